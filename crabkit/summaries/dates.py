"""A cohort on a date."""

import numpy as np
import pandas as pd
import xarray as xr

from ..core.errors import InputError
from ..models.seasons import as_date


def on(cohort: xr.Dataset, date: object) -> xr.Dataset:
    if "date" not in cohort.coords or "time" not in cohort["date"].dims:
        raise InputError(
            "This result has no run of dates to choose from. Simulate with dated temperatures, or choose a "
            "day by its number, as in cohort.sel(time=300)."
        )
    dates = cohort["date"].transpose("time", ...).to_numpy().reshape(cohort.sizes["time"], -1)
    any_year = isinstance(date, str) and len(date) == 5 and date[2] == "-"
    if any_year:
        day = as_date("date", f"2000-{date}")
        every = pd.DatetimeIndex(dates.ravel())
        matches = ((every.month == day.month) & (every.day == day.day)).reshape(dates.shape)
    elif isinstance(date, str | int) and len(str(date)) < 8:
        raise InputError(
            f"date is {date!r}, but it must be a date, with its day. Write it as in '2002-12-15'."
        )
    else:
        matches = dates == as_date("date", date).to_datetime64()
    if not matches.any(axis=0).all():
        missing = int(matches.any(axis=0).argmin())
        first, last = np.datetime_as_string(dates[[0, -1], missing], "D")
        which = (
            f"The scenario {cohort['scenario'].to_numpy().tolist()[missing]!r}"
            if dates.shape[1] > 1
            else "The run"
        )
        others = " For scenarios of different years, give the month and day alone, as in '11-01'."
        raise InputError(
            f"{which} covers {first} to {last}, which does not include {date}. Choose a date in that span."
            + (others if matches.any() and not any_year else "")
        )
    if (matches[:-1].sum(axis=0) > 1).any():
        raise InputError(
            f"The run passes {date} in more than one year. Give the year too, as in '2002-{date}'."
        )
    rows = matches.argmax(axis=0)
    return cohort.isel(time=rows[0] if (rows == rows[0]).all() else xr.Variable("scenario", rows))
