"""What the pictures of a survey's fits show. `plots/surveys.py` draws it."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...core.errors import InputError, unknown
from ...core.typing import Floats
from ...core.water import DAYS_PER_YEAR
from ..common.estimate import Estimate
from .catches import Catches
from .elefan_problem import ElefanProblem
from .population import anchors
from .problem import SurveyProblem

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ...plots.surveys import Cohorts, Histograms

MOST_DRAWN = 48  # histograms side by side
MAP_POINTS, MAP_ANCHORS = 48, 24


def sample_dates(catches: Catches) -> pd.Index:
    """The dates, or the day numbers, of the samples."""
    if not catches.dated:
        return pd.Index(np.round(catches.times * DAYS_PER_YEAR), name="date")
    new_year = pd.DatetimeIndex([pd.Timestamp(int(year), 1, 1) for year in catches.times])
    days = np.round(catches.times % 1 * (365 + new_year.is_leap_year))
    return (new_year + pd.to_timedelta(days, "D")).rename("date")


def histograms(catches: Catches, title: str, *, folded: bool = False) -> "Histograms":
    """The catches, as a plot takes them."""
    from ...plots.surveys import Histograms

    calendar = "days" if not catches.dated else "months" if folded else "dates"
    return Histograms(catches.times, catches.edges, catches.counts, catches.unit, calendar, title)


def draw_fit(
    problem: SurveyProblem, estimate: Estimate, ax: "Axes | None", band: str | None, level: float
) -> "Figure":
    """The catches, the fitted frequencies, and each year class's curve with its confidence band."""
    from ...plots.style import model_color
    from ...plots.surveys import Cohorts, survey_plot

    if band not in ("confidence", None):
        raise unknown("kind of band for surveys", band, ["confidence", None])
    caught, title = problem.catches, problem.title
    fitted = replace(caught, counts=problem.expected.shares * caught.counts.sum(axis=1, keepdims=True))
    folded = len(caught.by_month().times) > MOST_DRAWN
    if (
        len(caught.times) > MOST_DRAWN
        or np.median(np.diff(caught.times)) < 10 / 365 < np.ptp(caught.times) / 9
    ):
        caught, fitted = caught.by_month(fold=folded), fitted.by_month(fold=folded)
        title += "\n(drawn by month, all years together)" if folded else "\n(drawn by month)"
    unknown_growth = (problem.growth.values.keys() - {"ts"}).intersection(
        np.array(estimate.names)[estimate.withheld]
    )
    if unknown_growth:
        title += "\nGrowth is not determined: other curves fit as well"
    cohorts, ages = [], np.arange(0, min(problem.oldest - 1, 12), 0.02)
    grown = np.maximum.accumulate(problem.growth.size_at(problem.values, ages))
    ages = ages[(grown < 0.98 * grown[-1]) | (ages < 1)]  # older curves would lie on one another
    for pulse in anchors(problem.values):
        born = problem.values[pulse]

        def sizes(theta: Floats, pulse: str = pulse, born: float = born) -> Floats:
            values = problem.named(theta)
            return problem.growth.size_at(values, ages + born - values[pulse], pulse)

        half = np.zeros(len(ages))
        if band and not unknown_growth:
            half = estimate.critical(level) * np.sqrt(
                estimate.variance(lambda rows: np.array([*map(sizes, rows)]))
            )
        cohorts.append(Cohorts(born, ages, sizes(estimate.theta), half))
    survey = histograms(caught, title, folded=folded)
    return survey_plot(survey, cohorts, model_color(problem.growth.curve), ax, fitted=fitted.counts)


def draw_residuals(catches: Catches, residuals: Floats, ax: "Axes | None") -> "Figure":
    """A bubble for each date and size class."""
    from ...plots.surveys import bubble_plot

    return bubble_plot(histograms(catches, "Pearson residuals"), residuals, ax)


def elefan_cohorts(problem: ElefanProblem, theta: Floats) -> "Cohorts":
    """The curve, for as long as ELEFAN scores it."""
    from ...plots.surveys import Cohorts

    values = problem.named(theta)
    years = problem.years_alive({name: np.array([[value]]) for name, value in values.items()})[0]
    ages = np.arange(0, years, 0.02)
    return Cohorts(values["t_anchor"], ages, problem.growth.size_at(values, ages), 0 * ages)


def draw_elefan(problem: ElefanProblem, theta: Floats, ax: "Axes | None") -> "Figure":
    """The catches with their peaks marked, and the cohorts that are scored."""
    from ...plots.style import model_color
    from ...plots.surveys import survey_plot

    survey = histograms(problem.catches, f"ELEFAN score, Rn = {problem.scores(theta[None])[0]:.3f}")
    color = model_color(problem.growth.curve)
    return survey_plot(survey, [elefan_cohorts(problem, theta)], color, ax, peaks=problem.peaks.points > 0)


def draw_scores(problem: ElefanProblem, theta: Floats, ax: "Axes | None") -> "Figure":
    """The score over L∞ and K, with the date of age 0 chosen anew at each point and the rest as fitted."""
    from ...plots.surveys import score_map

    names = list(problem.parameters)
    pair = sorted(set(names) - {"t_anchor"}, key=lambda n: (n not in ("l_inf", "k"), names.index(n)))[:2]
    if len(pair) < 2 or not problem.searched:
        raise InputError("A map of the score needs two parameters that were searched, such as l_inf and k.")
    grids = []
    for name in pair:
        low, high = problem.parameters[name][:2]
        grids.append((np.geomspace if high > 3 * low > 0 else np.linspace)(low, high, MAP_POINTS))
    shifts = np.arange(MAP_ANCHORS if "t_anchor" in names else 1) / MAP_ANCHORS
    thetas = np.tile(theta, (MAP_POINTS, MAP_POINTS, len(shifts), 1))
    thetas[..., names.index(pair[0])], thetas[..., names.index(pair[1])] = (
        grids[0][:, None],
        grids[1][:, None, None],
    )
    if "t_anchor" in names:
        low, high = problem.parameters["t_anchor"][:2]
        thetas[..., names.index("t_anchor")] = low + (high - low) * shifts
    scores = np.array([problem.scores(row.reshape(-1, len(names))) for row in thetas])
    labels = [{"l_inf": "L∞", "k": "K"}.get(name, name) for name in pair]
    units = [problem.parameters[name].unit for name in pair]
    labels = [f"{label} ({unit})" if unit else label for label, unit in zip(labels, units, strict=True)]
    best = [theta[names.index(name)] for name in pair]
    return score_map(grids, scores.reshape(thetas.shape[:3]).max(axis=2), best, labels, ax)
