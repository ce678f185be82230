"""Reading ten years of six-minute temperatures: how the cost grows, and how soon a huge file is refused.

The files are synthetic, in three layouts: CO-OPS's station export (4 quoted columns), HOBOware (3 columns,
with two-digit years and AM/PM) and NDBC (18 aligned columns). Growth is the cost of ten years over that of
one, so 10 is linear. Memory is the peak that tracemalloc sees. The comparison is a pandas script that has
been told the layout, the date format and the unit, and checks nothing.

The large files are each read in a process of their own, capped at 2 GB of address space (on Linux).
"""

import gzip
import io
import re
import resource
import subprocess
import sys
import tempfile
import time
import tracemalloc
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
from timing import report, seconds

import crabkit as ck
from crabkit.io.parsing.limits import MAX_BYTES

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
            for moment, c in zip(clocks, water.tolist(), strict=True):
                print(day + moment + rest.format(c=c, f=c * 1.8 + 32), file=file)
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


def write_long(path: Path) -> Path:
    """Seven million readings, ten seconds apart: no two times are alike."""
    clocks = pd.date_range("2010", periods=8640, freq="10s").strftime("%H:%M:%S").tolist()
    day = "".join(f"@ {clock},{15 + 5 * np.sin(i / 999):.2f}\n" for i, clock in enumerate(clocks))
    with path.open("w") as file:
        print("time,temp", file=file)
        file.writelines(day.replace("@", date) for date in pd.date_range("2010", periods=811).strftime("%F"))
    return path


def write_unrounded(path: Path) -> Path:
    """Twenty million numbers, hardly two of them alike."""
    digits = np.random.default_rng(0).integers(ord("1"), ord("9") + 1, (2_022_223, 10, 9), dtype=np.uint8)
    digits[..., 2], digits[..., -1], digits[:, -1, -1] = ord("."), ord(","), ord("\n")
    path.write_bytes(b"a,b,c,d,e,f,g,h,i,j\n" + digits.tobytes())
    return path


def write_sheet(path: Path, rows: int) -> Path:
    """A workbook whose sheet has 21 columns, and declares no size."""
    openpyxl.Workbook().save(empty := io.BytesIO())
    names = "".join(f'<c t="inlineStr"><is><t>{name}</t></is></c>' for name in "abcdefghijklmnopqrstu")
    with (
        zipfile.ZipFile(empty) as old,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for part in old.namelist():
            with new.open(part, "w") as file:
                if "sheet1" not in part:
                    file.write(old.read(part))
                    continue
                file.write(f"<worksheet><sheetData><row>{names}</row>".encode())
                for _ in range(rows // 1000):
                    file.write((b"<row>" + b"<c><v>7.5</v></c>" * 21 + b"</row>") * 1000)
                file.write(b"</sheetData></worksheet>")
    return path


def read_capped(call: str, path: str) -> None:
    """Print the outcome, the seconds of CPU and the peak MB of one reading. This runs in its own process."""
    resource.setrlimit(resource.RLIMIT_AS, (2_000_000_000, 2_000_000_000))
    read, start = getattr(ck, call), time.process_time()
    try:
        read(path)
        outcome = "read"
    except ck.InputError as error:
        assert "limit" in str(error), error
        outcome = "refused"
    peak = re.search(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())[1]
    print(outcome, time.process_time() - start, int(peak) * 1024 / 1e6)


def under_a_cap(folder: Path) -> None:
    long, unrounded = write_long(folder / "long.csv"), write_unrounded(folder / "unrounded.csv")
    sheet, huge = write_sheet(folder / "sheet.xlsx", 100_000), write_sheet(folder / "huge.xlsx", 1_000_000)
    (folder / "narrow.csv").write_bytes(b"day,temp\n" + b"1,9\n" * 45_500_000)
    for what, call, path, expected in [
        ("182 MB, 7 million times", "read_temperature", long, "read"),
        ("182 MB, 7 million times", "read_table", long, "read"),
        ("182 MB, 20 million unrounded numbers", "read_table", unrounded, "read"),
        ("182 MB, 45 million rows", "read_temperature", folder / "narrow.csv", "refused"),
        ("a sheet of 2.1 million cells", "read_table", sheet, "read"),
        ("a sheet of 21 million cells", "read_table", huge, "refused"),
        ("a sheet of 21 million cells", "read_temperature", huge, "refused"),
    ]:
        run = subprocess.run(
            [sys.executable, __file__, call, path], stdout=subprocess.PIPE, text=True, check=True
        )
        outcome, cpu, peak = run.stdout.split()
        assert outcome == expected, (what, call, outcome)
        what = f"Under a 2 GB cap, {call} of {what}"
        if outcome == "read":
            report(f"{what}: peak MB", float(peak), at_most=1500, detail=f"{float(cpu):.1f} s")
        else:
            report(f"{what}: s to refuse", float(cpu), at_most=3, detail=f"{float(peak):.0f} MB")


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
    if sys.argv[1:]:
        read_capped(*sys.argv[1:])
        sys.exit()
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
        under_a_cap(Path(temporary))
