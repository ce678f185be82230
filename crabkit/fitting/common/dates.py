"""A column of dates, or of day numbers, as days that can be subtracted."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ...core.columns import find_column, headings_of, name_cells, number_column
from ...core.errors import InputError, listing
from ...core.typing import Floats
from ...core.units import UNITS, as_duration, conversion, spelled, stated_unit
from ...io.series.dates import ORDERS, date_formats, readings, without_clock

EPOCH = pd.Timestamp("1970-01-01")


def as_dates(days: Any) -> Any:
    """The dates of days that count from `EPOCH`."""
    return EPOCH + pd.to_timedelta(days, "D")


def days_since(origin: pd.Timestamp | None, value: Any) -> Any:
    """Dates or timedeltas, as days since `origin`. Numbers are left as they are, and so are dates if None."""
    if (duration := as_duration(value, "day")) is not None:
        return duration
    if origin is None or np.asarray(value).dtype.kind in "iuf":
        return value
    days, dated = day_column(pd.DataFrame({"date": np.ravel(value)}), "date")
    return days.to_numpy().reshape(np.shape(value)) - dated * (origin - EPOCH).days


def day_column(data: pd.DataFrame, name: Hashable) -> tuple[pd.Series, bool]:
    """The days, NaN for an empty cell, and whether they were dates. Dates count from `EPOCH`."""
    if (duration := duration_column(data, name)) is not None:
        return pd.Series(duration // 1, data.index), False
    column = data[find_column(data, name)]
    if column.dtype.kind == "M":
        return (column.dt.tz_localize(None) - EPOCH).dt.days.astype(float), True
    numbers = pd.to_numeric(column.astype(object), errors="coerce")
    filled = (column.notna() & (column.astype(str).str.strip() != "")).to_numpy()
    if numbers[filled].notna().all():
        if not (numbers > 1e7).any():  # 20020715 is a date
            return number_column(data, name) // 1, False
        column = numbers.round().astype("Int64")
    which, texts = without_clock([str(cell) for cell in column[filled]])
    meanings = [readings(text) for text in texts]
    unread = column[filled][[not meanings[each] for each in which]]
    if len(unread):
        cells = listing((f"{cell!r} in row {row}" for row, cell in unread.items()), 4)
        raise InputError(
            f"Column {column.name!r} must hold day numbers, or dates like 2002-07-15, but has {cells}. "
            "Correct those cells, or empty them."
        )
    possible = {
        tuple(each[order] for each in meanings) for order in ORDERS if all(order in m for m in meanings)
    }
    if len(possible) != 1:
        formats = " or ".join(f"{form!r} ({ORDERS[order]})" for order, form in date_formats(texts[0]).items())
        heading = repr(column.name)
        remedy = f", or say which: data[{heading}] = pd.to_datetime(data[{heading}], format=F, exact=False), "
        remedy += f"with F = {formats}"
        raise InputError(
            f"The dates in column {heading} ({listing(map(repr, texts), 3)}) do not settle which part is the "
            f"day and which the month. Write them like 2002-07-15{remedy if formats else ''}."
        )
    days = np.full(len(column), np.nan)
    days[filled] = np.array(possible.pop())[which]
    return pd.Series(days, column.index), True


def day_pair(data: pd.DataFrame, first: Hashable, last: Hashable) -> tuple[Floats, Floats, bool]:
    """`day_column` for a start and an end, which must both be dates or both be numbers."""
    (start, dated), (end, also_dated) = day_column(data, first), day_column(data, last)
    if dated != also_dated:
        raise InputError(
            f"Column {(first, last)[dated]!r} holds numbers, but {(last, first)[dated]!r} holds dates. Make "
            "them alike."
        )
    return start.to_numpy(), end.to_numpy(), dated


def duration_column(data: pd.DataFrame, name: Hashable, unit: str = "day") -> Floats | None:
    """A column of timedeltas, or the time between a pair of columns of dates. None for any other column."""
    pair = headings_of(data, name)
    if len(pair) == 1:
        return as_duration(data[find_column(data, pair[0])], unit)
    if len(pair) != 2:
        raise InputError(f"{name!r} must name two columns of dates: the earlier, and then the later.")
    first, last, dated = day_pair(data, *pair)
    if not dated:
        raise InputError(
            f"A pair of columns must both hold dates, but {pair[0]!r} holds numbers. Subtract one from the "
            "other yourself, and name the column of differences."
        )
    return (last - first) / UNITS[unit].size


def day_warnings(data: pd.DataFrame, name: Hashable) -> list[str]:
    """Sentences about a column that `day_column` takes as day numbers, if it seems to hold something else."""
    if duration_column(data, name) is not None or day_column(data, name)[1]:
        return []
    heading = find_column(data, name)
    days, unit = number_column(data, name).dropna(), stated_unit(data, heading, "day")
    if codes := time_codes(days, heading):
        return codes
    if unit not in (None, "day"):
        return [
            f"Column {heading!r} says that it is in {spelled(unit)}, but it is taken as days. Give dates, or "
            f"convert it and name the new column: {conversion(heading, unit, 'day')}"
        ]
    seen = np.unique(days)
    if len(seen) and seen[0] > 25_000 and seen[-1] < 60_000:  # 1968 to 2064
        return [
            f"Column {heading!r} holds {listing((f'{day:g}' for day in seen), 3)}, which look like a "
            "spreadsheet's dates, but are taken as day numbers, with no time of year. Make them dates: "
            f"data[{heading!r}] = pd.to_datetime(data[{heading!r}], unit='D', origin='1899-12-30')"
        ]
    if unit is None and len(seen) > 1 and seen[0] >= 0 and seen[-1] <= 24 and np.median(np.diff(seen)) <= 1:
        return [
            f"Column {heading!r} holds {listing(f'{day:g}' for day in seen)}, which are taken as days. If "
            "they number the samples or the months, give dates. If they are days, call the column 'day'."
        ]
    return []


def code_warning(codes: pd.Series, name: Hashable, used_as: str) -> str:
    """The sentence about cells that seem to stand for "unknown"."""
    return (
        f"Column {name!r} has {name_cells(codes)}, which looks like a code for 'unknown', but is used as "
        f"{used_as}. Empty those cells to leave the rows out."
    )


def time_codes(column: pd.Series, name: Hashable) -> list[str]:
    """A sentence if some times are codes for "unknown", or if all are dates written as numbers."""
    values = column.to_numpy(float)
    if len(values) < 2 or values.max() < 99:
        return []
    nines = np.isin(values, [99, 999, 9999, 99999, 99.9, 99.99, 999.9])
    nines &= values > 2.5 * values[~nines].max(initial=0) if not nines.all() else False
    if nines.any():
        return [code_warning(column[nines], name, "a time")]
    for what, year, month, day in [
        ("calendar years", values, 1, 1),
        ("years and months", values // 100, values % 100, 1),
        ("dates", values // 10_000, values // 100 % 100, values % 100),
        (
            "dates",
            np.where(values > 10_000, 2000 + values // 10_000 % 100, 0),
            values // 100 % 100,
            values % 100,
        ),
    ]:
        if np.all((year >= 1900) & (year <= 2100) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)):
            return [
                f"Column {name!r} holds {listing((f'{each:.10g}' for each in np.unique(values)), 3)}, which "
                f"look like {what}, but are used as amounts of time. Give dates like 2002-07-15 where dates "
                "are meant, and otherwise the time since a start."
            ]
    return []
