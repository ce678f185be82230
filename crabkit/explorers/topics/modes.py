"""Two cohorts whose sizes are known, and what a sample of them lets you recover."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ... import datasets
from ...core.typing import Floats
from ...plots.modes import BAR_COLOR, MODE_COLORS, mode_curves
from ...plots.style import BLACK, GREY, WIDTH_LABEL
from ..controls import Choice, Control, Slider
from ..picture import PINNED, headroom
from ..script import Outcome, Values
from ..spelling import literal
from ..topic import Topic

WIDTHS = np.linspace(0, 230, 461)


def _sample(date: str, n: int) -> Values:
    """The two modes of one date in the thesis's Table 2.8, and the number that was measured."""
    (mean_1, sd_1), (mean_2, sd_2) = (
        datasets.load("puckett_2006_table2_8").set_index("date").loc[date, ["mean", "sd"]].to_numpy().tolist()
    )
    return {"mean_1": mean_1, "sd_1": sd_1, "mean_2": mean_2, "sd_2": sd_2, "n": n}


class Modes(Topic):
    title = "Cohorts in a histogram"

    def controls(self) -> dict[str, Control]:
        july = _sample("2003-07-15", 178)
        return {
            "mean_1": Slider("Cohort 1, mean", july["mean_1"], 20, 180, 0.1, unit="mm"),
            "sd_1": Slider("Cohort 1, SD", july["sd_1"], 3, 30, 0.1, unit="mm"),
            "mean_2": Slider("Cohort 2, mean", july["mean_2"], 20, 180, 0.1, unit="mm"),
            "sd_2": Slider("Cohort 2, SD", july["sd_2"], 3, 30, 0.1, unit="mm"),
            "share": Slider("Share in cohort 1", 0.5, 0.05, 0.95, 0.05),
            "n": Slider("Crabs measured", july["n"], 20, 2000, 1),
            "seed": Slider(
                "Sample number", 1, 1, 50, 1, help="Each number is another haul from the same river."
            ),
            "bins": Slider("Bin width", 10, 1, 20, 1, unit="mm"),
            "n_modes": Choice("Modes to fit", 2, {"1": 1, "2": 2, "3": 3, "let AICc choose": 0}),
            "sd": Choice(
                "Their SDs", "free", {"each its own": "free", "all equal": "equal", "in proportion": "cv"}
            ),
        }

    def presets(self) -> Mapping[str, Values]:
        return {
            "Choptank, June": _sample("2003-06-16", 136),
            "Choptank, July": _sample("2003-07-15", 178),
            "Choptank, September": _sample("2003-09-26", 161),
            "Patuxent, September": _sample("2004-09-10", 76),
            "Patuxent, October": _sample("2004-10-06", 133),
        }

    def code(self, values: Values) -> str:
        n, n_modes, sd = values["n"], values["n_modes"] or None, literal(values["sd"])
        return f"""
            import numpy as np

            means = np.array([{values["mean_1"]:g}, {values["mean_2"]:g}])
            sds = np.array([{values["sd_1"]:g}, {values["sd_2"]:g}])
            cohort = (np.arange({n}) >= {values["share"]:g} * {n}).astype(int)
            noise = np.random.default_rng({values["seed"]}).normal(size={n})
            widths = (means[cohort] + sds[cohort] * noise).clip(min=2.5)  # synthetic crabs
            fit = ck.fit_modes(widths, n_modes={n_modes}, sd={sd}, bins={values["bins"]})
            result = fit.modes.to_xarray()
        """

    def plot_code(self, values: Values) -> str:
        return "fit.plot()"

    def axes(self, figure: Figure) -> list[Axes]:
        ax = figure.subplots()
        ax.set(xlim=WIDTHS[[0, -1]], xlabel=WIDTH_LABEL, ylabel="Synthetic crabs (% per 10 mm)")
        return [ax]

    def draw(self, run: Outcome, axes: list[Axes]) -> None:
        (ax,), share, wide = axes, run.values["share"], run.values["bins"]
        edges = np.arange(0, run.widths.max() + 2 * wide, wide)
        bars = 1000 * np.histogram(run.widths, edges, density=True)[0]
        truth = mode_curves(WIDTHS, run.means, run.sds, 1000 * np.array([share, 1 - share]))
        ax.stairs(bars, edges, fill=True, color=BAR_COLOR, label="sample")
        ax.plot(WIDTHS, truth.T, color=GREY, linestyle=":", label="true cohorts")
        fitted = _fitted(run)
        for number, curve in enumerate(fitted):
            label = f"fitted mode {number + 1}" if number < len(MODE_COLORS) else None
            ax.plot(WIDTHS, curve, color=MODE_COLORS[number % len(MODE_COLORS)], linewidth=2, label=label)
        if len(fitted) > 1:
            ax.plot(WIDTHS, fitted.sum(axis=0), color=BLACK, linewidth=1, label="their sum")
        ax.set_ylim(0, headroom(max(bars.max(), truth.max(), 25)))

    def draw_pinned(self, run: Outcome, axes: list[Axes]) -> None:
        axes[0].plot(WIDTHS, _fitted(run).T, **PINNED)

    def readout(self, run: Outcome) -> str:
        fit = run.fit
        found = ", ".join(f"{mode.mean:.0f} mm ({mode.share:.0%})" for mode in fit.modes.itertuples())
        if len(fit.modes) == 1:
            return f"One mode, at {found}, with an SD of {fit.modes['sd'][1]:.0f} mm: it reads as one cohort."
        least = fit.separation.min()
        verdict = ["by neither rule", "by Puckett's rule only", "by both rules"][int((least > 2).sum())]
        collapsed = " One has collapsed to a spike." if fit.selection["collapsed"][len(fit.modes)] else ""
        indices = f"Puckett {least['puckett']:.1f}, Ortega {least['ortega']:.1f}"
        which = "They" if len(fit.modes) == 2 else "The closest two"
        return f"Modes at {found}. {which} are separate {verdict} ({indices}).{collapsed}"


def _fitted(run: Outcome) -> Floats:
    mean, sd, share = run.fit.modes.to_numpy().T
    return mode_curves(WIDTHS, mean, sd, 1000 * share)
