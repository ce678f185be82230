"""A species' row of a Fish Bioenergetics 4 parameter file."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from ..core.errors import InputError, listing, unknown
from .parsing.sources import Source
from .table import read_table

HEADINGS = {"body_energy": "ed"}  # where a parameter's name is not its column's


@dataclass(frozen=True)
class SpeciesRow:
    """The cells of one row, as text, by lower-case heading."""

    cells: Mapping[str, str]

    @property
    def species(self) -> str:
        return self.cells["species"]

    @property
    def notes(self) -> str:
        """The row's own source and remarks."""
        return ". ".join(self.cells[heading] for heading in ("source", "notes") if self.cells.get(heading))

    def number(self, parameter: str) -> float:
        """The value of a parameter that the species' equations need."""
        heading = HEADINGS.get(parameter, parameter)
        text = self.cells.get(heading, "")
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            found = repr(text) if text not in ("", "NA") else "missing"
            raise InputError(
                f"{heading.upper()} is {found} in the file, but it must be one number. Add it to the call, "
                f"as {parameter}=..."
            )
        return value


def species_row(source: Source, species: str) -> SpeciesRow:
    """The row whose name is `species`, or else the only one whose name contains it."""
    table = read_table(source).rename(columns=_plain)
    if lacking := [heading for heading in ("species", "ceq", "req") if heading not in table.columns]:
        raise InputError(
            f"The file has no column {listing(heading.upper() for heading in lacking)}, so it is not a Fish "
            "Bioenergetics 4 parameter file. Give one with a species a row, like Parameters_official.csv."
        )
    names, wanted = table["species"].dropna().map(_tidy), _plain(species)
    plain = names.map(_plain)
    found = names[plain == wanted]
    if found.empty:
        found = names[plain.str.contains(wanted, regex=False)]
    if found.empty:
        raise unknown("species", species, names)
    if len(found) > 1:
        remedy = "Give one name in full." if found.is_unique else "Give each row a name of its own."
        raise InputError(f"{species!r} could be any of {listing(map(repr, found))}. {remedy}")
    row = table.loc[found.index[0]]
    return SpeciesRow({str(heading): "" if pd.isna(cell) else _tidy(cell) for heading, cell in row.items()})


def _tidy(text: object) -> str:
    return " ".join(str(text).split())


def _plain(text: object) -> str:
    return _tidy(text).casefold()
