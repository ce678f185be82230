import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import crabkit as ck
from crabkit.core.errors import collect_warnings

CRAB = ck.Bioenergetics(p=0.5)
LOSSES = ["egestion", "excretion", "specific_dynamic_action", "respiration", "shell"]
YEAR = ck.datasets.seasonal_temperature()


def final(budget):
    return budget.weight.isel(time=-1).item()


def test_temperature_factors():
    np.testing.assert_allclose(
        CRAB.consumption_factor([10, 20, 25, 31]), [0.2635, 0.6013, 0.827, 1], atol=5e-5
    )
    np.testing.assert_allclose(
        CRAB.respiration_factor([20, 25, 31, 34]), [0.0853, 0.274, 0.8038, 1], atol=5e-5
    )
    assert CRAB.respiration(1, 31) == pytest.approx(232.6, abs=0.05)


@pytest.mark.parametrize(("prey_energy", "share"), [(3145, 0.290), (2416, 0.226)])
def test_share_of_the_meal_that_becomes_growth(prey_energy, share):
    day = ck.Bioenergetics(p=1, prey_energy=prey_energy).budget(31, weight=1, days=1).isel(time=0)
    assert day.growth / day.consumption == pytest.approx(share, abs=5e-4)


def test_it_keeps_growing_in_winter():
    assert final(CRAB.budget(5, weight=1, days=1)) == pytest.approx(1.02, abs=0.002)


def test_the_small_functions_are_those_of_the_budget():
    budget = CRAB.budget(YEAR, weight=2).isel(time=slice(-1))
    meal = CRAB.consumption(budget.weight, budget.temperature)
    assimilated = meal - CRAB.egestion(meal)
    np.testing.assert_allclose(budget.consumption, meal)
    np.testing.assert_allclose(budget.excretion, CRAB.excretion(assimilated))
    np.testing.assert_allclose(budget.specific_dynamic_action, CRAB.specific_dynamic_action(assimilated))
    np.testing.assert_allclose(budget.respiration, CRAB.respiration(budget.weight, budget.temperature))


def test_a_subclass_can_change_the_answer_to_temperature():
    class Torpid(ck.Bioenergetics):
        def consumption_factor(self, temperature):
            return super().consumption_factor(temperature) * (np.asarray(temperature) > 10)

    food = Torpid().budget([5, 20], weight=1).food
    assert food[0] == 0 < food[1]


@given(
    temperature=st.lists(st.floats(-2, 42), min_size=1, max_size=120),
    weight=st.floats(1e-6, 500),
    p=st.floats(0, 2),
    shell_loss=st.sampled_from([0, 0.05, 0.6]),
    act=st.floats(1, 60),
)
def test_energy_balances_on_every_day(temperature, weight, p, shell_loss, act):
    crab = ck.Bioenergetics(p=p, shell_loss=shell_loss, act=act)
    with collect_warnings():
        alone = crab.budget(temperature, weight=weight)
        among_others = crab.budget(temperature, weight=[weight, *range(1000, 1010)]).isel(
            scenario=0, drop=True
        )
    xr.testing.assert_allclose(alone, among_others, rtol=1e-7, atol=1e-9 * weight)
    stored = 2416 * alone.weight.values
    net = (alone.consumption - sum(alone[name] for name in LOSSES)).values
    np.testing.assert_allclose(np.diff(stored), net[:-1], atol=1e-11 * stored.max())
    np.testing.assert_allclose(alone.growth, net, atol=1e-11 * stored.max())
    assert all((alone[name] >= 0).all() for name in ["weight", "consumption", *LOSSES])
    assert (alone.width.diff("time") >= 0).all()


def test_fasting_follows_the_closed_form_until_nothing_is_left():
    # dW/dt = −b W^0.71 reaches zero at t = W^0.29 / (0.29 b).
    b = 232.6 / 2416
    with pytest.warns(ck.CrabkitWarning, match=r"starves to nothing on 2002-0[89]-\d\d"):
        budget = CRAB.budget(pd.Series(31.0, pd.date_range("2002-06-01", periods=200)), weight=30, p=0)
    assert budget.weight[20] == pytest.approx((30**0.29 - 0.29 * b * 20) ** (1 / 0.29), rel=0.015)
    assert (budget.weight > 0).sum() == pytest.approx(30**0.29 / (0.29 * b), abs=7)
    assert final(budget) == 0
    assert budget.respiration.sum() == pytest.approx(30 * 2416)
    assert not budget.drop_vars("temperature").to_dataarray().isnull().any()


def test_lethal_water_warns_with_dates_and_scenario():
    hot = pd.Series([30, 39, 41, 30.0], pd.date_range("2002-07-01", periods=4))
    with pytest.warns(ck.CrabkitWarning, match="lethal.* 2002-07-02 to 2002-07-03 in 'hot'") as caught:
        CRAB.budget({"mild": hot - 10, "hot": hot}, weight=10)
    assert len(caught) == 1
    with pytest.warns(ck.CrabkitWarning, match="lethal.* 2002-07-02 to 2002-07-03"):
        ck.simulate(CRAB, 50, hot)


def test_doubtful_runs_warn():
    with pytest.warns(ck.CrabkitWarning, match="exceeds 1"):
        CRAB.budget(20, weight=1, days=3, p=1.1)
    with pytest.warns(ck.CrabkitWarning, match="above 10 mm"):
        CRAB.budget(20, weight=0.01, days=3)
    with pytest.warns(ck.CrabkitWarning, match="above 10 mm"):
        ck.simulate(CRAB, 3, 20, days=3)


