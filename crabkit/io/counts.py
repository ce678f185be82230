"""Whether the rows of a table are single crabs or counts of crabs, and which columns hold the counts.

A heading such as "count" says so. Under any other heading, counts show by the sizes beside them: in a tally
each size comes once, whereas among single crabs some are alike.
"""

import re
from collections.abc import Collection, Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.columns import find_column
from ..core.errors import InputError, listing
from ..core.typing import Floats
from .series.dates import readings
from .size_classes import class_ends, even_step, find_rounding

_COUNT = re.compile(
    r"(?:counts?|n|freq|frequency|frequencies|number|numbers|abundance|density|catch|crabs|tally|individuals)"
    r"(?: (?:of )?(?:crabs|individuals))?"
)
_SURE = re.compile(r"(?:counts?|freq|frequency|frequencies|tally)(?: (?:of )?(?:crabs|individuals))?")
_HINT = re.compile(r"\b(?:counts?|freq\w*|abundance|tally|qty|quantity|(?:number|num|no) (?:of|at))\b|^n ")
_LABEL = re.compile(
    r"\b(?:date|year|yr|month|week|days?|time|age|sex|id|tag|record|instar|unnamed|column|index)\b"
)
_GROUP = re.compile(r"\b(?:site|station|sample|tow|haul|trap|gear|pond|tank|stage|mature|maturity|cohort)\b")
_MEASURE = re.compile(
    r"\b(?:weight|wt|mass|grams?|claw|chela|abdomen|height|width|length|size|cw|cl|mm|cm|mid\w*|"
    r"temp\w*|salinity|depth|lat\w*|lon\w*|eggs?|legs?|spines?|molts?|shell|mean|sd|cumul\w*)\b"
)
_SHARE = re.compile(r"%|percent|\bpct\b|\bprop|share")
TOTAL = re.compile(r"(grand )?(totals?|sum|all|n)", re.IGNORECASE)


class Counts(NamedTuple):
    """The `columns` of counts, of which there are none if each row is a crab."""

    columns: list[Hashable]
    guessed: bool = False  # from the sizes alone
    suspected: Sequence[Hashable] = ()  # not taken as counts, though their headings suggest it

    @property
    def notes(self) -> list[str]:
        """What the user should know of a choice that may be wrong."""
        if self.guessed:
            return [
                f"Each size comes once, so the numbers in {listing(map(repr, self.columns))} were taken as "
                "counts of crabs. If they are, call the column 'count'. If each row is a crab, leave it out."
            ]
        return [
            f"Each row was taken as one crab, but column {name!r} may hold counts. If it does, call it "
            "'count'. If not, leave it out."
            for name in self.suspected
        ]


def words(heading: object) -> str:
    """A heading as small letters and single spaces: midLengths is "mid lengths"."""
    return re.sub(r"[\s_.,]+|(?<=[a-z]{2})(?=[A-Z])", " ", str(heading)).casefold().strip()


def without_r_prefix(heading: Hashable) -> Hashable:
    """A heading without the X that R puts before a digit."""
    return re.sub(r"^X(?=\d)", "", heading) if isinstance(heading, str) else heading


def is_date(heading: Hashable) -> bool:
    """Whether a heading is a date, or a month of some year."""
    text = re.sub(r"[ T]\d\d:\d\d.*", "", str(without_r_prefix(heading)))
    return bool(readings(text) or (re.search(r"\b(19|20)\d\d\b", text) and readings(f"{text} 15")))


def describes_rows(heading: Hashable) -> bool:
    """Whether a column beside the counts is a measurement, a share or a note, and so names no sample."""
    plain = words(heading)
    return bool(_MEASURE.search(plain) or _SHARE.search(plain) or re.search("note|comment", plain))


