"""Profile-likelihood intervals: hold one parameter, refit the others, and see how far it can move."""

import math

import numpy as np

from ...core.errors import collect_warnings
from ...core.typing import Floats
from .estimate import Estimate
from .free import bounds
from .problem import Problem

DOUBLINGS = 24


@np.errstate(all="ignore")
def profile_limits(estimate: Estimate, index: int, critical: float) -> list[float]:
    """The lower and upper limit of one parameter."""
    problem, best = estimate.problem, estimate.theta
    stderr, withheld = estimate.stderr[index], estimate.withheld[index]
    parameter, value = list(problem.parameters.values())[index], best[index]
    step = np.fmin(stderr * critical * 0.6, max(abs(value), parameter.scale) / 2)
    # On the side to which an estimate ran away, only overflow would stop it.
    sank = value < -10 * parameter.scale or (parameter.open and value - parameter.low < parameter.scale / 100)
    soared = value > 10 * parameter.scale
    with collect_warnings():
        return [
            parameter.low if withheld and sank else _limit(problem, best, index, -step, critical),
            parameter.high if withheld and soared else _limit(problem, best, index, step, critical),
        ]


def _limit(problem: Problem, best: Floats, index: int, step: float, critical: float) -> float:
    """The nearest value of one parameter, in the direction of `step`, at which the t statistic is `critical`.

    If the data never rule a value out, the limit is the parameter's bound, which may be infinite.
    """
    from scipy.optimize import brentq

    parameter = list(problem.parameters.values())[index]
    bound = parameter.high if step > 0 else parameter.low
    unreachable = parameter.open and step < 0
    accepted = [best]
    # A runaway estimate has many orders of magnitude to come back before the data object.
    far_out = -step >= best[index] / 2

    peak = problem.loglik(best)

    def excess_of(theta: Floats) -> float:
        """How much worse `theta` fits than the best, as the square of a z statistic, or of a t."""
        fall = 2 * (peak - problem.loglik(theta))
        return (
            fall if problem.df == math.inf else problem.df * float(np.expm1(fall / (problem.df + len(best))))
        )

    def beyond(value: float) -> float:
        nearest = sorted(accepted, key=lambda theta: abs(theta[index] - value))[:2]
        if nearest[0][index] == value:
            return math.sqrt(max(excess_of(nearest[0]), 0.0)) - critical
        starts = [nearest[0].copy()]
        if len(nearest) == 2:
            starts.insert(0, _along_ridge(problem, nearest, index, value))
        excess = math.inf
        for start in starts:
            start[index] = value
            theta = problem.maximize(start, index)
            excess = min(excess, excess_of(theta))
            if excess < critical**2:
                accepted.append(theta)
                break
        return math.sqrt(min(max(excess, 0.0), 1e6)) - critical

    inside = best[index]
    for _ in range(DOUBLINGS):
        trial = inside + step
        if unreachable:
            trial = max(trial, bound + (inside - bound) / 3)
        if step < 0 and inside > 30 * parameter.scale and math.isinf(parameter.high) and far_out:
            trial = math.sqrt(inside * parameter.scale)
            step = -trial / 4
        trial = min(max(trial, parameter.low), parameter.high)
        if beyond(trial) > 0:
            return brentq(beyond, inside, trial, xtol=1e-6 * abs(trial - inside))
        if trial == bound:
            break
        inside, step = trial, 2 * step
    return bound


def _along_ridge(problem: Problem, points: list[Floats], index: int, value: float) -> Floats:
    """Continue the line through two optima, with positive parameters on a log scale, to `value`."""
    low, high = bounds(problem.parameters.values())
    logged = np.array([each.open for each in problem.parameters.values()])
    with np.errstate(all="ignore"):
        near, far, goal = (np.where(logged, np.log(p - low), p) for p in (*points, np.full(len(low), value)))
        line = near + (near - far) * (goal[index] - near[index]) / (near[index] - far[index])
        return np.clip(np.where(logged, low + np.exp(np.clip(line, -600, 600)), line), low, high)
