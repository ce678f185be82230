import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import crabkit as ck
from crabkit.fitting.common.result import estimate_of

TRUTH = {"l_inf": 160, "k": 0.9, "z": 1.4, "t_anchor": 0.5, "l50": 30}


def fit_one(data, curve=ck.VonBertalanffy, **options):
    return ck.fit_surveys(curve, data, pulses=1, **options)


def assert_holds(fit, truth, level=0.99):
    limits = fit.confint(level)
    for name, value in truth.items():
        assert limits.at[name, "lower"] < value < limits.at[name, "upper"], name


@pytest.fixture(scope="module")
def fit(crabs):
    return ck.fit_surveys(ck.VonBertalanffy, crabs)


@pytest.fixture(scope="module")
def seasonal(seasonal_crabs):
    return fit_one(seasonal_crabs, ck.SeasonalVonBertalanffy)


def test_growth_mortality_and_gear_are_recovered_without_a_warning(fit):
    assert_holds(fit, TRUTH)
    assert fit.stderr["k"] < 0.08
    assert list(fit.params.index) == ["l_inf", "k", "t_anchor", "z", "l50", "selection_range"]
    assert fit.warnings == []
    assert fit.model.size_at(2) == pytest.approx(fit.predict(2)) == pytest.approx(133.6, rel=0.04)


def test_the_likelihood_is_scipys_dirichlet_multinomial(fit):
    problem = estimate_of(fit).problem
    counts, shares = problem.catches.counts.astype(int), problem.expected.shares
    theirs = stats.dirichlet_multinomial.logpmf(counts, 80 * shares, counts.sum(axis=1)).sum()
    assert problem.objective.loglik(shares, 80) == pytest.approx(theirs, rel=1e-10)


def test_the_gradient_is_the_slope_of_the_likelihood(seasonal):
    problem = estimate_of(seasonal).problem
    objective = problem.objective
    x = problem.best + np.random.default_rng(0).normal(0, 0.01, len(problem.best))

    def loglik(x):
        return objective.loglik(objective.expected(x).shares, objective.at(x)["precision"])

    slopes = [(loglik(x + step) - loglik(x - step)) / 2e-5 for step in 1e-5 * np.eye(len(x))]
    gradient = objective.derivatives(x, objective.expected(x))[0].sum(axis=0)
    assert gradient == pytest.approx(slopes, rel=1e-3, abs=0.05)


def test_a_seasonal_model_is_simulated_in_its_season(seasonal):
    assert_holds(seasonal, TRUTH | {"c": 0.8, "ts": 0.55})
    assert seasonal.warnings == []
    water = pd.Series(15.0, pd.date_range("2021-03-01", periods=365))
    widths = ck.simulate(seasonal.model, start=60, temperature=water)["mean_size"].to_numpy().ravel()
    rate = np.diff(widths) / (seasonal.params["l_inf"] - widths[:-1])
    assert abs(water.index[rate.argmax()] - pd.Timestamp("2021-07-20")).days < 10


def test_unmodelled_seasons_are_named_and_compare_agrees(seasonal, seasonal_crabs):
    plain = fit_one(seasonal_crabs)
    assert "seems to be seasonal" in plain.warnings[0]
    assert ck.compare({"plain": plain, "seasonal": seasonal}).at["seasonal", "weight"] > 0.999


def test_two_pulses_are_found_unasked(survey):
    fit = ck.fit_surveys(ck.VonBertalanffy, survey(births=(0.8, 0.3), shares=(0.7, 0.3), recruitment_sd=0.1))
    assert_holds(fit, {"l_inf": 160, "k": 0.9, "t_anchor": 0.8, "t_anchor2": 0.3, "share2": 0.3})


@pytest.mark.parametrize("molts", ["instars", "waits"])
def test_crabs_that_molt(survey, molts):
    assert_holds(fit_one(survey(molts=molts)), {"l_inf": 160, "k": 0.9})


def test_a_users_curve_written_with_math_and_its_own_names(fit, crabs):
    class Own(ck.Curve):
        top: float = ck.parameter(100.0)
        pace: float = ck.parameter(0.3)
        start: float = ck.parameter(0.1)

        def size_at(self, age):
            return self.top * (1 - math.exp(-self.pace * (age - self.start)))

    own = fit_one(crabs, Own)
    assert "start" not in own.params
    assert own.params[["top", "pace"]].tolist() == pytest.approx(
        fit.params[["l_inf", "k"]].tolist(), rel=0.01
    )
    assert own.aicc == pytest.approx(fit.aicc, abs=0.1)


def test_a_curve_that_is_never_zero_starts_small_and_loses_to_the_true_one(fit, crabs):
    gompertz = fit_one(crabs, ck.Gompertz)
    assert gompertz.model.size_at(0) < 8
    assert ck.compare({"gompertz": gompertz, "true": fit}).index[0] == "true"


def test_a_known_birthday_frees_t0(fit, crabs):
    known = fit_one(crabs, fixed={"t_anchor": 0.4})
    assert known.params["t0"] == pytest.approx(fit.params["t_anchor"] - 0.4, abs=0.01)


