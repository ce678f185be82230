"""Growth, mortality and selectivity from catches that mix year classes, by likelihood."""

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...core.checks import check_number
from ...core.errors import InputError
from ...io.frequencies import SizeData
from ...models.curves.curve import Curve
from ..common.free import bounds
from ..common.intervals import Seed
from ..curves.request import read_curve
from ..curves.result import GrowthFit
from .catches import Catches, catches_for_likelihood
from .drawing import draw_fit, draw_residuals
from .growth import CurveLike, Growth, refuse_birthday
from .problem import SurveyProblem
from .ranges import SCATTER, YEAR_CLASSES, survey_parameters
from .search import gain_from_seasons, held_names, search

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_DATES = 400  # beyond this, the samples of each month are added together
SEASONS_SHOW = 20.0  # the gain in log-likelihood that is worth a warning


def fit_surveys(
    curve: CurveLike,
    data: SizeData,
    *,
    date: Hashable = "date",
    size: Hashable = "width",
    fixed: Mapping[str, float] | None = None,
    pulses: int | None = None,
    bins: ArrayLike | None = None,
) -> "SurveyFit":
    """Fit a growth curve, total mortality and the gear's selectivity to catches that mix year classes.

    Each year a pulse of recruits starts along the curve, and its numbers fall as exp(−z · age). No ages and
    no starting values are needed. Months may be missing and samples empty.

    One z holds for all sizes. Fishing above a legal size makes l_inf too low and k too high. The fit warns
    when the catches show it, which they do for most heavy fishing but for under half of light.

    Parameters
    ----------
    curve
        A curve's class, such as `ck.VonBertalanffy`, `ck.SeasonalVonBertalanffy` or your own.
    data
        A row for each crab, or a size-frequency table, with dates.
    date, size
        Its columns.
    fixed
        Parameters to hold at given values, as in ``{"l_inf": 180}``.
    pulses
        The pulses of recruits a year: 1 or 2. By default two are used only if they fit clearly better.
    bins
        The width of a size class, or the classes' edges. By default there are about 45.

    Returns
    -------
    Fit
        The curve's parameters; `t_anchor`, the time of year of age 0, in place of t0; `z`; and the gear's
        `l50` and `selection_range`. With two pulses, also `t_anchor2` and `share2`. A seasonal curve's `ts`
        is a time of year. `.model` is the curve, ready to simulate.

    Examples
    --------
    >>> import crabkit as ck
    >>> crabs = ck.datasets.load("synthetic_monthly_surveys")  # made with L∞ = 160 and K = 0.9
    >>> fit = ck.fit_surveys(ck.SeasonalVonBertalanffy, crabs)
    >>> print(round(fit.params["l_inf"], -1), round(fit.params["k"], 1))
    160.0 0.9

    References
    ----------
    The likelihood is our own. docs/surveys.md gives it, with its assumptions and limits.
    """
    if pulses not in (None, 1, 2) or pulses is True:
        raise InputError(f"pulses is {pulses!r}, but it must be 1 or 2. Leave it out to let the data choose.")
    model, given = read_curve(curve, fixed)
    refuse_birthday(fixed or {})
    catches, notes = catches_for_likelihood(data, date, size, bins)
    if len(catches.times) > MOST_DATES:
        notes = [*notes, f"There are {len(catches.times):,} dates, so each month's were added together."]
        catches = catches.by_month()
    growth, held = _held_values(model, given, catches)
    if held.keys() & {"t_anchor2", "share2"}:
        if pulses == 1:
            raise InputError("t_anchor2 and share2 are of a second pulse. Leave them out, or give pulses=2.")
        pulses = 2
    optima = search(catches, growth, held, pulses)
    # A value that is held wrongly would also make another curve fit better.
    if not growth.seasonal and held.keys() <= {*growth.constants, *SCATTER, *YEAR_CLASSES}:
        notes += _unmodelled_seasons(gain_from_seasons(catches, optima[0], held), optima[0].values)
    problem = SurveyProblem(catches, growth, optima, held_names(growth, held))
    return SurveyFit(problem, problem.theta, notes + growth.season_warnings(catches.dated))


