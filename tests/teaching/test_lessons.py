"""What must hold of the course's notebooks as they are committed. nbval runs them."""

import ast
import json
import re

import nbformat
import pytest

from crabkit.core.locations import shipped
from crabkit.teaching import notebooks
from crabkit.teaching.blanks import has_solution
from crabkit.teaching.check import exercise_makers, lesson_numbers

LESSONS = shipped("lessons")
SOLVED = sorted((LESSONS / "solutions").glob("*.ipynb"))
CHECK = re.compile(r'ck\.check\(\s*"([^"]+)"')


@pytest.fixture(params=SOLVED, ids=lambda path: path.stem)
def path(request):
    return request.param


def cells(path, kind="code"):
    return [cell for cell in notebooks.read(path).cells if cell.cell_type == kind]


def links(path):
    text = "\n".join(cell.source for cell in cells(path, "markdown"))
    return {link.partition("#")[0] for link in re.findall(r"\]\((?!https?:|attachment:|#)([^)\s]+)\)", text)}


def test_no_lesson_is_left_out():
    names = {path.name for path in SOLVED}
    assert sorted(name[:2] for name in names) == [f"{number:02}" for number in range(17)] == lesson_numbers()
    assert {path.name for path in LESSONS.glob("*.ipynb")} == names
    assert links(SOLVED[0]) >= names - {SOLVED[0].name}, "lesson 00 is the map of the course"


def test_the_student_copy_is_fresh(path):
    fresh = notebooks.student_copy(notebooks.read(path))
    assert notebooks.read(LESSONS / path.name) == fresh, f"run: crabkit student-copy {path}"


def test_links_work_from_both_copies(path):
    for copy in (path, LESSONS / path.name):
        assert [link for link in links(copy) if not (copy.parent / link).exists()] == []


def test_the_solved_copy_was_run_from_top_to_bottom_and_is_clean(path):
    notebook, code = notebooks.read(path), cells(path)
    nbformat.validate(notebook)
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert "widgets" not in notebook.metadata
    outputs = [output for cell in code for output in cell.outputs]
    assert [each for each in outputs if each.output_type == "error" or each.get("name") == "stderr"] == []
    pictures = [output.data.pop("image/png") for output in outputs if "image/png" in output.get("data", {})]
    assert 0 < max(map(len, pictures)) < 150_000
    assert not re.search(
        r"widget-view|(?<![\w.])/(home|Users|root|tmp|work)/|[A-Z]:\\\\Users", json.dumps(outputs)
    )
    silent = [
        cell.source
        for cell in code
        if re.search(r"(^|\n)\S.*\.plot\w*\(.*\)$", cell.source) and not cell.outputs
    ]
    assert silent == []


def test_a_wiped_progress_bar_is_not_saved_but_a_warning_is():
    def saved(text):
        output = nbformat.v4.new_output("stream", name="stderr", text=text)
        cell = nbformat.v4.new_code_cell(outputs=[output])
        notebooks._tidy_outputs(cell)
        return [output.text for output in cell.outputs]

    assert saved("      \r") == []
    assert saved("Warning: too few crabs\n") == ["Warning: too few crabs\n"]


def test_each_exercise_is_set_once_and_its_solution_passes(path):
    checked = [cell for cell in cells(path) if CHECK.search(cell.source)]
    numbers = [number for cell in checked for number in CHECK.findall(cell.source)]
    makers = exercise_makers(path.name[:2])
    # An exercise that has left the lesson stays for old copies, and carries its own solution.
    retired = [number for number, make in makers.items() if number not in numbers and make().solution]
    assert sorted(numbers + retired) == sorted(makers)
    for cell in checked:
        assert notebooks.check_results(cell) == ["right"], cell.source
        # So nbval fails if a fresh run of the check says anything else.
        assert notebooks.COMPARED in cell.metadata.get("tags", []), cell.source


def test_no_exercise_changes_a_variable_that_the_lesson_uses_later(path):
    tainted = set()
    for cell in cells(path):
        tree = ast.parse(cell.source)
        if has_solution(cell.source):
            tainted |= stored(tree)
        elif not CHECK.search(cell.source):
            for statement in tree.body:
                names = [node for node in ast.walk(statement) if isinstance(node, ast.Name | ast.arg)]
                own = {getattr(node, "id", None) or node.arg for node in names if not is_read(node)}
                assert not ({node.id for node in names if is_read(node)} - own) & tainted, cell.source
                tainted -= stored(statement)


def is_read(node):
    return isinstance(getattr(node, "ctx", None), ast.Load)


def stored(node):
    """The names that a statement sets in the notebook itself, not those local to a function."""
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return {node.name}
    if isinstance(node, ast.Name):
        return set() if is_read(node) else {node.id}
    if isinstance(node, ast.Lambda | ast.comprehension):
        return set()
    return {name for child in ast.iter_child_nodes(node) for name in stored(child)}
