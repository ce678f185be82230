"""The molt curve F = molt_slope · ln DD − molt_offset by maximum likelihood, under either reading.

threshold   A molt on a day has the chance F(DD that evening) − F(DD that morning).
            An unfinished intermolt has the chance 1 − F(DD at its end).
daily       Each warm day adds a factor F(DD) if the crab molted, and 1 − F(DD) if it did not.

F is exactly 0 below some DD, so the likelihood has corners and its curvature says nothing of precision.
The limits come from summing the whole likelihood, evenly in ln DD and in ln molt_slope. For a family of
location and scale, as this is on ln DD, such limits are confidence limits.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from ...core.typing import Floats
from .intermolts import BackCalculation, Intermolts
from .likelihood_grid import GridLikelihood, grid_maximum, likelihood_grid

# The search is over `lead`, by how much ln DD of the shortest intermolt exceeds that at which F leaves 0,
# and over ln molt_slope. The two are nearly independent, which suits a grid.
LIMITS = [(0.0, 4.0), (np.log(1e-3), np.log(200.0))]
TINY = 1e-300
NODES = 21  # values of t_min that carry its uncertainty into the curve's


class WeightedGrid(NamedTuple):
    """Rows of t_min, molt_slope and molt_offset, with weights that show how uncertain the three are."""

    points: Floats
    weights: Floats


class _Likelihood:
    """The log-likelihood at one t_min, on a grid of `lead` and ln molt_slope."""

    def __init__(self, intermolts: Intermolts, timing: str, t_min: float) -> None:
        total, last = intermolts.degree_days(t_min)
        done = intermolts.finished
        self.shortest = np.log(total[done].min())
        if timing == "threshold":
            evening, morning, waiting = total[done], (total - last)[done], total[~done]
        else:
            pools, molted = intermolts.warm_days(t_min)
            evening, morning, waiting = total[done], np.zeros(done.sum()), pools[~molted]
        # Crabs in one tank repeat the same few values, and each needs working out only once.
        molts, self.molt_counts = np.unique(evening + 1j * morning, return_counts=True)
        waiting, self.wait_counts = np.unique(waiting, return_counts=True)
        self.evening, self.morning, self.waiting = (
            np.log(np.maximum(each, TINY)) - self.shortest for each in (molts.real, molts.imag, waiting)
        )

    def __call__(self, lead: Floats, log_slope: Floats) -> Floats:
        def curve(x: Floats) -> Floats:
            return np.clip(np.exp(log_slope)[:, None] * (x + lead[:, None, None]), 0, 1)

        molted = np.log(np.maximum(curve(self.evening) - curve(self.morning), TINY)) @ self.molt_counts
        counted = self.waiting > -lead.max()
        waited = np.log(np.maximum(1 - curve(self.waiting[counted]), TINY)) @ self.wait_counts[counted]
        return molted + waited


def curve_loglik(intermolts: Intermolts, timing: str, t_min: float, slope: float, offset: float) -> float:
    """The log-likelihood of the days on which the crabs molted, and of those on which they did not."""
    likelihood = _Likelihood(intermolts, timing, t_min)
    return likelihood(np.array([likelihood.shortest - offset / slope]), np.log([slope])).item()


def _joint(intermolts: Intermolts, timing: str) -> GridLikelihood:
    """The log-likelihood with t_min as a first axis."""

    def loglik(thresholds: Floats, lead: Floats, log_slope: Floats) -> Floats:
        return np.array([_Likelihood(intermolts, timing, each)(lead, log_slope) for each in thresholds])

    return loglik


def fit_molt_curve(intermolts: Intermolts, timing: str, t_min: float | None) -> tuple[Floats, WeightedGrid]:
    """t_min, molt_slope and molt_offset: at a given t_min, or (with None) all three together."""
    if t_min is None:
        joint, limits = _joint(intermolts, timing), [intermolts.t_min_limits, *LIMITS]
        points, weights = likelihood_grid(joint, limits, 21)
        best = grid_maximum(joint, points, weights, limits)
    else:
        likelihood = _Likelihood(intermolts, timing, t_min)
        grid, weights = likelihood_grid(likelihood, LIMITS, 41)
        best = np.insert(grid_maximum(likelihood, grid, weights, LIMITS), 0, t_min)
        points = np.insert(grid, 0, t_min, axis=1)
    return _parameters(intermolts, best[None])[0], WeightedGrid(
        _parameters(intermolts, points), softmax(weights)
    )


def grids_around(intermolts: Intermolts, line: BackCalculation) -> list[WeightedGrid]:
    """Two grids for a curve whose t_min was back-calculated. Its limits must span both.

    The first gives each t_min the weight that the line gives it. But a wrong t_min flattens the curve, so
    that grid alone puts the slope too low. The second follows the curve's own likelihood.
    """
    nodes = line.quantiles((np.arange(NODES) + 0.5) / NODES)
    grids, logs = zip(
        *(likelihood_grid(_Likelihood(intermolts, "threshold", t), LIMITS, 15) for t in nodes), strict=True
    )
    slices = np.vstack([np.insert(grid, 0, node, axis=1) for node, grid in zip(nodes, grids, strict=True)])
    low, high = line.quantiles([1e-4, 1 - 1e-4])
    points, weights = likelihood_grid(_joint(intermolts, "threshold"), [(low, high), *LIMITS], 25)
    return [
        WeightedGrid(_parameters(intermolts, slices), softmax(logs, axis=1).ravel() / NODES),
        WeightedGrid(_parameters(intermolts, points), softmax(weights)),
    ]


def _parameters(intermolts: Intermolts, points: Floats) -> Floats:
    """Rows of t_min, `lead` and ln molt_slope as rows of t_min, molt_slope and molt_offset."""
    thresholds, which = np.unique(points[:, 0], return_inverse=True)
    shortest = np.log(intermolts.degree_days(thresholds)[0][:, intermolts.finished].min(axis=1))
    slope = np.exp(points[:, 2])
    return np.column_stack([points[:, 0], slope, slope * (shortest[which] - points[:, 1])])
