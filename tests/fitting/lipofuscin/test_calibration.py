import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import crabkit as ck

PONDS = ck.datasets.load("puckett_2006_table3_3")


def assays(seed=0, n=60, curve=lambda age: -3.8 + 1.7 * age, noise=0.5):
    rng = np.random.default_rng(seed)
    age = np.resize(np.linspace(0.2, 1.8, 10), n)
    return pd.DataFrame({"age": age, "lipofuscin": np.exp(rng.normal(curve(age), noise))})


@pytest.fixture(scope="module")
def fit():
    return ck.fit_lipofuscin(PONDS)


def test_the_calibration_of_the_thesis():
    ponds = PONDS.assign(age=PONDS.age_days / 365)
    fit = ck.fit_lipofuscin(ponds)
    assert fit.params[["slope", "intercept"]].tolist() == pytest.approx([1.734, -3.816], abs=5e-4)
    assert (fit.r_squared, fit.sigma, fit.n) == pytest.approx((0.71, 0.54, 132), abs=0.005)
    by_cohort = [
        ck.fit_lipofuscin(rows).params[["slope", "intercept"]] for _, rows in ponds.groupby("cohort")
    ]
    assert np.ravel(by_cohort) == pytest.approx([1.430, -3.322, 1.821, -4.049, 2.077, -4.082], abs=5e-4)


@pytest.mark.parametrize("curve", ["linear", "logistic"])
def test_group_means_give_the_fit_of_their_crabs(curve):
    crabs = assays(
        n=11, curve=lambda age: -np.logaddexp(0, 4 * (1 - age)), noise=0.1
    )  # some groups are one crab
    groups = np.log(crabs.lipofuscin).groupby(crabs.age).agg(log_index="mean", n="size", stderr="sem")
    single, grouped = (
        ck.fit_lipofuscin(crabs, curve=curve),
        ck.fit_lipofuscin(groups.reset_index(), curve=curve),
    )
    assert [*grouped.params, *grouped.stderr, grouped.loglik, grouped.r_squared] == pytest.approx(
        [*single.params, *single.stderr, single.loglik, single.r_squared], rel=1e-5
    )


@given(seed=st.integers(0, 999), index=st.floats(0.005, 2))
def test_limits_are_those_of_sokal_and_rohlfs_formula(seed, index):
    crabs = assays(seed)
    x, y, n = crabs.age, np.log(crabs.lipofuscin), len(crabs)
    line, t = stats.linregress(x, y), stats.t.ppf(0.975, n - 2)
    squares, gap = ((x - x.mean()) ** 2).sum(), np.log(index) - y.mean()
    d = line.slope**2 - (t * line.stderr) ** 2
    h = t / d * np.sqrt(line.stderr**2 * squares * (d * (1 + 1 / n) + gap**2 / squares))
    centre = x.mean() + line.slope * gap / d
    found = ck.fit_lipofuscin(crabs).age_at(index).iloc[0]
    expected = [x.mean() + gap / line.slope, centre - h, centre + h]
    assert [found.age, found.lower, found.upper] == pytest.approx(expected, abs=1e-4)


def test_limits_hold_the_true_age_at_about_their_rate():
    covered = []
    for seed in range(40):
        wild = assays(1000 + seed, n=50)
        ages = ck.fit_lipofuscin(assays(seed)).age_at(wild.lipofuscin)
        covered.append(wild.age.between(ages.lower, ages.upper).mean())
    assert np.mean(covered) == pytest.approx(0.95, abs=0.02)


def test_ages_beyond_the_calibration_are_flagged_and_not_clipped(fit):
    ages = fit.age_at(pd.Series([0.01, 0.12, 2, np.nan], list("abcd")))
    assert ages.extrapolated.to_dict() == {"a": True, "b": False, "c": True, "d": False}
    assert ages.age["a"] < 0 and np.isnan(ages.age["d"])
    assert ages.age_class[:3].tolist() == ["up to 0.5", "0.5 to 1.5", "over 1.5"]


def test_the_logistic_is_scipys_and_sets_no_upper_age_near_its_asymptote():
    def logistic(age, asymptote=0.5, k=5, ti=0.8):
        return np.log(asymptote / (1 + np.exp(-k * (age - ti))))

    crabs = assays(curve=logistic, noise=0.2)
    bent = ck.fit_lipofuscin(crabs, curve="logistic")
    peer = optimize.curve_fit(logistic, crabs.age, np.log(crabs.lipofuscin), [0.5, 5, 0.8])[0]
    assert bent.params.to_numpy() == pytest.approx(peer, rel=1e-4)
    assert bent.aicc < ck.fit_lipofuscin(crabs).aicc - 10
    ages = bent.age_at([bent.predict(0.6), 0.45, 0.6])
    assert ages.age[0] == pytest.approx(0.6) and ages.lower[0] < 0.6 < ages.upper[0] < 1
    assert ages.upper[1] == ages.age[2] == np.inf and ages.extrapolated[2]


