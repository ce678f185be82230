"""The molt-process model: crabs gather warmth, molt, and start again."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import check_array
from ..core.declared import Published
from ..core.errors import InputError, warn
from ..core.molt_model import Crab, MoltModel, default_when
from ..core.parameters import parameter
from ..core.typing import Floats
from .molt_increment import MoltIncrement, check_increment, grown_by, warn_if_shrinking

_PAPER = "Brylawski & Miller (2006), Can. J. Fish. Aquat. Sci. 63: 1298-1308."
_GIANT = 300.0  # mm; wider than any blue crab


class MoltProcess(MoltModel):
    """Growth in steps, timed by warmth (Brylawski & Miller 2006). The defaults are the blue crab's.

    Each day adds max(T − t_min, 0) degree-days to a crab's pool, DD, which starts empty. The molt curve is

        F(DD) = molt_slope · ln DD − molt_offset,    kept between 0 and 1.

    A molt multiplies width by `growth_per_molt` and empties the pool. No crab molts on a day at or below
    `t_min`. The curve has two readings:

    - ``timing="daily"``: F is the chance of molting today, tried anew each day. It gives the paper's results.
    - ``timing="threshold"``: F is the share of crabs that need no more than DD. It gives the paper's
      measured intermolt periods.

    With `growth_sd`, growth differs from molt to molt. An `increment` rule takes the place of
    `growth_per_molt` and `growth_sd`. The experiments used crabs of 29 to 85 mm, at 16 to 28 °C.

    Examples
    --------
    >>> import crabkit as ck
    >>> cohort = ck.simulate(ck.MoltProcess(), start=30, temperature=24, days=100)
    >>> round(cohort.mean_size.sel(time=100).item(), 1)
    53.9
    """

    equation = (
        "each day:   DD += max(T − t_min, 0)\n"
        "molt curve: F(DD) = molt_slope · ln DD − molt_offset\n"
        "at a molt:  width ×= growth_per_molt, DD = 0"
    )
    source = _PAPER
    _published: ClassVar[Mapping[str, Published]] = {
        "brylawski_2006": Published({}, _PAPER),
        "brylawski_2006_measured": Published(
            {"growth_sd": 0.075, "timing": "threshold"}, _PAPER, "With the variation seen in the experiments."
        ),
    }

    growth_per_molt: float = parameter(
        1.195,
        unit="×",
        meaning="width after a molt over width before it",
        at_least=1,
        at_most=3,
        slider=(1.05, 1.4),
        hint="It is a multiplier: for a gain of 19.5% (printed as 119.5%), give 1.195.",
    )
    t_min: float = parameter(
        10.8,
        unit="°C",
        meaning="temperature at and below which growth stops",
        at_least=-5,
        at_most=35,
        slider=(5, 16),
        hint="Give it in °C, not Fahrenheit.",
    )
    timing: Literal["daily", "threshold"] = parameter(
        "daily", meaning="how the molt curve is read", choices=("daily", "threshold")
    )
    growth_sd: float = parameter(
        0.0,
        unit="×",
        meaning="SD of growth per molt (measured: 0.075)",
        at_least=0,
        at_most=0.5,
        slider=(0, 0.15),
        hint="It is on the scale of the multiplier: for 7.5%, give 0.075.",
    )
    terminal_size: float | None = parameter(
        None, unit="mm", meaning="crabs this wide or wider molt no more", above=0, slider=(80, 200)
    )
    molt_slope: float = parameter(
        0.669, meaning="rise of the molt curve with ln DD", above=0, slider=(0.6, 0.8)
    )
    molt_offset: float = parameter(3.71, meaning="subtracted in the molt curve", slider=(3.2, 4.2))
    increment: MoltIncrement | None = None

    def molt_curve(self, degree_days: ArrayLike) -> Floats:
        """F for a pool of this many degree-days.

        >>> MoltProcess().molt_curve([200, 500, 1200]).round(2)
        array([0.  , 0.45, 1.  ])
        """
        pool = check_array("degree_days", degree_days)
        with np.errstate(divide="ignore"):
            return (self.molt_slope * np.log(np.maximum(pool, 0)) - self.molt_offset).clip(0.0, 1.0)

    def molted_by(self, degree_days: Floats, width: Floats) -> ArrayLike:
        """The molt curve, which is the same at every width."""
        return self.molt_curve(degree_days)

    @default_when(lambda model: model.timing == "threshold")
    def chance_today(self, crab: Crab) -> ArrayLike:
        """On the daily reading, the molt curve itself, on any day that is warm enough."""
        if self.timing == "threshold":
            return super().chance_today(crab)
        if not (warm := self.warmth(crab.temperature) > 0).any():
            return np.zeros(crab.days.shape)
        return np.multiply(warm, self.molted_by(crab.degree_days, crab.width))

    def after_molt(self, width: Floats) -> tuple[Floats, Floats]:
        """The mean and SD of the width in mm after a molt."""
        return grown_by(self._increment, width)

    def last_molt(self, width: Floats) -> ArrayLike:
        """1 from `terminal_size` up, and otherwise 0."""
        return np.greater_equal(width, self.terminal_size or np.inf) * 1.0

    def break_widths(self) -> Iterable[float]:
        """The `terminal_size`, if there is one."""
        return [self.terminal_size] if self.terminal_size else []

    def check_range(self, first: float, last: float) -> None:
        """Warn of crabs that have grown wider than any blue crab."""
        warn_if_shrinking(self._increment, first, last)
        if first < _GIANT < last and not np.any(self.last_molt(np.array([last, 10 * last]))):
            warn(
                f"The mean width passes {_GIANT:g} mm, wider than any blue crab. The molt process was "
                "measured on crabs of 29 to 85 mm and never slows down; give it a terminal_size for long or "
                "warm runs, or use ck.LifeHistory."
            )

    @cached_property
    def _increment(self) -> MoltIncrement:
        return self.increment or MoltIncrement(a=0, b=self.growth_per_molt, relative_sd=self.growth_sd)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.growth_per_molt == 1 and self.growth_sd > 0:
            raise InputError(
                f"growth_sd is {self.growth_sd:g}, but with a growth_per_molt of 1 any spread would shrink "
                "some crabs. Give growth_sd=0, or a growth_per_molt above 1."
            )
        if self.increment is None:
            return
        check_increment(self.increment)
        if (self.growth_per_molt, self.growth_sd) != (MoltProcess.growth_per_molt, MoltProcess.growth_sd):
            raise InputError(
                f"growth_per_molt is {self.growth_per_molt:g} and growth_sd is {self.growth_sd:g}, but an "
                "increment rule takes the place of both. Give either the rule or those two."
            )
