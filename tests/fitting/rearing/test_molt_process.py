import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import crabkit as ck

STUDY = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "molt_records.py"))


@pytest.fixture
def tanks():
    return ck.datasets.load("synthetic_tank_records")


@pytest.fixture(scope="module")
def fit():
    return ck.fit_molt_process(ck.datasets.load("synthetic_tank_records"))


def records(*periods):
    """A crab for each (temperature, intermolt days). It molts twice, and is followed 3 days more."""
    rows = [
        (crab, day, width, temperature)
        for crab, (temperature, days) in enumerate(periods)
        for day, width in [(0, 30), (5, 36), (5 + days, 43.2), (8 + days, 43.2)]
    ]
    return pd.DataFrame(rows, columns=["crab", "date", "width", "temperature"])


def daily_rows(crabs):
    table = crabs.width.isel(scenario=0).to_dataframe().reset_index()
    return table[["crab", "date", "width"]]


def test_molts_and_intermolts_of_one_crab_by_hand():
    data = records(*[(20, 30)] * 5)
    extra = pd.DataFrame([(0, 15, 36.4, 25)], columns=data.columns)
    fit = ck.fit_molt_process(pd.concat([data, extra]), t_min=10)
    assert fit.molts.growth[:2].tolist() == pytest.approx([36.2 / 30, 43.2 / 36.2])
    first = fit.intermolts[:2]
    assert first.days.tolist() == [30, 3]
    assert first.degree_days.tolist() == [10 * 10 + 20 * 15, 3 * 10]
    assert first.finished.tolist() == [True, False]
    assert "t_min" not in fit.params
    assert fit.model.t_min == 10


def test_crabs_that_all_need_the_same_degree_days_give_t_min_exactly():
    fit = ck.fit_molt_process(records(*[(15, 120), (20, 60), (25, 40), (30, 30)] * 3))
    assert fit.back_calculation[["t_min", "slope"]].tolist() == pytest.approx([10, 1 / 600])
    assert fit.params["t_min"] == pytest.approx(10, abs=0.15)  # whole days leave this much open
    assert fit.predict([560, 630]).tolist() == [0, 1]


def test_the_papers_back_calculation_is_least_squares_with_fiellers_limits(fit):
    line = smf.ols("I(1 / days) ~ temperature", fit.intermolts.query("finished")).fit()
    found = fit.back_calculation
    assert found.t_min == pytest.approx(-line.params.iloc[0] / line.params.iloc[1])
    at = line.get_prediction(pd.DataFrame({"temperature": found[["lower", "upper", "t_min"]]}))
    assert [at.conf_int()[0, 1], at.conf_int()[1, 0]] == pytest.approx([0, 0], abs=1e-12)
    assert found.stderr == pytest.approx(at.se_mean[2] / found.slope)


def test_t_min_is_the_censored_lognormal_regression(fit):
    done, rest = fit.intermolts.query("finished"), fit.intermolts.query("not finished")

    def cost(theta):
        t_min, log_k, sd = theta
        seen = stats.norm.logpdf(np.log((done.days - 0.5) * (done.temperature - t_min)), log_k, sd)
        return -seen.sum() - stats.norm.logsf(np.log(rest.days * (rest.temperature - t_min)), log_k, sd).sum()

    best = optimize.minimize(cost, [10, 6, 0.5], method="Nelder-Mead")
    assert fit.params["t_min"] == pytest.approx(best.x[0], abs=0.01)


def test_t_mins_limits_are_widened_for_a_small_sample():
    days = {16: [70, 95, 130, 110], 22: [38, 55, 47, 66], 28: [24, 31, 42, 28]}
    data = records(*[(temperature, each) for temperature in days for each in days[temperature]])
    fit = ck.fit_molt_process(data.groupby("crab").head(3))
    done = fit.intermolts

    def loglik(t_min):
        return -12 * np.log(np.log((done.days - 0.5) * (done.temperature - t_min)).std())

    # Least squares would allow this fall, by Student's t with three estimates: more than χ²'s 3.84.
    allowed = 12 * np.log1p(stats.t.ppf(0.975, 9) ** 2 / 9)
    for limit in fit.confint().loc["t_min"]:
        assert 2 * (loglik(fit.params["t_min"]) - loglik(limit)) == pytest.approx(allowed, rel=0.02)


def test_units_timedeltas_and_the_columns_that_an_error_lists(fit, tanks):
    other = tanks.assign(date=pd.to_datetime(tanks.date) - pd.Timestamp("1999-06-01"), width=tanks.width / 10)
    in_cm = ck.fit_molt_process(other.rename(columns={"width": "CW (cm)"}), size="CW (cm)")
    assert in_cm.params.tolist() == pytest.approx(fit.params.tolist())
    assert in_cm.plot().axes[0].get_xlabel() == "Width before the molt (cm)"
    with pytest.raises(ck.InputError, match=r"'date', 'width'\.$"):
        ck.fit_molt_process(tanks, crab="name")


