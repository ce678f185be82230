import json
import math
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import curve_fit
from scipy.stats import lognorm, norm

import crabkit as ck

RECOVERY = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "recovery.py"))
Richards = RECOVERY["Richards"]
PEERS = {
    "vbgf": ck.VonBertalanffy,
    "gompertz": ck.Gompertz,
    "logistic": ck.Logistic,
    "somers": ck.SeasonalVonBertalanffy,
    **{f"case{number}": ck.Schnute.case(number) for number in range(1, 5)},
}


def peer(reference, case):
    folder = reference / "peers" / case
    return pd.read_csv(folder / "input.csv"), json.loads((folder / "expected.json").read_text())


def sample(curve=None, ages=None, sd=5, seed=1):
    ages = np.linspace(0.3, 4, 60) if ages is None else np.asarray(ages, dtype=float)
    widths = np.random.default_rng(seed).normal((curve or ck.VonBertalanffy()).size_at(ages), sd)
    return pd.DataFrame({"age": ages, "width": widths})


@pytest.mark.parametrize(
    "case", ["croaker_curves", "croaker_schnute", "kimura_female_schnute", "anchoveta_seasonal"]
)
def test_the_peers_optimum_is_reached(reference, case):
    data, expected = peer(reference, case)
    for name, theirs in expected["fits"].items():
        fit = ck.fit_curve(PEERS[name], data, age="age", size="length")
        assert fit.loglik == pytest.approx(theirs["loglik"], abs=1e-6)
        assert fit.aic == pytest.approx(theirs["aic"], abs=1e-5)
        assert fit.sigma == pytest.approx(theirs["sigma"])
        np.testing.assert_allclose(fit.params, list(theirs["parameters"].values()), rtol=1e-3)
        np.testing.assert_allclose(fit.stderr, list(theirs["se"].values()), rtol=1e-3)
        assert fit.warnings == []


def test_kimuras_likelihood_ratio_tests(reference):
    data, expected = peer(reference, "kimura_lrt")
    shared = {"Ho": None, "H1": "l_inf", "H2": ["k"], "H3": ["t0"], "H4": ["l_inf", "k", "t0"]}
    for name, theirs in expected["fits"].items():
        fit = ck.fit_curve(ck.VonBertalanffy, data, size="length", by="sex", shared=shared[name])
        assert fit.loglik == pytest.approx(theirs["loglik"], abs=1e-6)
        # The peer estimates the females' values (1) and the males' offsets from them (2).
        for ours, label in [("l_inf", "Linf"), ("k", "K"), ("t0", "t0")]:
            female = fit.derive(lambda curves, ours=ours: getattr(curves["F"], ours))
            offset = fit.derive(
                lambda curves, ours=ours: getattr(curves["M"], ours) - getattr(curves["F"], ours)
            )
            assert female["stderr"] == pytest.approx(theirs["se"][f"{label}1"], rel=1e-3)
            assert offset["stderr"] == pytest.approx(theirs["se"].get(f"{label}2", 0), rel=1e-3, abs=1e-9)
    tests = ck.fit_curve(ck.VonBertalanffy, data, size="length", by="sex").test_groups()
    np.testing.assert_allclose(tests, pd.DataFrame(expected["tests"])[["chisq", "df", "p"]], rtol=1e-5)


@pytest.mark.parametrize("seed", range(42))
def test_a_slice_of_the_recovery_study(seed):
    """Every kind of curve under every design, once."""
    assert RECOVERY["study"](seed)["shortfall"] <= RECOVERY["SHORTFALL"]


@given(size_unit=st.floats(1e-3, 1e3), age_unit=st.floats(0.1, 20), seed=st.integers(0, 99))
def test_units_and_row_order_do_not_matter(size_unit, age_unit, seed):
    data = sample()
    other = data.mul([age_unit, size_unit]).sample(frac=1, random_state=seed)
    expected = ck.fit_curve(ck.Gompertz, data).params * [size_unit, 1 / age_unit, age_unit]
    np.testing.assert_allclose(ck.fit_curve(ck.Gompertz, other).params, expected, rtol=1e-5)


def test_weights_match_scipy():
    data = sample(ages=np.repeat([0.5, 1, 2, 3, 4], 4)).assign(n=np.arange(1, 21))
    fit = ck.fit_curve(ck.VonBertalanffy, data, weights="n")
    values, covariance = curve_fit(
        lambda t, top, k, t0: top * (1 - np.exp(-k * (t - t0))),
        data.age,
        data.width,
        [200, 1, 0],
        data.n**-0.5,
    )
    np.testing.assert_allclose(fit.params, values, rtol=1e-4)
    np.testing.assert_allclose(fit.stderr, np.sqrt(covariance.diagonal()), rtol=1e-4)
    sd = np.sqrt(np.mean(fit.residuals**2) / data.n)
    assert fit.loglik == pytest.approx(norm.logpdf(data.width, fit.predict(), sd).sum())


