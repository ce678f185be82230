"""A sample of widths, raw or already counted, as the histogram that modes are fitted to."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import check_number
from ...core.errors import InputError
from ...core.typing import Floats
from ...io.frequencies import Measured
from ...io.size_classes import MOST_BINS
from ..common.measurements import fractional_counts


class TooFewCrabs(InputError):
    """A sample is sound, but too small for the modes asked of it."""


class Histogram(NamedTuple):
    """`edges` run from −∞ to ∞, so every possible crab has a bin. `fine` bins are too narrow to draw."""

    edges: Floats
    counts: Floats
    notes: list[str]
    fine: bool = False
    unit: str = "mm"

    def compact(self) -> tuple[Floats, Floats]:
        """The edges and counts with each run of empty bins as one, which leaves the likelihood as it is."""
        kept = np.r_[True, (self.counts[:-1] > 0) | (self.counts[1:] > 0), True]
        return self.edges[kept], self.counts[kept[:-1]]


def as_histogram(sample: Measured, bins: ArrayLike | None, n: float | None = None) -> Histogram:
    """One sample in `bins`, scaled to `n` crabs if it holds densities."""
    if not sample.rows["count"].sum():
        raise TooFewCrabs(
            "The sample is empty: it has no crabs to find modes in. Check the rows and the column that you "
            "selected."
        )
    if n is not None and not sample.counted:
        raise InputError(
            f"n is {n!r}, but it is only for tables of densities. Raw widths are counted: omit it."
        )
    edges, notes = bin_edges(sample, bins)
    counts = sample.counts(edges)[0]
    if n is not None:
        counts *= check_number("n", n, at_least=1, hint="It is the number of crabs measured.") / counts.sum()
    else:
        notes += fractional_counts(counts, "So is the choice of modes. Give the number measured as n=.")
    return Histogram(edges, counts, notes, bins is None and not sample.counted, sample.unit)


def bin_edges(sample: Measured, bins: ArrayLike | None) -> tuple[Floats, list[str]]:
    """Edges from −∞ to ∞, and a warning if the readings heap up on round numbers."""
    edges, notes = _edges(sample, bins), []
    if (favoured := favoured_step(sample)) and np.median(np.diff(edges[1:-1])) < 0.9 * favoured:
        first, last = np.round(sample.rows["size"].agg(["min", "max"]) / favoured)
        if bins is None:
            edges = _edges(sample, favoured * (np.arange(first - 1, last + 2) + 0.5 - 1e-4))
        notes.append(
            f"Far more readings are multiples of {favoured:g} than lie beside them, so some crabs were "
            "rounded more coarsely than the rest. "
            + (
                "Bins of that width were used."
                if bins is None
                else "Omit bins, or the heaps may pass for modes."
            )
        )
    return edges, notes


def _edges(sample: Measured, bins: ArrayLike | None) -> Floats:
    edges = sample.edges(bins)
    if bins is not None and np.ndim(bins):  # beyond the edges asked for, the bins are open
        ends = np.asarray(bins, dtype=float)[[0, -1]]
        first, last = sample.rounding.between_readings(ends) if sample.rounding else ends
        edges = edges[(edges > first - 1e-8) & (edges < last + 1e-8)]
    elif not sample.counted:
        edges = np.r_[2 * edges[0] - edges[1], edges, 2 * edges[-1] - edges[-2]]
    return np.unique(np.r_[-np.inf, edges, np.inf])


def favoured_step(sample: Measured) -> float | None:
    """The coarser step on which readings heap up, if they do, such as 5 mm among whole millimetres."""
    rows = sample.rows[sample.rows["count"] > 0]
    if sample.rounding is None or (rows["count"] % 1).any():
        return None
    sizes, (origin, step) = rows["size"].to_numpy(), sample.rounding
    if (
        abs(origin / step - round(origin / step)) > 0.25
    ):  # the middles of classes, which are not round numbers
        return None
    step = max(step, 10 ** np.ceil(np.log10(sizes.max() / MOST_BINS)))
    finest, factor = step, 1
    while factor:
        step *= factor
        tally = np.bincount(np.round(sizes / step).astype(int), rows["count"]).astype(float)
        factor = next((each for each in (5, 2, 10) if _heaps_at(tally, each)), 0)
    return step if step > finest else None


def _heaps_at(tally: Floats, every: int) -> bool:
    """Whether most multiples stand above their neighbours, leaving aside two that may be narrow modes."""
    tally = np.r_[tally, 0]
    places = np.arange(every, tally.size - 1, every)
    on, beside = tally[places], (tally[places - 1] + tally[places + 1]) / 2
    judged = np.argsort(on - beside)[:-2]
    on, beside = (each[judged][(on + beside)[judged] >= 2] for each in (on, beside))
    excess = on.sum() - beside.sum()
    tall = excess > max(0.4 * beside.sum(), 3.5 * np.sqrt(on.sum() + beside.sum() / 2))
    return bool(on.size >= 3 and tall and np.mean(on > beside) >= 0.75)
