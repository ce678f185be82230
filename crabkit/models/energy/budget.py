"""The results of an energy model's run: the labelled daily budget, and widths for `simulate`."""

import itertools
import json
from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from ...core.declared import declarations, describe
from ...core.errors import InputError, warn
from ...core.labels import run_coords
from ...core.scenarios import Option, name_and_labels, options, waters
from ...core.temperature import TEMPERATURE_ATTRS, spans
from ...core.typing import Floats
from ...core.version import provenance
from ...core.water import Water
from ...core.weight import weight_from_width, width_from_weight
from .checks import check_weight, warn_if_small, warn_of_conditions, warn_of_starving
from .diet import prey_of
from .equations import EnergyEquations
from .run import FLOWS, Trajectories

Numbers = ArrayLike | Mapping[Hashable, float]  # one, a list, or a dict of name to value
Temperature: TypeAlias = ArrayLike | pd.Series | xr.DataArray

# name: (units, long name)
LABELS = {
    "weight": ("g", "wet weight"),
    "width": ("mm", "carapace width"),
    "temperature": (TEMPERATURE_ATTRS["units"], TEMPERATURE_ATTRS["long_name"]),
    "food": ("g/day", "wet weight of prey eaten"),
    "prey_eaten": ("g/day", "wet weight eaten of each prey"),
    **{name: ("J/day", meaning) for name, meaning in FLOWS.items()},
    "shell": ("J/day", "energy lost with shed shells"),
    "growth": ("J/day", "energy stored"),
    "stored_energy": ("J", "energy in the body"),
    "p": ("1", "share of maximum consumption"),
    "crabs": ("1", "number of crabs alive"),
    "growth_rate": ("1/day", "share of the body's energy gained in a day"),
    "efficiency": ("1", "share of the energy eaten that is stored"),
    "maintenance": ("1", "p at which weight stays the same"),
}


def budget(
    self: EnergyEquations,
    temperature: Temperature | Mapping[Hashable, Temperature],
    *,
    weight: Numbers,
    days: int | None = None,
    p: Numbers | None = None,
) -> xr.Dataset:
    """Every daily flow of energy, and the weight that results.

    Parameters
    ----------
    temperature
        Daily °C, in any form that `simulate` takes.
    weight
        Wet weight at the start, in g.
    days
        The length of the run. The default is that of the shortest series.
    p
        Rations to use in place of the model's own.

    Each of `temperature`, `weight` and `p` may be a dict of name to value, and the last two a list. They
    are crossed into a `scenario` dimension, with the coordinates `water`, `start` and `ration`. A single
    run has `time` alone.

    Returns
    -------
    Dataset
        `weight` (g), `width` (mm) and `stored_energy` (J) at each `time`. For the day that then begins:
        `food` (g), and `consumption`, `egestion`, `excretion`, `specific_dynamic_action`, `respiration`,
        `shell` and `growth` (J). These are 0 at the last time. With a diet, also `prey_eaten` (g).

    Examples
    --------
    >>> import crabkit as ck
    >>> rations = ck.Bioenergetics().budget(25, weight=10, days=30, p=[0.2, 0.5])
    >>> rations.weight.sel(time=30).round(1).to_series().to_dict()
    {0.2: 9.6, 0.5: 17.6}
    """
    given = self.p if p is None else _named("p", p)
    feeds = options("ration", given, partial(declarations(self)["p"].check, "p"))
    if not isinstance(given, Mapping):
        self = self.replace(p=feeds[0].value)  # so that the result records the ration that it ran with
    arguments: list[Sequence[Option[Any]]] = [
        options("start", _named("weight", weight), check_weight),
        waters(temperature, days),
        feeds,
    ]
    runs = list(itertools.product(*arguments))
    names, labels = zip(*(name_and_labels(chosen, type(self).__name__) for chosen in runs), strict=True)
    starts, each_water, rations = ([option.value for option in column] for column in zip(*runs, strict=True))
    run = Trajectories(self, each_water, np.array(starts), np.array(rations))
    warn_if_small(self, min(starts))
    warn_of_conditions(run, names)
    warn_of_starving(run, names)

    states = {"weight": run.weight}
    if self.weight_a and self.weight_b:
        states["width"] = _widths(self, run.weight)
    states |= {"stored_energy": run.energy, "temperature": with_last_time(run.temperature, np.nan)}
    daily = eaten(self, run.food, run.meal.shares) | run.flows
    result = labelled(
        self,
        states | {name: with_last_time(values) for name, values in daily.items()},
        run_coords(names, labels, each_water),
        {"rations": json.dumps({str(each.labels.get("ration", "")): each.value for each in feeds})},
    )
    return result if labels[0] else result.isel(scenario=0, drop=True)


