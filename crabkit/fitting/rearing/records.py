"""From a table of crab, date and width to the molts in it, and the intermolts between them."""

from collections.abc import Hashable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...core.checks import check_number
from ...core.columns import Table, as_table, find_column, headings_of, name_cells, take_columns
from ...core.errors import InputError, listing, unknown
from ...core.temperature import as_water, daily_values, spans
from ...core.typing import Bools, Floats, Ints
from ...core.units import stated_unit
from ...io.counts import spare_counts
from ..common.dates import EPOCH, as_dates, day_column, day_warnings
from ..common.measurements import stated_scale
from ..common.rows import name_rows
from .intermolts import Intermolts

# A column's name; a number or a daily series; or one of those two for each tank.
TankTemperatures: TypeAlias = str | ArrayLike | Mapping[Hashable, ArrayLike]

LONGEST = 20_000  # days in one crab's record; more is a slip in a date


class Records(NamedTuple):
    """A row for each molt. Each begins an intermolt, which is 0 days long if the record ends there."""

    molts: pd.DataFrame  # the user's other columns, and crab, date, before, after, growth
    intermolts: Intermolts  # those of a day or more
    begun_by: Ints  # the position in `molts` of the molt that began each
    unit: str  # of the widths
    notes: list[str]


def read_records(
    data: Table,
    crab: Hashable,
    date: Hashable,
    width: Hashable,
    temperature: TankTemperatures,
    tank: Hashable | None,
    min_growth: float,
) -> Records:
    """Check the table, and find its molts. A molt is dated to the first row that shows the new width."""
    min_growth = check_number(
        "min_growth", min_growth, above=1, at_most=2, hint="It is a multiplier: for 3%, give 1.03."
    )
    table = as_table(data)
    day, dated = day_column(table, date)
    if isinstance(temperature, Mapping) != (tank is not None):
        raise InputError(
            "A dict of temperatures and tank= go together: temperature={'A': series, 'B': 24}, tank='tank'."
        )
    column: Hashable = temperature if isinstance(temperature, str) else None
    # Looked up first, so that an error lists only the user's own columns.
    crab, width, column, tank = (
        None if name is None else find_column(table, name) for name in (crab, width, column, tank)
    )
    seen, notes = take_columns(
        table.assign(_day=day.array, _position=np.arange(len(table))),
        {"day": "_day", "width": width, "water": column},
        {"crab": crab, "position": "_position"} | ({} if tank is None else {"water": tank}),
    )
    notes += day_warnings(table, date)
    if seen.empty:
        raise InputError("The table has no complete row of crab, date and width. Check how it was read.")
    seen = seen.assign(number=pd.factorize(seen.crab)[0]).sort_values(["number", "day"], kind="stable")
    number, day, widths = seen.number.to_numpy(), seen.day.to_numpy(int), seen.width.to_numpy()
    same = np.diff(number, prepend=-1) == 0
    _check_rows(seen, same, min_growth, day_warnings(table, date))
    if column is not None:
        notes += _odd_water(seen, column, stated_scale(table, column))
    notes += [
        f"Column {name!r} seems to count crabs, but each name in {crab!r} was taken as one crab. Give every "
        "crab rows and a name of its own. If these are not counts, leave the column out."
        for name in spare_counts(table, width, [crab, date, column, tank])
    ]

    molted = same & (widths >= np.roll(widths, 1) * min_growth)
    if not molted.any():
        raise InputError(
            f"No crab grew by the factor min_growth, {min_growth:g}, from one of its rows to the next, so "
            f"there is no molt to fit. Each crab needs several rows, with the same name in {crab!r}."
        )
    # Repeated measurements of one shell are averaged.
    shell = np.cumsum(molted | ~same) - 1
    size = np.bincount(shell, widths) / np.bincount(shell)
    at = np.flatnonzero(molted)
    before, after = size[shell[at] - 1], size[shell[at]]
    others = table.drop(
        columns=[find_column(table, name) for name in (crab, *headings_of(table, date), width)]
    )
    molts = others.iloc[seen.position.to_numpy()[at]].assign(
        crab=seen.crab.array[at],
        date=as_dates(day[at]) if dated else day[at],
        before=before,
        after=after,
        growth=after / before,
    )

    last = np.searchsorted(shell, shell[at], side="right") - 1
    finished = np.append(molted, False)[last + 1]
    ends = last + finished
    begun_by = np.flatnonzero(ends > at)
    days = (day[ends] - day[at])[begun_by]
    daily = np.full((len(days), days.max(initial=1)), -np.inf)
    water = _Temperatures(temperature, seen, dated)
    for row, first, stop in zip(daily, at[begun_by], ends[begun_by], strict=True):
        row[: day[stop] - day[first]] = water.between(first, stop)
    if len(days):
        as_water(daily[np.isfinite(daily)])  # refuses Fahrenheit and missing-value codes
    notes += _warnings(molts, np.diff(day, prepend=0)[same & ~molted], np.diff(day, prepend=0)[at])
    return Records(
        molts,
        Intermolts(daily, days, finished[begun_by]),
        begun_by,
        stated_unit(table, width, "mm") or "mm",
        notes,
    )


