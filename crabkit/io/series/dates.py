"""Calendar days from dates written as text or numbers. The time of day is set aside, and so is its zone."""

import datetime
import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ...core.errors import InputError, listing
from ...core.typing import Floats, Ints
from ..parsing.cells import batches

ORDERS = {"mdy": "month first", "dmy": "day first", "ymd": "year first"}
YEARS = range(1700, 2251)

# English, then the German, French, Spanish, Portuguese, Italian, Dutch and Nordic names that start
# differently, then the Roman numeral of 15.V.2021.
_MONTH_NAMES = [
    "jan ene jän gen i", "feb fév fev ii", "mar mär mrz mrt maa iii", "apr avr abr iv",
    "may mai mei mag maj v", "jun juin giu vi", "jul juil lug vii", "aug aoû aou ago viii", "sep set ix",
    "oct okt ott out x", "nov xi", "dec dez déc dic des xii",
]  # fmt: skip
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_MINUTES = re.compile(r":\d\d(?::\d\d(?:\.\d+)?)?")
_CLOCK = re.compile(
    r"(?:[ T_,-]+|^)\d\d?(?::\d\d"
    r"|h\d\d\b)[:.,\d]*(?: *[AaPp]\.? ?[Mm]\.?| [fe]m\b| (?:vor|nach)m\.)?"
    r"(?: ?[A-Z]{1,4}\b)?(?: ?[-+]\d[\d:]*)?| [上下]午.*|(?<=[A-Za-z]\d{4}):\d.*"
    r"|(?<=\d{8})T[\d.]+Z?|(?<=\d) +(?:\d\d? ?[AaPp][Mm]|\d\d?\.\d\d(?:\.\d\d)?$)",
    re.MULTILINE,
)
# After a whole date in figures comes its time, in whatever language: "下午02时30分", "2h30min0s", "02:30 μμ".
_AFTER_DATE = re.compile(
    r"^(\d{1,4}([-/.]) ?\d\d?\2 ?\d{1,4})\.?[ ,]+[^\d\n]{0,8}\d\d? ?[:.h時时시] ?\d\d?(?![\d.]*\d{4}).*",
    re.MULTILINE,
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|(?<=\d)(st|nd|rd|th)\b|\b(of|de|at|utc|gmt)\b")
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_DAYS_IN = {"d": 1, "h": 1 / 24, "mi": 1 / 1440, "s": 1 / 86400}


def without_clock(texts: Iterable[str]) -> tuple[Ints, list[str]]:
    """The position of each of these dates and times among their distinct dates, and those dates."""
    dates: dict[str, int] = {}
    positions = [np.empty(0, np.int32)]
    for batch in batches(texts, 50_000):
        codes = np.arange(len(batch))
        # The minutes go first, because that is quick and leaves far fewer texts for the full patterns.
        for pattern, left in [(_MINUTES, ":00"), (_AFTER_DATE, r"\1"), (_CLOCK, "")]:
            bare = pattern.sub(left, "\0".join(batch).replace("\n", " ").replace("\0", "\n")).split("\n")
            recoded, distinct = pd.factorize(np.array(bare, dtype=object))
            codes, batch = recoded[codes], distinct.tolist()
        positions.append(np.array([dates.setdefault(date, len(dates)) for date in batch], np.int32)[codes])
    return np.concatenate(positions), list(dates)


def readings(date: str) -> dict[str, int]:
    """The days since 1970 that a date could mean, by the order of its parts.

    >>> readings("2/1/1970"), readings("13 Jan 1970")
    ({'mdy': 31, 'dmy': 1}, {'mdy': 12, 'dmy': 12, 'ymd': 12})
    """
    parts = re.findall(r"[0-9]+|[^\W\d_]+", _WEEKDAY.sub("", re.sub("[年月日]", " ", date.casefold())))
    if len(parts) == 1 and len(parts[0]) in (8, 10, 12, 14):
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:8]] if parts[0][:2] in ("18", "19", "20") else []
    named = [i for i, part in enumerate(parts) if not part.isdecimal()]
    if len(parts) != 3 or len(named) > 1:
        return {}
    if named:
        parts[named[0]] = str(_MONTHS.get(parts[named[0]][:4]) or _MONTHS.get(parts[named[0]][:3], 0))
    days: dict[str, int] = {}
    for order in ORDERS:
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
        if len(year) in (2, 4) and len(day) <= 2 and named in ([], [order.index("m")]):
            number = day_number(int(year), int(month), int(day))
            days |= {} if number is None else {order: number}
    if days and (len(parts[0]) == 4 or (named and (len(parts[2]) == 4 or named == [0]))):
        return dict.fromkeys(
            ORDERS, next(iter(days.values()))
        )  # no order of the other dates can change this one
    return days


def date_formats(date: str) -> dict[str, str]:
    """For a date in figures, the `format` that makes pandas read it in each order that it allows.

    >>> date_formats("01.05.2020")
    {'mdy': '%m.%d.%Y', 'dmy': '%d.%m.%Y'}
    """
    found = re.search(r"(\d+)(\D+)(\d+)(\D+)(\d+)", date)
    if found is None:
        return {}
    year = "%Y" if 4 in (len(found[1]), len(found[5])) else "%y"
    code = {"y": year, "m": "%m", "d": "%d"}
    return {
        order: code[order[0]] + found[2] + code[order[1]] + found[4] + code[order[2]]
        for order in readings(date)
    }


