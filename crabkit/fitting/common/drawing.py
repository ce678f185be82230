"""The plots that a fit has unless it draws its own: lines through the data, and residuals."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from ...core.typing import Floats
from .estimate import Band
from .least_squares import LeastSquares
from .problem import LOG, Problem

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def band_label(problem: Problem, band: str | None, level: float) -> str:
    """The legend's entry for a band, or nothing if none is drawn."""
    return f"{level:.0%} {band} band" if band and problem.df > 0 else ""


def line_color(problem: Problem) -> str | None:
    """The colour of the fitted line, if the model has its own."""
    return getattr(problem, "color", None)


def draw_lines(
    problem: Problem,
    band: Callable[[Mapping[str, Floats]], Band],
    about: str,
    ax: "Axes | None",
) -> "Figure":
    """The observations against the first input, with a line for each group. `about` names the band."""
    from ...plots.fits import Series, fit_plot

    name, along = next(iter(problem.x.items()))
    groups, series = problem.x.get("group", np.zeros(len(along))), []
    for code in np.unique(groups):
        rows = groups == code
        x = {key: np.full(200, np.median(values[rows])) for key, values in problem.x.items()}
        x[name] = np.linspace(along[rows].min(), along[rows].max(), 200)
        label = str(problem.groups[int(code)]) if problem.groups else ""
        series.append(Series(label, along[rows], problem.observed[rows], x[name], *band(x)))
    if about and all(np.median(s.upper - s.lower) < 0.015 * np.ptp(problem.observed) for s in series):
        about += " (as thin as the line)"
    return fit_plot(
        series, problem.x_label or name, problem.y_label, problem.title, about, line_color(problem), ax
    )


def draw_residuals(problem: Problem, residuals: Floats, ax: "Axes | None") -> "Figure":
    """The residuals against the first input."""
    from ...plots.fits import residual_plot

    name, along = next(iter(problem.x.items()), ("", problem.observed))
    label = "Standardised residual"
    if isinstance(problem, LeastSquares):
        label = "Residual (log scale)" if problem.link == LOG else "Residual (observed − fitted)"
    return residual_plot(along, residuals, problem.x_label or name, label, ax)
