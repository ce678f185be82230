"""How many times each tagged crab molted, when nobody saw it: choosing the number of clouds."""

from typing import NamedTuple

import numpy as np

from ...core.errors import InputError
from ...core.typing import Floats, Ints
from .mixture import Mixture, after_molts, fit_mixture, rounding_sd

CLEAR = 4.0  # a lead in BIC that leaves little doubt
FEWEST = 3  # crabs in a cloud
HANDFUL = 5  # crabs that may be odd: injured, mismeasured or of another kind


class Choice(NamedTuple):
    """The mixture chosen, those nearly as good, and a better one that rests on too few single molters."""

    best: Mixture
    rivals: list[Mixture]
    passed_over: Mixture | None


def choose_mixture(before: Floats, after: Floats, degree: int, max_molts: int) -> Choice:
    """The best mixture by BIC of up to `max_molts` clouds, and maybe one of no molt.

    The lowest cloud of crabs that grew is taken to have molted once.
    """
    gain, found = after - before, []
    for most in range(1, max_molts + 1):
        for least in (1, 0):
            starts = _starts(before, gain, np.arange(least, most + 1), degree)
            tries = [fit_mixture(before, after, start, steps=12) for start in starts]
            # The best start of each kind goes on, so that a few odd crabs cannot hide the sound reading.
            for supported in (True, False):
                sound = [m for m in tries if _is_sound(m, before) and _is_supported(m, before) == supported]
                if sound:
                    found.append(fit_mixture(before, after, max(sound, key=lambda each: each.loglik)))
    scored = [(_bic(each, before, gain), each) for each in found if _is_sound(each, before)]
    scored.sort(key=lambda pair: pair[0])
    kept = [(bic, each) for bic, each in scored if _is_supported(each, before)]
    if not kept:
        raise InputError(
            f"No cloud of molted crabs stands out: the gains run from {gain.min():g} to {gain.max():g}, "
            f"and fewer than {FEWEST} are clearly above their scatter. If you know the counts, give molts=."
        )
    (lowest, best), *others = kept
    passed_over = scored[0][1] if scored[0][0] < lowest else None
    return Choice(best, [each for bic, each in others if bic < lowest + CLEAR], passed_over)


def _starts(before: Floats, gain: Floats, counts: Ints, degree: int) -> list[Mixture]:
    """Guess that a typical crab molted once, twice, ... and gained a fixed amount or a fixed share."""
    # Most returns may not have molted, so "typical" is that of the growth, not of the crabs.
    order = np.argsort(gain)
    grown = np.cumsum(np.maximum(gain[order], 0) ** 2)
    middle = order[np.searchsorted(grown, grown[-1] / 2)]
    even, least = np.full((len(counts), len(gain)), 1 / len(counts)), rounding_sd(before)
    starts = []
    for molts in range(1, counts[-1] + 1):
        step = max(gain[middle], least) / molts
        for line in [(step, 1.0, 0.0), (0.0, (1 + molts * step / before[middle]) ** (1 / molts), 0.0)]:
            starts.append(Mixture(counts, np.array(line[: degree + 1]), even, step / 8, step / 4, least))
    return starts


def _is_sound(mixture: Mixture, before: Floats) -> bool:
    """Whether there is a one-molt cloud, and it stands clear of no growth and of its neighbours."""
    once = mixture.molts == 1
    if not np.isfinite(mixture.loglik) or once.sum() < FEWEST:
        return False
    smallest, largest = after_molts(mixture.theta, np.array([before.min(), before.max()]), 1)
    if largest < smallest:  # a rule that folds back can reach any outlier in a few molts
        return False
    gain = np.mean(after_molts(mixture.theta, before[once], 1) - before[once])
    several, unmolted = mixture.counts[-1] > 1, mixture.counts[0] == 0
    # Clouds one step of rounding apart (√12 least SDs) are only the marks on the ruler.
    blur = max(2 * mixture.sd, 5 * mixture.least_sd) if several else mixture.sd
    return bool(gain > max(blur, 4 * mixture.error * unmolted))


def _is_supported(mixture: Mixture, before: Floats) -> bool:
    """Whether enough crabs molted once to show that the others molted more often.

    Crabs smaller than those others show nothing, since a small crab may simply gain less at a molt.
    """
    once, more = mixture.molts == 1, mixture.molts > 1
    if not more.any():
        return True
    molted, alongside = np.sum(once | more), np.sum(before[once] >= np.quantile(before[more], 0.05))
    return bool(alongside >= max(molted / 20, min(HANDFUL + 1, molted / 4)))


def _bic(mixture: Mixture, before: Floats, gain: Floats) -> float:
    """BIC on the crabs that molted. A cloud of one or two costs double, as any outlier could make one."""
    sizes = np.sum(mixture.molts == mixture.counts[mixture.counts > 0, None], axis=1)
    price = np.log(max(sizes.sum(), 100))  # in a small sample, BIC's own price lets chance gaps through
    loglik, once = mixture.loglik, mixture.molts == 1
    if len(sizes) == 1:
        loglik += _shape_credit(before[once], gain[once], mixture, price)
    return (mixture.n_shares_and_sds + np.sum(sizes < FEWEST)) * price - 2 * loglik


def _shape_credit(before: Floats, gain: Floats, mixture: Mixture, price: float) -> float:
    """How much better one cloud fits if it may be skewed, fan out and bend, as single molts often do.

    Without this, its long tail or its far end would pass for a second cloud. The cube root of a gamma is
    nearly normal. A bend pays BIC's price for a parameter.
    """
    credits = [0.0]
    for bend in (0, 1) if len(before) > 10 else (0,):
        design = np.vander(before / before.mean(), 2 + bend)
        shapes = [np.full(len(gain), _scatter(design, gain))] if bend else []
        if gain.min() > 0:
            root = np.cbrt(gain / before)
            shapes.append(_scatter(design / before[:, None], root) * 3 * gain / root)
        for sds in shapes:
            credits.append(np.log(mixture.sd / np.maximum(sds, mixture.least_sd)).sum() - bend * price / 2)
    return max(credits)


def _scatter(design: Floats, values: Floats) -> float:
    """The SD about a linear regression."""
    return float(np.std(values - design @ np.linalg.lstsq(design, values)[0]))
