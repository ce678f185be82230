"""The modes of each dated sample in a table: fitted from widths or counts, or listed there already."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...core.columns import find_column, take_columns
from ...core.errors import InputError, counted, listing
from ...io.frequencies import read_sizes
from ..common.dates import as_dates, day_warnings
from ..common.intervals import tells_of_short_intervals
from ..common.samples import Samples, sample_days
from .histograms import TooFewCrabs
from .links import date_text
from .one_sample import ModeFit, ModeOptions, fit_sample


def has_column(table: Iterable[Hashable], name: Hashable) -> bool:
    return str(name).strip().casefold() in {str(label).strip().casefold() for label in table}


def listed_modes(
    table: pd.DataFrame, date: Hashable, cohort: Hashable | None
) -> tuple[pd.DataFrame, list[str]]:
    """A table with a row for each mode, as day, date, mode, mean, sd (and cohort)."""
    spread = "sd" if cohort is None or has_column(table, "sd") else None
    days, dated = sample_days(table[find_column(table, date)])
    rows, notes = take_columns(table.assign(_day=days), {"day": "_day", "mean": "mean", "sd": spread})
    _check_two_dates(rows["day"].nunique())
    if len(bad := rows.index[(rows["mean"] <= 0) | (rows.get("sd", 0) < 0)]):
        raise InputError(
            f"A mean must be above 0 and an SD not below it, but see row {listing(bad)}. Correct it."
        )
    rows = rows.assign(date=as_dates(rows["day"]) if dated else rows["day"])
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
    return rows, notes + day_warnings(table, date)


def fitted_modes(
    samples: Samples, n_modes: int | Sequence[int | None] | None, options: ModeOptions, every_date: bool
) -> tuple[pd.DataFrame, list[str], dict[Hashable, ModeFit]]:
    """The same columns and each mode's share, from the modes of each date.

    A survey has thin days. One that cannot bear a single mode is left out, unless `every_date` is needed.
    """
    caught = np.flatnonzero(samples.crabs > 0)
    _check_two_dates(caught.size)
    counts = np.array(n_modes, dtype=object)
    counts = counts if counts.ndim else counts.repeat(caught.size)
    if len(counts) not in (caught.size, samples.days.size):
        raise InputError(
            f"n_modes has {len(counts)} numbers for {caught.size} dates. Give one, or one for each."
        )
    fits, found, warned = {}, [], dict[str, list[str]]()
    thin = []
    for position, count in zip(caught, counts if len(counts) == caught.size else counts[caught], strict=True):
        when, sample = samples.dates[position], samples.measured.select(samples.sample == position)
        if not sample.counted:  # each date may have been read to a step of its own
            sample = replace(read_sizes(sample.rows["size"].dropna()), unit=sample.unit)
        try:
            fits[when] = fit_sample(sample, count, options)
        except InputError as error:
            if every_date or count is not None or not isinstance(error, TooFewCrabs):
                raise InputError(f"On {date_text(when)}: {error}") from None
            thin.append(f"On {date_text(when)}: {error}")
            continue
        for sentence in fits[when].warnings:
            if not tells_of_short_intervals(sentence):  # a progression does not use those intervals
                warned.setdefault(sentence, []).append(date_text(when))
        found.append(fits[when].modes.reset_index().assign(day=samples.days[position], date=when))
    if len(fits) < 2:
        raise InputError(thin[0])
    notes = samples.notes + [f"On {listing(dates)}: {sentence}" for sentence, dates in warned.items()]
    if left_out := [date_text(when) for when in samples.dates if when not in fits]:
        notes.append(
            f"{len(left_out):,} of {samples.days.size:,} dates were left out, with too few crabs or sizes "
            f"for even one mode: {listing(left_out)}. To use them, give neighbouring samples one date."
        )
    return pd.concat(found, ignore_index=True)[["day", "date", "mode", "mean", "sd", "share"]], notes, fits


def _check_two_dates(dates: int) -> None:
    if dates < 2:
        raise InputError(
            f"The table has complete rows for {counted(dates, 'date')}, but a progression needs at least "
            "two. Add samples, or use fit_modes on one."
        )
