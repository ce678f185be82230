"""The rows below the heading: remarks set aside, rows of the wrong length refused, the rest as columns."""

import itertools
import re
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from ...core.errors import InputError, listing
from ...core.typing import Ints
from . import limits
from .blocks import Block
from .cells import is_spoilt_value, is_value, marks, tidy
from .grid import Column, Grid, Texts
from .layout import SAMPLE, Row, is_comment

_CHUNK = 200_000  # cells held as separate strings at one time
_REMEMBERED = 1_000_000  # different cells, over all columns, that are recognised when they come again
# The last headings of rows that may well end early: remarks, and a logger's events.
_OFTEN_EMPTY = re.compile(
    r"(?i)LGR|end\b|eof|start|stop|file|connect|coupler|button|batt|event|flag|comment|note|remark"
)


class ColumnBuilder:
    """A column that grows by a chunk of cells at a time."""

    def __init__(self, remembered: int = _REMEMBERED) -> None:
        self.codes, self.texts = [np.empty(0, np.int32)], Texts()
        self.known: dict[str, int] = {}
        self.remembered = remembered
        self.bytes = 0  # that the column will take, here and as part of a DataFrame

    def add(self, codes: Ints, texts: Iterable[str]) -> None:
        """Add rows, given as positions among some texts."""
        positions, new, count = [], [], len(self.texts)
        for text in texts:
            position = self.known.get(text)
            if position is None:
                position, count = count, count + 1
                new.append(text)
                if count <= self.remembered:
                    self.known[text] = position
            positions.append(position)
        self.texts.extend(new)
        self.codes.append(np.array(positions, dtype=np.int32)[codes])
        length = sum(map(len, new))
        as_strings = 0 if any(map(marks, new[:3])) else length + 80 * len(new)
        self.bytes += 16 * len(codes) + length + as_strings

    def column(self) -> Column:
        return Column(np.concatenate(self.codes), self.texts)


