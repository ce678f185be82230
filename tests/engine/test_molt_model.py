"""A user's molting model, against closed forms, an assessment's matrix and single crabs."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import expit

import crabkit as ck

YEAR = ck.datasets.water_temperature("wachapreague", 1998)
SUMMER = YEAR[120:270]


class Lobster(ck.MoltModel):
    t_min: float = ck.parameter(5.0, unit="°C")
    pace: float = ck.parameter(8.0, above=0)
    scatter: float = ck.parameter(0.03, at_least=0)

    def molted_by(self, degree_days, width):
        return expit((degree_days - self.pace * width) / 150)

    def after_molt(self, width):
        return 1.15 * width, self.scatter * width

    def last_molt(self, width):
        return expit((width - 120) / 8)


def model(**methods):
    """A model of these methods. Unless they say otherwise, a molt adds exactly a fifth."""
    return type("Mine", (ck.MoltModel,), {"after_molt": lambda self, w: (1.2 * w, 0), **methods})()


def assert_agree(crab, start, water, mortality=None, n=6000):
    cube = ck.simulate(crab, start, water, mortality=mortality).isel(scenario=0)
    crabs = ck.simulate_individuals(crab, start, water, mortality=mortality, n=n, seed=3).isel(scenario=0)

    def is_likely(seen, share):
        return stats.binomtest(round(float(seen) * n), n, min(float(share), 1)).pvalue > 1e-5

    assert cube.abundance.min() >= 0
    dead = 0 if mortality is None else cube.natural_deaths.sum() + cube.get("catch", xr.DataArray(0)).sum()
    assert_allclose(cube.abundance[-1].sum() + dead, 1, atol=1e-9)
    for day in (len(water) // 2, len(water)):
        exact, widths = cube.sel(time=day), crabs.width.sel(time=day).dropna("crab").to_numpy()
        assert is_likely(widths.size / n, exact.survival)
        assert abs(widths.mean() - exact.mean_size) < 4.5 * exact.sd_size / np.sqrt(widths.size) + 1e-9
        below = np.searchsorted(np.sort(widths), exact.size_upper) / widths.size
        assert np.abs(below - exact.abundance.cumsum() / exact.survival).max() < stats.kstwo(widths.size).isf(
            1e-5
        )
        if "terminal" in cube:
            assert is_likely(crabs.terminal.sel(time=day).mean(), exact.terminal.sum())
    for sector in cube.coords.get("sector", []):
        assert is_likely(crabs.catch.sel(sector=sector).sum(), cube.catch.sel(sector=sector).sum())


@pytest.mark.parametrize(
    "chance",
    [
        lambda self, crab: 0.02,
        lambda self, crab: 0.02 + 0 * crab.days,
        lambda self, crab: 0.02 + 0 * crab.width,
        lambda self, crab: 0.02 + 0 * crab.width * crab.degree_days,
    ],
    ids=["alone", "by wait", "by width", "by both"],
)
def test_a_constant_chance_makes_the_number_of_molts_binomial(chance):
    edges = 10 * 1.2 ** (np.arange(25) - 0.5)
    cohort = ck.simulate(model(chance_today=chance), 10, 20, days=200, bins=edges, mortality=0.5)
    expected = stats.binom.pmf(np.arange(24), 200, 0.02) * np.exp(-0.5 * 200 / 365.25)
    assert_allclose(cohort.abundance[-1, :, 0], expected, atol=1e-10)


@pytest.mark.parametrize("by_width", [False, True])
def test_scattered_gains_have_the_closed_form_moments(by_width):
    """E[width^k] is multiplied each day by 1 − p + p·E[growth^k]."""
    crab = model(
        chance_today=lambda self, crab: 0.02 + (0 * crab.width if by_width else 0),
        after_molt=lambda self, w: (1.2 * w, 0.05 * w),
    )
    start, days = ck.normal_sizes(30, 5), np.arange(151)
    cohort = ck.simulate(crab, start, 20, days=150, bins=[0, 1e5]).squeeze("scenario")
    mean = start.mean * (0.98 + 0.02 * 1.2) ** days
    square = (start.mean**2 + start.sd**2) * (0.98 + 0.02 * (1.2**2 + 0.05**2)) ** days
    assert_allclose(cohort.mean_size, mean, rtol=1e-4)
    assert_allclose(cohort.sd_size, np.sqrt(square - mean**2), rtol=5e-4)


def test_a_wait_without_chance_is_followed_to_the_day():
    crab = model(t_min=10, molted_by=lambda self, pool, width: 1.0 * (pool >= 10 * width))
    widths, pool = [30.0], 0
    for warmth in ck.degree_days(SUMMER.values, 10):
        pool += warmth
        molts = pool >= 10 * widths[-1]
        widths.append(widths[-1] * (1.2 if molts else 1))
        pool *= not molts
    assert_allclose(ck.simulate(crab, 30, SUMMER).mean_size[:, 0], widths, rtol=1e-12)
    assert_allclose(ck.simulate_individuals(crab, 30, SUMMER, n=1).width[:, 0, 0], widths, rtol=1e-12)


@pytest.mark.parametrize("form", ["date", "days", "degree-days"])
def test_the_size_matrix_of_a_red_king_crab_assessment(reference, form):
    folder = reference / "peers" / "gmacs_red_king_matrix"
    case, expected = (
        json.loads((folder / "expected.json").read_text()),
        pd.read_csv(folder / "size_matrix.csv"),
    )
    middles = np.array(case["edges"][:-1]) + 2.5

    def molts(width):
        return 1 - expit((width - case["mu"]) / (case["mu"] * case["cv"]))

    def after_molt(self, width):
        gain = np.interp(width, middles, case["I"])
        return width + gain, np.sqrt(gain * case["scale"])

    timing = {
        "date": {"chance_today": lambda self, crab: molts(crab.width) * (crab.day_of_year == 100)},
        "days": {"chance_today": lambda self, crab: molts(crab.width) * (crab.days == 365)},
        "degree-days": {"molted_by": lambda self, pool, width: molts(width) * (pool > 3000)},
    }[form]
    water = pd.Series(10.0, pd.date_range("2001-01-01", periods=365))
    edges = [*case["edges"][:-1], 1000]
    cohort = ck.simulate(model(after_molt=after_molt, **timing), {x: x for x in middles}, water, bins=edges)
    assert_allclose(cohort.abundance[-1].T, expected.iloc[:, -20:], atol=0.003)


@pytest.mark.slow
@settings(max_examples=14)
@given(
    form=st.sampled_from(["share", "chance", "no memory", "window"]),
    slope=st.sampled_from([0, 2, 6]),
    growth=st.floats(1.08, 1.35),
    scatter=st.sampled_from([0, 0.01, 0.05]),
    last=st.sampled_from([None, 70, 120]),
    start=st.sampled_from([41.3, ck.normal_sizes(50, 15), ck.lognormal_sizes(70, 20, classes=20)]),
    mortality=st.sampled_from([None, ck.Mortality(size_exponent=-1), ck.Fishery(fishing=3, size_limit=90)]),
)
def test_the_cube_and_single_crabs_agree_for_random_models(
    form, slope, growth, scatter, last, start, mortality
):
    def wait(width):
        return 400 + slope * width if slope else 400

    methods = {
        "share": {"molted_by": lambda self, pool, width: -np.expm1(-((pool / wait(width)) ** 3))},
        "chance": {"chance_today": lambda self, c: 0.2 * expit((c.degree_days - wait(c.width)) / 80)},
        "no memory": {"chance_today": lambda self, c: 0.4 * c.temperature / wait(c.width)},
        "window": {"chance_today": lambda self, c: 200 / wait(c.width) * (c.day_of_year % 50 == 0)},
    }[form]
    methods["after_molt"] = lambda self, width: (growth * width + 1, scatter * width)
    if last:
        methods["last_molt"] = lambda self, width: expit((width - last) / 6)
    assert_agree(model(t_min=10, **methods), start, SUMMER, mortality, n=3000)


def day_by_day(crab, mean, sd, water, fishing, limit):
    """Survival, and the mean and SD of width, with each width's own wait and every beginning kept apart."""
    widths = limit * np.exp(0.01 * np.arange(-159.5, 130))
    edges, (after, scatter) = np.sqrt(widths[1:] * widths[:-1]), crab.after_molt(widths[:, None])
    gain = after - widths[:, None]
    below = stats.gamma.cdf(edges - widths[:, None], (gain / scatter) ** 2, scale=scatter**2 / gain)
    matrix = np.diff(below, prepend=0, append=1)
    begun = np.diff(stats.norm.cdf(edges, mean, sd), prepend=0, append=1)[None]
    pools, stay, living = np.zeros((1, 1)), np.ones(begun.shape), [begun[0]]
    for warmth in crab.warmth(water):
        pools, begun = pools + warmth, begun * np.exp(-fishing * (widths > limit) / 365.25)
        if warmth > 0:
            now = 1 - crab.molted_by(pools, widths)
            molted = (begun * (stay - now)).sum(axis=0) @ matrix
            begun, stay = np.vstack([begun, molted]), np.vstack([now, np.ones(widths.size)])
            pools = np.vstack([pools, 0])
        living.append((begun * stay).sum(axis=0))
    survival, total, squares = widths ** np.arange(3)[:, None] @ np.transpose(living)
    return survival, total / survival, np.sqrt(squares / survival - (total / survival) ** 2)


