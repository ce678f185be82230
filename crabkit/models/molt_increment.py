"""How much a crab gains at one molt."""

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import check_widths
from ..core.declared import Declared
from ..core.errors import InputError, warn
from ..core.parameters import parameter
from ..core.typing import Floats


class MoltIncrement(Declared):
    """The mean width after a molt, from the width X before it (Hiatt's rule), in mm.

        g(X) = a + b·X + c·X² − kink_drop · max(X − kink, 0)

    Many crabs gain less from maturity on, which puts a `kink` in the line. Crabs scatter around it with
    variance sd² + (relative_sd · X)² + variance_ratio · g(X). The gain g(X) − X is gamma distributed: nearly
    normal when the scatter is small, but never negative. Where the rule itself would shrink a crab, the
    crab keeps its width, with a warning. The defaults are for male snow crabs of 82 to 113 mm.

    >>> print(MoltIncrement(a=17.25, b=0.941).after(80, molts=2).round(2))
    104.32
    """

    equation = (
        "width after a molt = a + b·X + c·X² − kink_drop · max(X − kink, 0), where X is the width before it"
    )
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
    kink: float | None = parameter(
        None, unit="mm", meaning="width at which the slope changes", above=0, slider=(40, 160)
    )
    kink_drop: float = parameter(0.0, meaning="fall in the slope beyond the kink", slider=(0, 0.5))
    variance_ratio: float = parameter(
        0.0, unit="mm", meaning="variance for each mm of the width after", at_least=0, slider=(0, 0.5)
    )

    def after(self, width: ArrayLike, molts: int = 1) -> Floats:
        """The rule applied `molts` times to a width in mm: g(g(X)) for two."""
        widths = check_widths("width", width)
        for _ in range(molts):
            beyond = np.maximum(widths - self.kink, 0) if self.kink else 0
            widths = self.a + (self.b + self.c * widths) * widths - self.kink_drop * beyond
        return widths[()]

    def scatter(self, width: ArrayLike) -> Floats:
        """The SD in mm of the width after one molt from this width."""
        widths = check_widths("width", width)
        sd = np.hypot(self.sd, self.relative_sd * widths)
        if self.variance_ratio:
            return np.sqrt(sd**2 + self.variance_ratio * np.maximum(self.after(widths), widths))
        return sd

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.kink_drop and self.kink is None:
            raise InputError(
                f"kink_drop is {self.kink_drop:g}, but there is no kink. Give the width at which the slope "
                "changes, as in kink=105."
            )


def grown_by(increment: MoltIncrement, width: Floats) -> tuple[Floats, Floats]:
    """A model's `after_molt`, from its rule. A crab that the rule would shrink keeps its width."""
    return np.maximum(increment.after(width), width), increment.scatter(width)


def warn_if_shrinking(increment: MoltIncrement, smallest: float, largest: float) -> None:
    """Say so if the rule gives no gain somewhere among the widths that a cohort passes through."""
    widths = np.linspace(max(smallest, 1e-6), largest, 200)
    stalled = widths[increment.after(widths) < widths]
    if stalled.size:
        warn(
            f"The increment rule would shrink crabs of about {stalled[0]:.0f} to {stalled[-1]:.0f} mm, "
            "so they keep their width. It is being used beyond the sizes that it was fitted to."
        )


def check_increment(increment: object) -> None:
    if not isinstance(increment, MoltIncrement):
        raise InputError(
            f"increment is {increment!r}, but it must be a rule, such as ck.MoltIncrement(a=7.4, b=1.04). "
            "From ck.fit_molts, give fit.model.increment."
        )
