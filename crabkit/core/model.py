"""The protocol of a growth model."""

from typing import ClassVar

import numpy as np

from ..engine.cohort import Cohort
from ..engine.paths import follow_paths
from .declared import Declared
from .errors import InputError
from .mortality import Mortality
from .sizes import Sizes
from .typing import Floats
from .water import Water


class Model(Declared):
    """A rule for how crabs grow. Declare its parameters and write `grow`; nothing else is needed.

    Attributes
    ----------
    equation, source : str
        Shown above and below the model's table of parameters.
    molts : bool
        Set it to True if every rise in width is a molt, so that a fishery can take peelers.

    Examples
    --------
    >>> import crabkit as ck
    >>> class Thermal(ck.Model):
    ...     rate: float = ck.parameter(0.04, unit="mm per degree-day", at_least=0)
    ...
    ...     def grow(self, widths, water, rng):
    ...         return widths + self.rate * water.thermal_age(10)[:, None]
    >>> cohort = ck.simulate(Thermal(), start=30, temperature=20, days=100)
    >>> round(cohort.mean_size.sel(time=100).item(), 1)
    70.0
    """

    molts: ClassVar[bool] = False

    def grow(self, widths: Floats, water: Water, rng: np.random.Generator) -> Floats:
        """The width in mm of each crab on each day: a row for each day from 0 to `water.days`.

        `widths` holds the starting widths, which are row 0. A rule with chance in it draws from `rng`; it
        then runs in `simulate_individuals` only, because `simulate` never samples.
        """
        raise InputError(
            f"{type(self).__name__} does not say how crabs grow. Give it a method "
            "grow(self, widths, water, rng) that returns a row of widths for each day from 0 to water.days."
        )

    def _expect(self, start: Sizes, water: Water, mortality: Mortality) -> Cohort:
        """The expected cohort. The kit's models with chance in them replace this with an exact solver."""
        return follow_paths(self, start, water, mortality)

    def _jumps(self) -> tuple[float, ...]:
        """Starting widths at which the outcome of `grow` jumps, such as the limits of instars."""
        return ()
