"""Fitting a growth curve by hand, with a map of the valley along which L∞ and K trade off."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure

from ...models.curves.equation import sizes_at, with_values
from ...plots.curves import AGE_LABEL
from ...plots.style import BLACK, GREY, HEAT_MAP, WIDTH_LABEL, model_color
from ..controls import Choice, Control, Slider, Switch
from ..picture import PINNED
from ..script import Outcome, Values
from ..topic import Topic

_AGES = np.linspace(0, 2.2, 221)
_L_INF, _K = np.linspace(100, 400, 201), np.geomspace(0.1, 7, 201)
_EXTENT = (100.0, 400.0, float(np.log(0.1)), float(np.log(7)))
_MISSES = [10, 13, 16, 20, 24, 30, 40, 60]
_SHADES: dict[str, Any] = {"cmap": f"{HEAT_MAP}_r", "norm": BoundaryNorm(_MISSES, 256, extend="max")}
_DIGITS = {"l_inf": 1, "k": 2, "t0": 3, "c": 2, "ts": 2}  # of the sliders


class FitByEye(Topic):
    title = "Fit by eye"

    def controls(self) -> dict[str, Control]:
        seasonal: dict[str, Any] = {"enabled": lambda values: values["seasons"]}
        return {
            "l_inf": Slider(
                "Asymptote, L∞", 202.9, 100, 400, 0.1, unit="mm", help="The width it levels off at"
            ),
            "k": Slider(
                "Growth coefficient, K",
                0.82,
                0.1,
                7,
                0.005,
                unit="1/yr",
                log=True,
                help="How fast it gets there",
            ),
            "t0": Slider("Age at zero width, t0", 0.0, -0.5, 0.5, 0.001, unit="yr"),
            "cohort": Choice("Synthetic pond", 2, {"hatched in March": 1, "hatched in July": 2}),
            "seasons": Switch("Seasons", False),
            "c": Slider(
                "Strength of seasons, C", 0.5, 0, 2, 0.01, help="At 1, winter growth stops", **seasonal
            ),
            "ts": Slider("Age of fastest growth, ts", 0.5, 0, 1, 0.01, unit="yr", **seasonal),
        }

    def presets(self) -> Mapping[str, Values]:
        return {
            "Rothschild et al. 1992": {"l_inf": 178, "k": 0.51, "t0": 0},
            "Rugolo et al. 1998": {"l_inf": 262.5, "k": 0.59, "t0": 0.01},
            "Large and slow": {"l_inf": 380, "k": 0.38, "t0": 0.18},
            "Small and fast": {"l_inf": 215, "k": 0.93, "t0": 0.25},
            "No growth in midwinter": {"seasons": True, "c": 1, "ts": 0.87, "t0": 0.1},
        }

    def actions(self) -> Mapping[str, Callable[[Outcome], Values]]:
        return {
            "Find the best fit": lambda run: {
                name: round(value, _DIGITS[name]) for name, value in run.best.params.items()
            }
        }

    def code(self, values: Values) -> str:
        kind = "ck.SeasonalVonBertalanffy" if values["seasons"] else "ck.VonBertalanffy"
        arguments = ", ".join(
            f"{name}={values[name]:g}" for name in list(_DIGITS)[: 5 if values["seasons"] else 3]
        )
        return f"""
            pond = ck.datasets.load("synthetic_pond_widths").query("cohort == {values["cohort"]}")
            best = ck.fit_curve({kind}, pond, age="age", size="width")
            curve = {kind}({arguments})
            result = pond[["age", "width"]].assign(fitted=curve.size_at(pond["age"])).to_xarray()
        """

    def plot_code(self, values: Values) -> str:
        return 'curve.plot(pond.plot.scatter("age", "width", color="grey"), ages=(0, 2.2))'

    def axes(self, figure: Figure) -> list[Axes]:
        growth, valley = figure.subplots(1, 2, width_ratios=[3, 2])
        growth.set(xlabel=AGE_LABEL, ylabel=WIDTH_LABEL, xlim=(0, _AGES[-1]), ylim=(0, 250))
        # The map is drawn against ln K, which gives small values of K their share of room.
        valley.set(xlabel="L∞ (mm)", ylabel="K (1/yr)", xlim=_EXTENT[:2], ylim=_EXTENT[2:])
        valley.set_yticks(np.log([0.1, 0.2, 0.5, 1, 2, 5]), ["0.1", "0.2", "0.5", "1", "2", "5"])
        figure.colorbar(ScalarMappable(**_SHADES), ax=valley, label="Typical miss (mm)")
        return [growth, valley]

    def draw(self, run: Outcome, axes: list[Axes]) -> None:
        growth, valley = axes
        ages, widths = run.result["age"].to_numpy(), run.result["width"].to_numpy()
        color = model_color(run.curve)
        growth.scatter(ages, widths, s=12, color=GREY, alpha=0.6, linewidths=0, label="synthetic crabs")
        growth.plot(_AGES, sizes_at(run.curve, _AGES), color=color, linewidth=2, label="your curve")
        distinct, sample, counts = np.unique(ages, return_inverse=True, return_counts=True)
        means = np.bincount(sample, widths) / counts
        curves = with_values(run.curve, {"l_inf": _L_INF[:, None], "k": _K[:, None, None]})
        squares = (sizes_at(curves, distinct) - means) ** 2 @ counts + ((widths - means[sample]) ** 2).sum()
        misses = np.minimum(np.sqrt(squares / len(ages)), 2 * _MISSES[-1])
        valley.imshow(
            misses, extent=_EXTENT, origin="lower", aspect="auto", interpolation="nearest", **_SHADES
        )
        valley.plot(
            run.curve.l_inf, np.log(run.curve.k), "o", color=color, markeredgecolor="white", markersize=9
        )

    def draw_pinned(self, run: Outcome, axes: list[Axes]) -> None:
        axes[0].plot(_AGES, sizes_at(run.curve, _AGES), **PINNED)
        axes[1].plot(run.curve.l_inf, np.log(run.curve.k), "o", color=BLACK, markeredgecolor="white")

    def readout(self, run: Outcome) -> str:
        residuals = run.result["width"].to_numpy() - run.result["fitted"].to_numpy()
        yours, best = (np.sqrt(np.mean(each**2)) for each in (residuals, run.best.residuals))
        kind = "with" if run.values["seasons"] else "without"
        shrinks = (
            " With C above 1, yours shrinks in winter." if run.values["seasons"] and run.curve.c > 1 else ""
        )
        return (
            f"Your curve typically misses a crab by {yours:.1f} mm. The best curve {kind} "
            f"seasons misses by {best:.1f} mm.{shrinks}"
        )
