"""The Wisconsin model's other standard equations (Hanson et al. 1997), for species besides the blue crab.

The budget is that of equations.py. The equations, numbered as in Fish Bioenergetics 4:

    ceq       1  f_C = exp(CQ · T)    2  the crab's dome    3  a rising times a falling logistic
    req       1  f_R = exp(RQ · T), and activity = exp(RTO · swimming speed)    2  the crab's dome, and ACT
    egeq      1  F/C = FA    2  FA · T^FB · exp(FG · p)    3  that, corrected for indigestible prey
    exeq      1  U/(C − F) = UA    2 and 3  UA · T^UB · exp(UG · p)
    prededeq  1  constant energy density    2  two straight lines in weight    3  a power of weight
"""

import dataclasses
import math
from collections.abc import Mapping
from os import PathLike
from typing import IO, Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...core.declared import declarations, field_values
from ...core.errors import InputError, listing
from ...core.parameters import parameter
from ...core.typing import Floats
from .bioenergetics import Bioenergetics
from .body import Body, ConstantDensity, PowerDensity, TwoLines
from .equations import celsius, check_order, grams, meal_of
from .species import Scaling, Species, species_of

# What each equation needs, besides the parameters that all species have.
ALWAYS = ("ca", "cb", "cq", "ra", "rb", "rq", "rto", "sda", "fa", "ua")
NEEDS: dict[str, dict[float, tuple[str, ...]]] = {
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

    References
    ----------
    Hanson, Johnson, Schindler & Kitchell (1997). Fish Bioenergetics 3.0.
    """

    equation = "growth = C − F − U − S − R   (J a day), by the numbered equations of Fish Bioenergetics 4"
    source = "Hanson, Johnson, Schindler & Kitchell (1997), Fish Bioenergetics 3.0."
    _published: ClassVar = {}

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
    def from_fb4(
        cls, source: str | PathLike[str] | IO[bytes] | pd.DataFrame, species: str, **changes: Any
    ) -> Self:
        """A species from your own Fish Bioenergetics 4 parameter file, such as Parameters_official.csv.

        Parameters
        ----------
        source
            Whatever `read_table` reads.
        species
            Its name in the `Species` column, or a part of the name that no other has.
        changes
            Parameters to add or replace, such as `p`, `prey_energy`, or a `body_energy` that the row lacks.

        Returns
        -------
        WisconsinModel
            Its `notes` hold the row's source and cautions.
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

    def consumption_factor(self, temperature: ArrayLike) -> Floats:
        """f_C(T), by equation `ceq`. The third is that of Thornton & Lessem (1978)."""
        if self.ceq == 2:
            return super().consumption_factor(temperature)
        temperature = celsius(temperature)
        if self.ceq == 1:
            return np.exp(self.cq * temperature)
        rising = _limb(temperature, self.cq, self.ck1, self.cto)
        return rising * _limb(temperature, self.ctl, self.ck4, self.ctm)

    def respiration_factor(self, temperature: ArrayLike) -> Floats:
        """f_R(T), by equation `req`."""
        if self.req == 2:
            return super().respiration_factor(temperature)
        return np.exp(self.rq * celsius(temperature))

    def egestion(self, consumed: ArrayLike, temperature: ArrayLike | None = None) -> Floats:
        """F: the J of a meal that leave as faeces, by equation `egeq`."""
        share = self.fa if self.egeq == 1 else self.fa * self._elliott(temperature, self.fb, self.fg)
        if self.egeq == 3:
            # Stewart et al. (1983) take Elliott's prey as 10% indigestible, and put the diet's share instead.
            indigestible = meal_of(self).indigestible
            share = (share - 0.1) / 0.9 * (1 - indigestible) + indigestible
        return np.multiply(share, consumed)

    def excretion(self, assimilated: ArrayLike, temperature: ArrayLike | None = None) -> Floats:
        """U: the J that leave as ammonia and urea, of those assimilated, by equation `exeq`."""
        share = self.ua if self.exeq == 1 else self.ua * self._elliott(temperature, self.ub, self.ug)
        return np.multiply(share, assimilated)

    def _elliott(self, temperature: ArrayLike | None, exponent: float, per_ration: float) -> Floats:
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

    def _activity(self, weight: ArrayLike, temperature: ArrayLike) -> float | Floats:
        if not _swims(self):
            return self.act if self.req == 2 else 1.0
        return np.exp(_swimming_cost(self, celsius(temperature)) * grams(weight) ** self.rk4)

    def _check_equations(self) -> None:
        needed = _needed(field_values(self), _swims(self)) + ["weight_b"] * bool(self.shell_loss)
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


@species_of.register
def _species_of(model: WisconsinModel) -> Species:
    def scaling(temperature: Floats) -> Scaling:
        eating, breathing = 1 + model.cb, 1 + model.rb
        if not _swims(model):
            return lambda day, weight: (weight**eating, weight**breathing)
        cost = _swimming_cost(model, temperature)
        return lambda day, weight: (
            weight**eating,
            weight**breathing * np.exp(cost[day] * (weight**model.rk4 - 1)),
        )

    bodies: dict[int, Body] = {
        1: ConstantDensity(model.body_energy),
        2: TwoLines(model.alpha1, model.beta1, model.cutoff, model.alpha2, model.beta2),
        3: PowerDensity(model.alpha1, model.beta1),
    }
    return Species(
        body=bodies[model.prededeq],
        warmest=model.rto if model.req == 2 else math.inf,
        lethal=min(model.ctm if model.ceq == 2 else math.inf, model.rtm if model.req == 2 else math.inf),
        smallest_width=0.0,
        scaling=scaling,
        scaled_class=WisconsinModel,
    )


def _swims(model: WisconsinModel) -> bool:
    return model.req == 1 and bool(model.rto)


def _swimming_cost(model: WisconsinModel, temperature: Floats) -> Floats:
    """RTO times the speed of a 1 g animal."""
    cold, warm = model.act * np.exp(model.bact * temperature), model.rk1 * np.exp(model.rk5 * temperature)
    return model.rto * np.where(temperature <= model.rtl, cold, warm)


def _needed(equations: Mapping[str, float], swims: bool) -> list[str]:
    own = [name for equation, needs in NEEDS.items() for name in needs[equations[equation]]]
    return [*ALWAYS, *own, *(SWIMMING if swims else ())]


def _limb(temperature: Floats, foot: float, at_foot: float, shoulder: float) -> Floats:
    """A logistic curve through `at_foot` at one temperature and 0.98 at another."""
    slope = math.log(0.98 * (1 - at_foot) / (0.02 * at_foot)) / (shoulder - foot)
    return at_foot / (at_foot + (1 - at_foot) * np.exp(-slope * (temperature - foot)))
