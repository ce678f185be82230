"""Three models, one crab."""

import math

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from ...core.model import Model
from ...core.starts import normal_sizes
from ...datasets import load, water_temperature
from ...engine.simulate import simulate
from ...models.curves.von_bertalanffy import VonBertalanffy
from ...models.energy.bioenergetics import Bioenergetics
from ...models.molt_process import MoltProcess
from ..exercise import Exercise

_SURVEY = load("brylawski_2006_table6").set_index("year")
_START = normal_sizes(*_SURVEY.loc[1996, ["initial_mean", "initial_sd"]])
_L_INF = VonBertalanffy().l_inf


def _k_to_reach(width: float, start: float = _START.mean) -> float:
    return math.log((_L_INF - start) / (_L_INF - width))


def _means(model: Model) -> np.ndarray:
    return simulate(model, _START, water_temperature("wachapreague", 1996))["mean_size"].to_numpy()[:, 0]


def _tuned() -> pd.DataFrame:
    """The daily means of the three models, once they agree on day 365."""
    molt = _means(MoltProcess())
    p = brentq(lambda p: _means(Bioenergetics(p=p))[365] - molt[365], 0.1, 1, xtol=1e-5)
    curve = VonBertalanffy(k=_k_to_reach(molt[365]))
    return pd.DataFrame({"molt": molt, "energy": _means(Bioenergetics(p=p)), "curve": _means(curve)})


def exercise_1(survey_mean: float = 119.4) -> Exercise:
    return Exercise(
        answer=_k_to_reach(survey_mean),
        meaning=(
            f"The published K is {VonBertalanffy().k} a year. A curve can be made to hit any "
            "width below L∞ on any one date, so hitting one is no evidence for it."
        ),
        slips={
            "You started the crabs from nothing. They are already about 28 mm on 1 January.": _k_to_reach(
                survey_mean, 0
            ),
            "That K meets the molt process. Aim at the survey's mean.": _k_to_reach(
                _means(MoltProcess())[365]
            ),
            "That is the rate per day. K is per year.": _k_to_reach(survey_mean) / 365,
            "That is the logarithm to base 10. Use `np.log`.": _k_to_reach(survey_mean) / math.log(10),
        },
        hint="Use the line that gave `k` above, with `survey_mean` in place of `target`.",
    )


def exercise_2() -> Exercise:
    means = _tuned()
    gap = means["curve"] - means["molt"]
    date = pd.Timestamp("1996-01-01") + pd.Timedelta(days=int(gap.argmax()))
    return Exercise(
        answer=gap.max(),
        within=0.4,
        meaning=(
            f"It comes on {date.day} {date:%B}, just as the first crabs molt. The curve's crabs are then "
            "about twice as wide as the molting ones, though the two agree exactly in December."
        ),
        slips={
            "That is the day of the largest gap. The question asks for the gap itself.": gap.argmax(),
            "That is the year's mean gap. Find the largest.": gap.mean(),
            "That is the most by which the molt process leads. Subtract the other way round.": -gap.min(),
            "That is the gap on 15 May. It goes on widening for a little while.": gap[135],
        },
        hint='`means["Von Bertalanffy"] - means["Molt process"]` is the gap on each day.',
    )


def exercise_3() -> Exercise:
    means = _tuned()
    days = {"1 April": 91, "1 September": 244, "31 December": 365}
    return Exercise(
        answer=max(days, key=lambda date: abs(means["energy"] - means["molt"])[days[date]]),
        choices=list(days),
        meaning=(
            "The budget's crabs grow all winter and the molting ones do not, so early spring finds them "
            "apart. Sample where the models disagree, not where it is convenient."
        ),
        slips={
            "The two lines cross about then, so either would fit your sample.": "1 September",
            "We tuned them to agree on that very day.": "31 December",
        },
        hint="Look for the date on which the blue and the green line are furthest apart.",
    )


def exercise_4() -> Exercise:
    observed = _SURVEY["observed_mean"]
    misses = observed - observed.mean()
    return Exercise(
        answer=misses.abs().mean(),
        meaning=(
            "A guess that knows nothing of crabs or water beats every model. It has seen the answers, to be "
            "fair. But the winters differ so little that a model need only get their average to pass."
        ),
        slips={
            "Misses above and below have cancelled. Take `abs` before the mean.": 0,
            "That is the SD. Average the sizes of the misses, without squaring them.": observed.std(),
            "That is the guess itself. By how much does it miss?": observed.mean(),
        },
        hint='The guess is `survey["observed_mean"].mean()`. Subtract it, then use `.abs().mean()`.',
    )
