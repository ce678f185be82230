"""The copies of a lesson that a hand-out makes: the student's, the master, and nbgrader's source.

All are in nbgrader's format. Each check gives way to a locked cell, which only shows the answer.
"""

import copy
import difflib
import re
from collections.abc import Collection

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from ..blanks import blank, has_solution, without_marks
from ..notebooks import KERNEL, is_teachers, student_copy
from .statements import Check, Part

_NOTICE = (
    "> **This copy{owner} will be marked.** Its checks and hints are left out: after each exercise, a "
    "locked cell shows the answer that will count. Before you hand it in, restart the kernel, run all cells "
    "and save."
)


def checks(parts: list[Part]) -> dict[str, Check]:
    """The checks that will be marked, by their labels."""
    return {part.check.label: part.check for part in parts if part.check}


def grade_id(label: str) -> str:
    """The name by which nbgrader knows an exercise's locked cell."""
    return "check-" + re.sub(
        r"[^A-Za-z0-9_]", lambda found: "-" if found[0] == "." else f"{ord(found[0])}", label
    )


def announcement(label: str) -> str:
    """What an exercise's locked cell prints before the answer."""
    return f"Your answer to {label}:"


def master(parts: list[Part]) -> NotebookNode:
    """The teacher's copy, with its solutions."""
    notebook = _notebook(parts, whole=True)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.source = without_marks(cell.source)
    return notebook


def for_student(parts: list[Part], student: str, beside: Collection[str]) -> NotebookNode:
    """The copy to hand out. Links to notebooks other than those `beside` it become plain text."""
    notebook = _notebook(parts)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = re.sub(
                r"\[([^\]]*)\]\(([^():\s]+\.ipynb)(#[^)]*)?\)",
                lambda link: link[0] if link[2] in beside else link[1],
                cell.source,
            )
    if checks(parts):
        owner = " is for " + re.sub(r"([\\`*_$<\[])", r"\\\1", student) + ", and" if student else ""
        notebook.cells.insert(0, new_markdown_cell(_NOTICE.format(owner=owner), id="hand-out-notice"))
    return student_copy(notebook)


def for_nbgrader(parts: list[Part]) -> NotebookNode:
    """The source that `nbgrader generate_assignment` takes, with each check as a hidden test."""
    notebook, secrets, tests = _notebook(parts), [], {}
    for part in parts:
        secrets += [part.secret] if part.secret else []
        if part.check:
            tests[grade_id(part.check.label)] = _hidden_test(part.check, secrets)
    for cell in notebook.cells:
        if cell.id in tests:
            cell.source += tests[cell.id]
        elif cell.cell_type != "code":
            cell.source = cell.source.replace("](../glossary.md", "](glossary.md")
        elif "solution" in cell.metadata.get("tags", []):
            cell.source = without_marks(cell.source)
        elif has_solution(cell.source):
            cell.source = _solution_regions(cell.source)
    return notebook


def _notebook(parts: list[Part], *, whole: bool = False) -> NotebookNode:
    cells = []
    for part in parts:
        cell = copy.deepcopy(part.cell)
        cell.source = cell.source if whole else part.shown
        cell.metadata = {"tags": tags} if (tags := cell.metadata.get("tags", [])) else {}
        is_code = cell.cell_type == "code"
        if is_code:
            cell.outputs, cell.execution_count = [], None
        if part.secret and "hide" in tags:
            tags.remove("hide")  # what is left is for students to use
        if not is_teachers(cell) and ("solution" in tags or (is_code and has_solution(cell.source))):
            written = {} if is_code else {"grade": True, "points": 0}
            cell.metadata.nbgrader = _nbgrader(f"answer-{cell.id}", solution=True, **written)
        if cell.source.strip():
            cells.append(cell)
        if part.check:
            cells.append(_locked_cell(part.check.label, part.check.answer))
    return new_notebook(cells=cells, metadata={"kernelspec": KERNEL})


def _nbgrader(name: str, **settings: float) -> dict[str, object]:
    kinds = dict.fromkeys(("grade", "solution", "locked", "task"), False)
    return {"schema_version": 3, "grade_id": name, **kinds, **settings}


def _locked_cell(label: str, answer: str) -> NotebookNode:
    marks = _nbgrader(grade_id(label), grade=True, locked=True, points=1)
    return new_code_cell(
        f'print("{announcement(label)}", {answer})',
        id=grade_id(label)[:64],
        metadata={"nbgrader": marks, "editable": False, "deletable": False},
    )


def _hidden_test(check: Check, secrets: list[str]) -> str:
    lines = [f"_answer = {check.answer}", "import crabkit as ck", *secrets]
    lines += [f"_feedback = ck.check({check.exercise}, _answer)", "assert _feedback, _feedback.message"]
    return "\n".join(["", "### BEGIN HIDDEN TESTS", *lines, "### END HIDDEN TESTS"])


def _solution_regions(source: str) -> str:
    """Our marks as nbgrader's. What our blank would leave, such as `width = ...`, stays as a comment."""
    solved, blanked = without_marks(source).split("\n"), blank(source).split("\n")
    lines = []
    for change, i, j, k, m in difflib.SequenceMatcher(None, blanked, solved, autojunk=False).get_opcodes():
        if change == "equal":
            lines += solved[k:m]
            continue
        first = next((line for line in solved[k:m] + blanked[i:j] if line.strip()), "")
        indent = first[: len(first) - len(first.lstrip())]
        lines += [f"{indent}# {line.removeprefix(indent)}" for line in blanked[i:j]]
        lines += [f"{indent}### BEGIN SOLUTION", *solved[k:m], f"{indent}### END SOLUTION"]
    return "\n".join(lines)
