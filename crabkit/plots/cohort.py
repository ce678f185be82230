"""Pictures of a simulated cohort."""

import json
from collections.abc import Sequence
from typing import TypeVar

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ..core.errors import InputError, listing
from .style import (
    BLACK,
    HEAT_MAP,
    PALETTE,
    WIDTH_LABEL,
    Panels,
    distinct_colors,
    model_color,
    month_axis,
    panels,
    plain,
)

MOST_PANELS = 12
_DENSITY_LABEL = "% of starting cohort per mm"

Result = TypeVar("Result", xr.Dataset, xr.DataArray)


def scenarios_of(data: Result, most: int = MOST_PANELS) -> list[Result]:
    """A Dataset or DataArray for each scenario."""
    if "scenario" not in data.dims:
        return [data]
    if data.sizes["scenario"] > most:
        raise InputError(
            f"There are {data.sizes['scenario']:,} scenarios, but this plot can show {most}. "
            "Choose some, as in cohort.isel(scenario=[0, 1, 2])."
        )
    return [data.isel(scenario=i) for i in range(data.sizes["scenario"])]


def scenario_label(data: xr.Dataset | xr.DataArray) -> str:
    return plain(data["scenario"].item()) if "scenario" in data.coords else ""


def scenario_colors(cohort: xr.Dataset) -> list[str]:
    """The models' own colours where each scenario is another model, otherwise the palette."""
    models = json.loads(cohort.attrs.get("models", "{}"))
    keys = [str(one["model"].item()) if "model" in one.coords else "" for one in scenarios_of(cohort, 10**6)]
    records = [models.get(key, {}) for key in keys]
    typical = [each["parameters"]["model"] if each.get("class") == "Varying" else each for each in records]
    return distinct_colors([model_color(each.get("class", "")) for each in typical])


def time_axis(ax: Axes, data: xr.Dataset | xr.DataArray, most: int = 12) -> None:
    """Months, if every scenario in `data` starts on the same day of the year; otherwise days."""
    if "time" not in data.dims:
        raise InputError(
            "This is a single day of a cohort, but the plot is over time. Use plot_distributions."
        )
    time, first = data["time"].to_numpy(), None
    if "date" in data.coords:
        starts = pd.DatetimeIndex(np.ravel(data["date"].isel(time=0))) - pd.Timedelta(days=int(time[0]))
        # Past a year the labels name the year, so that must agree too.
        if len(set(starts.strftime("%F" if time[-1] > 400 else "%m-%d"))) == 1:
            first = starts[0]
    month_axis(ax, max(int(time[-1]), 1), first, most=most)
    ax.set_xlim(left=time[0])


def _side_by_side(
    cohort: xr.Dataset, ax: Panels, sharex: bool = False, sharey: bool = False
) -> tuple[Figure, list[tuple[Axes, xr.Dataset]]]:
    runs = scenarios_of(cohort)
    figure, axes = panels(len(runs), ax, columns=2 if len(runs) == 4 else 3, sharex=sharex, sharey=sharey)
    for each, run in zip(axes, runs, strict=True):
        each.set_title(scenario_label(run))
    return figure, list(zip(axes, runs, strict=True))


def _label_left(axes: Sequence[Axes], text: str) -> None:
    for ax in axes:
        place = ax.get_subplotspec()
        if place is None or place.is_first_col() or len(axes) == 1:
            ax.set_ylabel(text)


def _density(cohort: xr.Dataset) -> xr.DataArray:
    return 100 * cohort["abundance"] / (cohort["size_upper"] - cohort["size_lower"])


def _widest(cohort: xr.Dataset) -> float:
    """A width that all but one survivor in 200 stay below, with a margin."""
    abundance = cohort["abundance"]
    needed = abundance.cumsum("size") - abundance < 0.995 * abundance.sum("size")
    return 1.06 * float(cohort["size_upper"].where(needed).max())


def heat_map(cohort: xr.Dataset, ax: Panels) -> Figure:
    figure, pairs = _side_by_side(cohort, ax, sharey=True)
    top = _widest(cohort)
    shown = _density(cohort).sel(size=cohort["size_lower"] < top)
    # The square root keeps the thin tail of large crabs visible beside the dense start.
    # Crabs that start at one width are denser still, and are let off the scale.
    peaks = shown.max("size")
    densest = min(float(peaks.max()), 6 * float(peaks.where(peaks > 0).median()))
    norm = PowerNorm(0.5, vmin=0, vmax=densest)
    edges = np.append(shown["size_lower"], shown["size_upper"][-1])
    for (each, run), density in zip(pairs, scenarios_of(shown), strict=True):
        time_axis(each, run, most=12 if len(pairs) == 1 else 6)
        time = run["time"].to_numpy()
        mesh = each.pcolormesh(
            np.append(time, time[-1] + 1), edges, density.transpose("size", "time"), cmap=HEAT_MAP, norm=norm,
            rasterized=True,
        )  # fmt: skip
        each.plot(time, run["mean_size"], color=BLACK, linewidth=1.5, label="mean")
        each.set_ylim(edges[0], top)
    axes = [each for each, _ in pairs]
    axes[0].legend(loc="upper left", frameon=False)
    _label_left(axes, WIDTH_LABEL)
    figure.colorbar(
        mesh, ax=axes, label=_DENSITY_LABEL, pad=0.02, extend="max" if densest < peaks.max() else "neither"
    )
    return figure


