"""The one reader of sizes: a row for each crab, or counts by size class in a long or a wide table."""

import re
from collections.abc import Collection, Hashable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core.columns import name_cells, number_column
from ..core.errors import InputError, listing, warn
from ..core.typing import Floats, Ints
from ..core.units import conversion, spelled, stated_unit
from .counts import TOTAL, count_columns, describes_rows, is_date, without_r_prefix, words
from .size_classes import (
    Rounding,
    class_ends,
    close_gaps,
    even_step,
    find_rounding,
    inside_a_class,
    labelled_classes,
    wanted_edges,
    with_missing_classes,
)
from .size_tables import SizeData, as_size_table, is_default, size_columns, size_headings

HEADING = "column"  # the label that holds the heading of a column of counts


@dataclass(frozen=True)
class Measured:
    """Crabs by size, whatever the shape of the table that they came in.

    `rows` has `lower`, `upper` and `count`, under the user's index, and `size`: the reading, or the middle of
    the class. A single crab is a count of 1 in the class that its reading was rounded from. A row with no
    size has NaN there and a count of 0, so that an empty sample keeps its date. `labels` holds the table's
    other columns, row for row, and under `HEADING` the heading of the counts if there were several.
    """

    rows: pd.DataFrame
    labels: pd.DataFrame
    notes: list[str]
    counted: bool  # it came as a size-frequency table
    heading: Hashable | None = None  # of the column of sizes, if there is one
    rounding: Rounding | None = None  # None if the classes were given by their limits
    unit: str = "mm"  # unless the table says otherwise; the sizes are never converted

    def unit_warnings(self) -> list[str]:
        """A sentence for a calculation that has mm built in, if the table states another unit."""
        said = f"The table says that its sizes are in {spelled(self.unit)}, but they are taken as mm."
        if self.unit == "mm":
            return []
        if self.heading is None or (self.counted and self.rounding is None):
            return [f"{said} Write the limits of its classes in mm."]
        return [f"{said} Convert them, and use the new column: {conversion(self.heading, self.unit, 'mm')}"]

    def select(self, which: ArrayLike) -> "Measured":
        """Some of the rows, by position or by a mask, without the notes."""
        which = np.asarray(which)
        return replace(self, rows=self.rows.iloc[which], labels=self.labels.iloc[which], notes=[])

    def edges(self, bins: ArrayLike | None = None) -> Floats:
        """Rising edges that split no class and leave no crab out. Only an open class makes one infinite.

        `bins` is a bin's width, or edges. By default a table keeps its classes, with any missing ones put
        back, and single crabs get about 150 bins, but none narrower than the step of their readings.
        """
        rows = self.rows.dropna()
        lower, upper = rows["lower"].to_numpy().round(9), rows["upper"].to_numpy().round(9)
        if bins is None and self.counted and (self.rounding is None or len(set(lower)) * 50 > _span(rows)):
            edges = with_missing_classes(lower, upper)
            return edges[~inside_a_class(edges, lower, upper)]
        edges = wanted_edges(rows["size"], bins, self.rounding)
        edges = np.unique((self.rounding.between_readings(edges) if self.rounding else edges).round(9))
        if self.rounding:  # an open class can be joined to others, but not divided
            edges = edges[~inside_a_class(edges, lower, upper)]
        elif (cut := edges[inside_a_class(edges, lower, upper)]).size:
            raise InputError(
                f"This table is already counted in classes, which cannot be split, but bins has an edge at "
                f"{listing(f'{edge:g}' for edge in cut)}. Omit bins, or make it of the classes' own limits."
            )
        first, last = edges.min(initial=np.inf), edges.max(initial=-np.inf)
        return np.unique(np.r_[min(lower.min(), first), edges, max(upper.max(), last)])

    def counts(self, edges: Floats, sample: Ints | None = None, samples: int = 1) -> Floats:
        """The crabs between `edges`, as (samples, bins). `sample` numbers each row's sample from 0."""
        held = (self.rows["count"] > 0).to_numpy()
        place = np.searchsorted(edges, self.rows["lower"].to_numpy()[held] + 2e-9, side="right") - 1
        counts = np.zeros((samples, len(edges) - 1))
        np.add.at(counts, (0 if sample is None else sample[held], place), self.rows["count"].to_numpy()[held])
        return counts

    def sample_labels(self) -> pd.DataFrame:
        """The labels that tell the samples of a size-frequency table apart. A share or a note does not."""
        labels = self.labels.loc[:, self.labels.nunique(dropna=False) > 1]
        repeats = self.counted and self.rows["lower"].dropna().duplicated().any()
        return labels[
            [name for name in labels if repeats and not (labels[name].is_unique or describes_rows(name))]
        ]


