"""Size-frequency tables, long or wide, as rows of `lower`, `upper` and `count`."""

import re
import unicodedata
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..core.columns import as_table, number_column
from ..core.errors import InputError, listing

_UNIT = r"(?: ?\(?[mc]m\)?)?"
_SIZE = (
    r"(?:carapace |mid )?(?:widths?|lengths?|sizes?|cw|cl|ml|class|bin|mid|midpoint|midlength|mm|interval)"
)
_HEADINGS = {
    "lower": rf"(?:{_SIZE} )*(?:lower|low|from|l?min|left|start)(?: (?:edge|limit|bound|{_SIZE}))?{_UNIT}",
    "upper": rf"(?:{_SIZE} )*(?:upper|high|to|l?max|right|end)(?: (?:edge|limit|bound|{_SIZE}))?{_UNIT}",
    "size": rf"{_SIZE}(?: {_SIZE})*{_UNIT}",
    "count": r"(?:counts?|n|freq|frequency|number|numbers|abundance|density|catch|crabs)(?: (?:of )?crabs)?",
}
_NUMBER = r"(\d+(?:\.\d+)?(?:e[-+]?\d+)?|-?inf)"
_TOTAL = re.compile(r"(grand )?(totals?|sum|all|n)", re.IGNORECASE)


def is_frequency_table(data: Any) -> bool:
    """Whether a table counts crabs by size class, as opposed to having a row for each crab."""
    table = as_table(data)
    roles = {role: found[0] for role in _HEADINGS if (found := _candidates(table, role))}
    if {"lower", "upper"} <= roles.keys() or ("count" in roles and roles.keys() & {"size", "lower", "upper"}):
        return True
    if "size" in roles and table.shape[1] > 1 and table.columns[0] == roles["size"]:
        sizes = pd.to_numeric(table[roles["size"]], errors="coerce")
        steps = np.diff(sizes)
        ranges = sizes.isna().all() and all(_edges(cell) for cell in table[roles["size"]])
        tallies = (table.iloc[:, 1:].select_dtypes("number").fillna(0) % 1 == 0).all(axis=None)
        return bool(ranges or (tallies and len(steps) > 2 and steps[0] > 0 and np.allclose(steps, steps[0])))
    return "size" not in roles and len(_size_headings(table)) > 2


def size_frequencies(data: Any) -> pd.DataFrame:
    """A size-frequency table as rows of (`sample`,) `lower`, `upper` and `count`.

    A long table has a row for each class. A wide one has the sizes across and a sample in each row, or the
    sizes down and a sample in each column. A class is a range ("10-15", "<10", "100+") or a midpoint.

    >>> size_frequencies({"year": [2020], "10": [3], "20": [9], "30": [4]})
       lower  upper  count
    0    5.0   15.0    3.0
    1   15.0   25.0    9.0
    2   25.0   35.0    4.0
    """
    table = as_table(data)
    if any(name is not None for name in table.index.names):
        table = table.copy().reset_index()  # the copy joins up the many blocks of a wide table
    roles = _roles(table)
    sized = [roles[role] for role in ("lower", "upper", "size") if role in roles]
    others = [name for name in table.columns if name not in sized]
    if sized:
        lower, upper = _row_classes(table, roles)
        counted = [roles["count"]] if "count" in roles else _sample_columns(table, others)
    else:
        counted = _size_headings(table)
        # A mistyped class must be reported, not taken for the heading of a label.
        doubtful = [name for name in others if name not in counted and re.search(r"\d|^#\w+[/!?]", str(name))]
        doubtful = [
            name
            for name in doubtful
            if table[name].dtype.kind in "iuf" and name not in ("column 1", "Unnamed: 0")
        ]
        lower, upper = _classes(counted + doubtful) if len(counted) > 2 else (np.empty(0), np.empty(0))
    if not counted or not len(lower):
        raise InputError(
            f"The columns {listing(map(repr, table.columns))} are not a size-frequency table. It needs the "
            "columns lower, upper and count; or size and count; or a column for each size class."
        )
    counts = np.column_stack([number_column(table, name) for name in counted])
    if np.isnan(counts).all():
        raise InputError(
            f"There are no counts in {listing(map(repr, counted))}. Fill them in, or rename the right "
            "column 'count'."
        )
    if (counts < 0).any():
        raise InputError(f"The table has a count of {np.nanmin(counts):g}, but counts cannot be negative.")
    row, column = np.indices(counts.shape).reshape(2, -1)
    labels = table[[name for name in others if name not in counted and not _TOTAL.fullmatch(str(name))]]
    labels = labels.iloc[row].reset_index(drop=True)
    if sized and len(counted) > 1:
        labels["column"] = np.array(counted, dtype=object)[column]
    elif not sized and labels.shape[1] == 0:
        labels["row"] = table.index[row]
    place = row if sized else column
    # An empty cell in a tally is a class in which no crab was found.
    classes = pd.DataFrame(
        {"lower": lower[place], "upper": upper[place], "count": np.nan_to_num(counts.ravel())}
    )
    return _by_sample(classes, labels, long=bool(sized) and len(counted) == 1)


