import numpy as np
import pandas as pd
import pytest

import crabkit as ck

ENERGY = {"clam": 3000, "worm": 5000}
WATER = pd.Series(20.0, pd.date_range("2002-06-01", periods=30))


def run(diet, water=WATER):
    return ck.Bioenergetics(diet=diet).budget(water, weight=10)


def test_a_constant_diet_is_its_mean_prey():
    budget = run(ck.Diet(shares={"clam": 0.75, "worm": 0.25}, energy=ENERGY))
    np.testing.assert_allclose(
        budget.weight, ck.Bioenergetics(prey_energy=3500).budget(WATER, weight=10).weight
    )
    np.testing.assert_allclose(budget.prey_eaten.sel(prey="worm"), 0.25 * budget.food)


@pytest.mark.parametrize("days", [(10, 20), ("2002-06-11", "2002-06-21")])
def test_a_diet_changes_along_straight_lines_and_holds_at_its_ends(days):
    diet = ck.Diet(shares={"clam": (1, 0), "worm": (0, 1)}, energy=ENERGY, days=days)
    budget = run(diet).isel(time=[0, 10, 12, 20, 29])
    np.testing.assert_allclose(budget.consumption / budget.food, [3000, 3000, 3400, 5000, 5000])
    index = pd.to_datetime(days) if isinstance(days[0], str) else list(days)
    assert ck.Diet(shares=pd.DataFrame({"clam": (1, 0), "worm": (0, 1)}, index), energy=ENERGY) == diet


def test_a_dated_diet_follows_each_scenario_s_own_calendar():
    diet = ck.Diet(shares={"clam": 1}, energy={"clam": (3000, 4000)}, days=("2002-06-01", "2002-06-21"))
    budget = run(diet, {"early": WATER, "late": WATER.shift(10, freq="D")}).isel(time=0)
    np.testing.assert_allclose(budget.consumption / budget.food, [3000, 3500])


def test_a_diet_can_be_written_out_saved_and_hashed():
    diet = ck.Diet(shares={"clam": [1, 0.5], "worm": [0, 0.5]}, energy=ENERGY, days=np.array([0, 9]))
    assert {eval(repr(diet), {"Diet": ck.Diet}), diet} == {diet}
    crab = ck.Bioenergetics(diet=diet)
    assert ck.rebuild(ck.simulate(crab, 30, WATER)) == ck.rebuild(run(diet)) == crab


def test_indigestible_shares_that_have_no_effect_warn():
    with pytest.warns(ck.CrabkitWarning, match="no effect"):
        run(ck.Diet(shares={"clam": 1}, energy={"clam": 3000}, indigestible={"clam": 0.1}))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"shares": {"clam": 0.5, "worm": 0.4}}, "add up to 0.9, but"),
        ({"shares": {"clam": (1, 0.7), "worm": (0, 0.7)}, "days": (0, 9)}, "1.4 on day 9"),
        ({"shares": {"clam": 50, "worm": 50}}, "0.5 for 50%"),
        ({"shares": {"clam": np.nan, "worm": 1}}, "finite"),
        ({"shares": {}}, "no prey"),
        ({"shares": [0.5, 0.5]}, "dict of prey"),
        ({"energy": {"clam": 3000}}, "no energy for 'worm'"),
        ({"energy": {"clams": 3000, "worm": 1000}}, "Did you mean 'clam'"),
        ({"energy": {"clam": (3000, 3100), "worm": 900}}, "values for 2 days"),
        ({"energy": {"clam": (3000, 3100), "worm": 900}, "days": (0, 1, 2)}, "has 2 values"),
        ({"days": (9, 0)}, "each later"),
        ({"days": ("June", "July")}, "dates like"),
        ({"days": ("1990-01-01", "1990-05-01")}, "Correct the dates"),
    ],
)
def test_bad_diets_are_refused(changes, message):
    with pytest.raises(ck.InputError, match=message):
        run(ck.Diet(**{"shares": {"clam": 0.5, "worm": 0.5}, "energy": ENERGY, **changes}))


def test_a_diet_and_a_prey_energy_cannot_both_be_given():
    with pytest.raises(ck.InputError, match="one or the other"):
        ck.Bioenergetics(prey_energy=4000, diet=ck.Diet(shares={"clam": 1}, energy={"clam": 3000}))
