import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import crabkit as ck

DATES = pd.to_datetime(["2004-06-01", "2004-07-01", "2004-08-01"])


def river(name):
    return ck.datasets.load("puckett_2006_table2_8").query("river == @name")


def known(*samples):
    rows = [(30 * day, mean, 6) for day, means in enumerate(samples) for mean in means]
    return pd.DataFrame(rows, columns=["date", "mean", "sd"])


@pytest.fixture(scope="module")
def crabs():
    """Two cohorts that grow 0.8 and 0.5 mm a day."""
    rng, days = np.random.default_rng(0), np.repeat((DATES - DATES[0]).days, 300)
    mean = np.where(np.arange(900) % 2, 30 + 0.8 * days, 110 + 0.5 * days)
    return pd.DataFrame({"date": DATES.repeat(300), "width": rng.normal(mean, 7)})


@pytest.mark.parametrize(("name", "rates"), [("Choptank", [0.59, 0.51]), ("Patuxent", [1.08, 0.62])])
def test_finds_the_links_and_rates_of_the_thesis(name, rates):
    table = river(name)
    fit = ck.fit_progression(table.drop(columns="cohort"))
    assert fit.rates.mm_per_day.tolist() == pytest.approx(rates, abs=0.005)
    assert sorted(zip(fit.modes.cohort, fit.modes["mean"], strict=True)) == sorted(
        zip(table.cohort, table["mean"], strict=True)
    )
    assert fit.params.to_numpy() == pytest.approx(ck.fit_progression(table, links="cohort").params.to_numpy())
    assert any("6 Oct 2004 cohorts 1, 2 share" in each for each in fit.warnings) == (name == "Patuxent")


def test_one_cohort_is_an_ordinary_regression():
    table = river("Choptank").query("cohort == 1")
    fit = ck.fit_progression(table)
    line = stats.linregress([0, 29, 70, 102, 130], table["mean"])
    assert fit.rates.loc[1, ["mm_per_day", "stderr"]].tolist() == pytest.approx([line.slope, line.stderr])
    assert fit.rates.percent_per_day[1] == pytest.approx(100 * np.log(121.1 / 49.4) / 130)
    assert fit.predict("2003-06-26") == pytest.approx(line.intercept + 10 * line.slope)
    assert fit.band(["2003-06-26"]).date[0] == pd.Timestamp("2003-06-26")


def test_raw_long_and_wide_tables_agree_and_recover_the_rates(crabs):
    raw = ck.fit_progression(crabs, bins=5)
    assert raw.rates.mm_per_day.tolist() == pytest.approx([0.8, 0.5], abs=0.03)
    wide = pd.crosstab(crabs.date, crabs.width // 5 * 5 + 2.5)
    long = wide.stack().rename("count").reset_index()
    for table in [long, wide, wide.T.rename(columns=lambda date: f"{date:%Y-%m-%d}").reset_index()]:
        assert ck.fit_progression(table).params.to_numpy() == pytest.approx(raw.params.to_numpy(), rel=1e-4)


def test_increments_give_back_the_curve_that_made_the_modes():
    curve = ck.VonBertalanffy(l_inf=180, k=1.4, t0=0)
    fit = ck.fit_progression(
        known(*[curve.size_at(np.array([0.2, 1.2]) + 30 * i / 365.25) for i in range(4)])
    )
    found = ck.fit_increments(
        ck.VonBertalanffy, fit.increments, before="before", after="after", elapsed="elapsed"
    )
    assert found.params[["l_inf", "k"]].tolist() == pytest.approx([180, 1.4], rel=1e-3)


@pytest.mark.parametrize(
    ("samples", "cohorts"),
    [
        ([[30, 100], [25, 55, 120], [45, 75, 135]], [1, 2, 3, 1, 2, 3, 1, 2]),  # recruits arrive
        ([[50, 150], [20, 75]], [1, None, None, 1]),  # and the oldest leave
        ([[20, 140], [150]], [None, 2, 2]),  # a cohort is missed, and does not leap
    ],
)
def test_cohorts_come_and_go(samples, cohorts):
    assert ck.fit_progression(known(*samples)).modes.cohort.tolist() == cohorts


@given(st.lists(st.lists(st.integers(10, 200), min_size=1, max_size=4, unique=True), min_size=1, max_size=4))
def test_every_mode_is_kept_and_no_cohort_shrinks_by_more_than_its_sd_until_it_merges(samples):
    table = known([5], *samples)
    fit = ck.fit_progression(table)
    assert len(fit.modes.drop_duplicates(["date", "mode"])) == len(table)
    gain = fit.increments.after - fit.increments.before
    is_last = ~fit.increments.cohort.duplicated(keep="last")
    assert (gain >= np.where(is_last, -12, -6)).all()


def test_the_users_links_replace_the_rule(crabs):
    fit = ck.fit_progression(crabs, n_modes=2, bins=5, links={"fast": [1, None, 2]})
    assert fit.rates.mm_per_day["fast"] == pytest.approx((140.5 - 30) / 61, abs=0.03)
    assert fit.increments.elapsed.tolist() == [61 / 365.25]
    assert "linked to no other" in fit.warnings[-1]
    assert len(fit.plot().axes[0].containers) == 1


def test_a_cohort_has_one_colour_in_both_plots(crabs):
    fit = ck.fit_progression(crabs, n_modes=2, bins=5, links={"old": [2, 2, 2], "young": [None, 1, 1]})
    colors = [each.lines[0].get_color() for each in fit.plot().axes[0].containers]
    assert [line.get_color() for line in fit.plot_samples().axes[-1].lines[:2]] == colors[::-1]


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (known([30, 60]), {}, "1 date"),
        (known([30], [50]), {"n_modes": 2}, "lists the modes already"),
        (known([90], [30]), {}, "No cohort is seen on two dates"),
        (known([30], [50]), {"links": {"a": [1]}}, "there are 2 dates"),
        (known([30], [50]), {"links": {"a": [1, 2]}}, "mode 2 on day 30"),
        (known([30, 40], [50]).assign(c="a"), {"links": "c"}, "rows 0, 1"),
        (known([30], [50]).assign(date=[2003, 2004]), {}, "look like years"),
        (pd.DataFrame({"date": DATES, "width": 50}), {}, "On 1 Jun 2004: The sample has 1 crab"),
        (pd.DataFrame({"date": DATES, "width": 50}), {"n_modes": [1, 2]}, "2 numbers for 3 dates"),
    ],
)
def test_bad_input_is_explained(table, options, message):
    with pytest.raises(ck.InputError, match=message):
        ck.fit_progression(table, **options)


