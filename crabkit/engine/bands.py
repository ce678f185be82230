"""The expected cohort where the wait for a molt depends on width.

No crab shrinks, so the widths can be taken in order. All the crabs that ever reach a narrow band of widths
are known once the bands below it are done. They share one wait, and their molts feed the bands above.
"""

import numpy as np

from ..core.molt_model import MoltModel, chance_of_last, gain_at_molt
from ..core.sizes import Sizes
from ..core.typing import Floats
from .batches import Batch, product
from .cohort import Stage
from .deaths import Deaths
from .gains import FINE, MATTERS, Gains
from .intermolt import after_last_molt
from .lot import NEXT_TO_NONE, NODES, Lot, Table
from .timing import Timing

_LIFT = 3e-5  # of the starting mean: what it may rise by, as the very smallest crabs join the lowest node


class Bands:
    """`add` the newly molted crabs, then `follow` them. The grid is worked through a `Lot` at a time."""

    def __init__(self, model: MoltModel, start: Sizes, timing: Timing, deaths: Deaths, cuts: Floats) -> None:
        self.gains = Gains(model, _grid_step(model, start), by_density=True)
        self._timing, self._deaths, self._cuts = timing, deaths, cuts
        self._floor = int(np.log(_lowest_width(start)) // self.gains.step)  # the first node of lot 0
        self._start = Batch(0, np.ones((1, 1, 1)), np.zeros((1, 0)), np.zeros(0), np.zeros(0))
        self._arrivals: dict[int, Table] = {}  # for each lot, the crabs that molt into it from below

    def add(self, crabs: Batch) -> None:
        if crabs.first > 0:
            self._arrive(crabs.first, crabs.begun, *self.gains.onto_grid(crabs.mix, crabs.lower, crabs.upper))
            return
        # Starting crabs keep their exact widths until they molt. A class molts as its middle does, so
        # none may be wide.
        narrow = float(crabs.share @ crabs.middle) / 50
        wide = (crabs.upper - crabs.lower > narrow) & (crabs.share > MATTERS)
        self._start = crabs.cut(
            np.union1d(self._cuts, np.arange(0, crabs.upper[wide].max(initial=0), narrow))
        )

    def follow(self) -> list[Stage]:
        last = chance_of_last(self.gains.model, self._start.middle, self._start.share > MATTERS)
        stages = after_last_molt(self._start.times(last).trimmed(), self._deaths)
        start = self._start.times(1 - last)
        node = np.maximum(np.rint(np.log(start.middle) / self.gains.step).astype(int) - self._floor, 0)
        number = 0
        while self._arrivals or (node >= number * NODES).any():
            inside, first = node // NODES == number, self._floor + number * NODES
            if number in self._arrivals or inside.any():
                arrivals = self._arrivals.pop(number, None) or Table(self._deaths.days, NODES)
                lot = Lot(
                    first, arrivals, start.classes(inside), node[inside] % NODES, self.gains, self._cuts
                )
                stages += lot.follow(self._timing, self._deaths)
                for time, crabs, chances in lot.leaving():
                    self._arrive(time, crabs, first + NODES, chances)
            number += 1
        return stages

    def _arrive(self, time: int, crabs: Floats, lowest: int, chances: Floats) -> None:
        """Enter `crabs` (time, effort, group), which land on the nodes from `lowest` with these chances."""
        node = np.maximum(lowest - self._floor + np.arange(chances.shape[1]), 0)
        if (lifted := int(np.count_nonzero(node == 0))) > 1:
            chances, node = (
                np.add.reduceat(chances, [0, *range(lifted, len(node))], axis=1),
                node[lifted - 1 :],
            )
        share = crabs[:, 0].sum(axis=0) @ chances
        for number in range(node[0] // NODES, node[-1] // NODES + 1):
            own = slice(*node.searchsorted([number * NODES, (number + 1) * NODES]))
            if share[own].sum() > NEXT_TO_NONE:
                table = self._arrivals.setdefault(number, Table(self._deaths.days, NODES))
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
