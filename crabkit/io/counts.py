"""Whether the rows of a table are single crabs or counts of crabs, and which columns hold the counts.

A heading such as "count" says so. Under any other heading, counts show by the sizes beside them: in a tally
each size comes once, whereas among single crabs some are alike.
"""

import re
from collections.abc import Collection, Hashable, Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.columns import find_name, headings_of
from ..core.errors import InputError, listing
from ..core.typing import Floats, Ints
from .series.dates import readings
from .size_classes import class_ends, even_step, find_rounding

_COUNT = re.compile(
    r"(?:counts?|n|freq|frequency|frequencies|number|numbers|abundance|density|catch|crabs|tally|individuals)"
    r"(?: (?:of )?(?:crabs|individuals))?"
)
_SURE = re.compile(r"(?:counts?|freq|frequency|frequencies|tally)(?: (?:of )?(?:crabs|individuals))?")
_HINT = re.compile(
    r"\b(?:counts?|freq\w*|abundance|tally|qty|quantity|(?:number|num|no) (?:of|at|measured|caught)|crabs|"
    r"sample size|anzahl|häufigkeit|effectifs?|fréquence|frecuencia|cantidad|quantidade|aantal|antall?|"
    r"個体数)\b|^n |^nb\b"
)
# These head the crabs' own numbers, or some other sum, as often as counts.
_VAGUE = re.compile(
    r"(?:total )?(?:no|nos|nr|n[°º]|num|#|tot|totals?|measured|sampled|caught|observed|n?obs|animals|"
    r"inds?|indiv|specimens|cnt|nombre|n[uú]mero)(?: (?:no|n|number|count))?"
)
_LABEL = re.compile(
    r"\b(?:date|years?|yrs?|months?|weeks?|days?|hours?|time|age|sex|id|tag|record|instar|unnamed|column|index)\b"
)
_GROUP = re.compile(r"\b(?:site|station|sample|tow|haul|trap|gear|pond|tank|stage|mature|maturity|cohort)\b")
_MEASURE = re.compile(
    r"\b(?:weight|wt|mass|grams?|claw|chela|abdomen|height|width|length|size|cw|cl|mm|cm|mid\w*|"
    r"temp\w*|salinity|depth|lat\w*|lon\w*|eggs?|legs?|spines?|molts?|shell|mean|sd|cum\w*)\b"
)
_NUMBERED = re.compile(r"(?:year|month|week|day|age) \d+")  # the counts of one sample
_SHARE = re.compile(r"%|percent|\bpct\b|\bprop|share")
TOTAL = re.compile(r"(grand )?(totals?|totale|totaal|gesamt|summe|somme|suma?|all|n)", re.IGNORECASE)
MOST_MEANS = 30  # rows; a longer table is taken to be of single crabs, unless something shows otherwise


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
    month = re.search(r"\b(19|20)\d\d\b", text) and (readings(f"{text} 15") or readings(f"15 {text}"))
    return bool(readings(text) or month)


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
    sizes, others = _numbers(table[size]), [name for name in table if name != size and name not in used]
    classes |= bool(np.isnan(sizes).any()) and any(map(_is_range, table[size].dropna().unique()))
    values = {name: _numbers(table[name]) for name in others}
    labels = [name for name in others if np.isnan(values[name]).all() or _LABEL.search(words(name))]
    numbers = {
        name: column
        for name, column in values.items()
        if not np.isnan(column).all() and (classes or not _numbers_the_rows(name, column, sizes))
    }

    def samples(names: Iterable[Hashable]) -> Ints:
        return _sample_numbers(table[[n for n in [*names, *used] if n != size and not describes_rows(n)]])

    sure = [name for name in others if _SURE.fullmatch(words(name))]
    named = [name for name in sure if name in numbers or name in labels]
    named = [name for name in named if words(name) == "count"] or named
    named = named or [name for name in numbers if _COUNT.fullmatch(words(name))]
    if len(named) > 1:
        raise InputError(f"The count could be in {listing(map(repr, named))}. Rename one of them 'count'.")
    if named and (classes or named[0] in sure):
        return Counts(named)
    if named:  # "density" or "catch" beside single crabs may describe their pond or their haul
        crabs = _repeats(sizes, samples(set(others) - set(named))) or _is_steady(values[named[0]])
        return Counts([], suspected=named) if crabs and (values[named[0]] != 1).any() else Counts(named)
    if any(map(is_date, others)):  # a mistyped date is kept, so that it is reported
        return Counts([name for name in others if is_date(name) or re.match(r"X?\d", str(name))])

    # A column such as "trap" numbers the samples if their sizes repeat. Otherwise it may be one's counts.
    needed = _repeats(sizes, samples(labels))
    groups = [
        name for name in numbers if _GROUP.search(words(name)) and not re.search(r"\d| \w$", words(name))
    ]
    groups = [name for name in groups if needed or _is_steady(numbers[name])]
    numbers = {name: column for name, column in numbers.items() if name not in groups}
    found = _by_shape(
        numbers, sizes, samples(n for n in [*labels, *groups] if not _NUMBERED.fullmatch(words(n))), classes
    )
    vague = [name for name in numbers if _VAGUE.fullmatch(words(name)) and _could_be_counts(numbers[name])]
    return found if found.columns else Counts([], suspected=[*sure, *found.suspected, *vague])


