"""Synthetic tank records and tag returns, drawn from the published models in the papers' own designs."""

import numpy as np
import pandas as pd

import crabkit as ck

BLUE_CRAB = ck.MoltProcess.published("brylawski_2006_measured")
SNOW_CRAB = ck.MoltIncrement(sd=1.6)
NEW_YEARS_DAY = ck.Water(np.zeros(1), pd.Timestamp("1981-01-01"))


# The default seed was picked for teaching: its t_min is an ordinary one, not a lucky or an unlucky draw.
def tank_records(seed=15, model=BLUE_CRAB, crabs=30, temperatures=(16, 20, 24, 28), days=182):
    """Crabs enter a tank partway through an intermolt, and are checked daily until they die or it ends."""
    rng, rows = np.random.default_rng(seed), []
    for temperature in temperatures:
        run = ck.simulate_individuals(model, 20, temperature, days=120 + days, n=crabs, seed=rng)
        for path in run.width.to_numpy()[:, :, 0].T:
            entry, life = rng.integers(120), min(days, 1 + int(rng.exponential(130)))
            path = path[entry : entry + life + 1] / path[entry] * rng.uniform(29, 50)
            crab, sex = 1 + (rows[-1][0] if rows else 0), rng.choice(["female", "male"])
            written = np.unique([0, *(np.flatnonzero(np.diff(path)) + 1), life])
            rows += [(crab, sex, temperature, day, round(path[day], 1)) for day in written]
    table = pd.DataFrame(rows, columns=["crab", "sex", "temperature", "date", "width"])
    return table.assign(date=pd.Timestamp("1999-06-01") + pd.to_timedelta(table.date, "D"))


def tag_returns(seed=1990, rule=SNOW_CRAB, groups=((754, 100, 300), (20, 98, 468), (72, 93, 828))):
    """`groups` has the number, mean width and mean days at liberty of those with 0, 1, 2, ... molts."""
    rng, parts = np.random.default_rng(seed), []
    for molts, (count, mean_width, mean_days) in enumerate(groups):
        before = after = rng.normal(mean_width, 7, count)
        for _ in range(molts):
            after = ck.AnnualMolt(increment=rule, molt_day=1).grow(after, NEW_YEARS_DAY, rng)[-1]
        # Calipers err a little, and are read to the nearest millimetre.
        before, after = (np.round(true + rng.normal(0, 0.25, count)).astype(int) for true in (before, after))
        days = 1 + rng.gamma((mean_days / 170) ** 2, 170**2 / mean_days, count).astype(int)
        parts.append(pd.DataFrame({"before": before, "after": after, "days": days, "true_molts": molts}))
    return pd.concat(parts).sample(frac=1, random_state=rng).reset_index(drop=True)


def shipped_tag_returns():
    """With the flaws of the real ones: a double molter whose dates are wrong, and 11 with no dates."""
    table = tag_returns(groups=((754, 100, 300), (20, 98, 468), (73, 93, 828))).astype({"days": "Int64"})
    table.loc[table.index[table.true_molts == 2][-1], "days"] = 29
    table.loc[table.index[table.true_molts > 0][:11], "days"] = pd.NA
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="tag")).reset_index()


TABLES = {"synthetic_tank_records": tank_records, "synthetic_tag_returns": shipped_tag_returns}
