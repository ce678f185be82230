"""Pictures of recruitment, harvest and yield, and of a prediction beside a sample."""

from collections.abc import Iterable
from itertools import cycle

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter
from matplotlib.typing import ColorType

from ..core.typing import Floats
from ..core.weight import BLUE_CRAB_KEY
from .cohort import scenario_colors, scenario_label, scenarios_of, time_axis
from .style import BLACK, GREEN, GREY, ORANGE, PURPLE, SKY, VERMILION, WIDTH_LABEL, Panels, panels, plain

SECTOR_COLORS = (ORANGE, VERMILION, PURPLE, GREEN)
ALIVE_COLOR, NATURAL_COLOR = SKY, "#CCCCCC"
FISHING_LABEL, YIELD_LABEL = "Fishing mortality, F (per year)", "Yield per recruit (g)"
POINTS = {"f_01": ("F0.1", "o"), "f_max": ("Fmax", "^")}
MOST_CURVES = 8  # more size limits than this are drawn as contours


def sector_color(name: str, place: int) -> str:
    """Peelers and hard crabs keep their colours wherever they stand."""
    usual = {"peeler": ORANGE, "hard": VERMILION}
    return usual.get(name, SECTOR_COLORS[(place + 2) % len(SECTOR_COLORS)])


def assumed(result: xr.Dataset | xr.DataArray) -> str:
    """What a result's picture rests on by default. Only that of yield per recruit shows weights."""
    said = result.attrs.get("assumed", "")
    shows_weights = isinstance(result, xr.Dataset) and "yield_per_recruit" in result
    return said if shows_weights else said.replace(BLUE_CRAB_KEY, "").strip()


def say_assumed(axes: Axes, result: xr.Dataset | xr.DataArray) -> None:
    """Print under a plot what its result took by default."""
    if said := assumed(result):
        below = ("axes fraction", lambda renderer: axes.xaxis.get_tightbbox(renderer) or axes.bbox)
        axes.annotate(
            said.replace(". ", ".\n"), (0, 0), (0, -4), textcoords="offset points", annotation_clip=False,
            xycoords=below, va="top", fontsize="small", color=GREY,
        )  # fmt: skip


def recruitment(cohort: xr.Dataset, legal: xr.DataArray, ax: Panels) -> Figure:
    figure, axes = panels(legal.sizes["sector"], ax, sharey=True)
    for each, sector in zip(axes, legal["sector"].to_numpy(), strict=True):
        time_axis(each, cohort, most=12 if len(axes) == 1 else 6)
        each.axhline(0.5, color=NATURAL_COLOR, linewidth=1)
        for run, color in zip(scenarios_of(legal.sel(sector=sector)), scenario_colors(cohort), strict=True):
            each.plot(run["time"], run, color=color, linewidth=2, label=scenario_label(run))
        each.yaxis.set_major_formatter(PercentFormatter(1))
        each.set(title=plain(sector), ylim=(0, 1.03))
    axes[0].set_ylabel("Survivors of legal size")
    if legal.sizes.get("scenario", 1) > 1:
        axes[-1].legend(loc="upper left", frameon=False)
    say_assumed(axes[0], legal)
    return figure


def fates(run: xr.Dataset) -> tuple[Floats, list[str], list[str]]:
    """The shares alive, caught so far and dead so far, a row each, with their labels and colours."""
    names = run["sector"].to_numpy().tolist()
    daily = np.vstack([run["catch"].transpose("sector", "time"), run["natural_deaths"]])
    return (
        np.vstack([run["survival"], daily.cumsum(axis=1) - daily]),
        ["alive", *(f"caught: {plain(name)}" for name in names), "died naturally"],
        [ALIVE_COLOR, *(sector_color(name, i) for i, name in enumerate(names)), NATURAL_COLOR],
    )


def harvest(cohort: xr.Dataset, ax: Panels) -> Figure:
    runs = scenarios_of(cohort)
    figure, axes = panels(len(runs), ax, columns=2 if len(runs) == 4 else 3, sharey=True)
    for each, run in zip(axes, runs, strict=True):
        time_axis(each, run, most=12 if len(runs) == 1 else 6)
        layers, labels, colors = fates(run)
        each.stackplot(run["time"], layers, labels=labels, colors=colors)
        each.yaxis.set_major_formatter(PercentFormatter(1))
        each.set(title=scenario_label(run) if len(runs) > 1 else "", ylim=(0, 1))
    axes[0].set_ylabel("Share of the starting cohort")
    axes[-1].legend(loc="upper right", reverse=True, framealpha=1, fontsize="small")
    say_assumed(axes[0], cohort)
    return figure


