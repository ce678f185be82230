import collections

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import crabkit as ck


def day_0(start):
    return ck.simulate(ck.MoltProcess(), start, 5, days=1).sel(time=0).squeeze("scenario")


@pytest.mark.parametrize(
    ("start", "truth"),
    [
        (ck.normal_sizes(60, 10), stats.norm(60, 10)),
        (ck.normal_sizes(26, 11), stats.truncnorm(-26 / 11, np.inf, 26, 11)),
        (ck.lognormal_sizes(27, 12), stats.lognorm(0.42457, scale=24.6729)),
    ],
)
def test_distributions_match_scipy(start, truth):
    cohort = day_0(start)
    assert_allclose([cohort.mean_size, cohort.sd_size], [truth.mean(), truth.std()], rtol=5e-4)
    assert_allclose(cohort.abundance.cumsum(), truth.cdf(cohort.size_upper), atol=1e-4)


def test_fewer_classes_add_the_variance_of_grouping():
    step = 12 * 10 / 60
    assert ck.normal_sizes(70, 10, classes=60).sd ** 2 == pytest.approx(100 + step**2 / 6)


def test_measured_widths_are_kept_exactly():
    widths = [12.3, 12.3, 40.0, 77.77]
    cohort = day_0(pd.Series(widths))
    assert_allclose([cohort.mean_size, cohort.sd_size], [np.mean(widths), np.std(widths)], rtol=1e-14)
    assert_array_equal(cohort.abundance.sel(size=[12.5, 40.5, 77.5]), [0.5, 0.25, 0.25])
    crabs = ck.simulate_individuals(ck.MoltProcess(), widths, 5, days=1, n=4, seed=0)
    assert sorted(crabs.width[0, :, 0].to_numpy()) == widths


def test_very_many_widths_keep_their_mean_and_their_bins():
    widths = np.random.default_rng(0).gamma(9, 4, 50_000)
    cohort = day_0(widths)
    assert_allclose([cohort.mean_size, cohort.sd_size], [widths.mean(), widths.std()], rtol=1e-5)
    assert_allclose(cohort.abundance, np.histogram(widths, range(401))[0] / widths.size, atol=1e-12)


@pytest.mark.parametrize(
    "start",
    [
        ck.histogram_sizes([10, 20, 40], [3, 1]),
        np.histogram([11, 12, 13, 30], [10, 20, 40]),
        pd.DataFrame({"Lower": [10, 20], "Upper": [20, 40], "Count": [3, 1]}),
    ],
)
def test_a_histogram_is_spread_evenly_within_its_bins(start):
    assert_allclose(day_0(start).abundance[10:40], [0.075] * 10 + [0.0125] * 20)


def test_a_day_of_an_earlier_cohort_is_a_start():
    earlier = ck.simulate(ck.MoltProcess(), ck.normal_sizes(30, 5), 24, days=60, mortality=1)
    end = earlier.sel(time=60)
    for start in (end, end.abundance):
        with pytest.warns(ck.CrabkitWarning, match="how long each crab has waited"):
            assert_allclose(day_0(start).abundance, (end.abundance / end.survival)[:, 0], atol=1e-12)
    with pytest.raises(ck.InputError, match=r"cohort\.sel\(time=60\)"):
        day_0(earlier)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: day_0(-5), "-5.*positive number of mm"),
        (lambda: day_0([30, np.nan, 0]), "nan, 0 at position 1, 2"),
        (lambda: day_0(pd.Series([30, -1], [7, 9])), "-1 in row 9"),
        (lambda: day_0([]), "one sequence of widths"),
        (lambda: day_0(pd.DataFrame({"width": [30]})), "give the one column"),
        (lambda: ck.normal_sizes(-30, 10), "mean is -30"),
        (lambda: ck.lognormal_sizes(30, -1), "sd is -1"),
        (lambda: ck.histogram_sizes([10, 20], [1, 2]), "one more edge"),
        (lambda: ck.histogram_sizes([20, 10], [1]), "rising edges"),
        (lambda: ck.histogram_sizes([10, 20], [0]), "no crabs"),
    ],
)
def test_bad_starts_are_refused(make, message):
    with pytest.raises(ck.InputError, match=message):
        make()


def test_a_normal_start_with_much_below_zero_warns():
    with pytest.warns(ck.CrabkitWarning, match="16% of its crabs below zero"):
        ck.normal_sizes(10, 10)


@pytest.mark.parametrize(
    "tally",
    [
        lambda widths: widths.value_counts(),
        lambda widths: widths.to_frame().groupby("width").size(),
        lambda widths: pd.cut(widths, [35, 45, 55]).value_counts(),
        lambda widths: np.unique(widths, return_counts=True),
        collections.Counter,
    ],
)
def test_a_tally_of_widths_is_not_taken_for_widths(tally):
    start = tally(pd.Series([40, 50, 50, 50], name="width"))
    assert ck.simulate(ck.MoltProcess(), start, 5, days=1).mean_size[0].item() == pytest.approx(47.5)


def test_widths_keep_their_meaning_under_any_index():
    widths = pd.Series([40, 50], pd.Index([7, 9], name="crab"))
    assert ck.simulate(ck.MoltProcess(), widths, 5, days=1).mean_size[0].item() == 45
