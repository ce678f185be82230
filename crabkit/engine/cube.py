"""Labels for the results of a run: the one place where arrays become an xarray Dataset."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ..core.declared import describe
from ..core.errors import collect_warnings
from ..core.labels import NO_GAPS, assumptions, run_coords
from ..core.mortality import NO_MORTALITY, causes_of
from ..core.scenarios import Scenario, with_one_key
from ..core.temperature import TEMPERATURE_ATTRS
from ..core.typing import Floats
from ..core.version import provenance
from ..core.weight import BLUE_CRAB_KEY, Key

# name: (dimension between time and scenario, units, long name)
VARIABLES = {
    "abundance": ("size", "1", "share of the starting cohort"),
    "terminal": ("size", "1", "share of the starting cohort that has made its last molt"),
    "width": ("crab", "mm", "carapace width"),
    "survival": (None, "1", "share of the starting cohort alive"),
    "mean_size": (None, "mm", "mean carapace width"),
    "sd_size": (None, "mm", "standard deviation of carapace width"),
    "temperature": (None, TEMPERATURE_ATTRS["units"], TEMPERATURE_ATTRS["long_name"]),
    "share_above": ("limit", "1", "share of the starting cohort alive at or above the limit"),
    "natural_deaths": (None, "1", "share of the starting cohort that dies naturally on the day"),
    "catch": ("sector", "1", "share of the starting cohort caught on the day"),
    "catch_weight": ("sector", "g", "weight caught on the day per crab of the starting cohort"),
}


class Ledger:
    """The variables that both kinds of run have, filled a scenario at a time along the first axis."""

    def __init__(self, count: int, days: int, sectors: Sequence[str] | None) -> None:
        self.sectors = sectors
        shape = (count, days + 1)
        self.arrays: dict[str, Floats] = {
            name: np.full(shape, np.nan) for name in ("survival", "mean_size", "sd_size", "temperature")
        }
        if sectors is not None:
            self.arrays["natural_deaths"] = np.zeros(shape)
        if sectors:
            self.arrays |= {name: np.zeros((*shape, len(sectors))) for name in ("catch", "catch_weight")}

    def enter(
        self, index: int, scenario: Scenario, moments: Iterable[Floats], deaths: Floats, dead_weight: Floats
    ) -> None:
        for name, values in zip(("survival", "mean_size", "sd_size"), moments, strict=True):
            self.arrays[name][index] = values
        self.arrays["temperature"][index, :-1] = scenario.water.temperature
        if self.sectors is None:
            return
        self.arrays["natural_deaths"][index] = deaths[0]
        for cause, sector in enumerate(causes_of(scenario.mortality).sectors, start=1):
            self.arrays["catch"][index, :, self.sectors.index(sector)] = deaths[cause]
            self.arrays["catch_weight"][index, :, self.sectors.index(sector)] = dead_weight[cause]


def sectors_of(scenarios: Sequence[Scenario]) -> list[str] | None:
    """The fishing sectors of all scenarios, or None if no crab can die."""
    kinds = {id(each.mortality): each.mortality for each in scenarios if each.mortality is not NO_MORTALITY}
    return (
        list(dict.fromkeys(name for kind in kinds.values() for name in causes_of(kind).sectors))
        if kinds
        else None
    )


def size_coords(edges: Floats, limits: Floats) -> dict[str, Any]:
    def widths(dim: str, values: Floats, long_name: str) -> tuple[Any, ...]:
        return dim, values, {"units": "mm", "long_name": long_name}, NO_GAPS

    return {
        "size": widths("size", (edges[:-1] + edges[1:]) / 2, "carapace width"),
        "size_lower": widths("size", edges[:-1], "lower edge of the bin"),
        "size_upper": widths("size", edges[1:], "upper edge of the bin"),
        "limit": widths("limit", limits, "size limit"),
    }


def label(arrays: Mapping[str, Any], scenarios: Sequence[Scenario], coords: Mapping[str, Any]) -> xr.Dataset:
    """The Dataset, from arrays whose first axis is the scenario."""
    variables: dict[str, tuple[tuple[str, ...], Any, dict[str, str]]] = {}
    for name, (middle, units, long_name) in VARIABLES.items():
        if name in arrays:
            dims = ("time", "scenario") if middle is None else ("time", middle, "scenario")
            values = arrays[name].transpose(*range(1, len(dims)), 0)
            variables[name] = (dims, values, {"units": units, "long_name": long_name})
    if "temperature" in variables:
        variables["temperature"][2].update(
            standard_name="sea_water_temperature", units_metadata="temperature: on_scale"
        )
    keys = keys_of(scenarios)
    for part, (units, values) in {"a": ("g", [k.a for k in keys]), "b": ("1", [k.b for k in keys])}.items():
        attrs = {"units": units, "long_name": f"{part} in the key: weight = a * width^b"}
        variables[f"weight_{part}"] = (("scenario",), np.array(values), attrs)
    sectors = sectors_of(scenarios)
    own = run_coords([s.name for s in scenarios], [s.labels for s in scenarios], [s.water for s in scenarios])
    own |= {"sector": ("sector", sectors, {"long_name": "fishing sector"})} if sectors else {}
    kinds = {id(each.mortality): each.mortality for each in scenarios}.values()
    assumed = [
        *(causes_of(kind).assumed for kind in kinds),
        BLUE_CRAB_KEY if sectors and Key() in keys else "",
    ]
    return xr.Dataset(variables, {**own, **coords}, _record(scenarios) | assumptions(*assumed))


def keys_of(scenarios: Sequence[Scenario]) -> list[Key]:
    """The width-weight key of each scenario."""
    pairs = {(id(each.model), id(each.mortality)): each for each in scenarios}
    with collect_warnings():  # the run itself has warned of keys that differ
        keys = {pair: with_one_key(each.model, each.mortality)[1] for pair, each in pairs.items()}
    return [keys[id(each.model), id(each.mortality)] for each in scenarios]


def _record(scenarios: Sequence[Scenario]) -> dict[str, Any]:
    """What was run, as JSON. The keys are the scenarios' labels, or "" where there was no dict."""

    def given(argument: str) -> dict[str, Any]:
        return {str(each.labels.get(argument, "")): getattr(each, argument) for each in scenarios}

    recorded = {
        "models": {name: describe(model) for name, model in given("model").items()},
        "starts": {name: sizes.description for name, sizes in given("start").items()},
        "mortalities": {
            name: None if m is NO_MORTALITY else describe(m) for name, m in given("mortality").items()
        },
    }
    return provenance() | {key: json.dumps(value, ensure_ascii=False) for key, value in recorded.items()}
