"""Reading ten years of six-minute temperatures: how the cost grows, and how soon a huge file is refused.

The files are synthetic, in three layouts: CO-OPS's station export (4 quoted columns), HOBOware (3 columns,
with two-digit years and AM/PM) and NDBC (18 aligned columns). Growth is the cost of ten years over that of
one, so 10 is linear. Memory is the peak that tracemalloc sees. The comparison is a pandas script that has
been told the layout, the date format and the unit, and checks nothing.
"""

import gzip
import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import report, seconds

import crabkit as ck
from crabkit.io.parsing.sources import MAX_BYTES

NDBC = "#YY  MM DD hh mm WDIR WSPD GST  WVHT   DPD   APD MWD   PRES  ATMP  WTMP  DEWP  VIS  TIDE"
# The heading, the date and the time of a row, and the rest of it.
LAYOUTS = {
    "CO-OPS": ('"Date","Time (GMT)","Water Temp (°F)","Cond"', '"%Y/%m/%d",', '"%H:%M"', ',"{f:.1f}","-"'),
    "HOBO": ('"Date Time, GMT-05:00","Temp, °F","Lux"', "%m/%d/%y ", "%I:%M:%S %p", ",{f:.3f},0.0"),
    "NDBC": (
        NDBC,
        "%Y %m %d ",
        "%H %M",
        " 999 99.0 99.0 99.00 99.00 99.00 999 1018.2  16.7 {c:5.1f} 999.0 99.0 99.00",
    ),
}


def write(path: Path, layout: str, years: int) -> Path:
    heading, date, clock, rest = LAYOUTS[layout]
    clocks = pd.date_range("2010", periods=240, freq="6min").strftime(clock).tolist()
    rng = np.random.default_rng(0)
    with path.open("w", encoding="utf-8") as file:
        print(heading, file=file)
        for n, day in enumerate(pd.date_range("2010", periods=365 * years).strftime(date)):
            water = 15 - 11 * np.cos(2 * np.pi * n / 365) + rng.normal(0, 0.3, 240)
            for time, c in zip(clocks, water.tolist(), strict=True):
                print(day + time + rest.format(c=c, f=c * 1.8 + 32), file=file)
    return path


def by_hand(path: Path, layout: str) -> pd.Series:
    if layout == "NDBC":
        table = pd.read_csv(path, sep=r"\s+")
        days = pd.to_datetime(table.iloc[:, :3].set_axis(["year", "month", "day"], axis=1))
        return table["WTMP"].groupby(days).mean()
    table = pd.read_csv(path)
    times = pd.to_datetime(
        table.iloc[:, 0], format="%m/%d/%y %I:%M:%S %p" if layout == "HOBO" else "%Y/%m/%d"
    )
    return (table.filter(like="Temp").iloc[:, 0].groupby(times.dt.normalize()).mean() - 32) / 1.8


def peak_megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def refuse(path: Path) -> None:
    try:
        ck.read_table(path)
    except ck.InputError as error:
        assert "limit" in str(error)
    else:
        raise AssertionError(f"{path.name} was read")


def main(folder: Path) -> None:
    for layout in LAYOUTS:
        one, ten = (write(folder / f"{layout}_{years}.txt", layout, years) for years in (1, 10))
        np.testing.assert_allclose(ck.read_temperature(one), by_hand(one, layout))
        short, long = (seconds(partial(ck.read_temperature, path), n) for path, n in [(one, 3), (ten, 1)])
        size = f"876,000 rows, {ten.stat().st_size / 1e6:.0f} MB"
        report(f"{layout}: ten years of six-minute readings, s", long, at_most=10, detail=size)
        report(f"{layout}: time for ten years over one", long / short, at_most=13)
        report(f"{layout}: time over a pandas script's", long / seconds(partial(by_hand, ten, layout), 1))
        if layout == "CO-OPS":  # tracing is slow, so one layout stands for all
            small, large = (peak_megabytes(partial(ck.read_temperature, path)) for path in (one, ten))
            report(
                f"{layout}: memory for ten years over one",
                large / small,
                at_most=11,
                detail=f"{large:.0f} MB",
            )

    with (folder / "huge.csv").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    (folder / "huge.gz").write_bytes(gzip.compress(b"1,2\n" * 2_500_000) * 500)
    for name, what in [
        ("huge.csv", "a file over the limit"),
        ("huge.gz", "a gzip file that unpacks to 5 GB"),
    ]:
        report(f"Refusing {what}, s", seconds(partial(refuse, folder / name), 1), at_most=3)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
