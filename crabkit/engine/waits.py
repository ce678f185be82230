"""When crabs molt, given that the wait starts afresh at each molt: a renewal process.

Let Q[s, t] be the chance that a crab whose wait began at time s is still waiting at time t. If x[s] crabs
begin at s, then x @ Q are waiting at each time, and the daily fall in Q gives those that molt. Survival from
s to t is e^(H[s]) · e^(−H[t]), with H the cumulative hazard of death, so it factors into the same product.

Arrays of crabs have time on their first axis, and their first row is at the time `first`.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy import sparse

from ..core.typing import Floats, Ints

NEGLIGIBLE = 1e-16  # of the cohort: less than rounding adds to a sum of shares
BLOCK = 64  # Q is banded, so it is built for this many beginnings at a time, and only where needed
_LARGEST_EXPONENT = 300.0
_ROUNDING = 1e-14  # of those waiting: a smaller fall in their number is no molt

# still_waiting(begins, steps, before) is Q after each of a row of consecutive steps, for a column of
# beginnings. `before` is Q before the first of those steps.
StillWaiting = Callable[[Ints, Ints, Floats], Floats]


class Wait(Protocol):
    def stop(self, first: int, count: int) -> int:
        """The first time at which no crab is waiting, of those that began at `count` times from `first`."""

    def advance(self, first: int, begun: Floats, hazard: Floats | None) -> tuple[Floats, Floats]:
        """The crabs that are waiting at each time up to `stop`, and those of them that molt on that day.

        The cumulative `hazard` covers the same times. It is None if no crab dies.
        """


class Steps:
    """A run's `open_days`, on which crabs can molt. They are the rows and the columns of Q."""

    def __init__(self, days: int, open_days: Ints) -> None:
        self.days, self.count = open_days, len(open_days)
        self.taken_by = np.searchsorted(open_days, np.arange(days + 1))  # the steps taken by each time
        self.time_of = np.concatenate([[0], open_days + 1, [days + 1]])  # when so many have been taken
        self.is_open = np.diff(self.taken_by, append=self.count)[:, None, None] * 1.0

    def by_time(self, first: int, stop: int, waiting: Floats, molting: Floats) -> tuple[Floats, Floats]:
        """From a row for each step to a row for each time. Through closed days, crabs only wait."""
        steps = self.taken_by[first:stop] - self.taken_by[first]
        if len(steps) > len(waiting):
            waiting, molting = waiting.take(steps, axis=0), molting.take(steps, axis=0)
        return waiting, molting * self.is_open[first:stop]

    def by_step(self, first: int, crabs: Floats) -> tuple[int, Floats]:
        """The reverse, for crabs that begin a wait, which they do only after a step. Also the first step."""
        low, high = self.time_of.searchsorted([first, first + len(crabs)]).tolist()
        return low, crabs.take(self.time_of[low:high] - first, axis=0)


