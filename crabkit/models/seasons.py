"""The parts of a fishery: who may take which crabs, and when."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core.declared import Declared
from ..core.errors import InputError, listing
from ..core.parameters import parameter
from ..core.typing import Bools, Floats, Ints

# Rules are looked up by the day of a leap year, so that 15 July is the same entry in every year.
_CALENDAR = pd.date_range("2000-01-01", "2000-12-31")
_DAY_NAMED = {name: day for day, name in enumerate(_CALENDAR.strftime("%m-%d"))}
_MONTH_STARTS = np.flatnonzero(_CALENDAR.day == 1)
_LEAP_DAY = _DAY_NAMED["02-29"]


def as_date(name: str, value: Any) -> pd.Timestamp:
    """A user's date, at midnight on its own clock."""
    try:
        date = (
            pd.to_datetime(str(value), format="ISO8601") if np.asarray(value).dtype.kind in "UOM" else pd.NaT
        )
    except ValueError:
        date = pd.NaT
    if pd.isna(date):
        raise InputError(f"{name} is {value!r}, but it must be a date. Write it as in '2002-12-15'.")
    return date.tz_localize(None).normalize()


def calendar_day(dates: Any) -> Ints:
    """The place of each date in a sector's calendar, from 0 for 1 January to 365 for 31 December."""
    days = np.asarray(dates).astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    return _MONTH_STARTS[months.astype(int) % 12] + (days - months).astype(int)


class Season(Declared):
    """A part of every year that is open to fishing, under one size limit.

    `first` and `last` are month-day, and both are open days. A season may run over New Year. A limit that
    changes on a date is two seasons.

    >>> print(Season(first="04-01", last="07-14", size_limit=127))
    1 Apr to 14 Jul, from 127 mm
    """

    first: str = "01-01"
    last: str = "12-31"
    size_limit: float = parameter(
        127.0, unit="mm", meaning="the smallest width that may be kept", at_least=0, slider=(60, 180)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, value in [("first", self.first), ("last", self.last)]:
            if not isinstance(value, str) or value not in _DAY_NAMED:
                raise InputError(
                    f"The season's {name} day is {value!r}, but it must be a month and day with no year, "
                    "since a season comes back every year. Write 15 July as '07-15'."
                )

    def __str__(self) -> str:
        first, last = _CALENDAR[self._days()[[0, -1]]]
        return f"{first.day} {first:%b} to {last.day} {last:%b}, from {self.size_limit:g} mm"

    def _days(self) -> Ints:
        first, last = _DAY_NAMED[self.first], _DAY_NAMED[self.last]
        return (first + np.arange((last - first) % len(_CALENDAR) + 1)) % len(_CALENDAR)


class Calendar(NamedTuple):
    """A sector's rules on each day of the year. Index them with `calendar_day`."""

    open: Bools
    size_limit: Floats  # a closed day keeps the limit of the last open one

    @property
    def open_days(self) -> float:
        """The length of the fishing year, in which 29 February counts a quarter."""
        return float(self.open.sum() - 0.75 * self.open[_LEAP_DAY])

    @property
    def closing(self) -> Bools:
        """The last open days before a closure."""
        return self.open & ~np.roll(self.open, -1)

    @property
    def constant(self) -> bool:
        """Whether the date makes no difference."""
        return bool(self.open.all() and np.ptp(self.size_limit) == 0)


class Sector(Declared):
    """A part of a fishery, with its share of the fishing mortality and its own seasons.

    A sector with `days_per_molt` takes peelers: crabs about to shed, which are sold as soft crabs. Any
    other takes hard crabs.

    >>> dredge = Sector(name="dredge", seasons=Season(first="12-01", last="03-31", size_limit=127))
    >>> print(dredge)
    dredge, 100% of F: 1 Dec to 31 Mar, from 127 mm
    """

    name: str = "hard"
    share: float = parameter(
        1.0,
        meaning="this sector's share of F",
        at_least=0,
        at_most=1,
        slider=(0, 1),
        hint="Write 10% as 0.1.",
    )
    seasons: tuple[Season, ...] = (Season(),)
    days_per_molt: float | None = parameter(
        None, unit="days", meaning="how long each molt exposes a peeler", above=0, slider=(1, 14)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"A sector's name is {self.name!r}, but it must be text, such as 'hard'.")
        object.__setattr__(self, "seasons", as_parts("seasons", self.seasons, Season))
        covered = np.bincount(np.concatenate([season._days() for season in self.seasons]))
        if covered.max() > 1:
            day = int(np.argmax(covered > 1))
            both = [f"({season})" for season in self.seasons if day in season._days()]
            raise InputError(
                f"The seasons {listing(both)} of the {self.name!r} sector overlap on "
                f"{_CALENDAR[day].day} {_CALENDAR[day]:%B}, but a day can have only one size limit. A "
                "season includes its last day, so start the next one a day later."
            )

    def __str__(self) -> str:
        exposure = f", {self.days_per_molt:g} days a molt" if self.days_per_molt else ""
        seasons = "; ".join(map(str, self.seasons))
        return f"{self.name}, {100 * self.share:.3g}% of F{exposure}: {seasons}"

    def _calendar(self) -> Calendar:
        limits = np.full(len(_CALENDAR), np.nan)
        for season in self.seasons:
            limits[season._days()] = season.size_limit
        is_open = ~np.isnan(limits)
        return Calendar(is_open, limits[is_open][np.cumsum(is_open) - 1])


def as_parts(name: str, value: Any, kind: type) -> tuple[Any, ...]:
    """One part, or several, as a tuple."""
    parts = tuple(value) if isinstance(value, Iterable) else (value,)
    if not parts or not all(isinstance(part, kind) for part in parts):
        raise InputError(
            f"{name} is {value!r}, but it must be one ck.{kind.__name__}(...) or a list of them."
        )
    return parts
