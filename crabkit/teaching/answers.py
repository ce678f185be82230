"""Comparing a student's answer with another, whatever kind of thing it is."""

import datetime
import inspect
import re
from collections.abc import Mapping, Set
from types import FunctionType

import numpy as np
import pandas as pd

from ..core.declared import Declared, field_values
from ..core.typing import Floats


def is_blank(answer: object) -> bool:
    """Whether the answer, or a part of it, is still `...`, or it holds nothing but None."""
    if isinstance(answer, Mapping):
        answer = list(answer.values())
    if isinstance(answer, list | tuple | Set):
        parts = [part for part in answer if part is not None]
        return any(map(is_blank, parts)) if parts else len(answer) > 0
    return answer is ... or answer is None


def has_blank_code(answer: object) -> bool:
    """Whether a function, or a method of a class or its instance, still holds a student's `...`."""
    kind = answer if isinstance(answer, type) else type(answer)
    functions = [inspect.unwrap(each) for each in [answer, *vars(kind).values()] if inspect.isfunction(each)]
    own = [function.__code__ for function in functions if not _is_from_a_library(function)]
    return any(constant is ... for code in own for constant in code.co_consts)


def _is_from_a_library(function: FunctionType) -> bool:
    """There a `...` is an index or a default, as in the methods of a Dataset."""
    is_installed = re.search(r"(site|dist)-packages", function.__code__.co_filename)
    return bool(is_installed) or str(function.__module__).startswith("crabkit.")


def as_numbers(value: object) -> Floats | None:
    """The value as floats with no dimensions of length one, or None if it is not numbers."""
    if isinstance(value, list | tuple) and not all(isinstance(part, int | float) for part in value):
        value = [as_numbers(part) for part in value]
        if any(part is None for part in value):
            return None
    try:
        array = np.squeeze(np.asarray(value))
        if array.dtype.kind == "O":
            array = array.astype(float)
    except (TypeError, ValueError):
        return None
    return array.astype(float) if array.dtype.kind in "iuf" else None


def is_all_nan(value: object) -> bool:
    """Whether the value is numbers, and every one of them is missing."""
    numbers = as_numbers(value)
    return numbers is not None and numbers.size > 0 and bool(np.isnan(numbers).all())


def same(given: object, expected: object, tolerance: float, within: float | None) -> bool:
    """Whether two answers agree. Numbers may differ by `within`, or else by the share `tolerance`."""
    if isinstance(given, Exception) or isinstance(expected, Exception):
        return type(given) is type(expected) and str(given) == str(expected)
    if isinstance(expected, Declared):
        if not isinstance(given, Declared) or type(given) is not type(expected):
            return False
        return same(field_values(given), field_values(expected), tolerance, within)
    if isinstance(expected, Mapping):
        given = given.to_dict() if isinstance(given, pd.Series) else given
        if not isinstance(given, Mapping) or given.keys() != expected.keys():
            return False
        return all(same(given[key], expected[key], tolerance, within) for key in expected)
    if isinstance(expected, Set):
        return np.iterable(given) and set(map(word, given)) == set(map(word, expected))
    if isinstance(expected, datetime.date | np.datetime64):
        return abs(days_late(given, expected)) <= (within or 0)
    if expected is None:
        return given is None
    if (numbers := as_numbers(expected)) is not None:
        theirs = as_numbers(given)
        if theirs is None or theirs.shape != numbers.shape:
            return False
        rtol, atol = (tolerance, 1e-12) if within is None else (1e-12, within)
        return bool(np.allclose(theirs, numbers, rtol=rtol, atol=atol, equal_nan=True))
    if isinstance(expected, list | tuple):
        parts = list(given) if np.iterable(given) and not isinstance(given, str) else []
        alike = len(parts) == len(expected)
        return alike and all(same(a, b, tolerance, within) for a, b in zip(parts, expected, strict=True))
    return word(given) == word(expected)


def word(value: object) -> str:
    """A choice, with its case and the spaces around it ignored."""
    return str(np.asarray(value).item() if getattr(value, "size", None) == 1 else value).strip().casefold()


def days_late(given: object, expected: object) -> float:
    """By how many days one date follows another; NaN if it is no date."""
    try:
        date = pd.Timestamp(given if isinstance(given, str) else np.asarray(given).ravel()[0])
        return (date.normalize() - pd.Timestamp(expected).normalize()).days
    except (TypeError, ValueError, IndexError, AttributeError):
        return np.nan
