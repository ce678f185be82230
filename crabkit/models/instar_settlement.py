"""Settlement dates, counted back from capture through a temperature record."""

from collections.abc import Sequence
from datetime import date as Date

import numpy as np
import pandas as pd

from ..core.errors import InputError
from ..core.temperature import as_water, daily_values
from ..core.typing import Temperature
from .seasons import as_date

Dates = str | Date | Sequence[str | Date] | np.ndarray | None


def count_back(crabs: pd.DataFrame, temperature: Temperature, date: Dates, t_min: float) -> pd.DataFrame:
    """`crabs` with the last date from which their `degree_days` fit in before capture (Appendix 2c)."""
    dates = np.asarray(date)
    if dates.ndim == 0:
        return _count_back_from(crabs, temperature, date, t_min)
    if dates.shape != (len(crabs),):
        raise InputError(
            f"date has {dates.size} values for {len(crabs)} crab(s). Give one date, or one for each crab."
        )
    captures = pd.DatetimeIndex([as_date("date", each) for each in dates])
    hauls = crabs.reset_index(drop=True).groupby(captures)
    counted = pd.concat([_count_back_from(haul, temperature, day, t_min) for day, haul in hauls])
    return counted.sort_index().set_axis(crabs.index)


def _count_back_from(
    crabs: pd.DataFrame, temperature: Temperature, date: Dates, t_min: float
) -> pd.DataFrame:
    values, first = daily_values(temperature)
    if first is None:
        raise InputError(
            "The temperatures have no dates, but a date of settlement needs them. Give a Series or DataArray "
            "with dates, such as ck.read_temperature(path) returns."
        )
    end = first + pd.Timedelta(days=len(values))
    capture = end if date is None else as_date("date", date)
    if not first < capture <= end:
        raise InputError(
            f"The crabs were caught on {capture:%Y-%m-%d}, but the temperatures cover {first:%Y-%m-%d} to "
            f"{end - pd.Timedelta(days=1):%Y-%m-%d}. They must cover the months up to the day before capture."
        )
    water = as_water(temperature, (capture - first).days)
    looking_back = np.concatenate([[0], np.cumsum(water.degree_days(t_min)[::-1])])
    days = np.searchsorted(looking_back, crabs["degree_days"])
    too_old = crabs[days > water.days]
    if len(too_old):
        raise InputError(
            f"The temperature record is too short: from {first:%Y-%m-%d} to capture it gives "
            f"{looking_back[-1]:,.0f} degree-days, but a crab of {too_old['width'].max():g} mm needs "
            f"{too_old['degree_days'].max():,.0f}. Give a record that starts earlier, or leave out the crabs "
            f"of {too_old['width'].min():g} mm and more."
        )
    return crabs.assign(settled=capture - pd.to_timedelta(days, unit="D"), days=days)
