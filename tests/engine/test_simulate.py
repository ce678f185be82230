import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import crabkit as ck

COLD, WARM = (ck.datasets.water_temperature("wachapreague", year) for year in (1996, 1998))


class Steady(ck.Model):
    rate: float = ck.parameter(0.5, unit="mm/day")

    def grow(self, widths, water, rng):
        return widths + self.rate * np.arange(water.days + 1)[:, None]


def test_the_cube_is_labelled():
    cohort = ck.simulate(ck.MoltProcess(t_min=11), 30, {"1996": COLD, "1998": WARM})
    assert cohort.abundance.dims == ("time", "size", "scenario")
    assert cohort.scenario.to_numpy().tolist() == ["1996", "1998"]
    assert cohort.sizes["time"] == 366  # the shorter year, and time 0
    assert_array_equal(cohort.date.sel(time=60), pd.to_datetime(["1996-03-01", "1998-03-02"]))
    assert_allclose(cohort["size"], (cohort.size_lower + cohort.size_upper) / 2)
    assert all({"units", "long_name"} <= set(each.attrs) for each in cohort.data_vars.values())
    assert json.loads(cohort.attrs["models"])[""]["parameters"]["t_min"] == 11
    assert (cohort.attrs["crabkit_version"], cohort.attrs["crabkit_format"]) == (ck.__version__, 1)


def test_one_run_still_has_a_scenario():
    assert ck.simulate(Steady(), 30, 20, days=2).scenario.to_numpy().tolist() == ["Steady"]


def test_dicts_are_crossed_and_can_be_unstacked():
    models, starts = {"slow": Steady(rate=0.1), "fast": Steady(rate=1)}, {20: 20, 50: 50}
    cohort = ck.simulate(
        models, starts, {"cold": COLD, "tank": 25}, mortality={"no": None, "yes": 2}, days=10
    )
    assert cohort.sizes["scenario"] == 16
    grid = cohort.sel(time=10).set_index(scenario=["model", "start", "water", "mortality"]).unstack()
    assert_allclose(grid.mean_size.sel(model="fast", start=20), 30)
    assert_allclose(grid.mean_size.sel(model="slow", start=50), 51)
    assert_allclose(grid.survival.sel(mortality="yes"), np.exp(-20 / 365.25))
    assert_allclose(grid.survival.sel(mortality="no"), 1)
    assert cohort.temperature.sel(scenario="slow, 20, tank, no", time=0) == 25


def test_a_dataarray_of_scenarios_is_the_same_as_a_dict():
    warming = xr.DataArray(
        [0, 2], {"scenario": ["now", "later"], "warming": ("scenario", [0, 2])}, "scenario"
    )
    from_array = ck.simulate(ck.MoltProcess(), 30, WARM + warming)
    from_dict = ck.simulate(ck.MoltProcess(), 30, {"now": WARM, "later": WARM + 2})
    assert from_array.warming.to_numpy().tolist() == [0, 2]
    xr.testing.assert_identical(from_array.drop_vars("warming"), from_dict)


def test_stacked_scenarios_with_their_own_dates():
    years = [each[:365].assign_coords(date=each.time[:365], time=range(365)) for each in (COLD, WARM)]
    water = xr.concat(years, pd.Index([1996, 1998], name="year"), coords="different", compat="equals")
    water = (water + xr.DataArray([0, 1], {"warming": [0, 1]})).stack(scenario=("year", "warming"))
    cohort = ck.simulate(ck.MoltProcess(), 30, water)
    alone = ck.simulate(ck.MoltProcess(), 30, WARM + 1)
    assert_array_equal(cohort.mean_size.sel(scenario="1998, 1"), alone.mean_size[:, 0])
    assert_array_equal(cohort.date[0].dt.year, cohort.year)


def test_a_users_rule_gives_its_closed_form():
    cohort = ck.simulate(Steady(), ck.normal_sizes(60, 8), 20, days=101).squeeze("scenario")
    assert_allclose(cohort.mean_size, 60 + 0.5 * cohort.time)
    assert_allclose(cohort.abundance[-1].cumsum(), stats.norm(110.5, 8).cdf(cohort.size_upper), atol=1e-4)


@pytest.mark.parametrize(
    ("grow", "message"),
    [
        (lambda widths, days, rng: np.tile(widths, (days, 1)), r"must return \(6, 1\)"),
        (lambda widths, days, rng: widths - 10 * np.arange(days + 1)[:, None], "30 mm to 0 mm on day 3"),
        (lambda widths, days, rng: np.tile(widths + 1, (days + 1, 1)), "row 0"),
        (lambda widths, days, rng: rng.random(), "simulate_individuals"),
    ],
)
def test_a_slip_in_a_users_rule_is_named(grow, message):
    class Mine(ck.Model):
        def grow(self, widths, water, rng):
            return grow(widths, water.days, rng)

    with pytest.raises(ck.InputError, match=message):
        ck.simulate(Mine(), 30, 20, days=5)


