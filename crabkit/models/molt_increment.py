"""How much a crab gains at one molt."""

from typing import Any

import numpy as np

from ..core.checks import check_widths
from ..core.declared import Declared
from ..core.errors import warn
from ..core.parameters import parameter
from ..core.spread import Spread, gamma_shape_scale
from ..core.typing import Floats
from ..engine.molting import Step


class MoltIncrement(Declared):
    """The mean width after a molt, from the width X before it (Hiatt's rule), in mm.

        g(X) = a + b·X + c·X²

    Crabs scatter around it with variance sd² + (relative_sd · X)². The gain g(X) − X is gamma distributed:
    nearly normal when the scatter is small, but never negative. Where the rule itself would shrink a crab,
    the crab keeps its width, with a warning. The defaults are for male snow crabs of 82 to 113 mm.

    >>> print(MoltIncrement(a=17.25, b=0.941).after(80, molts=2).round(2))
    104.32
    """

    equation = "width after a molt = a + b·X + c·X², where X is the width before it"
    source = "Taylor & Hoenig (1990), CAFSAC Research Document 90/1."

    a: float = parameter(7.398, unit="mm", meaning="intercept", slider=(0, 20))
    b: float = parameter(1.038, meaning="slope on pre-molt width", slider=(0.9, 1.3))
    c: float = parameter(0.0, unit="1/mm", meaning="curvature", slider=(-0.002, 0.002))
    sd: float = parameter(
        0.0, unit="mm", meaning="scatter that is the same at all widths", at_least=0, slider=(0, 5)
    )
    relative_sd: float = parameter(
        0.0, meaning="scatter as a share of pre-molt width", at_least=0, at_most=1, slider=(0, 0.15)
    )

    def after(self, width: Any, molts: int = 1) -> Any:
        """The rule applied `molts` times to a width in mm: g(g(X)) for two."""
        widths = check_widths("width", width)
        for _ in range(molts):
            widths = self._g(widths)
        return widths[()]

    def _g(self, widths: Floats) -> Floats:
        return self.a + (self.b + self.c * widths) * widths

    def _gain(self, widths: Floats) -> tuple[Floats, Floats]:
        """The mean and SD of the gain in mm."""
        return np.maximum(self._g(widths) - widths, 0), np.hypot(self.sd, self.relative_sd * widths)

    def _draw(self, widths: Floats, rng: np.random.Generator) -> Floats:
        """The widths of these crabs after a molt."""
        gain, sd = self._gain(widths)
        varies = (gain > 0) & (sd > 0)
        gain[varies] = rng.gamma(*gamma_shape_scale(gain[varies], sd[varies]))
        return widths + gain

    def _step(self) -> Step:
        """The same molt for the exact solver."""
        if self.sd or self.relative_sd:
            return Spread(self._gain, proportional=not (self.a or self.c or self.sd))

        def step(mix: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats, Floats]:
            ends = np.maximum(self._g(lower), lower), np.maximum(self._g(upper), upper)
            return mix, np.minimum(*ends), np.maximum(*ends)

        return step

    def _warn_if_shrinking(self, smallest: float, largest: float) -> None:
        """Say so if the rule gives no gain somewhere among the widths that a cohort passes through."""
        widths = np.linspace(smallest, largest, 200)
        stalled = widths[self._g(widths) < widths]
        if stalled.size:
            warn(
                f"The increment rule would shrink crabs of about {stalled[0]:.0f} to {stalled[-1]:.0f} mm, "
                "so they keep their width. It is being used beyond the sizes that it was fitted to."
            )
