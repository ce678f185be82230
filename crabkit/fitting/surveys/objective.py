"""The likelihood of a survey's catches, with its derivatives and its nearest maximum.

Crabs of one haul are alike, so each catch is Dirichlet-multinomial about the expected shares: one of n
crabs tells as much as n (1 + precision) / (n + precision) crabs drawn one by one. Each year class has a
strength, a size and a birthday of its own, which are random effects.
"""

import math
from collections.abc import Collection

import numpy as np
from scipy.special import digamma, gammaln

from ...core.typing import Floats
from .catches import Catches
from .growth import Growth, Values
from .population import Expected, Moments, Population, ages_needed, anchors
from .ranges import YEAR_CLASSES, search_ranges

NUDGE = 1e-6


class Objective:
    """The penalised log-likelihood as a function of x: the free parameters, then the year classes' effects.

    The parameters in `held` keep their `values`. The others start there, at `start`.
    """

    def __init__(
        self, catches: Catches, growth: Growth, values: Values, held: Collection[str], oldest: int = 0
    ) -> None:
        self.counts, self.n, self.values = catches.counts, catches.counts.sum(axis=1), dict(values)
        self.filled, ranges = np.nonzero(self.counts), search_ranges(catches, growth)
        self.names = [name for name in values if name in ranges and name not in held]
        oldest = oldest or ages_needed(growth, values, catches.edges[0])
        self.population = Population(catches, growth, anchors(values), oldest)
        sds = np.array([values[name] for name in YEAR_CLASSES])
        sds = np.repeat(np.maximum(sds, 1e-6), self.population.members.shape[1] if sds.any() else 0)
        table = np.reshape([ranges[name] for name in self.names], (-1, 6))
        low, high, log, self.scale, usual, leeway = table.T
        self.log, self.effects = log > 0, len(sds)
        self.low, self.high = self._enter(low, -np.inf), self._enter(high, np.inf)
        self.usual, self.stiffness = self._enter(usual, 0.0), np.append(leeway, sds) ** -2.0
        self.start = np.clip(self._enter(np.array([values[n] for n in self.names]), 0.0), self.low, self.high)
        self.constant = float(gammaln(self.n + 1).sum() - gammaln(self.counts + 1).sum())

    @np.errstate(all="ignore")
    def _enter(self, values: Floats, effect: float) -> Floats:
        own = np.where(self.log, np.log(np.maximum(values, 1e-300)), values / self.scale)
        return np.append(own, np.full(self.effects, effect))

    def natural(self, x: Floats) -> Floats:
        """The free parameters in their own units, from one x or from rows of them."""
        own = x[..., : len(self.names)]
        return np.where(self.log, np.exp(np.minimum(own, 50)), own * self.scale)

    def at(self, x: Floats) -> dict[str, float]:
        """All the parameters by name."""
        return self.values | dict(zip(self.names, self.natural(x).tolist(), strict=True))

    def _moments(self, rows: Floats) -> Moments:
        values = np.tile(np.fromiter(self.values.values(), float)[:, None], len(rows))
        values[[name in self.names for name in self.values]] = self.natural(rows).T
        return self.population.moments(dict(zip(self.values, values[:, :, None, None], strict=True)))

    @np.errstate(all="ignore")
    def expected(self, x: Floats) -> Expected:
        """The expected shares of each sample."""
        return self.population.expected(self._moments(x[None]), x[len(self.names) :])

    def loglik(self, shares: Floats, precision: float) -> float:
        """The Dirichlet-multinomial log-likelihood of the counts."""
        weights = precision * shares[self.filled]
        classes = (gammaln(weights + self.counts[self.filled]) - gammaln(weights)).sum()
        value = self.constant + classes + (gammaln(precision) - gammaln(precision + self.n)).sum()
        # Shares fall short of 1 where no crab is of a size to be caught.
        return float(value) if np.isfinite(value) and shares.sum() > 0.999 * len(self.n) else -math.inf

    def height(self, x: Floats, at: Expected) -> float:
        """The log-likelihood less the penalties."""
        penalty = float(self.stiffness @ (x - self.usual) ** 2 / 2)
        return self.loglik(at.shares, self.at(x)["precision"]) - penalty

    @np.errstate(all="ignore")
    def share_slopes(self, x: Floats, at: Expected) -> Floats:
        """The derivatives of the shares, by (sample, element of x, size class)."""
        k = len(self.names)
        moments = self._moments(x[:k] + NUDGE * np.eye(k + 1, k, -1))
        changes = Moments(*(np.zeros((len(x), *each.shape[1:])) for each in moments))
        for change, each in zip(changes, moments, strict=True):
            change[:k] = (each[1:] - each[0]) / NUDGE
        if self.effects:
            _, larger, older = (each @ self.population.members for each in x[k:].reshape(3, -1))
            members = self.population.members.transpose(1, 0, 2)
            changes.mean[:k] += changes.mean[:k] * larger + changes.rate[:k] * older
            changes.log_number[k : k + len(members)] = members
            changes.mean[k + len(members) :] = np.vstack(
                [members * moments.mean[0], members * moments.rate[0]]
            )
        slopes = self.population.slopes(at, moments, changes)
        return np.where(np.isfinite(slopes), slopes, 0.0)

    def derivatives(self, x: Floats, at: Expected, extra: Floats | None = None) -> tuple[Floats, Floats]:
        """Each sample's gradient of the log-likelihood, and the information of all, without the penalties.

        `extra` holds the `share_slopes` of further parameters, which are put after those of x.
        """
        precision, slopes = self.at(x)["precision"], self.share_slopes(x, at)
        slopes = slopes if extra is None else np.concatenate([slopes, extra], axis=1)
        weights, counts = precision * at.shares[self.filled], self.counts[self.filled]
        first, second = np.zeros((2, *self.counts.shape))
        first[self.filled] = precision * (digamma(weights + counts) - digamma(weights))
        second[self.filled] = precision**2 * (_trigamma(weights) - _trigamma(weights + counts))
        gradients = (slopes @ first[..., None])[..., 0]
        rows = slopes.transpose(1, 0, 2).reshape(slopes.shape[1], -1) * np.sqrt(np.abs(second)).ravel()
        information = rows @ rows.T
        if "precision" in self.names:
            i, n = self.names.index("precision"), self.n
            own = precision * (digamma(precision) - digamma(precision + n)) + (first * at.shares).sum(axis=1)
            classes = np.minimum(n[:, None] * at.shares, 1).sum(axis=1)
            gradients[:, i] = own
            information[i, i] = classes @ (n / (n + precision)) ** 2 / 2 + abs(own.sum())
        return gradients, information

    def maximize(self, x: Floats, iterations: int = 100, tolerance: float = 1e-4) -> tuple[Floats, float]:
        """The nearest maximum and its height, by Fisher scoring with Marquardt's damping.

        The curvature comes almost free with the gradient, whereas a general search would have to learn it.
        """
        at, damping = self.expected(x), 1e-2
        height = self.height(x, at)
        for _ in range(iterations if math.isfinite(height) and len(x) else 0):
            gradients, information = self.derivatives(x, at)
            gradient = gradients.sum(axis=0) - self.stiffness * (x - self.usual)
            moving = ~(((x <= self.low) & (gradient < 0)) | ((x >= self.high) & (gradient > 0)))
            curvature = (information + np.diag(self.stiffness)) * np.outer(moving, moving)
            while damping < 1e6:
                damped = curvature + np.diag((damping + 1e-9) * (curvature.diagonal() / 10 + 100))
                trial = np.clip(x + np.linalg.solve(damped, gradient * moving), self.low, self.high)
                there = self.expected(trial)
                if (gain := self.height(trial, there) - height) > 0:
                    break
                damping = max(6 * damping, 1e-3)
            else:
                break
            x, at, height, damping = trial, there, height + gain, damping / 4
            if gain < tolerance and damping < 0.1:
                break
        return x, height


def _trigamma(x: Floats) -> Floats:
    """Within 0.1%, and many times as quick as SciPy's."""
    y = 1 / (x + 1)
    return 1 / x**2 + y * (1 + y * (0.5 + y * (1 / 6 - y * y / 45)))
