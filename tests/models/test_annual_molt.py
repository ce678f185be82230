import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import crabkit as ck

SCATTERED = ck.MoltIncrement(sd=2)


def dated(first, days):
    return pd.Series(0.0, pd.date_range(first, periods=days))


def test_the_published_rules_give_the_papers_increments():
    rule = ck.AnnualMolt.published("conception_bay").increment
    assert rule.after([82, 113]) - [82, 113] == pytest.approx([10.5, 11.7], abs=0.05)
    assert ck.AnnualMolt.published("both_bays").increment.after(100) == pytest.approx(111.21)


@pytest.mark.parametrize("run", [ck.simulate, lambda *args: ck.simulate_individuals(*args, n=2)])
def test_crabs_molt_on_the_same_date_in_leap_years_too(run):
    cohort = run(ck.AnnualMolt(), 80, dated("2003-06-01", 800)).isel(scenario=0)
    molts = np.flatnonzero(np.diff(cohort.mean_size) > 1e-6)
    assert pd.DatetimeIndex(cohort.date[molts]).strftime("%F").tolist() == ["2004-04-01", "2005-04-01"]


@pytest.mark.parametrize(
    ("molt_day", "days", "molts"), [(1, 1, 1), (1, 365, 1), (1, 366, 2), (365, 364, 0), (365, 365, 1)]
)
def test_a_molt_on_the_first_or_last_day_of_a_run(molt_day, days, molts):
    model = ck.AnnualMolt(molt_day=molt_day)
    cohort = ck.simulate(model, 80, dated("2001-01-01", days))
    assert cohort.mean_size[-1].item() == pytest.approx(model.increment.after(80, molts))


def test_skipping_makes_the_number_of_molts_binomial_and_mortality_is_exponential():
    model = ck.AnnualMolt(molt_chance=0.6)
    end = ck.simulate(model, 60, dated("2001-01-01", 1461), mortality=0.3).isel(time=-1, scenario=0)
    widths = np.array([model.increment.after(60, molts) for molts in range(5)])
    expected = stats.binom.pmf(range(5), 4, 0.6) * np.exp(-0.3 * 4)
    assert end.abundance.sel(size=widths, method="nearest").to_numpy() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("model", "mortality"),
    [
        (ck.AnnualMolt(increment=SCATTERED, molt_chance=0.9, skip_size=95), None),
        (ck.AnnualMolt(increment=SCATTERED, terminal_size=100), ck.Mortality(natural=0.2, size_exponent=-1)),
        (ck.AnnualMolt(skip_size=110, terminal_size=135, molt_day=150), ck.Fishery()),
    ],
)
def test_the_exact_cohort_agrees_with_single_crabs(model, mortality):
    n, run = 6000, (model, ck.normal_sizes(85, 12), dated("2001-03-01", 500))
    exact = ck.simulate(*run, mortality=mortality).isel(time=-1, scenario=0)
    crabs = ck.simulate_individuals(*run, mortality=mortality, n=n, seed=1).isel(time=-1, scenario=0)
    widths = crabs.width.dropna("crab").to_numpy()
    assert stats.binomtest(len(widths), n, min(exact.survival.item(), 1)).pvalue > 0.001
    below = np.append(0, exact.abundance.cumsum() / exact.survival)
    assert stats.kstest(widths, lambda x: np.interp(x, np.arange(len(below)), below)).pvalue > 0.001


def test_the_transition_matrix_is_the_gamma_gain_averaged_over_each_class():
    model, edges = ck.AnnualMolt(increment=SCATTERED, skip_size=100), np.arange(70, 141, 5)
    widths = np.linspace(90, 95, 201)[:-1] + 0.0125
    gain, molts = 7.398 + 0.038 * widths, 1 / (1 + 9 ** ((widths - 100) / 20))
    below = stats.gamma.cdf(edges[:, None] - widths, (gain / 2) ** 2, scale=4 / gain)
    expected = np.mean(np.diff(below, axis=0) * molts, axis=1)
    expected[4] += np.mean(1 - molts)
    assert model.transition_matrix(edges).sel(before=92.5).to_numpy() == pytest.approx(expected, abs=1e-5)


def test_powers_of_the_matrix_follow_the_cohort():
    model, edges = ck.AnnualMolt(increment=SCATTERED, skip_size=100, terminal_size=115), np.arange(80, 141)
    matrix = np.linalg.matrix_power(model.transition_matrix(edges).to_numpy(), 3)
    cohort = ck.simulate(model, np.linspace(80.05, 80.95, 10), dated("2001-01-01", 3 * 365), bins=edges)
    assert matrix[0].cumsum() == pytest.approx(cohort.abundance[-1, :, 0].cumsum().to_numpy(), abs=0.005)


@given(st.floats(0, 1), st.floats(0, 4), st.none() | st.floats(60, 140), st.none() | st.floats(60, 140))
def test_no_crab_is_lost_or_shrinks_in_the_matrix(chance, sd, skip_size, terminal_size):
    model = ck.AnnualMolt(
        increment=ck.MoltIncrement(sd=sd),
        molt_chance=chance,
        skip_size=skip_size,
        terminal_size=terminal_size,
    )
    matrix = model.transition_matrix([70, 85, 100, 115]).to_numpy()
    assert matrix.sum(axis=1) == pytest.approx(1)
    assert matrix.min() >= 0
    assert np.tril(matrix, -1).max() == 0


def test_the_matrix_and_the_model_survive_saving(tmp_path):
    model = ck.AnnualMolt(increment=SCATTERED, skip_size=100)
    model.transition_matrix(range(80, 121, 10)).to_netcdf(tmp_path / "matrix.nc")
    assert ck.rebuild(ck.simulate(model, 80, dated("2001-01-01", 10))) == model


def test_bad_arguments_are_explained():
    with pytest.raises(ck.InputError, match=r"fit\.model\.increment"):
        ck.AnnualMolt(increment=11)
    with pytest.raises(ck.InputError, match=r"for 80%, give 0\.8"):
        ck.AnnualMolt(molt_chance=80)
    with pytest.raises(ck.InputError, match="edges must rise"):
        ck.AnnualMolt().transition_matrix([90, 80])
    with pytest.warns(ck.CrabkitWarning, match="would shrink"):
        ck.simulate(ck.AnnualMolt(increment=ck.MoltIncrement(a=5, b=0.9)), 80, dated("2001-01-01", 365))


def test_undated_water_is_taken_to_start_in_january_with_a_warning():
    for run in (ck.simulate, lambda *args, **named: ck.simulate_individuals(*args, n=1, **named)):
        with pytest.warns(ck.CrabkitWarning, match="day 0 is taken as 1 January"):
            assert np.diff(run(ck.AnnualMolt(), 80, 0, days=100).mean_size[:, 0]).argmax() == 90