def count_columns(
    table: pd.DataFrame, size: Hashable, used: Collection[Hashable] = (), *, classes: bool = False
) -> Counts:
    """The columns that count the crabs of each `size`. Those that are `used` for something else never do.

    With `classes`, the rows are known to be size classes.
    """
    others = [name for name in table.columns if name != size and name not in used]
    sizes, values = _numbers(table[size]), {name: _numbers(table[name]) for name in others}
    classes |= bool(np.isnan(sizes).any()) and any(map(_is_range, table[size].dropna().unique()))
    numeric = [n for n in others if np.isfinite(values[n]).any()]
    if not classes:
        numeric = [name for name in numeric if not _numbers_the_rows(name, values[name], sizes)]
    labels = [n for n in others if not np.isfinite(values[n]).any() or _LABEL.search(words(n))]

    def samples(names: Collection[Hashable]) -> Floats:
        return _sample_numbers(table[[n for n in [*names, *used] if n != size and not describes_rows(n)]])

    named = [n for n in others if _COUNT.fullmatch(words(n)) and (n in numeric or table[n].isna().all())]
    named += [n for n in others if _SURE.fullmatch(words(n)) and n not in named and np.isnan(values[n]).all()]
    named = (
        [n for n in named if words(n) == "count"] or [n for n in named if _SURE.fullmatch(words(n))] or named
    )
    if len(named) > 1:
        raise InputError(f"The count could be in {listing(map(repr, named))}. Rename one of them 'count'.")
    if named and (classes or _SURE.fullmatch(words(named[0]))):
        return Counts(named)
    if named:  # "density" or "catch" beside single crabs may describe their pond or their haul
        crabs = _repeats(sizes, samples(set(others) - set(named))) or _is_steady(values[named[0]])
        return Counts([], suspected=named * _above_one(named, values)) if crabs else Counts(named)
    if any(map(is_date, others)):  # a mistyped date is kept, so that it is reported
        return Counts([name for name in others if is_date(name) or re.match(r"X?\d", str(name))])

    grouping = [n for n in numeric if _GROUP.search(words(n)) and not re.search(r"\d| \w$", words(n))]
    if not _repeats(sizes, samples(labels)):  # no other label is needed, so these may head counts too
        grouping = [name for name in grouping if _is_steady(values[name])]
    possible = [name for name in numeric if _could_count(name) and name not in grouping]
    possible = [name for name in possible if not TOTAL.fullmatch(str(name))] or possible
    possible = [name for name in possible if not _SHARE.search(words(name))] or possible
    hinted = [name for name in possible if _HINT.search(words(name))]
    if classes:
        return Counts(possible)
    whole = all((np.nan_to_num(values[name]) % 1 == 0).all() for name in possible)
    if _every_class_in_order(sizes) and (hinted or (whole and _above_one(possible, values))):
        return Counts(possible)
    if possible and _is_tally(sizes, samples([n for n in [*labels, *grouping] if n not in possible])):
        # Another measurement of the same crabs rises with their size, as counts seldom do.
        tallies = hinted or [n for n in possible if np.mean(np.diff(values[n][np.argsort(sizes)]) > 0) < 0.9]
        if hinted or _above_one(tallies, values) or not whole:
            return Counts(tallies, guessed=bool(tallies) and not hinted)
    hinted += [name for name in others if _SURE.fullmatch(words(name))]
    return Counts([], suspected=[name for name in hinted if _above_one([name], values)])


def unused_counts(table: pd.DataFrame, size: Hashable, used: Collection[Hashable] = ()) -> list[str]:
    """Warnings for a fit that takes each row as one crab, if a column that it has not `used` counts them."""
    size, used = find_column(table, size), [find_column(table, name) for name in used if name is not None]
    rest = [name for name in table.columns if name != size and name not in used]
    named = [name for name in rest if _COUNT.fullmatch(words(name))]
    found = count_columns(table.drop(columns=named[1:]), size, used)
    return [
        f"Column {name!r} seems to count crabs, but each row was taken as one. To use the counts, repeat "
        f"the rows: data.loc[data.index.repeat(data[{name!r}])].drop(columns={name!r}). If they are not "
        "counts, leave the column out."
        for name in [*found.columns, *found.suspected][:1]
        if (np.nan_to_num(_numbers(table[name]), nan=1) != 1).any()
    ]


