"""The five models of the comparison explorer, the survey that they face, and how to make two agree."""

import functools
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import ipywidgets as widgets
import pandas as pd
from scipy.optimize import brentq

from ... import datasets
from ...core.errors import InputError, collect_warnings, unknown
from ...core.model import Model
from ...engine.simulate import simulate
from ...models.curves.schnute import Schnute
from ...models.curves.von_bertalanffy import VonBertalanffy
from ...models.energy.bioenergetics import Bioenergetics
from ...models.instar import InstarModel
from ...models.molt_process import MoltProcess
from ...plots.style import model_color
from ..controls import Control
from ..script import Values


class Contender(NamedTuple):
    """A model as it opens, the parameters that get sliders, and the one that is tuned, with its range."""

    label: str
    model: Model
    sliders: tuple[str, ...]
    knob: tuple[str, float, float] | None = None


CONTENDERS = {
    "molt": Contender("Molt process", MoltProcess(), ("t_min", "growth_per_molt", "timing", "terminal_size")),
    "instar": Contender(
        "Instar model", InstarModel(), ("t_min", "growth_per_molt", "late_slope", "terminal_size")
    ),
    "energy": Contender("Bioenergetics", Bioenergetics(), ("p", "prey_energy", "act", "cq"), ("p", 0.1, 1)),
    "bertalanffy": Contender("Von Bertalanffy", VonBertalanffy(), ("l_inf", "k"), ("k", 0.01, 10)),
    "schnute": Contender("Schnute", Schnute(b=0), ("y2", "a", "b", "y1"), ("y2", 40, 600)),
}
COLORS = {each.label: model_color(each.model) for each in CONTENDERS.values()}


@functools.cache
def survey(year: int) -> pd.Series:
    """The winter survey's widths before and after a year, or their mean over all its years."""
    table = datasets.load("brylawski_2006_table6").set_index("year")
    return table.loc[year] if year in table.index else table.mean().round(1)


def tuned(contender: Contender, model: Model, width: float, **run: Any) -> tuple[str, float]:
    """A model's knob, and the value at which its mean is `width` at the end of a run of `simulate`."""
    assert contender.knob is not None
    name, low, high = contender.knob
    if isinstance(model, Schnute):
        low = max(low, model.y1 + 1)  # or the curve would fall

    @functools.cache
    def excess(value: float) -> float:
        with collect_warnings():
            return simulate(model.replace(**{name: value}), **run)["mean_size"][-1].item() - width

    if not excess(low) < 0 < excess(high):
        raise InputError(
            f"{contender.label} cannot match {width:.0f} mm on that day: with {name} from {low:g} to "
            f"{high:g}, its mean is {excess(low) + width:.0f} to {excess(high) + width:.0f} mm. Show a later "
            "day, or choose another model to tune or to match."
        )
    return name, float(f"{brentq(excess, low, high, rtol=1e-7):.5g}")


class Switches(Control):
    """A row of boxes. The value is the names of those that are ticked."""

    def __init__(self, label: str, options: Mapping[str, str]) -> None:
        super().__init__(label)
        self.boxes = {
            name: widgets.Checkbox(True, description=text, indent=False, layout={"flex": "1 0 130px"})
            for name, text in options.items()
        }
        self.input = widgets.Box(
            list(self.boxes.values()), layout={"grid_area": "auto / 1 / auto / -1", "flex_flow": "row wrap"}
        )

    def get(self) -> tuple[str, ...]:
        return tuple(name for name, box in self.boxes.items() if box.value)

    def set(self, value: str | Iterable[str]) -> None:
        chosen = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        for name in chosen:
            if name not in self.boxes:
                raise unknown(self.label.lower(), name, self.boxes)
        for name, box in self.boxes.items():
            box.value = name in chosen

    def watch(self, changed: Callable[[], None]) -> None:
        for box in self.boxes.values():
            box.observe(lambda _: changed(), "value")

    def follow(self, values: Values) -> None:
        """The boxes are always enabled."""
