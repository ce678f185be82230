"""The Wisconsin model's other standard equations (Hanson et al. 1997), for species besides the blue crab.

The budget is that of bioenergetics.py. The equations, numbered as in Fish Bioenergetics 4:

    ceq       1  f_C = exp(CQ · T)    2  the crab's dome    3  a rising times a falling logistic
    req       1  f_R = exp(RQ · T), and activity = exp(RTO · swimming speed)    2  the crab's dome, and ACT
    egeq      1  F/C = FA    2  FA · T^FB · exp(FG · p)    3  that, corrected for indigestible prey
    exeq      1  U/(C − F) = UA    2 and 3  UA · T^UB · exp(UG · p)
    prededeq  1  constant energy density    2  two straight lines in weight    3  a power of weight
"""

import dataclasses
import math
from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np

from ...core.declared import declarations, field_values
from ...core.errors import InputError, listing
from ...core.parameters import parameter
from ...core.typing import Floats
from .bioenergetics import Bioenergetics
from .checks import celsius, check_order, grams

# What each equation needs, besides the parameters that all species have.
ALWAYS = ("ca", "cb", "cq", "ra", "rb", "rq", "rto", "sda", "fa", "ua")
NEEDS = {
    "ceq": {1: (), 2: ("cto", "ctm"), 3: ("cto", "ctm", "ctl", "ck1", "ck4")},
    "req": {1: (), 2: ("rtm", "act")},
    "egeq": {1: (), 2: ("fb", "fg"), 3: ("fb", "fg")},
    "exeq": {1: (), 2: ("ub", "ug"), 3: ("ub", "ug")},
    "prededeq": {
        1: ("body_energy",),
        2: ("alpha1", "beta1", "cutoff", "alpha2", "beta2"),
        3: ("alpha1", "beta1"),
    },
}
SWIMMING = ("act", "bact", "rtl", "rk1", "rk4", "rk5")  # for req 1, unless rto is 0


def _unset(name: str) -> Any:
    """The crab's declaration without the crab's value, which another species must not inherit unseen."""
    declared = dataclasses.replace(declarations(Bioenergetics)[name], default=None, slider=None)
    return dataclasses.field(default=None, metadata={"parameter": declared})


