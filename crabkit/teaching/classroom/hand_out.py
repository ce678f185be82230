"""`crabkit hand-out`: write a class's notebooks, and keep their keys."""

import hashlib
import itertools
import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from nbformat.v4 import new_notebook

from ...core.errors import InputError, listing, unknown
from ...core.locations import shipped
from ...core.progress import progress
from .. import notebooks
from ..blanks import without_marks
from ..varying import deal, varied_numbers, with_numbers
from . import copies, kernel, keys
from .keys import EVERYONE, KEYS, HandOut, Lesson
from .statements import Part, parts

_AFRESH = "import matplotlib.pyplot as plt\nplt.close('all')\n%reset -f"


def find_lesson(name: str) -> Path:
    """A solved notebook by its path, or by its name or number: first in ./solutions, then in the course."""
    if Path(name).is_file():
        return Path(name)
    start = name.removesuffix(".ipynb").zfill(2)
    own, course = (
        sorted(folder.glob("*.ipynb")) for folder in (Path("solutions"), shipped("lessons") / "solutions")
    )
    for solved in (own, course):
        found = [p for p in solved if p.stem == start] or [
            p for p in solved if p.stem.startswith(f"{start}-")
        ]
        if len(found) > 1:
            raise InputError(f"{name} could be any of {listing(found)}. Give the path of one.")
        if found:
            return found[0]
    raise unknown("lesson", name, dict.fromkeys(path.stem for path in own + course))


def hand_out(paths: Sequence[Path], folder: Path, roster: Sequence[str] = ()) -> HandOut:
    """Write the students' copies of solved lessons in `folder`, and their keys in ./crabkit-keys.

    Nothing is written until every key has been made. Run again, it keeps each student's numbers and files,
    adds new students, and makes the keys afresh.
    """
    if KEYS.resolve().is_relative_to(folder.resolve()) or folder.resolve().is_relative_to(KEYS.resolve()):
        raise InputError(
            f"Handing out {folder} would hand out the keys too. Give a new folder, such as week3."
        )
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, but a hand-out needs a folder. Choose another name.")
    solved = {path.name: notebooks.read(path) for path in paths}
    if len(solved) < len(paths):
        raise InputError(f"Two of {listing(paths)} have the same file name. Give each once, or rename one.")
    lessons = {name: _describe(notebook) for name, notebook in solved.items()}
    record = _record(folder, lessons, list(roster) or [EVERYONE])

    for path in paths:
        lesson, varied = record.lessons[path.name], varied_numbers(solved[path.name])
        for student in record.students:
            if student not in lesson["numbers"]:
                dealt = deal(varied, list(lesson["numbers"].values()), f"{record.id} {path.name}")
                lesson["numbers"][student] = dealt if roster else [number.written for number in varied]
        made = make_keys(path, list(lesson["numbers"].values()))
        lesson["keys"] = dict(zip(lesson["numbers"], made, strict=True))

    record.home.mkdir(parents=True, exist_ok=True)
    record.python = keys.PYTHON
    keys.save(record)
    for path in paths:
        _write(path, record, folder)
    return record


def make_keys(path: Path, hands: list[list[str]]) -> list[dict[str, kernel.Key]]:
    """Run a solved lesson with each set of numbers. It is an error if a solution then fails its check."""
    solved = notebooks.read(path)
    if not copies.checks(_parts(solved)):
        return [{} for _ in hands]
    client = NotebookClient(new_notebook(), kernel_name="python3", timeout=600)
    made = {}
    with kernel.running(client, path.resolve().parent):
        for numbers in progress(dict.fromkeys(map(tuple, hands)), f"Keys of {path.stem}"):
            try:
                made[numbers] = dict(_run_for_keys(client, solved, numbers))
            except (InputError, CellExecutionError, CellTimeoutError, DeadKernelError) as error:
                given = [
                    f"{n.name} = {value}" for n, value in zip(varied_numbers(solved), numbers, strict=True)
                ]
                raise InputError(
                    f"{path} must be a solved lesson that runs and passes its checks"
                    + (f", also with {listing(given)}" if given else "")
                    + f". Correct it, and hand it out again.\n{error}"
                ) from None
    return [made[tuple(numbers)] for numbers in hands]


