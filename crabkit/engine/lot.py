"""One stretch of the grid of widths, followed band by band. See bands.py."""

from collections.abc import Iterator

import numpy as np

from ..core.errors import InputError
from ..core.molt_model import chance_of_last, gain_at_molt
from ..core.sizes import cut_classes
from ..core.typing import Floats
from .batches import Batch, product
from .cohort import Stage
from .deaths import Deaths
from .gains import MATTERS, Gains
from .intermolt import Risks, after_last_molt
from .timing import Timing

NODES = 96  # in a lot
NEXT_TO_NONE = 1e-13  # of the cohort
_ALIKE = 0.05  # the mean waits within a band differ by no more than this share
_VERY_ALIKE = 0.01  # or this, where a wait has too little scatter of its own to hide the difference
_NARROWEST = 0.04  # of its width, unless the waits differ
_FAR_TAIL = 1e-4  # of the cohort
_FEW_SHORT = 1e-3  # of a band's molts may fall short of the next band, and yet be counted in it
_WIDEST = 1e6  # mm


class Table:
    """Crabs by time, effort and column. One effort stands for all until some of the crabs are fished."""

    def __init__(self, days: int, columns: int = NODES) -> None:
        self._crabs = np.zeros((days + 1, 1, columns))
        self.first, self._stop = days, 0  # the times that hold any crab

    @property
    def crabs(self) -> Floats:
        """The rows from the time `first` to the last that holds any crab."""
        return self._crabs[self.first : self._stop]

    def like(self, other: "Table") -> Floats:
        """The rows at the times that another table holds."""
        return self._crabs[other.first :][: len(other.crabs)]

    def add(self, time: int, column: int, crabs: Floats) -> None:
        if not len(crabs):
            return
        if crabs.shape[1] > self._crabs.shape[1]:
            self._crabs = self._crabs.repeat(crabs.shape[1], axis=1)
        self._crabs[time : time + len(crabs), :, column : column + crabs.shape[2]] += crabs
        self.first, self._stop = min(self.first, time), max(self._stop, time + len(crabs))

    def shares(self) -> Floats:
        return np.ones(len(self.crabs)) @ self.crabs[:, 0]


