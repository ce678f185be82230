"""The columns that a fit is given, with their units, and the slips that are common in them."""

from collections.abc import Collection, Hashable, Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...core.columns import Table, as_table, find_column, name_cells, take_columns
from ...core.typing import Bools, Floats
from ...core.units import UNITS, conversion, spelled, stated_unit, unit_beneath
from ...io.series.headings import unit_in
from .dates import code_warning, duration_column, time_codes
from .rows import name_rows

# The ratios between the units that get mixed up.
SLIPS = {"length": (10, 25.4, 100, 1000), "time": (12, 30.4, 52, 365.25), "weight": (10, 28.35, 453.6, 1000)}


def take_measurements(
    data: Table,
    numbers: Mapping[str, Hashable | None],
    labels: Mapping[str, Hashable | None] | None = None,
    *,
    units: Mapping[str, str],
    any_unit: Collection[str] = (),
    fitted: Collection[str] = (),
) -> tuple[pd.DataFrame, list[str]]:
    """`take_columns`, for columns that have units. `units` gives the kit's unit for each such role.

    A duration may be timedeltas or a pair of columns of dates, and comes back in the kit's unit. Numbers are
    never converted. A column that states another unit draws a sentence, unless its role is in `any_unit`:
    the fit then labels its results from ``rows.attrs["units"]``, which has the unit of each role.
    ``rows.attrs["assumed"]`` lists the roles whose unit nothing states. A role in `fitted` is not searched
    for odd values, which the fit can judge better by giving `odd_values` its predictions.

    >>> table = {"in": ["2020-05-01"], "out": ["2020-05-15"], "CW (cm)": [9.5]}
    >>> roles, units = {"time": ("in", "out"), "size": "CW (cm)"}, {"time": "day", "size": "mm"}
    >>> rows, notes = take_measurements(table, roles, units=units, any_unit=["size"])
    >>> rows.to_dict("records"), rows.attrs["units"]
    ([{'time': 14.0, 'size': 9.5}], {'time': 'day', 'size': 'cm'})
    """
    table, names, found, notes = as_table(data), dict(numbers), dict(units), []
    assumed: list[str] = []
    given = {role: name for role, name in numbers.items() if name is not None and role in units}
    for role, name in given.items():
        wanted = units[role]
        duration = duration_column(table, name, wanted) if UNITS[wanted].kind == "time" else None
        if duration is not None:
            names[role] = f"_{role}"
            table = table.assign(**{str(names[role]): duration})
            continue
        heading = find_column(table, name)
        stated = stated_unit(table, heading, wanted)
        found[role] = stated or wanted
        assumed += [] if stated else [role]
        if found[role] != wanted and role not in any_unit:
            notes.append(
                f"Column {heading!r} says that it is in {spelled(found[role])}, but it is taken as "
                f"{spelled(wanted)}. Convert it, and name the new column: "
                f"{conversion(heading, found[role], wanted)}"
            )
    rows, missing = take_columns(table, names, labels)
    for role, name in given.items():
        is_time = UNITS[units[role]].kind == "time"
        if role not in fitted:
            column = rows[role]
            codes = time_codes(column, name) if is_time and names[role] == name else []
            notes += codes or odd_values(column, name, units[role])
    rows.attrs.update(units=found, assumed=assumed)
    return rows, missing + notes


def stated_scale(table: pd.DataFrame, heading: Hashable) -> str | None:
    """The scale of temperature that a column's row of units or its heading gives: "C", "F" or "K"."""
    return unit_in(unit_beneath(table, heading)) or unit_in(str(heading))


def odd_values(column: pd.Series, name: Hashable, unit: str, expected: Floats | None = None) -> list[str]:
    """A sentence about a few values that would be like the rest if they were in another unit.

    They stand far apart from all the others. If `expected` values are given, they are far from their own.
    """
    values, kind = column.to_numpy(float), UNITS[unit].kind
    if len(values) < 5:
        return []
    if codes := size_codes(column, name):
        return codes + odd_values(column[~_nines(values)], name, unit)
    odd = _apart(values, kind)
    if expected is not None:
        odd = (odd & ((values > 2 * expected) | (values < expected / 2))) | _unexpected(values, expected)
    if not odd.any():
        return []
    return [
        f"Column {name!r} has {name_cells(column[odd])}, far from the rest, as a value in another unit or "
        "with a slipped decimal point would be. It is used as it stands: correct it, or leave it out."
    ]


def size_codes(column: pd.Series, name: Hashable) -> list[str]:
    """A sentence if the greatest values are nines, which no measurement would give so often or so far off."""
    nines = _nines(column.to_numpy(float))
    return [code_warning(column[nines], name, "a measurement")] if nines.any() else []


