"""Sets of controls that many explorers share, each with the code that it stands for."""

import ast
import dataclasses
import math
from collections.abc import Iterable
from typing import Any

import crabkit

from .. import datasets
from ..core.declared import Declared, declarations, field_values
from ..core.parameters import Parameter
from .controls import Choice, Control, OptionalSlider, Slider, Switch, round_step
from .script import Values


def site_name(site: str) -> str:
    """A site as it is written in a sentence."""
    return site.replace("_", " ").title()


def water_controls(
    site: str = "wachapreague", year: int = 1996, *, years: int = 1, **common: Any
) -> dict[str, Control]:
    """`site`, `year` and `warming`, for a run that touches `years` calendar years.

    If an earlier control is called `years`, its value is used.
    """

    def first_years(values: Values) -> list[int]:
        return datasets._years()[values["site"]][: 1 - values.get("years", years) or None]

    return {
        "site": Choice("Site", site, {site_name(each): each for each in sorted(datasets._years())}, **common),
        "year": Choice("Year", year, first_years, **common),
        "warming": Slider("Warming", 0.0, -3, 5, 0.25, unit="°C", help="Added to every day", **common),
    }


def water_code(values: Values, *, years: int = 1) -> str:
    """The expression for the temperatures that `water_controls` choose."""
    years = values.get("years", years)
    last = f", {values['year'] + years - 1}" if years > 1 else ""
    code = f"ck.datasets.water_temperature({literal(values['site'])}, {values['year']}{last})"
    warming = values["warming"]
    return f"{code} {'+' if warming > 0 else '-'} {abs(warming):g}" if warming else code


def start_controls(mean: float = 30, sd: float = 10, **common: Any) -> dict[str, Control]:
    """`start_mean` and `start_sd`."""
    return {
        "start_mean": Slider("Starting width", float(mean), 5, 100, 1, unit="mm", **common),
        "start_sd": Slider("SD of starting width", float(sd), 0, 20, 0.5, unit="mm", **common),
    }


def start_code(values: Values) -> str:
    """The expression for the start that `start_controls` choose."""
    mean, sd = values["start_mean"], values["start_sd"]
    return f"ck.normal_sizes(mean={mean:g}, sd={sd:g})" if sd else f"{mean:g}"


def parameter_controls(
    model: Declared, names: Iterable[str] | None = None, *, prefix: str = "", **common: Any
) -> dict[str, Control]:
    """A control, called `prefix` + name, for each of `names`; by default for all, those of its parts too."""
    declared = declarations(model)
    controls = {
        prefix + name: _control(name, declared[name], getattr(model, name), common)
        for name in (declared if names is None else names)
    }
    for name, part in field_values(model).items():
        if names is None and isinstance(part, Declared):
            controls |= parameter_controls(part, prefix=f"{prefix}{name}_", **common)
    return controls


def model_code(model: Declared, values: Values, *, prefix: str = "") -> str:
    """The call that makes `model` with the values of its `parameter_controls`."""
    arguments = []
    for field in dataclasses.fields(model):
        name, value = field.name, getattr(model, field.name)
        moved = prefix + name in values and "parameter" in field.metadata
        value = values[prefix + name] if moved else value
        if isinstance(value, Declared):
            arguments.append(f"{name}={model_code(value, values, prefix=f'{prefix}{name}_')}")
        elif not _is_literal(value):
            arguments.append(f"{name}={name}")
        elif value != field.default or (moved and value is not None):
            arguments.append(f"{name}={literal(value)}")
    return f"{'ck.' if _is_exported(model) else ''}{type(model).__name__}({', '.join(arguments)})"


def model_names(model: Declared) -> dict[str, object]:
    """What `model_code` refers to that is the user's own."""
    names: dict[str, object] = {} if _is_exported(model) else {type(model).__name__: type(model)}
    for name, value in field_values(model).items():
        if isinstance(value, Declared):
            names |= model_names(value)
        elif not _is_literal(value):
            names[name] = value
    return names


def literal(value: Any) -> str:
    """A value as code, with text in double quotes as the lessons write it."""
    text = repr(value)
    return f'"{text[1:-1]}"' if isinstance(value, str) and not {'"', "'"} & set(value) else text


def _is_exported(model: Declared) -> bool:
    return getattr(crabkit, type(model).__name__, None) is type(model)


def _is_literal(value: Any) -> bool:
    if type(value) is float:
        return math.isfinite(value)
    try:
        ast.literal_eval(repr(value))
    except (ValueError, SyntaxError):
        return False
    return True


def _control(name: str, declared: Parameter, value: Any, common: dict[str, Any]) -> Control:
    common = {"help": declared.meaning, **common}
    if declared.choices is not None:
        if isinstance(value, bool):
            return Switch(name, value, **common)
        return Choice(name, value, dict.fromkeys([*declared.choices, value]).keys(), **common)
    low, high = declared.slider or _range_around(value, declared)
    step = 1 if declared.whole else round_step(high - low)
    place = value if value is not None else low + step * round((high - low) / 2 / step)
    kind = int if declared.whole else float
    ends = kind(place), kind(low), kind(high), step
    if declared.default is None:
        return OptionalSlider(name, *ends, on=value is not None, unit=declared.unit, **common)
    return Slider(name, *ends, unit=declared.unit, **common)


def _range_around(value: float | None, declared: Parameter) -> tuple[float, float]:
    """From half the value to twice it, or ±1 around zero, kept inside the valid range."""
    least, most = declared.bounds
    if value is None:
        low = least if math.isfinite(least) else min(most, 100) - 100
        high = most if math.isfinite(most) else low + 100
    else:
        low, high = sorted((value / 2, value * 2)) if value else (-1, 1)
    low, high = max(low, least), min(high, most)
    step = 1 if declared.whole else round_step(high - low or 1)
    low, high = step * math.ceil(low / step - 1e-9), step * math.floor(high / step + 1e-9)
    low += step if declared.above is not None and low <= declared.above else 0
    return float(f"{low:.12g}"), float(f"{max(high, low + step):.12g}")
