"""Finding the best modes with no starting values, and telling a real mode from a spike on a few crabs."""

import itertools

import numpy as np

from ...core.typing import Bools, Floats
from .mixture import NARROWEST, Mixture

# A spike on a few crabs always adds a little likelihood. It is believed only if it adds more than this.
SPIKE_PENALTY = 10.0


def collapsed(mixture: Mixture, points: Floats) -> Bools:
    """Which modes describe no group of crabs.

    These are narrower than the bins can show, or lie beyond them, or hold fewer than three crabs. Or they
    are spikes: small modes (under 25 crabs, or 5% of them) with under a third of the SD of a mode on whose
    back they sit, or with under a quarter of both the average SD and the average CV.
    """
    crabs, mean, sd = mixture.unpack(points)
    low, high = (bound[mixture.k] for bound in mixture.bounds)
    unseen = (sd < 1.3 * NARROWEST * mixture.bin_width) | (mean <= low) | (mean >= high)
    cv = sd / np.maximum(np.abs(mean), sd)
    thin = [each < np.average(each, axis=-1, weights=crabs, keepdims=True) / 4 for each in (sd, cv)]
    others = sd[..., None, :]
    riding = (sd[..., None] < others / 3) & (np.abs(mean[..., None] - mean[..., None, :]) < 2 * others)
    small = crabs < max(25, 0.05 * mixture.counts.sum())
    return unseen | (crabs < 3) | (small & (riding.any(axis=-1) | (thin[0] & thin[1])))


def best_point(mixture: Mixture) -> Floats:
    """The highest peak of the likelihood that has no collapsed mode, unless one with such is far higher.

    The search sets out from a spread of starts. Then each mode of the best in turn is removed and another is
    split, for as long as that leads higher. The same data always give the same answer.
    """

    def best_of(starts: Floats) -> tuple[Floats, float]:
        points, loglik = mixture.fisher_scoring(starts, steps=120, tolerance=2e-5)
        merits = loglik - SPIKE_PENALTY * collapsed(mixture, points).sum(axis=1)
        return points[merits.argmax()], merits.max()

    point, record = best_of(_spread_starts(mixture))
    for _ in range(mixture.k - 1):
        rival, height = best_of(_rearranged(mixture, point))
        if height < record + 0.01:
            break
        point, record = rival, height
    return polish(mixture, point)


def polish(mixture: Mixture, point: Floats) -> Floats:
    """The peak nearest to a point, to full precision, with its modes in order of size."""
    peak = mixture.fisher_scoring(point[None], steps=2000, tolerance=1e-10)[0][0]
    crabs, mean, sd = mixture.unpack(peak)
    order = np.argsort(mean)
    return mixture.pack(crabs[order], mean[order], sd[order])


def _spread_starts(mixture: Mixture) -> Floats:
    """Means spaced by equal counts, by equal widths and by equal ratios, and then at random between these."""
    k, total = mixture.k, mixture.counts.sum()
    edges = np.r_[
        mixture.edges[1] - mixture.bin_width, mixture.edges[1:-1], mixture.edges[-2] + mixture.bin_width
    ]
    below = np.r_[0, np.cumsum(mixture.counts)] / total
    low, high = np.interp([0.002, 0.998], below, edges)
    rng = np.random.default_rng(0)
    places = np.vstack([np.full(k, 0.5), rng.random((0 if k == 1 else 9, k))])
    places = (np.arange(k) + places) / k
    first = max(low, high / 30)
    by_ratio = first * (high / first) ** places if high > 0 else low + (high - low) * places**2
    mean = np.vstack([np.interp(places, below, edges), low + (high - low) * places, by_ratio])
    ends = np.ones((len(mean), 1))
    cuts = np.hstack([low * ends, (mean[:, 1:] + mean[:, :-1]) / 2, high * ends])
    crabs = total * np.maximum(np.diff(np.interp(cuts, edges, below)), 0.01)
    return mixture.pack(crabs, mean, np.maximum(np.abs(np.diff(cuts)) / 2.5, mixture.bin_width / 2))


def _rearranged(mixture: Mixture, point: Floats) -> Floats:
    """Starts in which one mode is given up, to split another in two."""
    pairs = np.array(list(itertools.permutations(range(mixture.k), 2)))
    pairs = pairs[np.random.default_rng(0).permutation(len(pairs))[:42]]
    rows, (given_up, split) = np.arange(len(pairs)), pairs.T
    crabs, mean, sd = (np.tile(each, (len(pairs), 1)) for each in mixture.unpack(point))
    centre, reach = mean[rows, split], 0.7 * sd[rows, split]
    mean[rows, given_up], mean[rows, split] = centre - reach, centre + reach
    crabs[rows, given_up] = crabs[rows, split] = crabs[rows, split] / 2
    sd[rows, given_up] = sd[rows, split] = reach
    return mixture.pack(crabs, mean, sd)
