"""A cohort of blue crabs molting its way through a real year."""

from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes

from ...models.molt_process import MoltProcess
from ...plots.style import ORANGE
from ..cohort_topic import CohortTopic
from ..controls import Control, Slider
from ..open_topic import MARYLAND_NOTE
from ..parts import labelled, parameter_controls, start_code, start_controls, water_code, water_controls
from ..script import Outcome, Values
from ..spelling import model_code


class MoltProcessTopic(CohortTopic):
    title = "Molt process"

    def controls(self) -> dict[str, Control]:
        return {
            **water_controls(),
            "day": Slider("Day shown on the right", 305, 0, 365, 1),
            **parameter_controls(
                MoltProcess(), labelled("t_min", "growth_per_molt", "growth_sd", "terminal_size")
            ),
            **start_controls(),
            **parameter_controls(MoltProcess(), labelled("timing")),
        }

    def presets(self) -> Mapping[str, Values]:
        return {
            "The paper's cold year": {"year": 1996},
            "The paper's warm year": {"year": 1998},
            "All one size at the start": {"start_sd": 0},
            "Measured spread in growth": {"growth_sd": 0.075},
            "Maine": {"site": "boothbay", "year": 2012},
            "Florida, with a last molt": {"site": "florida_keys", "year": 2012, "terminal_size": 140},
        }

    def code(self, values: Values) -> str:
        return f"""
            model = {model_code(MoltProcess(), values)}
            water = {water_code(values)}
            result = ck.simulate(model, start={start_code(values)}, temperature=water)
            degree_days = ck.degree_days(water, t_min=model.t_min)
        """

    def draw(self, run: Outcome, axes: list[Axes]) -> None:
        super().draw(run, axes)
        floor, warmth = run.model.t_min, run.degree_days.to_numpy()
        axes[0].fill_between(
            range(len(warmth)),
            floor,
            floor + warmth,
            color=ORANGE,
            alpha=0.5,
            linewidth=0,
            label="degree-days",
        )

    def readout(self, run: Outcome) -> str:
        warmth = run.degree_days.to_numpy()
        year = f"The year has {warmth.sum():,.0f} degree-days in {(warmth > 0).sum()} days."
        return f"{year} {super().readout(run)}"

    def notes(self, run: Outcome) -> Sequence[str]:
        return [MARYLAND_NOTE]
