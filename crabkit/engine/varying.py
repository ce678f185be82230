"""The cohort of a model whose parameters differ among crabs: a weighted sum over evenly spaced values."""

import functools
import itertools
from collections.abc import Iterator

import numpy as np

from ..core.errors import SharedWarnings
from ..core.model import Model, Varying, normals
from ..core.sizes import Sizes, squared_distance
from ..core.typing import Floats
from ..core.water import Water
from .cohort import Paths
from .deaths import Deaths
from .paths import class_paths

_FEW = 40  # classes of starting width; each is grown at every value of the parameters
_RARE = 1e-7  # combinations of values that are rarer than this are left out


def models_of(model: Varying, start: Sizes) -> Iterator[tuple[float, Model]]:
    """Models that stand for all the crabs, each with its share of them."""
    spreads = normals(model)
    # A start that is spread out fills the gaps between the values by itself.
    count = _count(len(spreads), 13 if start.sd > 0.1 * start.mean else 41)
    values, weights = (
        zip(*(normal.slices(count) for normal in spreads.values()), strict=True) if spreads else ((), ())
    )
    shares = _joint(weights).ravel()
    for share, own in zip(shares, itertools.product(*values), strict=True):
        if share:
            yield float(share), model.model.replace(**dict(zip(spreads, map(float, own), strict=True)))


def smooth_paths(model: Varying, start: Sizes, water: Water, deaths: Deaths) -> Paths:
    """The classes of a model that grows smoothly, each widened to meet those of the neighbouring values.

    Otherwise crabs that start at one width would lie in a comb of spikes. The widening adds a twelfth of a
    squared step to each parameter's variance, so the values are drawn in by as much.
    """
    spreads = normals(model)
    if not spreads:
        return class_paths(model.model, start, water, deaths.limits)
    start = _pooled(start)
    count = _count(len(spreads), 25 if len(start.share) > 10 and not deaths.limits.size else 75)
    grids, weights = [], []
    for normal in spreads.values():
        values, weight = normal.slices(count)
        mean = weight @ values
        inward = np.sqrt(1 + (values[1] - values[0]) ** 2 / 12 / (weight @ (values - mean) ** 2))
        grids.append((mean + (values - mean) / inward).tolist())
        weights.append(weight)
    runs, warnings = [], SharedWarnings()
    for weight, own in zip(_joint(weights).ravel(), itertools.product(*grids), strict=True):
        with warnings.of(weight):
            one = model.model.replace(**dict(zip(spreads, own, strict=True)))
            runs.append(class_paths(one, start, water, deaths.limits))
    warnings.give()
    shape = (water.days + 1, *[count] * len(spreads), -1)
    lower, upper = (
        np.stack([getattr(run, end) for run in runs], 1).reshape(shape) for end in ("lower", "upper")
    )
    middle = (lower + upper) / 2
    squares = (upper - lower) ** 2 + sum(np.gradient(middle, axis=1 + i) ** 2 for i in range(len(spreads)))
    half = np.minimum(np.sqrt(squares) / 2, 0.99 * middle)
    share = _joint([*weights, runs[0].share[0, 0]])
    held = share > 0
    lower, upper = (middle - half)[:, held], (middle + half)[:, held]
    return Paths(np.broadcast_to(share[held], (len(lower), 1, held.sum())), lower, upper)


def _count(parameters: int, for_one: int) -> int:
    """The values of each parameter. Even the fewest give a normal's variance to about 1 part in 1,000."""
    return for_one if parameters < 2 else 11 if parameters == 2 else 7


def _joint(weights: list[Floats] | tuple[Floats, ...]) -> Floats:
    shares = functools.reduce(np.multiply.outer, weights, np.array(1.0))
    shares = shares * (shares > _RARE / shares.size)
    return shares / shares.sum()


def _pooled(start: Sizes) -> Sizes:
    """The start in a few classes, each with the mean and variance of the crabs that it stands for."""
    if len(start.share) <= _FEW:
        return start
    middle = (start.lower + start.upper) / 2
    order = middle.argsort()
    # Closer together where there are more crabs.
    place = np.empty(len(order))
    place[order] = np.cumsum(start.share[order] ** (1 / 3) * np.gradient(middle[order]) ** (2 / 3))
    pool = np.unique(np.ceil(place / place.max() * _FEW), return_inverse=True)[1]
    share = np.maximum(np.bincount(pool, start.share), 1e-300)
    mean = np.bincount(pool, start.share * middle) / share
    variance = np.bincount(pool, start.share * squared_distance(start.lower, start.upper, mean[pool])) / share
    half = np.minimum(np.sqrt(3 * variance), 0.999 * mean)
    held = mean > 0
    return Sizes((mean - half)[held], (mean + half)[held], share[held], start.description)
