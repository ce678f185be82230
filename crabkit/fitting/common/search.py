"""The one front over SciPy's optimisers. Least squares has its own, in `marquardt.py`."""

import math
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from ...core.typing import Floats
from .free import FreeParameter, bounds

Objective = Callable[[Floats], float | Floats]
IMPOSSIBLE = 1e6  # the cost of values whose objective is not finite
NUDGE = 1.5e-8  # for forward differences: the square root of the machine's precision


@np.errstate(all="ignore")
def maximize(
    objective: Objective,
    starts: ArrayLike,
    parameters: Iterable[FreeParameter],
    *,
    held: int | None = None,
    n: float = 1.0,
    keep: int | None = None,
    batched: bool = False,
    log: bool = False,
    simplex: ArrayLike | None = None,
    tolerance: float = 1e-13,
) -> Floats:
    """The highest peak of `objective` that is reached from `starts`, within the parameters' bounds.

    Parameters
    ----------
    objective
        Maps an array of the parameters to a number; -inf or NaN where they are impossible.
    starts
        One array of starting values, or a row for each of several.
    held
        The position of a parameter that keeps its starting value.
    n
        The number of observations. The search goes best on a log-likelihood for each one.
    keep
        Score all the starts, and search from only so many of the best.
    batched
        Whether `objective` maps rows of parameters to a number for each. A gradient then takes one call.
    log
        Whether parameters with an open bound move on a log scale, which straightens the ridge of L∞ and K.
    simplex
        For an objective with kinks: each parameter's first step in Nelder and Mead's search.
    tolerance
        The least gain in objective / n that is worth another step.
    """
    rows, free = np.atleast_2d(np.asarray(starts, dtype=float)), list(parameters)
    if log:
        origin, logged = bounds(free)[0], np.array([each.open for each in free])

        def leave(points: Floats) -> Floats:
            return np.where(logged, origin + np.exp(points), points)

        spaces = [
            FreeParameter(math.log(p.scale) - 25, math.log(min(p.high - p.low, 1e11 * p.scale)))
            if p.open
            else p
            for p in free
        ]
        points = np.where(logged, np.log(rows - origin), rows)
        peak = maximize(
            lambda points: objective(leave(points)),
            points,
            spaces,
            held=held,
            n=n,
            keep=keep,
            batched=batched,
            tolerance=tolerance,
        )
        return leave(peak)

    def costs(thetas: Floats) -> Floats:
        values = -np.array(objective(thetas) if batched else [objective(theta) for theta in thetas]) / n
        return np.where(np.isfinite(values), values, IMPOSSIBLE)

    if keep is not None:
        rows = rows[np.argsort(costs(rows), kind="stable")[:keep]]
    peaks = np.array([_descend(costs, start, free, held, simplex, tolerance) for start in rows])
    return peaks[costs(peaks).argmin()] if len(peaks) > 1 else peaks[0]


def _descend(
    costs: Callable[[Floats], Floats],
    start: Floats,
    parameters: list[FreeParameter],
    held: int | None,
    simplex: ArrayLike | None,
    tolerance: float,
) -> Floats:
    """The nearest least cost. SciPy sees each moving parameter in units of its own size."""
    from scipy.optimize import minimize

    moving = np.arange(len(start)) != held
    if not moving.any():
        return start
    low, high = bounds(parameters)
    scale, is_open = np.array([(each.scale, each.open) for each in parameters]).T
    size = np.maximum(np.abs(start), scale)[moving]
    low, high = (low + is_open * 1e-9 * scale)[moving], high[moving]

    def place(points: Floats) -> Floats:
        thetas = np.tile(start, (len(points), 1))
        thetas[:, moving] = np.clip(points * size, low, high)
        return thetas

    def cost(point: Floats) -> float:
        return float(costs(place(point[None]))[0])

    def gradient(point: Floats) -> Floats:
        steps = np.where((point + NUDGE) * size > high, -NUDGE, NUDGE)
        values = costs(place(np.vstack([point, point + np.diag(steps)])))
        return (values[1:] - values[0]) / steps

    first, box = np.clip(start[moving], low, high) / size, np.column_stack([low / size, high / size])
    if simplex is None:
        options = {"ftol": tolerance, "maxiter": 500}
        found = minimize(cost, first, jac=gradient, method="SLSQP", bounds=box, options=options)
    else:
        steps = np.broadcast_to(np.abs(simplex), start.shape)[moving] / size
        corners = np.vstack([first, first + np.diag(np.where(first + steps > box[:, 1], -steps, steps))])
        precision = {"initial_simplex": corners, "xatol": math.sqrt(tolerance), "fatol": tolerance}
        found = minimize(cost, first, method="Nelder-Mead", bounds=box, options=precision)
    return place(found.x[None])[0]
