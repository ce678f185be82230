"""The expected cohort of a model without chance: follow each class of starting width along its path."""

from dataclasses import replace
from typing import NoReturn, cast

import numpy as np

from ..core.errors import InputError
from ..core.model import Model
from ..core.sizes import Sizes, split
from ..core.typing import Floats
from ..core.water import Water
from .cohort import Paths
from .deaths import Deaths


class _NoChance:
    """Stands in for the random generator, which the expected cohort must not use."""

    def __init__(self, model: Model) -> None:
        self.name = type(model).__name__

    def __getattr__(self, _: str) -> NoReturn:
        raise InputError(
            f"{self.name} draws random numbers, but ck.simulate gives the expected cohort and never samples. "
            "Use ck.simulate_individuals(..., n=1000), "
            "or write it as a ck.MoltModel, for which the kit finds both."
        )


def grown(model: Model, widths: Floats, water: Water, rng: np.random.Generator) -> Floats:
    """What the model's `grow` returns, held to the protocol so that a user's slip is named."""
    name = type(model).__name__
    paths = np.array(model.grow(widths.copy(), water, rng), dtype=float)
    shape = (water.days + 1, len(widths))
    if paths.shape != shape:
        raise InputError(
            f"{name}.grow returned the shape {paths.shape}, but it must return {shape}: a row for each time "
            "from 0 to water.days, starting with the widths given, and a column for each crab."
        )
    if not (paths.min() > 0 and paths.max() < np.inf):
        day, crab = np.argwhere(~(np.isfinite(paths) & (paths > 0)))[0]
        raise InputError(
            f"{name} takes a crab of {widths[crab]:.4g} mm to {paths[day, crab]:.4g} mm on day {day}, but a "
            "width must stay positive and finite. Check the model's parameters and their units."
        )
    if not np.allclose(paths[0], widths, rtol=1e-6, atol=1e-6):
        raise InputError(
            f"The first row that {name}.grow returned differs from the starting widths, but time 0 is the "
            "starting state. Put the widths given in row 0."
        )
    paths[0] = widths
    return paths


def class_paths(model: Model, start: Sizes, water: Water, limits: Floats) -> Paths:
    """Both ends of each class, grown with no deaths."""
    start = split(start, [*model.break_widths(), *limits])
    lower, upper = _ends(model, start, water)
    if model.molts and limits.size:
        # A class would sit astride a size limit for a whole intermolt, so cut it where the limit will fall.
        start = split(start, _meeting_points(start, lower, upper, limits))
        lower, upper = _ends(model, start, water)
    share = np.broadcast_to(start.share, (water.days + 1, 1, len(start.share)))
    return Paths(share, np.minimum(lower, upper), np.maximum(lower, upper))


def thinned(paths: Paths, molts: bool, deaths: Deaths) -> Paths:
    """The classes, each thinned by the risks that its middle runs."""
    if deaths.none:
        return paths
    middle, days = (paths.lower + paths.upper) / 2, slice(0, len(paths.lower) - 1)
    rates = deaths.rates(days, middle[:-1], (middle[1:] > middle[:-1]) & molts)
    total = deaths.total(rates)
    share = np.broadcast_to(paths.share, (len(middle), *total.shape[1:])).copy()
    share[1:] *= np.exp(-np.cumsum(total, axis=0))
    deaths.enter(days, rates, share[:-1], share[:-1] * deaths.key.grams(middle[:-1])[:, None])
    return replace(paths, share=share)


def _ends(model: Model, start: Sizes, water: Water) -> tuple[Floats, Floats]:
    """The paths of the lower and upper end of each class."""
    ends = np.stack([start.lower, start.upper])
    # An end that lies on a jump steps just inside its own class.
    ends += np.isin(ends, list(model.break_widths())) * np.outer([1e-8, -1e-8], start.upper - start.lower)
    widths, which = np.unique(ends.ravel(), return_inverse=True)
    paths = grown(model, widths, water, cast(np.random.Generator, _NoChance(model)))
    lower, upper = which.reshape(ends.shape)
    return paths.take(lower, axis=1), paths.take(upper, axis=1)


def _meeting_points(start: Sizes, lower: Floats, upper: Floats, limits: Floats) -> Floats:
    """The starting widths that are exactly at a limit on some day."""
    points = []
    for limit in limits:
        astride = (lower < limit) & (limit < upper)
        along = (limit - lower[astride]) / (upper[astride] - lower[astride])
        which = np.nonzero(astride)[1]
        points.append(start.lower[which] + along * (start.upper - start.lower)[which])
    return np.unique(np.concatenate(points))
