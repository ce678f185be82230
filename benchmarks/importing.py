"""`import crabkit` against `import xarray`, each in a new interpreter, taken in turn (median of 11)."""

import statistics
import subprocess
import sys

from timing import report


def import_seconds(package: str) -> float:
    code = f"import time; start = time.perf_counter(); import {package}; print(time.perf_counter() - start)"
    return float(subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout)


if __name__ == "__main__":
    pairs = [(import_seconds("crabkit"), import_seconds("xarray")) for _ in range(11)]
    ours, theirs = (statistics.median(times) for times in zip(*pairs, strict=True))
    report(
        "import crabkit ÷ import xarray", ours / theirs, at_most=1.5, detail=f"{ours:.2f} s, {theirs:.2f} s"
    )
