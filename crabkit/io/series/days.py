"""Which day each row of a table belongs to: from a date, from year, month and day, or from a day number."""

import re
from typing import NamedTuple

import numpy as np

from ...core.columns import find_name
from ...core.errors import InputError, counted, listing
from ...core.typing import Bools, Floats, Ints
from ..parsing.cells import is_blank, marks, to_numbers
from ..parsing.grid import Grid, combinations
from .dates import ORDERS, day_number, days_from_numbers, order_in, readings, settle_order, without_clock
from .headings import is_temperature, words

_PARTS = {
    "year": "y|yy|yyyy|yr|year|jahr|année|año",
    "month": "m|mm|mo|mon|month|monat|mois|mes",
    "day": "d|dd|dy|day|day of month|tag|jour|día|dia",
    "day of year": (
        r"jd|julian|(\w+ )?(doy|y ?day|j ?day|(julian|ordinal) ?(days?|date)|day ?of ?(the )?year|year ?day)"
        r"( (of (the )?year|number|num|no|doy|days?|d|\d+))*"
    ),
    "day number": (
        r"days?( (number|num|no|of \w+|since .*|after .*|d))?|(time|t|elapsed( time)?) (in )?(d"
        r"|days?)"
    ),
}
# A date in the life of the record or of the instrument, not of a reading.
_CLERICAL = re.compile(
    r"\b(modif|updat|revis|edit|creat|download|upload|export|retriev|enter|entry|approv|review|publish|process"
    r"|receiv|ingest|calibrat|deploy|recover|launch|analy[sz])"
)


class Days(NamedTuple):
    """The day of each row, and where it came from."""

    numbers: Floats
    dated: bool  # days since 1970, as opposed to the file's own day numbers
    columns: list[str]


def find_days(grid: Grid, beside: str, date: str | None, order: str | None) -> Days:
    """The day of every row. A few may have none (NaN), which is said; more than a few are refused."""
    names = [name for name in grid.columns if name != beside]
    if date is not None:
        names = [str(find_name(grid.columns, date))]

    def among(names: list[str]) -> Days | None:
        return (
            _from_text(grid, names, beside, order)
            or _from_parts(grid, names)
            or _from_numbers(grid, names, chosen=date is not None)
            or _from_day_numbers(grid, names, chosen=date is not None)
        )

    likely = [name for name in names if not _CLERICAL.search(words(name))]
    days = among(likely)
    if len(likely) < len(names) and days is None:
        days = among(names)
        if (
            days
            and days.dated
            and date is None
            and not re.search("creat|entry|receiv", words(days.columns[0]))
        ):
            grid.doubts.append(
                f"The only dates are those of column {days.columns[0]!r}, which may not be when the readings "
                "were taken. Confirm it, or name another column, with date=."
            )
    if days is None:
        first = [f"{name!r} ({grid.columns[name][0]})" for name in names]
        raise InputError(
            f"{grid.name} has no dates among its columns {listing(first, 12) or '(there are no others)'}. It "
            "needs whole dates such as 2021-07-31; or year, month and day; or day numbers under 'day'. If "
            "one of these columns holds them, name it with date=."
        )
    undated = np.isnan(days.numbers)
    if undated.any():
        _check_few_undated(grid, days, undated, order)
    return days


def _check_few_undated(grid: Grid, days: Days, undated: Bools, order: str | None) -> None:
    def written(row: int) -> str:
        return " ".join(grid.columns[name][row] for name in days.columns)

    count, total = int(undated.sum()), len(undated)
    what = (
        f"{counted(count, 'reading')} without a valid date in {listing(map(repr, days.columns))}: "
        f"{grid.on_lines(undated, lambda row: repr(written(row)))}"
    )
    few = count <= max(total / 10, min(5, total / 4)) or (grid.calendar and count < total)
    # Under the wrong order, the dates that are left would be wrong too.
    wrong_order = order and any(map(readings, without_clock(map(written, np.flatnonzero(undated)[:100]))[1]))
    if wrong_order or not few:
        remedy = "Check date_order=" if wrong_order else "Give every reading its date"
        raise InputError(f"{grid.name} has {what}. {remedy}.")
    grid.doubts.append(f"Left out {what}.")


def _from_text(grid: Grid, names: list[str], beside: str, order: str | None) -> Days | None:
    found = {}
    for name in names:
        sample = [text for text in grid.columns[name].texts.sample(50) if not is_blank(text)]
        codes, dates = without_clock(sample)
        is_date = [bool(readings(dates[code])) for code in codes]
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
    has_depths = any("depth" in words(each) for each in names)
    profiles = has_depths and len(grid.columns[name].texts) == len(dates)
    stated = order_in(f"{name} {grid.units.get(name, '')}")
    round_the_clock = (np.bincount(codes).max() >= 4 and not has_depths) or (
        np.bincount(rows).max() >= 8 and not profiles
    )
    days, order = settle_order(dates, name, order, round_the_clock, stated)
    if sum(map(is_temperature, headings)) < 2:
        _doubt_other_dates(grid, name, days[rows], {each: found[each] for each in varied if each != name})
    grid.notes.append(f"The dates are from column {name!r}{f', {ORDERS[order]}' if order else ''}.")
    return Days(days[rows], True, [name])


def _doubt_other_dates(
    grid: Grid, name: str, days: Floats, others: dict[str, tuple[Ints, list[str]]]
) -> None:
    """Point out a second column of dates that differs by more than a time zone could explain."""
    rows = np.linspace(0, len(days) - 1, 50, dtype=int)
    for other, (codes, dates) in others.items():
        meanings = [readings(dates[code]).values() for code in codes[grid.columns[other].codes[rows]]]
        apart = [
            min(abs(each - day) for each in could) > 1
            for could, day in zip(meanings, days[rows], strict=True)
            if could
        ]
        if sum(apart) > len(apart) / 2:
            grid.doubts.append(
                f"The dates are from column {name!r}, but {other!r} has others. Choose with date=."
            )


def _part(grid: Grid, names: list[str], part: str) -> str | None:
    # In NDBC's files MM is the month and mm, further right, the minute.
    pattern = rf"((sample|sampling|obs|survey|collection) )?({_PARTS[part]})( (utc|gmt|lst|local|rtm))?"
    return next((name for name in names if re.fullmatch(pattern, words(name))), None)


def _numbers(grid: Grid, name: str) -> Floats:
    texts = grid.columns[name].texts
    return to_numbers(texts, "," if any(marks(form) == "," for form in texts.forms()) else ".")[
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
