"""Yield per recruit over fishing mortality and size limit, with the reference points Fmax and F0.1."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.polynomial import Chebyshev
from numpy.typing import ArrayLike

from ..core.checks import check_array
from ..core.errors import InputError, listing, warn
from ..core.labels import NO_GAPS
from ..core.progress import progress
from ..core.scenarios import Models, Scenario, Starts, Temperatures, each_scenario, plan
from ..core.typing import Floats
from ..core.water import DAYS_PER_YEAR
from ..engine.cube import keys_of, label
from ..engine.expected import expected_cohorts, has_last_molt
from ..models.fishery import Fishery
from .spawning import MatureBiomass, Maturity, as_ogive

SEARCHED = 5.0  # per year: reference points are sought at least this far
UNFINISHED = 0.05  # the share of an unfished cohort that may outlive the run without a warning
_NEARLY_ZERO = 1e-8
_TOLERANCE = 1e-5


def yield_per_recruit(
    model: Models,
    start: Starts,
    temperature: Temperatures,
    *,
    days: int | None = None,
    fishery: Fishery | Mapping[Any, Fishery] | None = None,
    fishing: ArrayLike | None = None,
    size_limit: ArrayLike | None = None,
    maturity: Maturity = None,
) -> xr.Dataset:
    """The weight that a fishery takes from a cohort over its life, for each crab at the start.

    Fmax is the fishing mortality that gives the most yield. F0.1 is the one at which more fishing adds only
    a tenth of what it added to an unfished stock; it is the more cautious. Neither knows about spawning.
    Spawning potential does: it is the mature female biomass per recruit, against that of an unfished stock.

    Parameters
    ----------
    model, start, temperature, days
        As in `simulate`, dicts included. The run should last until nearly every crab is dead.
    fishery
        The seasons, sectors and natural mortality. The default is Maryland's fishery of 2002, and the
        result's attribute `assumed` then says so.
    fishing
        The values of F to report, per year. The default is 0 to 5 in steps of 0.05.
    size_limit
        One or more limits for hard crabs, in mm. The default is the fishery's own.
    maturity
        The share of crabs that are mature at each width: a result of `fit_maturity`, a function of width,
        or one width in mm from which all are. The default is the model's last molt, if it has one.

    Returns
    -------
    Dataset
        `yield_per_recruit` in g and `catch` in crabs (fishing, size_limit, scenario); `f_max` and `f_01`,
        which are NaN if they lie beyond both 5 per year and the largest `fishing`. There is a `size_limit`
        dimension only if a sequence was given. Where maturity is known, `mature_biomass` is the mature weight
        in g summed over the years, and `spawning_potential` is its ratio to that at F = 0. That is NaN for
        males; a model with no sex is taken as female. Plot the result with `.crab.plot()`.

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
    ogive, keys = as_ogive(maturity), keys_of(scenarios)
    taken = np.full((4, len(rates), len(limits), len(scenarios)), np.nan)
    points = np.empty((2, len(limits), len(scenarios)))
    curves = range(len(scenarios) * len(limits))
    steps = iter(progress(curves, "Yield") if len(curves) > 1 else curves)

    def run(index: int, scenario: Scenario) -> None:
        own = scenario.mortality
        if not isinstance(own, Fishery):
            raise InputError(f"fishery is {own!r}, but a yield needs fishing. Give a ck.Fishery(...).")
        knows = ogive is not None or has_last_molt(scenario.model)
        mature = MatureBiomass(keys[index], ogive) if knows else None
        for (place, limit), _ in zip(enumerate(limits), steps, strict=False):
            rules = own if limit is None else own.replace(size_limit=limit)
            curve = _YieldCurve(scenario, rules, max(SEARCHED, rates.max()), mature)
            taken[:2, :, place, index] = curve.taken(rates)
            if curve.mature is not None:
                taken[2, :, place, index] = curve.mature(rates)
                if getattr(scenario.model, "sex", None) != "male":
                    taken[3, :, place, index] = curve.mature(rates) / curve.mature(np.zeros(1))
            points[:, place, index] = curve.reference_points()

    each_scenario(scenarios, run)
    next(steps, None)  # closes the progress bar
    dims = ("fishing", "size_limit", "scenario")
    result = label({}, scenarios, {}).drop_vars(["time", "date", "sector"], errors="ignore")
    for name, values, units, long_name in [
        ("yield_per_recruit", taken[0], "g", "yield per recruit"),
        ("catch", taken[1], "1", "share of the starting cohort caught"),
        ("mature_biomass", taken[2], "g yr", "mature weight per recruit, summed over the years"),
        ("spawning_potential", taken[3], "1", "mature female biomass per recruit, against the unfished"),
        ("f_max", points[0], "1/yr", "fishing mortality of the greatest yield"),
        ("f_01", points[1], "1/yr", "fishing mortality at a tenth of the first slope"),
    ]:
        if name not in ("mature_biomass", "spawning_potential") or not np.isnan(taken[2]).all():
            result[name] = (dims[-values.ndim :], values, {"units": units, "long_name": long_name})
    result.coords["fishing"] = (
        "fishing",
        rates,
        {"units": "1/yr", "long_name": "fishing mortality, F"},
        NO_GAPS,
    )
    if size_limit is not None:
        result.coords["size_limit"] = (
            "size_limit",
            limits,
            {"units": "mm", "long_name": "size limit"},
            NO_GAPS,
        )
    return result if np.asarray(size_limit).ndim else result.isel(size_limit=0)


