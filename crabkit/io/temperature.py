"""Daily water temperatures from a logger's export, an agency's file or any table with dates."""

from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from ..core.checks import check_count
from ..core.errors import InputError, counted, unknown, warn
from ..core.temperature import TEMPERATURE_ATTRS, spans, temperature_series
from ..core.typing import Bools, Floats, Ints
from ..core.version import provenance
from .parsing.grid import Grid
from .parsing.limits import check_room, within_memory
from .parsing.sources import NETCDF_STARTS, Source, read_bytes
from .series.dates import ORDERS
from .series.days import Days, find_days
from .series.headings import choose_column, unit_in
from .series.labelled import grid_from_frame, grid_from_netcdf, grid_from_xarray
from .series.one_series import check_one_place, keep_water_rows
from .series.readings import read_values, to_celsius
from .table import check_decimal, parse

MAX_DAYS = 200_000
_JUMP = 15  # °C from one day's mean to the next; water does not do that
_BYTES_A_ROW = 130  # what the work on the readings takes at its peak

InMemory: TypeAlias = pd.DataFrame | pd.Series | xr.Dataset | xr.DataArray


@within_memory
def read_temperature(
    source: Source | InMemory,
    column: str | None = None,
    *,
    max_gap: int = 3,
    units: str | None = None,
    date: str | None = None,
    date_order: str | None = None,
    sheet: str | int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> xr.DataArray:
    """Read water temperatures, as daily means in °C that are ready for `simulate`.

    It knows the files of HOBO loggers, NOAA CO-OPS, NDBC, ERDDAP, the USGS and NERRS, and reads any other
    table or NetCDF file with dates (or day numbers) and water temperatures, a climate model's included.
    Readings that the file marks as missing or rejected are left out, and so, with a warning, are a few that
    have no date. A day is a calendar day on the file's own clock. Where a file could mean two things, the
    error says which argument settles it.

    Parameters
    ----------
    source
        Anything that `read_table` takes, a NetCDF file, or a table or series that is already in memory.
    column
        The heading of the temperatures, if there are several or it does not say so.
    max_gap
        Gaps of up to this many days are filled by a straight line, with a warning. Longer ones stay NaN.
    units
        "C", "F" or "K", if the file does not say.
    date, date_order
        The heading of the dates, and their order: "mdy", "dmy" or "ymd".
    sheet, separator, decimal, encoding
        As in `read_table`.

    Returns
    -------
    xarray.DataArray
        Along `time`, from the first day with a reading to the last. `.attrs["notes"]` says what was assumed.

    Examples
    --------
    >>> logger = b"Date Time,Water Temp (F)\\n7/13/21 06:00,68\\n7/13/21 18:00,77\\n7/14/21 06:00,77\\n"
    >>> water = read_temperature(logger)
    >>> water.values
    array([22.5, 25. ])
    >>> print(water.attrs["notes"])
    The readings were converted from °F.
    The dates are from column 'Date Time', month first.
    """
    max_gap = check_count("max_gap", max_gap, at_least=0, hint="It is the longest gap to fill, in days.")
    check_decimal(decimal)
    if units is not None and unit_in(str(units)) is None:
        raise unknown("unit", units, "CFK")
    if date_order is not None and date_order not in ORDERS:
        raise unknown("date_order", date_order, ORDERS)
    grid = _grid(source, column, sheet, separator, encoding)
    check_room(_BYTES_A_ROW * len(grid.lines), grid.name)
    name = choose_column(grid, column)
    keep_water_rows(grid, name)
    values = read_values(grid, name, decimal)
    measured = ~np.isnan(values)
    if not measured.any() and grid.rows_end_early:
        raise InputError(
            f"The rows of {grid.name} have fewer cells than its heading, so column {name!r} is empty and its "
            "readings may stand under another. Export it as CSV or .xlsx, with one heading for each column."
        )
    if not measured.any():
        raise InputError(
            f"{grid.name} has no water temperatures: every reading in column {name!r} is missing or "
            "rejected. Choose another period or station."
        )
    grid.keep(measured)
    celsius, came_in = to_celsius(grid, name, values[measured], units and unit_in(units))
    days = find_days(grid, name, date, date_order)
    dated = ~np.isnan(days.numbers)
    grid.keep(dated)
    days, celsius = days._replace(numbers=days.numbers[dated]), celsius[dated]
    check_one_place(grid, name, days, celsius)
    daily = _daily(grid, days, celsius, max_gap)
    if grid.doubts:
        warn(f"{grid.name}: {' '.join(grid.doubts)}")
    about = {"source": grid.name, "column": name, "original_units": came_in, "max_gap": max_gap}
    return daily.assign_attrs(about | provenance(), notes="\n".join(grid.notes + grid.doubts))


def _grid(
    source: Source | InMemory,
    column: str | None,
    sheet: str | int | None,
    separator: str | None,
    encoding: str | None,
) -> Grid:
    if isinstance(source, pd.DataFrame | pd.Series):
        return grid_from_frame(source)
    if isinstance(source, xr.Dataset | xr.DataArray):
        return grid_from_xarray(source, "the series", column)
    data, name = read_bytes(source)
    if data.startswith(NETCDF_STARTS):
        return grid_from_netcdf(data, name, column)
    return parse(data, name, sheet, separator, encoding)[0]


def _not_in_calendar(calendar: str, start: pd.Timestamp, days: Ints) -> bool:
    """Whether these days after `start` are all dates that a model's calendar lacks."""
    dates = start + pd.to_timedelta(days, "D")
    leap_days = (dates.month == 2) & (dates.day == 29)
    return bool(np.all({"noleap": leap_days, "360_day": dates.day == 31}.get(calendar, False)))


def _stray_days(counts: Ints) -> Bools:
    """The days with readings on the thinner side of a gap of years that takes up most of the record."""
    known = np.flatnonzero(counts)
    gaps = np.diff(known, append=known[-1])
    before = np.arange(len(counts)) <= known[gaps.argmax()]
    thinner = min(before, ~before, key=lambda side: counts[side].sum())
    far = gaps.max() > max(3000, 0.8 * len(counts)) and counts[thinner].sum() <= counts.sum() / 10
    return thinner & (counts > 0) & far


def _daily(grid: Grid, days: Days, celsius: Floats, max_gap: int) -> xr.DataArray:
    """The mean of each day's readings, with the short gaps filled."""
    valid = ~np.isnan(celsius)
    first, last = days.numbers[valid].min(), days.numbers[valid].max()
    if last - first > MAX_DAYS:
        raise InputError(
            f"The days in column {days.columns[0]!r} run from {first:g} to {last:g}, which is more than "
            f"{MAX_DAYS:,} days. Check that they are days, and name the right column with date=."
        )
    day = (days.numbers[valid] - first).astype(int)
    counts = np.bincount(day)
    known = np.flatnonzero(counts)
    means = np.bincount(day, celsius[valid])[known] / counts[known]
    every = np.arange(len(counts))
    gap = np.append(np.diff(known) - 1, 0)[np.searchsorted(known, every, side="right") - 1]
    filled, missing = (counts == 0) & (gap <= max_gap), (counts == 0) & (gap > max_gap)
    values = np.where(missing, np.nan, np.interp(every, known, means))

    start = pd.Timestamp(np.datetime64(int(first), "D")) if days.dated else None

    def when(flagged: np.ndarray) -> str:
        return spans(flagged if days.dated else np.pad(flagged, (max(int(first), 0), 0)), start)

    if filled.any():
        expected = start is not None and _not_in_calendar(grid.calendar, start, every[filled])
        (grid.notes if expected else grid.doubts).append(
            f"Filled {counted(filled.sum(), 'day')} without a reading by a straight line "
            f"(max_gap={max_gap}): {when(filled)}."
        )
    if missing.any():
        grid.notes.append(
            f"Left {counted(missing.sum(), 'day')} missing, in gaps longer than max_gap={max_gap}: "
            f"{when(missing)}."
        )
    if (partial := (counts > 0) & (counts < np.median(counts[known]) / 2)).any():
        grid.notes.append(f"These days have under half of the usual number of readings: {when(partial)}.")
    if (jumps := np.abs(np.diff(values, prepend=values[0])) > _JUMP).any():
        grid.doubts.append(
            f"The daily mean jumps by over {_JUMP} °C on {when(jumps)}. Check for a logger out of the "
            "water, a change of unit, or 0 written for missing."
        )
    if days.dated and (stray := _stray_days(counts)).any():
        grid.doubts.append(
            f"A few readings lie years from the rest ({when(stray)}). Check for a clock that was not set, "
            "or a mistyped year."
        )
    if start is not None:
        daily = temperature_series(values, start)
    else:
        time = ("time", every + int(first), {"long_name": "day number"})
        daily = xr.DataArray(values, {"time": time}, "time", "temperature", dict(TEMPERATURE_ATTRS))
    return daily.assign_attrs(
        days_with_data=len(known), days_filled=int(filled.sum()), days_missing=int(missing.sum())
    )
