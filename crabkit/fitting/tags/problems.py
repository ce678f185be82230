"""The likelihood of a molt rule: with each crab's count of molts known, or inferred.

Both give every crab that molted the same weight, as Taylor & Hoenig (1990) do. That is unbiased, but two
molts scatter more than one, so the errors of the estimates are corrected for it (a sandwich estimate).
"""

import copy
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...core.errors import InputError
from ...core.typing import Floats
from ...models.annual_molt import AnnualMolt
from ...models.molt_increment import MoltIncrement
from ..common.derivatives import Covariance, jacobian
from ..common.free import FreeParameter
from ..common.least_squares import LeastSquares
from ..common.problem import Problem
from .mixture import Mixture, after_molts, fit_mixture

MOST_MOLTS = 30


def piled_variance(theta: Floats, before: Floats, molts: Floats) -> Floats:
    """The variance of the width after `molts`, over that after one molt."""
    _, b, c = (*theta, 0.0)[:3]
    piled = np.zeros(len(before))
    for done in range(int(np.nanmax(molts, initial=0))):
        stretch = b + 2 * c * after_molts(theta, before, done)
        piled = np.where(molts > done, stretch**2 * piled + 1, piled)
    return piled


class KnownCounts(LeastSquares):
    """Least squares on the widths at recapture, of crabs that molted at least once."""

    broadcasts = True
    defaults: Mapping[str, float] = {"molts": 1}

    def __init__(self, crabs: pd.DataFrame, degree: int, unit: str) -> None:
        self.x_label, self.y_label = f"Width before ({unit})", f"Width after ({unit})"
        parameters = {
            "a": FreeParameter(unit=unit, meaning="intercept"),
            "b": FreeParameter(meaning="slope on pre-molt width"),
        }
        if degree == 2:
            parameters["c"] = FreeParameter(scale=1e-3, unit=f"1/{unit}", meaning="curvature")
        title = f"Width after one molt = a + b·X{' + c·X²' * (degree == 2)}"
        x = {name: crabs[name].to_numpy(float) for name in ("before", "molts")}
        super().__init__(title, parameters, x, crabs.after.to_numpy())

    def predict(self, theta: Floats, before: Floats, molts: Floats) -> Floats:
        if np.any((molts % 1 != 0) | (molts < 0) | (molts > MOST_MOLTS)):
            raise InputError(f"molts must be whole numbers from 0 to {MOST_MOLTS}, as in molts=2.")
        return after_molts(theta, before, molts)

    def start(self) -> Floats:
        """The same gain at every molt."""
        gain = np.mean((self.observed - self.x["before"]) / self.x["molts"])
        return np.array([gain, 1.0, 0.0][: len(self.parameters)])

    def one_molt_sd(self, theta: Floats) -> float:
        """The scatter of a single molt. `scatter` pools that of all counts."""
        return self.scatter(theta) / np.sqrt(piled_variance(theta, **self.x).mean())

    def model(self, theta: Floats) -> AnnualMolt:
        a, b, c = (*theta, 0.0)[:3]
        return AnnualMolt(increment=MoltIncrement(a=a, b=b, c=c, sd=round(self.one_molt_sd(theta), 9)))

    def covariance(self, theta: Floats) -> Covariance:
        """σ² (JᵀJ)⁻¹ JᵀVJ (JᵀJ)⁻¹, where V holds each crab's variance over σ², that of one molt."""
        pooled = super().covariance(theta)
        if np.ptp(self.x["molts"]) == 0:
            return pooled
        slopes = jacobian(self.at_cells, theta, self.steps(theta))
        pull = pooled.matrix @ slopes / self.scatter(theta) ** 2
        variances = self.one_molt_sd(theta) ** 2 * piled_variance(theta, **self.cells)
        return Covariance((pull * variances * self.cell_weights) @ pull.T, pooled.loose)

    def widening(self, theta: Floats) -> Floats:
        """Each standard error, over what it would be if all counts scattered alike."""
        corrected, pooled = self.covariance(theta).matrix, super().covariance(theta).matrix
        return np.sqrt((corrected.diagonal() + 1e-300) / (pooled.diagonal() + 1e-300))

    def resampled(self, theta: Floats, count: int, rng: np.random.Generator) -> Floats:
        """Residuals are drawn as those of one molt, and stretched to each crab's own count."""
        stretch = np.sqrt(piled_variance(theta, **self.x))
        errors = self.residuals(theta) / stretch
        errors = (errors - errors.mean()) * self.one_molt_sd(theta) / (errors.std() + 1e-300)
        return self.predict(theta, **self.x) + stretch * rng.choice(errors, (count, self.n))


class InferredCounts(Problem):
    """The mixture's likelihood, with its shares and SDs always at their best for the rule.

    Plots, residuals and the model take each crab's most probable count, as `likeliest` holds them.
    """

    defaults = KnownCounts.defaults

    def __init__(self, crabs: pd.DataFrame, mixture: Mixture, likeliest: KnownCounts) -> None:
        self.mixture, self.likeliest = mixture, likeliest
        self.before, self.after = crabs.before.to_numpy(), crabs.after.to_numpy()
        self.title, self.parameters = f"{likeliest.title}, with molt counts inferred", likeliest.parameters
        self.n, self.df, self.n_variances = len(crabs), likeliest.df, mixture.n_shares_and_sds
        self.x, self.observed = likeliest.x, self.after - self.before
        self.x_label, self.y_label = likeliest.x_label, likeliest.y_label
        for name in ("predict", "model", "scatter", "residuals"):
            setattr(self, name, getattr(likeliest, name))

    def loglik(self, theta: Floats) -> float:
        start = self.mixture._replace(theta=np.array(theta, float))
        return fit_mixture(self.before, self.after, start, np.zeros(len(theta), bool)).loglik

    def maximize(self, start: Floats, held: int | None = None) -> Floats:
        first = self.mixture._replace(theta=np.array(start, float))
        found = fit_mixture(self.before, self.after, first, np.arange(len(start)) != held)
        return found.theta if np.isfinite(found.loglik) or held is not None else start * np.nan

    def covariance(self, theta: Floats) -> Covariance:
        """The inverse information, widened as for known counts, and for the SD being an estimate."""
        matrix, loose = super().covariance(theta)
        widening = self.likeliest.widening(theta)
        return Covariance(matrix * np.mean(widening**2) * self.likeliest.n / self.df, loose)

    def resample(self, theta: Floats, rng: np.random.Generator) -> Problem:
        chosen, sample = rng.integers(self.n, size=self.n), copy.copy(self)
        sample.before, sample.after = self.before[chosen], self.after[chosen]
        return sample
