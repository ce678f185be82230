"""Daily temperatures: checking what users give, degree-days, and days from monthly means."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from .checks import check_array, check_count, check_number
from .errors import InputError, listing, warn
from .typing import Bools, Floats, Temperature
from .water import Water

COLDEST, HOTTEST = -5.0, 45.0  # °C; no crab's water is outside this range
TEMPERATURE_ATTRS = {"units": "°C", "long_name": "water temperature"}


class Daily(NamedTuple):
    """A series that is already laid out day by day, but not yet checked."""

    values: Floats
    first_date: pd.Timestamp | None
    attrs: Mapping[str, Any]


def temperature_series(values: Floats, first_date: pd.Timestamp | str) -> xr.DataArray:
    """Daily values in °C as a DataArray along `time`."""
    dates = pd.date_range(first_date, periods=len(values), unit="ns")
    return xr.DataArray(values, {"time": dates}, "time", "temperature", dict(TEMPERATURE_ATTRS))


def daily_from_monthly(means: Floats, first_year: int) -> xr.DataArray:
    """Daily values that keep each month's mean: differences of a cubic spline through the running total."""
    from scipy.interpolate import CubicSpline

    months = pd.date_range(f"{first_year}-01-01", periods=len(means) + 1, freq="MS")
    ends = (months - months[0]).days.to_numpy()
    total = CubicSpline(ends, np.concatenate([[0], np.cumsum(means * np.diff(ends))]), bc_type="natural")
    return temperature_series(np.diff(total(np.arange(ends[-1] + 1))), months[0])


def degree_days(temperature: Temperature, t_min: float = 10.8) -> Any:
    """Each day's degree-days, max(T − t_min, 0), in the same kind of container as `temperature`.

    A day at or below `t_min` adds nothing; it does not subtract. The default is the blue crab's threshold
    for growth (Brylawski & Miller 2006). Add the days up with `.sum()` or `.cumsum()`.

    >>> degree_days([8.0, 12.0, 25.0], t_min=10)
    array([ 0.,  2., 15.])
    """
    t_min = check_number("t_min", t_min, at_least=COLDEST, at_most=HOTTEST, unit="°C")
    values = check_array("temperature", temperature)
    check_celsius(values, getattr(temperature, "attrs", {}).get("units"))
    if np.isnan(values).any():
        warn(
            f"{np.isnan(values).sum():,} of the temperatures are missing, so a sum of these degree-days is "
            "too low. Fill the gaps first."
        )
    gained: Any = np.maximum(np.subtract(temperature, t_min), 0.0)
    if isinstance(gained, xr.DataArray):
        gained = gained.rename("degree_days")
        gained.attrs = {"units": "°C day", "long_name": f"degree-days above {t_min:g} °C"}
    return gained


def as_water(temperature: Temperature | Daily, days: int | None = None) -> Water:
    """One checked series from a dated DataArray or Series, a sequence of daily values, or a number."""
    if days is not None:
        days = check_count("days", days)
    values, first_date = daily_values(temperature)
    if values.ndim == 0:
        if days is None:
            raise InputError(
                f"The temperature is one number, {values:g}, so the run has no length. "
                "Add days=, as in days=365."
            )
        values = np.full(days, values)
    if days is not None and days > len(values):
        raise InputError(
            f"days is {days:,}, but the temperatures cover only {len(values):,} days. "
            "Ask for fewer days, or give a longer record."
        )
    values = values[:days]
    _check_complete(np.isnan(values), first_date)
    check_celsius(values, getattr(temperature, "attrs", {}).get("units"))
    return Water(values, first_date)


def daily_values(temperature: object) -> tuple[Floats, pd.Timestamp | None]:
    """The value on each day, NaN where a day is absent, and the first date if there are dates."""
    if isinstance(temperature, Daily):
        return temperature.values, temperature.first_date
    if isinstance(temperature, str | xr.Dataset | pd.DataFrame) or hasattr(temperature, "__fspath__"):
        raise InputError(
            f"temperature is a {type(temperature).__name__}, but it must be one series of daily °C. Pick "
            "the column that holds it, or use ck.read_temperature(path) or "
            "ck.datasets.water_temperature(site, year)."
        )
    values = check_array("temperature", temperature)
    if values.ndim > 1 or values.size == 0:
        raise InputError(
            f"temperature has the shape {values.shape}, but it must be one series with at least one day. For "
            "several, give a dict of series, or a DataArray with the dimensions `time` and `scenario`."
        )
    return _day_by_day(values, _index(temperature) if values.ndim else None)


def daily_rows(temperature: xr.DataArray) -> list[Daily]:
    """The series of a (scenario, time) array. Dates that all share are read once."""
    values, attrs = check_array("temperature", temperature), temperature.attrs
    if values.ndim == 1:
        return [Daily(np.asarray(value), None, attrs) for value in values]
    for dates in temperature.coords.values():
        if dates.ndim == 2 and dates.dtype.kind == "M":
            rows = zip(values, dates.transpose(*temperature.dims).to_numpy(), strict=True)
            return [Daily(*_day_by_day(row, pd.DatetimeIndex(own)), attrs) for row, own in rows]
    values, first_date = _day_by_day(values, _index(temperature[0]))
    return [Daily(row, first_date, attrs) for row in values]


