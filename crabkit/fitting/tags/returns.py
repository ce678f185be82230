"""Tag returns: reading them, and counting their molts by the rules of Taylor & Hoenig (1990)."""

from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd

from ...core.checks import check_number
from ...core.columns import Table, as_table, headings_of, number_column, take_columns
from ...core.errors import InputError, listing, warn
from ...core.typing import Bools, Floats, Ints
from ...core.units import UNITS
from ..common.dates import day_pair, day_warnings, duration_column
from ..common.measurements import take_measurements
from ..common.rows import name_rows

MIN_GAIN = 6.0  # mm; two measurements of one shell can differ by nearly this much
SOFT_DAYS = 60.0  # a snow crab's new shell is soft for two or three months, and it cannot molt meanwhile
SPLIT = 0.17  # of the width at release; a greater gain took two molts
ROUNDING = 1.0  # mm
SMALL = 30.0  # mm; below this width, any gain that MIN_GAIN lets count is two molts
# The column of days at liberty, that of release dates and that of recapture dates. Each may be None.
Times = tuple[Hashable, Hashable, Hashable]


def classify_molts(
    data: Table,
    *,
    before: Hashable = "before",
    after: Hashable = "after",
    days: Hashable | None = None,
    released: Hashable | None = None,
    recaptured: Hashable | None = None,
    min_gain: float = MIN_GAIN,
    split: float = SPLIT,
    soft_days: float = SOFT_DAYS,
) -> pd.DataFrame:
    """Count each tagged crab's molts by the rules that Taylor & Hoenig (1990) drew for male snow crabs.

    A gain under `min_gain` is no molt. A gain of more than `split` times the width at release is two molts,
    and anything between is one. Two molts in under `soft_days` are impossible, and get no count. For other
    crabs or sizes, let `fit_molts` infer the counts instead.

    Parameters
    ----------
    data
        A table with a row for each recaptured crab.
    before, after
        The columns of width in mm at release and at recapture.
    days, released, recaptured
        Optional: the column of days at liberty (numbers or timedeltas), or the two columns of dates. Cells
        may be empty.
    min_gain
        In the unit of the widths. The default is 6 mm, so it becomes 0.6 for widths in cm.
    split, soft_days
        A share of the width at release, and a number of days.

    Returns
    -------
    DataFrame
        A copy of `data` with `gain`, `molts`, and `days_at_liberty` if times were given. Give it to
        ``fit_molts(..., molts="molts")``.

    References
    ----------
    Taylor & Hoenig (1990), CAFSAC Research Document 90/1.

    Examples
    --------
    >>> returns = {"before": [95, 95, 95], "after": [96, 106, 118]}
    >>> classify_molts(returns)["molts"].tolist()
    [0, 1, 2]
    """
    split = check_number("split", split, above=0, at_most=3, hint="It is a share: for 17%, give 0.17.")
    table = as_table(data)
    columns = {"before": before, "after": after}
    crabs, unit, notes = read_returns(table, columns, (days, released, recaptured), min_gain)
    if min_gain == MIN_GAIN:
        min_gain, misfits = _default_min_gain(crabs.before, unit, split)
        notes += misfits
    # Rounded, so that 70.1 − 64.1 is the 6 mm that was meant.
    gain = (crabs.after - crabs.before).round(9)
    crabs["gain"] = gain
    crabs["molts"] = (gain >= min_gain) * (1.0 + (gain.to_numpy() > (split * crabs.before).round(9).array))
    hasty, rejections = too_fast(crabs, soft_days)
    crabs["molts"] = crabs.molts.mask(hasty).astype("Int64")
    added = (
        crabs.set_index("position").reindex(range(len(table))).filter(["gain", "molts", "days_at_liberty"])
    )
    if clashes := [name for name in added if name in table]:
        notes.append(f"In the result, the new {listing(map(repr, clashes))} takes the place of the table's.")
    for note in notes + rejections:
        warn(note)
    return table.assign(**{name: column.array for name, column in added.items()})


def _default_min_gain(before: pd.Series, unit: str, split: float) -> tuple[float, list[str]]:
    """6 mm in the unit of the widths, and a sentence if the paper's rules do not suit these crabs."""
    notes, millimetres = [], UNITS[unit].size
    if unit == "mm" and before.max() < SMALL:
        return MIN_GAIN / 10, [
            f"The widths are all under {SMALL:g}, so they are taken as cm, and min_gain as "
            f"{MIN_GAIN / 10:g}. Give min_gain= in their unit to settle it. If they are mm, these rules for "
            "crabs of 82 to 113 mm do not suit them: let ck.fit_molts infer the counts."
        ]
    if unit != "mm" and before.median() * millimetres > 500:  # converted since, under the old heading
        notes.append(f"The widths are said to be in {unit}, but are too large for that and are taken as mm.")
        millimetres = 1
    if split == SPLIT and not 60 <= (typical := before.median() * millimetres) <= 150:
        notes.append(
            f"These crabs are typically {typical:.0f} mm wide, but the rules were drawn for snow crabs of "
            "82 to 113 mm. Give min_gain= and split= to suit them, or let ck.fit_molts infer the counts."
        )
    return MIN_GAIN / millimetres, notes


