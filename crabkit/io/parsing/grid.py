"""A table as named columns of text, with a record of what was assumed in reading it."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...core.typing import Bools, Ints


@dataclass
class Column:
    """Text stored once for each distinct cell, because readings repeat."""

    codes: Ints
    texts: list[str]

    def __getitem__(self, row: int | np.integer) -> str:
        return self.texts[self.codes[row]]

    def where(self, wanted: set[str]) -> np.ndarray:
        """Which rows hold one of these texts."""
        return np.array([text in wanted for text in self.texts], dtype=bool)[self.codes]

    def take(self, rows: np.ndarray) -> "Column":
        """The column with only these rows."""
        codes, used = pd.factorize(self.codes[rows])
        return Column(codes.astype(np.int32), [self.texts[each] for each in used])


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

    def keep(self, rows: Bools) -> None:
        """Leave only these rows."""
        if not rows.all():
            self.columns = {name: column.take(rows) for name, column in self.columns.items()}
            self.lines = self.lines[rows]


def counted(n: int, noun: str) -> str:
    """A count for a note: "1 day", "2 days"."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def combinations(*codes: np.ndarray) -> Ints:
    """A number for each row, from 0, that is the same where all these codes are."""
    combined = np.zeros(len(codes[0]), dtype=np.int64)
    for each in codes:
        combined = pd.factorize(combined * (int(each.max(initial=0)) + 1) + each)[0]
    return combined
