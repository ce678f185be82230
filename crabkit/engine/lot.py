"""One stretch of the grid of widths, followed band by band. See bands.py."""

from collections.abc import Iterator

import numpy as np

from ..core.errors import InputError
from ..core.molt_model import chance_of_last, gain_at_molt
from ..core.sizes import cut_classes
from ..core.typing import Floats, Ints
from .batches import Batch, product
from .cohort import Stage
from .deaths import Deaths
from .gains import MATTERS, Gains
from .intermolt import after_last_molt, intermolt
from .timing import Timing

NODES = 96  # in a lot
NEXT_TO_NONE = 1e-13  # of the cohort
_ALIKE = 0.05  # the mean waits within a band differ by no more than this share
_NARROWEST = 0.04  # of its width, unless the waits differ
_FEW_SHORT = 3e-4  # of a band's molts may fall short of the next band, and yet be counted in it
_WIDEST = 1e6  # mm


class Table:
    """`crabs` by time, effort and node. One effort stands for all until some of the crabs are fished."""

    def __init__(self, days: int, nodes: int) -> None:
        self.crabs = np.zeros((days + 1, 1, nodes))

    def add(self, time: int, node: int, crabs: Floats) -> None:
        if crabs.shape[1] > self.crabs.shape[1]:
            self.crabs = self.crabs.repeat(crabs.shape[1], axis=1)
        self.crabs[time : time + len(crabs), :, node : node + crabs.shape[2]] += crabs

    def shares(self) -> Floats:
        return self.crabs[:, 0].sum(axis=0)


