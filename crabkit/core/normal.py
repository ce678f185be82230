"""Values that stand for a normally distributed parameter, in the cube and in single crabs."""

from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from .typing import Floats

REACH = 4.8  # standard deviations; two crabs in a million lie beyond


class Normal(NamedTuple):
    """A normal distribution, cut off at `low` and `high`."""

    mean: float
    sd: float
    low: float
    high: float

    @property
    def left_out(self) -> float:
        """The share that is cut off."""
        whole = NormalDist(self.mean, self.sd)
        return 1 - (whole.cdf(self.high) - whole.cdf(self.low))

    def slices(self, count: int) -> tuple[Floats, Floats]:
        """Evenly spaced values and their weights. For a normal, this simplest of quadratures is the best."""
        ends = max(self.low, self.mean - REACH * self.sd), min(self.high, self.mean + REACH * self.sd)
        values = ends[0] + (ends[1] - ends[0]) * (np.arange(count) + 0.5) / count
        weights = np.exp(-(((values - self.mean) / self.sd) ** 2) / 2)
        return values, weights / weights.sum()

    def quantiles(self, shares: Floats) -> Floats:
        """The values below which these shares lie."""
        from scipy.special import ndtr, ndtri

        below, top = ndtr((np.array([self.low, self.high]) - self.mean) / self.sd)
        return self.mean + self.sd * ndtri(below + (top - below) * shares)


def draw_sets(normals: Sequence[Normal], n: int, most: int, rng: np.random.Generator) -> Floats:
    """A row of values for each of `n` crabs, or `most` evenly spread rows for them to share."""
    if not normals:
        return np.empty((1, 0))
    if n <= most:
        return np.column_stack([normal.quantiles(rng.random(n)) for normal in normals])
    from scipy.stats import qmc

    ranks = qmc.Sobol(len(normals), seed=rng).random(most).argsort(axis=0).argsort(axis=0)
    columns = []
    for normal, rank in zip(normals, ranks.T, strict=True):
        # The mean of each equally likely stretch keeps the whole mean, and all but a trace of the SD.
        fine = normal.quantiles((np.arange(most * 100) + 0.5) / (most * 100))
        columns.append(fine.reshape(most, -1).mean(axis=1)[rank])
    return np.column_stack(columns)
