"""The names in a class list."""

import csv
import io
import re
import sys
from collections import Counter
from contextlib import suppress
from pathlib import Path

from ...core.errors import InputError, collect_warnings, listing
from ...io.parsing.sources import as_utf8

_NOT_IN_A_FOLDER = r'[/\\\x00-\x1f<>:"|?*]|\.$' if sys.platform == "win32" else r"[/\\\x00-\x1f]"


def read_roster(path: Path) -> list[str]:
    """The column `student` of a CSV file. Each name must be fit to name a folder of its own.

    Not `read_table`, which looks for numbers: it would take the name NA for a missing value.
    """
    headings, *rows = _rows(path)
    column = [heading.casefold() for heading in headings].index("student")
    if long := [row for row in rows if any(row[len(headings) :])]:
        raise InputError(
            f"{path} has more cells than headings in the row {long[0]}. Put each name in quotes."
        )
    names = [row[column] if column < len(row) else "" for row in rows]
    if not names or not all(names):
        raise InputError(
            f"{path} has a row with no name under `student`, or no rows. Fill it in, or delete it."
        )
    if unfit := [n for n in names if re.search(_NOT_IN_A_FOLDER, n) or n[0] == "." or len(n.encode()) > 200]:
        raise InputError(
            f"These names in {path} cannot name a folder: {listing(map(repr, unfit))}. Keep each short, with "
            "no slash, and no dot at its start."
        )
    counts = Counter(name.casefold() for name in names)
    if twice := [name for name in names if counts[name.casefold()] > 1]:
        raise InputError(
            f"{path} has the same name more than once: {listing(map(repr, twice))}. Add an initial."
        )
    return names


def _rows(path: Path) -> list[list[str]]:
    text = ""
    # The reader's remedies are arguments that the command lacks. Saving as CSV mends them all.
    with suppress(InputError), collect_warnings():
        text = as_utf8(path.read_bytes(), str(path))[0].decode()
    for separator in ",;\t":
        try:
            rows = [
                [cell.strip() for cell in row] for row in csv.reader(io.StringIO(text), delimiter=separator)
            ]
        except csv.Error:
            continue
        rows = [row for row in rows if any(row)]
        if rows and "student" in map(str.casefold, rows[0]):
            return rows
    raise InputError(
        f"{path} has no column headed `student` in its first row. Give that heading to the names, and save "
        "the file as CSV."
    )