class Lot:
    """The `NODES` nodes from `first`, with the crabs that arrive at them and those that start near them.

    A starting crab molts as its two nearest nodes do. One of those may lie just outside the lot, so molts
    are kept for one more node at each end.
    """

    def __init__(
        self, first: int, arrivals: Table, start: Batch, start_node: Ints, gains: Gains, cuts: Floats
    ) -> None:
        self._model, self._step, self._arrivals = gains.model, gains.step, arrivals
        self._molts = Table(len(arrivals.crabs) - 1, NODES + 2)
        self._short: tuple[int, Floats] | None = None  # the few that fell short of leaving the last band
        nodes = first - 1 + np.arange(NODES + 2)
        self._widths = np.exp(gains.step * nodes)
        if self._widths[0] > _WIDEST:
            raise InputError(
                f"Some crabs grow over {_WIDEST:g} mm wide, because nothing ends their growth. Give the "
                "model a last_molt or a wait that rises with width, or run fewer days."
            )

        # The classes are the nodes', cut at any limits, and then the starting crabs'.
        node, _, fraction, lower, upper = cut_classes(*gains.classes(nodes[1:-1]), cuts)
        self._grid = Batch(0, arrivals.crabs, np.eye(NODES)[:, node] * fraction, lower, upper)
        self._last = chance_of_last(self._model, self._grid.middle, False)
        self._node = np.append(node, start_node)
        self._lower, self._upper = np.append(lower, start.lower), np.append(upper, start.upper)
        # The share in each class of those that arrive at each node and will molt again. The start comes last.
        self._mix = np.zeros((NODES + 1, len(self._node)))
        self._mix[:-1, : len(node)], self._mix[-1, len(node) :] = (
            self._grid.mix * (1 - self._last),
            start.mix[0],
        )
        # The share of each class that molts as each node does.
        place = np.append(node + 1, np.interp(start.middle, self._widths, np.arange(NODES + 2)))
        self._molts_as = np.maximum(1 - np.abs(place[:, None] - np.arange(NODES + 2)), 0)
        # The chance that a molt from each node ends at each node from `first` up.
        lowest, reach = gains.spread(nodes, np.eye(NODES + 2))
        reach = np.pad(reach, [(0, 0), (lowest - nodes[0], NODES)])
        reach[:, 1] += reach[:, 0]
        self._reach = reach[:, 1:]
        self._coming = np.append(arrivals.shares(), 1)  # the share known so far to arrive at each node

    def follow(self, timing: Timing, deaths: Deaths) -> list[Stage]:
        stages: list[Stage] = []
        for low, high in self._bands(timing):
            self._gather(low, high)
            stages += self._wait_in_band(low, high, timing, deaths)
        adults = Batch(0, self._arrivals.crabs, self._grid.mix, self._grid.lower, self._grid.upper)
        # Only now is it known which widths any crab reaches, and so where nonsense is a fault.
        chance_of_last(self._model, adults.middle, adults.share > MATTERS)
        gain_at_molt(self._model, self._widths, self._molts.shares() > MATTERS)
        return stages + after_last_molt([adults.times(self._last)] if self._last.any() else [], deaths)

    def leaving(self) -> Iterator[tuple[int, Floats, Floats]]:
        """Crabs that go beyond the lot: their first time, their numbers, and their chances of each node."""
        if self._short is not None:
            yield *self._short, np.ones((1, 1))
        if (times := np.flatnonzero(self._molts.crabs[:, 0].any(axis=1))).size:
            yield int(times[0]), self._molts.crabs[times[0] : times[-1] + 1], self._reach[:, NODES:]

    def _bands(self, timing: Timing) -> Iterator[tuple[int, int]]:
        """Runs of nodes whose waits are alike, so narrow that a molt takes nearly all crabs out."""
        waits = timing.mean_waits(self._widths[1:-1])
        # Where most crabs outwait the run, a small difference in the wait is a large one in who molts.
        allowed = _ALIKE * np.minimum(waits, np.maximum(1 - waits, 0.1))
        least_reach = (self._reach[1:-1].cumsum(axis=1) > 2 * _FEW_SHORT).argmax(axis=1)
        low = 0
        while low < NODES:
            top = max(least_reach[low], low + round(_NARROWEST / self._step))
            unlike = np.abs(waits[low:top] - waits[low]) > allowed[low]
            if self._coming @ self._mix @ (self._node >= low) < MATTERS:
                unlike[:] = False  # the far tail is not worth narrow bands
            high = low + int(np.append(unlike, True).argmax())
            yield low, high
            low = high

    def _gather(self, low: int, high: int) -> None:
        """Add to a band's arrivals those that molt into it from the bands below."""
        self._arrivals.add(
            0, low, product(self._molts.crabs[..., : low + 2], self._reach[: low + 2, low:high])
        )
        if self._short is not None:
            self._arrivals.add(self._short[0], low, self._short[1])
            self._short = None

    def _wait_in_band(self, low: int, high: int, timing: Timing, deaths: Deaths) -> Iterator[Stage]:
        """The band's crabs through their wait. Those whose gain leaves them in the band wait again."""
        members = (self._node >= low) & (self._node < high)
        mix, ends = (
            self._mix[[*range(low, high), -1]][:, members],
            (self._lower[members], self._upper[members]),
        )
        begun = np.zeros((*self._arrivals.crabs.shape[:2], len(mix)))
        begun[..., :-1], begun[0, :, -1] = self._arrivals.crabs[..., low:high], 1
        staying = self._reach[:, low:high].copy()
        staying[:, 0] += self._reach[:, :low].sum(axis=1)
        waiting, wait = Batch(0, begun, mix, *ends), None
        while found := waiting.trimmed(NEXT_TO_NONE, classes=False):
            crabs, share = found[0], found[0].share.sum()
            wait = wait or timing.wait(float(crabs.share @ crabs.middle / share), share, quick=True)
            stage, molting, _ = intermolt(crabs, wait, deaths)
            yield stage
            if not molting.begun.size:
                return
            by_node = molting.mix @ self._molts_as[members]
            self._molts.add(molting.first, low, product(molting.begun, by_node[:, low : high + 2]))
            self._coming[:-1] += molting.begun[:, 0].sum(axis=0) @ by_node @ self._reach[:, :NODES]
            again = product(molting.begun, by_node @ staying)
            if again[:, 0].sum() <= _FEW_SHORT * molting.share.sum():
                self._short = molting.first, again.sum(axis=2, keepdims=True)
                return
            self._arrivals.add(molting.first, low, again)
            waiting = Batch(molting.first, again, mix[:-1], *ends)
