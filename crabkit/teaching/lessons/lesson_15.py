"""A year of surveys."""

import math

import numpy as np

from ...core.typing import Floats
from ...datasets import load
from ...fitting.surveys.likelihood import fit_surveys
from ...models.curves.seasonal import SeasonalVonBertalanffy
from ..exercise import Exercise

_YOUNG, _OLDER = 60, 125  # mm: January's two modes


def _k(l_inf: float) -> float:
    return math.log((l_inf - _YOUNG) / (l_inf - _OLDER))


def exercise_1(l_inf: float = 200) -> Exercise:
    k = _k(l_inf)
    return Exercise(
        answer=k,
        meaning=(
            f"But with an L∞ of 140 mm the same two humps give {_k(140):.2f}, and with 300 mm they give "
            f"{_k(300):.2f}. Two humps cannot settle both numbers."
        ),
        slips={
            "That is e^(−K), the share of the gap that is left. K is minus its logarithm.": math.exp(-k),
            "That is the ratio of the gaps. Take its logarithm.": math.exp(k),
            "That is the logarithm to base 10. Use `np.log`.": k / math.log(10),
        },
        hint="The gap shrinks from `l_inf - 60` to `l_inf - 125`. K is the logarithm of their ratio.",
    )


def _average(counts: Floats) -> Floats:
    return np.convolve(counts, np.ones(5) / 5, mode="same")


def _points(counts: Floats) -> Floats:
    return counts / _average(counts) - 1


def _january() -> Floats:
    """The first sample's counts in 10 mm classes, from 0 to 180 mm."""
    crabs = load("synthetic_monthly_surveys")
    return np.histogram(crabs["width"][crabs["date"] == crabs["date"].min()], range(0, 181, 10))[0] * 1.0


def exercise_2() -> Exercise:
    counts = np.trim_zeros(_january())
    points = _points(counts)
    return Exercise(
        answer=_points,
        probe=lambda points_of: points_of(counts.copy()),
        within=0.005,
        meaning=(
            f"In January's sample the tallest class gets {points[counts.argmax()]:+.2f} points, and the "
            f"emptiest between the humps gets {points[1:-3].min():+.2f}."
        ),
        slips={
            "Subtract 1, so that a class like its neighbours gets no points.": lambda c: _points(c) + 1,
            "Divide by the average. A difference would let the tall humps decide.": lambda c: c - _average(c),
            "That is upside down. Divide the counts by the average.": lambda c: (
                _average(c) / np.maximum(c, 1e-300) - 1
            ),
            "Use `average`, the mean of the neighbours, and not that of all classes.": lambda c: (
                c / c.mean() - 1
            ),
        },
        hint="Both are arrays of the same length, so `counts / average` divides class by class.",
    )


def exercise_3() -> Exercise:
    counts = _january()
    points = counts / np.maximum(_average(counts), 1e-9) - 1
    hits, misses = np.array([63.0, 128.0]), np.array([47.0, 96.0])

    def earned(points: Floats, widths: Floats) -> float:
        return points[(widths // 10).astype(int)].sum()

    return Exercise(
        answer=earned,
        probe=lambda earned: [earned(points.copy(), widths.copy()) for widths in (hits, misses)],
        within=0.005,
        meaning=(
            f"In January, a curve through {hits[0]:.0f} and {hits[1]:.0f} mm earns "
            f"{earned(points, hits):+.2f} points. One through {misses[0]:.0f} and {misses[1]:.0f} mm earns "
            f"{earned(points, misses):+.2f}."
        ),
        slips={
            "Those are the points of each year class. Add them up.": lambda p, w: p[(w // 10).astype(int)],
            "Round down, with `//`. A width of 128 mm is in class 12, not 13.": lambda p, w: earned(p, w + 5),
            "That adds up every class. Pick only those that the widths fall in.": lambda p, w: p.sum(),
            "Positions must be whole numbers. Add `.astype(int)`.": lambda p, w: p[w // 10].sum(),
        },
        hint="`classes = (widths // 10).astype(int)` gives the positions. Pick those from `points`, and sum.",
    )


def exercise_4(months: float = 18) -> Exercise:
    fit = fit_surveys(SeasonalVonBertalanffy, load("synthetic_monthly_surveys"))
    z, low, high = fit.table().loc["z", ["estimate", "lower", "upper"]]
    surviving = math.exp(-z * months / 12)
    return Exercise(
        answer=surviving,
        tolerance=0.02,
        meaning=(
            f"The ends of Z's interval give {math.exp(-high * months / 12):.0%} and "
            f"{math.exp(-low * months / 12):.0%}. Surveys tell much less about death than about growth."
        ),
        slips={
            "That is the share that dies. Take it from 1.": 1 - surviving,
            "Z is per year. Turn the months into years.": math.exp(-z * months),
            "Z is an instantaneous rate: the share that survives is e^(−Z t), not 1 − Z t.": 1
            - z * months / 12,
        },
        hint="After t years, the share still alive is `np.exp(-z * t)`.",
    )
