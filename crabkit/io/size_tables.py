"""Whatever holds sizes, as a table; and which of its columns or headings give them."""

import re
from collections.abc import Hashable, Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core.checks import check_array
from ..core.columns import as_table, find_column
from ..core.errors import InputError, listing
from ..core.units import heading_unit
from .counts import is_date, words
from .size_classes import class_ends, even_step

SizeData: TypeAlias = pd.DataFrame | pd.Series | Mapping | ArrayLike

_UNIT = r"(?: ?\(?(?:[mcµ]m|in|inches)\)?| \(m\))?"
_SIZE = (
    r"(?:carapace |mid )?(?:widths?|lengths?|sizes?|cw|cl|ml|class|bin|mid|midpoint|midlength|mm|interval)"
)
_LIMIT = rf"(?: (?:edge|limit|bound|{_SIZE}))?{_UNIT}"
_HEADINGS = {
    "lower": rf"(?:{_SIZE} )*(?:lower|low|from|l?min|left|start|von|desde){_LIMIT}",
    "upper": rf"(?:{_SIZE} )*(?:upper|high|to|l?max|right|end|bis|hasta){_LIMIT}",
    "size": rf"{_SIZE}(?: {_SIZE})*{_UNIT}",
}


def as_size_table(data: SizeData) -> tuple[pd.DataFrame, list[str]]:
    """Whatever holds sizes, as a table that has them in its columns."""
    if isinstance(data, Mapping):
        data = _from_dict(data)
    if isinstance(data, pd.Series):
        return _from_series(data)
    if not isinstance(data, pd.DataFrame):
        return _from_arrays(data), []
    if data.columns.has_duplicates:
        twice = data.columns[data.columns.duplicated()].unique()
        raise InputError(f"More than one column is called {listing(map(repr, twice))}. Rename all but one.")
    if not data.shape[1]:
        return pd.DataFrame({"width": []}), []
    if any(name is not None and name not in data.columns for name in data.index.names):
        return data.copy().reset_index(), []  # the copy joins up the many blocks of a wide table
    only_counts = all(is_date(name) or words(name) in ("count", "n", "frequency") for name in data.columns)
    if only_counts and len(data) and not data.index.equals(pd.RangeIndex(len(data))):
        return data.rename_axis("size").reset_index(), []
    return data, []


def _from_dict(data: Mapping) -> pd.DataFrame:
    nested = [isinstance(value, Mapping | pd.Series) or np.ndim(value) > 0 for value in data.values()]
    if not any(nested):
        return pd.DataFrame({"size": list(data), "count": list(data.values())})
    if all(nested) and all(map(is_date, data)):
        samples = {date: as_size_table(sample)[0] for date, sample in data.items()}
        return pd.concat(samples, names=["date"]).reset_index("date").reset_index(drop=True)
    try:
        return as_table(data)
    except InputError as error:
        raise InputError(
            f"{error} For a histogram, give {{'lower': edges[:-1], 'upper': edges[1:], 'count': counts}}."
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
        return pd.DataFrame({data.name if sized else _in_unit_of(data.name, "width"): data}), []
    if index.nlevels == 1 and not any(re.fullmatch(each, words(index.name)) for each in _HEADINGS.values()):
        data = data.rename_axis(_in_unit_of(index.name, "size"))
    return data.rename("count").reset_index(), notes


def _in_unit_of(name: Hashable, heading: str) -> str:
    """A heading that the reader knows, with the unit that the user's own name for the sizes gives."""
    unit = heading_unit(name, "mm")
    return heading if unit in (None, "mm") else f"{heading} ({unit})"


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


def is_default(size: Hashable | None) -> bool:
    """Whether the user left the column of sizes for the reader to find."""
    return size is None or (isinstance(size, str) and size == "width")


def size_columns(table: pd.DataFrame, size: Hashable | None, keep: list[Hashable]) -> dict[str, Hashable]:
    """The columns that give the sizes: `size`, or `lower` and `upper`, or one of those two."""
    plain = {name: words(name) for name in table.columns if name not in keep}
    found = {
        role: [n for n in plain if re.fullmatch(pattern, plain[n])] for role, pattern in _HEADINGS.items()
    }
    found = {role: [n for n in names if plain[n] == role] or names for role, names in found.items()}
    if not is_default(size) or "width" in plain.values():
        named = find_column(table, "width" if size is None else size)
        role = next((role for role in ("lower", "upper") if named in found[role]), "size")
        found[role] = [named]
        if role != "size":
            found["size"] = []
    elif not any(found.values()) and len(size_headings(table)) < 3:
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


def size_headings(table: pd.DataFrame) -> list[Hashable]:
    """The headings that are size classes."""
    classes = {name: class_ends(name) for name in table.columns}
    return [name for name, ends in classes.items() if ends and ends[0] < 1800]  # beyond that, a year
