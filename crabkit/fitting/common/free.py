"""The parameters that a fit estimates, and the room that each has to move."""

import math
from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from ...core.parameters import Parameter
from ...core.typing import Floats


class FreeParameter(NamedTuple):
    """A parameter to estimate. It may not equal `low` if `open`. `scale` is its order of magnitude.

    With `floor`, `low` is only there for the search's sake, so an estimate that reaches it is withheld.
    """

    low: float = -math.inf
    high: float = math.inf
    open: bool = False
    scale: float = 1.0
    unit: str = ""
    meaning: str = ""
    floor: bool = False

    @classmethod
    def declared(cls, parameter: Parameter, scale: float = 1.0) -> Self:
        """The one for a parameter that a model declares."""
        return cls(*parameter.bounds, parameter.above is not None, scale, parameter.unit, parameter.meaning)


def bounds(parameters: Iterable[FreeParameter]) -> tuple[Floats, Floats]:
    """The lowest and highest value of each parameter."""
    low, high = np.array([(each.low, each.high) for each in parameters], dtype=float).T
    return low, high


def room(parameters: Iterable[FreeParameter], theta: Floats) -> Floats:
    """The distance from each value to its nearest bound."""
    low, high = bounds(parameters)
    return np.minimum(theta - low, high - theta)


def difference_steps(parameters: Iterable[FreeParameter], theta: Floats) -> Floats:
    """Steps for central differences: 0 for a parameter on a bound, which is then taken as constant."""
    steps = []
    for each, value in zip(parameters, theta.tolist(), strict=True):
        free = min(value - each.low, each.high - value)
        size = value - each.low if each.open else max(abs(value), each.scale)
        steps.append(min(1e-5 * size, free / 2) if free > 1e-9 * size else 0.0)
    return np.array(steps)
