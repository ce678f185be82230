"""Checks for lesson 05: let the data choose."""

import numpy as np
import pandas as pd

from ... import datasets
from ...fitting.comparison import compare
from ...fitting.curves import fit_curve
from ...models.schnute import Schnute
from ...models.seasonal_curves import PitcherMacDonald
from ...models.von_bertalanffy import VonBertalanffy
from ..exercise import Exercise


def exercise_1() -> Exercise:
    reared = datasets.load("synthetic_reared_widths")
    general, power, exponential = (fit_curve(Schnute.case(case), reared) for case in (1, 3, 4))
    big, middle, small = (fit.aicc + 2 * fit.loglik for fit in (general, power, exponential))
    return Exercise(
        answer=(big - middle) / 2,
        meaning=f"Case 1 gains only {general.loglik - power.loglik:.2f}, so the parameter does not pay. "
        "In a large sample the price would fall to 1.",
        hint="Work out the last two terms for each case's k. The log-likelihood counts twice in AICc.",
        slips={
            "That is the difference in AICc. The log-likelihood is doubled there, so halve it.": big - middle,
            "Count the scatter as a parameter too: k is 5 for case 1, and 4 for case 3.": (middle - small)
            / 2,
            "That is the price in plain AIC. With 11 observations, the last term matters.": 1.0,
        },
    )


def exercise_2() -> Exercise:
    paper = datasets.load("ortega_2016_table3").query("crabs == 'reared'").set_index("case")
    table = compare(paper["aicc"].to_dict())
    return Exercise(
        answer=100 * table.at[3, "weight"],
        meaning=f"The printed weights add up to {paper['weight_percent'].sum():.1f}%. The ranking stands, "
        "but even the winner has less than half of the support.",
        hint="Subtract the lowest AICc from each, take `np.exp(-delta / 2)`, and divide by the sum.",
        slips={
            "That is the printed weight. Compute it afresh from the AICc values.": paper.at[
                3, "weight_percent"
            ],
            "Halve each difference before taking the exponential.": 100 / np.exp(-table["delta"]).sum(),
            "That is its support before scaling. Divide by the sum over all five cases.": 100.0,
        },
    )


def exercise_3() -> Exercise:
    reared, wild = datasets.load("synthetic_reared_widths"), datasets.load("synthetic_wild_widths")
    fit = fit_curve(VonBertalanffy, pd.concat([reared, wild]))
    lower, upper = fit.confint(method="profile").loc["l_inf"]
    return Exercise(
        answer=upper,
        within=0.5,
        meaning=f"With old crabs in the data, the asymptote lies between {lower:.0f} and {upper:.0f} mm. "
        "Run the same line on `reared` to see how little the tanks alone could say.",
        hint='`confint` gives a table. Take its row "l_inf" and its column "upper" with `.loc`.',
        slips={
            "That is the estimate itself. Ask `confint` for its upper limit.": fit.params["l_inf"],
            "That is the lower limit.": lower,
        },
    )


def exercise_4() -> Exercise:
    fit = fit_curve(
        PitcherMacDonald, datasets.load("synthetic_pond_widths"), by="cohort", error="multiplicative"
    )
    chisq = fit.test_groups()["chisq"]
    return Exercise(
        answer=chisq.drop("all").idxmax(),
        choices=list(chisq.index),
        meaning="Both cohorts grow fastest in summer, but they reach their first summer at different ages. "
        "A parameter can differ between groups for a reason that has nothing to do with how well they grow.",
        hint="Call `.test_groups()` on the fit. The strongest evidence is the largest `chisq`.",
        slips={
            "The row `all` tests every parameter at once. Choose among the single ones.": "all",
            "That one has the largest p-value, and so the weakest evidence.": chisq.idxmin(),
        },
    )