class WisconsinModel(Bioenergetics):
    """The energy budget of any species, with the equations and parameter names of Fish Bioenergetics 4.

    It has every method of `Bioenergetics`. Give the parameters that the chosen equations use, or read them
    with `from_fb4`. To run it in `simulate`, give the species' own `weight_a` and `weight_b` too.

    Examples
    --------
    >>> invented = WisconsinModel(
    ...     ceq=1, ca=0.1, cb=-0.3, cq=0.07, req=1, ra=0.002, rb=-0.2, rq=0.06, rto=0,
    ...     sda=0.17, fa=0.15, ua=0.08, body_energy=4500, p=0.5,
    ... )
    >>> round(invented.budget(15, weight=20, days=30).weight.sel(time=30).item(), 1)
    32.5
    """

    equation = "growth = C − F − U − S − R   (J a day), by the numbered equations of Fish Bioenergetics 4"
    source = "Hanson, Johnson, Schindler & Kitchell (1997), Fish Bioenergetics 3.0."
    _published: ClassVar = {}
    _smallest_width: ClassVar[float] = 0.0

    # fmt: off
    body_energy: float = _unset("body_energy")
    ca: float = _unset("ca")
    cb: float = _unset("cb")
    cq: float = parameter(None, meaning="ceq 1: rate per °C; 2: rise in 10 °C; 3: °C at which f_C is ck1")
    cto: float = parameter(None, unit="°C", meaning="ceq 2: optimum; 3: where the rising limb is 0.98")
    ctm: float = parameter(None, unit="°C", meaning="ceq 2: eating stops; 3: where the falling limb is 0.98")
    ra: float = _unset("ra")
    rb: float = _unset("rb")
    rq: float = parameter(None, meaning="req 1: rate per °C; 2: rise in 10 °C")
    rto: float = parameter(None, meaning="req 1: cost of swimming, per cm/s; 2: °C of greatest respiration")
    rtm: float = _unset("rtm")
    act: float = parameter(None, meaning="req 1: cm/s of 1 g at 0 °C; 2: active over resting", at_least=0)
    sda: float = _unset("sda")
    fa: float = _unset("fa")
    ua: float = _unset("ua")
    weight_a: float = _unset("weight_a")
    weight_b: float = _unset("weight_b")

    ceq: int = parameter(2, meaning="consumption equation", choices=(1, 2, 3))
    ctl: float = parameter(None, unit="°C", meaning="ceq 3: where the falling limb is ck4")
    ck1: float = parameter(None, meaning="ceq 3: f_C in the cold, at cq", above=0, at_most=0.98)
    ck4: float = parameter(None, meaning="ceq 3: f_C in the heat, at ctl", above=0, at_most=0.98)
    req: int = parameter(2, meaning="respiration equation", choices=(1, 2))
    rtl: float = parameter(None, unit="°C", meaning="req 1: above this, speed follows rk1 and rk5")
    rk1: float = parameter(None, unit="cm/s", meaning="req 1: speed of 1 g above rtl", at_least=0)
    rk4: float = parameter(None, meaning="req 1: size exponent of speed", at_least=-1, at_most=1)
    rk5: float = parameter(None, unit="1/°C", meaning="req 1: rise of speed above rtl")
    bact: float = parameter(None, unit="1/°C", meaning="req 1: rise of speed below rtl")
    egeq: int = parameter(1, meaning="egestion equation", choices=(1, 2, 3))
    fb: float = parameter(None, meaning="temperature exponent of egestion")
    fg: float = parameter(None, meaning="effect of ration on egestion")
    exeq: int = parameter(1, meaning="excretion equation", choices=(1, 2, 3))
    ub: float = parameter(None, meaning="temperature exponent of excretion")
    ug: float = parameter(None, meaning="effect of ration on excretion")
    prededeq: int = parameter(1, meaning="equation of the body's energy density", choices=(1, 2, 3))
    alpha1: float = parameter(None, unit="J/g", meaning="intercept of energy density", above=0)
    beta1: float = parameter(None, meaning="its slope (prededeq 2) or exponent (3) in weight", at_least=0)
    cutoff: float = parameter(None, unit="g", meaning="weight from which the second line holds", above=0)
    alpha2: float = parameter(None, unit="J/g", meaning="intercept of the second line", above=0)
    beta2: float = parameter(None, meaning="slope of the second line", at_least=0)
    species: str = ""
    notes: str = ""
    # fmt: on

    @classmethod
    def from_fb4(cls, source: Any, species: str, **changes: Any) -> Self:
        """A species from your own Fish Bioenergetics 4 parameter file, such as Parameters_official.csv.

        Parameters
        ----------
        source
            Whatever `read_table` reads.
        species
            Its name in the `Species` column, or a part of the name that no other has.
        changes
            Parameters to add or replace, such as `p`, `prey_energy`, or a `body_energy` that the row lacks.
        """
        from ...io.fb4 import species_row

        row = species_row(source, species)
        try:
            chosen = {name: changes[name] if name in changes else row.number(name) for name in NEEDS}
            if "body_energy" in changes and "prededeq" not in changes:
                chosen["prededeq"] = 1
            for name, number in chosen.items():
                if number not in NEEDS[name]:
                    raise InputError(
                        f"{name.upper()} is {number:g}, but crabkit has only the equations "
                        f"{listing(NEEDS[name])}. Give {name}= with the parameters of one of those."
                    )
            swims = chosen["req"] == 1 and (changes["rto"] if "rto" in changes else row.number("rto")) != 0
            values = {name: row.number(name) for name in _needed(chosen, swims) if name not in changes}
            return cls(**{**chosen, **values, "species": row.species, "notes": row.notes, **changes})
        except InputError as error:
            raise InputError(f"{row.species} cannot be run. {error}") from None

    def consumption_factor(self, temperature: Any) -> Any:
        """f_C(T), by equation `ceq`. The third is that of Thornton & Lessem (1978)."""
        if self.ceq == 2:
            return super().consumption_factor(temperature)
        temperature = celsius(temperature)
        if self.ceq == 1:
            return np.exp(self.cq * temperature)
        rising = _limb(temperature, self.cq, self.ck1, self.cto)
        return rising * _limb(temperature, self.ctl, self.ck4, self.ctm)

    def respiration_factor(self, temperature: Any) -> Any:
        """f_R(T), by equation `req`."""
        if self.req == 2:
            return super().respiration_factor(temperature)
        return np.exp(self.rq * celsius(temperature))

    def egestion(self, consumed: Any, temperature: Any = None) -> Any:
        """F: the J of a meal that leave as faeces, by equation `egeq`."""
        share = self.fa if self.egeq == 1 else self.fa * self._elliott(temperature, self.fb, self.fg)
        if self.egeq == 3:
            # Stewart et al. (1983) take Elliott's prey as 10% indigestible, and put the diet's share instead.
            indigestible = self._meal().indigestible
            share = (share - 0.1) / 0.9 * (1 - indigestible) + indigestible
        return np.multiply(share, consumed)

    def excretion(self, assimilated: Any, temperature: Any = None) -> Any:
        """U: the J that leave as ammonia and urea, of those assimilated, by equation `exeq`."""
        share = self.ua if self.exeq == 1 else self.ua * self._elliott(temperature, self.ub, self.ug)
        return np.multiply(share, assimilated)

    def _elliott(self, temperature: Any, exponent: float, per_ration: float) -> Any:
        """How waste changes with temperature and ration (Elliott 1976)."""
        if temperature is None:
            raise InputError("This species' waste depends on temperature. Give temperature= in °C too.")
        temperature = celsius(temperature)
        if exponent and (temperature <= 0).any():
            raise InputError(
                f"The temperature falls to {np.nanmin(temperature):g} °C, but this species' waste follows a "
                "power of temperature, which needs water above 0 °C. Leave out those days, or raise them."
            )
        return temperature**exponent * np.exp(per_ration * self.p)

    def _swims(self) -> bool:
        return self.req == 1 and bool(self.rto)

    def _swimming_cost(self, temperature: Floats) -> Floats:
        """RTO times the speed of a 1 g animal."""
        cold, warm = self.act * np.exp(self.bact * temperature), self.rk1 * np.exp(self.rk5 * temperature)
        return self.rto * np.where(temperature <= self.rtl, cold, warm)

    def _activity(self, weight: Any, temperature: Any) -> Any:
        if not self._swims():
            return self.act if self.req == 2 else 1.0
        return np.exp(self._swimming_cost(celsius(temperature)) * grams(weight) ** self.rk4)

    def _by_size(self, temperature: Floats) -> Callable[[Any, Any], tuple[Any, Any]]:
        at_rest = super()._by_size(temperature)
        if not self._swims():
            return at_rest
        cost = self._swimming_cost(temperature)

        def swimming(day: Any, weight: Any) -> tuple[Any, Any]:
            eating, breathing = at_rest(day, weight)
            return eating, breathing * np.exp(cost[day] * (weight**self.rk4 - 1))

        return swimming

    def _energy_in(self, weight: Any) -> Any:
        if self.prededeq == 1:
            return super()._energy_in(weight)
        if self.prededeq == 3:
            return self.alpha1 * weight ** (1 + self.beta1)
        alpha, beta = self._line(weight >= self.cutoff)
        return (alpha + beta * weight) * weight

    def _weight_with(self, energy: Any, before: Any) -> Any:
        if self.prededeq == 1:
            return super()._weight_with(energy, before)
        if self.prededeq == 3:
            return (energy / self.alpha1) ** (1 / (1 + self.beta1))
        # Published lines seldom meet. Where they overlap the animal keeps to its line for as long as it can,
        # and where they leave a gap it waits at the cutoff, so that no energy is made or lost.
        end_of_first = (self.alpha1 + self.beta1 * self.cutoff) * self.cutoff
        step = (self.alpha2 + self.beta2 * self.cutoff) * self.cutoff - end_of_first
        alpha, beta = self._line(energy >= end_of_first + step * (before >= self.cutoff))
        weight = 2 * energy / (alpha + (alpha**2 + 4 * beta * energy) ** 0.5)
        in_gap = (energy > end_of_first) & (energy < end_of_first + step)
        return weight + in_gap * (self.cutoff - weight)

    def _line(self, heavy: Any) -> tuple[Any, Any]:
        """The intercept and slope of energy density."""
        return self.alpha1 + heavy * (self.alpha2 - self.alpha1), self.beta1 + heavy * (
            self.beta2 - self.beta1
        )

    def _lethal(self) -> float:
        return min(self.ctm if self.ceq == 2 else math.inf, self.rtm if self.req == 2 else math.inf)

    def _check_equations(self) -> None:
        needed = _needed(field_values(self), self._swims()) + ["weight_b"] * bool(self.shell_loss)
        if lacking := [name for name in needed if getattr(self, name) is None]:
            raise InputError(
                f"The chosen equations need {listing(lacking, 30)}. Give each, or read a species with "
                "ck.WisconsinModel.from_fb4(path, species)."
            )
        for name, equation in [("cq", "ceq"), ("rq", "req")]:
            value, number = getattr(self, name), getattr(self, equation)
            if number != 3 and (value > 1) != (number == 2):
                rule = "a rate per °C, far below 1" if number == 1 else "a rise in 10 °C, above 1"
                raise InputError(
                    f"{name} is {value:g}, but with {equation} {number} it must be {rule}. "
                    f"It may belong to equation {3 - number}: check, and give {equation}= or {name}=."
                )
        orders = {1: [], 2: [("cto", "ctm")], 3: [("cq", "cto"), ("ctm", "ctl")]}[self.ceq]
        for lower, higher in orders + [("rto", "rtm")] * (self.req == 2):
            check_order(self, lower, higher)


def _needed(equations: dict[str, Any], swims: bool) -> list[str]:
    own = [name for equation, needs in NEEDS.items() for name in needs[equations[equation]]]
    return [*ALWAYS, *own, *(SWIMMING if swims else ())]


def _limb(temperature: Floats, foot: float, at_foot: float, shoulder: float) -> Floats:
    """A logistic curve through `at_foot` at one temperature and 0.98 at another."""
    slope = math.log(0.98 * (1 - at_foot) / (0.02 * at_foot)) / (shoulder - foot)
    return at_foot / (at_foot + (1 - at_foot) * np.exp(-slope * (temperature - foot)))
