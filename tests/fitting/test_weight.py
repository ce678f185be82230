import numpy as np
import pandas as pd
import pytest
from scipy import stats

import crabkit as ck


def crabs(n=60, sigma=0.12, seed=0):
    """Synthetic crabs whose mean weight is the blue crab's key."""
    rng = np.random.default_rng(seed)
    width = rng.uniform(30, 170, n)
    weight = ck.weight_from_width(width) * rng.lognormal(-(sigma**2) / 2, sigma, n)
    return pd.DataFrame({"width": width, "weight": weight})


def test_the_key_is_the_regression_of_logarithms():
    data = crabs()
    fit, line = ck.fit_weight(data), stats.linregress(np.log(data.width), np.log(data.weight))
    misses = np.log(data.weight) - line.intercept - line.slope * np.log(data.width)
    sigma, t = np.sqrt(np.sum(misses**2) / 58), stats.t.ppf([0.025, 0.975], 58)
    a = np.exp(line.intercept + sigma**2 / 2)
    assert fit.params.to_dict() == pytest.approx({"a": a, "b": line.slope})
    assert fit.stderr.tolist() == pytest.approx([a * line.intercept_stderr, line.stderr], rel=1e-5)
    limits = [a * np.exp(t * line.intercept_stderr), line.slope + t * line.stderr]
    assert fit.confint().to_numpy() == pytest.approx(np.array(limits), rel=1e-4)
    assert fit.residuals_by_row.tolist() == pytest.approx(misses.tolist())
    assert fit.bootstrap(400, seed=1).b.std() == pytest.approx(line.stderr, rel=0.15)
    assert fit.warnings == []


def test_the_key_gives_the_biomass_and_its_band_holds_the_crabs():
    data = crabs(20_000, sigma=0.4)  # the median line would weigh them 8% light
    fit = ck.fit_weight(data)
    assert ck.weight_from_width(data.width, **fit.params).sum() == pytest.approx(data.weight.sum(), rel=0.01)
    band = fit.band(kind="prediction")
    outside = [np.mean(data.weight < band.lower), np.mean(data.weight > band.upper)]
    assert outside == pytest.approx([0.025, 0.025], abs=0.004)


def test_an_exact_key_comes_back():
    assert ck.fit_weight(crabs(sigma=0)).params.tolist() == pytest.approx([0.000335, 2.571])


def test_other_units_are_named_with_the_key_for_mm_and_g():
    data = crabs()
    other = ck.fit_weight({"CW (cm)": data.width / 10, "wt_kg": data.weight / 1000}, "CW (cm)", "wt_kg")
    assert other.table().unit["a"] == "kg/cm^b"
    assert other.plot().axes[0].get_ylabel() == "Weight (kg)"
    (warning,) = other.warnings
    assert f"a = {ck.fit_weight(data).params['a']:.6g}" in warning


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (crabs() / [10, 1], "which no crab does"),
        (crabs() / [1, 1000], "which no crab does"),
        (crabs().assign(weight=lambda t: t.width), "b is 1.00"),
        (crabs().assign(weight=lambda t: t.weight.mask(t.index == 7, 0)), "is 0 in row 7"),
        (crabs().assign(weight=lambda t: t.weight.mask(t.index == 7, t.weight * 10)), "row 7"),
        (crabs().assign(count=[1, 3] * 30), "seems to count crabs"),
    ],
)
def test_doubtful_input_is_named(data, message):
    assert message in " ".join(ck.fit_weight(data).warnings)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (crabs(2), "at least 3 crabs"),
        (crabs().assign(width=90), "of 1 width,"),
        (crabs().assign(weight=lambda t: t.weight.mask(t.index == 7, -99)), "-99 in row 7"),
        (crabs().assign(weight=lambda t: 1 / t.weight), "does not rise"),
    ],
)
def test_bad_input_is_explained(data, message):
    with pytest.raises(ck.InputError, match=message):
        ck.fit_weight(data)
