"""The course as a whole: a working copy for a student, and static pages for a reader."""

import re
import shutil
from pathlib import Path

from ..core.errors import InputError
from ..core.locations import shipped
from .blanks import without_marks

FIRST_LESSON = "00-start-here.ipynb"
_STAMP = "<!-- Made by crabkit html -->\n"
_NOTEBOOK_LINK = re.compile(r"(\]\([^():/\s]+)\.ipynb(?=[)#])")


def copy_lessons(folder: Path) -> tuple[int, int]:
    """Copy the files that `folder` lacks. Gives how many were copied, and how many were already there."""
    source = shipped("lessons")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, but the lessons need a folder. Choose another name.")
    if source in folder.resolve().parents:
        raise InputError(f"{folder} is inside the original lessons. Choose a folder outside {source}.")
    files = [path.relative_to(source) for path in sorted(source.rglob("*")) if path.is_file()]
    files = [path for path in files if not any(part.startswith((".", "__")) for part in path.parts)]
    missing = [path for path in files if not ((folder / path).exists() or (folder / path).is_symlink())]
    folder.mkdir(parents=True, exist_ok=True)
    for path in missing:
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(
            source / path, folder / path
        )  # not its permissions: an installed copy may be read-only
    return len(missing), len(files) - len(missing)


def render(folder: Path, source: Path | None = None) -> Path:
    """Write a page for each solved notebook from its saved outputs. Gives the index, which is the first."""
    from nbconvert import HTMLExporter

    from .notebooks import read

    source = source or shipped("lessons") / "solutions"
    solved = sorted(source.glob("*.ipynb"))
    if not solved:
        raise InputError(f"There are no notebooks in {source}. Give the folder that holds the solved ones.")
    pages = {folder / "index.html": solved[0]} | {folder / f"{path.stem}.html": path for path in solved}
    for page in pages:
        if page.exists() and not page.read_bytes().endswith(_STAMP.encode()):
            raise InputError(f"{page} exists and was not made by this command. Choose another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    exporter = HTMLExporter(exclude_input_prompt=True, exclude_output_prompt=True, embed_images=True)
    for page, path in pages.items():
        notebook = read(path)
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = _NOTEBOOK_LINK.sub(r"\1.html", cell.source)
            else:
                cell.source = without_marks(cell.source)
        text, _ = exporter.from_notebook_node(
            notebook, {"metadata": {"name": path.stem, "path": str(source)}}
        )
        page.write_bytes((text + _STAMP).encode())
    return folder / "index.html"
