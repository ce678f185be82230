import json
import math

import numpy as np
import pandas as pd
import pytest

import crabkit as ck

NAMES = {"Linf": "l_inf", "K": "k", "C": "c"}
CASES = ["alba", "blue_crab_seine", "synlfq4"]


def peer(reference, case):
    folder = reference / "peers" / f"elefan_{case}"
    return pd.read_csv(folder / "input.csv"), json.loads((folder / "expected.json").read_text())


def scored(table, parameters, window):
    fixed = {NAMES.get(name, name): value for name, value in parameters.items()}
    curve = ck.SeasonalVonBertalanffy if "c" in fixed else ck.VonBertalanffy
    return ck.fit_elefan(curve, table, window=window, fixed=fixed)


@pytest.fixture(scope="module")
def fit(crabs):
    return ck.fit_elefan(ck.VonBertalanffy, crabs, bounds={"k": (0.3, 3)})


@pytest.mark.parametrize("case", CASES)
def test_restructured_counts_and_scores_are_tropfishrs(reference, case):
    table, expected = peer(reference, case)
    for curve in expected["fixed"].values():
        for key, score in [("restructured", curve), ("restructured_other_MA", curve["other_MA"])]:
            fit = scored(table, curve["parameters"], expected[key]["MA"])
            assert fit.restructured.T.to_numpy() == pytest.approx(
                np.array(expected[key]["rcounts"]), abs=1e-12
            )
            assert fit.score == pytest.approx(score["Rn"], rel=1e-12)
    assert fit.restructured.columns.strftime("%Y-%m-%d").tolist() == expected["dates"]


@pytest.mark.parametrize("case", CASES)
def test_the_search_does_as_well_as_the_peers_best(reference, case):
    table, expected = peer(reference, case)
    for search in expected["searches"].values():
        bounds = {
            NAMES.get(name, name): (low, search["upper"][name]) for name, low in search["lower"].items()
        }
        curve = ck.SeasonalVonBertalanffy if search["seasonal"] else ck.VonBertalanffy
        fit = ck.fit_elefan(curve, table, window=expected["MA"], bounds=bounds)
        assert fit.score >= max(search["best"]["Rn"] - 1e-12, 0.95 * search["best_known"]["Rn"])
        known = scored(table, search["best_known"]["parameters"], expected["MA"])
        assert known.score == pytest.approx(search["best_known"]["Rn"], rel=1e-12)


def test_a_peak_in_the_first_class_does_not_inflate_the_score(reference):
    table, expected = peer(reference, "blue_crab_seine")
    case = expected["first_bin_bug"]
    score = scored(table[table["lower"] > 0], case["parameters"], 5).score
    assert score == pytest.approx(case["bin_emptied"]["Rn"], rel=1e-12)


def test_the_search_repeats_and_its_curve_has_its_score(fit, crabs):
    assert ck.fit_elefan(ck.VonBertalanffy, crabs, bounds={"k": (0.3, 3)}).params.equals(fit.params)
    assert scored(crabs, fit.params.to_dict(), 5).score == fit.score
    assert fit.score >= scored(crabs, {"l_inf": 160, "k": 0.9, "t_anchor": 0.5}, 5).score > 0.2


def test_an_empty_sample_changes_nothing(fit, crabs):
    more = pd.concat([crabs, pd.DataFrame({"date": ["2021-02-01"], "width": [np.nan]})], ignore_index=True)
    assert scored(more, fit.params.to_dict(), 5).score == fit.score


def test_a_users_curve_scores_as_the_same_built_in_one(fit, crabs):
    class Own(ck.Curve):
        top: float = ck.parameter(100.0)
        pace: float = ck.parameter(0.3)

        def size_at(self, age):
            return self.top * (1 - math.exp(-self.pace * age))

    fixed = dict(zip(["top", "pace", "t_anchor"], fit.params, strict=True))
    assert ck.fit_elefan(Own, crabs, fixed=fixed).score == pytest.approx(fit.score)


def test_a_seasonal_model_keeps_its_dates(seasonal_crabs):
    model = scored(seasonal_crabs, {"l_inf": 160, "k": 0.9, "t_anchor": 0.75, "c": 1, "ts": 0.5}, 5).model
    assert model.size_at(0) == 0
    assert model.birthday == pytest.approx(275, abs=1)
    assert model.growth_rate(0.25) == pytest.approx(0, abs=1e-3)  # 1 January


def test_there_is_no_pretence_of_a_likelihood(fit):
    assert np.isnan([fit.loglik, fit.aic, fit.aicc, *fit.stderr]).all()
    assert list(fit.table().columns) == ["estimate", "unit"]
    assert "AIC" not in str(fit)
    for call in (fit.confint, fit.bootstrap, fit.plot_residuals, lambda: ck.compare({"a": fit, "b": fit})):
        with pytest.raises(ck.InputError, match="no likelihood"):
            call()


def test_an_answer_that_a_bound_set_is_said_to_be(crabs):
    fit = ck.fit_elefan(
        ck.VonBertalanffy, crabs, bounds={"k": (0.3, 0.8)}, fixed={"l_inf": 160, "t_anchor": 0.5}
    )
    assert "that bound set it" in fit.warnings[0]


def test_the_pictures(fit):
    ax = fit.plot_score().axes[0]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("L∞ (mm)", "K (1/yr)")
    assert 0.9 * fit.score < ax.collections[0].get_array().max() <= fit.score
    assert f"{fit.score:.3f}" in fit.plot().axes[0].get_title("left")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": 4}, "must be odd"),
        ({"bounds": {"k": (2, 1)}}, "lower first"),
        ({"bounds": {"k": 2}}, "two finite numbers"),
        ({"bounds": {"k": (-1, 1)}}, "above 0"),
        ({"bounds": {"Linf": (1, 2)}}, "l_inf"),
        ({"bounds": {"t0": (0, 1)}}, "t_anchor in its place"),
        ({"bounds": {"k": (1, 2)}, "fixed": {"k": 1}}, "no bounds"),
    ],
)
def test_bad_options_are_refused(crabs, options, message):
    with pytest.raises(ck.InputError, match=message):
        ck.fit_elefan(ck.VonBertalanffy, crabs, **options)


def test_an_answer_at_a_default_bound_is_withheld_until_the_bound_is_the_users():
    crabs = ck.datasets.load("synthetic_monthly_surveys")
    held = {"l_inf": 1500, "t_anchor": 0.5}  # which needs a k under 0.1
    fit = ck.fit_elefan(ck.VonBertalanffy, crabs, fixed=held)
    assert fit.params.isna().all()
    assert "bounds={'k': (0.1, 5)}" in " ".join(fit.warnings)
    assert fit.plot().axes
    shown = ck.fit_elefan(ck.VonBertalanffy, crabs, fixed=held, bounds={"k": (0.1, 5)})
    assert (shown.params["k"], shown.score) == (pytest.approx(0.1, rel=0.11), fit.score)


def test_catches_that_show_no_growth_are_said_to(crabs, fit):
    held = {"fixed": {"l_inf": 160}, "bounds": {"k": (0.3, 3)}}
    shuffled = crabs.assign(width=np.random.default_rng(0).permutation(crabs["width"]))
    assert "no more than by chance" in ck.fit_elefan(ck.VonBertalanffy, shuffled, **held).warnings[0]
    brief = crabs[crabs["date"].isin(crabs["date"].unique()[:2])]
    assert "too few to see modes move" in ck.fit_elefan(ck.VonBertalanffy, brief, **held).warnings[0]
    assert not any("shows no growth" in sentence for sentence in fit.warnings)
