"""The picture of one cohort: its water, its sizes through time, and its sizes on one day."""

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..core.typing import Floats
from ..plots.style import BLACK, BLUE, GREY, HEAT_MAP, WIDTH_LABEL, month_axis
from .open_topic import MARYLAND_LIMIT, first_date, millimetres, when
from .picture import PINNED, headroom, width_top
from .script import Outcome
from .topic import Topic

_ROWS = 125
_TOP = 250.0  # mm


class CohortTopic(Topic):
    """For a `result` with one scenario. The controls `day` and `limit` are used if they exist."""

    def axes(self, figure: Figure) -> list[Axes]:
        panels = figure.subplot_mosaic(
            [["water", "."], ["cube", "slice"]], width_ratios=[4, 1], height_ratios=[1, 3.6]
        )
        water, cube, day = panels.values()
        water.set(ylabel="°C", ylim=(-3, 37), yticks=[0, 15, 30], xticks=[])
        cube.set(ylabel=WIDTH_LABEL)
        day.set(xticks=[], yticks=[])
        return [water, cube, day]

    def draw(self, run: Outcome, axes: list[Axes]) -> None:
        water, cube, day = axes
        cohort, shown = run.result.isel(scenario=0), shown_day(run)
        days, mean = cohort.sizes["time"] - 1, cohort["mean_size"].to_numpy()
        reach = np.nanmax(mean + cohort["sd_size"].to_numpy())
        top = width_top(reach, _TOP)
        edges = np.linspace(0, top, _ROWS + 1)
        shares, middles = shares_between(run.result, edges), (edges[1:] + edges[:-1]) / 2

        water.plot(cohort["temperature"].to_numpy(), color=GREY)
        water.set_xlim(0, days)
        # The square root keeps a cohort visible once it has spread out.
        depth = np.sqrt(shares.T / 0.1)
        colours = colormaps[HEAT_MAP](depth, alpha=np.minimum(depth * 10, 1), bytes=True)
        cube.imshow(colours, origin="lower", extent=(0, days, 0, top), aspect="auto", interpolation="nearest")
        cube.plot(mean, color=BLACK, label="mean width")
        cube.axvline(shown, color=GREY, linewidth=0.8)
        month_axis(cube, days, first_date(cohort))
        day.fill_betweenx(middles, shares[shown], color=BLUE, alpha=0.6, linewidth=0, label="crabs")
        day.set_xlim(0, max(0.05, headroom(shares[shown].max())))
        day.text(
            0.97, 0.99, when(run.result, shown), transform=day.transAxes, ha="right", va="top", fontsize=9
        )
        for ax in (cube, day):
            ax.axhline(_limit(run), color=GREY, linestyle=":", label=f"{_limit(run):g} mm")
            ax.set_ylim(0, top)

    def draw_pinned(self, run: Outcome, axes: list[Axes]) -> None:
        water, cube, day = axes
        cohort, edges = run.result.isel(scenario=0), np.linspace(*cube.get_ylim(), _ROWS + 1)
        water.plot(cohort["temperature"].to_numpy(), **PINNED)
        cube.plot(cohort["mean_size"].to_numpy(), **PINNED)
        day.plot(
            shares_between(run.result, edges, [shown_day(run)])[0], (edges[1:] + edges[:-1]) / 2, **PINNED
        )

    def readout(self, run: Outcome) -> str:
        then = run.result.isel(time=[shown_day(run)])
        mean, sd, limit = then["mean_size"].item(), then["sd_size"].item(), _limit(run)
        date = when(run.result, shown_day(run))
        if np.isnan(mean):
            return f"On {date} no crab is alive."
        spread = millimetres(sd) if mean < 20 else round(sd)
        return (
            f"On {date} the mean width is {millimetres(mean)} mm (SD {spread}), "
            f"and {then.crab.fraction_above(limit).item():.0%} of the crabs have reached {limit:g} mm."
        )


def shown_day(run: Outcome) -> int:
    """The control `day`, within the run; or else its last day."""
    last = run.result.sizes["time"] - 1
    return int(np.clip(run.values.get("day", last), 0, last))


def _limit(run: Outcome) -> float:
    return run.values.get("limit", MARYLAND_LIMIT)


def shares_between(result: xr.Dataset, edges: Floats, times: slice | list[int] = slice(None)) -> Floats:
    """The share of the survivors between these edges, with a row for each time."""

    def rows(name: str) -> Floats:
        return result.variables[name].isel(scenario=0, time=times).transpose("time", ...).to_numpy()

    alive = np.maximum(rows("survival")[:, None], 1e-300)
    if "width" in result:
        return np.array([np.histogram(row, edges)[0] / len(row) for row in rows("width")]) / alive
    own = np.append(result["size_lower"].to_numpy(), result["size_upper"].to_numpy()[-1])
    below = np.pad(rows("abundance").cumsum(axis=1), [(0, 0), (1, 0)])
    place = np.interp(edges, own, np.arange(len(own)))
    left = np.minimum(place.astype(int), len(own) - 2)
    at_edges = below[:, left] + (place - left) * (below[:, left + 1] - below[:, left])
    return np.maximum(np.diff(at_edges, axis=1), 0) / alive
