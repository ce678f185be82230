"""A sample of widths, raw or already counted, as the histogram that modes are fitted to."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...core.checks import check_array, check_number
from ...core.columns import as_table, take_columns
from ...core.errors import InputError, listing
from ...core.typing import Floats
from ...io.frequencies import is_frequency_table, size_frequencies

FINE_BINS = 150  # across the bulk of a raw sample, so that binning loses almost nothing
MOST_BINS = 20_000
EMPTY = (
    "The sample is empty: it has no crabs to find modes in. Check the rows and the column that you selected."
)


class TooFewCrabs(InputError):
    """A sample is sound, but too small for the modes asked of it."""


class Histogram(NamedTuple):
    """`edges` run from −∞ to ∞, so every possible crab has a bin. `fine` bins are too narrow to draw."""

    edges: Floats
    counts: Floats
    notes: list[str]
    fine: bool = False

    def compact(self) -> tuple[Floats, Floats]:
        """The edges and counts with each run of empty bins as one, which leaves the likelihood as it is."""
        kept = np.r_[True, (self.counts[:-1] > 0) | (self.counts[1:] > 0), True]
        return self.edges[kept], self.counts[kept[:-1]]


def as_histogram(data: Any, size: Hashable | None, bins: Any, n: float | None) -> Histogram:
    """Widths, a table with a row for each crab, or a size-frequency table of one sample."""
    if isinstance(data, pd.Series) and data.name in ("count", "proportion"):  # from value_counts
        data = data.rename("count").rename_axis("width").reset_index()
    if isinstance(data, pd.DataFrame | Mapping):
        data = as_table(data)
        if data.empty:
            raise TooFewCrabs(EMPTY)
        if size is None and data.shape[1] > 1:
            if is_frequency_table(data):
                return _counted(size_frequencies(data), bins, n)
            if "width" not in data:
                raise InputError(
                    f"The columns {listing(map(repr, data.columns))} are not a size-frequency table (lower, "
                    "upper, count). If each row is a crab, name its column of widths with size=."
                )
            size = "width"
        size = data.columns[0] if size is None else size
    else:
        if not isinstance(data, list | tuple) and np.ndim(data) != 1:
            raise InputError(
                "data must be a list of widths or a table. Read a file with ck.read_table(path), and give "
                "counts as a table with the columns lower, upper and count."
            )
        widths = data if isinstance(data, pd.Series | list | tuple) else check_array("data", data)
        data, size = pd.DataFrame({"width": widths}), "width"
    if n is not None:
        raise InputError(
            f"n is {n!r}, but it is only for tables of densities. Raw widths are counted: omit it."
        )
    rows, notes = take_columns(data, {"width": size})
    return _binned(rows.width, bins, notes)


def _counted(table: pd.DataFrame, bins: Any, n: float | None) -> Histogram:
    if bins is not None:
        raise InputError("bins is for raw widths, but this table is already counted in bins. Omit bins.")
    if "sample" in table:
        raise InputError(
            f"The table holds {table['sample'].nunique()} samples ({listing(table['sample'].unique())}), but "
            "modes are fitted to one. Select its rows, or follow dated samples with ck.fit_progression."
        )
    counts, notes = table["count"].to_numpy(), []
    if not counts.sum():
        raise TooFewCrabs(EMPTY)
    if n is not None:
        counts = (
            counts
            * check_number("n", n, at_least=1, hint="It is the number of crabs measured.")
            / counts.sum()
        )
    elif not np.allclose(counts, counts.round()):
        notes.append(
            f"The counts are not whole numbers, yet are taken as {counts.sum():,.0f} crabs. If they are "
            "densities or shares, give the number measured as n=: the errors and the choice of modes "
            "depend on it."
        )
    # Rounding lets one bin's upper limit be the next one's lower. A class that is not listed is empty.
    lower, upper = (table[end].to_numpy().round(9) for end in ("lower", "upper"))
    edges = np.unique(np.r_[-np.inf, lower, upper, np.inf])
    return Histogram(
        edges, np.bincount(np.searchsorted(edges, lower), counts, edges.size - 1).astype(float), notes
    )


def _binned(column: pd.Series, bins: Any, notes: list[str]) -> Histogram:
    widths = column.to_numpy()
    if not widths.size:
        raise TooFewCrabs(EMPTY)
    if len(bad := column[widths <= 0]):
        raise InputError(
            f"The widths include {listing(f'{width:g} in row {row}' for row, width in bad.items())}, but a "
            "width must be above 0. Correct those, or empty them if they stand for missing values. If "
            "these are counts, give them as a table of lower, upper and count."
        )
    origin, step = _rounding(widths)
    edges: Floats
    if np.ndim(bins) == 0:
        if bins is None:
            bulk = np.ptp(np.quantile(widths, [0.02, 0.98], method="nearest"))
            wide = step * max(1, round(bulk / FINE_BINS / step))
        else:
            wide = check_number(
                "bins", bins, above=0, hint="Give the width of a bin in mm, or a list of edges."
            )
        if np.ptp(widths) > MOST_BINS * wide:
            raise InputError(
                f"The widths run from {widths.min():g} to {widths.max():g} (row {column.idxmax()}), which "
                f"is too many bins of {wide:g}. Check those values, or give wider bins=."
            )
        edges = wide * np.arange(np.floor(widths.min() / wide) - 1, widths.max() / wide + 2)
    else:
        edges = check_array("bins", bins)
        if edges.ndim != 1 or edges.size < 3 or not np.all(np.diff(edges) > 0):
            raise InputError("bins must be a bin's width in mm, or three or more edges in rising order.")
    # Crabs recorded as 10 to 19 mm measured 9.5 to 19.5, so each edge goes midway between two readings.
    edges = origin + step * (np.ceil((edges - origin) / step - 1e-6) - 0.5)
    edges = np.unique(np.r_[-np.inf, edges, np.inf])
    return Histogram(edges, np.histogram(widths, edges)[0].astype(float), notes, fine=bins is None)


def _rounding(widths: Floats) -> tuple[float, float]:
    """The commonest reading, and the coarsest step from it on which nine readings in ten fall."""
    values, counts = np.unique(widths, return_counts=True)
    origin = values[counts.argmax()]
    others = values != origin
    for step in np.outer(10.0 ** np.arange(1, -7, -1), [1, 0.5, 0.4, 0.25, 0.2]).ravel():
        steps = (values[others] - origin) / step
        if counts[others] @ (np.abs(steps - steps.round()) < 1e-4) >= 0.9 * counts[others].sum():
            break
    return origin, step