@pytest.mark.parametrize("pace", [8, 25], ids=["months", "years"])
@pytest.mark.parametrize("fishing", [0, 2])
def test_bands_of_width_agree_with_a_plain_solution_day_by_day(pace, fishing):
    crab = model(
        t_min=10,
        molted_by=lambda self, pool, width: -np.expm1(-((pool / (pace * width)) ** 2)),
        after_molt=lambda self, width: (1.15 * width, 0.04 * width),
    )
    water = ck.datasets.water_temperature("potomac", 2002, 2003)[:600]
    fishery = ck.Fishery(natural=0, fishing=fishing, size_limit=90, sectors=ck.Sector())
    cube = ck.simulate(crab, ck.normal_sizes(60, 8), water, mortality=fishery).squeeze("scenario")
    survival, mean, sd = day_by_day(crab, 60, 8, water.to_numpy(), fishing, 90)
    assert_allclose(cube.survival, survival, atol=0.002)
    assert_allclose(cube.mean_size, mean, rtol=0.001)
    assert_allclose(cube.sd_size, sd, rtol=0.005)
    assert_allclose(np.diff(cube.mean_size)[(water <= 10).values & (fishing == 0)], 0, atol=1e-9)


def test_a_wait_without_scatter_keeps_each_width_to_its_own_time():
    crab = model(t_min=10, molted_by=lambda self, pool, width: 1.0 * (pool > 12 * width))
    widths, water = np.linspace(30, 60, 400), ck.datasets.water_temperature("potomac", 2002, 2003)
    cube = ck.simulate(crab, widths, water).mean_size[:, 0]
    pools, means = np.zeros(widths.size), [widths.mean()]
    for warmth in ck.degree_days(water.values, 10):
        molts = pools + warmth > 12 * widths
        widths, pools = np.where(molts, 1.2 * widths, widths), np.where(molts, 0, pools + warmth)
        means.append(widths.mean())
    assert_allclose(cube, means, rtol=0.01)  # as the manual says


