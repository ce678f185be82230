"""The unit that a column says it is in. Units are read and named here; only durations are converted."""

import datetime
import re
import unicodedata
from collections.abc import Hashable, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from .typing import Floats
from .water import DAYS_PER_YEAR


class Unit(NamedTuple):
    """`size` is in mm, days or g. `short` spellings could be other words, and count only at the end."""

    kind: str
    size: float
    spellings: str
    short: str = "(?!)"


UNITS = {
    "mm": Unit("length", 1, "mm|мм|m[ií]l+[ií]m[eè]t(er|re|ro)s?"),
    "cm": Unit("length", 10, "cms?|см|[cz]ent[ií]m[eè]t(er|re|ro)s?"),
    "m": Unit("length", 1000, "met(er|re)s?", "m"),
    "µm": Unit("length", 1e-3, "[µμ]m|microns?|micromet(er|re)s?", "um"),
    "in": Unit("length", 25.4, "inch(es)?|pulgadas|pouces|zoll", "in"),
    "yr": Unit("time", DAYS_PER_YEAR, "yrs?|years?|años|anos|anni|années|jahren?|jaren|år", "y|ans"),
    "month": Unit(
        "time", DAYS_PER_YEAR / 12, "months?|mths?|meses|mesi|mois|monaten?|maanden|月齢", "mos?|mon"
    ),
    "week": Unit("time", 7, "weeks?|wks?|semanas|semaines|settimane|wochen|weken"),
    "day": Unit("time", 1, "days?|dph|dah|d[ií]as|jours|giorni|tagen?|dage[nr]?|dagar|日齢", "d|dys?"),
    "hour": Unit("time", 1 / 24, "hours?|hrs?", "h"),
    "g": Unit("weight", 1, "grams?|grammes?", "g|gr|gm"),
    "kg": Unit("weight", 1000, "kgs?|kilo(gram)?s?"),
    "mg": Unit("weight", 1e-3, "mg|milligrams?"),
    "lb": Unit("weight", 453.59237, "lbs?|pounds?"),
    "oz": Unit("weight", 28.349523, "oz|ounces?"),
}
_PLURALS = {"yr": "years", "month": "months", "week": "weeks", "day": "days", "hour": "hours", "in": "inches"}
_PARTNERS = {"m": "f", "in": "out"}  # width_m beside width_f is a sex, and size_in beside size_out a time
# As in widthcm, AGEMONTHS and 甲幅cm.
_RUN_TOGETHER = re.compile(
    r"([^\W\d_](?=[cm]m(?![^\W\d_]))(?<!co)(?<!su)|(?:age|time|elapsed)(?=days|weeks|months|years|yrs)"
    r"|(?:weight|wt)(?=kg|lb))"
)


def spelled(unit: str) -> str:
    """A unit as it stands in a sentence: "years" for "yr"."""
    return _PLURALS.get(unit, unit)


def unit_beneath(data: pd.DataFrame, heading: Hashable) -> str:
    """A column's cell in the file's row of units, or "" if there is none."""
    row = data.attrs.get("units")
    return str(row.get(heading, "")) if isinstance(row, Mapping) else ""


def stated_unit(data: pd.DataFrame, heading: Hashable, like: str) -> str | None:
    """The unit, of the same kind as `like`, that a column's row of units or else its heading gives.

    >>> table = pd.DataFrame(columns=["CW (cm)", "ageMonths", "width"])
    >>> stated_unit(table, "CW (cm)", "mm"), stated_unit(table, "ageMonths", "yr")
    ('cm', 'month')
    """
    unit = _unit_in(("", *_words(unit_beneath(data, heading))), UNITS[like].kind)
    if unit is None and (unit := heading_unit(heading, like)) in _PARTNERS:
        words = _words(heading)
        if words[-1] == unit and (*words[:-1], _PARTNERS[unit]) in map(_words, data.columns):
            unit = _unit_in(words[:-1], UNITS[like].kind)
    return None if unit is None or _rescaled(data, heading) else unit


@lru_cache(1024, typed=True)
def heading_unit(heading: Hashable, like: str) -> str | None:
    """The unit that a heading gives. One in brackets comes first.

    >>> heading_unit("Age (years) at month 6", "yr"), heading_unit("age (days / 365)", "yr")
    ('yr', None)
    """
    # "days/365" and "cm x 10" say what the column was before it was converted.
    text, kind = re.sub(r"[^\W\d_]+ ?(?:/|\*| [x×]) ?\d[\d.]*", "", str(heading)), UNITS[like].kind
    bracketed = " ".join(re.findall(r"[(\[]([^\W\d_]{2,})[)\]]", text))
    return _unit_in(_words(bracketed), kind) or _unit_in(_words(text), kind)


