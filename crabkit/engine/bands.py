"""The expected cohort where the wait for a molt depends on width.

No crab shrinks, so the widths can be taken in order. All the crabs that ever reach a narrow band of widths
are known once the bands below it are done. They share one wait, and their molts feed the bands above.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..core.errors import InputError
from ..core.molt_model import MoltModel, chance_of_last, gain_at_molt
from ..core.sizes import Sizes, cut_classes
from ..core.typing import Floats, Ints
from .batches import Batch, product
from .cohort import Stage
from .deaths import Deaths
from .gains import FINE, MATTERS, Gains
from .intermolt import after_last_molt, intermolt
from .timing import Timing

_LOT = 64  # nodes of the grid that are prepared together
_ALIKE = 0.05  # the mean waits within a band differ by no more than this share
_NEARLY_NONE = 3e-4  # of a band's molts may fall short of the next band, and be counted in it
_LIFT = 3e-5  # of the starting mean: what it may rise by, as the very smallest crabs join the lowest node
_NEGLIGIBLE = 1e-14
_WIDEST = 1e6  # mm


class Bands:
    """`add` the newly molted crabs, then `follow` them."""

    def __init__(self, model: MoltModel, start: Sizes, timing: Timing, deaths: Deaths, cuts: Floats) -> None:
        widths = start.mean * np.array([1.0, 2, 4])
        gain, sd = gain_at_molt(model, widths, False)
        # The grid is as coarse as the gain's own scatter hides.
        self.gains = Gains(model, 2 * FINE if np.all(sd > 4 * FINE * (widths + gain)) else FINE, True)
        self._model, self._timing, self._deaths, self._cuts = model, timing, deaths, cuts
        middle = np.sort(start.lower + start.upper) / 2
        lifted = np.cumsum(start.share[np.argsort(start.lower + start.upper)].cumsum()[:-1] * np.diff(middle))
        self._floor = int(np.log(middle[lifted.searchsorted(_LIFT * start.mean)]) // self.gains.step)
        self._start = Batch(0, np.ones((1, 1, 1)), np.zeros((1, 0)), np.zeros(0), np.zeros(0))
        self._arrivals: dict[
            int, Floats
        ] = {}  # for each lot: the crabs (time, effort, node) that molt into it

    def add(self, crabs: Batch) -> None:
        if crabs.first == 0:  # starting crabs keep their exact widths until they molt
            # A class molts as its middle does, so none may be wide.
            narrow = (crabs.share @ crabs.middle) / 50
            wide = (crabs.upper - crabs.lower > narrow) & (crabs.share > MATTERS)
            steps = np.arange(0, crabs.upper[wide].max(initial=0), narrow)
            self._start = crabs.cut(np.union1d(self._cuts, steps))
        else:
            self._arrive(crabs.first, crabs.begun, *self.gains.onto_grid(crabs.mix, crabs.lower, crabs.upper))

    def follow(self) -> list[Stage]:
        start, stages = self._start, []
        last = (
            chance_of_last(self._model, start.middle, start.share > MATTERS)
            if start.share.size
            else start.share
        )
        stages += after_last_molt(start.times(last).trimmed(), self._deaths)
        start = start.times(1 - last)
        node = np.maximum(np.rint(np.log(start.middle) / self.gains.step).astype(int) - self._floor, 0)
        lot = 0
        while self._arrivals or (node >= lot * _LOT).any():
            inside = node // _LOT == lot
            if lot in self._arrivals or inside.any():
                stages += self._follow_lot(lot, start.classes(inside), node[inside] % _LOT)
            lot += 1
        return stages

    def _arrive(self, first: int, crabs: Floats, lowest: int, chances: Floats) -> None:
        """Enter `crabs` (time, effort, group), which land on the nodes from `lowest` with these chances."""
        place = np.maximum(lowest - self._floor + np.arange(chances.shape[1]), 0)
        if (below := np.count_nonzero(place == 0) - 1) > 0:
            chances, place = (
                np.add.reduceat(chances, [0, *range(below + 1, len(place))], axis=1),
                place[below:],
            )
        share = crabs[:, 0].sum(axis=0) @ chances
        for lot in range(place[0] // _LOT, place[-1] // _LOT + 1):
            own = slice(*place.searchsorted([lot * _LOT, (lot + 1) * _LOT]))
            if share[own].sum() > _NEGLIGIBLE:
                table = self._arrivals[lot] = self._table(self._arrivals.get(lot), crabs)
                nodes = slice(place[own][0] % _LOT, place[own][-1] % _LOT + 1)
                table[first : first + len(crabs), :, nodes] += product(crabs, chances[:, own])

    def _table(self, table: Floats | None, crabs: Floats, columns: int = _LOT) -> Floats:
        """A table of crabs (time, effort, node) with room for these. One effort serves until fished."""
        if table is None:
            return np.zeros((self._deaths.days + 1, crabs.shape[1], columns))
        return table if table.shape[1] >= crabs.shape[1] else table.repeat(crabs.shape[1], axis=1)

    def _follow_lot(self, lot: int, start: Batch, start_node: Ints) -> Iterator[Stage]:
        nodes = self._floor + lot * _LOT + np.arange(_LOT)
        lower, upper = self.gains.classes(nodes)
        if lower[0] > _WIDEST:
            raise InputError(
                f"Some crabs grow over {_WIDEST:g} mm wide, because nothing ends their growth. Give the "
                "model a last_molt or a wait that rises with width, or run fewer days."
            )
        arrivals = self._table(self._arrivals.pop(lot, None), start.begun)
        # The classes are the grid's, cut at the limits, and then the starting crabs'. A class molts as its
        # nearest nodes do, and for a starting class one of those may be just outside the lot.
        node, _, fraction, lower, upper = cut_classes(lower, upper, self._cuts)
        last = chance_of_last(self._model, (lower + upper) / 2, False)
        grid = np.eye(_LOT)[:, node] * fraction
        mix = np.zeros((_LOT + 1, len(node) + len(start_node)))
        mix[:-1, : len(node)], mix[-1, len(node) :] = grid * (1 - last), start.mix[0]
        classes = Batch(0, arrivals, mix, np.append(lower, start.lower), np.append(upper, start.upper))
        class_node = np.append(node, start_node)
        onto = np.zeros((len(class_node), _LOT + 2))
        onto[np.arange(len(node)), node + 1] = 1
        around = np.exp(self.gains.step * (nodes[0] - 1 + np.arange(_LOT + 2)))
        position = np.interp(start.middle, around, np.arange(_LOT + 2))[:, None]
        onto[len(node) :] = np.maximum(1 - np.abs(position - np.arange(_LOT + 2)), 0)
        lowest, reach = self.gains.spread(nodes[0] - 1 + np.arange(_LOT + 2), np.eye(_LOT + 2))
        # Column j of `reach` is to be node j of the lot, counting a crab that lands below it as on its first.
        reach = np.pad(reach, [(0, 0), (lowest - nodes[0] + 1, _LOT)])
        reach[:, 1] += reach[:, 0]
        reach = reach[:, 1:]

        molted = self._table(None, arrivals, _LOT + 2)
        short: tuple[int, Floats] | None = None
        for low, high in self._bands(around[1:-1], reach[1:-1]):
            band, members = slice(low, high), (class_node >= low) & (class_node < high)
            arrivals = self._table(arrivals, molted)
            arrivals[..., band] += product(molted[..., : low + 2], reach[: low + 2, band])
            if short is not None:
                arrivals[short[0] : short[0] + len(short[1]), :, low] += short[1]
            begun = np.zeros((*arrivals.shape[:2], high - low + 1))
            begun[..., :-1], begun[0, :, -1] = arrivals[..., band], 1
            own = replace(classes.classes(members), begun=begun, mix=mix[[*range(low, high), -1]][:, members])
            within = reach[:, band].copy()
            within[:, 0] += reach[:, :low].sum(axis=1)
            wait, short = None, None
            while found := own.trimmed(_NEGLIGIBLE, classes=False):
                crabs, share = found[0], found[0].share.sum()
                wait = wait or self._timing.wait(crabs.share @ crabs.middle / share, share, quick=True)
                stage, molting, _ = intermolt(crabs, wait, self._deaths)
                yield stage
                times, leaving = (
                    slice(molting.first, molting.first + len(molting.begun)),
                    molting.mix @ onto[members],
                )
                if not molting.begun.size:
                    break
                molted, arrivals = self._table(molted, molting.begun), self._table(arrivals, molting.begun)
                near = slice(low, high + 2)
                molted[times, :, near] += product(molting.begun, leaving[:, near])
                # Those whose gain is too small to leave the band wait in it again, unless they are very few.
                again = product(molting.begun, leaving @ within)
                if again[:, 0].sum() <= _NEARLY_NONE * molting.share.sum():
                    short = molting.first, again.sum(axis=2)
                    break
                arrivals[times, :, band] += again
                own = replace(own, first=molting.first, begun=again, mix=own.mix[: high - low])

        reached = arrivals[:, 0].sum(axis=0)
        chance_of_last(self._model, (lower + upper) / 2, reached[node] > MATTERS)
        gain_at_molt(self._model, around, molted[:, 0].sum(axis=0) > MATTERS)
        if short is not None:
            self._arrive(short[0], short[1][..., None], nodes[-1] + 1, np.ones((1, 1)))
        if (times := np.flatnonzero(molted[:, 0].any(axis=1))).size:
            self._arrive(times[0], molted[times[0] : times[-1] + 1], nodes[-1] + 1, reach[:, _LOT:])
        if last.any():
            yield from after_last_molt([Batch(0, arrivals, grid * last, lower, upper)], self._deaths)

    def _bands(self, widths: Floats, reach: Floats) -> Iterator[tuple[int, int]]:
        """Runs of nodes whose waits are alike, so narrow that a molt takes nearly all crabs out."""
        waits = self._timing.mean_waits(widths)
        # Where most crabs outwait the run, a small difference in the wait is a large one in who molts.
        allowed = _ALIKE * np.minimum(waits, np.maximum(1 - waits, 0.1))
        least = (reach.cumsum(axis=1) > 2 * _NEARLY_NONE).argmax(axis=1)
        low = 0
        while low < _LOT:
            top = max(least[low], low + round(0.04 / self.gains.step))
            unlike = np.abs(waits[low:top] - waits[low]) > allowed[low]
            high = low + int(np.append(unlike, True).argmax())
            yield low, high
            low = high
