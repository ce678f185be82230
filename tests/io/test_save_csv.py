"""Text that the kit saves for a spreadsheet stays text."""

import csv

import pandas as pd
import pytest

import crabkit as ck
from crabkit.io.saving import save_csv


def cells(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("label", ["=1+1", "+2 °C", "-warm", "@SUM(A1)", " =1+1", "\t=1", "\r=1"])
def test_a_formula_is_guarded_wherever_it_stands(tmp_path, label):
    index = pd.MultiIndex.from_tuples([(label, 1), ("cold", 2)], names=[label, "n"])
    table = pd.DataFrame({label: pd.Categorical([label, "-5"]), "k": [-0.5, 2.0], "count": [-1, 3]}, index)
    save_csv(table, tmp_path / "saved.csv")
    text = f"'{label}"
    assert cells(tmp_path / "saved.csv") == [
        [text, "n", text, "k", "count"],
        [text, "1", text, "-0.5", "-1"],
        ["cold", "2", "-5", "2.0", "3"],
    ]
    assert table.index.names == [label, "n"]


def test_the_kit_reads_back_the_labels_that_it_saved(tmp_path):
    table = pd.DataFrame({"=pond": ["=1+1", "+2 °C", "'tis"], "width": [-1.5, 2.0, 3.0]})
    save_csv(table, tmp_path / "saved.csv", index=False)
    assert ck.read_table(tmp_path / "saved.csv").to_dict("list") == table.to_dict("list")


def test_other_tables_are_written_as_pandas_writes_them(tmp_path):
    days = pd.date_range("2021-07-01", periods=2, name="time")
    table = pd.DataFrame(
        {"day": days, "n": pd.array([1, None]), "ok": [True, False], "id": ["a", None]}, days
    )
    for each in [table, table[:0], table["n"]]:
        save_csv(each, tmp_path / "saved.csv")
        assert (tmp_path / "saved.csv").read_text("utf-8") == each.to_csv(lineterminator="\n")
