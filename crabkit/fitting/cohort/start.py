"""The widths that a fitted cohort starts from: given by the user, or taken from its first sample."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from ...core.sizes import Sizes
from ...core.typing import Floats

CLASSES = 150
FEWEST = 10  # crabs, for a first sample to show a shape; that of fewer is taken to be normal


def without_points(start: Sizes) -> Sizes:
    """Each exact width spread by ±0.5%, so that the likelihood has no steps where it crosses a cut."""
    half = np.where(start.lower == start.upper, 0.005 * start.lower, 0)
    return replace(start, lower=start.lower - half, upper=start.upper + half)


@dataclass(frozen=True)
class FirstSample:
    """The shape of the first sample, whose true mean and SD are estimated with the model's values.

    Taken as exact, its own sampling error would be missing from every interval.
    """

    scores: Floats  # the edges of the classes, in SDs from the mean
    share: Floats
    mean: float
    sd: float

    def sizes(self, mean: float, sd: float) -> Sizes:
        """A start of this shape."""
        edges = np.maximum(mean + sd * self.scores, mean * np.linspace(0.01, 0.02, self.scores.size))
        return Sizes(edges[:-1], edges[1:], self.share, "the first sample")


def _is_near_normal(scores: Floats, share: Floats, crabs: float) -> bool:
    """Jarque and Bera's test, at the 1% level. A sample's chance bumps would mislead the later dates."""
    skew, kurtosis = share @ scores**3, share @ scores**4 - 3
    return bool(crabs * (skew**2 / 6 + kurtosis**2 / 24) < 9.2 and kurtosis > -1.2)


def first_sample(edges: Floats, counts: Floats) -> FirstSample:
    """A normal curve if that will do; otherwise the histogram, smoothed with Silverman's kernel."""
    closed = np.r_[2 * edges[1] - edges[2], edges[1:-1], 2 * edges[-2] - edges[-3]]
    middles, spans = (closed[:-1] + closed[1:])[counts > 0] / 2, np.diff(closed)[counts > 0]
    share = counts[counts > 0] / counts.sum()
    mean = share @ middles
    sd = np.sqrt(share @ (middles - mean) ** 2)
    if counts.sum() < FEWEST or _is_near_normal((middles - mean) / max(sd, 1e-9), share, counts.sum()):
        scores = np.linspace(-5, 5, CLASSES + 1)
        return FirstSample(scores, np.diff(ndtr(scores)) / np.ptp(ndtr(scores)), mean, max(sd, mean / 30))
    quartiles = np.interp([0.25, 0.75], share.cumsum() - share / 2, middles)
    kernel = np.maximum(1.06 * min(sd, np.ptp(quartiles) / 1.34) * counts.sum() ** -0.2, spans / 2)[:, None]
    cuts = np.linspace(middles[0] - 4 * kernel.max(), middles[-1] + 4 * kernel.max(), CLASSES + 1)
    grid = (cuts[:-1] + cuts[1:]) / 2
    density = share @ (np.exp(-(((grid - middles[:, None]) / kernel) ** 2) / 2) / kernel)
    smooth = Sizes(cuts[:-1], cuts[1:], density / density.sum())
    return FirstSample((cuts - smooth.mean) / smooth.sd, smooth.share, float(mean), max(sd, mean / 100))
