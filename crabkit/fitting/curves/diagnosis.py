"""Telling a biologist when the data cannot pin a growth curve down."""

import numpy as np

from ...core.declared import declarations
from ...core.errors import listing
from ...core.typing import Bools, Floats
from ...models.curves.curve import Curve
from ...models.curves.equation import sizes_at
from ...models.curves.starts import AGE_UNITS, SIZE_UNITS
from ..common.intervals import skewness
from ..common.least_squares import LeastSquares
from ..common.problem import Problem
from .request import Request

SKEWED = 0.5  # beyond this, Wald's 95% intervals held the truth under 93% of the time on synthetic sets


def diagnose(
    problem: Problem, request: Request, best: Floats, stderr: Floats, loose: Bools, *, converged: bool = True
) -> tuple[Bools, list[str]]:
    """The estimates to withhold, and the sentences for `.warnings`.

    An estimate has run away if the likelihood is flat along it, or if it is far from any plausible value
    and smaller than its own standard error. For an asymptote half of that is enough: its inverse is then
    within two standard errors of 0, so the data set no upper limit. Vague partners on a ridge go together.
    `best` holds all of the problem's parameters, and the rest only the curve's, which come first.
    """
    kinds, theta, declared = np.array(request.kinds), best[: len(stderr)], declarations(request.curve)
    parameters, names = (
        list(problem.parameters.values())[: len(kinds)],
        np.array([*problem.parameters][: len(kinds)]),
    )
    units = [declared[kind].unit for kind in kinds]
    scale = np.array([each.scale for each in parameters])
    positive = np.array([each.open for each in parameters])
    is_size = np.array([unit in SIZE_UNITS for unit in units]) | (kinds == "l_inf")
    largest, size = problem.observed.max(), np.abs(theta)
    far = np.where(is_size, size > 2 * largest, (size > 10 * scale) | (positive & (size < scale / 100)))
    vague = stderr > np.where(positive | (is_size & (size > largest)), size / 2, np.maximum(size, scale))
    withheld = (
        loose
        | (far & (stderr > np.where(is_size, size / 2, size)))
        | (stderr > 100 * np.maximum(size, scale))
    )
    for index in np.flatnonzero(far & ~withheld & (stderr < size / 4)).tolist():
        withheld[index] = _fits_as_well_halfway(problem, best, index)
    if withheld.any():  # on a ridge, the search may stop at the end of a range by chance
        for index in np.flatnonzero(np.isnan(stderr) & ~withheld).tolist():
            withheld[index] = _fits_as_well_inside(problem, best, index)
    if not _grows(problem) and _is_meant_to_rise(request.curve):
        withheld = np.ones_like(withheld)
    beyond = is_size & (theta > 1.5 * largest)

    sentences = []
    if withheld.any():
        vanished = (size < scale / 100) & np.array([unit not in AGE_UNITS for unit in units])
        withheld = withheld | vague | (is_size & far) | (vanished & (stderr > size / 2))
        cause = _cause(problem, request, withheld, (withheld & beyond).any())
        sentences.append(
            f"These data cannot determine {listing(names[withheld])}, so no estimate is given. {cause}"
            + " The intervals of the other parameters may run short." * (not withheld.all())
        )
    elif vague.any():
        sentences.append(
            f"These data say little about {listing(names[vague])}: very different values fit almost as well. "
            'Wald and bootstrap intervals run short here. Use confint(method="profile"), and add younger or '
            "older animals if you can."
        )
    sentences += [
        f"{name} is {value:.4g}, far above the largest animal measured ({largest:.4g}). It is an "
        "extrapolation, not a size that these animals were seen to approach."
        for name, value in zip(names[beyond & ~withheld], theta[beyond & ~withheld], strict=True)
    ]
    if request.curve.follows_calendar and "c" in kinds[~withheld]:
        sentences += _seasons(problem, theta[kinds == "c"], stderr[kinds == "c"])
    if not converged and not withheld.any():
        sentences.append(
            "The search was still creeping along a ridge of almost equally good values when it stopped. "
            "Trust the curve within the data, but not its single parameters; fix one, or use a simpler curve."
        )
    return withheld, sentences


