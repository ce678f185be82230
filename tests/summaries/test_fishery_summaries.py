import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure
from scipy import stats

import crabkit as ck

MARYLAND = ck.Fishery()
STEADY = pd.Series(20.0, pd.date_range("2002-01-01", "2002-12-31"))


class Linear(ck.Model):
    def grow(self, widths, water, rng):
        return widths + 0.5 * np.arange(water.days + 1)[:, None]


@pytest.fixture(scope="module")
def potomac():
    water = ck.datasets.water_temperature("potomac", 2002)
    deaths = {"none": None, "once": MARYLAND, "thesis": MARYLAND.replace(as_in_thesis=True)}
    return ck.simulate(ck.InstarModel(), ck.lognormal_sizes(27, 12), water, days=348, mortality=deaths)


def test_the_potomac_in_2002(potomac):
    # Computed apart from the kit on the cruise record itself. Monthly means shift a date by a day or two,
    # in which at most 3% of the survivors become legal, and which changes survival by under 0.005.
    hard = potomac.crab.recruitment_table()["none", "hard", "share"]
    np.testing.assert_allclose(hard[["1 Sep", "1 Oct", "1 Nov"]], [0.12, 0.48, 0.77], atol=0.03)
    end = potomac.isel(time=-1)
    np.testing.assert_allclose(end.survival, [1, 0.317, 0.301], atol=0.005)
    np.testing.assert_allclose([end.mean_size[0], end.sd_size[0]], [143.0, 12.9], atol=1)


@pytest.mark.parametrize(("year", "total"), [(2002, 2620), (2003, 2379)])
def test_the_potomacs_degree_days(year, total):
    # Days made from monthly means keep a year's degree-days to within −3.3% and +0.5%.
    ours = ck.degree_days(ck.datasets.water_temperature("potomac", year)[:349], 10).sum()
    assert -0.033 < ours / total - 1 < 0.005


def test_the_legal_share_is_exact_and_follows_the_dated_limits():
    cohort = ck.simulate(Linear(), ck.histogram_sizes([20, 50], [1]), STEADY, bins=[0, 100, 400])
    legal, day = cohort.crab.fraction_legal().isel(scenario=0), np.arange(366)
    spring = (day >= 90) & (day < 195)
    for sector, early, late in [("peeler", 82.5, 88.9), ("hard", 127, 133.3)]:
        expected = np.clip((50 + 0.5 * day - np.where(spring, early, late)) / 30, 0, 1)
        np.testing.assert_allclose(legal.sel(sector=sector), expected, atol=1e-12)


def test_each_scenario_is_measured_by_its_own_fishery():
    rules = {limit: ck.Fishery(size_limit=limit, sectors=ck.Sector()) for limit in (100.25, 140.25)}
    other = ck.Fishery(sectors=ck.Sector(name="dredge"))
    cohort = ck.simulate(Linear(), 30, STEADY, mortality={"none": None, **rules, "other": other})
    days = cohort.crab.recruitment().day
    np.testing.assert_array_equal(days, [[141, 141, 221, np.nan], [np.nan, np.nan, np.nan, 194]])
    assert cohort.isel(scenario=2).crab.recruitment().day.sel(sector="hard") == 221


def test_date_age_and_degree_days_at_recruitment():
    cohort = ck.simulate(Linear(), [20, 30, 40], STEADY).isel(scenario=0)
    half = cohort.crab.recruitment(age=0.4)
    # The middle crab is 82.5 mm on day 105, and 127 mm on 14 July, the last day of that limit.
    assert half.day.values.tolist() == [105, 194]
    assert half.date.dt.strftime("%F").values.tolist() == ["2002-04-16", "2002-07-14"]
    np.testing.assert_allclose(half.age, 0.4 + np.array([105, 194]) / 365.25)
    np.testing.assert_allclose(half.degree_days, [1050, 1940])
    assert cohort.crab.recruitment(100, fraction=1, t_min=15).degree_days.item() == 160 * 5
    assert cohort.crab.recruitment(300).isnull().to_dataarray().all()


def test_the_table_has_the_shape_of_table_2_11():
    years = {year: ck.datasets.water_temperature("potomac", year) for year in (2002, 2004)}
    cohort = ck.simulate(Linear(), [20, 30, 40], years, mortality=0.9)
    table = cohort.crab.recruitment_table(n=300)
    assert table.index[[0, 3, 11, 12]].tolist() == ["1 Jan", "1 Apr", "1 Dec", "15 Dec"]
    assert table.loc["1 Apr", (2002, "peeler")].tolist() == pytest.approx(
        [100 * np.exp(-0.9 * 90 / 365.25), 1 / 3]
    )
    assert table.loc["1 Apr", (2004, "peeler", "recruits")] == pytest.approx(100 * np.exp(-0.9 * 91 / 365.25))


def test_single_crabs_have_the_same_summaries():
    cube = ck.simulate(Linear(), [20, 30, 40], STEADY)
    crabs = ck.simulate_individuals(Linear(), [20, 30, 40], STEADY, n=3, seed=1)
    pd.testing.assert_frame_equal(crabs.crab.recruitment_table(), cube.crab.recruitment_table())


def test_undated_water_needs_no_calendar_for_one_width():
    cohort = ck.simulate(Linear(), 30, 20, days=250)
    assert cohort.crab.recruitment(100).day.item() == 140
    with pytest.warns(ck.CrabkitWarning, match="1 January"):
        assert cohort.crab.recruitment().day.values.ravel().tolist() == [105, 194]


