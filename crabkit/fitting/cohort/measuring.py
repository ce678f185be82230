"""From a cohort's true widths to the share of crabs recorded in each bin.

    recorded width = true width + normal error, then rounded or counted into a class

The error is added by Fourier transform on an even grid, so that trying another SD costs no new simulation.
"""

import numpy as np

from ...core.typing import Floats

NODES = 2048  # of the grid
CELLS = 8  # to a node: crabs are counted this finely, so that the shares change smoothly as they grow
STRAYS = 1e-3  # the share of crabs that may be of any width, so that one odd crab cannot decide a fit


class Ruler:
    """Bins whose `edges` run from −∞ to ∞, and the grid beneath them."""

    def __init__(self, edges: Floats) -> None:
        self.edges, largest = edges, edges[-2]
        # Crabs are followed to 1.5 times the largest edge. The margins take what the error spreads beyond.
        self.step, self.most_variance = 2.5 * largest / NODES, (largest / 5) ** 2
        self.below, self.used = NODES // 5, 3 * NODES // 5
        self.cuts = np.arange(1, self.used * CELLS) * self.step / CELLS
        place = (edges / self.step + self.below + 0.5).clip(0, NODES - 1e-6)
        self.node, self.fraction = place.astype(int), place % 1
        self.decay = (np.cos(2 * np.pi * np.fft.rfftfreq(NODES)) - 1) / self.step**2
        spans = np.maximum(np.diff(edges.clip(0, 1.5 * largest)), self.step)
        self.strays = STRAYS * spans / spans.sum()

    def transform(self, shares: Floats) -> np.ndarray:
        """The Fourier transform of `shares` (dates, cells), which lie below, between and above the `cuts`."""
        cells = (shares / shares.sum(axis=1, keepdims=True)).reshape(len(shares), self.used, CELLS)
        upward = (np.arange(CELLS) + 0.5) / CELLS  # sharing a cell between two nodes keeps its mean
        grid = np.zeros((len(shares), NODES))
        grid[:, self.below : self.below + self.used] = cells @ (1 - upward)
        grid[:, self.below + 1 : self.below + self.used + 1] += cells @ upward
        return np.fft.rfft(grid)

    def chances(self, transform: np.ndarray, variance: float) -> Floats:
        """The chance of each bin on each date, if the error of measurement has this `variance`."""
        grid = np.fft.irfft(transform * np.exp(variance * self.decay))
        below = grid.cumsum(axis=1)[:, self.node] - grid[:, self.node] * (1 - self.fraction)
        return (1 - STRAYS) * np.maximum(np.diff(below), 0) + self.strays