def test_crabs_beyond_given_bins_are_kept_in_the_outer_ones():
    with pytest.warns(ck.CrabkitWarning, match="outside the bins"):
        cohort = ck.simulate(Steady(), [5, 25, 25, 90], 20, days=1, bins=[10, 20, 30, 40])
    assert_array_equal(cohort.abundance[0, :, 0], [0.25, 0.5, 0.25])
    assert cohort.mean_size[0] == 36.25


def test_default_bins_reach_the_largest_crabs_of_any_scenario():
    cohort = ck.simulate(Steady(), {"small": 30, "large": 900}, 20, days=1)
    assert cohort.size_lower[-1] <= 900.5 < cohort.size_upper[-1]
    assert_allclose(cohort.abundance.sum("size"), 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"model": ck.MoltProcess}, r"Add brackets: MoltProcess\(\)"),
        ({"model": [Steady()]}, "give a dict"),
        ({"model": {}}, "empty"),
        ({"start": {1: 30, "1": 40}}, "More than one scenario is called '1'"),
        ({"bins": 5}, r"range\(0, 301, 5\)"),
        ({"bins": [0, 10, 10]}, "must rise"),
        ({"mortality": -0.5}, "-0.5.*at least 0"),
        ({"mortality": "high"}, "rate per year"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(ck.InputError, match=message):
        ck.simulate(**{"model": Steady(), "start": 30, "temperature": 20, "days": 5} | arguments)


def test_individuals_repeat_with_their_seed_and_share_their_start():
    def run(seed):
        water = {"cold": COLD, "warm": WARM}
        return ck.simulate_individuals(ck.MoltProcess(), ck.normal_sizes(30, 10), water, n=20, seed=seed)

    crabs = run(1)
    assert crabs.width.dims == ("time", "crab", "scenario")
    assert crabs.identical(run(1))
    assert not crabs.width.equals(run(2).width)
    assert_array_equal(crabs.width[0, :, 0], crabs.width[0, :, 1])


@pytest.mark.parametrize("seed", ["a", -1, 0.5])
def test_a_bad_seed_is_refused(seed):
    with pytest.raises(ck.InputError, match="Try seed=1"):
        ck.simulate_individuals(Steady(), 30, 20, days=1, n=1, seed=seed)


def test_dead_individuals_stay_dead():
    crabs = ck.simulate_individuals(Steady(), 30, 20, days=200, mortality=2, n=300, seed=1).squeeze(
        "scenario"
    )
    dead = crabs.width.isnull()
    assert (dead.astype(int).diff("time") >= 0).all()
    assert_array_equal(dead[-1], crabs.fate == "natural")
    assert_allclose(crabs.natural_deaths[:-1], -crabs.survival.diff("time"), atol=1e-12)


@pytest.mark.parametrize("model", [Steady(), ck.MoltProcess(), ck.MoltProcess(growth_sd=0.05)])
@pytest.mark.parametrize("rate", [0.9, 400, 1e7])
def test_constant_mortality_is_exponential_however_high(model, rate):
    cohort = ck.simulate(model, 30, WARM, mortality=rate)
    assert_allclose(cohort.survival[:, 0], np.exp(-rate * cohort.time / 365.25), rtol=1e-9, atol=1e-13)
    assert_allclose(cohort.survival[-1] + cohort.natural_deaths.sum(), 1)


def test_mortality_by_size_has_its_closed_form():
    """With M ∝ 1/width and steady growth, survival is (w0 / w)^(M · reference / rate)."""
    cohort = ck.simulate(
        Steady(rate=0.2), 50, 20, days=365, mortality=ck.Mortality(natural=1, size_exponent=-1)
    )
    # A day's rate is taken at its start, which is like starting half a day earlier.
    assert_allclose(cohort.survival, (49.9 / (cohort.mean_size - 0.1)) ** (100 / 365.25 / 0.2), rtol=1e-5)


def test_a_result_too_large_for_memory_is_refused_at_once():
    starts = {width: width for width in range(1, 201)}
    with pytest.raises(ck.InputError, match=r"200 scenarios × 36,501 times × 99,999 sizes.*GB.*chunk"):
        ck.simulate(Steady(), starts, 20, days=36_500, bins=np.arange(100_000))
    with pytest.raises(ck.InputError, match="fewer crabs"):
        ck.simulate_individuals(Steady(), 30, 20, days=365, n=10**10)
