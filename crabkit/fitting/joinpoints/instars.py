"""The instar model, refitted to crabs of known age."""

import re
from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...core.checks import check_widths
from ...core.columns import Table, as_table, find_column, name_cells
from ...core.errors import InputError, counted
from ...core.typing import Floats
from ...core.units import spelled, stated_unit
from ...io.counts import unused_counts
from ...models.instar import InstarModel
from ..common.measurements import size_codes, stated_scale, take_measurements, zero_times
from ..common.rows import refuse_rows
from .broken_line import BrokenLine
from .joinpoint import JoinpointFit
from .search import JoinSearch

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def fit_instars(
    data: Table,
    *,
    size: Hashable = "width",
    degree_days: Hashable = "degree_days",
    model: InstarModel | None = None,
) -> JoinpointFit:
    """Fit the two lines of an `InstarModel` to widths measured at known degree-days since settlement.

    Each width becomes a count of molts, fitted as by `fit_joinpoint` (Puckett 2006). The late
    slope is `slope + change`. Standard errors take every crab as independent, even within one sample.

    Parameters
    ----------
    data
        A row for each crab measured.
    size, degree_days
        The columns of widths in mm, and of degree-days since settlement above the model's `t_min`.
    model
        Supplies what is not fitted: `t_min`, the width at settlement and the growth per molt.

    Returns
    -------
    Fit
        As from `fit_joinpoint`, with an `InstarModel` as `.model`.

    References
    ----------
    Puckett (2006), M.S. thesis, University of Maryland, chapter 2.

    Examples
    --------
    >>> import crabkit as ck
    >>> pond = ck.datasets.load("synthetic_pond_instars")
    >>> fit = ck.fit_instars(pond, size="width", degree_days="degree_days")
    >>> fit.model.instar_after(2300)
    16
    """
    model = InstarModel() if model is None else model
    if not isinstance(model, InstarModel):
        raise InputError(f"model is {model!r}, but it must be a ck.InstarModel(...), or left out.")
    table = as_table(data)
    rows, notes = take_measurements(table, {"size": size, "degree_days": degree_days}, units={"size": "mm"})
    notes += unused_counts(table, size, used=[degree_days])
    cold = "a cold day adds nothing and never subtracts (ck.degree_days adds the days up)"
    refuse_rows(rows, "degree_days", degree_days, rows["degree_days"] < 0, cold)
    refuse_rows(rows, "size", size, rows["size"] <= 0, "a width must be a positive number of mm")
    warmth = rows["degree_days"].to_numpy()
    notes += _other_unit(table, degree_days) + size_codes(rows["degree_days"], degree_days)
    notes += zero_times(rows, degree_days, warmth, rows["size"].to_numpy())
    if (tiny := rows["size"] < model.settlement_width / 2).any():
        notes.append(
            f"Column {size!r} has {name_cells(rows['size'][tiny])}, under half of the model's width at "
            f"settlement, {model.settlement_width:g} mm. Give widths in mm, or a model= with this crab's "
            "settlement_width."
        )
    molts = model.instar_at(check_widths(f"Column {size!r}", rows["size"])) - 1.0
    if len(rows) < 5 or len(set(warmth)) < 4 or len(set(molts)) < 2:
        raise InputError(
            f"There are {len(rows)} crabs, of {counted(len(set(molts)), 'instar')} at {len(set(warmth))} "
            "different degree-days, but two lines need at least 5 crabs, of 2 instars at 4 different values. "
            "Add samples."
        )
    problem = _MoltLine(model, JoinSearch(warmth, np.asarray(molts), np.ones(len(rows))))
    theta = problem.optimum(problem.search)
    if min(theta[1], theta[1] + theta[2]) <= 0:
        notes.append(
            "One of the lines does not rise, and crabs cannot undo a molt, so this fit gives no model. "
            "Check that the degree-days are totals since settlement, or add crabs on that side of the join."
        )
    if problem.may_be_straighter(theta):
        notes.append("One straight line fits nearly as well, so the bend may be chance. Add older crabs.")
    return _InstarFit(problem, theta, notes, rows)


def _other_unit(table: pd.DataFrame, name: Hashable) -> list[str]:
    """A sentence if the heading says °F, degree-hours or plain days."""
    heading = find_column(table, name)
    time = stated_unit(table, heading, "day")
    if time == "day" and re.search("(?i)deg|dd|°|temp|therm|warm|heat|grad|c.days?", str(heading)):
        time = None
    if not (unit := "°F" if stated_scale(table, heading) == "F" else time):
        return []
    return [
        f"Column {heading!r} says that it is in {spelled(unit)}, but it is taken as degree-days in °C. "
        "Divide degree-days in °F by 1.8, and degree-hours by 24; ck.degree_days adds them up from "
        "temperatures. Then name the new column."
    ]


class _MoltLine(BrokenLine):
    def __init__(self, given: InstarModel, search: JoinSearch) -> None:
        super().__init__(search, 1, None, ("degree-days since settlement", "Molts since settlement"))
        self.title, self.x_label, self.given = "Instar model", "Degree-days since settlement", given

    def model(self, theta: Floats) -> InstarModel:
        intercept, slope, change, join = theta
        return self.given.replace(intercept=intercept, slope=slope, late_slope=slope + change, join=join)


class _InstarFit(JoinpointFit):
    def _plot(self, ax: "Axes | None", band: str | None, level: float) -> "Figure":
        figure = super()._plot(ax, band, level)
        (figure.axes[0] if ax is None else ax).locator_params(axis="y", integer=True)
        return figure
