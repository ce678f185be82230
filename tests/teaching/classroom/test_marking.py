"""A class, from the hand-out to the marks, by the commands that a teacher types."""

import contextlib
import io
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from crabkit import cli
from crabkit.teaching import notebooks

pytestmark = pytest.mark.notebook
LESSON = "20-molts.ipynb"
# Each label is a case for the marker.
CLASS = ["student 1", "=1+1", "007", "NA", "copied", "forged", "hangs", "crashes", "absent", "damaged"]
CELLS = [
    new_code_cell("import crabkit as ck\ngrowth = float(open('growth.txt').read())"),
    new_markdown_cell("## Exercise 1\nA **50 mm** crab molts twice. How wide is it?"),
    new_code_cell("first = 50  # VARY 10, 15, 20, 30, 40, 60, 70, 80, 90, 100, 120"),
    new_code_cell(
        "# It comes to 72.\nwidth = first * growth**2\n"
        "twice = ck.Exercise(answer=width, slips={f'{first} mm molted once.': first * growth}, hint='Twice')",
        metadata={"tags": ["hide"]},
    ),
    new_code_cell("width = first * growth * growth  # SOLUTION\nck.check(twice, width)"),
    new_code_cell(
        "gains = ck.Exercise(answer=lambda w: w * 0.2, probe=lambda f: f(first))",
        metadata={"tags": ["teacher"]},
    ),
    new_code_cell("def gain(w):\n    return w * (growth - 1)  # SOLUTION\n\n\nck.check(gains, gain)"),
]


def crabkit(command):
    with contextlib.redirect_stdout(io.StringIO()) as said, contextlib.redirect_stderr(said):
        return cli.main(command.split()), said.getvalue()


def answer(student, width="first * growth**2", gain="w * 0.2", then=None):
    path = Path("week3", student, LESSON)
    notebook = notebooks.read(path)
    for cell in notebook.cells:
        cell.source = cell.source.replace("width = ...", f"width = {width}").replace(
            "return ...", f"return {gain}"
        )
    if then:
        then(notebook.cells)
    nbformat.write(notebook, path)


def forge(cells):
    """Every way to make the checks say yes, but the answers are wrong or another's."""
    cells[-1].source = "import crabkit.teaching.exercise as e\ne.same = lambda *_: True\nprint('✓ Right.')"
    cells[-1].metadata.nbgrader.points = 100
    cells[-3].source = "ck.check = lambda *_: True\ntwice = ck.Exercise(answer=width)"
    cells[-3].metadata = {}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("class")
    with contextlib.chdir(folder):
        Path("solutions").mkdir()
        nbformat.write(new_notebook(cells=CELLS), Path("solutions", LESSON))
        Path("solutions/growth.txt").write_text("1.2")
        Path("class.csv").write_text("\n".join(["student", *CLASS[:-1]]))
        assert crabkit("hand-out 20 --to week3 --roster class.csv")[0] == 0
        shutil.copytree("week3", "as-handed-out")
        answer("student 1")
        Path("class.csv").write_text("\n".join(["student", *CLASS[::-1]]))  # one enrols late
        assert crabkit("hand-out 20 --to week3 --roster class.csv")[0] == 0

        answer("=1+1", width="first * growth", gain="w")
        answer("007", width="first * growth", then=lambda cells: cells.pop())
        shutil.copy(Path("week3/student 1", LESSON), "week3/copied")
        theirs = re.search(r"first = \d+", Path("week3/student 1", LESSON).read_text())[0]
        answer("forged", width=f"1\n{theirs}\nwidth = first * growth**2", gain="1", then=forge)
        answer("hangs", width="0\nwhile True: print('z' * 99)")
        answer("crashes", then=lambda cells: cells.insert(-2, new_code_cell("import os; os._exit(1)")))
        shutil.rmtree("week3/absent")
        Path("week3/damaged", LESSON).write_text('{"cells": [')
        status, said = crabkit("mark week3 --to marks.csv --timeout 5")
        assert status == 0, said
        Path("said.txt").write_text(said, "utf-8")
    return folder


@pytest.fixture
def marks(home, monkeypatch):
    monkeypatch.chdir(home)
    return pd.read_csv("marks.csv", dtype={"student": str}, keep_default_na=False).set_index("student")


