"""The result of fitting a growth curve."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...core.declared import declarations
from ...core.errors import InputError, warn
from ...core.typing import Floats
from ...core.units import spelled
from ...models.curves.equation import warn_of_negative
from ..common.inputs import read_inputs
from ..common.intervals import tells_of_short_intervals
from ..common.measurements import odd_values
from ..common.result import Fit
from .diagnosis import lopsided
from .francis import Francis
from .problem import CurveProblem


class GrowthFit(Fit):
    """A fit whose model is a growth curve, whatever the data."""

    def _other_units(self) -> list[str]:
        """Those that the curve's values are in, other than mm and years."""
        raise NotImplementedError

    @property
    def model(self) -> Any:
        """The fitted curve, ready for `simulate`, or a dict of them for groups."""
        if other := self._other_units():
            warn(
                f"This curve's values are in {' and '.join(map(spelled, other))}, as the data were, but its "
                "own table and ck.simulate take them as mm and years. For those, fit columns in mm and "
                "years, under headings that say so."
            )
        return super().model

    def predict(self, *at: ArrayLike, **named: ArrayLike) -> Any:
        """The fitted size at given inputs, such as ages. With none, at the rows of the data."""
        sizes = super().predict(*at, **named)
        if (at or named) and np.any(sizes < 0):
            _warn_of_negative(read_inputs(self._problem, at, named), sizes)
        return sizes

    def _band_table(
        self, x: Mapping[str, Floats], fitted: Floats, lower: Floats, upper: Floats
    ) -> pd.DataFrame:
        _warn_of_negative(x, fitted)
        return super()._band_table(x, fitted, lower, upper)


def _warn_of_negative(x: Mapping[str, Floats], sizes: Floats) -> None:
    if "age" in x:
        warn_of_negative(x["age"], sizes)
    elif np.any(sizes < 0):
        warn("The curve gives a negative width, which no animal has. Check that `elapsed` is not negative.")


class CurveFit(GrowthFit):
    """A fitted growth curve. With groups, parameters are named as in ``l_inf[F]``."""

    _problem: CurveProblem | Francis

    def __init__(
        self, problem: CurveProblem | Francis, warnings: Iterable[str], rows: pd.DataFrame, size: Hashable
    ) -> None:
        super().__init__(problem, problem.search(), warnings, rows)
        if isinstance(problem, CurveProblem):
            problem.ran_away = bool(self._estimate.undetermined.any())
        self._size = size

    def _examine(self) -> list[str]:
        problem, estimate, found = self._problem, self._estimate, super()._examine()
        if self._table is not None and not any(
            sentence.startswith(f"Column {self._size!r} has") for sentence in found
        ):
            found += odd_values(
                self._table["size"], self._size, "mm", problem.predict(self._theta, **problem.x)
            )
        is_told = estimate.withheld.any() or any(map(tells_of_short_intervals, found))
        if isinstance(problem, CurveProblem) and not is_told:
            found += lopsided(problem, self._theta, estimate.stderr)
        return found

    def _other_units(self) -> list[str]:
        own = {declared.unit for declared in declarations(self._problem.request.curve).values()}
        shown = {each.unit for each in self._problem.parameters.values()}
        return [unit for kit, unit in self._problem.request.units.items() if unit != kit and shown - own]

    def test_groups(self) -> pd.DataFrame:
        """Likelihood-ratio tests of whether the groups differ (Kimura 1980).

        There is a row for each parameter, tested by sharing it, and a row "all" for one common curve.
        A small `p_value` is evidence that the groups differ in it.
        """
        from scipy.special import chdtrc

        problem, request = self._problem, self._problem.request
        apart = tuple(name for name in request.free if request.kinds.count(name) > 1)
        if not apart:
            raise InputError(
                "This fit has no parameter that differs between groups, so there is nothing to test. "
                "Fit again with by= naming a column of two or more groups, such as sex."
            )
        tests = {}
        for label, names in ({name: (name,) for name in apart} | {"all": apart}).items():
            simpler = problem.sharing(names)
            chisq = max(2 * (self.loglik - simpler.loglik(simpler.search())), 0.0)
            df = len(problem.parameters) - len(simpler.parameters)
            tests[label] = {"chisq": chisq, "df": df, "p_value": chdtrc(df, chisq)}
        return pd.DataFrame.from_dict(tests, orient="index").rename_axis("shared")

    def _summary(self) -> tuple[str, list[list[str]], str, list[str]]:
        title, rows, footer, warnings = super()._summary()
        request = self._problem.request
        held = {
            name: getattr(request.curve, name)
            for name in declarations(request.curve)
            if name not in request.free
        }
        if request.birthdays:
            held["birthday"] = " and ".join(f"{day:g}" if day else "unknown" for day in request.birthdays)
        if isinstance(self._problem, Francis):
            held |= self._problem.held
        values = ", ".join(
            f"{name} = {value:.4g}" if isinstance(value, float) else f"{name} = {value}"
            for name, value in held.items()
        )
        return title, rows, f"{footer} Not estimated: {values}." if held else footer, warnings
