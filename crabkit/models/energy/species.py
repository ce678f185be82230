"""What a run needs to know of a species besides its flows. wisconsin.py adds the answer for other species."""

from collections.abc import Callable
from functools import singledispatch
from typing import NamedTuple

from ...core.typing import Floats
from .body import Body, ConstantDensity
from .equations import EnergyEquations

# A function of (day, weight): how many times more than a 1 g animal one eats, and respires.
Scaling = Callable[[int | slice, Floats], tuple[Floats, Floats]]


class Species(NamedTuple):
    """An animal's body, and the range in which its equations hold."""

    body: Body
    warmest: float  # °C. Above this, respiration's optimum, its fall stands for failure and not for thrift.
    lethal: float  # °C
    smallest_width: float  # mm
    scaling: Callable[[Floats], Scaling]  # is given the temperatures of a run
    scaled_class: type[EnergyEquations]  # the class of whose flows that scaling is true


@singledispatch
def species_of(model: EnergyEquations) -> Species:
    """The blue crab, which the paper covers from 10 mm."""
    eating, breathing = 1 + model.cb, 1 + model.rb
    return Species(
        body=ConstantDensity(model.body_energy),
        warmest=model.rto,
        lethal=min(model.ctm, model.rtm),
        smallest_width=10.0,
        scaling=lambda temperature: lambda day, weight: (weight**eating, weight**breathing),
        scaled_class=EnergyEquations,
    )