@pytest.mark.parametrize("timing", ["threshold", "daily"])
def test_the_curve_is_the_maximum_of_the_likelihood_written_out(tanks, timing):
    fit = ck.fit_molt_process(tanks[tanks.crab % 3 == 0], t_min=10.8, timing=timing)
    pools = np.outer(fit.intermolts.temperature - 10.8, np.arange(183))
    crab, days, done = np.arange(len(pools)), fit.intermolts.days.to_numpy(), fit.intermolts.finished

    def loglik(slope, first):
        curve = np.clip(slope * np.log(np.maximum(pools / first, 1)), 0, 1)
        waiting = 1 - curve if timing == "threshold" else np.cumprod(1 - curve, axis=1)
        return np.log(
            np.where(done, waiting[crab, days - 1] - waiting[crab, days], waiting[crab, days]) + 1e-300
        ).sum()

    best = optimize.differential_evolution(lambda p: -loglik(*p), [(0.01, 1.5), (100, 400)], rng=1, tol=1e-4)
    slope, offset = fit.params[["molt_slope", "molt_offset"]]
    assert loglik(slope, np.exp(offset / slope)) >= -best.fun - 1e-4
    growth = stats.norm.logpdf(fit.molts.growth, *fit.params[:2]).sum()
    assert fit.loglik == pytest.approx(loglik(slope, np.exp(offset / slope)) + growth)


@pytest.mark.parametrize("timing", ["threshold", "daily"])
def test_round_trip_in_seasonal_water_with_a_winter(timing):
    truth = ck.MoltProcess(timing=timing, growth_sd=0.03)
    water = {
        site: ck.datasets.water_temperature(site, 2012, 2013)[150:520] for site in ("boothbay", "potomac")
    }
    parts = [
        daily_rows(ck.simulate_individuals(truth, 20, series, n=20, seed=seed)).assign(pen=site)
        for seed, (site, series) in enumerate(water.items())
    ]
    data = pd.concat(parts).assign(crab=lambda table: table.pen + table.crab.astype(str))
    fit = ck.fit_molt_process(data, temperature=water, tank="pen", timing=timing)
    for name, (low, high) in fit.confint(0.999).iterrows():
        assert low < getattr(truth, name) < high, name
    assert fit.stderr["t_min"] < 1
    assert fit.model.timing == timing


def test_intervals_hold_the_truth_at_about_the_stated_rate():
    # Of 15 intervals that are each right 95% of the time, fewer than 11 are right once in 1,600 tries.
    assert STUDY["rearing"](15, crabs=15).select_dtypes(bool).sum().min() >= 11
    tags = STUDY["tagging"](15)
    assert tags.select_dtypes(bool).sum().min() >= 11
    assert tags.right.mean() >= 0.95


