"""Natural mortality, and the protocol through which a fishery adds to it."""

from collections.abc import Callable
from functools import singledispatch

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
        WEIGHT_A, unit="g", meaning="a in W = a · width^b, unless the model has its own key", above=0
    )
    weight_b: float = parameter(WEIGHT_B, meaning="b in W = a · width^b", above=0, at_most=5)


class Causes:
    """The causes of death as the solvers see them. A fishery adds its sectors to natural death."""

    sectors: tuple[str, ...] = ()
    limits: tuple[float, ...] = ()  # widths at which a rate jumps; a crab at a limit is with those above it
    assumed = ""  # a sentence on any rules that were taken by default

    def __init__(self, mortality: Mortality) -> None:
        self.mortality = mortality
        self.smooth = mortality.size_exponent != 0  # whether rates also change between the limits

    def rates(self, water: Water, molts: bool, sex: str | None = None) -> Rates:
        """The daily rates in this water, for crabs of some sex that have molts or have none."""

        def rates(days: slice, widths: Floats, molting: Bools) -> Floats:
            shape = (1, days.stop - days.start, widths.shape[-1])
            return np.broadcast_to(self.natural_rate(widths), shape)

        return rates

    def natural_rate(self, widths: Floats) -> Floats | float:
        """M per day."""
        own = self.mortality
        daily = own.natural / DAYS_PER_YEAR
        return daily * (widths / own.reference_width) ** own.size_exponent if own.size_exponent else daily


@singledispatch
def causes_of(mortality: Mortality) -> Causes:
    return Causes(mortality)


NO_MORTALITY = Mortality(natural=0.0)


def as_mortality(value: Mortality | float | None) -> Mortality:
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
