"""The parts of a fishery: who may take which crabs, and when."""

from collections.abc import Iterable
from typing import Literal, NamedTuple, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core.checks import check_widths
from ..core.declared import Declared
from ..core.errors import InputError, listing
from ..core.parameters import parameter
from ..core.typing import Bools, Floats, Ints

# Rules are looked up by the day of a leap year, so that 15 July is the same entry in every year.
_CALENDAR = pd.date_range("2000-01-01", "2000-12-31")
_DAY_NAMED = {name: day for day, name in enumerate(_CALENDAR.strftime("%m-%d"))}
_MONTH_STARTS = np.flatnonzero(_CALENDAR.day == 1)
_LEAP_DAY = _DAY_NAMED["02-29"]

Part = TypeVar("Part")


def as_date(name: str, value: object) -> pd.Timestamp:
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


def calendar_day(dates: ArrayLike) -> Ints:
    """The place of each date in a sector's calendar, from 0 for 1 January to 365 for 31 December."""
    days = np.asarray(dates).astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    return _MONTH_STARTS[months.astype(int) % 12] + (days - months).astype(int)


class Season(Declared):
    """A part of every year that is open to fishing, under one size limit.

    `first` and `last` are month-day, and both are open days. A season may run over New Year. A limit that
    changes on a date is two seasons. With `max_size` it is a slot limit, which spares the largest crabs too.
    The default `size_limit` is Maryland's, for hard blue crabs.

    >>> print(Season(first="04-01", last="07-14", size_limit=127))
    1 Apr to 14 Jul, from 127 mm
    """

    first: str = "01-01"
    last: str = "12-31"
    size_limit: float = parameter(
        127.0, unit="mm", meaning="the smallest width that may be kept", at_least=0, slider=(60, 180)
    )
    max_size: float | None = parameter(
        None, unit="mm", meaning="the largest width that may be kept", above=0, slider=(80, 250)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, value in [("first", self.first), ("last", self.last)]:
            if not isinstance(value, str) or value not in _DAY_NAMED:
                raise InputError(
                    f"The season's {name} day is {value!r}, but it must be a month and day with no year, "
                    "since a season comes back every year. Write 15 July as '07-15'."
                )
        if self.max_size is not None and self.max_size <= self.size_limit:
            raise InputError(
                f"max_size is {self.max_size:g} mm, but it must be above the size_limit of "
                f"{self.size_limit:g} mm, or no crab could be kept. Give both ends of the slot."
            )

    def __str__(self) -> str:
        first, last = _CALENDAR[_days(self)[[0, -1]]]
        slot = f" to {self.max_size:g}" if self.max_size else ""
        return f"{first.day} {first:%b} to {last.day} {last:%b}, from {self.size_limit:g}{slot} mm"


def _days(season: Season) -> Ints:
    first, last = _DAY_NAMED[season.first], _DAY_NAMED[season.last]
    return (first + np.arange((last - first) % len(_CALENDAR) + 1)) % len(_CALENDAR)


DEFAULT_SEASONS = (Season(),)


class Calendar(NamedTuple):
    """A sector's rules on each day of the year. Index them with `calendar_day`."""

    open: Bools
    size_limit: Floats  # a closed day keeps the limit of the last open one
    too_large: Floats  # the first width above the slot; infinite where there is none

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
        return bool(self.open.all() and len({*zip(self.size_limit, self.too_large, strict=True)}) == 1)


class Sector(Declared):
    """A part of a fishery, with its share of the fishing mortality and its own seasons.

    A sector with `days_per_molt` takes peelers: crabs about to shed, which are sold as soft crabs. Any
    other takes hard crabs. A sector with a `sex` takes no crab of the other, and needs a model that has one.

    With `l50` and `l95` the gear takes small crabs less readily, so F is multiplied by the selectivity

        1 / (1 + 19^(−(width − l50) / (l95 − l50))).

    The seasons' limits still apply. Such a sector with no `seasons` fishes all year with no limit.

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
    seasons: tuple[Season, ...] = DEFAULT_SEASONS
    days_per_molt: float | None = parameter(
        None, unit="days", meaning="how long each molt exposes a peeler", above=0, slider=(1, 14)
    )
    sex: Literal["female", "male"] | None = parameter(
        None, meaning="the only sex that may be kept", choices=(None, "female", "male")
    )
    l50: float | None = parameter(
        None, unit="mm", meaning="width at which the gear takes half its full rate", above=0, slider=(40, 180)
    )
    l95: float | None = parameter(
        None, unit="mm", meaning="width at which it takes 95% of that rate", above=0, slider=(50, 220)
    )

    def selectivity(self, width: ArrayLike) -> Floats:
        """The share of its full rate at which the gear takes a legal crab of this width in mm.

        >>> Sector(l50=100, l95=120).selectivity([100, 120]).round(2)
        array([0.5 , 0.95])
        """
        widths = check_widths("width", width)
        if self.l50 is None or self.l95 is None:
            return np.ones(widths.shape)
        return (1 + np.tanh(np.log(19) / 2 * (widths - self.l50) / (self.l95 - self.l50))) / 2

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"A sector's name is {self.name!r}, but it must be text, such as 'hard'.")
        if (self.l50, self.l95) != (None, None):
            if self.l50 is None or self.l95 is None or self.l95 <= self.l50:
                raise InputError(
                    f"l50 is {self.l50} and l95 is {self.l95}, but a selectivity needs both, with l95 the "
                    "wider, as in l50=100, l95=120. For a sharp limit, use a Season's size_limit."
                )
            if self.seasons is DEFAULT_SEASONS:
                object.__setattr__(self, "seasons", Season(size_limit=0))
        object.__setattr__(self, "seasons", as_parts("seasons", self.seasons, Season))
        covered = np.bincount(np.concatenate([_days(season) for season in self.seasons]))
        if covered.max() > 1:
            day = int(np.argmax(covered > 1))
            both = [f"({season})" for season in self.seasons if day in _days(season)]
            raise InputError(
                f"The seasons {listing(both)} of the {self.name!r} sector overlap on "
                f"{_CALENDAR[day].day} {_CALENDAR[day]:%B}, but a day can have only one size limit. A "
                "season includes its last day, so start the next one a day later."
            )

    def __str__(self) -> str:
        exposure = f", {self.days_per_molt:g} days a molt" if self.days_per_molt else ""
        only = f", {self.sex}s only" if self.sex else ""
        gear = f", half selected at {self.l50:g} mm" if self.l50 else ""
        seasons = "; ".join(map(str, self.seasons))
        return f"{self.name}, {100 * self.share:.3g}% of F{exposure}{only}{gear}: {seasons}"


def calendar(sector: Sector) -> Calendar:
    limits = np.full((2, len(_CALENDAR)), np.nan)
    for season in sector.seasons:
        limits[:, _days(season)] = [[season.size_limit], [np.nextafter(season.max_size or np.inf, np.inf)]]
    is_open = ~np.isnan(limits[0])
    return Calendar(is_open, *limits[:, is_open][:, np.cumsum(is_open) - 1])


def as_parts(name: str, value: Part | Iterable[Part], kind: type[Part]) -> tuple[Part, ...]:
    """One part, or several, as a tuple."""
    parts = tuple(value) if isinstance(value, Iterable) else (value,)
    if not parts or not all(isinstance(part, kind) for part in parts):
        raise InputError(
            f"{name} is {value!r}, but it must be one ck.{kind.__name__}(...) or a list of them."
        )
    return parts
