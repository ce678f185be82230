"""Which mode of one sample is the same cohort as which mode of the next."""

import functools
import itertools
from collections.abc import Hashable, Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from ...core.errors import InputError, listing
from ...core.typing import Floats

Links: TypeAlias = Mapping[Hashable, Sequence[int | None]]  # each cohort's mode on each date

SHRINKING = 10  # crabs do not shrink, so a mode's fall of 1 mm counts as much as a rise of this many


def link_modes(modes: pd.DataFrame) -> pd.DataFrame:
    """`modes` (day, mean, sd; sorted) with a `cohort`. A mode in which cohorts merge has a row for each.

    This is Puckett's rule, that a mode moves to the nearest larger one, made to cope with noise. Cohorts keep
    their order; a mode may fall back by up to its SD; and as many as can be are linked. A mode left over
    ends its cohort, and is taken to have merged into any mode of the next date that is within two SDs.
    """
    samples = [rows for _, rows in modes.groupby("day")]
    cohorts = list(range(1, len(samples[0]) + 1))
    linked = list(zip(samples[0].index, cohorts, strict=True))
    count = len(cohorts)
    for earlier, later in itertools.pairwise(samples):
        gain = later["mean"].to_numpy() - earlier["mean"].to_numpy()[:, None]
        possible = gain >= -earlier["sd"].to_numpy()[:, None]
        cost = np.where(possible, np.where(gain < 0, -SHRINKING * gain, gain), np.inf)
        source = {new: old for old, new in _cheapest_links(cost)}
        for old in set(range(len(earlier))) - set(source.values()):
            hiding = np.flatnonzero(np.abs(gain[old]) <= 2 * later["sd"].to_numpy())
            if hiding.size:
                linked.append((later.index[hiding[np.abs(gain[old, hiding]).argmin()]], cohorts[old]))
        cohorts = [
            cohorts[source[new]] if new in source else (count := count + 1) for new in range(len(later))
        ]
        linked += zip(later.index, cohorts, strict=True)
    rows, names = zip(*sorted(linked), strict=True)
    return modes.loc[list(rows)].assign(cohort=names)


def _cheapest_links(cost: Floats) -> tuple[tuple[int, int], ...]:
    """The most pairs (row, column) that do not cross, and among those the cheapest."""

    @functools.cache
    def best(row: int, column: int) -> tuple[int, float, tuple[tuple[int, int], ...]]:
        if row == cost.shape[0] or column == cost.shape[1]:
            return 0, 0.0, ()
        options = [best(row + 1, column), best(row, column + 1)]
        if cost[row, column] < np.inf:
            minus_links, total, pairs = best(row + 1, column + 1)
            options.append((minus_links - 1, total + cost[row, column], ((row, column), *pairs)))
        return min(options)

    return best(0, 0)[2]


def given_links(modes: pd.DataFrame, links: Links) -> pd.DataFrame:
    """`modes` (day, date, mode) with the `cohort` that the user gives each; None for those not named."""
    samples = [rows for _, rows in modes.groupby("day")]
    linked: list[tuple[int, Hashable]] = []
    for name, numbers in links.items():
        if np.array(numbers, dtype=object).ndim != 1 or len(numbers) != len(samples):
            raise InputError(
                f"The links of cohort {name!r} are {numbers!r}, but there are {len(samples)} dates. Give a "
                "list with its mode's number on each date, or None where it was not seen."
            )
        for number, rows in zip(numbers, samples, strict=True):
            if pd.isna(number):
                continue
            if number not in rows["mode"].tolist():
                raise InputError(
                    f"Cohort {name!r} is linked to mode {number!r} on {date_text(rows['date'].iloc[0])}, "
                    f"but the modes of that date are {listing(rows['mode'])}. They are numbered from the "
                    "smallest."
                )
            linked.append((rows.index[rows["mode"] == number][0], name))
    linked += [(row, None) for row in modes.index.difference([row for row, _ in linked])]
    rows, names = zip(*sorted(linked, key=lambda pair: pair[0]), strict=True)
    return modes.loc[list(rows)].assign(cohort=np.array(names, dtype=object))


def date_text(date: Hashable) -> str:
    """A sample's date, or its day number, for a message or a title."""
    return f"{date.day} {date:%b %Y}" if isinstance(date, pd.Timestamp) else f"day {date:g}"