def read_sizes(data: SizeData, size: Hashable | None = None, keep: Collection[Hashable] = ()) -> Measured:
    """Widths, a table with a row for each crab, or counts by size in any shape. No count is dropped unsaid.

    `size` names the column of sizes. None or "width" takes "width" if it is there, and otherwise whatever a
    size-frequency table has. The columns in `keep`, such as dates, are labels and never counts.

    >>> read_sizes({40: 3, 45: 12, 55: 1}).rows
       size  lower  upper  count
    0  40.0   37.5   42.5    3.0
    1  45.0   42.5   47.5   12.0
    2  55.0   52.5   57.5    1.0
    """
    table, notes = as_size_table(data)
    measured = _read(table, size, [name for name in table if words(name) in map(words, keep)], notes)
    heading = measured.heading
    if heading is None:
        classes = size_headings(table)
    else:
        classes = [] if table[heading].dtype.kind in "iuf" else table[heading].dropna().head(3).tolist()
    in_classes = "cm" if any("cm" in str(label).casefold() for label in classes) else "mm"
    return replace(measured, unit=(heading is not None and stated_unit(table, heading, "mm")) or in_classes)


def _read(table: pd.DataFrame, size: Hashable | None, keep: list[Hashable], notes: list[str]) -> Measured:
    roles = size_columns(table, size, keep)
    if not roles and len(size_headings(table)) > 2:
        return _sizes_across(table, notes)
    if not roles:
        raise InputError(
            f"The columns {listing(map(repr, table.columns))} are not a size-frequency table (lower, upper, "
            "count; or width and count; or a column for each size class), and none is called 'width'. Name "
            "the column of sizes with size=."
        )
    first, *rest = roles.values()
    counts = count_columns(table, first, [*keep, *rest], classes="size" not in roles)
    if counts.columns:
        return _sizes_down(table, roles, counts.columns, notes + counts.notes)
    if "size" not in roles:
        raise InputError(
            f"The table has size classes in {listing(map(repr, roles.values()))}, but no counts. Call the "
            "column that holds them 'count'."
        )
    if is_default(size) and words(first) != "width" and table.shape[1] > 1:
        raise InputError(
            f"Each row seems to be one crab, but no column is called 'width'. Name it, as in size={first!r}."
        )
    return _single_crabs(table, first, notes + counts.notes)


def check_one_sample(measured: Measured, remedy: str) -> None:
    """Refuse a size-frequency table that holds several samples."""
    samples = measured.sample_labels().drop_duplicates()
    if samples.shape[1]:
        names = (" ".join(map(str, row)) for row in samples.itertuples(index=False))
        raise InputError(f"The table holds {len(samples)} samples ({listing(names)}), not one. {remedy}")


def size_frequencies(data: SizeData) -> pd.DataFrame:
    """A size-frequency table as rows of (`sample`,) `lower`, `upper` and `count`, in order of size.

    >>> size_frequencies({"year": [2020], "10": [3], "20": [9], "30": [4]})
       lower  upper  count
    0    5.0   15.0    3.0
    1   15.0   25.0    9.0
    2   25.0   35.0    4.0
    """
    measured = read_sizes(data)
    for note in measured.notes:
        warn(note)
    labels = measured.sample_labels().reset_index(drop=True)
    if labels.shape[1] == 1:
        labels = labels.set_axis(["sample"], axis=1)
    elif labels.shape[1]:
        labels = labels.assign(sample=[" ".join(map(str, row)) for row in labels.itertuples(index=False)])
    tidy = pd.concat([labels, measured.rows.drop(columns="size").reset_index(drop=True)], axis=1)
    order = pd.factorize(labels["sample"], use_na_sentinel=False)[0] if labels.shape[1] else 0 * tidy.index
    return tidy.iloc[np.lexsort([tidy["lower"], order])].dropna(subset="lower").reset_index(drop=True)


def is_frequency_table(data: SizeData) -> bool:
    """Whether `data` counts crabs by size class, as opposed to having a row for each crab."""
    try:
        return read_sizes(data).counted
    except InputError:
        return False


