"""Crabs through one wait for a molt, and the deaths among them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core.typing import Floats
from .batches import Batch, merged, product
from .cohort import Stage
from .deaths import Deaths
from .waits import Memoryless, Wait

CLASSES_AT_ONCE = 128  # where each has its own risks, so that memory stays small
_ALL = slice(None)


class Intermolt(NamedTuple):
    """The crabs while they wait, and the survivors as they molt, or skip a molt, at the wait's end."""

    stage: Stage
    molting: Batch
    skipping: Batch | None


def intermolt(crabs: Batch, wait: Wait, deaths: Deaths, chance: Floats | None = None) -> Intermolt:
    """When the wait ends, each class molts with its `chance`, or all do."""
    widths = crabs.middle
    if not deaths.none:
        crabs, typical = crabs.in_zones(deaths.zones(widths))
        widths = widths[typical]
    risks = Risks(deaths, crabs.first, wait.stop(crabs.first, len(crabs.begun)), widths)
    alive, due = risks.through(wait, crabs.first, crabs.begun)
    risks.enter(crabs, alive, due, chance)
    stage = Stage(crabs.first, alive, crabs.mix, crabs.lower, crabs.upper)
    molting = Batch(crabs.first + 1, risks.outliving(crabs.first, due), crabs.mix, crabs.lower, crabs.upper)
    if chance is None:
        return Intermolt(stage, molting, None)
    skipping = replace(molting, begun=risks.outliving(crabs.first, due, molt=False))
    return Intermolt(stage, molting.times(chance), skipping.times(1 - chance))


def after_last_molt(adults: list[Batch], deaths: Deaths) -> list[Stage]:
    """Crabs that never molt again, to the end of the run."""
    if not adults:
        return []
    crabs, never = merged(adults), Memoryless(np.zeros(deaths.days))
    size = CLASSES_AT_ONCE if deaths.smooth else len(crabs.lower)
    lots = [
        lot for i in range(0, len(crabs.lower), size) for lot in crabs.classes(slice(i, i + size)).trimmed()
    ]
    return [replace(intermolt(lot, never, deaths).stage, terminal=True) for lot in lots]


class Risks:
    """The risks that groups of crabs of these `widths` run from the time `first` up to `stop`.

    Groups in one zone run the same kind of risk, so rates are worked out once for each kind.
    """

    def __init__(self, deaths: Deaths, first: int, stop: int, widths: Floats) -> None:
        self._deaths, self._first, self._days = deaths, first, slice(first, min(stop, deaths.days))
        if deaths.none:
            return
        _, typical, self._kind = np.unique(deaths.zones(widths), return_index=True, return_inverse=True)
        widths = widths[None, typical]
        self._ordinary, self._at_molt = (
            deaths.rates(self._days, widths, np.full(widths.shape, each)) for each in (False, True)
        )
        self._fishing: Floats = (self._ordinary[1:] + self._at_molt[1:]).sum(axis=(0, 1))
        self._daily = {False: deaths.total(self._ordinary), True: deaths.total(self._at_molt)}
        self._hazard = np.insert(self._daily[False].cumsum(axis=0), 0, 0, axis=0)

    def through(self, wait: Wait, first: int, begun: Floats, groups: slice = _ALL) -> tuple[Floats, Floats]:
        """Those of some groups that are alive and waiting at each time, and those due on each day."""
        hazard = None
        if not self._deaths.none:
            hazard = self._of(self._hazard, first, wait.stop(first, len(begun)) - first, groups)
        alive, due = wait.advance(first, begun, hazard)
        return alive, due[: self._deaths.days - first]

    def outliving(self, first: int, due: Floats, groups: slice = _ALL, molt: bool = True) -> Floats:
        """Those due that outlive the day of their molt, or of a molt that they skip."""
        if self._deaths.none:
            return due
        return due * np.exp(-self._of(self._daily[molt], first, len(due), groups)) if due.any() else due[:0]

    def enter(self, crabs: Batch, alive: Floats, due: Floats, chance: Floats | None = None) -> None:
        """Count the dead among all the groups. The arrays begin at the time `crabs.first`."""
        deaths, count = self._deaths, min(len(alive), self._deaths.days - crabs.first)
        if deaths.none or not count:
            return
        days, rows = (slice(first, first + count) for first in (crabs.first, crabs.first - self._first))
        kinds, grams = np.arange(len(self._fishing)) == self._kind[:, None], deaths.key.grams(crabs.middle)

        def amounts(groups: Floats, mix: Floats) -> list[Floats]:
            """The numbers and the weights that run each kind of risk."""
            return [product(groups[:count], each[:, None] * kinds) for each in (mix.sum(1), mix @ grams)]

        exposed = amounts(alive, crabs.mix)
        if not np.array_equal(self._ordinary, self._at_molt) and due.any():
            peelers = amounts(due, crabs.mix if chance is None else crabs.mix * chance)
            deaths.enter(days, self._at_molt[:, rows], *peelers)
            exposed = [np.maximum(all_ - some, 0) for all_, some in zip(exposed, peelers, strict=True)]
        deaths.enter(days, self._ordinary[:, rows], *exposed)

    def _of(self, table: Floats, first: int, count: int, groups: slice) -> Floats:
        """Part of a table (time, effort, kind): one effort if unfished, and one kind if all are alike."""
        kind = self._kind[groups]
        part = table[first - self._first :][:count, : None if self._fishing[kind].any() else 1]
        return part[..., kind if np.ptp(kind) else kind[:1]]