def collect_columns(
    rows: Iterator[Row | Block], headings: list[list[str]], grid: Grid, separator: str | None, last_line: int
) -> list[Column]:
    """The cells of every row of data, as a column for each heading."""
    width = len(headings[0])
    builders = [ColumnBuilder(_REMEMBERED // max(width, 4)) for _ in range(width)]
    lines, count = [np.empty(0, np.int32)], 0
    for numbers, cells in _chunks(_data_rows(rows, headings, grid, separator), width):
        for builder, column in zip(builders, cells, strict=True):
            codes, texts = pd.factorize(column)
            builder.add(codes, map(tidy, texts))
        lines.append(numbers.astype(np.int32))
        if count == 0 and len(numbers):  # the first chunk tells what the whole file will take
            taken = sum(builder.bytes for builder in builders) + 24 * len(numbers)
            limits.check_room(taken * last_line / numbers[-1], grid.name)
        count += len(numbers)
        if count * width > limits.MAX_CELLS:
            raise InputError(
                f"{grid.name} has more than {limits.MAX_CELLS:,} cells, the limit. {limits.SPLIT_IT}"
            )
    grid.lines = np.concatenate(lines)
    return [builders.pop(0).column() for _ in range(width)]


def _chunks(rows: Iterator[Row | Block], width: int) -> Iterator[tuple[Ints, Iterable[np.ndarray]]]:
    """Line numbers and columns of cells, a manageable number at a time."""
    numbers: list[int] = []
    cells: list[str] = []
    for row in itertools.chain(rows, [None]):
        if row is not None and not isinstance(row, Block):
            numbers.append(row[0])
            cells += row[1]
            if len(cells) < _CHUNK:
                continue
        yield np.array(numbers, dtype=int), np.array(cells, dtype=object).reshape(-1, width).T
        numbers, cells = [], []
        if isinstance(row, Block):
            yield (
                row.first_line + np.arange(len(row.cells)),
                [column.to_numpy() for _, column in row.cells.items()],
            )


def _data_rows(
    rows: Iterator[Row | Block], headings: list[list[str]], grid: Grid, separator: str | None
) -> Iterator[Row | Block]:
    """The rows that hold data, all as long as the heading."""
    names = headings[0]
    width = len(names)
    named = max((j + 1 for j, cell in enumerate(names) if tidy(cell)), default=width)
    # NDBC added TIDE to its heading in 2000, and to its rows only from the middle of that year.
    may_lack_tide = names[:4] == ["YYYY", "MM", "DD", "hh"] and names[-1] == "TIDE" and "mm" not in names
    short: list[int] = []  # the first few
    n_short = 0
    early = 0
    remarks: list[int] = []
    commented_out: list[int] = []
    count = 0
    for row in rows:
        if isinstance(row, Block) and row.cells.shape[1] == width:
            count += len(row.cells)
            yield row
            continue
        one_by_one = (
            enumerate(row.cells.to_numpy().tolist(), row.first_line) if isinstance(row, Block) else [row]
        )
        for number, cells in one_by_one:
            if len(cells) != width or (cells[0][:1] in "#/% " and is_comment(cells[0])):
                text = joined(cells)
                if not text or cells in headings:
                    continue
                in_common = len(set(filter(None, cells)) & set(names))
                if in_common > max(1, width / 3) or cells[0] == names[0] == "#" != text:
                    raise second_table(number, grid.name)
                if is_comment(cells[0]) or (len(cells) != width and _is_remark(cells, separator)):
                    like_data = len(cells) == width and any(map(is_value, cells[1:]))
                    (commented_out if like_data else remarks).append(number)
                    grid.comments += [text] if len(grid.comments) < SAMPLE else []
                    continue
                if any(map(tidy, cells[width:])) or (separator == " " and len(cells) < width - may_lack_tide):
                    raise _ragged(number, cells, width, grid.name, separator)
                if len(cells) < named and separator not in (None, " "):
                    n_short += 1
                    short += [number] if n_short <= 8 else []
                early += len(cells) < width and not any(cells[named - 1 :]) and separator not in (None, " ")
                cells = (cells + [""] * width)[:width]
            count += 1
            yield number, cells
    if commented_out:
        grid.doubts.append(f"Rows marked as comments were left out (line {listing(commented_out)}).")
    if remarks:
        grid.notes.append(f"Remarks were left out (line {listing(remarks)}).")
    if 0 < early == count and not _OFTEN_EMPTY.search(names[named - 1]):
        grid.rows_end_early = True
        grid.doubts.append(
            f"Every row has fewer cells than the heading, and none under {tidy(names[named - 1])!r}. "
            "Check that the others stand under the right headings."
        )
    elif short:
        # Some loggers end every row early. Where few rows do, a cell may be lost from the middle.
        (grid.doubts if n_short < count / 2 else grid.notes).append(
            f"Some rows have fewer cells than the heading (line {listing(short)}"
            f"{f' and {n_short - 8:,} more' if n_short > 8 else ''}). Their last cells were "
            "taken as missing; check that no cell was lost further left, and that the file is not cut off."
        )


def _is_remark(cells: list[str], separator: str | None) -> bool:
    """Whether a row of the wrong length is a sentence, not data."""
    cells = [tidy(cell) for cell in cells if tidy(cell)]
    if separator == " " and len(cells) > 1:
        return sum(map(is_value, cells)) < len(cells) / 3 and not is_value(cells[0])
    return " " in cells[0] and not any(is_value(cell) or is_spoilt_value(cell) for cell in cells)


def _ragged(number: int, cells: list[str], width: int, name: str, separator: str | None) -> InputError:
    remedy = {
        " ": "Write NA in empty cells and no spaces in names, or save the table as CSV.",
        ",": "Look for a decimal comma or a comma in a text, which need quotes, or for a missing heading.",
    }.get(separator or "", "Give every column a heading, and keep one table to a file.")
    return InputError(
        f"Line {number:,} of {name} has {len(cells)} cells ({listing(map(repr, cells), 6)}), but the heading "
        f"has {width}. {remedy}"
    )


def second_table(number: int, name: str) -> InputError:
    """The error for a heading in the middle of the data."""
    return InputError(
        f"Line {number:,} of {name} is the heading of a second table, with other columns or units. "
        "Keep one table to a file."
    )


def joined(cells: list[str]) -> str:
    """A row as a line of text."""
    return " ".join(filter(None, map(tidy, cells)))
