import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import crabkit as ck


def samples(legal_at, n=20, legal_width=140):
    """`n` crabs at each x, of which the given number are legal."""
    rows = [(x, legal_width if i < legal else 100) for x, legal in legal_at.items() for i in range(n)]
    return pd.DataFrame(rows, columns=["x", "width"])


def fit(table, **options):
    return ck.fit_recruitment(table, size="width", x="x", **options)


def test_two_samples_have_a_closed_form():
    found = fit(samples({1000: 5, 1400: 15}))
    assert found.params.tolist() == pytest.approx([1200, 400])
    # Each logit has the variance 1 / (n p q), and the midpoint is their mean over the slope.
    assert found.stderr["midpoint"] == pytest.approx(np.sqrt(1 / 3.75 / 2) * 400 / np.log(9), rel=1e-3)
    assert found.predict([1000, 1200]) == pytest.approx([0.25, 0.5])


def test_against_a_direct_search_of_the_likelihood():
    pond = ck.datasets.load("synthetic_pond_instars").query("cohort == 1")
    found = ck.fit_recruitment(pond, size="width", x="age")

    def cost(theta):
        share = stats.logistic.cdf(pond.age, theta[0], theta[1] / np.log(9))
        return -stats.bernoulli.logpmf(pond.width >= 127, share).sum()

    best = optimize.minimize(cost, [1, 0.5], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-10})
    assert found.params.to_numpy() == pytest.approx(best.x, rel=1e-5)
    assert found.loglik == pytest.approx(-best.fun)
    for limit in found.confint().loc["midpoint"]:
        profile = optimize.minimize_scalar(lambda spread, at=limit: cost([at, spread]), bounds=(0.2, 2))
        assert 2 * (profile.fun - best.fun) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-3)


@pytest.mark.parametrize("convert", [str, pd.Timestamp, lambda text: pd.Timestamp(text).date()])
def test_dates(convert):
    found = fit(samples({convert("2003-07-01"): 5, convert("2003-07-21"): 15}))
    assert found.date == pd.Timestamp("2003-07-11")
    assert found.params["midpoint"] == pytest.approx(192)
    assert found.predict("2003-07-21") == pytest.approx(0.75)
    assert "Half are legal on 11 July 2003" in repr(found)
    assert found.plot().axes[0].collections[0].get_offsets().tolist() == [[182, 0.25], [202, 0.75]]


def test_a_sectors_limit_follows_the_date():
    table = samples({"2003-07-14": 5, "2003-07-24": 15})
    table.loc[(table.width == 140) & (table.x == "2003-07-14"), "width"] = 130  # legal until the 14th
    table.loc[(table.width == 100) & (table.x == "2003-07-24"), "width"] = 130  # and short after it
    hard = ck.Fishery().sector("hard")
    assert fit(table, limit=hard).date == pd.Timestamp("2003-07-19")
    by_age = table.assign(day=table.x, x=np.repeat([1.0, 1.2], 20))
    assert fit(by_age, limit=hard, date="day").params["midpoint"] == pytest.approx(1.1)


def test_the_bootstrap_agrees_with_the_standard_error():
    found = fit(samples({1: 20, 2: 70, 3: 130, 4: 180}, n=200))
    spread = found.bootstrap(100, seed=1).std()
    assert spread.to_numpy() == pytest.approx(found.stderr.to_numpy(), rel=0.25)  # 3.5 standard errors


def test_a_midpoint_beyond_the_samples_is_flagged():
    assert "extrapolation" in fit(samples({1: 1, 2: 3, 3: 6})).warnings[0]


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (samples({1: 0, 2: 0}), {}, "No crab is legal"),
        (samples({1: 20, 2: 20}), {}, "Every crab is legal"),
        (samples({1: 0, 2: 0, 3: 20}), {}, "last short crab was seen at 2"),
        (samples({1: 0, 2: 10, 3: 20}), {}, "two samples that hold both"),
        (samples({1: 15, 2: 5}), {}, "does not rise"),
        (samples({1: 10}), {}, "does not rise"),
        (samples({"7/1/03": 5, "8/1/03": 15}), {}, "which part is the day"),
        (samples({1: 5, 2: 15}), {"limit": ck.Sector()}, "date="),
        (samples({1: 5, 2: 15}), {"limit": ck.Fishery()}, "sector"),
    ],
)
def test_bad_input(table, options, message):
    with pytest.raises(ck.InputError, match=message):
        fit(table, **options)


def test_dates_may_be_written_day_first_and_widths_need_no_naming():
    table = samples({"01/07/2003": 5, "21/07/2003": 15}).set_axis([0] * 40)
    assert ck.fit_recruitment(table, x="x").date == pd.Timestamp("2003-07-11")


def test_counts_are_crabs():
    crabs = samples({1000: 5, 1200: 9, 1400: 15})
    tally, single = fit(crabs.value_counts().reset_index()), fit(crabs)
    assert (tally.n, tally.loglik, tally.warnings) == (60, pytest.approx(single.loglik), [])
    assert tally.stderr.tolist() == pytest.approx(single.stderr.tolist(), rel=1e-4)
    wide = {"width": [100, 140], "2003-07-01": [15, 5], "2003-07-21": [5, 15]}
    assert ck.fit_recruitment(wide, x="date").date == pd.Timestamp("2003-07-11")


def test_durations_units_and_residuals():
    table = samples({100: 5, 140: 15}).set_axis(range(50, 90))
    timed = table.assign(x=pd.to_timedelta(table.x, "D"), out=pd.Timestamp("2003-01-01"))
    assert fit(timed).table().loc["midpoint", ["estimate", "unit"]].tolist() == [pytest.approx(120), "days"]
    paired = ck.fit_recruitment(timed.assign(back=timed.out + timed.x), x=("out", "back"))
    assert paired.params["midpoint"] == pytest.approx(120)
    assert fit(table).residuals_by_row[[50, 55]].tolist() == pytest.approx([3**0.5, -(3**-0.5)], rel=1e-5)
    cm = ck.fit_recruitment(table.assign(width_cm=table.width / 10), size="width_cm", x="x", limit=12.7)
    assert cm.params["midpoint"] == pytest.approx(120)


def test_the_band_holds_where_the_share_has_rounded_to_one():
    assert fit(samples({1000: 5, 1400: 15})).band(1e5).iloc[0, 1:].tolist() == [1, 1, 1]


def test_a_crab_above_a_slot_is_not_legal():
    table = samples({"2003-07-01": 5, "2003-07-21": 15})
    table.loc[table.width == 100, "width"] = 170
    slot = ck.Sector(seasons=(ck.Season(size_limit=127, max_size=160),))
    assert fit(table, limit=slot).date == pd.Timestamp("2003-07-11")
