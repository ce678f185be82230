"""The expected cohort of a model that molts by chance, followed from molt to molt without sampling."""

from dataclasses import replace

import numpy as np

from ..core.errors import InputError
from ..core.molt_model import MoltModel, chance_of_last
from ..core.sizes import Sizes
from ..core.typing import Floats
from ..core.water import Water
from .batches import Batch, merged, product
from .cohort import Stage
from .deaths import Deaths
from .gains import MATTERS, Gains, Grid, coarse_grid
from .timing import Timing, Turn
from .waits import Memoryless

ABSURD = 1e100  # mm; beyond this the square of a width overflows
_CLASSES_AT_ONCE = 128  # where each has its own risks, so that memory stays small


def follow_molts(model: MoltModel, start: Sizes, water: Water, deaths: Deaths) -> list[Stage]:
    """The cohort, as a `Stage` for each wait."""
    timing = Timing(model, water, start.lower.min())
    gains = Gains(model, coarse_grid(model, start) if timing.in_bands else Grid())
    cuts = np.union1d(deaths.limits, list(model.break_widths()))
    stages: list[Stage] = []
    waiting, adults = _after_molt(
        model, Batch(0, np.ones((1, 1, 1)), start.share[None], start.lower, start.upper), cuts, 0.0
    )
    while waiting:
        turn, waiting = timing.next_turn(waiting)
        stage, molting, skipping = _wait(turn, water, deaths)
        stages.append(stage)
        waiting += skipping
        for crabs in molting:
            growing, grown = _after_molt(model, gains.after_molt(crabs), cuts, timing.negligible)
            waiting += growing
            adults += grown
    never = Memoryless(np.zeros(water.days))
    for crabs in _in_lots(adults, deaths):
        stages.append(replace(_wait(Turn(crabs, never), water, deaths)[0], terminal=True))
    return stages


def _after_molt(
    model: MoltModel, crabs: Batch, cuts: Floats, least: float
) -> tuple[list[Batch], list[Batch]]:
    """Newly molted crabs in order of width: those that will molt again, and those that will not."""
    if crabs.upper.max() > ABSURD:
        raise InputError(
            f"By day {crabs.first} the crabs are over {ABSURD:g} mm wide, because nothing ends their growth. "
            "Give the model a terminal_size or a last_molt, or run fewer days."
        )
    crabs = crabs.cut(cuts)
    if (crabs.middle[1:] < crabs.middle[:-1]).any():
        crabs = crabs.classes(crabs.middle.argsort())
    last = chance_of_last(model, crabs.middle, crabs.share > MATTERS)
    if not last.any():
        return crabs.held(least), []
    return crabs.times(1 - last).held(least), crabs.times(last).held(least)


def _in_lots(adults: list[Batch], deaths: Deaths) -> list[Batch]:
    if not adults:
        return []
    crabs = merged(adults)
    if not deaths.smooth:
        return [crabs]
    starts = range(0, len(crabs.lower), _CLASSES_AT_ONCE)
    return [lot for i in starts for lot in crabs.classes(slice(i, i + _CLASSES_AT_ONCE)).trimmed()]


def _wait(turn: Turn, water: Water, deaths: Deaths) -> tuple[Stage, list[Batch], list[Batch]]:
    """The crabs through one wait, then the survivors that molt at its end, and those that skip the molt."""
    crabs, wait, chance = turn
    if deaths.none:
        alive, due = wait.advance(crabs.first, crabs.begun, None)
        molted = skipped = due[: water.days - crabs.first]
    else:
        crabs, alive, molted, skipped = _wait_at_risk(turn, water, deaths)
    stage = Stage(crabs.first, alive, crabs.mix, crabs.lower, crabs.upper)
    molting = replace(crabs, first=crabs.first + 1, begun=molted)
    if chance is None:
        return stage, molting.trimmed(), []
    return stage, molting.times(chance).trimmed(), replace(molting, begun=skipped).times(1 - chance).trimmed()


def _wait_at_risk(turn: Turn, water: Water, deaths: Deaths) -> tuple[Batch, Floats, Floats, Floats]:
    """The crabs, regrouped by their risks; those alive; and those due that outlive a molt, or a skipped one."""
    crabs, wait, chance = turn
    zone = (
        np.arange(len(crabs.middle)) if deaths.smooth else deaths.limits.searchsorted(crabs.middle, "right")
    )
    crabs, typical = crabs.in_zones(zone)
    typical, kind = np.unique(typical, return_inverse=True)
    widths, stop = crabs.middle[None, typical], wait.stop(crabs.first, len(crabs.begun))
    days = slice(crabs.first, min(stop, water.days))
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
