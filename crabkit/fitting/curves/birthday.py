"""The day of the year at age 0, which puts a seasonal curve on the calendar."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...core.typing import Floats
from ...core.water import DAYS_PER_YEAR

AGREEMENT = 45  # days from the mean birthday, within which nine rows in ten must lie


def find_birthday(table: pd.DataFrame, ages: Floats) -> float | None:
    """The birthday that a column of dates implies, given each row's age in years. None if none does.

    Only the dates of measuring, read in the right order of day and month, give every row nearly the same
    birthday. So no column need be named.
    """
    found = []
    for dates in _readings(table):
        known = dates.notna()
        if dates.nunique() < 2 or known.mean() < 0.5:
            continue
        turns = np.exp(2j * np.pi * ((dates.day_of_year.to_numpy(float) - 1) / DAYS_PER_YEAR - ages)[known])
        spread = np.quantile(np.abs(np.angle(turns / turns.mean())), 0.9) / (2 * np.pi) * DAYS_PER_YEAR
        found.append((spread, float(round(1 + np.angle(turns.mean()) / (2 * np.pi) % 1 * DAYS_PER_YEAR))))
    return min(found)[1] if found and min(found)[0] < AGREEMENT else None


def _readings(table: pd.DataFrame) -> Iterator[pd.DatetimeIndex]:
    """Each column that holds dates, in each way that it can be read."""
    for _, column in table.items():
        first = next(iter(column.dropna()), "")
        if column.dtype.kind == "M":
            yield pd.DatetimeIndex(column)
        elif re.search(r"\d[-/. ]\w+[-/. ]\d", str(first)):
            cells = column.astype(str).to_numpy()
            for dayfirst in (False, True):
                yield pd.to_datetime(cells, errors="coerce", format="mixed", dayfirst=dayfirst, utc=True)
