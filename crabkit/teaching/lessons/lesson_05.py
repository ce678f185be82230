"""Checks for lesson 05: let the data choose."""

import numpy as np

from ... import datasets
from ...fitting.common.comparison import compare
from ...fitting.curves.at_age import fit_curve
from ...models.curves.schnute import Schnute
from ...models.curves.seasonal import PitcherMacDonald
from ...models.curves.von_bertalanffy import VonBertalanffy
from ..exercise import Exercise


def exercise_1(observations: int = 11) -> Exercise:
    reared = datasets.load("synthetic_reared_widths")
    general, power = (fit_curve(Schnute.case(case), reared) for case in (1, 3))
    big, middle, small = (2 * k + 2 * k * (k + 1) / (observations - k - 1) for k in (5, 4, 3))
    return Exercise(
        answer=(big - middle) / 2,
        meaning=f"Case 1 gains only {general.loglik - power.loglik:.2f}, so the parameter does not pay. "
        "In a large sample the price would fall to 1.",
        hint="Work out the last two terms for each case's k. The log-likelihood counts twice in AICc.",
        slips={
            "That is the difference in AICc. The log-likelihood is doubled there, so halve it.": big - middle,
            "Count the scatter as a parameter too: k is 5 for case 1, and 4 for case 3.": (middle - small)
            / 2,
            "That is the price in plain AIC. With so few observations, the last term matters.": 1.0,
            "That is only the 2k term. Add the last term, and remember that ln L counts twice.": 2.0,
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
    reared = datasets.load("synthetic_reared_widths")
    fit = fit_curve(VonBertalanffy, reared)
    lower, wald = (
        fit.confint(method="profile").at["l_inf", "lower"],
        fit.confint(method="wald").at["l_inf", "lower"],
    )
    return Exercise(
        answer=lower,
        meaning=f"Wald's limit, {wald:.0f} mm, is a width that these crabs had already passed. The profile's "
        "upper limit is `inf`, infinity: the tanks say how small L∞ might be, but not how large.",
        hint="Fit `ck.VonBertalanffy` to `reared`. Can crabs level off at a width that they have outgrown?",
        slips={
            f"That is Wald's limit. But the crabs had already reached {reared['width'].max():.0f} mm.": wald,
            "That is the estimate itself. Ask `confint` for its limits.": fit.params["l_inf"],
        },
    )


def exercise_4() -> Exercise:
    """For older copies of the lesson: the day of the year on which each pond cohort's ts falls."""
    ponds = datasets.load("synthetic_pond_widths")
    fit = fit_curve(PitcherMacDonald, ponds, by="cohort", error="multiplicative")
    ages = 365 * fit.params[["ts[1]", "ts[2]"]].to_numpy()
    birthdays = [PitcherMacDonald.published(f"puckett_2006_cohort{n}").birthday for n in (1, 2)]
    days = (birthdays + ages) % 365
    return Exercise(
        answer=tuple(days),
        within=3,
        meaning=f"Mid-July and the end of May. The two are {np.ptp(ages):.0f} days apart in age, but only "
        f"{np.ptp(days):.0f} on the calendar. A parameter can differ between groups for a reason that has "
        "nothing to do with how well they grow.",
        hint='The fit has the rows "ts[1]" and "ts[2]", in years. Turn each into days, and count on from the '
        "birthday.",
        solution="""
            by_cohort = ck.fit_curve(ck.PitcherMacDonald, ponds, by="cohort", error="multiplicative")
            first = 87 + 365 * by_cohort.params["ts[1]"]
            second = 198 + 365 * by_cohort.params["ts[2]"]
            best_days = (first, second - 365)
        """,
        slips={
            "Those are ages in days. Count on from each cohort's birthday.": tuple(ages),
            "Cohort 2 has run into the next year. Take away 365.": tuple(birthdays + ages),
            "ts is in years. Turn it into days before you add it.": tuple(birthdays + ages / 365),
        },
    )
