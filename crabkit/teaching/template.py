"""The first draft of a teacher's own lesson."""

import re
from inspect import cleandoc
from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from ..core.errors import InputError
from .notebooks import KERNEL

_OPENING = """
    **The question.** Ask it here, in one sentence about crabs.

    By the end you can:

    - say how temperature changes the growth of a cohort.

    *About 20 minutes.*
"""
_NOTE = """
    **For the teacher.** Students' copies leave out any cell that has the tag `teacher`, as this one has.

    - End a line with `# SOLUTION` to blank it, or put `# BEGIN SOLUTION` and `# END SOLUTION` around several.
    - A cell with the tag `hide` is folded, and one with the tag `solution` is emptied.
    - A number marked `# VARY`, and written in bold in the question, differs for each student on a roster.
    - `crabkit student-copy --run` followed by this file's path makes a copy that checks itself.
    - `crabkit hand-out` makes copies to be marked.
"""
_QUESTION = """
    ## Exercise 1

    A **50 mm** crab molts twice, and each molt multiplies its width by `model.growth_per_molt`.
    How wide is it then?
"""
_GIVEN = "first_width = 50  # VARY 30 to 90"
_EXERCISE = """
    # The check for exercise 1. Run this cell, but do not open it yet.
    growth = model.growth_per_molt
    two_molts = ck.Exercise(
        answer=first_width * growth**2,
        meaning="The second molt adds more than the first, because it starts from a larger crab.",
        slips={"The second molt multiplies the new width, not the first.": first_width * (2 * growth - 1)},
        hint="Multiply once for each molt.",
        solution="width = first_width * model.growth_per_molt**2",
    )
"""
_ANSWER = """
    width = first_width * model.growth_per_molt**2  # SOLUTION
    ck.check(two_molts, width)
"""


def write_template(name: str) -> Path:
    """Write solutions/NAME.ipynb, or NAME.ipynb if the present folder is itself called solutions."""
    name = name.removesuffix(".ipynb")
    if not re.fullmatch(r"\w[\w .-]*", name):
        raise InputError(f"The name is {name!r}, but it must be a plain file name, such as 14-my-lesson.")
    path = Path("" if Path.cwd().name == "solutions" else "solutions", f"{name}.ipynb")
    if path.exists():
        raise InputError(f"{path} exists. Choose another name, or move that file.")
    title = re.sub(r"[-_]", " ", name).lstrip("0123456789 ") or name
    cells = [
        new_markdown_cell(f"# {title[0].upper()}{title[1:]}\n\n{cleandoc(_OPENING)}"),
        new_markdown_cell(cleandoc(_NOTE), metadata={"tags": ["teacher"]}),
        new_code_cell("import crabkit as ck\n\nmodel = ck.MoltProcess()\nck.explore(model)"),
        new_markdown_cell(cleandoc(_QUESTION)),
        new_code_cell(_GIVEN),
        new_code_cell(cleandoc(_EXERCISE), metadata={"tags": ["hide"]}),
        new_code_cell(cleandoc(_ANSWER)),
    ]
    path.parent.mkdir(exist_ok=True)
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": KERNEL}), path)
    return path
