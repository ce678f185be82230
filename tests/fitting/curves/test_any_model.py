import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import expit

import crabkit as ck

WATER = ck.datasets.water_temperature("potomac", 2002)
DAYS = np.arange(20, 360, 10)
WARMTH = np.maximum(WATER.to_numpy() - 10, 0).cumsum()[DAYS - 1]
NOISE = np.random.default_rng(1).normal(0, 2, len(DAYS))
CRABS = pd.DataFrame({"age": 0.5 + DAYS / 365.25, "width": 30 + 0.04 * WARMTH + NOISE})


class Steady(ck.Model):
    rate: float = ck.parameter(0.02, above=0)
    t_min: float = ck.parameter(10.0, at_least=0, at_most=25)

    def grow(self, widths, water, rng):
        return widths + self.rate * water.thermal_age(self.t_min)[:, None]


def fit(model=Steady, data=CRABS, **options):
    return ck.fit_model(model, data, WATER, **{"start": 30, "start_age": 0.5} | options)


def test_a_linear_rule_gives_the_regression_through_the_origin():
    found, gain = fit(free="rate"), CRABS["width"] - 30
    rate = WARMTH @ gain / (WARMTH @ WARMTH)
    variance = ((gain - rate * WARMTH) ** 2).sum() / (len(DAYS) - 1)
    assert found.params.to_dict() == {"rate": pytest.approx(rate)}
    assert found.stderr["rate"] == pytest.approx(np.sqrt(variance / (WARMTH @ WARMTH)), rel=1e-5)
    assert found.bootstrap(100, seed=1)["rate"].std() == pytest.approx(found.stderr["rate"], rel=0.25)
    assert np.isnan(found.predict([0.1, 3.0])).all()


@pytest.mark.parametrize("error", ["additive", "multiplicative"])
def test_a_curve_fitted_as_a_model_agrees_with_fit_curve(error):
    # With t0 fixed at the start, a curve from a width of nearly nothing is the same model by both routes.
    crabs = pd.DataFrame({"age": DAYS / 365.25, "width": 150 * -np.expm1(-2 * DAYS / 365.25) + NOISE})
    options = {"error": error}
    ours = fit(ck.VonBertalanffy, crabs, start=1e-6, start_age=0, free=["l_inf", "k"], **options)
    theirs = ck.fit_curve(ck.VonBertalanffy, crabs, fixed={"t0": 0}, **options)
    assert_allclose(ours.params, theirs.params, rtol=1e-5)
    assert_allclose(ours.stderr, theirs.stderr, rtol=1e-3)
    assert_allclose(ck.compare({"model": ours, "curve": theirs})["weight"], 0.5, atol=1e-4)


@settings(max_examples=8)
@given(rate=st.floats(0.005, 0.2), t_min=st.floats(5, 18))
def test_exact_data_give_back_their_parameters(rate, t_min):
    widths = 30 + rate * np.maximum(WATER.to_numpy() - t_min, 0).cumsum()[DAYS - 1]
    assert_allclose(fit(data=CRABS.assign(width=widths)).params, [rate, t_min], rtol=1e-4)


def test_the_molt_process_is_recovered_from_single_crabs():
    single = ck.simulate_individuals(ck.MoltProcess(growth_per_molt=1.25), 30, WATER, n=340, seed=1)
    days = DAYS.repeat(10)
    crabs = {"age": 0.5 + days / 365.25, "width": single["width"].to_numpy()[days, np.arange(340), 0]}
    found = fit(ck.MoltProcess(), crabs, free="growth_per_molt")
    assert found.model.growth_per_molt == pytest.approx(1.25, abs=0.005)


class Lucky(ck.Model):
    rate: float = ck.parameter(0.1)

    def grow(self, widths, water, rng):
        return widths + rng.random()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start_age": 0}, "cover only the ages 0 to 0.999"),
        ({"free": "rat"}, "Did you mean 'rate'"),
        ({"free": []}, "nothing to estimate"),
        ({"error": "log"}, "kind of error"),
        ({"data": CRABS[:2]}, "2 usable rows"),
        ({"data": CRABS.assign(width=0)}, "must be positive"),
        ({"model": Lucky}, "draws random numbers"),
        ({"model": "Steady"}, "must be a growth model"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(ck.InputError, match=message):
        fit(**options)


def test_a_large_model_must_say_what_is_free():
    with pytest.raises(ck.InputError, match=r"5 parameters.*free=, from .*growth_per_molt"):
        fit(ck.MoltProcess)


@pytest.mark.slow
def test_a_parameter_of_a_part_is_named_by_its_path():
    truth = ck.MoltProcess(increment=ck.MoltIncrement(a=2, b=1.2, sd=1))
    means = ck.simulate(truth, 30, WATER).mean_size.to_numpy()[DAYS[:20], 0]
    found = fit(truth.replace(**{"increment.b": 1.15}), CRABS[:20].assign(width=means), free="increment.b")
    assert found.params.to_dict() == {"increment.b": pytest.approx(1.2, rel=1e-4)}


def test_only_the_days_that_the_data_need_are_simulated():
    asked = []

    class Watched(Steady):
        def grow(self, widths, water, rng):
            asked.append(water.days)
            return super().grow(widths, water, rng)

    found = fit(Watched, CRABS[:20], free="rate")
    assert np.median(asked) <= DAYS[19] + 1
    assert found.predict(0.5 + DAYS[-1] / 365.25) == pytest.approx(30 + found.params["rate"] * WARMTH[-1])


def test_a_rule_that_looks_ahead_gets_all_its_water():
    class Averaging(ck.Model):
        rate: float = ck.parameter(1.0)

        def grow(self, widths, water, rng):
            return widths + self.rate * water.temperature.mean() * water.years[:, None]

    crabs = CRABS[:8].assign(width=30 + 3 * WATER.mean().item() * DAYS[:8] / 365.25)
    assert fit(Averaging, crabs).params["rate"] == pytest.approx(3)


def test_a_width_in_cm_is_warned_of():
    assert "is in cm" in fit(data=CRABS.rename(columns={"width": "cw_cm"}), size="cw_cm").warnings[0]


def test_a_users_molting_model_is_recovered_from_single_crabs():
    class Lobster(ck.MoltModel):
        gain: float = ck.parameter(1.15, above=1)

        def molted_by(self, degree_days, width):
            return expit((degree_days - 8 * width) / 60)

        def after_molt(self, width):
            return self.gain * width, 0.03 * width

    days = DAYS[:20].repeat(15)
    single = ck.simulate_individuals(Lobster(gain=1.2), 30, WATER, n=len(days), seed=1)
    crabs = {"age": 0.5 + days / 365.25, "width": single["width"].to_numpy()[days, np.arange(len(days)), 0]}
    assert fit(Lobster, crabs, free="gain").params["gain"] == pytest.approx(1.2, abs=0.01)


def test_a_model_that_varies_among_crabs_is_fitted():
    plain, varied = (fit(model, free="rate") for model in (Steady(), Steady().varying(rate=0.002)))
    assert varied.params["rate"] == pytest.approx(plain.params["rate"], rel=1e-4)


def test_an_estimate_that_its_error_swamps_is_withheld():
    class Faint(Steady):
        drift: float = ck.parameter(1.0)

        def grow(self, widths, water, rng):
            return super().grow(widths, water, rng) + 1e-3 * np.tanh(self.drift) * water.years[:, None]

    found = fit(Faint, free=["rate", "drift"])
    assert found.params.isna().to_dict() == {"rate": False, "drift": True}
