"""Tag returns in two clouds: draw the line between them, and find one rule that runs through both."""

from collections.abc import Callable, Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...models.molt_increment import MoltIncrement
from ...plots.molt_records import count_style
from ...plots.style import BLACK
from ..controls import Control, Slider
from ..parts import parameter_controls
from ..picture import PINNED
from ..script import Outcome, Values
from ..spelling import model_code
from ..topic import Topic

WIDTHS = np.linspace(75, 115, 21)
TIMES = {1: "once", 2: "twice"}
DAYS = np.arange(0, 1501, 100)


class Increments(Topic):
    title = "Synthetic tag returns"

    def controls(self) -> dict[str, Control]:
        return {
            **parameter_controls(MoltIncrement(), {"a": "Intercept, a", "b": "Slope, b"}),
            "split": Slider("Dividing line", 17.0, 5, 35, 0.5, unit="% gain", help="Above it, two molts"),
        }

    def presets(self) -> Mapping[str, Values]:
        paper = MoltIncrement()
        return {
            "The paper's joint fit": {"a": paper.a, "b": paper.b},
            "The paper's single molters": {"a": 17.25, "b": 0.941},
            "The paper's double molters": {"a": 6.179, "b": 1.051},
            "Every crab molted once": {"split": 35},
        }

    def actions(self) -> Mapping[str, Callable[[Outcome], Values]]:
        return {"Fit a and b": lambda run: run.best.params.round(4).to_dict()}

    def code(self, values: Values) -> str:
        return f"""
            grew = ck.datasets.load("synthetic_tag_returns").query("after - before >= 6")
            crabs = ck.classify_molts(grew, split={values["split"] / 100:g}).astype(float)
            best = ck.fit_molts(crabs, molts="molts")

            rule = {model_code(MoltIncrement(), values)}
            once, twice = rule.after(crabs.before), rule.after(crabs.before, molts=2)
            miss = (crabs.after - once).where(crabs.molts == 1, crabs.after - twice)
            result = crabs.assign(miss=miss).set_index("tag").to_xarray()
        """

    def plot_code(self, values: Values) -> str:
        return """
            ax = crabs.plot.scatter("before", "after", color="grey")
            ax.plot(crabs.before, once, crabs.before, twice)
        """

    def axes(self, figure: Figure) -> list[Axes]:
        gains, times = figure.subplots(1, 2, width_ratios=[3, 2])
        gains.set(xlim=WIDTHS[[0, -1]], ylim=(0, 40), xlabel="Width at release (mm)", ylabel="Gain (mm)")
        times.set(xlim=DAYS[[0, -1]], ylim=(0, 25), xlabel="Days at liberty", ylabel="Crabs")
        return [gains, times]

    def draw(self, run: Outcome, axes: list[Axes]) -> None:
        for molts in (1, 2):
            crabs, style = run.crabs[run.crabs.molts == molts], count_style(molts)
            axes[0].scatter(crabs.before, crabs.gain, s=20, alpha=0.6, linewidths=0, **style)
            axes[0].plot(WIDTHS, run.rule.after(WIDTHS, molts) - WIDTHS, color=style["color"], linewidth=2)
            counts = np.histogram(crabs.days.dropna(), DAYS)[0]
            axes[1].stairs(counts, DAYS, fill=True, alpha=0.55, color=style["color"])
        axes[0].plot(WIDTHS, WIDTHS * run.values["split"] / 100, ":", color=BLACK, label="dividing line")

    def draw_pinned(self, run: Outcome, axes: list[Axes]) -> None:
        for molts in (1, 2):
            axes[0].plot(WIDTHS, run.rule.after(WIDTHS, molts) - WIDTHS, **PINNED)

    def readout(self, run: Outcome) -> str:
        groups = " and ".join(
            f"{len(crabs)} molted {TIMES[molts]} (out {crabs.days.mean():.0f} days on average)"
            for molts, crabs in run.crabs.groupby("molts")
        )
        yours, least = (np.sqrt(np.mean(np.square(each))) for each in (run.miss, run.best.residuals))
        return (
            f"By this line, {groups}. Your rule misses by {yours:.2f} mm (root mean square), and the best "
            f"by {least:.2f}."
        )
