"""Francis's (1988) model of tag returns, for any growth curve.

    gain ~ (1 − p) · Normal(μ + m, s² + (ν μ)²) + p / R

μ is the gain that the curve expects. ν is `growth_cv`, s is `error_sd`, m is `bias` and p is `outlier_share`.
R is the range of the observed gains, over which an outlier is equally likely.
"""

import copy
import itertools
from collections.abc import Mapping
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ...core.typing import Bools, Floats
from ..common import search
from ..common.free import FreeParameter, bounds
from ..common.problem import Problem
from .diagnosis import diagnose
from .problem import CurveProblem

ERROR_TERMS = {
    "growth_cv": FreeParameter(0, scale=0.3, meaning="SD of a gain as a share of the expected gain, ν"),
    "error_sd": FreeParameter(0, unit="mm", meaning="SD of measuring a gain, s"),
    "bias": FreeParameter(unit="mm", meaning="mean error in measuring a gain, m"),
    "outlier_share": FreeParameter(0, 0.5, scale=0.1, meaning="share of returns that are outliers, p"),
}


class Francis(Problem):
    """The parameters are those of `means`, the least-squares problem, then the error terms not `held`."""

    def __init__(self, means: CurveProblem, held: Mapping[str, float]) -> None:
        self.means, self.held, self.request = means, held, means.request
        self.title = f"{means.title}, with Francis's errors"
        self.n, self.observed, self.x, self.groups = means.n, means.observed, means.x, means.groups
        self.x_label, self.broadcasts = means.x_label, means.broadcasts
        gains = self.observed - self.x["before"]
        self.range, spread = float(np.ptp(gains)) or 1.0, float(gains.std()) or 1.0
        scale, unit = spread / 3, self.request.units["mm"]
        terms = ERROR_TERMS | {
            # With no floor, one crab that neither grew nor was expected to makes the likelihood infinite.
            "error_sd": ERROR_TERMS["error_sd"]._replace(
                low=float(f"{spread / 200:.1g}"), scale=scale, unit=unit, floor=True
            ),
            "bias": ERROR_TERMS["bias"]._replace(scale=scale, unit=unit),
        }
        self.terms = [name for name in terms if name not in held]
        self.parameters = {**means.parameters, **{name: terms[name] for name in self.terms}}
        self.size = len(means.parameters)
        self.df = self.n - len(self.parameters)

    @property
    def color(self) -> str:
        """That of the curve."""
        return self.means.color

    def sharing(self, names: tuple[str, ...]) -> Self:
        """The same problem, with more parameters common to the groups."""
        return type(self)(self.means.sharing(names), self.held)

    def _term(self, theta: Floats, name: str) -> Floats | float:
        return self.held[name] if name in self.held else theta[self.size + self.terms.index(name)]

    def predict(self, theta: Floats, **x: Floats) -> Floats:
        return self.means.predict(theta[: self.size], **x) + self._term(theta, "bias")

    def sd(self, theta: Floats, after: Floats, before: Floats) -> Floats:
        """The SD of the gain of a crab that is predicted to be measured at `after`."""
        gain = after - self._term(theta, "bias") - before
        return np.hypot(self._term(theta, "error_sd"), self._term(theta, "growth_cv") * gain)

    @np.errstate(all="ignore")
    def row_logliks(self, theta: Floats) -> Floats:
        """The log-likelihood of each return."""
        after, share = self.predict(theta, **self.x), self._term(theta, "outlier_share")
        sd = self.sd(theta, after, self.x["before"])
        normal = -(((self.observed - after) / sd) ** 2) / 2 - np.log(sd * np.sqrt(2 * np.pi))
        return np.logaddexp(normal + np.log1p(-share), np.log(np.divide(share, self.range)))

    def _logliks(self, thetas: Floats) -> Floats:
        rows = self.row_logliks(thetas.T[:, :, None]) if self.broadcasts else [*map(self.row_logliks, thetas)]
        return np.nan_to_num(np.sum(rows, axis=-1), nan=-np.inf, neginf=-np.inf)

    def loglik(self, theta: Floats) -> float:
        return float(self._logliks(theta[None])[0])

    def residuals(self, theta: Floats) -> Floats:
        after = self.predict(theta, **self.x)
        return (self.observed - after) / self.sd(theta, after, self.x["before"])

    def encode(self, name: str, value: ArrayLike) -> ArrayLike:
        return self.means.encode(name, value)

    def model(self, theta: Floats) -> object:
        return self.means.model(theta[: self.size])

    def resample(self, theta: Floats, rng: np.random.Generator) -> Self:
        """Whole returns are drawn, so that each keeps its own scatter."""
        chosen, sample = rng.integers(self.n, size=self.n), copy.copy(self)
        sample.observed, sample.x = self.observed[chosen], {name: x[chosen] for name, x in self.x.items()}
        return sample

    def maximize(self, start: Floats, held: int | None = None, keep: int | None = None) -> Floats:
        start, parameters = np.array(start, dtype=float), self.parameters.values()
        if "growth_cv" in self.terms and held != self.size:  # at 0 the likelihood is level in it
            start[..., self.size] = np.maximum(start[..., self.size], 0.02)
        return search.maximize(
            self._logliks, start, parameters, held=held, n=self.n, keep=keep, batched=True, log=True
        )

    def search(self) -> Floats:
        """The best values anywhere: from least squares and the curve's guesses, under three scatters."""
        best = self.means.search()
        guesses = np.empty((0, self.size)) if self.groups else self.means.candidates()[:60:6]
        sd = float(np.std(self.means.residuals(best))) or self.range / 100
        scatters = [(0.05, sd, 0.0, 0.01), (0.3, sd / 2, 0.0, 0.03), (0.4, sd / 6, 0.0, 0.1)]
        peaks = []
        for scatter in scatters:
            terms = [value for name, value in zip(ERROR_TERMS, scatter, strict=True) if name in self.terms]
            starts = np.array([[*curve, *terms] for curve in [best, *guesses]])
            peaks += [
                self.maximize(starts[0]),
                *([self.maximize(starts[1:], keep=2)] if len(guesses) else []),
            ]
        theta = max(peaks, key=self.loglik)
        # A search only creeps towards a bound at which the likelihood is level.
        for index, low in itertools.islice(enumerate(bounds(self.parameters.values())[0]), self.size, None):
            lowest = np.where(np.arange(len(theta)) == index, low, theta)
            if np.isfinite(low) and self.loglik(lowest) > self.loglik(theta) - 1e-6:
                theta = lowest
        return np.r_[self.means.tidy(theta[: self.size]), theta[self.size :]]

    def diagnose(self, theta: Floats, stderr: Floats, loose: Bools) -> tuple[Bools, list[str]]:
        of_curve = slice(self.size)
        withheld, sentences = diagnose(self, self.request, theta, stderr[of_curve], loose[of_curve])
        rest, more = super().diagnose(theta, stderr, np.r_[np.zeros(self.size, bool), loose[self.size :]])
        return np.r_[withheld, rest[self.size :]], sentences + more
