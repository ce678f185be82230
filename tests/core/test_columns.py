import numpy as np
import pandas as pd
import pytest

import crabkit as ck
from crabkit.core.columns import find_column, number_column, take_columns


@pytest.mark.parametrize("label", ["Width (mm)", " width  (MM) ", "width(mm)", "\ufeffwidth（mm）"])
def test_a_column_is_found_whatever_its_case_and_spaces(label):
    assert find_column(pd.DataFrame(columns=["age", label]), "width (mm)") == label


def test_the_exact_name_wins_and_a_tie_is_refused():
    table = pd.DataFrame(columns=["MM", "mm"])
    assert find_column(table, "mm") == "mm"
    with pytest.raises(ck.InputError, match="any of the columns 'MM', 'mm'"):
        find_column(table, "Mm")


def test_the_nearest_name_is_suggested():
    with pytest.raises(ck.InputError, match="Did you mean 'Width'"):
        find_column(pd.DataFrame(columns=["age", "Width"]), "widht")


@pytest.mark.parametrize("dtype", [float, "Float64", "Int64", object, "string", "category"])
def test_every_kind_of_column_gives_floats(dtype):
    table = pd.DataFrame({"width": pd.Series([40, None, 50], [7, 8, 9], dtype=float).astype(dtype)})
    pd.testing.assert_series_equal(
        number_column(table, "width"), pd.Series([40, np.nan, 50], [7, 8, 9], name="width")
    )


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["40", "32F", "M34"], "'32F' in row 1, 'M34' in row 2"),
        ([40, np.inf, 50], "inf in row 1"),
        (["40,5", "32,1", "50"], "decimal commas"),
        (pd.to_datetime(["2021-07-01"]), "holds dates"),
    ],
)
def test_cells_that_are_not_numbers_are_reported(cells, cause):
    with pytest.raises(ck.InputError, match=cause):
        number_column(pd.DataFrame({"width": cells}), "width")


def test_rows_left_out_are_named_and_the_table_is_not_shared():
    table = pd.DataFrame({"cw": [40.0, None, 50, 60], "sex": ["M", "F", None, "F"]}, index=list("abcd"))
    rows, notes = take_columns(table, {"size": "CW", "weight": None}, {"by": "sex"})
    assert rows.to_dict("index") == {"a": {"size": 40, "by": "M"}, "d": {"size": 60, "by": "F"}}
    assert notes == ["2 of 4 rows were left out for missing values (rows b, c)."]
    whole = table.dropna().copy()
    rows, _ = take_columns(whole, {"size": "cw"}, {"by": "sex"})
    whole.loc["a"] = [0, "?"]
    assert rows.loc["a"].tolist() == [40, "M"]


def test_a_blank_label_is_missing_and_no_group():
    rows, notes = take_columns({"cw": [40, 50, 60], "sex": ["M", " ", ""]}, {"size": "cw"}, {"by": "sex"})
    assert rows["by"].tolist() == ["M"]
    assert "rows 1, 2" in notes[0]
