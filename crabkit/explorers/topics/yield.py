"""Yield per recruit: what fishing harder, or waiting for larger crabs, does to the catch."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...core.typing import Floats
from ...models.fishery import Fishery
from ...plots.fishery import FISHING_LABEL, POINTS, YIELD_LABEL
from ...plots.style import BLACK, BLUE, GREY
from ..controls import Choice, Control, OptionalSlider, Slider, Switch
from ..parts import water_code, water_controls
from ..picture import PINNED, headroom
from ..script import Run, Values
from ..topic import Topic

_YEARS = 4
_MODELS = {"Instar model": "InstarModel", "Molt process": "MoltProcess", "Von Bertalanffy": "VonBertalanffy"}
# The middle crab of each tenth of a lognormal winter mode of 27 ± 12 mm.
_RECRUITS = [12, 16, 19, 21, 23, 26, 29, 33, 38, 50]


class YieldTopic(Topic):
    title = "Yield per recruit"

    def controls(self) -> dict[str, Control]:
        usual = Fishery()
        return {
            "fishing": Slider("Fishing mortality, F", usual.fishing, 0, 5, 0.05, unit="1/yr"),
            "size_limit": OptionalSlider(
                "One hard-crab limit", 127.0, 40, 170, 1, unit="mm", help="In place of 127 and 133.3 mm"
            ),
            "natural": Slider("Natural mortality, M", usual.natural, 0.3, 2.5, 0.05, unit="1/yr"),
            "peelers": Switch(
                "Peeler fishery", True, enabled=_molts, help="If closed, all of F falls on hard crabs"
            ),
            "model": Choice("Growth", "InstarModel", _MODELS),
            "terminal_size": Slider(
                "No molts from", 150.0, 120, 200, 5, unit="mm", enabled=_molts, help="An assumption"
            ),
            **water_controls("potomac", 2002, years=_YEARS),
        }

    def presets(self) -> Mapping[str, Values]:
        return {
            "Maryland in 2002": {"size_limit": None},
            "Keep almost everything": {"size_limit": 50},
            "A 150 mm limit": {"size_limit": 150},
            "Many predators": {"natural": 1.5},
            "Two degrees warmer": {"warming": 2},
            "The assessment's growth curve": {"model": "VonBertalanffy"},
        }

    def code(self, values: Values) -> str:
        ending = f"terminal_size={values['terminal_size']:g}" if _molts(values) else ""
        limit = "" if values["size_limit"] is None else f", size_limit={values['size_limit']:g}"
        closed = "" if values["peelers"] and _molts(values) else '.without("peeler")'
        return f"""
            model = ck.{values["model"]}({ending})
            recruits = {_RECRUITS}  # mm, on 1 January
            water = {water_code(values, years=_YEARS)}
            fishery = ck.Fishery(natural={values["natural"]:g}{limit}){closed}
            result = ck.yield_per_recruit(model, recruits, water, fishery=fishery)
        """

    def axes(self, figure: Figure) -> list[Axes]:
        grams, size = figure.subplots(1, 2, width_ratios=[3, 2])
        grams.set(xlabel=FISHING_LABEL, ylabel=YIELD_LABEL, xlim=(0, 5))
        size.set(xlabel=FISHING_LABEL, ylabel="Mean weight of a caught crab (g)", xlim=(0, 5))
        return [grams, size]

    def draw(self, run: Run, axes: list[Axes]) -> None:
        fishing, *curves = _curves(run)
        for ax, curve, top in zip(axes, curves, (60, 250), strict=True):
            ax.plot(fishing, curve, color=BLUE, linewidth=2)
            ax.axvline(run.values["fishing"], color=GREY, linewidth=0.8, label="your F")
            highest = np.nan_to_num(curve).max()
            ax.set_ylim(0, top if highest <= top else headroom(highest))
        for name, (label, marker) in POINTS.items():
            point = run.result[name].item()
            axes[0].plot(point, np.interp(point, fishing, curves[0]), marker, color=BLACK, label=label)

    def draw_pinned(self, run: Run, axes: list[Axes]) -> None:
        fishing, *curves = _curves(run)
        for ax, curve in zip(axes, curves, strict=True):
            ax.plot(fishing, curve, **PINNED)

    def readout(self, run: Run) -> str:
        fishing, grams, _ = _curves(run)
        if not grams.any():
            return "No crab ever reaches the size limit, so there is no yield."
        f, f_01, f_max = run.values["fishing"], run.result["f_01"].item(), run.result["f_max"].item()
        caught = np.interp(f, fishing, run.result["catch"].to_numpy()[:, 0])
        cautious = "F0.1 is beyond 5" if np.isnan(f_01) else f"F0.1 is {f_01:.2f}"
        peak = "the yield is still rising at F = 5" if np.isnan(f_max) else f"Fmax is {f_max:.2f}"
        return (
            f"At F = {f:.2f} a recruit yields {np.interp(f, fishing, grams):.1f} g over {_YEARS} years, and "
            f"{caught:.0%} of recruits are caught. {cautious}, and {peak}."
        )


def _molts(values: Values) -> bool:
    return values["model"] != "VonBertalanffy"


def _curves(run: Run) -> tuple[Floats, Floats, Floats]:
    """F, the yield, and the mean weight in the catch."""
    grams, caught = (run.result[name].to_numpy()[:, 0] for name in ("yield_per_recruit", "catch"))
    return run.result["fishing"].to_numpy(), grams, grams / np.where(caught > 0, caught, np.nan)
