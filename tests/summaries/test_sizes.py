import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import crabkit as ck


class Steady(ck.Model):
    def grow(self, widths, water, rng):
        return widths + np.arange(water.days + 1)[:, None]


WATER = pd.Series(20.0, pd.date_range("2002-05-01", periods=60))
NORMAL = ck.simulate(Steady(), ck.normal_sizes(70, 10), WATER, mortality=3).squeeze("scenario")


def both(start, **options):
    run = (Steady(), start, WATER)
    return [ck.simulate(*run, **options), ck.simulate_individuals(*run, n=np.size(start), seed=0)]


def test_fractions_and_quantiles_are_of_the_survivors():
    truth, last = stats.norm(130, 10), NORMAL.sel(time=60)
    assert_allclose(last.crab.fraction_above([120, 127, 131.7]), truth.sf([120, 127, 131.7]), atol=2e-4)
    assert_allclose(last.crab.quantiles([0.05, 0.5, 0.9]), truth.ppf([0.05, 0.5, 0.9]), atol=0.03)


@pytest.mark.parametrize("bins", [None, range(0, 301, 25)])
def test_legal_limits_are_exact_whatever_the_bins(bins):
    for cohort in both([82.49, 82.5, 88.95, 126.99, 127, 133.29, 133.3, 133.31], bins=bins):
        assert_array_equal(8 * cohort.crab.fraction_above([82.5, 88.9, 127, 133.3])[0, 0], [7, 6, 4, 2])


def test_the_day_and_date_that_a_width_is_reached():
    for cohort in both([100, 110, 120, 130]):
        assert cohort.crab.day_reaching(127).item() == 7
        assert cohort.crab.day_reaching(127, fraction=1).item() == 27
        assert cohort.sel(time=slice(3, None)).crab.date_reaching(127) == np.datetime64("2002-05-08")
        assert cohort.isel(scenario=0).crab.date_reaching(127) == np.datetime64("2002-05-08")
        assert cohort.crab.day_reaching(300).isnull()
        assert cohort.crab.date_reaching(300).isnull()


def test_biomass_is_the_weight_of_the_living():
    for cohort in both(30):
        assert_allclose(cohort.crab.biomass()[:, 0], 0.000335 * (30 + cohort.time) ** 2.571)
    mean = 70 + NORMAL.time
    assert_allclose(NORMAL.crab.biomass(a=1, b=3), NORMAL.survival * (mean**3 + 300 * mean), rtol=1e-4)


def test_summaries_of_a_dead_cohort_are_missing():
    run = (Steady(), 30, WATER)
    for cohort in (ck.simulate(*run, mortality=1e7), ck.simulate_individuals(*run, mortality=1e7, n=3)):
        assert cohort.crab.fraction_above(30)[-1].isnull()
        assert cohort.crab.quantiles()[-1].isnull().all()
        assert cohort.crab.biomass()[-1] == 0


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: NORMAL.crab.quantiles(50), "give 0.5"),
        (lambda: NORMAL.crab.fraction_above(-1), "positive"),
        (lambda: NORMAL.crab.day_reaching(100, fraction=50), "give 0.5"),
        (lambda: NORMAL.sel(time=3).crab.day_reaching(100), "single day"),
        (lambda: NORMAL.drop_vars("date").crab.date_reaching(100), "no dates"),
        (lambda: xr.Dataset({"salinity": 3}).crab.quantiles(), "holds salinity"),
    ],
)
def test_bad_questions_are_refused(ask, message):
    with pytest.raises(ck.InputError, match=message):
        ask()
