"""Build the course, the manual and the API reference as one site that needs no network: ``make book``.

The pages are gathered in a temporary folder, laid out as in the repository so that their links still hold.
"""

import base64
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from sphinx.cmd.build import build_main

from crabkit.teaching import notebooks
from crabkit.teaching.blanks import blank, has_solution
from crabkit.teaching.pages import mathjax_files

ROOT = Path(__file__).resolve().parents[2]
# Patterns, in the order of the contents. A page goes in the first place that matches it, or else with the
# analysts'.
CONTENTS = {
    "For students": "lessons/*.ipynb lessons/glossary.md",
    "For teachers": "teaching classes explorers writing-lessons",
    "For analysts": """
        simulating models whole-life curves bioenergetics fishery own-species extending
        fitting molt-records joinpoints modes cohorts surveys maturity lipofuscin files datasets
        papers performance upgrading api
    """,
    "For contributors": "CONTRIBUTING.md architecture",
}
LINK = re.compile(r"```.*?```|(!?)\[((?:[^\[\]]|\[[^\]]*\])*)\]\((?!\w+:|#)([^)#\s]+)(#[^)\s]*)?\)", re.S)


def gather(book: Path) -> None:
    pages = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", ROOT / "lessons/glossary.md"]
    for page in [*pages, *(ROOT / "docs").rglob("*.md")]:
        place(page, book).write_text(relinked(page.read_text("utf-8"), page, book), "utf-8")
    for lesson in (ROOT / "lessons/solutions").glob("*.ipynb"):
        nbformat.write(for_the_book(lesson, book), place(lesson, book))
    with (book / "index.md").open("a", encoding="utf-8") as index:
        index.writelines(toctree(names, f":caption: {title}\n") for title, names in contents(book).items())
    with (book / "docs/teaching.md").open("a", encoding="utf-8") as teaching:
        teaching.write(toctree(["teachers-notes/*"], ":glob:\n"))
    shutil.copytree(Path(__file__).with_name("static"), book / "static")
    shutil.copy(Path(__file__).with_name("conf.py"), book)
    notebooks.copy_files(mathjax_files(), book / "static/mathjax")


def place(path: Path, book: Path) -> Path:
    """Where a file of the repository goes. Both copies of a lesson are one page."""
    name = path.relative_to(ROOT).as_posix().replace("lessons/solutions/", "lessons/")
    target = book / ("index.md" if name == "README.md" else name)
    target.parent.mkdir(parents=True, exist_ok=True)
    return target


def relinked(text: str, page: Path, book: Path) -> str:
    """Point a page's links into the book. A linked file comes along, and a link to a folder becomes text."""

    def relink(link: re.Match[str]) -> str:
        image, words, name, anchor = link.groups("")
        target = (page.parent / name).resolve()
        if not name or not target.exists():
            return link[0]  # a block of code, or a broken link for Sphinx to report
        if target.is_dir():
            return words
        if target.suffix not in (".md", ".ipynb"):
            shutil.copyfile(target, place(target, book))
        path = Path(os.path.relpath(place(target, book), place(page, book).parent))
        return f"{image}[{words}]({path.as_posix()}{anchor})"

    return LINK.sub(relink, text)


def for_the_book(lesson: Path, book: Path) -> nbformat.NotebookNode:
    """A solved lesson with its diagrams as files, and each exercise blank above its folded solution."""
    solved, cells = notebooks.read(lesson), []
    for cell in solved.cells:
        tags = cell.metadata.setdefault("tags", [])
        if cell.cell_type == "code" and (has_solution(cell.source) or "solution" in tags):
            if "solution" not in tags:
                cells.append(nbformat.v4.new_code_cell(blank(cell.source), metadata={"tags": list(tags)}))
            tags.append("hide-cell")
            cell.metadata.mystnb = {"code_prompt_show": "Show the solution", "code_prompt_hide": "Hide it"}
        elif "hide" in tags:
            tags.append("hide-input")
        cells.append(cell)
    solved.cells = cells
    notebook = notebooks.for_readers(solved)
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    for cell in (cell for cell in notebook.cells if cell.cell_type == "markdown"):
        cell.source = relinked(cell.source, lesson, book)
        for name, kinds in cell.pop("attachments", {}).items():
            file = place(lesson, book).with_name(f"{lesson.stem[:2]}-{name}")
            file.write_bytes(base64.b64decode(next(iter(kinds.values()))))
            cell.source = cell.source.replace(f"attachment:{name}", file.name)
    return notebook


def contents(book: Path) -> dict[str, list[str]]:
    def matching(pattern: str) -> list[str]:
        paths = sorted(book.glob(pattern if "." in pattern else f"docs/{pattern}.md"))
        return [path.relative_to(book).as_posix() for path in paths]

    parts = {
        title: [n for each in names.split() for n in matching(each)] for title, names in CONTENTS.items()
    }
    parts["For analysts"] += [name for name in matching("*") if not any(name in p for p in parts.values())]
    return parts


def toctree(names: list[str], options: str) -> str:
    return f"\n```{{toctree}}\n:hidden:\n{options}\n" + "\n".join(names) + "\n```\n"


if __name__ == "__main__":
    site = Path(sys.argv[1] if sys.argv[1:] else ROOT / "build/book").resolve()
    if not mathjax_files():
        sys.exit("The book needs the extra `book`. Run `make book`, which installs it.")
    with tempfile.TemporaryDirectory(prefix="crabkit-book-") as folder:
        gather(Path(folder, "pages"))
        options = ["--quiet", "--fail-on-warning", "--doctree-dir", f"{folder}/doctrees"]
        status = build_main([*options, f"{folder}/pages", f"{folder}/site"])
        shutil.copytree(f"{folder}/site", site, dirs_exist_ok=True)
    print(f"Open {site / 'index.html'}.")
    sys.exit(status)
