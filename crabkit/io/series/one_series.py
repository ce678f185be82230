"""Making sure that the rows about to be averaged are one series: one quantity, from one place."""

import re

import numpy as np
import pandas as pd

from ...core.errors import InputError, listing
from ...core.typing import Bools, Floats, Ints
from ..parsing.cells import is_blank, is_value, marks, to_numbers
from ..parsing.grid import Column, Grid, combinations
from .days import Days
from .flags import is_flag
from .headings import kind_of, parameter_column, words

_PLACE = re.compile(
    r"(monitoring )?(station|stn|site|location|tank|pond|treatment|logger|sensor|buoy|platform|scenario"
    r"|statistic|region|reef|creek|river|bay|estuary|lake|serial|instrument|device)"
    r"( ?(id|code|name|no|num|number|identifier|serial|sn|desc|description))*"
)
# Other headings that tell instruments or depths apart, if less surely.
_INSTRUMENT = re.compile(
    r"(\w+ )?(instrument|sensor|logger|probe|sonde|thermistor|channel|device|mooring|tag|hobo|i ?button"
    r"|serial|s ?n|deployment|position|layer|stratum|location|station|site|method|series|file)"
    r"( ?(index|id|code|name|no|num|number|serial|sn|s n))*|id|level"
)
_LAYER = re.compile(r"(?i)(near.)?(surface|top|bottom|mid(dle)?|shallow|deep)|\d+(\.\d+)? ?m")
_DEPTH = re.compile(
    r"\b((?<!secchi )(?<!snow )depth|z|tiefe|profondeur|profundidade?|profondità|diepte|dybde|djup|水深"
    r"|dbar|decibars?)\b|sensor height|height above|^(dep|prof)( m)?$"
)
_POSITION = re.compile(r"\b(depth|lat|lon|latitude|longitude)\b")
_CLOCK = re.compile(r"\b(time|timestamp|datetime|hh|hr|hour|mm|mn|min|minute|zeit|uhrzeit|heure|hora)\b")
_APART = 2.0  # °C between groups of rows on the same days, beyond which they are hardly one series
_METRES = {"mm": 0.001, "cm": 0.01, "ft": 0.3048, "feet": 0.3048}


def _how_to_pick(grid: Grid, label: str, text: str, sign: str = "==") -> str:
    """The code that keeps the rows in which a column has this text, or is below this number."""
    forms = set(grid.columns[label].texts.forms())
    numeric = sign == "<" or all(
        is_blank(form) or (marks(form) and not re.match(r"0\d{4}", form)) for form in forms
    )
    value = re.sub(r"^0+(?=\d)", "", text).replace(",", ".") if numeric else repr(text)
    if grid.dimension:
        return (
            "Keep the readings that you want: data = xr.open_dataset(path), then "
            f"ck.read_temperature(data.isel({{{grid.dimension!r}: data[{label!r}] {sign} {value}}}))."
        )
    return (
        "Keep the rows that you want: table = ck.read_table(path), then "
        f"ck.read_temperature(table[table[{label!r}] {sign} {value}])."
    )


def keep_water_rows(grid: Grid, name: str) -> None:
    """In a table with a row for each measurement of anything, leave only the water temperatures."""
    _keep_parameter(grid, name)
    _keep_means(grid)
    for label, column in grid.columns.items():
        if any(words(text) in ("air", "in air", "atmosphere") for text in column.texts.sample(20)):
            water = next((text for text in column.texts if "water" in words(text)), "water")
            raise InputError(
                f"Column {label!r} of {grid.name} says that some readings are of the air. "
                + _how_to_pick(grid, label, water)
            )


def _keep_parameter(grid: Grid, name: str) -> None:
    parameter = parameter_column(grid)
    if parameter is None or (kind_of(name) and len(grid.columns[parameter].texts) == 1):
        return
    column = grid.columns[parameter]
    kinds = {text: kind_of(text) for text in column.texts}
    kinds |= {text: "water" for text in column.texts if text == "10"}  # the USGS's 00010, after a spreadsheet
    wanted = [text for text in kinds if kinds[text] == "water"] or [t for t in kinds if kinds[t] == "unsaid"]
    if not wanted and kind_of(name):
        return
    if len(wanted) != 1:
        raise InputError(
            f"Column {parameter!r} of {grid.name} names {'several' if wanted else 'no'} water temperatures: "
            f"{listing(map(repr, wanted or column.texts), 20)}. "
            + (_how_to_pick(grid, parameter, wanted[0]) if wanted else "Use a file that has one.")
        )
    grid.notes.append(f"The rows with {wanted[0]!r} in column {parameter!r} were used.")
    if re.search(r"°[cfk]|\bdeg|0001[01]| [cfk]$", words(wanted[0])):
        grid.units.setdefault(name, wanted[0])
    grid.keep(column.where(set(wanted)))