class Renewal:
    """A wait whose end depends on when it began.

    `table_from(top)` gives the rows of Q for a block of beginnings from `top`, and its columns from `top`
    until those waits are over.
    """

    def __init__(self, steps: Steps, table_from: Callable[[int], Floats]) -> None:
        self._steps, self._table_from = steps, table_from
        self._blocks: dict[int, Floats] = {}

    def stop(self, first: int, count: int) -> int:
        low, high = int(self._steps.taken_by[first]), int(self._steps.taken_by[first + count - 1])
        tops = range(low - low % BLOCK, high + 1, BLOCK)
        self._blocks.update({top: self._table_from(top) for top in tops if top not in self._blocks})
        return int(self._steps.time_of[max(top + self._blocks[top].shape[1] for top in tops)])

    def advance(self, first: int, begun: Floats, hazard: Floats | None) -> tuple[Floats, Floats]:
        stop = self.stop(first, len(begun))

        def without_deaths(row: int, crabs: Floats) -> tuple[Floats, Floats]:
            low, beginning = self._steps.by_step(first + row, crabs)
            before, last = self._steps.taken_by[first + row], self._steps.taken_by[stop - 1]
            waiting = np.zeros((last + 1 - before, *crabs.shape[1:]))
            self._add_waiting(waiting[low - before :], low, beginning)
            molting = waiting.copy()
            molting[:-1] -= waiting[1:]
            joining = beginning[before + 1 - low :]
            molting[: len(joining)] += joining
            molting *= molting > _ROUNDING * waiting
            return self._steps.by_time(first + row, stop, waiting, molting)

        waiting, molting = _with_deaths(without_deaths, begun, hazard)
        return waiting, molting

    def _add_waiting(self, waiting: Floats, low: int, beginning: Floats) -> None:
        """x @ Q, a block at a time. Both arrays start at the step `low`."""
        if not (beginning.size and waiting.size):
            return
        total, crabs = waiting.reshape(len(waiting), -1), beginning.reshape(len(beginning), -1)
        for top in range(low - low % BLOCK, low + len(crabs), BLOCK):
            skipped, row = max(low - top, 0), max(top - low, 0)
            stay = self._blocks[top][skipped : low + len(crabs) - top, skipped:]
            total[row : row + stay.shape[1]] += stay.T @ crabs[row : row + len(stay)]


class LongWait:
    """A wait so long, and its end so gradual, that it can be followed several days at a stride.

    `pool` is the degree-days gathered by each step, in strides, and `molted` the share whose wait is over
    after each stride. On that even scale x @ Q is a convolution, so long runs stay quick. Crabs that begin
    between two strides are shared between them, which keeps their mean wait.
    """

    def __init__(self, steps: Steps, pool: Floats, molted: Floats) -> None:
        self._steps, self._pool, self._ending = steps, pool, np.diff(molted, prepend=0)

    def stop(self, first: int, count: int) -> int:
        over = self._pool[self._steps.taken_by[first + count - 1]] + len(self._ending) + 1
        return int(self._steps.time_of[self._pool.searchsorted(over)])

    def advance(self, first: int, begun: Floats, hazard: Floats | None) -> tuple[Floats, Floats]:
        stop = self.stop(first, len(begun))

        def without_deaths(row: int, crabs: Floats) -> tuple[Floats, Floats]:
            low, beginning = self._steps.by_step(first + row, crabs)
            before, last = self._steps.taken_by[first + row], self._steps.taken_by[stop - 1]
            entered = np.zeros((last + 1 - before, *crabs.shape[1:]))
            entered[low - before :][: len(beginning)] = beginning
            molted = self._molted(self._pool[before : last + 1] - self._pool[before], entered)
            np.cumsum(entered, axis=0, out=entered)
            # Sharing must not let a crab molt before it has begun.
            molted[0], molted[1:] = 0, np.minimum(molted[1:], entered[:-1])
            molting = np.diff(molted, axis=0, append=entered[-1:]).clip(0)
            return self._steps.by_time(first + row, stop, entered - molted, molting)

        waiting, molting = _with_deaths(without_deaths, begun, hazard)
        return waiting, molting

    def _molted(self, pool: Floats, beginning: Floats) -> Floats:
        """All that have molted by each step."""
        below, columns = pool.astype(np.int32), beginning.reshape(len(pool), -1)
        shares = np.stack([1 - (pool - below), pool - below], axis=1).ravel()
        strides = np.stack([below, below + 1], axis=1).ravel()
        sharing = sparse.csr_array((shares, strides, np.arange(0, len(shares) + 1, 2, dtype=np.int32)))
        count = sharing.shape[1]
        ending = [np.convolve(crabs, self._ending[:count])[:count] for crabs in (sharing.T @ columns).T]
        return np.reshape(sharing @ np.cumsum(ending, axis=1).T, beginning.shape)


