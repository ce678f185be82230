"""The molt-process model: crabs gather warmth, molt, and start again."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal

import numpy as np

from ..core.checks import check_array
from ..core.declared import Published
from ..core.errors import InputError, warn
from ..core.model import Model
from ..core.mortality import Mortality
from ..core.parameters import parameter
from ..core.sizes import Sizes
from ..core.typing import Floats, Ints
from ..core.water import Water
from ..engine.cohort import Cohort
from ..engine.molting import MoltRule, follow_molts
from ..engine.renewal import Renewal
from .molt_increment import MoltIncrement

_PAPER = "Brylawski & Miller (2006), Can. J. Fish. Aquat. Sci. 63: 1298-1308."
_GIANT = 300.0  # mm; wider than any blue crab


class MoltProcess(Model):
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
    molts = True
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

    def molt_curve(self, degree_days: Any) -> Any:
        """F for a pool of this many degree-days.

        >>> MoltProcess().molt_curve([200, 500, 1200]).round(2)
        array([0.  , 0.45, 1.  ])
        """
        pool = check_array("degree_days", degree_days)
        with np.errstate(divide="ignore"):
            return np.clip(self.molt_slope * np.log(np.maximum(pool, 0)) - self.molt_offset, 0, 1)

    def grow(self, widths: Floats, water: Water, rng: np.random.Generator) -> Floats:
        """Follow single crabs from day to day, as the paper does."""
        increment = self._increment()
        paths = np.tile(np.asarray(widths, dtype=float), (water.days + 1, 1))
        pool = np.zeros(len(widths))
        luck = rng.random(len(widths))
        for day, warmth in enumerate(water.degree_days(self.t_min)):
            today = paths[day + 1]
            today[:] = paths[day]
            if warmth > 0:
                pool += warmth
                molting = (luck < self.molt_curve(pool)) & (today < (self.terminal_size or np.inf))
                today[molting] = increment._draw(today[molting], rng)
                pool[molting] = 0
                # The two readings differ only here: new luck every day, or once for each intermolt.
                renewed = np.full(len(widths), True) if self.timing == "daily" else molting
                luck[renewed] = rng.random(renewed.sum())
        self._warn_of_range(paths[0].mean(), paths[-1].mean())
        return paths

    def _expect(self, start: Sizes, water: Water, mortality: Mortality) -> Cohort:
        """The same process, with chances in place of crabs."""
        age = water.thermal_age(self.t_min)
        warm = np.diff(age, prepend=0) > 0
        certain = np.exp(min((1 + self.molt_offset) / self.molt_slope, 700))  # the pool at which F is 1

        def waiting(begins: Ints, times: Ints) -> Floats:
            curve = self.molt_curve(age[times] - age[begins])
            return np.cumprod(1 - curve * warm[times], axis=1) if self.timing == "daily" else 1 - curve

        def horizon(begin: int) -> int:
            return int(np.searchsorted(age, age[begin] + certain, side="right")) + 1

        rule = MoltRule(self._increment()._step(), self.terminal_size)
        cohort = follow_molts(Renewal(water.days, waiting, horizon), rule, start, water, mortality)
        self._warn_of_range(start.mean, float(np.nanmax(cohort.moments[1])))
        return cohort

    def _increment(self) -> MoltIncrement:
        return self.increment or MoltIncrement(a=0, b=self.growth_per_molt, relative_sd=self.growth_sd)

    def _warn_of_range(self, first_mean: float, last_mean: float) -> None:
        self._increment()._warn_if_shrinking(first_mean, last_mean)
        if self.terminal_size is None and first_mean < _GIANT < last_mean:
            warn(
                f"The mean width passes {_GIANT:g} mm, wider than any blue crab. The molt process was "
                "measured on crabs of 29 to 85 mm and never slows down; give it a terminal_size for long or "
                "warm runs."
            )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.growth_per_molt == 1 and self.growth_sd > 0:
            raise InputError(
                f"growth_sd is {self.growth_sd:g}, but with a growth_per_molt of 1 any spread would shrink "
                "some crabs. Give growth_sd=0, or a growth_per_molt above 1."
            )
        if self.increment is None:
            return
        if not isinstance(self.increment, MoltIncrement):
            raise InputError(
                f"increment is a {type(self.increment).__name__}, but it must be a ck.MoltIncrement. "
                "From ck.fit_molts, give fit.model.increment."
            )
        if (self.growth_per_molt, self.growth_sd) != (MoltProcess.growth_per_molt, MoltProcess.growth_sd):
            raise InputError(
                f"growth_per_molt is {self.growth_per_molt:g} and growth_sd is {self.growth_sd:g}, but an "
                "increment rule takes the place of both. Give either the rule or those two."
            )
