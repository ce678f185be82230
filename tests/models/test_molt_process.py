import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import crabkit as ck

TIMINGS = ["daily", "threshold"]
YEAR = ck.datasets.water_temperature("wachapreague", 1998)


def mean_molts(timing, temperature, days=None):
    """From one width, the bins count molts: each multiplies it by 1.195."""
    edges = 10 * 1.195 ** (np.arange(15) - 0.5)
    cohort = ck.simulate(ck.MoltProcess(timing=timing), 10, temperature, days=days, bins=edges)
    return cohort.abundance[-1, :, 0].to_numpy() @ np.arange(14)


@pytest.mark.parametrize(
    ("timing", "warm", "cycle"), [("daily", 3.2750, 6.273), ("threshold", 1.7989, 3.434)]
)
def test_mean_number_of_molts(timing, warm, cycle):
    assert mean_molts(timing, 24, 100) == pytest.approx(warm, abs=5e-5)
    assert mean_molts(timing, 9, 100) == 0
    assert mean_molts(timing, ck.datasets.seasonal_temperature()) == pytest.approx(cycle, abs=5e-4)


def test_the_molt_curve_runs_from_256_to_1142_degree_days():
    curve = ck.MoltProcess().molt_curve([0, 256.05, 256.15, 1141.75, 1141.85])
    assert curve[0] == curve[1] == 0 < curve[2]
    assert curve[3] < 1 == curve[4]


def test_default_t_min_is_where_the_papers_line_crosses_zero():
    assert ck.MoltProcess().t_min == round(0.02097 / 0.00194, 1)


@pytest.mark.parametrize(
    # The threshold's 592.5 ± 251.1 is before rounding up to whole days, which adds half a day's warmth.
    ("timing", "mean", "sd"),
    [("daily", 347, 48), ("threshold", 592.5 + 13.2 / 2, 251.1)],
)
def test_degree_days_per_intermolt_at_24_degrees(timing, mean, sd):
    cohort = ck.simulate(ck.MoltProcess(timing=timing), 30, 24, days=100)
    first_molt = np.diff(cohort.crab.fraction_above(31)[:, 0])
    pool = 13.2 * np.arange(1, 101)
    assert first_molt @ pool == pytest.approx(mean, abs=0.5)
    assert np.sqrt(first_molt @ pool**2 - (first_molt @ pool) ** 2) == pytest.approx(sd, abs=0.5)


def table_6_mean(timing, water, start):
    years = ck.datasets.load("brylawski_2006_table6").itertuples()
    model = ck.MoltProcess(timing=timing)
    runs = [ck.simulate(model, start(y.initial_mean, y.initial_sd), water(y.year)) for y in years]
    return np.mean([run.mean_size[-1].item() for run in runs])


def test_table_6_on_the_shipped_temperatures():
    mean = table_6_mean("daily", lambda y: ck.datasets.water_temperature("wachapreague", y), ck.normal_sizes)
    assert mean == pytest.approx(103.6, rel=0.1)


@pytest.fixture(scope="module")
def daily_record(reference):
    table = pd.read_csv(reference / "files" / "virginia_coast_daily_1982-2021_wiberg.csv")
    record = table["CBWMWT"].set_axis(pd.to_datetime(table["dt"], format="%m/%d/%y"))
    return record.asfreq("D").interpolate()


@pytest.mark.parametrize(("timing", "expected"), [("daily", 101.5), ("threshold", 59.2)])
def test_table_6_on_the_daily_record(daily_record, timing, expected):
    # The independent figures keep the printed starting means, which a normal cut off at zero would raise.
    mean = table_6_mean(timing, lambda year: daily_record[str(year)], ck.lognormal_sizes)
    assert mean == pytest.approx(expected, abs=0.05)


def test_legal_shares_on_the_daily_record(daily_record):
    years = {year: daily_record[year] for year in ("1996", "1998")}
    legal = ck.simulate(ck.MoltProcess(), ck.normal_sizes(30, 11), years).crab.fraction_above(127)
    assert_allclose(legal[-1], [0.21, 0.35], atol=0.005)


@pytest.mark.parametrize("timing", TIMINGS)
@pytest.mark.parametrize(
    ("options", "mortality"),
    [
        ({}, None),
        ({"growth_sd": 0.075}, None),
        ({"terminal_size": 70}, 0.9),
        ({"growth_sd": 0.075, "terminal_size": 70}, ck.Mortality(natural=0.4, size_exponent=-1)),
        ({"increment": ck.MoltIncrement(a=5, b=1.1, c=-2e-4, sd=2)}, None),
    ],
)
def test_the_cube_agrees_with_individuals(timing, options, mortality):
    n, run = 8000, (ck.MoltProcess(timing=timing, **options), ck.normal_sizes(30, 6), YEAR[100:330])
    cube = ck.simulate(*run, mortality=mortality)
    crabs = ck.simulate_individuals(*run, mortality=mortality, n=n, seed=4)
    for day in (60, 130, 230):
        exact, widths = cube.sel(time=day).squeeze(), crabs.width.sel(time=day).squeeze().dropna("crab")
        survival, error = exact.survival.item(), exact.sd_size.item() / np.sqrt(widths.size)
        assert abs(widths.size / n - survival) <= 4 * np.sqrt(survival * abs(1 - survival) / n) + 1e-12
        assert abs(widths.mean() - exact.mean_size) < 4 * error
        assert abs(widths.std() - exact.sd_size) < 4 * error
        below = np.searchsorted(np.sort(widths), exact.size_upper) / widths.size
        gap = np.abs(below - exact.abundance.cumsum() / survival).max()
        assert gap < stats.kstwo(widths.size).isf(1e-4)