def test_multiplicative_errors_give_the_lognormal_likelihood_of_the_sizes():
    data = sample()
    fit = ck.fit_curve(ck.VonBertalanffy, data, error="multiplicative")
    values, _ = curve_fit(
        lambda t, top, k, t0: np.log(top * (1 - np.exp(-k * (t - t0)))),
        data.age,
        np.log(data.width),
        [200, 1, 0],
    )
    np.testing.assert_allclose(fit.params, values, rtol=1e-4)
    spread = np.sqrt(np.mean(np.log(data.width / fit.predict()) ** 2))
    assert fit.loglik == pytest.approx(lognorm.logpdf(data.width, spread, scale=fit.predict()).sum())


def test_fixed_parameters_are_held_and_not_counted():
    data = sample()
    fit = ck.fit_curve(ck.VonBertalanffy, data, fixed={"k": 1, "t0": 0})
    shape = 1 - np.exp(-data.age)
    assert fit.params.to_dict() == pytest.approx({"l_inf": shape @ data.width / (shape @ shape)})
    assert (fit.model.k, fit.aic) == (1, pytest.approx(4 - 2 * fit.loglik))
    assert "Not estimated: k = 1, t0 = 0" in repr(fit)


def test_an_instance_keeps_its_constants():
    assert ck.fit_curve(ck.Schnute(t1=1, t2=3), sample()).model.t2 == 3
    assert ck.fit_curve(ck.Schnute, sample()).model.t2 == 4


@pytest.mark.parametrize("kind", [ck.VonBertalanffy, ck.Schnute, ck.PitcherMacDonald, Richards])
def test_a_curve_is_recovered_from_its_own_exact_values(kind):
    fit = ck.fit_curve(kind, sample(kind(), np.linspace(0.2, 2, 1500), sd=0))
    np.testing.assert_allclose(fit.params, [getattr(kind(), name) for name in fit.params.index], atol=1e-5)
    assert math.isfinite(fit.aicc)


def test_a_users_curve_works_everywhere():
    data = sample(Richards(l_inf=150, k=2, m=2.5), sd=2)
    fit = ck.fit_curve(Richards, data, age="age", size="width")
    assert ck.compare({"mine": fit, "usual": ck.fit_curve(ck.VonBertalanffy, data)}).best is fit
    assert ck.simulate(fit.model, 30, 20, days=1500).mean_size[-1].item() == pytest.approx(150, abs=2)
    explorer = ck.explore(fit.model)
    explorer.set(l_inf=100)
    assert 60 < explorer.result.mean_size[-1].item() < 100


def test_a_curve_written_for_one_age_at_a_time():
    class Hockey(ck.Curve):
        slope = ck.parameter(50.0)
        top = ck.parameter(100.0)

        def size_at(self, age):
            return self.slope * age if self.slope * age < self.top else self.top

    fit = ck.fit_curve(Hockey, sample(Hockey(slope=90, top=170), sd=0))
    np.testing.assert_allclose(fit.params, [90, 170])


@pytest.mark.parametrize(
    ("kind", "data", "missing", "words"),
    [
        (ck.VonBertalanffy, sample(ck.Schnute(a=0, b=0.8), sd=1), "l_inf", "does not slow down"),
        (
            ck.Gompertz,
            sample(ck.Schnute(a=-0.2, b=0), np.linspace(0.3, 2, 40), sd=1),
            "l_inf",
            "does not slow down",
        ),
        (Richards, sample(ck.Schnute(a=0, b=0.8), sd=1), "l_inf", "does not slow down"),
        (ck.VonBertalanffy, sample(ages=[1, 2] * 10), "l_inf", "only 2 ages"),
        (ck.SeasonalVonBertalanffy, sample(ages=[1, 2, 3, 4, 5, 6] * 9), "c", "seasons cannot be seen"),
        (ck.VonBertalanffy, sample().assign(age=lambda d: 5 - d.age), "k", "do not get larger"),
        (ck.Logistic, sample().assign(width=100), "k", "do not get larger"),
    ],
)
def test_what_the_data_cannot_tell_is_said_and_withheld(kind, data, missing, words):
    fit = ck.fit_curve(kind, data)
    assert words in fit.warnings[0]
    assert np.isnan([fit.params[missing], fit.stderr[missing], fit.bootstrap(3, seed=1)[missing][0]]).all()
    assert "not determined" in repr(fit)
    assert np.isfinite(fit.band()).all(axis=None)
    with pytest.warns(ck.CrabkitWarning, match="stand-in values"):
        np.testing.assert_allclose(fit.model.size_at(data.age), fit.predict())


