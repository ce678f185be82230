"""The explorer of any model: a control for each declared parameter."""

from collections.abc import Callable, Mapping
from contextlib import suppress

from ..core.declared import declarations, field_values
from ..core.errors import InputError, collect_warnings
from ..core.model import Model
from ..datasets import seasonal_temperature
from ..engine.individuals import simulate_individuals
from ..engine.simulate import simulate
from .cohort_topic import CohortTopic
from .controls import Control, Slider
from .parts import (
    model_code,
    model_names,
    parameter_controls,
    start_code,
    start_controls,
    water_code,
    water_controls,
)
from .script import Values


class AnyModel(CohortTopic):
    def __init__(self, model: Model) -> None:
        self.model, self.title = model, type(model).__name__
        self.sampled = _has_chance(model)
        self.setting = {
            "years": Slider("Years", 1, 1, 5, 1, help="Length of the run"),
            **water_controls(),
            **start_controls(),
            "limit": Slider(
                "Size limit", 127.0, 20, 200, 1, unit="mm", help="The legal width of a blue crab is 127"
            ),
        }
        self.prefix = "model_" if field_values(model).keys() & {*self.setting, "day"} else ""

    def controls(self) -> dict[str, Control]:
        parameters = parameter_controls(self.model, prefix=self.prefix)
        if len(parameters) > 9:
            for index, control in enumerate(parameters.values()):
                control.group = "Parameters" + (f" {index // 12 + 1}" if len(parameters) > 12 else "")
            for control in self.setting.values():
                control.group = "Water and start"
        return parameters | self.setting

    def presets(self) -> Mapping[str, Values]:
        """The published sets that the controls can reach."""
        presets = {}
        for name in self.model._published:
            published = self.model.published(name)
            values = {key: getattr(published, key) for key in declarations(published)}
            fixed = field_values(published).keys() - values.keys()
            if all(getattr(published, key) == getattr(self.model, key) for key in fixed):
                presets[name] = {self.prefix + key: value for key, value in values.items()}
        return presets

    def names(self) -> Mapping[str, object]:
        return model_names(self.model)

    def code(self, values: Values) -> str:
        call = "simulate_individuals(model, start, water, n=300, seed=1)"
        return f"""
            model = {model_code(self.model, values, prefix=self.prefix)}
            start = {start_code(values)}
            water = {water_code(values)}
            result = ck.{call if self.sampled else "simulate(model, start, water)"}
        """


def _has_chance(model: Model) -> bool:
    """Whether the model runs on single crabs but has no expected cohort."""
    water = seasonal_temperature()

    def runs(route: Callable[..., object], **options: int) -> bool:
        with suppress(InputError), collect_warnings():
            route(model, 30, water, **options)
            return True
        return False

    return not runs(simulate) and runs(simulate_individuals, n=2, seed=1)