class Lot:
    """The `NODES` nodes from `first`.

    `arrivals` are the crabs that molt to them from below, and `molts` the starting crabs that molt from them.
    """

    def __init__(self, first: int, arrivals: Table, molts: Table, gains: Gains, cuts: Floats) -> None:
        self._model, self._step, self._arrivals, self._molts = gains.model, gains.step, arrivals, molts
        self._short: list[tuple[int, Floats]] = []  # the few that fell short of leaving the last band
        nodes = first + np.arange(NODES)
        self._widths = np.exp(gains.step * nodes)
        if self._widths[0] > _WIDEST:
            raise InputError(
                f"Some crabs grow over {_WIDEST:g} mm wide, because nothing ends their growth. Give the "
                "model a last_molt or a wait that rises with width, or run fewer days."
            )
        # The classes are the nodes', cut at any limits.
        self._node, _, fraction, self._lower, self._upper = cut_classes(*gains.classes(nodes), cuts)
        self._middle, self._of_node = (self._lower + self._upper) / 2, np.eye(NODES)[self._node]
        last = chance_of_last(self._model, self._middle, False)
        # Of the crabs that arrive at each node, the share in each class that will molt again, and the rest.
        self._growing, self._adult = (self._of_node.T * (fraction * part) for part in (1 - last, last))
        # The chance that a molt from each node ends at each node from `first` up.
        lowest, reach = gains.spread(nodes, np.eye(NODES))
        self._reach = np.zeros((NODES, max(lowest - first + reach.shape[1], NODES + 1)))
        self._reach[:, lowest - first :][:, : reach.shape[1]] = reach
        self._coming = arrivals.shares() + molts.shares() @ self._reach[:, :NODES]  # as known so far

    def follow(self, timing: Timing, deaths: Deaths) -> list[Stage]:
        """The lot's crabs that are waiting for a molt, and those that have made their last."""
        risks = Risks(deaths, min(self._arrivals.first, self._molts.first), deaths.days + 1, self._middle)
        alive, due = (Table(deaths.days, len(self._middle)) for _ in range(2))
        for low, high in self._bands(timing):
            self._gather(low, high)
            for time, column, waiting, molting in self._wait_in_band(low, high, timing, risks):
                alive.add(time, column, waiting)
                if not deaths.none:
                    due.add(time, column, molting)
        ends = self._lower, self._upper
        adults = Batch(self._arrivals.first, self._arrivals.crabs, self._adult, *ends)
        # Only now is it known which widths any crab reaches, and so where nonsense is a fault.
        chance_of_last(self._model, self._middle, self._arrivals.shares()[self._node] > MATTERS)
        gain_at_molt(self._model, self._widths, self._molts.shares() > MATTERS)
        stages = after_last_molt(adults.trimmed(NEXT_TO_NONE), deaths)
        if len(alive.crabs):
            crabs = Batch(alive.first, alive.crabs.copy(), np.eye(len(self._middle)), *ends)
            risks.enter(crabs, crabs.begun, due.like(alive))
            stages.append(Stage(crabs.first, crabs.begun, crabs.mix, *ends))
        return stages

    def leaving(self) -> Iterator[tuple[int, Floats, Floats]]:
        """Crabs that go beyond the lot: their first time, their numbers, and their chances of each node."""
        for time, crabs in self._short:
            yield time, crabs, np.ones((1, 1))
        yield self._molts.first, self._molts.crabs, self._reach[:, NODES:]

    def _bands(self, timing: Timing) -> Iterator[tuple[int, int]]:
        """Runs of nodes whose waits are alike, so narrow that a molt takes nearly all crabs out."""
        waits, sd = timing.mean_waits(self._widths)
        # Where most crabs outwait the run, a small difference in the wait is a large one in who molts.
        allowed = _ALIKE * np.minimum(waits, np.maximum(1 - waits, 0.1))
        allowed = np.minimum(allowed, np.maximum(sd / 3, _VERY_ALIKE * waits))
        unlike = np.triu(np.abs(waits - waits[:, None]) > allowed[:, None])
        alike_to = np.where(unlike.any(axis=1), unlike.argmax(axis=1), NODES).tolist()
        least_reach = (self._reach.cumsum(axis=1) > 2 * _FEW_SHORT).argmax(axis=1).tolist()
        low, growing = 0, self._growing.sum(axis=1)
        while low < NODES:
            high = min(max(least_reach[low], low + round(_NARROWEST / self._step)), NODES)
            if self._coming[low:] @ growing[low:] > _FAR_TAIL:  # the far tail is not worth narrow bands
                high = min(high, alike_to[low])
            yield low, high
            low = high

    def _gather(self, low: int, high: int) -> None:
        """Add to a band's arrivals those that molt into it from below."""
        molted = product(self._molts.crabs[..., :high], self._reach[:high, low:high])
        for time, crabs in [(self._molts.first, molted), *self._short]:
            self._arrivals.add(time, low, crabs)
        self._short = []

    def _wait_in_band(
        self, low: int, high: int, timing: Timing, risks: Risks
    ) -> Iterator[tuple[int, int, Floats, Floats]]:
        """The first time and class of a band's crabs, those waiting, and those due. Some must wait again."""
        own = slice(*self._node.searchsorted([low, high]).tolist())
        time, arriving, wait = self._arrivals.first, self._arrivals.crabs[..., low:high], None
        while True:
            begun = product(arriving, self._growing[low:high, own])
            times = np.flatnonzero(begun[:, 0] @ np.ones(begun.shape[2]) > NEXT_TO_NONE)
            if not times.size:
                return
            time, begun = time + int(times[0]), begun[times[0] : times[-1] + 1]
            shares = np.ones(len(begun)) @ begun[:, 0]
            share = float(shares.sum())
            wait = wait or timing.band_wait(float(shares @ self._middle[own]) / share, share)
            alive, due = risks.through(wait, time, begun, own)
            yield time, own.start, alive, due
            time, molted = time + 1, product(risks.outliving(time, due, own), self._of_node[own, low:high])
            self._molts.add(time, low, molted)
            landing = np.ones(len(molted)) @ molted[:, 0] @ self._reach[low:high]
            self._coming += landing[:NODES]
            arriving = product(molted, self._reach[low:high, low:high])
            if landing[:high].sum() <= _FEW_SHORT * landing.sum():
                self._short.append((time, product(arriving, np.ones((high - low, 1)))))
                return
            self._arrivals.add(time, low, arriving)
