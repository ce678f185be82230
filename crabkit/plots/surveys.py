"""Surveys: histograms along the dates with the cohorts' curves through them, and ELEFAN's map of scores."""

from calendar import month_abbr
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..core.typing import Bools, Floats
from ..core.water import DAYS_PER_YEAR
from .style import BLACK, BLUE, HEAT_MAP, VERMILION, panels, plain, plain_log_ticks

BAR, PEAK = "#C4CCD4", "#4A6378"


class Histograms(NamedTuple):
    """`counts` by (sample, size class), at `times` in years. `calendar` is "dates", "months" or "days"."""

    times: Floats
    edges: Floats
    counts: Floats
    unit: str
    calendar: str
    title: str


class Cohorts(NamedTuple):
    """The curve that starts at the time `born` of every year, and half the height of its band."""

    born: float
    ages: Floats
    sizes: Floats
    half: Floats


def survey_plot(
    survey: Histograms,
    pulses: Sequence[Cohorts],
    color: str,
    ax: Axes | None = None,
    *,
    fitted: Floats | None = None,
    peaks: Bools | None = None,
) -> Figure:
    """Each sample's histogram stands on its date. `fitted` counts are outlined, and `peaks` are dark."""
    figure, (ax,) = panels(ax=ax, size=(10, 4.8))
    draw_bars(ax, survey, frame_survey(ax, survey), fitted=fitted, peaks=peaks)
    for pulse, style, label in zip(pulses, ("-", "--"), ("year classes", "second pulse"), strict=False):
        draw_cohorts(ax, pulse, color=color, linestyle=style, label=label)
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, frameon=False, borderaxespad=0, fontsize=9)
    return figure


def draw_bars(
    ax: Axes, survey: Histograms, room: float, *, fitted: Floats | None = None, peaks: Bools | None = None
) -> None:
    """The histograms, each scaled so that its longest bar is `room` years long."""
    widths = np.diff(survey.edges)
    longest = np.maximum(survey.counts, 0 if fitted is None else fitted) / widths
    scale = room / longest.max(axis=1, keepdims=True) / widths
    peaks = np.zeros(survey.counts.shape, bool) if peaks is None else peaks
    for chosen, shade, label in [(~peaks, BAR, "catch"), (peaks, PEAK, "peak")]:
        if chosen.any():
            bars = _outlines(survey, survey.counts * scale * chosen)
            ax.add_collection(PolyCollection(bars, facecolors=shade, lw=0, label=label), autolim=False)
    if fitted is not None:
        lengths = survey.times[:, None] + fitted * scale
        lines = [np.column_stack([each, survey.edges[:-1] + widths / 2]) for each in lengths]
        ax.add_collection(LineCollection(lines, colors=BLACK, linewidths=0.6, label="fitted"), autolim=False)


def draw_cohorts(ax: Axes, pulse: Cohorts, **style: Any) -> None:
    """One curve for each year, as a single broken line."""
    first, last = ax.get_xlim()
    births = np.arange(np.floor(first - pulse.ages[-1] - 1), last) + pulse.born % 1
    times = (births[:, None] + np.append(pulse.ages, np.nan)).ravel()
    sizes, half = (np.tile(np.append(each, np.nan), len(births)) for each in (pulse.sizes, pulse.half))
    style.setdefault("linewidth", 1.6)
    ax.plot(times, sizes, **style)
    if pulse.half.any():
        ax.fill_between(times, sizes - half, sizes + half, color=style["color"], alpha=0.15, linewidth=0)


def _outlines(survey: Histograms, lengths: Floats) -> list[Floats]:
    sizes = np.repeat(survey.edges, 2)
    rows = np.pad(np.repeat(lengths, 2, axis=1), ((0, 0), (1, 1))) + survey.times[:, None]
    return [np.column_stack([row, sizes]) for row in rows]


def frame_survey(ax: Axes, survey: Histograms) -> float:
    """Set the axes, and return the room for one histogram, in years."""
    gaps, span = np.diff(survey.times), float(np.ptp(survey.times))
    room = 0.9 * max(float(np.quantile(gaps, 0.3)) if gaps.size else 1 / 12, span / 100)
    first, last = survey.times[0] - room / 2, survey.times[-1] + 1.2 * room
    pooled = survey.counts.sum(axis=0).cumsum()
    top = min(survey.edges[-1], 1.5 * survey.edges[1:][np.searchsorted(pooled, 0.98 * pooled[-1])])
    ax.set(xlim=(first, last), ylim=(0, 1.03 * top), ylabel=f"Size ({survey.unit})")
    ax.set_title(plain(survey.title), loc="left", fontsize=10)
    if survey.calendar == "days":
        days = MaxNLocator(8).tick_values(first * DAYS_PER_YEAR, last * DAYS_PER_YEAR)[1:-1]
        ax.set_xticks(np.divide(days, DAYS_PER_YEAR), [f"{day:g}" for day in days])
        ax.set_xlabel("Day")
        return room
    step = next(n for n in (1, 2, 3, 6, 12, 24, 60, 120, 1200) if (last - first) * 12 / n <= 14)
    months = np.arange(np.ceil(first * 12 / step), last * 12 / step).astype(int) * step
    labels = [
        f"{month // 12}" if step >= 12 else month_abbr[month % 12 + 1] + f"\n{month // 12}" * with_year
        for month in months.tolist()
        for with_year in [survey.calendar == "dates" and (month % 12 == 0 or month == int(months[0]))]
    ]
    ax.set_xticks(months / 12, labels)
    return room


def bubble_plot(survey: Histograms, residuals: Floats, ax: Axes | None = None) -> Figure:
    """A circle for each date and size class, whose area is its residual."""
    figure, (ax,) = panels(ax=ax, size=(10, 4.8))
    frame_survey(ax, survey)
    times, sizes = np.meshgrid(survey.times, (survey.edges[1:] + survey.edges[:-1]) / 2, indexing="ij")
    for sign, color, label in [(1, BLUE, "more crabs than fitted"), (-1, VERMILION, "fewer")]:
        chosen = sign * residuals > 0
        area = 14 * np.minimum(np.abs(residuals[chosen]), 10)
        ax.scatter(times[chosen], sizes[chosen], area, color=color, alpha=0.6, linewidths=0, label=label)
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderaxespad=0, fontsize=9)
    return figure


def score_map(
    grids: Sequence[Floats],
    scores: Floats,
    best: Sequence[float],
    labels: Sequence[str],
    ax: Axes | None = None,
) -> Figure:
    """ELEFAN's score over two parameters, with the best curve marked."""
    figure, (ax,) = panels(ax=ax, size=(6.4, 4.6))
    figure.colorbar(ax.pcolormesh(*grids, scores, cmap=HEAT_MAP, shading="nearest"), ax=ax, label="Score, Rn")
    ax.plot(
        *best, "o", color=VERMILION, markeredgecolor="white", markersize=9, label="best curve", clip_on=False
    )
    for axis, grid, set_scale in zip(
        (ax.xaxis, ax.yaxis), grids, (ax.set_xscale, ax.set_yscale), strict=True
    ):
        if not np.allclose(np.diff(grid, 2), 0):
            set_scale("log")
            plain_log_ticks(axis)
    ax.set(xlabel=plain(labels[0]), ylabel=plain(labels[1]), xlim=grids[0][[0, -1]], ylim=grids[1][[0, -1]])
    ax.legend(loc="upper right")
    return figure
