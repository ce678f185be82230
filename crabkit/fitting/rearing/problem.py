"""The three estimates that rearing records give, put together as one problem for `Fit`."""

import copy
from collections.abc import Callable
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import special

from ...core.declared import declarations
from ...core.errors import InputError
from ...core.typing import Bools, Floats
from ...models.molt_process import MoltProcess
from ..common.derivatives import Covariance
from ..common.free import FreeParameter
from ..common.problem import Problem
from .intermolts import BackCalculation, Intermolts
from .likelihood_grid import weighted_quantiles
from .molt_curve import LIMITS, WeightedGrid, curve_loglik, fit_molt_curve, grids_around
from .records import Records

FEWEST = 5  # finished intermolts
ALIKE = 1.0  # °C; mean temperatures closer than this are one treatment
NAMES = ("growth_per_molt", "growth_sd", "t_min", "molt_slope", "molt_offset")


class Rearing(Problem):
    """Growth and timing are independent, so their log-likelihoods add. A given t_min is no unknown."""

    def __init__(self, records: Records, timing: Literal["daily", "threshold"], t_min: float | None) -> None:
        self.records, self.timing, self._given = records, timing, t_min
        self.title = f"Molt process, {timing} reading" + ("" if t_min is None else f", t_min = {t_min:g} °C")
        self._free = np.array([name != "t_min" or t_min is None for name in NAMES])
        declared = declarations(MoltProcess)
        self.parameters = {
            name: FreeParameter.declared(declared[name]) for name in np.array(NAMES)[self._free].tolist()
        }
        self.solve(records.molts.growth.to_numpy(), records.intermolts)
        self.n, self.observed = len(self.growth), np.concatenate([self.growth, self.intermolts.days])
        self.x_label = "Degree-days since the last molt"
        self.x = {"degree_days": self.intermolts.degree_days(self._curve[0])[0]}

    def solve(self, growth: Floats, intermolts: Intermolts) -> None:
        """Make the estimates from these molts and intermolts."""
        self.growth, self.intermolts, t_min = growth, intermolts, self._given
        if (count := intermolts.finished.sum()) < FEWEST:
            raise InputError(
                f"The records hold {len(growth)} molts (mean growth ×{growth.mean():.3f}), but only {count} "
                f"intermolts from one molt to the next, and the molt curve needs at least {FEWEST}. Follow "
                "more crabs through two molts. For growth alone, use ck.fit_molts."
            )
        coldest = intermolts.last_temperature[intermolts.finished].min()
        if t_min is None:
            self.check_temperatures()
        elif t_min >= coldest:
            raise InputError(
                f"t_min is {t_min:g} °C, but a crab molted at {coldest:g} °C, and none can at or below "
                "t_min. Give a lower one, or none."
            )
        self._line = BackCalculation(intermolts) if t_min is None and self.timing == "threshold" else None
        self._curve, self._grid = fit_molt_curve(
            intermolts, self.timing, t_min if self._line is None else self._line.t_min
        )
        self.estimate = np.array([growth.mean(), growth.std(ddof=1).round(12), *self._curve])[self._free]

    def check_temperatures(self) -> None:
        """A line needs two temperatures."""
        means = self.intermolts.mean_temperature[self.intermolts.finished]
        if np.ptp(means) < ALIKE:
            raise InputError(
                f"All {len(means)} finished intermolts were at a single temperature, about "
                f"{means.mean():.1f} °C, but t_min comes from how their length changes with temperature. "
                "Add crabs reared at another, or give t_min= (10.8 for blue crabs)."
            )

    @cached_property
    def _grids(self) -> list[WeightedGrid]:
        return [self._grid] if self._line is None else grids_around(self.intermolts, self._line)

    def _values(self, theta: Floats) -> dict[str, float]:
        given = {} if self._given is None else {"t_min": self._given}
        return given | dict(zip(self.parameters, theta, strict=True))

    def model(self, theta: Floats) -> MoltProcess:
        return MoltProcess(timing=self.timing).replace(**self._values(theta))

    def predict(self, theta: Floats, degree_days: Floats) -> Floats:
        return MoltProcess(molt_slope=theta[-2], molt_offset=theta[-1]).molt_curve(degree_days)

    def loglik(self, theta: Floats) -> float:
        mean, sd, *curve = (self._values(theta)[name] for name in NAMES)
        sd = max(sd, 1e-9)  # made-up crabs may all grow alike
        growth = -np.sum(((self.growth - mean) / sd) ** 2 / 2 + np.log(sd * np.sqrt(2 * np.pi)))
        return float(growth + curve_loglik(self.intermolts, self.timing, *curve))

    def _growth_errors(self) -> tuple[float, float]:
        """The standard errors of mean growth and of ln SD. The second allows for a long tail."""
        n, squares = len(self.growth), (self.growth - self.growth.mean()) ** 2
        kurtosis = np.mean(squares**2) / (np.mean(squares) ** 2 + 1e-300)
        return self.estimate[1] / np.sqrt(n), np.sqrt(max(kurtosis - (n - 3) / n, 0) / (n - 1)) / 2

    def covariance(self, theta: Floats) -> Covariance:
        (points, weights), (of_mean, of_log_sd) = self._grids[0], self._growth_errors()
        matrix = np.diag([of_mean, of_log_sd * theta[1], 0, 0, 0]) ** 2
        matrix[2:, 2:] = np.cov(points.T, aweights=weights, ddof=0)
        if self._line is not None:
            # t_min's error is the back-calculation's own; the points give only its correlations.
            rescale = np.ones(5)
            rescale[2] = self._line.stderr / np.sqrt(matrix[2, 2])
            matrix *= np.outer(rescale, rescale)
        return Covariance(matrix[np.ix_(self._free, self._free)], np.zeros(len(theta), bool))

    def diagnose(self, theta: Floats, stderr: Floats, loose: Bools) -> tuple[Bools, list[str]]:
        """The curve is in degree-days above t_min, so it goes with a t_min that is at the search's limit."""
        sank = self._given is None and self._curve[0] < self.intermolts.t_min_limits[0] + 0.01
        steep = np.log(self._curve[1]) > LIMITS[1][1] - 0.1
        withheld = np.array([False, False, sank, sank or steep, sank or steep])[self._free]
        return super().diagnose(theta, stderr, withheld)

    def limits(self, level: float) -> Floats:
        """The lower and upper confidence limit of each unknown."""
        shares = [(1 - level) / 2, (1 + level) / 2]
        t, (of_mean, of_log_sd) = special.stdtrit(self.n - 1, shares), self._growth_errors()
        limits = self._span(lambda points: points.T, level)
        if self._line is not None:
            limits[0] = self._line.quantiles(shares)
        growth = [self.estimate[0] + t * of_mean, self.estimate[1] * np.exp(t * of_log_sd)]
        return np.vstack([growth, limits])[self._free]

    def curve_limits(self, degree_days: Floats, level: float) -> Floats:
        """A row of lower and a row of upper limits for F at these degree-days."""
        logs = np.log(np.maximum(degree_days, 1e-9))
        return self._span(lambda points: np.outer(logs, points[:, 1]) - points[:, 2], level).clip(0, 1).T

    def _span(self, quantities: Callable[[Floats], Floats], level: float) -> Floats:
        """The widest limits that any grid gives to each row of `quantities`, with the estimate inside."""
        shares, limits = [(1 - level) / 2, (1 + level) / 2], [np.tile(quantities(self._curve[None]), 2)]
        for points, weights in self._grids:
            heavy = weights > 1e-5 * weights.max()
            limits.append(
                np.array(
                    [weighted_quantiles(each, weights[heavy], shares) for each in quantities(points[heavy])]
                )
            )
        return np.column_stack([np.min(limits, axis=0)[:, 0], np.max(limits, axis=0)[:, 1]])

    def resample(self, theta: Floats, rng: np.random.Generator) -> "Rearing":
        """Whole crabs are drawn, so that one crab's molts stay together."""
        names, crab = np.unique(self.records.molts.crab.astype(str), return_inverse=True)
        copies = np.bincount(rng.integers(len(names), size=len(names)), minlength=len(names))[crab]
        taken = np.repeat(np.arange(len(self.intermolts.days)), copies[self.records.begun_by])
        sample = copy.copy(self)
        sample.solve(np.repeat(self.growth, copies), self.intermolts.take(taken))
        return sample

    def maximize(self, start: Floats, held: int | None = None) -> Floats:
        return self.estimate

    def seen_to_molt(self) -> tuple[Floats, Floats]:
        """What the curve describes, with no curve assumed: degree-days, and F as the crabs showed it."""
        t_min = self._curve[0]
        return (
            self.intermolts.molted_by(t_min)
            if self.timing == "threshold"
            else self.intermolts.molting_at(t_min)
        )