def _by_shape(numbers: dict[Hashable, Floats], sizes: Floats, samples: Ints, classes: bool) -> Counts:
    """The counts among columns of `numbers`, none of which has a heading that settles it."""
    possible = [name for name in numbers if _could_count(name)]
    possible = [name for name in possible if not TOTAL.fullmatch(str(name))] or possible
    possible = [name for name in possible if not _SHARE.search(words(name))] or possible
    hinted = [name for name in possible if _HINT.search(words(name))]
    whole = [name for name, column in numbers.items() if (np.nan_to_num(column) % 1 == 0).all()]
    several = [name for name in whole if (numbers[name] > 1).any()]
    tallies = set(possible) <= set(whole) and set(possible) & set(several)
    if classes or (_every_class_in_order(sizes) and (hinted or tallies)):
        return Counts(possible)
    if not numbers or not _is_tally(sizes, samples):
        return Counts([], suspected=[name for name in hinted if (numbers[name] > 1).any()])
    # Another measurement of the same crabs rises with their size, as counts seldom do.
    humped = [name for name in numbers if np.mean(np.diff(numbers[name][np.argsort(sizes)]) < 0) > 0.1]
    chosen = hinted or [name for name in possible if name in humped]
    if hinted or any(name in several or name not in whole for name in chosen):
        return Counts(possible, guessed=not hinted)
    return Counts([], suspected=[name for name in several if name in possible or name in humped])


def unused_counts(
    table: pd.DataFrame, size: Hashable, used: Iterable[Hashable] = (), *, weights: bool = False
) -> list[str]:
    """A warning for a fit that takes each row as one crab. `weights` says that it has that argument."""
    return [
        f"Column {name!r} seems to count crabs, but each row was taken as one. To use the counts, repeat "
        f"the rows: data.loc[data.index.repeat(data[{name!r}])].drop(columns={name!r}). "
        + f"If the rows are means, give weights={name!r} instead. " * weights
        + "If they are not counts, leave the column out."
        for name in spare_counts(table, size, used)
    ]


def spare_counts(table: pd.DataFrame, size: Hashable, used: Iterable[Hashable]) -> list[Hashable]:
    """The column that seems to count crabs, if any that is not `used` does. A pair of dates uses both."""
    headings = table.columns.tolist()
    size, *used = (
        find_name(headings, each)
        for name in [size, *used]
        if name is not None
        for each in headings_of(table, name)
    )
    rest = [name for name in headings if name != size and name not in used]
    if not any(map(_may_count_rows, rest)):  # the search takes longer than a fit
        return []
    table = table.loc[:, ~table.columns.duplicated()]
    named = [name for name in rest if _COUNT.fullmatch(words(name))]
    found = count_columns(table.drop(columns=named[1:]), size, used)
    suspects = [*found.columns, *found.suspected] or _beside_means(table, size, used)
    return [name for name in suspects[:1] if (np.nan_to_num(_numbers(table[name]), nan=1) != 1).any()]


