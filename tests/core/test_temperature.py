import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import crabkit as ck

DATES = pd.date_range("2002-07-01", periods=6)
VALUES = [20.0, 21, 22, 23, 24, 25]
SERIES = pd.Series(VALUES, DATES)


def run(temperature, **options):
    return ck.simulate(ck.MoltProcess(), 30, temperature, **options).squeeze("scenario")


@pytest.mark.parametrize(
    "temperature",
    [
        SERIES,
        SERIES[::-1],
        SERIES.tz_localize("America/New_York"),
        SERIES.to_period("D"),
        SERIES.set_axis(DATES + pd.Timedelta(hours=12)),
        SERIES.set_axis(DATES.strftime("%Y-%m-%d")),
        SERIES.set_axis(DATES.date),
        xr.DataArray(VALUES, {"day": DATES}),
    ],
)
def test_dated_series_keep_their_dates(temperature):
    cohort = run(temperature)
    assert_array_equal(cohort.temperature, [*VALUES, np.nan])
    assert_array_equal(cohort.date, pd.date_range("2002-07-01", periods=7))
    assert_array_equal(cohort.time, range(7))


@pytest.mark.parametrize("temperature", [VALUES, np.array(VALUES), pd.Series(VALUES), xr.DataArray(VALUES)])
def test_undated_series_get_no_dates(temperature):
    cohort = run(temperature)
    assert_array_equal(cohort.temperature[:-1], VALUES)
    assert "date" not in cohort.coords


@pytest.mark.parametrize(
    ("temperature", "days", "message"),
    [
        (SERIES.drop(DATES[2:4]), None, "2 of 6 days: 2002-07-03 to 2002-07-04.*fill"),
        (SERIES.mask(SERIES == 21), None, "2002-07-02"),
        ([20, np.nan, 20], None, "day 1"),
        (np.ma.masked_equal([20, -9, 20], -9), None, "day 1"),
        (pd.Series([20.0, 20, 20], [1, 2, 9]), None, "day 2 to day 7"),
        (SERIES * 1.8 + 32, None, r"68 to 77.*Fahrenheit.*\(T - 32\)"),
        (xr.DataArray([35.0, 40], attrs={"units": "degF"}), None, "Fahrenheit"),
        (SERIES + 273.15, None, "kelvin"),
        ([20, -99, 20], None, "missing-value codes"),
        (SERIES.resample("h").ffill(), None, "more than one temperature for a day"),
        (SERIES.set_axis(DATES.strftime("%d/%m/%Y")), None, "neither day numbers nor dates"),
        (20, None, "days=365"),
        (20, 0, "at least 1"),
        (20, 10.5, "whole number"),
        (VALUES, 7, "only 6 days"),
        ([], None, "at least one day"),
        ([VALUES, VALUES], None, "dict of series"),
        (["warm"], None, "must be numbers"),
        ("logger.csv", None, "read_temperature"),
        ({"good": VALUES, "bad": [np.nan] * 6}, None, "In 'bad'"),
    ],
)
def test_bad_temperatures_are_refused_with_the_cause(temperature, days, message):
    with pytest.raises(ck.InputError, match=message):
        run(temperature, days=days)


def test_one_years_winter_months_are_told_to_cross_new_year_and_not_to_interpolate():
    record = ck.datasets.water_temperature("wachapreague", 1995, 1996)
    year = record.sel(time="1996")
    with pytest.raises(ck.InputError, match=r"275 days is too long.*slice\('1995-12', '1996-02'\)") as error:
        run(year.sel(time=year.time.dt.season == "DJF"))
    assert "interpolate" not in str(error.value)
    assert run(record.sel(time=slice("1995-12", "1996-02"))).sizes["time"] == 31 + 31 + 29 + 1


@pytest.mark.parametrize(("gap", "remedy"), [(30, "interpolate"), (90, "one unbroken stretch of days.$")])
def test_only_a_short_gap_is_told_to_be_filled(gap, remedy):
    with pytest.raises(ck.InputError, match=remedy):
        run([20, *[np.nan] * gap, 20])


def test_a_gap_after_the_run_does_not_matter():
    assert run([20, 20, np.nan], days=2).sizes["time"] == 3


def test_degree_days_keep_labels_and_never_go_negative():
    gained = ck.degree_days(xr.DataArray([5.0, 10.8, 20.8], {"time": DATES[:3]}))
    assert gained.to_numpy() == pytest.approx([0, 0, 10])
    assert gained.attrs["units"] == "°C day"
    assert ck.degree_days(SERIES, t_min=23).to_dict() == dict(zip(DATES, [0, 0, 0, 0, 1, 2], strict=True))
    with pytest.warns(ck.CrabkitWarning, match="too low"):
        ck.degree_days(SERIES.mask(SERIES == 21))
