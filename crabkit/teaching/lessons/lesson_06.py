"""The checks of lesson 06, an energy budget."""

from collections.abc import Callable, Iterable
from functools import reduce

import numpy as np

from ...core.typing import Floats
from ...datasets import water_temperature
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


def _on_meals(function: Callable[[float], float]) -> list[float]:
    return [function(meal) for meal in (100.0, 1000.0)]


def exercise_2(large_weight: float = 100) -> Exercise:
    def ratio(flow: Callable[[float, float], Floats]) -> float:
        return float(flow(1, 25) / (flow(large_weight, 25) / large_weight))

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
        solution="""
            hungry = crab.replace(p=0.25)
            best_temperature = hungry.scope_for_growth(weight=100).growth.idxmax().item()
        """,
        slips={
            "That is where it eats most. Look at `growth`.": best(0.25, 100, "consumption"),
            "That is the 10 g crab on half rations. Change both its weight and `p`.": best(0.5, 10),
            "That crab is still on half rations. Change `p` too.": best(0.5, 100),
            "That crab still weighs 10 g. Change the weight too.": best(0.25, 10),
        },
    )


def exercise_4(fasting_weight: float = 20) -> Exercise:
    weight = CRAB.budget(25, weight=fasting_weight, days=150, p=0)["weight"].to_numpy()
    lost = 1 - weight / fasting_weight
    day = int(np.argmax(lost >= 0.3))
    return Exercise(
        answer=day,
        within=0.49,
        meaning="A summer fast uses up a crab in weeks, and a ruler would never show it: the "
        "shell stays as wide as it was. Try 10 °C to see how crabs can lie in the mud all winter.",
        hint=f"Fasting is `p=0`. Run `.budget(25, weight={fasting_weight:g}, days=60)` and find the first "
        f"time with {0.7 * fasting_weight:g} g or less.",
        slips={
            "By then it has not quite lost 30%. Give the first whole day on which it has.": day - 1,
            "It had lost 30% a day sooner. The starting weight is at time 0, before any day has passed.": (
                day + 1
            ),
            "That assumes the first day's loss goes on. A lighter crab burns less.": 0.3 / lost[1],
            "That is the day on which it has 30% left. It should have lost 30%.": int(np.argmax(lost >= 0.7)),
        },
    )


def _day(slip: str = "") -> Callable[[float, float], float]:
    """One day of the budget, rightly or with one slip."""

    def one_day(weight: float, temperature: float) -> float:
        share = 1 if slip == "no tax" else (1 - CRAB.fa) * (1 - CRAB.ua - CRAB.sda)
        rent = {"no rent": 0, "rent first": share}.get(slip, 1) * CRAB.respiration(weight, temperature)
        density = {"joules": 1, "prey": CRAB.prey_energy}.get(slip, CRAB.body_energy)
        gain = float(share * CRAB.consumption(weight, temperature) - rent) / density
        return gain if slip == "gain" else weight + (max(gain, 0) if slip == "never loses" else gain)

    return one_day


def exercise_5() -> Exercise:
    days = [(10, 25), (1, 5), (100, 31)]  # the last crab loses weight
    return Exercise(
        answer=_day(),
        probe=lambda one_day: [one_day(*day) for day in days],
        within=0.003,
        meaning=f"By your function, a 10 g crab at 25 °C weighs {_day()(10, 25):.2f} g tomorrow.",
        slips={
            "That is the day's gain. Add it to the weight.": _day("gain"),
            "You added joules to grams. Divide the joules by 2,416 first.": _day("joules"),
            "3,145 J is a gram of clam. A gram of crab is 2,416 J.": _day("prey"),
            "Your crab keeps its whole meal. Pass it through `after_tax`.": _day("no tax"),
            "Your crab lives rent free. Take off its respiration.": _day("no rent"),
            "The taxes fall on the whole meal. Take off respiration after them.": _day("rent first"),
            "When the meal does not cover respiration, the body must. Let it lose weight.": _day(
                "never loses"
            ),
        },
        hint="Write a line for each step, and give each result a name. End with "
        "`return weight + growth / 2416`. If `after_tax` is not right yet, mend it first.",
    )


def _year(weight: float, temperatures: Iterable[float]) -> float:
    return CRAB.budget(list(temperatures), weight=weight)["weight"].to_numpy()[-1]


def _uncompounded(weight: float, temperatures: Iterable[float]) -> float:
    return weight + sum(_day("gain")(weight, temperature) for temperature in temperatures)


def exercise_6() -> Exercise:
    one_day, spring = _day(), np.linspace(8, 28, 60)
    return Exercise(
        answer=_year,
        probe=lambda one_year: [one_year(weight, spring.copy()) for weight in (1.0, 30.0)],
        tolerance=0.003,
        meaning="Each day starts from the weight that the last one left. You have written an energy budget.",
        slips={
            "Your crab never grows. Keep each day's result: `weight = one_day(…)`.": lambda weight, _: weight,
            "That is the first day alone. Line `return` up with `for`, so that it waits for the loop.": (
                lambda weight, temperatures: one_day(weight, temperatures[0])
            ),
            "That is the last day alone. Store each result as `weight`, so that the next day starts there.": (
                lambda weight, temperatures: one_day(weight, temperatures[-1])
            ),
            "`one_day` returns the whole new weight, so do not add the old one to it.": (
                lambda weight, temperatures: reduce(lambda w, t: w + one_day(w, t), temperatures, weight)
            ),
            "Your crab eats every day as if it still had its first weight. Give `one_day` the latest.": (
                _uncompounded
            ),
        },
        hint="Under `for temperature in temperatures:` one line is enough. If `one_day` is not right yet, "
        "mend it first.",
    )


def exercise_7(first_weight: float = 5) -> Exercise:
    water = water_temperature("wachapreague", 1996).to_numpy()
    last = _year(first_weight, water)
    return Exercise(
        answer=last,
        tolerance=0.003,
        meaning=f"`crab.budget` also gives {last:.2f} g. It is your loop, with the accounts written down.",
        slips={
            "That is the weight at the start. Give what `one_year` returns.": first_weight,
            "That is the gain. Give the last weight itself.": last - first_weight,
        },
        hint="Call `one_year(first_weight, water.values)`.",
    )
