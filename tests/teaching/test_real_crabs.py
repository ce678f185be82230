"""The lessons' sections on real crabs, on the real files and offline. Only those cells are run."""

import ast
import re

import matplotlib.pyplot as plt
import pytest

from crabkit.core.locations import shipped
from crabkit.teaching import notebooks

CODE = {
    path.stem: [cell for cell in notebooks.read(path).cells if cell.cell_type == "code"]
    for path in sorted((shipped("lessons") / "solutions").glob("*.ipynb"))
}
REAL = {
    lesson: section
    for lesson, cells in CODE.items()
    if (section := [cell for cell in cells if "real-data" in cell.metadata.get("tags", [])])
}


def run(lesson, capsys):
    """What each real-data cell prints, after the lesson's imports."""
    names, printed = {}, []
    for cell in [CODE[lesson][0], *REAL[lesson]]:
        exec(compile(cell.source, lesson, "exec"), names)
        printed.append(capsys.readouterr().out)
    return printed[1:]


def test_at_least_four_lessons_have_real_crabs():
    assert len(REAL) >= 4


def test_every_download_is_in_a_tagged_cell():
    fetching = [(lesson, cell) for lesson in CODE for cell in CODE[lesson] if ".fetch(" in cell.source]
    assert [lesson for lesson, cell in fetching if cell not in REAL.get(lesson, [])] == []


@pytest.mark.parametrize("lesson", REAL)
def test_offline_each_download_says_one_line_and_nothing_else_happens(lesson, capsys):
    lines = [len(said.splitlines()) for said in run(lesson, capsys)]
    assert lines == [int(".fetch(" in cell.source) for cell in REAL[lesson]]
    assert plt.get_fignums() == []


@pytest.mark.parametrize("lesson", REAL)
def test_the_real_files_give_what_the_solved_lesson_shows(lesson, real_data, capsys, monkeypatch):
    monkeypatch.setattr(plt, "show", lambda: None)
    saved = ["".join(output.get("text", "") for output in cell.outputs) for cell in REAL[lesson]]
    assert run(lesson, capsys) == saved
    assert plt.get_fignums(), "real crabs deserve a picture"


@pytest.mark.parametrize("lesson", REAL)
def test_saved_outputs_hold_summaries_and_no_rows(lesson):
    for cell in REAL[lesson]:
        assert "nbval-ignore-output" in cell.metadata.tags, "nbval runs these cells offline"
        assert all(isinstance(each, ast.Try | ast.If) for each in ast.parse(cell.source).body), cell.source
        assert not re.search(r"\.(head|tail|sample)\(", cell.source)
        assert not any("<table" in output.get("data", {}).get("text/html", "") for output in cell.outputs)
        assert sum(output.get("text", "").count("\n") for output in cell.outputs) <= 15