def _nines(values: Floats) -> Bools:
    if not values.max(initial=0) >= 999:
        return np.zeros(len(values), bool)
    nines = np.isin(values, [999, 999.9, 999.99, 9999, 99999])
    return nines & (values > (1 if nines.sum() > 2 else 2.5) * values[~nines].max(initial=0)) & ~nines.all()


def _apart(values: Floats, kind: str) -> Bools:
    """Up to a twentieth of the values, beyond a wide gap, that a change of unit would put among the rest."""
    few, odd = max(1, len(values) // 20), np.zeros(len(values), bool)
    ordered = np.sort(values[values > 0])
    gaps = ordered[1:] / ordered[:-1]
    if len(ordered) < 5 or gaps.max() <= 3.5:
        return odd
    # A short time or a light animal is natural. Weights spread as the cube of widths do.
    high = np.flatnonzero(gaps > (8 if kind == "weight" else 3.5))
    low = np.flatnonzero(gaps > {"length": 4, "weight": 100, "time": np.inf}[kind])
    top = ordered[high[high >= len(gaps) - few].min(initial=len(gaps))]
    bottom = ordered[low[low < few].max(initial=-1) + 1]
    for factor in SLIPS[kind]:
        moved = np.where(values > top, values / factor, values * factor)
        odd |= ((values > top) | (values < bottom)) & (moved >= bottom / 1.5) & (moved <= top * 1.5)
    return odd


@np.errstate(all="ignore")
def _unexpected(values: Floats, expected: Floats) -> Bools:
    """Values five times off, where nine in ten of the others like them are less than twice off."""
    misses, level = np.abs(np.log(values / expected)), np.log(expected).round(1)
    far = (misses > np.log(5)) & np.isfinite(misses)
    odd = np.zeros(len(values), bool)
    for each in np.unique(level[far]) if far.mean() <= 0.5 else ():
        alike = ~far & (np.abs(level - each) < np.log(2))
        if alike.sum() >= 3 and np.mean(misses[alike] < np.log(2)) >= 0.9:
            odd |= far & (level == each)
    return odd


def drop_zeros(rows: pd.DataFrame, name: Hashable, zero: Bools) -> tuple[pd.DataFrame, list[str]]:
    """The rows without those marked `zero`, whose 0 can only mean "not measured", and a sentence if any."""
    if not zero.any():
        return rows, []
    return rows[~zero], [
        f"Column {name!r} is 0 in {name_rows(rows, zero)}. That is taken to mean 'not measured', and "
        f"{zero.sum():,} of {len(rows):,} rows left out. Empty those cells, or correct them."
    ]


def zero_times(rows: pd.DataFrame, name: Hashable, times: Floats, sizes: Floats) -> list[str]:
    """A sentence if animals at time 0 are as large as the old ones, as where 0 stands for "not aged"."""
    if times.all() or times.min() < 0 or not times.any():
        return []
    zero, aged = times == 0, np.median(sizes[times > 0])
    youngest = np.median(sizes[times == times[times > 0].min()])
    large = zero & (sizes > max(aged, 1.3 * youngest))
    if large.sum() < zero.sum() / 3:
        return []
    return [
        f"Column {name!r} is 0 in {name_rows(rows, large)}, for animals that seem older than most. If 0 "
        "means 'not aged', empty those cells: they are used as 0."
    ]


def unlike_years(rows: pd.DataFrame, name: Hashable, notes: list[str], *, is_crab: bool = True) -> list[str]:
    """A sentence if ages of no stated unit are too high for years, or come in steps such as 3, 6, 9."""
    # One odd age, which the `notes` name already, does not show the unit of the rest.
    if "age" not in rows.attrs["assumed"] or any(note.startswith(f"Column {name!r} h") for note in notes):
        return []
    ages = rows["age"].to_numpy()
    oldest = ages.max()
    stepped = oldest >= 12 and not (ages % 1).any() and np.gcd.reduce(ages.astype(int)) % 3 == 0
    if not (stepped or oldest > (30 if is_crab else 100)):
        return []
    return [
        f"The ages run to {oldest:g}, which looks like {'days or ' * int(oldest > 100)}months. The fit is "
        "right in that unit, but its labels, simulate and any seasons take ages as years. Divide days by "
        "365.25, or months by 12; or put the unit in the heading, as in 'age (months)' or 'age (years)'."
    ]


def fractional_counts(counts: ArrayLike, remedy: str = "Give the numbers that were measured.") -> list[str]:
    """A sentence if counts, which a likelihood takes as crabs, seem to be densities or shares."""
    counts = np.asarray(counts)
    if np.abs(counts - counts.round()).max() <= 1e-6:
        return []
    return [
        f"The counts are not whole numbers, yet are taken as {counts.sum():,.0f} crabs. If they are "
        f"densities or shares, the intervals and AICc are wrong. {remedy}"
    ]
