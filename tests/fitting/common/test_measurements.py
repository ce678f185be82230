import numpy as np
import pandas as pd
import pytest

import crabkit as ck
from crabkit.fitting.common.dates import day_column, day_warnings
from crabkit.fitting.common.measurements import take_measurements

AGES, WIDTHS = [0.5, 1, 1.5, 2, 3, 4], [68, 112, 145, 162, 186, 194]


def notes(age=AGES, width=WIDTHS, heading="width"):
    table, units = {"age": age, heading: width}, {"age": "yr", "size": "mm"}
    return take_measurements(table, {"age": "age", "size": heading}, units=units)[1]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"heading": "CW (cm)"}, "is in cm, but it is taken as mm"),
        ({"width": [68, 112, 14.5, 162, 186, 194]}, "14.5 in row 2"),
        ({"width": [68, 1120, 145, 162, 186, 194]}, "1120 in row 1"),
        ({"age": [0.5, 1, 18, 2, 3, 4]}, "18 in row 2"),
        ({"age": [0.5, 99, 1.5, 2, 99, 4]}, "99 in row 1, 99 in row 4, which looks like a code"),
        ({"age": [2015, 2016, 2017, 2018, 2019, 2020]}, "calendar years"),
        ({"age": [201511, 201512, 201601, 201602, 201603, 201604]}, "years and months"),
    ],
)
def test_a_slip_is_named(changes, words):
    (sentence,) = notes(**changes)
    assert words in sentence


def test_clean_columns_draw_nothing():
    rng = np.random.default_rng(1)
    for _ in range(100):
        ages = 0.2 + rng.exponential(1.5, rng.integers(20, 200))
        assert not notes(ages, 190 * -np.expm1(-0.8 * ages) * rng.lognormal(0, 0.15, len(ages)))


@pytest.mark.parametrize(
    ("heading", "days", "words"),
    [
        ("date", [1, 2, 3], "number the samples"),
        ("month", [3, 6, 9], "in months"),
        ("date", [2002.25, 2002.5], "calendar years"),
        ("date", [20715, 20815], "look like dates"),
        ("day", [1, 2, 3], None),
        ("date", [0, 30, 61], None),
        ("date", ["2002-07-15", "2002-07-16"], None),
    ],
)
def test_day_numbers_that_are_codes_are_named(heading, days, words):
    found = day_warnings(pd.DataFrame({heading: days}), heading)
    assert words in found[0] if words else not found


def test_a_pair_of_columns_must_be_dates():
    with pytest.raises(ck.InputError, match="'b' holds numbers"):
        take_measurements({"a": ["2020-05-01"], "b": [3]}, {"t": ("a", "b")}, units={"t": "yr"})


@pytest.mark.parametrize("mark", "./-")
def test_the_format_that_is_offered_for_ambiguous_dates_reads_them(mark):
    data = pd.DataFrame({"Date": [f"01{mark}0{month}{mark}2020" for month in (5, 6)]})
    with pytest.raises(ck.InputError, match=f"'%d{mark}%m{mark}%Y'"):
        day_column(data, "date")
    data["Date"] = pd.to_datetime(data["Date"], format=f"%d{mark}%m{mark}%Y", exact=False)
    assert day_column(data, "date")[0].diff()[1] == 31