def _day_by_day(values: Floats, index: pd.Index | None) -> tuple[Floats, pd.Timestamp | None]:
    if index is None:
        return values, None
    if isinstance(index, pd.DatetimeIndex):
        dates = index.tz_localize(None).to_numpy().astype("datetime64[D]")
        if np.isnat(dates).any():
            raise InputError("Some temperatures have no date. Give them one, or remove them.")
        day, first_date = (dates - dates.min()).astype(int), pd.Timestamp(dates.min())
    else:
        day, first_date = index.to_numpy() - index.min(), None
    if (day[1:] <= day[:-1]).any() and len(repeated := index[pd.Index(day).duplicated()]):
        raise InputError(
            f"There is more than one temperature for a day (first at {repeated[0]}), but one daily mean is "
            "needed. Average them with .resample(time='D').mean(), or read the file with ck.read_temperature."
        )
    daily = np.full((*values.shape[:-1], day.max() + 1), np.nan)
    daily[..., day] = values
    return daily, first_date


def _index(temperature: object) -> pd.Index | None:
    """The dates or whole day numbers that label a series, if it has either."""
    if isinstance(temperature, xr.DataArray):
        dated = [c for c in temperature.coords.variables.values() if c.ndim == 1 and c.dtype.kind == "M"]
        index = dated[0].to_index() if dated else temperature.indexes.get(temperature.dims[0])
    else:
        index = temperature.index if isinstance(temperature, pd.Series) else None
    if index is None or isinstance(index, pd.DatetimeIndex) or index.dtype.kind in "iu":
        return index
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if index.dtype.kind == "f" and (index % 1 == 0).all():
        return index.astype(int)
    try:
        return pd.to_datetime(index.astype(str), format="ISO8601")
    except ValueError:
        raise InputError(
            f"The temperatures are labelled {listing(index, 3)}, which are neither day numbers nor dates "
            "like 2002-07-15. Convert the labels with pd.to_datetime, or read the file with "
            "ck.read_temperature."
        ) from None


def spans(flagged: Bools, first_date: pd.Timestamp | None) -> str:
    """The runs of flagged days, in words.

    >>> spans(np.array([False, True, True, False, True]), pd.Timestamp("2002-07-01"))
    '2002-07-02 to 2002-07-03, 2002-07-05'
    """

    def name(day: int) -> str:
        return f"day {day}" if first_date is None else f"{first_date + pd.Timedelta(days=day):%Y-%m-%d}"

    runs = np.flatnonzero(np.diff(flagged, prepend=False, append=False)).reshape(-1, 2)
    return listing((name(a) if b == a + 1 else f"{name(a)} to {name(b - 1)}" for a, b in runs.tolist()), 5)


def _check_complete(missing: Bools, first_date: pd.Timestamp | None) -> None:
    if not missing.any():
        return
    remedy = (
        "Choose a period without gaps, or fill them: ck.read_temperature(path, max_gap=...) for a file, "
        ".resample(time='D').mean().interpolate_na('time') for a DataArray, .asfreq('D').interpolate() for a "
        "Series."
    )
    longest = np.diff(np.flatnonzero(np.r_[True, ~missing, True])).max() - 1
    if longest > 60:  # beyond monthly readings, a straight line would cut across a season
        remedy = f"A gap of {longest:,} days is too long to fill, so choose one unbroken stretch of days."
        if first_date is not None and first_date.month == 1 and missing[150:240].sum() == 90:  # no summer
            remedy += (
                " A winter runs across New Year, so cut it from a record that holds both years, as in "
                f".sel(time=slice('{first_date.year - 1}-12', '{first_date.year}-02'))."
            )
    raise InputError(
        f"The temperature is missing (NaN or absent) on {missing.sum():,} of {missing.size:,} days: "
        f"{spans(missing, first_date)}. Every day needs a value. {remedy}"
    )


def check_celsius(values: Floats, units: object) -> None:
    known = values[~np.isnan(values)]
    if not known.size:
        return
    low, high = known.min(), known.max()
    labelled_f = str(units).casefold().strip("°_ ") in ("f", "degf", "deg_f", "degree_f", "fahrenheit")
    if low > 250 and high < 330:
        cause = "They look like kelvin: subtract 273.15."
    elif labelled_f or (low >= 20 and HOTTEST < high < 115):
        cause = "They look like Fahrenheit: convert them with (T - 32) * 5 / 9, and label them °C."
    elif low < COLDEST or high > HOTTEST:
        cause = "Check for missing-value codes such as -99 or 999, for Fahrenheit, and for air temperatures."
    else:
        return
    raise InputError(
        f"The temperatures run from {low:g} to {high:g}, but they must be in °C, between {COLDEST:g} and "
        f"{HOTTEST:g}. {cause}"
    )
