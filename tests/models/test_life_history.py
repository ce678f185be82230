import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import crabkit as ck

CYCLE = 16 - 11 * np.cos(2 * np.pi * (np.arange(3 * 365) - 28) / 365)


def test_a_female_blue_crab_against_an_independent_simulation():
    """Its gain was normal, not gamma, and its figures are rounded to 0.1 mm."""
    cohort = ck.simulate(ck.LifeHistory.published("blue_crab_female"), 27.2, CYCLE).isel(scenario=0)
    assert_allclose(cohort.mean_size[[181, 365, 1095]], [53.9, 128.4, 135.9], atol=0.15)
    assert_allclose(cohort.sd_size[[181, 365, 1095]], [10.8, 17.3, 14.7], atol=0.15)
    assert cohort.crab.fraction_terminal()[365] == pytest.approx(0.80, abs=0.005)


def test_a_male_ends_near_180_mm_only_by_our_last_molt():
    male = ck.LifeHistory.published("blue_crab_male")
    mean = ck.simulate({"ours": male, "none": male.replace(last_molt_chance=0)}, 27.2, CYCLE).mean_size[-1]
    assert_allclose(mean, [180, 277], rtol=0.02)
    assert ck.simulate(male, 27.2, CYCLE).sd_size[-1].item() == pytest.approx(13, abs=1)


@pytest.mark.parametrize(("sex", "expected"), [("male", [85, 163, 191]), ("female", [83, 140, 154])])
def test_dungeness_crabs_at_12_degrees(sex, expected):
    crab = ck.LifeHistory.published(f"dungeness_{sex}")
    no_spread = crab.replace(least_wait=crab.mean_wait, **{"increment.relative_sd": 0})
    mean = ck.simulate({"published": no_spread, "ours": crab}, 5, 12, days=1095).mean_size[[365, 730, 1095]]
    assert_allclose(mean[:, 0], expected, atol=0.5)
    assert_allclose(mean[:, 1], expected, rtol=0.1)  # a spread averages over the steps, which are 10 to 25%
    assert crab.sex == sex
    assert_allclose(crab.warmth(np.array([0, 5, 20])), [0, 3.87, 12.31])


def test_the_wait_stays_a_share_where_the_least_passes_the_mean():
    share = ck.LifeHistory().molted_by(np.linspace(0, 1e4, 500)[:, None], np.array([258.0, 260, 300]))
    assert (np.diff(share, axis=0) >= 0).all()
    assert_allclose(share[[0, -1]], [[0, 0, 0], [1, 1, 1]])


def test_each_set_says_what_is_ours_and_cites_itself():
    for name, row in ck.LifeHistory.published_sets().iterrows():
        assert "as coded in" in row.citation
        assert "our assumption" in row.note.lower()
        assert row.note in ck.LifeHistory.published(name).citation


def test_snow_crabs_molt_yearly_until_the_last():
    snow, water = (
        ck.AnnualMolt.published("bering_sea_snow_crab"),
        pd.Series(0, pd.date_range("2001", periods=365)),
    )
    after = 0.98688 + 1.24097 * 30
    end = ck.simulate(snow, 30, water).isel(time=-1)
    assert end.mean_size.item() == pytest.approx(after)
    assert end.sd_size.item() ** 2 == pytest.approx(0.25 * after, rel=0.002)
    assert_allclose(snow.last_molt(np.array([20, 57.5, 97.5, 150])), [0, 0.174, (0.551 + 0.758) / 2, 0.999])
    # Of crabs of 92.5 mm, 55.1% are adult already.
    assert ck.simulate(snow, 92.5, water).crab.fraction_above(93)[-1].item() == pytest.approx(0.449)
    assert ck.rebuild(end) == snow
    with pytest.raises(ck.InputError, match="pairs of a width"):
        ck.AnnualMolt(last_molt_table=[(60, 10), (120, 90)])


def test_a_kink_changes_the_slope_beyond_it():
    rule = ck.MoltIncrement(a=1.2, b=1.248, kink=105, kink_drop=0.23)
    assert_allclose(rule.after([100, 125]), [126.0, 1.2 + 1.248 * 125 - 0.23 * 20])
    with pytest.raises(ck.InputError, match="there is no kink"):
        ck.MoltIncrement(kink_drop=0.2)
