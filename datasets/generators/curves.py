"""Synthetic samples around published growth curves. The studies' own measurements are not published."""

import numpy as np
import pandas as pd

import crabkit as ck

POOLED = ck.Schnute.published("ortega_2016_pooled_case5")


def pond_widths() -> pd.DataFrame:
    rng, samples = np.random.default_rng(2006), []
    for cohort, born, released, last in [
        (1, "2003-03-28", "2003-06-04", "2004-08-31"),
        (2, "2003-07-17", "2003-10-08", "2005-05-31"),
    ]:
        dates = pd.date_range(released, last, freq=pd.DateOffset(months=1))
        dates = dates[(dates.month >= 3) & (dates.month <= 10)].repeat(10)
        ages = ((dates - pd.Timestamp(born)).days.to_numpy() / 365.25).round(3)
        median = ck.PitcherMacDonald.published(f"puckett_2006_cohort{cohort}").size_at(ages)
        widths = (median * rng.lognormal(0, 0.1, len(ages))).round().astype(int)
        sexes = np.resize(["female", "male"], len(ages))
        samples.append(
            pd.DataFrame({"cohort": cohort, "date": dates, "sex": sexes, "age": ages, "width": widths})
        )
    return pd.concat(samples)


def _means(curve: ck.Curve, ages: np.ndarray, seed: int) -> pd.DataFrame:
    widths = np.random.default_rng(seed).normal(curve.size_at(ages), 3)
    return pd.DataFrame({"age": ages.round(3), "width": widths.round(1)})


def reared_widths() -> pd.DataFrame:
    return _means(ck.Schnute.published("ortega_2016_reared_case3"), np.arange(15, 166, 15) / 365, seed=2016)


def wild_widths() -> pd.DataFrame:
    return _means(POOLED, np.arange(4, 25) / 12, seed=2017)


def wild_increments() -> pd.DataFrame:
    rng, steps = np.random.default_rng(2018), []
    for cohort, width in enumerate([62.0, 66.0, 71.0, 78.0, 85.0, 92.0], 1):
        for years in (rng.integers(1, 3, size=3) / 12).round(3):
            after = round(rng.normal(POOLED.size_at(POOLED.age_at(width) + years), 2), 1)
            steps.append((cohort, width, after, years))
            width = after
    return pd.DataFrame(steps, columns=["cohort", "before", "after", "elapsed"])


TABLES = {
    "synthetic_pond_widths": pond_widths,
    "synthetic_reared_widths": reared_widths,
    "synthetic_wild_widths": wild_widths,
    "synthetic_wild_increments": wild_increments,
}
