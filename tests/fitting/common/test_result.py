"""The common result, held against statsmodels on problems whose answers are known exactly."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.optimize import brentq, curve_fit
from scipy.stats import chi2, poisson, t

import crabkit as ck
from crabkit.fitting.common.free import FreeParameter
from crabkit.fitting.common.least_squares import LeastSquares
from crabkit.fitting.common.problem import Problem

RNG = np.random.default_rng(5)
X = np.repeat([1.0, 2, 3, 5, 8], 6)
Y = 10 + 2 * X + RNG.normal(0, 1.5, len(X))
COUNTS = RNG.poisson(np.exp(0.5 + 0.2 * X))
OLS = sm.OLS(Y, sm.add_constant(X)).fit()


class Line(LeastSquares):
    broadcasts = True

    def predict(self, theta, x):
        return theta[0] + theta[1] * x


class Counts(Problem):
    title, n = "Counts", len(X)

    def __init__(self, counts):
        self.parameters, self.x, self.observed = (
            {"a": FreeParameter(), "b": FreeParameter()},
            {"x": X},
            counts,
        )

    def predict(self, theta, x):
        return np.exp(theta[0] + theta[1] * x)

    def loglik(self, theta):
        return poisson.logpmf(self.observed, self.predict(theta, X)).sum()

    def resample(self, theta, rng):
        return Counts(rng.poisson(self.predict(theta, X)))


def line(x=X, y=Y, steepest=np.inf, **options):
    problem = Line(
        "Line", {"a": FreeParameter(), "b": FreeParameter(high=steepest, unit="mm")}, {"x": x}, y, **options
    )
    return ck.Fit(problem, problem.maximize([0, 0]))


def test_a_line_has_the_statistics_of_ordinary_regression():
    fit = line()
    np.testing.assert_allclose(
        [*fit.params, *fit.stderr, fit.loglik], [*OLS.params, *OLS.bse, OLS.llf], rtol=1e-6
    )
    assert fit.aicc == pytest.approx(OLS.aic + 2 + 2 * 3 * 4 / (30 - 4))
    assert fit.correlation.at["a", "b"] == pytest.approx(OLS.cov_params()[0, 1] / OLS.bse.prod())
    np.testing.assert_allclose(fit.residuals, OLS.resid, atol=1e-5)
    for method in ("wald", "profile"):
        np.testing.assert_allclose(fit.confint(0.9, method=method), OLS.conf_int(0.1), rtol=1e-5)
    assert list(fit.table().columns) == ["estimate", "stderr", "lower", "upper", "unit"]


@pytest.mark.parametrize("kind", ["confidence", "prediction"])
def test_bands_are_those_of_ordinary_regression(kind):
    expected = OLS.get_prediction([[1, 0], [1, 12]]).conf_int(obs=kind == "prediction")
    np.testing.assert_allclose(line().band([0, 12], kind=kind)[["lower", "upper"]], expected, rtol=1e-6)


def test_a_derived_quantity_has_the_error_of_a_contrast():
    derived, contrast = line().derive(lambda p: p["a"] + 4 * p["b"]), OLS.t_test([1, 4])
    np.testing.assert_allclose(derived[1:], [contrast.sd.item(), *contrast.conf_int()[0]], rtol=1e-6)


def test_the_bootstrap_is_seeded_and_spreads_as_the_standard_errors_say():
    fit = line()
    rows = fit.bootstrap(4000, seed=1)
    assert rows.equals(fit.bootstrap(4000, seed=1))
    np.testing.assert_allclose(rows.std(), OLS.bse, rtol=0.05)


def test_the_bootstrap_of_a_small_sample_is_as_wide_as_the_exact_interval():
    fit = line(X[::4], Y[::4])  # 8 rows, at which plain percentiles are a fifth too short
    width = np.ptp(fit.confint(method="bootstrap", n=4000, seed=1), axis=1)
    np.testing.assert_allclose(
        width, np.ptp(sm.OLS(Y[::4], sm.add_constant(X[::4])).fit().conf_int(), axis=1), rtol=0.08
    )


def test_replicates_solved_at_once_are_those_solved_one_by_one():
    crabs = ck.datasets.load("synthetic_wild_widths")
    fit = ck.fit_curve(ck.Gompertz, crabs)
    samples = fit._problem.resampled(fit._theta, 20, np.random.default_rng(1))
    alone = [ck.fit_curve(ck.Gompertz, crabs.assign(width=sample)).params for sample in samples]
    np.testing.assert_allclose(fit.bootstrap(20, seed=1), alone, rtol=1e-3, atol=1e-5)


def test_a_lopsided_profile_interval_is_where_the_f_test_rejects():
    crabs = ck.datasets.load("synthetic_pond_widths").query("cohort == 2")
    fit = ck.fit_curve(ck.VonBertalanffy, crabs)
    lower, upper = fit.confint(method="profile").loc["l_inf"]
    for limit in (lower, upper):

        def curve(age, k, t0, limit=limit):
            return limit * (1 - np.exp(-k * (age - t0)))

        rss = (
            (crabs.width - curve(crabs.age, *curve_fit(curve, crabs.age, crabs.width, [0.5, 0.2])[0])) ** 2
        ).sum()
        assert rss / fit.sigma**2 - 117 == pytest.approx(t.ppf(0.975, 117) ** 2, rel=1e-4)
    assert upper - fit.params["l_inf"] > 2 * (fit.params["l_inf"] - lower)


def test_group_means_give_the_fit_of_the_single_animals():
    groups = Y.reshape(5, 6)
    fit = line(X[::6], groups.mean(axis=1), counts=np.full(5, 6), within=6 * groups.var(axis=1).sum())
    np.testing.assert_allclose(
        [*fit.params, *fit.stderr, fit.loglik], [*OLS.params, *OLS.bse, OLS.llf], rtol=1e-6
    )
    np.testing.assert_allclose(fit.bootstrap(4000, seed=1).std(), OLS.bse, rtol=0.05)


def test_any_likelihood_gets_the_same_result():
    problem, glm = Counts(COUNTS), sm.GLM(COUNTS, sm.add_constant(X), sm.families.Poisson()).fit()
    fit = ck.Fit(problem, problem.maximize([0, 0]))
    np.testing.assert_allclose(
        [*fit.params, *fit.stderr, fit.aic], [*glm.params, *glm.bse, glm.aic], rtol=1e-4
    )

    def beyond(b):
        held = sm.GLM(COUNTS, np.ones(len(X)), sm.families.Poisson(), offset=b * X).fit()
        return 2 * (glm.llf - held.llf) - chi2.ppf(0.95, 1)

    upper = fit.confint(method="profile").at["b", "upper"]
    assert upper == pytest.approx(brentq(beyond, glm.params[1], 1), rel=1e-4)
    np.testing.assert_allclose(fit.bootstrap(60, seed=1).std(), glm.bse, rtol=0.3)
    with pytest.raises(ck.InputError, match="no prediction band"):
        fit.band(1, kind="prediction")


def test_an_estimate_on_its_bound_is_named():
    fit = line(steepest=1.5)
    assert fit.params.tolist() == pytest.approx([np.mean(Y - 1.5 * X), 1.5])
    assert fit.stderr.isna().tolist() == [False, True]
    assert "b stopped at 1.5" in fit.warnings[0]
    assert fit.confint(method="profile").at["b", "upper"] == 1.5


def test_a_flat_direction_is_withheld_but_what_is_known_keeps_its_error():
    fit = line(np.full(30, 2.0))
    assert fit.params.isna().all()
    assert "cannot determine a, b" in fit.warnings[0]
    half = t.ppf(0.975, 28) * fit.sigma / np.sqrt(30)
    assert fit.band(2).loc[0, "upper"] == pytest.approx(Y.mean() + half)


def test_an_exact_solution_claims_no_uncertainty():
    fit = line(np.array([1.0, 2]), np.array([3.0, 5]))
    assert fit.params.tolist() == pytest.approx([1, 2])
    assert np.isnan([*fit.stderr, fit.loglik, *fit.confint(method="profile")["upper"]]).all()
    assert "solved exactly" in repr(fit)
    with pytest.raises(ck.InputError, match="no scatter to resample"):
        fit.bootstrap()


def test_plots_show_the_data_the_line_and_the_residuals():
    fit = line()
    (ax,) = fit.plot(band="prediction").axes
    np.testing.assert_allclose(ax.collections[0].get_offsets(), np.column_stack([X, Y]))
    assert ax.lines[0].get_ydata()[-1] == pytest.approx(fit.predict(8))
    assert ax.get_legend().get_texts()[0].get_text() == "95% prediction band"
    np.testing.assert_allclose(fit.plot_residuals().axes[0].collections[0].get_offsets()[:, 1], fit.residuals)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda fit: fit.confint(95), "give 0.95"),
        (lambda fit: fit.confint(method="boot"), "Did you mean 'bootstrap'"),
        (lambda fit: fit.bootstrap(0), "at least 1"),
        (lambda fit: fit.predict(1, 2), "takes x"),
        (lambda fit: fit.predict(age=1), "no input 'age'"),
        (lambda fit: fit.plot(band="wide"), "no kind of band"),
        (lambda fit: fit.derive(lambda p: p), "must give one"),
    ],
)
def test_bad_arguments_are_refused(call, words):
    with pytest.raises(ck.InputError, match=words):
        call(line())
