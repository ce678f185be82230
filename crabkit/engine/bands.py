"""The expected cohort where the wait for a molt depends on width.

No crab shrinks, so the widths can be taken in order. All the crabs that ever reach a narrow band of widths
are known once the bands below it are done. They share one wait, and their molts feed the bands above.
"""

from dataclasses import replace

import numpy as np

from ..core.molt_model import MoltModel, chance_of_last, gain_at_molt
from ..core.sizes import Sizes
from ..core.typing import Floats
from .batches import Batch, product
from .cohort import Stage
from .deaths import Deaths
from .gains import FINE, MATTERS, Gains
from .intermolt import CLASSES_AT_ONCE, after_last_molt, intermolt
from .lot import NEXT_TO_NONE, NODES, Lot, Table
from .timing import Timing

_LIFT = 3e-5  # of the starting mean: what it may rise by, as the very smallest crabs join the lowest node


class Bands:
    """`add` the newly molted crabs, then `follow` them. The grid is worked through a `Lot` at a time."""

    def __init__(self, model: MoltModel, start: Sizes, timing: Timing, deaths: Deaths, cuts: Floats) -> None:
        self.gains = Gains(model, _grid_step(model, start), by_density=True)
        self._timing, self._deaths, self._cuts = timing, deaths, cuts
        self._floor = int(np.log(_lowest_width(start)) // self.gains.step)  # the first node of lot 0
        self._stages: list[Stage] = []
        self._arrivals: dict[int, Table] = {}  # for each lot, the crabs that molt into it from below
        self._first_molts: dict[int, Table] = {}  # and the starting crabs that molt from it

    def add(self, crabs: Batch) -> None:
        if crabs.first == 0:
            self._start(crabs)
        else:
            self._onto_grid(self._arrivals, crabs)

    def follow(self) -> list[Stage]:
        while self._arrivals or self._first_molts:
            number = min([*self._arrivals, *self._first_molts])
            first, tables = self._floor + number * NODES, (self._arrivals, self._first_molts)
            arrivals, molts = (each.pop(number, Table(self._deaths.days)) for each in tables)
            lot = Lot(first, arrivals, molts, self.gains, self._cuts)
            self._stages += lot.follow(self._timing, self._deaths)
            for time, crabs, chances in lot.leaving():
                self._enter(self._arrivals, time, crabs, first + NODES, chances)
        return self._stages

    def _start(self, crabs: Batch) -> None:
        """Starting crabs keep their exact widths, and each class its own wait, until they molt."""
        narrow = float(crabs.share @ crabs.middle) / 50  # a class molts as its middle does
        wide = (crabs.upper - crabs.lower > narrow) & (crabs.share > MATTERS)
        crabs = crabs.cut(np.union1d(self._cuts, np.arange(0, crabs.upper[wide].max(initial=0), narrow)))
        last = chance_of_last(self.gains.model, crabs.middle, crabs.share > MATTERS)
        self._stages += after_last_molt(crabs.times(last).trimmed(), self._deaths)
        for growing in crabs.times(1 - last).trimmed():
            for first in range(0, len(growing.lower), CLASSES_AT_ONCE):
                some = growing.classes(slice(first, first + CLASSES_AT_ONCE))
                each = replace(some, begun=some.share[None, None], mix=np.eye(len(some.share)))
                wait = self._timing.first_waits(some.middle, some.share)
                stage, molting, _ = intermolt(each, wait, self._deaths)
                self._stages.append(stage)
                self._onto_grid(self._first_molts, molting)

    def _onto_grid(self, tables: dict[int, Table], crabs: Batch) -> None:
        self._enter(
            tables, crabs.first, crabs.begun, *self.gains.onto_grid(crabs.mix, crabs.lower, crabs.upper)
        )

    def _enter(
        self, tables: dict[int, Table], time: int, crabs: Floats, lowest: int, chances: Floats
    ) -> None:
        """Enter `crabs` (time, effort, group), which are on the nodes from `lowest` with these chances."""
        node = np.maximum(lowest - self._floor + np.arange(chances.shape[1]), 0)
        if (lifted := int(np.count_nonzero(node == 0))) > 1:
            chances = np.add.reduceat(chances, [0, *range(lifted, len(node))], axis=1)
            node = node[lifted - 1 :]
        share = np.ones(len(crabs)) @ crabs[:, 0] @ chances
        for number in range(node[0] // NODES, node[-1] // NODES + 1):
            own = slice(*node.searchsorted([number * NODES, (number + 1) * NODES]))
            if share[own].sum() > NEXT_TO_NONE:
                table = tables.setdefault(number, Table(self._deaths.days))
                table.add(time, node[own][0] % NODES, product(crabs, chances[:, own]))


def _grid_step(model: MoltModel, start: Sizes) -> float:
    """The grid is as coarse as the gain's own scatter hides, from 0.1% to 1% of width."""
    widths = start.mean * np.array([1.0, 2, 4])
    gain, sd = gain_at_molt(model, widths, False)
    scatter = float(np.min(sd / (widths + gain)))
    return float(np.clip(scatter / 2, FINE / 5, 2 * FINE)) if scatter else FINE


def _lowest_width(start: Sizes) -> float:
    """Where the grid begins. The thin tail of a normal start would otherwise need hundreds of nodes."""
    middle = (start.lower + start.upper) / 2
    order = middle.argsort()
    lifted = np.cumsum(start.share[order].cumsum()[:-1] * np.diff(middle[order]))
    return float(middle[order][lifted.searchsorted(_LIFT * start.mean)])
