"""The blue crab's energy budget (Brylawski & Miller 2003), a Wisconsin bioenergetics model.

A crab of wet weight W (g) in water at T (°C) stores what is left of each day's meal, in joules:

    growth = C − F − U − S − R

    C = p · CA · W^(1+CB) · f_C(T) · prey energy     consumption
    F = FA · C                                       egestion (faeces)
    U = UA · (C − F)                                 excretion
    S = SDA · (C − F)                                specific dynamic action, the cost of digestion
    R = RA · W^(1+RB) · f_R(T) · ACT · oxycal        respiration
"""

import copy
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from ...core.declared import Published
from ...core.errors import InputError
from ...core.model import Model
from ...core.parameters import parameter
from ...core.typing import Floats
from ...core.weight import WEIGHT_A, WEIGHT_B
from . import budget as energy_budget
from . import scope, uses
from .checks import celsius, check_order, grams
from .diet import Diet, Meal

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CLAM_ENERGY = 3145.0  # J/g. The paper prints none; with this, its 29% of intake becomes growth at p = 1.
PAPER = "Brylawski & Miller (2003), Bull. Mar. Sci., Table 2."


def dome(temperature: Floats, q: float, optimum: float, lethal: float) -> Floats:
    """Rises about q-fold in 10 °C, peaks at 1 at the optimum, and falls to 0 (Kitchell et al. 1977)."""
    z = math.log(q) * (lethal - optimum)
    y = math.log(q) * (lethal - optimum + 2)
    x = z**2 * (1 + math.sqrt(1 + 40 / y)) ** 2 / 400
    v = np.maximum(lethal - temperature, 0) / (lethal - optimum)
    return (v * np.exp(1 - v)) ** x


