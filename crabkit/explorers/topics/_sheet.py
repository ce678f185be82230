"""What the upload explorer makes of a sheet of measurements: which columns, and in which units."""

import functools
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ...core.columns import number_column
from ...core.errors import InputError, collect_warnings, listing
from ...core.units import scaling, spelled, stated_unit
from ...io.table import read_table
from ..spelling import literal


class Quantity(NamedTuple):
    """How a heading names a quantity, likeliest first, and the units on offer. The first is the kit's."""

    patterns: tuple[str, ...]
    units: tuple[str, ...]


QUANTITIES = {
    "age": Quantity(("age", "days?|weeks?|months?"), ("yr", "month", "week", "day")),
    "width": Quantity(("width|cw", "size|length|carapace|cl"), ("mm", "cm", "in")),
}


class Column(NamedTuple):
    """A column as it was understood: the code that gives it in the kit's unit, and the same in words."""

    heading: str
    code: str
    words: str


def table_at(path: Path) -> pd.DataFrame:
    """The table in a file, which is read again only when the file changes."""
    changed = None
    with suppress(OSError, ValueError):  # the reader says what is wrong with the path
        changed = path.expanduser().stat().st_mtime_ns
    return _read(path, changed)


@functools.lru_cache(maxsize=2)
def _read(path: Path, _changed: int | None) -> pd.DataFrame:
    with collect_warnings():
        table = read_table(path)
    table.attrs.pop("ranges", None)  # they catch a rescaled column, slowly, and this copy is never changed
    return table


def headings(path: Path) -> dict[str, str | None]:
    """The options for choosing a column. A file that cannot be read has none; running the code says why."""
    options: dict[str, str | None] = {"Find it for me": None}
    with suppress(InputError):
        options |= {str(name): name for name in table_at(path).columns}
    return options


def labels(table: pd.DataFrame) -> list[str]:
    """The columns, such as tags, that the reader advised keeping as text."""
    return [name for name in table if any(f"text={name!r}" in note for note in table.attrs["notes"])]


def understand(table: pd.DataFrame, role: str, heading: str | None, unit: str | None) -> Column:
    """The age or the width. A heading or a unit that is None is looked for."""
    quantity = QUANTITIES[role]
    if heading is None:
        matches = ([name for name in table if _says(name, pattern)] for pattern in quantity.patterns)
        found = next(filter(None, matches), [])
        if len(found) != 1:
            raise InputError(
                f"The {role} could be any of the columns {listing(map(repr, found or table.columns))}. "
                "Choose one in the Measurements tab."
            )
        heading = str(found[0])
    if number_column(table, heading).isna().all():
        raise InputError(
            f"Column {heading!r} is empty. Choose another as the {role}, in the Measurements tab."
        )
    wanted = quantity.units[0]
    stated = (
        {spelled(each): each for each in quantity.units}[unit]
        if unit
        else stated_unit(table, heading, wanted)
    )
    change = f" {scaling(stated, wanted)}" if stated and stated != wanted else ""
    words = f"{role} is {heading!r}, {'in' if stated else 'taken to be in'} {spelled(stated or wanted)}"
    return Column(heading, f"table[{literal(heading)}]{change}", words)


def _says(heading: object, pattern: str) -> bool:
    """Whether a heading holds one of these words, however it joins them: Age (days), age_days, AgeDays."""
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", str(heading))
    return re.search(rf"\b({pattern})\b", " ".join(words).lower()) is not None
