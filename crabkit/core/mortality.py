"""Natural mortality, and the protocol through which a fishery adds to it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .declared import Declared
from .errors import InputError
from .parameters import parameter
from .typing import Bools, Floats
from .water import DAYS_PER_YEAR, Water
from .weight import WEIGHT_A, WEIGHT_B

# rates(days, widths, molting) gives the instantaneous rate per day, shaped (cause, day, crab). Cause 0 is
# natural death and the sectors follow. `days` is a slice of the run. `widths` are those at the start of
# the day and `molting` says who molts on it; both broadcast against (day, crab).
Rates = Callable[[slice, Floats, Bools], Floats]


class Mortality(Declared):
    """Natural mortality, constant or changing with size.

    M(width) = natural · (width / reference_width)^size_exponent, per year. The share that survives t years
    at a constant M is e^(−M t). The default is the rate that Puckett (2006) uses for blue crabs.

    >>> import crabkit as ck
    >>> cohort = ck.simulate(ck.MoltProcess(), 30, 20, days=365, mortality=ck.Mortality(natural=0.9))
    >>> round(cohort.survival.sel(time=365).item(), 3)
    0.407
    """

    equation = "M(width) = natural · (width / reference_width)^size_exponent"
    source = "Puckett (2006), M.S. thesis, University of Maryland, for M = 0.9 per year."

    natural: float = parameter(
        0.9, unit="1/yr", meaning="instantaneous rate of natural death, M", at_least=0, slider=(0, 3)
    )
    size_exponent: float = parameter(
        0.0,
        meaning="0 for the same M at every size; −1 for M inversely proportional to width",
        at_least=-5,
        at_most=5,
        slider=(-2, 0),
    )
    reference_width: float = parameter(
        100.0, unit="mm", meaning="the width at which M equals `natural`", above=0, slider=(20, 200)
    )
    weight_a: float = parameter(
        WEIGHT_A, unit="g", meaning="a in W = a · width^b, to weigh the dead", above=0
    )
    weight_b: float = parameter(WEIGHT_B, meaning="b in W = a · width^b", above=0, at_most=5)

    def _sector_names(self) -> tuple[str, ...]:
        """The causes of death after the natural one."""
        return ()

    def _limits(self) -> tuple[float, ...]:
        """Widths at which a rate jumps. A crab exactly at a limit belongs with those above it."""
        return ()

    def _rates(self, water: Water, molts: bool) -> Rates:
        """The daily rates in this water, for a model that has molts or has none."""

        def rates(days: slice, widths: Floats, molting: Bools) -> Floats:
            shape = (1, days.stop - days.start, widths.shape[-1])
            return np.broadcast_to(self._natural_rate(widths), shape)

        return rates

    def _natural_rate(self, widths: Floats) -> Floats | float:
        """M per day."""
        daily = self.natural / DAYS_PER_YEAR
        return daily * (widths / self.reference_width) ** self.size_exponent if self.size_exponent else daily

    def _weigh(self, widths: Floats) -> Floats:
        return self.weight_a * widths**self.weight_b


NO_MORTALITY = Mortality(natural=0.0)


def as_mortality(value: Any) -> Mortality:
    """What `mortality=` may be: nothing, a rate per year, a Mortality or a Fishery."""
    if value is None:
        return NO_MORTALITY
    if isinstance(value, Mortality):
        return value
    if isinstance(value, type | str) or np.ndim(value) > 0:
        raise InputError(
            f"mortality is {value!r}, but it must be a rate per year, ck.Mortality(...) or ck.Fishery(...). "
            "For several, give a dict of name to value."
        )
    return Mortality(natural=value)


def death_shares(rates: Floats) -> Floats:
    """The share of a day's crabs that each cause kills: Baranov's (rate / Z) · (1 − e^(−Z))."""
    total = rates.sum(axis=0)
    return rates * np.divide(-np.expm1(-total), total, out=np.zeros_like(total), where=total > 0)