def _keep_means(grid: Grid) -> None:
    """Of the USGS's daily statistics, each in a row of its own, leave the means."""
    for label, column in grid.columns.items():
        if re.fullmatch(r"stat(istic)?( id| cd| code)?", words(label)):
            means = {text for text in column.texts if re.fullmatch(r"0*3|mean", text.casefold())}
            if means and len(means) < len(column.texts):
                grid.notes.append(f"The rows with {min(means)!r}, the mean, in column {label!r} were used.")
                grid.keep(column.where(means))
            elif all(re.fullmatch(r"0000[12]|(max|min)(imum)?", text.casefold()) for text in column.texts):
                grid.doubts.append(f"Column {label!r} says that these are daily extremes, not means.")
            return


def check_one_place(grid: Grid, name: str, days: Days, celsius: Floats) -> None:
    """Refuse readings from several sites on the same days, and warn of any other mixture."""
    day = (days.numbers - days.numbers.min()).astype(np.int64)
    others = {label: column for label, column in grid.columns.items() if len(column.texts) > 1}
    others = {label: column for label, column in others.items() if label not in [name, *days.columns]}
    for label in filter(lambda label: _PLACE.fullmatch(words(label)), others):
        _check_places(grid, label, day)
    clocks = [label for label in others if _CLOCK.search(words(label))]
    others = {label: column for label, column in others.items() if label not in clocks and not is_flag(label)}
    moment = combinations(*(_identities(grid.columns[label]) for label in days.columns + clocks))
    repeated = moment.max() + 1 <= 0.9 * len(day)

    for label, column in others.items():
        remedy = _several_depths(grid, label, day) or _several_instruments(grid, label, day)
        if not remedy and (_is_label(column) or _POSITION.search(words(label))):
            at_once = repeated and _distinct(moment, column.codes) > 1.1 * (moment.max() + 1)
            if at_once or _contrast(column, day, celsius) > _APART:
                remedy = _how_to_pick(grid, label, next(filter(None, column.texts)))
        elif not remedy and repeated and len(column.texts) <= 10:  # numbers, under an unknown heading
            tells_apart = _distinct(moment, column.codes) > 0.9 * len(day)
            if tells_apart and _contrast(column, day, celsius) > _APART:
                remedy = _how_to_pick(grid, label, next(filter(None, column.texts)))
        if remedy:
            grid.doubts.append(f"Readings that differ in column {label!r} were averaged. {remedy}")
            return
    spread = 2 * np.nanmean(np.abs(_departures(celsius, moment))) if repeated else np.inf
    if repeated and (clocks or moment.max() + 1 > _distinct(day)):
        if spread > _APART:
            grid.doubts.append(
                f"Readings with the same date and time were averaged, though they differ by about "
                f"{spread:.0f} °C. Check that they are from one place."
            )
            return
        grid.notes.append("Readings with the same date and time were averaged.")
    if spread > 1e-9 and (row := _second_pass(day)):  # the same download twice over does no harm
        grid.doubts.append(
            f"From line {grid.lines[row]:,} the record goes over the same days again, and all were averaged. "
            "If those are another depth or instrument, keep the rows of one."
        )


def _check_places(grid: Grid, label: str, day: Ints) -> None:
    column = grid.columns[label]
    places = [text for text in column.texts if text]
    if len({text.casefold() for text in places}) < 2:
        return
    if _share_days(day, column.codes, ~column.where({""})):
        raise InputError(
            f"{grid.name} has several series on the same days: column {label!r} holds "
            f"{listing(map(repr, places))}. " + _how_to_pick(grid, label, places[0])
        )
    grid.doubts.append(
        f"The record joins {listing(map(repr, places))} of column {label!r}, one after another."
    )


def _share_days(day: Ints, groups: Ints, rows: Bools) -> bool:
    """Whether groups of rows overlap by more than one logger does when it hands over to the next."""
    day, groups = day[rows], groups[rows]
    shared = _distinct(day, groups) - _distinct(day)
    return shared > 0 and (shared >= _distinct(groups) or shared > _distinct(day) / 2)