def lopsided(problem: LeastSquares, theta: Floats, stderr: Floats) -> list[str]:
    """A sentence if the curve is so far from linear in some parameters that Wald's intervals run short."""
    skewed = np.abs(skewness(problem, theta, stderr)) > SKEWED
    sentence = (
        f"The likelihood of {listing(np.array(list(problem.parameters))[skewed])} is lopsided, so the "
        'symmetric (Wald) intervals run short on one side. Use confint(method="profile").'
    )
    return [sentence] if skewed.any() else []


def _fits_as_well_halfway(problem: Problem, best: Floats, index: int) -> bool:
    """Whether a small standard error is false, as it is where an overflow stopped the search.

    An estimate that is over four of them from 0 should fit clearly worse at half its value.
    """
    halved = np.arange(len(best)) == index
    scale = np.array([each.scale for each in problem.parameters.values()])
    # Partners that ran off along the same ridge come back with it.
    starts = [
        np.where(together, best / 2, best) for together in (halved, halved | (np.abs(best) > 10 * scale))
    ]
    with np.errstate(all="ignore"):
        return any(
            problem.loglik(best) - problem.loglik(problem.maximize(each, index)) < 0.5 for each in starts
        )


@np.errstate(all="ignore")
def _fits_as_well_inside(problem: Problem, best: Floats, index: int) -> bool:
    """Whether an estimate at one end of its range fits no better there than well inside it."""
    allowed, inside = list(problem.parameters.values())[index], best.copy()
    inward = 1 if best[index] - allowed.low < allowed.high - best[index] else -1
    inside[index] += inward * min(allowed.scale, allowed.high - allowed.low) / 2
    return problem.loglik(best) - problem.loglik(problem.maximize(inside, index)) < 1e-3


@np.errstate(all="ignore")
def _is_meant_to_rise(curve: Curve) -> bool:
    sizes = sizes_at(curve, np.array([0.5, 3.0]))
    return not sizes[1] < sizes[0]


def _seasons(problem: Problem, theta: Floats, stderr: Floats) -> list[str]:
    if "age" in problem.x and np.ptp(problem.x["age"]) < 1:
        return [
            "The ages span less than a year, so the seasons cannot be told from the slowing that comes with "
            "age, and the intervals run short. Follow the animals longer, or fix c and ts."
        ]
    if (theta < 3 * stderr).any():
        return [
            "The seasonal swing, c, is less than three of its standard errors, so Wald and bootstrap "
            'intervals run short, above all for its timing, ts. Use confint(method="profile"), and compare '
            "this fit with one that has no seasons."
        ]
    return []


def _grows(problem: Problem) -> bool:
    """Whether size rises with time on the whole, or else within groups."""
    if "age" in problem.x:
        ages = problem.x["age"]
        group = problem.x.get("group", np.zeros(len(ages))).astype(int)
        within = ages - (np.bincount(group, ages) / np.maximum(np.bincount(group), 1))[group]
        gains = [problem.observed * each for each in (ages - ages.mean(), within)]
    else:
        gains = [problem.observed - problem.x["before"]]
    return any(gain.sum() > 1e-9 * np.abs(gain).sum() for gain in gains)


def _cause(problem: Problem, request: Request, withheld: Bools, no_asymptote: bool) -> str:
    ages = problem.x.get("age")
    if ages is not None:
        distinct = len(np.unique(ages))
        if distinct < len(request.free):
            return (
                f"They hold only {distinct} ages, and the curve has {len(request.free)} parameters. "
                "Sample more ages, or hold a parameter with fixed=."
            )
        if request.curve.follows_calendar and len(np.unique(np.round(ages % 1, 6) % 1)) < 3:
            return (
                "The ages fall at only one or two times of the year, so the seasons cannot be seen. "
                "Give ages in fractions of a year, or use a curve without seasons."
            )
    elif request.curve.follows_calendar and np.abs(np.sin(np.pi * problem.x["elapsed"])).max() < 0.05:
        return (
            "Every animal was at liberty for whole years, so the seasons cannot be seen. Use a curve without."
        )
    if not _grows(problem):
        return "The animals do not get larger with time. Check that the right columns were named."
    if no_asymptote:
        return (
            "Growth does not slow down enough in them to show an asymptote: ever larger ones fit as well or "
            "better. Add older animals, fix l_inf at a known value, or use a curve with no asymptote, "
            'such as ck.Schnute.case("power"). If a winter held young animals back, try a seasonal curve.'
        )
    return (
        "Very different values fit equally well, as happens when young animals are missing or the curve has "
        "more parameters than the data can bear. Cover more of the life span, or hold one with fixed=."
    )
