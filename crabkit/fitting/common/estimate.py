"""A problem at its optimum: the numbers behind a `Fit`, for the kit's own use."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from ...core.checks import check_number
from ...core.errors import InputError, unknown
from ...core.typing import Bools, Floats
from .derivatives import jacobian
from .problem import Problem, predictions

Band = tuple[Floats, Floats, Floats]  # fitted, lower, upper


class Estimate:
    """The best values of a problem's parameters, and their errors.

    Attributes
    ----------
    theta, stderr, withheld
        Arrays in the order of `names`. `theta` has a stand-in value where an estimate is withheld.
    undetermined
        Those withheld that leave the model in doubt. One that only cannot be told from 0 does not.
    k
        The number of parameters that AIC counts.
    warnings
        Why estimates are withheld or have no standard error.
    """

    def __init__(self, problem: Problem, theta: Floats) -> None:
        self.problem, self.theta, self.names = problem, np.array(theta, dtype=float), list(problem.parameters)
        self.k = len(self.names) + problem.n_variances
        self.covariance, loose = problem.covariance(self.theta)
        self.steps = problem.steps(self.theta)
        stderr = np.where(loose | (self.steps == 0), np.nan, np.sqrt(np.abs(self.covariance.diagonal())))
        loose = loose | _ran_off(problem, self.theta, stderr, self.steps == 0)
        self.undetermined, sentences = problem.diagnose(self.theta, stderr, loose)
        floored = (
            (self.steps == 0) & [each.floor for each in problem.parameters.values()] & ~self.undetermined
        )
        sentences += [
            f"These data cannot tell {self.names[i]} from 0, so no estimate is given: it sank to "
            f"{self.theta[i]:.2g}, the least that the search allows. The other errors take it as known."
            for i in np.flatnonzero(floored)
        ]
        self.withheld = self.undetermined | floored
        self.stderr = np.where(self.withheld, np.nan, stderr)
        self.warnings = sentences + [
            f"{self.names[i]} stopped at {self.theta[i]:g}, the end of its allowed range, so it has no "
            "standard error. The other errors take it as known; a profile interval does not."
            for i in np.flatnonzero((self.steps == 0) & ~self.withheld)
        ]

    def critical(self, level: float) -> float:
        """The number of standard errors on each side of an interval."""
        from scipy.special import ndtri, stdtrit

        level = check_number("level", level, above=0, at_most=0.999999, hint="For 95%, give 0.95.")
        df, upper = self.problem.df, (1 + level) / 2
        return float(ndtri(upper) if df == math.inf else stdtrit(df, upper) if df > 0 else math.nan)

    def variance(self, function: Callable[[Floats], Floats]) -> Floats:
        """The delta-method variance of each value of `function`, which maps rows of parameters to rows."""
        slopes = jacobian(function, self.theta, np.where(self.covariance.diagonal() == 0, 0, self.steps))
        return np.maximum(((self.covariance @ slopes) * slopes).sum(axis=0), 0.0)

    @np.errstate(all="ignore")
    def band(self, x: Mapping[str, Floats], kind: str | None, level: float) -> Band:
        """The prediction at inputs `x`, and the limits of a band by the delta method."""
        if kind not in ("confidence", "prediction", None):
            raise unknown("kind of band", kind, ["confidence", "prediction"])
        problem = self.problem
        fitted = problem.predict(self.theta, **x)
        if kind is None:
            return fitted, fitted * np.nan, fitted * np.nan
        variance = self.variance(lambda thetas: predictions(problem, thetas, x))
        if kind == "prediction":
            scatter = problem.scatter(self.theta)
            if math.isnan(scatter) and problem.df > 0:
                raise InputError("This kind of fit has no prediction band. Ask for a 'confidence' band.")
            variance = variance + scatter**2
        centre, half = problem.link.apply(fitted), self.critical(level) * np.sqrt(variance)
        return fitted, problem.link.invert(centre - half), problem.link.invert(centre + half)


def _ran_off(problem: Problem, theta: Floats, stderr: Floats, at_bound: Bools) -> Bools:
    """Which estimates went as far towards infinity, or towards an open bound, as the search would go."""
    low, is_open, scale = np.array([(p.low, p.open, p.scale) for p in problem.parameters.values()]).T
    sank = (
        (is_open > 0) & (theta - low < np.where(at_bound, 1e-4, 1e-7) * scale) & ~(stderr < (theta - low) / 2)
    )
    return sank | ((np.abs(theta) > 1e6 * scale) & ~(stderr < np.abs(theta) / 2))