class Bioenergetics(Model):
    """Growth as what is left of the food: G = C − F − U − S − R, in J a day.

    The defaults are the juvenile blue crab of Brylawski & Miller (2003), above 10 mm and at a salinity of
    12.5, with the paper's field ration. Parameters have the names that Fish Bioenergetics 4 gives them. Each
    day uses the weight at its start. The paper gives no energy density for prey, so that default is inferred.

    Examples
    --------
    >>> crab = Bioenergetics(p=0.5)
    >>> print(round(crab.respiration(weight=1, temperature=31), 1))
    232.6
    >>> round(crab.budget(25, weight=10, days=30).weight.sel(time=30).item(), 1)
    17.6
    """

    equation = (
        "growth = C − F − U − S − R   (J a day)\n"
        "C = p · ca · W^(1+cb) · f_C(T) · prey_energy\n"
        "F = fa · C,   U = ua · (C − F),   S = sda · (C − F)\n"
        "R = ra · W^(1+rb) · f_R(T) · act · oxycal"
    )
    source = PAPER
    _published: ClassVar = {
        "brylawski_2003_field": Published(
            {"p": 0.35}, PAPER, "p is that of ponds and enclosures. The prey's energy density is inferred."
        )
    }
    _smallest_width: ClassVar[float] = 10.0  # mm; the paper's lower limit
    _served: ClassVar[Meal | None] = None

    # fmt: off
    p: float = parameter(
        0.35, meaning="ration, as a share of maximum consumption", at_least=0, at_most=5, slider=(0, 1),
        hint="Give a share, not a percentage: 0.35 for 35%.")
    prey_energy: float = parameter(
        CLAM_ENERGY, unit="J/g", meaning="energy density of wet prey", at_least=50, at_most=40_000,
        slider=(1000, 8000), hint="Give joules, not kJ, in a gram of wet prey.")
    diet: Diet | None = None
    body_energy: float = parameter(
        2416.0, unit="J/g", meaning="energy density of the wet body", at_least=50, at_most=40_000,
        slider=(1500, 6000), hint="Give joules, not kJ, in a gram of wet body.")
    shell_loss: float = parameter(
        0.0, meaning="share of body energy shed at each molt", at_least=0, at_most=0.9, slider=(0, 0.3))

    ca: float = parameter(0.35, unit="g/g/day", meaning="most that 1 g can eat", above=0, slider=(0.1, 0.7))
    cb: float = parameter(
        -0.39, meaning="size exponent of consumption per gram", at_least=-2, at_most=0, slider=(-0.6, -0.1))
    cq: float = parameter(2.0, meaning="rise of consumption in 10 °C", above=1, slider=(1.2, 5))
    cto: float = parameter(31.0, unit="°C", meaning="temperature of greatest consumption", slider=(20, 35))
    ctm: float = parameter(39.0, unit="°C", meaning="temperature at which eating stops", slider=(36, 44))
    ra: float = parameter(
        0.00464, unit="g O₂/g/day", meaning="resting respiration of 1 g", above=0, slider=(0.001, 0.01))
    rb: float = parameter(
        -0.29, meaning="size exponent of respiration per gram", at_least=-1, at_most=1, slider=(-0.5, -0.1))
    rq: float = parameter(5.32, meaning="rise of respiration in 10 °C", above=1, slider=(1.5, 8))
    rto: float = parameter(34.0, unit="°C", meaning="temperature of greatest respiration", slider=(24, 35))
    rtm: float = parameter(39.0, unit="°C", meaning="lethal temperature", slider=(36, 44))
    act: float = parameter(4.6, meaning="active over resting respiration", above=0, slider=(1, 8))
    sda: float = parameter(
        0.175, meaning="share of C − F spent on digestion", at_least=0, at_most=1, slider=(0, 0.4))
    fa: float = parameter(0.378, meaning="share of the meal egested", at_least=0, at_most=1, slider=(0, 0.6))
    ua: float = parameter(
        0.019, meaning="share of C − F excreted", at_least=0, at_most=1, slider=(0, 0.2))
    oxycal: float = parameter(
        13560.0, unit="J/g O₂", meaning="energy freed by oxygen", above=0, slider=(13000, 15000))

    weight_a: float = parameter(WEIGHT_A, unit="g", meaning="a in W = a · width^b", above=0)
    weight_b: float = parameter(WEIGHT_B, meaning="b in W = a · width^b", above=0, at_most=5, slider=(2, 3))
    growth_per_molt: float = parameter(
        1.195, meaning="rise in width between shed shells, for shell_loss", above=1, at_most=3,
        slider=(1.1, 1.4), hint="Give a factor: 1.195 for a gain of 19.5%.")
    # fmt: on

    def consumption_factor(self, temperature: Any) -> Any:
        """f_C(T): appetite at this temperature in °C, as a share of that at the optimum."""
        return dome(celsius(temperature), self.cq, self.cto, self.ctm)

    def respiration_factor(self, temperature: Any) -> Any:
        """f_R(T): respiration at this temperature in °C, as a share of its peak."""
        temperature = celsius(temperature)
        trace = 1e-6 * (temperature >= self.rtm)  # what Fish Bioenergetics 4 leaves in lethal water
        return dome(temperature, self.rq, self.rto, self.rtm) + trace

    def consumption(self, weight: Any, temperature: Any) -> Any:
        """C: the J that an animal of this weight in g eats in a day. A changing diet counts as it begins."""
        most = self.ca * grams(weight) ** (1 + self.cb) * self.consumption_factor(temperature)
        return self.p * most * self._meal().energy

    def respiration(self, weight: Any, temperature: Any) -> Any:
        """R: the J that an animal of this weight in g burns in a day to stay alive and move."""
        resting = self.ra * grams(weight) ** (1 + self.rb) * self.respiration_factor(temperature)
        return resting * self._activity(weight, temperature) * self.oxycal

    def egestion(self, consumed: Any, temperature: Any = None) -> Any:
        """F: the J of a meal that leave as faeces. The blue crab's share does not depend on temperature."""
        return np.multiply(self.fa, consumed)

    def excretion(self, assimilated: Any, temperature: Any = None) -> Any:
        """U: the J that leave as ammonia, of those assimilated (C − F)."""
        return np.multiply(self.ua, assimilated)

    def specific_dynamic_action(self, assimilated: Any) -> Any:
        """S: the J spent on digestion, of those assimilated (C − F)."""
        return np.multiply(self.sda, assimilated)

    # Running the budget through time, and what follows from it.
    budget = energy_budget.budget
    grow = energy_budget.grow
    scope_for_growth = scope.scope_for_growth
    food_needed = uses.food_needed
    demand = uses.demand
    sensitivity = scope.sensitivity

    def plot(self, ax: Any = None, *, weight: float = 10.0) -> "Figure":
        """Where the meal of an animal of this weight in g goes, at each temperature."""
        from ...plots.energy import meal_plot

        return meal_plot(self.scope_for_growth(weight=weight), ax)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_equations()
        if self.diet is not None and not isinstance(self.diet, Diet):
            raise InputError(f"diet is {self.diet!r}, but it must be ck.Diet(shares=..., energy=...).")
        if self.diet is not None and self.prey_energy != CLAM_ENERGY:
            raise InputError(
                f"prey_energy is {self.prey_energy:g}, but the diet sets the energy of its own prey. "
                "Give one or the other."
            )

    def _meal(self) -> Meal:
        if self._served is not None:
            return self._served
        return Meal(None, self.prey_energy, 0.0) if self.diet is None else self.diet._at(0)

    def _feeding(self, p: Any, meal: Meal | None = None) -> Self:
        """An unchecked copy whose ration and meal may be arrays, to cover many days and runs at once."""
        fed = copy.copy(self)
        vars(fed).update(p=p, _served=meal or self._served)
        return fed

    # The rest is what WisconsinModel replaces, for other species.

    def _check_equations(self) -> None:
        check_order(self, "cto", "ctm")
        check_order(self, "rto", "rtm")

    def _lethal(self) -> float:
        return min(self.ctm, self.rtm)

    def _activity(self, weight: Any, temperature: Any) -> Any:
        return self.act

    def _by_size(self, temperature: Floats) -> Callable[[Any, Any], tuple[Any, Any]]:
        """A function of (day, weight): how many times more than a 1 g animal one eats, and respires."""
        eating, breathing = 1 + self.cb, 1 + self.rb
        return lambda day, weight: (weight**eating, weight**breathing)

    def _energy_in(self, weight: Any) -> Any:
        return weight * self.body_energy

    def _weight_with(self, energy: Any, before: Any) -> Any:
        return energy / self.body_energy