def _numbers(column: pd.Series) -> Floats:
    if column.dtype.kind in "mMb":
        return np.full(len(column), np.nan)
    cells = column if column.dtype.kind in "iuf" else column.astype(object)
    return pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)


def _is_range(cell: object) -> bool:
    ends = class_ends(cell)
    return ends is not None and ends[0] != ends[1]


def _could_count(heading: Hashable) -> bool:
    plain = words(heading)
    if _HINT.search(plain):
        return not re.search(r"\b(?:eggs?|legs?|spines?|molts?|days?|cumul\w*)\b", plain)
    numbered = re.fullmatch(r"(?:year|month|week|day|age) \d+", plain)  # one sample's counts
    return bool(numbered or not (_MEASURE.search(plain) or _LABEL.search(plain)))


def _numbers_the_rows(heading: Hashable, values: Floats, sizes: Floats) -> bool:
    """Whether a column gives each crab its number, or repeats on each crab's row how many the haul held."""
    steps, in_order = np.diff(values), (np.diff(sizes) > 0).mean() > 0.8 if sizes.size > 1 else True
    if len(values) > 2 and not _HINT.search(words(heading)) and (steps != 0).all():
        shuffled = len(np.unique(values)) == len(values) > max(10, np.ptp(values) / 1.5)
        if (steps == 1).mean() > 0.8 or (
            not in_order and (shuffled or ((steps > 0).all() and steps.size > 3))
        ):
            return True
    if len(np.unique(sizes)) == sizes.size and _COUNT.fullmatch(words(heading)):
        return False
    runs = np.r_[0, np.cumsum(steps != 0)]
    length, several = np.bincount(runs)[runs[: values.size]], values > 2
    return bool(several.sum() > 5 and not in_order and np.mean(length[several] == values[several]) > 0.7)


def _is_steady(values: Floats) -> bool:
    """Whether a column seldom changes from row to row, as a label does."""
    return bool(values.size > 3 and np.mean(np.diff(values) != 0) < 0.15 and np.median(values) > 1)


def _above_one(names: list[Hashable], values: dict[Hashable, Floats]) -> bool:
    return any((values[name] > 1).any() for name in names)


def _repeats(sizes: Floats, samples: Floats) -> bool:
    return bool(pd.DataFrame({"sample": samples, "size": sizes}).dropna().duplicated().any())


def _sample_numbers(labels: pd.DataFrame) -> Floats:
    if not labels.shape[1]:
        return np.zeros(len(labels))
    codes = np.column_stack([pd.factorize(labels.iloc[:, i])[0] for i in range(labels.shape[1])])
    return np.unique(codes, axis=0, return_inverse=True)[1].ravel().astype(float)


def _every_class_in_order(sizes: Floats) -> bool:
    steps = np.diff(sizes)
    return bool(len(steps) > 2 and steps[0] > 0 and np.allclose(steps, steps[0]))


def _is_tally(sizes: Floats, samples: Floats) -> bool:
    """Whether no size comes twice in a sample, where among single crabs that would be a rare chance."""
    rows = pd.DataFrame({"sample": samples, "size": sizes}).dropna()
    if len(rows) < 4 or _repeats(sizes, samples):
        return False
    sizes = rows["size"].to_numpy()
    step = even_step(sizes) or find_rounding(sizes, np.ones(sizes.size)).step
    each = rows.groupby("sample")["size"]
    classes = np.maximum((each.transform("max") - each.transform("min")) / step + 1, each.transform("size"))
    log_chance = np.log1p(-each.cumcount() / classes).sum()
    return bool(log_chance < np.log(0.2 if each.is_monotonic_increasing.all() else 0.002))
