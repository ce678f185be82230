"""The mature weight of a cohort over its life, from a last molt or a maturity ogive."""

from collections.abc import Callable
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import check_number
from ..core.errors import InputError, collect_warnings
from ..core.molt_checks import call, chances, numbers
from ..core.typing import Floats
from ..core.water import DAYS_PER_YEAR
from ..core.weight import Key
from ..engine.cohort import Cohort, fraction_above
from ..fitting.common.result import Fit, estimate_of

# The share that is mature in classes of width, from their lower and upper ends.
Ogive = Callable[[Floats, Floats], Floats]

Maturity = Fit | Callable[[Floats], ArrayLike] | float | None


def as_ogive(maturity: Maturity) -> Ogive | None:
    """What `maturity=` may be."""
    if maturity is None:
        return None
    if isinstance(maturity, Real):
        width = check_number("maturity", maturity, above=1, unit="mm", hint="Give the width at maturity.")
        return lambda lower, upper: fraction_above(lower, upper, width)
    if isinstance(maturity, Fit):
        units = {
            each.unit for name, each in estimate_of(maturity).problem.parameters.items() if name == "l50"
        }
        if units - {"mm"}:
            raise InputError(
                f"The maturity ogive was fitted to widths in {units.pop()}, but a cohort's are in mm. "
                "Convert the column to mm, under a heading that says so, and fit it again."
            )
    function = getattr(maturity, "predict", maturity)
    if not callable(function):
        raise InputError(
            f"maturity is a {type(maturity).__name__}, but it must be a result of ck.fit_maturity, a "
            "function of width that gives the share mature, or one width in mm."
        )

    def ogive(lower: Floats, upper: Floats) -> Floats:
        widths = (lower + upper).ravel() / 2
        with collect_warnings():  # a cohort passes through widths that no sample had
            share = numbers("maturity", call("maturity", function, widths), widths.shape)
        return (chances("maturity", share, widths) + np.zeros(widths.shape)).reshape(lower.shape)

    return ogive


class MatureBiomass:
    """Σ over the days of the mature weight alive, in g-years. With no `ogive`, the last molt is maturity."""

    def __init__(self, key: Key, ogive: Ogive | None) -> None:
        self._key, self._ogive = key, ogive
        # Cohorts at different F share their classes. Holding the array keeps its id from being reused.
        self._known: dict[int, tuple[Floats, Floats]] = {}

    def of(self, cohort: Cohort) -> float:
        grams = (cohort if self._ogive else cohort.terminal).total(self._grams)
        return float(grams.sum() - (grams[0] + grams[-1]) / 2) / DAYS_PER_YEAR

    def _grams(self, lower: Floats, upper: Floats) -> Floats:
        if id(lower) not in self._known:
            share = self._ogive(lower, upper) if self._ogive else 1
            self._known[id(lower)] = lower, share * self._key.grams((lower + upper) / 2)
        return self._known[id(lower)][1]
