"""Handing lesson 01 out to a made-up class, and marking it: ``python benchmarks/marking.py [STUDENTS]``.

A quarter of the class each hands in right work, blank work, a classmate's notebook, and work with its first
answer wrong. The progress bars are the command's own.
"""

import contextlib
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from timing import report

from crabkit.teaching import notebooks
from crabkit.teaching.classroom import hand_out, marking, reports

KINDS = ("right", "blank", "copied", "wrong")

if __name__ == "__main__":
    os.environ["CRABKIT_OFFLINE"] = "1"
    students = [f"{KINDS[i % 4]} {i}" for i in range(int(sys.argv[1]) if sys.argv[1:] else 40)]
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        lesson = hand_out.find_lesson("01")
        start = time.perf_counter()
        keys = hand_out.hand_out([lesson], Path("week"), students)
        report(f"hand out to {len(students)} students: seconds", time.perf_counter() - start)

        label, answer = next(iter(keys.lessons[lesson.name]["answers"].items()))
        for place, student in enumerate(students):
            kind, path = KINDS[place % 4], Path("week", student, lesson.name)
            if kind != "blank":
                owner = students[place - 2] if kind == "copied" else student
                shutil.copy(keys.home / "masters" / owner / lesson.name, path)
            if kind == "wrong":
                notebook = notebooks.read(path)
                cell = next(cell for cell in notebook.cells if f"answer to {label}:" in cell.source)
                cell.source = f"{answer} = -1"
                nbformat.write(notebook, path)

        start = time.perf_counter()
        table = reports.marks_table(marking.mark(Path("week")))
        marked = time.perf_counter() - start
        report(f"mark {len(students)} notebooks: seconds", marked)
        start = time.perf_counter()
        NotebookClient(notebooks.read(lesson)).execute()
        ratio = (time.perf_counter() - start) * len(students) / marked
        report("times faster than running the lesson once for each", ratio)

        kinds = table["student"].str.split().str[0]
        for kind, scores in table["score"].groupby(kinds, sort=False):
            detail = f"{scores.min()} to {scores.max()}, out of {table['out_of'].max()}"
            report(f"mean score of {kind} work", scores.mean(), detail=detail)
        named = table["notes"].str.contains("has the numbers of")
        report("notebooks wrongly or not noted as copied", (named != (kinds == "copied")).sum(), at_most=0)
