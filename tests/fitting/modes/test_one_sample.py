import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import crabkit as ck
from crabkit.fitting.common.result import estimate_of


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
        ("mix_pike65", "lognormal_ccv", "cv"),
        ("mix_pearson_crabs", "normal_free", "free"),
        ("mix_pearson_crabs", "normal_equal_sd", "equal"),
    ],
)
def test_reaches_the_optimum_of_mixdist_with_no_starting_values(reference, case, name, sd):
    peer = json.loads((reference / "peers" / case / "expected.json").read_text())["fits"][name]
    table = pd.read_csv(reference / "peers" / case / "input.csv")
    fit = ck.fit_modes(table, peer["k"], sd, shape=name.split("_")[0])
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
    assert "about as good with 2 modes as with 3" in fit.warnings[-1]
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
    assert "1 crab at 999" in ck.fit_modes(np.append(widths, 999)).warnings[0]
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


def test_residuals_are_freeman_and_tukeys_and_have_a_spread_of_one():
    fit = ck.fit_modes(np.random.default_rng(0).normal(80, 12, 20_000), 1, bins=0.25)
    expected = fit.predict()
    assert fit.residuals[expected > 5].mean() == pytest.approx(0, abs=0.1)
    assert fit.residuals[expected > 5].std() == pytest.approx(1, abs=0.1)
    table = {
        "lower": [-np.inf, 40, 50, 60],
        "upper": [40, 50, 60, np.inf],
        "count": [15.87, 30.13, 38.13, 15.87],
    }
    small = ck.fit_modes(table, 1)
    due = 100 * np.diff(stats.norm.cdf([-np.inf, 40, 50, 60, np.inf], *small.params))
    seen = np.array(table["count"])
    assert small.residuals == pytest.approx(seen**0.5 + (seen + 1) ** 0.5 - 2 * (due + 0.25) ** 0.5)


@pytest.mark.parametrize(("step", "decimals"), [(6.35, 9), (6.35, 0), (3.175, 1), (3, 0), (12.7, 0)])
def test_rounded_readings_are_not_modes(step, decimals):
    readings = ((two_cohorts(n=600) / step).round() * step).round(decimals)
    for data in (readings, pd.Series(readings).value_counts()):
        fit = ck.fit_modes(data, criterion="bic")
        assert fit.modes["mean"].tolist() == pytest.approx([50, 110], abs=1.5)
        assert not fit.warnings


@pytest.mark.parametrize(("decimals", "favoured"), [(0, 5), (0, 10), (1, 5)])
def test_heaps_on_round_numbers_are_not_modes(decimals, favoured):
    widths = two_cohorts(n=900)
    readings = np.where(np.arange(900) % 2, widths.round(decimals), (widths / favoured).round() * favoured)
    fit = ck.fit_modes(readings, criterion="bic")
    assert fit.modes["mean"].tolist() == pytest.approx([50, 110], abs=1.5)
    assert f"multiples of {favoured} " in fit.warnings[0]
    assert "Omit bins" in ck.fit_modes(readings, 2, bins=1).warnings[0]


def test_narrow_instars_on_round_numbers_are_not_heaps():
    rng = np.random.default_rng(0)
    widths = rng.choice([10, 15, 20, 28, 38], 4000) * rng.normal(1, 0.07, 4000)
    assert not ck.fit_modes(widths.round(), 5, "cv").warnings


def test_a_skewed_cohort_is_one_lognormal_mode():
    widths = 45 * np.random.default_rng(3).lognormal(0, 0.3, 600)
    fit = ck.fit_modes(widths)
    sigma, _, median = stats.lognorm.fit(widths, floc=0)
    peer = stats.lognorm(sigma, scale=median)
    assert fit.modes.to_numpy().ravel() == pytest.approx([peer.mean(), peer.std(), 1], rel=2e-3)
    assert fit.predict(60, np.inf) == pytest.approx(600 * peer.sf(60), rel=0.01)
    assert "lognormal" in repr(fit)
    assert len(ck.fit_modes(widths, shape="normal").modes) > 1


@pytest.mark.parametrize("sd", ["free", "equal", "cv"])
def test_lognormal_modes_are_at_a_peak_of_their_likelihood(sd):
    fit = ck.fit_modes(counted(two_cohorts()), 2, sd, shape="lognormal")
    estimate = estimate_of(fit)
    assert estimate.problem.loglik(estimate.problem.maximize(estimate.theta)) < fit.loglik + 1e-5


def test_passing_over_the_lowest_aicc_is_said_and_the_remedy_shows_it():
    rng = np.random.default_rng(16)
    widths = np.r_[rng.normal(33, 1.7, 15), rng.normal(52, 5.3, 105), rng.normal(75, 4, 30)]
    widths = np.r_[widths, rng.normal(69, 22, 106)]
    fit = ck.fit_modes(widths[widths > 25], bins=2.5)
    assert (len(fit.modes), fit.selection.aicc.idxmin()) == (2, 4)
    assert any("lowest AICc is that of 4 modes" in each and "n_modes=4" in each for each in fit.warnings)
    assert ck.fit_modes(widths[widths > 25], 4, bins=2.5).aicc == pytest.approx(fit.selection.aicc.min())
    crabs = ck.datasets.load("pearson_crabs")
    strict = ck.fit_modes(crabs, separation="ortega", criterion="bic")
    assert "lowest BIC is that of 2 modes" in strict.warnings[0]
    assert "not all separate by Ortega's" in strict.warnings[0]


def test_overlapping_modes_get_profile_intervals_and_a_warning():
    fit = ck.fit_modes(ck.datasets.load("pearson_crabs"), 2)
    limits = fit.confint()
    assert "less certain than the standard errors suggest" in fit.warnings[-1]
    assert limits.equals(fit.confint(method="profile"))
    assert 0 < limits.lower["share_1"] < limits.upper["share_1"] < 1


def test_sizes_in_cm_are_labelled_so():
    fit = ck.fit_modes(pd.DataFrame({"CW (cm)": two_cohorts() / 10}), 2)
    assert fit.plot().axes[0].get_xlabel() == "Carapace width (cm)"
