"""What a kernel reports of an exercise or an answer, and how those reports are read.

A student's kernel is told nothing but how to try a function out. It reports the answer, which is judged
elsewhere, so nothing that a notebook does to `ck.check` or to an exercise can change a mark.
"""

import base64
import inspect
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypedDict

import cloudpickle
from IPython.display import display
from nbclient import NotebookClient
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

from ...core.errors import collect_warnings
from ..answers import has_blank_code, is_blank
from ..check import exercise_makers, find_exercise
from ..exercise import Exercise, Feedback, judge
from .plain import Plain, from_plain, to_plain

REPORT = "application/vnd.crabkit.report"


class Key(TypedDict):
    """An `Exercise` as JSON. Its answer and slips have been through its probe, which is pickled."""

    answer: Plain
    slips: dict[str, Plain]
    choices: list[Plain]
    meaning: str
    hint: str
    tolerance: float
    within: float | None
    probe: str


def report_key(exercise: str | Exercise, numbers: dict[str, float]) -> None:
    """In the teacher's kernel: report an exercise, made with those of `numbers` that it takes."""
    if isinstance(exercise, str):
        make = exercise_makers(exercise.partition(".")[0]).get(exercise)
        own = {name: numbers[name] for name in numbers if make and name in inspect.signature(make).parameters}
        with collect_warnings():
            exercise = make(**own) if make and own else find_exercise(exercise)
    probe = exercise.probe
    key = Key(
        answer=_outcome(probe, exercise.answer),
        slips={message: _outcome(probe, slip) for message, slip in exercise.slips.items()},
        choices=[to_plain(choice) for choice in exercise.choices],
        meaning=exercise.meaning,
        hint=exercise.hint,
        tolerance=float(exercise.tolerance),
        within=None if exercise.within is None else float(exercise.within),
        probe=base64.b64encode(cloudpickle.dumps(probe)).decode() if probe else "",
    )
    display({REPORT: json.dumps(key)}, raw=True)


def report_answer(answer: object, probe: str) -> None:
    """In a student's kernel: report an answer, or what the probe makes of it."""
    is_empty = is_blank(answer)
    outcome = (
        None if is_empty else _outcome(cloudpickle.loads(base64.b64decode(probe)) if probe else None, answer)
    )
    display({REPORT: json.dumps([outcome, is_empty or has_blank_code(answer)])}, raw=True)


def answer_call(answer: str, key: Key) -> str:
    """The code that reports the value of an expression."""
    return f"__import__({__name__!r}, fromlist=['']).report_answer({answer}, {key['probe']!r})"


def key_call(exercise: str, numbers: dict[str, str]) -> str:
    """The code that reports an exercise."""
    given = ", ".join(f"{name!r}: {value}" for name, value in numbers.items())
    return f"__import__({__name__!r}, fromlist=['']).report_key({exercise}, {{{given}}})"


def run(client: NotebookClient, source: str) -> NotebookNode:
    """Run some code in a client's kernel. Gives it as a cell, with its outputs."""
    client.nb.cells = [new_code_cell(source)]
    return client.execute_cell(client.nb.cells[0], 0)


def reported(cell: NotebookNode) -> str:
    """The JSON that a cell reported last, if any."""
    reports = [output.data[REPORT] for output in cell.outputs if REPORT in output.get("data", {})]
    return reports[-1] if reports else ""


def verdict(key: Key, report: str) -> Feedback:
    """What the check says of a reported answer."""
    exercise = Exercise(
        answer=from_plain(key["answer"]),
        slips={message: from_plain(slip) for message, slip in key["slips"].items()},
        choices=[from_plain(choice) for choice in key["choices"]],
        meaning=key["meaning"],
        hint=key["hint"],
        tolerance=key["tolerance"],
        within=key["within"],
        probe=(lambda outcome: outcome) if key["probe"] else None,  # the kernel has applied the real one
    )
    outcome, has_blanks = json.loads(report)
    feedback = judge(exercise, from_plain(outcome))
    if has_blanks and not feedback:
        return Feedback("unanswered", "Not answered.", key["hint"])
    if feedback.status == "unanswered":
        return Feedback("wrong", "Your code gives nothing back, or uses an answer left blank.", key["hint"])
    return feedback


@contextmanager
def running(client: NotebookClient, folder: Path) -> Iterator[None]:
    """Start a client's kernel in a folder. Pyplot draws nothing there, which saves much time."""

    client.shutdown_kernel, client.record_timing = "immediate", False
    quiet = {"MPLBACKEND": "agg", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory(prefix="ck-") as sockets:
        manager = client.km = client.create_kernel_manager()
        if sys.platform != "win32":  # kernels that start together could take the same TCP port
            manager.transport, manager.ip = "ipc", f"{sockets}/kernel"
        streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with client.setup_kernel(cwd=str(folder), env=os.environ | quiet, cleanup_kc=True, **streams):
            yield


def _outcome(probe: Callable[..., object] | None, answer: object) -> Plain:
    try:
        with collect_warnings():
            return to_plain(probe(answer) if probe else answer)
    except Exception as error:  # an error is an outcome like any other, and may be a known slip
        return to_plain(error)
