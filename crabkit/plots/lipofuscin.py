"""What a lipofuscin calibration adds to the plot of a fit."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .style import GREY, add_to_legend, plain_log_ticks


def index_axis(ax: Axes) -> None:
    """A logarithmic y axis in plain numbers, on which steady accumulation is a straight line."""
    ax.set_yscale("log")
    plain_log_ticks(ax.yaxis)


def finish_calibration(ax: Axes, rows: pd.DataFrame) -> None:
    """Put the index on its axis. A group's mean gets a bar of ± one SD of its crabs."""
    if "n" in rows:
        spread = np.exp(rows["stderr"] * np.sqrt(rows["n"]))
        ends = rows["index"] / spread, rows["index"] * spread
        bars = ax.vlines(rows["age"], *ends, color=GREY, linewidth=1, label="group mean ± 1 SD")
        add_to_legend(ax, bars)
    index_axis(ax)
