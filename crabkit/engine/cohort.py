"""The expected cohort of one scenario, as a solver leaves it: exact sizes, not yet in bins."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ..core.sizes import cut_classes, squared_distance
from ..core.typing import Floats

_GROUPS_AT_ONCE = 32
_CELLS_AT_ONCE = 40_000  # stay in the processor's cache
_NONE = 1e-300  # stands for a share of 0 in a divisor


class Counts(NamedTuple):
    """Shares by time from `first`, and by the number of cuts below a crab from `lowest`."""

    first: int
    lowest: int
    table: Floats


@dataclass(frozen=True, eq=False)
class Stage:
    """Crabs between two molts, which keep their size.

    They fall into groups that have run the same risks. At time `first + t` the share of the starting cohort
    in each class is `alive[t] @ mix`, with `alive` shaped (time, group) and `mix` (group, class). A solver
    adds an axis of efforts after time, which `at_effort` takes off.
    """

    first: int
    alive: Floats
    mix: Floats
    lower: Floats
    upper: Floats
    terminal: bool = False  # whether these crabs have made their last molt

    @property
    def stop(self) -> int:
        return self.first + len(self.alive)

    def at_effort(self, place: int) -> Self:
        return replace(self, alive=self.alive[:, min(place, self.alive.shape[1] - 1)])

    def scaled(self, share: float) -> Self:
        return replace(self, mix=self.mix * share)

    def total(self, value: Floats | float) -> Floats:
        """The sum over the living of a value for each class, at each time."""
        return self.alive @ (self.mix * value).sum(axis=1)

    def moments(self) -> tuple[Floats, Floats, Floats]:
        """At each time: the share alive, their mean width, and their sum of squares about it."""
        middle, weight = (self.lower + self.upper) / 2, self.mix.sum(axis=0)
        # Sums about the stage's own centre, because E[x²] − E[x]² loses the SD of crabs of nearly one size.
        centre = weight @ middle / max(weight.sum(), _NONE)
        powers = np.ones(len(middle)), middle - centre, squared_distance(self.lower, self.upper, centre)
        share, off, squares = np.array(powers) @ self.mix.T @ self.alive.T
        shift = off / np.maximum(share, _NONE)
        return share, centre + shift, np.maximum(squares - off * shift, 0)

    def at(self, time: int) -> tuple[Floats, Floats, Floats]:
        """Share, lower and upper end of each class."""
        return self.alive[time - self.first] @ self.mix, self.lower, self.upper


@dataclass(frozen=True, eq=False)
class Paths:
    """Classes that move from day to day. Each array is shaped (time, class), but for the efforts."""

    share: Floats
    lower: Floats
    upper: Floats
    first: int = 0
    terminal: bool = False

    @property
    def stop(self) -> int:
        return self.first + len(self.share)

    def at_effort(self, place: int) -> Self:
        return replace(self, share=self.share[:, min(place, self.share.shape[1] - 1)])

    def scaled(self, share: float) -> Self:
        return replace(self, share=self.share * share)

    def total(self, value: Floats | float) -> Floats:
        """The sum over the living of a value for each time and class, at each time."""
        return np.einsum("tk,tk->t", self.share, np.broadcast_to(value, self.share.shape))

    def counted(self, cuts: Floats) -> Iterator[Counts]:
        step = _CELLS_AT_ONCE // self.share.shape[1] + 1
        for start in range(0, len(self.share), step):
            share, lower, upper = (
                each[start : start + step] for each in (self.share, self.lower, self.upper)
            )
            parent, place, fraction, *_ = cut_classes(lower.ravel(), upper.ravel(), cuts)
            cell, shape = parent // share.shape[1] * (len(cuts) + 1) + place, (len(share), len(cuts) + 1)
            table = np.bincount(cell, fraction * share.ravel()[parent], shape[0] * shape[1])
            yield Counts(self.first + start, 0, np.asarray(table, float).reshape(shape))

    def moments(self) -> tuple[Floats, Floats, Floats]:
        """At each time: the share alive, their mean width, and their sum of squares about it."""
        share = self.total(1.0)
        mean = self.total(self.lower + self.upper) / 2 / np.maximum(share, _NONE)
        return share, mean, self.total(squared_distance(self.lower, self.upper, mean[:, None]))

    def at(self, time: int) -> tuple[Floats, Floats, Floats]:
        """Share, lower and upper end of each class."""
        row = time - self.first
        return self.share[row], self.lower[row], self.upper[row]


def fraction_above(lower: Floats, upper: Floats, limit: float) -> Floats:
    """The fraction of each class that is at or above a width."""
    astride = (lower < limit) & (limit < upper)
    return np.divide(upper - limit, upper - lower, out=(lower >= limit).astype(float), where=astride)


def _counted(stages: Sequence[Stage], cuts: Floats) -> Iterator[Counts]:
    """Stages that follow one another overlap in time, so one matrix product counts several at once."""
    lower, upper = (np.concatenate([getattr(stage, end) for stage in stages]) for end in ("lower", "upper"))
    parent, place, fraction, *_ = cut_classes(lower, upper, cuts)
    first, stop = min(stage.first for stage in stages), max(stage.stop for stage in stages)
    lowest, groups = int(place.min()), sum(len(stage.mix) for stage in stages)
    bins, alive, shares = int(place.max()) + 1 - lowest, np.zeros((stop - first, groups)), []
    group = done = 0
    for stage in stages:
        count, own = len(stage.mix), slice(*parent.searchsorted([done, done + len(stage.lower)]))
        alive[stage.first - first : stage.stop - first, group : group + count] = stage.alive
        cell = np.arange(-lowest, count * bins - lowest, bins)[:, None] + place[own]
        pieces = stage.mix.take(parent[own] - done, axis=1) * fraction[own]
        shares.append(np.bincount(cell.ravel(), pieces.ravel(), count * bins).reshape(count, bins))
        group, done = group + count, done + len(stage.lower)
    in_bins, step = np.vstack(shares), _CELLS_AT_ONCE // bins + 1
    for start in range(0, len(alive), step):
        yield Counts(first + start, lowest, alive[start : start + step] @ in_bins)


class Cohort:
    """The living, as parts that add up, and the dead by cause and day, in numbers and in g."""

    def __init__(self, parts: Sequence[Stage | Paths], deaths: Floats, dead_weight: Floats) -> None:
        self.parts, self.deaths, self.dead_weight = parts, deaths, dead_weight
        self.times = deaths.shape[1]

    @property
    def terminal(self) -> "Cohort":
        """The living that have made their last molt."""
        return Cohort([part for part in self.parts if part.terminal], self.deaths, self.dead_weight)

    @property
    def growing(self) -> "Cohort":
        """The rest of the living."""
        return Cohort([part for part in self.parts if not part.terminal], self.deaths, self.dead_weight)

    @property
    def survival(self) -> Floats:
        return self.total(lambda lower, upper: 1.0)

    @property
    def largest(self) -> float:
        return max(float(part.upper.max()) for part in self.parts)

    def counted(self, cuts: Floats) -> Iterator[Counts]:
        """The living between the sorted `cuts`, in pieces that add up."""
        stages: list[Stage] = []
        for part in self.parts:
            if isinstance(part, Paths):
                yield from part.counted(cuts)
                continue
            if stages and sum(len(stage.mix) for stage in (*stages, part)) > _GROUPS_AT_ONCE:
                yield from _counted(stages, cuts)
                stages = []
            stages.append(part)
        if stages:
            yield from _counted(stages, cuts)

    def binned_at(self, time: int, cuts: Floats) -> Floats:
        """The share below, between and above the sorted `cuts` at one time."""
        classes = [part.at(time) for part in self.parts if part.first <= time < part.stop]
        share, lower, upper = map(np.concatenate, zip(*classes, strict=True))
        parent, place, fraction, *_ = cut_classes(lower, upper, cuts)
        return np.asarray(np.bincount(place, share[parent] * fraction, len(cuts) + 1), float)

    def above(self, limit: float) -> Floats:
        """The share at or above a width, at each time."""
        return self.total(lambda lower, upper: fraction_above(lower, upper, limit))

    def total(self, value: Callable[[Floats, Floats], Floats | float]) -> Floats:
        """The sum over the living, at each time, of a value that follows from a class's two ends."""
        total = np.zeros(self.times)
        for part in self.parts:
            total[part.first : part.stop] += part.total(value(part.lower, part.upper))
        return total

    @cached_property
    def moments(self) -> tuple[Floats, Floats, Floats]:
        """Survival, and the mean and SD of the survivors' widths, which are NaN when none is left."""
        parts = [(slice(part.first, part.stop), *part.moments()) for part in self.parts]
        survival, total, squares = np.zeros((3, self.times))
        for times, share, mean, _ in parts:
            survival[times] += share
            total[times] += share * mean
        living = np.where(survival > 0, survival, np.nan)
        centre = total / living
        for times, share, mean, own in parts:
            squares[times] += own + share * (mean - centre[times]) ** 2
        return survival, centre, np.sqrt(squares / living)
