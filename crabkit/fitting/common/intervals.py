"""Confidence intervals of a fit's parameters: Wald's, the profile's and the bootstrap's."""

import math

import numpy as np

from ...core.checks import check_count, random_generator
from ...core.errors import InputError, collect_warnings, listing, unknown, warn
from ...core.progress import progress
from ...core.typing import Floats
from .estimate import Estimate
from .profile import profile_limits

Seed = int | np.random.Generator | None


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
    shares = [(1 - level) / 2, (1 + level) / 2]
    columns = (each[~np.isnan(each)] for each in bootstrap(estimate, n, seed).T)
    return np.array([np.quantile(each, shares) if each.size else [np.nan] * 2 for each in columns])


def bootstrap(estimate: Estimate, n: int, seed: Seed) -> Floats:
    """The estimates from `n` resampled data sets, a row each."""
    n, problem = check_count("n", n), estimate.problem
    if problem.df <= 0:
        raise InputError(
            f"{problem.n} observation(s) were just enough to solve for {listing(estimate.names)}, so there "
            "is no scatter to resample. Fit more observations."
        )
    with collect_warnings():
        rows = problem.replicates(estimate.theta, n, random_generator(seed))
    if failed := int(np.isnan(rows).any(axis=1).sum()):
        warn(f"{failed:,} of {n:,} bootstrap samples could not be fitted. Their rows are NaN.")
    rows[:, estimate.withheld] = np.nan
    return rows