def test_spread_has_the_closed_form_moments():
    """Given k molts, E[width] = w·g^k and E[width²] = w²·(g² + sd²)^k."""
    start = ck.normal_sizes(30, 5)

    def mean(growth, start):
        return ck.simulate(ck.MoltProcess(growth_per_molt=growth), start, YEAR).mean_size

    spread = ck.simulate(ck.MoltProcess(growth_sd=0.075), start, YEAR)
    assert_allclose(spread.mean_size, mean(1.195, start), rtol=1e-9)
    square = mean(1.195**2 + 0.075**2, 1) * (start.mean**2 + start.sd**2)
    assert_allclose(spread.sd_size, np.sqrt(square - spread.mean_size**2), rtol=3e-4)


@pytest.mark.parametrize("rate", [0.9, 400])
def test_crabs_go_on_dying_after_their_last_molt(rate):
    cohort = ck.simulate(ck.MoltProcess(terminal_size=40), [30, 35], 28, days=900, mortality=rate)
    assert_allclose(cohort.survival[:, 0], np.exp(-rate * cohort.time / 365.25), rtol=1e-9, atol=1e-13)


def test_a_terminal_size_is_passed_once_and_never_left():
    cohort = ck.simulate(ck.MoltProcess(terminal_size=100), [30, 100], 28, days=700)
    held = cohort.abundance[-1, :, 0]
    assert_allclose(held.sel(size=[100.5, np.floor(30 * 1.195**7) + 0.5]), [0.5, 0.5])


@given(
    timing=st.sampled_from(TIMINGS),
    growth=st.floats(1.1, 1.3),
    sd=st.sampled_from([0, 0.02, 0.075]),
    t_min=st.floats(5, 16),
    terminal=st.sampled_from([None, 45]),
    seed=st.integers(0, 1000),
)
def test_crabs_are_kept_never_shrink_and_never_molt_in_the_cold(timing, growth, sd, t_min, terminal, seed):
    temperature = np.random.default_rng(seed).choice([2, t_min, t_min + 1, 25, 30], 150)
    model = ck.MoltProcess(
        timing=timing, growth_per_molt=growth, growth_sd=sd, t_min=t_min, terminal_size=terminal
    )
    run, cold = (model, ck.normal_sizes(30, 8), temperature), temperature <= t_min
    abundance = ck.simulate(*run).abundance.to_numpy()[..., 0]
    assert abundance.min() >= 0
    assert_allclose(abundance.sum(axis=1), 1, atol=1e-12)
    change = np.diff(abundance.cumsum(axis=1), axis=0)
    assert change.max() < 1e-12
    assert np.abs(change[cold]).max() < 1e-12
    gains = np.diff(ck.simulate_individuals(*run, n=40, seed=seed).width.to_numpy(), axis=0)
    assert gains.min() >= 0
    assert not gains[cold].any()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"growth_per_molt": 119.5}, r"119\.5.*at most 3.*give 1\.195"),
        ({"growth_per_molt": 0.195}, r"0\.195.*at least 1.*give 1\.195"),
        ({"growth_sd": 7.5}, r"give 0\.075"),
        ({"growth_per_molt": 1, "growth_sd": 0.1}, "would shrink"),
        ({"t_min": 51}, "not Fahrenheit"),
        ({"timing": "dialy"}, "Did you mean 'daily'"),
        ({"terminal_size": -1}, "above 0 mm"),
        ({"increment": 1.2}, "ck.MoltIncrement"),
        ({"increment": ck.MoltIncrement(), "growth_per_molt": 1.3}, "takes the place of both"),
    ],
)
def test_bad_parameters_are_refused(values, message):
    with pytest.raises(ck.InputError, match=message):
        ck.MoltProcess(**values)


def test_endless_growth_warns_once_and_keeps_every_crab():
    decade = ck.datasets.water_temperature("potomac", 2000, 2009)
    with pytest.warns(ck.CrabkitWarning, match="terminal_size") as caught:
        cohort = ck.simulate(ck.MoltProcess(), {"a": 30, "b": 40}, decade)
    assert [warning.filename for warning in caught] == [__file__]
    assert_allclose(cohort.abundance.sum("size"), 1)
    assert_allclose((cohort.abundance * cohort["size"]).sum("size"), cohort.mean_size, rtol=0.03)


def test_a_rule_that_would_shrink_crabs_leaves_them_and_warns():
    model = ck.MoltProcess(increment=ck.MoltIncrement(a=10, b=0.9))
    with pytest.warns(ck.CrabkitWarning, match="would shrink"):
        cohort = ck.simulate(model, 120, 25, days=100)
    assert_allclose(cohort.mean_size, 120)
