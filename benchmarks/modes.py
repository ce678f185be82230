"""Size modes: speed, and how often their intervals hold the truth.

Speed is the whole `fit_modes` call, with no starting values, for five modes in Macdonald and Pitcher's 523
pike (read from CRABKIT_REFERENCE; skipped without it). The 1.5 s that R's mixdist took, with starting values,
is GIVEN: it was timed earlier on this kind of machine, and is not measured in this run.

Coverage is the share of 95% intervals that hold the true value in seeded synthetic samples. Its standard
error is printed beside it.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd
from timing import report, seconds

import crabkit as ck

MIXDIST_SECONDS = 1.5
SAMPLES = 250
rng = np.random.default_rng(1)


def speed() -> None:
    if not (folder := os.environ.get("CRABKIT_REFERENCE")):
        print("| Five pike modes against mixdist | | | skipped | CRABKIT_REFERENCE is not set |")
        return
    pike = pd.read_csv(Path(folder) / "peers" / "mix_pike65" / "input.csv")
    for sd in ("cv", "equal"):
        ours = seconds(lambda sd=sd: ck.fit_modes(pike, n_modes=5, sd=sd))
        detail = f"{1000 * ours:.0f} ms against mixdist's {MIXDIST_SECONDS} s (given, not measured here)"
        report(
            f"Five pike modes, sd={sd!r}: times faster than mixdist",
            MIXDIST_SECONDS / ours,
            at_least=10,
            detail=detail,
        )


def rate(what: str, hits: list) -> None:
    """Each item of `hits` is one sample's successes."""
    each = np.array([np.mean(hit) for hit in hits])
    report(
        f"{what} (%)",
        100 * each.mean(),
        detail=f"± {100 * each.std() / len(each) ** 0.5:.1f}; {len(each)} samples",
    )


def holds(fit, truth: dict, **options):
    limits, values = fit.confint(**options).loc[list(truth)], list(truth.values())
    return (limits["lower"] <= values) & (limits["upper"] >= values)


def cohorts(n: int, means=(50, 110), sds=(7, 14)) -> np.ndarray:
    which = (rng.random(n) > 0.4).astype(int)
    return rng.normal(np.take(means, which), np.take(sds, which)).round()


def modes() -> None:
    for name, means, sds in [("separate", (50, 110), (7, 14)), ("overlapping", (129, 157), (25, 11))]:
        truth = dict(zip(["mean_1", "mean_2", "sd_1", "sd_2", "share_1"], [*means, *sds, 0.4], strict=True))
        fits = (ck.fit_modes(cohorts(160, means, sds), 2, bins=5) for _ in range(SAMPLES))
        rate(f"Coverage, two {name} modes of 160 crabs", [holds(fit, truth) for fit in fits])
    fits = (ck.fit_modes(cohorts(40), 2, bins=5) for _ in range(SAMPLES // 2))
    truth = {"mean_1": 50, "mean_2": 110, "sd_1": 7, "sd_2": 14, "share_1": 0.4}
    rate("Coverage, two separate modes of 40 crabs", [holds(fit, truth) for fit in fits])
    for criterion in ("aicc", "bic"):
        fits = (ck.fit_modes(cohorts(160), bins=5, criterion=criterion) for _ in range(100))
        rate(f"Two separate modes counted as two, by {criterion}", [len(fit.modes) == 2 for fit in fits])


def progression() -> None:
    days, hits = np.repeat([0, 30, 60, 90], 2), []
    for _ in range(SAMPLES):
        means = rng.normal(np.tile([30, 110], 4) + np.tile([0.8, 0.5], 4) * days, 3)
        fit = ck.fit_progression({"date": days, "mean": means, "sd": 8})
        hits.append(holds(fit, {"rate_1": 0.8, "rate_2": 0.5}))
    rate("Coverage, growth rates from modal means on four dates", hits)


if __name__ == "__main__":
    for part in (speed, modes, progression):
        part()