def test_a_wait_that_jumps_at_some_width():
    crab = model(
        t_min=10,
        molted_by=lambda self, pool, width: expit((pool - 400) / 60) * (width < 60),
        after_molt=lambda self, width: (1.2 * width, 0.04 * width),
    )
    assert_agree(crab, ck.normal_sizes(45, 10), SUMMER)


def test_a_lobster_through_two_years_of_fishing():
    assert_agree(
        Lobster(), [20, 35, 36], ck.datasets.water_temperature("potomac", 2002, 2003), ck.Fishery(), 3000
    )


def test_no_crab_molts_in_the_cold_or_twice_in_a_day():
    always = model(t_min=10, molted_by=lambda self, pool, width: 1.0 + 0 * width)
    for run in (ck.simulate, lambda *arguments: ck.simulate_individuals(*arguments, n=1)):
        assert_allclose(run(always, 10, [10, 11, 5, 30]).mean_size[:, 0], [10, 10, 12, 12, 14.4])
    assert_allclose(ck.simulate(Lobster(), ck.normal_sizes(30, 5), 4, days=9).mean_size, 30)


def test_what_a_crab_knows_of_today():
    water = pd.Series([12.0, 20, 15, 30], pd.date_range("2004-12-29", periods=4))
    for test, day in [
        (lambda crab: crab.days == 3, 2),
        (lambda crab: crab.degree_days == 17, 2),
        (lambda crab: crab.temperature == 20, 1),
        (lambda crab: crab.day_of_year == 366, 2),
        (lambda crab: crab.day_of_year == 1, 3),
    ]:
        crab = model(t_min=10, chance_today=lambda self, crab, test=test: test(crab))
        for cohort in (ck.simulate(crab, 10, water), ck.simulate_individuals(crab, 10, water, n=1)):
            assert np.flatnonzero(np.diff(cohort.mean_size[:, 0]) > 1e-9).tolist() == [day]


