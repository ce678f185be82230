"""The explorer of any model: a control for each declared parameter."""

from collections.abc import Callable, Mapping
from contextlib import suppress

from ..core.declared import parameters
from ..core.errors import InputError, collect_warnings
from ..core.model import Model, typical
from ..core.starts import Start
from ..datasets import seasonal_temperature
from ..engine.individuals import simulate_individuals
from ..engine.simulate import simulate
from .cohort_topic import CohortTopic
from .controls import Control, Slider
from .given import Given
from .open_topic import OpenTopic, in_tabs
from .parts import parameter_controls, start_code
from .script import Outcome, Values
from .spelling import control_name, model_code


class AnyModel(OpenTopic, CohortTopic):
    takes = ("temperature", "start", "fishery")

    def __init__(self, model: Model, given: Given) -> None:
        super().__init__(given)
        self.model, self.title = model, type(typical(model)).__name__
        self.sampled = _has_chance(model, 30 if given.start is None else given.start)
        years = self.length_choice() if self.record else Slider("Years", 1, 1, 5, 1, help="Length of the run")
        self.setting = {
            "years": years,
            **self.water_controls(),
            **self.start_controls(),
            **self.limit_controls(),
        }
        own = {control_name("", path) for path in parameters(model)}
        self.prefix = "model_" if own & {*self.setting, "day"} else ""

    def controls(self) -> dict[str, Control]:
        own = parameter_controls(self.model, prefix=self.prefix)
        if len(own) + len(self.setting) <= 16:
            return own | self.setting
        return in_tabs(own, "Parameters", 12) | in_tabs(self.setting, "Water and start", 12)

    def presets(self) -> Mapping[str, Values]:
        """The published sets that the controls can reach."""
        presets, model = {}, typical(self.model)
        for name in model.published_sets().index:
            published = model.published(name)
            values = {path: value for path, (_, value) in parameters(published).items()}
            with suppress(InputError):
                if model.replace(**values) == published:
                    presets[name] = {control_name(self.prefix, path): value for path, value in values.items()}
        return presets

    def code(self, values: Values) -> str:
        # A parameter of the model may have the name of a control that this explorer lacks.
        setting = {name: values[name] for name in self.setting}
        arguments = f"model, start, {self.water}{self.arguments(setting)}"
        call = (
            f"simulate_individuals({arguments}, n=300, seed=1)" if self.sampled else f"simulate({arguments})"
        )
        return self.join(
            f"model = {model_code(self.model, values, prefix=self.prefix, names=self._names)}",
            self.start_line(lambda: start_code(setting)),
            f"{self.water} = {self.water_code(setting)}",
            f"fishery = {self.fishery_code(setting)}" if self.fishery else "",
            f"result = ck.{call}",
            f"legal = {self.legal_code('result', self.model, setting)}" if self.fishery else "",
        )

    def readout(self, run: Outcome) -> str:
        if self.fishery is None:
            return super().readout(run)
        caught = run.result["catch"].to_numpy().sum() if "catch" in run.result else 0
        legal = run.legal.to_numpy().flat[-1]
        living = f", and {legal:.0%} of the living are legal" if legal >= 0 else ""
        return f"{super().readout(run)} The fishery has caught {caught:.0%} of those that started{living}."


def _has_chance(model: Model, start: Start) -> bool:
    """Whether the model runs on single crabs but has no expected cohort."""

    def runs(route: Callable[..., object], **options: int) -> bool:
        with suppress(InputError), collect_warnings():
            route(model, start, seasonal_temperature(), **options)
            return True
        return False

    return not runs(simulate) and runs(simulate_individuals, n=2, seed=1)
