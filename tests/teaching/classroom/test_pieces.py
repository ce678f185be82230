"""The parts of handing out and marking that need no kernel."""

import datetime
import json
from fractions import Fraction
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from nbformat.v4 import new_code_cell, new_notebook

import crabkit as ck
from crabkit.teaching import notebooks
from crabkit.teaching.classroom import copies, kernel, keys, returned
from crabkit.teaching.classroom.roster import read_roster
from crabkit.teaching.classroom.statements import parts

LESSON = "01-molts.ipynb"
ANSWERS = [
    *(3, 3.02, 4, np.float32(3), np.int64(3), Fraction(3), "3", True, np.True_, False, np.nan, 3j),
    *(
        "Time ",
        "time",
        np.str_("time"),
        {"a", "b"},
        ["b", "a"],
        ("a", 3),
        (1, 2),
        [1, 2],
        [2, 1],
        range(1, 3),
    ),
    *(
        np.array([[1], [2]]),
        pd.Series({"a": 1, "b": 2}),
        pd.Series([3]),
        xr.DataArray([3.0]),
        {"a": 1, "b": 2},
    ),
    *({1996: 1.0}, pd.DataFrame({"c": [1, 2], "d": [3, 4]}), (xr.DataArray([1.0]), 2), {"a": 1, "b": 3}),
    *(
        "2002-07-15",
        datetime.date(2002, 7, 15),
        np.datetime64("2002-07-16", "ns"),
        pd.Timestamp("2002-07-15"),
    ),
    *(xr.DataArray(pd.to_datetime(["2002-07-15"])), pd.Series(pd.to_datetime(["2002-07-15"]))),
    *(ck.Gompertz(), ck.Gompertz(k=1), ck.Logistic(), ck.Fishery(), ck.Fishery().without("peeler")),
]
EXPECTED = [3, True, "time", {"a", "b"}, ("a", 3), (1, 2), np.array([1, 2]), {"a": 1, "b": 2}, {1996: 1}]
EXPECTED += [np.array([[1, 3], [2, 4]]), pd.Timestamp("2002-07-15"), ck.Gompertz(), ck.Fishery()]


@pytest.mark.parametrize("expected", EXPECTED, ids=lambda each: type(each).__name__)
def test_marking_agrees_with_the_check(expected, monkeypatch):
    reports = []
    monkeypatch.setattr(kernel, "display", lambda bundle, raw: reports.append(bundle[kernel.REPORT]))
    exercise = ck.Exercise(answer=expected, slips={"A slip.": 4})
    kernel.report_key(exercise, {})
    key = json.loads(reports.pop())
    for answer in [*ANSWERS, ..., (1, ...), object(), len]:
        kernel.report_answer(answer, "")
        assert kernel.verdict(key, reports.pop()).status == ck.check(exercise, answer).status, answer


def handed_out(*sources):
    cut = parts(new_notebook(cells=[new_code_cell(source) for source in sources]))
    return [cell.source for cell in copies.for_student(cut, "", ()).cells[1:]]


@pytest.mark.parametrize(
    "sources",
    [
        (
            "import crabkit as ck\nright = 7\nmine = ck.Exercise(answer=right)",
            "x = 7  # SOLUTION\nck.check(mine, x)",
        ),
        ("import crabkit as ck", "mine = ck.Exercise(answer=7)\nx = 7  # SOLUTION\nprint(ck.check(mine, x))"),
        (
            "import crabkit as ck\nx = 7\nmine = ck.Exercise(answer=x)",
            "x = 7  # SOLUTION\nassert ck.check(mine, x)",
        ),
        (
            "import crabkit as ck\ndef make():\n    return ck.Exercise(answer=7)",
            "mine = make()",
            "x = 7  # SOLUTION\nsaid = ck.check(\n    mine, answer=x\n)\nsaid.message",
        ),
        (
            "import crabkit as ck\nfrom my_checks import mine",
            "ck.check(mine, 7)",
            "x = 7  # SOLUTION\nck.check(mine, x)",
        ),
    ],
)
def test_whatever_tells_the_answer_is_left_out(sources):
    assert handed_out(*sources) == ["import crabkit as ck", "x = ...", 'print("Your answer to mine:", x)']


def test_what_students_need_of_an_exercises_cell_stays():
    shown = handed_out(
        "%matplotlib inline\nfrom crabkit import Exercise, check as tell\ng = 1.2\nmine = Exercise(answer=g)",
        "x = g  # SOLUTION\ntell(mine, x)",
    )
    assert shown[:2] == [
        "%matplotlib inline\nfrom crabkit import Exercise, check as tell\ng = 1.2",
        "x = ...",
    ]


@pytest.mark.parametrize(
    "source",
    [
        "ck.check('01.1', 2 * g)  # SOLUTION",
        "for x in xs:\n    ck.check('01.1', x)",
        "x = 1; ck.check('01.1', x)",
    ],
)
def test_a_check_that_cannot_be_taken_out_is_refused(source):
    with pytest.raises(ck.InputError, match="line of its own"):
        handed_out(source)


