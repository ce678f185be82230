"""The sizes after a molt whose gain varies from crab to crab, solved on a fine grid of widths."""

from collections.abc import Callable

import numpy as np
from scipy import sparse, special

from .typing import Floats, Ints

STEP = 0.005  # between the logarithms of neighbouring widths of the grid
_TAIL = 1e-12
_POINTS = (np.arange(8) - 3.5) / 8  # stand for a class that is wider than a step


def gamma_shape_scale(mean: Floats, sd: Floats) -> tuple[Floats, Floats]:
    """The gamma distribution with this mean and SD. A gain drawn from it is never negative."""
    return (mean / sd) ** 2, sd**2 / mean


class Spread:
    """Moves classes through a molt. `gain(widths)` gives the mean and SD of the gain in mm.

    A crab that lands between two widths of the grid is shared between them so that the mean stays exact.
    That adds about 0.2% of width to the SD of each molt, in quadrature. If `proportional`, mean and SD
    are both in proportion to width, and one row of chances serves every width.
    """

    def __init__(self, gain: Callable[[Floats], tuple[Floats, Floats]], proportional: bool) -> None:
        self._gain = gain
        self._proportional = proportional
        self._rows: dict[int, tuple[Ints, Floats]] = {}

    def __call__(self, mix: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats, Floats]:
        """The shares (group, class) and the classes' ends after the molt."""
        nodes, before = _onto_grid(mix, lower, upper)
        if self._proportional:
            steps, chances = self._row(0)
            counts, ends = np.full(len(nodes), len(steps)), (nodes[:, None] + steps).ravel()
            chances = np.tile(chances, len(nodes))
        else:
            rows = [self._row(node) for node in nodes.tolist()]
            counts = np.array([len(row[0]) for row in rows])
            ends, chances = (np.concatenate(part) for part in zip(*rows, strict=True))
        lowest = ends.min()
        move = sparse.csr_array((chances, ends - lowest, np.concatenate([[0], np.cumsum(counts)])))
        widths = np.exp(STEP * (lowest + np.arange(move.shape[1])))
        return before @ move, widths * (1 - STEP / 2), widths * (1 + STEP / 2)

    def _row(self, node: int) -> tuple[Ints, Floats]:
        """The nodes that a crab at this node can reach, and its chance of each."""
        if node not in self._rows:
            width = np.exp(STEP * np.array([node]))
            mean, sd = self._gain(width)
            if mean[0] <= 0:
                self._rows[node] = (np.array([node]), np.ones(1))
                return self._rows[node]
            shape, scale = gamma_shape_scale(mean, sd)
            low, high = np.log1p(scale * special.gammaincinv(shape, [_TAIL, 1 - _TAIL]) / width) / STEP
            reach = node + np.arange(int(low), int(high) + 2)
            gain = np.maximum(np.exp(STEP * reach) - width, 0)
            # The slope of E[max(G − gain, 0)] is the chance of passing each gap between nodes.
            excess = mean * special.gammaincc(shape + 1, gain / scale)
            excess -= gain * special.gammaincc(shape, gain / scale)
            chances = np.maximum(np.diff(np.diff(excess) / np.diff(gain), prepend=-1, append=0), 0)
            self._rows[node] = (reach, chances / chances.sum())
        return self._rows[node]


def _onto_grid(mix: Floats, lower: Floats, upper: Floats) -> tuple[Ints, Floats]:
    """The nodes in use, and the shares (group, node), with each class's mean kept."""
    middle, span = (lower + upper) / 2, upper - lower
    points = middle[:, None] + np.outer(span * (span > 1.01 * STEP * middle), _POINTS)
    below = np.floor(np.log(points) / STEP).astype(int)
    above = np.clip((points / np.exp(STEP * below) - 1) / np.expm1(STEP), 0, 1)
    nodes = np.arange(below.min(), below.max() + 2)
    onto = sparse.csr_array(
        (
            np.hstack([1 - above, above]).ravel() / len(_POINTS),
            np.hstack([below, below + 1]).ravel() - nodes[0],
            np.arange(len(lower) + 1) * 2 * len(_POINTS),
        )
    )
    shares = mix @ onto
    used = shares.any(axis=0)
    return nodes[used], shares[:, used]
