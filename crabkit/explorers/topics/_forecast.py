"""What the comparison draws of one model. It is the solution that `simulate` finds, without the cube."""

import numpy as np

from ...core.errors import InputError
from ...core.model import Model
from ...core.mortality import NO_MORTALITY
from ...core.sizes import Sizes
from ...core.typing import Floats
from ...core.water import Water
from ...engine.bins import warn_of_strays
from ...core.scenarios import about

LEGAL = 127.0  # mm
EDGES = np.array([*range(0, 300, 3), 100_000.0])  # mm; the last bin takes any giants


class Forecast:
    """The `mean` and `sd` of width, and the percentage that is `legal`, at each time. No crab dies."""

    def __init__(self, name: str, model: Model, start: Sizes, water: Water) -> None:
        self.name = name
        try:
            self._cohort = model._expect(start, water, NO_MORTALITY)
        except InputError as error:
            raise about(name, error) from None
        if self._cohort.largest > EDGES[-1]:
            warn_of_strays(self._cohort.above(EDGES[-1]), EDGES)
        _, self.mean, self.sd = self._cohort.moments
        self.legal = 100 * self._cohort.above(LEGAL)
        enough = self.legal >= 50
        self.half_legal = int(enough.argmax()) if enough.any() else None

    def shares(self, time: int) -> Floats:
        """The share in each bin of `EDGES`."""
        return self._cohort.binned_at(time, EDGES[1:-1])
