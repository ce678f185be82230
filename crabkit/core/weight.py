"""Between carapace width and wet weight."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .checks import check_array, check_number
from .errors import InputError
from .typing import Floats

# Blue crabs: Brylawski & Miller (2003).
WEIGHT_A = 0.000335
WEIGHT_B = 2.571
BLUE_CRAB_KEY = "Weights are by the blue crab's width-weight key."


class Key(NamedTuple):
    """A width-weight key: W = a · width^b, in g and mm."""

    a: float = WEIGHT_A
    b: float = WEIGHT_B

    def grams(self, widths: Floats) -> Floats:
        return self.a * widths**self.b


def key_of(thing: object) -> Key:
    """The key that a model or a mortality holds in `weight_a` and `weight_b`, or else the blue crab's."""
    a, b = getattr(thing, "weight_a", None), getattr(thing, "weight_b", None)
    if isinstance(a, int | float) and isinstance(b, int | float) and a > 0 and b > 0:
        return Key(a, b)
    return Key()


def weight_from_width(width: ArrayLike, *, a: float = WEIGHT_A, b: float = WEIGHT_B) -> Any:
    """Wet weight in g of a crab of this width in mm: W = a · width^b.

    The default key is the blue crab's (Brylawski & Miller 2003).

    >>> print(round(weight_from_width(127), 1))
    85.9
    """
    _check_key(a, b)
    return a * np.power(_positive("width", width), b)


def width_from_weight(weight: ArrayLike, *, a: float = WEIGHT_A, b: float = WEIGHT_B) -> Any:
    """Carapace width in mm of a crab of this wet weight in g: width = (W / a)^(1/b).

    >>> print(round(width_from_weight(85.9)))
    127
    """
    _check_key(a, b)
    return np.power(np.divide(_positive("weight", weight), a), 1 / b)


def condition_factor(weight: ArrayLike, width: ArrayLike) -> Any:
    """Fulton's condition factor, K = 10⁵ · W / width³, with W in g and width in mm.

    That is 100 W / width³ with width in cm. A crab's weight rises more slowly than the cube of its width,
    so K falls as it grows: compare crabs of like size.

    >>> print(round(condition_factor(weight=60, width=100), 1))
    6.0
    """
    return 1e5 * np.divide(_positive("weight", weight), np.power(_positive("width", width), 3.0))


def _check_key(a: float, b: float) -> None:
    check_number("a", a, above=0)
    check_number("b", b, above=0)


def _positive(name: str, values: ArrayLike) -> Any:
    """The values as they came, so that a Series or DataArray keeps its labels and its gaps."""
    numbers = check_array(name, values)
    if (numbers < 0).any():
        raise InputError(f"{name} has {np.nanmin(numbers):g}, but it cannot be negative. Correct that value.")
    return values
