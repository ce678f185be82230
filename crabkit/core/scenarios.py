"""From the arguments of `simulate` to a list of checked scenarios."""

import itertools
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeAlias, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from .declared import parameters
from .errors import InputError, collect_warnings, listing, warn
from .model import Model
from .mortality import Mortality, as_mortality
from .sizes import Sizes
from .starts import Start, as_sizes
from .temperature import Daily, as_water, daily_rows, daily_values
from .typing import Temperature
from .water import Water
from .weight import Key, key_of

Value = TypeVar("Value")
_MOST_WARNINGS = 5

# Each argument of a run is one value, or a dict of name to value.
Models = Model | Mapping[Any, Model]
Starts: TypeAlias = Start | Mapping[Any, Start]
Temperatures = Temperature | Mapping[Any, Temperature]
Mortalities = Mortality | float | None | Mapping[Any, Mortality | float | None]


@dataclass(frozen=True)
class Option(Generic[Value]):
    """One of the values given for an argument. It has no name if it was the only one and not in a dict."""

    value: Value
    name: Hashable | None = None
    labels: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Scenario:
    """One run. `labels` are its coordinates: its name within each dict that was crossed."""

    name: Hashable
    labels: Mapping[str, Any]
    model: Model
    start: Sizes
    water: Water
    mortality: Mortality


def plan(
    model: Models, start: Starts, temperature: Temperatures, days: int | None, mortality: Mortalities
) -> list[Scenario]:
    """Every combination, with the last argument changing fastest."""
    arguments: list[Sequence[Option[Any]]] = [
        options("model", model, as_model),
        options("start", start, as_sizes),
        waters(temperature, days),
        options("mortality", mortality, as_mortality),
    ]
    scenarios = [
        Scenario(*name_and_labels(chosen, type(chosen[0].value).__name__), *(each.value for each in chosen))
        for chosen in itertools.product(*arguments)
    ]
    names = pd.Index([str(scenario.name) for scenario in scenarios])
    if names.has_duplicates:
        raise InputError(
            f"More than one scenario is called {listing(map(repr, names[names.duplicated()].unique()))}, but "
            "each needs a name of its own. Rename them."
        )
    return scenarios


def name_and_labels(chosen: Sequence[Option[Any]], default: str) -> tuple[Hashable, dict[str, Any]]:
    """The name and coordinates of the scenario that combines these options."""
    names = [option.name for option in chosen if option.name is not None]
    name = names[0] if len(names) == 1 else ", ".join(map(str, names)) or default
    return name, {key: label for option in chosen for key, label in option.labels.items()}


def options(label: str, given: object, convert: Callable[[Any], Value]) -> list[Option[Value]]:
    """A dict's entries, or the one value, each converted. An error says which entry it is about."""
    if not isinstance(given, Mapping) or isinstance(given, xr.Dataset | Counter):
        return [Option(convert(given))]
    if not given:
        raise InputError(f"The dict of {label} scenarios is empty. Give at least one name and value.")
    return _converted(
        [Option(value, _name(key), {label: _name(key)}) for key, value in given.items()], convert
    )


def waters(temperature: Temperatures, days: int | None) -> list[Option[Water]]:
    """Each series of temperatures, all cut to `days` or else to the shortest."""
    series = [
        each for option in options("water", temperature, lambda value: value) for each in _series(option)
    ]
    daily = _converted(series, lambda each: Daily(*daily_values(each), getattr(each, "attrs", {})))
    if days is None:
        days = min((len(each.value.values) for each in daily if each.value.values.ndim), default=None)
    return _converted(daily, lambda each: as_water(each, days))


def as_model(model: object) -> Model:
    if isinstance(model, Model):
        return model
    if isinstance(model, type) and issubclass(model, Model):
        raise InputError(f"model is the class {model.__name__} itself. Add brackets: {model.__name__}().")
    remedy = "From a fit, give fit.model." if hasattr(model, "params") else "For several, give a dict."
    raise InputError(
        f"model is a {type(model).__name__}, but it must be a growth model such as ck.MoltProcess(), or your "
        f"own subclass of ck.MoltModel, ck.Curve or ck.Model. {remedy}"
    )


def with_one_key(model: Model, mortality: Mortality) -> tuple[Model, Key]:
    """The width-weight key of a run, and the model with that key. A key that was given beats the default."""
    own, other = key_of(model), key_of(mortality)
    if other in (own, Key()):
        return model, own
    if own == Key():
        keyed = {"weight_a", "weight_b"} <= parameters(model).keys()
        return model.replace(weight_a=other.a, weight_b=other.b) if keyed else model, other
    warn(
        f"The model weighs a crab as {own.a:g} · width^{own.b:g} g, and the {type(mortality).__name__} as "
        f"{other.a:g} · width^{other.b:g}. A run has one key, so the model's is used. Give weight_a and "
        "weight_b to one of them only, or the same to both."
    )
    return model, own


def each_scenario(scenarios: Sequence[Scenario], run: Callable[[int, Scenario], None]) -> None:
    """Call `run` on each. An error names its scenario, and a warning is given once however many raise it."""
    with collect_warnings() as messages:
        for index, scenario in enumerate(scenarios):
            try:
                run(index, scenario)
            except InputError as error:
                raise about(scenario.name if scenario.labels else None, error) from None
    for message in messages[:_MOST_WARNINGS]:
        warn(message)
    if len(messages) > _MOST_WARNINGS:
        warn(f"{len(messages) - _MOST_WARNINGS:,} more warnings arose. Run fewer scenarios to see them all.")


def _name(key: Hashable) -> Hashable:
    """A name that a NetCDF file can hold."""
    if isinstance(key, np.generic):
        key = key.item()
    if isinstance(key, tuple):
        return ", ".join(map(str, key))
    return key if type(key) in (str, int, float) else str(key)


def about(name: Hashable | None, error: InputError) -> InputError:
    """The error, saying which scenario it is about."""
    return error if name is None else InputError(f"In {name!r}: {error}")


def _converted(given: Sequence[Option[Any]], convert: Callable[[Any], Value]) -> list[Option[Value]]:
    converted = []
    for option in given:
        try:
            converted.append(Option(convert(option.value), option.name, option.labels))
        except InputError as error:
            raise about(option.name, error) from None
    return converted


def _series(option: Option[Any]) -> Iterator[Option[Any]]:
    """The option itself, or a series for each scenario of a DataArray, with that array's coordinates."""
    array = option.value
    if not isinstance(array, xr.DataArray) or "scenario" not in array.dims:
        yield option
        return
    if array.ndim > 2 or not array.size:
        raise InputError(
            f"temperature has the dimensions {dict(array.sizes)}, but it must have days and scenarios only, "
            "and some of each. Combine the others, as in .stack(scenario=('site', 'year'))."
        )
    array = array.transpose("scenario", ...)
    labels = {
        str(name): coord.to_numpy()
        for name, coord in array.coords.items()
        if coord.dims == ("scenario",) and name != "scenario"
    }
    for i, (key, series) in enumerate(zip(array["scenario"].to_numpy(), daily_rows(array), strict=True)):
        name = _name(key if option.name is None else (option.name, key))
        yield Option(series, name, {"water": name} | {k: _name(label[i]) for k, label in labels.items()})
