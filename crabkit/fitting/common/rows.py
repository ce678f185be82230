"""Naming the rows of a user's table that a fit refuses or warns of."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...core.columns import name_cells
from ...core.errors import InputError, listing
from ...core.typing import Bools, Floats

FAR = 8  # residual SDs: beyond what skewed or fanning scatter gives, but short of a slipped decimal point


def name_rows(table: pd.DataFrame, chosen: ArrayLike) -> str:
    """The chosen rows, by the user's own labels."""
    labels = table.index[np.asarray(chosen)]
    return f"row{'s' * (len(labels) > 1)} {listing(labels)}"


def refuse_rows(rows: pd.DataFrame, role: str, column: Hashable, bad: Bools | pd.Series, rule: str) -> None:
    """An InputError that names the rows of one column that break a rule, if there are any."""
    if bad.any():
        cells = name_cells(rows[role][bad])
        raise InputError(f"Column {column!r} has {cells}, but {rule}. Correct those rows, or leave them out.")


def far_rows(residuals: Floats, observed: Floats) -> Bools:
    """Which rows lie far from a least-squares fit."""
    # The SD comes from the nearest nine rows in ten, so that an outlier cannot hide by inflating it.
    misses = np.abs(residuals)
    if len(misses) < 12:
        return np.zeros(len(misses), bool)
    sd = np.sort(misses)[int(0.9 * (len(misses) - 1))] / 1.645
    return misses > max(FAR * sd, 1e-6 * np.abs(observed).max())


def outliers(rows: pd.DataFrame, residuals: Floats, observed: Floats) -> list[str]:
    """A sentence about the rows that lie far from a least-squares fit, if any do."""
    far = far_rows(residuals, observed)
    if not far.any():
        return []
    return [
        f"The fit misses {name_rows(rows, far)} by over {FAR} times the scatter of the rest, and least "
        "squares is pulled hard by such values. Look for a slip in typing, or a code for a missing value."
    ]
