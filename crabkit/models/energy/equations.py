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

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import check_array
from ...core.errors import InputError
from ...core.model import Model
from ...core.parameters import parameter
from ...core.temperature import check_celsius
from ...core.typing import Floats
from ...core.weight import WEIGHT_A, WEIGHT_B
from .diet import Diet, Meal, meal_at

CLAM_ENERGY = 3145.0  # J/g. The paper prints none; with this, its 29% of intake becomes growth at p = 1.
PAPER = "Brylawski & Miller (2003), Bull. Mar. Sci., Table 2."


def dome(temperature: Floats, q: float, optimum: float, lethal: float) -> Floats:
    """Rises about q-fold in 10 °C, peaks at 1 at the optimum, and falls to 0 (Kitchell et al. 1977)."""
    z = math.log(q) * (lethal - optimum)
    y = math.log(q) * (lethal - optimum + 2)
    x = z**2 * (1 + math.sqrt(1 + 40 / y)) ** 2 / 400
    v = np.maximum(lethal - temperature, 0) / (lethal - optimum)
    return (v * np.exp(1 - v)) ** x


class EnergyEquations(Model):
    """The parameters of Table 2, and a method for each flow. `Bioenergetics` runs them through time."""

    equation = (
        "growth = C − F − U − S − R   (J a day)\n"
        "C = p · ca · W^(1+cb) · f_C(T) · prey_energy\n"
        "F = fa · C,   U = ua · (C − F),   S = sda · (C − F)\n"
        "R = ra · W^(1+rb) · f_R(T) · act · oxycal"
    )
    source = PAPER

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

    def consumption_factor(self, temperature: ArrayLike) -> Floats:
        """f_C(T): appetite at this temperature in °C, as a share of that at the optimum."""
        return dome(celsius(temperature), self.cq, self.cto, self.ctm)

    def respiration_factor(self, temperature: ArrayLike) -> Floats:
        """f_R(T): respiration at this temperature in °C, as a share of its peak."""
        temperature = celsius(temperature)
        trace = 1e-6 * (temperature >= self.rtm)  # what Fish Bioenergetics 4 leaves in lethal water
        return dome(temperature, self.rq, self.rto, self.rtm) + trace

    def consumption(self, weight: ArrayLike, temperature: ArrayLike) -> Floats:
        """C: the J that an animal of this weight in g eats in a day. A changing diet counts as it begins."""
        at_one_gram = self.p * self.ca * self.consumption_factor(temperature) * meal_of(self).energy
        return at_one_gram * grams(weight) ** (1 + self.cb)

    def respiration(self, weight: ArrayLike, temperature: ArrayLike) -> Floats:
        """R: the J that an animal of this weight in g burns in a day to stay alive and move."""
        resting = self.ra * grams(weight) ** (1 + self.rb) * self.respiration_factor(temperature)
        return resting * self._activity(weight, temperature) * self.oxycal

    def egestion(self, consumed: ArrayLike, temperature: ArrayLike | None = None) -> Floats:
        """F: the J of a meal that leave as faeces. The blue crab's share does not depend on temperature."""
        return np.multiply(self.fa, consumed)

    def excretion(self, assimilated: ArrayLike, temperature: ArrayLike | None = None) -> Floats:
        """U: the J that leave as ammonia, of those assimilated (C − F)."""
        return np.multiply(self.ua, assimilated)

    def specific_dynamic_action(self, assimilated: ArrayLike) -> Floats:
        """S: the J spent on digestion, of those assimilated (C − F)."""
        return np.multiply(self.sda, assimilated)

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

    # WisconsinModel replaces these two, for other species.

    def _check_equations(self) -> None:
        check_order(self, "cto", "ctm")
        check_order(self, "rto", "rtm")

    def _activity(self, weight: ArrayLike, temperature: ArrayLike) -> float | Floats:
        return self.act


def meal_of(model: EnergyEquations) -> Meal:
    """The meal that `feeding` gave the model, or else its own on the first day."""
    if "_meal" in vars(model):
        return vars(model)["_meal"]
    return Meal(np.ones(1), model.prey_energy, 0.0) if model.diet is None else meal_at(model.diet, 0)


def feeding(model: EnergyEquations, p: float | Floats, meal: Meal) -> EnergyEquations:
    """An unchecked copy whose ration and meal may be arrays, to cover many days and animals at once."""
    fed = copy.copy(model)
    vars(fed).update(p=p, prey_energy=meal.energy, _meal=meal)
    return fed


def celsius(temperature: ArrayLike) -> Floats:
    """Checked temperatures, as an array."""
    values = check_array("temperature", temperature)
    check_celsius(values, getattr(temperature, "attrs", {}).get("units"))
    return values


def grams(weight: ArrayLike) -> Floats:
    """Checked weights, as an array."""
    values = check_array("weight", weight)
    if (values <= 0).any():
        raise InputError(f"weight has {np.nanmin(values):g}, but it must be above 0 g. Correct that value.")
    return values


def check_order(model: EnergyEquations, lower: str, higher: str) -> None:
    """Refuse two of a model's temperatures that are the wrong way round."""
    low, high = getattr(model, lower), getattr(model, higher)
    if low >= high:
        raise InputError(
            f"{lower} is {low:g} °C, but it must be below {higher}, {high:g} °C. Change one of them."
        )
