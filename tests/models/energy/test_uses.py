import numpy as np
import pytest
import xarray as xr

import crabkit as ck

CRAB = ck.Bioenergetics(p=0.5)
SUMMER = ck.datasets.water_temperature("potomac", 2002).sel(time=slice("2002-06-01", "2002-08-30"))
CURVE = ck.VonBertalanffy.published("rugolo_1998")
FUSSY = ck.WisconsinModel(
    **{"ceq": 1, "ca": 0.1, "cb": -0.3, "cq": 0.07, "req": 1, "ra": 0.002, "rb": -0.2, "rq": 0.06, "rto": 0},
    **{"sda": 0.17, "egeq": 2, "fa": 0.2, "fb": -0.2, "fg": 0.6, "ua": 0.03, "body_energy": 4500, "p": 0.7},
    **{"weight_a": 2e-5, "weight_b": 3},
)
DIET = ck.Diet(shares={"clam": (1, 0), "crab": (0, 1)}, energy={"clam": 3145, "crab": 2416}, days=(0, 90))


@pytest.mark.parametrize("model", [CRAB, FUSSY, CRAB.replace(p=0.9, diet=DIET)])
def test_food_needed_undoes_the_budget(model):
    need = model.replace(p=0.1).food_needed(ck.simulate(model, 50, SUMMER)).squeeze()
    np.testing.assert_allclose(need.p[:-1], model.p)
    np.testing.assert_allclose(need.food, model.budget(SUMMER, weight=need.weight[0]).food)


def test_the_rations_found_do_follow_a_curve():
    cohort = ck.simulate(CURVE, 50, SUMMER[:10])
    need = CRAB.food_needed(cohort.isel(scenario=0)).squeeze()
    weight = ck.weight_from_width(50)
    for p, temperature in zip(need.p.values[:-1], SUMMER.values, strict=False):
        weight = CRAB.budget([temperature], weight=weight, p=p).weight[-1].item()
    assert ck.width_from_weight(weight) == pytest.approx(cohort.mean_size[-1].item())


def test_shells_cost_about_as_much_spread_out_as_shed_at_once():
    shedding = CRAB.replace(shell_loss=0.1)
    budget = shedding.budget(20, weight=ck.weight_from_width(20), days=300)
    cohort = ck.simulate(shedding, 20, 20, days=300)
    assert shedding.food_needed(cohort).food.sum() == pytest.approx(budget.food.sum().item(), rel=0.05)
    assert CRAB.food_needed(cohort).food.sum() < 0.9 * budget.food.sum()


def test_growth_that_cannot_be_followed_says_so():
    class Shrinking(ck.Model):
        def grow(self, widths, water, rng):
            return widths - 0.5 * np.arange(water.days + 1)[:, None]

    with pytest.warns(ck.CrabkitWarning, match="day 0 to day 4 the crab shrinks"):
        assert not CRAB.food_needed(ck.simulate(Shrinking(), 50, 5, days=5)).food.any()
    with pytest.warns(ck.CrabkitWarning, match="needs p above 1"):
        CRAB.food_needed(ck.simulate(CURVE, 50, 2, days=5))
    with pytest.raises(ck.InputError, match=r"No ration gives .* day 1"):
        CRAB.food_needed(ck.simulate(CURVE, 50, [30, 40]))


def test_demand_is_the_sum_over_living_crabs(tmp_path):
    crab = CRAB.replace(diet=DIET, p=0.8)
    cohort = ck.simulate(crab, [40, 80], SUMMER, mortality=0.9, bins=np.arange(30, 160, 0.1))
    demand = crab.demand(cohort, n=1000)
    each = crab.budget(SUMMER, weight=ck.weight_from_width(np.array([40, 80])))
    alive = 1000 * np.exp(-0.9 * each.time / 365.25)
    expected = (alive * each.prey_eaten.mean("scenario")).transpose("time", "prey")
    np.testing.assert_allclose(demand.prey_eaten.squeeze(), expected, rtol=2e-3)
    np.testing.assert_allclose(demand.crabs.squeeze(), alive)
    demand.to_netcdf(tmp_path / "demand.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "demand.nc"), demand)


def test_only_a_whole_cohort_is_taken():
    with pytest.raises(ck.InputError, match=r"result of ck\.simulate"):
        CRAB.food_needed(CURVE)
    with pytest.raises(ck.InputError, match="every day from 0"):
        CRAB.demand(ck.simulate(CURVE, 50, SUMMER).isel(time=slice(5, None)), n=1)


@pytest.mark.parametrize("model", [CRAB, FUSSY])
def test_scope_is_one_day_of_the_budget_and_maintenance_keeps_the_weight(model):
    scope = model.scope_for_growth([10, 28], weight=[5, 50]).sel(temperature=28, weight=50)
    day = model.budget(28, weight=50, days=1).isel(time=0)
    assert scope.growth == pytest.approx(day.growth)
    assert scope.efficiency == pytest.approx(day.growth / day.consumption)
    assert scope.growth_rate == pytest.approx(day.growth / day.stored_energy)
    np.testing.assert_allclose(model.budget(28, weight=50, days=20, p=scope.maintenance).weight, 50)


def test_the_best_temperature_for_growing_falls_with_less_food_and_more_weight():
    fed, hungry = (
        CRAB.replace(p=p).scope_for_growth(weight=[1, 100]).growth.idxmax("temperature") for p in (1, 0.4)
    )
    assert 31 > fed[0] > fed[1] > hungry[0] > hungry[1]


def test_sensitivity_matches_runs_by_hand():
    table = CRAB.sensitivity(SUMMER, weight=10)
    usual, more = (
        CRAB.replace(fa=fa).budget(SUMMER, weight=10).weight[-1] - 10 for fa in (0.378, 0.378 * 1.1)
    )
    assert table.loc["fa", "raised"] == pytest.approx(100 * (more / usual - 1))
    assert table.loc["p", "lowered"] == pytest.approx(table.loc["ca", "lowered"])  # they only ever multiply
    assert not {"weight_a", "shell_loss", "growth_per_molt"} & set(table.index)
    assert table[["lowered", "raised"]].abs().max(axis=1).round(6).is_monotonic_decreasing
    with pytest.warns(ck.CrabkitWarning, match="cannot change by 20%"):
        assert np.isnan(CRAB.sensitivity(20, weight=10, days=5, change=0.2).loc["rto", "raised"])
