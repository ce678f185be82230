"""fit_cohort on synthetic ponds: recovery, the choice of family, and speed.

Each pond is grown as single crabs by `simulate_individuals`, which shares no arithmetic with the solver that
the fit uses. On each of six monthly dates 60 other crabs are measured, with an error of 0.5 mm, to the
nearest mm. The true values differ from pond to pond, and every fit sets out from the model's defaults.
Give a number of ponds for each family as the argument.
"""

import sys
import time

import numpy as np
import pandas as pd
from timing import report

import crabkit as ck

PONDS = int(sys.argv[1]) if len(sys.argv) > 1 else 12
DAYS, CRABS = np.arange(0, 151, 30), 60
WATER = ck.datasets.water_temperature("potomac", 2002).sel(time=slice("2002-05-15", None))
START = ck.normal_sizes(20, 2.5)
FAMILIES = {
    "molts": (ck.MoltProcess(), {"growth_per_molt": (1.16, 1.3), "t_min": (8, 13)}),
    "energy": (ck.Bioenergetics(), {"p": (0.25, 0.5), "cq": (1.7, 2.6)}),
    "curve": (ck.VonBertalanffy(), {"l_inf": (120, 200), "k": (1, 2)}),
}
rng = np.random.default_rng(1)


def pond(family: str) -> tuple[pd.DataFrame, pd.Series]:
    """The samples, and the values that they were grown with."""
    model, ranges = FAMILIES[family]
    truth = {name: rng.uniform(*ends) for name, ends in ranges.items()}
    crabs = ck.simulate_individuals(
        model.replace(**truth), START, WATER, n=CRABS * DAYS.size, days=150, seed=rng
    )
    days = DAYS.repeat(CRABS)
    widths = crabs["width"].squeeze().transpose("time", ...).to_numpy()[days, np.arange(days.size)]
    table = {"date": WATER["time"].to_numpy()[days], "width": rng.normal(widths, 0.5).round()}
    return pd.DataFrame(table), pd.Series(truth)


def fit(family: str, table: pd.DataFrame, **start: object):
    model, ranges = FAMILIES[family]
    return ck.fit_cohort(model, table, WATER, free=list(ranges), **start)


def holds(found, truth: pd.Series) -> list[bool]:
    limits = found.confint().loc[truth.index]
    return ((limits["lower"] <= truth) & (truth <= limits["upper"])).tolist()


def share(what: str, hits: list[bool], **target: float) -> None:
    report(f"{what} (%)", 100 * np.mean(hits), detail=f"{sum(hits)} of {len(hits)}", **target)


def families() -> None:
    known, sampled = [], {False: [], True: []}
    for family in FAMILIES:
        chosen, errors, seconds = [], [], []
        for _ in range(PONDS):
            table, truth = pond(family)
            began = time.process_time()
            own = fit(family, table, start=START)
            seconds.append(time.process_time() - began)
            others = {name: fit(name, table, start=START) for name in FAMILIES if name != family}
            chosen.append(ck.compare({family: own, **others}).index[0] == family)
            errors.append((own.params / truth - 1).abs().fillna(np.inf))
            known += holds(own, truth)
            sampled[family == "molts"] += holds(fit(family, table), truth)
        share(f"Ponds of {family}: compare picks the true family", chosen)
        for name, error in pd.DataFrame(errors).median().items():
            report(f"Ponds of {family}: median error in {name} (%)", 100 * error)
        report(f"Ponds of {family}: one fit of two parameters (s)", np.median(seconds), at_most=5)
    share("Coverage of 95% intervals, start known", known)
    share("Coverage of 95% intervals, start from the first sample: energy and curve", sampled[False])
    share("The same for molts, where the fit warns", sampled[True])


def part_way() -> None:
    """The first sample is taken two months after the crabs last all molted together."""
    gains, held = [], []
    for _ in range(PONDS):
        table, truth = pond("molts")
        later = table[table["date"] >= WATER["time"].to_numpy()[60]]
        found = ck.fit_cohort(ck.MoltProcess(t_min=truth["t_min"]), later, WATER, free="growth_per_molt")
        gains.append((found.model.growth_per_molt - 1) / (truth["growth_per_molt"] - 1) - 1)
        held += holds(found, truth[:1])
    report("First sample part way to a molt: gain per molt overstated by (%)", 100 * np.median(gains))
    share("First sample part way to a molt: coverage, which the fit warns of", held)


if __name__ == "__main__":
    families()
    part_way()
