"""A ruler against a pigment: how far each misses a crab's age, as the crab gets older."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ... import datasets
from ...fitting.lipofuscin.calibration import fit_lipofuscin
from ...models.curves.seasonal import PitcherMacDonald
from ...plots.lipofuscin import index_axis
from ...plots.style import BLUE, GREY, WIDTH_LABEL, model_color
from ..controls import Control, Slider
from ..picture import PINNED
from ..script import Outcome, Values
from ..topic import Topic

RULER = model_color(PitcherMacDonald)
PONDS = "puckett_2006_pooled"


class AgeResolution(Topic):
    title = "Age from a ruler or a pigment"

    def __init__(self) -> None:
        self.ponds = datasets.load("puckett_2006_table3_3")
        self.calibration = fit_lipofuscin(self.ponds)

    def controls(self) -> dict[str, Control]:
        curve, fit = PitcherMacDonald.published(PONDS), self.calibration
        return {
            "l_inf": Slider("Asymptote, L∞", curve.l_inf, 120, 240, 1.0, unit="mm"),
            "k": Slider("Growth coefficient, K", curve.k, 0.5, 3, 0.05, unit="1/yr"),
            "c": Slider("Seasonal swing, C", curve.c, 0, 0.35, 0.01),
            "cv": Slider(
                "Spread of widths",
                10,
                1,
                30,
                1,
                unit="%",
                help="The SD among crabs of one age, as a share of their mean.",
            ),
            "slope": Slider(
                "Pigment's slope",
                round(fit.params["slope"], 2),
                0.5,
                4,
                0.01,
                unit="1/yr",
                help="The gain in ln index in a year.",
            ),
            "scatter": Slider(
                "Pigment's scatter",
                round(fit.sigma, 2),
                0.05,
                1,
                0.01,
                help="The SD of ln index among crabs of one age.",
            ),
            "age": Slider("Age to read out", 1.5, 0.3, 3, 0.05, unit="yr"),
        }

    def presets(self) -> Mapping[str, Values]:
        return {
            "The thesis's ponds": {"cv": 10},
            "Varied wild crabs": {"cv": 20},
            "No winter": {"c": 0},
            "Slow growth": {"k": 0.6, "c": 0.1},
            "A cleaner assay": {"scatter": 0.25},
        }

    def code(self, values: Values) -> str:
        changes = ", ".join(f"{name}={values[name]:g}" for name in ("l_inf", "k", "c"))
        return f"""
            import numpy as np
            import xarray as xr
            from scipy.special import ndtri

            curve = ck.PitcherMacDonald.published("{PONDS}").replace({changes})
            ages = np.arange(20, 801) / 100  # from t0
            typical = np.maximum.accumulate(curve.size_at(ages))  # a shell does not shrink

            # Forty crabs of each age, spread evenly through a normal distribution.
            age = xr.DataArray(ages[10:281], coords={{"age": ages[10:281]}})
            z = xr.DataArray(ndtri(np.arange(0.5, 40) / 40), dims="crab")
            width = age.copy(data=typical[10:281]) * (1 + {values["cv"] / 100:g} * z)

            by_width = width.copy(data=np.interp(width, typical, ages))
            by_pigment = age + z * {values["scatter"]:g} / {values["slope"]:g}
            miss = abs(xr.Dataset({{"width": by_width, "lipofuscin": by_pigment}}) - age)
            result = miss.median("crab")  # years
        """

    def plot_code(self, values: Values) -> str:
        return 'result.to_pandas().plot(xlabel="True age (years)", ylabel="Median miss in age (years)")'

    def axes(self, figure: Figure) -> list[Axes]:
        ruler, pigment, miss = axes = list(figure.subplots(1, 3, width_ratios=[1, 1, 1.4]))
        index_axis(pigment)
        ruler.set(ylim=(0, 280), ylabel=WIDTH_LABEL)
        pigment.set(ylim=(0.008, 8), ylabel="Lipofuscin (µg per mg protein)")
        miss.set(ylim=(0, 1.2), ylabel="Median miss in age (years)")
        for ax in axes:
            ax.set(xlim=(0, 3), xlabel="True age (years)")
            ax.axvspan(
                self.ponds["age"].max(),
                3,
                color=GREY,
                alpha=0.12,
                linewidth=0,
                label="older than any pond crab",
            )
        return axes

    def draw(self, run: Outcome, axes: list[Axes]) -> None:
        age, values = run.result["age"].to_numpy(), run.values
        band = np.array([[-1.96], [0], [1.96]])  # 95% of crabs
        widths = run.width.mean("crab").to_numpy() * (1 + band * values["cv"] / 100)
        indices = np.exp(
            self.calibration.params["intercept"] + values["slope"] * age + band * values["scatter"]
        )
        for ax, (low, middle, high), color in zip(axes, [widths, indices], [RULER, BLUE], strict=False):
            ax.fill_between(age, low, high, color=color, alpha=0.25, linewidth=0)
            ax.plot(age, middle, color=color, linewidth=2)
        axes[2].plot(age, run.result["width"], color=RULER, linewidth=2, label="ruler")
        axes[2].plot(age, run.result["lipofuscin"], color=BLUE, linewidth=2, label="pigment")
        for ax in axes:
            ax.axvline(values["age"], color=GREY, linewidth=1, linestyle=":")

    def draw_pinned(self, run: Outcome, axes: list[Axes]) -> None:
        axes[2].plot(run.result["age"], run.result.to_dataarray().T, **PINNED)

    def readout(self, run: Outcome) -> str:
        months = 12 * run.result.sel(age=run.values["age"], method="nearest")
        misses = (
            f"At {run.values['age']:g} years, half of the crabs are aged to within {months['width']:.1f} "
            f"months by the ruler and {months['lipofuscin']:.1f} by the pigment."
        )
        ruler_wins = run.result["age"][run.result["width"] <= run.result["lipofuscin"]]
        if not ruler_wins.size:
            return f"{misses} The pigment is better at every age."
        if ruler_wins[-1] == run.result["age"][-1]:
            return f"{misses} The ruler is still better at 3 years."
        return f"{misses} After {ruler_wins[-1]:.1f} years the pigment is always better."
