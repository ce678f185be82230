"""A column of dates, or of day numbers, as days that can be subtracted."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ...core.columns import find_column, number_column
from ...core.errors import InputError, listing
from ...io.series.dates import ORDERS, readings, without_clock

EPOCH = pd.Timestamp("1970-01-01")


def as_dates(days: Any) -> Any:
    """The dates of days that count from `EPOCH`."""
    return EPOCH + pd.to_timedelta(days, "D")


def days_since(origin: pd.Timestamp | None, value: Any) -> Any:
    """Dates, as days since `origin`. Numbers, and anything without an origin, are left as they are."""
    if origin is None or np.asarray(value).dtype.kind in "iuf":
        return value
    days, dated = day_column(pd.DataFrame({"date": np.ravel(value)}), "date")
    return days.to_numpy().reshape(np.shape(value)) - dated * (origin - EPOCH).days


def day_column(data: pd.DataFrame, name: Hashable) -> tuple[pd.Series, bool]:
    """The days, NaN for an empty cell, and whether they were dates. Dates count from `EPOCH`."""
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
        raise InputError(
            f"The dates in column {column.name!r} ({listing(map(repr, texts), 3)}) do not settle which part "
            "is the day and which the month. Write them like 2002-07-15, or convert them with "
            "pd.to_datetime(..., format='%d/%m/%Y')."
        )
    days = np.full(len(column), np.nan)
    days[filled] = np.array(possible.pop())[which]
    return pd.Series(days, column.index), True