def _check_rows(seen: pd.DataFrame, same: Bools, min_growth: float, about_days: list[str]) -> None:
    widths, step = seen.width.to_numpy(), np.diff(seen.day, prepend=0)
    for wrong, message in [
        (widths <= 0, "A width is zero or negative in {}. If that is a code for none, empty the cell."),
        (
            same & (step == 0),
            "A crab has two rows on one date, in {}. Keep one; if they are two crabs, name them differently.",
        ),
        (same & (step > LONGEST), "A crab's date is decades after its last, in {}. Correct the date."),
        (
            same & (widths * min_growth <= np.roll(widths, 1)),
            f"A crab shrank in {{}}, by more than the measuring error that min_growth={min_growth:g} allows. "
            "Check the width and date. If a dead crab was replaced, give the new one a name of its own.",
        ),
    ]:
        if wrong.any():
            crabs = listing(seen.crab[wrong].unique())
            raise InputError(
                " ".join([*about_days, message.format(f"{name_rows(seen, wrong)} (crab {crabs})")])
            )


def _odd_water(seen: pd.DataFrame, name: Hashable, scale: str | None) -> list[str]:
    """Sentences about a column of temperatures that is said to be in °F, or has zeros or slips in it."""
    water, notes = seen.water, []
    if scale == "F" and water.min() > 27:  # lower ones have been converted since
        notes.append(
            f"Column {name!r} says that it is in °F, but it is taken as °C. Convert it, and name the new "
            f"column: data['celsius'] = (data[{name!r}] - 32) / 1.8"
        )
    for value in sorted({water.min(), water.max()}):
        here = (water == value).to_numpy()
        gap = np.abs(water[~here] - value).min()
        # A whole tank may be that far from the others, but then its crabs know no other water.
        passing = seen.crab[here].isin(seen.crab[~here]).all()
        if passing and (gap > 5 if value == 0 else gap > 8 and here.sum() <= max(1, len(seen) / 50)):
            notes.append(
                f"Column {name!r} has {name_cells(water[here])}, far from every other temperature. It is "
                "used as it stands. If it is a slip, or means 'not measured', write the tank's temperature."
            )
    return notes


def _warnings(molts: pd.DataFrame, quiet_gaps: Ints, molt_gaps: Ints) -> list[str]:
    notes = []
    gain = np.log(molts.growth.to_numpy())
    typical = np.median(gain)
    if (huge := gain > max(2 * typical, typical + 8 * np.median(np.abs(gain - typical)))).any():
        notes.append(
            f"The growth in {name_rows(molts, huge)} is more than that of two usual molts, but is counted "
            "as one. Check for a missed molt or a slip."
        )
    # Rows that show no molt reveal how often the crabs were checked, unless they only close the records.
    if len(quiet_gaps) > len(molt_gaps) and (gap := np.median(molt_gaps)) > 3:
        notes.append(
            f"Molts are dated to the first row with the new width, typically {gap:g} days after the row "
            "before. If they happened earlier, the molt curve is somewhat wider than the truth."
        )
    return notes


class _Temperatures:
    """The temperature of each day between two rows of one crab. A row's water holds until the next row."""

    def __init__(self, temperature: TankTemperatures, seen: pd.DataFrame, dated: bool) -> None:
        self._day, self._crab, self._dated = seen.day.to_numpy(int), seen.crab.array, dated
        self._water = seen.water.to_numpy() if "water" in seen else np.full(len(seen), None)
        self._series: dict[Hashable, tuple[Floats, int]] = {}
        if isinstance(temperature, str):
            return
        tanks = temperature if isinstance(temperature, Mapping) else {None: temperature}
        for name in pd.unique(self._water).tolist():
            if name not in tanks:
                raise unknown("temperature for tank", name, tanks)
            values, first_date = daily_values(tanks[name])
            if values.ndim and dated != (first_date is not None):
                raise InputError(
                    "One of the records and the daily temperatures has dates, and the other has not. Give "
                    "dates to both, or number the records' days from the first temperature, which is day 0."
                )
            self._series[name] = values, 0 if first_date is None else (first_date - EPOCH).days

    def between(self, first: int, stop: int) -> Floats:
        day, water = self._day[first : stop + 1], self._water[first:stop]
        if not self._series:
            return np.repeat(water, np.diff(day))
        found = np.concatenate([self._of(*stay) for stay in zip(water, day, day[1:], strict=False)])
        if np.isnan(found).any():
            missing = np.isnan(found)
            when = (
                spans(missing, as_dates(day[0]))
                if self._dated
                else f"day {listing(day[0] + np.flatnonzero(missing))}"
            )
            raise InputError(
                f"There is no temperature for {when}, when crab {self._crab[first]} was between molts. Every "
                "such day needs one. Fill the gap, or leave that crab out."
            )
        return found

    def _of(self, tank: Hashable, first: int, stop: int) -> Floats:
        values, offset = self._series[tank]
        if not values.ndim:
            return np.full(stop - first, values)
        at = np.arange(first, stop) - offset
        return np.where((at >= 0) & (at < len(values)), values.take(at, mode="clip"), np.nan)
