"""Levenberg-Marquardt least squares for many problems of one shape at once.

SciPy solves one problem a call, and nearly all of that call is overhead. Here each row of an array is a
problem: the starts of a global search, or the replicates of a bootstrap.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...core.typing import Bools, Floats, Ints
from .free import FreeParameter

NUDGE = 3e-8  # for forward differences: about the square root of the machine's precision
TOLERANCE = 1e-12  # stop when a step can lower the sum of squares by no more than this share
FIRST_DAMPING, LEAST_DAMPING = 1e-7, 1e-14  # starts are good, so begin almost as Gauss-Newton
LONGEST_STEP = 3.0  # in log coordinates, so a factor of 20


class Solution(NamedTuple):
    """A row for each problem."""

    theta: Floats
    rss: Floats
    converged: Bools


class _Coordinates:
    """A parameter that must stay above a limit moves on a log scale.

    That keeps it valid, and straightens the ridge along which L∞ and K trade off.
    """

    def __init__(self, parameters: Sequence[FreeParameter]) -> None:
        low, high, self.scale = np.array([(u.low, u.high, u.scale) for u in parameters], dtype=float).T
        self.logged = np.array([u.open for u in parameters])
        self.origin = np.where(self.logged, low, 0.0)
        self.low, self.high = self.enter(low), self.enter(high)
        self.bounded = bool(np.isfinite(self.low).any() or np.isfinite(self.high).any())

    def enter(self, theta: Floats) -> Floats:
        scaled = (theta - self.origin) / self.scale
        return np.where(self.logged, np.log(scaled), scaled)

    def leave(self, u: Floats) -> Floats:
        return self.origin + self.scale * np.where(self.logged, np.exp(u), u)


@np.errstate(all="ignore")  # a trial step may leave the curve's domain; it is then refused
def marquardt(
    predict: Callable[[Floats], Floats],
    y: Floats,
    weights: Floats,
    starts: Floats,
    parameters: Sequence[FreeParameter],
    *,
    held: int | Ints | None = None,
    floor: float = 0.0,
    iterations: int = 300,
) -> Solution:
    """Minimise floor + Σ weights · (y − predict(θ))² from each row of `starts`.

    `predict` maps rows of parameters to rows of predictions. `y` and `weights` are one row, or a row for
    each start. The parameters at the positions `held` keep their starting values.
    """
    space = _Coordinates(parameters)
    count, k = starts.shape
    eye = np.eye(k)
    nudges = np.vstack([np.zeros(k), eye])
    shape = (count, y.shape[-1])
    y, root = np.broadcast_to(y, shape), np.broadcast_to(np.sqrt(weights), shape)

    def evaluate(u: Floats) -> Floats:
        """The cross-products of the residuals (first) and the Jacobian's columns (the rest)."""
        h = NUDGE * np.maximum(np.abs(u), 1.0)
        if space.bounded:
            h = np.where(u + h > space.high, -h, h)
        points = space.leave(u[:, None] + nudges * h[:, None])
        values = predict(points.reshape(-1, k)).reshape(len(u), k + 1, -1)
        columns = values - values[:, :1]
        columns[:, 1:] /= h[:, :, None]
        columns[:, 0] = y - values[:, 0]
        if held is not None:
            columns[:, held + 1] = 0.0
        columns *= root[:, None]
        products = columns @ columns.transpose(0, 2, 1)
        broken = ~np.isfinite(products.sum(axis=(1, 2)))
        if broken.any():
            products[broken] = 0.0
            products[broken, 0, 0] = np.inf
        return products

    u = np.minimum(np.maximum(space.enter(starts), space.low), space.high)
    products = evaluate(u)
    best, rss, converged = u.copy(), products[:, 0, 0].copy(), np.zeros(count, dtype=bool)
    rows, damping, refused = np.arange(count), np.full(count, FIRST_DAMPING), np.zeros(count, dtype=bool)
    for _ in range(iterations):
        norms = np.sqrt(products.diagonal(axis1=1, axis2=2)[:, 1:])
        unit = np.where(norms > 1e-150, 1 / norms, 0.0)
        slope = products[:, 0, 1:]
        if space.bounded:
            unit[((u <= space.low) & (slope < 0)) | ((u >= space.high) & (slope > 0))] = 0.0
        slope = slope * unit
        curvature = products[:, 1:, 1:] * unit[:, None] * unit[:, :, None]
        step = _solve(curvature + damping[:, None, None] * eye, slope)
        enough = TOLERANCE * (products[:, 0, 0] + floor)
        done = (step * slope).sum(axis=1) <= enough
        if done.any():
            # Damping can hide a gain along a flat ridge, so ask the undamped step too.
            done &= refused | ((_solve(curvature + 1e-12 * eye, slope) * slope).sum(axis=1) <= enough)
        done |= damping > 1e12
        step *= unit
        if done.any():
            finished = rows[done]
            best[finished], rss[finished], converged[finished] = u[done], products[done, 0, 0], True
            if done.all():
                break
            rows, u, products, damping, step, y, root = (
                each[~done] for each in (rows, u, products, damping, step, y, root)
            )
        step /= np.maximum(np.abs(step * space.logged).max(axis=1, keepdims=True) / LONGEST_STEP, 1.0)
        trial = np.minimum(np.maximum(u + step, space.low), space.high) if space.bounded else u + step
        tried = evaluate(trial)
        refused = tried[:, 0, 0] >= products[:, 0, 0]
        if refused.any():
            trial[refused], tried[refused] = u[refused], products[refused]
        u, products = trial, tried
        damping = np.maximum(damping * np.where(refused, 8.0, 0.2), LEAST_DAMPING)
    else:
        best[rows], rss[rows] = u, products[:, 0, 0]
    theta = space.leave(best)
    if held is not None:
        theta[:, held] = starts[:, held]
    return Solution(theta, rss + floor, converged & np.isfinite(rss))


def _solve(matrices: Floats, vectors: Floats) -> Floats:
    return np.linalg.solve(matrices, vectors[..., None])[..., 0]
