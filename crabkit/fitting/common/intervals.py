"""Confidence intervals of a fit's parameters: Wald's, the profile's and the bootstrap's."""

import math
import re

import numpy as np

from ...core.checks import check_count, random_generator
from ...core.errors import InputError, collect_warnings, counted, listing, unknown, warn
from ...core.progress import progress
from ...core.typing import Floats
from .estimate import Estimate
from .free import bounds
from .least_squares import LeastSquares
from .profile import profile_limits

Seed = int | np.random.Generator | None


def tells_of_short_intervals(sentence: str) -> bool:
    """Whether a fit's warning says that its intervals hold the truth less often than they claim.

    Every such warning has one of these phrases.
    """
    return re.search("run (a little )?short|too (short|narrow)|impossible values", sentence) is not None


def confidence_limits(estimate: Estimate, level: float, method: str, n: int, seed: Seed) -> Floats:
    """A row for each parameter: its lower and upper limit."""
    critical = estimate.critical(level)
    if method not in ("wald", "profile", "bootstrap"):
        raise unknown("method", method, ["wald", "profile", "bootstrap"])
    if method == "wald" or math.isnan(critical):
        return estimate.theta[:, None] + np.outer(estimate.stderr, [-critical, critical])
    if method == "profile":
        positions = progress(range(len(estimate.names)), "Profile")
        return np.array([profile_limits(estimate, index, critical) for index in positions])
    return bootstrap_limits(estimate, bootstrap(estimate, n, seed), level)


def bootstrap_limits(estimate: Estimate, replicates: Floats, level: float) -> Floats:
    """Percentiles of the replicates, widened in the two ways in which plain ones run short.

    Each limit is the outer of the plain and the bias-corrected percentile (Efron 1981). Its distance from the
    estimate then grows by t / z, because the scatter that was resampled is itself only estimated.
    """
    from scipy.special import ndtr, ndtri, stdtrit

    problem, upper = estimate.problem, (1 + level) / 2
    df = min(problem.df, max(problem.n - len(estimate.names), 1))
    widening = stdtrit(df, upper) / ndtri(upper)
    if not isinstance(problem, LeastSquares):  # whose residuals are corrected for their leverage
        widening *= math.sqrt(1 + len(estimate.names) / df)
    limits, z = np.full((len(estimate.names), 2), np.nan), ndtri(upper) * np.array([-1, 1])
    for row, value, column in zip(limits, estimate.theta, replicates.T, strict=True):
        if (found := column[~np.isnan(column)]).size:
            bias = 2 * ndtri(np.clip(np.mean((found < value) + (found == value) / 2), 0.1, 0.9))
            ends = np.quantile(found, ndtr(z + np.array([min(bias, 0), max(bias, 0)])), method="weibull")
            row[:] = value + np.array([min(ends[0] - value, 0), max(ends[1] - value, 0)]) * widening
    low, high = bounds(problem.parameters.values())
    return np.clip(limits, low[:, None], high[:, None])


def bootstrap(estimate: Estimate, n: int, seed: Seed) -> Floats:
    """The estimates from `n` resampled data sets, a row each."""
    n, problem = check_count("n", n), estimate.problem
    if problem.df <= 0:
        raise InputError(
            f"Solving for {listing(estimate.names)} used up the {counted(problem.n, 'observation')}, so "
            "there is no scatter to resample. Fit more observations."
        )
    with collect_warnings():
        rows = problem.replicates(estimate.theta, n, random_generator(seed))
    if failed := int(np.isnan(rows).any(axis=1).sum()):
        warn(f"{failed:,} of {n:,} bootstrap samples could not be fitted. Their rows are NaN.")
    rows[:, estimate.withheld] = np.nan
    return rows


@np.errstate(all="ignore")
def skewness(problem: LeastSquares, theta: Floats, stderr: Floats) -> Floats:
    """For each parameter, the share by which its standard error changes one standard error away.

    It is the curvature along the parameter's profile trace (Bates & Watts 1988), and 0 for a linear model.
    """
    covariance = problem.covariance(theta).matrix
    shifts = np.nan_to_num(covariance / stderr[:, None]) / 100
    values = problem.at_cells(theta + np.vstack([0 * shifts[0], shifts, -shifts]))
    bends = ((values[1:] - values[0]).reshape(2, len(shifts), -1).sum(axis=0)) * 100**2
    slopes = np.nan_to_num(problem.slopes(theta)) * problem.cell_weights
    reach = covariance @ slopes / problem.scatter(theta) ** 2
    return (reach * bends).sum(axis=1) / stderr
