"""NetCDF files, xarray objects and DataFrames as a grid, so that they pass the same checks as text."""

import io
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...core.errors import InputError, listing
from ..parsing.grid import Column, Grid
from ..parsing.sources import check_size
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
        raise InputError(
            f"{name} is NetCDF or HDF5, but is cut off or cannot be decoded ({str(error).splitlines()[0]}). "
            "Download it again, or open it with xarray and give the series to ck.read_temperature."
        ) from None


def grid_from_xarray(data: xr.Dataset | xr.DataArray, name: str, column: str | None) -> Grid:
    """The variables that run along time, and along nothing else."""
    if isinstance(data, xr.DataArray):
        data = data.to_dataset(name=data.name or "temperature")
    variables = {str(label): each for label, each in data.variables.items()}
    dated = [each for each in variables.values() if each.dtype.kind == "M" and each.ndim]
    along = max(dated[0].dims, key=data.sizes.__getitem__) if dated else next(iter(data.dims), None)
    grid, spread = Grid(name), {}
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
        raise InputError(
            f"In {name}, {label!r} has a series for each {listing(dims)}, but one is needed. Pick it, as in "
            f"ck.read_temperature(xr.open_dataset(path)[{label!r}].isel({dims[0]}=0))."
        )
    if not grid.columns:
        raise InputError(f"{name} has no series along time. Its variables are {listing(variables)}.")
    grid.lines = np.arange(data.sizes[along])
    return grid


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
    codes, distinct = pd.factorize(values)
    texts: Any = distinct.astype(str)
    texts = [text.strip().removesuffix(".0") for text in texts]
    return Column(np.where(codes < 0, len(texts), codes), [*texts, ""]).take(np.arange(len(codes)))