@lru_cache(1024, typed=True)
def _words(text: Hashable) -> tuple[str, ...]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", str(text))).casefold()
    spaced = _RUN_TOGETHER.sub(r"\1 ", spaced)
    return tuple(re.findall(r"[^\W\d_]+", re.sub(r"degree[\W_]*days?|(of|per)[\W_]*(the )?year", "", spaced)))


@lru_cache(1024)
def _unit_in(words: tuple[str, ...], kind: str) -> str | None:
    """The last unit of this kind that is named, but for a time that the column was made "from"."""
    for position, word in reversed(list(enumerate(words))):
        for name, unit in UNITS.items():
            ends = 0 < position == len(words) - 1
            named = re.fullmatch(f"{unit.spellings}|{unit.short if ends else '(?!)'}", word)
            if unit.kind == kind and named and (kind != "time" or words[:position][-1:] != ("from",)):
                return name
    return None


def column_ranges(table: pd.DataFrame) -> dict[Hashable, tuple[float, float]]:
    """The least positive and the greatest value of each column that states a unit, for `attrs["ranges"]`.

    A heading outlives ``table["width"] *= 10``. The range as read tells that the unit has not.
    """
    ranges = {}
    for heading, column in table.items():
        if column.dtype.kind in "iuf" and any(
            stated_unit(table, heading, like) for like in ("mm", "yr", "g")
        ):
            positive = column[column > 0]
            if len(positive):
                ranges[heading] = (float(positive.min()), float(positive.max()))
    return ranges


def _rescaled(data: pd.DataFrame, heading: Hashable) -> bool:
    ranges = data.attrs.get("ranges")
    if not isinstance(ranges, Mapping) or heading not in ranges or data[heading].dtype.kind not in "iuf":
        return False
    (low, high), positive = ranges[heading], data[heading][data[heading] > 0]
    return bool(len(positive)) and not positive.between(low, high).mean() >= 0.75


def conversion(heading: Hashable, unit: str, wanted: str) -> str:
    """The line of Python that puts a column into the `wanted` unit, under a heading that says so.

    >>> conversion("CW (cm)", "cm", "mm")
    "data['CW_mm'] = data['CW (cm)'] * 10"
    """
    words = re.findall(r"[^\W_]+", str(heading))
    stem = "_".join(word for word in words if not _unit_in(("", *_words(word)), UNITS[unit].kind))
    return f"data['{stem or UNITS[unit].kind}_{spelled(wanted)}'] = data[{heading!r}] {scaling(unit, wanted)}"


def scaling(unit: str, wanted: str) -> str:
    """What follows a value in code to put it into the `wanted` unit, such as "* 10"."""
    factor = UNITS[unit].size / UNITS[wanted].size
    return f"* {factor:.8g}" if factor >= 1 else f"/ {1 / factor:.8g}"


def relabel(unit: str, changes: Mapping[str, str]) -> str:
    """A compound unit with some of its parts renamed.

    >>> relabel("1/yr", {"yr": "month", "mm": "cm"}), relabel("mm per year", {"yr": "month", "mm": "cm"})
    ('1/month', 'cm per month')
    """
    names = {"year": "yr", "years": "yr", "days": "day"}
    changed = {old: new for old, new in changes.items() if old != new}
    if not changed or unit == "day of the year":
        return unit
    return re.sub(r"(?<!degree-)\b[^\W\d]+", lambda m: changed.get(names.get(m[0], m[0]), m[0]), unit)


def as_duration(values: object, unit: str) -> Floats | None:
    """Timedeltas as numbers of a unit of time, with NaN where one is missing. None if they are not such.

    >>> as_duration(pd.to_timedelta([7, 14], "D"), "week")
    array([1., 2.])
    """
    cells = np.asarray(values)
    if cells.dtype.kind != "m":
        filled = cells[pd.notna(cells)] if cells.dtype.kind in "OU" else ()
        if not len(filled) or not all(map(_is_duration, filled)):
            return None
    days = pd.to_timedelta(cells.ravel()) / pd.Timedelta(days=1)
    return np.reshape(days.to_numpy(float), cells.shape) / UNITS[unit].size


def _is_duration(cell: object) -> bool:
    """A timedelta, or the text that pandas saves for one."""
    if isinstance(cell, str):
        return bool(re.fullmatch(r"-?\d+ days?( [\d:.+]+)?", cell.strip()))
    return isinstance(cell, datetime.timedelta | np.timedelta64)
