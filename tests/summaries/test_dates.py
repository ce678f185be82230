import datetime

import numpy as np
import pytest

import crabkit as ck

YEARS = {year: ck.datasets.water_temperature("wachapreague", year) for year in (1996, 1998)}


@pytest.mark.parametrize(
    "date", ["1998-11-01", "11-01", datetime.date(1998, 11, 1), np.datetime64("1998-11-01")]
)
def test_a_date_selects_its_day(date):
    cohort = ck.simulate(ck.VonBertalanffy(), {"a": 30, "b": 40}, YEARS[1998])
    assert cohort.crab.on(date).identical(cohort.sel(time=304))


def test_different_years_share_a_month_and_day_though_one_is_a_leap_year():
    cohort = ck.simulate(ck.VonBertalanffy(), 30, YEARS)
    day = cohort.crab.on("11-01")
    assert day.time.values.tolist() == [305, 304]
    assert day.crab.fraction_above(50).dims == ("scenario",)
    with pytest.raises(ck.InputError, match=r"1996 covers .* month and day alone"):
        cohort.crab.on("1998-11-01")


@pytest.mark.parametrize(
    ("water", "date", "message"),
    [
        (YEARS[1998], "2005-01-01", "covers 1998-01-01 to 1999-01-01"),
        (YEARS[1998], "1998-11", "with its day"),
        (YEARS[1998], 304, "must be a date"),
        (YEARS[1998], "1/11/1998", "must be a date"),
        (ck.datasets.water_temperature("potomac", 2002, 2003), "11-01", "more than one year"),
        ([20, 20], "1998-11-01", "no run of dates"),
    ],
)
def test_refusals(water, date, message):
    with pytest.raises(ck.InputError, match=message):
        ck.simulate(ck.VonBertalanffy(), 30, water).crab.on(date)
