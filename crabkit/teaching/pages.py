"""`crabkit html`: solved lessons as static pages."""

import importlib.util
import re
from pathlib import Path

from nbconvert import HTMLExporter
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_notebook

from ..core.errors import InputError
from ..core.locations import shipped
from . import notebooks

_STAMP = "<!-- Made by crabkit html -->\n"
_LINK = re.compile(r"\]\((?:\.\./(glossary)\.md|([^():/\s]+)\.ipynb)(?=[)#])")
_MATHJAX = """<script>
MathJax = {tex: {inlineMath: [["$", "$"], ["\\\\(", "\\\\)"]]}, options: {enableMenu: false}}
</script>
<script defer src="mathjax/tex-svg-full.js"></script>"""
# nbconvert's own page, less what it would fetch from the network.
_TEMPLATE = """{%- extends 'lab/index.html.j2' -%}
{%- block html_head_js -%}{%- endblock -%}
{%- block html_head_js_mermaidjs -%}{%- endblock -%}
{%- block html_head_js_mathjax -%}MATHJAX{%- endblock -%}"""


def mathjax_files() -> dict[str, Path]:
    """MathJax as one script that needs no network, and its licence. Empty without the extra `class`."""
    package = importlib.util.find_spec("mathjax")
    folder = Path(package.origin if package and package.origin else "").parent / "static" / "mathjax"
    files = {"tex-svg-full.js": folder / "es5" / "tex-svg-full.js", "LICENSE": folder / "LICENSE"}
    return files if all(path.is_file() for path in files.values()) else {}


def render(folder: Path, source: Path | None = None) -> Path:
    """Write a page for each solved notebook from its saved outputs. Gives the index, which is the first."""
    source = source or shipped("lessons") / "solutions"
    solved = {
        path.stem: notebooks.for_readers(notebooks.read(path)) for path in sorted(source.glob("*.ipynb"))
    }
    if not solved:
        raise InputError(f"There are no notebooks in {source}. Give the folder that holds the solved ones.")
    if (glossary := source.resolve().parent / "glossary.md").is_file():
        solved.setdefault("glossary", new_notebook(cells=[new_markdown_cell(glossary.read_text("utf-8"))]))
    pages = {folder / "index.html": next(iter(solved))} | {folder / f"{name}.html": name for name in solved}
    for page in pages:
        if page.exists() and not page.read_bytes().endswith(_STAMP.encode()):
            raise InputError(f"{page} exists and was not made by this command. Choose another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    exporter = HTMLExporter(exclude_input_prompt=True, exclude_output_prompt=True, embed_images=True)
    if mathjax := mathjax_files():
        notebooks.copy_files(mathjax, folder / "mathjax")
        exporter.raw_template = _TEMPLATE.replace("MATHJAX", _MATHJAX)
    for page, name in pages.items():
        about = {"metadata": {"name": name, "path": str(source)}}
        text, _ = exporter.from_notebook_node(_linking_pages(solved[name]), about)
        if name == "glossary":  # its terms are linked to in lower case, as a code host spells them
            text = re.sub(r'(?<=<h3 id=")[^"]*|(?<=href="#)[^"]*', lambda anchor: anchor[0].lower(), text)
        page.write_bytes((text + _STAMP).encode())
    return folder / "index.html"


def _linking_pages(notebook: NotebookNode) -> NotebookNode:
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _LINK.sub(r"](\1\2.html", cell.source)
    return notebook