def read_returns(
    table: pd.DataFrame, columns: Mapping[str, Hashable], times: Times, min_gain: float
) -> tuple[pd.DataFrame, str, list[str]]:
    """The checked rows with their `position` in the table, the unit of width, and sentences about them."""
    min_gain = check_number("min_gain", min_gain, above=0, unit="mm")
    before, after, widths = columns["before"], columns["after"], {"before": "mm", "after": "mm"}
    crabs, notes = take_measurements(table, columns, units=widths, any_unit=widths)
    unit = next((each for each in crabs.attrs.pop("units").values() if each != "mm"), "mm")
    crabs["position"] = _positions(table, columns)
    if crabs.empty:
        raise InputError(
            f"The table has no row with both widths, {before!r} and {after!r}. Check that it was read right."
        )
    if any(name is not None for name in times):
        liberty, odd_times = _days_at_liberty(table, *times)
        crabs, notes = crabs.assign(days_at_liberty=liberty[crabs.position]), notes + odd_times
    if (empty := (crabs.before <= 0) | (crabs.after <= 0)).any():
        raise InputError(
            f"A width is zero or negative in {name_rows(crabs, empty)}, but widths are positive numbers. "
            "If that is a code for a missing value, empty those cells."
        )
    loss = crabs.before - crabs.after
    if (shrank := loss >= min_gain).any():
        raise InputError(
            f"A crab shrank by {'up to ' * int(shrank.sum() > 1)}{round(loss.max(), 2)} {unit} in "
            f"{name_rows(crabs, shrank)}, but measuring error explains less than min_gain, {min_gain:g} "
            f"{unit}. Check the tag number, and that before and after are not swapped; or leave those rows "
            "out."
        )
    if (smaller := loss > ROUNDING / UNITS[unit].size + 1e-9).any():
        notes.append(
            f"A crab shrank, by up to {loss.max():g} {unit}, in {name_rows(crabs, smaller)}. That is taken "
            "as measuring error."
        )
    return crabs.copy(), unit, notes


def _positions(table: pd.DataFrame, columns: Mapping[str, Hashable]) -> Ints:
    """Where the complete rows stand in the table, whose own labels may repeat."""
    return take_columns(table.reset_index(drop=True), columns)[0].index.to_numpy()


def _days_at_liberty(
    table: pd.DataFrame, days: Hashable, released: Hashable, recaptured: Hashable
) -> tuple[Floats, list[str]]:
    """For every row of the table, with NaN where it is unknown."""
    if (released is None) != (recaptured is None) or (days is not None and released is not None):
        raise InputError(
            "Give the time at liberty in one way: as days=, or as both released= and recaptured=."
        )
    if len(pair := headings_of(table, days)) == 2:
        return _days_at_liberty(table, None, *pair)
    if days is not None:
        duration = duration_column(table, days)
        liberty = number_column(table, days).to_numpy() if duration is None else duration
        notes = day_warnings(table, days)
    else:
        first, last, _ = day_pair(table, released, recaptured)
        liberty, notes = last - first, day_warnings(table, recaptured)
    if (backwards := liberty < 0).any():
        raise InputError(
            f"The recapture is before the release in {name_rows(table, backwards)}, by "
            f"{listing(f'{-each:g}' for each in liberty[backwards])} days. Correct the dates, or empty them."
        )
    return liberty, notes


def too_fast(crabs: pd.DataFrame, soft_days: float) -> tuple[Bools, list[str]]:
    """Which crabs had no time for their `molts`, and a sentence if any."""
    soft_days = check_number("soft_days", soft_days, at_least=0, unit="days")
    if "days_at_liberty" not in crabs:
        return np.zeros(len(crabs), bool), []
    hasty = crabs.days_at_liberty.to_numpy() < (crabs.molts.to_numpy() - 1) * soft_days
    cases = listing(
        f"{crab.molts:g} molts in {crab.days_at_liberty:g} days" for crab in crabs[hasty].itertuples()
    )
    sentence = (
        f"Rejected {name_rows(crabs, hasty)}: {cases} is impossible if a shell takes {soft_days:g} days to "
        "harden (soft_days)."
    )
    if hasty.sum() > max(2, np.sum(crabs.molts > 1) / 4):
        sentence += (
            " So many suggest that the times are not in days, or that this crab needs a lower soft_days."
        )
    return hasty, [sentence] if hasty.any() else []