def _candidates(table: pd.DataFrame, role: str) -> list[Hashable]:
    gaps = r"[\s_.,]+|(?<=[a-z]{2})(?=[A-Z])"  # as in TropFishR's midLengths
    plain = {name: re.sub(gaps, " ", str(name)).casefold().strip() for name in table.columns}
    found = [name for name in plain if re.fullmatch(_HEADINGS[role], plain[name])]
    if role == "count":  # a column "number" that runs 1, 2, 3 numbers the crabs
        running = list(range(1, len(table) + 1))
        found = [
            name for name in found if plain[name] not in ("n", "number") or table[name].tolist() != running
        ]
    return [name for name in found if plain[name] == role] or found


def _roles(table: pd.DataFrame) -> dict[str, Hashable]:
    candidates = {role: _candidates(table, role) for role in _HEADINGS}
    for role, found in candidates.items():
        if len(found) > 1:
            raise InputError(
                f"The {role} could be in {listing(map(repr, found))}. Rename one of them {role!r}."
            )
    return {role: found[0] for role, found in candidates.items() if found}


def _size_headings(table: pd.DataFrame) -> list[Hashable]:
    classes = {name: _edges(name) for name in table.columns}
    return [name for name, edges in classes.items() if edges and edges[0] < 1800]  # beyond that, a year


def _sample_columns(table: pd.DataFrame, others: list[Hashable]) -> list[Hashable]:
    """The columns of counts beside a column of sizes: those with numbers in them."""
    numeric = [name for name in others if pd.to_numeric(table[name], errors="coerce").notna().any()]
    numeric = [
        name for name in numeric if str(name).strip().casefold() not in ("year", "month", "sample", "site")
    ]
    return [name for name in numeric if not _TOTAL.fullmatch(str(name))] or numeric


def _edges(label: Any) -> tuple[float, float] | None:
    """The ends of a size class. They are equal for a single number."""
    text = re.sub(
        r"(?<=\d)\s*mm\b|^(x|cw|size|width|l)[ _]?(?=\d)",
        "",
        unicodedata.normalize("NFKC", str(label)).strip().casefold(),
    )
    bracketed = re.fullmatch(rf"[(\[]{_NUMBER}, ?{_NUMBER}[)\]]", text)
    text = text.replace(",", ".")
    if found := bracketed or re.fullmatch(rf"{_NUMBER} ?(?:-|–|to|_) ?<?{_NUMBER}", text):
        return float(found[1]), float(found[2])
    if found := re.fullmatch(rf"(?:<=?|≤|under) ?{_NUMBER}", text):
        return -np.inf, float(found[1])
    if found := re.fullmatch(rf"(?:>=?|≥|over) ?{_NUMBER}|{_NUMBER} ?\+", text):
        return float(found[1] or found[2]), np.inf
    return (float(text), float(text)) if re.fullmatch(_NUMBER, text) else None


