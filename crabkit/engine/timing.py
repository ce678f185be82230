"""When a model's crabs molt. The shape of the model's answer shows what their wait depends on."""

import math
from functools import cached_property, partial

import numpy as np

from ..core.molt_checks import ROUNDING, are_chances, chances, check_rising
from ..core.molt_model import Crab, Days, MoltModel, ask, follows_molted_by
from ..core.typing import Bools, Floats, Ints
from ..core.water import DAYS_PER_YEAR, Water
from .gains import MATTERS
from .waits import BLOCK, NEGLIGIBLE, FirstWait, LongWait, Memoryless, Renewal, Steps, Wait, asked

_FEW_DATES = 12  # in a year
_LONGEST_TRIAL = 730  # days on which crabs can molt
_TABLE_STEPS = 12  # at least so many entries in a table of `molted_by` for a typical day's degree-days
_IN_A_STRIDE = 0.05  # the most of a band's crabs that may molt within one stride of a `LongWait`
_LONGEST_STRIDE = 30  # days
_TAIL = 1e-10  # of the cohort: when no more of a band are waiting, they all molt


class Timing:
    """A model's waits in one water.

    Attributes
    ----------
    by_width : bool
        Whether the wait depends on width.
    remembers : bool
        Whether the chance of molting depends on how long a crab has waited.
    """

    def __init__(self, model: MoltModel, water: Water, smallest: float) -> None:
        self._model, self._days = model, Days(model, water)
        self._known_places: dict[int, Ints] = {}
        self._today = np.arange(water.days)
        self._by_share = follows_molted_by(model)
        self._steps = Steps(water.days, np.flatnonzero(self._days.warmth) if self._by_share else self._today)
        self._pool = self._days.thermal_age[self._steps.time_of[:-1]]
        # The trial spans all widths and waits, in case the model answers more simply for some of them.
        self._any_width = smallest * max(2000 / smallest, 2) ** (np.arange(128) / 127)[:, None]
        widths, began = self._any_width[..., None], np.array([[0], [water.days - 1]])
        if self._by_share:
            shape = ask(model, "molted_by", (128, 2, 1), np.array([[1.0], [1e5]]), widths)[1].shape
        else:
            shape = self._chance(widths, began, self._today)[1].shape
        self.by_width, by_beginning, _ = (length > 1 for length in (1, 1, 1, *shape)[-3:])
        self.remembers = self._by_share or by_beginning

    @cached_property
    def dates(self) -> Ints | None:
        """The days on which crabs molt, if these are few and the chance depends only on width and day."""
        if self.remembers:
            return None
        chance = self._chance(self._any_width, self._today, self._today)[1]
        dates = np.flatnonzero(np.broadcast_to(chance, (128, len(self._today))).any(axis=0))
        return dates if len(dates) <= _FEW_DATES * (1 + len(self._today) / DAYS_PER_YEAR) else None

    def chance_on(self, days: Ints, widths: Floats, matters: Bools | bool) -> Floats:
        """The chance of molting where it has no memory: for many widths on one day, or the reverse."""
        return chances(*self._chance(widths, days, days), widths, matters) + np.zeros(
            max(len(days), len(widths))
        )

    def wait(self, width: float, share: float = 1.0) -> Wait:
        """The wait of crabs of one width, which are this share of the cohort."""
        widths = np.full((1, 1), width)
        if not self.remembers:
            return Memoryless(self.chance_on(self._today, widths[0], share > MATTERS))
        # One width's own wait is used once, so it is not carried as far into its tail as one that all share.
        ended = min(1e4 * NEGLIGIBLE / share, 1e-3) if self.by_width else NEGLIGIBLE
        return Renewal(
            self._steps, asked(partial(self._still_waiting, widths, share), self._steps.count, ended)
        )

    def band_wait(self, width: float, share: float) -> Wait:
        """The same, with `molted_by` read from a table in which each pool is right to a twelfth of a day."""
        if not (self._by_share and self._steps.count):
            return self.wait(width, share)
        (unit, ticks), pools = self._ticks, self._table_pools
        stay = self._not_molted(pools, np.full((1, 1), width), share > MATTERS)[0]
        longest = np.count_nonzero(stay > min(_TAIL / share, 1e-3))
        day = math.ceil(ticks[-1] / self._steps.count)  # the ticks of a typical day
        daily = np.append(1, stay[day : longest + day : day])
        steepest = (daily[:-1] - daily[1:]).max(initial=_IN_A_STRIDE / _LONGEST_STRIDE)
        if (stride := day * int(_IN_A_STRIDE / steepest)) > day:
            molted = 1 - stay.take(np.arange(0, longest + 2 * stride, stride), mode="clip")
            return LongWait(self._steps, self._pool / (unit * stride), molted)
        table = np.concatenate([[0, 1], stay])

        def block(top: int) -> Floats:
            places = self._places(top)
            return table[places[:, : ticks.searchsorted(ticks[top + len(places) - 1] + longest) + 2 - top]]

        return Renewal(self._steps, block)

    def first_waits(self, widths: Floats, shares: Floats) -> Wait:
        """The waits of starting crabs, each width with its own."""
        steps, begin = np.arange(self._steps.count), np.zeros((1, 1), int)
        stay = np.ones((1 + len(steps), len(widths)))
        if steps.size:
            stay[1:] = self._still_waiting(widths[:, None], shares[:, None], begin, steps, np.ones((1, 1))).T
        return FirstWait(self._steps, stay[: 1 + np.count_nonzero(stay @ shares > _TAIL / 100)])

    def _places(self, top: int) -> Ints:
        """Where a block of Q is in any such table: 0 before a wait begins, 1 as it does, then its pool."""
        if top not in self._known_places:
            ticks = self._ticks[1][top:]
            places = np.triu(2 + ticks - ticks[:BLOCK, None])
            np.fill_diagonal(places, 1)
            self._known_places[top] = places
        return self._known_places[top]

    def mean_waits(self, widths: Floats) -> tuple[Floats, Floats]:
        """For each width, the mean and SD of a starting crab's wait, as shares of a trial of the run."""
        steps, begin = self._trial_steps, np.zeros((1, 1), int)
        if not steps.size:
            return np.ones(len(widths)), np.zeros(len(widths))
        stay = self._still_waiting(widths[:, None], 0, begin, steps, np.ones((1, 1)))
        ends = np.append(1, steps + 2) / (steps[-1] + 2)
        mean, square = (ends[0] ** power + stay @ np.diff(ends**power) for power in (1, 2))
        return mean, np.sqrt(np.maximum(square - mean**2, 0))

    @cached_property
    def _trial_steps(self) -> Ints:
        """`molted_by` can be asked at steps 1% apart, but a daily chance must be asked on every day."""
        if not (self._by_share and (count := self._steps.count)):
            return np.arange(min(self._steps.count, _LONGEST_TRIAL))
        return np.unique(np.geomspace(1, count, 2 + int(np.log(count) / 0.01)).round().astype(int)) - 1

    @cached_property
    def _table_pools(self) -> Floats:
        unit, ticks = self._ticks
        return unit * np.arange(ticks[-1] + 1.0)[None]

    @cached_property
    def _ticks(self) -> tuple[float, Ints]:
        """A small unit of degree-days, and the pool in such units. Even or whole-degree water is exact."""
        daily = self._days.warmth[self._steps.days]
        unit = daily[0] if np.ptp(daily) == 0 else 2 ** np.floor(np.log2(daily.mean() / _TABLE_STEPS))
        return float(unit), np.rint(self._pool / unit).astype(np.intp)

    def _chance(self, widths: Floats, began: Ints, today: Ints) -> tuple[str, Floats]:
        shape = np.broadcast_shapes(widths.shape, began.shape, today.shape)
        return ask(self._model, "chance_today", shape, Crab(widths, began, today, self._days))

    def _not_molted(self, pool: Floats, widths: Floats, matters: Bools | bool) -> Floats:
        """1 − `molted_by`, for pools that rise along each row."""
        shape = (max(len(widths), len(pool)), pool.shape[1])
        name, given = ask(self._model, "molted_by", shape, pool, widths)
        stay = np.subtract(1, given, out=np.empty(shape))
        if not are_chances(stay):
            stay[:] = 1 - chances(name, given, widths, matters)
        if (fall := stay[:, 1:] - stay[:, :-1]).max(initial=0) > ROUNDING:
            check_rising(name, fall, widths, matters)
            np.minimum.accumulate(stay, axis=1, out=stay)
        return stay

    def _still_waiting(
        self, widths: Floats, share: Floats | float, begins: Ints, steps: Ints, before: Floats
    ) -> Floats:
        """The chance of not having molted after each step, for a column of widths or of beginnings."""
        early = np.s_[:, : len(begins)]
        not_begun = steps[: len(begins)] < begins
        if self._by_share:
            pool = self._pool[steps + 1] - self._pool[begins]
            np.maximum(pool[early], 0, out=pool[early])
            stay = self._not_molted(pool, widths, share > MATTERS)
            np.copyto(stay[early], 1, where=not_begun)
            return stay
        name, given = self._chance(widths, begins, steps)
        stay, sound = np.empty((max(len(widths), len(begins)), 1 + len(steps))), are_chances(given)
        stay[:, :1] = before
        np.subtract(1, given if sound else np.nan_to_num(given).clip(0, 1), out=stay[:, 1:])
        np.copyto(stay[:, 1:][early], 1, where=not_begun)
        np.cumprod(stay, axis=1, out=stay)
        if not sound:
            chances(name, given, widths, (share * stay[:, :-1] > MATTERS) & (steps >= begins))
        return stay[:, 1:]
