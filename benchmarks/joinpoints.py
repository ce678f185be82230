"""Joinpoints and lipofuscin: how often do the 95% intervals hold the truth?

Every sample is synthetic and seeded. Coverage is printed with its standard error. Give a number to multiply
the count of samples by.
"""

import sys

import numpy as np
from timing import coverage, rate, report

import crabkit as ck

rng = np.random.default_rng(1)


def joinpoint(samples: int) -> None:
    x = np.linspace(0, 10, 40)
    bent = 2 * x - 1.5 * np.maximum(x - 4, 0)
    fits = (ck.fit_joinpoint({"x": x, "y": rng.normal(bent)}) for _ in range(samples))
    coverage(fits, {"intercept": 0, "slope": 2, "change": -1.5, "join": 4}, "one join in 40 points")
    fits = (ck.fit_joinpoint({"x": x, "y": rng.normal(x)}, n_joins=None, seed=rng) for _ in range(100))
    rate("Straight lines given a false join, at the 5% level", [len(fit.segments) > 1 for fit in fits])


def lipofuscin(samples: int) -> None:
    ponds = ck.datasets.load("puckett_2006_table3_3")
    age, fits, ages = ponds["age"].repeat(ponds["n"]).to_numpy(), [], []
    for _ in range(samples):
        known, wild = np.exp(rng.normal(-3.82 + 1.74 * age, 0.54, (2, age.size)))
        fits.append(ck.fit_lipofuscin({"age": age, "lipofuscin": known}))
        found = fits[-1].age_at(wild)
        ages.append(np.mean((found["lower"] <= age) & (found["upper"] >= age)))
    coverage(fits, {"intercept": -3.82, "slope": 1.74}, "lipofuscin calibration of 132 crabs")
    detail = f"132 new crabs for each of {samples:,} calibrations"
    report("Coverage of ages by inverse prediction, %", 100 * np.mean(ages), at_least=93, detail=detail)


if __name__ == "__main__":
    times = float(sys.argv[1]) if len(sys.argv) > 1 else 1
    joinpoint(int(2000 * times))
    lipofuscin(int(1000 * times))
