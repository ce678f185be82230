"""Fitting a growth curve to sizes at known ages."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace

import numpy as np

from ...core.columns import Table, as_table
from ...core.errors import InputError
from ...core.typing import Floats
from ...core.units import UNITS
from ...core.water import DAYS_PER_YEAR
from ...io.counts import unused_counts
from ...models.curves.curve import Curve
from ...models.curves.equation import sizes_at
from ...models.curves.starts import Sample
from ..common.measurements import drop_zeros, take_measurements, unlike_years, zero_times
from ..common.rows import refuse_rows
from .birthday import find_birthday
from .problem import CurveProblem
from .request import CurveKind, make_request, read_curve
from .result import CurveFit

SKETCH_POINTS = 60


def fit_curve(
    model: CurveKind,
    data: Table,
    *,
    age: Hashable = "age",
    size: Hashable = "width",
    by: Hashable | None = None,
    shared: str | Iterable[str] | None = None,
    weights: Hashable | None = None,
    error: str = "additive",
    fixed: Mapping[str, float] | None = None,
) -> CurveFit:
    """Fit a growth curve to sizes at known ages, by least squares. No starting values are needed.

    Parameters
    ----------
    model
        A curve's class, such as `ck.VonBertalanffy` or your own, or one of `ck.Schnute.case`.
    data
        A table with a row for each animal, or for each mean.
    age, size
        Its columns, in years and mm unless a heading or a row of units says otherwise; the estimates are
        then in those units. `age` may also hold timedeltas, or be a pair of columns of dates.
    by, shared
        A column of groups, each with a curve of its own, and the parameters that they have in common.
    weights
        A column in proportion to 1 / variance, such as the number of animals behind a mean.
    error
        "additive" if all sizes scatter alike; "multiplicative" if the scatter grows with size. The curve is
        then the median size at age.
    fixed
        Parameters to hold at given values, as in ``{"t0": 0}``.

    Returns
    -------
    CurveFit
        A `Fit` whose `.model` is the curve, and which has `test_groups`.

    Examples
    --------
    >>> import crabkit as ck
    >>> crabs = {"age": [0.5, 1, 1.5, 2, 3, 4], "width": [68, 112, 145, 162, 186, 194]}
    >>> ck.fit_curve(ck.VonBertalanffy, crabs).params.round(2).to_dict()
    {'l_inf': 201.91, 'k': 0.83, 't0': 0.01}
    """
    curve, fixed = read_curve(model, fixed)
    columns = {"age": age, "size": size, "weights": weights}
    table = as_table(data)
    labels = {"group": by}
    if curve.follows_calendar:
        table, labels["position"] = table.assign(_position=np.arange(len(table))), "_position"
    in_any = ["size"] if curve.follows_calendar else ["size", "age"]  # seasons last a year
    rows, notes = take_measurements(
        table, columns, labels, units={"age": "yr", "size": "mm"}, any_unit=in_any, fitted=["size"]
    )
    notes += unused_counts(table, size, used=[age, by, weights], weights=True)
    ages, sizes = rows["age"].to_numpy(), rows["size"].to_numpy()
    if error != "multiplicative" and not sizes.all():  # multiplicative errors refuse a 0
        zero = (sizes == 0) & (ages > 0)
        rows, zeros = drop_zeros(rows, size, zero)
        ages, sizes, notes = ages[~zero], sizes[~zero], notes + zeros
    refuse_rows(rows, "age", age, ages < 0, "an age cannot be negative")
    if len(ages) > 1 and ages.min() == ages.max():
        raise InputError(
            f"Every row has the age {ages[0]:g}, but a curve needs several ages. Add animals of other ages, "
            "or use ck.fit_increments if they were measured twice."
        )
    if "t2" in curve.not_fitted and len(ages) > 1:
        fixed = {"t1": ages.min(), "t2": ages.max()} | fixed
    request = make_request(curve, fixed, rows, columns, shared=shared, error=error)
    notes += zero_times(rows, age, ages, sizes)
    notes += unlike_years(rows, age, notes, is_crab=size == "width")
    if curve.follows_calendar and "birthday" in curve.not_fitted and not _has_birthday(model, fixed):
        groups, places = request.x.get("group", np.zeros(len(ages))), rows["position"].to_numpy()
        years = ages * UNITS[rows.attrs["units"]["age"]].size / DAYS_PER_YEAR
        parts = [groups == code for code in np.unique(groups)]
        request = replace(request, birthdays=[find_birthday(table.iloc[places[p]], years[p]) for p in parts])
    return CurveFit(_AtAge(request), notes, rows, size)


def _has_birthday(model: CurveKind, fixed: Mapping[str, float]) -> bool:
    """Whether the user gave one. A curve that was made without has its class's."""
    return "birthday" in fixed and not (isinstance(model, Curve) and fixed["birthday"] == 1)


class _AtAge(CurveProblem):
    about = "size at age"

    def observe(self, curve: Curve, x: Mapping[str, Floats]) -> Floats:
        return sizes_at(curve, x["age"])

    def sketch(self) -> Sample:
        ages, means, weights = self.cells["age"], self.cell_means, self.cell_weights
        if len(ages) > SKETCH_POINTS:
            part = np.arange(len(ages)) * SKETCH_POINTS // len(ages)
            total = np.bincount(part, weights).astype(float)
            ages, means = (np.bincount(part, weights * each) / total for each in (ages, means))
            weights = total
        sizes = self.link.invert(means)
        sizes = np.maximum(sizes, 1e-3 * sizes.max() or 1.0)
        return Sample(ages, sizes, weights / sizes**2 if self.log else weights)
