"""Telling a biologist when the data cannot pin a growth curve down."""

import numpy as np

from ...core.errors import listing
from ...core.typing import Bools, Floats
from ...models.curves.starts import AGE_UNITS, SIZE_UNITS
from ..common.problem import Problem
from .request import Request


def diagnose(
    problem: Problem,
    request: Request,
    kinds: list[str],
    converged: bool,
    theta: Floats,
    stderr: Floats,
    loose: Bools,
) -> tuple[Bools, list[str]]:
    """The estimates to withhold, and the sentences for `.warnings`.

    An estimate has run away if the likelihood is flat along it, or if it is far from any plausible value
    and smaller than its own standard error. For an asymptote half of that is enough: its inverse is then
    within two standard errors of 0, so the data set no upper limit. Vague partners on a ridge go together.
    """
    parameters, names = problem.parameters.values(), np.array(list(problem.parameters))
    scale = np.array([each.scale for each in parameters])
    positive = np.array([each.open for each in parameters])
    is_size = np.array([each.unit in SIZE_UNITS for each in parameters]) | (np.array(kinds) == "l_inf")
    largest, size = problem.observed.max(), np.abs(theta)
    far = np.where(is_size, size > 2 * largest, (size > 10 * scale) | (positive & (size < scale / 100)))
    vague = stderr > np.where(positive | (is_size & (size > largest)), size / 2, np.maximum(size, scale))
    withheld = (
        loose
        | (far & (stderr > np.where(is_size, size / 2, size)))
        | (stderr > 100 * np.maximum(size, scale))
    )
    if type(request.curve).__module__.startswith("crabkit.") and not _grows(problem):
        withheld = np.ones_like(withheld)
    beyond = is_size & (theta > 1.5 * largest)

    sentences = []
    if withheld.any():
        vanished = (size < scale / 100) & np.array([each.unit not in AGE_UNITS for each in parameters])
        withheld = withheld | vague | (is_size & far) | (vanished & (stderr > size / 2))
        cause = _cause(problem, request, withheld, (withheld & beyond).any())
        sentences.append(
            f"These data cannot determine {listing(names[withheld])}, so no estimate is given. {cause}"
        )
    elif vague.any():
        sentences.append(
            f"These data say little about {listing(names[vague])}: very different values fit almost as well. "
            'Use confint(method="profile") for honest limits, and add younger or older animals if you can.'
        )
    sentences += [
        f"{name} is {value:.4g}, far above the largest animal measured ({largest:.4g}). It is an "
        "extrapolation, not a size that these animals were seen to approach."
        for name, value in zip(names[beyond & ~withheld], theta[beyond & ~withheld], strict=True)
    ]
    if "birthday" in request.curve._constants and "c" in np.array(kinds)[~withheld]:
        sentences += _seasons(problem, theta[np.array(kinds) == "c"], stderr[np.array(kinds) == "c"])
    if not converged and not withheld.any():
        sentences.append(
            "The search was still creeping along a ridge of almost equally good values when it stopped. "
            "Trust the curve within the data, but not its single parameters; fix one, or use a simpler curve."
        )
    return withheld, sentences


def _seasons(problem: Problem, theta: Floats, stderr: Floats) -> list[str]:
    if np.ptp(problem.x["age"]) < 1:
        return [
            "The ages span less than a year, so the seasons cannot be told from the slowing that comes with "
            "age, and the standard errors are too small. Follow the animals longer, or fix c and ts."
        ]
    if (theta < 3 * stderr).any():
        return [
            "The seasonal swing, c, is less than three of its standard errors, so its timing, ts, may be "
            "less sure than its own standard error says. Compare this fit with one that has no seasons."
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
        if "birthday" in request.curve._constants and len(np.unique(np.round(ages % 1, 6) % 1)) < 3:
            return (
                "The ages fall at only one or two times of the year, so the seasons cannot be seen. "
                "Give ages in fractions of a year, or use a curve without seasons."
            )
    if not _grows(problem):
        return "The animals do not get larger with time. Check that the right columns were named."
    if no_asymptote:
        return (
            "Growth does not slow down enough in them to show an asymptote: ever larger ones fit as well or "
            "better. Add older animals, fix l_inf at a known value, or use a curve with no asymptote, "
            'such as ck.Schnute.case("power").'
        )
    return (
        "Very different values fit equally well, as happens when young animals are missing or the curve has "
        "more parameters than the data can bear. Cover more of the life span, or hold one with fixed=."
    )
