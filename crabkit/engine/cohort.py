"""The expected cohort of one scenario, as a solver leaves it: exact sizes, not yet in bins."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..core.sizes import cut_classes, squared_distance
from ..core.typing import Floats

_STAGES_AT_ONCE = 16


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

    def in_bins(self, cuts: Floats) -> Floats:
        """`mix` counted into bins, shaped (group, len(cuts) + 1)."""
        parent, place, fraction, *_ = cut_classes(self.lower, self.upper, cuts)
        groups, bins = len(self.mix), len(cuts) + 1
        cell = np.arange(groups)[:, None] * bins + place
        counted = np.bincount(cell.ravel(), (self.mix[:, parent] * fraction).ravel(), groups * bins)
        return np.asarray(counted, float).reshape(groups, bins)

    def moments(self) -> tuple[Floats, Floats, Floats]:
        """Share (time, group), and each group's mean and variance."""
        count = np.maximum(self.mix.sum(axis=1), 1e-300)
        mean = self.mix @ (self.lower + self.upper) / 2 / count
        variance = (self.mix * squared_distance(self.lower, self.upper, mean[:, None])).sum(axis=1) / count
        return self.alive * count, mean, variance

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

    def add_to_bins(self, table: Floats, cuts: Floats) -> None:
        step = 40_000 // self.share.shape[1] + 1  # a few weeks at a time stay in the processor's cache
        for start in range(0, len(self.share), step):
            days = slice(start, start + step)
            parent, place, fraction, *_ = cut_classes(
                self.lower[days].ravel(), self.upper[days].ravel(), cuts
            )
            rows = table[self.first :][days]
            cell = parent // self.share.shape[1] * table.shape[1] + place
            rows += np.bincount(cell, fraction * self.share[days].ravel()[parent], rows.size).reshape(
                rows.shape
            )

    def moments(self) -> tuple[Floats, Floats, Floats]:
        """Share, mean and variance of each class."""
        return self.share, (self.lower + self.upper) / 2, (self.upper - self.lower) ** 2 / 12

    def at(self, time: int) -> tuple[Floats, Floats, Floats]:
        """Share, lower and upper end of each class."""
        row = time - self.first
        return self.share[row], self.lower[row], self.upper[row]


def fraction_above(lower: Floats, upper: Floats, limit: float) -> Floats:
    """The fraction of each class that is at or above a width."""
    astride = (lower < limit) & (limit < upper)
    return np.divide(upper - limit, upper - lower, out=(lower >= limit).astype(float), where=astride)


def _add_stages(table: Floats, stages: Sequence[Stage], shares: Floats) -> None:
    """Stages that follow one another overlap in time, so one matrix product adds several at once."""
    first, stop = min(stage.first for stage in stages), max(stage.stop for stage in stages)
    alive, group = np.zeros((stop - first, sum(len(stage.mix) for stage in stages))), 0
    for stage in stages:
        alive[stage.first - first : stage.stop - first, group : group + len(stage.mix)] = stage.alive
        group += len(stage.mix)
    held = np.flatnonzero(shares.any(axis=0))
    bins = slice(held[0], held[-1] + 1) if held.size else slice(0)
    table[first:stop, bins] += alive @ shares[:, bins]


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

    def binned(self, cuts: Floats, tally: Callable[[Floats], Floats] = lambda table: table) -> Floats:
        """The share below, between and above the sorted `cuts`, shaped (time, len(cuts) + 1).

        `tally` turns those columns into sums of them. It is far quicker here than on the result.
        """
        paths = [part for part in self.parts if isinstance(part, Paths)]
        stages = [part for part in self.parts if isinstance(part, Stage)]
        table: Floats = np.zeros((self.times if paths else 1, len(cuts) + 1))
        for part in paths:
            part.add_to_bins(table, cuts)
        table = tally(table) if paths else np.zeros((self.times, tally(table).shape[1]))
        for start in range(0, len(stages), _STAGES_AT_ONCE):
            some = stages[start : start + _STAGES_AT_ONCE]
            _add_stages(table, some, tally(np.vstack([stage.in_bins(cuts) for stage in some])))
        return table

    def binned_at(self, time: int, cuts: Floats) -> Floats:
        """One row of `binned`."""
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
        parts = [(part.first, *part.moments()) for part in self.parts]
        survival, total, squares = np.zeros((3, self.times))
        for first, share, mean, _ in parts:
            survival[first : first + len(share)] += share.sum(axis=1)
            total[first : first + len(share)] += (share * mean).sum(axis=1)
        living = np.where(survival > 0, survival, np.nan)
        center = total / living
        # A second pass, because E[x²] − E[x]² loses the SD of crabs that are nearly one size.
        for first, share, mean, variance in parts:
            times = slice(first, first + len(share))
            squares[times] += (share * (variance + (mean - center[times, None]) ** 2)).sum(axis=1)
        return survival, center, np.sqrt(squares / living)
