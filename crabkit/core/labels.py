"""The coordinates and notes that results share."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from .water import Water

NO_GAPS = {"_FillValue": None}  # the CF conventions allow a coordinate no missing values


def run_coords(
    names: Sequence[Hashable], labels: Sequence[Mapping[str, Any]], waters: Sequence[Water]
) -> dict[str, Any]:
    """`time`, `scenario`, the scenarios' labels and, if any water is dated, `date`."""
    time = np.arange(waters[0].days + 1)
    # The unit is "day": on opening a file, xarray would turn "days" into durations.
    coords: dict[str, Any] = {
        "time": ("time", time, {"units": "day", "long_name": "days since the start"}),
        "scenario": ("scenario", _column(names), {"long_name": "scenario"}, NO_GAPS),
    }
    for key in dict.fromkeys(key for each in labels for key in each):
        coords[key] = ("scenario", _column([each.get(key, "") for each in labels]), {"long_name": key})
    if any(water.first_date is not None for water in waters):
        first = np.array([water.first_date or "NaT" for water in waters], dtype="datetime64[D]")
        dates = (first + time[:, None].astype("timedelta64[D]")).astype("datetime64[ns]")
        coords["date"] = (
            ("time", "scenario"),
            dates,
            {"long_name": "date", "standard_name": "time", "units_metadata": "leap_seconds: none"},
        )
    return coords


def _column(values: Sequence[Hashable]) -> np.ndarray:
    """Numbers if they all are, otherwise text."""
    mixed = any(isinstance(value, str) for value in values)
    return np.array([str(value) for value in values] if mixed else values)


def assumptions(*sentences: str) -> dict[str, str]:
    """The attribute in which a result says what was taken by default. Its plot says the same."""
    said = " ".join(dict.fromkeys(sentence for sentence in sentences if sentence))
    return {"assumed": said} if said else {}