def _single_crabs(table: pd.DataFrame, heading: Hashable, notes: list[str]) -> Measured:
    others = table.drop(columns=heading)
    ends = (
        [] if table[heading].dtype.kind in "iuf" else list(map(class_ends, table[heading].dropna().unique()))
    )
    if ends and all(each and each[0] != each[1] for each in ends):  # each crab's class, in place of its width
        return _sizes_down(table.assign(**{"count ": 1}), {"size": heading}, ["count "], notes)
    sizes = number_column(table, heading)
    if len(bad := sizes[sizes <= 0]):
        raise InputError(
            f"The widths include {name_cells(bad)}, but a width must be above 0. Correct those, or empty "
            "them if they stand for missing values. If these are counts, give them as a table of lower, "
            "upper and count."
        )
    if (missing := sizes.isna().to_numpy()).any():
        verb, rows = ("was", "row") if missing.sum() == 1 else ("were", "rows")
        notes = [
            *notes,
            f"{missing.sum():,} of {len(sizes):,} rows {verb} left out for missing values "
            f"({rows} {listing(sizes.index[missing])}).",
        ]
    lower, upper, rounding = _readings(sizes.to_numpy(), 1.0 * ~missing)
    crabs = pd.DataFrame({"size": sizes.to_numpy(), "lower": lower, "upper": upper, "count": 1.0 * ~missing})
    return Measured(crabs.set_axis(table.index), others, notes, False, heading, rounding)


def _readings(sizes: Floats, counts: Floats) -> tuple[Floats, Floats, Rounding]:
    known = ~np.isnan(sizes)
    rounding = find_rounding(sizes[known], counts[known]) if known.any() else Rounding(0, 1)
    return rounding.nearest(sizes) - rounding.step / 2, rounding.nearest(sizes) + rounding.step / 2, rounding


def _sizes_across(table: pd.DataFrame, notes: list[str]) -> Measured:
    """A column for each size class, and a row for each sample."""
    counted = size_headings(table)
    # A mistyped class must be reported, not taken for the heading of a label.
    doubtful = [
        name
        for name in table.columns
        if name not in counted and name not in ("column 1", "Unnamed: 0") and table[name].dtype.kind in "iuf"
        if re.search(r"\d|^#\w+[/!?]", str(name))
    ]
    lower, upper = labelled_classes(counted + doubtful)
    counts = _counts(table, counted)
    row, column = np.indices(counts.shape).reshape(2, -1)
    labels = table[[name for name in table if name not in counted and not TOTAL.fullmatch(str(name))]]
    labels = labels if labels.shape[1] else labels.assign(row=table.index)
    return _table(lower[column], upper[column], counts.ravel(), labels.iloc[row], notes, None, counted)


def _sizes_down(
    table: pd.DataFrame, roles: dict[str, Hashable], counted: list[Hashable], notes: list[str]
) -> Measured:
    """A row for each size class, with one column of counts or one for each sample."""
    counts, heading = _counts(table, counted), next(iter(roles.values()))
    crabs = np.nansum(counts, axis=1)
    blank = table[list(roles.values())].map(lambda cell: pd.isna(cell) or not str(cell).strip())
    sized = ~blank.all(axis=1).to_numpy()
    if (lost := ~sized & (crabs > 0)).any():
        notes = [
            *notes,
            f"{crabs[lost].sum():,.6g} of {crabs.sum():,.6g} crabs have no size, and were left out (row "
            f"{listing(table.index[lost])}).",
        ]
    lower, upper, rounding = np.full(len(table), np.nan), np.full(len(table), np.nan), None
    if sized.any():
        lower[sized], upper[sized], rounding = _row_classes(table[sized], roles, crabs[sized])
    row, column = np.indices(counts.shape).reshape(2, -1)
    labels = table[[n for n in table if n not in [*counted, *roles.values()] and not TOTAL.fullmatch(str(n))]]
    labels = labels.iloc[row]
    if len(counted) > 1 or is_date(counted[0]):
        headings = np.array([without_r_prefix(name) for name in counted], dtype=object)
        labels = labels.assign(**{HEADING: headings[column]})
    classes = table[heading][sized] if "size" in roles else []
    measured = _table(
        lower[row], upper[row], (counts * sized[:, None]).ravel(), labels, notes, heading, classes
    )
    repeated = pd.concat([measured.sample_labels(), measured.rows["lower"]], axis=1).duplicated(keep=False)
    if (doubtful := repeated.to_numpy() & np.isnan(counts.ravel()) & sized[row]).any():
        measured.notes.append(
            f"Row {listing(labels.index[doubtful].unique())} has a size but no count, and was taken as no "
            "crabs. If it is one crab, write 1."
        )
    return replace(measured, rounding=rounding) if rounding else measured


