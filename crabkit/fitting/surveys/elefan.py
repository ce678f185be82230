"""ELEFAN: the growth curve that passes through the most peaks of a survey's size frequencies."""

import math
from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any, NoReturn

import pandas as pd
from numpy.typing import ArrayLike

from ...core.checks import check_count
from ...core.errors import InputError
from ...io.frequencies import SizeData
from ..common.report import number
from ..curves.request import read_curve
from ..curves.result import GrowthFit
from .catches import catches_for_elefan
from .drawing import draw_elefan, draw_scores, sample_dates
from .elefan_problem import ALIKE, ElefanProblem, read_bounds, refuse_likelihood
from .growth import CurveLike, Growth, refuse_birthday

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def fit_elefan(
    curve: CurveLike,
    data: SizeData,
    *,
    date: Hashable = "date",
    size: Hashable = "width",
    window: int = 5,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    fixed: Mapping[str, float] | None = None,
    bins: ArrayLike | None = None,
) -> "ElefanFit":
    """Find the growth curve with the best ELEFAN score, by TropFishR's rules. The search is repeatable.

    ELEFAN has no likelihood, so it gives no standard errors and no AIC. `fit_surveys` does, and is more
    accurate.

    Parameters
    ----------
    curve
        A curve's class, such as `ck.VonBertalanffy`, `ck.SeasonalVonBertalanffy` or your own.
    data
        A row for each crab, or a size-frequency table, with dates.
    date, size
        Its columns.
    window
        The odd number of size classes in the moving average (TropFishR's MA).
    bounds
        Where to search, as in ``{"l_inf": (150, 260), "k": (0.2, 2.5)}``. By default L∞ is from 0.7 to 1.5
        times the largest crabs, K from 0.1 to 5, and C from 0 to 1. If the best curve is at a default bound
        other than C's, no estimate is given.
    fixed
        Parameters to hold at given values. With all of them held, that one curve is scored.
    bins
        The width of a size class, or the classes' edges. By default a table keeps its classes, and single
        crabs get about 18.

    Returns
    -------
    Fit
        `.score` is Rn. `t_anchor`, the time of year at which the size is 0, takes the place of t0, and a
        seasonal curve's `ts` is a time of year, both as in TropFishR. `.model` is ready to simulate.

    Examples
    --------
    >>> import crabkit as ck
    >>> crabs = ck.datasets.load("synthetic_monthly_surveys")
    >>> by_eye = {"l_inf": 160, "k": 0.9, "t_anchor": 0.4}
    >>> best = ck.fit_elefan(ck.VonBertalanffy, crabs, bounds={"k": (0.3, 3)})
    >>> best.score > ck.fit_elefan(ck.VonBertalanffy, crabs, fixed=by_eye).score
    True

    References
    ----------
    Pauly & David (1981), as coded in TropFishR 1.6.5.
    """
    window = check_count("window", window, at_least=3, hint="It is a number of size classes, such as 5.")
    if window % 2 == 0:
        raise InputError(f"window is {window}, but it must be odd, to have a middle class. Try {window + 1}.")
    model, given = read_curve(curve, fixed)
    refuse_birthday(fixed or {})
    growth, held = Growth.read(model, given, ["t_anchor"])
    catches, notes = catches_for_elefan(data, date, size, bins)
    problem = ElefanProblem(catches, growth, window, read_bounds(growth, held, bounds))
    return ElefanFit(problem, problem.search(), notes + growth.season_warnings(catches.dated))


class ElefanFit(GrowthFit):
    """The best-scoring curve. `loglik`, `aic`, `aicc` and `stderr` are NaN, since ELEFAN has none."""

    _problem: ElefanProblem

    def _other_units(self) -> list[str]:
        return sorted({self._problem.catches.unit} - {"mm"})

    @property
    def score(self) -> float:
        """Rn = 10^(ESP / ASP) / 10: 0.1 for a curve that earns no points, and 1 for one that earns all."""
        return float(self._problem.scores(self._theta[None])[0])

    @property
    def restructured(self) -> pd.DataFrame:
        """The points of each size class (a row, by its middle) on each date: positive at the peaks."""
        catches = self._problem.catches
        sizes = pd.Index(catches.middles, name="size")
        return pd.DataFrame(self._problem.peaks.points.T, sizes, sample_dates(catches), copy=True)

    def plot_score(self, ax: "Axes | None" = None) -> "Figure":
        """The score over L∞ and K, at the best `t_anchor` for each. On a ridge, many curves will do."""
        return draw_scores(self._problem, self._theta, ax)

    def confint(self, *args: Any, **options: Any) -> NoReturn:
        """ELEFAN has no confidence intervals."""
        refuse_likelihood()

    def bootstrap(self, *args: Any, **options: Any) -> NoReturn:
        """ELEFAN has no model of the catches to draw new ones from."""
        refuse_likelihood()

    def table(self, *args: Any, **options: Any) -> pd.DataFrame:
        """A row for each parameter that was not held: its estimate and its unit."""
        units = [each.unit for each in self._problem.parameters.values()]
        return self.params.to_frame().assign(unit=units).rename_axis("parameter")

    def _plot(self, ax: "Axes | None", band: str | None, level: float) -> "Figure":
        return draw_elefan(self._problem, self._theta, ax)

    def _summary(self) -> tuple[str, list[list[str]], str, list[str]]:
        problem = self._problem
        rows = [["parameter", "estimate", "searched", "scores alike", "unit", "meaning"]]
        for (name, about), value in zip(problem.parameters.items(), self.params, strict=True):
            spans = [(about.low, about.high) if problem.searched else None, problem.alike.get(name)]
            texts = [" to ".join(number(end, 3) for end in span) if span else "–" for span in spans]
            estimate = "not determined" if math.isnan(value) else number(value)
            rows.append([name, estimate, *texts, about.unit, about.meaning])
        footer = f"Score Rn = {self.score:.4f}. {problem.catches.describe()}; window = {problem.window}."
        if held := ", ".join(f"{name} = {value:.4g}" for name, value in problem.held.items()):
            footer += f" Not estimated: {held}."
        if problem.alike:
            footer += f" 'Scores alike' spans the curves tried whose score is within {ALIKE:.0%} of the best."
        return problem.title, rows, f"{footer} ELEFAN has no likelihood, so no intervals.", self.warnings