def _unmodelled_seasons(gain: float, values: Mapping[str, float]) -> list[str]:
    if gain > SEASONS_SHOW:
        return [
            f"Growth seems to be seasonal: ck.SeasonalVonBertalanffy has a log-likelihood about {gain:.0f} "
            "higher. Fit that. Without seasons, the dates, the pulses and the gear may all be wrong."
        ]
    if gain > 0 and "t_anchor2" in values:
        return [
            "One pulse of recruits with seasonal growth fits about as well as these two pulses. Fit "
            "ck.SeasonalVonBertalanffy too, and choose by what is known of the crab."
        ]
    return []


def _held_values(
    curve: Curve, given: Mapping[str, float], catches: Catches
) -> tuple[Growth, dict[str, float]]:
    """The curve with its fixed values, and all the fixed numbers, checked."""
    others = ["t_anchor", *survey_parameters(catches), *SCATTER, *YEAR_CLASSES]
    growth, held = Growth.read(curve, given, others)
    for name in held.keys() & others:
        if name in ("z", "selection_range", "precision", "share2"):
            check_number(name, held[name], above=0, at_most=0.999 if name == "share2" else 1e6)
        elif name in ("cv", "birth_sd", "k_cv", "skew", *YEAR_CLASSES):
            low, high = (-0.25, 0.25) if name == "skew" else (0, 3)
            check_number(name, held[name], at_least=low, at_most=high)
    if not {*growth.values, "t_anchor", "z", "l50", "selection_range"} - held_names(growth, held):
        raise InputError("Every parameter is fixed, so there is nothing to estimate. Fix fewer.")
    return growth, held


class SurveyFit(GrowthFit):
    """Growth, mortality and selectivity from surveys. `residuals` are Pearson's, by date and size class."""

    _problem: SurveyProblem

    def _other_units(self) -> list[str]:
        return sorted({self._problem.catches.unit} - {"mm"})

    @property
    def spread(self) -> pd.Series:
        """How much crabs, hauls and year classes differ. Any of these can be held with `fixed=`."""
        return pd.Series({name: self._problem.values[name] for name in (*SCATTER, *YEAR_CLASSES)})

    def _stand_ins(self) -> list[str]:
        """The curve is sound even if mortality or the gear is not determined."""
        return [name for name in super()._stand_ins() if name in self._problem.growth.values]

    def confint(
        self, level: float = 0.95, *, method: str | None = None, n: int = 1000, seed: Seed = None
    ) -> pd.DataFrame:
        """The `lower` and `upper` confidence limit of each parameter.

        By default they are Wald's, taken on a log scale for a positive parameter, and widened where the
        catches stray from the model. "profile" and "bootstrap" take the model as true, so can be narrower.
        """
        limits = super().confint(level, method=method, n=n, seed=seed)
        if method in (None, "wald"):
            theta, log = self._theta[:, None], self._problem.objective.log[self._problem.places]
            limits.loc[log] = theta[log] * np.exp(limits.to_numpy()[log] / theta[log] - 1)
        low, high = bounds(self._problem.parameters.values())
        return limits.clip(low[:, None].repeat(2, 1), high[:, None].repeat(2, 1))

    def _plot(self, ax: "Axes | None", band: str | None, level: float) -> "Figure":
        return draw_fit(self._problem, self._estimate, ax, band, level)

    def plot_residuals(self, ax: "Axes | None" = None) -> "Figure":
        """The residuals by date and size. A streak that rises with time is a mode that the fit has missed."""
        return draw_residuals(self._problem.catches, self.residuals, ax)

    def _summary(self) -> tuple[str, list[list[str]], str, list[str]]:
        title, rows, _, warnings = super()._summary()
        problem = self._problem
        held = ", ".join(f"{n} = {v:.4g}" for n, v in problem.values.items() if n in problem.held)
        footer = f"{problem.catches.describe()}; log-likelihood = {self.loglik:.2f}; AICc = {self.aicc:.2f}."
        return title, rows, f"{footer} Not estimated: {held}." if held else footer, warnings