def _beside_means(table: pd.DataFrame, size: Hashable, used: list[Hashable]) -> list[Hashable]:
    """Columns, under any heading, that may count the crabs behind a few rows that are each a case apart."""
    numbers = {name: _numbers(column) for name, column in table.items()}
    cases = [name for name in table if name != size and (name in used or np.isnan(numbers[name]).all())]
    if len(table) > MOST_MEANS or not cases or table[cases].duplicated().mean() > 0.2:
        return []
    ranks = pd.DataFrame(numbers).corr("spearman")[[size, *used]]
    return [
        name
        for name, values in numbers.items()
        if name not in [size, *used] and _may_count_rows(name) and _could_be_counts(values)
        # A code takes few values, and another measurement rises with one of the fit's own.
        if np.nanmax(values) > 5 and len(np.unique(values)) > len(values) / 3
        if len(values) < 8 or not ranks.loc[name].max() > 0.9
    ]


def _could_be_counts(values: Floats) -> bool:
    """Whether these are whole numbers, and not the serial numbers of crabs that were seen once or more."""
    values = values[~np.isnan(values)]
    if (values % 1).any() or values.min(initial=0) < 0 or values.max(initial=0) < 2:
        return False
    (distinct, times), steps = np.unique(values, return_counts=True), np.diff(values)
    if np.ptp(times) == 0 and (distinct.size > MOST_MEANS or 3 < distinct.size == np.ptp(distinct) + 1):
        return False
    in_order = np.isin(steps, [0, 1]).sum() > 0.7 * steps.size or (distinct.size > 10 and (steps >= 0).all())
    return not (in_order and distinct.size > 3 and times.max() <= 3 * np.median(times))


@lru_cache(1024, typed=True)
def _may_count_rows(heading: Hashable) -> bool:
    plain = words(heading)
    is_other = not _HINT.search(plain) and (_GROUP.fullmatch(plain) or re.search("note|comment", plain))
    return is_date(heading) or (_could_count(heading) and not is_other)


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
        return not re.search(r"\b(?:eggs?|legs?|spines?|molts?|of days|cum\w*)\b", plain)
    return bool(_NUMBERED.fullmatch(plain) or not (_MEASURE.search(plain) or _LABEL.search(plain)))


def _numbers_the_rows(heading: Hashable, values: Floats, sizes: Floats) -> bool:
    """Whether a column gives each crab its number, or repeats on each crab's row how many the haul held."""
    if len(values) < 3:
        return False
    steps, in_order = np.diff(values), abs(np.sign(np.nan_to_num(np.diff(sizes))).mean()) > 0.6
    if not _HINT.search(words(heading)) and (steps != 0).all():
        shuffled = len(np.unique(values)) == len(values) > max(10.0, float(np.ptp(values)) / 1.5)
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


def _repeats(sizes: Floats, samples: Ints) -> bool:
    return bool(pd.DataFrame({"sample": samples, "size": sizes}).dropna().duplicated().any())


def _sample_numbers(labels: pd.DataFrame) -> Ints:
    if not labels.shape[1]:
        return np.zeros(len(labels), int)
    codes = np.column_stack([pd.factorize(labels.iloc[:, i])[0] for i in range(labels.shape[1])])
    return np.unique(codes, axis=0, return_inverse=True)[1].ravel()


def _every_class_in_order(sizes: Floats) -> bool:
    steps = np.diff(sizes)
    return bool(len(steps) > 2 and steps[0] != 0 and np.allclose(steps, steps[0]))


def _is_tally(sizes: Floats, samples: Ints) -> bool:
    """Whether no size comes twice in a sample, where among single crabs that would be a rare chance."""
    runs = np.r_[0, np.cumsum(np.diff(sizes) < 0)][: sizes.size]
    if _repeats(sizes, samples) and sizes.size >= 5 * (runs[-1] + 1):  # tallies one below another, unlabelled
        samples = runs
    rows = pd.DataFrame({"sample": samples, "size": sizes}).dropna()
    if len(rows) < 3 or _repeats(sizes, samples):
        return False
    sizes = rows["size"].to_numpy()
    step = even_step(sizes) or find_rounding(sizes, np.ones(sizes.size)).step
    each = rows.groupby("sample")["size"]
    classes = np.maximum((each.transform("max") - each.transform("min")) / step + 1, each.transform("size"))
    log_chance = np.log1p(-each.cumcount() / classes).sum()
    in_order = (each.is_monotonic_increasing | each.is_monotonic_decreasing).all()
    return bool(log_chance < np.log(0.25 if in_order else 0.002))
