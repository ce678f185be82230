"""A survey's catches, as counts by date and size class."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ...core.errors import InputError, counted
from ...core.typing import Floats
from ...core.water import DAYS_PER_YEAR
from ...io.frequencies import SizeData
from ..common.dates import as_dates
from ..common.measurements import fractional_counts
from ..common.samples import Samples, read_samples

LIKELIHOOD_CLASSES, ELEFAN_CLASSES = 45, 18  # about so many, unless the user chooses
FEWEST_CLASSES, FEWEST_CRABS = 5, 30


@dataclass(frozen=True)
class Catches:
    """`counts` are by (sample, size class). `times` are in years, as in 2021.5. No sample is empty."""

    times: Floats
    edges: Floats
    counts: Floats
    dated: bool = True  # if not, `times` count from the user's day 0
    unit: str = "mm"
    empty: int = 0  # the number of dates on which nothing was caught

    @property
    def middles(self) -> Floats:
        """The middle of each class."""
        return (self.edges[1:] + self.edges[:-1]) / 2

    @property
    def step(self) -> float:
        """The usual width of a class."""
        return float(np.median(np.diff(self.edges)))

    @property
    def top(self) -> float:
        """The size of the largest crabs, strays apart."""
        return self.quantile(0.995)

    def quantile(self, share: float) -> float:
        """The size below which this share of all the crabs lies."""
        below = np.append(0, self.counts.sum(axis=0).cumsum())
        return float(np.interp(share * below[-1], below, self.edges))

    def by_month(self, *, fold: bool = False) -> Self:
        """The samples of each month added together. With `fold`, those of all years too."""
        times, n = self.times % 1 if fold else self.times, self.counts.sum(axis=1)
        month = np.floor(times * 12)
        member = np.unique(month)[:, None] == month
        return replace(self, times=member @ (n * times) / (member @ n), counts=member @ self.counts)

    def describe(self) -> str:
        """The numbers of crabs, dates and classes, for a fit's report."""
        empty = f" (and none on {self.empty} more)" if self.empty else ""
        return (
            f"{self.counts.sum():,.0f} crabs on {len(self.times)} dates{empty}, in classes of "
            f"{self.step:.3g} {self.unit}"
        )


def catches_for_likelihood(
    data: SizeData, date: Hashable, size: Hashable, bins: ArrayLike | None
) -> tuple[Catches, list[str]]:
    """Classes from the smallest crab up. The last is open: it stands for all larger crabs."""
    samples = read_samples(data, date, size)
    catches = _catches(samples, bins)
    filled = np.flatnonzero(catches.counts.any(axis=0))
    # Strays far above the rest go in the open class, so that they do not coarsen the others.
    far = int(np.searchsorted(catches.edges, 1.5 * catches.quantile(0.98)))
    last = filled[filled <= far][-1]
    joined = 1 if bins is not None else max(round((last - filled[0]) / LIKELIHOOD_CLASSES), 1)
    starts = np.arange(filled[0], min(far, filled[-1]) + 1, joined)
    counts, edges = np.add.reduceat(catches.counts, starts, axis=1), catches.edges[starts]
    # That no larger crab was caught is evidence too, unless a table simply ends there.
    beyond = last == filled[-1] and (not samples.measured.counted or last + 1 < len(catches.middles))
    end = catches.edges[min(starts[-1] + joined, len(catches.middles))]
    edges = np.append(edges, end + catches.step * joined * np.arange(1 + beyond))
    notes = samples.notes + fractional_counts(counts)
    return replace(catches, edges=edges, counts=np.pad(counts, ((0, 0), (0, int(beyond))))), notes


def catches_for_elefan(
    data: SizeData, date: Hashable, size: Hashable, bins: ArrayLike | None
) -> tuple[Catches, list[str]]:
    """A table's own classes, or single crabs in classes of a round width."""
    samples = read_samples(data, date, size)
    measured, notes = samples.measured, list(samples.notes)
    if bins is None and not measured.counted:
        wanted = max(float(np.ptp(measured.rows["size"].quantile([0.005, 0.995]))), 1e-3) / ELEFAN_CLASSES
        round_widths = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(wanted))
        width = round_widths[np.abs(np.log(round_widths / wanted)).argmin()]
        step = measured.rounding.step if measured.rounding else width
        bins = max(round(width / step), 1) * step
    catches = _catches(samples, bins)
    edges, counts = samples.binned(bins)
    widths = np.diff(edges)[counts.any(axis=0)]
    if widths.max() > 1.2 * widths[1:-1].min():
        notes.append(
            "Some size classes are open, or wider than others. They hold more crabs, which ELEFAN takes for "
            "a peak. Leave out an open class, join classes to one width with bins=, or use ck.fit_surveys."
        )
    return catches, notes


def _catches(samples: Samples, bins: ArrayLike | None) -> Catches:
    edges, counts = samples.binned(bins)
    caught = counts.any(axis=1)
    if caught.sum() < 2:
        raise InputError(
            "All the crabs were caught on one date, but growth shows only as modes move from date to date. "
            "Give samples from several dates, or find the modes of this one with ck.fit_modes."
        )
    if (classes := np.count_nonzero(counts.any(axis=0))) < FEWEST_CLASSES:
        raise InputError(
            f"The crabs fall in {counted(classes, 'size class')}, but modes need at least {FEWEST_CLASSES}. "
            "Use narrower classes, and check that size= names the column of sizes."
        )
    if counts.sum() < FEWEST_CRABS:
        raise InputError(
            f"The table holds {counts.sum():.3g} crabs, but modes cannot be followed in fewer than "
            f"{FEWEST_CRABS}. Give the numbers of crabs that were measured, not shares or densities."
        )
    edges = np.r_[max(edges[0], 0), edges[1:-1], np.nan_to_num(edges[-1], posinf=2 * edges[-2] - edges[-3])]
    times = samples.days / DAYS_PER_YEAR
    if samples.dated:
        dates = as_dates(samples.days)
        times = np.asarray(dates.year + (dates.day_of_year - 1) / (365 + dates.is_leap_year))
    unit = samples.measured.unit
    return Catches(times[caught], edges, counts[caught], samples.dated, unit, int((~caught).sum()))
