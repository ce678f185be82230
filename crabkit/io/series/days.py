"""Which day each row of a table belongs to: from a date, from year, month and day, or from a day number."""

import re
from typing import NamedTuple

import numpy as np

from ...core.columns import find_name
from ...core.errors import InputError, listing
from ...core.typing import Floats
from ..parsing.cells import is_blank, marks, to_numbers
from ..parsing.grid import Grid, combinations, counted
from .dates import ORDERS, day_number, days_from_numbers, order_in, readings, settle_order, without_clock
from .headings import is_temperature, words

_PARTS = {
    "year": "y|yy|yyyy|yr|year|jahr|année|año",
    "month": "m|mm|mo|mon|month|monat|mois|mes",
    "day": "d|dd|dy|day|day of month|tag|jour|día|dia",
    "day of year": "doy|yday|jday|jd|julian( days?| date)?|day of (the )?year|year ?day|ordinal day",
    "day number": (
        r"days?( (number|num|no|of \w+|since .*|after .*|d))?|(time|t|elapsed( time)?) (in )?(d"
        r"|days?)"
    ),
}


class Days(NamedTuple):
    """The day of each row, and where it came from."""

    numbers: Floats
    dated: bool  # days since 1970, as opposed to the file's own day numbers
    columns: list[str]


def find_days(grid: Grid, beside: str, date: str | None, order: str | None) -> Days:
    """The day of every row. A row without one is refused, because all that remain hold a reading."""
    names = [name for name in grid.columns if name != beside]
    if date is not None:
        names = [str(find_name(grid.columns, date))]
    days = (
        _from_text(grid, names, beside, order)
        or _from_parts(grid, names)
        or _from_numbers(grid, names, chosen=date is not None)
        or _from_day_numbers(grid, names, chosen=date is not None)
    )
    if days is None:
        first = [f"{name!r} ({grid.columns[name][0]})" for name in names]
        raise InputError(
            f"{grid.name} has no dates among its columns {listing(first, 12) or '(there are no others)'}. It "
            "needs whole dates such as 2021-07-31; or year, month and day; or day numbers under 'day'. If "
            "one of these columns holds them, name it with date=."
        )
    if (bad := np.flatnonzero(np.isnan(days.numbers))).size:
        shown = [
            f"{' '.join(grid.columns[name][row] for name in days.columns)!r} on line {grid.lines[row]:,}"
            for row in bad[:5]
        ]
        raise InputError(
            f"{grid.name} has {counted(bad.size, 'reading')} without a valid date in "
            f"{listing(map(repr, days.columns))}: {listing(shown)}. Give every reading its "
            f"date{', or check date_order=' if order else ''}."
        )
    return days


def _from_text(grid: Grid, names: list[str], beside: str, order: str | None) -> Days | None:
    found = {}
    for name in names:
        sample = [text for text in grid.columns[name].texts[:50] if not is_blank(text)]
        codes, dates = without_clock(sample)
        is_date = [bool(readings(dates[code])) for code in codes[: len(sample)]]
        bare_numbers = all(map(marks, sample)) and not re.search(
            r"date|time|day|ymd|yyyy|^column", words(name)
        )
        if sum(is_date) > len(sample) / 2 and not bare_numbers:
            found[name] = without_clock(grid.columns[name].texts)
    if not found:
        return None
    # A date of deployment or of download has few values. Of loggers side by side, each follows its own dates.
    most = max(len(dates) for _, dates in found.values())
    varied = [name for name, (_, dates) in found.items() if len(dates) > most / 2]
    headings = list(grid.columns)
    left = headings[: headings.index(beside)]
    block = max((i for i, name in enumerate(left) if is_temperature(name)), default=0)
    name = next((name for name in varied if name in left[block:]), varied[0])
    codes, dates = found[name]
    rows = codes[grid.columns[name].codes]
    profiles = any("depth" in words(each) for each in names) and len(grid.columns[name].texts) == len(dates)
    stated = order_in(f"{name} {grid.units.get(name, '')}")
    days, order = settle_order(dates, name, order, np.bincount(rows).max() >= 8 and not profiles, stated)
    grid.notes.append(f"The dates are from column {name!r}{f', {ORDERS[order]}' if order else ''}.")
    return Days(days[rows], True, [name])


