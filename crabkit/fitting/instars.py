"""The instar model, refitted to crabs of known age."""

from collections.abc import Hashable
from typing import Any

from ..core.checks import check_widths
from ..core.columns import take_columns
from ..core.errors import InputError, listing
from ..core.typing import Floats
from ..models.instar import InstarModel
from .joinpoint import JoinpointFit, _BrokenLine, fit_joinpoint


def fit_instars(
    data: Any, *, size: Hashable, degree_days: Hashable, model: InstarModel | None = None
) -> JoinpointFit:
    """Fit the two lines of an `InstarModel` to widths measured at known degree-days since settlement.

    Each width becomes a count of molts, and `fit_joinpoint` fits those counts (Puckett 2006). The late
    slope is `slope + change`. Standard errors take every crab as independent, even within one sample.

    Parameters
    ----------
    data
        A row for each crab measured.
    size, degree_days
        The columns of widths in mm, and of degree-days since settlement above the model's `t_min`.
    model
        Supplies what is not fitted: `t_min`, the width at settlement and the growth per molt.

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
    rows, notes = take_columns(data, {"size": size, "degree_days": degree_days})
    if len(bad := rows.index[rows["degree_days"] < 0]):
        raise InputError(
            f"Column {degree_days!r} is negative in row {listing(bad)}, but a cold day adds nothing and "
            "never subtracts. Add the days up with ck.degree_days."
        )
    rows["molts"] = model.instar_at(check_widths(f"Column {size!r}", rows["size"])) - 1
    line = fit_joinpoint(rows, x="degree_days", y="molts")
    problem = _MoltLine(
        line._problem.search, 1, None, ("degree-days since settlement", "Molts since settlement")
    )
    problem.title, problem.x_label, problem.given = "Instar model", "Degree-days since settlement", model
    if (line.segments["slope"] <= 0).any():
        notes.append(
            "One of the lines does not rise, and crabs cannot undo a molt, so this fit gives no model. "
            "Check that the degree-days are totals since settlement, or add crabs on that side of the join."
        )
    fit = JoinpointFit(problem, line._theta, notes, None)
    fit.warnings += [each for each in line.warnings if each not in fit.warnings]
    return fit


class _MoltLine(_BrokenLine):
    given: InstarModel

    def model(self, theta: Floats) -> InstarModel:
        intercept, slope, change, join = theta
        return self.given.replace(intercept=intercept, slope=slope, late_slope=slope + change, join=join)
