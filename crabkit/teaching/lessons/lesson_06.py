"""The checks of lesson 06, an energy budget."""

from typing import Any

import numpy as np

from ...models.energy.bioenergetics import Bioenergetics
from ..exercise import Exercise

CRAB = Bioenergetics(p=0.5)


def exercise_1() -> Exercise:
    fa, ua, sda = CRAB.fa, CRAB.ua, CRAB.sda
    return Exercise(
        answer=lambda meal: meal * (1 - fa) * (1 - ua - sda),
        probe=_on_meals,
        tolerance=0.002,
        meaning="Half of every meal is gone before the crab has paid for a single breath or step.",
        hint="Take egestion off first. Excretion and digestion are both shares of what then remains.",
        slips={
            "Excretion and digestion are shares of what is assimilated, not of the whole meal.": (
                lambda meal: meal * (1 - fa - ua - sda)
            ),
            "Both are shares of the same assimilated energy: do not take one off before the other.": (
                lambda meal: meal * (1 - fa) * (1 - ua) * (1 - sda)
            ),
            "That is the assimilated energy. Excretion and digestion still have to be paid.": (
                lambda meal: meal * (1 - fa)
            ),
        },
    )


def _on_meals(function: Any) -> list[float]:
    return [function(meal) for meal in (100.0, 1000.0)]


def exercise_2(large_weight: float = 100) -> Exercise:
    def ratio(flow: Any) -> float:
        return flow(1, 25) / (flow(large_weight, 25) / large_weight)

    return Exercise(
        answer=ratio(CRAB.consumption),
        tolerance=0.02,
        meaning=f"A kilogram of small crabs needs about {ratio(CRAB.consumption):.0f} times the food of a "
        "kilogram of large ones. Counting biomass alone would badly misjudge what a nursery full of "
        "juveniles eats.",
        hint="Count the crabs in each kilogram. `crab.consumption(weight, 25)` is for one crab.",
        slips={
            "That compares one crab with one crab. Multiply each by the number in a kilogram.": (
                CRAB.consumption(large_weight, 25) / CRAB.consumption(1, 25)
            ),
            "The tanks hold the same weight, but a gram of small crab eats more than a gram of large.": 1,
            "That counts the crabs, but each large one eats more than each small one.": large_weight,
            "That is the large crabs over the small. Turn it the other way up.": 1 / ratio(CRAB.consumption),
            "That is respiration. The question is about consumption.": ratio(CRAB.respiration),
        },
    )


def exercise_3() -> Exercise:
    def best(p: float, weight: float, flow: str = "growth") -> float:
        return CRAB.replace(p=p).scope_for_growth(weight=weight)[flow].idxmax().item()

    return Exercise(
        answer=best(0.25, 100),
        within=0.3,
        meaning="A large, hungry crab does best in cool water. With little coming in, cutting costs "
        "matters more than appetite, so no single temperature is best for the species.",
        hint="Make the hungry crab with `crab.replace(p=0.25)`, then use `.scope_for_growth(weight=100)`.",
        slips={
            "That is where it eats most. Look at `growth`.": best(0.25, 100, "consumption"),
            "That is the 10 g crab on half rations. Change both its weight and `p`.": best(0.5, 10),
            "That crab is still on half rations. Change `p` too.": best(0.5, 100),
            "That crab still weighs 10 g. Change the weight too.": best(0.25, 10),
        },
    )


def exercise_4() -> Exercise:
    start = 20
    fasting = CRAB.budget(25, weight=start, days=60, p=0)
    weight = fasting["weight"].to_numpy()
    loss = -fasting["growth"].to_numpy()[0] / CRAB.body_energy
    return Exercise(
        answer=int(np.argmax(weight <= 0.7 * start)),
        within=1,
        meaning="A summer fast uses up a crab in weeks, and a ruler would never show it: the "
        "shell stays as wide as it was. Try 10 °C to see how crabs can lie in the mud all winter.",
        hint="Fasting is `p=0`. Run `.budget(25, weight=20, days=60)` and find the first time with "
        "14 g or less.",
        slips={
            "That assumes the first day's loss goes on. A lighter crab burns less.": 0.3 * start / loss,
            "That is the day on which it has 30% left. It should have lost 30%.": int(
                np.argmax(CRAB.budget(25, weight=start, days=150, p=0)["weight"].to_numpy() <= 0.3 * start)
            ),
        },
    )
