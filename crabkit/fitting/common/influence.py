"""Single rows on which an estimate rests."""

import numpy as np
import pandas as pd

from ...core.errors import listing
from ...core.typing import Bools, Floats
from .derivatives import jacobian
from .estimate import Estimate
from .least_squares import LeastSquares
from .rows import far_rows, name_rows, outliers

PULL = 2  # standard errors by which leaving out one row may move an estimate
SUPPORT = 10  # the factor by which leaving out one row may raise a standard error; thrice that if few
FEWEST = 10  # rows; with fewer, every one matters


def row_warnings(estimate: Estimate, rows: pd.DataFrame) -> list[str]:
    """Sentences about the rows, one for each observation, that a user should look at."""
    problem = estimate.problem
    if len(rows) < FEWEST:
        return []
    if isinstance(problem, LeastSquares):
        residuals = problem.residuals(estimate.theta)
        far = outliers(rows, residuals, problem.target)
        decisive = _decisive_in_squares(estimate, problem, residuals)
        decisive[:, far_rows(residuals, problem.target)] = False
    elif (row_logliks := getattr(problem, "row_logliks", None)) is not None:
        # Leaving a row out moves the estimates by the covariance times its score, to first order.
        scores = jacobian(
            lambda thetas: np.array([*map(row_logliks, thetas)]), estimate.theta, estimate.steps
        )
        far, decisive = [], np.abs(estimate.covariance @ scores) > PULL * estimate.stderr[:, None]
    else:
        return []
    return far + [
        f"The estimate of {listing(np.array(estimate.names)[decisive[:, row]])} rests on "
        f"{name_rows(rows, [row])} alone: without it the answer is quite different, or far less sure. Check "
        "that row, and fit again without it to see how much it decides."
        for row in np.flatnonzero(decisive.any(axis=0))[:3]
    ]


@np.errstate(all="ignore")
def _decisive_in_squares(estimate: Estimate, problem: LeastSquares, residuals: Floats) -> Bools:
    """For each parameter and row, whether the one rests on the other (Belsley, Kuh & Welsch 1980)."""
    variance, df = problem.scatter(estimate.theta) ** 2, problem.df
    slopes = problem.slopes(estimate.theta)[:, problem.cell] * np.sqrt(problem.weights / variance)
    reach = estimate.covariance @ slopes
    rest = np.maximum(1 - (reach * slopes).sum(axis=0), 1e-9)  # 1 − leverage
    reach /= estimate.stderr[:, None]
    alone = 1 + reach**2 / rest > (SUPPORT if len(rest) >= 2 * FEWEST else 3 * SUPPORT) ** 2
    # A row pulls only if the others make it surprising: this is the square of its externally studentised t.
    squares = residuals**2 / variance / rest
    surprise = squares * (df - 1) / np.maximum(df - squares, 1e-9)
    pulls = (np.abs(reach) * np.sqrt(surprise / rest) > PULL) & (surprise > 16 + 500 / max(df - 1, 1))
    is_exact = variance < 1e-12 * np.mean(problem.target**2 * problem.weights)
    return (alone | pulls) & (not is_exact and problem.counts is None)