def _classes(labels: Iterable[Any]) -> tuple[np.ndarray, np.ndarray]:
    labels = list(labels)
    edges = [_edges(label) for label in labels]
    if bad := [repr(label) for label, found in zip(labels, edges, strict=True) if found is None]:
        raise InputError(
            f"The size classes include {listing(bad)}, but each must be a midpoint or a range such as "
            "'10-15', '<10' or '100+'. Correct or remove those."
        )
    lower, upper = np.array(edges, dtype=float).reshape(-1, 2).T
    single = lower == upper
    if single.any():
        half = _step(lower[single]) / 2
        lower, upper = lower - half * single, upper + half * single
        # Beside midpoints, an open class starts where its neighbour ends.
        lower[np.isposinf(upper)], upper[np.isneginf(lower)] = upper[single].max(), lower[single].min()
        return lower, upper
    # "10-14, 15-19" are classes of sizes rounded to 1 mm, so they meet at 14.5.
    starts, ends = np.unique(lower)[1:], np.unique(upper)[:-1]
    gaps = np.round(starts - ends, 9) if len(starts) == len(ends) else np.empty(0)
    gap = min(gaps[gaps > 0], default=0) if (gaps > 0).sum() > len(gaps) / 2 else 0
    if 0 < gap <= 1:
        open_below, open_above = (
            np.isneginf(lower) & np.isin(upper, lower),
            np.isposinf(upper) & np.isin(lower, upper),
        )
        return lower - gap / 2 + gap * open_above, upper + gap / 2 - gap * open_below
    return lower, upper


def _step(sizes: np.ndarray) -> float:
    """The width of evenly spaced classes, of which the empty ones may be left out."""
    steps = np.diff(np.unique(sizes))
    if not steps.size or not np.allclose(steps / steps.min(), np.round(steps / steps.min()), atol=0.01):
        raise InputError(
            f"The sizes {listing(f'{size:g}' for size in np.unique(sizes))} are not evenly spaced, so the "
            "width of their classes is unknown. Give the columns lower, upper and count."
        )
    return float(steps.min())


def _row_classes(table: pd.DataFrame, roles: dict[str, Hashable]) -> tuple[np.ndarray, np.ndarray]:
    if "lower" in roles and "upper" in roles:
        return _limits(table, roles["lower"], -np.inf), _limits(table, roles["upper"], np.inf)
    if "size" in roles:
        return _classes(table[roles["size"]])
    edge = number_column(table, roles.get("lower", roles.get("upper"))).to_numpy()
    return (edge, edge + _step(edge)) if "lower" in roles else (edge - _step(edge), edge)


def _limits(table: pd.DataFrame, name: Hashable, open_end: float) -> np.ndarray:
    is_open = (pd.to_numeric(table[name], errors="coerce").astype(float) == open_end).to_numpy()
    limits = np.full(len(table), open_end)
    limits[~is_open] = number_column(table[~is_open], name)
    if np.isnan(limits).any():
        raise InputError(
            f"Column {name!r} is empty in row {listing(table.index[np.isnan(limits)])}. Give every class "
            f"its limits, with {open_end} for an open end."
        )
    return limits


def _by_sample(classes: pd.DataFrame, labels: pd.DataFrame, long: bool) -> pd.DataFrame:
    if long:
        # Only a column that tells repeated classes apart labels a sample; a percentage or a note does not.
        repeats = classes["lower"].duplicated().any()
        measure = re.compile(r"%|percent|prop|share|weight|mean|cumul|note|comment", re.IGNORECASE)
        labels = labels[
            [name for name in labels if repeats and not (labels[name].is_unique or measure.search(str(name)))]
        ]
    labels = labels.loc[:, labels.nunique(dropna=False) > 1]
    if labels.shape[1] == 1:
        labels = labels.set_axis(["sample"], axis=1)
    elif labels.shape[1]:
        labels = labels.assign(sample=[" ".join(map(str, row)) for row in labels.itertuples(index=False)])
    order = (
        pd.factorize(labels["sample"], use_na_sentinel=False)[0]
        if "sample" in labels
        else np.zeros(len(classes))
    )
    rank = np.lexsort([classes["lower"], order])
    tidy = pd.concat([labels, classes], axis=1).iloc[rank].reset_index(drop=True)
    lower, upper = tidy["lower"].to_numpy(), tidy["upper"].to_numpy()
    overlaps = np.append(False, (lower[1:] < upper[:-1] - 1e-9) & (np.diff(order[rank]) == 0))
    if (bad := overlaps | (upper <= lower)).any():
        raise InputError(
            f"The size class from {lower[bad][0]:g} to {upper[bad][0]:g} is empty, repeated or overlaps "
            "another. Give each class once, or add a column that says which sample each row belongs to."
        )
    return tidy
