"""Making sure that the rows about to be averaged are one series: one quantity, from one place."""

import re

import numpy as np
import pandas as pd

from ...core.errors import InputError, listing
from ...core.typing import Floats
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
_APART = 2.0  # °C between groups of rows on the same days, beyond which they are hardly one series
_DEPTH = re.compile(r"\b(depth|z|layer|lat|lon|latitude|longitude)\b")
_CLOCK = re.compile(r"\b(time|timestamp|datetime|hh|hr|hour|mm|mn|min|minute|zeit|uhrzeit|heure|hora)\b")


def _how_to_pick(label: str, text: str) -> str:
    value = text if marks(text) and not text.startswith("00") else repr(text)
    return (
        "Keep the rows that you want: table = ck.read_table(path), then "
        f"ck.read_temperature(table[table[{label!r}] == {value}])."
    )


def keep_water_rows(grid: Grid, name: str) -> None:
    """In a table with a row for each measurement of anything, leave only the water temperatures."""
    _keep_parameter(grid, name)
    _keep_means(grid)
    for label, column in grid.columns.items():
        if any(words(text) in ("air", "in air", "atmosphere") for text in column.texts[:20]):
            water = next((text for text in column.texts if "water" in words(text)), "water")
            raise InputError(
                f"Column {label!r} of {grid.name} says that some readings are of the air. "
                + _how_to_pick(label, water)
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
            + (_how_to_pick(parameter, wanted[0]) if wanted else "Use a file that has one.")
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
    """Refuse readings from several sites on the same days, and warn of other mixtures."""
    day = pd.factorize(days.numbers)[0]
    others = {label: column for label, column in grid.columns.items() if len(column.texts) > 1}
    others = {label: column for label, column in others.items() if label not in [name, *days.columns]}
    for label in filter(lambda label: _PLACE.fullmatch(words(label)), others):
        places = [text for text in others[label].texts if text]
        named = ~others[label].where({""})
        if len({text.casefold() for text in places}) < 2:
            continue
        shared = _distinct(day[named], others[label].codes[named]) - _distinct(day[named])
        if (
            shared >= len(places) or shared > _distinct(day) / 2
        ):  # more than one logger handing over to the next
            raise InputError(
                f"{grid.name} has several series on the same days: column {label!r} holds "
                f"{listing(map(repr, places))}. " + _how_to_pick(label, places[0])
            )
        grid.doubts.append(
            f"The record joins {listing(map(repr, places))} of column {label!r}, one after another."
        )
    clocks = [label for label in others if _CLOCK.search(words(label))]
    moment = [grid.columns[label].codes for label in days.columns + clocks]
    moments = _distinct(*moment)
    others = {label: column for label, column in others.items() if label not in clocks and not is_flag(label)}
    repeated = moments <= 0.9 * len(day)
    depths = [label for label in others if _DEPTH.search(words(label))]
    labels = [label for label, column in others.items() if _is_label(column)]
    for label in depths + labels:
        at_once = repeated and _distinct(*moment, others[label].codes) > 1.1 * moments
        if at_once or _contrast(others[label], day, celsius) > _APART:
            grid.doubts.append(
                f"Readings that differ in column {label!r} were averaged. To use only some, pick their rows "
                "from ck.read_table(path), and give that table to ck.read_temperature."
            )
            return
    if repeated and (clocks or moments > _distinct(day)):
        spread = 2 * np.nanmean(np.abs(_departures(celsius, combinations(*moment))))
        if spread > _APART:
            grid.doubts.append(
                f"Readings with the same date and time were averaged, though they differ by about "
                f"{spread:.0f} °C. Check that they are from one place."
            )
        else:
            grid.notes.append("Readings with the same date and time were averaged.")


def _is_label(column: Column) -> bool:
    return len(column.texts) <= 30 and not any(map(is_value, column.texts))


def _departures(values: Floats, groups: np.ndarray) -> Floats:
    """Each value less the mean of its group."""
    return values - pd.Series(values).groupby(groups).transform("mean").to_numpy()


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
