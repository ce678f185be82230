"""The model or mortality that made a result, from the JSON in its attributes. Nothing in it is executed."""

import dataclasses
import importlib
import json
import os
import pkgutil
import sys
from collections.abc import Hashable, Iterator
from typing import Any, Literal

import numpy as np
import xarray as xr

from .. import models
from ..core.declared import Declared
from ..core.errors import InputError, listing, unknown, warn
from ..core.version import FORMAT, __version__

_ATTRIBUTES = {"model": "models", "mortality": "mortalities"}


def rebuild(
    result: xr.Dataset | str | os.PathLike[str],
    what: Literal["model", "mortality"] = "model",
    *,
    scenario: Hashable | None = None,
) -> Any:
    """The model that made a result, or its mortality or fishery, with the same parameters.

    A result records names and numbers, never code. So a class of your own must be defined before you
    rebuild it, and a file from a stranger can run nothing.

    Parameters
    ----------
    result
        A Dataset from `simulate`, `simulate_individuals` or a budget, or the path of one that was saved.
    what
        "model", or "mortality" for the `Mortality` or `Fishery`, which is None if no crab could die.
    scenario
        Needed if the scenarios differ in it.

    Examples
    --------
    >>> import crabkit as ck
    >>> models = {"slow": ck.MoltProcess(t_min=12), "fast": ck.MoltProcess(t_min=9)}
    >>> cohort = ck.simulate(models, start=30, temperature=20, days=10)
    >>> ck.rebuild(cohort, scenario="slow") == models["slow"]
    True
    """
    if what not in _ATTRIBUTES:
        raise unknown("part of a result called", what, _ATTRIBUTES)
    if isinstance(result, str | os.PathLike):
        try:
            with xr.open_dataset(result) as saved:
                return rebuild(saved, what, scenario=scenario)
        except InputError:
            raise
        except (OSError, ValueError):
            raise InputError(
                f"{os.fspath(result)!r} is not a NetCDF file that can be opened. Check the path, and that it "
                "was saved with .to_netcdf."
            ) from None
    return _build(_entry(result, _recorded(result, what), what, scenario))


def _recorded(result: Any, what: str) -> dict[str, Any]:
    attrs = getattr(result, "attrs", {})
    saved_format = attrs.get("crabkit_format", FORMAT)
    if not isinstance(saved_format, int | np.integer) or saved_format > FORMAT:
        raise InputError(
            f"This result has crabkit_format {saved_format}, from crabkit "
            f"{attrs.get('crabkit_version', '?')}, but crabkit {__version__} reads formats up to {FORMAT}. "
            "Upgrade crabkit."
        )
    if _ATTRIBUTES[what] not in attrs:
        remedy = (
            "From a fit, take fit.model."
            if hasattr(result, "params")
            else "Give the whole result as it was made."
        )
        raise InputError(f"This {type(result).__name__} does not record its {what}. {remedy}")
    try:
        recorded = json.loads(attrs[_ATTRIBUTES[what]])
    except (ValueError, TypeError, RecursionError):
        recorded = None
    if not isinstance(recorded, dict) or not recorded:
        raise InputError(
            f"The attribute {_ATTRIBUTES[what]!r} of this result is damaged. Use an unedited copy."
        )
    return recorded


def _entry(result: xr.Dataset, recorded: dict[str, Any], what: str, scenario: Hashable | None) -> Any:
    """The description that belongs to a scenario. They are filed by the coordinate `model` or `mortality`."""
    names = np.ravel(result.coords.get("scenario", [])).tolist()
    labels = np.ravel(result.coords.get(what, [])).tolist()
    if scenario is not None:
        chosen = [i for i, name in enumerate(names) if name == scenario or str(name) == str(scenario)]
        if not chosen and str(scenario) not in recorded:
            raise unknown("scenario", scenario, names or recorded)
        labels = [labels[i] for i in chosen if len(labels) == len(names)] if chosen else [scenario]
    # A coordinate of 1 and 1.5 holds the 1 as 1.0.
    keys = [
        key for key in recorded if any(key in (str(each), str(each).removesuffix(".0")) for each in labels)
    ]
    entries = [recorded[key] for key in keys or recorded]
    if any(entry != entries[0] for entry in entries):
        raise InputError(
            f"The scenarios of this result differ in their {what}. Choose one with scenario=, from "
            f"{listing(map(repr, names or recorded), 20)}."
        )
    return entries[0]


def _build(described: Any) -> Any:
    if isinstance(described, list):
        return tuple(map(_build, described))
    if not isinstance(described, dict):
        return described
    if described.keys() == {"not_saved"}:
        raise InputError(
            f"The model held {described['not_saved']}, which could not be saved, because a result records "
            "only numbers, text and other models. Make the model again in code."
        )
    if described.keys() != {"class", "parameters"} or not isinstance(described["parameters"], dict):
        return {name: _build(part) for name, part in described.items()}
    parameters = {name: _build(part) for name, part in described["parameters"].items()}
    return _find_class(str(described["class"]), set(parameters))(**parameters)


def _descendants(parent: type[Declared]) -> Iterator[type[Declared]]:
    for child in parent.__subclasses__():
        yield child
        yield from _descendants(child)


def _find_class(name: str, parameters: set[str]) -> type[Declared]:
    """The class of this name and these parameters, among those already defined and the kit's own."""

    def is_ours(cls: type) -> bool:
        return cls.__module__.startswith("crabkit.")

    def fields(cls: type[Declared]) -> set[str]:
        return {field.name for field in dataclasses.fields(cls)}

    if not any(cls.__name__ == name and is_ours(cls) for cls in _descendants(Declared)):
        for module in pkgutil.walk_packages(models.__path__, f"{models.__name__}."):
            importlib.import_module(module.name)
    named = [cls for cls in _descendants(Declared) if cls.__name__ == name]
    if not named:
        raise InputError(
            f"This result was made with {name!r}, which is not one of crabkit's classes and is not defined "
            "here. Run the cell, or import the module, that defines it, and try again."
        )
    fitting = [cls for cls in named if fields(cls) == parameters] or named
    # Running a notebook's cell again leaves the earlier class behind.
    current = [cls for cls in fitting if getattr(sys.modules.get(cls.__module__), name, None) is cls]
    found = ([cls for cls in current or fitting if not is_ours(cls)] or current or fitting)[-1]
    if not is_ours(found) and any(map(is_ours, fitting)):
        warn(
            f"Both you and crabkit have a class {name!r} with these parameters. Yours was used; rename it "
            "if that is wrong."
        )
    # A field that is off by default, such as Season.max_size, leaves an older result as it was.
    off = {field.name for field in dataclasses.fields(found) if field.default is None or field.default == 0}
    if added := fields(found) - parameters - off:
        warn(
            f"{name} now has {listing(sorted(added))}, which the result does not record. The default was "
            "used."
        )
    return found
