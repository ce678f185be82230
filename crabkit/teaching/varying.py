"""Numbers of each student's own: `width = 50  # VARY 30 to 90` in a solved notebook."""

import copy
import random
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from nbformat import NotebookNode

from ..core.errors import InputError
from .blanks import VARY

_NUMBER = r"-?\d+(?:\.\d+)?"
_LINE = re.compile(rf"(?P<name>\w+) *= *(?P<value>{_NUMBER}) *# VARY (?P<values>.+?) *")
_MOST_VALUES = 100_000


@dataclass(frozen=True)
class Varied:
    """A number that varies. Its values are text, as they will be written in the notebook."""

    cell: int
    line: int
    name: str
    written: str
    values: tuple[str, ...]


def varied_numbers(solved: NotebookNode) -> list[Varied]:
    """Each number that a lesson marks as varying, in order."""
    return [
        _varied(place, row, line)
        for place, cell in enumerate(solved.cells)
        for row, line in enumerate(cell.source.split("\n"))
        if cell.cell_type == "code" and VARY.search(line)
    ]


def deal(varied: Sequence[Varied], dealt: Sequence[Sequence[str]], seed: str) -> list[str]:
    """The next student's numbers. No value is dealt twice until every other has been dealt once."""
    rng = random.Random(f"{seed} {len(dealt)}")
    numbers = []
    for place, number in enumerate(varied):
        used = Counter(hand[place] for hand in dealt)
        fewest = min(used[value] for value in number.values)
        numbers.append(rng.choice([value for value in number.values if used[value] == fewest]))
    return numbers


def with_numbers(solved: NotebookNode, numbers: Sequence[str]) -> NotebookNode:
    """The lesson with these values for its varied numbers, in the code and in the questions."""
    varied, lesson = varied_numbers(solved), copy.deepcopy(solved)
    values = dict(zip(varied, numbers, strict=True))
    for number, value in values.items():
        lines = lesson.cells[number.cell].source.split("\n")
        lines[number.line] = f"{number.name} = {value}  # given: do not change"
        lesson.cells[number.cell].source = "\n".join(lines)
    for span in _exercises(solved):
        code = "\n".join(solved.cells[i].source for i in span if solved.cells[i].cell_type == "code")
        in_force = {number.name: number for number in varied if number.cell < span.stop}
        used = {
            number: values[number] for name, number in in_force.items() if re.search(rf"\b{name}\b", code)
        }
        _reword([lesson.cells[i] for i in span if lesson.cells[i].cell_type == "markdown"], used)
    return lesson


def _varied(cell: int, line: int, text: str) -> Varied:
    found = _LINE.fullmatch(text)
    values = _values(found["values"]) if found else []
    # The solved lesson may be public, so its own value is dealt to nobody.
    others = tuple(value for value in values if found and Decimal(value) != Decimal(found["value"]))
    if not (found and others):
        raise InputError(
            f"The line {text.strip()!r} cannot be varied. It must not be indented, and must give a name one "
            "number, then other values for it: `width = 50  # VARY 30 to 90`, or `# VARY 30, 45, 60`. "
            f"A range may hold up to {_MOST_VALUES:,} values."
        )
    return Varied(cell, line, found["name"], found["value"], others)


def _values(text: str) -> list[str]:
    if ends := re.fullmatch(f"({_NUMBER}) to ({_NUMBER})", text):
        low, high = map(Decimal, ends.groups())
        digits = max(len(end.partition(".")[2]) for end in ends.groups())
        step = Decimal(10) ** -digits
        count = int((high - low) / step) + 1
        return [f"{low + i * step:.{digits}f}" for i in range(count if count <= _MOST_VALUES else 0)]
    return re.findall(_NUMBER, text) if re.fullmatch(f"{_NUMBER}(, *{_NUMBER})*", text) else []


def _exercises(solved: NotebookNode) -> Iterator[range]:
    """The cells of each exercise: from just after one check, up to and with the next."""
    first = 0
    for place, cell in enumerate(solved.cells):
        if cell.cell_type == "code" and re.search(r"\bcheck\(", cell.source):
            yield range(first, place + 1)
            first = place + 1


def _reword(cells: list[NotebookNode], values: dict[Varied, str]) -> None:
    """Replace the bold numbers of a question, which is the text from the last heading on."""
    question: list[tuple[NotebookNode, int]] = []
    for cell in cells:
        headings = list(re.finditer(r"^#+ .*", cell.source, re.M))
        question = [(cell, headings[-1].end())] if headings else [*question, (cell, 0)]
    text = "\n".join(cell.source[start:] for cell, start in question)
    bold = re.compile(rf"(?<![\w)\]*])\*\*({_NUMBER})(?!,?\d)")
    in_bold = set(bold.findall(text))
    new: dict[str, str] = {}
    for number, value in values.items():
        if number.written in new and number.written in in_bold:
            raise InputError(
                f"Two varied numbers of one question are both {number.written}, so its text cannot tell them "
                f"apart. Give {number.name} another value."
            )
        is_plain = Decimal(number.written) in map(Decimal, re.findall(rf"(?<![\w.]){_NUMBER}", text))
        if is_plain and number.written not in in_bold and f"`{number.name}`" not in text:
            raise InputError(
                f"{number.name} varies, but its question would still say {number.written}. Write it there in "
                f"bold, as **{number.written}**, and each student will read their own.\n\n{text.strip()}"
            )
        new[number.written] = value
    for cell, start in question:
        reworded = bold.sub(lambda found: f"**{new.get(found[1], found[1])}", cell.source[start:])
        cell.source = cell.source[:start] + reworded
