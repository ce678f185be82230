import numpy as np
import pytest
from scipy import stats

from crabkit.core.chi_square import chi_square
from crabkit.core.errors import InputError


def test_agrees_with_scipy_when_nothing_is_pooled():
    observed, expected = [16, 18, 16, 14, 12, 12], [16, 16, 16, 16, 16, 8]
    test, peer = chi_square(observed, expected, fitted=1), stats.chisquare(observed, expected, ddof=1)
    assert (test.statistic, test.p, test.df) == pytest.approx((peer.statistic, peer.pvalue, 4))


def test_sparse_bins_are_pooled_and_the_remainder_joins_the_last_pool():
    test = chi_square([0, 3, 5, 20, 9, 2, 1], [1, 2, 3, 22, 9, 2, 1])
    assert test.bins == 3
    assert test.statistic == pytest.approx(stats.chisquare([8, 20, 12], [6, 22, 12]).statistic)


def test_a_bin_that_expects_nothing_is_always_pooled():
    assert chi_square([1, 9, 10, 0], [0, 1, 1, 0], pool=0)[:2] == (0, 1)


@pytest.mark.parametrize(
    ("observed", "expected", "message"),
    [
        ([1, 2, 1], [1, 1, 1], "Measure more crabs"),
        ([10, 20], [1, 1, 1], "same bins"),
        ([10, -1], [1, 1], "observed must be"),
        ([10, 10], [1, np.nan], "expected must be"),
    ],
)
def test_bad_counts_are_refused(observed, expected, message):
    with pytest.raises(InputError, match=message):
        chi_square(observed, expected)
