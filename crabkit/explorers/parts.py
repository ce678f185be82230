"""Sets of controls that many explorers share, each with the code that it stands for."""

import functools
import math
import re
from collections.abc import Mapping
from typing import Any, Unpack

from .. import datasets
from ..core.declared import Declared, parameters
from ..core.parameters import Parameter
from .controls import Choice, Common, Control, OptionalSlider, Slider, Switch, round_step
from .script import Values
from .spelling import control_name, literal

# Short labels for the parameters that the course's explorers show.
LABELS = {
    "t_min": "No growth below, t_min",
    "growth_per_molt": "Growth per molt",
    "growth_sd": "SD of growth per molt",
    "terminal_size": "No molts from",
    "timing": "Reading of the molt curve",
    "p": "Ration, p",
    "prey_energy": "Energy in the prey",
    "act": "Cost of activity, act",
    "shell_loss": "Energy shed with the shell",
}
_MODEL_NAMES = {
    "MoltProcess": "Molt process",
    "InstarModel": "Instar model",
    "VonBertalanffy": "Von Bertalanffy",
    "SeasonalVonBertalanffy": "Seasonal von Bertalanffy",
}


def model_name(kind: str) -> str:
    """The name of one of the kit's classes, in words. Any other is as its writer gave it."""
    return _MODEL_NAMES.get(kind, kind)


def model_options(*kinds: str) -> dict[str, str]:
    """The options of a `Choice` among classes."""
    return {model_name(kind): kind for kind in kinds}


def labelled(*names: str) -> dict[str, str]:
    """Some of the `LABELS`, for `parameter_controls`."""
    return {name: LABELS[name] for name in names}


@functools.cache
def _site_years() -> dict[str, range]:
    sites = datasets.sites().sort_index()
    return {
        site: range(first, last + 1) for site, first, last in sites[["first_year", "last_year"]].itertuples()
    }


def water_controls(site: str = "wachapreague", year: int = 1996, *, years: int = 1) -> dict[str, Control]:
    """`site`, `year` and `warming`, for a run that touches `years` calendar years.

    If an earlier control is called `years`, its value is used.
    """

    def first_years(values: Values) -> range:
        return _site_years()[values["site"]][: 1 - values.get("years", years) or None]

    return {
        "site": Choice("Site", site, {each.replace("_", " ").title(): each for each in _site_years()}),
        "year": Choice("Year", year, first_years),
        "warming": Slider("Warming", 0.0, -3, 5, 0.25, unit="°C", help="Added to every day"),
    }


def water_code(values: Values, *, years: int = 1) -> str:
    """The expression for the temperatures that `water_controls` choose."""
    years = values.get("years", years)
    last = f", {values['year'] + years - 1}" if years > 1 else ""
    site = literal(values["site"])
    return f"ck.datasets.water_temperature({site}, {values['year']}{last}){warming_code(values)}"


def warming_code(values: Values) -> str:
    """What follows a temperature in code to warm or cool it."""
    warming = values["warming"]
    return f" {'+' if warming > 0 else '-'} {abs(warming):g}" if warming else ""


def start_controls(mean: float = 30, sd: float = 10, **common: Unpack[Common]) -> dict[str, Control]:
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
    model: Declared, labels: Mapping[str, str] | None = None, *, prefix: str = "", **common: Unpack[Common]
) -> dict[str, Control]:
    """A control for each parameter whose path is in `labels`; by default for all, under their meanings."""
    found = parameters(model)
    if labels is None:
        labels = {path: _in_words(path, declared) for path, (declared, _) in found.items()}
    return {
        control_name(prefix, path): _control(label, *found[path], common) for path, label in labels.items()
    }


def _in_words(path: str, declared: Parameter) -> str:
    """A parameter's meaning and then its name, unless the meaning has a symbol or says no more."""
    if not declared.meaning and path == "t_min":
        return LABELS[path]
    name = path.replace("_", " ").replace(".", " ")
    words = declared.meaning or name
    named = words == name or path.startswith("sd.") or re.search(r", \S{1,2}$", words)
    if re.match(r"[a-z]{2,}\b", words):  # a symbol keeps its case
        words = words[0].upper() + words[1:]
    elif not declared.meaning:
        return path
    return words if named else f"{words}, {path}"


def _control(label: str, declared: Parameter, value: Any, shared: Common) -> Control:
    common: Common = {"help": declared.meaning, **shared}
    if declared.choices is not None:
        if isinstance(value, bool):
            return Switch(label, value, **common)
        return Choice(label, value, dict.fromkeys([*declared.choices, value]).keys(), **common)
    low, high = slider_range(declared, value)
    step = 1 if declared.whole else round_step(high - low)
    place = value if value is not None else low + step * round((high - low) / 2 / step)
    kind = int if declared.whole else float
    slider = label, kind(place), kind(low), kind(high), step
    if declared.default is None:
        return OptionalSlider(*slider, on=value is not None, unit=declared.unit, **common)
    return Slider(*slider, unit=declared.unit, **common)


def slider_range(declared: Parameter, value: float | None) -> tuple[float, float]:
    """The declared ends, if they hold the value. Otherwise from half of it to twice it, or ±1 around zero."""
    if declared.slider and (value is None or declared.slider[0] <= value <= declared.slider[1]):
        return declared.slider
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
