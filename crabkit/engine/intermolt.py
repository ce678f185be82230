"""Crabs through one wait for a molt, and the deaths among them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core.typing import Floats
from .batches import Batch, merged, product
from .cohort import Stage
from .deaths import Deaths
from .waits import Memoryless, Wait

_CLASSES_AT_ONCE = 128  # where each has its own risks, so that memory stays small


class Intermolt(NamedTuple):
    """The crabs while they wait, and the survivors as they molt, or skip a molt, at the wait's end."""

    stage: Stage
    molting: Batch
    skipping: Batch | None


def intermolt(crabs: Batch, wait: Wait, deaths: Deaths, chance: Floats | None = None) -> Intermolt:
    """When the wait ends, each class molts with its `chance`, or all do."""
    if deaths.none:
        alive, due = wait.advance(crabs.first, crabs.begun, None)
        molted = skipped = due[: deaths.days - crabs.first]
    else:
        crabs, alive, molted, skipped = _at_risk(crabs, wait, deaths, chance)
    stage = Stage(crabs.first, alive, crabs.mix, crabs.lower, crabs.upper)
    molting = Batch(crabs.first + 1, molted, crabs.mix, crabs.lower, crabs.upper)
    if chance is None:
        return Intermolt(stage, molting, None)
    return Intermolt(stage, molting.times(chance), replace(molting, begun=skipped).times(1 - chance))


def after_last_molt(adults: list[Batch], deaths: Deaths) -> list[Stage]:
    """Crabs that never molt again, to the end of the run."""
    if not adults:
        return []
    crabs, never = merged(adults), Memoryless(np.zeros(deaths.days))
    size = _CLASSES_AT_ONCE if deaths.smooth else len(crabs.lower)
    lots = [
        lot for i in range(0, len(crabs.lower), size) for lot in crabs.classes(slice(i, i + size)).trimmed()
    ]
    return [replace(intermolt(lot, never, deaths).stage, terminal=True) for lot in lots]


def _at_risk(
    crabs: Batch, wait: Wait, deaths: Deaths, chance: Floats | None
) -> tuple[Batch, Floats, Floats, Floats]:
    """The crabs regrouped by risk; those alive; and those due that outlive a molt, or a skipped one."""
    zone = (
        np.arange(len(crabs.middle)) if deaths.smooth else deaths.limits.searchsorted(crabs.middle, "right")
    )
    crabs, typical = crabs.in_zones(zone)
    typical, kind = np.unique(typical, return_inverse=True)
    widths, stop = crabs.middle[None, typical], wait.stop(crabs.first, len(crabs.begun))
    days = slice(crabs.first, min(stop, deaths.days))
    ordinary, at_molt = (deaths.rates(days, widths, np.full(widths.shape, each)) for each in (False, True))
    total = deaths.total(ordinary)
    hazard = np.concatenate([np.zeros((1, *total.shape[1:])), total.cumsum(axis=0)])[: stop - crabs.first]
    alive, due = wait.advance(crabs.first, crabs.begun, hazard[..., kind] if len(typical) > 1 else hazard)
    living, due = alive[: len(total)], due[: len(total)]

    def amounts(groups: Floats, mix: Floats) -> list[Floats]:
        """The numbers and the weights that run each kind of risk."""
        kinds = np.arange(len(typical)) == kind[:, None]
        return [
            product(groups, each[:, None] * kinds)
            for each in (mix.sum(1), mix @ deaths.key.grams(crabs.middle))
        ]

    if len(total):
        exposed = amounts(living, crabs.mix)
        if due.any() and not np.array_equal(ordinary, at_molt):
            peelers = amounts(due, crabs.mix if chance is None else crabs.mix * chance)
            deaths.enter(days, at_molt, *peelers)
            exposed = [np.maximum(all_ - some, 0) for all_, some in zip(exposed, peelers, strict=True)]
        deaths.enter(days, ordinary, *exposed)
    molted = due * np.exp(-deaths.total(at_molt))[..., kind] if due.any() else due[:0]
    return crabs, alive, molted, molted if chance is None else due * np.exp(-total)[..., kind]
