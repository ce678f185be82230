"""Each solved lesson's running time and peak memory.

A lesson runs offline in a fresh kernel, in a temporary copy of the course. The time includes starting the
kernel. The memory is the kernel's peak resident size, which it reports itself (Linux and macOS).
Give numbers to run only those: ``python benchmarks/lessons.py 00 01``.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

from nbclient import NotebookClient
from nbformat.v4 import new_code_cell
from timing import report

from crabkit.teaching import notebooks
from crabkit.teaching.course import copy_lessons

PEAK = "import resource; print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
BYTES = 1 if sys.platform == "darwin" else 1024

if __name__ == "__main__":
    os.environ["CRABKIT_OFFLINE"] = "1"
    with tempfile.TemporaryDirectory() as folder:
        copy_lessons(Path(folder))
        for path in sorted(Path(folder, "solutions").glob("*.ipynb")):
            if sys.argv[1:] and path.name[:2] not in sys.argv[1:]:
                continue
            notebook = notebooks.read(path)
            notebook.cells.append(new_code_cell(PEAK))
            start = time.perf_counter()
            NotebookClient(notebook).execute(cwd=path.parent)
            report(f"{path.stem}: seconds", time.perf_counter() - start, at_most=30)
            report(
                f"{path.stem}: peak MB", int(notebook.cells[-1].outputs[0].text) * BYTES / 1e6, at_most=500
            )
