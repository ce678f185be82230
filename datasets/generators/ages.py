"""Synthetic crabs that stand in for the thesis's unpublished river samples and lipofuscin assays."""

import numpy as np
import pandas as pd

import crabkit as ck

# Crabs measured on each date, from Table 2.2.
MEASURED = {"Choptank": [136, 178, 117, 161, 43], "Patuxent": [29, 27, 93, 106, 76, 133]}


def river_widths() -> pd.DataFrame:
    """Widths drawn from the modes of Table 2.8. It gives no shares, so the cohorts are equally common."""
    rng = np.random.default_rng(2003)
    samples = []
    for river, modes in ck.datasets.load("puckett_2006_table2_8").groupby("river"):
        for (date, rows), n in zip(modes.groupby("date"), MEASURED[river], strict=True):
            drawn = rows.iloc[np.arange(n) % len(rows)]
            widths = rng.normal(drawn["mean"], drawn["sd"]).round().astype(int)
            samples.append(pd.DataFrame({"river": river, "date": date, "width": np.sort(widths)}))
    return pd.concat(samples, ignore_index=True)


def pond_lipofuscin() -> pd.DataFrame:
    """The real ages and numbers, with indices drawn around Table 3.3 and widths around Table 2.4's curves."""
    rng = np.random.default_rng(2006)
    groups = []
    for group in ck.datasets.load("puckett_2006_table3_3").itertuples():
        width = ck.PitcherMacDonald.published(f"puckett_2006_cohort{group.cohort}").size_at(
            group.age_days / 365
        )
        logs = rng.normal(group.log_index, group.stderr * np.sqrt(group.n), group.n)
        widths = rng.normal(width, 3 + 0.05 * width, group.n).round().astype(int)
        crabs = {
            "cohort": group.cohort,
            "age": group.age,
            "width": widths,
            "lipofuscin": np.exp(logs).round(4),
        }
        groups.append(pd.DataFrame(crabs))
    return pd.concat(groups, ignore_index=True)


TABLES = {"synthetic_river_widths": river_widths, "synthetic_pond_lipofuscin": pond_lipofuscin}
