"""Yield per recruit: what fishing harder, or waiting for larger crabs, does to the catch."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...core.typing import Floats
from ...models.fishery import Fishery
from ...plots.fishery import FISHING_LABEL, POINTS, YIELD_LABEL
from ...plots.style import BLACK, BLUE, GREY
from ..controls import Control, Slider, Switch
from ..open_topic import WARMER, OpenTopic
from ..parts import model_options
from ..picture import PINNED, headroom
from ..script import Outcome, Values
from ..spelling import literal

_YEARS = 4
_MOST = 5  # per year: the end of the axis of F, unless the user's is higher
_MODELS = {
    **model_options("InstarModel", "MoltProcess", "VonBertalanffy"),
    "Whole life, female": "blue_crab_female",
    "Whole life, male": "blue_crab_male",
}
_ENDLESS = ("InstarModel", "MoltProcess")  # they are given a terminal size
# The middle crab of each tenth of a lognormal winter mode of 27 ± 12 mm.
_RECRUITS = [12, 16, 19, 21, 23, 26, 29, 33, 38, 50]


class YieldTopic(OpenTopic):
    title = "Yield per recruit"

    def controls(self) -> dict[str, Control]:
        usual = self.fishery or Fishery()
        least = 0 if self.fishery else 0.3
        controls: dict[str, Control] = {
            "fishing": Slider("Fishing mortality, F", usual.fishing, 0, _MOST, 0.05, unit="1/yr"),
            "size_limit": self.hard_limit_control(127.0, 40, 170),
            "natural": Slider("Natural mortality, M", usual.natural, least, 2.5, 0.05, unit="1/yr"),
        }
        if self._peelers():
            about = "If closed, all of F falls on hard crabs"
            controls["peelers"] = Switch("Peeler fishery", True, enabled=self._molts, help=about)
        controls |= self.model_choice("InstarModel", _MODELS)
        if not self.given.models:
            controls["terminal_size"] = Slider(
                "No molts from",
                150.0,
                120,
                200,
                5,
                unit="mm",
                enabled=lambda values: values["model"] in _ENDLESS,
                help="An assumption",
            )
        return controls | self.water_controls("potomac", 2002, _YEARS)

    def presets(self) -> Mapping[str, Values]:
        if self.given:
            return WARMER
        return {
            "Maryland in 2002": {"size_limit": None},
            "Keep almost everything": {"size_limit": 50},
            "A 150 mm limit": {"size_limit": 150},
            "Many predators": {"natural": 1.5},
            **WARMER,
            "The assessment's growth curve": {"model": "VonBertalanffy"},
            "Females, and their spawning": {"model": "blue_crab_female"},
        }

    def _peelers(self) -> list[str]:
        """The peeler sectors, if the fishery can do without them."""
        sectors = (self.fishery or Fishery()).sectors
        others = any(sector.share and not sector.days_per_molt for sector in sectors)
        return [sector.name for sector in sectors if sector.days_per_molt and others]

    def _molts(self, values: Values) -> bool:
        name = values["model"]
        return self.given.models[name].molts if self.given.models else name != "VonBertalanffy"

    def _model_code(self, values: Values) -> str:
        name = values["model"]
        if self.given.models:
            return self.own_model_code(name, values)
        if name.startswith("blue_crab"):
            return f"ck.LifeHistory.published({literal(name)})"
        return f"ck.{name}(terminal_size={values['terminal_size']:g})" if name in _ENDLESS else f"ck.{name}()"

    def code(self, values: Values) -> str:
        # Every F is in the result, so its slider runs nothing.
        fishery = self.fishery_code({name: values[name] for name in ("natural", "size_limit")})
        closed = [] if values.get("peelers") and self._molts(values) else self._peelers()
        steps = 100 * math.ceil(values["fishing"] / _MOST)
        more = self.days_code(values, _YEARS) + (
            f", fishing=[f / 20 for f in range({steps + 1})]" * (steps > 100)
        )
        return self.join(
            f"model = {self._model_code(values)}",
            self.start_line(lambda: f"{_RECRUITS}  # recruits, in mm"),
            f"{self.water} = {self.water_code(values, _YEARS)}",
            f"fishery = {fishery}{''.join(f'.without({literal(name)})' for name in closed)}",
            f"result = ck.yield_per_recruit(model, start, {self.water}, fishery=fishery{more})",
        )

    def axes(self, figure: Figure) -> list[Axes]:
        axes = list(figure.subplots(1, 3, width_ratios=[4, 3, 3]))
        labels = [YIELD_LABEL, "Mean weight of a caught crab (g)", "Spawning potential (% of unfished)"]
        for ax, label in zip(axes, labels, strict=True):
            ax.set(xlabel=FISHING_LABEL, ylabel=label)
        return axes

    def draw(self, run: Outcome, axes: list[Axes]) -> None:
        fishing, *curves = _curves(run)
        tops = (0, 0, 105) if self.given else (60, 250, 105)
        for ax, curve, top in zip(axes, curves, tops, strict=True):
            ax.plot(fishing, curve, color=BLUE, linewidth=2)
            ax.axvline(run.values["fishing"], color=GREY, linewidth=0.8, label="your F")
            highest = np.nan_to_num(curve).max()
            ax.set(xlim=(0, fishing[-1]), ylim=(0, top if 0 < top >= highest else headroom(highest)))
        for name, (label, marker) in POINTS.items():
            point = run.result[name].item()
            axes[0].plot(point, np.interp(point, fishing, curves[0]), marker, color=BLACK, label=label)
        if np.isnan(curves[2]).all():
            remedy = (
                "It needs a last molt,\nand not a male's."
                if self.given.models
                else "Choose a whole-life\nfemale."
            )
            words = f"Not known for\nthis growth.\n{remedy}"
            axes[2].text(0.65, 0.5, words, transform=axes[2].transAxes, ha="center", color=GREY, size=9)

    def draw_pinned(self, run: Outcome, axes: list[Axes]) -> None:
        fishing, *curves = _curves(run)
        for ax, curve in zip(axes, curves, strict=True):
            ax.plot(fishing, curve, **PINNED)

    def readout(self, run: Outcome) -> str:
        fishing, grams, _, spawning = _curves(run)
        if not grams.any():
            return "No crab is ever legal, so there is no yield."
        f, f_01, f_max = run.values["fishing"], run.result["f_01"].item(), run.result["f_max"].item()
        caught = np.interp(f, fishing, run.result["catch"].to_numpy()[:, 0])
        cautious = f"F0.1 is beyond {fishing[-1]:g}" if np.isnan(f_01) else f"F0.1 is {f_01:.2f}"
        peak = (
            f"the yield is still rising at F = {fishing[-1]:g}" if np.isnan(f_max) else f"Fmax is {f_max:.2f}"
        )
        span = f"{self.record.days:,} days" if self.record else f"{_YEARS} years"
        taken, left = np.interp(f, fishing, grams), np.interp(f, fishing, spawning)
        return (
            f"At F = {f:.2f} a recruit yields {taken:{'.1f' if taken >= 1 else '.2g'}} g over {span}, and "
            f"{caught:.0%} of recruits are caught. {cautious}, and {peak}."
        ) + ("" if np.isnan(left) else f" Spawning potential is {left:.0f}% of the unfished.")

    def notes(self, run: Outcome) -> Sequence[str]:
        start = (
            f"The recruits, of {_RECRUITS[0]} to {_RECRUITS[-1]} mm, are Chesapeake Bay's blue crabs in "
            "winter. For your own, give start= to ck.explore."
        )
        return [*super().notes(run), *([start] if self.given and self.given.start is None else [])]


def _curves(run: Outcome) -> tuple[Floats, Floats, Floats, Floats]:
    """F, the yield, the mean weight in the catch, and the spawning potential in percent, or NaN."""
    grams, caught = (run.result[name].to_numpy()[:, 0] for name in ("yield_per_recruit", "catch"))
    known = "spawning_potential" in run.result
    spawning = 100 * run.result["spawning_potential"].to_numpy()[:, 0] if known else np.nan * grams
    return run.result["fishing"].to_numpy(), grams, grams / np.where(caught > 0, caught, np.nan), spawning
