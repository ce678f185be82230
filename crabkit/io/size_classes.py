"""The limits of size classes, from their labels or from the step to which single crabs were read."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core.checks import check_array, check_number
from ..core.errors import InputError, listing
from ..core.typing import Bools, Floats

FINE_BINS = 150  # across the bulk of single crabs, so that binning loses almost nothing
MOST_BINS = 20_000

_NUMBER = r"(\d+(?:\.\d+)?(?:e[-+]?\d+)?|-?inf)"
_ROUND_STEPS = np.outer(10.0 ** np.arange(1, -7, -1), [1, 0.5, 0.4, 0.25, 0.2]).ravel()


class Rounding(NamedTuple):
    """Sizes were read to the nearest of `origin` + a whole number of `step`s."""

    origin: float
    step: float

    def nearest(self, sizes: Floats) -> Floats:
        """The reading of each size."""
        return self.origin + self.step * np.round((sizes - self.origin) / self.step)

    def between_readings(self, edges: Floats) -> Floats:
        """Edges moved to midway between two readings: crabs read as 10 to 19 mm measured 9.5 to 19.5."""
        return self.origin + self.step * (np.ceil((edges - self.origin) / self.step - 1e-6) - 0.5)


def find_rounding(sizes: Floats, counts: Floats) -> Rounding:
    """The coarsest step on which nine readings in ten fall.

    >>> inches = np.repeat([3, 3.25, 3.5, 3.75, 4, 4.25], 5)
    >>> find_rounding((25.4 * inches).round(), np.ones(30))
    Rounding(origin=76.238095238, step=6.371428571)
    """
    values, which = np.unique(sizes, return_inverse=True)
    counts = np.bincount(which, counts).astype(float)
    origin = values[counts.argmax()]
    others = values != origin
    for step in _ROUND_STEPS:
        steps = (values[others] - origin) / step
        if counts[others] @ (np.abs(steps - steps.round()) < 1e-4) >= 0.9 * counts[others].sum():
            break
    return _coarser_step(values, counts, step) or Rounding(float(origin), float(step))


def _coarser_step(values: Floats, counts: Floats, written_to: float) -> Rounding | None:
    """A step that is no round number, such as 3 mm or a quarter inch, seen in readings that recur."""
    common = counts >= max(2, 0.05 * counts.max())
    if common.sum() < 5 or counts.sum() < 2 * values.size:
        return None
    gaps = np.diff(values[common])
    step = gaps[gaps < np.quantile(gaps, 0.25, method="lower") * 1.1 + written_to].mean()
    steps = np.r_[0, np.cumsum(np.round(gaps / step))]
    step, origin = np.polyfit(steps, values[common], 1)
    rounding = Rounding(round(float(origin), 9), round(float(step), 9))
    on_a_step = np.abs(values - rounding.nearest(values)) <= 0.65 * written_to + 1e-5 * step
    return rounding if step > 1.45 * written_to and counts @ on_a_step >= 0.9 * counts.sum() else None


def class_ends(label: object) -> tuple[float, float] | None:
    """The ends of a size class, which are equal for a single number. None if the label is not a class."""
    text = unicodedata.normalize("NFKC", str(label)).strip().casefold()
    text = re.sub(r"(?<=\d)\s*[mc]m\b|^(x|cw|size|width|l)[ _]?(?=\d)", "", text)
    bracketed = re.fullmatch(rf"[(\[]{_NUMBER}, ?{_NUMBER}[)\]]", text)
    text = text.replace(",", ".")
    if found := bracketed or re.fullmatch(rf"{_NUMBER} ?(?:-|–|to|_) ?<?{_NUMBER}", text):
        return float(found[1]), float(found[2])
    if found := re.fullmatch(rf"(?:<=?|≤|under|below|up to) ?{_NUMBER}", text):
        return -np.inf, float(found[1])
    if found := re.fullmatch(
        rf"(?:>=?|≥|over|above) ?{_NUMBER}|{_NUMBER} ?(?:\+|plus|(?:and|or|&) (?:over|up|above|more))", text
    ):
        return float(found[1] or found[2]), np.inf
    return (float(text), float(text)) if re.fullmatch(_NUMBER, text) else None


def labelled_classes(labels: Iterable[object], place: float | None = None) -> tuple[Floats, Floats]:
    """The lower and upper limit of each class.

    `place` says where in its class a single number lies: 0 at the lower limit, 0.5 midway, 1 at the upper.
    If None it is midway, unless an open class shows otherwise, as "160+" does after 140 and 150.
    """
    labels = list(labels)
    ends = {label: class_ends(label) for label in set(labels)}
    if bad := [repr(label) for label in dict.fromkeys(labels) if ends[label] is None]:
        raise InputError(
            f"The size classes include {listing(bad)}, but each must be a midpoint or a range such as "
            "'10-15', '<10' or '100+'. Correct or remove those."
        )
    lower, upper = np.array([ends[label] for label in labels], dtype=float).reshape(-1, 2).T
    single = lower == upper
    if not single.any():
        return close_gaps(lower, upper)
    numbers, top, bottom = lower[single], np.isposinf(upper), np.isneginf(lower)
    step = even_step(numbers)
    if step is None:
        raise InputError(
            f"The sizes {listing(f'{size:g}' for size in np.unique(numbers))} are too few or not evenly "
            "spaced, so the width of their classes is unknown. Give the columns lower, upper and count."
        )
    if place is None:
        place = _place((lower[top] - numbers.max()) / step, (numbers.min() - upper[bottom]) / step, step)
    lower, upper = lower - place * step * single, upper + (1 - place) * step * single
    # An open class starts at the nearest limit of the others, and no nearer than its neighbour's end.
    last, first = upper[single].max(), lower[single].min()
    lower[top] = last + step * np.floor((lower[top] - last) / step + 0.25).clip(0)
    upper[bottom] = first - step * np.floor((first - upper[bottom]) / step + 0.25).clip(0)
    return lower, upper


def _place(steps_above: Floats, steps_below: Floats, step: float) -> float:
    """Where single numbers lie in their classes, from how many steps beyond them the open classes begin."""
    beyond = np.r_[steps_above, steps_below]
    if step <= 1 or not beyond.size or not np.allclose(beyond, beyond.round()):
        return 0.5  # sizes to the nearest mm are readings, whatever the last class is called
    lower_limits = steps_above[0] > 0.5 if steps_above.size else steps_below[0] < 0.5
    return 0.0 if lower_limits else 1.0


def even_step(sizes: Floats) -> float | None:
    """The width of evenly spaced classes, of which the empty ones may be left out."""
    steps = np.diff(np.unique(sizes))
    even = steps.size and np.allclose(steps / steps.min(), np.round(steps / steps.min()), atol=0.01, rtol=0)
    return float(steps.min()) if even else None


def close_gaps(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Classes 10-14 and 15-19 are of sizes rounded to 1 mm, so they are made to meet at 14.5."""
    closed = np.isfinite(lower) & np.isfinite(upper)
    starts, ends = np.unique(lower[closed])[1:], np.unique(upper[closed])[:-1]
    gap = np.round(starts - ends, 9).min() if 0 < len(starts) == len(ends) else 0
    if not 0 < gap <= 1:
        return lower, upper
    open_below, open_above = (
        np.isneginf(lower) & np.isin(upper, lower),
        np.isposinf(upper) & np.isin(lower, upper),
    )
    return lower - gap / 2 + gap * open_above, upper + gap / 2 - gap * open_below


