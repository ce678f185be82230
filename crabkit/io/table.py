"""Reading a table, however it was saved."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..core.errors import InputError, listing, unknown, warn
from ..core.units import column_ranges
from .parsing.assembly import build_grid
from .parsing.cells import MISSING, is_blank, marks, to_numbers
from .parsing.grid import Column, Grid
from .parsing.instruments import as_plain_table
from .parsing.json_records import is_json, json_rows
from .parsing.limits import within_memory
from .parsing.sources import NETCDF_STARTS, WORKBOOK_STARTS, Source, as_utf8, read_bytes
from .parsing.splitting import split_text
from .series.headings import words

_MISSING_CODES = [-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999, -999999]
_LABELS = re.compile(r"\b(tag|id|code|label|crab|animal|specimen|sample|station|site|tank)s?( no| number)?$")


@within_memory
def read_table(
    source: Source,
    *,
    sheet: str | int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    text: str | Iterable[str] | None = None,
) -> pd.DataFrame:
    """Read a table from CSV, TSV, aligned text, JSON or a workbook (.xlsx, .xls, .ods), compressed or not.

    The encoding, separator and decimal mark are found from the content. Titles, comments, rows of units
    and empty rows are set aside. A column of numbers becomes numbers, with NaN for "NA", "-" and the like.
    A column with a cell such as "32F" stays text, and a fit that needs it names the rows to correct.

    Parameters
    ----------
    source
        A path, an open file, bytes, or the `.value` of an upload button.
    sheet
        A workbook's sheet, by name or by position from 0. The default is the first that holds numbers.
    separator, decimal, encoding
        Needed only if a message asks for them. The separator " " stands for aligned text.
    text
        Columns to keep as they are written, such as tags like 007 or 1E5.

    Returns
    -------
    pandas.DataFrame
        Its `.attrs` hold the `units` and `comments` found, how the file was read, and `notes` on what
        was assumed.

    Examples
    --------
    >>> read_table(b"Pond 3\\nage;width\\nyr;mm\\n0,5;41,2\\n1;NA\\n")
       age  width
    0  0.5   41.2
    1  1.0    NaN
    """
    check_decimal(decimal)
    data, name = read_bytes(source)
    if data.startswith(NETCDF_STARTS):
        raise InputError(f"{name} is NetCDF, not a table. Use xarray.open_dataset, or ck.read_temperature.")
    grid, how = parse(data, name, sheet, separator, encoding)
    del data  # to make room for the table
    table = _to_frame(grid, how, decimal, _text_columns(grid, text))
    for doubt in grid.doubts:
        warn(doubt)
    return table


def parse(
    data: bytes, name: str, sheet: str | int | None, separator: str | None, encoding: str | None
) -> tuple[Grid, dict[str, str]]:
    """The table in a file's bytes, still as text, and how it was read."""
    if separator is not None and (
        not isinstance(separator, str) or len(separator) != 1 or separator in '"\n\r'
    ):
        raise InputError(f"separator is {separator!r}, but it must be one character, such as ';' or '\\t'.")
    if data.startswith(WORKBOOK_STARTS):
        from .parsing.workbooks import workbook_rows

        cells, how = workbook_rows(data, name, sheet)
        return build_grid(cells, name, None), how
    if sheet is not None:
        raise InputError(f"sheet is {sheet!r}, but {name} is not a workbook. Leave sheet= out.")
    data, encoding = as_utf8(data, name, encoding)
    if is_json(data):
        return build_grid(iter(json_rows(data, name)), name, None), {"format": "json", "encoding": encoding}
    data, fixed = as_plain_table(data)
    rows, separator = split_text(data, name, separator or fixed)
    quoted_start = data[-20_000:].rstrip().rpartition(b"\n")[2].startswith(b'"')
    grid = build_grid(rows, name, separator, quoted_start, data.count(b"\n"))
    return grid, {"format": "text", "encoding": encoding, "separator": separator}


def check_decimal(decimal: str | None) -> None:
    """Refuse a decimal mark that is not one."""
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal is {decimal!r}, but it must be '.' or ','.")


def _text_columns(grid: Grid, text: str | Iterable[str] | None) -> list[str]:
    if text is None:
        return []
    names = [text] if isinstance(text, str) or not isinstance(text, Iterable) else list(text)
    for name in names:
        if name not in list(grid.columns):
            raise unknown("column", name, grid.columns)
    return names


