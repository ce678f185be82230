"""NetCDF files, xarray objects and DataFrames as a grid, so that they pass the same checks as text."""

import io
import re

import numpy as np
import pandas as pd
import xarray as xr

from ...core.errors import InputError, listing
from ..parsing.body import ColumnBuilder
from ..parsing.grid import Column, Grid
from ..parsing.limits import check_size
from .dates import YEARS
from .headings import kind_of


def grid_from_netcdf(data: bytes, name: str, column: str | None) -> Grid:
    """The series in a NetCDF file."""
    engine = "scipy" if data.startswith(b"CDF") else "h5netcdf"
    try:
        with xr.open_dataset(io.BytesIO(data), engine=engine, decode_timedelta=False) as dataset:
            check_size(dataset.nbytes, name)
            return grid_from_xarray(dataset, name, column)
    except InputError:
        raise
    except (OSError, ValueError, TypeError, IndexError, KeyError) as error:
        if units := re.search("unable to decode time units ('[^']*')", str(error)):
            raise InputError(
                f"The times of {name} are in {units[1]}, which do not give exact dates. Open it with "
                "xr.open_dataset(path, decode_times=False), give it dates with .assign_coords, and give "
                "the result to ck.read_temperature."
            ) from None
        raise InputError(
            f"{name} is NetCDF or HDF5, but is cut off or cannot be decoded ({str(error).splitlines()[0]}). "
            "Download it again, or open it with xarray and give the series to ck.read_temperature."
        ) from None


def grid_from_xarray(data: xr.Dataset | xr.DataArray, name: str, column: str | None) -> Grid:
    """The variables that run along time, and along nothing else."""
    if isinstance(data, xr.DataArray):
        data = data.to_dataset(name=data.name or "temperature")
    variables = {str(label): each for label, each in data.variables.items()}
    dated = [each for each in variables.values() if each.ndim and each.size and _is_dated(each)]
    along = max(dated[0].dims, key=data.sizes.__getitem__) if dated else next(iter(data.dims), None)
    grid, spread = Grid(name, dimension=str(along)), {}
    if dated:
        _check_calendar(grid, dated[0])
    for label, variable in variables.items():
        if along not in variable.dims:
            continue
        variable = variable.squeeze(
            [dim for dim, size in variable.sizes.items() if size == 1 and dim != along]
        )
        about = str(variable.attrs.get("standard_name") or variable.attrs.get("long_name", ""))
        units = str(variable.attrs.get("units", ""))
        if variable.ndim > 1:
            if label == column or (
                column is None and kind_of(f"{about} {label}", units) in ("water", "unsaid")
            ):
                spread[label] = [dim for dim in variable.dims if dim != along]
            continue
        values = pd.Series(variable.to_numpy())
        if {"flag_values", "flag_meanings"} <= variable.attrs.keys() and not isinstance(
            variable.attrs["flag_values"], str
        ):
            meanings = zip(
                np.ravel(variable.attrs["flag_values"]), variable.attrs["flag_meanings"].split(), strict=False
            )
            values = values.map(dict(meanings))
        grid.columns[label], grid.groups[label] = _column(values), about
        grid.units[label] = units or ("days" if variable.attrs.get("long_name") == "day number" else "")
    for label, dims in spread.items():
        first = ", ".join(f"{dim}=0" for dim in dims)
        raise InputError(
            f"In {name}, {label!r} has a series for each {listing(dims)}, but one is needed. Pick it, as in "
            f"ck.read_temperature(xr.open_dataset(path)[{label!r}].isel({first}))."
        )
    if not grid.columns:
        raise InputError(f"{name} has no series along time. Its variables are {listing(variables)}.")
    grid.lines = np.arange(data.sizes[along])
    return grid


def _is_dated(variable: xr.Variable) -> bool:
    """Whether a variable holds NumPy's dates, or those of another calendar."""
    kind = variable.dtype.kind
    return kind == "M" or (kind == "O" and hasattr(variable.to_numpy().flat[0], "calendar"))


def _check_calendar(grid: Grid, time: xr.Variable) -> None:
    times = pd.Series(time.to_numpy().ravel()).dropna()
    first, last = times.min(), times.max()
    if len(times) and (first.year not in YEARS or last.year not in YEARS):
        raise InputError(
            f"{grid.name} runs from the year {first.year} to {last.year}, but dates must lie between "
            f"{YEARS[0]} and {YEARS[-1]}. Open it with data = xr.open_dataset(path), and select such years. "
            f"Or, if it is daily, number its days: ck.read_temperature(data.assign_coords({grid.dimension}="
            f"range({time.sizes[grid.dimension]})), date={grid.dimension!r})."
        )
    if getattr(first, "calendar", "") in ("noleap", "all_leap", "360_day"):
        grid.calendar = first.calendar
        grid.notes.append(f"The dates are in a model's calendar, {first.calendar!r}. Each keeps its name.")


def grid_from_frame(table: pd.DataFrame | pd.Series) -> Grid:
    """A table that is already in memory. Its rows are numbered from 0."""
    if isinstance(table, pd.Series):
        table = table.to_frame(table.name or "temperature")
    grid = Grid(str(table.attrs.get("source", "the table")), lines=np.arange(len(table)))
    if isinstance(table.attrs.get("units"), dict):
        grid.units, grid.comments = dict(table.attrs["units"]), list(table.attrs.get("comments", []))
    if table.index.dtype.kind != "i" or table.index.name is not None:
        table = table.reset_index(allow_duplicates=True)
    if table.columns.has_duplicates:
        raise InputError(
            f"The table has two columns called {table.columns[table.columns.duplicated()][0]!r}. Rename one."
        )
    grid.columns = {str(label): _column(values) for label, values in table.items()}
    return grid


def _column(values: pd.Series) -> Column:
    builder = ColumnBuilder()
    for start in range(0, len(values), 200_000):
        codes, distinct = pd.factorize(values.iloc[start : start + 200_000], use_na_sentinel=False)
        texts = distinct.astype(str).where(distinct.notna(), "")
        builder.add(codes, (text.strip().removesuffix(".0") for text in texts))
    return builder.column()
