"""Francis's model, held against GROTAG in R's fishmethods and against its own equation."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import crabkit as ck

COLUMNS = {"before": "L1", "after": "L2", "released": "T1", "recaptured": "T2", "error": "francis"}
NAMES = {"s": "error_sd", "nu": "growth_cv", "m": "bias", "p": "outlier_share", "u": "c", "w": "ts"}


def loglik(data, l_inf, k, error_sd, growth_cv=0, bias=0, outlier_share=0, c=0, ts=0, *, as_peer=False):
    """Francis's equation. Where the expected gain is negative, the peer puts ν in its place in the SD."""
    first, last = (time + c * np.sin(2 * np.pi * (time - ts)) / (2 * np.pi) for time in (data.T1, data.T2))
    mean, gain = (l_inf - data.L1) * (1 - np.exp(-k * (last - first))), data.L2 - data.L1
    sd = np.hypot(error_sd, growth_cv * np.where(as_peer & (mean < 0), growth_cv, mean))
    return np.log((1 - outlier_share) * norm.pdf(gain, mean + bias, sd) + outlier_share / np.ptp(gain)).sum()


@pytest.mark.parametrize("case", ["bonito", "golden_king_crab", "rig", "trout"])
def test_the_peers_optimum_is_reached_but_for_its_convention(reference, case):
    folder = reference / "peers" / f"{case}_grotag"
    data = pd.read_csv(folder / "input.csv")
    for theirs in json.loads((folder / "expected.json").read_text())["fits"].values():
        values = {NAMES[name]: value for name, value in theirs["parameters"].items() if name in NAMES}
        options = {"bias": "bias" in values, "outliers": "outlier_share" in values}
        options["fixed"] = {} if "growth_cv" in values else {"growth_cv": 0}
        if theirs["K"] < 0:  # von Bertalanffy's curve cannot speed up, but Schnute's case of it can
            fit = ck.fit_increments(ck.Schnute.case(5), data, **COLUMNS, **options)
            assert fit.loglik == pytest.approx(theirs["loglik"], abs=1e-4)
            assert ck.fit_increments(ck.VonBertalanffy, data, **COLUMNS, **options).params[:2].isna().all()
            continue
        kind = ck.SeasonalVonBertalanffy if "c" in values else ck.VonBertalanffy
        fit = ck.fit_increments(kind, data, **COLUMNS, **options)
        values |= {"l_inf": theirs["Linf"], "k": theirs["K"]}
        assert loglik(data, **values, as_peer=True) == pytest.approx(theirs["loglik"], abs=1e-5)
        assert fit.loglik == pytest.approx(loglik(data, **fit.params))
        assert fit.loglik >= loglik(data, **values) - 1e-5
        assert fit.aic - 2 * len(values) == pytest.approx(-2 * fit.loglik)
        if theirs["Linf"] > data.L1.max():
            assert fit.loglik == pytest.approx(theirs["loglik"], abs=1e-4)
            for name, stderr in theirs["se"].items():
                if stderr and name in NAMES:
                    assert fit.stderr[NAMES[name]] == pytest.approx(stderr, rel=0.02)


def returns(curve, n=200, seed=1):
    """Synthetic tags, taken from the curve's size at age for crabs born on 1 January."""
    rng = np.random.default_rng(seed)
    days, liberty = rng.integers(150, 900, n), rng.integers(10, 500, n)
    before, expected = (curve.size_at(each / 365.25) for each in (days, days + liberty))
    released = pd.Timestamp("2001-01-01") + pd.to_timedelta(days, "D")
    after = rng.normal(expected, np.hypot(1.5, 0.2 * (expected - before)))
    table = {
        "before": before,
        "after": after,
        "out": released,
        "in": released + pd.to_timedelta(liberty, "D"),
    }
    return pd.DataFrame(table).assign(elapsed=liberty / 365.25)


