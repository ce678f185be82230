import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import crabkit as ck

MODEL = ck.InstarModel()
WHOLE_MM = np.arange(5.0, 70)


def after(degree_days, widths=WHOLE_MM, model=MODEL):
    water = ck.Water(np.full(200, 10 + degree_days / 200))
    return model.grow(widths, water, None)[-1]


def appendix_molts(width):
    """The rule of Appendix 2a, with its switch at 24 mm."""
    return round(
        np.log(width / 2.5) / np.log(1.5) if width < 24 else np.log(width / 18.9844) / np.log(1.2) + 5
    )


def test_table_2_3():
    printed, ours = ck.datasets.load("puckett_2006_table2_3").set_index("instar"), MODEL.table()
    np.testing.assert_array_equal(ours.molts, printed.molts)
    np.testing.assert_allclose(ours.degree_days, printed.degree_days, atol=0.1)
    np.testing.assert_allclose(ours.width, printed.width, atol=0.1)
    np.testing.assert_allclose(100 * (ours.growth - 1), printed.growth_percent)


def test_the_printed_lines_cross_at_the_join():
    assert pytest.approx(MODEL.join, abs=0.01) == (12.91033 + 1.230497) / (0.013855 - 0.000915)


def test_widths_become_instars_as_in_the_appendix():
    widths = np.arange(25, 2000) / 10
    assert MODEL.instar_at(widths).tolist() == [appendix_molts(width) + 1 for width in widths]


def test_the_degree_days_of_2002_take_every_crab_to_instar_17():
    assert set(MODEL.instar_after(MODEL.degree_days_at(MODEL.instar_at(WHOLE_MM)) + 2621)) == {17}
    assert after(2621).min() == pytest.approx(117.0, abs=0.05)
    assert after(2621).max() == pytest.approx(170.9, abs=0.05)


def test_the_degree_days_of_2003_leave_the_smallest_in_instar_16():
    first = MODEL.instar_at(WHOLE_MM)
    last = MODEL.instar_after(MODEL.degree_days_at(first) + 2398)
    np.testing.assert_array_equal(last, np.where(first <= 5, 16, 17))


def test_each_day_agrees_with_a_plain_loop():
    water = ck.datasets.water_temperature("potomac", 2002)
    widths = np.array([5.0, 12, 20, 23.5, 44, 69, 100])
    expected = np.tile(widths, (366, 1))
    for crab, width in enumerate(widths):
        molts = appendix_molts(width)
        total = (molts + 1.230497) / 0.013855
        total = total if total <= 1093 else (molts - 12.91033) / 0.000915
        for day, temperature in enumerate(water.values):
            total += max(temperature - 10, 0)
            due = round(-1.230497 + 0.013855 * total if total < 1093 else 12.91033 + 0.000915 * total)
            while molts < due:
                molts += 1
                width *= 1.5 if molts <= 5 else 1.2
            expected[day + 1, crab] = width
    np.testing.assert_allclose(MODEL.grow(widths, ck.Water(water.values), None), expected)


@given(
    st.integers(1, 30),
    st.floats(-3, 0.4),
    st.floats(0.005, 0.03),
    st.floats(300, 2000),
    st.floats(1e-4, 0.03),
)
def test_width_and_degree_days_lead_back_to_the_instar(instar, intercept, slope, join, late_slope):
    model = ck.InstarModel(intercept=intercept, slope=slope, join=join, late_slope=late_slope)
    assert model.instar_after(model.degree_days_at(instar)) == instar
    # By the appendix's rule, instar 7's typical 22.8 mm still counts as instar 6.
    assert model.instar_at(model.width_at(instar)) == (6 if instar == 7 else instar)


def test_nothing_grows_in_the_cold():
    cohort = ck.simulate(MODEL, [1.0, 2.5, 30, 150], 10, days=100)
    np.testing.assert_allclose(cohort.mean_size, 183.5 / 4)


def test_a_crab_stops_at_its_first_width_past_the_terminal_size():
    widths = after(6000, np.array([100.0, 130.0, 160.0]), MODEL.replace(terminal_size=130))
    np.testing.assert_allclose(widths, [144, 130, 160])