def _part(grid: Grid, names: list[str], part: str) -> str | None:
    # In NDBC's files MM is the month and mm, further right, the minute.
    pattern = rf"((sample|sampling|obs|survey|collection) )?({_PARTS[part]})( (utc|gmt|lst|local|rtm))?"
    return next((name for name in names if re.fullmatch(pattern, words(name))), None)


def _numbers(grid: Grid, name: str) -> Floats:
    texts = grid.columns[name].texts
    return to_numbers(texts, "," if any(marks(text) == "," for text in texts) else ".")[
        grid.columns[name].codes
    ]


def _from_parts(grid: Grid, names: list[str]) -> Days | None:
    year, month, day, of_year = (_part(grid, names, part) for part in ("year", "month", "day", "day of year"))
    if year and month and day:
        parts = [grid.columns[name] for name in (year, month, day)]
        codes = combinations(*(part.codes for part in parts))
        rows = np.unique(codes, return_index=True)[1]
        dates = [
            "-".join(part[row].removesuffix(".0").zfill(2) if part[row] else "" for part in parts)
            for row in rows
        ]
        found = np.array([readings(date).get("ymd", np.nan) for date in dates])
        grid.notes.append(f"The dates are from the columns {year!r}, {month!r} and {day!r}.")
        return Days(found[codes], True, [year, month, day])
    of_year = of_year or (None if month else day)
    if not (year and of_year):
        return None
    years, number = _numbers(grid, year), np.floor(_numbers(grid, of_year))
    distinct, which = np.unique(np.nan_to_num(years, nan=-1e4), return_inverse=True)
    start, end = (
        np.array([day_number(int(y), *d) for y in distinct], float)[which] for d in [(1, 1), (12, 31)]
    )
    days = start + number - 1
    grid.notes.append(f"The dates are from the columns {year!r} and {of_year!r}, with 1 January as day 1.")
    return Days(np.where((days >= start) & (days <= end), days, np.nan), True, [year, of_year])


def _from_numbers(grid: Grid, names: list[str], chosen: bool) -> Days | None:
    for name in names:
        heading = f"{name} {grid.units.get(name, '')}"
        if chosen or re.search(r"date|datum|fecha|time|unix|epoch|since|^t$", words(heading)):
            numbers = _numbers(grid, name)
            found = days_from_numbers(numbers, heading) if np.isfinite(numbers).any() else None
            if found:
                grid.notes.append(f"The dates in column {name!r} were read as {found[1]}.")
                return Days(found[0], True, [name])
    return None


def _from_day_numbers(grid: Grid, names: list[str], chosen: bool) -> Days | None:
    with_unit = {name: words(f"{name} {grid.units.get(name, '')}") for name in names}
    in_days = (name for name in names if chosen or re.fullmatch(_PARTS["day number"], with_unit[name]))
    name = _part(grid, names, "day of year") or _part(grid, names, "day number") or next(in_days, None)
    if name is None or (_part(grid, names, "month") and words(name) == "day"):
        return None
    numbers = np.floor(_numbers(grid, name))
    if np.isnan(numbers).all():
        return None
    steps = np.diff(numbers)
    if (steps < -300).any() and (steps[steps >= -300] >= 0).all():
        raise InputError(
            f"The day numbers in column {name!r} start again on line {grid.lines[np.argmin(steps) + 1]:,}. "
            "Add a column called 'year', or keep counting past 365."
        )
    grid.notes.append(f"There are no dates, so `time` holds the day numbers of column {name!r}.")
    return Days(np.where(np.isfinite(numbers), numbers, np.nan), False, [name])
