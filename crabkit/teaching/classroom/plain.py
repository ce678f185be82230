"""An answer as JSON and back, so that it can be judged outside the kernel that worked it out."""

import datetime
import functools
from collections.abc import Iterable, Mapping, Set
from typing import TypeAlias

import numpy as np
import pandas as pd

from ...core.declared import Declared, field_values
from ..answers import as_numbers

Plain: TypeAlias = "bool | float | str | list[Plain] | dict[str, list[Plain]] | None"


def to_plain(value: object) -> Plain:
    """All that a check compares of a value. A kind that JSON lacks becomes {kind: its parts}."""
    match value:
        case None | bool() | int() | float() | str():
            return value
        case Exception():
            return {"error": [type(value).__name__, str(value)]}
        case datetime.date() | np.datetime64():
            return {"date": [str(pd.Timestamp(value))]}
        case Declared():
            return to_plain({"class": type(value).__name__, **field_values(value)})
        case Mapping():
            return {"dict": _each(value.items())}
        case pd.Series() if value.size > 1:
            return {"series": _each([value.to_numpy(), list(value.index)])}
        case Set():
            return {"set": _each(value)}
        case tuple():
            return {"tuple": _each(value)}
        case list():
            return _each(value)
    array = np.squeeze(np.asarray(value))
    if array.dtype.kind not in "iu" and (numbers := as_numbers(value)) is not None:
        return numbers.tolist()
    if array.ndim:
        return _each(array)
    if array.dtype.kind == "M":
        return to_plain(array[()])
    return str(value) if array.item() is value or array.dtype.kind in "cm" else to_plain(array.item())


def from_plain(value: Plain) -> object:
    """A value that a check cannot tell from the one that was given to `to_plain`."""
    match value:
        case list():
            return [from_plain(part) for part in value]
        case {"error": [str(name), text]}:
            return _error(name)(text)
        case {"date": [str(text)]}:
            return pd.Timestamp(text)
        case {"dict": pairs}:
            return dict(pair for pair in map(from_plain, pairs) if isinstance(pair, tuple))
        case {"series": [values, index]}:
            return pd.Series(from_plain(values), from_plain(index))
        case {"set": parts}:
            return set(map(from_plain, parts))
        case {"tuple": parts}:
            return tuple(map(from_plain, parts))
    return value


def _each(values: Iterable[object]) -> list[Plain]:
    return [to_plain(value) for value in values]


@functools.cache
def _error(name: str) -> type[Exception]:
    return type(name, (Exception,), {})
