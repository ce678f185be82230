import numpy as np
import pytest

import crabkit as ck
from crabkit.reproduce.row import METHOD, MISPRINT, READ, VERDICTS, WORDING, Paper


@pytest.fixture(scope="module")
def table():
    return ck.reproduce()


def test_every_verdict_holds(table):
    assert table[~table["holds"]].to_dict("records") == []


def test_each_result_of_the_five_papers_stands_once_with_its_evidence(table):
    assert table["paper"].nunique() == 5
    assert not table.duplicated(["paper", "where", "quantity"]).any()
    assert (table.loc[table["verdict"] != "reproduced", "note"].str.len() > 20).all()


@pytest.mark.parametrize(
    ("computed", "holds"), [([1.05, 2], True), ([1, 2.2], False), ([1, np.nan], False), (1, False)]
)
def test_a_row_holds_only_within_its_allowance(computed, holds):
    assert Paper("A paper").reproduced("Table 1", "widths", [1, 2], computed, within=0.1).holds is holds


def test_a_row_that_was_read_claims_no_computation(table):
    assert set(table["verdict"]) == set(VERDICTS)
    judged = table[table["verdict"].isin([MISPRINT, WORDING, METHOD])]
    assert (judged["note"].str.endswith(READ) == (judged["computed"] == "")).all()


def test_a_calculation_that_does_not_show_its_verdict_fails():
    assert not Paper("A paper").shown(MISPRINT, "Table 1", "P", 0.01, 0.01, holds=False, note="").holds
