"""The expected cohort of a model that molts by chance, followed from molt to molt without sampling.

Which crabs can share one timetable of molts decides the way:

- If the wait ignores width, all of them can.
- If they molt on a few dates, all can too: each takes or skips a date by its own chance.
- Otherwise a few measured widths are followed one by one, and all else goes in bands of width (bands.py).
"""

import numpy as np

from ..core.errors import InputError
from ..core.molt_model import MoltModel, chance_of_last
from ..core.sizes import Sizes
from ..core.typing import Floats
from ..core.water import Water
from .bands import Bands
from .batches import Batch, merged
from .cohort import Stage
from .deaths import Deaths
from .gains import MATTERS, Gains
from .intermolt import after_last_molt, intermolt
from .timing import Timing
from .waits import Memoryless

ABSURD = 1e100  # mm; beyond this the square of a width overflows
_FEW_WIDTHS = 30


def follow_molts(model: MoltModel, start: Sizes, water: Water, deaths: Deaths) -> list[Stage]:
    """The cohort, as a `Stage` for each wait."""
    timing = Timing(model, water, start.lower.min())
    cuts = np.union1d(deaths.limits, list(model.break_widths()))
    bands = Bands(model, start, timing, deaths, cuts) if timing.by_width and timing.dates is None else None
    gains = Gains(model) if bands is None else bands.gains
    shared = None if timing.by_width else timing.wait(start.mean)
    stages: list[Stage] = []
    waiting: list[Batch] = []
    adults: list[Batch] = []

    def begin_waiting(crabs: Batch) -> None:
        """Newly molted crabs wait for their next molt, unless that was their last."""
        _check_size(crabs)
        if bands is not None and (len(crabs.lower) > _FEW_WIDTHS or (crabs.lower < crabs.upper).any()):
            bands.add(crabs)
            return
        crabs = crabs.cut(cuts)
        last = chance_of_last(model, crabs.middle, crabs.share > MATTERS)
        if last.any():
            adults.append(crabs.times(last).classes(last > 0))
            crabs = crabs.times(1 - last).classes(last < 1)
        if bands is not None:
            waiting.extend(
                one for i in range(len(crabs.lower)) for one in crabs.classes(slice(i, i + 1)).trimmed()
            )
        elif len(crabs.lower):
            waiting.append(crabs)

    begin_waiting(Batch(0, np.ones((1, 1, 1)), start.share[None], start.lower, start.upper))
    while waiting:
        chance = None
        if bands is not None:
            crabs = waiting.pop()
            wait = timing.wait(crabs.lower[0], crabs.share.sum())
        else:
            crabs = merged(waiting)
            waiting.clear()
            wait, chance = (shared, None) if shared else _next_date(crabs, timing, water)
        stage, molting, skipping = intermolt(crabs, wait, deaths, chance)
        stages.append(stage)
        waiting.extend(skipping.trimmed() if skipping else [])
        for crabs in molting.trimmed():
            begin_waiting(gains.after_molt(crabs))
    return stages + after_last_molt(adults, deaths) + (bands.follow() if bands else [])


def _next_date(crabs: Batch, timing: Timing, water: Water) -> tuple[Memoryless, Floats | None]:
    """The wait until the next date of molting, and each class's chance of molting then."""
    assert timing.dates is not None
    date, due = timing.dates[timing.dates >= crabs.first][:1], np.zeros(water.days)
    due[date] = 1
    return Memoryless(due), timing.chance_on(date, crabs.middle, crabs.share > MATTERS) if date.size else None


def _check_size(crabs: Batch) -> None:
    if crabs.upper.max() > ABSURD:
        raise InputError(
            f"By day {crabs.first} the crabs are over {ABSURD:g} mm wide, because nothing ends their growth. "
            "Give the model a terminal_size or a last_molt, or run fewer days."
        )