def yield_curves(result: xr.Dataset, ax: Panels) -> Figure:
    """A curve for each scenario; or, with several size limits, a panel for each scenario."""
    runs = scenarios_of(result)
    count = result.sizes.get("size_limit", 1)
    if count == 1:
        figure, axes = panels(1, ax)
        labels = [scenario_label(run) if len(runs) > 1 else "" for run in runs]
        _curves(axes[0], [run.squeeze() for run in runs], labels, scenario_colors(result))
        _spawning(axes[0], [run.squeeze() for run in runs], scenario_colors(result))
        say_assumed(axes[0], result)
        return figure
    figure, axes = panels(len(runs), ax, sharey=True)
    for each, run in zip(axes, runs, strict=True):
        if count > MOST_CURVES:
            _contours(each, run, float(result["yield_per_recruit"].max()))
        else:
            limits = run["size_limit"].to_numpy()
            shades = colormaps["viridis"](np.linspace(0.85, 0, count))
            _curves(each, [run.sel(size_limit=x) for x in limits], [f"{x:g} mm" for x in limits], shades)
            _spawning(each, [run.sel(size_limit=x) for x in limits], shades)
            each.set_ylim(0, 1.08 * float(result["yield_per_recruit"].max()) or 1)
        each.set_title(scenario_label(run) if len(runs) > 1 else "")
    say_assumed(axes[0], result)
    return figure


def _spawning(ax: Axes, runs: list[xr.Dataset], colors: Iterable[ColorType]) -> None:
    """Spawning potential as dashed lines, on a scale at the right."""
    if not any("spawning_potential" in run and run["spawning_potential"].notnull().any() for run in runs):
        return
    right = ax.twinx()
    for run, color in zip(runs, colors, strict=True):
        right.plot(np.ravel(run["fishing"]), np.ravel(run["spawning_potential"]), "--", color=color)
    right.yaxis.set_major_formatter(PercentFormatter(1))
    right.set(ylabel="Spawning potential (dashed)", ylim=(0, 1.05))
    right.margins(x=0)
    if key := ax.get_legend():  # to the upper axes, on white, so that no line crosses it
        labels = [text.get_text() for text in key.get_texts()]
        right.legend(
            [h for h in key.legend_handles if h], labels, loc="lower right", fontsize="small", framealpha=1
        )
        key.remove()


def _curves(ax: Axes, runs: list[xr.Dataset], labels: list[str], colors: Iterable[ColorType]) -> None:
    shown = {}
    for run, label, color in zip(runs, labels, colors, strict=True):
        fishing, grams = np.ravel(run["fishing"]), np.ravel(run["yield_per_recruit"])
        ax.plot(fishing, grams, color=color, linewidth=2, label=label)
        for name, (text, marker) in POINTS.items():
            if fishing[0] <= (point := run[name].item()) <= fishing[-1]:
                ax.plot(
                    point,
                    np.interp(point, fishing, grams),
                    marker,
                    color=color,
                    markeredgecolor="white",
                    ms=9,
                )
                shown[name] = Line2D([], [], linestyle="", marker=marker, color=BLACK, label=text)
    if handles := [*ax.get_legend_handles_labels()[0], *shown.values()]:
        ax.legend(handles=handles, frameon=False, loc="lower right", ncols=1 + (len(handles) > 4))
    ax.margins(x=0)
    ax.set(xlabel=FISHING_LABEL, ylabel=YIELD_LABEL, ylim=(0, None))


def _contours(ax: Axes, run: xr.Dataset, top: float) -> None:
    grid = (run["fishing"], run["size_limit"], run["yield_per_recruit"].transpose("size_limit", "fishing"))
    lines = ax.contour(*grid, levels=8, colors=BLACK, linewidths=0.6)
    ax.contourf(*grid, levels=lines.levels, cmap="Blues", vmin=0, vmax=1.6 * top or 1)
    ax.clabel(lines, [level for level in lines.levels if level > 0.4 * top], fmt="%g g", fontsize="small")
    for (name, (text, _)), style in zip(POINTS.items(), ["--", "-"], strict=True):
        if run[name].notnull().any():
            ax.plot(
                run[name], run["size_limit"], style, color=VERMILION, linewidth=2, label=text, scalex=False
            )
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper right", framealpha=0.9)
    ax.set(xlabel=FISHING_LABEL, ylabel="Size limit (mm)")


def comparison(result: xr.Dataset, ax: Panels) -> Figure:
    figure, (axes,) = panels(1, ax)
    edges = np.append(result["size_lower"], result["size_upper"][-1])
    axes.stairs(result["observed"], edges, fill=True, color=NATURAL_COLOR, label="observed")
    for run, color, style in zip(scenarios_of(result), scenario_colors(result), cycle(["-", "--"])):
        label = f"{scenario_label(run)}: χ² = {run['chi_square'].item():.1f}, P = {run['p'].item():.2g}"
        axes.stairs(run["expected"], edges, color=color, linestyle=style, linewidth=2, label=label)
    axes.margins(y=0.15 + 0.1 * result.sizes.get("scenario", 1))
    axes.legend(frameon=False, loc="upper left")
    axes.set(xlabel=WIDTH_LABEL, ylabel="Number of crabs", ylim=(0, None))
    return figure