@settings(max_examples=4)
@given(st.integers(0, 1000), st.floats(-3, 3), st.floats(0.2, 5))
def test_row_order_and_units_of_width_do_not_matter_and_warmth_shifts_t_min(fit, seed, warmer, scale):
    data = ck.datasets.load("synthetic_tank_records").sample(frac=1, random_state=seed)
    other = ck.fit_molt_process(data.assign(temperature=data.temperature + warmer, width=data.width * scale))
    assert (other.params - [0, 0, warmer, 0, 0]).to_numpy() == pytest.approx(fit.params.to_numpy(), rel=2e-3)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t[:0], {}, "no complete row"),
        (lambda t: t[t.temperature == 24], {}, "single temperature, about 24.0 °C.*give t_min="),
        (lambda t: t, {"temperature": 24}, "single temperature"),
        (lambda t: t.assign(width=t.width.mask(t.index == 1, 12)), {}, r"shrank in row 1 \(crab 1\)"),
        (lambda t: t.assign(width=t.width.mask(t.index == 0, -99)), {}, "zero or negative in row 0"),
        (lambda t: pd.concat([t, t[:1]]), {}, "two rows on one date, in row 0"),
        (lambda t: t.assign(width=40), {}, "no molt to fit"),
        (lambda t: t.groupby("crab").head(2), {}, "only 0 intermolts"),
        (lambda t: t.assign(temperature=t.temperature * 1.8 + 32), {}, "Fahrenheit"),
        (lambda t: t, {"t_min": 17}, "a crab molted at 16 °C"),
        (lambda t: t, {"timing": "thresold"}, "Did you mean 'threshold'"),
        (lambda t: t, {"temperature": {"male": 20}, "tank": "sex"}, "no temperature for tank 'female'"),
        (lambda t: t, {"temperature": {"male": 20}}, "go together"),
        (lambda t: t, {"temperature": [20.0] * 400}, "has dates, and the other has not"),
        (
            lambda t: t,
            {"temperature": pd.Series(20.0, pd.date_range("1999-06-01", "1999-09-30"))},
            "for 1999-10-",
        ),
    ],
)
def test_bad_records_are_explained(tanks, change, options, message):
    with pytest.raises(ck.InputError, match=message):
        ck.fit_molt_process(change(tanks), **options)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (records(*[(20, 60), (28, 30)] * 3), "Only 6 intermolts"),
        (records(*[(20, 60), (28, 30)] * 3).groupby("crab").head(3), "ends at a molt"),
        (records(*[(20, 30), (28, 33), (20, 40), (28, 45)] * 3), "no lower limit on t_min"),
        (records(*[(20, 60), (28, 30)] * 3, (28, 2)), "begins in row 25 is under a fifth"),
        (records(*[(20, 60), (28, 30)] * 30, (28, 90)), "misses the share"),
        (records(*[(20, 60), (28, 30)] * 3, (28, 395)), "begins in row 25 is over five times"),
        (records(*[(28, 30), (28, 34)] * 3, (20, 60)), "t_min rests on crab 6 alone"),
        (records(*[(20, 60), (28, 30)] * 3).assign(count=np.repeat([4, 2, 7, 1, 1, 3], 4)), "count crabs"),
    ],
)
def test_doubtful_records_are_flagged(data, message):
    assert message in " ".join(ck.fit_molt_process(data).warnings)


def test_a_zero_or_fahrenheit_in_the_water_is_named_but_a_cold_tank_is_not():
    data = records(*[(30, 60), (38, 30)] * 3)
    fit = ck.fit_molt_process(data.rename(columns={"temperature": "temp (°F)"}), temperature="temp (°F)")
    assert "says that it is in °F" in fit.warnings[0]
    data = records(*[(0, 90), (8, 30)] * 3)
    assert "far from every" not in " ".join(ck.fit_molt_process(data).warnings)
    data = records(*[(20, 60), (28, 30)] * 3)
    data.loc[5, "temperature"] = 0
    assert "0 in row 5, far from every" in ck.fit_molt_process(data).warnings[0]


def test_a_pair_of_dates_is_a_duration_and_weeks_are_refused_by_their_cause():
    data, first = records(*[(20, 60), (28, 30), (20, 66), (28, 27)] * 2), pd.Timestamp("2021-05-01")
    dated = data.assign(start=first, date=first + pd.to_timedelta(data.date, "D"))
    assert ck.fit_molt_process(dated, date=("start", "date")).params.equals(ck.fit_molt_process(data).params)
    with pytest.raises(ck.InputError, match="says that it is in weeks"):
        ck.fit_molt_process(data.assign(weeks=data.date / 7), date="weeks")


def test_a_t_min_at_the_searchs_limit_is_withheld_with_its_curve():
    fit = ck.fit_molt_process(records(*[(20, 30), (28, 33), (20, 40), (28, 45)] * 3))
    assert fit.params.isna().tolist() == [False, False, True, True, True]
    assert fit.plot().axes


def test_weekly_checks_and_a_missed_molt_are_flagged():
    crabs = ck.simulate_individuals(
        ck.MoltProcess(), 30, pd.Series(24.0, pd.date_range("2020", periods=140)), n=8, seed=1
    )
    weekly = daily_rows(crabs.isel(time=slice(0, None, 7)))
    weekly.loc[weekly.index[-1], "width"] *= 1.6
    warnings = " ".join(ck.fit_molt_process(weekly, temperature=24, t_min=10.8).warnings)
    assert "typically 7 days" in warnings
    assert f"row {weekly.index[-1]} is more than that of two" in warnings


def test_the_common_methods_work(fit):
    assert fit.warnings == []
    middle = fit.bootstrap(30, seed=1).quantile([0.16, 0.84]).diff().iloc[1] / 2
    assert np.log2(middle / fit.stderr)[:3].abs().max() < 1
    band = fit.band([100, 500, 2000])
    assert band.lower[1] < fit.model.molt_curve(500) < band.upper[1]
    assert [band.upper[0], band.lower[2]] == [0, 1]
    drawn = fit.plot().axes[2].lines[1]
    assert drawn.get_ydata() == pytest.approx(fit.predict(drawn.get_xdata()))
    assert fit.derive(lambda model: model.t_min).stderr == pytest.approx(fit.stderr["t_min"])
