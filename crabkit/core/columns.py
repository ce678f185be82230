"""Finding and checking the columns of a user's table. Every fit reads its data through here."""

import unicodedata
from collections.abc import Collection, Hashable, Mapping
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .errors import InputError, listing, unknown
from .typing import Floats

Table: TypeAlias = pd.DataFrame | Mapping[Any, Any]  # or columns by their headings


def as_table(data: Table) -> pd.DataFrame:
    """`data` as a DataFrame."""
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, Mapping):
        try:
            return pd.DataFrame(data)
        except ValueError:
            lengths = listing(f"{name!r} has {np.size(value)}" for name, value in data.items())
            raise InputError(f"A table's columns must be equally long lists, but {lengths}.") from None
    remedy = (
        "Turn its index into columns with data.reset_index()."
        if isinstance(data, pd.Series)
        else "Read a file with ck.read_table(path)."
    )
    raise InputError(
        f"data is a {type(data).__name__}, but it must be a table (a pandas DataFrame). {remedy}"
    )


def name_cells(cells: pd.Series) -> str:
    """Some values of a column, each with its row."""
    return listing(f"{value:g} in row {row}" for row, value in cells.items())


def headings_of(table: pd.DataFrame, name: Hashable) -> list[Hashable]:
    """The one column that a name means, or the pair of columns of dates."""
    return list(name) if isinstance(name, tuple | list) and name not in table.columns.tolist() else [name]


def find_column(data: pd.DataFrame, name: Hashable) -> Hashable:
    """The label of the column called `name`, whatever its case and stray spaces."""
    return find_name(data.columns, name)


def find_name(labels: Collection[Hashable], name: Hashable) -> Hashable:
    """The one of some columns' labels that `name` means."""
    if not isinstance(name, Hashable):
        raise InputError(
            f"A column is named by its heading, as in size='width', not by a {type(name).__name__}."
        )
    matches = [label for label in labels if label == name]
    matches = matches or [label for label in labels if _plain(label) == _plain(name)]
    if not matches:
        # A column that starts with an underscore is one that a fit added for itself.
        raise unknown("column", name, [label for label in labels if not str(label).startswith("_")])
    if len(matches) > 1:
        raise InputError(
            f"{name!r} could be any of the columns {listing(map(repr, matches))}. Rename all but one."
        )
    return matches[0]


def _plain(label: Hashable) -> str:
    return "".join(unicodedata.normalize("NFKC", str(label)).split()).lstrip("\ufeff").casefold()


def number_column(data: pd.DataFrame, name: Hashable) -> pd.Series:
    """A column as floats. Empty cells are NaN; any other cell that is no number is refused with its row."""
    column = data[find_column(data, name)]
    return pd.Series(_numbers(column), column.index, name=column.name)


def _numbers(column: pd.Series) -> Floats:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        values = column.to_numpy().astype(float)
        if not np.isinf(values).any():
            return values
    if column.dtype.kind in "mM":
        raise InputError(
            f"Column {column.name!r} holds {'dates' if column.dtype.kind == 'M' else 'durations'}, but "
            "numbers are needed. For a time since some date, subtract that date; .dt.days then gives days."
        )
    cells = column if column.dtype.kind in "biuf" else column.astype(object)
    numbers = pd.to_numeric(cells, errors="coerce").astype(float)
    doubtful = column[column.notna().to_numpy() & ~np.isfinite(numbers.to_numpy())]
    bad = [f"{cell!r} in row {row}" for row, cell in doubtful.items() if str(cell).strip()]
    if bad:
        commas = (
            len(bad) > numbers.notna().sum() and doubtful.astype(str).str.fullmatch(r"\s*-?\d*,\d+\s*").all()
        )
        remedy = (
            "If those are decimal commas, read the file with ck.read_table(path, decimal=',')."
            if commas
            else "Correct those cells, or empty them to leave the rows out."
            if numbers.notna().any()
            else "Write plain numbers, with any unit in the heading, or name another column."
        )
        raise InputError(f"Column {column.name!r} must hold numbers, but has {listing(bad)}. {remedy}")
    return numbers.to_numpy(copy=True)


@lru_cache(256)
def _index(roles: tuple[str, ...]) -> pd.Index:
    return pd.Index(roles)


def take_columns(
    data: Table, numbers: Mapping[str, Hashable | None], labels: Mapping[str, Hashable | None] | None = None
) -> tuple[pd.DataFrame, list[str]]:
    """The complete rows of some columns, and a sentence about the rows left out, if any were.

    `numbers` and `labels` map a role, which names the column in the result, to the user's name for it. A
    role given None is skipped. The rows keep the user's index, so that later messages can name them.

    >>> table = pd.DataFrame({"Age ": [1, 2, None], "CW": [50, 90, 120]})
    >>> rows, notes = take_columns(table, {"age": "age", "size": "cw"})
    >>> notes
    ['1 of 3 rows was left out for missing values (row 2).']
    """
    table = as_table(data)
    headings = table.columns.tolist()
    columns: dict[str, Any] = {}
    missing = np.zeros(len(table), dtype=bool)
    for role, name in numbers.items():
        if name is not None:
            columns[role] = _numbers(table[find_name(headings, name)])
            missing |= np.isnan(columns[role])
    for role, name in (labels or {}).items():
        if name is not None:
            columns[role] = table[find_name(headings, name)].array.copy()
            missing |= np.asarray(columns[role].isna())
            if columns[role].dtype.kind in "OU":
                missing |= np.array(
                    [isinstance(cell, str) and not cell.strip() for cell in columns[role]], bool
                )
    # One block under ready-made headings: from a dict, pandas takes a tenth as long as a whole curve fit.
    roles = tuple(role for role, name in numbers.items() if name is not None)
    block = np.array([columns.pop(role) for role in roles]).reshape(len(roles), len(table)).T
    taken = pd.DataFrame(block, table.index, _index(roles).view(), copy=False)
    for role, cells in columns.items():
        taken[role] = cells
    if not missing.any():
        return taken, []
    count = int(missing.sum())
    verb, rows = ("was", "row") if count == 1 else ("were", "rows")
    note = (
        f"{count:,} of {len(taken):,} rows {verb} left out for missing values "
        f"({rows} {listing(taken.index[missing])})."
    )
    return taken[~missing], [note]
