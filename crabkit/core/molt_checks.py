"""Holding the methods of a molting model to their rules, so that a user's slip is named.

A solver also asks about widths and waits that next to no crab reaches. Nonsense there is no fault, so
each check takes `matters`, which marks the values that some crab depends on.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError
from .typing import Bools, Floats

ROUNDING = 1e-9


@np.errstate(all="ignore")
def call(name: str, method: Callable[..., object], *arguments: object) -> object:
    """What a method returns, with the usual slip of treating an array as one number explained."""
    try:
        return method(*arguments)
    except (TypeError, ValueError) as error:
        if not any(sign in str(error) for sign in ("truth value of an array", "to Python scalars")):
            raise
        raise InputError(
            f"{name} treats its arguments as single numbers, but they are arrays that hold many crabs. Use "
            "np.where(test, a, b) for `if`, np.minimum for min, and np.exp for math.exp."
        ) from error


def numbers(name: str, result: object, shape: tuple[int, ...]) -> Floats:
    """A result as an array that broadcasts to the `shape` of the arguments."""
    if result is None:
        raise InputError(f"{name} returns nothing. End it with `return ...`.")
    try:
        values = np.asarray(result, dtype=float)
        if values.shape in (shape, ()) or np.broadcast_shapes(values.shape, shape) == shape:
            return values
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"{name} must return one number, or one for each crab that it is given, but for arrays of the shape "
        f"{shape} it returned {f'the shape {result.shape}' if isinstance(result, np.ndarray) else 'neither'}."
    )


def are_chances(values: Floats) -> bool:
    """Whether all lie from 0 to 1. NaN does not."""
    return bool(values.min() >= 0 and values.max() <= 1)


def chances(name: str, values: Floats, widths: ArrayLike, matters: Bools | bool = True) -> Floats:
    """`values`, each from 0 to 1."""
    if not values.size or are_chances(values):
        return values
    bad = ~((values >= -ROUNDING) & (values <= 1 + ROUNDING))
    rule = "it must be a number from 0 to 1. Write 30% as 0.3, and keep a formula in range with np.clip"
    refuse(name, bad & matters, values, widths, rule)
    return np.nan_to_num(values).clip(0, 1)


def check_rising(name: str, fall: Floats, widths: ArrayLike, matters: Bools | bool = True) -> None:
    """Refuse a share that has molted and yet falls as the degree-days add up."""
    if fall.size and fall.max() > ROUNDING:
        refuse(
            name,
            (fall > ROUNDING) & matters,
            fall,
            widths,
            "a share that has molted cannot fall as the degree-days add up. For the chance of molting on "
            "one day, write chance_today",
            "falls by",
        )


def gains(name: str, result: object, widths: Floats, matters: Bools | bool = True) -> tuple[Floats, Floats]:
    """The mean and SD of the gain in mm, from the `result` of a model's `after_molt`."""
    if not isinstance(result, tuple | list) or len(result) != 2:
        raise InputError(
            f"{name} must return two things, the mean and the SD of the width after a molt, as in "
            "`return 1.2 * width, 0.05 * width`. For no scatter, give an SD of 0."
        )
    mean, sd = numbers(name, result[0], widths.shape), numbers(name, result[1], widths.shape)
    gain, sd = mean - widths, sd + np.zeros(widths.shape)
    if not widths.size or (np.minimum(gain, sd).min() >= 0 and (gain + sd).max() < np.inf):
        return gain, sd
    grows, scatters = np.isfinite(mean) & (mean >= widths * (1 - ROUNDING)), np.isfinite(sd) & (sd >= 0)
    if not (grows.all() and scatters.all()):
        rule = "a crab cannot shrink. Return its width after the molt, not its gain"
        refuse(name, ~grows & matters, mean, widths, rule, "gives a mean of")
        refuse(name, ~scatters & matters, sd, widths, "an SD is a number from 0 up", "gives an SD of")
        mean, sd = np.where(grows, mean, widths), np.where(scatters, sd, 0)
    return np.maximum(mean - widths, 0), sd


def refuse(name: str, bad: Bools, values: Floats, widths: ArrayLike, rule: str, verb: str = "gives") -> None:
    if bad.any():
        bad, value, width = np.broadcast_arrays(bad, values, widths)
        raise InputError(
            f"{name} {verb} {value[bad][0]:.4g} for a crab of {width[bad][0]:.4g} mm, but {rule}."
        )
