"""The page of `crabkit app`: one explorer at a time, chosen from a list."""

import functools
from collections.abc import Sequence
from pathlib import Path

import ipywidgets as widgets
import nbformat
from nbformat.v4 import new_code_cell, new_notebook

from .explore import explore, find_topic, topic_names


def gallery(names: Sequence[str]) -> widgets.VBox:
    """A list of explorers above the chosen one. Each is made when first chosen, and keeps its settings."""
    titles = {find_topic(name).title: name for name in names}
    chooser = widgets.Dropdown(options=titles, description="Explorer")
    page = widgets.VBox(layout={"max_width": "960px", "margin": "0 auto"})

    @functools.cache
    def opened(name: str) -> widgets.Output:
        output = widgets.Output()
        output.append_display_data(explore(name))
        return output

    def show(_: object = None) -> None:
        page.children = [chooser, opened(chooser.value)]

    chooser.observe(show, "value")
    show()
    return page


def write_gallery(folder: Path, names: Sequence[str]) -> Path:
    """Write the notebook that Voilà serves."""
    names = list(names) or sorted(topic_names(), key=lambda name: name != "molt_process")
    for name in names:
        find_topic(name)
    cell = new_code_cell(f"from {__name__} import gallery\n\ngallery({names!r})")
    nbformat.write(new_notebook(cells=[cell]), folder / "crabkit.ipynb")
    return folder / "crabkit.ipynb"
