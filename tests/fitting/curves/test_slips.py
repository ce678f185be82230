"""Tables that could be misread, and estimates that could be wrongly trusted."""

import io
import re

import numpy as np
import pandas as pd
import pytest

import crabkit as ck

AGES = np.repeat([0.5, 1, 1.5, 2, 3, 4], 10)
CRABS = pd.DataFrame(
    {"age": AGES, "width": 190 * -np.expm1(-0.8 * AGES) + np.random.default_rng(1).normal(0, 5, 60)},
    index=range(100, 160),
)
CLEAN = ck.fit_curve(ck.VonBertalanffy, CRABS)
TAGS = pd.DataFrame({"before": [40, 60, 90, 120, 70], "after": [95, 139, 128, 165, 118]})
MONTHS = np.array([6, 12, 6, 12, 6])


def fit(data, **options):
    return ck.fit_curve(ck.VonBertalanffy, data, **options)


def test_a_row_of_units_labels_the_estimates_until_the_columns_are_converted():
    text = "age,width\nmonths,cm\n" + CRABS.mul([12, 0.1]).to_csv(header=False, index=False)
    table = ck.read_table(text.encode())
    found = fit(table)
    assert (found.table()["unit"].tolist(), found.warnings) == (["cm", "1/month", "month"], [])
    np.testing.assert_allclose(found.params, CLEAN.params * [0.1, 1 / 12, 12], rtol=1e-5)
    assert found.predict(pd.Timedelta(days=365.25)) == pytest.approx(CLEAN.predict(1) / 10)
    assert found.plot().axes[0].get_ylabel() == "width (cm)"
    with pytest.warns(ck.CrabkitWarning, match="values are in cm and months"):
        assert found.model.l_inf < 20
    table["age"], table["width"] = table["age"] / 12, table["width"] * 10
    assert fit(table).table()["unit"].tolist() == ["mm", "1/yr", "yr"]


def test_months_with_no_heading_are_noticed_and_the_remedy_works():
    assert "looks like months" in fit(CRABS.mul([12, 1])).warnings[0]
    assert not fit(
        CRABS.mul([12, 1]).set_axis(["age (months)", "width"], axis=1), age="age (months)"
    ).warnings
    assert (
        "looks like months" in ck.fit_increments(ck.VonBertalanffy, TAGS.assign(elapsed=MONTHS)).warnings[0]
    )
    told = ck.fit_increments(ck.VonBertalanffy, TAGS.assign(months=MONTHS), elapsed="months")
    assert (told.table().at["k", "unit"], told.warnings) == ("1/month", [])


def test_sizes_in_two_units_are_refused():
    tags = TAGS.set_axis(["before_cm", "after_mm"], axis=1).assign(elapsed=1)
    with pytest.raises(ck.InputError, match="in cm, and 'after_mm' in mm"):
        ck.fit_increments(ck.VonBertalanffy, tags, before="before_cm", after="after_mm")


def test_timedeltas_and_pairs_of_dates_are_durations():
    days, born = (AGES * 365.25).round(), pd.Timestamp("2020-07-01")
    spans = pd.to_timedelta(days, "D")
    table = CRABS.assign(age=days / 365.25, span=spans, born=born, seen=(born + spans).strftime("%Y-%m-%d"))
    for age in ("span", ("born", "seen")):
        pd.testing.assert_frame_equal(fit(table, age=age).table(), fit(table).table())
    tags = table.assign(before=40, after=table.width)
    fits = [ck.fit_increments(ck.VonBertalanffy, tags, elapsed=e) for e in ("age", "span", ("born", "seen"))]
    np.testing.assert_allclose([each.params for each in fits[1:]], [fits[0].params] * 2)


def test_zeros_are_named_and_left_out_but_one_at_age_zero_is_kept():
    table = CRABS.assign(width=CRABS.width.mask(CRABS.index % 7 == 0, 0))
    found = fit(table)
    np.testing.assert_allclose(found.params, fit(table[table.width > 0]).params)
    assert "is 0 in rows 105, 112" in found.warnings[0]
    misses = table.assign(miss=found.residuals_by_row).miss
    np.testing.assert_allclose(misses, (table.width - found.predict(table.age)).where(table.width > 0))
    assert fit(pd.concat([CRABS, pd.DataFrame({"age": [0], "width": [0]})])).n == 61


def test_a_width_in_cm_is_named_though_the_scatter_of_old_crabs_hides_it():
    table = CRABS.assign(width=CRABS.width * np.random.default_rng(2).lognormal(0, 0.15, 60))
    assert not any("row" in sentence for sentence in fit(table).warnings)
    table.loc[103, "width"] /= 10
    assert any("in row 103, far from the rest" in sentence for sentence in fit(table).warnings)


def test_counts_are_not_ignored_and_the_remedy_works():
    data = CRABS.round({"width": -1}).value_counts().rename("Frequency").reset_index()
    (line,) = re.findall(r"data\.loc.*?'Frequency'\)(?=\.)", " ".join(fit(data).warnings))
    repeated = fit(eval(line, {"data": data}))
    assert (repeated.n, repeated.warnings) == (60, [])
    assert not any("count" in sentence for sentence in fit(data, weights="Frequency").warnings)


