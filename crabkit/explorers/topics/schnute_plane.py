"""Schnute's (a, b) plane: every classic growth curve is a line or a point on it."""

from collections.abc import Callable, Mapping
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from scipy.ndimage import zoom

from ...core.typing import Floats
from ...fitting.common.least_squares import LeastSquares
from ...fitting.common.result import estimate_of
from ...fitting.curves.at_age import CurveFit
from ...plots.curves import AGE_LABEL
from ...plots.style import BLACK, GREY, HEAT_MAP, PURPLE, SCHNUTE_COLORS, WIDTH_LABEL
from ..controls import Choice, Control, Slider
from ..picture import PINNED
from ..script import Outcome, Values
from ..topic import Topic

_AGES = np.linspace(0, 2.5, 251)
_A, _B = np.linspace(-8, 8, 49), np.linspace(-2, 5, 43)
_SHADES: dict[str, Any] = {
    "cmap": f"{HEAT_MAP}_r",
    "norm": BoundaryNorm([0, 1, 3, 6, 12, 24], 256, extend="max"),
}
_CRABS = {
    "reared": 'ck.datasets.load("synthetic_reared_widths")',
    "wild": 'ck.datasets.load("synthetic_wild_widths")',
    "pooled": 'pd.concat(map(ck.datasets.load, ["synthetic_reared_widths", "synthetic_wild_widths"]))',
}


class SchnutePlane(Topic):
    title = "Schnute's plane"

    def __init__(self) -> None:
        self._maps: dict[str, Floats] = {}

    def controls(self) -> dict[str, Control]:
        return {
            "crabs": Choice("Synthetic crabs", "reared", list(_CRABS)),
            "a": Slider(
                "Slowing of growth, a", 0.0, -8, 8, 0.01, unit="1/yr", help="How fast relative growth slows"
            ),
            "b": Slider("Shape, b", 1.47, -2, 5, 0.01, help="The shape of the curve"),
        }

    def presets(self) -> Mapping[str, Values]:
        return {
            "The paper's reared crabs: case 3": {"crabs": "reared", "a": 0, "b": 1.47},
            "The paper's pooled crabs: case 5": {"crabs": "pooled", "a": 2.21, "b": 1},
            "Gompertz: case 2": {"a": 3.52, "b": 0},
            "Exponential: case 4": {"a": 0, "b": 0},
            "A straight line": {"a": 0, "b": 1},
            "Logistic": {"a": 6, "b": -1},
        }

    def actions(self) -> Mapping[str, Callable[[Outcome], Values]]:
        def best(run: Outcome) -> Values:
            a, b = run.best.params[["a", "b"]]
            return {"a": round(min(max(a, -8), 8), 2), "b": round(min(max(b, -2), 5), 2)}

        return {"Go to the best fit": best}

    def code(self, values: Values) -> str:
        pandas = "import pandas as pd" if values["crabs"] == "pooled" else ""
        return f"""
            {pandas}
            crabs = {_CRABS[values["crabs"]]}
            best = ck.fit_curve(ck.Schnute, crabs)
            fit = ck.fit_curve(ck.Schnute, crabs, fixed={{"a": {values["a"]:g}, "b": {values["b"]:g}}})
            result = crabs.assign(fitted=fit.predict()).reset_index(drop=True).to_xarray()
        """

    def plot_code(self, values: Values) -> str:
        return "fit.plot(band=None)"

    def axes(self, figure: Figure) -> list[Axes]:
        plane, growth = figure.subplots(1, 2)
        plane.set(xlabel="a (1/yr)", ylabel="b", xlim=(_A[0], _A[-1]), ylim=(_B[0], _B[-1]))
        figure.colorbar(ScalarMappable(**_SHADES), ax=plane, label="Log-likelihood below the best")
        growth.set(xlabel=AGE_LABEL, ylabel=WIDTH_LABEL, xlim=(0, _AGES[-1]), ylim=(0, 250))
        return [plane, growth]

    def draw(self, run: Outcome, axes: list[Axes]) -> None:
        plane, growth = axes
        crabs = run.values["crabs"]
        if crabs not in self._maps:
            self._maps[crabs] = _shortfall(run.best)
        extent = (_A[0], _A[-1], _B[0], _B[-1])
        plane.imshow(
            self._maps[crabs],
            extent=extent,
            origin="lower",
            aspect="auto",
            interpolation="nearest",
            **_SHADES,
        )
        plane.axhline(
            1, color=SCHNUTE_COLORS["von_bertalanffy"], linewidth=1.2, label="case 5: von Bertalanffy"
        )
        plane.axhline(0, color=SCHNUTE_COLORS["gompertz"], linewidth=1.2, label="case 2: Gompertz")
        plane.axvline(0, color=SCHNUTE_COLORS["power"], linewidth=1.2, label="case 3: power")
        plane.plot(
            run.values["a"], run.values["b"], "o", color=PURPLE, markeredgecolor="white", markersize=10
        )
        growth.scatter(run.result["age"], run.result["width"], s=20, color=GREY, linewidths=0, zorder=3)
        growth.plot(_AGES, _line(run), color=PURPLE, linewidth=2, label="your a and b")

    def draw_pinned(self, run: Outcome, axes: list[Axes]) -> None:
        axes[0].plot(run.values["a"], run.values["b"], "o", color=BLACK, markeredgecolor="white")
        axes[1].plot(_AGES, _line(run), **PINNED)

    def readout(self, run: Outcome) -> str:
        estimate = estimate_of(run.fit)
        curve = estimate.problem.model(estimate.theta)
        levels = curve.a > 0 and np.isfinite(curve.epsilon)
        fate = f"levels off at {curve.epsilon:.0f} mm" if levels else "never levels off"
        width = run.fit.predict(2)
        later = f"{width:.0f} mm" if width < 1000 else "over a metre"
        fall = max(run.best.loglik - run.fit.loglik, 0)
        verdict = "these data cannot rule it out" if fall < 3 else "these data speak against it"
        return (
            f"This {_name(curve.a, curve.b)} {fate}, and gives {later} at two years. "
            f"Its log-likelihood is {fall:.1f} below the best, so {verdict}."
        )


def _line(run: Outcome) -> Floats:
    return np.minimum(run.fit.predict(_AGES), 1e4)


def _name(a: float, b: float) -> str:
    if a == 0:
        return {0.0: "exponential (case 4)", 1.0: "straight line"}.get(b, "power curve (case 3)")
    names = {0.0: "Gompertz curve (case 2)", 1.0: "von Bertalanffy curve (case 5)", -1.0: "logistic curve"}
    return names.get(b, "general curve (case 1)")


def _shortfall(best: CurveFit) -> Floats:
    """How far the log-likelihood falls at each a and b, with y1 and y2 refitted at all of them at once."""
    a, b = np.meshgrid(_A, _B)
    problem, theta = cast(LeastSquares, estimate_of(best).problem), estimate_of(best).theta
    starts = np.column_stack(np.broadcast_arrays(*theta[:2], a.ravel(), b.ravel()))
    rss = problem.solve(starts, held=np.array([2, 3]), iterations=12).rss
    # The sum of squares is smooth where its logarithm is sharp, so it is the one to interpolate.
    fine = zoom(np.minimum(rss / problem.rss(theta), 1e3).reshape(a.shape), 5, mode="nearest")
    return best.n / 2 * np.log(np.maximum(fine, 1.0))
