"""Checks for lesson 04: von Bertalanffy and the seasons."""

import numpy as np

from ... import datasets
from ...fitting.curves.at_age import fit_curve
from ...models.curves.seasonal import PitcherMacDonald
from ...models.curves.von_bertalanffy import VonBertalanffy
from ..exercise import Exercise


def exercise_1(months: float = 24) -> Exercise:
    size = VonBertalanffy.published("rugolo_1998").size_at
    return Exercise(
        answer=size(months / 12) - size(1),
        meaning=f"Less than the {size(1):.0f} mm of its first year: less of the gap is left.",
        hint="Take the width at one age from the width at the other. `size_at` wants ages in years.",
        slips={
            "That is its width at the later age. Take away the width that it had at one.": size(months / 12),
            "The curve takes ages in years, not months.": size(months) - size(12),
            "That is the first year's gain. The curve slows down, so later ones differ.": size(1),
        },
    )


def exercise_2() -> Exercise:
    return Exercise(
        answer=lambda width, l_inf, k, t0: VonBertalanffy(l_inf=l_inf, k=k, t0=t0).age_at(width),
        probe=lambda age: [age(127, 234.7, 0.62, -0.2), age(60, 180.9, 0.49, 0.08)],
        meaning="Near L∞ the logarithm runs away: among large crabs, a few mm can mean years. "
        "That is why width is a poor guide to the age of an old crab.",
        hint="Divide by L∞ and get the exponential alone on one side. Then take the logarithm of both sides.",
        slips={
            "That is the time since t0. Add t0 to get the age.": lambda w, top, k, t0: (
                -np.log(1 - w / top) / k
            ),
            "t0 has the wrong sign: t − t0 is what you solved for.": lambda w, top, k, t0: (
                -t0 - np.log(1 - w / top) / k
            ),
            "The logarithm of a fraction is negative, so it needs a minus sign.": lambda w, top, k, t0: (
                t0 + np.log(1 - w / top) / k
            ),
            "Only the logarithm is divided by K. Add t0 afterwards.": lambda w, top, k, t0: (
                (t0 - np.log(1 - w / top)) / k
            ),
            "Use the natural logarithm, `np.log`, to undo e.": lambda w, top, k, t0: (
                t0 - np.log10(1 - w / top) / k
            ),
        },
    )


def exercise_3(borrowed: float = 262.5) -> Exercise:
    pond = datasets.load("synthetic_pond_widths").query("cohort == 2")
    studies = [VonBertalanffy.published(name) for name in ("rugolo_1998", "rothschild_1992")]
    (large, small), whole = (
        [fit_curve(VonBertalanffy, crabs, fixed={"l_inf": top}) for top in (borrowed, studies[1].l_inf)]
        for crabs in (pond[pond["age"] < 1.3], pond)
    )
    return Exercise(
        answer=(large.params["k"], small.params["k"]),
        within=0.025,
        meaning="The smaller asymptote needs the larger K to pass through the same crabs. At three years the "
        f"two curves say {large.predict(3):.0f} and {small.predict(3):.0f} mm: beyond the data, you get back "
        "what you borrowed.",
        hint=f'Add `fixed={{"l_inf": {borrowed:g}}}` to the fit of `young`, and take `.params["k"]`. '
        "Rothschild's L∞ is in the list of five curves.",
        slips={
            "Those are for all the pond's crabs. Fit only `young`.": tuple(fit.params["k"] for fit in whole),
            "Those are two published values of K. Borrow only the asymptote, and fit K.": tuple(
                study.k for study in studies
            ),
            "The right values, in the wrong order. The large asymptote's comes first.": (
                small.params["k"],
                large.params["k"],
            ),
        },
    )


def exercise_4(k: float = 1.0) -> Exercise:
    curve = PitcherMacDonald.published("puckett_2006_cohort2")
    return Exercise(
        answer=k / (2 * np.pi),
        meaning=f"Puckett's C, {curve.c:g}, is over the limit for his K. All his curves shrink.",
        hint="The cosine is never below −1. Put that in, set the rate to zero, and solve for C.",
        slips={
            "That is the limit for Somers's C. This one is multiplied by 2π in the rate.": k,
            "Divide K by 2π; do not multiply.": k * 2 * np.pi,
            "Python read `k / 2 * np.pi` as (k / 2) × π. Put brackets around `2 * np.pi`.": k / 2 * np.pi,
            "That is the published C, which does shrink the crab.": curve.c,
        },
    )
