"""Fitting a growth curve to sizes at known ages."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...core.columns import take_columns
from ...core.declared import declarations
from ...core.errors import InputError
from ...core.typing import Floats
from ...models.curves.curve import Curve
from ...models.curves.starts import Sample
from ..common.result import Fit
from ..common.rows import refuse_rows
from .problem import CurveProblem
from .request import make_request, read_curve

SKETCH_POINTS = 60


def fit_curve(
    model: Any,
    data: Any,
    *,
    age: Hashable = "age",
    size: Hashable = "width",
    by: Hashable | None = None,
    shared: str | Iterable[str] | None = None,
    weights: Hashable | None = None,
    error: str = "additive",
    fixed: Mapping[str, float] | None = None,
) -> "CurveFit":
    """Fit a growth curve to sizes at known ages, by least squares. No starting values are needed.

    Parameters
    ----------
    model
        A curve's class, such as `ck.VonBertalanffy` or your own, or one of `ck.Schnute.case`.
    data
        A table with a row for each animal, or for each mean.
    age, size
        Its columns. Other units than years and mm can be fitted, but `simulate` reads a curve in those.
    by, shared
        A column of groups, each with a curve of its own, and the parameters that they have in common.
    weights
        A column in proportion to 1 / variance, such as the number of animals behind a mean.
    error
        "additive" if all sizes scatter alike; "multiplicative" if the scatter grows with size. The curve is
        then the median size at age.
    fixed
        Parameters to hold at given values, as in ``{"t0": 0}``.

    Examples
    --------
    >>> import crabkit as ck
    >>> crabs = {"age": [0.5, 1, 1.5, 2, 3, 4], "width": [68, 112, 145, 162, 186, 194]}
    >>> ck.fit_curve(ck.VonBertalanffy, crabs).params.round(2).to_dict()
    {'l_inf': 201.91, 'k': 0.83, 't0': 0.01}
    """
    curve, fixed = read_curve(model, fixed)
    columns = {"age": age, "size": size, "weights": weights}
    rows, notes = take_columns(data, columns, {"group": by})
    ages = rows["age"].to_numpy()
    refuse_rows(rows, "age", age, ages < 0, "an age cannot be negative")
    if len(ages) > 1 and ages.min() == ages.max():
        raise InputError(
            f"Every row has the age {ages[0]:g}, but a curve needs several ages. Add animals of other ages, "
            "or use ck.fit_increments if they were measured twice."
        )
    if "t2" in curve._constants and len(ages) > 1:
        fixed = {"t1": ages.min(), "t2": ages.max()} | fixed
    request = make_request(curve, fixed, rows, columns, shared=shared, error=error)
    if ages.max() > 100:
        notes.append(
            f"The ages run to {ages.max():g}, which looks like days or months. The fit is right in that "
            "unit, but simulate, and any seasons, take ages as years. Divide days by 365.25, or months by 12."
        )
    return CurveFit(_AtAge(request), notes, rows)


class _AtAge(CurveProblem):
    about = "size at age"

    def observe(self, curve: Curve, x: Mapping[str, Floats]) -> Floats:
        return curve.size_at(x["age"])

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


class CurveFit(Fit):
    """A fitted growth curve. With groups, parameters are named as in ``l_inf[F]``."""

    _problem: CurveProblem

    def __init__(self, problem: CurveProblem, warnings: Iterable[str], rows: pd.DataFrame) -> None:
        super().__init__(problem, problem.search(), warnings, rows)
        problem.ran_away = bool(self._estimate.withheld.any())

    def test_groups(self) -> pd.DataFrame:
        """Likelihood-ratio tests of whether the groups differ (Kimura 1980).

        There is a row for each parameter, tested by sharing it, and a row "all" for one common curve.
        A small `p_value` is evidence that the groups differ in it.
        """
        from scipy.special import chdtrc

        problem, request = self._problem, self._problem.request
        apart = tuple(name for name, slots in problem.slots.items() if len(slots) > 1)
        if not apart:
            raise InputError(
                "This fit has no parameter that differs between groups, so there is nothing to test. "
                "Fit again with by= naming a column of two or more groups, such as sex."
            )
        tests = {}
        for label, names in ({name: (name,) for name in apart} | {"all": apart}).items():
            simpler = type(problem)(replace(request, shared=request.shared + names))
            chisq = max(2 * (self.loglik - simpler.loglik(simpler.search())), 0.0)
            df = len(problem.parameters) - len(simpler.parameters)
            tests[label] = {"chisq": chisq, "df": df, "p_value": chdtrc(df, chisq)}
        return pd.DataFrame.from_dict(tests, orient="index").rename_axis("shared")

    def _summary(self) -> tuple[str, list[list[str]], str, list[str]]:
        title, rows, footer, warnings = super()._summary()
        curve = self._problem.curve
        held = [name for name in declarations(curve) if name not in self._problem.slots]
        values = ", ".join(
            f"{name} = {value:.4g}"
            if isinstance(value := getattr(curve, name), float)
            else f"{name} = {value}"
            for name in held
        )
        return title, rows, f"{footer} Not estimated: {values}." if held else footer, warnings
