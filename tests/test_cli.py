import importlib
import re
import sys
from pathlib import Path

import nbformat
import pandas as pd
import pytest

from crabkit import cli
from crabkit.core.locations import shipped
from crabkit.reproduce.row import Paper
from crabkit.teaching import notebooks

FIRST = "00-start-here.ipynb"


@pytest.fixture(autouse=True)
def _work_in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def launched(monkeypatch):
    calls = []
    monkeypatch.setattr(cli, "_hand_over", lambda *arguments: calls.append(arguments) or 0)
    return calls


def test_lab_copies_what_is_missing_and_never_replaces_work(launched):
    assert cli.main(["lab", "--no-launch"]) == 0
    folder = Path("crabkit-lessons")
    for name in (FIRST, f"solutions/{FIRST}"):
        assert (folder / name).read_bytes() == (shipped("lessons") / name).read_bytes()
    (folder / FIRST).write_text("my work")
    (folder / "solutions" / FIRST).unlink()
    cli.main(["lab", "--no-launch"])
    assert (folder / FIRST).read_text() == "my work"
    assert (folder / "solutions" / FIRST).exists()
    assert launched == []


@pytest.mark.parametrize(
    ("arguments", "folder", "passed"),
    [
        ("--port 9000", "crabkit-lessons", "--port 9000"),
        ("mine --port 9000 --no-browser", "mine", "--port 9000 --no-browser"),
        ("--no-browser mine", "mine", "--no-browser"),
        ("--port=9000 mine", "mine", "--port=9000"),
    ],
)
def test_lab_passes_other_options_to_jupyter(launched, arguments, folder, passed):
    cli.main(["lab", *arguments.split()])
    opening = f"--ServerApp.root_dir={Path(folder).resolve()}", f"--LabApp.default_url=/lab/tree/{FIRST}"
    assert launched == [("jupyterlab", *opening, *passed.split())]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("lab taken", "is a file"),
        ("app molt_proces", "Did you mean 'molt_process'"),
        ("new-lesson ../up", "plain file name"),
        ("student-copy taken", "cannot be read as a notebook"),
        ("student-copy absent.ipynb", "cannot be read as a notebook"),
        ("html --source nowhere", "no notebooks"),
        ("reproduce --csv taken", "--force"),
    ],
)
def test_bad_input_gets_a_sentence_and_no_traceback(launched, capsys, arguments, message):
    Path("taken").write_text("mine")
    assert cli.main(arguments.split()) == 2
    assert message in capsys.readouterr().err
    assert Path("taken").read_text() == "mine"


def test_the_app_says_how_to_get_voila(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "voila", None)
    assert cli.main(["app"]) == 2
    assert "pip install voila" in capsys.readouterr().err


@pytest.mark.notebook
def test_a_teacher_starts_a_lesson_and_hands_it_out(capsys):
    solved, student = Path("solutions/14-cold-snaps.ipynb"), Path("14-cold-snaps.ipynb")
    assert cli.main(["new-lesson", "14-cold-snaps"]) == 0
    assert cli.main(["new-lesson", "14-cold-snaps"]) == 2
    assert cli.main(["student-copy", "--run", str(solved)]) == 0
    assert notebooks.check_results(notebooks.read(solved).cells[-1]) == ["right"]
    copy = notebooks.read(student)
    assert copy.cells[0].source.startswith("# Cold snaps")
    assert copy.cells[-1].source.startswith("width = ...\n")
    assert copy.cells[-2].metadata.jupyter.source_hidden
    assert "For the teacher" not in student.read_text("utf-8")
    assert not any(cell.get("outputs") for cell in copy.cells)

    assert cli.main(["student-copy", str(solved)]) == 0
    copy.cells[-1].source = "width = 71"
    nbformat.write(copy, student)
    assert cli.main(["student-copy", str(solved)]) == 2
    assert notebooks.read(student) == copy
    assert cli.main(["student-copy", "--force", str(solved)]) == 0
    assert notebooks.read(student) != copy


@pytest.mark.notebook
def test_a_solution_that_fails_its_check_is_not_saved(capsys):
    cell = nbformat.v4.new_code_cell("import crabkit as ck\nck.check(ck.Exercise(answer=1), 2)")
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), "wrong.ipynb")
    assert cli.main(["student-copy", "--run", "wrong.ipynb"]) == 2
    assert "too high" in capsys.readouterr().err
    assert not Path("wrong-student.ipynb").exists()


def test_html_has_the_pictures_and_links_between_pages():
    Path("solved").mkdir()
    Path("solved", FIRST).write_bytes((shipped("lessons") / "solutions" / FIRST).read_bytes())
    assert cli.main(["html", "--source", "solved"]) == 0
    page = Path("site/index.html").read_text("utf-8")
    assert page.count('src="data:image/png') == 2  # the cohort and the explorer
    assert 'href="01-molts-and-degree-days.html"' in page
    assert not re.search(r'href="[^"]*\.ipynb', page)
    assert cli.main(["html", "--source", "solved"]) == 0
    Path("site/index.html").write_text("my home page")
    assert cli.main(["html", "--source", "solved"]) == 2
    assert Path("site/index.html").read_text() == "my home page"


@pytest.mark.parametrize(
    ("computed", "status", "said"), [(10.81, 0, "All 2 verdicts hold"), (12, 1, "1 of 2")]
)
def test_reproduce_fails_when_a_verdict_does_not_hold(monkeypatch, capsys, computed, status, said):
    paper = Paper("A paper")
    rows = [
        paper.reproduced("Fig. 5", "threshold", 10.8, computed, within=0.05),
        paper.not_checkable("Fig. 8", "recruits", 10, missing="No temperatures."),
    ]
    monkeypatch.setattr(importlib.import_module("crabkit.reproduce"), "reproduce", lambda: pd.DataFrame(rows))
    assert cli.main(["reproduce", "--csv", "table.csv"]) == status
    printed = capsys.readouterr().out
    assert said in printed
    assert "Fig. 5: threshold" in printed
    assert ("DOES NOT HOLD" in printed) == bool(status)
    assert pd.read_csv("table.csv")["holds"].tolist() == [not status, True]
