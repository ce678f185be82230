"""The widths at recapture as a mixture, with a cloud for each number of molts and one rule for them all.

A crab molted k times with the chance share[k]. Its width at recapture is then normal around the rule applied
k times, with one SD for all crabs that molted, and a measuring error of its own for those that did not.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...core.typing import Bools, Floats, Ints


def after_molts(theta: Floats, before: Floats, molts: ArrayLike) -> Floats:
    """g applied `molts` times, where g(X) = a + b·X (+ c·X²) and `theta` is a, b (and c)."""
    a, b, c = (*theta, 0.0)[:3]
    width, molts = before + 0 * a, np.asarray(molts)
    for done in range(int(np.nanmax(molts, initial=1))):
        width = np.where(molts > done, a + (b + c * width) * width, width)
    return width


def widths_and_slopes(theta: Floats, before: Floats, most: int) -> tuple[Floats, Floats]:
    """The width after 0 to `most` molts (molts, crab), and its derivatives (molts, crab, parameter)."""
    a, b, c = (*theta, 0.0)[:3]
    widths, slopes = [before], [np.zeros((len(before), len(theta)))]
    for _ in range(most):
        width = widths[-1]
        slopes.append(
            np.vander(width, len(theta), increasing=True) + (b + 2 * c * width)[:, None] * slopes[-1]
        )
        widths.append(a + (b + c * width) * width)
    return np.array(widths), np.array(slopes)


def rounding_sd(before: Floats) -> float:
    """What rounding adds, which keeps a cloud from collapsing. Unrounded widths get 1 mm, or 1% if less."""
    tenths = np.round((before - before.min()) * 10, 6)
    step = np.gcd.reduce(tenths.astype(int)) / 10 if np.all(tenths % 1 == 0) else 0.0
    if len(np.unique(before)) < 5:  # so few widths may share a step by chance
        step = min(step, 1.0)
    return max(step, min(1.0, float(np.median(before)) / 100)) / 12**0.5


class Mixture(NamedTuple):
    """A state of the mixture.

    Attributes
    ----------
    counts
        The number of molts in each cloud.
    theta
        The rule's a, b (and c).
    chances
        The chance that each crab is in each cloud, shaped (cloud, crab).
    error, sd
        The SD of the crabs that did not molt, and of those that did.
    least_sd
        The floor under both.
    """

    counts: Ints
    theta: Floats
    chances: Floats
    error: float
    sd: float
    least_sd: float
    loglik: float = -np.inf

    @property
    def molts(self) -> Ints:
        """Each crab's most probable count."""
        return self.counts[self.chances.argmax(axis=0)]

    @property
    def n_shares_and_sds(self) -> int:
        """The number of parameters beside the rule's."""
        return len(self.counts) + int(self.counts[0] == 0)


@np.errstate(all="ignore")  # a poor start may run off; its likelihood is then not finite, and it is dropped
def fit_mixture(
    before: Floats, after: Floats, start: Mixture, free: Bools | slice = slice(None), *, steps: int = 500
) -> Mixture:
    """The EM algorithm from `start`, moving only the `free` parameters of the rule.

    Its steps have closed forms, so it tries dozens of starts in the time of one general search.
    """
    counts, theta, chances, error, sd, least, _ = start
    theta, molted, loglik = theta.copy(), counts > 0, -np.inf
    shares = chances.mean(axis=1, keepdims=True)
    for _ in range(steps):
        # Expectation: each crab's chance of being in each cloud.
        widths, slopes = (each[counts] for each in widths_and_slopes(theta, before, counts[-1]))
        misses, sds = after - widths, np.where(molted, sd, error)[:, None]
        logs = np.log(shares / sds / np.sqrt(2 * np.pi)) - (misses / sds) ** 2 / 2
        peak = logs.max(axis=0)
        chances = np.exp(logs - peak)
        total = chances.sum(axis=0)
        chances /= total
        previous, loglik = loglik, float(np.sum(peak + np.log(total)))
        if not np.isfinite(loglik):
            return start._replace(loglik=-np.inf)
        if abs(loglik - previous) < 1e-10:
            break
        # Maximisation: the shares, the SDs and a Gauss-Newton step of the rule, weighted by those chances.
        shares = chances.mean(axis=1, keepdims=True)
        error, sd = (
            max(least, np.sqrt(np.sum((chances * misses**2)[part]) / (chances[part].sum() + 1e-300)))
            for part in (~molted, molted)
        )
        design = slopes[..., free].reshape(misses.size, -1)
        weighted = design.T * chances.ravel()
        try:
            theta[free] += np.linalg.solve(weighted @ design, weighted @ misses.ravel())
        except np.linalg.LinAlgError:
            return start._replace(loglik=-np.inf)
    return Mixture(counts, theta, chances, error, sd, least, loglik)
