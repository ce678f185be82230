"""The one reader of sizes: a row for each crab, or counts by size class in a long or a wide table."""

import re
from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core.checks import check_array, check_number
from ..core.columns import as_table, find_column, number_column
from ..core.errors import InputError, listing, warn
from ..core.typing import Floats, Ints
from ..core.units import conversion, spelled, stated_unit
from .counts import TOTAL, count_columns, describes_rows, is_date, without_r_prefix, words
from .size_classes import Rounding, class_ends, close_gaps, even_step, find_rounding, labelled_classes

SizeData: TypeAlias = pd.DataFrame | pd.Series | Mapping | ArrayLike

HEADING = "column"  # the label that holds the heading of a column of counts
FINE_BINS = 150  # across the bulk of single crabs, so that binning loses almost nothing
MOST_BINS = 20_000

_UNIT = r"(?: ?\(?[mc]m\)?)?"
_SIZE = (
    r"(?:carapace |mid )?(?:widths?|lengths?|sizes?|cw|cl|ml|class|bin|mid|midpoint|midlength|mm|interval)"
)
_HEADINGS = {
    "lower": rf"(?:{_SIZE} )*(?:lower|low|from|l?min|left|start)(?: (?:edge|limit|bound|{_SIZE}))?{_UNIT}",
    "upper": rf"(?:{_SIZE} )*(?:upper|high|to|l?max|right|end)(?: (?:edge|limit|bound|{_SIZE}))?{_UNIT}",
    "size": rf"{_SIZE}(?: {_SIZE})*{_UNIT}",
}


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
            edges = _with_missing_classes(lower, upper)
            return edges[~_splits(edges, lower, upper)]
        edges = _wanted_edges(rows, bins, self.rounding)
        edges = np.unique((self.rounding.between_readings(edges) if self.rounding else edges).round(9))
        if self.rounding:  # an open class can be joined to others, but not divided
            edges = edges[~_splits(edges, lower, upper)]
        elif (cut := edges[_splits(edges, lower, upper)]).size:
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
    table, notes = _as_table(data)
    measured = _read(table, size, [name for name in table if words(name) in map(words, keep)], notes)
    if measured.heading is None:
        return replace(measured, unit="cm" if str(_size_headings(table)[1]).endswith("cm") else "mm")
    return replace(measured, unit=stated_unit(table, measured.heading, "mm") or "mm")


def _read(table: pd.DataFrame, size: Hashable | None, keep: list[Hashable], notes: list[str]) -> Measured:
    roles = _roles(table, size, keep)
    if not roles and len(_size_headings(table)) > 2:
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
    if size in (None, "width") and words(first) != "width" and table.shape[1] > 1:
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


def _as_table(data: SizeData) -> tuple[pd.DataFrame, list[str]]:
    """Whatever holds sizes, as a table that has them in its columns."""
    if isinstance(data, Mapping):
        data = _from_dict(data)
    if isinstance(data, pd.Series):
        return _from_series(data)
    if not isinstance(data, pd.DataFrame):
        return _from_arrays(data), []
    if any(name is not None and name not in data.columns for name in data.index.names):
        return data.copy().reset_index(), []  # the copy joins up the many blocks of a wide table
    only_counts = all(is_date(name) or words(name) in ("count", "n", "frequency") for name in data.columns)
    if only_counts and len(data) and not data.index.equals(pd.RangeIndex(len(data))):
        return data.rename_axis("size").reset_index(), []
    return as_table(data), []


def _from_dict(data: Mapping) -> pd.DataFrame:
    nested = [isinstance(value, Mapping | pd.Series) or np.ndim(value) > 0 for value in data.values()]
    if not any(nested):
        return pd.DataFrame({"size": list(data), "count": list(data.values())})
    if all(nested) and all(map(is_date, data)):
        samples = {date: _as_table(sample)[0] for date, sample in data.items()}
        return pd.concat(samples, names=["date"]).reset_index("date").reset_index(drop=True)
    try:
        return pd.DataFrame(data)
    except ValueError:
        lengths = (f"{name!r} has {np.size(value)}" for name, value in data.items())
        raise InputError(
            f"A table's columns must be equally long, but {listing(lengths)}. For a histogram, give "
            "{'lower': edges[:-1], 'upper': edges[1:], 'count': counts}."
        ) from None


def _from_series(data: pd.Series) -> tuple[pd.DataFrame, list[str]]:
    """Widths, or counts under an index of sizes as from `value_counts` and `groupby`."""
    index, notes = data.index, []
    sized = re.fullmatch(_HEADINGS["size"], words(data.name))
    tally = words(data.name) in ("count", "proportion", "frequency", "n") or (
        not sized
        and any(re.fullmatch(pattern, words(n)) for n in index.names for pattern in _HEADINGS.values())
    )
    if not tally and data.name is None and index.nlevels == 1 and len(data) > 2 and data.dtype.kind in "iuf":
        if index.dtype.kind not in "iu":
            tally = all(map(class_ends, index))
        elif index.min() > 0 and (data % 1 == 0).all():
            tally = data.min() <= 2 or (even_step(index.to_numpy(float)) or 0) > 1
        if tally and index.dtype.kind in "iu":
            notes.append(
                "The Series was taken as counts, with sizes in its index. If that is right, name it 'count'. "
                "If its values are widths, name it 'width'."
            )
    if not tally:
        return pd.DataFrame({data.name if sized else "width": data}), []
    if index.nlevels == 1 and not any(re.fullmatch(each, words(index.name)) for each in _HEADINGS.values()):
        data = data.rename_axis("size")
    return data.rename("count").reset_index(), notes


