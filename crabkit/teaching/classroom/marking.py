"""`crabkit mark`: run each returned notebook in a kernel of its own, and judge its answers by the keys."""

import logging
import os
import re
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from nbformat.v4 import new_notebook
from nbgrader.preprocessors import Execute

from ...core.errors import InputError, listing
from ...core.progress import progress
from .. import notebooks
from ..exercise import Feedback
from . import kernel, keys, returned
from .copies import announcement, grade_id
from .keys import EVERYONE, HandOut, Lesson
from .returned import Work

MOST_TIMEOUTS = 3
# Where the system allows it, a notebook that asks for too much memory gets an error and the others go on.
_PRELUDE = f"""
import {kernel.__name__}, resource
resource.setrlimit(resource.RLIMIT_DATA, ({{memory}}, {{memory}}))
del resource
"""


@dataclass
class Marked:
    """One student's marks for one lesson, and what the teacher should know of the file."""

    feedback: dict[str, Feedback]
    notes: list[str] = field(default_factory=list)
    has_failed: bool = False  # marking itself went wrong, so the student has no score yet


@dataclass(frozen=True)
class Marks:
    """A class's marks, by student and then by lesson, and the files that could be given to nobody."""

    students: dict[str, dict[str, Marked]]
    strays: list[Path]


class _Step(NamedTuple):
    source: str
    where: str
    label: str = ""  # of the exercise whose answer it reports


class _Limits(NamedTuple):
    seconds: int  # for each cell
    memory: int  # bytes


class _Execute(Execute):
    """nbgrader's runner, keeping only errors and reports, since a notebook may print without end."""

    def output(self, outs: list[NotebookNode], msg: dict[str, Any], *where: Any) -> NotebookNode | None:
        is_kept = msg["msg_type"] == "error" or kernel.REPORT in msg["content"].get("data", {})
        return super().output(outs, msg, *where) if is_kept else None


