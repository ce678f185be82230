"""From rows of cells to named columns of text, leaving out what is around the table and saying so."""

import itertools
import re
from collections.abc import Iterator
from typing import cast

import numpy as np

from ...core.errors import InputError, listing
from .blocks import Block
from .body import collect_columns, joined, second_table
from .cells import is_blank, is_spoilt_value, is_unit, is_value, tidy, to_numbers
from .grid import Column, Grid
from .layout import MOST_STUDIED, SAMPLE, Layout, Row, find_layout, is_comment
from .limits import MAX_COLUMNS

_SUMMARY = re.compile(
    r"(grand |sub)?(totals?|sum|summe|gesamt|mean|average|avg|median|sd|st\.? ?dev|std|se|min|max)( \w+)?:?",
    re.IGNORECASE,
)


def build_grid(
    rows: Iterator[Row | Block],
    name: str,
    separator: str | None,
    quoted_start: bool = False,
    last_line: int = 0,
) -> Grid:
    """The table in these rows. `separator` is None for a workbook, whose cells cannot slip sideways."""
    grid, sample, count = Grid(name), [], 0
    for row in cast("Iterator[Row]", rows):  # blocks come only after the rows that are studied
        if len(row[1]) > MAX_COLUMNS:
            raise InputError(f"Line {row[0]:,} of {name} has more than {MAX_COLUMNS:,} cells, the limit.")
        sample.append(row)
        count += any(row[1]) and not is_comment(row[1][0])
        if count >= min(SAMPLE, 20 + 20_000 // max(len(row[1]), 1)) or len(sample) == MOST_STUDIED:
            break
    layout = find_layout(sample)
    body = [cells for _, cells in sample[layout.first :] if any(cells) and not is_comment(cells[0])]
    headings = [sample[i][1] for i in ([] if layout.header is None else [layout.header, *layout.units])]
    if not body:
        found = f" below its heading ({listing(headings[0])})" if headings else ""
        raise InputError(f"{name} has no rows of data{found}. Export or download it again.")
    above = sample[: layout.first if layout.header is None else layout.header]
    grid.comments = [joined(cells) for _, cells in above if joined(cells)]
    if not headings:
        headings = [[""] * max(map(len, body))]
        grid.doubts.append(
            f"{name} has no heading, so its columns are called 'column 1', 'column 2' and so on."
        )
    elif _has_row_names(headings[0], body, separator, quoted_start):
        headings = [["", *cells] for cells in headings]
    data = itertools.chain(sample[layout.first :], rows)
    columns = collect_columns(data, headings, grid, separator, last_line)
    columns = _drop_extra_rows(columns, headings, grid, layout)
    _look_for_totals(columns, grid)
    _name_columns(
        columns, headings, above[-1][1] if above and layout.header and separator != " " else [], grid
    )
    return grid


def _has_row_names(heading: list[str], body: list[list[str]], separator: str | None, quoted: bool) -> bool:
    """Whether each row starts with a name that has no heading, as R's write.table leaves them."""
    if any(len(cells) != len(heading) + 1 for cells in body) or not any(tidy(cells[-1]) for cells in body):
        return False
    names = [tidy(cells[0]) for cells in body]
    counting = names in ([str(i + start) for i in range(len(names))] for start in (0, 1))
    # Between commas, the extra cell could be the far side of a decimal comma.
    return len(set(names)) == len(names) and (quoted or (counting and separator != ","))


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
        raise second_table(grid.lines[np.argmax(again)], grid.name)
    totals = []
    for row in np.flatnonzero(~drop)[:0:-1][:30]:
        cells = [column[row] for column in columns]
        j, first = next((j, cell) for j, cell in enumerate(cells) if cell)
        alone = (columns[j].codes == columns[j].codes[row]).sum() == 1
        is_words = not (is_value(first) or is_spoilt_value(first) or is_blank(first))
        apart = drop[row - 1] or grid.lines[row] - grid.lines[row - 1] > 1
        is_count = first.casefold() in ("n", "count") and _SUMMARY.fullmatch(columns[j][row - 1])
        if (_SUMMARY.fullmatch(first) or is_count) and alone:
            totals.append(f"{first!r} on line {grid.lines[row]:,}")
        elif is_words and first == joined(cells) and " " in first and (apart or len(columns) > 1):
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


def _look_for_totals(columns: list[Column], grid: Grid) -> None:
    """Point out rows that may be sums or means. They stay, because they may also be data."""
    first = columns[0]
    labels = {
        text
        for text in itertools.islice(first.texts, SAMPLE)
        if re.fullmatch(r"(?i)(sub)?totals?:?|mean:?|average:?", text)
    }
    suspect = first.where(labels)
    for column in columns[1:] if len(first.codes) > 3 and not first[-1] else []:
        numbers = to_numbers(column.texts, ".")[column.codes]
        suspect[-1] |= numbers[-1] > 0 and np.isclose(numbers[-1], np.nansum(numbers[:-1]))
        above = numbers[:-1][np.isfinite(numbers[:-1])]
        if first.where({""}).sum() == 1 and len(set(above[:SAMPLE])) > 2:
            suspect[-1] |= np.isclose(numbers[-1], above.mean(), rtol=1e-3)
    if 0 < suspect.sum() < len(suspect) / 2:
        grid.doubts.append(
            f"Line {listing(grid.lines[suspect])} may hold totals or means, but was read as data. If so, "
            "remove it."
        )


def _name_columns(columns: list[Column], headings: list[list[str]], above: list[str], grid: Grid) -> None:
    names, *units = ([" ".join(tidy(cell).split()) for cell in cells] for cells in headings)
    for cells in [names, *units]:
        cells[0] = re.sub(r"^#\s*(?=[^\W\d])(?!of )", "", cells[0])  # a heading written as a comment
    above = [tidy(cell) for cell in above]
    # A merged cell names its group only above the first column. A lone cell at the left is a title.
    groups = above if any(above[1:]) and not is_comment(above[0]) else []
    for j in range(1, len(groups)):
        groups[j] = groups[j] or groups[j - 1]
    # Beside nothing but years, 1, 2, 3 are days or ages. Under a merged heading, they have a name.
    meant = names[0] or any(groups[:1]) or all(re.fullmatch(r"(19|20)\d\d", name) for name in names[1:])
    counting = not meant and any(
        all(text == str(i) for i, text in enumerate(columns[0].texts, start)) for start in (0, 1)
    )
    for j, (name, column) in enumerate(zip(names, columns, strict=True)):
        unit = " ".join(
            cells[j] for cells in units if j < len(cells) and not re.fullmatch(r"\d+[sdn]|-+", cells[j])
        )
        group = groups[j] if j < len(groups) else ""
        if not name and not any(column.texts):
            continue
        if j == 0 and any(names) and not group and len(column.texts) == len(grid.lines) and counting:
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
        elif (shared := re.search(r"[(\[](.+)[)\]]$", group)) and is_unit(shared[1]) and "(" not in name:
            grid.units[name] = shared[1]  # "Width (cm)" above "Before" and "After"
        if group:
            grid.groups[name] = group
