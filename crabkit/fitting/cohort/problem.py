"""The likelihood of a cohort's counts by date and size, under any model.

    log-likelihood = Σ_dates Σ_bins count · ln(chance of the bin on that date)

The SD of measurement is estimated along with the parameters, but is not one of them, like the residual
variance of a regression.
"""

import copy
from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import xlogy

from ...core.errors import InputError, collect_warnings
from ...core.model import Model, typical
from ...core.sizes import Sizes
from ...core.typing import Bools, Floats
from ...engine.cohort import Cohort
from ...engine.expected import expected_cohort
from ..common import search
from ..common.dates import EPOCH, days_since
from ..common.derivatives import Covariance, invert
from ..common.free import FreeParameter, bounds
from ..common.marquardt import NUDGE, TOLERANCE, marquardt
from ..common.problem import Problem
from ..modes.problem import freeman_tukey
from .calendar import Calendar
from .measuring import Ruler
from .start import FirstSample

STEP = 2e-4  # of a parameter's size, for derivatives: long enough to step over the grain of the classes


class CohortProblem(Problem):
    """`counts` is shaped (dates, bins). With a `FirstSample`, the last two parameters are its mean and SD."""

    y_label = "Carapace width (mm)"

    def __init__(
        self,
        model: Model,
        free: Mapping[str, FreeParameter],
        start: Sizes | FirstSample,
        calendar: Calendar,
        days: Floats,
        edges: Floats,
        counts: Floats,
        measurement_sd: float | None,
    ) -> None:
        self.given, self.free, self.start, self.calendar = model, list(free), start, calendar
        self.title = f"{type(typical(model)).__name__}, fitted to {len(days)} size distributions"
        self.parameters = dict(free)
        if isinstance(start, FirstSample):
            meaning, least = "of the true widths on the first date", float(f"{start.mean / 300:.1g}")
            self.parameters["start_mean"] = FreeParameter(
                0, np.inf, True, start.mean, "mm", f"mean {meaning}"
            )
            self.parameters["start_sd"] = FreeParameter(
                least, np.inf, False, start.sd, "mm", f"SD {meaning}", floor=True
            )
        self.x, self.times, self.ruler = {"date": days}, calendar.times(days), Ruler(edges)
        self.water = calendar.water(self.times[-1])
        self.counts, self.observed, self.n = counts, counts.ravel(), round(counts.sum())
        self.known_variance = None if measurement_sd is None else measurement_sd**2
        self.n_variances = int(measurement_sd is None)
        self.on_run: Callable[[], object] = tuple  # called at each simulation, for the progress bar
        self._transforms: dict[bytes, np.ndarray | None] = {}

    def model(self, theta: Floats) -> Model:
        return self.given.replace(**dict(zip(self.free, theta.tolist(), strict=False)))

    def start_at(self, theta: Floats) -> Sizes:
        return self.start.sizes(*theta[-2:]) if isinstance(self.start, FirstSample) else self.start

    def cohort(self, theta: Floats, days: int | None = None) -> Cohort:
        water = self.water if days is None else self.calendar.water(days)
        return expected_cohort(self.model(theta), self.start_at(theta), water)

    def _transform(self, theta: Floats) -> np.ndarray | None:
        """The true widths on each date, as the ruler takes them. None if the model refuses these values."""
        if (key := theta.tobytes()) not in self._transforms:
            if len(self._transforms) > 50:
                self._transforms.clear()
            self.on_run()
            try:
                with collect_warnings(), np.errstate(all="ignore"):
                    cohort = self.cohort(theta)
                shares = np.array([cohort.binned_at(time, self.ruler.cuts) for time in self.times])
                self._transforms[key] = self.ruler.transform(shares)
            except InputError:
                self._transforms[key] = None
        return self._transforms[key]

    def expected(self, theta: Floats, variance: float | None = None) -> Floats:
        """The crabs expected in each bin on each date."""
        if (transform := self._transform(theta)) is None:
            return np.full(self.counts.shape, np.nan)
        variance = self.variance(theta) if variance is None else variance
        return self.ruler.chances(transform, variance) * self.counts.sum(axis=1, keepdims=True)

    def variance(self, theta: Floats, precision: float = 1e-7) -> float:
        """The variance of measurement that fits best, unless it was given."""
        if self.known_variance is not None or self._transform(theta) is None:
            return self.known_variance or 0.0
        trials = self.ruler.most_variance * np.r_[0, 0.1 ** np.arange(5)][:, None]
        return search.maximize(
            lambda variance: self.loglik(theta, variance[0]),
            trials,
            [self._variance_range],
            keep=1,
            n=self.n,
            tolerance=precision / self.n,
        )[0]

    @property
    def _variance_range(self) -> FreeParameter:
        return FreeParameter(0, self.ruler.most_variance, scale=self.ruler.most_variance / 500)

    def loglik(self, theta: Floats, variance: float | None = None) -> float:
        """Without the multinomial's constant."""
        chances = self.expected(theta, variance) / self.counts.sum(axis=1, keepdims=True)
        return float(np.nan_to_num(xlogy(self.counts, chances).sum(), nan=-np.inf))

    def residuals(self, theta: Floats) -> Floats:
        return freeman_tukey(self.counts, self.expected(theta)).ravel()

    def predict(self, theta: Floats, date: Floats) -> Floats:
        """The mean true width."""
        times = self.calendar.times(date)
        with collect_warnings():
            return self.cohort(theta, times.max(initial=0)).moments[1][times]

    def encode(self, name: str, value: ArrayLike) -> ArrayLike:
        if self.calendar.dated == (np.asarray(value).dtype.kind in "iuf"):
            kind = "dates" if self.calendar.dated else "day numbers"
            raise InputError(
                f"The samples were given {kind}, so a prediction needs {kind} too, not {value!r}."
            )
        return days_since(EPOCH, value)

    def resample(self, theta: Floats, rng: np.random.Generator) -> "CohortProblem":
        other, crabs = copy.copy(self), self.counts.sum(axis=1)
        other.counts = rng.multinomial(crabs.round().clip(1).astype(int), self.counts / crabs[:, None]) * 1.0
        return other

    def maximize(self, start: Floats, held: int | None = None, *, rough: bool = False) -> Floats:
        """Least squares on deviance residuals, whose sum of squares is −2 log-likelihood and a constant."""
        free = [*self.parameters.values(), self._variance_range]
        first = np.r_[start, self.variance(start, 0.01)]
        fixed = [] if held is None else [held]
        fixed += [] if self.known_variance is None else [len(start)]

        def deviance_residuals(rows: Floats) -> Floats:
            rows = rows.copy()
            rows[:, fixed] = first[fixed]  # which saves a simulation
            due, seen = np.array([self.expected(row[:-1], row[-1]) for row in rows]), self.counts
            deviance = np.maximum(2 * (xlogy(seen, seen / due) - seen + due), 0)
            return (np.sign(due - seen) * np.sqrt(deviance)).reshape(len(rows), -1)

        # The scale sets the length of the search's nudges, and the floor the gain at which it stops.
        coarse = [
            each._replace(low=each.low + each.open * 1e-8 * each.scale, open=False, scale=size * STEP / NUDGE)
            for each, size in zip(free, _sizes(free, first), strict=True)
        ]
        found = marquardt(
            deviance_residuals,
            np.zeros(self.observed.size),
            np.ones(1),
            first[None],
            coarse,
            held=np.array(fixed) if fixed else None,
            floor=(0.3 if rough else 0.003) / TOLERANCE,
            iterations=15 if rough else 40,
        )
        return found.theta[0, :-1].clip(*bounds(self.parameters.values()))

    def steps(self, theta: Floats) -> Floats:
        low, high = bounds(self.parameters.values())
        steps = 5 * STEP * _sizes(list(self.parameters.values()), theta)
        return np.where(np.minimum(theta - low, high - theta) > steps, steps, 0)

    def diagnose(self, theta: Floats, stderr: Floats, loose: Bools) -> tuple[Bools, list[str]]:
        """A value far beyond the model's own has run along a ridge, if it or a partner is that vague."""
        scale = np.array([each.scale for each in self.parameters.values()])
        ran = (np.abs(theta) > 20 * scale) & (loose.any() | (stderr > np.abs(theta) / 2))
        return super().diagnose(theta, stderr, loose | ran | (stderr > 10 * np.maximum(np.abs(theta), scale)))

    def slopes(self, theta: Floats) -> tuple[Floats, Bools]:
        """The change in the counts by each parameter, in SDs; and which parameters move them in jumps."""
        variance, steps = self.variance(theta), self.steps(theta)
        due = self.expected(theta, variance)
        up, down = (
            np.array([(self.expected(theta + shift, variance) - due) / np.sqrt(due) for shift in shifts])
            for shifts in (np.diag(steps), -np.diag(steps))
        )
        slopes = (up - down).reshape(len(theta), -1) / np.where(steps > 0, 2 * steps, 1)[:, None]
        rise, fall = (np.sum(each**2, axis=(1, 2)) for each in (up, down))
        jumps = (steps > 0) & ~(np.minimum(rise, fall) > 0.01 * np.maximum(rise, fall) + 1e-18)
        if self.known_variance is None and variance > 1e-6 * self._variance_range.scale:
            step = 1e-4 * self._variance_range.scale
            by_variance = (self.expected(theta, variance + step) - due) / np.sqrt(due) / step
            slopes = np.vstack([slopes, by_variance.ravel()])
        slopes[np.flatnonzero(jumps)] = 0
        return slopes, jumps

    def covariance(self, theta: Floats) -> Covariance:
        """The inverse of the expected information, which needs no second derivatives."""
        slopes, k = self.slopes(theta)[0], len(theta)
        constant = np.r_[self.steps(theta) == 0, False][: len(slopes)]
        matrix, loose = invert(slopes @ slopes.T, constant, flat=1e-5)
        return Covariance(matrix[:k, :k], loose[:k])


def _sizes(parameters: list[FreeParameter], theta: Floats) -> Floats:
    """Each parameter's order of magnitude, counted from a limit that it may not reach."""
    return np.array(
        [
            max(value - each.low if each.open else abs(value), each.scale / (100 if each.open else 3))
            for each, value in zip(parameters, theta, strict=True)
        ]
    )
