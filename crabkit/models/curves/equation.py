"""Calling a curve's equation: at any kind of ages, and for many values of its parameters at once."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import check_array
from ...core.declared import Declared
from ...core.errors import InputError, listing, warn
from ...core.typing import Floats

Equation = Callable[[Any, Any], Any]  # a method size_at(self, age)
Kind = TypeVar("Kind", bound=Declared)


def checked_equation(size_at: Equation) -> Equation:
    """Let an equation take a list of ages, even if it was written for one, and warn of negative widths."""

    def unwarned(self: Declared, age: ArrayLike) -> Any:
        ages = age if type(age) is np.ndarray and age.dtype == float else check_array("age", age)
        try:
            sizes = size_at(self, ages)
        except (TypeError, ValueError, OverflowError):
            sizes = np.reshape([_one(size_at, self, each) for each in ages.flat], ages.shape)
        if sizes is None:
            raise InputError(f"{type(self).__name__}.size_at returns nothing. End it with `return ...`.")
        return sizes if ages is age and ages.ndim else like(age, sizes)

    @functools.wraps(size_at)
    def checked(self: Any, age: ArrayLike) -> Any:
        sizes = unwarned(self, age)
        if type(self).size_at is checked:  # not when a subclass asks, which may go on to mend the value
            warn_of_negative(age, sizes)
        return sizes

    checked.unwarned = unwarned  # type: ignore[attr-defined]
    return checked


def _one(size_at: Equation, curve: Declared, age: ArrayLike) -> float:
    try:
        return size_at(curve, age)
    except InputError:
        raise
    except (ValueError, OverflowError):
        return np.nan  # where NumPy gives NaN, the math module raises


def sizes_at(curve: Any, ages: ArrayLike) -> Floats:
    """`curve.size_at` with no warning of negative widths, for searches and for drawing."""
    return type(curve).size_at.unwarned(curve, ages)


def warn_of_negative(ages: ArrayLike, sizes: ArrayLike) -> None:
    """Name the ages at which a curve gives a width below zero."""
    negative = np.asarray(sizes) < -1e-9
    if negative.any():
        found = np.unique(np.broadcast_to(np.asarray(ages, float), negative.shape)[negative])
        where = (
            listing(f"{age:.3g}" for age in found) if len(found) < 4 else f"{found[0]:.3g} to {found[-1]:.3g}"
        )
        warn(
            f"The curve gives a negative width at age {where}, which no animal has. It does not describe "
            "animals so young: ask for older ages, or use a curve that stays positive, such as ck.Gompertz."
        )


def like(given: Any, values: ArrayLike) -> Any:
    """`values` with the labels of `given`, if that is a Series or a DataArray."""
    if hasattr(given, "to_numpy") and hasattr(given, "rename") and hasattr(given, "where"):
        return (given.astype(float) * 0 + values).rename(None)
    return np.asarray(values)[()]


def with_values(curve: Kind, values: Mapping[str, ArrayLike]) -> Kind:
    """An unchecked copy, whose parameters may be arrays: many curves in one, for a fit."""
    trial = object.__new__(type(curve))
    fields = curve.__dataclass_fields__
    vars(trial).update({name: value for name, value in vars(curve).items() if name in fields}, **values)
    return trial