def test_a_thin_day_is_left_out_and_named(crabs):
    thin = pd.DataFrame({"date": pd.Timestamp("2004-07-15"), "width": [60.0, 64.0]})
    survey = pd.concat([crabs, thin], ignore_index=True)
    fit = ck.fit_progression(survey)
    assert fit.params.equals(ck.fit_progression(crabs).params)
    assert any("1 of 4 dates" in each and "15 Jul 2004" in each for each in fit.warnings)
    with pytest.raises(ck.InputError, match="On 15 Jul 2004"):
        ck.fit_progression(survey, links={"young": [1, 1, 1, 1]})
    with pytest.raises(ck.InputError, match="must be above 0"):
        ck.fit_progression(survey.replace({"width": {60.0: -60.0}}))


def test_a_link_across_an_unsampled_year_is_doubted():
    modes = pd.DataFrame({"date": [0, 14, 28, 42, 400], "mean": [20, 30, 40, 50, 55], "sd": 5})
    assert "without samples" in ck.fit_progression(modes).warnings[0]
    assert not ck.fit_progression(modes[:4]).warnings


def test_naming_the_column_of_sizes_keeps_the_counts():
    rows = [
        (date, 20 + 10 * (month + place), count)
        for month, date in enumerate(DATES)
        for place, count in enumerate([2, 10, 30, 10, 2])
    ]
    fit = ck.fit_progression(
        pd.DataFrame(rows, columns=["Date", "Length", "Frequency"]), size="Length", n_modes=1
    )
    assert fit.modes["mean"].tolist() == pytest.approx([40, 50, 60])
    assert [each.n for each in fit.fits.values()] == [54] * 3


def test_one_skewed_cohort_is_not_split():
    widths = np.repeat([20, 45, 70], 400) * np.random.default_rng(3).lognormal(0, 0.25, 1200)
    fit = ck.fit_progression({"date": np.repeat([0, 25, 50], 400), "width": widths})
    assert fit.rates.mm_per_day.tolist() == pytest.approx([np.exp(0.25**2 / 2)], abs=0.05)
    assert not fit.warnings


def test_sizes_in_cm_are_labelled_so_and_the_rate_in_mm_is_in_mm(crabs):
    fit = ck.fit_progression(crabs.assign(width_cm=crabs.width / 10), size="width_cm", n_modes=2)
    assert fit.table().unit.tolist() == ["cm", "cm/day"] * 2
    assert fit.rates.mm_per_day.tolist() == pytest.approx([0.8, 0.5], abs=0.03)
    assert "in cm" in fit.warnings[0]