def test_each_shed_shell_takes_its_share():
    budget = CRAB.replace(shell_loss=0.1).budget(22, weight=1, days=200)
    days = np.flatnonzero(budget.shell)
    before_shedding = budget.weight.values[days + 1] + budget.shell.values[days] / 2416
    np.testing.assert_allclose(budget.shell[days], 0.1 * 2416 * before_shedding)
    due = (1.195**2.571) ** np.arange(1, len(days) + 1)
    assert len(days) > 5
    assert (budget.weight.values[days] < due).all()
    assert (before_shedding >= due).all()
    plain = CRAB.budget(22, weight=1, days=200)
    assert not plain.shell.any()
    assert final(budget) < final(plain)


def test_scenarios_are_crossed_and_equal_single_runs():
    waters = {"cold": YEAR - 1, "warm": YEAR + 1}
    grid = CRAB.budget(waters, weight={"small": 1, "large": 40}, p=[0.4, 0.8])
    assert grid.sizes["scenario"] == 8
    chosen = grid.set_index(scenario=["water", "start", "ration"]).sel(
        water="warm", start="large", ration=0.4
    )
    np.testing.assert_allclose(chosen.weight, CRAB.replace(p=0.4).budget(YEAR + 1, weight=40).weight)
    stacked = xr.concat(waters.values(), pd.Index(list(waters), name="scenario"))
    xr.testing.assert_allclose(CRAB.budget(stacked, weight=1), CRAB.budget(waters, weight=1))


def test_a_budget_is_labelled_and_survives_a_file(tmp_path):
    diet = ck.Diet(shares={"clam": 0.5, "crab": 0.5}, energy={"clam": 3145, "crab": 2416})
    budget = ck.Bioenergetics(diet=diet).budget(YEAR, weight=1)
    assert budget.weight.dims == ("time",)
    assert budget.date[31] == np.datetime64("2001-02-01")
    assert all({"units", "long_name"} <= each.attrs.keys() for each in budget.values())
    assert json.loads(budget.attrs["models"])[""]["parameters"]["diet"]["class"] == "Diet"
    budget.to_netcdf(tmp_path / "budget.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "budget.nc"), budget)


def test_simulate_goes_through_the_key():
    cohort = ck.simulate(CRAB, 30, YEAR)
    weight = CRAB.budget(YEAR, weight=0.000335 * 30**2.571).weight
    np.testing.assert_allclose(cohort.mean_size.squeeze(), (weight / 0.000335) ** (1 / 2.571))


def test_a_shell_does_not_shrink_and_must_be_filled_again():
    crab, water = ck.Bioenergetics(p=0.3), [33] * 10 + [20] * 80
    weight = crab.budget(water, weight=ck.weight_from_width(60)).weight.values
    width = ck.simulate(crab, 60, water).mean_size.values.ravel()
    assert weight[10] < weight[20] < weight[0] < weight[-1]
    np.testing.assert_allclose(width[weight <= weight[0]], 60)
    assert width[-1] == pytest.approx(ck.width_from_weight(weight[-1]))


def test_starving_is_reported_for_a_cohort_but_not_for_its_far_tail():
    start = ck.normal_sizes(30, 10)
    assert ck.simulate(ck.Bioenergetics(p=0), start, 25, days=10).mean_size.notnull().all()
    with pytest.warns(ck.CrabkitWarning, match="starve to nothing by day"):
        cohort = ck.simulate(ck.Bioenergetics(p=0), start, 31, days=100)
    np.testing.assert_allclose(cohort.mean_size, start.mean)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ck.Bioenergetics(p=35), "not a percentage"),
        (lambda: ck.Bioenergetics(prey_energy=3.1), "not kJ"),
        (lambda: ck.Bioenergetics(cto=40), "below ctm"),
        (lambda: ck.Bioenergetics(diet={"clam": 1}), "ck.Diet"),
        (lambda: CRAB.consumption(-1, 20), "above 0 g"),
        (lambda: CRAB.respiration(1, 77), "Fahrenheit"),
        (lambda: CRAB.budget(20, weight=0, days=5), "weight is 0"),
        (lambda: CRAB.budget(20, weight=1), "days="),
        (lambda: CRAB.budget([20, np.nan], weight=1), "missing"),
        (lambda: CRAB.budget(20, weight=1, days=5, p=[0.2, -1]), "p is -1"),
        (lambda: CRAB.budget(20, weight=[1, 1], days=5), "twice"),
        (lambda: CRAB.budget(20, weight=[[1, 2]], days=5), "one finite number"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(ck.InputError, match=message):
        call()


def test_a_best_temperature_is_sought_where_the_model_holds():
    crab = ck.Bioenergetics(cto=35)
    growth = crab.scope_for_growth(weight=10).growth
    assert growth.temperature.max() == crab.rto
    with pytest.warns(ck.CrabkitWarning, match="no longer holds.* to 34 °C or less"):
        beyond = crab.scope_for_growth(np.arange(1, 39, 0.1), weight=10).growth
    assert growth.idxmax() < 25 < 38 < beyond.idxmax()


@pytest.mark.parametrize(
    "call",
    [
        lambda water: CRAB.budget(water, weight=10),
        lambda water: CRAB.sensitivity(water, weight=10),
        lambda water: ck.simulate(CRAB, 50, water),
        lambda water: ck.simulate_individuals(CRAB, 50, water, n=3),
        lambda water: ck.fit_ration(CRAB, water, start_weight=10, final_weight=10),
        lambda water: CRAB.food_needed(ck.simulate(ck.MoltProcess(), 15, water)),
        lambda water: CRAB.demand(ck.simulate(ck.MoltProcess(), 50, water), n=1),
    ],
)
def test_water_above_respiration_s_optimum_is_warned_of(call):
    with pytest.warns(
        ck.CrabkitWarning, match=r"optimum \(rto, 34 °C\) on day 1\. The model no longer holds"
    ):
        call([20, 38, 20])
    call([20, 34, 20])
