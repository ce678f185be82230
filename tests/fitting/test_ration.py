import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import curve_fit

import crabkit as ck

CRAB = ck.Bioenergetics()
WATER = ck.datasets.water_temperature("potomac", 2002).sel(time=slice("2002-05-01", "2002-08-28"))
DAYS = np.repeat([20, 45, 80, 120], 3)


def weights(days, p):
    return CRAB.budget(WATER, weight=2, p=p).weight.values[days.astype(int)]


@pytest.fixture(scope="module")
def synthetic():
    noise = np.random.default_rng(1).lognormal(0, 0.1, len(DAYS))
    return pd.DataFrame({"day": DAYS, "weight": weights(DAYS, 0.45) * noise})


@given(p=st.floats(0.1, 0.99), start=st.floats(0.5, 200))
def test_p_is_recovered_from_weight_or_food(p, start):
    budget = CRAB.budget(WATER[:60], weight=start, p=p)
    for target in ({"final_weight": budget.weight[-1]}, {"total_food": budget.food.sum()}):
        fit = ck.fit_ration(CRAB, WATER[:60], start_weight=start, **target)
        assert fit.model.p == pytest.approx(p, rel=1e-9)
        assert not fit.warnings
        assert np.isnan(fit.stderr["p"])


@pytest.mark.parametrize(("error", "scale"), [("additive", np.asarray), ("multiplicative", np.log)])
def test_a_series_agrees_with_curve_fit(synthetic, error, scale):
    fit = ck.fit_ration(CRAB, WATER, start_weight=2, data=synthetic, error=error)
    (p,), covariance = curve_fit(lambda day, p: scale(weights(day, p)), DAYS, scale(synthetic.weight), [0.4])
    assert fit.params["p"] == pytest.approx(p, rel=1e-6)
    assert fit.stderr["p"] == pytest.approx(np.sqrt(covariance.item()), rel=1e-4)
    assert fit.predict(80) == pytest.approx(weights(np.array([80]), p)[0], rel=1e-5)
    assert fit.bootstrap(200, seed=1)["p"].std() == pytest.approx(fit.stderr["p"], rel=0.6)
    assert fit.confint(method="profile").loc["p", "lower"] < p


def test_weighings_may_be_dated_a_series_or_incomplete(synthetic):
    expected = ck.fit_ration(CRAB, WATER, start_weight=2, data=synthetic).params["p"]
    dates = pd.Timestamp("2002-05-01") + pd.to_timedelta(DAYS, "D")
    table = pd.DataFrame(
        {"Date": [*dates.strftime("%Y-%m-%d"), "2002-06-01"], "g": [*synthetic.weight, None]}
    )
    fit = ck.fit_ration(CRAB, WATER, start_weight=2, data=table, day="date", weight="g")
    assert fit.params["p"] == pytest.approx(expected)
    assert "left out" in fit.warnings[0]
    series = pd.Series(synthetic.weight.values, dates)
    assert ck.fit_ration(CRAB, WATER, start_weight=2, data=series).params["p"] == pytest.approx(expected)


@pytest.mark.parametrize("target", [5, 1e6])
def test_a_target_out_of_reach_gives_the_range(target):
    with pytest.warns(ck.CrabkitWarning, match="exceeds 1"):
        low, high = CRAB.budget(20, weight=10, days=30, p=[0, 5]).weight.values[-1]
    with pytest.raises(ck.InputError, match=rf"between {low:.6g} g \(fasting\) and {high:.6g} g \(p = 5\)"):
        ck.fit_ration(CRAB, 20, days=30, start_weight=10, final_weight=target)


def test_where_big_meals_are_wasted_the_smaller_ration_is_found():
    fish = ck.WisconsinModel(
        **{
            "ceq": 1,
            "ca": 0.1,
            "cb": -0.3,
            "cq": 0.07,
            "req": 1,
            "ra": 0.002,
            "rb": -0.2,
            "rq": 0.06,
            "rto": 0,
        },
        **{"sda": 0.17, "egeq": 2, "fa": 0.2, "fb": 0, "fg": 1.5, "ua": 0.03, "body_energy": 4500},
    )
    target = fish.budget(15, weight=10, days=30, p=0.55).weight[-1].item()
    assert fish.budget(15, weight=10, days=30, p=1).weight[-1] < target
    fit = ck.fit_ration(fish, 15, days=30, start_weight=10, final_weight=target)
    assert fit.params["p"] == pytest.approx(0.55)


def test_shed_shells_raise_the_ration():
    given = {"temperature": WATER, "start_weight": 2, "final_weight": 30}
    shedding = ck.fit_ration(CRAB.replace(shell_loss=0.1), **given).model
    assert shedding.p > ck.fit_ration(CRAB, **given).model.p
    assert shedding.budget(WATER, weight=2).weight[-1] == pytest.approx(30)


