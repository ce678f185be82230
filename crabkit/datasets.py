"""The tables and water temperatures that ship with crabkit."""

import functools
import tomllib
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from .core.checks import check_count, check_number
from .core.errors import InputError, unknown
from .core.locations import shipped
from .core.temperature import daily_from_monthly, temperature_series
from .core.water import NOMINAL_YEAR

__all__ = ["catalog", "fetch", "load", "path", "seasonal_temperature", "sites", "water_temperature"]


@functools.cache
def _entries() -> dict[str, dict[str, str]]:
    files = sorted((shipped("datasets") / "catalog").glob("*.toml"))
    return {name: entry for file in files for name, entry in tomllib.loads(file.read_text("utf-8")).items()}


def catalog() -> pd.DataFrame:
    """Every shipped table, with its title, kind (published, derived or synthetic), units and source.

    >>> catalog().loc["synthetic_logger", "kind"]
    'synthetic'
    """
    table = pd.DataFrame.from_dict(_entries(), orient="index").sort_index().rename_axis("name")
    return table.reindex(columns=["title", "kind", "units", "source", "note"]).fillna("")


def path(name: str) -> Path:
    """Where the CSV file of a shipped table is. `name` is one of those in the `catalog`.

    >>> path("synthetic_logger").name
    'synthetic_logger.csv'
    """
    if name not in _entries():
        raise unknown("dataset", name, sorted(_entries()))
    return shipped("datasets") / f"{name}.csv"


def load(name: str) -> pd.DataFrame:
    """A shipped table, with its entry in the `catalog` as `.attrs`.

    Parameters
    ----------
    name
        One of the names in the `catalog`. Real crabs that are not shipped come from `fetch`.

    Returns
    -------
    pandas.DataFrame

    Examples
    --------
    >>> load("brylawski_2006_table6").attrs["kind"]
    'published'
    """
    table = pd.read_csv(path(name))
    table.attrs = dict(_entries()[name])
    return table


def fetch(name: str) -> pd.DataFrame | xr.DataArray:
    """Download a real dataset that is not shipped, or take it from the cache.

    Parameters
    ----------
    name
        "tanner_crab_molts", "snow_crab_survey" (males by width, 1997 to 2023), "snow_crabs_1996" (single
        crabs, with claws and maturity), "green_crabs" or "thomas_point_daily" (water temperature).

    Returns
    -------
    pandas.DataFrame, or xarray.DataArray for the temperatures
        Its `.attrs` hold the `source`, `licence` and `url`, and a `note` to read before using it.

    Raises
    ------
    ConnectionError
        With a message of one line, if the dataset is not in the cache and cannot be downloaded.

    Examples
    --------
    >>> fetch("green_crabs").query("waterbody == 'Drayton Harbor'").shape  # doctest: +SKIP
    (408, 9)
    """
    from .io.remote import fetch_dataset

    return fetch_dataset(name)


@functools.cache
def _monthly() -> pd.DataFrame:
    return load("monthly_water_temperature").set_index(["site", "year"])


@functools.cache
def _years() -> dict[str, list[int]]:
    """The years that each site's record covers."""
    return {site: _monthly().loc[site].index.tolist() for site in _monthly().index.unique("site")}


def sites() -> pd.DataFrame:
    """The sites of `water_temperature`, with the years covered and the source of each record.

    >>> sites().loc["potomac", "first_year"].item()
    1989
    """
    years = _monthly().reset_index().groupby("site")["year"].agg(first_year="min", last_year="max")
    return years.join(load("temperature_sites").set_index("site"))


@functools.cache
def _daily(site: str) -> xr.DataArray:
    """A site's whole record, so that a year reads the same alone as within a span."""
    monthly = _monthly().loc[site]
    daily = daily_from_monthly(monthly.to_numpy().ravel(), first_year=monthly.index[0])
    return daily.assign_attrs(site=site, kind="derived", source=sites().loc[site, "source"])


@functools.lru_cache(maxsize=8)
def _span(site: str, first: int, last: int) -> xr.DataArray:
    return _daily(site).sel(time=slice(str(first), str(last)))


def water_temperature(site: str, year: int | Sequence[int], last_year: int | None = None) -> xr.DataArray:
    """Daily water temperature in °C at one of the `sites`, for a year or a span of years.

    The days are interpolated from monthly means, and keep each month's mean. They follow the seasons of
    the real year, but not its weather.

    Parameters
    ----------
    site
        "potomac", "wachapreague", "thomas_point", "boothbay" or "florida_keys".
    year, last_year
        One year, or the first and last of a span. A span may also be given as a pair or a range.

    Returns
    -------
    xarray.DataArray
        Along `time`, ready for `simulate`. `.attrs["source"]` credits the record.

    Examples
    --------
    >>> water_temperature("wachapreague", 1996).sizes["time"]
    366
    >>> water_temperature("potomac", 2002, 2003).sizes["time"]
    730
    """
    known = _years()
    key = str(site).strip().casefold().replace(" ", "_")
    if key not in known:
        raise unknown("site", site, known)
    years = [check_count("year", each) for each in np.ravel([year]).tolist()]
    years += [] if last_year is None else [check_count("last_year", last_year)]
    if not years or years != sorted(years) or (len(years) > 2 and set(np.diff(years)) != {1}):
        raise InputError(
            f"The years {years} are not a span. Give one year, or the first and the last. For separate "
            "years, make a dict with one water_temperature call for each."
        )
    covered = known[key]
    for each in years:
        if each not in covered:
            raise InputError(
                f"There is no temperature for {each} at {key}: its record covers {covered[0]} to "
                f"{covered[-1]}. Choose one of those years, or another of ck.datasets.sites()."
            )
    return _span(key, years[0], years[-1]).copy()


def seasonal_temperature(
    mean: float = 15.6, amplitude: float = 11.2, warming: float = 0.0, *, days: int = 365
) -> xr.DataArray:
    """A synthetic seasonal cycle in °C, from 1 January of a nominal year.

    T = mean + warming − amplitude · cos(2π (d − 28) / 365), where d is the day, from 0. The defaults
    resemble Chesapeake Bay, which is coldest at the end of January.

    Parameters
    ----------
    mean, amplitude
        The year's mean, and half of its range, in °C.
    warming
        °C added to every day.
    days
        The length of the series.

    Returns
    -------
    xarray.DataArray
        Along `time`, ready for `simulate`.

    Examples
    --------
    >>> round(seasonal_temperature(warming=2).mean().item(), 1)
    17.6
    """
    level = check_number("mean", mean) + check_number("warming", warming)
    swing = check_number("amplitude", amplitude, at_least=0, hint="It is half of the yearly range.")
    day = np.arange(check_count("days", days))
    cycle = level - swing * np.cos(2 * np.pi * (day - 28) / 365)
    return temperature_series(cycle, f"{NOMINAL_YEAR}-01-01").assign_attrs(kind="synthetic")
