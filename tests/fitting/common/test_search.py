import numpy as np
import pytest

from crabkit.fitting.common.free import FreeParameter
from crabkit.fitting.common.search import maximize

FREE = [FreeParameter(0, open=True), FreeParameter(high=3)]


def two_peaks(theta):
    """The higher is at (5, 4), beyond the bound of 3, and the lower at (1, 4)."""
    x, y = np.transpose(theta)
    return np.maximum(-((x - 1) ** 2) - 1, -((x - 5) ** 2)) - (y - 4) ** 2


@pytest.mark.parametrize("options", [{}, {"batched": True}, {"log": True}, {"simplex": 0.3}, {"keep": 1}])
def test_the_highest_peak_within_the_bounds_is_found(options):
    assert maximize(two_peaks, [[2, 0], [4.5, 0]], FREE, **options) == pytest.approx([5, 3], abs=1e-4)


def test_a_held_parameter_keeps_its_value():
    assert maximize(two_peaks, [2, 0], FREE, held=1) == pytest.approx([1, 0], abs=1e-4)
