"""The sizes after a molt. A gain without scatter moves each class exactly; one with scatter needs a grid."""

from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from ..core.molt_model import MoltModel, gain_at_molt, gamma_shape_scale
from ..core.sizes import Sizes
from ..core.typing import Floats, Ints
from .batches import Batch

FINE = 0.005  # between the logarithms of neighbouring widths of the grid
MATTERS = 1e-7  # of the cohort: a model may give nonsense for fewer crabs than this
_TAIL = 1e-12
_POINTS = (np.arange(8) - 3.5) / 8  # stand for a class that is wider than a step


class Grid(NamedTuple):
    """Widths that are evenly spaced in their logarithms.

    A crab that lands between two of them is shared between them so that the mean stays exact. That adds a
    sixth of a squared step to the variance of each molt, unless it is `allowed_for`.
    """

    step: float = FINE
    allowed_for: bool = False


def coarse_grid(model: MoltModel, start: Sizes) -> Grid:
    """A grid with fewer widths, for the dearer solver: as coarse as the gain's own scatter hides."""
    widths = start.mean * np.array([1.0, 2, 4])
    gain, sd = gain_at_molt(model, widths, False)
    step = 2 * FINE if np.all(sd > 4 * FINE * (widths + gain)) else FINE
    return Grid(step, allowed_for=True)


class Gains:
    """Moves classes through a molt."""

    def __init__(self, model: MoltModel, grid: Grid) -> None:
        self._model, self._grid = model, grid
        self._rows: dict[complex, tuple[Ints, Floats]] = {}

    def after_molt(self, crabs: Batch) -> Batch:
        # A class holds the widths up to its upper end, but not that end itself, where a rule may jump.
        ends = np.concatenate([crabs.lower, np.nextafter(crabs.upper, crabs.lower)])
        matters = crabs.share > MATTERS
        gain, sd = gain_at_molt(self._model, ends, np.concatenate([matters, matters]))
        if sd.any():
            return self._scattered(crabs)
        lower, upper = crabs.lower + gain[: len(matters)], crabs.upper + gain[len(matters) :]
        return Batch(crabs.first, crabs.begun, crabs.mix, np.minimum(lower, upper), np.maximum(lower, upper))

    def _scattered(self, crabs: Batch) -> Batch:
        grid = self._grid
        nodes, before = self._onto_grid(crabs)
        widths = np.exp(grid.step * nodes)
        gain, sd = gain_at_molt(self._model, widths, False)
        if grid.allowed_for:
            sd = np.sqrt(np.maximum(sd**2 - (grid.step * (widths + gain)) ** 2 / 6, sd**2 / 4))
        # Where gain and SD are in proportion to width, one row of chances serves every node.
        keys = ((gain + 1j * sd) / widths).round(12).tolist()
        kinds = set(keys)
        self._add_rows(np.array(list(kinds - self._rows.keys())))
        if len(kinds) == 1:
            steps, chances = self._rows[keys[0]]
            counts, reached = np.full(len(keys), len(steps)), (nodes[:, None] + steps).ravel()
            chances = np.tile(chances, len(keys))
        else:
            rows = [self._rows[key] for key in keys]
            steps, chances = (np.concatenate(part) for part in zip(*rows, strict=True))
            counts = np.array([len(row[0]) for row in rows])
            reached = nodes.repeat(counts) + steps
        lowest, mix = _moved(before, counts, reached, chances)
        widths = np.exp(grid.step * (lowest + np.arange(mix.shape[1])))
        half = widths * grid.step / 2
        return Batch(crabs.first, crabs.begun, mix, widths - half, widths + half)

    def _add_rows(self, keys: Floats) -> None:
        """For gains of these relative means and SDs: the steps that a crab can take, and their chances."""
        if not keys.size:
            return
        mean = keys.real
        varies = (mean > 0) & (keys.imag > 1e-6 * mean)
        shape, scale = gamma_shape_scale(np.where(varies, mean, 1), np.where(varies, keys.imag, 1))
        reach = np.where(varies, scale * special.gammaincinv(shape, [[_TAIL], [1 - _TAIL]]), mean)
        low, high = (np.log1p(reach) / self._grid.step).astype(int)
        counts = high - low + 2
        row, stops = np.repeat(np.arange(len(keys)), counts), counts.cumsum()
        steps = np.arange(stops[-1]) + (low + counts - stops)[row]
        gain = np.expm1(self._grid.step * steps)
        # The slope of E[max(G − gain, 0)] is the chance of passing each gap between nodes.
        mean, shape, x = mean[row], shape[row], gain / scale[row]
        excess = mean * special.gammaincc(shape + 1, x) - gain * special.gammaincc(shape, x)
        excess = np.where(varies[row], excess, np.maximum(mean - gain, 0))
        passing, reaching = np.zeros((2, len(steps)))
        np.divide(excess[:-1] - excess[1:], gain[1:] - gain[:-1], out=passing[:-1], where=row[1:] == row[:-1])
        reaching[1:], reaching[stops - counts] = passing[:-1], 1
        chances = np.maximum(reaching - passing, 0)
        chances /= np.bincount(row, chances)[row]
        for key, start, stop in zip(keys.tolist(), (stops - counts).tolist(), stops.tolist(), strict=True):
            self._rows[key] = (steps[start:stop], chances[start:stop])

    def _onto_grid(self, crabs: Batch) -> tuple[Ints, Floats]:
        """The nodes in use, and the shares (group, node), with each class's mean kept."""
        step, middle, span = self._grid.step, crabs.middle, crabs.upper - crabs.lower
        span = span * (span > 1.01 * step * middle)
        points = middle[:, None] + (span[:, None] * _POINTS if span.any() else 0)
        below = np.floor(np.log(points) / step + 1e-10).astype(int)
        above = (points / np.exp(step * below) - 1) / np.expm1(step)
        above *= above > 1e-10  # a class that is on the grid stays on its own node
        counts, chances = np.full(len(span), 2 * points.shape[1]), np.hstack([1 - above, above])
        lowest, shares = _moved(crabs.mix, counts, np.hstack([below, below + 1]).ravel(), chances.ravel())
        used = np.flatnonzero(shares.any(axis=0))
        return lowest + used, shares[:, used] / points.shape[1]


def _moved(mix: Floats, counts: Ints, nodes: Ints, chances: Floats) -> tuple[int, Floats]:
    """`mix` after each class has gone to `counts` of the `nodes`: the lowest node, and the shares from it up."""
    lowest = int(nodes.min())
    width = int(nodes.max()) + 1 - lowest
    if len(counts) * width < 20_000:  # a small sparse matrix costs more to make than it saves
        cells = np.repeat(np.arange(len(counts)) * width, counts) + nodes - lowest
        return lowest, mix @ np.bincount(cells, chances, len(counts) * width).reshape(-1, width)
    return lowest, mix @ sparse.csr_array((chances, nodes - lowest, np.concatenate([[0], counts.cumsum()])))
