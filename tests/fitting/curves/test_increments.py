import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import t

import crabkit as ck

COLUMNS = {"before": "L1", "after": "L2", "elapsed": "dt"}


def peer(reference, case):
    folder = reference / "peers" / case
    return pd.read_csv(folder / "input.csv"), json.loads((folder / "expected.json").read_text())


def tags(curve, sd=0.0):
    rng = np.random.default_rng(3)
    ages, years = rng.uniform(0.3, 1.5, 40), rng.uniform(0.1, 1, 40)
    after = rng.normal(curve.size_at(ages + years), sd)
    return pd.DataFrame({"before": curve.size_at(ages), "after": after, "elapsed": years})


def test_fabens_matches_the_peer(reference):
    data, expected = peer(reference, "trout_fabens")
    theirs = expected["fits"]["fabens_ls"]
    fit = ck.fit_increments(ck.VonBertalanffy, data, **COLUMNS)
    assert fit.loglik == pytest.approx(theirs["loglik"], abs=1e-6)
    np.testing.assert_allclose(fit.params, list(theirs["parameters"].values()), rtol=1e-4)
    np.testing.assert_allclose(fit.stderr, list(theirs["se"].values()), rtol=1e-3)
    assert fit.warnings == []
    epsilon = ck.fit_increments(ck.Schnute.case(5), data, **COLUMNS).derive(lambda curve: curve.epsilon)
    assert epsilon[:2].tolist() == pytest.approx(
        [theirs["parameters"]["Linf"], theirs["se"]["Linf"]], rel=1e-3
    )


def test_the_fabens_trap_is_named(reference):
    data, expected = peer(reference, "bonito_grotag")
    data["dt"] = data["T2"] - data["T1"]
    fit = ck.fit_increments(ck.VonBertalanffy, data, **COLUMNS)
    assert fit.params.isna().all()
    assert "asymptote" in fit.warnings[0]
    gain, years = data["L2"] - data["L1"], data["dt"]
    steady = ((gain - years * (gain @ years) / (years @ years)) ** 2).sum()  # the limit: a constant rate
    assert (fit.residuals**2).sum() == pytest.approx(steady)
    lower, upper = fit.confint(method="profile").loc["l_inf"]
    at_lower = ck.fit_increments(ck.VonBertalanffy, data, fixed={"l_inf": lower}, **COLUMNS)
    assert ((at_lower.residuals**2).sum() - steady) / fit.sigma**2 == pytest.approx(
        t.ppf(0.975, 136) ** 2, rel=1e-3
    )
    assert upper == np.inf
    # With a free to go below 0, case 5 is the peer's basic model.
    basic = expected["fits"]["grotag_basic"]
    free = ck.fit_increments(ck.Schnute.case(5), data, **COLUMNS)
    assert (free.loglik, free.params["a"]) == pytest.approx((basic["loglik"], basic["K"]), abs=1e-5)


@pytest.mark.parametrize("case", range(1, 6))
@pytest.mark.parametrize("error", ["additive", "multiplicative"])
def test_bakers_cases_are_recovered(case, error):
    truth = ck.Schnute.case(case)()
    model = ck.fit_increments(ck.Schnute.case(case), tags(truth), error=error).model
    assert (model.a, model.b, model.epsilon) == pytest.approx((truth.a, truth.b, truth.epsilon), rel=1e-5)


@pytest.mark.parametrize("kind", [ck.VonBertalanffy, ck.Gompertz, ck.Logistic])
def test_the_classic_curves_are_recovered_without_their_origin(kind):
    fit = ck.fit_increments(kind, tags(kind(l_inf=140, k=1.7)))
    assert fit.params.to_dict() == pytest.approx({"l_inf": 140, "k": 1.7})


def test_a_users_curve_is_inverted_numerically():
    class Mine(ck.Curve):
        top = ck.parameter(180.0, unit="mm")
        rate = ck.parameter(1.0, unit="1/yr")

        def size_at(self, age):
            return self.top * (1 - np.exp(-self.rate * age))

    data = tags(ck.VonBertalanffy(), sd=3)
    mine, fabens = ck.fit_increments(Mine, data), ck.fit_increments(ck.VonBertalanffy, data)
    np.testing.assert_allclose([*mine.params, *mine.stderr], [*fabens.params, *fabens.stderr], rtol=1e-4)


def test_groups_are_tested_and_points_are_adjusted_to_one_interval():
    data = pd.concat([tags(ck.VonBertalanffy(k=k), sd=1).assign(bay=str(k)) for k in (0.6, 1.2)])
    tests = ck.fit_increments(ck.VonBertalanffy, data, by="bay").test_groups()["p_value"]
    assert tests["k"] < 1e-6 < 0.05 < tests["l_inf"]
    exact = tags(ck.VonBertalanffy())
    before, gain = ck.fit_increments(ck.VonBertalanffy, exact).plot().axes[0].collections[0].get_offsets().T
    np.testing.assert_allclose(
        gain, (202.9 - before) * (1 - np.exp(-0.82 * exact["elapsed"].median())), rtol=1e-6
    )


def test_days_are_noticed():
    fit = ck.fit_increments(ck.VonBertalanffy, tags(ck.VonBertalanffy()).mul([1, 1, 365.25]))
    assert fit.params["k"] == pytest.approx(0.82 / 365.25)
    assert "looks like days" in fit.warnings[0]


@pytest.mark.parametrize(
    ("kind", "change", "words"),
    [
        (ck.VonBertalanffy, {"elapsed": [-1] + [1] * 39}, "-1 in row 0, but a recapture cannot come before"),
        (ck.VonBertalanffy, {"elapsed": 0}, "growth takes time"),
        (ck.VonBertalanffy, {"before": 0}, "size must be positive"),
        (ck.Schnute, {"after": np.nan}, "0 usable rows"),
        (ck.PitcherMacDonald, {}, "season of each release"),
    ],
)
def test_bad_input_is_refused(kind, change, words):
    with pytest.raises(ck.InputError, match=words):
        ck.fit_increments(kind, tags(ck.VonBertalanffy()).assign(**change))


def test_swapped_columns_give_no_estimate():
    fit = ck.fit_increments(
        ck.VonBertalanffy, tags(ck.VonBertalanffy(), sd=2), before="after", after="before"
    )
    assert fit.params.isna().all()
    assert "do not get larger" in fit.warnings[0]
