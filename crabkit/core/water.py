"""The water that a cohort lives in, as a model sees it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .errors import warn
from .typing import Floats

DAYS_PER_YEAR = 365.25
# Where a calendar is needed but the year does not matter. It is not a leap year.
NOMINAL_YEAR = 2001


@dataclass(frozen=True, eq=False)
class Water:
    """Checked daily temperatures: what `simulate` hands to a model's `grow`.

    Attributes
    ----------
    temperature
        °C on each day. Day d takes the crabs from time d to time d + 1.
    first_date
        The date of day 0, or None if the temperatures came without dates.
    """

    temperature: Floats
    first_date: pd.Timestamp | None = None

    @property
    def days(self) -> int:
        """The number of days."""
        return len(self.temperature)

    @property
    def years(self) -> Floats:
        """Years since the start, at each time from 0 to `days`."""
        return np.arange(self.days + 1) / DAYS_PER_YEAR

    @property
    def dates(self) -> pd.DatetimeIndex:
        """The date at each time from 0 to `days`. Undated water is taken to start on 1 January."""
        if self.first_date is None:
            warn(
                "The temperatures have no dates, but this run follows the calendar, so day 0 is taken as "
                "1 January. Give dated temperatures to start on another day."
            )
        return pd.date_range(self.first_date or f"{NOMINAL_YEAR}-01-01", periods=self.days + 1, unit="ns")

    def degree_days(self, t_min: float) -> Floats:
        """max(T − t_min, 0) on each day."""
        return np.maximum(self.temperature - t_min, 0.0)

    def thermal_age(self, t_min: float) -> Floats:
        """Degree-days gathered since the start, at each time from 0 to `days`."""
        return np.concatenate([[0.0], np.cumsum(self.degree_days(t_min))])
