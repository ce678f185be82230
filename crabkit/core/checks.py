"""Checks of the numbers that users pass as arguments."""

import math
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .errors import InputError, listing
from .typing import Floats


def check_number(
    name: str,
    value: Any,
    *,
    above: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
    unit: str = "",
    hint: str = "",
) -> float:
    """`value` as a float, or an InputError that gives the rule it breaks and the `hint` as remedy."""
    if getattr(value, "ndim", None) == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} is {value!r}, but it must be one finite number. {hint}".strip())
    number = float(value)
    rules = [
        (words, limit, holds)
        for words, limit, holds in [
            ("above", above, above is None or number > above),
            ("at least", at_least, at_least is None or number >= at_least),
            ("at most", at_most, at_most is None or number <= at_most),
        ]
        if limit is not None
    ]
    if not all(holds for *_, holds in rules):
        rule = " and ".join(f"{words} {limit:g}" for words, limit, _ in rules)
        remedy = hint or "Check the value and its unit."
        raise InputError(f"{name} is {number:g}, but it must be {f'{rule} {unit}'.strip()}. {remedy}")
    return number


def check_count(name: str, value: Any, *, at_least: int = 1, hint: str = "") -> int:
    """`value` as a whole number."""
    number = check_number(name, value, at_least=at_least, hint=hint or "Give a whole number.")
    if not number.is_integer():
        raise InputError(f"{name} is {number:g}, but it must be a whole number. Try {round(number)}.")
    return int(number)


def random_generator(seed: Any) -> np.random.Generator:
    """The generator for a user's `seed`: a whole number, a generator, or None for a new draw."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"seed is {seed!r}, but it must be a whole number from 0 up. Try seed=1.") from None


def check_array(name: str, values: object) -> Floats:
    """`values` as an array of floats, in which a missing value is NaN."""
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(float), np.nan)
    try:
        if getattr(getattr(values, "dtype", None), "kind", "") in ("M", "m"):
            raise TypeError("these are dates or durations")
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be numbers ({error}). Correct or remove what is not.") from None


def check_widths(name: str, values: object) -> Floats:
    """Carapace widths as an array of positive floats, in the shape given."""
    widths = check_array(name, values)
    if widths.size and not (widths.min() > 0 and widths.max() < np.inf):
        bad = np.flatnonzero(~(np.isfinite(widths) & (widths > 0)))
        where = f" at position {listing(bad.tolist())}" if widths.ndim else ""
        if isinstance(values, pd.Series):
            where = f" in row {listing(values.index[bad])}"
        raise InputError(
            f"{name} has {listing(f'{width:g}' for width in widths.ravel()[bad])}{where}, but a carapace "
            "width must be a positive number of mm. Correct it, or leave that crab out."
        )
    return widths


def check_edges(bins: ArrayLike) -> Floats:
    """The edges of size bins in mm."""
    edges = check_array("bins", bins)
    if edges.ndim != 1 or edges.size < 2 or not (np.isfinite(edges).all() and edges[0] >= 0):
        shown = listing((f"{edge:g}" for edge in edges.ravel()), 4)
        raise InputError(
            f"bins is {shown or 'empty'}, but it must be two or more finite edges in mm, from 0 up. "
            "For 5 mm bins, give range(0, 301, 5). The outer bins hold any crabs beyond them."
        )
    if (np.diff(edges) <= 0).any():
        at = np.argmax(np.diff(edges) <= 0)
        raise InputError(f"bins has {edges[at + 1]:g} after {edges[at]:g}, but edges must rise. Sort them.")
    return edges