@pytest.mark.parametrize("model", [MODEL, MODEL.replace(terminal_size=120, growth_per_molt=1.1)])
def test_the_cube_is_that_of_very_many_crabs(model):
    water = ck.datasets.water_temperature("potomac", 2003)
    cohort = ck.simulate(model, ck.histogram_sizes([4, 70], [1]), water).isel(scenario=0, time=-1)
    widths = after(ck.degree_days(water, 10).sum().item(), 4 + 66 * (np.arange(20_000) + 0.5) / 20_000, model)
    assert cohort.mean_size.item() == pytest.approx(widths.mean(), abs=0.01)
    for limit in (82.5, 127, 133.3):
        assert cohort.share_above.sel(limit=limit).item() == pytest.approx((widths >= limit).mean(), abs=5e-4)


def test_a_run_beyond_the_published_table_warns():
    with pytest.warns(ck.CrabkitWarning, match="terminal_size"):
        ck.simulate(MODEL, 30, 28, days=365)


def test_a_series_keeps_its_labels():
    assert MODEL.instar_at(pd.Series({"a": 5, "b": 69})).to_dict() == {"a": 3, "b": 13}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: MODEL.instar_at([20, -1]), "positive"),
        (lambda: MODEL.width_at(0), "add 1"),
        (lambda: MODEL.degree_days_at(2.5), "whole number"),
        (lambda: MODEL.instar_after(-5), "never subtracts"),
        (lambda: ck.InstarModel(growth_per_molt=20), "1.2"),
        (lambda: ck.InstarModel(slope=-0.01), "above 0"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ck.InputError, match=message):
        call()


class TestSettlement:
    steady = pd.Series(20.0, pd.date_range("2001-01-01", "2001-12-31"))

    def test_in_steady_water(self):
        # At 10 degree-days a day, 233.2 take 24 days and 954.9 take 96.
        crabs = MODEL.settlement([2.5, 5, 69], self.steady)
        assert crabs.days.tolist() == [0, 24, 96]
        assert crabs.settled.astype(str).tolist() == ["2002-01-01", "2001-12-08", "2001-09-27"]

    def test_later_temperatures_do_not_count(self):
        water = self.steady.where(self.steady.index < "2001-07-01")
        assert str(MODEL.settlement(5, water, date="2001-07-01").settled[0].date()) == "2001-06-07"

    @pytest.mark.parametrize(
        ("year", "daily"), [(2001, ["2001-10-22", "2001-08-22"]), (2002, ["2002-10-10", "2002-08-22"])]
    )
    def test_monthly_means_come_near_the_daily_record(self, year, daily):
        settled = MODEL.settlement([5, 69], ck.datasets.water_temperature("wachapreague", year)).settled
        error = (settled - pd.to_datetime(daily)).dt.days.abs()
        # Monthly means miss warm and cool spells, which count for most when autumn adds little a day.
        assert error[0] <= 7
        assert error[1] <= 3

    @pytest.mark.parametrize(
        ("year", "expected"), [(2001, ["2001-10-22", "2001-08-22"]), (2002, ["2002-10-10", "2002-08-22"])]
    )
    def test_on_the_daily_record(self, reference, year, expected):
        table = pd.read_csv(reference / "files/virginia_coast_daily_1982-2021_wiberg.csv")
        water = table.CBWMWT.set_axis(pd.to_datetime(table.dt, format="%m/%d/%y"))
        settled = MODEL.settlement([5, 69], water.loc[f"{year}-08" : f"{year}-12"].interpolate()).settled
        assert settled.astype(str).tolist() == expected

    @pytest.mark.parametrize(
        ("water", "date", "message"),
        [
            (steady["2001-11":], None, "too short.*610 degree-days.*69 mm needs 955"),
            (steady.to_numpy(), None, "no dates"),
            (steady, "2002-03-01", "cover 2001-01-01 to 2001-12-31"),
            (steady, "1 of May", "must be a date"),
            (steady, 2002, "must be a date"),
            (steady.drop(pd.Timestamp("2001-12-01")), None, "missing"),
        ],
    )
    def test_bad_input(self, water, date, message):
        with pytest.raises(ck.InputError, match=message):
            MODEL.settlement([5, 69], water, date=date)


def test_each_crab_may_have_its_own_date_of_capture():
    water = ck.datasets.water_temperature("wachapreague", 2001)
    crabs = pd.DataFrame({"cw": [10, 30, 10], "day": ["2001-11-01", "2001-09-20", "2001-09-20"]}, [4, 4, 2])
    found = MODEL.settlement(crabs.cw, water, date=crabs.day)
    assert found.index.equals(crabs.index)
    assert found.settled.tolist() == [
        MODEL.settlement(width, water, date=day).settled.item() for width, day in crabs.to_numpy()
    ]
    with pytest.raises(ck.InputError, match="2 values for 3 crab"):
        MODEL.settlement(crabs.cw, water, date=crabs.day[:2])
