"""Sizes measured on several dates, for the fits that follow crabs through time."""

import re
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...core.columns import find_column, number_column
from ...core.errors import InputError, listing
from ...core.typing import Floats, Ints
from ...io.counts import TOTAL, words
from ...io.frequencies import HEADING, Measured, SizeData, read_sizes
from .dates import as_dates, day_column, day_warnings
from .measurements import odd_values, size_codes

_MONTH = re.compile(r"(?:19|20)\d\d[-/ ](?:\d\d?|[^\W\d]{3,})|(?:[^\W\d]{3,}|\d\d?)[-/ ](?:19|20)\d\d")


@dataclass(frozen=True)
class Samples:
    """`days` rise, and include those on which nothing was caught. `sample` gives each row's place in them."""

    measured: Measured
    sample: Ints
    days: Floats
    dated: bool  # if so, days count from 1 January 1970; if not, they are the user's own numbers
    notes: list[str]

    @property
    def dates(self) -> pd.Index:
        """The days as the user thinks of them."""
        return pd.Index(as_dates(self.days) if self.dated else self.days, name="date")

    @property
    def crabs(self) -> Floats:
        """The number of crabs on each day."""
        return np.bincount(self.sample, self.measured.rows["count"], self.days.size).astype(float)

    def binned(self, bins: ArrayLike | None = None) -> tuple[Floats, Floats]:
        """Edges that all days share, as in `Measured.edges`, and the counts as (days, bins)."""
        edges = self.measured.edges(bins)
        return edges, self.measured.counts(edges, self.sample, self.days.size)


def read_samples(data: SizeData, date: Hashable = "date", size: Hashable | None = None) -> Samples:
    """Dated sizes in any shape that `read_sizes` reads. The dates may be a column or a wide table's headings.

    >>> samples = read_samples({"width": [10, 20, 40], "2021-05-15": [4, 1, 0], "2021-06-15": [0, 2, 3]})
    >>> samples.binned()
    (array([ 5., 15., 25., 35., 45.]), array([[4., 1., 0., 0.],
           [0., 2., 0., 3.]]))
    """
    measured = read_sizes(data, size, keep=[date])
    source, written, notes = _written_dates(measured, date)
    days, dated = sample_days(written, headings=source == [HEADING])
    counts, notes = measured.rows["count"].to_numpy(), size_notes(measured) + notes
    notes += [] if dated else day_warnings(written.to_frame(), written.name)
    if (lost := np.isnan(days) & (counts > 0)).any():
        notes.append(
            f"{counts[lost].sum():,.6g} of {counts.sum():,.6g} crabs have no date, and were left out (row "
            f"{listing(measured.rows.index[lost].unique())})."
        )
    measured, days = measured.select(~np.isnan(days)), days[~np.isnan(days)]
    if not measured.rows["count"].sum():
        raise InputError("The table has no crab with both a date and a size. Check the rows and the columns.")
    distinct, sample = np.unique(days, return_inverse=True)
    samples = Samples(measured, sample, distinct, dated, notes + _pooled(measured, sample, source))
    samples.notes.extend(_stray_dates(samples))
    return samples


def _stray_dates(samples: Samples) -> list[str]:
    """A sentence about a first or last date that lies so far from the others that its year may be a slip."""
    days, sentences = samples.days, []
    for end, rest in ((0, days[1:]), (days.size - 1, days[:-1])) if days.size > 3 else ():
        gap, span = np.abs(rest - days[end]).min(), float(np.ptp(rest))
        if gap > (max(span, 200) if 0 < samples.crabs[end] <= 2 else 3 * max(span, 365)):
            when = f"{samples.dates[end]:%Y-%m-%d}" if samples.dated else f"Day {days[end]:g}"
            sentences.append(
                f"{when} (row {listing(samples.measured.rows.index[samples.sample == end].unique(), 3)}) is "
                f"{gap:,.0f} days from any other sample. It is used as it stands: check it for a slip."
            )
    return sentences


