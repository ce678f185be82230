"""The likelihood of a mixture of modes in a histogram, with its derivatives, for many trials at once.

    expected count in bin j = Σ_i  crabs_i · [Φ(z_i(upper_j)) − Φ(z_i(lower_j))]

For a normal mode z = (width − mean) / sd. For a lognormal one z = (ln width − μ) / σ, where
σ² = ln(1 + (sd / mean)²) and μ = ln mean − σ² / 2, so that mean and sd are still those of the widths.
The counts are taken as Poisson, which gives the same estimates as the multinomial and frees the shares from
having to add up to one.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from ...core.typing import Floats

NARROWEST = 0.25  # of a bin's width: below this, a mode's SD leaves no trace in the counts
TINY = 1e-150


def between(z: Floats) -> Floats:
    """The normal probability between neighbouring z (last axis), accurate in both tails."""
    above = z > 0
    tail = ndtr(-np.abs(z))
    signed = np.where(above, -tail, tail)
    return signed[..., 1:] - signed[..., :-1] + (above[..., 1:] & ~above[..., :-1])


def standard_scores(widths: Floats, mean: Floats, sd: Floats, shape: str) -> Floats:
    """The z of each width in each mode. The arrays broadcast."""
    if shape == "normal":
        return (widths - mean) / sd
    variance = np.log1p((sd / mean) ** 2)
    return (np.log(np.maximum(widths, TINY) / mean) + variance / 2) / np.sqrt(variance)


@dataclass(frozen=True)
class Mixture:
    """`k` modes in a histogram whose `edges` run from −∞ to ∞.

    A point is a row: ln crabs for each mode, their means, and ln SD for each ("free"), ln of the one SD
    ("equal") or ln of the one ratio of SD to mean ("cv").
    """

    edges: Floats
    counts: Floats
    k: int
    sd: str
    shape: str = "normal"

    @property
    def n_parameters(self) -> int:
        return 2 * self.k - 1 + (self.k if self.sd == "free" else 1)

    @cached_property
    def bin_width(self) -> float:
        """The width of the narrower bins among those that hold crabs."""
        widths = np.diff(self.edges)
        return float(np.quantile(widths[np.isfinite(widths) & (self.counts > 0)], 0.25))

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        """Wide limits, which stop a mode from vanishing, leaving the histogram or shrinking to a spike."""
        low, high = self.edges[1] - 2 * self.bin_width, self.edges[-2] + 2 * self.bin_width
        spread = np.array([NARROWEST * self.bin_width, 2 * (high - low)])
        if self.sd == "cv" or self.shape == "lognormal":
            low = max(low, NARROWEST * self.bin_width)
        if self.sd == "cv":
            spread = np.array([spread[0] / high, 2.0])
        ends = [np.log(self.counts.sum() * np.array([1e-7, 2])), [low, high], np.log(spread)]
        lowest, highest = np.repeat(ends, [self.k, self.k, self.n_parameters + 1 - 2 * self.k], axis=0).T
        return lowest, highest

    def unpack(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """Crabs, mean and SD of each mode."""
        k = self.k
        mean = points[..., k : 2 * k]
        spread = np.exp(points[..., 2 * k :]) * (mean if self.sd == "cv" else np.ones(k))
        return np.exp(points[..., :k]), mean, spread

    def pack(self, crabs: Floats, mean: Floats, sd: Floats) -> Floats:
        """The nearest allowed points to these modes."""
        spread = np.log(sd / np.maximum(mean, self.bounds[0][self.k]) if self.sd == "cv" else sd)
        if self.sd != "free":
            spread = np.average(spread, axis=-1, weights=crabs, keepdims=True)
        return np.concatenate([np.log(crabs), mean, spread], axis=-1).clip(*self.bounds)

    def evaluate(self, points: Floats, counts: Floats) -> tuple[Floats, Floats, Floats]:
        """The log-likelihood (less a constant), its gradient and the expected information, at each point."""
        crabs, mean, sd = self.unpack(points)
        mean, sd = mean[..., None], sd[..., None]
        z = standard_scores(self.edges, mean, sd, self.shape).clip(-26, 26)
        height = np.exp(-0.5 * z * z) * (crabs[..., None] / np.sqrt(2 * np.pi))
        by_crabs = between(z) * crabs[..., None]
        by_centre = height[..., :-1] - height[..., 1:]
        height *= z
        by_spread = height[..., :-1] - height[..., 1:]
        if self.shape == "normal":
            by_mean = by_centre / sd
        else:  # the chain rule, from μ and ln σ to the mean and ln SD
            variance, pull = np.log1p((sd / mean) ** 2), sd**2 / (mean**2 + sd**2)
            by_centre /= np.sqrt(variance)
            by_spread = pull * (by_spread / variance - by_centre)
            by_mean = (by_centre - by_spread) / mean
        if self.sd == "cv":
            by_mean += by_spread / mean
        if self.sd != "free":
            by_spread = by_spread.sum(axis=1, keepdims=True)
        slopes = np.concatenate([by_crabs, by_mean, by_spread], axis=1)
        expected = by_crabs.sum(axis=1) + TINY
        loglik = np.vecdot(np.log(expected), counts) - crabs.sum(axis=1)
        relative = slopes / expected[:, None, :]
        gradient = np.vecdot(relative, counts[..., None, :]) - slopes.sum(axis=2)
        # A crab far out in a tail bends the likelihood much more than its tiny expected count implies.
        weight = np.maximum(expected, 0.1 * counts)
        return loglik, gradient, (relative * weight[:, None, :]) @ relative.transpose(0, 2, 1)

    def _scales(self, points: Floats) -> Floats:
        """A large step in each coordinate: one SD for a mean, a factor of e for the others."""
        scales = np.ones_like(points)
        scales[:, self.k : 2 * self.k] = self.unpack(points)[2]
        return scales

    def fisher_scoring(
        self, points: Floats, *, steps: int, tolerance: float, counts: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """The peak nearest to each point, by damped scoring, and its log-likelihood.

        A mixture has many peaks, so dozens of starts are needed. They move together here, where SciPy would
        take them one at a time and far longer. For a bootstrap, `counts` gives each its own histogram.
        """
        counts = np.tile(self.counts, (len(points), 1)) if counts is None else counts
        low, high = self.bounds
        points = points.copy()
        loglik, gradient, information = self.evaluate(points, counts)
        damping = np.full(len(points), 1e-2)
        identity = np.eye(points.shape[1])
        active = np.arange(len(points))
        for _ in range(steps):
            here, uphill = points[active], gradient[active]
            stuck = ((here <= low) & (uphill < 0)) | ((here >= high) & (uphill > 0))
            scales = np.where(stuck, 0, self._scales(here))
            bend = information[active] * scales[:, :, None] * scales[:, None, :]
            bend += (damping[active] * self.counts.sum())[:, None, None] * identity
            step = np.linalg.solve(bend, (uphill * scales)[..., None])[..., 0]
            step /= np.maximum(1, np.abs(step).max(axis=1, keepdims=True))
            there = (here + step * scales).clip(low, high)
            new = self.evaluate(there, counts[active])
            gain = new[0] - loglik[active]
            better = gain > 0
            for kept, fresh in zip((points, loglik, gradient, information), (there, *new), strict=True):
                kept[active[better]] = fresh[better]
            damping[active] = np.maximum(damping[active] * np.where(better, 0.25, 8), 1e-12)
            active = active[(np.abs(gain) > tolerance) & (damping[active] < 1e4)]
            if not active.size:
                break
        return points, loglik
