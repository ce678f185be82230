"""Where a cohort's samples fall in its record of temperatures."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...core.errors import InputError
from ...core.temperature import as_water, daily_values
from ...core.typing import Floats, Ints, Temperature
from ...core.water import Water
from ..common.dates import EPOCH, as_dates


@dataclass(frozen=True)
class Calendar:
    """The temperatures from the cohort's start, which is day `origin` on the samples' own count of days."""

    values: Floats  # one number, if the water never changes
    first_date: pd.Timestamp | None
    origin: float
    dated: bool
    units: str | None

    def label(self, day: float) -> str:
        """A sample's day, for a message or a title."""
        return f"{as_dates(day).day} {as_dates(day):%b %Y}" if self.dated else f"day {day:g}"

    def times(self, days: Floats) -> Ints:
        """Days since the start."""
        last = self.origin + (self.values.size if self.values.ndim else np.inf)
        if (outside := days[~((days >= self.origin) & (days <= last))]).size:
            end = f" to {self.label(last)}" if self.values.ndim else " on"
            raise InputError(
                f"The cohort can be followed from {self.label(self.origin)}{end}, but not to "
                f"{self.label(outside[0])}. Give temperatures that cover that day, or leave it out."
            )
        return np.round(days - self.origin).astype(int)

    def water(self, days: int) -> Water:
        """Only the days that are needed, so that a gap later in the record does not matter."""
        days = max(days, 1)
        values = self.values[:days] if self.values.ndim else np.full(days, self.values)
        series = pd.Series(values, self.first_date and pd.date_range(self.first_date, periods=days))
        series.attrs["units"] = self.units
        return as_water(series)


def align(
    temperature: Temperature, days: Floats, dated: bool, from_first: bool
) -> tuple[Calendar, list[str]]:
    """For a cohort that starts with the water or, if `from_first`, at its first sample."""
    values, first_date = daily_values(temperature)
    units, notes = getattr(temperature, "attrs", {}).get("units"), []
    if dated and first_date is None:
        if not from_first:
            raise InputError(
                "start is on the water's first day, but the temperatures have no dates, so the samples' "
                "dates cannot be placed in them. Give dated temperatures, or day numbers for the samples."
            )
        first_date = as_dates(days[0])
        if values.size > np.ptp(days) + 1 and np.ptp(values) > 0:
            notes.append(
                "The temperatures have no dates, so the first was taken to be that of the first sample's "
                "day. If it is not, give dated temperatures."
            )
    whole = Calendar(values, first_date, (first_date - EPOCH).days if dated else 0, dated, units)
    skipped = whole.times(days)[0]
    if not from_first:
        return whole, notes
    rest = values[skipped:] if values.ndim else values
    return Calendar(
        rest, first_date and first_date + pd.Timedelta(days=skipped), days[0], dated, units
    ), notes
