import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import crabkit as ck


def two_cohorts(seed=0, n=400):
    rng = np.random.default_rng(seed)
    return np.where(rng.random(n) < 0.4, rng.normal(50, 7, n), rng.normal(110, 14, n))


def counted(widths, step=10):
    edges = np.arange(0, 201.0, step)
    return pd.DataFrame({"lower": edges[:-1], "upper": edges[1:], "count": np.histogram(widths, edges)[0]})


@pytest.mark.parametrize(
    ("case", "name", "sd"),
    [
        ("mix_pike65", "normal_ccv", "cv"),
        ("mix_pike65", "normal_equal_sd", "equal"),
        ("mix_pearson_crabs", "normal_free", "free"),
        ("mix_pearson_crabs", "normal_equal_sd", "equal"),
    ],
)
def test_reaches_the_optimum_of_mixdist_with_no_starting_values(reference, case, name, sd):
    peer = json.loads((reference / "peers" / case / "expected.json").read_text())["fits"][name]
    fit = ck.fit_modes(pd.read_csv(reference / "peers" / case / "input.csv"), peer["k"], sd)
    assert (fit.loglik, fit.aic) == pytest.approx((peer["loglik"], peer["aic"]), abs=1e-6)
    for ours, theirs in [("mean", "mu"), ("sd", "sigma"), ("share", "pi")]:
        assert fit.modes[ours].to_numpy() == pytest.approx(peer["parameters"][theirs], rel=1e-3)
    assert fit.stderr.filter(like="mean").to_numpy() == pytest.approx(peer["se"]["mu"], rel=0.01)
    assert fit.stderr.filter(like="share").to_numpy() == pytest.approx(peer["se"]["pi"][:-1], rel=0.01)
    assert fit.chi_square(pool=0).df == peer["peer_default"]["df"]
    assert not fit.selection.collapsed.any()


def test_five_free_modes_are_more_than_the_pike_can_bear(reference):
    fit = ck.fit_modes(pd.read_csv(reference / "peers" / "mix_pike65" / "input.csv"), 5)
    assert "has collapsed" in fit.warnings[0]


def test_instars_in_the_real_snow_crab_survey(reference):
    workbook = reference / "files" / "snow_crab_sgsl_male_densities_1997-2023.xlsx"
    year = ck.read_table(workbook, sheet="Immature").query("Year == 2019")
    fit = ck.fit_modes(year, sd="cv", separation="ortega", n=2000)
    # The histogram's own four tall peaks, found without a model.
    density = year.iloc[0, 1:].astype(float).rename(int)
    tops = density.index[(density == density.rolling(7, center=True).max()) & (density > 100)]
    tall = fit.modes.eval("height = share / sd").nlargest(4, "height")["mean"].sort_index().to_numpy()
    assert len(tops) == 4
    assert tall == pytest.approx(tops.to_numpy(), abs=1)
    assert tall[1:] / tall[:-1] == pytest.approx(1.37, abs=0.08)


def test_pearsons_crabs_are_two_modes_that_neither_rule_separates():
    crabs = ck.datasets.load("pearson_crabs")
    fit = ck.fit_modes(crabs)
    assert fit.modes["mean"].to_numpy() == pytest.approx([0.6326, 0.6547], abs=5e-5)
    assert fit.separation.iloc[0].tolist() == pytest.approx([0.02207 / 0.01248, 0.02207 / 0.01555], rel=1e-3)
    assert "overlap" in fit.warnings[0]
    assert fit.selection.aicc[2] == pytest.approx(fit.aicc)
    assert ck.fit_modes(crabs, 1).chi_square().p < 0.001 < 0.05 < fit.chi_square().p
    assert len(ck.fit_modes(crabs, separation="ortega").modes) == 1


def test_one_mode_of_raw_widths_is_their_mean_and_sd():
    widths = np.random.default_rng(1).normal(80, 12, 500)
    assert ck.fit_modes(widths, 1).params.to_numpy() == pytest.approx([widths.mean(), widths.std()], abs=0.02)


def test_one_binned_mode_is_scipys_fit_of_interval_censored_data():
    table = counted(np.random.default_rng(1).normal(80, 12, 200))
    intervals = table[["lower", "upper"]].to_numpy().repeat(table["count"], axis=0)
    peer = stats.norm.fit(stats.CensoredData(interval=intervals))
    assert ck.fit_modes(table, 1).params.to_numpy() == pytest.approx(peer, abs=1e-3)


def test_rounded_widths_in_wide_bins_are_not_shifted():
    widths = stats.norm.ppf((np.arange(5000) + 0.5) / 5000, 83, 12).round()
    assert ck.fit_modes(widths, 1, bins=10).params.to_numpy() == pytest.approx([83, 12], abs=0.05)