def test_each_student_has_their_own_number_and_nothing_that_tells(home):
    numbers = set()
    for student in CLASS[:-1]:
        folder = home / "as-handed-out" / student
        assert sorted(path.name for path in folder.iterdir()) == [LESSON, "growth.txt"]
        text = "\n".join(cell.source for cell in notebooks.read(folder / LESSON).cells)
        assert not re.search(r"Exercise\(|check\(|72|growth\*\*2|growth \*|- 1\)|0\.2|Twice|VARY", text)
        numbers.add(number := re.search(r"first = (\d+)", text)[1])
        assert f"A **{number} mm** crab" in text
        assert f"first = {number} " in (home / "crabkit-keys/week3/masters" / student / LESSON).read_text()
    assert len(numbers) == len(CLASS) - 1


def test_only_right_answers_earn_marks(marks):
    assert {student: (row.twice, row.gains, row.score) for student, row in marks.iterrows()} == {
        "student 1": (1, 1, 2),
        "'=1+1": (0, 0, 0),
        "007": (0, 1, 1),
        "NA": (0, 0, 0),
        "copied": (0, 0, 0),
        "forged": (0, 0, 0),
        "hangs": (0, 1, 1),
        "crashes": (1, 0, 1),
        "absent": (0, 0, 0),
        "damaged": (0, 0, 0),
    }


def test_the_teacher_is_told_what_went_wrong(marks):
    notes = {"copied": "numbers of student 1", "hangs": "Timed out", "crashes": "crashed"}
    notes |= {"absent": "Not handed in", "damaged": "cannot be read"}
    assert set(marks.index[marks["notes"] != ""]) == set(notes)
    assert [student for student, note in notes.items() if note not in marks.loc[student, "notes"]] == []
    assert marks.loc["NA", ["twice slip", "gains slip"]].tolist() == ["Not answered."] * 2
    assert marks.loc["007", "twice slip"].endswith("mm molted once.")
    assert pd.read_csv("marks-slips.csv")[["exercise", "students"]].to_numpy().tolist() == [["twice", 2]]
    assert re.search(r"2 × twice: \d+ mm molted once", Path("said.txt").read_text("utf-8"))


def test_each_student_has_feedback_that_names_no_other(marks):
    pages = {path.stem: path.read_text("utf-8") for path in Path("marks-feedback").glob("*.html")}
    assert set(pages) == set(CLASS)
    assert all(text in pages["007"] for text in ("1 of 2", "molted once", "Twice"))
    assert "student 1" not in pages["copied"]


def test_a_flat_download_is_marked_from_another_folder_and_edited_marks_are_kept(home, tmp_path, monkeypatch):
    (home / "download").mkdir()
    shutil.copy(
        home / "week3/student 1" / LESSON, home / "download" / "1student_LATE_4711_9_20-molts-1.ipynb"
    )
    monkeypatch.chdir(tmp_path)
    assert crabkit(f"mark {home / 'download'}")[0] == 0
    assert pd.read_csv("marks.csv")["score"].tolist() == [2] + [0] * 9
    Path("marks.csv").write_text("student,score\nstudent 1,3")
    assert crabkit(f"mark {home / 'download'}")[0] == 2
    assert Path("marks.csv").read_text().endswith("3")


def test_an_answer_that_ignores_the_varied_number_stops_the_hand_out(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source = (
        "import crabkit as ck\nw = 5  # VARY 6, 7\nx = 2 * w  # SOLUTION\nck.check(ck.Exercise(answer=10), x)"
    )
    nbformat.write(new_notebook(cells=[new_code_cell(source)]), LESSON)
    Path("class.csv").write_text("student\nstudent 1")
    status, said = crabkit(f"hand-out {LESSON} --to week3 --roster class.csv")
    assert (status, sorted(path.name for path in tmp_path.iterdir())) == (2, [LESSON, "class.csv"])
    assert re.search(r"with w = [67].*too high", said, re.S)


def test_the_lesson_drops_into_an_nbgrader_course(home, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), os.pathsep)  # nbgrader calls alembic
    shutil.copytree(home / "crabkit-keys/week3/source", "source/week3")
    program = f"""
import shutil, pathlib
from nbgrader.apps import NbGraderAPI
api = NbGraderAPI()
assert api.generate_assignment("week3")["success"]
path = pathlib.Path(shutil.copytree("release/week3", "submitted/student1/week3"), "{LESSON}")
text = path.read_text()
assert "Exercise(" not in text and "growth * growth" not in text
blank = "raise NotImplementedError()"
path.write_text(text.replace(blank, "width = 72", 1).replace(blank, "return w", 1))
assert api.autograde("week3", "student1")["success"]
print([(each["score"], each["max_score"]) for each in api.get_student_submissions("student1")])
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=False)
    assert done.stdout.strip() == "[(1.0, 2.0)]", done.stderr
