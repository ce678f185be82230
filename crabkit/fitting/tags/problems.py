"""The likelihood of a molt rule: with each crab's count of molts known, or inferred."""

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...core.errors import InputError
from ...core.typing import Floats
from ...models.annual_molt import AnnualMolt
from ...models.molt_increment import MoltIncrement
from ..common.free import FreeParameter
from ..common.least_squares import LeastSquares
from ..common.problem import Problem
from .molt_counts import Clouds, climb, compose

MOST_MOLTS = 30
_PARAMETERS = {
    "a": FreeParameter(unit="mm", meaning="intercept"),
    "b": FreeParameter(meaning="slope on pre-molt width"),
    "c": FreeParameter(scale=1e-3, unit="1/mm", meaning="curvature"),
}


class KnownCounts(LeastSquares):
    broadcasts = True
    x_label, y_label = "Width before (mm)", "Width after (mm)"
    defaults: Mapping[str, Any] = {"molts": 1}

    def __init__(self, crabs: pd.DataFrame, degree: int) -> None:
        title = f"Width after one molt = a + b·X{' + c·X²' * (degree == 2)}"
        x = {name: crabs[name].to_numpy(float) for name in ("before", "molts")}
        super().__init__(title, dict(list(_PARAMETERS.items())[: degree + 1]), x, crabs.after.to_numpy())

    def predict(self, theta: Any, before: Floats, molts: Floats) -> Floats:
        if np.any((molts % 1 != 0) | (molts < 0) | (molts > MOST_MOLTS)):
            raise InputError(f"molts must be whole numbers from 0 to {MOST_MOLTS}, as in molts=2.")
        return compose(theta, before, molts)

    def start(self) -> Floats:
        """The same gain at every molt."""
        gain = np.mean((self.observed - self.x["before"]) / self.x["molts"])
        return np.array([gain, 1.0, 0.0][: len(self.parameters)])

    def model(self, theta: Floats) -> AnnualMolt:
        """A double molter's residual holds the scatter of two molts, but a model needs that of one."""
        a, b, c = (*theta, 0.0)[:3]
        before, molts = self.x.values()
        piled_up = np.zeros(len(before))
        for done in range(int(molts.max())):
            carried = (b + 2 * c * compose(theta, before, done)) ** 2 * piled_up
            piled_up = np.where(molts > done, carried + 1, piled_up)
        sd = self.scatter(theta) / np.sqrt(piled_up.mean())
        return AnnualMolt(increment=MoltIncrement(a=a, b=b, c=c, sd=round(sd, 9)))


class InferredCounts(Problem):
    """The mixture's likelihood, with its shares and SDs always at their best for the rule."""

    defaults = KnownCounts.defaults

    def __init__(self, crabs: pd.DataFrame, clouds: Clouds) -> None:
        self._clouds, self._before, self._after = clouds, crabs.before.to_numpy(), crabs.after.to_numpy()
        # Plots, residuals and the model take each crab's most probable count.
        likeliest = KnownCounts(crabs[crabs.molts > 0], len(clouds.theta) - 1)
        self.title, self.parameters = f"{likeliest.title}, with molt counts inferred", likeliest.parameters
        self.n, self.n_variances = len(crabs), clouds.others
        self.df, self.x_label = likeliest.df, likeliest.x_label
        self.x, self.observed = likeliest.x, self._after - self._before
        for name in ("predict", "model", "scatter", "residuals"):
            setattr(self, name, getattr(likeliest, name))

    def _climb(self, theta: Floats, free: Any) -> Clouds:
        return climb(self._before, self._after, self._clouds._replace(theta=np.array(theta, float)), free)

    def loglik(self, theta: Floats) -> float:
        return self._climb(theta, []).loglik

    def maximize(self, start: Floats, held: int | None = None) -> Floats:
        found = self._climb(start, np.arange(len(start)) != held)
        return found.theta if np.isfinite(found.loglik) or held is not None else start * np.nan

    def resample(self, theta: Floats, rng: np.random.Generator) -> Problem:
        chosen, sample = rng.integers(self.n, size=self.n), copy.copy(self)
        sample._before, sample._after = self._before[chosen], self._after[chosen]
        return sample
