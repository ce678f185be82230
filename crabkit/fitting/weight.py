"""The width–weight key, weight = a · width^b, from crabs that were measured and weighed."""

from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd

from ..core.columns import Table, as_table
from ..core.errors import InputError, counted
from ..core.typing import Floats
from ..core.units import UNITS, spelled
from ..io.counts import unused_counts
from .common.estimate import Band
from .common.free import FreeParameter
from .common.least_squares import LeastSquares
from .common.measurements import drop_zeros, take_measurements
from .common.result import Fit
from .common.rows import refuse_rows

# g per mm³ of width cubed: from a slender fish measured by its length to a lobster by its carapace.
PLAUSIBLE = (3e-6, 3e-3)


def fit_weight(data: Table, size: Hashable = "width", weight: Hashable = "weight") -> Fit:
    """Fit the width–weight key, weight = a · width^b.

    It is a straight line of ln weight on ln width, since large crabs scatter more than small ones. Taken back
    from logarithms, that line is the median weight, and would put biomass too low. So `a` includes the factor
    e^(σ²/2), and the key gives the mean weight at each width. σ is the fit's `.sigma`.

    Parameters
    ----------
    data
        A table with a row for each crab.
    size, weight
        The columns of widths in mm and of wet weights in g. If their headings give other units, the key is
        in those, and a warning gives `a` for mm and g.

    Returns
    -------
    Fit
        With `a` and `b`, as `ck.weight_from_width` and ``cohort.crab.biomass`` take them:
        ``ck.weight_from_width(127, **fit.params)``. ``.predict(widths)`` is the mean weight.

    References
    ----------
    The factor is that of the mean of a lognormal distribution. The blue crab's key, a = 0.000335 and
    b = 2.571, is from Brylawski & Miller (2003).

    Examples
    --------
    >>> import crabkit as ck
    >>> made_up = {"width": [40, 60, 80, 100, 120, 140], "weight": [4.6, 12.1, 27.0, 45.2, 76.3, 108.9]}
    >>> fit = ck.fit_weight(made_up)
    >>> print(f"{fit.params['a']:.5f}, {fit.params['b']:.2f}, {fit.predict(127):.0f} g")
    0.00037, 2.55, 86 g
    """
    table, columns, ours = as_table(data), {"width": size, "weight": weight}, {"width": "mm", "weight": "g"}
    rows, notes = take_measurements(table, columns, units=ours, any_unit=ours)
    units = rows.attrs["units"]
    for role, name in columns.items():
        refuse_rows(rows, role, name, rows[role] < 0, f"a {role} must be above 0")
        rows, zeros = drop_zeros(rows, name, rows[role] == 0)
        notes += zeros
    if len(rows) < 3 or rows["width"].nunique() < 2:
        raise InputError(
            f"There are {len(rows)} weighed crabs, of {counted(rows['width'].nunique(), 'width')}, but a key "
            "needs at least 3 crabs of 2 widths. Weigh more, both small and large."
        )
    problem = _Key(rows, units)
    if problem.best[1] <= 0:
        raise InputError(f"{weight!r} does not rise with {size!r}, so there is no key. Check the columns.")
    notes += unused_counts(table, size, used=[weight]) + _warnings(rows, units, *problem.best)
    return _WeightFit(problem, problem.best, notes, rows)


def _warnings(rows: pd.DataFrame, units: Mapping[str, str], a: float, b: float) -> list[str]:
    """Sentences about a key that is not in mm and g, or that is no crab's."""
    notes, millimetres, grams = [], UNITS[units["width"]].size, UNITS[units["weight"]].size
    if (millimetres, grams) != (1, 1):
        notes.append(
            f"This key is for widths in {spelled(units['width'])} and weights in {units['weight']}, but "
            f"crabkit's models take mm and g. For those, a = {a * grams / millimetres**b:.6g}, with the "
            "same b."
        )
    width, weight = rows["width"].median() * millimetres, rows["weight"].median() * grams
    if not PLAUSIBLE[0] <= weight / width**3 <= PLAUSIBLE[1]:
        notes.append(
            f"As read, a typical crab is {width:.3g} mm wide and weighs {weight:.3g} g, which no crab does. "
            "Check the units, and that the columns are not swapped. The models take a key for mm and g."
        )
    elif not 2 <= b <= 4:
        notes.append(
            f"b is {b:.2f}, but a weight rises about as the cube of a width. Check the columns, and weigh "
            "crabs over a wide range of widths."
        )
    return notes


class _Key(LeastSquares):
    """Lognormal weights whose mean is a · width^b. Their logarithms lie σ²/2 below its logarithm."""

    broadcasts = True
    interval = "profile"  # symmetric in ln a, so that a's limits stay above 0

    def __init__(self, rows: pd.DataFrame, units: Mapping[str, str]) -> None:
        widths, weights = rows["width"].to_numpy(), rows["weight"].to_numpy()
        b, intercept = np.polyfit(np.log(widths), np.log(weights), 1)
        self.bias = np.sum((np.log(weights / widths**b) - intercept) ** 2) / (len(rows) - 2) / 2
        self.best = np.array([np.exp(intercept + self.bias), b])
        self.x_label, self.y_label = f"Carapace width ({units['width']})", f"Weight ({units['weight']})"
        unit = f"{units['weight']}/{units['width']}^b"
        parameters = {
            "a": FreeParameter(
                0, open=True, scale=self.best[0], unit=unit, meaning="scale of the mean weight"
            ),
            "b": FreeParameter(meaning="exponent: 3 if shape does not change with size"),
        }
        super().__init__("Weight = a · width^b", parameters, {"width": widths}, weights, log=True)

    def predict(self, theta: Floats, width: Floats) -> Floats:
        if (width < 0).any():
            raise InputError(
                f"width has {np.nanmin(width):g}, but it cannot be negative. Correct that value."
            )
        return theta[0] * width ** theta[1]

    def at_cells(self, thetas: Floats) -> Floats:
        return super().at_cells(thetas) - self.bias


class _WeightFit(Fit):
    _problem: _Key

    def _band(self, x: Mapping[str, Floats], kind: str | None, level: float) -> Band:
        """Single crabs scatter about the median, not the mean."""
        fitted, lower, upper = super()._band(x, kind, level)
        median = np.exp(-self._problem.bias) if kind == "prediction" else 1.0
        return fitted, lower * median, upper * median
