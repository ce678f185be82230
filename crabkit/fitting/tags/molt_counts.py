"""How many times each tagged crab molted, when nobody saw it: a mixture of clouds that share one rule.

A crab is in cloud k with the chance share[k]. Its width at recapture is then normal around the rule applied
k times, with one SD for all crabs that molted, and a measuring error of its own for those that did not.
"""

from typing import Any, NamedTuple

import numpy as np

from ...core.errors import InputError
from ...core.typing import Floats, Ints

CLEAR = 4.0  # a lead in BIC that leaves little doubt
FEWEST = 3  # crabs in the one-molt cloud: with fewer, an outlier could halve everyone's increment


def compose(theta: Any, before: Floats, molts: Any) -> Floats:
    """g applied `molts` times, where g(X) = a + b·X (+ c·X²) and `theta` is a, b (and c)."""
    a, b, c = (*theta, 0.0)[:3]
    width = before + 0 * a
    for done in range(int(np.nanmax(molts, initial=1))):
        width = np.where(molts > done, a + (b + c * width) * width, width)
    return width


def _least_sd(before: Floats) -> float:
    """What rounding adds, which keeps a cloud from collapsing: to whole mm, or to 1% of a small crab."""
    step = 1.0 if np.all(before % 1 == 0) else min(1.0, float(np.median(before)) / 100)
    return step / 12**0.5


def _slopes(theta: Floats, before: Floats, most: int) -> tuple[Floats, Floats]:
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


class Clouds(NamedTuple):
    """A state of the mixture. `chances` is shaped (cloud, crab), with a cloud for each of `counts`."""

    counts: Ints
    theta: Floats
    chances: Floats
    error: float
    sd: float
    loglik: float

    @property
    def molts(self) -> Ints:
        """Each crab's most probable count."""
        return self.counts[self.chances.argmax(axis=0)]

    @property
    def others(self) -> int:
        """The number of parameters beside the rule's: shares and SDs."""
        return len(self.counts) + int(self.counts[0] == 0)

    def bic(self, before: Floats, after: Floats) -> float:
        """BIC on the crabs that molted. A cloud of one or two costs double, as any outlier could make one."""
        sizes = np.sum(self.molts == self.counts[self.counts > 0, None], axis=1)
        loglik, once = self.loglik, self.molts == 1
        if len(sizes) == 1:
            loglik += _skew_bonus(before[once], after[once] - before[once], self.sd)
        price = np.log(max(sizes.sum(), 100))  # in a small sample, BIC's own price lets chance gaps through
        return (self.others + np.sum(sizes < FEWEST)) * price - 2 * loglik


def _skew_bonus(before: Floats, gain: Floats, sd: float) -> float:
    """How much better one cloud fits if it may be skewed, and fan out with width, as single molts often do.

    Without this, its long tail would pass for a second cloud. The cube root of a gamma is nearly normal.
    """
    if gain.min() <= 0:
        return 0.0
    root, design = np.cbrt(gain / before), np.vander(1 / before, 2)
    spread = np.std(root - design @ np.linalg.lstsq(design, root)[0])
    return max(0.0, np.log(sd / np.maximum(spread * 3 * gain / root, _least_sd(before))).sum())


@np.errstate(all="ignore")  # a poor start may run off; its likelihood is then not finite, and it is dropped
def climb(
    before: Floats, after: Floats, start: Clouds, free: Any = slice(None), *, steps: int = 500
) -> Clouds:
    """EM from `start`, moving only the `free` parameters of the rule."""
    counts, theta, chances, error, sd, _ = start
    theta, molted, loglik = theta.copy(), counts > 0, -np.inf
    shares, least = chances.mean(axis=1, keepdims=True), _least_sd(before)
    for _ in range(steps):
        widths, slopes = (each[counts] for each in _slopes(theta, before, counts[-1]))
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
    return Clouds(counts, theta, chances, error, sd, loglik)


def find_clouds(before: Floats, after: Floats, degree: int, max_molts: int) -> list[Clouds]:
    """The best mixture by BIC of up to `max_molts` clouds, and maybe one of no molt; then its close rivals.

    The lowest cloud of crabs that grew is taken to have molted once.
    """
    gain, found = after - before, []
    for most in range(1, max_molts + 1):
        for least in (1, 0):
            counts = np.arange(least, most + 1)
            tries = [climb(before, after, start, steps=12) for start in _starts(before, gain, counts, degree)]
            sound = [each for each in tries if _is_sound(each, before)]
            if sound:
                found.append(climb(before, after, max(sound, key=lambda each: each.loglik)))
    found = [each for each in found if _is_sound(each, before)]
    if not found:
        raise InputError(
            f"No cloud of molted crabs stands out: the gains run from {gain.min():g} to {gain.max():g} mm, "
            f"and fewer than {FEWEST} are clearly above their scatter. If you know the counts, give molts=."
        )
    found.sort(key=lambda each: each.bic(before, after))
    return [each for each in found if each.bic(before, after) < found[0].bic(before, after) + CLEAR]


def _starts(before: Floats, gain: Floats, counts: Ints, degree: int) -> list[Clouds]:
    """Guess that a typical crab molted once, twice, ... and gained a fixed amount or a fixed share."""
    # Most returns may not have molted, so "typical" is that of the growth, not of the crabs.
    order = np.argsort(gain)
    grown = np.cumsum(np.maximum(gain[order], 0) ** 2)
    middle = order[np.searchsorted(grown, grown[-1] / 2)]
    even = np.full((len(counts), len(gain)), 1 / len(counts))
    starts = []
    for molts in range(1, counts[-1] + 1):
        step = max(gain[middle], _least_sd(before)) / molts
        for line in [(step, 1.0, 0.0), (0.0, (1 + molts * step / before[middle]) ** (1 / molts), 0.0)]:
            starts.append(Clouds(counts, np.array(line[: degree + 1]), even, step / 8, step / 4, -np.inf))
    return starts


def _is_sound(clouds: Clouds, before: Floats) -> bool:
    """Whether there is a one-molt cloud, and it stands clear of no growth and of its neighbours."""
    once = clouds.molts == 1
    if not np.isfinite(clouds.loglik) or once.sum() < FEWEST:
        return False
    smallest, largest = compose(clouds.theta, np.array([before.min(), before.max()]), 1)
    if largest < smallest:  # a rule that folds back can reach any outlier in a few molts
        return False
    gain = np.mean(compose(clouds.theta, before[once], 1) - before[once])
    blur = clouds.sd * (2 if clouds.counts[-1] > 1 else 1)
    return bool(gain > max(blur, 4 * clouds.error * (clouds.counts[0] == 0)))