def test_the_default_chance_is_the_same_process_as_molted_by():
    class Through(Lobster):
        def chance_today(self, crab):
            return 1.0 * super().chance_today(crab)

    class Halved(Lobster):
        def chance_today(self, crab):
            chance = super().chance_today(crab)
            chance *= 0.5
            return chance

    models = {"share": Lobster(scatter=0), "chance": Through(scatter=0), "halved": Halved(scatter=0)}
    mean = ck.simulate(models, 40, YEAR).mean_size
    assert_allclose(mean[:, 1], mean[:, 0], rtol=1e-9)
    assert mean[180, 2] < mean[180, 0] - 2


def test_adults_stay_adult():
    cohort = ck.simulate(Lobster(), [120, 400], YEAR, bins=range(0, 500, 5))
    assert_allclose(cohort.crab.fraction_terminal()[0], (0.5 + 1) / 2)
    assert_allclose(cohort.terminal.sel(size=402.5), 0.5)
    assert (cohort.terminal <= cohort.abundance).all()
    assert "terminal" not in ck.simulate(ck.MoltProcess(), 30, 20, days=2)
    with pytest.raises(ck.InputError, match="its model has none"):
        ck.simulate(ck.MoltProcess(), 30, 20, days=2).crab.fraction_terminal()


def share(function):
    return {"molted_by": lambda self, pool, width: function(pool, width)}


SOUND = share(lambda pool, width: expit((pool - 5 * width) / 50))
NONSENSE = [
    (share(lambda pool, width: pool / 410), r"Mine\.molted_by gives 1\.\d+ .* from 0 to 1"),
    (share(lambda pool, width: pool / (9 * width)), r"Mine\.molted_by gives 1\.\d+ .* from 0 to 1"),
    (share(lambda pool, width: 0.5 * np.exp(-pool / 300)), r"Mine\.molted_by falls"),
    (share(lambda pool, width: 0.5 * np.exp(-pool / (9 * width))), r"Mine\.molted_by falls"),
    (share(lambda pool, width: np.sqrt(width - 40) / 99), r"Mine\.molted_by gives nan"),
    (share(lambda pool, width: 1 if pool > width else 0), "single numbers"),
    (share(lambda pool, width: None), "returns nothing"),
    (share(lambda pool, width: np.zeros(7)), "one for each crab"),
    ({"chance_today": lambda self, crab: 1.5}, r"Mine\.chance_today gives 1\.5"),
    ({"chance_today": lambda self, crab: -0.1 * crab.days * crab.width}, r"Mine\.chance_today gives -"),
    (SOUND | {"after_molt": lambda self, w: (0.2 * w, 1)}, r"Mine\.after_molt .* cannot shrink"),
    (SOUND | {"after_molt": lambda self, w: (1.2 * w, -1)}, r"Mine\.after_molt gives an SD of -1"),
    (SOUND | {"after_molt": lambda self, w: 1.2 * w}, "two things"),
    (SOUND | {"last_molt": lambda self, w: w}, r"Mine\.last_molt gives \d"),
    (SOUND | {"warmth": lambda self, t: t - 30}, r"Mine\.warmth gives -10"),
    ({}, "does not say when crabs molt"),
]


@pytest.mark.parametrize(("methods", "message"), NONSENSE, ids=[message for _, message in NONSENSE])
def test_nonsense_is_refused_by_name(methods, message):
    for start in (30, ck.normal_sizes(30, 2)):
        with pytest.raises(ck.InputError, match=message):
            ck.simulate(model(**methods), start, 20, days=100)
    with pytest.raises(ck.InputError, match=message):
        ck.simulate_individuals(model(**methods), 30, 20, days=100, n=500, seed=1)


def test_nonsense_that_no_crab_reaches_is_no_fault():
    certain_by_day_20 = model(chance_today=lambda self, crab: crab.days / 20)
    assert_agree(certain_by_day_20, 30.5, SUMMER[:60], n=1000)


def test_a_share_that_falls_only_for_a_stray_few_loses_no_crab():
    crab = model(
        molted_by=lambda self, pool, width: expit(np.where(width < 5, -1, 1) * (pool - 9 * width) / 50)
    )
    assert_agree(crab, ck.normal_sizes(30, 5, classes=4000), SUMMER[:60], n=1000)


