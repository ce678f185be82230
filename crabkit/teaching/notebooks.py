"""One source for each lesson: run the solved notebook, and make the student's copy from it."""

import base64
import contextlib
import copy
import hashlib
import re
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from ..core.errors import InputError
from .blanks import blank, without_marks

COMPARED = "nbval-check-output"
KERNEL = {"name": "python3", "display_name": "Python 3 (ipykernel)", "language": "python"}
_WIDGET = "application/vnd.jupyter.widget-view+json"


def read(path: Path) -> NotebookNode:
    """A notebook from its file."""
    try:
        return nbformat.read(path, as_version=4)
    except (OSError, ValueError, AttributeError, nbformat.ValidationError) as error:
        raise InputError(f"{path} cannot be read as a notebook ({error}). Give an .ipynb file.") from None


def run(notebook: NotebookNode, folder: Path) -> NotebookNode:
    """The solved notebook with fresh outputs, fit to commit. It is an error if a cell or a check fails."""
    from nbclient import NotebookClient
    from nbclient.exceptions import CellExecutionError

    solved = copy.deepcopy(notebook)
    client = NotebookClient(solved, kernel_name="python3", timeout=600, coalesce_streams=True)
    client.record_timing = client.store_widget_state = False
    try:
        client.execute(cwd=str(folder))
    except CellExecutionError as error:
        raise InputError(f"The solved notebook does not run. Correct this cell.\n{error}") from None
    solved.metadata = nbformat.from_dict({"kernelspec": KERNEL, "language_info": {"name": "python"}})
    for cell in solved.cells:
        if cell.cell_type == "code":
            _tidy_outputs(cell)
            if any(status != "right" for status in check_results(cell)):
                said = "\n".join(output.data["text/plain"] for output in cell.outputs if "data" in output)
                raise InputError(
                    f"A solution fails its own check. Correct one of them.\n\n{cell.source}\n\n{said}"
                )
    return solved


def run_in_place(path: Path) -> None:
    """Run a solved notebook in its own folder, and save it with its fresh outputs."""
    nbformat.write(run(read(path), path.parent), path)


def check_results(cell: NotebookNode) -> list[str]:
    """The status of each check that a cell has displayed."""
    pages = [output.get("data", {}).get("text/html", "") for output in cell.get("outputs", [])]
    start = '<div class="ck-check ck-'
    return [page.removeprefix(start).split()[0] for page in pages if page.startswith(start)]


def student_copy(solved: NotebookNode) -> NotebookNode:
    """The notebook with its solutions blanked and its outputs removed."""
    student = copy.deepcopy(solved)
    student.cells = [cell for cell in student.cells if not is_teachers(cell)]
    for cell in student.cells:
        tags = [tag for tag in cell.metadata.pop("tags", []) if not tag.startswith("nbval-")]
        cell.metadata.pop("execution", None)
        if tags:
            cell.metadata.tags = tags
        if cell.cell_type == "code":
            cell.source, cell.outputs, cell.execution_count = blank(cell.source), [], None
        else:
            cell.source = cell.source.replace("](../glossary.md", "](glossary.md")
        if "solution" in tags:
            cell.source = "# Your answer here." if cell.cell_type == "code" else "*Your answer here.*"
        if "hide" in tags:
            cell.metadata.jupyter = {"source_hidden": True}
    student.metadata.pop("widgets", None)
    student.metadata.crabkit = {"as_made": fingerprint(student.cells)}
    return student


def student_path(solved: Path) -> Path:
    """Beside the `solutions` folder if the notebook is in one, otherwise NAME-student.ipynb."""
    if solved.resolve().parent.name == "solutions":
        return (solved if solved.parent.name else solved.resolve()).parent.parent / solved.name
    return solved.with_stem(f"{solved.stem}-student")


def write_student_copy(solved: Path, *, force: bool = False) -> Path:
    """Write the student's copy of a solved notebook, unless someone has worked in the present one."""
    student, path = student_copy(read(solved)), student_path(solved)
    if path.exists() and not force:
        present = read(path)
        if present.metadata.get("crabkit", {}).get("as_made") != fingerprint(present.cells):
            raise InputError(f"{path} has been edited, and that work would be lost. Move it, or add --force.")
    nbformat.write(student, path)
    return path


def fingerprint(cells: Iterable[NotebookNode]) -> str:
    """What tells an edited notebook from one that was only run, which may add an empty cell at its end."""
    text = "\0".join(cell.source for cell in cells).rstrip("\0")
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]


def for_readers(solved: NotebookNode) -> NotebookNode:
    """The solved notebook with no teacher's cells, and none of the marks that are for its writer."""
    shown = copy.deepcopy(solved)
    shown.cells = [cell for cell in shown.cells if not is_teachers(cell)]
    for cell in shown.cells:
        if cell.cell_type == "code":
            cell.source = without_marks(cell.source)
    return shown


def is_teachers(cell: NotebookNode) -> bool:
    """Whether a cell is for the teacher alone."""
    return "teacher" in cell.metadata.get("tags", [])


def named_files(cells: Iterable[NotebookNode], folder: Path) -> dict[str, Path]:
    """The files in a folder that cells name in quotes, link to or import. Notebooks are never among them."""
    text = "\n".join(cell.source for cell in cells)
    names = re.findall(r"""(?=["']([^"'\n]+)["'])""", text) + re.findall(r"\]\(([^)#\s]+)", text)
    names += [f"{module}.py" for module in re.findall(r"^(?:from|import) (\w+)", text, re.M)]
    files = {}
    for name in names:
        with contextlib.suppress(OSError, ValueError):  # most text in quotes could not be a file's name
            path = Path(name)
            if (
                not (path.anchor or ".." in path.parts or path.suffix == ".ipynb")
                and (folder / path).is_file()
            ):
                files[path.as_posix()] = folder / path
    return files


def copy_files(files: Mapping[str, Path], folder: Path) -> None:
    """Copy files to their names in a folder. Not their permissions: an installed copy may be read-only."""
    for name, file in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, folder / name)


def _tidy_outputs(cell: NotebookNode) -> None:
    """Put an explorer's picture in place of its widget, shrink images, and mark what nbval compares."""
    # On a slow machine a progress bar appears, and leaves blanks behind when it is wiped.
    cell.outputs = [each for each in cell.outputs if each.get("name") != "stderr" or each.text.strip()]
    steady = len(check_results(cell)) + sum(output.get("name") == "stdout" for output in cell.outputs)
    figures = 0
    for output in cell.outputs:
        data = output.get("data", {})
        is_widget = data.pop(_WIDGET, None) is not None
        if "image/png" in data:
            data["image/png"] = _shrink(data["image/png"])
            figures += not is_widget
    tags = [tag for tag in cell.metadata.pop("tags", []) if tag != COMPARED]
    # Tables and reprs change with the versions of libraries; printed numbers and checks do not.
    if steady and steady + figures == len(cell.outputs) and "nbval-ignore-output" not in tags:
        tags.append(COMPARED)
    if tags:
        cell.metadata.tags = tags


def _shrink(png: str) -> str:
    from .pictures import shrink

    return base64.b64encode(shrink(base64.b64decode(png))).decode()
