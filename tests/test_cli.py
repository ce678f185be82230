import base64
import importlib
import re
import sys
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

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
        ("--update mine --no-solutions", "mine", ""),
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
        ("app absent.ipynb", "cannot be read as a notebook"),
        ("app molt_process mine.ipynb", "Choose one"),
        ("hand-out 99 --to week3", "There is no lesson '99'"),
        ("hand-out 01 --to .", "would hand out the keys"),
        ("hand-out 01 --to crabkit-keys/week3", "would hand out the keys"),
        ("hand-out 01 --to taken", "is a file"),
        ("hand-out 01 1 --to week3", "same file name"),
        ("hand-out 01 --to week3 --roster taken", "no column headed `student`"),
        ("mark taken", "unzip"),
        ("mark .", "no notebooks"),
        ("mark . --to taken", "--force"),
        ("mark . --timeout 0", "at least 1 second"),
        ("reproduce --csv taken", "--force"),
    ],
)
def test_bad_input_gets_a_sentence_and_no_traceback(launched, capsys, arguments, message):
    Path("taken").write_text("mine")
    assert cli.main(arguments.split()) == 2
    assert message in capsys.readouterr().err
    assert Path("taken").read_text() == "mine"


@pytest.mark.parametrize(("command", "package"), [("app", "voila"), ("mark .", "nbgrader")])
def test_a_command_says_how_to_get_what_it_needs(monkeypatch, capsys, command, package):
    monkeypatch.setitem(sys.modules, package, None)
    assert cli.main(command.split()) == 2
    assert f"pip install {package}" in capsys.readouterr().err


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
    assert copy.cells[-3].source == "first_width = 50"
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
    cell = new_code_cell("import crabkit as ck\nck.check(ck.Exercise(answer=1), 2)")
    nbformat.write(new_notebook(cells=[cell]), "wrong.ipynb")
    assert cli.main(["student-copy", "--run", "wrong.ipynb"]) == 2
    assert "too high" in capsys.readouterr().err
    assert not Path("wrong-student.ipynb").exists()


def test_html_has_the_pictures_and_links_but_no_teachers_cells():
    picture = base64.b64encode(b"a diagram").decode()
    cells = [
        new_markdown_cell(
            "[next](02-b.ipynb#top), [a term](../glossary.md#degree-day) ![a crab](attachment:crab.png)",
            attachments={"crab.png": {"image/png": picture}},
        ),
        new_code_cell("given = 5  # VARY 1 to 9\nx = given  # SOLUTION"),
        new_markdown_cell("Only for me", metadata={"tags": ["teacher"]}),
        new_code_cell(
            "mine = 1", metadata={"tags": ["teacher"]}, outputs=[new_output("stream", text="Only")]
        ),
    ]
    Path("solved").mkdir()
    nbformat.write(new_notebook(cells=cells), Path("solved", FIRST))
    Path("glossary.md").write_text("### Degree-day\nWarmth times time.")
    assert cli.main(["html", "--source", "solved"]) == 0
    page = Path("site/index.html").read_text("utf-8")
    assert f'src="data:image/png;base64,{picture}"' in page
    assert 'href="02-b.html#top"' in page
    assert 'href="glossary.html#degree-day"' in page
    assert 'id="degree-day"' in Path("site/glossary.html").read_text("utf-8")
    assert not re.search(r"Only|>mine<|VARY|SOLUTION", page.partition("<body")[2])
    assert [
        script for script in re.findall('<script[^>]* src="(.*?)"', page) if not Path("site", script).exists()
    ] == []
    assert cli.main(["html", "--source", "solved"]) == 0
    Path("site/index.html").write_text("my home page")
    assert cli.main(["html", "--source", "solved"]) == 2
    assert Path("site/index.html").read_text() == "my home page"


@pytest.mark.parametrize(
    ("computed", "status", "said"), [(10.81, 0, "All 1 computed verdicts hold"), (12, 1, "1 of 1")]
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
