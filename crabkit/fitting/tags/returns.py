"""Tag returns: reading them, and counting their molts by the rules of Taylor & Hoenig (1990)."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ...core.checks import check_number
from ...core.columns import as_table, number_column, take_columns
from ...core.errors import InputError, listing, warn
from ...core.typing import Bools
from ..common.dates import day_column
from ..common.rows import name_rows

MIN_GAIN = 6.0  # mm; two measurements of one shell can differ by nearly this much
SOFT_DAYS = 60.0  # a snow crab's new shell is soft for two or three months, and it cannot molt meanwhile
ROUNDING = 1.0  # mm


def classify_molts(
    data: Any,
    *,
    before: Hashable = "before",
    after: Hashable = "after",
    days: Hashable | None = None,
    released: Hashable | None = None,
    recaptured: Hashable | None = None,
    min_gain: float = MIN_GAIN,
    split: float = 0.17,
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
        Optional: the column of days at liberty, or the two columns of dates. Cells may be empty.

    Returns
    -------
    DataFrame
        A copy of `data` with `gain` in mm, `molts`, and `days_at_liberty` if times were given. Give it to
        ``fit_molts(..., molts="molts")``.

    Examples
    --------
    >>> returns = {"before": [95, 95, 95], "after": [96, 106, 118]}
    >>> classify_molts(returns)["molts"].tolist()
    [0, 1, 2]
    """
    split = check_number("split", split, above=0, at_most=3, hint="It is a share: for 17%, give 0.17.")
    table = as_table(data)
    crabs, notes = read_returns(table, before, after, None, days, released, recaptured, min_gain)
    # Rounded, so that 70.1 − 64.1 is the 6 mm that was meant.
    gain = (crabs.after - crabs.before).round(9)
    crabs["gain"] = gain
    crabs["molts"] = (gain >= min_gain) * (1.0 + (gain.to_numpy() > (split * crabs.before).round(9).array))
    hasty, doubts = too_fast(crabs, soft_days)
    crabs["molts"] = crabs.molts.mask(hasty).astype("Int64")
    added = (
        crabs.set_index("position").reindex(range(len(table))).filter(["gain", "molts", "days_at_liberty"])
    )
    if clashes := [name for name in added if name in table]:
        notes.append(f"In the result, the new {listing(map(repr, clashes))} takes the place of the table's.")
    for note in notes + doubts:
        warn(note)
    return table.assign(**{name: column.array for name, column in added.items()})


def read_returns(
    table: pd.DataFrame,
    before: Hashable,
    after: Hashable,
    molts: Hashable | None,
    days: Hashable | None,
    released: Hashable | None,
    recaptured: Hashable | None,
    min_gain: float,
) -> tuple[pd.DataFrame, list[str]]:
    """The checked rows, with their `position` in the table, and sentences about them."""
    min_gain = check_number("min_gain", min_gain, above=0, unit="mm")
    crabs, notes = take_columns(
        table.assign(_position=np.arange(len(table))),
        {"before": before, "after": after, "molts": molts},
        {"position": "_position"},
    )
    if crabs.empty:
        raise InputError(
            f"The table has no row with both widths, {before!r} and {after!r}. Check that it was read right."
        )
    liberty = _days_at_liberty(table, days, released, recaptured)
    if liberty is not None:
        crabs = crabs.assign(days_at_liberty=liberty.to_numpy()[crabs.position])
    if (empty := (crabs.before <= 0) | (crabs.after <= 0)).any():
        raise InputError(
            f"A width is zero or negative in {name_rows(crabs, empty)}, but widths are positive numbers of "
            "mm. If that is a code for a missing value, empty those cells."
        )
    loss = crabs.before - crabs.after
    if (shrank := loss >= min_gain).any():
        raise InputError(
            f"A crab shrank by {'up to ' * int(shrank.sum() > 1)}{round(loss.max(), 2)} mm in "
            f"{name_rows(crabs, shrank)}, but measuring error explains less than min_gain, {min_gain:g} mm. "
            "Check the tag number, and that before and after are not swapped; or leave those rows out."
        )
    if (smaller := loss > ROUNDING + 1e-9).any():
        notes.append(
            f"A crab shrank, by up to {loss.max():g} mm, in {name_rows(crabs, smaller)}. That is taken as "
            "measuring error."
        )
    return crabs.copy(), notes


def _days_at_liberty(
    table: pd.DataFrame, days: Hashable | None, released: Hashable | None, recaptured: Hashable | None
) -> pd.Series | None:
    if (released is None) != (recaptured is None) or (days is not None and released is not None):
        raise InputError(
            "Give the time at liberty in one way: as days=, or as both released= and recaptured=."
        )
    if days is not None:
        liberty = number_column(table, days)
    elif released is not None:
        (first, dated), (last, also_dated) = day_column(table, released), day_column(table, recaptured)
        if dated != also_dated:
            raise InputError(
                f"One of {released!r} and {recaptured!r} holds dates and the other numbers. Make them alike."
            )
        liberty = last - first.to_numpy()
    else:
        return None
    if (backwards := liberty < 0).any():
        raise InputError(
            f"The recapture is before the release in {name_rows(table, backwards)}, by "
            f"{listing(f'{-each:g}' for each in liberty[backwards])} days. Correct the dates, or empty them."
        )
    return liberty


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
    return hasty, [sentence] if hasty.any() else []
