"""A table as named columns of text, with a record of what was assumed in reading it."""

import bisect
import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from ...core.errors import listing
from ...core.typing import Bools, Ints
from .cells import batches

_DIGITS = str.maketrans("0123456789\x01", "11111111110")


class Texts:
    """Many short texts, joined in batches. As separate strings they would take several times the memory."""

    def __init__(self, texts: Iterable[str] = ()) -> None:
        self.joined: list[str] = []
        self.starts = [0]
        self.extend(texts)

    def extend(self, texts: Iterable[str]) -> None:
        for batch in batches(texts):
            self.joined.append("\0".join([text.replace("\0", "") for text in batch]))
            self.starts.append(self.starts[-1] + len(batch))

    def __len__(self) -> int:
        return self.starts[-1]

    def __iter__(self) -> Iterator[str]:
        return itertools.chain.from_iterable(batch.split("\0") for batch in self.joined)

    def __getitem__(self, position: int) -> str:
        batch = bisect.bisect(self.starts, position) - 1
        return self.joined[batch].split("\0")[position - self.starts[batch]]

    def sample(self, most: int) -> list[str]:
        """Some of the texts, from first to last."""
        if len(self) <= most:
            return list(self)
        positions = np.linspace(0, len(self) - 1, most, dtype=int).tolist()
        chosen: list[str] = []
        for batch, within in itertools.groupby(positions, lambda at: bisect.bisect(self.starts, at) - 1):
            texts = self.joined[batch].split("\0")
            chosen += [texts[position - self.starts[batch]] for position in within]
        return chosen

    def forms(self) -> Iterator[str]:
        """The ways in which the texts are written, which are few: every digit but a leading 0 becomes 1.

        >>> sorted(Texts(["20.5", "37.0", "007", "-0.5"]).forms())
        ['-0.1', '011', '11.1']
        """
        for batch in self.joined:
            batch = f"\0{batch}".replace("\x000", "\0\x01").replace("-0", "-\x01").replace("+0", "+\x01")
            yield from set(batch[1:].translate(_DIGITS).split("\0"))


@dataclass
class Column:
    """Each row's position among the column's texts, which are stored once because readings repeat.

    Only in a column with very many different cells may a text be stored more than once.
    """

    codes: Ints
    texts: Texts

    def __getitem__(self, row: int | np.integer) -> str:
        return self.texts[self.codes[row]]

    def where(self, wanted: set[str]) -> Bools:
        """Which rows hold one of these texts."""
        return np.fromiter(map(wanted.__contains__, self.texts), bool, len(self.texts))[self.codes]

    def take(self, rows: Bools) -> "Column":
        """The column with only these rows."""
        codes, used = self.codes[rows], np.zeros(len(self.texts), dtype=bool)
        used[codes] = True
        position = np.cumsum(used, dtype=np.int32) - 1
        return Column(position[codes], Texts(itertools.compress(self.texts, used.tolist())))


@dataclass
class Grid:
    """A table before its cells become numbers."""

    name: str
    columns: dict[str, Column] = field(default_factory=dict)
    lines: Ints = field(default_factory=lambda: np.empty(0, int))  # of each row, in the file
    units: dict[str, str] = field(default_factory=dict)
    groups: dict[str, str] = field(default_factory=dict)  # from a row above the heading
    comments: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # notes that deserve a warning
    rows_end_early: bool = False  # every row has fewer cells than the heading
    dimension: str = ""  # of the rows, in a NetCDF file
    calendar: str = ""  # of a climate model, such as "noleap"

    def keep(self, rows: Bools) -> None:
        """Leave only these rows."""
        if not rows.all():
            for name, column in self.columns.items():
                self.columns[name] = column.take(rows)
            self.lines = self.lines[rows]

    def on_lines(self, rows: Bools, cell: Callable[[int], str]) -> str:
        """The first few of these rows, for a message: "'2l.5' on line 6"."""
        found = np.flatnonzero(rows)
        shown = listing(f"{cell(row)} on line {self.lines[row]:,}" for row in found[:5])
        return shown if len(found) <= 5 else f"{shown} and {len(found) - 5:,} more"


def combinations(*codes: np.ndarray) -> Ints:
    """A number for each row, from 0, that is the same where all these codes are."""
    # Without pandas, whose hash tables crash when memory runs out.
    combined = np.zeros(len(codes[0]), dtype=np.int64)
    for each in codes:
        combined *= int(each.max(initial=0)) + 1
        combined += each
        if combined.max(initial=0) > 2 * len(combined) + 100_000:
            combined = np.unique(combined, return_inverse=True)[1]
        else:
            used = np.zeros(combined.max(initial=0) + 1, dtype=bool)
            used[combined] = True
            combined = (np.cumsum(used) - 1)[combined]
    return combined