def _run_for_keys(
    client: NotebookClient, solved: NotebookNode, numbers: Sequence[str]
) -> Iterator[tuple[str, kernel.Key]]:
    def run(source: str) -> str:
        return kernel.reported(kernel.run(client, source))

    cut = _parts(solved, numbers)
    waiting = copies.checks(cut)
    given: dict[str, str] = {}
    run(_AFRESH)
    for part in cut:
        if part.cell.cell_type != "code" or not waiting:
            continue
        run(without_marks(part.cell.source))
        given |= dict(re.findall(r"^(\w+) = (\S+)  # given", part.cell.source, re.M))
        if part.check:
            label = waiting.pop(part.check.label).label
            key = json.loads(run(kernel.key_call(part.check.exercise, given)))
            feedback = kernel.verdict(key, run(kernel.answer_call(part.check.answer, key)))
            if not feedback:
                remedy = (
                    " If a number varies, the exercise's answer must be worked out from it." if given else ""
                )
                raise InputError(f"The check of {label} says: {feedback.message}{remedy}")
            yield label, key


def _parts(solved: NotebookNode, numbers: Sequence[str] | None = None) -> list[Part]:
    """A lesson with a student's numbers, or with its own."""
    return parts(with_numbers(solved, numbers or [number.written for number in varied_numbers(solved)]))


def _describe(solved: NotebookNode) -> Lesson:
    cut = _parts(solved)
    student = copies.for_student(cut, EVERYONE, ())
    before = {cell.id: previous.id for previous, cell in itertools.pairwise(student.cells)}
    checks = copies.checks(cut)
    return Lesson(
        fingerprint=notebooks.fingerprint(student.cells),
        answers={label: check.answer for label, check in checks.items()},
        after={label: before[copies.grade_id(label)] for label in checks},
        varied=[[number.name, number.written] for number in varied_numbers(solved)],
        numbers={},
        keys={},
    )


def _record(folder: Path, lessons: dict[str, Lesson], students: list[str]) -> HandOut:
    """The earlier hand-out of these lessons to this class and folder, or else a new one."""
    fingerprints = {name: lesson["fingerprint"] for name, lesson in lessons.items()}
    for earlier in keys.all_in([Path()]):
        is_same = fingerprints == {name: lesson["fingerprint"] for name, lesson in earlier.lessons.items()}
        if earlier.went_to(folder) and is_same and set(students) & set(earlier.students):
            earlier.students = list(dict.fromkeys(earlier.students + students))
            return earlier
    if taken := [path for path in folder.rglob("*.ipynb") if ".ipynb_checkpoints" not in path.parts]:
        raise InputError(
            f"{folder} already holds other notebooks, such as {taken[0]}. Choose a new folder, or empty it."
        )
    name = folder.resolve().name
    homes = (KEYS.resolve() / (f"{name}-{n}" if n > 1 else name) for n in itertools.count(1))
    home = next(each for each in homes if not each.exists())
    identity = hashlib.sha256(json.dumps([home.name, fingerprints, students]).encode()).hexdigest()[:12]
    return HandOut(home, identity, folder.as_posix(), students, lessons)


def _write(path: Path, record: HandOut, folder: Path) -> None:
    solved, source = notebooks.read(path), record.home / "source"
    # Only what students' own cells name goes with them, and not a file that an exercise or a teacher reads.
    shown, home = copies.for_student(_parts(solved), EVERYONE, ()).cells, path.resolve().parent
    files = notebooks.named_files(shown, home.parent) if home.name == "solutions" else {}
    files |= notebooks.named_files(shown, home)
    _put(copies.for_nbgrader(_parts(solved)), source / path.name, files)
    for student, numbers in record.lessons[path.name]["numbers"].items():
        cut = _parts(solved, numbers)
        master, copy = copies.master(cut), copies.for_student(cut, student, record.lessons)
        for notebook in (master, copy):
            stamp = {"hand_out": record.id, "student": student, "lesson": path.name}
            notebook.metadata.crabkit = notebook.metadata.get("crabkit", {}) | stamp
        _put(master, record.home / "masters" / student / path.name, {})
        if not (folder / student / path.name).exists():
            new = {name: file for name, file in files.items() if not (folder / student / name).exists()}
            _put(copy, folder / student / path.name, new)


def _put(notebook: NotebookNode, path: Path, files: dict[str, Path]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)
    notebooks.copy_files(files, path.parent)