@pytest.mark.parametrize(
    ("kind", "data", "words"),
    [
        (ck.VonBertalanffy, sample(ages=np.linspace(0.1, 1, 60), sd=1), "an extrapolation"),
        (ck.VonBertalanffy, sample().mul([365, 1]), "looks like days"),
        (ck.SeasonalVonBertalanffy, sample(), "less than three of its standard errors"),
    ],
)
def test_doubtful_fits_say_so(kind, data, words):
    assert any(words in sentence for sentence in ck.fit_curve(kind, data).warnings)


def test_rows_left_out_are_counted():
    data = sample()
    data.loc[[3, 7], "width"] = np.nan
    fit = ck.fit_curve(ck.VonBertalanffy, data)
    assert (fit.n, fit.warnings) == (58, ["2 of 60 rows were left out for missing values (rows 3, 7)."])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"data": sample()[:3]}, "3 usable rows"),
        ({"data": sample()[:0]}, "0 usable rows"),
        ({"data": sample()[:0], "model": ck.Schnute}, "0 usable rows"),
        ({"data": sample(ages=[2] * 9)}, "Every row has the age 2"),
        ({"data": sample().assign(width=["big"] + [50] * 59)}, "'big' in row 0"),
        ({"data": sample().assign(age=[-999] + [1] * 59)}, "-999 in row 0"),
        ({"data": sample().assign(width=0), "error": "multiplicative"}, "size must be positive"),
        ({"data": sample().assign(n=0), "weights": "n"}, "weight must be positive"),
        ({"data": sample().assign(sex=["f"] + ["F"] * 59), "by": "sex"}, "Group 'f' has 1 row"),
        ({"size": "widht"}, "Did you mean 'width'"),
        ({"error": "log"}, "no kind of error 'log'"),
        ({"fixed": {"Linf": 200}}, "Did you mean 'l_inf'"),
        ({"fixed": {"k": -1}}, "must be above 0"),
        ({"fixed": {"l_inf": 1, "k": 1, "t0": 0}}, "nothing to estimate"),
        ({"fixed": {"t0": 1}, "error": "multiplicative"}, "gives no positive size"),
        ({"shared": ["k"]}, "by="),
        ({"model": ck.MoltProcess}, "not a growth curve"),
        ({"model": sample(), "data": ck.VonBertalanffy}, "the data come second"),
    ],
)
def test_bad_input_is_refused(arguments, words):
    with pytest.raises(ck.InputError, match=words):
        ck.fit_curve(**{"model": ck.VonBertalanffy, "data": sample(), **arguments})


def test_groups_have_their_own_curves_predictions_and_lines():
    males, females = sample(), sample(ck.VonBertalanffy(l_inf=150), seed=2)
    data = pd.concat([males.assign(sex="male"), females.assign(sex="<female>")])
    fit, alone = ck.fit_curve(ck.VonBertalanffy, data, by="sex"), ck.fit_curve(ck.VonBertalanffy, males)
    assert fit.params["l_inf[male]"] == pytest.approx(alone.params["l_inf"])
    np.testing.assert_allclose(fit.predict([1, 2], group="male"), alone.predict([1, 2]))
    assert fit.band(1, ["male", "<female>"])["group"].tolist() == ["male", "<female>"]
    assert [line.get_label() for line in fit.plot().axes[0].lines] == ["<female>", "male"]
    assert "<female>" not in fit._repr_html_()
    assert ck.simulate(fit.model, 30, 20, days=5).sizes["scenario"] == 2
    with pytest.raises(ck.InputError, match="Say which"):
        fit.predict(1)
    with pytest.raises(ck.InputError, match="nothing to test"):
        alone.test_groups()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (pd.DataFrame({"age": [], "width": [], "sex": []}), "0 usable rows"),
        (None, "A table is not a growth curve"),
    ],
)
def test_an_empty_or_misplaced_table_is_called_that(data, message):
    model = pd.DataFrame({"age": [1]}) if data is None else ck.VonBertalanffy
    with pytest.raises(ck.InputError, match=message):
        ck.fit_curve(model, data, by="sex", shared="t0")


@pytest.mark.parametrize("seed", range(6))
def test_a_swing_that_whole_ages_hide_is_withheld_wherever_the_search_stops(seed):
    ages = np.array([1.0, 2, 3, 4, 5, 6] * 9)
    widths = 200 * -np.expm1(-0.9 * ages) + np.random.default_rng(seed).normal(0, 4, ages.size)
    fit = ck.fit_curve(ck.SeasonalVonBertalanffy, {"age": ages, "width": widths})
    assert fit.params[["c", "ts"]].isna().all()
