"""What a lipofuscin calibration adds to the plot of a fit."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from .style import GREY


def index_axis(ax: Axes) -> None:
    """A logarithmic y axis in plain numbers, on which steady accumulation is a straight line."""
    ax.set_yscale("log")
    ax.yaxis.set(
        major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}", minor_formatter=NullFormatter()
    )


def finish_calibration(ax: Axes, rows: pd.DataFrame) -> None:
    """Put the index on its axis. A group's mean gets a bar of ± one SD of its crabs."""
    if "n" in rows:
        spread = np.exp(rows["stderr"] * np.sqrt(rows["n"]))
        legend = ax.get_legend()
        ends = rows["index"] / spread, rows["index"] * spread
        bars = ax.vlines(rows["age"], *ends, color=GREY, linewidth=1, label="group mean ± 1 SD")
        ax.legend(handles=[*(legend.legend_handles if legend else []), bars], frameon=False)
    index_axis(ax)
