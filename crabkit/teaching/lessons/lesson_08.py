"""Checks for lesson 08, Cohorts in a histogram."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from ... import datasets
from ...core.water import DAYS_PER_YEAR
from ...fitting.modes.progression import fit_progression
from ...fitting.modes.selection import separation_table
from ...models.curves.von_bertalanffy import VonBertalanffy
from ..exercise import Exercise


def _modes(river: str) -> pd.DataFrame:
    return datasets.load("puckett_2006_table2_8").query(f"river == {river!r}")


def exercise_1() -> Exercise:
    mean, sd = _modes("Choptank").query("date == '2003-09-26'")[["mean", "sd"]].to_numpy().T
    indices = separation_table(mean, sd).iloc[0]
    return Exercise(
        answer=indices["ortega"],
        within=0.05,
        meaning=(
            "Below 2: one cohort by this rule, and two by Puckett's. In autumn the answer depends on who "
            "is asked."
        ),
        hint="Divide the gap between the means by the average of the two SDs.",
        slips={
            "That is Puckett's rule. Divide by the average of the two SDs.": indices["puckett"],
            "You divided by the sum of the SDs. Their average is half of that.": indices["ortega"] / 2,
        },
    )


def exercise_2() -> Exercise:
    step = fit_progression(_modes("Choptank")).increments.iloc[0]
    gain, days = step["after"] - step["before"], step["elapsed"] * DAYS_PER_YEAR
    return Exercise(
        answer=gain / days,
        meaning="A millimetre a day, and no crab was measured twice. The histogram did the tagging.",
        hint="Take cohort 1's two means from the table. From 16 June to 15 July is 29 days.",
        slips={
            "That is the whole gain. Divide by the days between the samples.": gain,
            "That is mm a year. Give it per day.": gain / step["elapsed"],
            "That is in % a day. Give it in mm.": 100 * np.log(step["after"] / step["before"]) / days,
            "The samples are 29 days apart, not 30.": gain / 30,
        },
    )


def exercise_3(summer_k: float = 4) -> Exercise:
    curve = VonBertalanffy(l_inf=180, k=summer_k, t0=0)
    small, large = curve.size_at(curve.age_at([61, 112]) + 86 / DAYS_PER_YEAR)
    return Exercise(
        answer=large - small,
        meaning=(
            f"The gap has fallen from 51 to {large - small:.0f} mm. Crabs hatched months apart merge into "
            "one hump, and no sample size brings the gap back."
        ),
        hint="Each cohort ends at `180 - (180 - start) * np.exp(-K * years)`. Subtract one from the other.",
        slips={
            "That is the gap in July. The smaller crabs grow faster, so it closes.": 112 - 61,
            "That is how much the gap closed. Give what is left.": 112 - 61 - (large - small),
            "K is per year, so turn the 86 days into years.": (112 - 61) * np.exp(-summer_k * 86),
        },
    )


def exercise_4() -> Exercise:
    def rate(modes: list[int | None]) -> float:
        links: dict[Hashable, list[int | None]] = {"older": modes}
        return fit_progression(_modes("Patuxent"), links=links).rates["mm_per_day"]["older"]

    return Exercise(
        answer=rate([None, None, 2, 2, 2, None]),
        within=0.03,
        meaning=(
            "Leaving out one doubtful mode raises the rate by half. The links you choose matter as much as "
            "the fit."
        ),
        hint=(
            "Of the six dates, the older cohort is mode 2 on the third, fourth and fifth. Put `None` for "
            "the rest."
        ),
        slips={
            "That still uses October's mode. End the list with `None`.": rate([None, None, 2, 2, 2, 1]),
            "Mode 1 is the younger cohort. Use mode 2.": rate([None, None, 1, 1, 1, None]),
        },
    )
