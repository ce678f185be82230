"""The rows that `fit_maturity` is given: single crabs, or counts by size."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from ...core.columns import Table, as_table, find_column, take_columns
from ...core.errors import InputError, listing
from ...io.counts import words
from ...io.frequencies import read_sizes
from ..common.measurements import fractional_counts
from ..common.rows import name_rows, refuse_rows
from ..common.samples import size_notes
from .claws import USUAL_SLOPE

LABELS = {
    **dict.fromkeys(["1", "1.0", "true", "t", "yes", "y", "mature", "mat", "m", "adult", "a"], 1.0),
    **dict.fromkeys(
        ["0", "0.0", "false", "f", "no", "n", "immature", "imm", "i", "juvenile", "juv", "j"], 0.0
    ),
    **dict.fromkeys(["adolescent", "subadult"], 0.0),
    "": np.nan,
}
SLIP = 3.0  # a claw so many times too large or too small for its crab was not measured as the others were


def read_crabs(
    data: Table, size: Hashable, mature: Hashable, claw: Hashable, by: Hashable
) -> tuple[pd.DataFrame, str, list[str]]:
    """Complete rows of `width`, `count`, `mature` (a number of crabs) or `claw`, and any `group`.

    Also the unit of width, and sentences about the rows.
    """
    table = as_table(data)
    role, column = ("mature", _maturity_column(table, mature)) if claw is None else ("claw", claw)
    kept = [find_column(table, name) for name in (column, by) if name is not None]
    measured = read_sizes(_with_totals(table, kept[0]) if claw is None else table, size, keep=kept)
    labels = measured.labels
    columns = {
        "width": measured.rows["size"].array,
        "count": measured.rows["count"].array,
        str(kept[0]): (_as_numbers(labels[kept[0]]) if claw is None else labels[kept[0]]).array,
    } | ({} if by is None else {"group": labels[kept[1]].array})
    rows = pd.DataFrame(columns, labels.index)
    rows = rows[(rows["count"] > 0) | rows["width"].isna()]
    roles = {"width": "width", role: str(kept[0]), "count": "count"}
    rows, missing = take_columns(rows, roles, {"group": None if by is None else "group"})
    if rows.empty:
        raise InputError(f"No row has both a width and {column!r}. Check the rows that you selected.")
    # The reader's own note on rows with no size would repeat the one on missing values.
    notes = [note for note in size_notes(measured) if "missing" not in note] + missing
    notes += fractional_counts(rows["count"])
    if claw is None:
        rows["mature"] = _mature_crabs(rows, column, measured.counted)
    else:
        _check_claws(rows, column)
    return rows, measured.unit, notes


def _maturity_column(table: pd.DataFrame, mature: Hashable) -> Hashable:
    try:
        return find_column(table, mature)
    except InputError as error:
        raise InputError(f"{error} Name it as mature=; or, to go by claws alone, give claw=.") from None


def _with_totals(table: pd.DataFrame, mature: Hashable) -> pd.DataFrame:
    """A tally of mature crabs beside one of immature crabs, or of all, gets a column 'count'."""
    named = {words(name): name for name in table.columns if table[name].dtype.kind in "iuf"}
    if "count" in named or table[mature].dtype.kind not in "iuf":
        return table
    if other := next((named[each] for each in ("immature", "n immature", "juvenile") if each in named), None):
        table = table.fillna({mature: 0, other: 0})
        return table.assign(count=table[mature] + table[other]).drop(columns=other)
    return table.rename(columns={named["total"]: "count"}) if "total" in named else table


def _as_numbers(column: pd.Series) -> pd.Series:
    """Words for mature and immature as 1 and 0."""
    if column.dtype.kind in "iuf":
        return column
    texts = column.astype(object).where(column.notna(), "").astype(str).str.strip().str.casefold()
    unread = ~texts.isin(LABELS)
    if unread.any() or {"m", "f"} <= set(texts):  # M and F are sexes
        cells = listing(map(repr, column[unread if unread.any() else texts != ""].unique()))
        raise InputError(
            f"Column {column.name!r} has {cells}, but it must say whether each crab is mature: 1 or 0, True "
            "or False, 'yes' or 'no', 'mature' or 'immature'. Turn it into those, and empty the cells of "
            "crabs whose maturity is unknown."
        )
    return texts.map(LABELS).astype(float)


def _mature_crabs(rows: pd.DataFrame, column: Hashable, counted: bool) -> pd.Series:
    """In a tally, a row says that all its crabs are mature or none, or gives their share or their number."""
    values, shares = rows["mature"], rows["mature"].between(0, 1)
    if values.isin([0, 1]).all() or (counted and shares.all()):
        return values * rows["count"]
    if not counted or values.max() <= 2:
        odd = ~values.isin([0, 1])
        raise InputError(
            f"Column {column!r} has {listing(f'{each:g}' for each in values[odd].unique())} in "
            f"{name_rows(rows, odd)}, but it must be 1 for mature and 0 for immature. If these are stages, "
            f"say which are mature, as in data[{column!r}] = data[{column!r}].map({{1: 0, 2: 1}}). If they "
            "are numbers or shares of crabs, give each row's total in a column 'count'."
        )
    rule = "the mature crabs must be from 0 to the row's count"
    refuse_rows(rows, "mature", column, (values < 0) | (values > rows["count"]), rule)
    return values


def _check_claws(rows: pd.DataFrame, column: Hashable) -> None:
    refuse_rows(
        rows, "claw", column, rows["claw"] <= 0, "a claw must be above 0 (empty a cell that has none)"
    )
    for _, group in rows.groupby("group", observed=True) if "group" in rows else [(None, rows)]:
        relative = np.log(group["claw"] / group["width"] ** USUAL_SLOPE)
        far = (relative - relative.median()).abs() > np.log(SLIP)
        rule = (
            f"that is over {SLIP:g} times too large or too small for the crab's width, as a slipped decimal "
            "point or a regrowing claw would be"
        )
        refuse_rows(group, "claw", column, far, rule)
