"""Warm years and size limits."""

import math

from ...core.model import Model
from ...core.temperature import degree_days
from ...core.weight import weight_from_width
from ...datasets import water_temperature
from ...models.fishery import Fishery
from ...models.instar import InstarModel
from ...models.life_history import LifeHistory
from ...summaries.yield_per_recruit import yield_per_recruit
from ..exercise import Exercise

_MODEL = InstarModel(terminal_size=150)
_RECRUITS = [12, 16, 19, 21, 23, 26, 29, 33, 38, 50]


def exercise_1(warming: float = 2) -> Exercise:
    water = water_temperature("potomac", 2002).to_numpy()

    def total(added: float, t_min: float = _MODEL.t_min) -> float:
        return degree_days(water + added, t_min).sum()

    gained = total(warming) - total(0)
    return Exercise(
        answer=gained,
        meaning=(
            f"That is {gained / total(0):.0%} more. The warm days each gain, and the growing season is "
            "longer at both ends."
        ),
        slips={
            "That counts every day. A winter day that stays below 10 °C gains nothing.": warming * len(water),
            "That is the warmed year's total. Subtract the year as it was.": total(warming),
            "That uses the default threshold of 10.8 °C. Give `t_min=10`.": total(warming, 10.8)
            - total(0, 10.8),
        },
        hint="Sum `ck.degree_days(..., t_min=10)` for `years[2002] + warming` and for `years[2002]`.",
    )


def exercise_2(death_rate: float = 0.9) -> Exercise:
    growth, natural = _MODEL.growth_per_molt, death_rate
    heavier = weight_from_width(growth) / weight_from_width(1)
    surviving = math.exp(-natural / 2)
    return Exercise(
        answer=heavier * surviving,
        meaning=(
            f"A survivor is {heavier:.2f} times as heavy, but only {surviving:.0%} survive: nearly a dead "
            "heat. Small crabs, which molt within weeks, are well worth waiting for. Large ones are not."
        ),
        slips={
            "That is the gain of one crab. Some of the group die while you wait.": heavier,
            "That multiplies by the gain in width. Weight rises faster.": growth * surviving,
            "That is a whole year of deaths. The wait is half a year.": heavier * surviving**2,
            "M is an instantaneous rate: the share that survives is e^(−M t), not 1 − M t.": (
                heavier * (1 - natural / 2)
            ),
        },
        hint="Multiply the factor by which one crab's weight grows by the share that survives half a year.",
    )


def _twice_the_fleet(model: Model, fishing: float, solution: str = "") -> Exercise:
    water = water_temperature("potomac", 2002, 2005)
    result = yield_per_recruit(model, _RECRUITS, water, fishing=[fishing, 2 * fishing], size_limit=[50, 127])
    (low_before, before), (low_after, after) = result["yield_per_recruit"].to_numpy()[:, :, 0]
    return Exercise(
        answer=100 * (after / before - 1),
        within=0.5,
        meaning=(
            f"Twice the boats and fuel land {after / before - 1:.0%} more, so each boat lands only "
            f"{after / before / 2:.0%} of what it did."
        ),
        slips={
            "The yield does not double with F. Read both yields from the curve.": 100,
            "That is the new yield as a percentage of the old. Subtract 100.": 100 * after / before,
            "That is the gain in grams. Divide it by the old yield.": after - before,
            "That divides the gain by the new yield. Divide by the old one.": 100 * (1 - before / after),
            "That is the curve of the 50 mm limit.": 100 * (low_after / low_before - 1),
        },
        hint="Take the yield at both values of F. The rise in percent is 100 × (new / old − 1).",
        solution=solution,
    )


def exercise_3() -> Exercise:
    """With the instar model. Students' older copies of the lesson ask this."""
    solution = """
        at_127 = curves.yield_per_recruit.sel(size_limit=127)
        percent_more = 100 * (at_127.sel(fishing=2.6) / at_127.sel(fishing=1.3) - 1).item()
    """
    return _twice_the_fleet(_MODEL, 1.3, solution)


def exercise_4(f_now: float = 1.3) -> Exercise:
    return _twice_the_fleet(LifeHistory.published("blue_crab_female"), f_now)


def exercise_5(f_adults: float = 1.3) -> Exercise:
    natural = Fishery().natural
    total = natural + f_adults
    return Exercise(
        answer=natural / total,
        tolerance=0.015,
        meaning=(
            f"Fishing cuts her adult life from {12 / natural:.0f} months to {12 / total:.0f}, and her "
            "spawning with it. A closed season or a size limit gives some of that back."
        ),
        slips={
            "That is the share of the spawning that is lost. Take it from 1.": f_adults / total,
            "That is her adult life in years. Divide it by her life with no fishing.": 1 / total,
            "That is upside down. Divide the fished life by the unfished one.": total / natural,
            "That is the share that escapes one year's fishing. Compare the two lengths of life.": (
                math.exp(-f_adults)
            ),
        },
        hint="With fishing, Z is M + F. Without it, Z is M. Divide the one length of life by the other.",
    )
