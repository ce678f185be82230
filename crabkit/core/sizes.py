"""A size distribution, held as narrow classes of width."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from .checks import random_generator
from .typing import Floats, Ints


@dataclass(frozen=True, eq=False, repr=False)
class Sizes:
    """Crabs spread evenly between `lower` and `upper` mm in each class. A measured width has both equal.

    The classes are far narrower than the cube's bins and move with the crabs, so growth adds no error.
    """

    lower: Floats
    upper: Floats
    share: Floats
    description: str = "sizes"
    continued: bool = False  # whether these are the crabs of an earlier run, some days into it

    @property
    def mean(self) -> float:
        """The mean width in mm."""
        return float(self.share @ (self.lower + self.upper) / 2)

    @property
    def sd(self) -> float:
        """The standard deviation of width in mm."""
        return float(np.sqrt(self.share @ squared_distance(self.lower, self.upper, self.mean)))

    def sample(self, n: int, seed: int | np.random.Generator | None = None) -> Floats:
        """The widths of `n` crabs. Measured widths are all used equally often, as nearly as `n` allows."""
        rng = random_generator(seed)
        if np.array_equal(self.lower, self.upper):
            ranks = (rng.permutation(n) + rng.random()) / n
        else:
            ranks = rng.random(n)
        chosen = np.searchsorted(np.cumsum(self.share)[:-1], ranks, side="right")
        return rng.uniform(self.lower[chosen], self.upper[chosen])

    def __repr__(self) -> str:
        return f"<{self.description}: mean {self.mean:.4g} mm, SD {self.sd:.4g} mm>"


def squared_distance(lower: Floats, upper: Floats, center: Floats | float) -> Floats:
    """The mean of (width − center)² within each class."""
    return ((lower + upper) / 2 - center) ** 2 + (upper - lower) ** 2 / 12


def cut_classes(lower: Floats, upper: Floats, cuts: Floats) -> tuple[Ints, Ints, Floats, Floats, Floats]:
    """Cut classes at sorted widths. A crab exactly at a cut goes above it.

    For each piece: the class it came from, how many cuts lie below it, its fraction of that class, and its
    own lower and upper ends.
    """
    first = np.searchsorted(cuts, lower, side="right")
    count = np.maximum(np.searchsorted(cuts, upper, side="left") - first, 0) + 1
    parent = np.repeat(np.arange(len(lower)), count)
    place = np.arange(len(parent)) + (first + count - np.cumsum(count))[parent]
    walls = np.concatenate([[-np.inf], cuts, [np.inf]])
    low, high = np.maximum(lower[parent], walls[place]), np.minimum(upper[parent], walls[place + 1])
    span = (upper - lower)[parent]
    return parent, place, np.divide(high - low, span, out=np.ones_like(span), where=span > 0), low, high


def split(sizes: Sizes, cuts: Iterable[float]) -> Sizes:
    """The same crabs, in classes none of which straddles a cut."""
    parent, _, fraction, lower, upper = cut_classes(sizes.lower, sizes.upper, np.unique(list(cuts)))
    return replace(sizes, lower=lower, upper=upper, share=sizes.share[parent] * fraction)
