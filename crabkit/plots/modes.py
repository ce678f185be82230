"""Histograms with their modes, and modes followed through time."""

from collections.abc import Callable, Sequence
from itertools import cycle

import matplotlib.dates as mdates
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..core.typing import Floats
from .fits import MARKERS
from .style import BLACK, GREY, PALETTE, WIDTH_LABEL, Panels, panels, plain

BAR_COLOR = "#D0D0D0"
MODE_COLORS = PALETTE[:6]  # black is for their sum, and grey for the bars


def size_label(edges: Floats, unit: str = "mm") -> str:
    """Sizes that are all tiny, such as Pearson's ratios, are not carapace widths."""
    return WIDTH_LABEL.replace("(mm)", f"({unit})") if edges[-1] > 2 or unit != "mm" else "Size"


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
    shares: Callable[[Floats], Floats],
    *,
    bars: int | None,
    ax: Axes | None,
    title: str,
    colors: Sequence[str] = (),
    unit: str = "mm",
) -> Figure:
    """A histogram, joined into about so many `bars`, under its modes and their sum.

    `shares` gives each mode's share of all the crabs between neighbouring widths, as (modes, bins).
    """
    figure, (ax,) = panels(1, ax)
    first, last = np.flatnonzero(counts)[[0, -1]]
    edges, counts = closed_edges(edges)[first : last + 2], counts[first : last + 1]
    if bars:
        firsts = np.arange(0, counts.size, max(1, round(counts.size / bars)))
        step = edges[firsts[1]] - edges[0] if firsts.size > 1 else edges[-1] - edges[0]
        counts, edges = np.add.reduceat(counts, firsts), np.r_[edges[firsts], edges[firsts[-1]] + step]
    wide = np.median(np.diff(edges))
    ax.stairs(counts * wide / np.diff(edges), edges, fill=True, color=BAR_COLOR)
    cuts = np.linspace(edges[0] - wide, edges[-1] + wide, 601)
    grid, curves = (cuts[:-1] + cuts[1:]) / 2, shares(cuts) / np.diff(cuts) * counts.sum() * wide
    for curve, color in zip(curves, cycle(colors or MODE_COLORS)):
        ax.plot(grid, np.where(curve > 0.002 * curve.max(), curve, np.nan), color=color, linewidth=2)
    if len(curves) > 1:
        ax.plot(grid, curves.sum(axis=0), color=BLACK, linewidth=1)
    label = size_label(edges, unit)
    ax.set(xlabel=label, ylabel=f"Crabs per {wide:.3g}{'' if label == 'Size' else f' {unit}'}")
    ax.set_title(plain(title), loc="left", fontsize="medium")
    return figure


def distribution_panels(
    edges: Floats,
    observed: Floats,
    expected: Floats,
    titles: Sequence[str],
    color: str,
    title: str,
    ax: Panels,
) -> Figure:
    """A histogram for each row of `observed`, under the line of the crabs `expected` in the same bins."""
    columns = 1 if len(titles) < 7 else 2
    size = (3.6 + 2.8 * columns, 0.9 + 1.15 * -(-len(titles) // columns))
    figure, axes = panels(len(titles), ax, columns=columns, size=size, sharex=True)
    edges = closed_edges(edges)
    joined = max(1, round(edges.size / np.clip(3 * np.sqrt(observed.sum(axis=1).mean()), 30, 80)))
    firsts = np.arange(0, edges.size - 1, joined)
    bars = np.r_[edges[firsts], edges[-1]]
    wide = np.median(np.diff(bars))
    for panel, seen, due, name in zip(axes, observed, expected, titles, strict=True):
        panel.stairs(np.add.reduceat(seen, firsts) * wide / np.diff(bars), bars, fill=True, color=BAR_COLOR)
        middles, heights = (edges[:-1] + edges[1:]) / 2, due * wide / np.diff(edges)
        panel.plot(middles[1:-1], heights[1:-1], color=color, linewidth=1.8)  # the end bins are open
        panel.set_title(f"{name}, n = {seen.sum():,.0f}", loc="left", fontsize="medium")
    for panel in axes[::columns]:
        panel.set_ylabel(f"Crabs\nper {wide:.3g} mm")
    for panel in axes[-columns:]:
        panel.set_xlabel(WIDTH_LABEL)
        panel.tick_params(labelbottom=True)
    if ax is None:
        figure.suptitle(plain(title), fontsize="medium")
    return figure


def progression_plot(
    modes: pd.DataFrame, lines: Sequence[pd.DataFrame], ax: Axes | None, unit: str
) -> Figure:
    """Each cohort's modal means ± one SD, and the `lines` (date, fitted, lower, upper) fitted to them."""
    figure, (ax,) = panels(1, ax)
    cohorts = modes.groupby("cohort", sort=False)
    for (name, rows), line, color, marker in zip(cohorts, lines, cycle(MODE_COLORS), cycle(MARKERS)):
        label = plain(f"cohort {name}")
        ax.errorbar(
            rows["date"],
            rows["mean"],
            rows["sd"],
            fmt=f":{marker}",
            color=color,
            elinewidth=1,
            capsize=2,
            label=label,
        )
        ax.plot(line["date"], line["fitted"], color=color, linewidth=2)
        ax.fill_between(line["date"], line["lower"], line["upper"], color=color, alpha=0.12, linewidth=0)
    if len(loose := modes[modes["cohort"].isna()]):
        ax.plot(loose["date"], loose["mean"], "x", color=GREY, label="not linked")
    if modes["date"].dtype.kind == "M":
        locator = mdates.AutoDateLocator(minticks=3)
        ax.xaxis.set(major_locator=locator, major_formatter=mdates.ConciseDateFormatter(locator))
    else:
        ax.set_xlabel("Day")
    ax.set_ylabel(WIDTH_LABEL.replace("(mm)", f"({unit})"))
    ax.set_title("Modal means ± 1 SD, and each cohort's straight line", loc="left", fontsize="medium")
    ax.legend(frameon=False, ncols=1 + len(lines) // 5)
    return figure


def cohort_colors(cohorts: pd.Series) -> list[str]:
    """The colour of each row's cohort, as in `progression_plot`."""
    return [GREY if code < 0 else MODE_COLORS[code % len(MODE_COLORS)] for code in pd.factorize(cohorts)[0]]


def sample_panels(count: int, ax: Sequence[Axes] | None) -> tuple[Figure, list[Axes]]:
    """A stack of low panels on one axis of width."""
    return panels(count, ax, columns=1, size=(6.4, 0.6 + 1.15 * count), sharex=True)
