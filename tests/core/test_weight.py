import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import crabkit as ck


def test_the_key_is_the_papers():
    assert np.log10(ck.weight_from_width([1, 10])) == pytest.approx(np.log10(0.000335) + np.array([0, 2.571]))


@given(st.floats(0.1, 300), st.floats(1e-5, 1), st.floats(2, 4))
def test_width_and_weight_are_inverses(width, a, b):
    assert ck.width_from_weight(ck.weight_from_width(width, a=a, b=b), a=a, b=b) == pytest.approx(width)


def test_fultons_factor_is_100_for_a_cube_of_water():
    factor = ck.condition_factor(
        pd.Series({"small": 1, "large": 1000}), pd.Series({"large": 100, "small": 10})
    )
    assert factor.to_dict() == {"small": 100, "large": 100}


def test_a_negative_width_is_refused():
    with pytest.raises(ck.InputError, match="width has -3"):
        ck.weight_from_width([10, -3])
