"""A likelihood on a grid, for fits whose likelihood has corners and so no usable curvature."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ...core.typing import Floats
from ..common import search
from ..common.free import FreeParameter

# A point whose log-likelihood is this far below the best adds too little to matter.
NEGLIGIBLE = 9.0
# Takes the values along each axis, and returns the log-likelihood at every combination of them.
GridLikelihood = Callable[..., Floats]


def likelihood_grid(loglik: GridLikelihood, limits: ArrayLike, points: int) -> tuple[Floats, Floats]:
    """A grid over the part of `limits` that holds the likelihood: its points, a row each, and log weights.

    A weight is the likelihood times the cell's volume, so the weights of different grids can be compared.
    A coarse grid closes in on that part first, and backs out again wherever it has cut some off.
    """
    floor, ceiling = np.transpose(limits).astype(float)
    low, high = floor, ceiling
    for _ in range(30):
        grid, values = _evaluate(loglik, low, high, 11)
        kept = grid[values >= values.max() - NEGLIGIBLE]
        span, step = high - low, (high - low) / 11
        first, last = kept.min(axis=0), kept.max(axis=0)
        low = np.maximum(np.where(first < low + step, low - span / 2, first - step), floor)
        high = np.minimum(np.where(last > high - step, high + span / 2, last + step), ceiling)
        if np.all(np.abs(np.log((high - low) / span)) < 0.35):
            break
    grid, values = _evaluate(loglik, low, high, points)
    return grid, values + np.log((high - low) / points).sum()


def _evaluate(loglik: GridLikelihood, low: Floats, high: Floats, points: int) -> tuple[Floats, Floats]:
    axes = (low + (high - low) * (np.arange(points)[:, None] + 0.5) / points).T
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    return grid.reshape(-1, len(axes)), loglik(*axes).ravel()


def grid_maximum(loglik: GridLikelihood, grid: Floats, weights: Floats, limits: ArrayLike) -> Floats:
    """The most likely point, searching from the best point of a grid."""
    return search.maximize(
        lambda point: loglik(*point[:, None]).item(),
        grid[weights.argmax()],
        [FreeParameter(low, high) for low, high in np.asarray(limits)],
        simplex=np.ptp(grid, axis=0) / 10,
        tolerance=1e-11,
    )


def weighted_quantiles(values: Floats, weights: Floats, shares: ArrayLike) -> Floats:
    """Quantiles of values on a grid, each of which stands for the cell around it."""
    distinct, which = np.unique(values, return_inverse=True)
    mass = np.bincount(which, weights)
    return np.interp(np.asarray(shares), (np.cumsum(mass) - mass / 2) / mass.sum(), distinct)
