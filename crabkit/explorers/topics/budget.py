"""Where a crab's meal goes at each temperature, and how it grows in a tank at one of them."""

from collections.abc import Mapping

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...models.energy.bioenergetics import Bioenergetics
from ...plots.energy import TEMPERATURE_LABEL, draw_meal
from ...plots.style import BLACK, GREEN, GREY
from ..controls import Control, Slider
from ..parts import labelled, parameter_controls
from ..picture import PINNED, headroom, keep_margin
from ..script import Outcome, Values
from ..spelling import model_code
from ..topic import Topic

DAYS = 100
HOTTEST = 39  # °C, the end of the axis
_LABELS = {
    **labelled("p", "prey_energy", "act"),
    "fa": "Share lost as faeces, fa",
    "cto": "Eats most at, cto",
    **labelled("shell_loss"),
}


class Budget(Topic):
    title = "Energy budget"

    def controls(self) -> dict[str, Control]:
        return {
            "temperature": Slider("Tank temperature", 24.0, 1, 38, 0.5, unit="°C"),
            "weight": Slider("Starting weight", 10.0, 10**-0.8, 10**2.4, unit="g", log=True),
            **parameter_controls(Bioenergetics(), _LABELS),
        }

    def presets(self) -> Mapping[str, Values]:
        return {
            "The paper's budget: 1 g at 31 °C": {"weight": 1, "temperature": 31, "p": 1},
            "A large crab in a heat wave": {"weight": 150, "temperature": 31},
            "Winter": {"weight": 1, "temperature": 5, "p": 0.5},
            "Fasting": {"p": 0},
            "Paying for shed shells": {"p": 0.6, "shell_loss": 0.1},
        }

    def code(self, values: Values) -> str:
        return f"""
            crab = {model_code(Bioenergetics(), values)}
            scope = crab.scope_for_growth(weight={values["weight"]:g})
            result = crab.budget({values["temperature"]:g}, weight={values["weight"]:g}, days={DAYS})
        """

    def plot_code(self, values: Values) -> str:
        return f"crab.plot(weight={values['weight']:g})  # result.crab.plot() draws the days in the tank"

    def axes(self, figure: Figure) -> list[Axes]:
        meal, tank = figure.subplots(1, 2, width_ratios=[3, 2])
        meal.set(xlabel=TEMPERATURE_LABEL, ylabel="Energy on the first day (J)", xlim=(1, HOTTEST))
        tank.set(xlabel="Days in the tank", ylabel="Weight (g)", xlim=(0, DAYS))
        keep_margin(meal, digits=6)
        keep_margin(tank, digits=4)
        return [meal, tank]

    def draw(self, run: Outcome, axes: list[Axes]) -> None:
        meal, tank = axes
        scope, weight = run.scope, run.result["weight"].to_numpy()
        draw_meal(meal, scope["temperature"].to_numpy(), scope)
        warmest = scope["temperature"].to_numpy()[-1]
        meal.axvspan(warmest, HOTTEST, color=GREY, alpha=0.15, linewidth=0, label="the model does not hold")
        meal.axvline(run.values["temperature"], color=BLACK, linestyle=":")
        eaten = scope["consumption"].to_numpy()
        meal.set_ylim(0, headroom(max(eaten.max(), (eaten - scope["growth"].to_numpy()).max())))
        tank.plot(weight, color=GREEN, linewidth=2)
        tank.set_ylim(0, headroom(1.05 * weight.max()))

    def draw_pinned(self, run: Outcome, axes: list[Axes]) -> None:
        axes[0].plot(run.scope["temperature"], run.scope["consumption"], **PINNED)
        axes[1].plot(run.result["weight"].to_numpy(), **PINNED)

    def readout(self, run: Outcome) -> str:
        eaten, gained = (run.result[name].to_numpy()[0] for name in ("consumption", "growth"))
        first = f"At {run.values['temperature']:g} °C the crab eats {eaten:,.0f} J on the first day and"
        first += (
            f" stores {gained / eaten:.0%} of it" if gained > 0 else f" draws {-gained:,.0f} J from its body"
        )
        final = f"{first}; after {DAYS} days it weighs {run.result['weight'].to_numpy()[-1]:.1f} g."
        if not eaten:
            return final
        most, best = (_peak(run.scope[name]) for name in ("consumption", "growth"))
        return f"{final} It would eat most at {most}, and do best at {best}."


def _peak(flow: xr.DataArray) -> str:
    """The temperature at which a flow is greatest, among those at which the model holds."""
    temperature, highest = flow["temperature"].to_numpy(), flow.to_numpy().argmax()
    at_the_end = " (the warmest that the model covers)" if highest == len(temperature) - 1 else ""
    return f"{temperature[highest]:g} °C{at_the_end}"
