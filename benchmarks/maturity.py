"""Maturity and the width-weight key: how often do the 95% intervals hold the truth?

Every sample is synthetic and seeded. Coverage is printed with its standard error. Give a number to multiply
the count of samples by.
"""

import sys

import numpy as np
import pandas as pd
from scipy.special import expit
from timing import coverage, report

import crabkit as ck

rng = np.random.default_rng(1)
OGIVE = {"l50": 100, "l95": 100 + 8 * np.log(19)}


def crabs(n: int) -> pd.DataFrame:
    """Males of 50 to 150 mm, whose claws jump by four SDs at maturity."""
    width = rng.uniform(50, 150, n)
    mature = rng.random(n) < expit((width - 100) / 8)
    claw = np.exp(rng.normal(-2.8 + 1.22 * np.log(width) + 0.2 * mature, 0.05))
    weight = ck.weight_from_width(width) * rng.lognormal(-(0.15**2) / 2, 0.15, n)
    return pd.DataFrame({"width": width, "mature": mature, "claw": claw, "weight": weight})


def maturity(n: int, samples: int, **options: str) -> None:
    """A sample that is refused has no interval, and is counted apart."""
    fits, right = [], []
    for _ in range(samples):
        sample = crabs(n)
        try:
            fits.append(ck.fit_maturity(sample, **options))
        except ck.InputError:
            continue
        if options:
            right.append(np.mean((fits[-1].crabs.p_adult > 0.5) == sample.mature))
    design = f"{'claws' if options else 'labels'} of {n} crabs; {samples - len(fits)} more refused"
    coverage(fits, OGIVE, design)
    if options:
        report("Crabs rightly called adult or juvenile, %", 100 * np.mean(right), detail=design)


if __name__ == "__main__":
    times = float(sys.argv[1]) if len(sys.argv) > 1 else 1
    maturity(60, int(2000 * times))
    maturity(300, int(1000 * times))
    maturity(200, int(500 * times), claw="claw")
    keys = (ck.fit_weight(crabs(20)) for _ in range(int(1000 * times)))
    coverage(keys, {"a": 0.000335, "b": 2.571}, "weights of 20 crabs")