def test_harvest_is_baranovs():
    fishery = ck.Fishery(natural=0.5, fishing=1.5, size_limit=0, weight_a=2, weight_b=1, sectors=ck.Sector())
    cohort = ck.simulate(ck.InstarModel(), 50, 5, days=400, mortality=fishery)
    for days in (400, 100):
        total, dead = cohort.sel(time=slice(days)).crab.harvest(), 1 - np.exp(-2 * days / 365.25)
        ours = [total[name].item() for name in ("catch", "natural_deaths", "survival", "yield_per_recruit")]
        assert ours == pytest.approx([0.75 * dead, 0.25 * dead, 1 - dead, 100 * 0.75 * dead])


def test_summaries_of_a_dask_cube_are_lazy_and_the_same(tmp_path):
    dask = pytest.importorskip("dask")
    base = ck.datasets.water_temperature("potomac", 2002)
    water = base + xr.DataArray([-2.0, 0, 2], {"scenario": ["cold", "usual", "warm"]})

    def summaries(temperature):
        crab = ck.simulate(ck.InstarModel(), [15, 30, 50], temperature, mortality=MARYLAND).crab
        return [crab.fraction_legal().to_dataset(), crab.recruitment(), crab.harvest()]

    def refuse(*_, **__):
        raise AssertionError("A summary computed the cube.")

    with dask.config.set(scheduler=refuse):
        lazy = summaries(water.chunk(scenario=2))
    for late, eager in zip(lazy, summaries(water), strict=True):
        xr.testing.assert_allclose(late.compute(), eager)
        eager.to_netcdf(tmp_path / "summary.nc")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda cohort: cohort.isel(time=slice(0, None, 7)).crab.recruitment(), "every day"),
        (lambda cohort: cohort.isel(time=slice(0, None, 7)).crab.harvest(), "none left out"),
        (lambda cohort: cohort.crab.recruitment(fraction=50), "0.5"),
        (lambda cohort: cohort.crab.recruitment(age=120), "365.25"),
        (lambda cohort: cohort.crab.fraction_legal("hard"), "ck.Fishery"),
        (lambda cohort: cohort.drop_vars("catch").crab.plot_harvest(), "not fished"),
        (lambda cohort: cohort.crab.compare_sizes([130, 140]), "Choose it first"),
    ],
)
def test_bad_input(potomac, call, message):
    with pytest.raises(ck.InputError, match=message):
        call(potomac)


class TestCompareSizes:
    cohort = ck.simulate(Linear(), ck.histogram_sizes([100, 140], [1]), 20, days=20).sel(time=20)
    counts = np.array([18, 31, 25, 26])
    widths = np.repeat([110, 125, 130, 149.9], counts)

    def test_it_is_scipys_test(self):
        table = {"lower": [110, 120, 130, 140], "upper": [120, 130, 140, 150], "count": self.counts}
        for observed in (self.widths, table):
            result = self.cohort.crab.compare_sizes(observed)
            assert [result.chi_square.item(), result.p.item()] == pytest.approx(stats.chisquare(self.counts))
            assert result.df.item() == 3

    def test_a_range_leaves_out_both_kinds(self):
        result = self.cohort.crab.compare_sizes(self.widths, bins=[120, 130, 150])
        assert result.chi_square.item() == pytest.approx(stats.chisquare([31, 51], [82 / 3, 164 / 3])[0])
        assert result.left_out == 18

    def test_crabs_predicted_beyond_the_sample_count(self):
        result = self.cohort.crab.compare_sizes(np.repeat([115, 125], 50))
        np.testing.assert_allclose(result.expected[:, 0], [25, 75])

    def test_open_classes(self):
        table = {"width": ["<120", "120-130", "130-140", "140+"], "count": self.counts}
        assert self.cohort.crab.compare_sizes(table).p.item() == pytest.approx(
            stats.chisquare(self.counts)[1]
        )

    @pytest.mark.parametrize(
        ("observed", "bins", "message"),
        [
            (widths, [10, 20, 30], "No observed crab"),
            ([10, 15, 25], [10, 20, 30], "no living crab"),
            ({"lower": [110, 130], "upper": [130, 150], "count": [9, 9]}, [110, 120, 150], "cannot be split"),
            (pd.DataFrame({"sex": ["f", "m"], "weight": [120, 131]}), None, "not a size-frequency"),
            ([120, np.nan], None, "positive"),
        ],
    )
    def test_bad_input(self, observed, bins, message):
        with pytest.raises(ck.InputError, match=message):
            self.cohort.crab.compare_sizes(observed, bins=bins)


@pytest.mark.parametrize("plot", ["plot", "plot_harvest"])
def test_plots_take_their_axes_first(plot):
    water = ck.datasets.water_temperature("potomac", 2002)
    cohort = ck.simulate(ck.InstarModel(), 100, water, mortality=ck.Fishery())
    ax = Figure().add_subplot()
    assert getattr(cohort.crab, plot)(ax) is ax.figure
    assert ax.has_data()


def test_a_sector_for_males_finds_no_female_legal():
    class Female(ck.VonBertalanffy):
        sex = "female"

    sectors = [ck.Sector(name="males", share=0.5, sex="male"), ck.Sector(name="both", share=0.5)]
    fishery = ck.Fishery(sectors=sectors)
    models = {"female": Female(), "male": ck.LifeHistory.published("blue_crab_male")}
    cohort = ck.simulate(models, 140, STEADY[:3], mortality=fishery)
    for run in (cohort, ck.simulate_individuals(models, 140, STEADY[:3], n=20, seed=1, mortality=fishery)):
        np.testing.assert_allclose(run.crab.fraction_legal().sel(time=0), [[0, 1], [1, 1]])
    females = cohort.sel(scenario="female").crab.recruitment()
    assert females.day.isnull().to_numpy().tolist() == [True, False]
    with pytest.warns(ck.CrabkitWarning, match="taken as males"):
        assert ck.simulate(Linear(), 140, STEADY[:3]).crab.fraction_legal(sectors[0]).min() == 1
