"""When crabs molt, given that the wait starts afresh at each molt: a renewal process.

Let Q[s, t] be the chance that a crab whose wait began at time s is still waiting at time t. If x[s] crabs
begin at s, then x @ Q are waiting at each time, and the daily fall in Q gives those that molt. Survival from
s to t is e^(H[s]) · e^(−H[t]), with H the cumulative hazard of death, so it factors into the same product.

Arrays of crabs have time on their first axis, and their first row is at the time `first`.
"""

from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np

from ..core.typing import Floats, Ints

NEGLIGIBLE = 1e-16  # of the cohort: less than rounding adds to a sum of shares
BLOCK = 64  # Q is banded, so it is built for this many beginnings at a time, and only where needed
_LARGEST_EXPONENT = 300.0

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


class Renewal:
    """A wait whose end depends on when it began. Crabs can molt only on `open_days`, the steps of Q.

    `table_from(top)` gives the rows of Q for a block of beginnings from `top`, and its columns from `top`
    until those waits are over.
    """

    def __init__(self, days: int, open_days: Ints, table_from: Callable[[int], Floats]) -> None:
        self._table_from = table_from
        self._steps_by = np.searchsorted(open_days, np.arange(days + 1))  # the steps taken by each time
        self._time_of = np.concatenate([[0], open_days + 1, [days + 1]])  # when so many have been taken
        self._blocks: dict[int, tuple[Floats, Floats]] = {}

    def stop(self, first: int, count: int) -> int:
        low, high = self._steps_by[[first, first + count - 1]].tolist()
        tops = range(low - low % BLOCK, high + 1, BLOCK)
        return int(self._time_of[max(top + self._block(top)[0].shape[1] for top in tops)])

    def advance(self, first: int, begun: Floats, hazard: Floats | None) -> tuple[Floats, Floats]:
        stop = self.stop(first, len(begun))

        def without_deaths(row: int, crabs: Floats) -> tuple[Floats, Floats]:
            steps = self._steps_by[first + row : stop]
            low, high = np.searchsorted(self._time_of, [first + row, first + row + len(crabs)])
            beginning = crabs[self._time_of[low:high] - first - row].reshape(high - low, crabs[0].size)
            waiting, molting = np.zeros((2, steps[-1] + 1 - steps[0], beginning.shape[1]))
            for step, stay, go in self._blocks_for(int(low), int(high)):
                some = beginning[step - low : step - low + len(stay)]
                span = slice(step - steps[0], step - steps[0] + stay.shape[1])
                waiting[span] += stay.T @ some
                molting[span][:-1] += go.T @ some
            if len(steps) == len(waiting):  # every day is open
                return waiting.reshape(-1, *crabs.shape[1:]), molting.reshape(-1, *crabs.shape[1:])
            is_open = self._time_of[steps + 1] - 1 == np.arange(first + row, stop)
            shape = (len(steps), *crabs.shape[1:])
            molts = molting[steps - steps[0]] * is_open[:, None]
            return waiting[steps - steps[0]].reshape(shape), molts.reshape(shape)

        waiting, molting = _with_deaths(without_deaths, begun, hazard)
        return waiting, molting

    def _blocks_for(self, low: int, high: int) -> Iterator[tuple[int, Floats, Floats]]:
        """Blocks for the waits that begin after `low` to `high` steps: the first step, Q, and its fall."""
        for block in range(low // BLOCK, (high - 1) // BLOCK + 1 if high > low else 0):
            top = block * BLOCK
            skipped = max(low - top, 0)
            (stay, go), part = self._block(top), np.s_[skipped : high - top, skipped:]
            yield top + skipped, stay[part], go[part]

    def _block(self, top: int) -> tuple[Floats, Floats]:
        if top not in self._blocks:
            stay = self._table_from(top)
            self._blocks[top] = stay, np.maximum(stay[:, :-1] - stay[:, 1:], 0)
        return self._blocks[top]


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
