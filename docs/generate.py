"""Write the pages of the manual that are made from the code: ``make docs``."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import crabkit as ck
from crabkit.accessor import CrabAccessor
from crabkit.core.declared import Declared, declarations
from crabkit.reproduce.row import VERDICTS

NOTICE = "<!-- Written by `make docs`. Edit the code, not this page. -->"
# Groups by the subpackage that defines a name.
SECTIONS = {
    "engine": "Simulating",
    "core": "Models of your own, sizes and water",
    "models": "Models",
    "fitting": "Fitting",
    "summaries": "Summaries",
    "io": "Files",
    "datasets": "Datasets",
    "explorers": "Explorers",
    "teaching": "Teaching",
    "reproduce": "The papers",
}


@cache
def public() -> dict[str, Any]:
    """Everything that users may rely on: what crabkit exports, and the kinds of thing that those return."""
    names = {f"ck.{name}": getattr(ck, name) for name in ck.__all__ if name != "datasets"}
    names |= {f"ck.datasets.{name}": getattr(ck.datasets, name) for name in ck.datasets.__all__}
    hints = [(each, each.__annotations__["return"]) for each in names.values() if inspect.isfunction(each)]
    returned = [each.__globals__.get(kind) if isinstance(kind, str) else kind for each, kind in hints]
    ours = [kind for kind in returned if getattr(kind, "__module__", "").startswith("crabkit")]
    results = {kind.__name__: kind for kind in ours if kind not in names.values()}
    return names | results | {".crab": CrabAccessor}


def members(kind: type, inherited: bool = True) -> dict[str, Any]:
    """The public methods and properties that crabkit gives a class."""
    listed = public().values()
    owners = [
        base
        for base in kind.__mro__
        if base.__module__.startswith("crabkit")
        and (
            inherited
            or base is kind
            or not any(o is not kind and o in kind.__mro__ and base in o.__mro__ for o in listed)
        )
    ]
    found = {name: member for base in reversed(owners) for name, member in vars(base).items()}
    return {
        name: getattr(kind, name)
        for name, member in found.items()
        if not name.startswith("_")
        and (inspect.isfunction(member) or isinstance(member, property | cached_property | classmethod))
    }


def signature(thing: Any) -> str:
    """The arguments and their defaults, without types. A property has none, nor has an exception."""
    if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return ""
    arguments = [a.replace(annotation=a.empty) for a in inspect.signature(thing).parameters.values()]
    return str(inspect.Signature([argument for argument in arguments if argument.name != "self"]))


def as_markdown(docstring: str) -> str:
    """A docstring in NumPy's style as Markdown."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", docstring.replace("``", "`"), flags=re.M)
    text = parts[0]
    for title, body in zip(parts[1::2], parts[2::2], strict=True):
        if title in ("Parameters", "Returns", "Attributes", "Raises"):
            body = re.sub(
                r"^(\S.*)\n((?: {4}.*\n?|\n(?= {4}))+)",
                lambda entry: f"- **{entry[1]}**: {' '.join(entry[2].split())}\n",
                body,
                flags=re.M,
            )
        text += f"*{title}*\n\n{body}"
    return re.sub(r"^(>>>.*\n(?:.+\n)*)", r"```python\n\1```\n", text.strip() + "\n", flags=re.M)


def entry(name: str, thing: Any) -> Iterator[str]:
    is_made_by_users = name.startswith("ck.") and thing is not ck.Fit
    yield f"### {name}\n"
    if is_made_by_users:
        yield "```text\n" + textwrap.fill(name + signature(thing), 100, subsequent_indent="    ") + "\n```\n"
    yield as_markdown(inspect.getdoc(thing) or "")
    if not inspect.isclass(thing):
        return
    if issubclass(thing, Declared) and declarations(thing):
        yield "| Parameter | Unit | Meaning |\n|---|---|---|"
        yield from (f"| `{key}` | {p.unit} | {p.meaning} |" for key, p in declarations(thing).items())
        yield ""
    for key, member in members(thing, inherited=False).items():
        yield f"#### `.{key}{signature(member)}`\n"
        yield as_markdown(inspect.getdoc(member) or "")


def api() -> str:
    lines = [
        f"# API reference\n\n{NOTICE}\n",
        "These names and arguments keep working in every later release. Anything else is private. A name",
        "without `ck.` is a kind of result. A class also has the methods of the one that it extends.\n",
    ]
    things = public()
    for package, title in SECTIONS.items():
        lines.append(f"## {title}\n")
        for name, thing in things.items():
            if thing.__module__.split(".")[1].replace("accessor", "summaries") == package:
                lines.extend(entry(name, thing))
    return "\n".join(lines).rstrip() + "\n"


def papers() -> str:
    table = ck.reproduce()
    tally = table.groupby(["paper", "verdict"]).size().unstack(fill_value=0)
    meanings = "\n".join(f"| {verdict} | {meaning} |" for verdict, meaning in VERDICTS.items())
    text = f"""# The papers, reproduced

{NOTICE}

`crabkit reproduce` computes this table anew, and exits with an error if a verdict no longer holds.
`ck.reproduce()` returns it as a DataFrame. The tests use the same rows.

| Verdict | Meaning |
|---|---|
{meanings}

Nothing recovered from synthetic data, or true by construction, counts as reproduced. Some verdicts come from
reading the paper, such as two figures that disagree. Their Computed cell is empty, and their note says so.
They test nothing, and nor do the rows that are not checkable.

The papers were read as text extracted from PDFs, without their figures. A lost sign or bracket could be our
copy's, so look at the original before you cite a misprint.

{markdown_table(tally[list(VERDICTS)].reset_index())}
"""
    for paper, rows in table.groupby("paper"):
        text += f"\n## {paper}\n\n{markdown_table(rows.drop(columns=['paper', 'holds']))}\n"
    return text


def markdown_table(table: Any) -> str:
    rows = [[name.capitalize() for name in table.columns], *table.astype(str).to_numpy().tolist()]
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in rows]
    return "\n".join([lines[0], "|" + "---|" * table.shape[1], *lines[1:]])


PAGES = {"api.md": api, "papers.md": papers}

if __name__ == "__main__":
    for name, write in PAGES.items():
        (Path(__file__).parent / name).write_text(write(), "utf-8", newline="\n")
