"""A flow that a user replaces must reach every result. The truth is a plain loop over the public methods."""

import numpy as np
import pytest
import xarray as xr

import crabkit as ck
from crabkit.core.declared import field_values

WATER = np.linspace(12, 27, 25)
START = ck.weight_from_width(40)
# None of these is a power of weight, or a fixed share of the meal.
REPLACED = {
    "consumption_factor": lambda self, temperature: 0.7,
    "respiration_factor": lambda self, temperature: np.asarray(temperature) / 100,
    "consumption": lambda self, weight, temperature: self.p * 4000 * weight / (3 + weight),
    "respiration": lambda self, weight, temperature: 20 + 9 * weight + 50 * self.p,
    "egestion": lambda self, consumed, temperature=None: consumed**2 / (1500 + consumed),
    "excretion": lambda self, assimilated, temperature=None: np.minimum(0.2 * assimilated, 60),
    "specific_dynamic_action": lambda self, assimilated: 25.0,
}


def subclass(name, method, base=ck.Bioenergetics):
    return type("Mine", (base,), {name: method})


def by_hand(model):
    weights = [START]
    for temperature in WATER:
        weight = weights[-1]
        meal = model.consumption(weight, temperature)
        kept = meal - model.egestion(meal, temperature)
        kept -= model.excretion(kept, temperature) + model.specific_dynamic_action(kept)
        weights.append(weight + (kept - model.respiration(weight, temperature)) / model.body_energy)
    return np.array(weights)


@pytest.mark.parametrize("base", [ck.Bioenergetics, ck.WisconsinModel])
@pytest.mark.parametrize("name", REPLACED)
def test_every_result_follows_a_replaced_method(name, base):
    crab = ck.Bioenergetics(p=0.6)
    model = subclass(name, REPLACED[name], base)(**field_values(crab))
    weights = by_hand(model)
    assert abs(weights[-1] / by_hand(crab)[-1] - 1) > 0.01

    budget = model.budget(WATER, weight=START)
    np.testing.assert_allclose(budget.weight, weights)
    np.testing.assert_allclose(budget.growth[:-1], 2416 * np.diff(weights))
    cohort = ck.simulate(model, 40, WATER, bins=np.arange(30, 80, 0.05))
    for each in cohort, ck.simulate_individuals(model, 40, WATER, n=2):
        np.testing.assert_allclose(each.mean_size.squeeze(), ck.width_from_weight(weights))
    other = model.replace(p=0.2)
    assert ck.fit_ration(other, WATER, start_weight=START, final_weight=weights[-1]).model.p == pytest.approx(
        0.6
    )
    np.testing.assert_allclose(other.food_needed(cohort).p[:-1], 0.6)
    np.testing.assert_allclose(model.demand(cohort, n=1).food.squeeze(), budget.food, rtol=3e-3)
    scope = model.scope_for_growth(WATER[0], weight=START)
    assert scope.growth == pytest.approx(budget.growth[0])
    np.testing.assert_allclose(
        model.budget(WATER[0], weight=START, days=3, p=scope.maintenance).weight, START
    )


@pytest.mark.filterwarnings("ignore:The animal starves")
@pytest.mark.parametrize("rations", [[0, 0.5], np.linspace(0, 1, 11)])
def test_asking_the_model_daily_gives_the_same_numbers_as_scaling(rations):
    class Same(ck.Bioenergetics):
        def respiration(self, weight, temperature):
            return super().respiration(weight, temperature)

    diet = ck.Diet(shares={"clam": (1, 0), "crab": (0, 1)}, energy={"clam": 3145, "crab": 2416}, days=(0, 40))
    scaled, asked = (
        kind(diet=diet, shell_loss=0.1).budget({"mild": 20, "hot": 33}, weight=0.3, days=60, p=rations)
        for kind in (ck.Bioenergetics, Same)
    )
    assert scaled.shell.any()
    assert not scaled.weight.all()
    xr.testing.assert_allclose(scaled, asked, rtol=1e-9)


@pytest.mark.parametrize(
    ("name", "method", "message"),
    [
        ("respiration", lambda self, weight, temperature: np.where(weight > 6, np.nan, 9), "gives nan J at"),
        (
            "consumption_factor",
            lambda self, temperature: (temperature - 15) / 15,
            "consumption gives -.* 12 °C",
        ),
    ],
)
def test_nonsense_is_refused_by_name(name, method, message):
    with pytest.raises(ck.InputError, match=message):
        subclass(name, method)(p=0.8).budget(WATER, weight=START)
