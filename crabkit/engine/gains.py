"""The sizes after a molt. A gain without scatter moves each class exactly; one with scatter needs a grid."""

import numpy as np
from scipy import sparse, special

from ..core.molt_model import MoltModel, gain_at_molt, gamma_shape_scale
from ..core.typing import Floats, Ints
from .batches import Batch

FINE = 0.005  # between the logarithms of neighbouring widths of the grid
MATTERS = 1e-7  # of the cohort: a model may give nonsense for fewer crabs than this
_TAIL = 1e-12
_POINTS = (np.arange(8) - 3.5) / 8  # stand for a class that is wider than a step


class Gains:
    """Moves classes through a molt. Node n of the grid is the width e^(n · step).

    A crab that lands between two nodes is shared between them so that the mean stays exact. That adds 0.4
    of a step to the SD of each molt, in quadrature. With `by_density`, a gain that spans many nodes is
    read off its density at each, which is quicker and adds nothing.
    """

    def __init__(self, model: MoltModel, step: float = FINE, by_density: bool = False) -> None:
        self.model, self.step, self._by_density = model, step, by_density
        self._rows: dict[complex, tuple[Ints, Floats]] = {}

    def after_molt(self, crabs: Batch) -> Batch:
        # A class holds the widths up to its upper end, but not that end itself, where a rule may jump.
        ends = np.concatenate([crabs.lower, np.nextafter(crabs.upper, crabs.lower)])
        matters = crabs.share > MATTERS
        gain, sd = gain_at_molt(self.model, ends, np.concatenate([matters, matters]))
        if not sd.any():
            low, high = crabs.lower + gain[: len(matters)], crabs.upper + gain[len(matters) :]
            return Batch(crabs.first, crabs.begun, crabs.mix, np.minimum(low, high), np.maximum(low, high))
        lowest, before = self.onto_grid(crabs.mix, crabs.lower, crabs.upper)
        used = np.flatnonzero(before.any(axis=0))
        lowest, mix = self.spread(lowest + used, before[:, used])
        return Batch(crabs.first, crabs.begun, mix, *self.classes(lowest + np.arange(mix.shape[1])))

    def classes(self, nodes: Ints) -> tuple[Floats, Floats]:
        """The lower and upper ends of the classes that these nodes stand for."""
        widths = np.exp(self.step * nodes)
        return widths * (1 - self.step / 2), widths * (1 + self.step / 2)

    def onto_grid(self, mix: Floats, lower: Floats, upper: Floats) -> tuple[int, Floats]:
        """The lowest node, and the shares (group, node) from it up, with each class's mean kept."""
        middle, span = (lower + upper) / 2, upper - lower
        span = span * (span > 1.01 * self.step * middle)
        points = middle[:, None] + (span[:, None] * _POINTS if span.any() else 0)
        below = np.floor(np.log(points) / self.step + 1e-10).astype(int)
        above = (points / np.exp(self.step * below) - 1) / np.expm1(self.step)
        above *= above > 1e-10  # a class that is on the grid stays on its own node
        chances = np.hstack([1 - above, above]).ravel() / points.shape[1]
        return _moved(
            mix, np.full(len(span), 2 * points.shape[1]), np.hstack([below, below + 1]).ravel(), chances
        )

    def spread(self, nodes: Ints, before: Floats) -> tuple[int, Floats]:
        """The lowest node after a molt of the shares (group, node), and the shares from it up."""
        widths = np.exp(self.step * nodes)
        gain, sd = gain_at_molt(self.model, widths, False)
        # Where gain and SD are in proportion to width, one row of chances serves every node. A complex
        # number holds the pair, so that it can be looked up.
        keys = ((gain + 1j * sd) / widths).round(12).tolist()
        kinds = set(keys)
        self._add_rows(np.array(list(kinds - self._rows.keys())))
        if len(kinds) == 1:
            steps, chances = self._rows[keys[0]]
            reached = (nodes[:, None] + steps).ravel()
            return _moved(before, np.full(len(keys), len(steps)), reached, np.tile(chances, len(keys)))
        rows = [self._rows[key] for key in keys]
        steps, chances = (np.concatenate(part) for part in zip(*rows, strict=True))
        counts = np.array([len(row[0]) for row in rows])
        return _moved(before, counts, nodes.repeat(counts) + steps, chances)

    def _add_rows(self, keys: Floats) -> None:
        """For gains of these relative means and SDs: the steps that a crab can take, and their chances."""
        if not keys.size:
            return
        mean, sd = keys.real, keys.imag
        varies = (mean > 0) & (sd > 1e-6 * mean)
        shape, scale = gamma_shape_scale(np.where(varies, mean, 1), np.where(varies, sd, 1))
        reach = np.where(varies, scale * special.gammaincinv(shape, [[_TAIL], [1 - _TAIL]]), mean)
        low, high = (np.log1p(reach) / self.step).astype(int)
        counts = high - low + 2
        row, stops = np.repeat(np.arange(len(keys)), counts), counts.cumsum()
        steps = np.arange(stops[-1]) + (low + counts - stops)[row]
        gain = np.expm1(self.step * steps)
        if self._by_density and np.all((shape > 8) & (sd > 1.5 * self.step * (1 + mean))):
            ratio = gain / mean[row]
            chances = np.exp(special.xlogy(shape[row] - 1, ratio) - shape[row] * (ratio - 1)) * (1 + gain)
        else:
            # The slope of E[max(G − gain, 0)] is the chance of passing each gap between nodes.
            mean, shape, x = mean[row], shape[row], gain / scale[row]
            excess = mean * special.gammaincc(shape + 1, x) - gain * special.gammaincc(shape, x)
            excess = np.where(varies[row], excess, np.maximum(mean - gain, 0))
            passing, reaching = np.zeros((2, len(steps)))
            np.divide(-np.diff(excess), np.diff(gain), out=passing[:-1], where=row[1:] == row[:-1])
            reaching[1:], reaching[stops - counts] = passing[:-1], 1
            chances = np.maximum(reaching - passing, 0)
        chances /= np.bincount(row, chances)[row]
        for key, start, stop in zip(keys.tolist(), (stops - counts).tolist(), stops.tolist(), strict=True):
            self._rows[key] = (steps[start:stop], chances[start:stop])


def _moved(mix: Floats, counts: Ints, nodes: Ints, chances: Floats) -> tuple[int, Floats]:
    """`mix` after each class has gone to `counts` of the `nodes`: the lowest node, and the shares from it."""
    lowest = int(nodes.min())
    width = int(nodes.max()) + 1 - lowest
    if len(counts) * width < 20_000:  # a small sparse matrix costs more to make than it saves
        cells = np.repeat(np.arange(len(counts)) * width, counts) + nodes - lowest
        return lowest, mix @ np.bincount(cells, chances, len(counts) * width).reshape(-1, width)
    return lowest, mix @ sparse.csr_array((chances, nodes - lowest, np.concatenate([[0], counts.cumsum()])))
