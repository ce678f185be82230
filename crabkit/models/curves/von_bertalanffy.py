"""The von Bertalanffy growth function."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.parameters import parameter
from ...core.typing import Floats
from .curve import Curve
from .published import VON_BERTALANFFY
from .starts import BENDS, approach, span


def asymptote(default: float) -> Any:
    """Declare L∞."""
    return parameter(default, unit="mm", meaning="asymptotic width, L∞", above=0, slider=(80, 300))


def rate(default: float) -> Any:
    """Declare K."""
    return parameter(default, unit="1/yr", meaning="how fast L∞ is approached, K", above=0, slider=(0.1, 5))


class VonBertalanffy(Curve):
    """Growth that slows steadily towards a largest size.

        L(t) = L∞ · (1 − exp(−K (t − t0)))

    The default is the blue crab meta-analysis of Miller et al. (2005).

    >>> crab = VonBertalanffy.published("rugolo_1998")
    >>> print(round(crab.size_at(1), 1), round(crab.age_at(127), 2))
    116.1 1.13
    """

    l_inf: float = asymptote(202.9)
    k: float = rate(0.82)
    t0: float = parameter(0.0, unit="yr", meaning="age at which the width would be zero", slider=(-0.5, 0.5))

    def size_at(self, age: Any) -> Any:
        return self.l_inf * -np.expm1(-self.k * (age - self.t0))

    def size_after(self, width: ArrayLike, years: ArrayLike, day_of_year: ArrayLike | None = None) -> Floats:
        """Fabens's equation."""
        widths, years = np.asarray(width, float), np.asarray(years, float)
        return widths + (self.l_inf - widths) * -np.expm1(-self.k * years)

    def guess(self, ages: Floats, sizes: Floats, weights: Floats) -> dict[str, Floats]:
        k, first = BENDS / span(ages), ages[0]
        l_inf, gap = approach(ages - first, sizes, weights, k)
        return {"l_inf": l_inf, "k": k, "t0": first + np.log(gap / l_inf) / k}

    equation = "L(t) = L∞ · (1 − exp(−K (t − t0)))"
    source = "von Bertalanffy (1938), Human Biology 10: 181–213."
    age_origin = ("t0",)
    _published = VON_BERTALANFFY
