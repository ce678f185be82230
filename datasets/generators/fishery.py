"""Synthetic pond samples, drawn from the instar model."""

import numpy as np
import pandas as pd

import crabkit as ck

# Hatching and release dates of the thesis's three cohorts, with the last month sampled.
COHORTS = {
    1: ("2003-03-28", "2003-06-04", "2004-10"),
    2: ("2003-07-17", "2003-10-08", "2005-06"),
    3: ("2004-07-06", "2004-09-07", "2005-10"),
}
LARVAL_DAYS = 33
CRABS_A_SAMPLE = 15


def pond_instars() -> pd.DataFrame:
    rng = np.random.default_rng(2006)
    model = ck.InstarModel()
    warmth = ck.degree_days(ck.datasets.water_temperature("potomac", 2003, 2005), model.t_min).to_series()
    samples = []
    for cohort, (hatched, released, last) in COHORTS.items():
        settled = pd.Timestamp(hatched) + pd.Timedelta(days=LARVAL_DAYS)
        for date in pd.date_range(released, f"{last}-28", freq="14D"):
            if not 3 <= date.month <= 10:
                continue
            degree_days = warmth[settled:date].iloc[:-1].sum()
            # Crabs differ in their pace, and in their width within an instar.
            instar = model.instar_after(degree_days * rng.lognormal(0, 0.15, CRABS_A_SAMPLE))
            sample = {
                "cohort": cohort,
                "date": f"{date:%Y-%m-%d}",
                "age": round((date - pd.Timestamp(hatched)).days / 365.25, 3),
                "degree_days": round(degree_days),
                "width": (model.width_at(instar) * rng.lognormal(0, 0.09, CRABS_A_SAMPLE)).round(1),
            }
            samples.append(pd.DataFrame(sample))
    return pd.concat(samples, ignore_index=True)


TABLES = {"synthetic_pond_instars": pond_instars}
