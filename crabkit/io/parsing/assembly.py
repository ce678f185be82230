"""From rows of cells to named columns of text, leaving out what is around the table and saying so."""

import itertools
import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...core.errors import InputError, listing
from ...core.typing import Ints
from .cells import is_blank, is_spoilt_value, is_value, tidy
from .grid import Column, Grid
from .layout import SAMPLE, Layout, Row, find_layout, is_comment

MAX_CELLS = 100_000_000
MAX_COLUMNS = 5_000
_CHUNK = 500_000  # cells held as separate strings at one time
_SUMMARY = re.compile(
    r"(grand |sub)?(totals?|sum|summe|gesamt|mean|average|avg|median|sd|st\.? ?dev|std|se|min|max)( \w+)?:?",
    re.IGNORECASE,
)


def build_grid(rows: Iterator[Row], name: str, separator: str | None, quoted_start: bool = False) -> Grid:
    """The table in these rows. `separator` is None for a workbook, whose cells cannot slip sideways."""
    grid, sample, count = Grid(name), [], 0
    for row in rows:
        if len(row[1]) > MAX_COLUMNS:
            raise InputError(f"Line {row[0]:,} of {name} has more than {MAX_COLUMNS:,} cells, the limit.")
        sample.append(row)
        count += any(row[1]) and not is_comment(row[1][0])
        if count >= min(SAMPLE, 20 + 20_000 // max(len(row[1]), 1)) or len(sample) > 50 * SAMPLE:
            break
    layout = find_layout(sample)
    body = [cells for _, cells in sample[layout.first :] if any(cells) and not is_comment(cells[0])]
    headings = [sample[i][1] for i in ([] if layout.header is None else [layout.header, *layout.units])]
    if not body:
        found = f" below its heading ({listing(headings[0])})" if headings else ""
        raise InputError(f"{name} has no rows of data{found}. Export or download it again.")
    above = sample[: layout.first if layout.header is None else layout.header]
    grid.comments = [_joined(cells) for _, cells in above if _joined(cells)]
    if not headings:
        headings = [[""] * max(map(len, body))]
        grid.doubts.append(
            f"{name} has no heading, so its columns are called 'column 1', 'column 2' and so on."
        )
    elif _has_row_names(headings[0], body, separator, quoted_start):
        headings = [["", *cells] for cells in headings]
    data = itertools.chain(sample[layout.first :], rows)
    columns = _collect(data, headings, grid, separator)
    columns = _drop_extra_rows(columns, headings, grid, layout)
    _name_columns(
        columns, headings, above[-1][1] if above and layout.header and separator != " " else [], grid
    )
    return grid


def _joined(cells: list[str]) -> str:
    return " ".join(filter(None, map(tidy, cells)))


def _has_row_names(heading: list[str], body: list[list[str]], separator: str | None, quoted: bool) -> bool:
    """Whether each row starts with a name that has no heading, as R's write.table leaves them."""
    if any(len(cells) != len(heading) + 1 for cells in body) or not any(tidy(cells[-1]) for cells in body):
        return False
    names = [tidy(cells[0]) for cells in body]
    counting = names in ([str(i + start) for i in range(len(names))] for start in (0, 1))
    # Between commas, the extra cell could be the far side of a decimal comma.
    return len(set(names)) == len(names) and (quoted or (counting and separator != ","))


def _collect(
    rows: Iterator[Row], headings: list[list[str]], grid: Grid, separator: str | None
) -> list[Column]:
    width = len(headings[0])
    named = max((j + 1 for j, cell in enumerate(headings[0]) if tidy(cell)), default=width)
    parts: list[list[tuple[Ints, np.ndarray]]] = [[] for _ in range(width)]
    lines, short, pending, size = [], [], [], 0
    # NDBC added TIDE to its heading in 2000, and to its rows only from the middle of that year.
    may_lack_tide = headings[0][:5] == ["YYYY", "MM", "DD", "hh", "WD"] and headings[0][-1] == "TIDE"
    while True:
        cells_read: list[str] = []
        numbers, seen = [], 0
        for number, cells in itertools.islice(rows, _CHUNK // width):
            seen += 1
            if len(cells) != width or (cells[0][:1] in "#/% " and is_comment(cells[0])):
                text = _joined(cells)
                if not text or cells in headings:
                    continue
                if (
                    len(set(filter(None, cells)) & set(headings[0])) > max(1, width / 3)
                    or cells[0] == headings[0][0] == "#" != text
                ):
                    raise _second_table(number, grid.name)
                if is_comment(cells[0]) or (len(cells) != width and _is_remark(cells, separator)):
                    pending.append((number, text, len(cells) == width and any(map(is_value, cells[1:]))))
                    continue
                if any(map(tidy, cells[width:])) or (separator == " " and len(cells) < width - may_lack_tide):
                    raise _ragged(number, cells, width, grid.name, separator)
                if len(cells) < named and separator not in (None, " "):
                    short.append(number)
                cells = (cells + [""] * width)[:width]
            numbers.append(number)
            cells_read += cells
        if not seen:
            break
        size += len(cells_read)
        if size > MAX_CELLS:
            raise InputError(f"{grid.name} has more than {MAX_CELLS:,} cells, the limit. Split it by year.")
        block = np.array(cells_read, dtype=object).reshape(-1, width)
        for j, part in enumerate(parts):
            codes, texts = pd.factorize(block[:, j])
            part.append((codes.astype(np.int32), texts))
        lines.append(np.array(numbers, dtype=np.int32))
    grid.lines = np.concatenate(lines)
    grid.comments += [text for _, text, _ in pending[:SAMPLE]]
    if left_out := [number for number, _, like_data in pending if like_data]:
        grid.doubts.append(f"Rows marked as comments were left out (line {listing(left_out)}).")
    if pending:
        grid.notes.append(f"Remarks were left out (line {listing(number for number, *_ in pending)}).")
    if short:
        # Some loggers end every row early. Where few rows do, a cell may be lost from the middle.
        (grid.doubts if len(short) < len(grid.lines) / 2 else grid.notes).append(
            f"Some rows have fewer cells than the heading (line {listing(short)}). Their last cells were "
            "taken as missing; check that no cell was lost further left, and that the file is not cut off."
        )
    return [_merge(parts.pop(0)) for _ in range(width)]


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


def _second_table(number: int, name: str) -> InputError:
    return InputError(
        f"Line {number:,} of {name} is the heading of a second table, with other columns or units. "
        "Keep one table to a file."
    )


def _merge(parts: list[tuple[Ints, np.ndarray]]) -> Column:
    recoded, texts = pd.factorize(
        np.array([tidy(text) for _, texts in parts for text in texts], dtype=object)
    )
    offsets = np.cumsum([0] + [len(texts) for _, texts in parts])
    codes = [
        recoded[codes + offset].astype(np.int32) for (codes, _), offset in zip(parts, offsets, strict=False)
    ]
    return Column(np.concatenate(codes), texts.tolist())


def _drop_extra_rows(
    columns: list[Column], headings: list[list[str]], grid: Grid, layout: Layout
) -> list[Column]:
    """Without empty rows, repeats of the heading, and totals and notes at the foot."""
    drop = np.zeros(len(grid.lines), dtype=bool)
    for cells in [[""] * len(columns), *headings]:
        same = np.ones_like(drop)
        for column, cell in zip(columns, itertools.chain(cells, itertools.repeat("")), strict=False):
            if same.any():
                same &= column.where({tidy(cell)})
        drop |= same
    names = set(map(tidy, headings[0])) - {""}
    as_names = sum(
        column.where({name for name in names if not (is_value(name) or is_blank(name))}) for column in columns
    )
    if (again := (as_names > max(1, len(names) / 2)) & ~drop).any():
        raise _second_table(grid.lines[np.argmax(again)], grid.name)
    totals = []
    for row in np.flatnonzero(~drop)[:0:-1][:30]:
        cells = [column[row] for column in columns]
        j, first = next((j, cell) for j, cell in enumerate(cells) if cell)
        alone = (columns[j].codes == columns[j].codes[row]).sum() == 1
        is_words = not (is_value(first) or is_spoilt_value(first) or is_blank(first))
        apart = drop[row - 1] or grid.lines[row] - grid.lines[row - 1] > 1
        if _SUMMARY.fullmatch(first) and alone:
            totals.append(f"{first!r} on line {grid.lines[row]:,}")
        elif is_words and first == _joined(cells) and " " in first and (apart or len(columns) > 1):
            if not (apart or j in layout.measured or ":" in first):
                break
            grid.comments.append(first)
            grid.notes.append(f"The remark on line {grid.lines[row]:,} was left out.")
        else:
            break
        drop[row] = True
    if totals:
        grid.doubts.append(f"A summary below the data was left out: {listing(totals[::-1])}.")
    if drop.all():
        said = f", only the remark {grid.comments[-1]!r}" if grid.comments else ""
        raise InputError(f"{grid.name} has no rows of data{said}. Export or download it again.")
    if not drop.any():
        return columns
    grid.lines = grid.lines[~drop]
    return [column.take(~drop) for column in columns]


def _name_columns(columns: list[Column], headings: list[list[str]], above: list[str], grid: Grid) -> None:
    names, *units = ([" ".join(tidy(cell).split()) for cell in cells] for cells in headings)
    for cells in [names, *units]:
        cells[0] = re.sub(r"^#\s*(?=[^\W\d])(?!of )", "", cells[0])  # a heading written as a comment
    above = [tidy(cell) for cell in above]
    groups = list(itertools.accumulate(above, lambda left, cell: cell or left)) if any(above[1:]) else []
    counting = [[str(i + start) for i in range(len(columns[0].texts))] for start in (0, 1) if not names[0]]
    for j, (name, column) in enumerate(zip(names, columns, strict=True)):
        unit = " ".join(
            cells[j] for cells in units if j < len(cells) and not re.fullmatch(r"\d+[sdn]|-+", cells[j])
        )
        group = groups[j] if j < len(groups) else ""
        if not name and not any(column.texts):
            continue
        if j == 0 and any(names) and len(column.texts) == len(grid.lines) and column.texts in counting:
            grid.notes.append("The unnamed column of row numbers was left out.")
            continue
        if not name or names.count(name) > 1:
            name = " ".join(filter(None, [group, name, unit.strip()])) or f"column {j + 1}"
        if name in grid.columns:
            grid.doubts.append(f"Two columns are called {name!r}, so the later is '{name} (column {j + 1})'.")
            name = f"{name} (column {j + 1})"
        grid.columns[name] = column
        if unit.strip():
            grid.units[name] = unit.strip().strip("()[]")
        if group:
            grid.groups[name] = group