def _several_instruments(grid: Grid, label: str, day: Ints) -> str:
    """The remedy, if a column names instruments or layers that were read on the same days."""
    column = grid.columns[label]
    if len(column.texts) > min(200, len(day) / 2):
        return ""
    names = [text for text in column.texts if not is_blank(text)]
    if not (_INSTRUMENT.fullmatch(words(label)) or all(map(_LAYER.fullmatch, names))):
        return ""
    measured = words(label) == "level" and (len(names) > 10 or any("." in text for text in names))
    if measured or not _share_days(day, column.codes, column.where(set(names))):
        return ""
    return f"It holds {listing(map(repr, names))}. {_how_to_pick(grid, label, names[0])}"


def _several_depths(grid: Grid, label: str, day: Ints) -> str:
    """The remedy, if a column holds separate depths or casts, and not one sensor's depth in the tide."""
    heading = words(f"{label} {grid.units.get(label, '')}")
    if not _DEPTH.search(heading):
        return ""
    column = grid.columns[label]
    metre = 1 / next((_METRES[word] for word in heading.split() if word in _METRES), 1)
    depths = to_numbers((text.replace(",", ".") for text in column.texts), ".")
    levels = np.unique(depths[np.isfinite(depths)])
    if len(levels) < 2:
        return ""
    depths = depths[column.codes]
    gaps = np.flatnonzero(np.diff(levels) >= 0.5 * metre)
    layer = np.searchsorted(levels[gaps], depths)
    usual = np.isfinite(depths) & (np.bincount(layer)[layer] >= 0.02 * len(day))  # not the odd trip on deck
    by_day = pd.Series(depths).groupby(day)
    # A moored sensor runs every day, and no tide is over 16 m. Casts are made now and then.
    moored = by_day.ngroups > np.ptp(day) / 2 > 0
    casts = (by_day.max() - by_day.min()).median() > (16 if moored else 2) * metre
    cut = (levels[gaps[0]] + levels[gaps[0] + 1]) / 2 if len(gaps) else np.median(levels)
    remedy = f"Their depths run from {levels[0]:g} to {levels[-1]:g}. " + _how_to_pick(
        grid, label, f"{cut:g}", "<"
    )
    if casts or _share_days(day, layer, usual):
        return remedy
    if moored and _distinct(layer[usual]) > 1 and np.ptp(by_day.median().dropna()) > 5 * metre:
        grid.doubts.append(
            f"The record joins several depths of column {label!r}, one after another. {remedy}"
        )
    return ""


def _second_pass(day: Ints) -> int:
    """The row at which an orderly record first goes back over days that it has covered, or else 0."""
    steps = np.diff(day)
    turns = min(np.flatnonzero(steps < 0), np.flatnonzero(steps > 0), key=len)
    revisited = np.count_nonzero(steps) + 1 - _distinct(day)
    orderly = 0 < len(turns) <= len(day) / 10
    return int(turns[0]) + 1 if orderly and revisited >= max(3, 2 * len(turns)) else 0


def _identities(column: Column) -> Ints:
    """Codes that are the same for the same text, even where a long column has stored it twice."""
    return np.unique(np.fromiter(map(hash, column.texts), np.int64), return_inverse=True)[1][column.codes]


def _is_label(column: Column) -> bool:
    return len(column.texts) <= 30 and not any(map(is_value, column.texts))


def _departures(values: Floats, groups: Ints) -> Floats:
    """Each value less the mean of its group."""
    known = ~np.isnan(values)
    means = np.bincount(groups, np.where(known, values, 0)) / np.maximum(np.bincount(groups, known), 1)
    return values - means[groups]


def _contrast(column: Column, day: np.ndarray, celsius: Floats) -> float:
    """How far apart, within a day, are the temperatures of a column's labels, or of its deep and shallow."""
    if _is_label(column):
        groups = np.where(column.where(set(filter(is_blank, column.texts))), np.nan, column.codes)
    else:
        depths = to_numbers((text.replace(",", ".") for text in column.texts), ".")[column.codes]
        groups = np.sign(_departures(depths, day).round(6))
    found = pd.Series(_departures(celsius, day)).groupby(groups).agg(["mean", "size"])
    means = found["mean"][found["size"] >= 0.02 * len(day)]
    return float(means.max() - means.min())


def _distinct(*codes: np.ndarray) -> int:
    """How many different combinations there are."""
    return int(combinations(*codes).max(initial=-1)) + 1
