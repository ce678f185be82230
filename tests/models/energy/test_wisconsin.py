"""The species here are invented."""

import math

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import crabkit as ck
from crabkit.core.declared import field_values
from crabkit.core.errors import collect_warnings

FISH = ck.WisconsinModel(
    **{"ceq": 1, "ca": 0.1, "cb": -0.3, "cq": 0.07, "req": 1, "ra": 0.002, "rb": -0.2, "rq": 0.06, "rto": 0},
    **{"sda": 0.17, "fa": 0.2, "ua": 0.03, "body_energy": 4500, "p": 0.6},
)
SWIMMER = {"rto": 0.03, "act": 4, "bact": 0.1, "rtl": 10, "rk1": 12, "rk4": 0.1, "rk5": 0.01}
ELLIOTT = {"fb": -0.2, "fg": 0.6, "ub": 0.5, "ug": -0.3}
LINES = {"prededeq": 2, "alpha1": 4000, "beta1": 20, "cutoff": 50, "beta2": 0}


def test_with_the_crab_s_equations_it_is_the_crab():
    crab, year = ck.Bioenergetics(), ck.datasets.seasonal_temperature()
    same = ck.WisconsinModel(**field_values(crab))
    xr.testing.assert_equal(same.budget(year, weight=1), crab.budget(year, weight=1))
    xr.testing.assert_equal(
        ck.simulate(same, 30, year).mean_size[:, 0].variable,
        ck.simulate(crab, 30, year).mean_size[:, 0].variable,
    )


def test_consumption_equations():
    assert FISH.consumption(20, 15) == pytest.approx(0.6 * 0.1 * 20**0.7 * math.exp(0.07 * 15) * 3145)
    # With the limbs far apart, each passes through its own two defining points.
    model = FISH.replace(ceq=3, cq=2, ck1=0.2, cto=6, ctm=26, ctl=30, ck4=0.1)
    np.testing.assert_allclose(model.consumption_factor([2, 6, 26, 30]), [0.2, 0.98, 0.98, 0.1])


@pytest.mark.parametrize(("temperature", "speed"), [(10, 4 * math.exp(1.0)), (11, 12 * math.exp(0.11))])
def test_swimming_changes_its_rule_above_rtl(temperature, speed):
    expected = 0.002 * 20**0.8 * math.exp(0.06 * temperature) * math.exp(0.03 * speed * 20**0.1) * 13560
    model = FISH.replace(**SWIMMER)
    assert model.respiration(20, temperature) == pytest.approx(expected)
    assert model.budget(temperature, weight=20, days=1).respiration[0] == pytest.approx(expected)


def test_waste_equations():
    elliott = 0.2 * 15**-0.2 * math.exp(0.6 * 0.6)
    model = FISH.replace(egeq=2, exeq=2, **ELLIOTT)
    assert model.egestion(100, 15) == pytest.approx(100 * elliott)
    assert model.excretion(100, 15) == pytest.approx(3 * 15**0.5 * math.exp(-0.3 * 0.6))
    diet = ck.Diet(
        shares={"shrimp": (1, 0), "fish": (0, 1)},
        energy={"shrimp": 3000, "fish": 4000},
        indigestible={"shrimp": 0.1, "fish": 0.03},
    )
    budget = model.replace(egeq=3, diet=diet).budget([15, 15], weight=20).isel(time=[0, 1])
    np.testing.assert_allclose(
        budget.egestion / budget.consumption, [elliott, (elliott - 0.1) / 0.9 * 0.97 + 0.03]
    )


def test_waste_equations_outside_their_range():
    model = FISH.replace(egeq=2, **ELLIOTT)
    with pytest.raises(ck.InputError, match="above 0 °C"):
        model.budget([4, 0], weight=20)
    with pytest.warns(ck.CrabkitWarning, match="On day 1 the waste equations"):
        model.budget([4, 0.001], weight=20)


@given(
    temperature=st.lists(st.floats(1, 30), min_size=1, max_size=150),
    weight=st.floats(40, 60),
    p=st.floats(0, 1),
    body=st.sampled_from(
        [LINES | {"alpha2": 4900}, LINES | {"alpha2": 5100}, {"prededeq": 3, "alpha1": 2700, "beta1": 0.15}]
    ),
)
def test_energy_balances_when_its_density_depends_on_weight(temperature, weight, p, body):
    model = FISH.replace(p=p, egeq=3, exeq=3, **SWIMMER, **ELLIOTT, **body)
    with collect_warnings():
        budget = model.budget(temperature, weight=weight)
        among_others = model.budget(temperature, weight=[weight, *range(1, 11)]).isel(scenario=0, drop=True)
    xr.testing.assert_allclose(budget, among_others)
    w, stored = budget.weight.values, budget.stored_energy.values
    density = 2700 * w**0.15 if body["prededeq"] == 3 else np.where(w < 50, 4000 + 20 * w, body["alpha2"])
    off_the_cutoff = ~np.isclose(w, 50, rtol=1e-13)
    np.testing.assert_allclose(stored[off_the_cutoff], (w * density)[off_the_cutoff])
    losses = budget.egestion + budget.excretion + budget.specific_dynamic_action + budget.respiration
    np.testing.assert_allclose(np.diff(stored), (budget.consumption - losses)[:-1], atol=1e-6)


def test_weight_waits_at_the_cutoff_while_a_gap_between_the_lines_is_filled():
    weight = FISH.replace(**LINES, alpha2=5300).budget(15, weight=48, days=30).weight
    assert (weight.diff("time") >= 0).all()
    assert np.isclose(weight, 50, rtol=1e-13).sum() > 1
    assert weight[-1] > 50


def test_a_cohort_needs_the_species_own_key():
    assert "width" not in FISH.budget(15, weight=20, days=5)
    with pytest.raises(ck.InputError, match="weight_a and weight_b"):
        ck.simulate(FISH, 100, 15, days=5)
    cohort = ck.simulate(FISH.replace(weight_a=2e-5, weight_b=3), 100, 15, days=5)
    assert 2e-5 * cohort.mean_size[-1].item() ** 3 == pytest.approx(
        FISH.budget(15, weight=20, days=5).weight[-1]
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"ceq": 4}, "no ceq 4"),
        ({"ceq": 3}, "need cto, ctm, ctl, ck1, ck4"),
        ({"rto": 0.02}, "need act, bact"),
        ({"rq": 2.2}, "may belong to equation 2"),
        ({"ceq": 2, "cto": 20, "ctm": 30}, "may belong to equation 1"),
        ({"shell_loss": 0.1}, "need weight_b"),
    ],
)
def test_incomplete_or_mixed_up_equations_are_refused(changes, message):
    with pytest.raises(ck.InputError, match=message):
        FISH.replace(**changes)
