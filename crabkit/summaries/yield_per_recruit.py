"""Yield per recruit over fishing mortality and size limit, with the reference points Fmax and F0.1."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from numpy.polynomial import Chebyshev

from ..core.checks import check_array
from ..core.errors import InputError, listing, warn
from ..core.progress import progress
from ..core.typing import Floats
from ..core.water import DAYS_PER_YEAR
from ..engine.cube import label
from ..engine.scenarios import Scenario, each_scenario, plan
from ..models.fishery import Fishery

SEARCHED = 5.0  # per year: reference points are sought at least this far
UNFINISHED = 0.05  # the share of an unfished cohort that may outlive the run without a warning
_NEARLY_ZERO = 1e-8
_TOLERANCE = 1e-5


def yield_per_recruit(
    model: Any,
    start: Any,
    temperature: Any,
    *,
    days: int | None = None,
    fishery: Any = None,
    fishing: Any = None,
    size_limit: Any = None,
) -> xr.Dataset:
    """The weight that a fishery takes from a cohort over its life, for each crab at the start.

    Fmax is the fishing mortality that gives the most yield. F0.1 is the one at which more fishing adds only
    a tenth of what it added to an unfished stock; it is the more cautious. Neither knows about spawning.

    Parameters
    ----------
    model, start, temperature, days
        As in `simulate`, dicts included. The run should last until nearly every crab is dead.
    fishery
        The seasons, sectors and natural mortality. The default is Maryland's fishery of 2002.
    fishing
        The values of F to report, per year. The default is 0 to 5 in steps of 0.05.
    size_limit
        One or more limits for hard crabs, in mm. The default is the fishery's own.

    Returns
    -------
    Dataset
        `yield_per_recruit` in g and `catch` in crabs (fishing, size_limit, scenario); `f_max` and `f_01`,
        which are NaN if they lie beyond both 5 per year and the largest `fishing`. There is a `size_limit`
        dimension only if a sequence was given. Plot it with `.crab.plot()`.

    Examples
    --------
    >>> import crabkit as ck
    >>> curve = ck.VonBertalanffy(l_inf=200, k=0.8, t0=0)
    >>> fishery = ck.Fishery(natural=0.5, size_limit=80, sectors=ck.Sector())
    >>> result = ck.yield_per_recruit(curve, 20, 20, days=4000, fishery=fishery)
    >>> round(result.f_01.item(), 2), round(result.f_max.item(), 2)
    (0.45, 0.83)
    """
    scenarios = plan(model, start, temperature, days, Fishery() if fishery is None else fishery)
    rates = _grid("fishing", np.arange(101) / 20 if fishing is None else fishing)
    limits = [None] if size_limit is None else _grid("size_limit", size_limit).tolist()
    taken = np.empty((2, len(rates), len(limits), len(scenarios)))
    points = np.empty((2, len(limits), len(scenarios)))
    curves = range(len(scenarios) * len(limits))
    steps = iter(progress(curves, "Yield") if len(curves) > 1 else curves)

    def run(index: int, scenario: Scenario) -> None:
        own = scenario.mortality
        if not isinstance(own, Fishery):
            raise InputError(f"fishery is {own!r}, but a yield needs fishing. Give a ck.Fishery(...).")
        for (place, limit), _ in zip(enumerate(limits), steps, strict=False):
            rules = own if limit is None else own.replace(size_limit=limit)
            curve = _YieldCurve(scenario, rules, max(SEARCHED, rates.max()))
            taken[:, :, place, index] = curve.taken(rates)
            points[:, place, index] = curve.reference_points()

    each_scenario(scenarios, run)
    next(steps, None)  # closes the progress bar
    dims = ("fishing", "size_limit", "scenario")
    result = label({}, scenarios, {}).drop_vars(["time", "date", "sector"], errors="ignore")
    for name, values, units, long_name in [
        ("yield_per_recruit", taken[0], "g", "yield per recruit"),
        ("catch", taken[1], "1", "share of the starting cohort caught"),
        ("f_max", points[0], "1/yr", "fishing mortality of the greatest yield"),
        ("f_01", points[1], "1/yr", "fishing mortality at a tenth of the first slope"),
    ]:
        result[name] = (dims[-values.ndim :], values, {"units": units, "long_name": long_name})
    result.coords["fishing"] = ("fishing", rates, {"units": "1/yr", "long_name": "fishing mortality, F"})
    if size_limit is not None:
        result.coords["size_limit"] = ("size_limit", limits, {"units": "mm", "long_name": "size limit"})
    return result if np.ndim(size_limit) else result.isel(size_limit=0)


def _grid(name: str, values: Any) -> Floats:
    grid = np.atleast_1d(check_array(name, values))
    if grid.ndim > 1 or not grid.size or not np.all(np.isfinite(grid) & (grid >= 0)):
        shown = listing(f"{value:g}" for value in grid.ravel()) or "empty"
        raise InputError(f"{name} is {shown}, but it must be one number or a list of them, none negative.")
    return np.unique(grid)


class _YieldCurve:
    """Weight and number caught, as smooth functions of F from 0 to `top`.

    Catch over F is close to 1 / (M + F), so its logarithm is nearly straight in ln(M + F). A polynomial
    through a few exact runs then gives any grid of F, and the slopes, to about one part in 100,000.
    """

    def __init__(self, scenario: Scenario, fishery: Fishery, top: float) -> None:
        self.scenario, self.fishery, self.top = scenario, fishery, top
        self.shift = fishery.natural + DAYS_PER_YEAR / scenario.water.days
        ends = np.log(self.shift + np.array([_NEARLY_ZERO, top]))
        runs: dict[float, Floats] = {}
        self.logs: list[Chebyshev] = []
        for degree in (6, 12, 24, 48):  # each set of nodes holds the one before
            angles = np.arange(degree + 1) / degree
            nodes = ends[0] + np.ptp(ends) * (1 - np.cos(np.pi * angles)) / 2
            for angle, node in zip(angles, nodes, strict=True):
                if angle not in runs:
                    runs[angle] = self._run(np.exp(node) - self.shift, unfished=angle == 0)
                if not runs[0].all():
                    return  # no crab is ever legal
            values = np.log([runs[angle] for angle in angles]).T
            self.logs = [Chebyshev.fit(nodes, each, degree) for each in values]
            if max(np.abs(each.coef[-2:]).max() for each in self.logs) < _TOLERANCE:
                return

    def _run(self, fishing: float, unfished: bool) -> Floats:
        """Weight and number caught for each unit of F."""
        run = self.scenario
        cohort = run.model._expect(run.start, run.water, self.fishery.replace(fishing=fishing))
        if unfished and 1 - cohort.deaths.sum() > UNFINISHED:
            warn(
                f"Without fishing, {1 - cohort.deaths.sum():.0%} of the crabs would outlive these "
                f"{run.water.days:,} days. Their yield is not counted, which favours heavy fishing and low "
                "size limits. For a lifetime's yield, give more years of temperature."
            )
        return np.array([cohort.dead_weight[1:].sum(), cohort.deaths[1:].sum()]) / fishing

    def taken(self, fishing: Floats) -> Floats:
        if not self.logs:
            return np.zeros((2, len(fishing)))
        return fishing * np.exp([each(np.log(self.shift + fishing)) for each in self.logs])

    def reference_points(self) -> tuple[float, float]:
        """Fmax and F0.1."""
        if not self.logs:
            return np.nan, np.nan
        log, bend = self.logs[0], self.logs[0].deriv()

        def slope(fishing: Any) -> Any:
            node = np.log(self.shift + fishing)
            return np.exp(log(node)) * (1 + bend(node) * fishing / (self.shift + fishing))

        grid = np.linspace(0, 1, 400) ** 2 * self.top
        peaks = _falls(slope, 0, grid)
        tenths = _falls(slope, slope(0.0) / 10, grid)
        heights = self.taken(np.array([*peaks, self.top]))[0]
        return [*peaks, np.nan][heights.argmax()], [*tenths, np.nan][0]


def _falls(function: Callable[[Any], Any], level: float, grid: Floats) -> list[float]:
    """Where a function falls through a level."""
    from scipy.optimize import brentq

    above = function(grid) > level
    places = np.flatnonzero(above[:-1] & ~above[1:])
    return [brentq(lambda x: function(x) - level, grid[i], grid[i + 1]) for i in places]
