"""Saving a table for a spreadsheet program, which would run a label such as "=1+1" as a formula."""

import os
import re

import pandas as pd

from .parsing.cells import marks

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def save_csv(table: pd.DataFrame | pd.Series, path: str | os.PathLike[str], *, index: bool = True) -> None:
    """Write a table as CSV in UTF-8, with an apostrophe before any text that would start a formula.

    That holds for headings and the index too. Numbers are written as they are, and `read_table` takes the
    apostrophes off again.
    """
    table = pd.DataFrame(table).apply(_as_texts).rename(index=_as_text, columns=_as_text)
    table.index.names = [_as_text(name) for name in table.index.names]
    table.columns.names = [_as_text(name) for name in table.columns.names]
    # With the line end \r\n, a cell that holds either character is quoted, and so cannot start a row.
    table.to_csv(path, index=index, encoding="utf-8", lineterminator="\r\n")


def _as_texts(column: pd.Series) -> pd.Series:
    return column.astype(object).map(_as_text) if column.dtype.kind == "O" else column


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) and not marks(cell) else cell
