"""The ration, and the clams, that it takes to keep up with another model's growth."""

from collections.abc import Callable, Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...core.typing import Floats
from ...fitting.ration import fit_ration
from ...models.energy.bioenergetics import Bioenergetics
from ...plots.energy import so_far
from ...plots.style import GREEN, WIDTH_LABEL, model_color, month_axis
from ..controls import Choice, Control, Slider
from ..parts import labelled, parameter_controls, water_code, water_controls
from ..picture import PINNED, headroom
from ..script import Outcome, Values
from ..spelling import literal, model_code
from ..topic import Topic

# A published von Bertalanffy curve, or the molt process.
TARGETS = {
    "Chesapeake (Rugolo)": "rugolo_1998",
    "Chesapeake (Rothschild)": "rothschild_1992",
    "Delaware (Helser & Kahn)": "helser_kahn_1999_high_k",
    "Meta-analysis (Miller)": "miller_2005",
    "Molt process": "molt_process",
}
SPANS = (122, 214)  # days to the end of September, and of the year: the time axis keeps still between them


class Ration(Topic):
    title = "Ration"

    def controls(self) -> dict[str, Control]:
        return {
            "target": Choice("Growth to follow", "rugolo_1998", TARGETS),
            **parameter_controls(Bioenergetics(), labelled("p", "prey_energy", "shell_loss")),
            **water_controls("potomac", 2002),
            "start": Slider("Starting width", 50, 15, 120, 1, unit="mm"),
            "days": Slider("Days from 1 June", 91, 45, 210, 1),
        }

    def presets(self) -> Mapping[str, Values]:
        return {
            "The slowest curve": {"target": "rothschild_1992"},
            "The molt process, into autumn": {"target": "molt_process", "days": 150},
            "Crab as the only prey": {"prey_energy": Bioenergetics().body_energy},
            "A Maine summer": {"site": "boothbay", "year": 2012},
            "A Florida summer": {"site": "florida_keys", "year": 2012},
        }

    def actions(self) -> Mapping[str, Callable[[Outcome], Values]]:
        return {"Fit p to the final size": _fit}

    def code(self, values: Values) -> str:
        name = values["target"]
        model = (
            "ck.MoltProcess()" if name == "molt_process" else f"ck.VonBertalanffy.published({literal(name)})"
        )
        return f"""
            year = {water_code(values)}
            water = year.sel(time=slice("{values["year"]}-06-01", None))[:{values["days"]}]
            model = {model}
            target = ck.simulate(model, start={values["start"]}, temperature=water)
            crab = {model_code(Bioenergetics(), values)}
            needed = crab.food_needed(target)
            result = crab.budget(water, weight=ck.weight_from_width({values["start"]}))
        """

    def plot_code(self, values: Values) -> str:
        return """
            figure = target.crab.plot_growth()
            result["width"].plot(ax=figure.axes[0])  # the crab on a constant ration
        """

    def axes(self, figure: Figure) -> list[Axes]:
        width, ration, food = figure.subplots(1, 3)
        width.set_ylabel(WIDTH_LABEL)
        ration.set_ylabel("Ration, p")
        food.set_ylabel("Prey eaten so far (g)")
        return [width, ration, food]

    def draw(self, run: Outcome, axes: list[Axes]) -> None:
        needed, color = run.needed.isel(scenario=0), model_color(run.model)
        theirs = [
            run.target["mean_size"].to_numpy()[:, 0],
            needed["p"].to_numpy()[:-1],
            so_far(needed["food"]),
        ]
        span = next((days for days in SPANS if days >= run.values["days"]), run.values["days"])
        for ax, target, ours, least in zip(axes, theirs, _lines(run), (100, 1, 100), strict=True):
            ax.plot(target, color=color, linewidth=2, label="the growth to follow")
            ax.plot(ours, color=GREEN, linewidth=2, label="a crab on a constant ration")
            ax.set_ylim(0, headroom(max(least, target.max(), max(ours))))
            month_axis(ax, span, run.water["time"].to_numpy()[0], most=4)

    def draw_pinned(self, run: Outcome, axes: list[Axes]) -> None:
        for ax, line in zip(axes, _lines(run), strict=True):
            ax.plot(line, **PINNED)

    def readout(self, run: Outcome) -> str:
        width, _, food = _lines(run)
        return (
            f"At p = {run.crab.p:.3g} the crab eats {food[-1]:.0f} g of prey and reaches {width[-1]:.0f} mm. "
            f"Following the other line to {run.target['mean_size'][-1].item():.0f} mm "
            f"takes {run.needed['food'].to_numpy().sum():.0f} g."
        )


def _lines(run: Outcome) -> list[Floats]:
    """Width, ration and food so far, of the crab on a constant ration."""
    return [
        run.result["width"].to_numpy(),
        np.full(run.values["days"] + 1, run.crab.p),
        so_far(run.result["food"]),
    ]


def _fit(run: Outcome) -> Values:
    weights = run.needed["weight"].to_numpy()[:, 0]
    fit = fit_ration(run.crab, run.water, start_weight=weights[0], final_weight=weights[-1])
    return {"p": round(fit.model.p, 4)}