@pytest.mark.parametrize(
    "ask", [lambda f: f.predict(0), lambda f: f.band([0, 3]), lambda f: f.model.size_at(0)]
)
def test_a_negative_width_warns(ask):
    with pytest.warns(ck.CrabkitWarning, match="negative width at age 0,"):
        ask(fit(CRABS.assign(age=AGES + 1.4)))


def kinked(seed):
    age = np.repeat(np.arange(1, 26.0), 2)
    return {
        "age": age,
        "width": np.random.default_rng(seed).normal(np.minimum(40 * 1.116 ** (age - 1), 150), 12),
    }


class Overflowing(ck.Curve):
    """Schnute's equation, as a student would type it."""

    y1 = ck.parameter(40.0, unit="mm", above=0)
    y2 = ck.parameter(150.0, unit="mm", above=0)
    a = ck.parameter(0.5, unit="1/yr")
    b = ck.parameter(-3.0)

    def size_at(self, age):
        late = np.expm1(self.a * (25 - age)) / np.expm1(self.a * 24)
        return (self.y1**self.b * late + self.y2**self.b * (1 - late)) ** (1 / self.b)


@pytest.mark.parametrize("kind", [ck.Schnute, Overflowing])
def test_an_estimate_is_never_precise_because_the_search_met_an_overflow(kind):
    withheld = 0
    for seed in range(8):
        found = ck.fit_curve(kind, kinked(seed))
        withheld += found.params[["a", "b"]].isna().all()
        assert not (found.stderr["a"] < found.params["a"] / 4 and found.params["a"] > 2)
    assert withheld >= 2


def test_schnutes_curve_outlasts_the_overflow_of_its_terms():
    near, far = (ck.fit_curve(ck.Schnute, kinked(3), fixed={"a": a}).loglik for a in (20, 60))
    assert far == pytest.approx(near, abs=0.01)


def test_an_asymptote_that_rests_on_one_crab_is_warned_of():
    ages = np.r_[np.linspace(0.2, 0.6, 30), 6]
    table = pd.DataFrame(
        {"age": ages, "width": np.random.default_rng(1).normal(190 * -np.expm1(-0.8 * ages), 3)}
    )
    assert "l_inf" in next(each for each in fit(table).warnings if "rests on row 30 alone" in each)
    assert (
        fit(table[:30]).params.isna()["l_inf"]
        or fit(table[:30]).stderr["l_inf"] > 10 * fit(table).stderr["l_inf"]
    )


def test_a_wald_interval_that_runs_short_is_warned_of():
    assert CLEAN.warnings == []
    found = fit(CRABS[CRABS.age < 2].iloc[::2])
    wald, profile = (
        found.confint(method=m).at["l_inf", "upper"] - found.params["l_inf"] for m in ("wald", "profile")
    )
    assert profile > 1.5 * wald
    assert "run short" in found.warnings[0]
    CLEAN.derive(lambda curve: curve.l_inf)
    with pytest.warns(ck.CrabkitWarning, match="can be too narrow"):
        found.derive(lambda curve: curve.l_inf)


def test_a_seasonal_fit_is_simulated_in_season_or_says_that_it_cannot_be():
    table = ck.datasets.load("synthetic_measurements")
    crabs = table.assign(age=table["Age (days)"] / 365.25, width=table["CW (mm)"])
    water, first = pd.Series(20.0, pd.date_range("2023-07-01", periods=153)), crabs.age.min()

    def grown(curve):
        return ck.simulate(curve, dated.predict(first), water).mean_size[-1].item()

    dated, undated = (ck.fit_curve(ck.SeasonalVonBertalanffy, d) for d in (crabs, crabs[["age", "width"]]))
    assert dated.model.birthday == 92  # 90 days before 1 July
    assert grown(dated.model) == pytest.approx(dated.predict(first + 153 / 365.25), rel=1e-3)
    with pytest.warns(ck.CrabkitWarning, match=r"replace\(birthday="):
        grown(undated.model.replace(k=1))
    assert grown(undated.model.replace(birthday=92)) == pytest.approx(grown(dated.model))
    assert ck.fit_curve(ck.SeasonalVonBertalanffy, crabs, fixed={"birthday": 10}).model.birthday == 10


def test_each_group_has_its_own_birthday_and_mixed_ones_are_unknown():
    ponds = ck.datasets.load("synthetic_pond_widths")
    apart = ck.fit_curve(ck.PitcherMacDonald, ponds, by="cohort").model
    assert [curve.birthday for curve in apart.values()] == pytest.approx([87, 198], abs=1)
    assert "birthday = unknown" in repr(ck.fit_curve(ck.PitcherMacDonald, ponds))


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_a_fit_and_a_comparison_print_on_any_console(monkeypatch, encoding):
    found = fit(CRABS.assign(sex=["♀", "Δ♂"] * 30), by="sex")
    monkeypatch.setattr("sys.stdout", console := io.TextIOWrapper(io.BytesIO(), encoding, write_through=True))
    print(found, ck.compare({"γ = 1": found, "one": CLEAN}))
    assert b"Linf" in console.buffer.getvalue()
    assert b"gamma = 1" in console.buffer.getvalue()
