"""One molt curve read in two ways, held against the tanks and against the winter survey."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ... import datasets
from ...models.molt_process import MoltProcess
from ...plots.style import BLACK, BLUE, GREY, VERMILION, month_axis
from ..controls import Choice, Control, Slider
from ..parts import LABELS, labelled, parameter_controls
from ..picture import PINNED
from ..script import Outcome, Values
from ..topic import Topic

MEASURED_MEAN, MEASURED_SD = 536, 231  # degree-days in an intermolt (Brylawski & Miller 2006)
COLORS = {"daily": BLUE, "threshold": VERMILION}


class TwoReadings(Topic):
    title = "Two readings of one molt curve"

    def __init__(self) -> None:
        self._survey = datasets.load("brylawski_2006_table6").set_index("year")

    def controls(self) -> dict[str, Control]:
        paper = MoltProcess()
        first, last = (round(math.exp((f + paper.molt_offset) / paper.molt_slope), 1) for f in (0, 1))
        return {
            "first": Slider(
                "Molt curve F leaves 0 at", first, 100, 550, 5, unit="DD", help="No crab molts on fewer"
            ),
            "last": Slider(
                "Molt curve F reaches 1 at", last, 600, 1500, 10, unit="DD", help="No crab waits for more"
            ),
            **parameter_controls(paper, labelled("growth_per_molt")),
            "t_min": Slider(
                LABELS["t_min"], paper.t_min, 5, 14, 0.1, unit="°C", help="Growth stops at and below it"
            ),
            "tank": Slider("Tank temperature", 24, 16, 28, 1, unit="°C", help="For the left panel"),
            "year": Choice("Survey year", 1990, self._survey.index.tolist(), help="For the right panel"),
        }

    def presets(self) -> Mapping[str, Values]:
        return {
            "The paper's curve": {},
            "A cold tank": {"tank": 16},
            "Smith's t_min": {"t_min": 9.8},
            "Growth seen in field cages": {"growth_per_molt": 1.224},
        }

    def code(self, values: Values) -> str:
        slope = 1 / math.log(max(values["last"] / values["first"], 1.01))
        year, warmth = self._survey.loc[values["year"]], max(values["tank"] - values["t_min"], 1)
        return f"""
            daily = ck.MoltProcess(
                growth_per_molt={values["growth_per_molt"]},
                t_min={values["t_min"]},
                molt_slope={slope:.4g},
                molt_offset={slope * math.log(values["first"]):.4g},
            )
            models = {{"daily": daily, "threshold": daily.replace(timing="threshold")}}

            # A terminal size stops each crab after one molt, so those above it have molted.
            once = {{name: model.replace(terminal_size=30.1) for name, model in models.items()}}
            days = {math.ceil(max(values["last"], 1500) / warmth) + 1}
            tank = ck.simulate(once, start=30, temperature={values["tank"]}, days=days, bins=[0, 30.1, 100])
            molted = tank.crab.fraction_above(30.1)

            water = ck.datasets.water_temperature("wachapreague", {values["year"]})
            start = ck.normal_sizes(mean={year.initial_mean:g}, sd={year.initial_sd:g})
            result = ck.simulate(models, start=start, temperature=water, days=365)
        """

    def plot_code(self, values: Values) -> str:
        return "result.crab.plot_growth()"

    def axes(self, figure: Figure) -> list[Axes]:
        tank, bay = figure.subplots(1, 2)
        tank.set(
            xlim=(0, 1500), ylim=(0, 1.03), xlabel="Degree-days since the last molt", ylabel="Share molted"
        )
        bay.set(ylim=(0, 200), ylabel="Mean carapace width (mm)")
        month_axis(bay, 365, "2001-01-01", most=6)
        bay.set_xlim(0, 380)
        for ax, title in [(tank, "In the tank"), (bay, "In the Bay")]:
            ax.set_title(title, loc="left", fontsize="medium")
        return [tank, bay]

    def draw(self, run: Outcome, axes: list[Axes]) -> None:
        for name, color in COLORS.items():
            _lines(run, name, axes, color=color, linewidth=2, label=f"{name} reading")
        year = self._survey.loc[run.values["year"]]
        marks: dict[str, Any] = {"color": BLACK, "marker": "o", "markevery": [1], "linewidth": 1.5}
        spread = np.array([-1, 0, 1])
        axes[0].plot(MEASURED_MEAN + MEASURED_SD * spread, [0.5] * 3, label="measured, mean ± SD", **marks)
        axes[1].plot([372] * 3, year.observed_mean + year.observed_sd * spread, **marks)
        axes[1].plot(365, year.predicted_mean, "D", color=GREY, label="the paper's prediction")

    def draw_pinned(self, run: Outcome, axes: list[Axes]) -> None:
        for name in COLORS:
            _lines(run, name, axes, **PINNED)

    def readout(self, run: Outcome) -> str:
        waits = (1 - run.molted).sum("time").to_numpy() * _warmth(run)
        ends, year = run.result.mean_size.isel(time=-1).to_numpy(), run.values["year"]
        return (
            f"An intermolt averages {waits[0]:.0f} degree-days read daily and {waits[1]:.0f} read as a "
            f"threshold; {MEASURED_MEAN} were measured. By the end of {year} the crabs average "
            f"{ends[0]:.0f} and {ends[1]:.0f} mm; the survey found {self._survey.observed_mean[year]:.0f}."
        )


def _lines(run: Outcome, reading: str, axes: list[Axes], **style: Any) -> None:
    molted = run.molted.sel(scenario=reading).to_numpy()
    axes[0].plot(np.arange(len(molted)) * _warmth(run), molted, **style)
    axes[1].plot(run.result.mean_size.sel(scenario=reading).to_numpy(), **style)


def _warmth(run: Outcome) -> float:
    return run.values["tank"] - run.values["t_min"]
