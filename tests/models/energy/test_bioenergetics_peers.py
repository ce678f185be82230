"""Against Fish Bioenergetics 4, day by day."""

import json

import numpy as np
import pandas as pd
import pytest

import crabkit as ck


def case(reference, name):
    folder = reference / "peers" / name
    return pd.read_csv(folder / "input.csv"), json.loads((folder / "expected.json").read_text())


def assert_same_days(budget, expected):
    def same(ours, theirs):
        np.testing.assert_allclose(ours, theirs, rtol=1e-8, atol=0)

    daily, weight = expected["daily"], budget.weight.values
    same(weight[:-1], daily["start_weight_g"])
    same(weight[1:], daily["end_weight_g"])
    same(budget.food[:-1], daily["consumption_g"])
    for flow in ("consumption", "respiration", "egestion", "excretion", "growth"):
        same(budget[flow][:-1] / weight[:-1], daily[f"{flow}_J_g_d"])
    same(budget.specific_dynamic_action[:-1] / weight[:-1], daily["sda_J_g_d"])
    same(budget.food.sum(), expected["total_consumption_g"])
    same(budget.respiration.sum(), expected["total_respiration_J"])


def test_a_year_at_a_fixed_ration(reference):
    given, expected = case(reference, "fb4_bluecrab_fixed_p")
    budget = ck.Bioenergetics(p=0.5, prey_energy=4000).budget(given.temperature, weight=1)
    assert_same_days(budget, expected)
    assert budget.weight[-1] == pytest.approx(205.0942, abs=5e-5)


def test_a_fitted_ration(reference):
    given, expected = case(reference, "fb4_bluecrab_fit_p")
    crab = ck.Bioenergetics(prey_energy=4000)
    fit = ck.fit_ration(crab, given.temperature, start_weight=1, final_weight=150)
    assert fit.params["p"] == pytest.approx(expected["p_polished"], rel=1e-9)
    assert_same_days(crab.budget(given.temperature, weight=1, p=expected["p"]), expected)
    fit = ck.fit_ration(crab, given.temperature, start_weight=1, total_food=expected["total_consumption_g"])
    assert fit.params["p"] == pytest.approx(expected["p"], rel=1e-9)


def test_a_ration_above_one_is_found_and_flagged(reference):
    given, _ = case(reference, "fb4_bluecrab_fit_p")
    crab = ck.Bioenergetics(prey_energy=4000)
    with pytest.warns(ck.CrabkitWarning, match="1.2607 exceeds 1"):
        fit = ck.fit_ration(crab, given.temperature, start_weight=1, final_weight=3000)
    assert fit.params["p"] == pytest.approx(1.2607, abs=5e-5)
    assert "exceeds 1" in fit.warnings[0]


def test_extreme_temperatures(reference):
    given, expected = case(reference, "fb4_bluecrab_extreme_temps")
    with pytest.warns(ck.CrabkitWarning, match="lethal .* day 11 to day 13"):
        budget = ck.Bioenergetics(p=0.5, prey_energy=4000).budget(given.temperature, weight=50)
    assert_same_days(budget, expected)


@pytest.mark.parametrize("scenarios", [False, True])
def test_a_salmon_on_a_changing_diet(reference, scenarios):
    given, expected = case(reference, "fb4_chinook_other_equations")

    def part(prefix):
        return {prey: given[f"{prefix}_{prey}"] for prey in ("inverts", "fish")}

    # The peer uses the indigestible share of the diet's first days all year, whatever is eaten later.
    daily = expected["daily"]
    elliott = (0.212 * given.temperature**-0.222 * np.exp(0.631 * 0.95) - 0.1) / 0.9
    used = (np.divide(daily["egestion_J_g_d"], daily["consumption_J_g_d"]) - elliott) / (1 - elliott)
    at_first = sum(part("diet")[prey][0] * part("indigestible")[prey][0] for prey in ("inverts", "fish"))
    np.testing.assert_allclose(used, at_first, rtol=1e-10)

    diet = ck.Diet(
        shares=part("diet"), energy=part("ED"), indigestible={"inverts": at_first, "fish": at_first}
    )
    file = reference / "files" / "fb4_parameters_official.csv"
    salmon = ck.WisconsinModel.from_fb4(file, "Chinook salmon (adult)", p=0.95, diet=diet)
    budget = salmon.budget(given.temperature, weight=[4100, *range(500, 510)] if scenarios else 4100)
    assert_same_days(budget.sel(scenario=4100) if scenarios else budget, expected)