def test_a_table_in_cm_with_an_empty_sample_and_a_missing_month(crabs):
    table = pd.crosstab((crabs["width"] // 5 * 5 + 2) / 10, crabs["date"]).rename_axis("width_cm")
    table.iloc[:, 3] = 0
    fit = fit_one(table.drop(columns=table.columns[7]))
    assert_holds(fit, {"l_inf": 16, "k": 0.9})
    assert fit.table().at["l_inf", "unit"] == "cm"
    assert "10 dates (and none on 1 more)" in str(fit)
    assert fit.warnings == []


def test_one_giant_is_named_and_changes_little(fit, crabs):
    spoilt = fit_one(crabs.assign(width=crabs["width"].mask(crabs.index == 5, 1500)))
    assert "1500 in row 5" in spoilt.warnings[0]
    assert spoilt.params["k"] == pytest.approx(fit.params["k"], rel=0.02)


def test_adults_alone_are_no_answer_until_growth_is_given(survey):
    adults = survey(k=0.4, z=0.6, smallest=125, l_inf_cv=0.1)
    fit = fit_one(adults)
    assert math.isnan(fit.params["k"])
    assert "cannot determine" in fit.warnings[0]
    with pytest.warns(ck.CrabkitWarning, match="do not determine"):
        _ = fit.model
    assert_holds(fit_one(adults, fixed={"l_inf": 160, "k": 0.4, "l50": 30}), {"z": 0.6})


def test_sizes_shuffled_among_dates_are_no_answer(crabs):
    fit = fit_one(crabs.assign(width=np.random.default_rng(0).permutation(crabs["width"])))
    assert fit.params.isna().all()


def test_the_profile_and_the_bootstrap_agree_with_the_standard_errors(crabs):
    fit = fit_one(crabs, fixed={"l_inf": 160, "l50": 30, "selection_range": 8, "z": 1.4})
    wald = fit.confint()
    assert fit.confint(method="profile").to_numpy() == pytest.approx(wald.to_numpy(), abs=0.02)
    assert fit.bootstrap(25, seed=1)["k"].std() == pytest.approx(fit.stderr["k"], rel=0.5)


def test_the_plots_show_each_catch_and_curves_through_the_modes(seasonal, seasonal_crabs):
    ax = seasonal.plot().axes[0]
    assert len(ax.collections[0].get_paths()) == 22
    times, sizes = ax.lines[0].get_data()
    youngest = np.nanmin(sizes[np.abs(times - (2021 + 318 / 365)) < 0.011])
    assert youngest == pytest.approx(
        seasonal_crabs.query("date == '2021-11-15' and width < 90")["width"].mean(), abs=4
    )
    assert (
        sum(len(each.get_offsets()) for each in seasonal.plot_residuals().axes[0].collections)
        == seasonal.residuals.size
    )
    assert np.mean(seasonal.residuals**2) == pytest.approx(1, abs=0.3)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda d: d[d["date"] == "2021-01-15"], {}, "one date"),
        (lambda d: d.iloc[::100], {}, "fewer than 30"),
        (lambda d: d.assign(width=d["width"] // 60 + 1), {}, "size class"),
        (lambda d: d, {"pulses": 3}, "1 or 2"),
        (lambda d: d, {"fixed": {"kk": 1}}, "Did you mean 'k'"),
        (lambda d: d, {"fixed": {"z": -1}}, "above 0"),
        (lambda d: d, {"fixed": {"birthday": 100}}, "t_anchor"),
        (lambda d: d, {"fixed": {"share2": 0.3}, "pulses": 1}, "second pulse"),
    ],
)
def test_bad_input_is_refused(crabs, change, options, message):
    with pytest.raises(ck.InputError, match=message):
        ck.fit_surveys(ck.VonBertalanffy, change(crabs), **options)


def test_tropfishrs_simulated_fish(reference):
    fit = fit_one(pd.read_csv(reference / "peers/elefan_synlfq4/input.csv"), ck.SeasonalVonBertalanffy)
    assert fit.params[["l_inf", "k", "c"]].tolist() == pytest.approx([80, 0.5, 0.75], rel=0.03)


def test_six_weeks_of_snow_crabs_cannot_show_growth(real_data):
    fit = fit_one(ck.datasets.fetch("snow_crabs_1996").query("sex == 'male'"))
    assert fit.params.isna().all()
    assert any("too few to see modes move" in each for each in fit.warnings)


@pytest.mark.slow
def test_fishing_above_a_legal_size_is_warned_of_and_the_remedy_works(survey):
    crabs = survey(months=24, z=0.8, fishing=3, legal=100)
    free, held = fit_one(crabs), fit_one(crabs, fixed={"l_inf": 160})
    assert free.confint().at["k", "lower"] > 0.9
    assert "dwindle faster than one z" in free.warnings[0]
    assert held.params["k"] == pytest.approx(0.9, rel=0.1)
