import ast
import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

import crabkit as ck
from crabkit.core.locations import shipped
from crabkit.teaching import notebooks
from crabkit.teaching.classroom import copies, kernel
from crabkit.teaching.classroom.statements import parts
from crabkit.teaching.varying import deal, varied_numbers, with_numbers

SOLVED = sorted((shipped("lessons") / "solutions").glob("*.ipynb"))


def lesson(question, code):
    return new_notebook(cells=[new_markdown_cell(question), new_code_cell(f"{code}\nck.check(mine, x)")])


@pytest.mark.parametrize(
    ("line", "values"),
    [
        ("w = 5  # VARY 3 to 6", "3 4 6"),
        ("w = 1.0  # VARY 0.98 to 1.01", "0.98 0.99 1.01"),
        ("w = -1  # VARY -0.1 to 0.1", "-0.1 0.0 0.1"),
        ("w = 1996  # VARY 1994, 1996,2001", "1994 2001"),
    ],
)
def test_the_values_are_those_written_less_the_lessons_own(line, values):
    assert varied_numbers(lesson("", line))[0].values == tuple(values.split())


@pytest.mark.parametrize(
    "line",
    [
        "w = 5  # VARY",
        "w = 5  # VARY 9 to 1",
        "w = 5  # VARY 5",
        "w = 2 * 5  # VARY 1 to 9",
        "if x:\n    w = 5  # VARY 1 to 9",
        "w = 5  # VARY 1 to 1000000000000",
    ],
)
def test_a_mark_that_cannot_be_read_is_refused(line):
    with pytest.raises(ck.InputError, match="cannot be varied"):
        varied_numbers(lesson("", line))


def test_only_the_questions_bold_number_is_reworded():
    text = "**2 mm**\n## Exercise 2\nA **2 mm** crab (**2**), **2.5**, **25**, **2,000**, `x**2`, 2."
    mine = with_numbers(lesson(text, "w = 2  # VARY 3 to 9"), ["7"])
    assert mine.cells[0].source == text.replace("A **2 mm** crab (**2**)", "A **7 mm** crab (**7**)")
    assert mine.cells[1].source.startswith("w = 7 ")


def test_a_number_set_once_is_reworded_in_each_exercise_that_uses_it():
    cells = [
        new_code_cell("w = 50  # VARY 30 to 90"),
        *lesson("A **50** mm crab", "x = 2 * w").cells,
        *lesson("A tank of **50** litres", "x = 50").cells,
        *lesson("That **50** mm crab again", "x = 3 * w").cells,
    ]
    mine = with_numbers(new_notebook(cells=cells), ["31"])
    assert [re.search(r"\d+", cell.source)[0] for cell in mine.cells[1::2]] == ["31", "50", "31"]


@pytest.mark.parametrize(
    ("question", "code", "message"),
    [
        ("A 50 mm crab", "w = 50  # VARY 30 to 90", r"as \*\*50\*\*"),
        ("**5** mm at **5** °C", "w = 5  # VARY 1 to 9\nt = 5  # VARY 1 to 9", "cannot tell them apart"),
    ],
)
def test_a_question_that_would_mislead_is_refused(question, code, message):
    with pytest.raises(ck.InputError, match=message):
        with_numbers(lesson(question, code), ["1"] * code.count("VARY"))


@given(st.integers(2, 30), st.integers(1, 60), st.text(max_size=3))
def test_no_number_is_dealt_again_until_all_have_been(values, students, seed):
    varied, hands = varied_numbers(lesson("", f"w = 0  # VARY 1 to {values}")), []
    for _ in range(students):
        hands.append(deal(varied, hands, seed))
    counts = [hands.count([str(value)]) for value in range(1, values + 1)]
    assert sum(counts) == students
    assert max(counts) - min(counts) <= 1


@pytest.mark.parametrize("path", SOLVED, ids=lambda path: path.stem)
def test_a_stock_lesson_is_handed_out_with_its_diagrams_and_nothing_that_tells(path):
    solved = notebooks.read(path)
    varied = varied_numbers(solved)
    assert varied, "give at least one exercise a number that varies"
    cut = parts(with_numbers(solved, [number.values[0] for number in varied]))
    code = "\n".join(cell.source for cell in solved.cells if cell.cell_type == "code")
    assert list(copies.checks(cut)) == re.findall(r'ck\.check\(\s*"([^"]+)"', code)
    student = copies.for_student(cut, "student 1", ())
    code = "\n".join(cell.source for cell in student.cells if cell.cell_type == "code")
    assert not re.search(r"ck\.check\(|SOLUTION|VARY", code)
    pictures = [cell.attachments for cell in notebooks.student_copy(solved).cells if "attachments" in cell]
    assert [cell.attachments for cell in student.cells if "attachments" in cell] == pictures


@pytest.mark.parametrize("path", SOLVED, ids=lambda path: path.stem)
def test_nbgrader_takes_a_stock_lesson_and_clears_its_solutions(path):
    from nbgrader.preprocessors import CheckCellMetadata, ClearHiddenTests, ClearSolutions

    solved = notebooks.read(path)
    cut = parts(with_numbers(solved, [number.written for number in varied_numbers(solved)]))
    source, written = copies.for_nbgrader(cut), {part.cell.id: part.shown for part in cut}
    answers = [cell for cell in source.cells if "BEGIN SOLUTION" in cell.source]
    assert answers
    for cell in answers:
        assert ast.dump(ast.parse(cell.source)) == ast.dump(ast.parse(written[cell.id]))
    for step in (CheckCellMetadata, ClearSolutions, ClearHiddenTests):
        step().preprocess(source, {})
    for cell in answers:
        assert "NotImplementedError" in ast.unparse(ast.parse(cell.source))


@pytest.mark.slow
@pytest.mark.parametrize("path", SOLVED, ids=lambda path: path.stem)
def test_a_stock_solution_is_marked_right_at_both_ends_of_each_range(path, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(ck, "explore", lambda *subject, **settings: None)
    reports = []
    monkeypatch.setattr(kernel, "display", lambda bundle, raw: reports.append(bundle[kernel.REPORT]))

    def run(source, names):
        exec(source, names)
        return reports.pop() if reports else None

    solved = notebooks.read(path)
    varied = varied_numbers(solved)
    versions = [parts(with_numbers(solved, [n.values[end] for n in varied])) for end in (0, -1)]
    last = max(place for place, part in enumerate(versions[0]) if part.check)
    names = {"__name__": "__main__"}
    for low, high in list(zip(*versions, strict=True))[: last + 1]:
        if low.cell.cell_type != "code":
            continue
        assert low.check or low.cell.source == high.cell.source, "put `# VARY` in the cell of its check"
        keys = []
        for part in [low] if low.cell.source == high.cell.source else [low, high]:
            run(part.cell.source, names)
            if part.check:
                numbers = dict(re.findall(r"^(\w+) = (\S+)  # given", part.cell.source, re.M))
                key = json.loads(run(kernel.key_call(part.check.exercise, numbers), names))
                feedback = kernel.verdict(
                    key, report := run(kernel.answer_call(part.check.answer, key), names)
                )
                assert feedback, (part.check, numbers, feedback)
                keys.append(key)
        if len(keys) == 2:
            assert not kernel.verdict(keys[0], report), f"copying pays in {low.check}"