def test_a_jump_at_a_molt_does_not_pass_for_precision():
    given = {"start_weight": 2, "data": {"day": [30, 70, 120], "weight": [6, 11, 24]}}
    plain = ck.fit_ration(CRAB, WATER, **given)
    shedding = ck.fit_ration(CRAB.replace(shell_loss=0.1), WATER, **given)
    assert shedding.stderr["p"] / shedding.sigma == pytest.approx(plain.stderr["p"] / plain.sigma, rel=0.6)
    assert "only rough" in shedding.warnings[0]


def test_no_food_is_a_ration_of_zero():
    assert ck.fit_ration(CRAB, 15, days=10, start_weight=10, total_food=0).model.p == 0


def test_lethal_water_is_in_the_warnings():
    with pytest.warns(ck.CrabkitWarning, match="lethal") as caught:
        fit = ck.fit_ration(CRAB, [25, 40, 25], start_weight=10, final_weight=10.2)
    assert fit.warnings == [str(each.message) for each in caught]


def test_the_fit_shows_itself(synthetic):
    for target in ({"data": synthetic}, {"final_weight": 20}, {"total_food": 50}):
        fit = ck.fit_ration(CRAB, WATER, start_weight=2, **target)
        assert "Ration from" in repr(fit)
        (ax,) = fit.plot().axes
        assert max(len(line.get_xdata()) for line in ax.lines) == 121
        assert [tick.get_text() for tick in ax.get_xticklabels()] == ["May", "Jun", "Jul", "Aug"]


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ({}, "nothing to match"),
        ({"final_weight": 5, "total_food": 5}, "exactly one"),
        ({"final_weight": -5}, "final_weight is -5"),
        ({"data": {"day": [10, 500], "weight": [3, 9]}}, "row 1.* 0 to 120"),
        ({"data": {"day": [10, 20], "weight": [0, 9]}}, "row 0.* above 0 g"),
        ({"data": {"day": [0], "weight": [2]}}, "later than the start"),
        ({"data": {"day": [10, "soon"], "weight": [3, 9]}}, "'soon' in row 1"),
    ],
)
def test_bad_input_is_refused(target, message):
    with pytest.raises(ck.InputError, match=message):
        ck.fit_ration(CRAB, WATER, start_weight=2, **target)


def test_weighings_may_have_american_dates(synthetic):
    dates = (pd.Timestamp("2002-05-01") + pd.to_timedelta(DAYS, "D")).strftime("%m/%d/%Y")
    dated, counted = (
        ck.fit_ration(CRAB, WATER, start_weight=2, data=each)
        for each in (synthetic.assign(day=dates), synthetic)
    )
    assert dated.model == counted.model
    assert dated.predict("2002-05-21") == counted.predict(20)


WEIGHINGS = pd.DataFrame({"day": [28, 70, 119], "weight": [6.0, 11, 24]}, index=list("abc"))


def test_time_since_the_start_may_be_timedeltas_or_a_pair_of_dates():
    spans, start = pd.to_timedelta(WEIGHINGS.day, "D"), pd.Timestamp("1999-03-01")
    table = WEIGHINGS.assign(span=spans, stocked=start, weighed=start + spans)
    plain = ck.fit_ration(CRAB, WATER, start_weight=2, data=table)
    assert list(plain.residuals_by_row.index) == list("abc")
    for day in "span", ("stocked", "weighed"):
        fit = ck.fit_ration(CRAB, WATER, start_weight=2, data=table, day=day)
        assert (fit.model, fit.warnings) == (plain.model, [])
    assert plain.predict(pd.Timedelta(weeks=4)) == plain.predict(28)


@pytest.mark.filterwarnings("ignore:p = .* exceeds 1")
@pytest.mark.parametrize(
    ("role", "heading", "size"), [("weight", "weight (oz)", 28.349523), ("day", "weeks", 7)]
)
def test_a_column_in_another_unit_is_named_and_the_remedy_works(role, heading, size):
    data = WEIGHINGS.assign(**{heading: WEIGHINGS[role] / size})
    warning = ck.fit_ration(CRAB, WATER, start_weight=2, data=data, **{role: heading}).warnings[0]
    assert heading in warning
    exec(warning[warning.index("data[") :], {"data": data})
    mended = ck.fit_ration(CRAB, WATER, start_weight=2, data=data, **{role: data.columns[-1]})
    assert not mended.warnings
    assert mended.model.p == pytest.approx(ck.fit_ration(CRAB, WATER, start_weight=2, data=WEIGHINGS).model.p)
