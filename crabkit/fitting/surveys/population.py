"""The size frequencies that a population of year classes gives in a survey's gear.

    share(size class, date) ∝ gear(size class) · Σ strength · exp(−z · age) · P(size class | age)

The sum is over year classes and pulses of recruits. Sizes at an age scatter about the curve, with

    SD² = (cv · size)² + (birth_sd² + (k_cv · age)²) · growth rate²

for crabs that differ in their largest size, their birthday and their pace. They are normal if `skew` is 0,
and otherwise a shifted lognormal with that mean. The gear's curve is logistic.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtr

from ...core.typing import Floats
from .catches import Catches
from .growth import Growth, Values

STRAYS = 1e-3  # the share of crabs that may be of any size, so that one giant does not decide a fit
OLDEST = 30  # years


class Moments(NamedTuple):
    """The first axis is the set of parameters. Then come sample and age group, or the gear's size class."""

    mean: Floats
    sd: Floats
    log_number: Floats
    log_gear: Floats
    skew: Floats
    rate: Floats


class Expected(NamedTuple):
    """The expected `shares` by (sample, size class), and what their derivatives are made of."""

    shares: Floats
    weight: Floats  # by (sample, size class): the gear, over the sample's total
    number: Floats  # by (sample, age group)
    standard: Floats  # by (sample, age group, edge): the distance from the mean, in SDs
    normal: Floats  # the same, with the skew taken out
    mass: Floats  # by (sample, age group, size class)


def anchors(values: Mapping[str, object]) -> list[str]:
    """The names of the dates of age 0: one for each pulse of recruits."""
    return [name for name in ("t_anchor", "t_anchor2") if name in values]


def ages_needed(growth: Growth, values: Values, smallest: float) -> int:
    """The age in years beyond which crabs are either too few to matter, or have stopped growing."""
    ages = np.arange(OLDEST + 1.0)
    sizes = np.nan_to_num(growth.size_at(values, ages))
    recruited = np.argmax(sizes >= min(max(values["l50"], smallest), 0.9 * sizes[-1]))
    left = np.exp(-values["z"] * np.maximum(ages - recruited, 0)) * (1 - sizes / max(sizes[-1], 1e-9))
    return int(np.clip(np.count_nonzero(left > 1e-3), 2, OLDEST))


class Population:
    """The age groups at each sample: from those not yet of age 0, up to one that pools the oldest."""

    def __init__(self, catches: Catches, growth: Growth, pulses: list[str], oldest: int) -> None:
        self.growth, self.pulses, self.middles = growth, pulses, catches.middles
        self.edges = np.append(catches.edges[:-1], 1e3 * catches.edges[-1])  # the last class is open
        self.least_sd = catches.step / 4
        years, whole = np.floor(catches.times), np.arange(-1, oldest + 1)
        self.since_new_year = (catches.times - years)[:, None] + whole
        self.pooled = np.tile(whole == oldest, len(pulses))
        born = np.hstack([len(pulses) * (years[:, None] - whole) + pulse for pulse in range(len(pulses))])
        # By (sample, year class, age group): 1 where they are the same crabs. The pooled are of no year.
        self.members = 1.0 * ((born[:, None] == np.unique(born[:, ~self.pooled])[:, None]) & ~self.pooled)

    def moments(self, values: Mapping[str, Floats]) -> Moments:
        """Each value is an array of shape (sets, 1, 1)."""
        means, variances, numbers, rates = [], [], [], []
        for pulse in self.pulses:
            age = self.since_new_year - values[pulse]
            mean, rate = self._size_and_rate(values, age, values[pulse])
            timing = values["birth_sd"] ** 2 + (values["k_cv"] * age) ** 2
            share = values["share2"] if pulse == "t_anchor2" else 1 - values.get("share2", 0.0)
            means.append(mean)
            rates.append(rate)
            variances.append((values["cv"] * np.maximum(mean, 0)) ** 2 + timing * rate**2 + self.least_sd**2)
            numbers.append(np.log(share) - values["z"] * age)
        log_number = np.concatenate(numbers, axis=2) - self.pooled * np.log(-np.expm1(-values["z"]))
        # The selection range runs from 25% to 75%, between which the odds rise ninefold.
        gear = expit(math.log(9) * (self.middles - values["l50"]) / values["selection_range"])[:, 0]
        mean, variance, rate = (np.concatenate(each, axis=2) for each in (means, variances, rates))
        return Moments(mean, np.sqrt(variance), log_number, np.log(gear + 1e-30), values["skew"][:, 0], rate)

    def _size_and_rate(
        self, values: Mapping[str, Floats], age: Floats, anchor: Floats
    ) -> tuple[Floats, Floats]:
        # A seasonal curve's rate is the coming year's gain: crabs stay as far apart when winter stops them.
        step, born = 1.0 if self.growth.seasonal else 0.01, np.maximum(age, 1e-9)
        sizes = self.growth.sizes(values, np.concatenate([age, born, born + step], axis=2), anchor)
        mean, size, later = (sizes[..., i * age.shape[2] : (i + 1) * age.shape[2]] for i in range(3))
        rate = (later - size) / step
        # Before age 0 the mean must fall below zero whatever the curve does: only the early born are there.
        return np.fmin(mean, size + np.minimum(age, 0) * np.maximum(rate, self.middles[-1] / 4)), rate

    def expected(self, moments: Moments, effects: Floats, row: int = 0) -> Expected:
        """The shares for one set of parameters.

        `effects` is empty, or has each year class's log strength, then how much larger, then how much older.
        """
        mean, sd, log_number, log_gear, skew, rate = (each[row] for each in moments)
        if effects.size:
            strength, larger, older = (each @ self.members for each in effects.reshape(3, -1))
            log_number, mean = log_number + strength, mean * (1 + larger) + rate * older
        number, gear, skew = np.exp(log_number), np.exp(log_gear), _off_zero(skew)
        standard = (self.edges - mean[..., None]) / sd[..., None]
        normal = np.log(np.maximum(1 + skew * standard, 1e-9)) / skew + skew / 2
        mass = np.diff(ndtr(normal))
        present = (number[:, None] @ mass)[:, 0]
        weight = gear / (present @ gear + 1e-200)[:, None]
        shares = (1 - STRAYS) * present * weight + STRAYS / len(gear)
        return Expected(shares, weight, number, standard, normal, mass)

    def slopes(self, at: Expected, moments: Moments, changes: Moments) -> Floats:
        """The derivatives of the shares, by (sample, parameter, size class), from those of the moments."""
        sd, skew = moments.sd[0][:, None], _off_zero(moments.skew[0])
        by_mean, by_sd, by_number = (each.transpose(1, 0, 2) * at.number[:, None] for each in changes[:3])
        density = np.exp(-0.5 * np.minimum(at.normal**2, 200)) / math.sqrt(2 * math.pi)
        stretch = np.maximum(1 + skew * at.standard, 1e-9)
        below = changes.skew * (
            at.number[:, None] @ (density * ((at.standard / stretch - at.normal) / skew + 1))
        )
        below -= (by_mean / sd) @ (density / stretch) + (by_sd / sd) @ (density / stretch * at.standard)
        shares = ((at.shares - STRAYS / len(self.middles)) / (1 - STRAYS))[:, None]
        caught = (by_number @ at.mass + np.diff(below)) * at.weight[:, None] + shares * changes.log_gear
        return (1 - STRAYS) * (caught - shares * caught.sum(axis=2, keepdims=True))


def _off_zero(skew: Floats) -> float:
    return skew.item() if abs(skew.item()) > 1e-5 else 1e-5