def _to_frame(grid: Grid, how: dict[str, str], decimal: str | None, text: list[str]) -> pd.DataFrame:
    """The grid with numbers as numbers. What was assumed is added to its notes and doubts."""
    kinds = {name: _number_kinds(column) for name, column in grid.columns.items() if name not in text}
    shown = {mark for found in kinds.values() if "" not in found for mark in found if len(mark) == 1}
    usual = decimal or (shown.pop() if len(shown) == 1 else None)
    columns = {}
    for name, column in grid.columns.items():
        if name in text:
            columns[name] = _as_written(column.texts, column)
            continue
        mark = (
            ""
            if "" in kinds[name]
            else decimal or _decimal_mark(name, grid, kinds[name], usual, how.get("separator"))
        )
        readable = mark and all(mark in kind for kind in kinds[name])
        columns[name] = _numbers(name, grid, mark) if readable else _texts(column, usual)
    table = pd.DataFrame(columns, copy=False)
    table.attrs = {
        "source": grid.name,
        **how,
        "decimal": usual or ".",
        "units": grid.units,
        "comments": grid.comments,
        "notes": grid.notes + grid.doubts,
    }
    if ranges := column_ranges(table):  # by which a fit can tell that a column has been converted since
        table.attrs["ranges"] = ranges
    return table


def _number_kinds(column: Column) -> set[str]:
    """The decimal marks that the cells allow. It includes "" if the column is not all numbers."""
    kinds = set()
    for text in column.texts.forms():
        kind = marks(text)
        if re.fullmatch(r"0\d{4,}|\d{16,}", text) or (not kind and not is_blank(text)):
            return {""}  # the first is a code, such as a station's, whose every digit matters
        if kind:
            kinds.add(kind)
    only_labels = not kinds and any(text.isalpha() and text not in {*MISSING, "MM"} for text in column.texts)
    return {""} if only_labels else kinds


def _decimal_mark(name: str, grid: Grid, kinds: set[str], usual: str | None, separator: str | None) -> str:
    """A column's decimal mark. Where it has only numbers like 1,250, the rest of the file must settle it."""
    if "." in kinds or "," in kinds:
        return "." if "." in kinds else ","
    texts = {text for text in grid.columns[name].texts.forms() if not is_blank(text)}
    marked = [text for text in texts if "." in text or "," in text]
    if not marked:
        return "."
    first = next(t for t in grid.columns[name].texts if ("." in t or "," in t) and not is_blank(t))
    mark = "." if "." in first else ","
    if all(mark in text for text in marked):
        every = len(marked) == len(texts)
        if mark == usual or (mark == "." and (separator == "," or (usual is None and separator != ";"))):
            return mark
        if every and usual is None and separator == ";":
            return mark
        if usual is not None and not (every and mark == "."):
            grid.notes.append(f"In column {name!r}, {first} was read as {first.replace(mark, '')}.")
            return usual
    raise InputError(
        f"In column {name!r} of {grid.name}, the {mark!r} in {first} could mark decimals or thousands. "
        "Give the decimal mark: decimal=',' or decimal='.'."
    )


def _numbers(name: str, grid: Grid, decimal: str) -> np.ndarray:
    column = grid.columns[name]
    numbers = to_numbers(column.texts, decimal)
    coded = np.isin(numbers, _MISSING_CODES)
    if coded.any() and not (numbers[~coded] < -50).any():  # among longitudes, -99 is a place
        codes = listing(f"{code:g}" for code in np.unique(numbers[coded]))
        grid.doubts.append(f"In column {name!r}, {codes} was taken to mean missing.")
        numbers[coded] = np.nan
    _doubt_labels(name, grid, numbers)
    whole = all(text.lstrip("+-").isdigit() for text in column.texts.forms()) and np.isfinite(numbers).all()
    return (numbers.astype(np.int64) if whole else numbers)[column.codes]


def _doubt_labels(name: str, grid: Grid, numbers: np.ndarray) -> None:
    """A tag such as 007 or 1E5 looks like a number, but loses its spelling as one."""
    if not _LABELS.search(words(name)) or name in grid.units:
        return
    for text, number in zip(grid.columns[name].texts, numbers, strict=True):
        if re.fullmatch(r"0\d+|\d+[eE]\d+", text):
            grid.doubts.append(
                f"In column {name!r}, {text} was read as the number {number:g}. If these are labels, keep "
                f"them as written with text={name!r}."
            )
            return


def _texts(column: Column, decimal: str | None) -> np.ndarray:
    texts: Iterable[str] = column.texts
    sample = column.texts.sample(100)
    if sum(bool(marks(text)) for text in sample) > sum(not is_blank(text) for text in sample) / 2:
        # Numbers with a few spoilt cells: make the rest plain, so that only those cells get reported.
        forms = {("." in form, marks(form)) for form in column.texts.forms()}
        shown = {mark for _, mark in forms}
        commas = decimal != "." and "." not in shown and (decimal == "," or "," in shown)
        if commas and (True, ".,") not in forms:
            texts = (text.replace(",", ".") if marks(text) and "." not in text else text for text in texts)
        texts = ("" if is_blank(text) else text for text in texts)
    return _as_written(texts, column)


def _as_written(texts: Iterable[str], column: Column) -> np.ndarray:
    cells = (np.nan if text in MISSING else text for text in texts)
    return np.fromiter(cells, object, len(column.texts))[column.codes]
