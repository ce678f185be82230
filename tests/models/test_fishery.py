import numpy as np
import pandas as pd
import pytest

import crabkit as ck

MARYLAND = ck.Fishery.published("maryland_2002")
YEAR = pd.Series(5.0, pd.date_range("2002-01-01", "2002-12-31"))


class Still(ck.Model):
    def grow(self, widths, water, rng):
        return np.tile(widths, (water.days + 1, 1))


class OneMolt(ck.Model):
    molts = True
    day: int = ck.parameter(150, whole=True)

    def grow(self, widths, water, rng):
        return widths * np.where(np.arange(water.days + 1) > self.day, 1.2, 1)[:, None]


def run(model, width, fishery, water=YEAR):
    return ck.simulate(model, width, water, mortality=fishery).isel(scenario=0)


def days_fished(cohort, sector="hard"):
    dates = cohort.date.to_index()[cohort.catch.sel(sector=sector).values > 0]
    return f"{dates[0]:%m-%d}", f"{dates[-1]:%m-%d}", len(dates)


@pytest.mark.parametrize("year", [2002, 2004])
@pytest.mark.parametrize(
    ("width", "fished"),
    [(127, ("04-01", "07-14", 105)), (133.29, ("04-01", "07-14", 105)), (133.3, ("04-01", "12-15", 259))],
)
def test_marylands_seasons_and_limits(year, width, fished):
    water = pd.Series(5.0, pd.date_range(f"{year}-01-01", f"{year}-12-31"))
    assert days_fished(run(Still(), width, MARYLAND.without("peeler"), water)) == fished


def test_a_short_crab_is_never_caught():
    assert run(Still(), 126.99, MARYLAND.without("peeler")).catch.sum() == 0


@pytest.mark.parametrize(("name", "f"), [("maryland_2002", 1.3146 * 0.899), ("maryland_2003", 0.94)])
def test_a_season_adds_up_to_the_sectors_f(name, f):
    cohort = run(Still(), 150, ck.Fishery.published(name).without("peeler"))
    assert cohort.survival[-1].item() == pytest.approx(np.exp(-f - 0.9 * 365 / 365.25))


def test_a_season_over_new_year():
    dredge = ck.Fishery(
        natural=0, fishing=1, sectors=ck.Sector(seasons=ck.Season(first="12-01", last="03-31"))
    )
    cohort = run(Still(), 150, dredge, pd.Series(5.0, pd.date_range("2001-07-01", "2005-06-30")))
    assert days_fished(cohort) == ("12-01", "03-31", 4 * 121 + 1)
    assert cohort.survival[-1].item() == pytest.approx(np.exp(-4))


@pytest.mark.parametrize("model", [Still(), ck.MoltProcess(terminal_size=200), ck.InstarModel()])
def test_constant_rates_follow_baranov(model):
    sectors = [
        ck.Sector(name=name, share=share, seasons=ck.Season(size_limit=0))
        for name, share in [("pots", 0.75), ("lines", 0.25)]
    ]
    fishery = ck.Fishery(natural=0.6, fishing=1.4, sectors=sectors)
    cohort = ck.simulate(model, ck.normal_sizes(40, 8), 18, days=400, mortality=fishery).isel(scenario=0)
    dead = 1 - np.exp(-2.0 * (cohort.time[:-1] + 1) / 365.25)
    for rate, deaths in [
        (0.6, cohort.natural_deaths),
        (1.05, cohort.catch[:, 0]),
        (0.35, cohort.catch[:, 1]),
    ]:
        np.testing.assert_allclose(deaths.cumsum()[:-1], rate / 2.0 * dead, rtol=1e-9)


def test_a_peeler_meets_seven_days_of_fishing_and_no_hard_crab_gear():
    cohort = run(OneMolt(), 140, MARYLAND)
    f, m = 7 * 0.000512643, 0.9 / 365.25  # the daily rate is Appendix 2f's
    caught = cohort.survival[150].item() * f / (f + m) * (1 - np.exp(-f - m))
    assert days_fished(cohort, "peeler") == ("05-31", "05-31", 1)
    assert cohort.catch[150].values == pytest.approx([caught, 0], rel=1e-6)
    assert cohort.catch_weight[150, 0].item() == pytest.approx(caught * 0.000335 * 140**2.571, rel=1e-6)


