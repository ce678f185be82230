"""The fast way through a long file: pandas cuts up each stretch of lines that has nothing odd in it."""

import io
import re
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from .layout import MOST_STUDIED, Row

_BLOCK_BYTES = 2_000_000
_RULE = re.compile(r"[-=+|: \t]*[-=]{3}[-=+|: \t]*|```\w*")  # under a heading, or around a pasted table


class Block(NamedTuple):
    """Consecutive lines with the same number of cells."""

    first_line: int
    cells: pd.DataFrame


class Lines(Iterator[tuple[int, str]]):
    """The numbered lines of UTF-8 text."""

    def __init__(self, data: bytes) -> None:
        self.stream, self.number = io.BytesIO(data), 0

    def __next__(self) -> tuple[int, str]:
        line = self.stream.readline().decode()
        if not line:
            raise StopIteration
        self.number += 1
        line = line.rstrip("\n")
        return self.number, "" if self.number < MOST_STUDIED and _RULE.fullmatch(line[:500]) else line


def with_blocks(rows: Iterator[Row], lines: Lines, separator: str) -> Iterator[Row | Block]:
    """The rows that are being cut from `lines`, with blocks in their place where that is safe."""
    one_by_one = MOST_STUDIED
    for count, row in enumerate(rows, 1):
        yield row
        while count >= MOST_STUDIED and lines.number >= one_by_one:
            start = lines.stream.tell()
            text = lines.stream.read(_BLOCK_BYTES) + lines.stream.readline()
            cells = _regular(text, separator)
            if cells is None:
                lines.stream.seek(start)
                one_by_one = lines.number + text.count(b"\n") + 1
            else:
                yield Block(lines.number + 1, cells)
                lines.number += len(cells)


def _regular(text: bytes, separator: str) -> pd.DataFrame | None:
    """The cells, or None if a line may be a comment, empty, too short, too long or badly quoted."""
    # A search for one byte is much quicker than for two, and mostly settles it.
    if not separator.isascii() or any(mark[:1] in text and mark in text for mark in (b"#", b"//", b"% ")):
        return None
    try:
        cells = pd.read_csv(
            io.BytesIO(text),
            sep=r"\s+" if separator == " " else separator,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
        )
    except ValueError:
        return None
    if len(cells) != text.count(b"\n") + (not text.endswith(b"\n")):
        return None
    # pandas pads a short row with empty cells, so that has to be found out in another way.
    if separator == " ":
        whole = b'"' not in text and text.isascii() and all(cells.iloc[:, -1].tolist())
    else:
        quoted = b'"' in text and any(separator in "".join(cells[j].tolist()) for j in cells)
        whole = not quoted and text.count(separator.encode()) == len(cells) * (cells.shape[1] - 1)
    return cells if whole else None
