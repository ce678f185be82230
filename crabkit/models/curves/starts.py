"""Starting values from the data, so that no user has to guess them.

Given its rate and shape, each classic curve is a straight line after a change of axes. So a grid of rates,
with a linear regression for each, searches the whole family at the cost of a few array operations.
"""

from typing import NamedTuple

import numpy as np

from ...core.declared import Declared, declarations
from ...core.typing import Floats

# Rate × span of the ages: from a straight line to a step.
BENDS = np.concatenate([[1e-5, 1e-3, 0.01, 0.03], np.geomspace(0.1, 60, 28)])
SIZE_UNITS, AGE_UNITS, RATE_UNITS = ("mm", "cm"), ("yr", "year", "years"), ("1/yr", "1/year", "per year")


def span(ages: Floats) -> float:
    """The range of some rising ages."""
    return float(ages[-1] - ages[0]) or 1.0


class Sample(NamedTuple):
    """Positive mean sizes at rising ages, with their weights for errors on the scale of the sizes."""

    ages: Floats
    sizes: Floats
    weights: Floats

    @property
    def span(self) -> float:
        """The range of the ages."""
        return span(self.ages)

    def scale(self, unit: str, default: float) -> float:
        """The order of magnitude that a parameter in this unit should have."""
        if unit in SIZE_UNITS:
            return float(self.sizes.max())
        if unit in AGE_UNITS:
            return self.span
        return 3 / self.span if unit in RATE_UNITS else abs(default) or 1.0


def straight_line(x: Floats, z: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The intercept and slope of a weighted regression of z on x, along the last axis."""
    weights = weights / weights.sum(axis=-1, keepdims=True)
    x_mean, z_mean = np.vecdot(weights, x), np.vecdot(weights, z)
    centred = x - x_mean[..., None]
    weighted = centred * weights
    slope = np.vecdot(weighted, z) / np.vecdot(weighted, centred)
    return z_mean - slope * x_mean, slope


def approach(clock: Floats, z: Floats, weights: Floats, k: Floats) -> tuple[Floats, Floats]:
    """For each rate in `k`, the limit and gap of the best z = limit − gap · exp(−k · clock)."""
    start, gap = straight_line(-np.expm1(-k[:, None] * clock), z, weights)
    return start + gap, gap


def scatter_defaults(curve: Declared, sample: Sample) -> dict[str, Floats]:
    """For a curve of unknown form: its own values, the same in the data's units, and a cloud around each."""
    rng, count = np.random.default_rng(0), 400
    spread = np.where(np.arange(count) < 2, 0.0, rng.choice([0.3, 1.0, 2.0], count))
    adapted, starts = np.arange(count) % 2 == 1, {}
    for name, declared in declarations(curve).items():
        value = getattr(curve, name)
        if not isinstance(value, float):
            continue
        scale, noise = sample.scale(declared.unit, value), spread * rng.standard_normal(count)
        if declared.unit in AGE_UNITS:
            starts[name] = np.where(adapted, sample.ages[0] + scale * (noise / 2 - 0.1), value + noise)
        elif declared.unit in SIZE_UNITS and value:
            largest = max(
                abs(getattr(curve, n) or 0) for n, d in declarations(curve).items() if d.unit in SIZE_UNITS
            )
            starts[name] = value * np.where(adapted, scale / largest, 1.0) * np.exp(noise / 3)
        elif value:
            starts[name] = np.where(adapted, np.copysign(scale, value), value) * np.exp(noise)
        else:
            starts[name] = scale * noise / 3
    return starts
