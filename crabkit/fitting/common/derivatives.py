"""Numerical derivatives at an optimum, and the covariance that follows from them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...core.typing import Bools, Floats


class Covariance(NamedTuple):
    """The covariance of the estimates, and which of them the data leave undetermined."""

    matrix: Floats
    loose: Bools


def jacobian(function: Callable[[Floats], Floats], theta: Floats, steps: Floats) -> Floats:
    """Central differences, a row for each parameter. `function` maps rows of parameters to rows of values.

    A parameter whose step is 0 is taken as constant.
    """
    shifts = np.diag(steps)
    values = function(np.concatenate([theta + shifts, theta - shifts]))
    return (values[: len(theta)] - values[len(theta) :]) / np.where(steps > 0, 2 * steps, 1.0)[:, None]


def information(loglik: Callable[[Floats], float], theta: Floats, steps: Floats, room: Floats) -> Floats:
    """Minus the Hessian of `loglik`. No step is longer than `room`, the distance to the nearest bound."""
    peak, moving = loglik(theta), np.flatnonzero(steps > 0)

    def drop(shift: Floats) -> float:
        return 2 * peak - loglik(theta + shift) - loglik(theta - shift)

    # A hundredth of a standard error is short enough to be local, and long enough to beat rounding.
    shifts = np.diag(np.minimum(steps * 10, room / 3))
    for i in moving:
        fall = drop(shifts[i])
        factor = np.clip(0.01 / np.sqrt(fall), 1e-3, 300) if 0 < fall < np.inf else 1.0
        shifts[i, i] = min(shifts[i, i] * factor, room[i] / 3)
    falls = np.diag([drop(shift) if shift.any() else 0.0 for shift in shifts])
    for i in moving:
        for j in moving[moving < i]:
            falls[i, j] = falls[j, i] = (drop(shifts[i] + shifts[j]) - drop(shifts[i] - shifts[j])) / 4
    lengths = np.where(steps > 0, shifts.diagonal(), 1.0)
    return falls / np.outer(lengths, lengths)


def invert(matrix: Floats, constant: Bools, *, flat: float) -> Covariance:
    """Invert an information matrix, leaving out directions whose scaled curvature is below `flat`.

    Parameters that move along such a direction are loose. What does not depend on it, such as a prediction
    within the data, still gets its right variance.
    """
    matrix = np.where(np.isfinite(matrix), matrix, 0.0)
    unit = np.where(~constant & (matrix.diagonal() > 1e-300), matrix.diagonal(), np.inf) ** -0.5
    scale = unit * unit[:, None]
    values, vectors = np.linalg.eigh(matrix * scale)
    firm = values > flat
    inverse = (vectors / np.where(firm, values, np.inf)) @ vectors.T
    return Covariance(inverse * scale, (vectors**2 @ ~firm > 1e-4) & ~constant)