def with_missing_classes(lower: Floats, upper: Floats) -> Floats:
    """The limits of all the classes, with those of any that an even series has left out."""
    edges = np.union1d(lower, upper)
    widths = np.unique((upper - lower)[np.isfinite(upper - lower)].round(7))
    finite = edges[np.isfinite(edges)]
    if widths.size != 1 or np.ptp(finite) > MOST_BINS * widths[0]:
        return edges
    filled = np.linspace(finite[0], finite[-1], round(np.ptp(finite) / widths[0]) + 1)
    nearest = np.abs(np.interp(filled, finite, np.arange(finite.size)).round()).astype(int)
    return np.union1d(edges, filled[np.abs(filled - finite[nearest]) > widths[0] / 2].round(9))


def inside_a_class(edges: Floats, lower: Floats, upper: Floats) -> Bools:
    """Which edges lie inside a class."""
    begun, ended = (
        np.searchsorted(np.sort(lower), edges - 4e-9),
        np.searchsorted(np.sort(upper), edges + 4e-9),
    )
    return (begun > ended) & np.isfinite(edges)


def wanted_edges(sizes: pd.Series, bins: ArrayLike | None, rounding: Rounding | None) -> Floats:
    """The edges that `bins` asks for: a width, edges, or None for fine bins across these sizes."""
    if bins is not None and np.ndim(bins) > 0:
        edges = check_array("bins", bins)
        if edges.ndim != 1 or edges.size < 3 or not np.all(np.diff(edges) > 0):
            raise InputError("bins must be a bin's width in mm, or three or more edges in rising order.")
        return edges
    if bins is None and rounding:
        bulk = np.ptp(np.quantile(sizes, [0.02, 0.98], method="nearest"))
        wide = rounding.step * max(1, round(bulk / FINE_BINS / rounding.step))
    else:
        wide = check_number("bins", bins, above=0, hint="Give the width of a bin in mm, or a list of edges.")
    if np.ptp(sizes) > MOST_BINS * wide:
        raise InputError(
            f"The widths run from {sizes.min():g} to {sizes.max():g} (row {sizes.idxmax()}), which is too "
            f"many bins of {wide:g}. Check those values, or give wider bins=."
        )
    return wide * np.arange(np.floor(sizes.min() / wide + 1e-9), np.floor(sizes.max() / wide + 1e-9) + 2)