def test_weak_calibrations_say_so():
    logistic = ck.fit_lipofuscin(PONDS, curve="logistic")
    assert "not levelled off" in logistic.warnings[-1]
    assert np.isinf(logistic.confint().upper).tolist() == [True, False, True]
    assert "data['age_days'] / 365.25" in ck.fit_lipofuscin(PONDS, age="age_days").warnings[0]
    falling = ck.fit_lipofuscin(assays(curve=lambda age: -age))
    assert "does not clearly rise" in falling.warnings[0]
    with pytest.raises(ck.InputError, match="gives no age"):
        falling.age_at(0.1)


def test_age_classes_follow_the_size_limits_of_the_date(fit):
    crabs = pd.DataFrame(
        {
            "width": [60, 85, 85, 127, 127, 150],
            "date": ["2003-06-16", "2003-07-14", "2003-07-15", "2003-07-14", "2003-07-15", "2003-10-01"],
            "lipofuscin": fit.predict([0.3, 1, 1, 1, 1.6, 2.5]),
        }
    )
    dated = fit.age_classes(crabs, date="date")
    assert dated.index.tolist() == ["sublegal", "peeler", "hard"]
    assert dated.to_numpy().tolist() == [[1, 1, 0, 0], [0, 1, 1, 0], [0, 1, 1, 1]]
    assert fit.age_classes(crabs).iloc[:, :3].sum(axis=1).tolist() == [3, 2, 1]
    own = fit.age_classes(crabs, fishery=ck.Fishery(size_limit=100, sectors=ck.Sector()), classes=[2])
    assert own.loc["hard"].to_dict() == {"up to 2": 2, "over 2": 1, "extrapolated": 1}


def test_prediction_error_is_the_mean_miss_in_years(fit):
    curve = ck.VonBertalanffy(l_inf=180, k=1, t0=0)
    age = np.array([0.4, 0.5, 1.0, 2.0])
    crabs = pd.DataFrame(
        {
            "age": age,
            "lipofuscin": fit.predict(age + np.array([0.1, -0.3, 0.2, 0])),
            "width": curve.size_at(age + np.array([0, 0, -0.1, 0.7])),
        }
    )
    expected = [[0.2, 0, 2], [0.2, 0.1, 1], [0, 0.7, 1], [0.15, 0.2, 4]]
    assert fit.prediction_error(crabs, curve).to_numpy() == pytest.approx(np.array(expected), abs=1e-9)
    with pytest.warns(ck.CrabkitWarning, match="row 3"):
        assert fit.prediction_error(crabs.assign(width=[50, 60, 100, 190]), curve).n["all"] == 3


def test_the_plot_shows_the_spread_of_each_group(fit):
    ax = fit.plot(band="prediction").axes[0]
    (_, low), (_, high) = ax.collections[-1].get_segments()[0]
    assert ax.get_yscale() == "log"
    assert np.log(high / low) == pytest.approx(2 * 0.07 * np.sqrt(14))


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (assays().iloc[:0], {}, "no crabs"),
        (assays().assign(age=1), {}, "of 1 age,"),
        (assays().assign(age=-1), {}, "must not be negative"),
        (PONDS, {"index": "log_index"}, "-3.3 in row 0.*logarithms"),
        (PONDS, {"log_index": "log_index", "n": "n"}, "stderr="),
        (PONDS.assign(n=2.5), {}, "whole number"),
        (PONDS, {"index": "n", "log_index": "log_index"}, "Give one"),
        (PONDS, {"curve": "logistik"}, "Did you mean"),
    ],
)
def test_bad_input_is_explained(data, options, message):
    with pytest.raises(ck.InputError, match=message):
        ck.fit_lipofuscin(data, **options)


def test_ages_as_timedeltas_dates_or_months():
    crabs = ck.datasets.load("synthetic_pond_lipofuscin")[["age", "lipofuscin"]]
    elapsed, hatched = pd.to_timedelta((crabs.age * 365.25).round(), "D"), pd.Timestamp("2002-06-01")
    right = pytest.approx(ck.fit_lipofuscin(crabs).params.tolist(), rel=1e-2)
    fit = ck.fit_lipofuscin(crabs.assign(age=elapsed))
    assert fit.params.tolist() == right
    assert fit.predict(pd.Timedelta(days=365.25)) == pytest.approx(fit.predict(1))
    assert fit.residuals_by_row.index.equals(crabs.index)
    assert (
        ck.fit_lipofuscin(crabs.assign(a=hatched, b=hatched + elapsed), age=("a", "b")).params.tolist()
        == right
    )
    months = ck.fit_lipofuscin(crabs.assign(age_months=crabs.age * 12), age="age_months")
    assert "in months, but it is taken as years" in months.warnings[0]
    assert "'count' seems to count" in ck.fit_lipofuscin(crabs.assign(count=[1, 3] * 66)).warnings[0]


def test_crabs_above_a_slot_are_oversize():
    fit = ck.fit_lipofuscin(ck.datasets.load("synthetic_pond_lipofuscin"))
    slot = ck.Fishery(sectors=(ck.Sector(name="pots", seasons=(ck.Season(size_limit=127, max_size=160),)),))
    counts = fit.age_classes({"width": [90, 127, 160, 161], "lipofuscin": 0.12}, fishery=slot)
    assert counts["0.5 to 1.5"].to_dict() == {"sublegal": 1, "pots": 2, "oversize": 1}