def _counts(table: pd.DataFrame, headings: list[Hashable]) -> Floats:
    counts = np.column_stack([number_column(table, name) for name in headings])
    if counts.size and np.isnan(counts).all():
        raise InputError(
            f"There are no counts in {listing(map(repr, headings))}. Fill them in, or rename the right "
            "column 'count'."
        )
    if (counts < 0).any():
        raise InputError(f"The table has a count of {np.nanmin(counts):g}, but counts cannot be negative.")
    return counts


def _row_classes(
    table: pd.DataFrame, roles: dict[str, Hashable], crabs: Floats
) -> tuple[Floats, Floats, Rounding | None]:
    if len(roles) == 2:
        lower, upper = _limits(table, roles["lower"], -np.inf), _limits(table, roles["upper"], np.inf)
        return (*close_gaps(lower, upper), None)
    ((role, heading),) = roles.items()
    sizes = pd.to_numeric(table[heading].astype(object), errors="coerce").to_numpy(float)
    if role == "size" and (sizes > 0).all() and len(np.unique(sizes)) > 3 and not even_step(sizes):
        # A tally of readings need not be evenly spaced: most are of one crab, or they were converted.
        lower, upper, rounding = _readings(sizes, crabs)
        converted = np.abs(sizes - rounding.nearest(sizes)).max() < rounding.step / 4
        if np.median(crabs) <= 1 or (
            converted and rounding.step > 0.7 * np.median(np.diff(np.unique(sizes)))
        ):
            return lower, upper, rounding
    place = {"lower": 0.0, "upper": 1.0}.get(role, 0.5 if "mid" in words(heading) else None)
    return (*labelled_classes(table[heading], place), None)


def _limits(table: pd.DataFrame, name: Hashable, open_end: float) -> Floats:
    is_open = (pd.to_numeric(table[name], errors="coerce").astype(float) == open_end).to_numpy()
    limits = np.full(len(table), open_end)
    limits[~is_open] = number_column(table[~is_open], name)
    if np.isnan(limits).any():
        raise InputError(
            f"Column {name!r} is empty in row {listing(table.index[np.isnan(limits)])}. Give every class "
            f"its limits, with {open_end} for an open end."
        )
    return limits


def _table(
    lower: Floats,
    upper: Floats,
    counts: Floats,
    labels: pd.DataFrame,
    notes: list[str],
    heading: Hashable | None,
    classes: Collection[object],
) -> Measured:
    """Counts in classes, checked for overlaps. An empty cell is a class in which no crab was found."""
    middle = np.where(np.isinf(lower), upper, lower)
    closed = np.isfinite(lower) & np.isfinite(upper)
    middle[closed] = (lower[closed] + upper[closed]) / 2
    rows = pd.DataFrame({"size": middle, "lower": lower, "upper": upper, "count": np.nan_to_num(counts)})
    ends = [class_ends(label) for label in set(classes)]
    readings = closed.any() and all(each and (each[0] == each[1] or np.isinf(each).any()) for each in ends)
    readings = readings and any(each and each[0] == each[1] for each in ends)
    first = closed.argmax() if closed.size else 0
    rounding = Rounding(middle[first], upper[first] - lower[first]) if readings else None
    measured = Measured(rows.set_axis(labels.index), labels, list(notes), True, heading, rounding)
    if readings and ((middle == 0) & (counts > 0)).any():
        measured.notes.append(
            "Some crabs are in a class whose middle is 0. If the sizes are the classes' lower limits, call "
            "their column 'lower'. If 0 means not measured, leave that row out."
        )
    samples = measured.sample_labels().reset_index(drop=True)
    order = samples.groupby(list(samples), dropna=False).ngroup() if samples.shape[1] else 0 * rows.index
    rank = np.lexsort([lower, order])
    lower, upper, order = lower[rank], upper[rank], np.asarray(order)[rank]
    # A tally may list one reading twice, but a class with limits of its own comes once in a sample.
    again = (lower[1:] == lower[:-1]) & (upper[1:] == upper[:-1]) & (readings or (counts == 1).all())
    overlaps = np.append(False, (lower[1:] < upper[:-1] - 1e-9) & (np.diff(order) == 0) & ~again)
    if lower.size and (bad := overlaps | (upper <= lower)).any():
        raise InputError(
            f"The size class from {lower[bad][0]:g} to {upper[bad][0]:g} is empty, repeated or overlaps "
            "another. Give each class once, or add a column that says which sample each row belongs to."
        )
    return measured


def _span(rows: pd.DataFrame) -> float:
    """How many of the narrowest class would reach from the smallest crab to the largest."""
    return float(np.ptp(rows["size"]) / (rows["upper"] - rows["lower"]).min())
