"""When crabs molt, given that the wait starts afresh at each molt: a renewal process.

Let Q[s, t] be the chance that a crab whose wait began at time s is still waiting at time t. If x[s] crabs
begin at s, then x @ Q are waiting at each time, and the daily fall in Q gives those that molt. Survival from
s to t is e^(H[s]) · e^(−H[t]), with H the cumulative hazard, so it factors into the same product.
"""

from collections.abc import Callable

import numpy as np

from ..core.typing import Floats, Ints

NEGLIGIBLE = 1e-16  # of the cohort: less than rounding adds to a sum of shares
_BLOCK = 64  # Q is banded, so it is built for this many beginnings at a time, and only where needed
_LARGEST_EXPONENT = 300.0


class Renewal:
    """The timing of molts in one run of `days` days.

    `waiting(begins, times)` gives Q for a column of beginnings and a row of consecutive times from the first
    of them; it is 1 up to each beginning. `horizon(begin)` is a time by which that wait has surely ended.
    """

    def __init__(
        self, days: int, waiting: Callable[[Ints, Ints], Floats], horizon: Callable[[int], int]
    ) -> None:
        self.days = days
        self._waiting = waiting
        self._horizon = horizon
        self._blocks: dict[int, tuple[Floats, Floats]] = {}

    def last_time(self, begin: int) -> int:
        """The last time that matters to waits that began by time `begin`."""
        return min(self._horizon(begin), self.days)

    def advance(self, first: int, begun: Floats, hazard: Floats | None) -> tuple[Floats, Floats]:
        """The crabs that are waiting at each time, and those of them that molt on that day.

        `begun` (time, group) begin their wait at `first`, `first + 1`, ... The results run from `first` to
        `last_time`, and so does the cumulative `hazard` (time, group), which is None if no crab dies.
        """
        count = self.last_time(first + len(begun) - 1) + 1 - first
        alive, molting = np.zeros((2, count, begun.shape[1]))
        worst = None if hazard is None else np.cumsum(np.diff(hazard, axis=0, prepend=0).max(axis=1))
        row = 0
        while row < len(begun):
            block, within = divmod(first + row, _BLOCK)
            stop = min(row + _BLOCK - within, len(begun))
            if worst is not None:  # keeps e^H finite, however hard the fishing
                stop = min(stop, int(np.searchsorted(worst, worst[row] + _LARGEST_EXPONENT, side="right")))
            crabs = begun[row:stop]
            if crabs.any():
                part = (slice(within, within + stop - row), slice(within, within + count - row))
                stay, go = (chance[part].T for chance in self._block(block))
                times = slice(row, row + len(stay))
                survive: Floats | float = 1.0
                if hazard is not None:
                    crabs = crabs * np.exp(hazard[row:stop] - hazard[row])
                    survive = np.exp(hazard[row] - hazard[times])
                alive[times] += stay @ crabs * survive
                molting[times] += go @ crabs * survive
            row = stop
        return alive, molting

    def _block(self, block: int) -> tuple[Floats, Floats]:
        """Q, and the chance of molting on each day, for one block of beginnings."""
        if block not in self._blocks:
            begins = np.arange(block * _BLOCK, min((block + 1) * _BLOCK, self.days + 1))[:, None]
            times = np.arange(block * _BLOCK, self.last_time(int(begins[-1, 0])) + 1)
            stay = self._waiting(begins, times)
            go = -np.diff(stay, axis=1, append=stay[:, -1:])
            needed = np.flatnonzero(stay.max(axis=0) > NEGLIGIBLE)[-1] + 1
            self._blocks[block] = (np.triu(stay[:, :needed]), go[:, :needed])
        return self._blocks[block]


class NoMoreMolts(Renewal):
    """The timing once every crab has made its last molt: the wait lasts to the end of the run."""

    def __init__(self, days: int) -> None:
        self.days = days

    def last_time(self, begin: int) -> int:
        return self.days

    def advance(self, first: int, begun: Floats, hazard: Floats | None) -> tuple[Floats, Floats]:
        begun = np.pad(begun, [(0, self.days + 1 - first - len(begun)), (0, 0)])
        if hazard is None:
            return begun.cumsum(axis=0), np.zeros_like(begun)
        with np.errstate(divide="ignore"):  # in logarithms, because e^hazard can overflow
            alive = np.exp(np.logaddexp.accumulate(np.log(np.maximum(begun, 0)) + hazard) - hazard)
        return alive, np.zeros_like(begun)
