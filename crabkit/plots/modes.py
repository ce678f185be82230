"""Histograms with their modes, and modes followed through time."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import matplotlib.dates as mdates
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..core.typing import Floats
from .fits import MARKERS
from .style import BLACK, GREY, PALETTE, WIDTH_LABEL, panels, plain

BAR_COLOR = "#D0D0D0"
MODE_COLORS = PALETTE[:6]  # black is for their sum, and grey for the bars


def size_label(edges: Floats) -> str:
    """Sizes that are all tiny, such as Pearson's ratios, are not carapace widths."""
    return WIDTH_LABEL if edges[-1] > 2 else "Size"


def closed_edges(edges: Floats) -> Floats:
    """The edges, with each open end drawn as wide as its neighbour."""
    return np.r_[2 * edges[1] - edges[2], edges[1:-1], 2 * edges[-2] - edges[-3]]


def mode_curves(grid: Floats, mean: Floats, sd: Floats, crabs: Floats) -> Floats:
    """Crabs per unit of width along `grid`, a row for each mode."""
    z = (grid - mean[:, None]) / sd[:, None]
    return (crabs / sd)[:, None] * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)


def mode_plot(
    edges: Floats,
    counts: Floats,
    mean: Floats,
    sd: Floats,
    share: Floats,
    *,
    bars: int | None,
    ax: Any,
    title: str,
    colors: Sequence[str] = MODE_COLORS,
) -> Figure:
    """A histogram, joined into about so many `bars`, under its modes and their sum."""
    figure, (ax,) = panels(1, ax)
    first, last = np.flatnonzero(counts)[[0, -1]]
    edges, counts = closed_edges(edges)[first : last + 2], counts[first : last + 1]
    if bars:
        step = max(1, round(counts.size / bars))
        counts = np.add.reduceat(counts, np.arange(0, counts.size, step))
        edges = edges[0] + (edges[1] - edges[0]) * step * np.arange(counts.size + 1)
    wide = np.median(np.diff(edges))
    ax.stairs(counts * wide / np.diff(edges), edges, fill=True, color=BAR_COLOR)
    grid = np.linspace(edges[0] - wide, edges[-1] + wide, 600)
    curves = mode_curves(grid, mean, sd, share * counts.sum() * wide)
    for curve, color in zip(curves, cycle(colors)):
        ax.plot(grid, np.where(curve > 0.002 * curve.max(), curve, np.nan), color=color, linewidth=2)
    if len(curves) > 1:
        ax.plot(grid, curves.sum(axis=0), color=BLACK, linewidth=1)
    label = size_label(edges)
    ax.set(xlabel=label, ylabel=f"Crabs per {wide:.3g}{' mm' if label == WIDTH_LABEL else ''}")
    ax.set_title(plain(title), loc="left", fontsize="medium")
    return figure


def progression_plot(modes: pd.DataFrame, lines: Sequence[pd.DataFrame], ax: Any) -> Figure:
    """Each cohort's modal means ± one SD, and the `lines` (date, fitted, lower, upper) fitted to them."""
    figure, (ax,) = panels(1, ax)
    cohorts = modes.groupby("cohort", sort=False)
    for (name, rows), line, color, marker in zip(cohorts, lines, cycle(MODE_COLORS), cycle(MARKERS)):
        style = {"color": color, "marker": marker, "linestyle": ":", "elinewidth": 1, "capsize": 2}
        ax.errorbar(rows["date"], rows["mean"], rows["sd"], label=plain(f"cohort {name}"), **style)
        ax.plot(line["date"], line["fitted"], color=color, linewidth=2)
        ax.fill_between(line["date"], line["lower"], line["upper"], color=color, alpha=0.12, linewidth=0)
    if len(loose := modes[modes["cohort"].isna()]):
        ax.plot(loose["date"], loose["mean"], "x", color=GREY, label="not linked")
    if modes["date"].dtype.kind == "M":
        locator = mdates.AutoDateLocator(minticks=3)
        ax.xaxis.set(major_locator=locator, major_formatter=mdates.ConciseDateFormatter(locator))
    else:
        ax.set_xlabel("Day")
    ax.set_ylabel(WIDTH_LABEL)
    ax.set_title("Modal means ± 1 SD, and each cohort's straight line", loc="left", fontsize="medium")
    ax.legend(frameon=False, ncols=1 + len(lines) // 5)
    return figure


def cohort_colors(cohorts: pd.Series) -> list[str]:
    """The colour of each row's cohort, as in `progression_plot`."""
    return [GREY if code < 0 else MODE_COLORS[code % len(MODE_COLORS)] for code in pd.factorize(cohorts)[0]]


def sample_panels(count: int, ax: Any) -> tuple[Figure, list[Axes]]:
    """A stack of low panels on one axis of width."""
    return panels(count, ax, columns=1, size=(6.4, 0.6 + 1.15 * count), sharex=True)
