"""Large sweeps with Dask: time against the number of scenarios, and peak memory.

Each sweep runs in a process of its own, in chunks of 50 scenario-years on two threads, under Maryland's 2002
fishery. It is reduced to mean width, the legal fraction and the catch. Memory is that process's peak.
"""

import json
import resource
import subprocess
import sys
import time

import numpy as np
import xarray as xr
from timing import report

import crabkit as ck


def sweep(count: int) -> float:
    water = ck.datasets.water_temperature("potomac", 2002) + xr.DataArray(
        np.linspace(-2, 2, count), dims="scenario"
    )
    start = time.perf_counter()
    cohort = ck.simulate(
        ck.MoltProcess(),
        ck.normal_sizes(30, 10),
        water.chunk(scenario=50),
        mortality=ck.Fishery.published("maryland_2002"),
    )
    summaries = {
        "mean": cohort.mean_size,
        "legal": cohort.crab.fraction_above(100),
        "catch": cohort.catch.sum("time"),
    }
    xr.Dataset(summaries).compute(scheduler="threads", num_workers=2)
    return time.perf_counter() - start


def in_a_process(count: int) -> list[float]:
    return json.loads(
        subprocess.run([sys.executable, __file__, str(count)], capture_output=True, check=True).stdout
    )


if __name__ == "__main__" and sys.argv[1:]:
    sweep(4)
    taken = sweep(int(sys.argv[1]))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(json.dumps([taken, peak / 1e9]))
elif __name__ == "__main__":
    runs = np.array([[in_a_process(count) for count in (100, 1000)] for _ in range(3)])
    few, many = np.median(runs[..., 0], axis=0)
    report("1,000 scenario-years ÷ 100", many / few, at_most=11, detail=f"{many:.1f} s, {few:.2f} s")
    report("Peak memory of 1,000 scenario-years (GB)", runs[:, 1, 1].max(), at_most=1)
