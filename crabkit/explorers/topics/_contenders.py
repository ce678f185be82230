"""The kit's models in the comparison explorer, the survey that they face, and how to make two agree."""

import functools
from collections.abc import Callable, Mapping
from typing import NamedTuple

import pandas as pd
from scipy.optimize import brentq

from ... import datasets
from ...core.errors import InputError, collect_warnings
from ...core.model import Model
from ...models.curves.schnute import Schnute
from ...models.curves.von_bertalanffy import VonBertalanffy
from ...models.energy.bioenergetics import Bioenergetics
from ...models.instar import InstarModel
from ...models.life_history import LifeHistory
from ...models.molt_process import MoltProcess
from ..parts import labelled


class Contender(NamedTuple):
    """A model as it opens, and the labels of the parameters that get sliders."""

    label: str
    model: Model
    sliders: Mapping[str, str]


class Knob(NamedTuple):
    """A parameter that Match can tune: its model's key, its path, and the range to search."""

    key: str
    path: str
    low: float
    high: float


_MOLTS = labelled("t_min", "growth_per_molt")
CONTENDERS = {
    "molt": Contender("Molt process", MoltProcess(), _MOLTS | labelled("timing", "terminal_size")),
    "instar": Contender(
        "Instar model", InstarModel(), _MOLTS | {"late_slope": "Late pace"} | labelled("terminal_size")
    ),
    "energy": Contender(
        "Bioenergetics",
        Bioenergetics(),
        labelled("p", "prey_energy", "act") | {"cq": "Rise of appetite in 10 °C, cq"},
    ),
    "bertalanffy": Contender(
        "Von Bertalanffy", VonBertalanffy(), {"l_inf": "Asymptote, L∞", "k": "Growth coefficient, K"}
    ),
    "schnute": Contender(
        "Schnute",
        Schnute(b=0),
        {
            "y2": "Width when old, y2",
            "a": "Slowing of growth, a",
            "b": "Shape, b",
            "y1": "Width when young, y1",
        },
    ),
    "life": Contender(
        "Whole life",
        LifeHistory.published("blue_crab_female"),
        labelled("t_min")
        | {
            "mean_wait": "Wait of a tiny crab",
            "increment.b": "Growth per molt, when small",
            "last_molt_size": "Last molt near",
        },
    ),
}
KNOBS = {
    "energy": Knob("energy", "p", 0.1, 1),
    "bertalanffy": Knob("bertalanffy", "k", 0.01, 10),
    "schnute": Knob("schnute", "y2", 40, 600),
}


@functools.cache
def survey(year: int | None) -> pd.Series:
    """The winter survey's widths before and after a year, or their mean over all its years."""
    table = datasets.load("brylawski_2006_table6").set_index("year")
    return table.loc[year] if year in table.index else table.mean().round(1)


def tuned(knob: Knob, label: str, model: Model, mean_of: Callable[[Model], float], width: float) -> float:
    """The value of a model's knob at which its mean width is `width`."""
    _, path, low, high = knob
    if isinstance(model, Schnute) and path == "y2":
        low = max(low, model.y1 + 1)  # or the curve would fall

    @functools.cache
    def excess(value: float) -> float:
        with collect_warnings():
            return mean_of(model.replace(**{path: value})) - width

    if not excess(low) * excess(high) < 0:
        raise InputError(
            f"{label} cannot match {width:.0f} mm on that day: with {path} from {low:g} to {high:g}, its "
            f"mean is {excess(low) + width:.0f} to {excess(high) + width:.0f} mm. Show a later day, or "
            "choose something else to tune or to match."
        )
    return float(f"{brentq(excess, low, high, rtol=1e-7):.5g}")
