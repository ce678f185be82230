"""Water temperatures from a station of NOAA's Center for Operational Oceanographic Products and Services."""

import datetime
import json
import re
import tempfile
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from ..core.errors import InputError, warn
from ..core.progress import progress
from .downloads import cache_folder, failure, get
from .temperature import read_temperature

URL = "https://api.tidesandcurrents.noaa.gov/api/prod/datagetter"
_SETTLED = pd.Timedelta(days=2)  # a half-year is cached once its last readings have had time to arrive
PAUSE = 3  # seconds between requests, as in NOAA's own tools

When: TypeAlias = int | str | datetime.date | np.datetime64 | pd.Period


class Reply(NamedTuple):
    """What the service answered: rows of time, value and flags, or an error."""

    rows: list[list[str]]
    station_name: str = ""
    error: str = ""

    @property
    def has_readings(self) -> bool:
        return any(str(value or "").strip() for _, value, _ in self.rows)


def download_temperature(
    station: str | int, first: When, last: When | None = None, *, max_gap: int = 3
) -> xr.DataArray:
    """Download daily mean water temperature in °C from a NOAA CO-OPS station.

    Hourly readings are averaged over days in GMT. They come half a year at a time, three seconds apart so as
    not to burden the service. Finished half-years are cached, so asking again needs no connection.

    Parameters
    ----------
    station
        The seven-digit number from tidesandcurrents.noaa.gov, such as 8577330 for Solomons Island, Maryland.
    first, last
        The period, with both ends included: dates such as "2021-07-31", or whole years. The default for
        `last` is the end of the first year.
    max_gap
        As in `read_temperature`.

    Returns
    -------
    xarray.DataArray
        Along `time`, as from `read_temperature`.

    Raises
    ------
    ConnectionError
        With a message of one line, if there is no connection or the service keeps turning requests away.

    Examples
    --------
    >>> solomons = download_temperature(8577330, 2021, 2022)  # doctest: +SKIP
    """
    station = str(station).strip()
    if not re.fullmatch("[0-9]{7}", station):
        raise InputError(
            f"station is {station!r}, but it must be a CO-OPS number of seven digits, such as 8577330. For "
            "a buoy of NDBC, download its file and use ck.read_temperature."
        )
    today = pd.Timestamp.now("UTC").tz_localize(None).normalize()
    start = _period("first", first).start_time.normalize()
    end = _period("last", start.year if last is None else last).end_time.normalize()
    if not start <= min(end, today):
        raise InputError(
            f"The period is {start:%Y-%m-%d} to {end:%Y-%m-%d}, but it must not start after its end or "
            "after today. Check the dates."
        )
    end = min(end, today)
    halves = pd.date_range(start.replace(month=1 if start.month < 7 else 7, day=1), end, freq="6MS")
    replies = [_half_year(station, half, today) for half in progress(halves, f"Station {station}")]
    rows = pd.DataFrame([row for reply in replies for row in reply.rows], columns=["t", "v", "f"])
    rows = rows[rows["t"].str[:10].between(f"{start:%Y-%m-%d}", f"{end:%Y-%m-%d}")].drop_duplicates("t")
    if rows.empty:
        raise InputError(
            f"NOAA has no water temperature for station {station} from {start:%Y-%m-%d} to {end:%Y-%m-%d}. "
            "Check on the station's page that it has this sensor, and for which years."
        )
    name = max(reply.station_name for reply in replies)
    rows.attrs["source"] = f"NOAA CO-OPS station {station} {name}".strip()
    daily = read_temperature(rows, "v", units="C", max_gap=max_gap)
    covered = daily.indexes["time"]
    if covered[0] > start or covered[-1] < min(end, today - _SETTLED):
        warn(
            f"Station {station} has readings only from {covered[0]:%Y-%m-%d} to {covered[-1]:%Y-%m-%d} of "
            "this period."
        )
    return daily.assign_attrs(station=station, time_zone="GMT", kind="real")


def _period(name: str, value: When) -> pd.Period:
    """A year, a month or a day."""
    text = re.split("[ T]", str(value).strip())[0]
    try:
        if not re.fullmatch(r"(19|20)\d\d(-\d\d?){0,2}|(19|20)\d{6}", text):
            raise ValueError
        return pd.Period(text)
    except ValueError:
        raise InputError(
            f"{name} is {value!r}, but it must be a year, or a date written as '2021-07-31'."
        ) from None


def _half_year(station: str, start: pd.Timestamp, today: pd.Timestamp) -> Reply:
    end = start + pd.DateOffset(months=6, days=-1)
    path = cache_folder() / f"coops_{station}_{start:%Y-%m}.json"
    if path.exists() and (reply := _decode(path.read_bytes())) and reply.has_readings:
        return reply
    what = f"The temperatures of station {station}"
    request = {
        "product": "water_temperature",
        "station": station,
        "begin_date": f"{start:%Y%m%d}",
        "end_date": f"{min(end, today):%Y%m%d}",
        "units": "metric",
        "time_zone": "gmt",
        "interval": "h",
        "format": "json",
        "application": "crabkit",
    }
    status, body = get(URL, what, request, PAUSE)
    reply = _decode(body)
    if reply and reply.error and (status != 200 or "no data" not in reply.error.casefold()):
        raise InputError(
            f"NOAA refused the request for station {station}: {reply.error} Check the station's number."
        )
    if status != 200 or reply is None:
        raise failure(what, f"the server answered {status}, without readings")
    if not reply.has_readings:
        return Reply([])  # not cached, because the service says the same when it is having trouble
    if end + _SETTLED < today:
        _store(path, body)
    return reply


def _decode(body: bytes) -> Reply | None:
    """The readings or the error in a reply; None if it is neither, as with a proxy's web page."""
    try:
        reply = json.loads(body)
        if "error" in reply:
            return Reply([], error=" ".join(str(reply["error"]["message"]).split()))
        rows = [[str(row["t"]), row["v"], row.get("f", "")] for row in reply["data"]]
        return Reply(rows, str(dict(reply.get("metadata", {})).get("name", "")))
    except (ValueError, KeyError, TypeError):
        return None


def _store(path: Path, body: bytes) -> None:
    """Write beside the target and then rename, so that the cache never holds part of a file."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            part = Path(folder) / path.name
            part.write_bytes(body)
            part.replace(path)
    except OSError as error:
        warn(
            f"The download could not be kept in {path.parent} ({error.strerror}). Set CRABKIT_CACHE to "
            "another folder."
        )
