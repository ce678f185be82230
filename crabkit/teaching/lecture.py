"""`crabkit app`: the notebook that Voilà serves, fitted to a projector's screen."""

from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell

from . import notebooks

_FIT = Path(__file__).with_name("lecture.html")


def write_lecture(path: Path, folder: Path) -> Path:
    """Copy a notebook to `folder` with the pictures that it links to, and without its teacher's cells.

    It still runs in its own folder, so that it finds its data.
    """
    lecture, home = notebooks.for_readers(notebooks.read(path)), str(path.resolve().parent)
    prose = [cell for cell in lecture.cells if cell.cell_type == "markdown"]
    notebooks.copy_files(notebooks.named_files(prose, path.parent), folder)
    opening = new_code_cell(
        f"import os, sys, IPython.display\nos.chdir({home!r})\nsys.path.insert(0, {home!r})\n"
        f"IPython.display.HTML({_FIT.read_text('utf-8')!r})"
    )
    if lecture.nbformat_minor < 5:  # cells had no ids
        del opening["id"]
    lecture.cells.insert(0, opening)
    lecture.metadata.kernelspec = notebooks.KERNEL
    nbformat.write(lecture, folder / path.name)
    return folder / path.name
