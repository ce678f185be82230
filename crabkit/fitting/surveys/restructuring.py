"""ELEFAN's peaks and troughs, and the score of the curves that pass through them.

The rules are those of Pauly & David (1981), as TropFishR 1.6.5 applies them.
"""

import numpy as np

from ...core.typing import Floats, Ints


def restructure(counts: Floats, window: int) -> Floats:
    """One sample's counts as points: positive where they stand above their moving average, else negative."""
    points, filled = np.zeros(len(counts)), np.flatnonzero(counts)
    if not filled.size:
        return points
    stretch = slice(filled[0], filled[-1] + 1)
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(counts[stretch], window // 2), window)
    average = windows.mean(axis=1)
    ratio = counts[stretch] / np.where(average > 0, average, 1.0)
    excess = ratio / ratio.mean() - 1
    # A peak among empty classes is a few stray crabs, and so is a trough among the largest.
    excess *= np.where(excess > 0, 0.5 ** (windows == 0).sum(axis=1), 1.0)
    excess[-1] = max(excess[-1], 0.0)
    excess[-2:-1] *= np.where(excess[-2:-1] < 0, 0.5, 1.0)
    peaks, troughs = excess[excess > 0].sum(), -excess[excess < 0].sum()
    excess[1 + excess < 1e-8] = 0.0
    points[stretch] = np.where(excess < 0, excess * peaks / (troughs or 1.0), excess)
    return points


class Peaks:
    """The restructured samples. A peak is a run of classes with positive points, in one sample.

    `available` (ELEFAN's ASP) is the sum of each peak's highest points: the most that a curve could earn.
    """

    def __init__(self, counts: Floats, edges: Floats, window: int) -> None:
        self.points, self.edges = np.array([restructure(row, window) for row in counts]), edges
        # A class of no points at each end takes the sizes that are outside all classes.
        self.padded = np.pad(self.points, ((0, 0), (1, 1))).ravel()
        positive = self.padded > 0
        self.peak = np.cumsum(positive & ~np.roll(positive, 1)) * positive  # 0 outside the peaks
        self.heights = np.zeros(self.peak.max() + 1)
        np.maximum.at(self.heights, self.peak, self.padded)
        self.available = float(self.heights.sum())

    def explained(self, sizes: Floats, curve: Ints, curves: int) -> Floats:
        """The points (ELEFAN's ESP) that each of several curves earns.

        `sizes` has a row for each cohort and a column for each sample; `curve` says whose each row is.
        A trough costs its points at every hit. A peak that is hit more than once earns its highest, once.
        """
        samples, classes = self.points.shape
        cell = np.searchsorted(self.edges, sizes, "right") + np.arange(samples) * (classes + 2)
        slot, slots = (self.peak[cell] + curve[:, None] * len(self.heights)).ravel(), len(self.heights)
        hits = np.bincount(slot, minlength=curves * slots).reshape(curves, slots)
        earned = np.bincount(slot, self.padded[cell].ravel(), curves * slots).reshape(curves, slots)
        return earned[:, 0] + np.where(hits > 1, self.heights, earned)[:, 1:].sum(axis=1)

    def score(self, explained: Floats) -> Floats:
        """Rn = 10^(ESP / ASP) / 10, which is 1 if every peak is hit at its top and no trough at all."""
        return 10 ** (explained / self.available) / 10
