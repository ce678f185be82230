"""A maturity ogive, and the claws that it may have come from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from ..core.typing import Floats
from .fits import Series, dots, fit_plot
from .style import BLUE, GREY, VERMILION, Panels, panels, plain, plain_log_ticks


class ClawLines(NamedTuple):
    """One group's crabs, and the intercept and slope of ln claw on ln width for each stage."""

    widths: Floats
    claws: Floats
    p_adult: Floats
    juvenile: Floats
    adult: Floats


def plot_maturity(
    series: Sequence[Series],
    l50: Floats,
    unit: str,
    claws: Sequence[ClawLines],
    labels: tuple[str, str],
    band: str,
    ax: Panels,
) -> Figure:
    """A panel for each group's claws, if there are any, and then one for the ogives."""
    figure, (*left, last) = panels(len(claws) + 1, ax)
    for each, lines, group in zip(left, claws, series, strict=False):
        _draw_claws(each, lines)
        each.set(xlabel=labels[0], ylabel="Claw")
        each.set_title(plain(group.label or "Claws"), loc="left", fontsize="medium")
    title = f"Half are mature at {l50[0]:.3g} {unit}" if len(l50) == 1 else "Maturity"
    fit_plot(series, *labels, title, band, None, last)
    seen = [width for width, each in zip(l50, series, strict=True) if each.grid[0] <= width <= each.grid[-1]]
    last.vlines(seen, -0.04, 0.5, color=GREY, linestyle=":", linewidth=1)
    last.set_ylim(-0.04, 1.04)
    return figure


def _draw_claws(ax: Axes, lines: ClawLines) -> None:
    """On logarithmic axes, where both lines are straight. A doubtful crab is grey."""
    shades = LinearSegmentedColormap.from_list("stage", [BLUE, "#BBBBBB", VERMILION])
    ax.scatter(
        lines.widths, lines.claws, c=lines.p_adult, cmap=shades, vmin=0, vmax=1, **dots(len(lines.claws))
    )
    for name, color, (intercept, slope), crabs in [
        ("adult", VERMILION, lines.adult, lines.p_adult > 0.5),
        ("juvenile", BLUE, lines.juvenile, lines.p_adult <= 0.5),
    ]:
        ends = np.array([lines.widths[crabs].min(), lines.widths[crabs].max()])
        ax.plot(ends, np.exp(intercept) * ends**slope, color=color, linewidth=1.5, label=name)
    ax.set(xscale="log", yscale="log")
    for axis in (ax.xaxis, ax.yaxis):
        plain_log_ticks(axis, (1, 1.5, 2, 3, 5, 7))
    ax.legend(frameon=False, loc="upper left")