def test_every_form_of_the_same_sample_gives_the_same_fit():
    widths = two_cohorts()
    table = counted(widths)
    middles = table.lower + 5
    expected = ck.fit_modes(table, 2).params.to_numpy()
    forms = [
        (widths, {"bins": 10}),
        (pd.DataFrame({"sex": "m", "CW": widths}), {"size": "cw", "bins": range(0, 201, 10)}),
        (pd.DataFrame({"sex": "m", "width": widths}), {"bins": 10}),
        (pd.Series(widths // 10 * 10 + 5).value_counts(), {}),
        (table[table["count"] > 0].iloc[::-1], {}),
        ({"width": middles, "count": table["count"]}, {}),
        (pd.DataFrame([table["count"].to_numpy()], columns=middles), {}),
        (table.assign(count=table["count"] / 400), {"n": 400}),
    ]
    for data, options in forms:
        assert ck.fit_modes(data, 2, **options).params.to_numpy() == pytest.approx(expected, rel=1e-4)


@settings(max_examples=10)
@given(seed=st.integers(0, 999), factor=st.floats(0.01, 100), sd=st.sampled_from(["free", "equal", "cv"]))
def test_a_change_of_unit_only_scales_the_modes(seed, factor, sd):
    table = counted(two_cohorts(seed))
    fit = ck.fit_modes(table, 2, sd)
    scaled = ck.fit_modes(table * [factor, factor, 1], 2, sd)
    assert scaled.modes.to_numpy() == pytest.approx(fit.modes.to_numpy() * [factor, factor, 1], rel=1e-4)
    assert fit.predict().sum() == pytest.approx(table["count"].sum())


def test_finds_six_instars():
    rng = np.random.default_rng(2)
    means = 10 * 1.4 ** np.arange(6)
    widths = rng.choice(means, 1500) * rng.normal(1, 0.08, 1500)
    fit = ck.fit_modes(widths.round(), sd="cv", criterion="bic")
    assert fit.modes["mean"].to_numpy() == pytest.approx(means, rel=0.02)
    assert not fit.warnings


def test_a_near_tie_between_numbers_of_modes_is_reported():
    fits = (ck.fit_modes(two_cohorts(seed, 150), sd="cv", bins=5) for seed in range(40))
    fit = next(each for each in fits if len(each.modes) == 3 and each.selection.aicc[2] < each.aicc + 2)
    assert "2 mode(s) fit about as well as 3" in fit.warnings[-1]
    assert fit.selection.bic[2] == pytest.approx(4 * np.log(150) - 2 * fit.selection.loglik[2])


def test_intervals_hold_the_truth_at_about_their_rate():
    truth = np.array([50, 110, 7, 14, 0.4])
    limits = [ck.fit_modes(counted(two_cohorts(seed)), 2).confint(0.8) for seed in range(40)]
    covered = [(each.lower <= truth) & (truth <= each.upper) for each in limits]
    assert np.mean(covered) == pytest.approx(0.8, abs=0.085)  # three standard errors


def test_bootstrap_and_profile_agree_with_the_standard_errors():
    ideal = stats.norm.ppf((np.arange(200) + 0.5) / 200)
    fit = ck.fit_modes(np.r_[50 + 7 * ideal, 110 + 14 * ideal], 2, bins=5)
    assert fit.bootstrap(300, seed=1).std().to_numpy() == pytest.approx(fit.stderr.to_numpy(), rel=0.15)
    assert ((fit.confint(method="profile") - fit.confint()).abs().max(axis=1) < 0.4 * fit.stderr).all()


def test_predicts_the_crabs_between_two_widths_and_compares():
    widths = two_cohorts()
    one, two = (ck.fit_modes(widths, k) for k in (1, 2))
    modes = two.modes
    legal = 400 * modes.share @ stats.norm.sf(127, modes["mean"], modes.sd)
    assert two.predict(127, np.inf) == pytest.approx(legal)
    assert ck.compare({"one": one, "two": two}).index[0] == "two"


def test_the_plot_has_the_area_of_the_sample():
    fit = ck.fit_modes(two_cohorts().round(), 2)
    ax = fit.plot().axes[0]
    bars = ax.patches[0].get_data()
    x, y = ax.lines[-1].get_data()
    assert bars.values.sum() == pytest.approx(400)
    assert np.trapezoid(y, x) / np.diff(bars.edges)[0] == pytest.approx(400, rel=0.01)
    assert fit.plot_residuals().axes[0].get_xlabel() == "Carapace width (mm)"


def test_doubtful_samples_are_flagged():
    widths = two_cohorts().round()
    assert "1 crab(s) at 999" in ck.fit_modes(np.append(widths, 999)).warnings[0]
    assert "row 400" in ck.fit_modes([*widths, None], 2).warnings[0]
    assert "n=" in ck.fit_modes(counted(widths) * [1, 1, 0.7], 2).warnings[0]
    assert "most that this sample can bear" in ck.fit_modes([40, 44, 47, 90, 95]).warnings[0]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ([], {}, "sample is empty"),
        ([np.nan], {}, "sample is empty"),
        (counted([]), {}, "sample is empty"),
        (counted([]).iloc[:0], {}, "sample is empty"),
        ([50] * 30, {}, "in 1 bin.*cannot bear 1 mode"),
        (counted(two_cohorts(), 40), {"n_modes": 3}, "cannot bear 3 mode.*fewer modes"),
        ([50, 60, -99, 70], {}, "-99 in row 2"),
        ([50, "32F", 70], {}, "'32F' in row 1"),
        (pd.DataFrame({"sex": ["m", "f"], "cw": [50, 60]}), {}, "size="),
        (pd.concat([counted([50]).assign(site=name) for name in "ab"]), {}, "2 samples"),
        (counted(two_cohorts()), {"bins": 5}, "already counted"),
        (two_cohorts(), {"n": 50}, "only for tables"),
        (two_cohorts(), {"bins": [10, 5, 20]}, "rising order"),
        ([*two_cohorts(), 1e7], {}, "row 400"),
        (two_cohorts(), {"sd": "same"}, "'equal'"),
        (two_cohorts(), {"separation": "pucket"}, "Did you mean"),
        (two_cohorts(), {"n_modes": 0}, "at least 1"),
        ("widths.csv", {}, "read_table"),
    ],
)
def test_bad_input_is_explained(data, options, message):
    with pytest.raises(ck.InputError, match=message):
        ck.fit_modes(data, **options)