def _grid(name: str, values: ArrayLike) -> Floats:
    grid = np.atleast_1d(check_array(name, values))
    if grid.ndim > 1 or not grid.size or not np.all(np.isfinite(grid) & (grid >= 0)):
        shown = listing(f"{value:g}" for value in grid.ravel()) or "empty"
        raise InputError(f"{name} is {shown}, but it must be one number or a list of them, none negative.")
    return np.unique(grid)


class _YieldCurve:
    """Weight and number caught, and mature biomass, as smooth functions of F from 0 to `top`.

    Catch over F is close to 1 / (M + F), so its logarithm is nearly straight in ln(M + F). A polynomial
    through a few exact runs then gives any grid of F, and the slopes, to about one part in 100,000.
    """

    def __init__(
        self, scenario: Scenario, fishery: Fishery, top: float, mature: MatureBiomass | None
    ) -> None:
        self.scenario, self.fishery, self.top = scenario, fishery, top
        self.shift = fishery.natural + DAYS_PER_YEAR / scenario.water.days
        ends = np.log(self.shift + np.array([_NEARLY_ZERO, top]))
        self.logs: list[Chebyshev] = []
        self.mature: Callable[[Floats], Floats] | None = None
        for degree in (12, 24, 48):
            nodes = ends[0] + np.ptp(ends) * (1 - np.cos(np.pi * np.arange(degree + 1) / degree)) / 2
            caught, adults = self._run(np.exp(nodes) - self.shift, mature)
            if adults[0] > 0:
                log = Chebyshev.fit(nodes, np.log(np.maximum(adults, 1e-12 * adults[0])), degree)
                self.mature = partial(self._from_log, log)
            elif mature is not None:
                warn(
                    "No crab matures in this run, so it has no spawning potential. Give more years of water."
                )
            if not caught[:, 0].all():
                return  # no crab is ever legal
            self.logs = [Chebyshev.fit(nodes, each, degree) for each in np.log(caught)]
            if max(np.abs(each.coef[-2:]).max() for each in self.logs) < _TOLERANCE:
                return

    def _run(self, fishing: Floats, mature: MatureBiomass | None) -> tuple[Floats, Floats]:
        """At each F: the weight and number caught for each unit of it, and the mature biomass."""
        run = self.scenario
        cohorts = expected_cohorts(run.model, run.start, run.water, self.fishery.replace(fishing=1), fishing)
        if (left := 1 - cohorts[0].deaths.sum()) > UNFINISHED:
            warn(
                f"Without fishing, {left:.0%} of the crabs would outlive these {run.water.days:,} days. "
                "Their yield is not counted, which favours heavy fishing and low size limits. For a "
                "lifetime's yield, give more years of temperature."
            )
        caught = np.array([[each.dead_weight[1:].sum(), each.deaths[1:].sum()] for each in cohorts]).T
        return caught / fishing, np.array([0.0 if mature is None else mature.of(each) for each in cohorts])

    def taken(self, fishing: Floats) -> Floats:
        if not self.logs:
            return np.zeros((2, len(fishing)))
        return fishing * np.array([self._from_log(each, fishing) for each in self.logs])

    def _from_log(self, log: Chebyshev, fishing: Floats) -> Floats:
        return np.exp(log(np.log(self.shift + fishing)))

    def reference_points(self) -> tuple[float, float]:
        """Fmax and F0.1."""
        if not self.logs:
            return np.nan, np.nan
        log, bend = self.logs[0], self.logs[0].deriv()

        def slope(fishing: Floats) -> Floats:
            node = np.log(self.shift + fishing)
            return np.exp(log(node)) * (1 + bend(node) * fishing / (self.shift + fishing))

        grid = np.linspace(0, 1, 400) ** 2 * self.top
        peaks = _falls(slope, 0, grid)
        tenths = _falls(slope, slope(grid[:1]).item() / 10, grid)
        heights = self.taken(np.array([*peaks, self.top]))[0]
        return [*peaks, np.nan][heights.argmax()], [*tenths, np.nan][0]


def _falls(function: Callable[[Floats], Floats], level: float, grid: Floats) -> list[float]:
    """Where a function falls through a level."""
    from scipy.optimize import brentq

    above = function(grid) > level
    places = np.flatnonzero(above[:-1] & ~above[1:])
    return [brentq(lambda x: function(x) - level, grid[i], grid[i + 1]) for i in places]
