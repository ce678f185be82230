"""Draw the lessons' diagrams, and put each into the lessons that show it.

    python docs/diagrams/draw.py [NAME ...]

A diagram is a function in biology.py or methods.py, named as its picture is. Its docstring is the alt text.
"""

import base64
import inspect
import io
import sys
from pathlib import Path

import biology
import matplotlib.pyplot as plt
import methods
import nbformat

from crabkit.teaching import notebooks
from crabkit.teaching.pictures import shrink

HERE = Path(__file__).resolve().parent
DIAGRAMS = {
    name.replace("_", "-"): function
    for module in (biology, methods)
    for name, function in inspect.getmembers(module, inspect.isfunction)
    if function.__module__ == module.__name__ and not name.startswith("_")
}


def draw(name):
    DIAGRAMS[name]()
    png = io.BytesIO()
    plt.savefig(png, dpi=150)
    plt.close()
    (HERE / f"{name}.png").write_bytes(shrink(png.getvalue()))


def attach(cell):
    """Give a markdown cell the pictures that it names, as in ![alt text](attachment:blue-crab.png)."""
    shown = [path for path in sorted(HERE.glob("*.png")) if f"(attachment:{path.name})" in cell.source]
    if shown:
        cell.attachments = {
            path.name: {"image/png": base64.b64encode(path.read_bytes()).decode()} for path in shown
        }


if __name__ == "__main__":
    for name in sys.argv[1:] or DIAGRAMS:
        draw(name)
    for path in sorted((HERE.parents[1] / "lessons" / "solutions").glob("*.ipynb")):
        notebook = notebooks.read(path)
        for cell in notebook.cells:
            attach(cell)
        if notebook != notebooks.read(path):
            nbformat.write(notebook, path)
            notebooks.write_student_copy(path)
