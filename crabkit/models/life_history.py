"""A crab's whole life, from settlement to its last molt."""

from collections.abc import Iterable, Mapping
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..core.declared import Published
from ..core.errors import InputError
from ..core.molt_model import MoltModel
from ..core.parameters import parameter
from ..core.typing import Floats
from ..core.weight import WEIGHT_A, WEIGHT_B
from .life_history_sets import BLUE_CRAB, FEMALE_BLUE_CRAB_GAIN, SETS
from .molt_increment import MoltIncrement, check_increment, grown_by, warn_if_shrinking


class LifeHistory(MoltModel):
    """Molts that come further apart as a crab grows, until the last. The defaults are a female blue crab's.

    A day adds T − t_min degree-days (DD), with T held between `t_min` and `t_max`. At the width W, in mm:

        least wait        g = least_wait · least_wait_factor^W
        mean wait         m = mean_wait · mean_wait_factor^W
        molted by DD      1 − exp(−(DD − g) / (m − g)), from g on; all at g, where g has passed m
        width after       by the `increment` rule; below `early_size`, early_growth · W
        chance that a molt to W is the last
                          last_molt_chance / (1 + (W / last_molt_size)^−last_molt_steepness)

    `published_sets()` lists blue and Dungeness crabs of each sex. Each set says which of its figures are
    published, where they were seen, and which are our assumptions.

    Examples
    --------
    >>> import crabkit as ck
    >>> female = ck.LifeHistory.published("blue_crab_female")
    >>> water = ck.datasets.water_temperature("potomac", 2002, 2004)
    >>> cohort = ck.simulate(female, start=27, temperature=water)
    >>> round(cohort.mean_size[-1].item()), round(cohort.crab.fraction_terminal()[-1].item(), 2)
    (136, 1.0)
    """

    equation = (
        "wait in degree-days: at least g = least_wait · least_wait_factor^W,\n"
        "                     and on average m = mean_wait · mean_wait_factor^W\n"
        "at a molt:           W follows the increment rule\n"
        "the last molt:       chance = last_molt_chance / (1 + (W / last_molt_size)^−last_molt_steepness)"
    )
    source = BLUE_CRAB
    _published: ClassVar[Mapping[str, Published]] = SETS

    # fmt: off
    t_min: float = parameter(
        8.9, unit="°C", meaning="temperature at and below which growth stops", at_least=-5, at_most=35,
        slider=(0, 16), hint="Give it in °C, not Fahrenheit.")
    t_max: float | None = parameter(
        None, unit="°C", meaning="temperature above which growth is no quicker", at_most=45, slider=(10, 35))
    least_wait: float = parameter(
        69.70, unit="DD", meaning="least wait of a very small crab", at_least=0, slider=(20, 250))
    least_wait_factor: float = parameter(
        1.0149, unit="×", meaning="rise of the least wait for each mm", at_least=1, at_most=1.5,
        slider=(1, 1.03), hint="It is a multiplier: for 1.5% a mm, give 1.015.")
    mean_wait: float = parameter(
        166.39, unit="DD", meaning="mean wait of a very small crab", above=0, slider=(80, 400))
    mean_wait_factor: float = parameter(
        1.0115, unit="×", meaning="rise of the mean wait for each mm", at_least=1, at_most=1.5,
        slider=(1, 1.03), hint="It is a multiplier: for 1.2% a mm, give 1.012.")
    increment: MoltIncrement = FEMALE_BLUE_CRAB_GAIN
    early_size: float = parameter(
        15.0, unit="mm", meaning="width below which a molt is an early one", at_least=0, slider=(0, 30))
    early_growth: float = parameter(
        1.5, unit="×", meaning="growth at an early molt", at_least=1, at_most=3, slider=(1.2, 1.7),
        hint="It is a multiplier: for a gain of 50%, give 1.5.")
    last_molt_size: float = parameter(
        117.9807, unit="mm", meaning="width at which half of molts are the last", above=0, slider=(80, 200))
    last_molt_steepness: float = parameter(
        28.5056, meaning="how sharply that chance rises with width", above=0, slider=(5, 120))
    last_molt_chance: float = parameter(
        0.9994, meaning="that chance in the largest crabs; 0 for no last molt",
        at_least=0, at_most=1, slider=(0, 1))
    weight_a: float = parameter(WEIGHT_A, unit="g", meaning="a in weight = a · width^b", above=0)
    weight_b: float = parameter(WEIGHT_B, meaning="b in weight = a · width^b", above=0, at_most=5)
    sex: Literal["female", "male"] | None = "female"
    # fmt: on

    def warmth(self, temperature: Floats) -> Floats:
        """The degree-days that a day at this temperature in °C adds."""
        return np.clip(temperature, self.t_min, self.t_max) - self.t_min

    def molted_by(self, degree_days: Floats, width: Floats) -> ArrayLike:
        """The share of crabs this wide that have molted, so many degree-days after their last molt."""
        least = self.least_wait * np.power(self.least_wait_factor, width)
        beyond = np.fmax(self.mean_wait * np.power(self.mean_wait_factor, width) - least, 1e-9)
        return 1 - np.exp(((least - degree_days) / beyond).clip(-50.0, 0.0))

    def after_molt(self, width: Floats) -> tuple[Floats, Floats]:
        """The mean and SD of the width in mm after a molt."""
        mean, sd = grown_by(self.increment, width)
        return np.where(np.less(width, self.early_size), np.multiply(self.early_growth, width), mean), sd

    def last_molt(self, width: Floats) -> ArrayLike:
        """The chance that a molt to this width in mm is the last."""
        log_odds = self.last_molt_steepness * np.log(np.divide(width, self.last_molt_size))
        return self.last_molt_chance * (1 + np.tanh(log_odds / 2)) / 2

    def break_widths(self) -> Iterable[float]:
        """The `early_size`."""
        return [self.early_size]

    def check_range(self, first: float, last: float) -> None:
        """Warn if the increment rule gives no gain to crabs of these widths."""
        warn_if_shrinking(self.increment, first, last)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_increment(self.increment)
        if self.t_max is not None and self.t_max <= self.t_min:
            raise InputError(
                f"t_max is {self.t_max:g} °C, but it must be above t_min, {self.t_min:g}, or no day would "
                "add any degree-days. For no upper limit, give t_max=None."
            )
