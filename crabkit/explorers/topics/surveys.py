"""Drawing a growth curve through monthly histograms by eye, and seeing how ELEFAN scores it."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ... import datasets
from ...fitting.common.result import Fit, estimate_of
from ...fitting.surveys.drawing import elefan_cohorts, histograms
from ...fitting.surveys.elefan import fit_elefan
from ...fitting.surveys.elefan_problem import ElefanProblem
from ...fitting.surveys.likelihood import fit_surveys
from ...models.curves.seasonal import SeasonalVonBertalanffy
from ...models.curves.von_bertalanffy import VonBertalanffy
from ...plots.style import WIDTH_LABEL, model_color
from ...plots.surveys import draw_bars, draw_cohorts, frame_survey
from ..controls import Choice, Control, Slider, Switch
from ..picture import PINNED
from ..script import Outcome, Values
from ..topic import Topic

_DATA = "synthetic_monthly_surveys"
_RANGES = {"l_inf": (100, 300), "k": (0.2, 4), "t_anchor": (0, 1), "c": (0, 1), "ts": (0, 1)}


class Surveys(Topic):
    title = "A curve through surveys"
    height = 4.0

    def controls(self) -> dict[str, Control]:
        def seasonal(values: Values) -> bool:
            return bool(values["seasons"])

        year = "A share of the year: 0 is 1 January, and 0.5 is 2 July"
        return {
            "l_inf": Slider("Largest width, L∞", 200.0, *_RANGES["l_inf"], 0.5, unit="mm"),
            "k": Slider("Growth coefficient, K", 1.5, *_RANGES["k"], 0.005, unit="1/yr", log=True),
            "t_anchor": Slider("Date of zero width", 0.2, 0, 1, 0.005, unit="yr", help=year),
            "seasons": Switch("Seasons", False),
            "c": Slider(
                "Seasons' strength, C", 0.5, 0, 1, 0.01, help="At 1, winter growth stops", enabled=seasonal
            ),
            "ts": Slider("Date of fastest growth", 0.5, 0, 1, 0.005, unit="yr", help=year, enabled=seasonal),
            "bins": Choice("Size classes", 10, {f"{width} mm": width for width in (5, 10, 15)}),
        }

    def presets(self) -> Mapping[str, Values]:
        return {
            "Large and slow": {"l_inf": 200, "k": 0.5, "t_anchor": 0.2},
            "Small and fast": {"l_inf": 140, "k": 1.3, "t_anchor": 0.42},
            "The true curve": {
                "l_inf": 160,
                "k": 0.9,
                "t_anchor": 0.5,
                "seasons": True,
                "c": 0.8,
                "ts": 0.55,
            },
        }

    def actions(self) -> Mapping[str, Callable[[Outcome], Values]]:
        return {
            "Best ELEFAN score": lambda run: _best_score(run.values["seasons"], run.values["bins"]),
            "Best likelihood": lambda run: _best_likelihood(run.values["seasons"]),
        }

    def code(self, values: Values) -> str:
        curve = ", ".join(f'"{name}": {values[name]:.6g}' for name in _names(values["seasons"]))
        kind = "SeasonalVonBertalanffy" if values["seasons"] else "VonBertalanffy"
        return f"""
            crabs = ck.datasets.load("{_DATA}")
            by_eye = {{{curve}}}
            fit = ck.fit_elefan(ck.{kind}, crabs, fixed=by_eye, bins={values["bins"]})
            result = fit.restructured.stack().to_xarray().to_dataset(name="points").assign(score=fit.score)
        """

    def plot_code(self, values: Values) -> str:
        return "fit.plot()"

    def shortcut(self, values: Values) -> str:
        return "score = fit.score"

    def axes(self, figure: Figure) -> list[Axes]:
        ax = figure.subplots()
        curve = {"l_inf": 200.0, "k": 0.5, "t_anchor": 0.0}
        fit = fit_elefan(VonBertalanffy, datasets.load(_DATA), fixed=curve)
        self._room = frame_survey(ax, histograms(_problem(fit).catches, ""))
        ax.set(ylabel=WIDTH_LABEL, ylim=(0, 200))
        return [ax]

    def draw(self, run: Outcome, axes: list[Axes]) -> None:
        problem = _problem(run.fit)
        draw_bars(axes[0], histograms(problem.catches, ""), self._room, peaks=problem.peaks.points > 0)
        color = model_color(problem.growth.curve)
        draw_cohorts(
            axes[0], elefan_cohorts(problem, run.fit.params.to_numpy()), color=color, label="your curve"
        )

    def draw_pinned(self, run: Outcome, axes: list[Axes]) -> None:
        draw_cohorts(axes[0], elefan_cohorts(_problem(run.fit), run.fit.params.to_numpy()), **PINNED)

    def readout(self, run: Outcome) -> str:
        available = _problem(run.fit).peaks.available
        return (
            f"Your curve scores Rn = {run.score:.3f}. It earns {available * np.log10(10 * run.score):.1f} of "
            f"the {available:.1f} points that the peaks offer."
        )

    def notes(self, run: Outcome) -> Sequence[str]:
        return [
            "Synthetic crabs. A line earns points where it meets the foot of a dark bar, a peak, and loses "
            "some at a pale one."
        ]


def _problem(fit: Fit) -> ElefanProblem:
    return cast(ElefanProblem, estimate_of(fit).problem)


def _names(seasons: bool) -> list[str]:
    return list(_RANGES)[: 5 if seasons else 3]


@functools.cache
def _best_score(seasons: bool, bins: int) -> Values:
    """With many digits, since the best score may be on a narrow step."""
    curve = SeasonalVonBertalanffy if seasons else VonBertalanffy
    bounds = {name: _RANGES[name] for name in _names(seasons)}
    found = fit_elefan(curve, datasets.load(_DATA), bounds=bounds, bins=bins).params
    return {name: float(f"{found[name]:.6g}") for name in bounds}


@functools.cache
def _best_likelihood(seasons: bool) -> Values:
    found = fit_surveys(SeasonalVonBertalanffy if seasons else VonBertalanffy, datasets.load(_DATA), pulses=1)
    return {name: float(f"{found.params[name]:.3g}") for name in _names(seasons)}