def test_overridden_methods_reach_both_solvers():
    class Skewed(ck.MoltProcess):
        def molt_curve(self, degree_days):
            return stats.lognorm.cdf(degree_days, 0.41, scale=492)

    class Doubling(ck.MoltIncrement):
        def after(self, width, molts=1):
            return np.asarray(width) * 2.0**molts

    class Shy(ck.AnnualMolt):
        def chance_of_molting(self, width):
            return 0.3

    assert_agree(Skewed(timing="threshold"), 30, SUMMER, n=2000)
    doubled = ck.simulate(ck.MoltProcess(increment=Doubling()), 30, 24, days=40)
    assert doubled.abundance[-1, :, 0].to_series().idxmax() == 60.5
    assert ck.simulate(Shy(), 80, YEAR).crab.fraction_above(85)[-1].item() == pytest.approx(0.3)


def test_a_new_grow_is_refused_by_the_cube_and_followed_by_single_crabs():
    class Capped(ck.MoltProcess):
        def grow(self, widths, water, rng):
            return np.minimum(super().grow(widths, water, rng), 40)

    with pytest.raises(ck.InputError, match="Capped has a grow method of its own"):
        ck.simulate(Capped(), 30, SUMMER)
    assert ck.simulate_individuals(Capped(), 30, SUMMER, n=20, seed=1).width.max() == 40


def test_a_plain_value_gives_an_inherited_parameter_another_default():
    class Cold(ck.MoltProcess):
        t_min = 2

    assert Cold().t_min == 2
    with pytest.raises(ck.InputError, match="Fahrenheit"):
        Cold(t_min=50)


def test_a_users_model_is_swept_saved_fitted_and_fished(tmp_path):
    waters = SUMMER + xr.DataArray([0.0, 1, 2], dims="scenario")
    cohort = ck.simulate(Lobster(), 80, waters)
    xr.testing.assert_allclose(ck.simulate(Lobster(), 80, waters.chunk(scenario=2)).compute(), cohort)
    cohort.to_netcdf(tmp_path / "lobster.nc")
    assert ck.rebuild(tmp_path / "lobster.nc") == Lobster()
    assert pickle.loads(pickle.dumps(ck.LifeHistory())) == ck.LifeHistory()

    crabs = ck.simulate_individuals(Lobster(pace=12, scatter=0), 40, SUMMER, n=600, seed=1).width
    days = np.arange(600) % 6 * 25 + 25
    table = {"age": days / 365.25, "width": crabs.to_numpy()[days, np.arange(600), 0]}
    limits = ck.fit_model(Lobster(scatter=0), table, SUMMER, start=40, free="pace").confint().loc["pace"]
    assert limits.lower < 12 < limits.upper

    fishery = ck.Fishery(natural=8, fishing=2, size_limit=90, sectors=ck.Sector())
    result = ck.yield_per_recruit(Lobster(), 80, SUMMER, fishery=fishery, fishing=2)
    one_run = ck.simulate(Lobster(), 80, SUMMER, mortality=fishery).crab.harvest()
    assert result.yield_per_recruit.item() == pytest.approx(one_run.yield_per_recruit.item(), rel=1e-3)


def test_a_shortcut_in_a_users_method_hides_nothing():
    class Shy(Lobster):
        def chance_today(self, crab):
            chance, hot = super().chance_today(crab), crab.temperature > 24
            return np.where(hot, 0, chance) if hot.any() else chance

    hot_days = np.flatnonzero(SUMMER.values > 24)
    for cohort in (ck.simulate(Shy(), 30, SUMMER), ck.simulate_individuals(Shy(), 30, SUMMER, n=50, seed=1)):
        assert_allclose(np.diff(cohort.mean_size[:, 0])[hot_days], 0, atol=1e-8)
    slowing = model(
        chance_today=lambda self, c: np.where(c.width > 50, 0, 0.05) if (c.width > 50).any() else 0.05
    )
    assert ck.simulate(slowing, 30, 20, days=900).mean_size[-1].item() == pytest.approx(30 * 1.2**3)


def test_a_small_scatter_is_not_lost_in_the_grid():
    daily = model(chance_today=lambda self, c: 1.0 + 0 * c.width, after_molt=lambda self, w: (w + 2, 0.2))
    assert ck.simulate(daily, 40, 20, days=25).sd_size[-1].item() == pytest.approx(0.2 * 5, rel=0.01)
