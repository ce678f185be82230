import runpy

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import crabkit as ck

CATALOG = ck.datasets.catalog()
FOLDER = ck.datasets.path("temperature_sites").parent
GENERATED = runpy.run_path(str(FOLDER / "generators" / "run.py"))["tables"]()


def test_every_file_is_listed_with_its_source_units_and_kind():
    assert sorted(path.stem for path in FOLDER.glob("*.csv")) == sorted(CATALOG.index)
    assert (CATALOG[["title", "units", "source"]] != "").all(axis=None)
    assert set(CATALOG["kind"]) == {"published", "derived", "synthetic"}


def test_synthetic_data_says_so_in_its_name_and_has_a_generator():
    synthetic = set(CATALOG.index[CATALOG["kind"] == "synthetic"])
    assert synthetic == {name for name in CATALOG.index if name.startswith("synthetic_")} == set(GENERATED)


@pytest.mark.parametrize("name", GENERATED)
def test_synthetic_data_is_what_its_generator_makes(name):
    assert GENERATED[name]().to_csv(index=False, lineterminator="\n") == ck.datasets.path(name).read_text(
        "utf-8"
    )


@pytest.mark.parametrize("site", list(ck.datasets.sites().itertuples()), ids=lambda site: site.Index)
def test_daily_temperatures_keep_each_months_mean(site):
    daily = ck.datasets.water_temperature(site.Index, site.first_year, site.last_year).to_series()
    monthly = ck.datasets.load("monthly_water_temperature").set_index(["site", "year"]).loc[site.Index]
    assert_allclose(daily.resample("MS").mean(), monthly.to_numpy().ravel(), atol=1e-9)
    assert daily.diff().abs().max() < 0.6


def test_a_years_warmth_is_close_to_that_of_the_daily_record(reference):
    table = pd.read_csv(reference / "files" / "virginia_coast_daily_1982-2021_wiberg.csv")
    real = table["CBWMWT"].set_axis(pd.to_datetime(table["dt"], format="%m/%d/%y")).asfreq("D").interpolate()
    ours = ck.datasets.water_temperature("wachapreague", 1989, 2020).to_series()
    years = [ck.degree_days(each).resample("YS").sum() for each in (ours, real["1989":"2020"])]
    assert (years[0] / years[1]).between(0.965, 1.006).all()


def test_a_span_can_be_given_three_ways_and_changes_no_year():
    span = ck.datasets.water_temperature("potomac", 2001, 2003)
    assert span.identical(ck.datasets.water_temperature("Potomac", (2001, 2003)))
    assert span.identical(ck.datasets.water_temperature("potomac", range(2001, 2004)))
    year = ck.datasets.water_temperature("potomac", 2002)
    assert year.identical(span.sel(time="2002"))
    year += 2
    assert ck.datasets.water_temperature("potomac", 2002).identical(span.sel(time="2002"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("wachapregue", 1996), "Did you mean 'wachapreague'"),
        (("boothbay", 1996), "1996 at boothbay.*2010 to 2014"),
        (("potomac", 2003, 2001), "not a span"),
        (("potomac", [1996, 1998, 2003]), "not a span"),
        (("potomac", 1996.5), "whole number"),
    ],
)
def test_an_unknown_site_or_year_is_refused(arguments, message):
    with pytest.raises(ck.InputError, match=message):
        ck.datasets.water_temperature(*arguments)


def test_the_seasonal_cycle_has_its_mean_and_extremes():
    cycle = ck.datasets.seasonal_temperature(mean=20, amplitude=5, warming=2)
    assert_allclose([cycle.mean(), cycle[28], cycle.max()], [22, 17, 27], atol=1e-3)
    assert cycle.attrs["kind"] == "synthetic"


def test_table_6_has_the_printed_summaries():
    table = ck.datasets.load("brylawski_2006_table6")
    assert_allclose(table.observed_mean - table.predicted_mean, table.difference)
    summaries = [table.predicted_mean.mean(), table.difference.abs().mean(), table.difference.mean()]
    assert_allclose(summaries, [103.6, 19.3, 16.7], atol=0.05)
