"""The maturity ogive: a logistic regression of maturity on width.

share mature = 1 / (1 + e^(−ln 19 · (width − l50) / (l95 − l50)))
"""

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from ...core.errors import InputError
from ...core.typing import Floats
from ..common.free import FreeParameter
from ..logistic import Logistic

AT_95 = np.log(19)  # the log odds at 95%


def ogive_parameters(widths: Floats, unit: str) -> dict[str, FreeParameter]:
    """`l50` and `l95`."""
    scale = float(np.ptp(widths)) or 1.0
    return {
        f"l{share}": FreeParameter(scale=scale, unit=unit, meaning=f"width at which {share}% are mature")
        for share in (50, 95)
    }


class Ogive(Logistic):
    """`mature` of `total` crabs at each width."""

    title = "Maturity: the share of crabs that are mature"

    def __init__(self, widths: Floats, mature: Floats, total: Floats, unit: str) -> None:
        super().__init__("width", widths, mature, total)
        self.unit, self.parameters = unit, ogive_parameters(widths, unit)
        self.x_label, self.y_label = f"Carapace width ({unit})", "Share mature"

    def line(self, theta: Floats) -> tuple[float, float]:
        return theta[0], AT_95 / (theta[1] - theta[0])

    def parameters_of(self, midpoint: float, slope: float) -> Floats:
        return np.array([midpoint, midpoint + AT_95 / slope])

    def maximize(self, start: Floats, held: int | None = None) -> Floats:
        """With one width held, the curve turns about that point, so l95 cannot fall below l50."""
        if held is None:
            return self.fit()
        pivot, odds = start[held], held * AT_95
        flat, steep = np.log([1e-9, 1e9]) - np.log(np.ptp(self.values))

        def score(log_slope: float) -> float:
            share = expit(odds + np.exp(log_slope) * (self.values - pivot))
            return (self.cell_yes - self.cell_total * share) @ (self.values - pivot)

        best = flat if score(flat) <= 0 else steep if score(steep) >= 0 else brentq(score, flat, steep)
        return self.parameters_of(pivot - odds / np.exp(best), np.exp(best))

    def check(self) -> None:
        immature, mature = self.kinds()
        if not (immature.size and mature.size):
            kind, side, more = ("No", "above", "larger") if immature.size else ("Every", "below", "smaller")
            edge = self.values[-1 if immature.size else 0]
            raise InputError(
                f"{kind} crab is mature, so l50 is probably {side} {edge:g} {self.unit}, but an ogive needs "
                f"both kinds. Check the column of maturity, or add {more} crabs."
            )
        if not self.rises():
            raise InputError(
                "The share that is mature does not rise with width, so there is no ogive. Check that 1 "
                "means mature and 0 immature, and that the crabs cover a range of widths."
            )
        if immature[-1] <= mature[0]:
            raise InputError(
                f"The widest immature crab is {immature[-1]:g} {self.unit} and the narrowest mature one "
                f"{mature[0]:g} {self.unit}. l50 is about there, but the two kinds do not overlap (complete "
                "separation), so nothing shows how steep the ogive is. Add crabs of about that width."
            )
