"""The modes of each dated sample in a table: fitted from widths or counts, or listed there already."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ...core.columns import find_column, take_columns
from ...core.errors import InputError, listing
from ...io.frequencies import is_frequency_table, size_frequencies
from ..common.dates import as_dates, day_column
from .histograms import TooFewCrabs
from .links import date_text
from .one_sample import ModeFit, fit_modes


def has_column(table: pd.DataFrame, name: Hashable) -> bool:
    return str(name).strip().casefold() in {str(label).strip().casefold() for label in table.columns}


def listed_modes(
    table: pd.DataFrame, date: Hashable, cohort: Hashable | None
) -> tuple[pd.DataFrame, list[str]]:
    """A table with a row for each mode, as day, date, mode, mean, sd (and cohort)."""
    spread = "sd" if cohort is None or has_column(table, "sd") else None
    rows, notes = _dated(table, date, {"mean": "mean", "sd": spread})
    if len(bad := rows.index[(rows["mean"] <= 0) | (rows.get("sd", 0) < 0)]):
        raise InputError(
            f"A mean must be above 0 and an SD not below it, but see row {listing(bad)}. Correct it."
        )
    rows = rows.reindex(columns=["day", "date", "mean", "sd"])
    if cohort is not None:
        rows["cohort"] = table[find_column(table, cohort)][rows.index].astype(object)
        if len(twice := rows.index[rows.duplicated(["day", "cohort"], keep=False) & rows["cohort"].notna()]):
            raise InputError(
                f"A cohort has one mode on a date, but rows {listing(twice)} repeat one. Relabel them."
            )
    else:
        rows = rows.drop_duplicates()  # a mode that cohorts share may be listed for each
    rows = rows.sort_values(["day", "mean"], ignore_index=True)
    rows.insert(2, "mode", rows.groupby("day")["mean"].rank(method="dense").astype(int))
    return rows, notes


def fitted_modes(
    table: pd.DataFrame, date: Hashable, size: Hashable | None, n_modes: Any, every_date: bool, **options: Any
) -> tuple[pd.DataFrame, list[str], dict[Any, ModeFit]]:
    """The same columns and each mode's share, from a `fit_modes` of each date.

    A survey has thin days. One that cannot bear a single mode is left out, unless `every_date` is needed.
    """
    if size is None and is_frequency_table(table):
        counted = size_frequencies(table)
        if "sample" not in counted:
            raise InputError(
                "The table holds one sample, but a progression needs two dates or more. Use fit_modes."
            )
        rows, notes = _dated(counted, date if has_column(counted, date) else "sample", {"count": "count"})
        rows = rows.join(counted[["lower", "upper"]])
        if rows.duplicated(["day", "lower"]).any():
            raise InputError(
                "The table has several samples on one date. Select one series of them, or add them up."
            )
    else:
        rows, notes = _dated(table, date, {"width": "width" if size is None else size})
    samples = rows.drop(columns="day").groupby("date")
    counts = [n_modes] * samples.ngroups if np.ndim(n_modes) == 0 else list(n_modes)
    if len(counts) != samples.ngroups:
        raise InputError(
            f"n_modes has {len(counts)} numbers for {samples.ngroups} dates. Give one, or one for each."
        )
    fits, found, thin, doubts = {}, [], {}, dict[str, list[str]]()
    for (when, sample), count in zip(samples, counts, strict=True):
        try:
            fits[when] = fit_modes(sample.drop(columns="date"), count, **options)
        except InputError as error:
            if every_date or count is not None or not isinstance(error, TooFewCrabs):
                raise InputError(f"On {date_text(when)}: {error}") from None
            thin[date_text(when)] = error
            continue
        for sentence in fits[when].warnings:
            doubts.setdefault(sentence, []).append(date_text(when))
        found.append(fits[when].modes.reset_index().assign(day=rows["day"][sample.index[0]], date=when))
    if thin and len(fits) < 2:
        raise InputError("On {}: {}".format(*next(iter(thin.items()))))
    notes += [f"On {listing(dates)}: {sentence}" for sentence, dates in doubts.items()]
    if thin:
        notes.append(
            f"{len(thin):,} of {samples.ngroups:,} dates were left out, with too few crabs or sizes for "
            f"even one mode: {listing(thin)}. To use them, give neighbouring samples one date."
        )
    return pd.concat(found, ignore_index=True)[["day", "date", "mode", "mean", "sd", "share"]], notes, fits


def _dated(table: pd.DataFrame, date: Hashable, numbers: dict[str, Any]) -> tuple[pd.DataFrame, list[str]]:
    """The complete rows, with the `day` as a number and the `date` as the user thinks of it."""
    days, are_dates = day_column(table, date)
    rows, notes = take_columns(table.assign(_day=days), {"day": "_day", **numbers})
    if rows["day"].nunique() < 2:
        raise InputError(
            f"The table has complete rows for {rows['day'].nunique()} date(s), but a progression needs at "
            "least two. Add samples, or use fit_modes on one."
        )
    if not are_dates and rows["day"].between(1850, 2150).all():
        raise InputError(
            f"The dates {listing(rows['day'].unique().astype(int), 3)} look like years, but numbers are "
            "read as days. Write them as dates, such as 2004-07-01."
        )
    return rows.assign(date=as_dates(rows["day"]) if are_dates else rows["day"]), notes
