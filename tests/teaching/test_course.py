"""Bringing a working folder up to date."""

import json
import shutil
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from crabkit import cli
from crabkit.teaching import course

NAMES = ["01-a.ipynb", "glossary.md", "solutions/01-a.ipynb"]
RELEASED = Path(__file__).parents[1] / "released" / "00-start-here.json"  # a notebook that nbval does not run


@pytest.fixture
def release(tmp_path, monkeypatch):
    """Ship a tiny course, at some version."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(course, "shipped", lambda _: tmp_path / "shipped")
    (tmp_path / "shipped/solutions").mkdir(parents=True)

    def ship(version):
        for name in NAMES:
            cells = [new_markdown_cell(f"Version {version}"), new_code_cell("x = ...")]
            text = nbformat.writes(new_notebook(cells=cells)) if name.endswith("nb") else f"Version {version}"
            (tmp_path / "shipped" / name).write_text(text)

    ship(1)
    return ship


def lab(capsys, *options):
    assert cli.main(["lab", "work", "--no-launch", *options]) == 0
    return capsys.readouterr().out


def files():
    paths = (path for path in Path("work").rglob("[!.]*") if path.is_file())
    return {path.relative_to("work").as_posix(): path.read_text("utf-8") for path in paths}


def change(name, how):
    notebook = nbformat.read(Path("work", name), 4)
    how(notebook)
    nbformat.write(notebook, Path("work", name))


def run_in_jupyter(notebook):
    notebook.metadata.language_info = {"name": "python", "version": "3.13.1"}
    for cell in notebook.cells:
        cell.metadata |= {
            "editable": True,
            "slideshow": {"slide_type": ""},
            "tags": cell.metadata.get("tags", []),
        }
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [new_output("stream", text="Your turn.")], 7
    notebook.cells.append(new_code_cell(""))


def test_it_says_what_is_newer_and_its_remedy_updates(release, capsys):
    assert "newer v" not in lab(capsys) + lab(capsys)
    change(NAMES[0], run_in_jupyter)
    before = files()
    release(2)
    said = lab(capsys)
    assert "newer versions of 01-a.ipynb, glossary.md, solutions/01-a.ipynb" in said
    assert files() == before
    assert cli.main([*said.split("run: crabkit ")[1].split(), "--no-launch"]) == 0
    assert sorted(files()) == NAMES
    assert all("Version 2" in text for text in files().values())
    assert "newer v" not in lab(capsys)


@pytest.mark.parametrize(
    "edit",
    [
        lambda notebook: notebook.cells[1].update(source="x = 3"),
        lambda notebook: notebook.cells.append(new_markdown_cell("My notes")),
        lambda notebook: notebook.cells.pop(),
        lambda notebook: notebook.cells[0].metadata.update(tags=["teacher"]),
        lambda notebook: notebook.cells[0].update(attachments={"mine.png": {"image/png": "AAAA"}}),
    ],
)
def test_an_edited_lesson_is_kept_and_gets_each_new_version_beside_it_once(release, capsys, edit):
    lab(capsys)
    change(NAMES[0], edit)
    assert "newer v" not in lab(capsys, "--update")
    mine = files()[NAMES[0]]
    release(2)
    assert "beside it, as 01-a-new.ipynb" in lab(capsys, "--update")
    change("01-a-new.ipynb", edit)
    before = files()
    assert "newer v" not in lab(capsys, "--update")
    assert files() == before
    release(3)
    lab(capsys, "--update")
    assert (files()[NAMES[0]], files()["01-a-new.ipynb"]) == (mine, before["01-a-new.ipynb"])
    assert "Version 3" in files()["01-a-new-2.ipynb"]


@pytest.mark.parametrize("record", ["", "[]", '{"01-a.ipynb": [""]}', '{"01-a.ipynb": 3}'])
def test_a_damaged_notebook_or_record_loses_nothing(release, capsys, record):
    lab(capsys)
    Path("work", NAMES[0]).write_text("{ half my work")
    Path("work/.crabkit-lessons.json").write_text(record)
    release(2)
    lab(capsys, "--update")
    assert files()[NAMES[0]] == "{ half my work"


def test_no_solutions_copies_none_and_removes_none(release, capsys):
    lab(capsys, "--no-solutions")
    assert not Path("work/solutions").exists()
    lab(capsys)
    release(2)
    assert "is not removed" in lab(capsys, "--no-solutions", "--update")
    assert ["Version 2" in files()[name] for name in NAMES] == [True, True, False]


@pytest.mark.parametrize("is_edited", [False, True])
def test_a_lesson_of_the_first_release_is_recognised(release, capsys, is_edited):
    shutil.copy(Path("shipped", NAMES[0]), Path("shipped", course.FIRST_LESSON))
    Path("work").mkdir()
    shutil.copy(RELEASED, Path("work", course.FIRST_LESSON))
    change(course.FIRST_LESSON, run_in_jupyter)
    if is_edited:
        change(course.FIRST_LESSON, lambda notebook: notebook.cells[-1].update(source="new_width = 95.6"))
    assert f"newer versions of {course.FIRST_LESSON}" in lab(capsys)
    lab(capsys, "--update")
    assert ("Version 1" in files()[course.FIRST_LESSON]) != is_edited
    assert ("00-start-here-new.ipynb" in files()) == is_edited
    assert len(json.loads(Path(course.__file__).with_name("first_release.json").read_text())) == 28