def test_only_named_files_inside_the_folder_travel_with_a_notebook(tmp_path):
    for name in ("above.csv", "a/data/crabs.csv", "a/helpers.py", "a/map.png", "a/key.csv", "a/solved.ipynb"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    text = f"import helpers\nf('data/crabs.csv', '../above.csv', '{tmp_path / 'above.csv'}')"
    text += f"\nf('solved.ipynb', '{'x' * 999}')"
    files = notebooks.named_files([new_code_cell(text), new_code_cell("![a map](map.png)")], tmp_path / "a")
    assert sorted(files) == ["data/crabs.csv", "helpers.py", "map.png"]


@pytest.mark.parametrize(
    "data",
    [
        "student\nNA\n007\nélève Ñ\n".encode(),
        "\ufeffID,Student \r\n1,NA\r\n2, 007\r\n,\r\n3,élève Ñ".encode(),
        "student;group\nNA;1,5\n007;2\nélève Ñ;3".encode("cp1252"),
        "group\tstudent\n1\tNA\n1\t007\n2\télève Ñ".encode("utf-16"),
    ],
)
def test_a_rosters_names_stay_as_written(data, tmp_path):
    (tmp_path / "class.csv").write_bytes(data)
    assert read_roster(tmp_path / "class.csv") == ["NA", "007", "élève Ñ"]


def test_a_roster_in_another_scripts_code_page_is_read(tmp_path):
    (tmp_path / "class.csv").write_bytes("student\nстудент один\nстудент два".encode("cp1251"))
    assert read_roster(tmp_path / "class.csv") == ["студент один", "студент два"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name\nstudent 1", "no column"),
        ("<html>student", "save the file as CSV"),
        ("student", "no rows"),
        ("student,id\n,4", "no name"),
        ("student\n1, student", "in quotes"),
        ("student\nstudent 1\nSTUDENT 1", "more than once"),
        ("student\n../student 1", "cannot name a folder"),
        ("student\n..", "cannot name a folder"),
    ],
)
def test_a_roster_that_would_lose_a_student_is_refused(text, message, tmp_path):
    (tmp_path / "class.csv").write_text(text)
    with pytest.raises(ck.InputError, match=message):
        read_roster(tmp_path / "class.csv")


def sorted_out(folder, students, files):
    """Who gets which file. Each is given with the name that it was handed out to."""
    for name, owner in files.items():
        stamp = (
            {"crabkit": {"hand_out": "id", "student": owner, "lesson": LESSON}} if owner is not None else {}
        )
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(new_notebook(cells=[new_code_cell("x = 1")], metadata=stamp), folder / name)
    hand_out = keys.HandOut(Path(), "id", "week3", students, {LESSON: {"answers": {"01.1": "x"}}})
    found, strays = returned.sort_out(returned.read_folder(folder), hand_out)
    return {student: works[0].name.as_posix() for (student, _), works in found.items()}, len(strays)


@pytest.mark.parametrize(
    ("name", "student"),
    [
        ("week3/Student/01-molts.ipynb", "Student"),
        ("Student Two/my answers.ipynb", "Student Two"),
        ("twostudent_123_456_01-molts-1.ipynb", "Student Two"),
        ("Student Two_123_assignsubmission_file_01-molts.ipynb", "Student Two"),
        ("Eleve Troisieme_123_assignsubmission_file/01-molts.ipynb", "Élève Troisième"),
        ("Week 1_student_attempt_2026-01-01-10-00-00_01-molts.ipynb", "Student"),
        ("01-molts_Student.ipynb", "Student"),
        ("1_01-molts.ipynb", "1"),
        ("01-molts (1).ipynb", "Owner"),
        ("nonstudents_77_78_01-molts.ipynb", "Owner"),
    ],
)
def test_a_file_belongs_to_whom_its_path_names_and_else_to_its_first_owner(name, student, tmp_path):
    roster = ["Student", "Student Two", "Élève Troisième", "Owner", "1"]
    assert sorted_out(tmp_path, roster, {name: "Owner"}) == ({student: name}, 0)


def test_a_nameless_copy_never_displaces_a_students_own_file(tmp_path):
    files = {
        "Owner_01-molts.ipynb": None,
        "untitled.ipynb": "Owner",
        "01-molts.ipynb": None,
        ".ipynb_checkpoints/a.ipynb": "Owner",
    }
    assert sorted_out(tmp_path, ["Student", "Owner"], files) == ({"Owner": "Owner_01-molts.ipynb"}, 1)


def test_with_no_roster_the_files_name_the_students(tmp_path):
    files = {
        "Student": "Student/01-molts.ipynb",
        "Student Two": "Student Two_5_assignsubmission_file_01-molts.ipynb",
        "namesake 11": "namesake_11_7_01-molts.ipynb",
        "namesake 12": "namesake_LATE_12_8_01-molts-1.ipynb",
        "s_2": "s_2_01-molts.ipynb",
    }
    assert sorted_out(tmp_path, [""], dict.fromkeys(files.values(), "")) == (files, 0)


def test_with_no_roster_a_file_that_names_nobody_goes_by_its_folder(tmp_path):
    assert sorted_out(tmp_path / "Student", [""], {LESSON: ""}) == ({"Student": LESSON}, 0)
