import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import crabkit as ck

AGES = np.linspace(0.2, 2, 7)


def textbook(a, b, t=AGES, y1=20, y2=165, t1=0.2, t2=2):
    r = (1 - np.exp(-a * (t - t1))) / (1 - np.exp(-a * (t2 - t1))) if a else (t - t1) / (t2 - t1)
    return (y1**b + (y2**b - y1**b) * r) ** (1 / b) if b else y1 * np.exp(np.log(y2 / y1) * r)


@pytest.mark.parametrize(
    ("case", "a", "b"), [(1, 1.5, 0.5), (2, 1.5, 0), (3, 0, 0.5), (4, 0, 0), (5, 1.5, 1)]
)
def test_the_five_cases_are_the_textbook_equations(case, a, b):
    np.testing.assert_allclose(ck.Schnute.case(case)().size_at(AGES), textbook(a, b), rtol=1e-12)


@given(a=st.floats(-1e-9, 1e-9), b=st.floats(-1e-9, 1e-9))
def test_it_is_smooth_through_zero(a, b):
    np.testing.assert_allclose(ck.Schnute(a=a, b=b).size_at(AGES), textbook(0, 0), rtol=1e-8)


@given(a=st.floats(-20, 30), b=st.floats(-20, 20))
def test_it_rises_from_y1_to_y2_whatever_its_shape(a, b):
    sizes = ck.Schnute(a=a, b=b).size_at(AGES)
    np.testing.assert_allclose(sizes[[0, -1]], [20, 165], rtol=1e-9)
    assert np.diff(sizes).min() > -1e-9


@pytest.mark.parametrize(
    ("classic", "b"), [(ck.VonBertalanffy(), 1), (ck.Gompertz(), 0), (ck.Logistic(), -1)]
)
def test_it_contains_the_classic_curves(classic, b):
    curve = ck.Schnute(y1=classic.size_at(0.2), y2=classic.size_at(2), a=classic.k, b=b)
    np.testing.assert_allclose(curve.size_at([0.1, 1, 6]), classic.size_at([0.1, 1, 6]))
    assert curve.epsilon == pytest.approx(classic.l_inf)


@pytest.mark.parametrize(
    ("case", "baker"),
    [
        ("general", lambda y, t, k, g, e: (y**g * np.exp(-k * t) + e**g * (1 - np.exp(-k * t))) ** (1 / g)),
        (
            "gompertz",
            lambda y, t, k, g, e: np.exp(np.log(y) * np.exp(-k * t) + np.log(e) * (1 - np.exp(-k * t))),
        ),
        ("power", lambda y, t, k, g, e: (y**g + e**g * t) ** (1 / g)),
        ("exponential", lambda y, t, k, g, e: y * np.exp(e * t)),
        ("von_bertalanffy", lambda y, t, k, g, e: y * np.exp(-k * t) + e * (1 - np.exp(-k * t))),
    ],
)
def test_increments_follow_baker(case, baker):
    curve = ck.Schnute.case(case)()
    grown = ck.simulate(curve, 45, 20, days=200).mean_size[-1].item()
    assert grown == pytest.approx(baker(45, 200 / 365.25, curve.a, curve.b, curve.epsilon))


def test_what_cannot_be_is_refused():
    with pytest.raises(ck.InputError, match="must be above t1"):
        ck.Schnute(t1=2, t2=1)
    with pytest.raises(ck.InputError, match="no Schnute case 6"):
        ck.Schnute.case(6)
    with pytest.raises(ck.InputError, match="infinitely wide"):
        ck.simulate(ck.Schnute(a=0, b=-1), 100, 20, days=365)
