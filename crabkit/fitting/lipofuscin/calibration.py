"""Calibrating lipofuscin, a pigment that builds up in nerve tissue and is not shed, against known ages."""

import re
from collections.abc import Hashable

import numpy as np
import pandas as pd

from ...core.columns import Table, as_table, find_column, number_column
from ...core.errors import InputError, counted, unknown
from ...io.counts import unused_counts
from ..common.dates import code_warning
from ..common.measurements import size_codes, take_measurements, unlike_years, zero_times
from ..common.result import Fit
from ..common.rows import refuse_rows
from .ages import LipofuscinFit, check_indices
from .lines import CURVES, Linear


def fit_lipofuscin(
    data: Table,
    age: Hashable = "age",
    index: Hashable | None = None,
    *,
    log_index: Hashable | None = None,
    n: Hashable | None = None,
    stderr: Hashable | None = None,
    curve: str = "linear",
) -> LipofuscinFit:
    """Calibrate lipofuscin against known ages: ln index = intercept + slope · age (Puckett 2006, chapter 3).

    Parameters
    ----------
    data, age
        A table, and its column of ages in years. Timedeltas will do, or a pair of columns of dates.
    index, log_index
        The column of the lipofuscin index in µg per mg of protein, or else of its natural logarithm. With
        neither, the column "lipofuscin" is used, or failing that "log_index" with any "n" and "stderr".
    n, stderr
        If each row is the mean of a group: the columns of its number of crabs and of the standard error of
        its mean `log_index`. The fit is then exactly the one that the single crabs would give.
    curve
        "linear", or "logistic" for an index that levels off. Compare the two with `ck.compare`.

    Returns
    -------
    Fit
        With `.age_at(index)`, `.age_classes(...)`, `.prediction_error(...)` and `.r_squared`.

    References
    ----------
    Puckett (2006), M.S. thesis, University of Maryland, chapter 3.

    Examples
    --------
    >>> import crabkit as ck
    >>> ponds = ck.datasets.load("puckett_2006_table3_3")
    >>> fit = ck.fit_lipofuscin(ponds, age="age", log_index="log_index", n="n", stderr="stderr")
    >>> fit.params.round(2).to_dict()
    {'intercept': -3.82, 'slope': 1.73}
    >>> fit.age_at(0.2).round(2)
       lipofuscin  age  lower  upper   age_class  extrapolated
    0         0.2  1.27   0.66    1.9  0.5 to 1.5         False
    """
    if curve not in tuple(CURVES):
        raise unknown("curve", curve, CURVES)
    table = as_table(data)
    if index is None and log_index is None:
        if "lipofuscin" in table or "log_index" not in table:
            index = "lipofuscin"
        else:
            log_index = "log_index"
            n, stderr = ("n", "stderr") if n is None and {"n", "stderr"} <= set(table) else (n, stderr)
    rows, notes = _observations(table, age, index, log_index, n, stderr)
    problem = CURVES[curve](rows)
    ages, needed = rows["age"].nunique(), len(problem.parameters)
    if ages < needed or problem.df < 1:
        raise InputError(
            f"The table has {counted(problem.n, 'crab')} of {counted(ages, 'age')}, but a {curve} "
            f"calibration needs at least {needed + 1} crabs of {needed} ages. Assay crabs of more ages."
        )
    fit = LipofuscinFit(problem, problem.maximize(problem.starts()), notes, rows)
    line = Linear(rows)
    if not Fit(line, line.starts()).confint().loc["slope", "lower"] > 0:
        fit.warnings.append("The index does not clearly rise with age, so this calibration cannot tell ages.")
    if curve == "logistic" and not fit.predict(rows["age"].max()) > 0.9 * fit.params["asymptote"]:
        fit.warnings.append("The oldest crabs have not levelled off, so the asymptote is an extrapolation.")
    return fit


def _observations(
    table: pd.DataFrame, age: Hashable, index: Hashable, log_index: Hashable, n: Hashable, stderr: Hashable
) -> tuple[pd.DataFrame, list[str]]:
    """Rows of `age` and `index`, and for groups `n` and `stderr`."""
    if index is not None and log_index is not None:
        raise InputError(
            "Both index and log_index are given, but they are one measurement. Give one of them."
        )
    if (n is None) != (stderr is None) or (n is not None and log_index is None):
        raise InputError(
            "Group means need all of log_index=, n= and stderr=: the mean of each group's ln index, its "
            "number of crabs, and that mean's standard error. Without them the scatter of single crabs is "
            "unknown."
        )
    if n is not None:  # a lone crab has no standard error, and needs none
        table = table.copy()
        table[find_column(table, stderr)] = number_column(table, stderr).mask(number_column(table, n) == 1, 0)
    columns = {"age": age, "index": index, "log": log_index, "n": n, "stderr": stderr}
    rows, notes = take_measurements(table, columns, units={"age": "yr"})
    if n is None:
        notes += unused_counts(table, log_index if index is None else index, used=[age])
    if rows.empty:
        raise InputError(
            "There are no crabs with both an age and an index. Check the rows that you selected."
        )
    if log_index is not None:
        rows["index"] = np.exp(rows["log"].clip(upper=700))
    check_indices(rows["index"])
    refuse_rows(rows, "age", age, rows["age"] < 0, "an age must not be negative")
    if n is not None:
        whole = (rows["n"] >= 1) & (rows["n"] % 1 == 0)
        refuse_rows(rows, "n", n, ~whole, "n must be a whole number above 0")
        refuse_rows(rows, "stderr", stderr, rows["stderr"] < 0, "a standard error must not be negative")
    notes += zero_times(rows, age, rows["age"].to_numpy(), rows["index"].to_numpy())
    notes += unlike_years(rows, age, notes)
    if index is not None:
        notes += size_codes(rows["index"], index) + _other_unit(find_column(table, index))
    elif (zero := rows["log"] == 0).any():  # a true 0 has neighbours, and is no commoner than they are
        others = rows["log"][~zero]
        if others.abs().min() > 0.3 or zero.sum() > 2 * others.value_counts().max():
            notes.append(code_warning(rows["log"][zero], log_index, "a logarithm"))
    if n is not None and (zero := (rows["stderr"] == 0) & (rows["n"] > 2)).any():
        notes.append(code_warning(rows["stderr"][zero], stderr, "a standard error"))
    return rows, notes


def _other_unit(heading: Hashable) -> list[str]:
    """A sentence if the heading gives the index another unit than µg per mg."""
    unit = re.search(r"(?<![a-z])([pnµμum]?g)[ _]?(?:/|per)[ _]?([µμum]?g)(?![a-z])", str(heading))
    if unit is None or (unit[1][0] in "µμu" and unit[2] == "mg"):
        return []
    return [
        f"Column {heading!r} says that it is in {unit[1]}/{unit[2]}, but the fit's labels say µg/mg. The "
        "ages are right if every index that you give it is in the column's unit."
    ]
