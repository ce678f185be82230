"""Data beside a fitted line, and what the line leaves over."""

from collections.abc import Mapping, Sequence
from itertools import chain, cycle
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..core.typing import Floats
from .curves import AGE_LABEL
from .style import BLUE, GREY, PALETTE, WIDTH_LABEL, panels, plain

MARKERS = "os^Dv<>P"


class Series(NamedTuple):
    """The points of one group, and its line with the limits of a band."""

    label: str
    x: Floats
    y: Floats
    grid: Floats
    line: Floats
    lower: Floats
    upper: Floats


def dots(count: int) -> dict[str, Any]:
    """The style of `count` data points: fainter and smaller as they crowd."""
    return {
        "s": 26 if count < 60 else 12,
        "alpha": float(np.clip(8 / count**0.5, 0.15, 0.9)),
        "linewidths": 0,
    }


def _label(ax: Axes, x_label: str, y_label: str) -> None:
    """A column with one of the kit's own names is in the kit's unit, unless its ages can only be days."""
    known = {"width": WIDTH_LABEL, "before": "Width before (mm)"}
    if ax.dataLim.x1 <= 100:
        known["age"] = AGE_LABEL
    ax.set(xlabel=known.get(x_label, plain(x_label)), ylabel=known.get(y_label, plain(y_label)))


def fit_plot(
    series: Sequence[Series],
    x_label: str,
    y_label: str,
    title: str,
    band: str,
    color: str | None,
    ax: Axes | None,
) -> Figure:
    """Points, lines and bands. `band` names the band in the legend."""
    figure, (ax,) = panels(1, ax)
    style, alone = dots(sum(len(each.x) for each in series)), len(series) == 1
    colors = [color or BLUE] if alone else cycle(PALETTE)
    for each, shade, marker in zip(series, colors, cycle(MARKERS)):
        ax.scatter(each.x, each.y, color=GREY if alone else shade, marker=marker, **style)
        ax.fill_between(each.grid, each.lower, each.upper, color=shade, alpha=0.2, linewidth=0)
        ax.plot(each.grid, each.line, color=shade, linewidth=2, label=plain(each.label))
    handles = ax.get_legend_handles_labels()[0]
    if band:
        handles.append(Patch(color=(color or BLUE) if alone else GREY, alpha=0.2, linewidth=0, label=band))
    if handles:
        ax.legend(handles=handles, frameon=False)
    _label(ax, x_label, y_label)
    ax.set_title(plain(title), loc="left", fontsize="medium")
    return figure


def residual_plot(x: Floats, residuals: Floats, x_label: str, y_label: str, ax: Axes | None) -> Figure:
    """Residuals, with their mean in up to twelve slices of `x` to show any bend."""
    figure, (ax,) = panels(1, ax)
    ax.axhline(0, color=GREY, linewidth=1)
    ax.scatter(x, residuals, color=GREY, **dots(len(x)))
    if len(x) >= 20:
        cuts = np.unique(np.quantile(x, np.linspace(0, 1, min(len(x) // 5, 12) + 1)[:-1], method="lower"))
        part = np.searchsorted(cuts, x, side="right") - 1
        means = [np.bincount(part, values) / np.bincount(part) for values in (x, residuals)]
        ax.plot(*means, "o-", color=BLUE, markersize=4, label="local mean")
        ax.legend(frameon=False)
    _label(ax, x_label, y_label)
    return figure


def comparison_plot(
    x: Floats,
    y: Floats,
    grid: Floats,
    lines: Mapping[str, Floats],
    colors: Sequence[str],
    labels: tuple[str, str],
    ax: Axes | None,
) -> Figure:
    """Several fitted lines over one set of points. The first line, the best, is the heaviest."""
    figure, (ax,) = panels(1, ax)
    ax.scatter(x, y, color=GREY, **dots(len(x)))
    dashes = chain(["-"], cycle(["--", "-.", ":"]))
    for (label, line), color, dash in zip(lines.items(), colors, dashes, strict=False):
        ax.plot(grid, line, dash, color=color, linewidth=2.5 if dash == "-" else 1.5, label=plain(label))
    ax.legend(title="Akaike weight", frameon=False)
    _label(ax, *labels)
    return figure


def weight_plot(weights: pd.Series, ax: Axes | None) -> Figure:
    """A bar for each model's Akaike weight."""
    figure, (ax,) = panels(1, ax, size=(6.4, 1.2 + 0.4 * len(weights)))
    bars = ax.barh(
        range(len(weights)), weights, color=BLUE, tick_label=[plain(name) for name in weights.index]
    )
    ax.bar_label(bars, fmt="{:.0%}", padding=3)
    ax.set(xlabel="Akaike weight", xlim=(0, 1.1), ylim=(len(weights) - 0.5, -0.5))
    return figure
