"""The problem of fitting a mean to observations with normal or lognormal errors."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...core.errors import unknown
from ...core.progress import progress
from ...core.typing import Floats, Ints
from .derivatives import Covariance, invert
from .free import FreeParameter
from .marquardt import Solution, marquardt
from .problem import IDENTITY, LOG, Problem, predictions

BATCH = 100_000  # bootstrap observations solved at once: more would leave the processor's cache


def is_multiplicative(error: str) -> bool:
    """Whether a user's `error=` asks for least squares on the log scale."""
    if error not in ("additive", "multiplicative"):
        raise unknown("kind of error", error, ["additive", "multiplicative"])
    return error == "multiplicative"


class LeastSquares(Problem):
    """A subclass writes `predict`, and `model` if it yields one.

    Parameters
    ----------
    x, y
        The inputs of `predict` by name, and the observations.
    weights
        In proportion to 1 / variance, as in R.
    log
        Whether errors are multiplicative. The log-likelihood is still that of `y`, not of its logarithm.
    counts, within
        If each `y` is the mean of several animals: how many, and the sum of squares within all groups.
        The fit is then the one that the single animals would give.
    """

    n_variances = 1
    _slopes: tuple[Floats, Floats] | None = None  # the last that were asked for, with their theta

    def __init__(
        self,
        title: str,
        parameters: Mapping[str, FreeParameter],
        x: Mapping[str, Floats],
        y: Floats,
        *,
        weights: Floats | None = None,
        log: bool = False,
        counts: Floats | None = None,
        within: float = 0.0,
    ) -> None:
        self.title, self.parameters, self.x, self.observed, self.log = title, parameters, x, y, log
        self.link = LOG if log else IDENTITY
        self.counts, self.within, self.target = counts, within, self.link.apply(y)
        self.n = len(y) if counts is None else int(counts.sum())
        self.df = self.n - len(parameters)
        self.weights = (np.ones(len(y)) if weights is None else weights) * (1 if counts is None else counts)
        self.constant = 0.0 if weights is None else np.log(weights).sum() / 2
        if log:
            self.constant -= (self.target * (1 if counts is None else counts)).sum()
        # Rows with the same inputs matter only through their mean, so 300 fish of ten ages are ten cells.
        first, self.cell = _distinct_rows(list(x.values()))
        self.cells = {name: values[first] for name, values in x.items()}
        self.cell_weights = np.bincount(self.cell, self.weights).astype(float)
        self.cell_means = np.bincount(self.cell, self.weights * self.target) / self.cell_weights
        pure = self.weights @ (self.target - self.cell_means[self.cell]) ** 2
        # The last term keeps the likelihood of a perfect fit finite.
        self.floor = float(within + pure + 1e-26 * (self.cell_weights @ self.cell_means**2) + 1e-300)

    def at_cells(self, thetas: Floats) -> Floats:
        """`predictions` at the distinct inputs."""
        return predictions(self, thetas, self.cells)

    @np.errstate(all="ignore")
    def sums_of_squares(self, thetas: Floats) -> Floats:
        """The residual sum of squares for each row of parameters; infinite where they are impossible."""
        sums = (self.cell_means - self.at_cells(thetas)) ** 2 @ self.cell_weights + self.floor
        return np.where(np.isnan(sums), np.inf, sums)

    def rss(self, theta: Floats) -> float:
        """The residual sum of squares."""
        return float(self.sums_of_squares(theta[None])[0])

    def loglik(self, theta: Floats) -> float:
        if self.df <= 0:
            return math.nan
        return -self.n / 2 * (math.log(2 * math.pi * self.rss(theta) / self.n) + 1) + self.constant

    def scatter(self, theta: Floats) -> float:
        return math.sqrt(self.rss(theta) / self.df) if self.df > 0 else math.nan

    def residuals(self, theta: Floats) -> Floats:
        return (self.target - self.at_cells(theta[None])[0, self.cell]) * np.sqrt(self.weights)

    @np.errstate(all="ignore")
    def slopes(self, theta: Floats) -> Floats:
        """The Jacobian at the distinct inputs, a row for each parameter.

        A row is NaN if the predictions break off or leap on one side, as they do at an overflow.
        """
        if self._slopes is None or not np.array_equal(self._slopes[0], theta):
            steps = self.steps(theta)
            values = self.at_cells(np.vstack([theta, theta + np.diag(steps), theta - np.diag(steps)]))
            up, down = (values[1:] - values[0]).reshape(2, len(theta), -1)
            gentle, steep = np.sort(np.abs([up, down]).max(axis=2), axis=0)
            leaps = (steep > 100 * gentle) & (steep > 1e-3 * np.abs(values[0]).max())
            slopes = (up - down) / np.where(steps > 0, 2 * steps, 1.0)[:, None]
            self._slopes = theta.copy(), np.where(leaps[:, None], np.nan, slopes)
        return self._slopes[1]

    @np.errstate(all="ignore")
    def covariance(self, theta: Floats) -> Covariance:
        """s² (JᵀWJ)⁻¹, as R's nls gives."""
        slopes = self.slopes(theta)
        inverse, loose = invert((slopes * self.cell_weights) @ slopes.T, self.steps(theta) == 0, flat=1e-13)
        return Covariance(inverse * self.scatter(theta) ** 2, loose)

    def solve(self, starts: Floats, **options: Any) -> Solution:
        """The local optimum reached from each row of `starts`."""
        parameters = list(self.parameters.values())
        return marquardt(
            self.at_cells, self.cell_means, self.cell_weights, starts, parameters, floor=self.floor, **options
        )

    def maximize(self, start: Floats, held: int | None = None) -> Floats:
        """The best values near `start`, which may be several rows of starting values."""
        found = self.solve(np.atleast_2d(np.asarray(start, dtype=float)), held=held)
        return found.theta[found.rss.argmin()]

    def resampled(self, theta: Floats, count: int, rng: np.random.Generator) -> Floats:
        """`count` bootstrap samples of the observations, a row each, on the scale of the errors.

        Each is the fit plus residuals drawn with replacement, so the ages stay as they were sampled.
        """
        fitted = self.at_cells(theta[None])[0, self.cell]
        if self.counts is not None:
            return rng.normal(fitted, self.scatter(theta) / np.sqrt(self.weights), (count, len(fitted)))
        slopes = np.nan_to_num(self.slopes(theta), posinf=0, neginf=0)
        variance = ((self.covariance(theta).matrix @ slopes) * slopes).sum(axis=0)
        # A fit is drawn towards each point, so residuals are smaller than errors, by their leverage.
        leverage = np.minimum(variance[self.cell] * self.weights / self.scatter(theta) ** 2, 0.99)
        errors = self.residuals(theta) / np.sqrt(1 - leverage)
        return fitted + rng.choice(errors - errors.mean(), (count, len(fitted))) / np.sqrt(self.weights)

    def replicates(self, theta: Floats, count: int, rng: np.random.Generator) -> Floats:
        order = np.argsort(self.cell, kind="stable")
        edges = np.flatnonzero(np.diff(self.cell[order], prepend=-1))
        size = max(1, BATCH // len(self.cell)) if self.broadcasts else 10
        parameters, rows = list(self.parameters.values()), []
        for done in progress(range(0, count, size), "Bootstrap"):
            samples = self.resampled(theta, min(size, count - done), rng) * self.weights
            means = np.add.reduceat(samples[:, order], edges, axis=1) / self.cell_weights
            starts = np.tile(theta, (len(means), 1))
            found = marquardt(
                self.at_cells, means, self.cell_weights, starts, parameters, floor=self.floor, iterations=100
            )
            rows.append(np.where(np.isfinite(found.rss)[:, None], found.theta, np.nan))
        return np.concatenate(rows)


def _distinct_rows(columns: list[Floats]) -> tuple[Ints, Ints]:
    """Where each distinct row first occurs, and which of them each row is."""
    key = columns[0]
    for column in columns[1:]:
        key = np.unique(key, return_inverse=True)[1] + 1j * column
    _, first, cell = np.unique(key, return_index=True, return_inverse=True)
    return first, cell
