"""Age from size, for any curve. Few have an inverse in closed form, and a seasonal one has several."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...core.errors import InputError
from ...core.typing import Floats

# Steps of 1/200 of the curve's time scale nearby, to resolve the seasons, and ever longer ones far off.
_AHEAD = np.concatenate([np.arange(2000) / 200, np.geomspace(10, 1e5, 300)])
_OFFSETS = np.concatenate([-_AHEAD[:0:-1], _AHEAD])


class RisingPart(NamedTuple):
    """A curve on a grid of ages, from its smallest size on, with the highest size reached so far."""

    ages: Floats
    sizes: Floats
    highest: Floats


@np.errstate(all="ignore")
def rising_part(size_at: Callable[[Floats], Floats], centre: float, span: float) -> RisingPart:
    """The stretch around the age `centre` on which the curve is defined, from where it starts to rise."""
    ages = centre + span * _OFFSETS
    sizes = np.broadcast_to(size_at(ages), ages.shape)
    defined = np.flatnonzero(np.isfinite(sizes))
    if not defined.size:
        raise InputError("size_at gives no finite size at any age. Check the equation and its parameters.")
    middle = defined[defined >= len(_AHEAD) - 1].min(initial=defined[-1])
    gaps = np.flatnonzero(~np.isfinite(sizes))
    first, last = gaps[gaps < middle].max(initial=-1) + 1, gaps[gaps > middle].min(initial=len(ages))
    # Before birth an equation may do anything (a square rises again), so start where it is last lowest.
    first = middle - np.maximum(sizes[first : middle + 1], 0.0)[::-1].argmin()
    return RisingPart(ages[first:last], sizes[first:last], np.maximum.accumulate(sizes[first:last]))


@np.errstate(all="ignore")
def first_ages(size_at: Callable[[Floats], Floats], part: RisingPart, widths: Floats) -> Floats:
    """The youngest age with each width. A width that the curve never has gets the age of the nearest."""
    goal = np.clip(widths, part.sizes[0], part.highest[-1])
    above = np.minimum(np.searchsorted(part.highest, goal), len(part.ages) - 1)
    below = np.maximum(above - 1, 0)
    old, new = part.ages[below], part.ages[above]
    old_miss, new_miss = part.sizes[below] - goal, part.sizes[above] - goal
    for _ in range(40):  # false position, with the Illinois rule
        share = np.where(new_miss != old_miss, new_miss / (new_miss - old_miss), 0.0)
        age = new - share * (new - old)
        miss = size_at(age) - goal
        if not (np.abs(miss) > 1e-14 * np.abs(goal) + 1e-13).any():
            break
        crossed = miss * new_miss < 0
        old, old_miss = np.where(crossed, new, old), np.where(crossed, new_miss, old_miss / 2)
        new, new_miss = age, miss
    return age
