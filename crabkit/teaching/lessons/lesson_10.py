"""From winter survey to harvest."""

import math

import pandas as pd

from ...datasets import water_temperature
from ...engine.simulate import simulate
from ...models.fishery import Fishery
from ...models.instar import InstarModel
from ...models.seasons import Sector
from ...summaries.harvest import harvest
from ..exercise import Exercise

_MODEL = InstarModel()


def exercise_1(dredged_width: float = 40) -> Exercise:
    def settled(site: str, year: int) -> pd.Timestamp:
        return _MODEL.settlement(dredged_width, water_temperature(site, year))["settled"][0]

    date = settled("wachapreague", 2002)
    return Exercise(
        answer=date,
        within=1,
        meaning=(
            f"It settled on {date.day} {date:%B}, and grew from {_MODEL.settlement_width:g} to "
            f"{dredged_width:g} mm in one autumn. A crab's width in winter is mostly a record of when "
            "it arrived."
        ),
        slips={
            "That counts back through the autumn of 2001. This crab lived a year later.": settled(
                "wachapreague", 2001
            ),
            "The water of 2003 came after this crab was caught. Use the year before the survey.": settled(
                "wachapreague", 2003
            ),
        },
        hint="Get Wachapreague's water for the autumn before the capture, and give it to `model.settlement`.",
    )


def exercise_2() -> Exercise:
    def final(width: float) -> float:
        run = simulate(_MODEL, width, water_temperature("potomac", 2002), days=348)
        return run["mean_size"][-1].item()

    width, late = final(16), _MODEL.growth_per_molt
    return Exercise(
        answer=width,
        meaning=(
            f"It ends at {width:.0f} mm, too small to keep, while the 15 mm crab ends at "
            f"{final(15):.0f}. That one still had a molt of ×1.5 to come. No real millimetre matters so "
            "much: this is a seam in the model."
        ),
        slips={
            "That is one molt too many. From instar 6 to instar 7 is one molt, so subtract.": width * late,
            "That is one molt too few. Count the steps from its first instar to 17.": width / late,
            "The molts of ×1.5 end on reaching instar 6, and this crab is there already.": (
                width / late * _MODEL.early_growth
            ),
            "That is the typical width of instar 17. Start from this crab's own 16 mm.": _MODEL.width_at(17),
        },
        hint="Count the molts from its instar to 17. The table's `growth` gives each one's multiplier.",
    )


def exercise_3(new_f: float = 1.0) -> Exercise:
    def caught(fishing: float) -> float:
        fishery = Fishery(natural=0.9, fishing=fishing, sectors=(Sector(),))
        return harvest(simulate(_MODEL, 150, 5, days=365, mortality=fishery))["catch"].item()

    total = new_f + 0.9
    return Exercise(
        answer=caught(new_f),
        meaning=(
            f"{new_f / 0.5:.3g} times the fishing brings only {caught(new_f) / caught(0.5):.2f} times the "
            "catch. A crab can be caught once, so the new boats compete with the old."
        ),
        slips={
            "The catch does not keep pace with F, because Z rises too. Work it out with the new Z.": new_f
            / 0.5
            * caught(0.5),
            "That is every death. Only the part F / Z of them is catch.": 1 - math.exp(-total),
            "That is the catch if nothing else killed crabs. Put M into Z.": 1 - math.exp(-new_f),
            "That is fishing's part of the deaths. Multiply it by the share that dies.": new_f / total,
            "That is the share that survives.": math.exp(-total),
        },
        hint="Z is M + F, and t is 1. Put them into Baranov's equation.",
    )
