import datetime

import numpy as np
import pandas as pd
import pytest

from crabkit.core.units import as_duration, column_ranges, conversion, relabel, stated_unit


@pytest.mark.parametrize(
    ("heading", "like", "unit"),
    [
        ("CW (cm)", "mm", "cm"),
        ("width_cm", "mm", "cm"),
        ("CWcm", "mm", "cm"),
        ("Width in centimetres", "mm", "cm"),
        ("length [in]", "mm", "in"),
        ("size in pond", "mm", None),
        ("cm before", "mm", "cm"),
        ("width at 6 months", "mm", None),
        ("AgeMonths", "yr", "month"),
        ("age (d)", "yr", "day"),
        ("days_at_liberty", "yr", "day"),
        ("day of year", "yr", "day"),
        ("degree_days", "yr", None),
        ("age", "yr", None),
        ("y", "yr", None),
        ("wt.kg", "g", "kg"),
        ("widthcm", "mm", "cm"),
        ("甲幅cm", "mm", "cm"),
        ("ancho en centímetros", "mm", "cm"),
        ("from_cm", "mm", "cm"),
        ("AGEMONTHS", "yr", "month"),
        ("Alter in Tagen", "yr", "day"),
        ("Age (years) at month 6", "yr", "yr"),
        ("age_yr_from_months", "yr", "yr"),
        ("years (days/365)", "yr", "yr"),
        (3, "mm", None),
    ],
)
def test_a_heading_gives_its_unit(heading, like, unit):
    assert stated_unit(pd.DataFrame(columns=[heading]), heading, like) == unit


def test_a_sex_or_an_arrival_is_no_unit():
    table = pd.DataFrame(columns=["width_m", "width_f", "size_in", "size_out", "depth_m"])
    assert [stated_unit(table, name, "mm") for name in table] == [None, None, None, None, "m"]


def test_a_row_of_units_holds_until_the_column_is_converted():
    table = pd.DataFrame({"age": [6, 12, 24, 48], "width": [6.0, 11, 15, 18]})
    table.attrs["units"] = {"age": "months", "width": "cm"}
    table.attrs["ranges"] = column_ranges(table)
    assert (stated_unit(table[1:], "age", "yr"), stated_unit(table, "width", "mm")) == ("month", "cm")
    table["age"], table["width"] = table["age"] / 12, table["width"] * 10
    assert (stated_unit(table, "age", "yr"), stated_unit(table, "width", "mm")) == (None, None)


@pytest.mark.parametrize(
    ("heading", "unit", "wanted", "value"),
    [("CW (cm)", "cm", "mm", 60), ("AgeMonths", "month", "yr", 0.5), ("weeks", "week", "day", 42)],
)
def test_the_line_that_converts_a_column_works(heading, unit, wanted, value):
    data = pd.DataFrame({heading: [6.0]})
    exec(conversion(heading, unit, wanted), {"data": data})
    assert (stated_unit(data, data.columns[1], wanted), data.iloc[0, 1]) == (wanted, pytest.approx(value))


def test_degree_days_keep_their_name():
    assert relabel("mm per degree-day", {"mm": "cm", "day": "week"}) == "cm per degree-day"


@pytest.mark.parametrize(
    "cells",
    [pd.to_timedelta([7, None], "D"), [datetime.timedelta(7), None], pd.Series(["7 days", None])],
)
def test_every_kind_of_timedelta_is_a_duration(cells):
    np.testing.assert_array_equal(as_duration(cells, "week"), [1, np.nan])
    assert as_duration([7, 14], "week") is None