def growth(cohort: xr.Dataset, bands: xr.DataArray, ax: Panels) -> Figure:
    """`bands` holds quantiles in rising order; the outermost two make one band, and so on inward."""
    runs = scenarios_of(cohort)
    figure, (axes,) = panels(1, ax)
    time_axis(axes, cohort)
    levels = bands["quantile"].to_numpy()
    for run, band, color in zip(runs, scenarios_of(bands), scenario_colors(cohort), strict=True):
        for i in range(len(levels) // 2):
            low, high = band.isel(quantile=i), band.isel(quantile=-1 - i)
            axes.fill_between(run["time"], low, high, color=color, alpha=0.14, linewidth=0)
        axes.plot(
            run["time"], run["mean_size"], color=color, linewidth=2, label=scenario_label(run) or "mean"
        )
    middle = " and ".join(f"{levels[-1 - i] - levels[i]:.0%}" for i in reversed(range(len(levels) // 2)))
    axes.legend(
        loc="upper left",
        frameon=False,
        alignment="left",
        title=f"Mean, with the middle {middle}" if middle else "Mean",
    )
    axes.set(ylabel=WIDTH_LABEL, ylim=(0, None))
    return figure


def fraction_above(cohort: xr.Dataset, fraction: xr.DataArray, width: float, ax: Panels) -> Figure:
    runs = scenarios_of(fraction)
    figure, (axes,) = panels(1, ax)
    time_axis(axes, cohort)
    for run, color in zip(runs, scenario_colors(cohort), strict=True):
        axes.plot(run["time"], run, color=color, linewidth=2, label=scenario_label(run))
    if len(runs) > 1:
        axes.legend(loc="upper left", frameon=False)
    axes.yaxis.set_major_formatter(lambda fraction, _: f"{100 * fraction:g}%")
    axes.set(ylabel=f"Share {width:g} mm or wider", ylim=(0, None))
    return figure


def distributions(cohort: xr.Dataset, days: ArrayLike | None, ax: Panels) -> Figure:
    if "time" not in cohort.dims:
        cohort = cohort.expand_dims("time")
    figure, pairs = _side_by_side(cohort, ax, sharex=True, sharey=True)
    edges = np.append(cohort["size_lower"], cohort["size_upper"][-1])
    for each, run in pairs:
        chosen = _days_to_show(run, days)
        shades = colormaps["viridis"](np.linspace(0.85, 0, len(chosen))) if len(chosen) > 1 else [BLACK]
        for day, shade in zip(chosen, shades, strict=True):
            state = run.sel(time=day)
            date = pd.Timestamp(state["date"].to_numpy()[()]) if "date" in state.coords else pd.NaT
            pattern = "%b %Y" if run["time"][-1] > 364 and day > 364 else "%b"
            name = f"day {day}" if pd.isna(date) else f"{date.day} {date:{pattern}}"
            each.stairs(_density(state), edges, color=shade, linewidth=1.6, label=name)
        each.legend(frameon=False, loc="upper right")
        each.set(xlabel=WIDTH_LABEL, xlim=(edges[0], _widest(cohort)))
    _label_left([each for each, _ in pairs], _DENSITY_LABEL)
    return figure


def _days_to_show(run: xr.Dataset, days: ArrayLike | None) -> list[int]:
    """The days asked for, or else the start, the end, and about four firsts of a month between."""
    time = run["time"].to_numpy()
    if days is not None:
        absent = np.setdiff1d(days, time)
        if absent.size:
            raise InputError(f"days has {listing(absent)}, but the cohort has days {time[0]} to {time[-1]}.")
        return np.ravel(days).tolist()
    dated = "date" in run.coords and "time" in run["date"].dims
    between = time[run["date"].dt.day.to_numpy() == 1] if dated else time[:0]
    between = between if len(between) > 2 else time
    # Winter months repeat the one before, so choose by growth and not by the calendar.
    mean = run["mean_size"].sel(time=between).to_numpy()
    known = mean[~np.isnan(mean)]
    steps = np.linspace(known.min(), known.max(), 5)[1:-1] if known.size else known
    return sorted({time[0], time[-1], *(between[np.nanargmin(np.abs(mean - step))] for step in steps)})


def staircases(crabs: xr.Dataset, n: int, ax: Panels) -> Figure:
    figure, pairs = _side_by_side(crabs, ax, sharey=True)
    for (each, run), color in zip(pairs, scenario_colors(crabs), strict=True):
        time_axis(each, run, most=12 if len(pairs) == 1 else 6)
        widths = run["width"].isel(crab=slice(n)).transpose("time", "crab")
        alpha = float(np.clip(3 / np.sqrt(widths.sizes["crab"]), 0.15, 0.9))
        lines = each.plot(
            run["time"], widths, color=color, alpha=alpha, linewidth=1.2, drawstyle="steps-post"
        )
        if len(pairs) == 1 and len(lines) <= len(PALETTE):  # so that the eye can follow each
            for line, own in zip(lines, PALETTE, strict=False):
                line.set_color(own)
        if n < run.sizes["crab"]:
            each.text(0.03, 0.97, f"{n} of {run.sizes['crab']:,} crabs", transform=each.transAxes, va="top")
    for each, _ in pairs:
        each.set_ylim(bottom=0)
    _label_left([each for each, _ in pairs], WIDTH_LABEL)
    return figure
