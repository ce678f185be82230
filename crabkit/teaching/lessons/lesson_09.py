"""Checks for lesson 09, Age from a pigment."""

import numpy as np
from scipy.special import ndtr

from ... import datasets
from ...fitting.lipofuscin.ages import LipofuscinFit
from ...fitting.lipofuscin.assay import lipofuscin_index
from ...fitting.lipofuscin.calibration import fit_lipofuscin
from ..exercise import Exercise


def _calibration() -> LipofuscinFit:
    return fit_lipofuscin(datasets.load("puckett_2006_table3_3"))


def exercise_1(glow: float = 82) -> Exercise:
    index = lipofuscin_index(glow, 0.65, quinine={0: 2, 0.5: 202}, protein={0: 0.05, 0.4: 0.85}, dilution=5)
    return Exercise(
        answer=index,
        within=0.004,
        meaning=(
            f"It has {(glow - 2) / 40:.1f} times the pigment of the first crab, but three times the tissue. "
            "Per mg of protein it has less, so it is probably the younger."
        ),
        hint=(
            "Take each blank off its reading and divide by the slope. Multiply the protein by 5 before you "
            "divide."
        ),
        slips={
            "The protein sample was diluted fivefold, so the extract holds 5 times more.": index * 5,
            "Multiply the protein by 5 to undo the dilution; you divided.": index * 25,
            "A brighter glow need not mean a higher index. This crab has more protein too.": index * 3,
            "Subtract each blank from its reading first.": (glow / 400) / (5 * 0.65 / 2),
        },
    )


def exercise_2(wild_index: float = 0.25) -> Exercise:
    fit = _calibration()
    intercept, slope = fit.params
    return Exercise(
        answer=fit.age_at(wild_index)["age"].item(),
        meaning="Twice the pigment is not twice the age. Each doubling adds the same 0.4 years.",
        hint="Solve `np.log(index) = intercept + slope * age` for age.",
        slips={
            "The line is for the logarithm of the index: take `np.log` first.": (wild_index - intercept)
            / slope,
            "Use the natural logarithm, `np.log`, not base 10.": (np.log10(wild_index) - intercept) / slope,
            "Mind the sign: the intercept is negative.": (np.log(wild_index) + intercept) / slope,
        },
    )


def exercise_3(true_age: float = 1.2) -> Exercise:
    fit = _calibration()
    chance = ndtr((true_age - 1.5) * fit.params["slope"] / fit.sigma)
    return Exercise(
        answer=chance,
        within=0.01,
        meaning=(
            f"So {chance:.0%} of these young crabs are counted as old. Where young crabs far outnumber old "
            "ones, such slips can fill the old class."
        ),
        hint=(
            f"Find the share below 1.5, with a mean of {true_age:g} and an SD of `fit.sigma / slope`. "
            "Take it from 1."
        ),
        slips={
            "That is the share put in the right class. Take the other tail.": 1 - chance,
            "`fit.sigma` is in units of ln index. Divide by the slope to get years.": ndtr(
                (true_age - 1.5) / fit.sigma
            ),
            "Only crabs that look too old cross 1.5: count one tail.": 2 * chance,
        },
    )


def exercise_4() -> Exercise:
    table = datasets.load("puckett_2006_table3_8").query("season == 'fall'").set_index("category")
    total, old = table.sum(axis=1, numeric_only=True), table["over_1.5"]
    young = 1 - old["hard"].sum() / total["hard"].sum()
    return Exercise(
        answer=young,
        within=0.003,
        meaning=(
            "The autumn fishery takes almost nothing but crabs in their first or second year. One poor "
            "year of young crabs leaves it no reserve."
        ),
        hint="Take the table's two rows for fall. Add the first two age classes, and divide by all three.",
        slips={
            "That is the share that is older than 1.5 years.": 1 - young,
            "Crabs up to 0.5 years are young too: add both classes.": table["0.5_to_1.5"]["hard"].sum()
            / total["hard"].sum(),
        },
    )
