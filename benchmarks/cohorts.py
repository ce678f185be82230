"""The exact cube against a daily loop, and how its cost grows with the length of the run.

Both follow blue crabs of 30 ± 10 mm through the Potomac's temperatures from 2002. The loop is plain NumPy
over a million crabs and keeps only their current widths; `simulate` is timed whole, from its arguments to
the labelled Dataset. Ten years are timed both with growth that never ends, which needs more bins, and
with a terminal size.
"""

import warnings

import numpy as np
from timing import report, seconds

import crabkit as ck

START = ck.normal_sizes(30, 10)
YEAR = ck.datasets.water_temperature("potomac", 2002)
DECADE = ck.datasets.water_temperature("potomac", 2002, 2011)


def daily_loop(n: int = 1_000_000) -> float:
    rng = np.random.default_rng(0)
    widths, pool = START.sample(n, rng), np.zeros(n)
    for temperature in YEAR.to_numpy():
        if temperature > 10.8:
            pool += temperature - 10.8
            molting = rng.random(n) < 0.669 * np.log(pool) - 3.71
            widths[molting] *= 1.195
            pool[molting] = 0
    return widths.mean()


def cube(model: ck.MoltProcess, water: object) -> float:
    return seconds(lambda: ck.simulate(model, START, water), 31)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ck.CrabkitWarning)  # a decade without a terminal size grows giants
    exact = ck.simulate(ck.MoltProcess(), START, YEAR).mean_size[-1].item()
    assert abs(daily_loop() - exact) < 0.15, "the two must give the same cohort"
    loop, year = seconds(daily_loop, 3), cube(ck.MoltProcess(), YEAR)
    report(
        "Loop over a million crabs ÷ simulate",
        loop / year,
        at_least=100,
        detail=f"{loop:.2f} s, {year * 1e3:.1f} ms",
    )
    for name, model in [("", ck.MoltProcess()), (", terminal size", ck.MoltProcess(terminal_size=150))]:
        one, ten = cube(model, YEAR), cube(model, DECADE)
        report(
            f"Ten years ÷ one{name}", ten / one, at_most=15, detail=f"{ten * 1e3:.0f} ms, {one * 1e3:.1f} ms"
        )