@pytest.mark.parametrize(
    ("width", "day", "caught", "as_in_thesis"),
    [
        (82.5, 150, True, True),
        (80, 150, False, True),
        (68, 150, False, False),
        (85, 200, False, True),
        (140, 50, False, False),
    ],
)
def test_which_molts_are_exposed(width, day, caught, as_in_thesis):
    for option, expected in [(False, caught), (True, as_in_thesis)]:
        cohort = run(OneMolt(day=day), width, MARYLAND.replace(as_in_thesis=option))
        assert (cohort.catch.sel(sector="peeler").sum() > 0) == expected


def test_the_thesis_charges_six_more_days_of_natural_death_a_molt():
    once, twice = (run(OneMolt(), 100, MARYLAND.replace(as_in_thesis=each)) for each in (False, True))
    assert (twice.survival / once.survival)[-1].item() == pytest.approx(np.exp(-6 * 0.9 / 365.25))


def test_a_model_without_molts_is_told_that_peelers_cannot_apply():
    with pytest.warns(ck.CrabkitWarning, match="'peeler' sector cannot apply.*10.1%") as record:
        cohort = run(Still(), 150, MARYLAND)
    assert len(record) == 1
    assert cohort.catch.sel(sector="peeler").sum() == 0
    np.testing.assert_allclose(cohort.survival, run(Still(), 150, MARYLAND.without("peeler")).survival)


def test_another_size_limit_is_for_hard_crabs_only():
    cohort = run(OneMolt(), 110, MARYLAND.replace(size_limit=132))
    assert days_fished(cohort) == ("06-01", "12-15", 198)
    assert days_fished(cohort, "peeler") == ("05-31", "05-31", 1)
    assert 132 in cohort.limit


def test_natural_mortality_by_size():
    cohort = run(Still(), 25, ck.Mortality(natural=0.5, size_exponent=-1, reference_width=100))
    assert cohort.survival[-1].item() == pytest.approx(np.exp(-2 * 365 / 365.25))


def test_seasons_in_undated_water_warn():
    with pytest.warns(ck.CrabkitWarning, match="1 January"):
        ck.simulate(ck.InstarModel(), 30, 20, days=30, mortality=MARYLAND)


def test_a_notebook_shows_the_sectors_in_words():
    html = ck.Fishery(size_limit=140, sectors=ck.Sector(name="<pots>"))._repr_html_()
    assert "&lt;pots&gt;, 100% of F: 1 Jan to 31 Dec, from 140 mm" in html


def test_the_repr_makes_the_fishery():
    fishery = MARYLAND.replace(size_limit=140)
    assert (
        eval(repr(fishery), {name: getattr(ck, name) for name in ("Fishery", "Sector", "Season")}) == fishery
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: ck.Sector(seasons=[ck.Season(last="07-15"), ck.Season(first="07-15")]),
            "overlap on 15 July",
        ),
        (
            lambda: ck.Sector(
                seasons=[ck.Season(first="12-01", last="03-31"), ck.Season(first="03-01", last="05-01")]
            ),
            "overlap on 1 March",
        ),
        (lambda: ck.Fishery(fishing=-0.1), "at least 0"),
        (lambda: ck.Fishery(natural=-0.1), "at least 0"),
        (lambda: run(Still(), 30, -0.5), "at least 0"),
        (lambda: ck.Season(first="2002-04-01"), "no year"),
        (lambda: ck.Season(last="02-30"), "month and day"),
        (lambda: ck.Sector(share=10), "0.1"),
        (lambda: ck.Sector(seasons=[]), "ck.Season"),
        (lambda: ck.Fishery(sectors="hard"), "ck.Sector"),
        (lambda: ck.Fishery(sectors=ck.Sector(share=0.5)), "add up to 1"),
        (lambda: ck.Fishery(sectors=[ck.Sector(share=0.5)] * 2), "its own name"),
        (lambda: MARYLAND.without("peelers"), "Did you mean 'peeler'"),
        (lambda: MARYLAND.without("hard").without("peeler"), "nobody fishes"),
        (lambda: MARYLAND.without("hard").replace(size_limit=90), "for hard crabs"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(ck.InputError, match=message):
        make()