def _from_arrays(data: ArrayLike) -> pd.DataFrame:
    """Widths, or the pair of arrays that `np.histogram` or `np.unique(..., return_counts=True)` returns."""
    if isinstance(data, list | tuple) and len(data) in (2, 3) and np.ndim(data[0]) == np.ndim(data[1]) == 1:
        first, second = check_array("data", data[0]), check_array("data", data[1])
        if abs(first.size - second.size) == 1:
            counts, edges = sorted([first, second], key=len)
            if (np.diff(edges) > 0).all():
                return pd.DataFrame({"lower": edges[:-1], "upper": edges[1:], "count": counts})
        elif len(data) == 2 < first.size == second.size and (np.diff(first) > 0).all():
            return pd.DataFrame({"size": first, "count": second})
    elif isinstance(data, list | tuple) and not any(map(np.ndim, data[:1])):
        return pd.DataFrame({"width": data})
    elif not isinstance(data, list | tuple) and np.ndim(data) == 1:
        return pd.DataFrame({"width": check_array("data", data)})
    raise InputError(
        "data must be one list of widths, or a table. Read a file with ck.read_table(path), and give counts "
        "as a table with the columns lower, upper and count."
    )


def _roles(table: pd.DataFrame, size: Hashable | None, keep: list[Hashable]) -> dict[str, Hashable]:
    """The columns that give the sizes: `size`, or `lower` and `upper`, or one of those two."""
    plain = {name: words(name) for name in table.columns if name not in keep}
    found = {
        role: [n for n in plain if re.fullmatch(pattern, plain[n])] for role, pattern in _HEADINGS.items()
    }
    found = {role: [n for n in names if plain[n] == role] or names for role, names in found.items()}
    if (size is not None and not (isinstance(size, str) and size == "width")) or "width" in plain.values():
        named = find_column(table, "width" if size is None else size)
        role = next((role for role in ("lower", "upper") if named in found[role]), "size")
        found[role] = [named]
        if role != "size":
            found["size"] = []
    elif not any(found.values()) and len(_size_headings(table)) < 3:
        undated = [name for name in plain if not is_date(name)]
        if len(undated) == 1 and (table.shape[1] == 1 or len(plain) > 1) and plain[undated[0]] != "count":
            found["size"] = undated
    if found["size"] and not (len(found["lower"]) == len(found["upper"]) == 1 and _are_limits(table, found)):
        found = {"size": found["size"]}
    elif found["lower"] and found["upper"]:
        del found["size"]
    for role, names in found.items():
        if len(names) > 1:
            remedy = "Choose one with size=." if role == "size" else f"Rename one of them {role!r}."
            raise InputError(f"The {role} could be in {listing(map(repr, names))}. {remedy}")
    return {role: names[0] for role, names in found.items() if names}


def _are_limits(table: pd.DataFrame, found: dict[str, list[Hashable]]) -> bool:
    """Whether columns such as `from` and `to` bound the sizes beside them, or measure something else."""
    lower, upper, size = (pd.to_numeric(table[found[role][0]], errors="coerce") for role in _HEADINGS)
    inside = size.isna() | size.between(lower, upper) | np.isclose(size, upper - lower)
    return bool(inside.mean() > 0.7 and lower.notna().any())


def _size_headings(table: pd.DataFrame) -> list[Hashable]:
    classes = {name: class_ends(name) for name in table.columns}
    return [name for name, ends in classes.items() if ends and ends[0] < 1800]  # beyond that, a year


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
            f"The widths include {listing(f'{width:g} in row {row}' for row, width in bad.items())}, but a "
            "width must be above 0. Correct those, or empty them if they stand for missing values. If "
            "these are counts, give them as a table of lower, upper and count."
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
    counted = _size_headings(table)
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
    middle = np.where(np.isinf(lower), upper, np.where(np.isinf(upper), lower, lower))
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


def _with_missing_classes(lower: Floats, upper: Floats) -> Floats:
    edges = np.union1d(lower, upper)
    widths = np.unique((upper - lower)[np.isfinite(upper - lower)].round(7))
    finite = edges[np.isfinite(edges)]
    if widths.size != 1 or np.ptp(finite) > MOST_BINS * widths[0]:
        return edges
    filled = np.linspace(finite[0], finite[-1], round(np.ptp(finite) / widths[0]) + 1)
    nearest = np.abs(np.interp(filled, finite, np.arange(finite.size)).round()).astype(int)
    return np.union1d(edges, filled[np.abs(filled - finite[nearest]) > widths[0] / 2].round(9))


def _splits(edges: Floats, lower: Floats, upper: Floats) -> np.ndarray:
    """Which edges lie inside a class."""
    begun, ended = (
        np.searchsorted(np.sort(lower), edges - 4e-9),
        np.searchsorted(np.sort(upper), edges + 4e-9),
    )
    return (begun > ended) & np.isfinite(edges)


def _wanted_edges(rows: pd.DataFrame, bins: ArrayLike | None, rounding: Rounding | None) -> Floats:
    if np.ndim(bins) > 0:
        edges = check_array("bins", bins)
        if edges.ndim != 1 or edges.size < 3 or not np.all(np.diff(edges) > 0):
            raise InputError("bins must be a bin's width in mm, or three or more edges in rising order.")
        return edges
    sizes = rows["size"]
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