def size_notes(measured: Measured) -> list[str]:
    """The reader's notes, and a sentence about sizes that seem to be codes or in another unit."""
    sizes, name = measured.rows["size"][(measured.rows["count"] > 0).to_numpy()], measured.heading
    return measured.notes + (size_codes(sizes, name) if measured.counted else odd_values(sizes, name, "mm"))


def sample_days(written: pd.Series, headings: bool = False) -> tuple[Floats, bool]:
    """The days of a column of dates or day numbers, and whether they were dates."""
    try:
        days, dated = day_column(written.to_frame(), written.name)
    except InputError:
        if not headings:
            raise
        raise InputError(
            f"The columns of counts are headed {listing(map(repr, written.unique()), 12)}, but each heading "
            "must be a day number or a clear date such as 2002-07-15. Rename them, or leave out those that "
            "are no samples."
        ) from None
    if not dated and len(known := days.dropna()) and known.between(1850, 2150).all():
        raise InputError(
            f"The dates {listing(known.unique().astype(int), 3)} look like years, but numbers are "
            "read as days. Write them as dates, such as 2004-07-01."
        )
    return days.to_numpy(), dated


def _written_dates(measured: Measured, date: Hashable) -> tuple[list[Hashable], pd.Series, list[str]]:
    """The columns that date the rows, the dates as they are written, and what was assumed of them."""
    labels = measured.labels
    plain = {words(name): name for name in labels.columns}
    source: list[Hashable] = [plain[words(date)]] if words(date) in plain else []
    if not source and date == "date" and {"year", "month"} <= plain.keys():
        source = [plain[part] for part in ("year", "month", "day") if part in plain]
        parts = [labels[name].astype("string").str.removesuffix(".0") for name in source]
        if "day" in plain:
            parts[2] = number_column(labels, plain["day"]).astype("Int64").astype("string")
        written = parts[0].str.cat([part.to_numpy(na_value=None) for part in parts[1:]], sep="-")
    else:
        if not source and date == "date" and measured.counted:
            source = [HEADING] if HEADING in labels else list(measured.sample_labels().columns)
            if not source:
                raise InputError(
                    "The table holds one sample, with no date. Add a column 'date', or use ck.fit_modes."
                )
        source = source if len(source) == 1 else [find_column(labels, date)]
        written = labels[source[0]]
    written = written.rename(written.name if len(source) == 1 else "date")
    texts = [str(each).strip() for each in written.dropna().unique()] if written.dtype.kind == "O" else []
    if not texts or not all(map(_MONTH.fullmatch, texts)):
        return source, written, []
    middles = {
        each: f"{text}-15" if text[:4].isdigit() else f"15-{text}"
        for each, text in zip(written.dropna().unique(), texts, strict=True)
    }
    note = f"The dates ({listing(texts, 3)}) are whole months, so each was taken as the 15th."
    return source, written.astype(object).map(middles), [note]


def _pooled(measured: Measured, sample: Ints, source: list[Hashable]) -> list[str]:
    """A warning if the counts of several samples, such as sexes or sites, were added up on one date."""
    labels = measured.sample_labels().drop(columns=source, errors="ignore")
    classes = pd.DataFrame({"sample": sample, "lower": measured.rows["lower"].to_numpy()}).dropna()
    mixed = [name for name in labels if labels[name].groupby(sample).nunique().max() > 1]
    if not mixed or not classes.duplicated().any():
        return []
    for name in mixed:
        if totals := [each for each in labels[name].unique() if TOTAL.fullmatch(str(each)) and len(each) > 1]:
            raise InputError(
                f"The rows with {totals[0]!r} in column {name!r} count the same crabs as the others. Leave "
                "out either those rows or the rest."
            )
    named = listing(labels[HEADING].unique() if mixed == [HEADING] else map(repr, mixed))
    return [
        f"The counts on each date were added up over {named}. Select one series to fit it alone, or add them "
        "up yourself."
    ]
