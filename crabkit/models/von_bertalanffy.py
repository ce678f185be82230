"""The von Bertalanffy growth function."""

from typing import Any, ClassVar

import numpy as np

from ..core.declared import Published
from ..core.parameters import parameter
from ..core.typing import Floats
from .curve import Curve
from .curve_starts import BENDS, Sample, approach

TABLE_2_5 = "as listed by Puckett (2006), M.S. thesis, University of Maryland, Table 2.5."
HELSER = f"Helser & Kahn (1999), {TABLE_2_5}"
RANGES = "Delaware Bay. The table gives ranges; the larger L∞ is paired here with the smaller K."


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

    def _after(self, widths: Floats, years: Floats) -> Floats:
        """Fabens's equation."""
        return widths + (self.l_inf - widths) * -np.expm1(-self.k * years)

    def _starts(self, sample: Sample) -> dict[str, Floats]:
        k, first = BENDS / sample.span, sample.ages[0]
        l_inf, gap = approach(sample.ages - first, sample.sizes, sample.weights, k)
        return {"l_inf": l_inf, "k": k, "t0": first + np.log(gap / l_inf) / k}

    equation = "L(t) = L∞ · (1 − exp(−K (t − t0)))"
    source = "von Bertalanffy (1938), Human Biology 10: 181–213."
    _origin = ("t0",)
    _published: ClassVar = {
        "rothschild_1992": Published(
            {"l_inf": 178, "k": 0.51, "t0": 0},
            f"Rothschild et al. (1992), {TABLE_2_5}",
            "Chesapeake Bay, laboratory and field.",
        ),
        "rugolo_1998": Published(
            {"l_inf": 262.5, "k": 0.59, "t0": 0.01},
            f"Rugolo et al. (1998), {TABLE_2_5}",
            "Chesapeake Bay, field.",
        ),
        "helser_kahn_1999_low_k": Published({"l_inf": 234.7, "k": 0.62, "t0": -0.2}, HELSER, RANGES),
        "helser_kahn_1999_high_k": Published({"l_inf": 200.6, "k": 0.75, "t0": -0.2}, HELSER, RANGES),
        "ju_2001_lab": Published(
            {"l_inf": 180.9, "k": 0.49, "t0": 0.08}, f"Ju et al. (2001), {TABLE_2_5}", "Laboratory."
        ),
        "miller_2005": Published(
            {"l_inf": 202.9, "k": 0.82, "t0": 0}, f"Miller et al. (2005), {TABLE_2_5}", "Meta-analysis."
        ),
    }
