"""The look that all figures share: colours, month axes, and figures that show once in a notebook."""

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator, FixedLocator, LogLocator, NullFormatter, ScalarFormatter

from ..core.errors import InputError
from ..core.water import DAYS_PER_YEAR

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY, BLACK, GREY = "#E69F00", "#56B4E9", "#222222", "#777777"
PALETTE = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, BLACK, GREY)

# A model keeps its colour throughout the course.
MODEL_COLORS = {
    "MoltProcess": BLUE,
    "InstarModel": SKY,
    "AnnualMolt": BLUE,
    "LifeHistory": BLUE,
    "Bioenergetics": GREEN,
    "VonBertalanffy": VERMILION,
    "SeasonalVonBertalanffy": ORANGE,
    "PitcherMacDonald": ORANGE,
    "Schnute": PURPLE,
    "Gompertz": BLACK,
    "Logistic": GREY,
}
SCHNUTE_COLORS = {"gompertz": BLACK, "power": GREEN, "exponential": SKY, "von_bertalanffy": VERMILION}
HEAT_MAP = "Blues"
WIDTH_LABEL = "Carapace width (mm)"

Panels = Axes | Sequence[Axes] | None  # what `ax=` may be


def model_color(model: Any) -> str:
    """The colour of a model, given as an instance, a class or a class's name."""
    name = model if isinstance(model, str) else getattr(model, "__name__", type(model).__name__)
    return MODEL_COLORS.get(name, BLACK)


def distinct_colors(own: list[str]) -> list[str]:
    """The models' own colours if they all differ, otherwise the palette in order."""
    return own if len(set(own)) == len(own) else [PALETTE[i % len(PALETTE)] for i in range(len(own))]


def plain(text: object) -> str:
    """A user's text as a label that matplotlib neither typesets as maths nor drops from a legend."""
    label = str(text).replace("$", r"\$")
    return "\N{ZERO WIDTH SPACE}" + label if label.startswith("_") else label


def tidy(ax: Axes) -> Axes:
    """Take the frame off the top and right."""
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def plain_log_ticks(axis: Axis, steps: Sequence[float] = (1, 2, 5)) -> None:
    """Label a logarithmic axis with plain numbers, at these steps of each power of ten."""
    axis.set(major_locator=LogLocator(subs=steps), major_formatter="{x:g}", minor_formatter=NullFormatter())


def add_to_legend(ax: Axes, artist: Artist) -> None:
    """Keep what the legend holds, which may be more than was plotted."""
    legend = ax.get_legend()
    ax.legend(handles=[*(legend.legend_handles if legend else []), artist], frameon=False)


def panels(
    count: int = 1,
    ax: Any = None,
    *,
    columns: int = 3,
    size: tuple[float, float] | None = None,
    **shared: Any,
) -> tuple[Figure, list[Axes]]:
    """A figure and `count` axes: the user's `ax` (one, or a sequence) or else new ones from pyplot."""
    if ax is not None:
        axes = list(np.ravel(ax))
        if len(axes) != count:
            raise InputError(f"This plot needs {count} axes, but ax has {len(axes)}. Give {count}, or none.")
        figure = axes[0].get_figure(root=True)
    else:
        import matplotlib.pyplot as plt

        columns = min(columns, count)
        rows = -(-count // columns)
        size = size or (min(3.2 + 3.2 * columns, 10), 0.9 + 2.8 * rows)
        figure, grid = plt.subplots(
            rows, columns, figsize=size, layout="constrained", squeeze=False, **shared
        )
        axes = [tidy(each) for each in grid.flat[:count]]
        for index in range(count, grid.size):
            grid.flat[index].remove()
            grid.flat[index - columns].xaxis.set_tick_params(labelbottom=True)
    if "inline" in mpl.get_backend():
        vars(figure)["_ipython_display_"] = partial(_show_once, figure)
    return figure, axes


def _show_once(figure: Figure) -> None:
    """A notebook shows a returned figure, and every open one when the cell ends. So close it once shown."""
    import matplotlib.pyplot as plt
    from IPython.display import display

    del vars(figure)["_ipython_display_"]
    display(figure)
    plt.close(figure)


def month_axis(ax: Axes, days: int, first_date: Any = None, *, most: int = 12) -> None:
    """Label an x axis of days since the start with months; with no `first_date`, with days or years."""
    if ax.get_autoscalex_on() or ax.get_xlim() != (0, days):
        ax.set_xlim(0, days)
    if pd.isna(first_date) and days > 1000:
        years = np.arange(0, days // 365 + 1, -(-days // (365 * most)))
        ax.set_xticks(np.minimum(years * DAYS_PER_YEAR, days), map(str, years))
        ax.set_xlabel("Years since the start")
        return
    if pd.isna(first_date) or days < 45:
        if isinstance(ax.xaxis.get_major_locator(), FixedLocator):  # an explorer's axes may hold months
            ax.xaxis.set(major_locator=AutoLocator(), major_formatter=ScalarFormatter())
        ax.set_xlabel("Days since the start")
        return
    if ax.get_xlabel().endswith(" since the start"):
        ax.set_xlabel("")
    ticks, labels = _months(pd.Timestamp(first_date), int(days), most)
    # Setting ticks is slow, and an explorer asks for the same ones at every move.
    shown = (
        ax.xaxis.get_majorticklocs().tolist()
        if isinstance(ax.xaxis.get_major_locator(), FixedLocator)
        else []
    )
    if shown != ticks or ax.xaxis.get_major_formatter().format_ticks(ticks) != labels:
        ax.set_xticks(ticks, labels)


@lru_cache(maxsize=64)
def _months(first_date: pd.Timestamp, days: int, most: int) -> tuple[list[float], list[str]]:
    dates = pd.date_range(first_date, periods=days)
    starts = np.flatnonzero(dates.day == 1)
    step = next(
        (n for n in (1, 2, 3, 4, 6, 12) if len(starts) <= n * most), 12 * -(-len(starts) // (12 * most))
    )
    starts = starts[(dates.year[starts] * 12 + dates.month[starts] - 1) % step == 0]
    pattern = "%Y" if step >= 12 else "%b"
    labels = [
        f"{date:%b}\n{date:%Y}" if step < 12 and days > 400 and date.month == 1 else f"{date:{pattern}}"
        for date in dates[starts]
    ]
    return starts.tolist(), labels
