"""The energy in a body of wet weight W (g), by Fish Bioenergetics 4's three equations of energy density.

Each gives the J in a body, and the weight that a body has when its energy has changed.
"""

from typing import NamedTuple

from ...core.typing import Bools, Floats


class ConstantDensity(NamedTuple):
    """Equation 1, the blue crab's: the same J/g at every weight."""

    density: float

    def energy(self, weight: Floats) -> Floats:
        return weight * self.density

    def weight(self, energy: Floats, before: Floats) -> Floats:
        return energy / self.density


class TwoLines(NamedTuple):
    """Equation 2: alpha1 + beta1 · W J/g below the cutoff, and alpha2 + beta2 · W from there."""

    alpha1: float
    beta1: float
    cutoff: float
    alpha2: float
    beta2: float

    def energy(self, weight: Floats) -> Floats:
        alpha, beta = self._line(weight >= self.cutoff)
        return (alpha + beta * weight) * weight

    def weight(self, energy: Floats, before: Floats) -> Floats:
        # Published lines seldom meet. Where they overlap the animal keeps to its line for as long as it can,
        # and where they leave a gap it waits at the cutoff, so that no energy is made or lost.
        end_of_first = (self.alpha1 + self.beta1 * self.cutoff) * self.cutoff
        step = (self.alpha2 + self.beta2 * self.cutoff) * self.cutoff - end_of_first
        alpha, beta = self._line(energy >= end_of_first + step * (before >= self.cutoff))
        weight = 2 * energy / (alpha + (alpha**2 + 4 * beta * energy) ** 0.5)
        in_gap = (energy > end_of_first) & (energy < end_of_first + step)
        return weight + in_gap * (self.cutoff - weight)

    def _line(self, heavy: Bools) -> tuple[Floats, Floats]:
        alpha = self.alpha1 + heavy * (self.alpha2 - self.alpha1)
        return alpha, self.beta1 + heavy * (self.beta2 - self.beta1)


class PowerDensity(NamedTuple):
    """Equation 3: alpha1 · W^beta1 J/g."""

    alpha1: float
    beta1: float

    def energy(self, weight: Floats) -> Floats:
        return self.alpha1 * weight ** (1 + self.beta1)

    def weight(self, energy: Floats, before: Floats) -> Floats:
        return (energy / self.alpha1) ** (1 / (1 + self.beta1))


Body = ConstantDensity | TwoLines | PowerDensity