class FirstWait:
    """The waits of the starting crabs. `stay` (step, group) is each group's own chance of still waiting."""

    def __init__(self, steps: Steps, stay: Floats) -> None:
        self._steps, self._stay = steps, stay[:, None]

    def stop(self, first: int, count: int) -> int:
        return int(self._steps.time_of[len(self._stay)])

    def advance(self, first: int, begun: Floats, hazard: Floats | None) -> tuple[Floats, Floats]:
        falls = -np.diff(self._stay, axis=0, append=0).clip(max=0)
        stay, go = self._steps.by_time(0, self.stop(0, 1), self._stay, falls)
        living = begun if hazard is None else begun * np.exp(-hazard)
        return stay * living, go * living


def asked(still_waiting: StillWaiting, steps: int, ended: float) -> Callable[[int], Floats]:
    """Blocks of Q, each asked for a stretch at a time until no more than `ended` of its crabs are left."""
    latest = BLOCK  # the length of the latest block, and so about that of the next

    def block(top: int) -> Floats:
        nonlocal latest
        begins = np.arange(top, min(top + BLOCK, steps + 1))[:, None]
        parts: list[Floats] = [np.ones(begins.shape)]
        step, length = top, latest + 16
        while step < steps and parts[-1][:, -1].max() > ended:
            parts.append(still_waiting(begins, np.arange(step, min(step + length, steps)), parts[-1][:, -1:]))
            step, length = step + length, max(2 * BLOCK, (step + length - top) // 2)
        stay = np.hstack(parts)
        latest = max(int((stay.max(axis=0) > ended).sum()) + 1, len(begins))
        stay[:, : len(begins)] *= _NOT_BEFORE[: len(begins), : len(begins)]
        return stay[:, :latest]

    return block


_NOT_BEFORE = np.triu(np.ones((BLOCK, BLOCK)))


class Memoryless:
    """A wait that ends with a `chance` for each day, however long it has lasted. With 0, it never ends."""

    def __init__(self, chance: Floats) -> None:
        self._chance = np.append(chance, 0.0)
        self._hazard = np.concatenate([[0], -np.log1p(-np.minimum(chance, 1 - NEGLIGIBLE)).cumsum()])

    def stop(self, first: int, count: int) -> int:
        return int(np.searchsorted(self._hazard, self._hazard[first + count - 1] + 36))  # e^−36 is negligible

    def advance(self, first: int, begun: Floats, hazard: Floats | None) -> tuple[Floats, Floats]:
        times = slice(first, self.stop(first, len(begun)))

        def without_losses(row: int, crabs: Floats) -> tuple[Floats]:
            waiting = np.empty((times.stop - first - row, *crabs.shape[1:]))
            np.cumsum(crabs, axis=0, out=waiting[: len(crabs)])
            waiting[len(crabs) :] = waiting[len(crabs) - 1]
            return (waiting,)

        own = self._hazard[times, None, None] - self._hazard[first]
        (waiting,) = _with_deaths(without_losses, begun, own if hazard is None else own + hazard)
        return waiting, waiting * self._chance[times, None, None]


def _with_deaths(
    follow: Callable[[int, Floats], tuple[Floats, ...]], begun: Floats, hazard: Floats | None
) -> tuple[Floats, ...]:
    """What `follow(row, crabs)` gives from that row to the end, thinned by the hazard since each began."""
    if hazard is None:
        return follow(0, begun)
    # The crabs go in spans short enough to keep e^H finite, however hard the fishing. Mostly there is one.
    worst = np.zeros(len(begun))
    if hazard[len(begun) - 1].max() > _LARGEST_EXPONENT:
        worst = np.diff(hazard[: len(begun)], axis=0, prepend=0).max(axis=(1, 2)).cumsum()
    totals: list[Floats] = []
    row = 0
    while row < len(begun):
        stop = int(np.searchsorted(worst, worst[row] + _LARGEST_EXPONENT, side="right"))
        survive = np.exp(hazard[row] - hazard[row:])
        parts = [each * survive for each in follow(row, begun[row:stop] / survive[: stop - row])]
        for total, part in zip(totals, parts, strict=False):
            total[row:] += part
        totals, row = totals or parts, stop
    return tuple(totals)
