"""Intermolt periods in degree-days, and the threshold temperature that they imply.

If a molt takes K degree-days, then at a constant temperature T

    1 / days = (T − t_min) / K,

a straight line that crosses zero at t_min (the back-calculation of Curry & Feldman 1987).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from ...core.temperature import COLDEST
from ...core.typing import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Intermolts:
    """Stretches that each begin with a molt, and end with the next one or with the crab's record."""

    temperature: Floats  # °C, a row for each stretch and a column for each of its days; then −inf
    days: Ints
    finished: Bools

    def degree_days(self, t_min: ArrayLike) -> tuple[Floats, Floats]:
        """Those gathered over each stretch, and on its last day. An array of `t_min` adds a first axis."""
        thresholds = np.asarray(t_min, dtype=float)
        total = [np.maximum(self.temperature - each, 0).sum(axis=1) for each in thresholds.ravel()]
        last = np.maximum(self.last_temperature - thresholds[..., None], 0)
        return np.reshape(total, last.shape), last

    def warm_days(self, t_min: float) -> tuple[Floats, Bools]:
        """Every day on which a crab could molt: the degree-days that it had by then, and whether it did."""
        gained = np.maximum(self.temperature - t_min, 0)
        molted = np.zeros(gained.shape, bool)
        molted[np.arange(len(self.days)), self.days - 1] = self.finished
        return gained.cumsum(axis=1)[gained > 0], molted[gained > 0]

    def molted_by(self, t_min: float) -> tuple[Floats, Floats]:
        """Degree-days, and the share of crabs that had molted by then (the Kaplan-Meier estimate)."""
        cdf = stats.ecdf(stats.CensoredData.right_censored(self.degree_days(t_min)[0], ~self.finished)).cdf
        return cdf.quantiles, cdf.probabilities

    def molting_at(self, t_min: float) -> tuple[Floats, Floats]:
        """Degree-days, in 20 slices, and the share of the crabs with that many that molted on the day."""
        pools, molted = self.warm_days(t_min)
        part = np.unique((pools / pools.max() * 20).round(), return_inverse=True)[1]
        days = np.bincount(part)
        return np.bincount(part, pools) / days, np.bincount(part, molted) / days

    def take(self, chosen: Ints) -> "Intermolts":
        return Intermolts(self.temperature[chosen], self.days[chosen], self.finished[chosen])

    @property
    def last_temperature(self) -> Floats:
        return self.temperature[np.arange(len(self.days)), self.days - 1]

    @property
    def mean_temperature(self) -> Floats:
        return np.mean(self.temperature, axis=1, where=np.isfinite(self.temperature))

    @property
    def t_min_limits(self) -> tuple[float, float]:
        """No crab molts at or below t_min, so it is under the coldest day on which one did."""
        return COLDEST, float(self.last_temperature[self.finished].min()) - 1e-3


class Line(NamedTuple):
    """The least-squares line of 1 / days on temperature, through the finished intermolts."""

    intercept: float
    slope: float
    covariance: Floats
    df: int

    @classmethod
    def through(cls, intermolts: Intermolts) -> "Line":
        done = intermolts.finished
        (slope, intercept), covariance = np.polyfit(
            intermolts.mean_temperature[done], 1 / intermolts.days[done], 1, cov=True
        )
        return cls(intercept, slope, covariance, int(done.sum()) - 2)

    @property
    def t_min(self) -> float:
        return -self.intercept / self.slope

    @property
    def stderr(self) -> float:
        """By the delta method."""
        at = np.array([self.t_min, 1.0])
        return float(np.sqrt(max(at @ self.covariance @ at, 0)) / abs(self.slope))

    def limits(self, level: float) -> tuple[float, float]:
        """Fieller's limits: where the line's confidence band crosses zero. A doubtful slope gives none."""
        line = np.array([self.slope, self.intercept])
        form = np.outer(line, line) - stats.t.ppf((1 + level) / 2, self.df) ** 2 * self.covariance
        if form[0, 0] <= 0:
            return -np.inf, np.inf
        low, high = np.sort(np.roots([form[0, 0], 2 * form[0, 1], form[1, 1]]).real)
        return low, high


class BackCalculation:
    """The same line, fitted to unfinished intermolts too, with K lognormal from one molt to the next.

    Least squares can use only finished intermolts. In cold water those are the short ones, which lifts the
    cold end of the line and puts t_min too low. Here an unfinished one says that K was more than it gathered.
    """

    def __init__(self, intermolts: Intermolts) -> None:
        low, high = intermolts.t_min_limits
        for _ in range(4):
            self._t_min = np.linspace(low, high, 41)
            loglik = _lognormal_profile(intermolts, self._t_min)
            near = np.flatnonzero(loglik > loglik.max() - 12)
            low, high = self._t_min[max(near[0] - 1, 0)], self._t_min[min(near[-1] + 1, 40)]
            if len(near) > 25:
                break
        top = int(loglik.argmax())
        closer = np.linspace(self._t_min[max(top - 1, 0)], self._t_min[min(top + 1, 40)], 101)
        peak = _lognormal_profile(intermolts, closer)
        self.t_min, best = float(closer[peak.argmax()]), max(peak.max(), loglik[top])
        # The signed root of the likelihood ratio is nearly normal, once the three estimates are allowed for.
        n = int(intermolts.finished.sum())
        root = np.sign(self._t_min - self.t_min) * np.sqrt(2 * (best - loglik) * (n - 3.5) / n)
        self._root = np.maximum.accumulate(root)

    @property
    def stderr(self) -> float:
        """Half of the interval that has the confidence of ± one standard error."""
        return float(np.ptp(self.quantiles(special.ndtr([-1, 1])))) / 2

    def quantiles(self, shares: ArrayLike) -> Floats:
        """Profile-likelihood limits: 0.025 and 0.975 give the 95% interval."""
        return np.interp(special.ndtri(shares), self._root, self._t_min)


def _lognormal_profile(intermolts: Intermolts, t_min: Floats) -> Floats:
    """The log-likelihood at each t_min, with the mean and SD of ln K at their best (found by EM)."""
    total, last = intermolts.degree_days(t_min)
    done = intermolts.finished
    # On average a crab reaches its K in the middle of the day on which it molts.
    needed = (total - last / 2)[:, done]
    seen, at_least = np.log(needed), np.log(np.maximum(total[:, ~done], 1e-9))
    # Whole days blur ln K by this much, even if all crabs are alike.
    blur = np.mean((last[:, done] / needed) ** 2, axis=1, keepdims=True) / 12
    mean, variance = seen.mean(axis=1, keepdims=True), seen.var(axis=1, keepdims=True) + blur
    for _ in range(300):
        sd = np.sqrt(variance)
        z = (at_least - mean) / sd
        hazard = np.sqrt(2 / np.pi) / special.erfcx(np.maximum(z, -25) / np.sqrt(2))
        filled = np.hstack([seen, mean + sd * hazard])
        hidden = variance * np.sum(1 + z * hazard - hazard**2, axis=1, keepdims=True) / len(done)
        mean = filled.mean(axis=1, keepdims=True)
        variance = np.maximum(filled.var(axis=1, keepdims=True) + hidden, blur)
        if np.allclose(variance, sd**2, rtol=1e-5, atol=0):
            break
    sd = np.sqrt(variance)
    molted = np.log(last[:, done] / needed / sd) - ((seen - mean) / sd) ** 2 / 2
    return molted.sum(axis=1) + special.log_ndtr((mean - at_least) / sd).sum(axis=1)
