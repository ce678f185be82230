"""A column of temperatures as readings in °C, without those that the file itself calls missing or bad."""

import itertools
import re

import numpy as np

from ...core.errors import InputError, counted, listing
from ...core.temperature import COLDEST, HOTTEST
from ...core.typing import Floats
from ..parsing.cells import is_blank, marks, to_numbers
from ..parsing.grid import Column, Grid, Texts
from .flags import rejected_rows
from .headings import unit_column, unit_in, words

UNIT_NAMES = {"C": "°C", "F": "°F", "K": "K"}

_CODES = re.compile(
    r"-?9{2,}(\.9+)?|-9(\.9+)?|-8{2,}(\.8+)?|-?7999|-?6999|-?3276[78]|-?327\.6[78]|9\.96921e\+36|-?1e\+\d\d"
    r"|-9\.99e-29"
)
_HOBO_NEGATIVE = re.compile(r"^([\d.,]+)-$|^\(([\d.,]+)\)$")  # HOBOware can write -1.5 as 1.5- or (1.5)
_USGS_REASONS = {"eqp", "ice", "ssn", "dis", "mnt", "dry", "bkw", "rat", "fld", "pr", "zfl", "tst"}


def read_values(grid: Grid, name: str, decimal: str | None) -> Floats:
    """The numbers in a column, NaN where a cell or a flag says that there is no good reading."""
    column = grid.columns[name]
    texts, forms = column.texts, set(column.texts.forms())
    suffixes = {found[1] for form in forms if (found := re.fullmatch(r".*\d ?°?([CF])", form))}
    if len(suffixes) == 1 and not any(map(marks, forms)):
        grid.units[name] = suffixes.pop()
        texts = Texts(re.sub(r" ?°?[CF]$", "", text) for text in texts)
    if "LGR" in name and any(map(_HOBO_NEGATIVE.match, forms)):
        texts = Texts(_HOBO_NEGATIVE.sub(r"-\1\2", text) for text in texts)
    # No water is a thousand degrees, so whichever mark the readings have is the decimal one.
    decimal = decimal or max(".,", key=lambda mark: sum(mark in text for text in texts))
    other = ".,".replace(decimal, "")
    numbers = to_numbers(("" if other in text else text for text in texts), decimal)
    unread = itertools.compress(texts, ~np.isfinite(numbers))
    if bad := {text for text in unread if not is_blank(text) and text.casefold() not in _USGS_REASONS}:
        shown = grid.on_lines(Column(column.codes, texts).where(bad), lambda row: repr(column[row]))
        raise InputError(
            f"Column {name!r} of {grid.name} must hold numbers, but has {shown}. Correct those cells, or "
            "empty them."
        )
    coded = (numbers <= -9) | (numbers > 98) | (np.abs(numbers) < 1e-20)
    coded[coded] = [bool(_CODES.fullmatch(f"{number:g}")) or number > 1e30 for number in numbers[coded]]
    if ((numbers > 95) & (numbers < 99)).any():
        coded &= np.abs(numbers - 99.5) > 0.5  # 99 °F is a real, hot day
    if coded.any():
        codes = listing(f"{code:g}" for code in np.unique(numbers[coded]))
        grid.notes.append(
            f"{codes} was taken to mean missing, in {counted(coded[column.codes].sum(), 'row')}."
        )
    values = np.where(coded, np.nan, numbers)[column.codes]
    values[rejected_rows(grid, name, ~np.isnan(values))] = np.nan
    return values


def to_celsius(grid: Grid, name: str, values: Floats, units: str | None) -> tuple[Floats, str]:
    """Readings in °C, NaN for the odd impossible one, and the units that they came in."""
    stated = unit_in(grid.units.get(name, "")) or unit_in(name)
    if units and stated and units != stated:
        grid.doubts.append(
            f"Column {name!r} is labelled {UNIT_NAMES[stated]}, but was read as {UNIT_NAMES[units]}."
        )
    per_row = None if units or stated else unit_column(grid)
    if per_row:
        found = [unit_in(text) or "" for text in grid.columns[per_row].texts]
        each = np.array(found)[grid.columns[per_row].codes]
        if (each == "").any():
            row = int(np.argmax(each == ""))
            raise InputError(
                f"Line {grid.lines[row]:,} of {grid.name} has the unit {grid.columns[per_row][row]!r}, "
                "which is not one of temperature. Keep only the rows of water temperature, or give units=."
            )
    else:
        each = np.array([units or stated or _unit_from_values(grid, name, values)])
    celsius = np.select([each == "F", each == "K"], [(values - 32) / 1.8, values - 273.15], values)
    came_in = " and ".join(UNIT_NAMES[unit] for unit in UNIT_NAMES if (each == unit).any())
    if came_in != "°C":
        grid.notes.append(f"The readings were converted from {came_in}.")
    zeros = values == 0
    if zeros.any() and not zeros.all() and values[~zeros].min() > 5 and came_in == "°C":
        grid.doubts.append(
            f"Kept {counted(zeros.sum(), 'reading')} of exactly 0 (line {listing(grid.lines[zeros], 5)}), "
            "far below the others. If 0 stands for missing, empty those cells."
        )
    impossible = (celsius < COLDEST) | (celsius > HOTTEST)
    if impossible.any():
        shown = grid.on_lines(impossible, lambda row: f"{values[row]:g}")
        what = (
            f"{impossible.sum():,} of {values.size:,} readings in column {name!r}, taken as {came_in}, are "
            f"outside {COLDEST:g} to {HOTTEST:g} °C ({shown})"
        )
        if impossible.mean() > 0.02:
            raise InputError(
                f"{what}, which no crab's water is. Give the right units= ('C', 'F' or 'K'), or check for "
                "air temperatures, a change of unit, or a code for missing values."
            )
        grid.doubts.append(f"{what}, and were left out.")
    return np.where(impossible, np.nan, celsius), came_in


def _unit_from_values(grid: Grid, name: str, values: Floats) -> str:
    flagged = any(words(each) == f"f {words(name)}" for each in grid.columns)
    if (flagged or words(name) in ("wtmp", "otmp")) and np.median(values) <= HOTTEST:
        return "C"  # NERRS and NDBC use nothing else
    low, middle, high = np.quantile(values, [0.02, 0.5, 0.9])
    unit = "K" if 265 < middle < 320 else "F" if low >= 27 and HOTTEST < high < 115 else "C"
    if unit == "C" and middle <= HOTTEST and (low >= 31.5 or (low >= 28 and middle > 35)):
        raise InputError(
            f"Column {name!r} has no unit, and readings near {middle:g} could be cold water in °F or very "
            "hot water in °C. Say which, with units='F' or units='C'."
        )
    said = (
        f"Column {name!r} has no unit. From its values, {values.min():g} to {values.max():g}, it was read "
        f"as {UNIT_NAMES[unit]}."
    )
    if unit != "C":
        grid.doubts.append(f"{said} Give units= to confirm or change that.")
    else:
        grid.notes.append(said)
    return unit