@pytest.mark.parametrize("error", ["francis", "additive"])
@pytest.mark.parametrize("truth", [ck.SeasonalVonBertalanffy(), ck.PitcherMacDonald()])
def test_seasons_are_recovered_from_dates(truth, error):
    fit = ck.fit_increments(type(truth), returns(truth), released="out", recaptured="in", error=error)
    for name in ("l_inf", "k", "c", "ts"):
        assert abs(fit.params[name] - getattr(truth, name)) < 3 * fit.stderr[name] < getattr(truth, name) / 2
    summer = pd.Series(20.0, pd.date_range("2005-06-01", periods=90))
    simulated = ck.simulate(fit.model, 60, summer).mean_size[-1].item()
    assert simulated == pytest.approx(fit.predict(60, pd.Timedelta(days=90), "2005-06-01"))
    assert fit.plot().axes[0].get_ylabel() == "Gain in 1 year (mm)"


def test_a_users_curve_gets_the_same_fit():
    class Mine(ck.Curve):
        top = ck.parameter(150.0, unit="mm")
        rate = ck.parameter(1.0, unit="1/yr")

        def size_at(self, age):
            return self.top * (1 - np.exp(-self.rate * age))

    data = returns(ck.VonBertalanffy(), 60)
    mine, usual = (ck.fit_increments(kind, data, error="francis") for kind in (Mine, ck.VonBertalanffy))
    np.testing.assert_allclose([*mine.params, *mine.stderr], [*usual.params, *usual.stderr], rtol=2e-3)


def test_the_common_result_works():
    data = returns(ck.VonBertalanffy())
    fit, squares = (ck.fit_increments(ck.VonBertalanffy, data, error=e) for e in ("francis", "additive"))
    assert fit.warnings == []
    assert ck.compare({"francis": fit, "squares": squares}).best is fit
    assert fit.residuals_by_row.std() == pytest.approx(1, abs=0.03)
    band = fit.band(kind="prediction")
    assert data.after.between(band.lower, band.upper).mean() == pytest.approx(0.95, abs=0.03)
    np.testing.assert_allclose(fit.confint(method="profile")[:3], fit.confint()[:3], rtol=0.01)
    np.testing.assert_allclose(fit.bootstrap(40, seed=1).std(), fit.stderr, rtol=0.4)


def test_outliers_are_set_aside_and_groups_are_tested():
    data = pd.concat(
        [returns(ck.VonBertalanffy(k=k), 100, int(10 * k)).assign(bay=str(k)) for k in (0.6, 1.2)]
    )
    data.iloc[::20, 1] = data.before.iloc[::20] - 25
    fit = ck.fit_increments(ck.VonBertalanffy, data, by="bay", error="francis", outliers=True)
    truth = pd.Series({"k[0.6]": 0.6, "k[1.2]": 1.2, "growth_cv": 0.2, "outlier_share": 0.05})
    assert ((fit.params - truth) / fit.stderr).dropna().abs().lt(3).sum() == 4
    assert fit.stderr["k[0.6]"] < 0.1
    tests = fit.test_groups()["p_value"]
    assert tests["k"] < 1e-3 < tests["l_inf"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"error": "Francis1"}, "Did you mean 'francis'"),
        ({"error": "additive", "bias": True}, 'error="francis"'),
        ({"weights": "elapsed"}, "takes no weights"),
        ({"fixed": {"growth_cv": -1}}, "at least 0"),
        ({"fixed": {"growth_cv": 0, "error_sd": 0}}, "could not scatter"),
        ({"released": "out"}, "both released= and recaptured="),
        ({"released": "out", "recaptured": "elapsed"}, "Make them alike"),
        ({"released": "in", "recaptured": "out"}, "cannot come before"),
        ({"data": returns(ck.VonBertalanffy(), 4)}, "4 usable rows"),
    ],
)
def test_bad_input_is_refused(options, words):
    with pytest.raises(ck.InputError, match=words):
        ck.fit_increments(
            ck.VonBertalanffy, **{"data": returns(ck.VonBertalanffy(), 20), "error": "francis"} | options
        )