def grow(self: EnergyEquations, widths: Floats, water: Water, rng: np.random.Generator) -> Floats:
    """The width of each crab on each day, through W = weight_a · width^weight_b.

    A crab that loses weight keeps its shell, and widens again only once it has filled it.
    """
    start = weight_at(self, widths)
    run = Trajectories(self, [water], start, self.p)
    typical = float(np.median(widths))
    warn_if_small(self, float(np.median(start)))
    warn_of_conditions(run)
    # A distribution's far tail reaches widths that hardly any crab has, and that starve at the first chill.
    starved = ~run.alive[-1] & (widths >= min(run.species.smallest_width, typical))
    if starved.any():
        widest = np.where(starved, widths, 0).argmax()
        warn(
            f"Crabs that start at {widths[widest]:.3g} mm or less starve to nothing by "
            f"{spans(run.last_day[:, widest], water.first_date)}. They stay in the cohort at their last "
            "width, but real ones would die. Give them more food or cooler water."
        )
    return np.maximum(_widths(self, run.weight), widths)


def weight_at(model: EnergyEquations, widths: Floats) -> Floats:
    """Weight in g by the model's own key."""
    if model.weight_a is None or model.weight_b is None:
        raise InputError(
            "This model has no key from width to weight, so it cannot work with a cohort of widths. Give it "
            "weight_a and weight_b, of W = a · width^b in g and mm, or use .budget(temperature, weight=...)."
        )
    return weight_from_width(widths, a=model.weight_a, b=model.weight_b)


def _widths(model: EnergyEquations, weights: Floats) -> Floats:
    return width_from_weight(np.maximum.accumulate(weights, axis=0), a=model.weight_a, b=model.weight_b)


def _named(name: str, given: Numbers) -> object:
    """A list of numbers as scenarios named by their values."""
    if isinstance(given, Mapping | str) or not (isinstance(given, list | tuple) or np.ndim(given)):
        return given
    values = given if isinstance(given, list | tuple) else np.asarray(given).tolist()
    named = {round(x, 12) if isinstance(x, float) else x if np.isscalar(x) else repr(x): x for x in values}
    if len(named) < len(values):
        raise InputError(
            f"{name} has a value twice, but each is a scenario's name. Give a dict of name to value."
        )
    return named


def with_last_time(daily: Floats, last: float = 0.0) -> Floats:
    """Daily values along `time`, whose last entry begins no day."""
    return np.concatenate([daily, np.full_like(daily[:1], last)])


def eaten(model: EnergyEquations, food: Floats, shares: Floats) -> dict[str, Floats]:
    """All food as (day, run) and, if there is a diet, each prey as (day, prey, run)."""
    return {"food": food} | ({} if model.diet is None else {"prey_eaten": (shares * food).swapaxes(0, 1)})


def labelled(
    model: EnergyEquations,
    arrays: Mapping[str, Floats],
    coords: Mapping[str, object],
    attrs: Mapping[str, object],
    dims: tuple[str, str] = ("time", "scenario"),
) -> xr.Dataset:
    """Arrays as a Dataset that says what they are and which model made them."""
    variables = {
        name: ((dims[0], "prey", dims[1]) if values.ndim == 3 else dims, values, attrs_of(name))
        for name, values in arrays.items()
    }
    if model.diet is not None and "prey_eaten" in arrays:
        coords = {**coords, "prey": prey_of(model.diet)}
    made_by = {"models": json.dumps({"": describe(model)}, ensure_ascii=False)}
    return xr.Dataset(variables, coords, provenance() | made_by | dict(attrs))


def attrs_of(name: str) -> dict[str, str]:
    """The units and long name of a variable."""
    return dict(zip(("units", "long_name"), LABELS[name], strict=True))
