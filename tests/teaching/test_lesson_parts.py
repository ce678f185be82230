"""Each lesson has the parts that docs/writing-lessons.md describes, so that a student can work alone."""

import base64
import re
from pathlib import Path

import pytest

from crabkit.core.locations import shipped
from crabkit.teaching import notebooks

ROOT = Path(__file__).parents[2]
SOLVED = sorted((shipped("lessons") / "solutions").glob("*.ipynb"))
TERMS = re.findall(r"^### (.*)", (shipped("lessons") / "glossary.md").read_text("utf-8"), flags=re.M)
ANSWER = "<details><summary>Answer</summary>"
FOLD = re.compile(
    r"<details><summary>(Answer|Python: [^<\n]+)</summary>\n\n(.+?)\n\n</details>(?=\n\n|$)", re.S
)
# Python that a beginner cannot guess, as it looks in code and as a note must name it.
IDIOMS = {
    f".{name}(": name for name in ["agg", "apply", "assign", "groupby", "isel", "merge", "pivot", "query"]
}
IDIOMS |= {".shift(": "shift", ".sel(": ".sel", "zip(": "zip", "lambda ": "lambda", "\nclass ": "class"}
IDIOMS |= {"\ntry:": "try", "None]": "None]", "\nwhile ": "while", "enumerate(": "enumerate"}


@pytest.fixture(params=SOLVED, ids=lambda path: path.stem)
def path(request):
    return request.param


@pytest.fixture
def cells(path):
    return notebooks.read(path).cells


def tagged(cell, tag):
    return tag in cell.metadata.get("tags", [])


def text(cells, kind="markdown"):
    return "\n\n".join(
        cell.source for cell in cells if cell.cell_type == kind and not tagged(cell, "teacher")
    )


def test_it_fits_a_lab_and_has_teachers_notes(path, cells):
    minutes = int(re.search(r"\*About (\d+) minutes", cells[0].source)[1])
    assert minutes <= 90
    notes = (ROOT / "docs" / "teachers-notes" / f"{path.name[:2]}.md").read_text("utf-8")
    assert notes.splitlines()[0] == cells[0].source.splitlines()[0]
    assert f"**Timing.** {minutes} minutes" in notes


def test_it_carries_fresh_diagrams_with_alt_text(cells):
    assert "](attachment:" in text(cells)
    for cell in cells:
        shown = {
            name: alt for alt, name in re.findall(r"!\[([^\]]*)\]\((?:attachment:)?(.+?)\)", cell.source)
        }
        assert set(shown) == set(cell.get("attachments", {}))
        for name, alt in shown.items():
            assert len(alt.split()) >= 10
            stored = base64.b64decode(cell.attachments[name]["image/png"])
            assert stored == (ROOT / "docs" / "diagrams" / name).read_bytes(), "run docs/diagrams/draw.py"


def test_folds_are_well_made(cells):
    for cell in cells:
        assert cell.source.count("<details") == len(FOLD.findall(cell.source)), cell.source


def test_a_prediction_has_a_place_for_the_guess_and_a_folded_answer(cells):
    asked = [index for index, cell in enumerate(cells) if "**Predict.**" in cell.source]
    assert asked
    for index in asked:
        question, reveal, answer = cells[index : index + 3]
        assert question.source.count("**Predict.**") == 1, question.source
        assert question.source.split("\n\n")[-1].startswith("> **Predict.**"), question.source
        assert reveal.source.startswith("# My guess:\n"), question.source
        assert answer.source.startswith(ANSWER), question.source


def test_each_question_on_an_explorer_has_a_folded_answer(cells):
    for index, cell in enumerate(cells):
        if re.search(r"^ck\.explore\(", text([cell], "code"), flags=re.M):
            section = re.split(r"\n#+ ", cells[index + 1].source)[0]
            questions = re.split(r"^\*\*\d\.\*\* ", section, flags=re.M)[1:]
            assert questions, cell.source
            assert [question for question in questions if ANSWER not in question] == []


def test_python_is_explained_here_or_in_the_lessons_that_every_route_takes(cells):
    read = text([*notebooks.read(SOLVED[0]).cells, *notebooks.read(SOLVED[1]).cells, *cells])
    notes = " ".join(title + body for title, body in FOLD.findall(read) if title.startswith("Python"))
    code = "\n" + text(cells, "code")
    assert [name for idiom, name in IDIOMS.items() if idiom in code and name not in notes] == []


def test_terms_link_to_the_glossary(cells):
    anchors = re.findall(r"\]\(\.\./glossary\.md#(.*?)\)", text(cells))
    assert len(anchors) >= 3
    assert set(anchors) - {term.replace(" ", "-") for term in TERMS} == set()


def test_the_glossary_is_in_order_and_its_headings_make_the_same_anchor_everywhere():
    assert sorted(set(TERMS)) == TERMS
    assert [term for term in TERMS if not re.fullmatch(r"[a-z]+([ -][a-z]+)*", term)] == []


@pytest.mark.parametrize("path", SOLVED[1:], ids=lambda path: path.stem)
def test_the_assignment_has_a_starter_and_a_worked_solution_that_ran(path):
    cells = notebooks.read(path).cells
    first = next(index for index, cell in enumerate(cells) if "## Assignment" in cell.source)
    starter, *rest = cells[first + 1 :]
    assert (starter.cell_type, tagged(starter, "teacher")) == ("code", False)
    worked = [cell for cell in rest if tagged(cell, "teacher")]
    assert any(cell.get("outputs") for cell in worked)
    assert worked[-1].cell_type == "markdown", "the solution ends with its decision, in words"
