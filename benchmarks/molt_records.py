"""Round trips for rearing records and tag returns: how often do the 95% intervals hold the truth?

Each study is simulated from the published model by datasets/generators/molt_records.py, and fitted with no
starting values. Each rate is printed with its standard error, which is 1 point for 500 studies. Give another
number of studies as the argument; tags get four times as many. 500 take about ten minutes.
"""

import runpy
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import crabkit as ck

MAKE = runpy.run_path(str(Path(__file__).parents[1] / "datasets" / "generators" / "molt_records.py"))
FIRST_SEED = 1000  # the method was developed on the seeds below this


def covered(fit, truth):
    """Whether each interval holds the value that the crabs were drawn from."""
    limits = fit.confint()
    return {name: low <= getattr(truth, name) <= high for name, (low, high) in limits.iterrows()}


def rearing(studies, timing="threshold", crabs=30):
    """A row for each tank study, with `crabs` at each of four temperatures."""
    truth, rows = MAKE["BLUE_CRAB"].replace(timing=timing, terminal_size=1e4), []
    for seed in range(FIRST_SEED, FIRST_SEED + studies):
        # These widths have no measuring error, so even the smallest gain is a molt.
        fit = ck.fit_molt_process(MAKE["tank_records"](seed, truth, crabs), timing=timing, min_growth=1.001)
        errors = {"error": fit.params["t_min"], "paper's error": fit.back_calculation["t_min"]}
        rows.append(covered(fit, truth) | {name: value - truth.t_min for name, value in errors.items()})
    return pd.DataFrame(rows)


def tagging(studies, rule=MAKE["SNOW_CRAB"]):
    """A row for each tagging study of 754, 20 and 72 crabs with no, one and two molts."""
    rows = []
    for seed in range(FIRST_SEED, FIRST_SEED + studies):
        returns = MAKE["tag_returns"](seed, rule)
        known, inferred = ck.fit_molts(returns, molts="true_molts"), ck.fit_molts(returns)
        right = (inferred.crabs.molts == returns.true_molts)[returns.true_molts > 0].mean()
        rows.append(
            {f"{name}, counts known": hit for name, hit in covered(known, rule).items()}
            | {f"{name}, counts inferred": hit for name, hit in covered(inferred, rule).items()}
            | {"right": right}
        )
    return pd.DataFrame(rows)


if __name__ == "__main__":
    from timing import rate, report

    count = int(sys.argv[1]) if len(sys.argv) > 1 else 500
    for reading, crabs, studies in [
        ("threshold", 30, count),
        ("threshold", 120, count // 2),
        ("daily", 30, count // 2),
    ]:
        found, design = rearing(studies, reading, crabs), f"{reading} reading, {4 * crabs} crabs"
        for name, hits in found.select_dtypes(bool).items():
            rate(f"Coverage of {name}", hits, at_least=93, detail=design)
        for name, how in [
            ("error", "fit_molt_process"),
            ("paper's error", "least squares on finished intermolts"),
        ]:
            spread = np.ptp(found[name].quantile([0.25, 0.75]))
            detail = f"{design}; {how}; interquartile range {spread:.2f}"
            report("Median error of t_min, °C", found[name].median(), detail=detail)
    for sd in (1.6, 2.0):
        found, design = tagging(4 * count, ck.MoltIncrement(sd=sd)), f"SD {sd} mm a molt"
        for name, hits in found.select_dtypes(bool).items():
            rate(f"Coverage of {name}", hits, at_least=93, detail=design)
        detail = f"{design}; worst study {found.right.min():.1%}"
        report(
            "Inferred counts right among molted crabs, %",
            100 * found.right.mean(),
            at_least=95,
            detail=detail,
        )
