"""Two S-shaped curves, whose growth first speeds up and then slows."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.parameters import parameter
from ...core.typing import Floats
from .curve import Curve
from .starts import BENDS, approach, span, straight_line
from .von_bertalanffy import asymptote, rate


class Gompertz(Curve):
    """Growth that is fastest at the age ti, at 37% of the largest size.

        L(t) = L∞ · exp(−exp(−K (t − ti)))

    The defaults are round figures of a blue crab's order, not a published fit.

    >>> print(round(Gompertz(l_inf=180, k=2, ti=0.5).size_at(0.5), 1))
    66.2
    """

    l_inf: float = asymptote(180.0)
    k: float = rate(2.0)
    ti: float = parameter(0.5, unit="yr", meaning="age of fastest growth", slider=(0, 2))

    def size_at(self, age: Any) -> Any:
        return self.l_inf * np.exp(-np.exp(-self.k * (age - self.ti)))

    def size_after(self, width: ArrayLike, years: ArrayLike, day_of_year: ArrayLike | None = None) -> Floats:
        widths, years = np.asarray(width, float), np.asarray(years, float)
        return widths * (self.l_inf / widths) ** -np.expm1(-self.k * years)

    def guess(self, ages: Floats, sizes: Floats, weights: Floats) -> dict[str, Floats]:
        k = BENDS / span(ages)
        limit, gap = approach(ages - ages[0], np.log(sizes), weights * sizes**2, k)
        left = np.log(self.l_inf / sizes)
        own = straight_line(ages, np.log(left), weights * (sizes * left) ** 2)
        return _with_own(self.l_inf, own, np.exp(limit), k, ages[0] + np.log(gap) / k)

    equation = "L(t) = L∞ · exp(−exp(−K (t − ti)))"
    source = "Gompertz (1825)."
    age_origin = ("ti",)


class Logistic(Curve):
    """Growth that is fastest at the age ti, at half of the largest size.

        L(t) = L∞ / (1 + exp(−K (t − ti)))

    The defaults are round figures of a blue crab's order, not a published fit.

    >>> print(Logistic(l_inf=170, k=3, ti=0.75).size_at(0.75))
    85.0
    """

    l_inf: float = asymptote(170.0)
    k: float = rate(3.0)
    ti: float = parameter(0.75, unit="yr", meaning="age of fastest growth", slider=(0, 2))

    def size_at(self, age: Any) -> Any:
        return self.l_inf / (1 + np.exp(-self.k * (age - self.ti)))

    def size_after(self, width: ArrayLike, years: ArrayLike, day_of_year: ArrayLike | None = None) -> Floats:
        widths, years = np.asarray(width, float), np.asarray(years, float)
        return self.l_inf / (1 + (self.l_inf / widths - 1) * np.exp(-self.k * years))

    def guess(self, ages: Floats, sizes: Floats, weights: Floats) -> dict[str, Floats]:
        k = BENDS / span(ages)
        limit, gap = approach(ages - ages[0], 1 / sizes, weights * sizes**4, k)
        limit = np.maximum(limit, 0.01 / sizes.max())
        left = 1 - sizes / self.l_inf
        own = straight_line(ages, np.log(self.l_inf * left / sizes), weights * (sizes * left) ** 2)
        return _with_own(self.l_inf, own, 1 / limit, k, ages[0] + np.log(-gap / limit) / k)

    equation = "L(t) = L∞ / (1 + exp(−K (t − ti)))"
    source = "Ricker (1975)."
    age_origin = ("ti",)


def _with_own(
    own: float, line: tuple[Floats, Floats], l_inf: Floats, k: Floats, ti: Floats
) -> dict[str, Floats]:
    """The grid of starts, and one for the curve's `own` L∞, which may be fixed. `line` is −K (t − ti)."""
    intercept, slope = line
    return {
        "l_inf": np.append(l_inf, own),
        "k": np.append(k, -slope),
        "ti": np.append(ti, -intercept / slope),
    }
