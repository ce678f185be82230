"""Which crabs can share one timetable of molts, and what that timetable is.

The shape of a model's answer shows what its wait depends on, and so which of three ways serves:

- The wait ignores width. All crabs share one timetable.
- Crabs molt on a few dates, however long they have waited. Each takes or skips a date by its own chance.
- Otherwise crabs are taken in narrow bands of width, the smallest first, since no crab shrinks.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..core.molt_checks import are_chances, chances, check_rising
from ..core.molt_model import Crab, Days, MoltModel, ask, follows_molted_by
from ..core.typing import Floats, Ints
from ..core.water import DAYS_PER_YEAR, Water
from .batches import Batch, merged
from .gains import MATTERS
from .waits import NEGLIGIBLE, Memoryless, Renewal, Wait

_FEW_DATES = 12  # in a year
_BAND = 0.06  # a band spans at most this share of its width,
_ALIKE = 0.05  # and its mean waits differ by at most this share
_STRAGGLERS = 1e-4  # of the waiting crabs may be smaller than their band
_FAR_BEHIND = 0.6  # of a band's width
_TAIL = 0.005  # of the waiting crabs
_LONE = 0.02  # a single measured width with this share of the waiting crabs is a band of its own


class Turn(NamedTuple):
    """Crabs that share a `wait`. When it ends, each class molts with its `chance`, or else waits again."""

    crabs: Batch
    wait: Wait
    chance: Floats | None = None


class Timing:
    def __init__(self, model: MoltModel, water: Water, smallest: float) -> None:
        self._model, self._days, self._count = model, Days(model, water), water.days
        self._by_share = follows_molted_by(model, self._days)
        self._open_days = np.flatnonzero((self._days.warmth > 0) | (not self._by_share))
        self._pool = self._days.thermal_age[np.concatenate([[0], self._open_days + 1])]
        widths, began, today = np.full((2, 1, 1), smallest), np.zeros((2, 1), int), np.arange(water.days)
        if self._by_share:
            shape = ask(model, "molted_by", (2, 2, 1), np.ones((2, 1)), widths)[1].shape
        else:
            shape = self._chance(widths, began, today)[1].shape
        by_width, by_beginning, _ = (1, 1, 1, *shape)[-3:]
        self.remembers = self._by_share or by_beginning > 1
        self._shared = self._wait(smallest, 1.0) if by_width == 1 else None
        self._dates = None
        if by_width > 1 and not self.remembers:
            any_width = np.geomspace(smallest, max(2000, 2 * smallest), 128)[:, None]
            dates = np.flatnonzero(self._chance(any_width, today, today)[1].any(axis=0))
            self._dates = dates if len(dates) <= _FEW_DATES * (1 + water.days / DAYS_PER_YEAR) else None
        self.in_bands = self._shared is None and self._dates is None
        self.negligible = NEGLIGIBLE * (100 if self.in_bands else 1)  # bands have many more tails to follow

    def next_turn(self, waiting: Sequence[Batch]) -> tuple[Turn, list[Batch]]:
        """The crabs to follow next, and those left waiting."""
        if self._shared is not None:
            return Turn(merged(waiting), self._shared), []
        if self._dates is not None:
            return self._next_date(merged(waiting), self._dates), []
        return self._next_band(waiting)

    def _next_date(self, crabs: Batch, dates: Ints) -> Turn:
        date, due = dates[dates >= crabs.first][:1], np.zeros(self._count)
        due[date] = 1
        if not date.size:
            return Turn(crabs, Memoryless(due))
        chance = chances(*self._chance(crabs.middle, date, date), crabs.middle, crabs.share > MATTERS)
        return Turn(crabs, Memoryless(due), chance + np.zeros(len(crabs.middle)))

    def _next_band(self, waiting: Sequence[Batch]) -> tuple[Turn, list[Batch]]:
        top, width = self._band(waiting)
        inside, outside = [], []
        for batch in waiting:
            count = int(batch.middle.searchsorted(top, side="right"))
            inside += [batch.classes(slice(count))] if count else []
            outside += [batch.classes(slice(count, None)) if count else batch] * (count < len(batch.middle))
        crabs = merged(inside)
        (crabs,) = crabs.trimmed(self.negligible) or [crabs]
        return Turn(crabs, self._wait(width, crabs.share.sum())), outside

    def _band(self, waiting: Sequence[Batch]) -> tuple[float, float]:
        """The top of the next band, and the width whose wait its crabs share."""
        widths, which = np.unique(np.concatenate([batch.middle for batch in waiting]), return_inverse=True)
        share = np.bincount(which, np.concatenate([batch.share for batch in waiting]))
        running = share.cumsum()
        if running[-1] < MATTERS or not self._open_days.size:
            return np.inf, float(share @ widths / running[-1])
        low = running.searchsorted(_STRAGGLERS * running[-1])
        high = widths.searchsorted(widths[low] * (1 + _BAND), side="right")
        if widths[0] < widths[low] * _FAR_BEHIND:
            # A thin tail of small crabs, as a normal start has, goes ahead by itself until it has caught up.
            high = running.searchsorted(_TAIL * running[-1])
            if high <= low or widths[low] > widths[high] * _FAR_BEHIND:
                count = widths.searchsorted(widths[low] * _FAR_BEHIND)
                return widths[count - 1], float(share[:count] @ widths[:count] / share[:count].sum())
        measured = np.concatenate([batch.lower == batch.upper for batch in waiting])
        lone = (np.bincount(which, measured) > 0) & (share > _LONE * running[-1])
        if lone[low]:
            return widths[low], widths[low]
        steps = np.arange(min(len(self._open_days), 730))
        tried = np.arange(low, high, (high - low) // 30 + 1)
        wait = self._still_waiting(widths[tried, None], 0, np.zeros((1, 1), int), steps, np.ones((1, 1)))
        wait = np.interp(np.arange(low, high), tried, wait.sum(axis=1))
        # Where most crabs outwait the run, a small difference in the wait is a large one in who molts.
        allowed = _ALIKE * min(wait[0] + 1, max(len(steps) - wait[0], len(steps) / 10))
        high = low + np.append(lone[low:high] | (np.abs(wait - wait[0]) > allowed), True).argmax()
        return widths[high - 1], float(share[low:high] @ widths[low:high] / share[low:high].sum())

    def _wait(self, width: float, share: float) -> Wait:
        """The wait of crabs of one width, which are this share of the cohort."""
        widths, today = np.full((1, 1), width), np.arange(self._count)
        if not self.remembers:
            chance = chances(*self._chance(widths[0], today, today), widths[0], share > MATTERS)
            return Memoryless(chance + np.zeros(self._count))
        # A band's own table is used once, so it is not carried as far into the tail as one that all share.
        ended = NEGLIGIBLE if share >= 1 else min(1e4 * NEGLIGIBLE / max(share, NEGLIGIBLE), 1e-3)
        return Renewal(self._count, self._open_days, partial(self._still_waiting, widths, share), ended)

    def _chance(self, widths: Floats, began: Ints, today: Ints) -> tuple[str, Floats]:
        shape = np.broadcast_shapes(widths.shape, began.shape, today.shape)
        return ask(self._model, "chance_today", shape, Crab(widths, began, today, self._days))

    def _still_waiting(
        self, widths: Floats, share: float, begins: Ints, steps: Ints, before: Floats
    ) -> Floats:
        """The chance of not having molted after each step, for a column of widths or of beginnings."""
        shape = (max(len(widths), len(begins)), len(steps))
        early = np.s_[:, : max(begins[-1, 0] - steps[0], 0)]  # the steps that come before some beginning
        not_begun = steps[early[1]] < begins
        if self._by_share:
            pool = self._pool[steps + 1] - self._pool[begins]
            np.copyto(pool[early], self._pool[1], where=not_begun)
            name, given = ask(self._model, "molted_by", shape, pool, widths)
        else:
            name, given = self._chance(widths, begins, steps)
        stay, sound = np.empty((shape[0], 1 + shape[1])), are_chances(given)
        stay[:, :1], after = before, stay[:, 1:]
        np.subtract(1, given if sound else np.nan_to_num(given).clip(0, 1), out=after)
        np.copyto(after[early], 1, where=not_begun)
        if not self._by_share:
            np.cumprod(stay, axis=1, out=stay)
        if not sound:
            chances(name, given, widths, (share * stay[:, :-1] > MATTERS) & (steps >= begins))
        if self._by_share and share > MATTERS:
            check_rising(name, after - stay[:, :-1], widths)
        return after