def day_number(year: int, month: int, day: int) -> int | None:
    """Days since 1970, or None if there is no such date. A year of two digits is not in the future."""
    if year < 100:
        year += 2000 if 2000 + year <= datetime.date.today().year + 1 else 1900
    try:
        return datetime.date(year, month, day).toordinal() - _EPOCH if year in YEARS else None
    except (ValueError, OverflowError):
        return None


def order_in(heading: str) -> str | None:
    """The order that a heading such as "Date (MM/DD/YYYY)" or a unit such as "d/m/y" spells out."""
    found = re.search(r"(?<![a-z])([dmy])\1*[-/.]([dmy])\2*[-/.]([dmy])\3*(?![a-z])", heading.casefold())
    return "".join(found.groups()) if found else None


def settle_order(
    dates: list[str], name: str, order: str | None, round_the_clock: bool, stated: str | None = None
) -> tuple[Floats, str]:
    """The day of each date (NaN if it is none), under the one order that suits them all, and that order.

    The order `stated` in a heading only breaks a tie, because a spreadsheet rewrites dates but not headings.
    """
    options = [readings(date) for date in dates]
    real = [(date, found) for date, found in zip(dates, options, strict=True) if found]
    _check_not_half_converted(real, name)
    if all(len(found) == len(ORDERS) and len(set(found.values())) == 1 for _, found in real):
        return np.array([found.get("ymd", np.nan) for found in options]), ""
    if order is None:
        possible = {
            each: [found[each] for _, found in real] for each in ORDERS if all(each in f for _, f in real)
        }
        if not possible:
            against = [
                f"{next(date for date, found in real if each not in found)!r} cannot be {words}"
                for each, words in list(ORDERS.items())[:2]
            ]
            raise InputError(
                f"The dates in column {name!r} are not all in one order: {' and '.join(against)}. "
                "Write them all alike, best as 2021-07-31."
            )
        order = _likeliest(possible, [date for date, _ in real], name, round_the_clock, stated)
    return np.array([found.get(order, np.nan) for found in options]), order


def _likeliest(
    possible: dict[str, list[int]], dates: list[str], name: str, round_the_clock: bool, stated: str | None
) -> str:
    steps = {order: np.diff(np.unique(days)) for order, days in possible.items()}
    best = min(steps, key=lambda order: steps[order].sum())

    def is_rival(order: str) -> bool:
        if possible[order] == possible[best]:
            return False
        if not len(steps[best]):
            return True
        daily = np.median(steps[best]) == 1 and np.median(steps[order]) > 1
        # The first twelve days of a month, or the first day of twelve months?
        if {order, best} == {"dmy", "mdy"} or 27 < np.median(steps[order]) < 32:
            return not (daily and round_the_clock)
        # Days taken for years scatter a record over decades.
        return bool(steps[order].sum() < 10 * steps[best].sum())

    if best != "ymd" or len(steps[best]) or len(possible) == 1:
        rivals = [order for order in possible if is_rival(order)]
    else:
        rivals = [order for order in possible if possible[order] != possible[best]]
    if not rivals:
        return best
    if stated is not None and stated in [best, *rivals]:
        return stated
    i = next(i for i, day in enumerate(possible[best]) if day != possible[rivals[0]][i])
    choices = [
        f"{np.datetime64(possible[order][i], 'D')} (date_order={order!r})" for order in [best, *rivals]
    ]
    raise InputError(
        f"The dates in column {name!r} are ambiguous: {dates[i]!r} could be {' or '.join(choices)}, and no "
        "other date settles it. Give the right date_order=."
    )


def _check_not_half_converted(real: list[tuple[str, dict[str, int]]], name: str) -> None:
    """Excel, given the other order, swaps day and month where it can and leaves the rest as text."""
    converted = [date for date, _ in real if re.fullmatch(r"\d{4}-\d\d-\d\d", date)]
    left = [found for date, found in real if not re.fullmatch(r"\d{4}-\d\d-\d\d", date)]
    swappable = all(int(date[-2:]) <= 12 for date in converted) and len({date[5:7] for date in converted}) > 1
    if swappable and left and all(not {"dmy", "mdy"} <= found.keys() for found in left):
        raise InputError(
            f"Column {name!r} mixes dates that a spreadsheet converted ({listing(converted, 3)}) with dates "
            "that it could not, so it has probably swapped days and months. Read the original export."
        )


def days_from_numbers(numbers: Floats, heading: str) -> tuple[Floats, str] | None:
    """Days since 1970 from dates counted from an epoch, and what they were taken for."""
    low, high = np.nanmin(numbers), np.nanmax(numbers)
    since = re.search(
        r"\b(d|h|mi|s)\w* since (\d{1,4}-\d\d?-\d\d?(?:[ t]\d\d?:\d\d)?)", heading, re.IGNORECASE
    )
    if since and int(since[2].split("-")[0]) >= 1700:
        start = pd.Timestamp(since[2].upper()).timestamp() / 86400
        days, kind = start + numbers * _DAYS_IN[since[1].lower()], since[0]
    elif low > 3e8 and high < 4.2e9:
        days, kind = numbers / 86400, "seconds since 1970, in UTC"
    elif low > 3e11 and high < 4.2e12:
        days, kind = numbers / 86400e3, "milliseconds since 1970, in UTC"
    elif low > 10_000 and high < 80_000 and re.search("date|datum|fecha|stamp", heading, re.IGNORECASE):
        days, kind = numbers - 25569, "a spreadsheet's serial dates"
    elif low > 693_962 and high < 770_000 and re.search("datenum|matlab", heading, re.IGNORECASE):
        days, kind = numbers - 719_529, "MATLAB's date numbers"
    else:
        return None
    return np.floor(days + 1e-7), kind