def mark(folder: Path, *, keys_folder: Path | None = None, timeout: int = 30) -> Marks:
    """Mark the notebooks in a folder. Each cell may run for `timeout` seconds."""
    works = returned.read_folder(folder)
    hand_out = keys.load(keys_folder) if keys_folder else returned.find_keys(folder, works)
    _refuse_another_python(hand_out)
    files, strays = returned.sort_out(works, hand_out)
    students = hand_out.students if hand_out.has_roster else sorted({student for student, _ in files})
    tasks = [(student, lesson) for student in students for lesson in hand_out.lessons]
    # Windows does not say, and is taken to have 8 GB.
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") if hasattr(os, "sysconf") else 8 << 30
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    jobs = max(1, min(cores, 8, memory // (4 << 30)))
    limits = _Limits(timeout, max(memory // 2 // jobs, 2 << 30))

    def mark_one(task: tuple[str, str]) -> Marked:
        try:
            return _mark(files.get(task, []), hand_out, *task, limits)
        except Exception as error:  # whatever one notebook does, the rest of the class is marked
            marked = _nothing(hand_out.lessons[task[1]], "Not marked.")
            return Marked(marked.feedback, [f"NOT MARKED: {type(error).__name__}: {error}"], has_failed=True)

    marks: dict[str, dict[str, Marked]] = {student: {} for student in students}
    pool = ThreadPoolExecutor(jobs)
    try:
        results = progress(pool.map(mark_one, tasks), "Marking", total=len(tasks))
        for marked, (student, lesson) in zip(results, tasks, strict=True):
            marks[student][lesson] = marked
    finally:
        pool.shutdown(cancel_futures=True)
    return Marks(marks, [work.path for work in strays])


def _refuse_another_python(hand_out: HandOut) -> None:
    every_key = (
        key for lesson in hand_out.lessons.values() for own in lesson["keys"].values() for key in own.values()
    )
    if hand_out.python != keys.PYTHON and any(key["probe"] for key in every_key):
        raise InputError(
            f"These keys were made with Python {hand_out.python}, and this is {keys.PYTHON}. Run the same "
            "`crabkit hand-out` command again: it renews them, and changes no student's numbers or files."
        )


def _nothing(lesson: Lesson, why: str) -> Marked:
    return Marked(dict.fromkeys(lesson["answers"], Feedback("unanswered", why)), [why])


def _mark(works: list[Work], hand_out: HandOut, student: str, name: str, limits: _Limits) -> Marked:
    lesson, owner = hand_out.lessons[name], student if hand_out.has_roster else EVERYONE
    if not works or not works[0].cells:
        return _nothing(
            lesson, f"{works[0].name} cannot be read as a notebook." if works else "Not handed in."
        )
    work, own = works[0], lesson["keys"][owner]
    if source := _copied_from(work, lesson, owner):
        marked = _nothing(lesson, "This notebook has numbers that were not given to you.")
        return Marked(marked.feedback, [f"This notebook has the numbers of {source}, so it earns nothing."])
    with tempfile.TemporaryDirectory(prefix="crabkit-mark-", ignore_cleanup_errors=True) as folder:
        notebooks.copy_files(notebooks.named_files(work.cells, work.path.parent), Path(folder))
        ignore = shutil.ignore_patterns("*.ipynb")
        shutil.copytree(hand_out.home / "source", folder, ignore=ignore, dirs_exist_ok=True)
        marked = _run(_steps(work, lesson, own), own, Path(folder), limits)
    if works[1:]:
        marked.notes.append(f"Marked {work.name}, and not {listing(each.name for each in works[1:])}.")
    if work.stamp.get("hand_out", hand_out.id) != hand_out.id:
        marked.notes.append("This notebook is from another hand-out.")
    elif work.stamp.get("student", owner) != owner:
        marked.notes.append(f"This notebook was handed out to {work.stamp['student']}.")
    unreached = Feedback("unanswered", "The notebook stopped before this exercise.")
    marked.feedback = {label: marked.feedback.get(label, unreached) for label in lesson["answers"]}
    return marked


def _copied_from(work: Work, lesson: Lesson, student: str) -> str:
    """Whose numbers a notebook has, if it is not the one handed out to this student and lacks theirs."""
    code = "\n".join(cell.source for cell in work.cells if cell.cell_type == "code")
    written = set(re.findall(r"^(\w+) *= *([-\d.]+)", code, re.M))
    names = [name for name, _ in lesson["varied"]]
    hands = lesson["numbers"] | {"the solved lesson": [value for _, value in lesson["varied"]]}
    owners = [owner for owner, hand in hands.items() if set(zip(names, hand, strict=True)) <= written]
    first = work.stamp.get("student")
    if not owners or student in (first, *owners):
        return ""
    return first if first in owners else owners[0]


def _steps(work: Work, lesson: Lesson, own: dict[str, kernel.Key]) -> Iterator[_Step]:
    """The student's code up to the last exercise, and between its cells the code that reports each answer.

    An answer is read at its locked cell, whatever that now says; if it is gone, after the answer's own cell;
    and failing that, at the end.
    """
    due = defaultdict(list)
    for label in lesson["answers"]:
        locked = [
            place
            for place, cell in enumerate(work.cells)
            if grade_id(label) in (cell.id, cell.grade_id) or announcement(label) in cell.source
        ]
        answered = [place for place, cell in enumerate(work.cells) if cell.id == lesson["after"][label]]
        due[max(locked or answered, default=len(work.cells) - 1)].append(label)
    for place, cell in enumerate(work.cells[: max(due, default=-1) + 1]):
        if cell.cell_type == "code" and cell.source.strip():
            yield _Step(cell.source, f"the cell that begins `{cell.source.strip().splitlines()[0][:60]}`")
        for label in due[place]:
            yield _Step(kernel.answer_call(lesson["answers"][label], own[label]), f"exercise {label}", label)


def _run(steps: Iterable[_Step], own: dict[str, kernel.Key], folder: Path, limits: _Limits) -> Marked:
    silent = logging.Logger(__name__, logging.CRITICAL)
    client = _Execute(kernel_name="python3", iopub_timeout=max(limits.seconds, 10), log=silent)
    client.nb = new_notebook()
    marked, error, timeouts = Marked({}), "", 0
    with kernel.running(client, folder):
        client.timeout = None  # importing the kit is not the student's time
        kernel.run(client, _PRELUDE.format(memory=limits.memory))
        client.timeout = limits.seconds
        for step in steps:
            try:
                cell = kernel.run(client, step.source)
            except (CellTimeoutError, DeadKernelError) as failure:
                happened = "Python crashed" if isinstance(failure, DeadKernelError) else "Timed out and stuck"
                marked.notes.append(f"{happened} in {step.where}.")
                break
            errors = [f"{each.ename}: {each.evalue}"[:300] for each in cell.outputs if "ename" in each]
            if errors and errors[-1].startswith("CellTimeoutError"):
                marked.notes.append(f"Timed out after {limits.seconds} s in {step.where}.")
                errors, timeouts = [f"it was stopped after {limits.seconds} s."], timeouts + 1
            error = error or "".join(errors[-1:])  # later errors tend to follow from the first
            if step.label:
                marked.feedback[step.label], error = _judge(own[step.label], kernel.reported(cell), error), ""
            if timeouts == MOST_TIMEOUTS:
                break
    return marked


def _judge(key: kernel.Key, report: str, error: str) -> Feedback:
    try:
        feedback = kernel.verdict(key, report)
    except Exception:  # no report, or one that cannot be compared: either way one answer, and not the class
        feedback = Feedback("unanswered", "Your answer could not be read.", key["hint"])
        error = error or "it reported no answer"
    if error and feedback.status == "unanswered" and "ellipsis" not in error:
        return Feedback("wrong", f"Your code did not run: {error}", key["hint"])
    return feedback
