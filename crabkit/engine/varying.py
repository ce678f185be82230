"""The cohort of a model whose parameters differ among crabs: a weighted sum over evenly spaced values."""

import functools
import itertools
from collections.abc import Iterator

import numpy as np

from ..core.errors import SharedWarnings
from ..core.memory import check_fits
from ..core.model import Model, Varying, normals, with_values
from ..core.molt_model import MoltModel, gain_at_molt
from ..core.sizes import Sizes, squared_distance
from ..core.typing import Floats
from ..core.water import Water
from .batches import Batch, merged
from .cohort import Paths, Stage
from .deaths import Deaths
from .paths import class_paths

_FEW = 150  # starting widths; each is grown at every value of the parameters
_POOLS = 40  # classes that stand for any more than that
_MANY_GROUPS = 2000
_RARE = 1e-7  # combinations of values that are rarer than this are left out


def models_of(model: Varying, start: Sizes) -> Iterator[tuple[float, Model]]:
    """Models that stand for all the crabs, each with its share of them."""
    spreads, own = normals(model), model.model
    # Each value gives a spike, unless a spread-out start, or scatter in the gains, fills the gaps.
    spread_out = len(start.share) > _FEW and start.sd > 0.1 * start.mean
    scatters = isinstance(own, MoltModel) and gain_at_molt(own, np.array([start.mean]), False)[1].all()
    count = _count(
        len(spreads), 13 if spread_out else 21 if scatters else 201 if len(start.share) <= _FEW else 41
    )
    slices = [normal.slices(count) for normal in spreads.values()]
    shares = _joint([weights for _, weights in slices]).ravel()
    for share, values in zip(shares, itertools.product(*(values for values, _ in slices)), strict=True):
        if share:
            yield float(share), with_values(model, dict(zip(spreads, map(float, values), strict=True)))


def compacted(parts: list[Stage | Paths]) -> list[Stage | Paths]:
    """The same crabs in less memory, if many runs have left them on one grid of widths."""
    stages = [part for part in parts if isinstance(part, Stage)]
    groups = sum(len(stage.mix) for stage in stages)
    if groups < _MANY_GROUPS or 2 * len(np.unique(np.concatenate([each.lower for each in stages]))) > groups:
        return parts
    kinds = {
        kind: [each for each in stages if each.terminal == kind]
        for kind in {each.terminal for each in stages}
    }
    whole = {
        kind: merged([Batch(s.first, s.alive, s.mix, s.lower, s.upper) for s in own])
        for kind, own in kinds.items()
    }
    return [Stage(b.first, b.begun, b.mix, b.lower, b.upper, kind) for kind, b in whole.items()]


def smooth_paths(model: Varying, start: Sizes, water: Water, deaths: Deaths) -> Paths:
    """The classes of a model that grows smoothly, each widened to meet those of the neighbouring values.

    Otherwise crabs that start at one width would lie in a comb of spikes. The widening adds a twelfth of a
    squared step to each parameter's variance, so the values are drawn in by as much.
    """
    spreads = normals(model)
    if not spreads:
        return class_paths(model.model, start, water, deaths.limits)
    start = _pooled(start, _POOLS if len(spreads) < 3 else _POOLS // 4)
    count = _count(len(spreads), 25 if len(start.share) > 10 and not deaths.limits.size else 75)
    check_fits(
        {
            "times": water.days + 1,
            "sets of values": count ** len(spreads),
            "starting widths": len(start.share),
        },
        "Let fewer parameters vary, or use ck.simulate_individuals.",
        arrays=8,
    )
    grids, weights = [], []
    for normal in spreads.values():
        values, weight = normal.slices(count)
        mean = weight @ values
        inward = np.sqrt(1 + (values[1] - values[0]) ** 2 / 12 / (weight @ (values - mean) ** 2))
        grids.append((mean + (values - mean) / inward).tolist())
        weights.append(weight)
    runs, warnings = [], SharedWarnings()
    for part, own in zip(_joint(weights).ravel().tolist(), itertools.product(*grids), strict=True):
        with warnings.of(part):
            one = with_values(model, dict(zip(spreads, own, strict=True)))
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


def _joint(weights: list[Floats]) -> Floats:
    shares = functools.reduce(np.multiply.outer, weights, np.array(1.0))
    shares = shares * (shares > _RARE / shares.size)
    return shares / shares.sum()


def _pooled(start: Sizes, pools: int) -> Sizes:
    """The start in a few classes, each with the mean and variance of the crabs that it stands for."""
    if len(start.share) <= (_FEW if pools == _POOLS else pools):
        return start
    middle = (start.lower + start.upper) / 2
    order = middle.argsort()
    # Closer together where there are more crabs.
    place = np.empty(len(order))
    place[order] = np.cumsum(start.share[order] ** (1 / 3) * np.gradient(middle[order]) ** (2 / 3))
    pool = np.unique(np.ceil(place / place.max() * pools), return_inverse=True)[1]
    share = np.maximum(np.bincount(pool, start.share), 1e-300)
    mean = np.bincount(pool, start.share * middle) / share
    variance = np.bincount(pool, start.share * squared_distance(start.lower, start.upper, mean[pool])) / share
    half = np.minimum(np.sqrt(3 * variance), 0.999 * mean)
    held = mean > 0
    return Sizes((mean - half)[held], (mean + half)[held], share[held], start.description)
