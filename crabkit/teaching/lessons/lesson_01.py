"""Molts and degree-days."""

import math

import numpy as np

from ...core.starts import normal_sizes
from ...core.temperature import degree_days
from ...datasets import water_temperature
from ...engine.simulate import simulate
from ...models.molt_process import MoltProcess
from ..exercise import Exercise

_CRAB = MoltProcess()


def exercise_1() -> Exercise:
    growth = _CRAB.growth_per_molt
    molts = math.log(127 / 20, growth)
    return Exercise(
        answer=math.ceil(molts),
        meaning=(
            f"One molt fewer leaves it at {20 * growth ** math.floor(molts):.0f} mm, just short. A crab "
            "crosses the legal limit in one jump, so the fishery's new crabs arrive when crabs molt."
        ),
        slips={
            "After that many molts the crab is still a little under 127 mm.": math.floor(molts),
            "A crab cannot do part of a molt. Round to the first whole number that is enough.": molts,
            "1.195 is the multiplier itself. You added 119.5% at each molt.": math.ceil(
                math.log(127 / 20, 1 + growth)
            ),
            "You gave every molt the gain of the first. A larger crab gains more.": math.ceil(
                (127 - 20) / (20 * (growth - 1))
            ),
        },
        hint="After n molts the crab is `20 * 1.195**n` mm wide. Try some values of n, or use a loop.",
    )


def exercise_2() -> Exercise:
    t_min = _CRAB.t_min
    spring = water_temperature("wachapreague", 1996).sel(time=slice("1996-03-01", "1996-04-30")).to_numpy()
    return Exercise(
        answer=lambda temperatures: degree_days(temperatures, t_min).sum(),
        probe=lambda total: total(spring.copy()),
        meaning=(
            f"For March and April 1996 your function gives {degree_days(spring, t_min).sum():.0f} "
            "degree-days. Those two months were worth less to a crab than a week of July."
        ),
        slips={
            "Cold days count as negative in your sum. A cold day adds nothing, but it takes nothing away.": (
                lambda temperatures: (temperatures - t_min).sum()
            ),
            "You added up the temperatures. Only the part above 10.8 °C counts.": np.sum,
            "You left out the cold days, but a warm day counts only for its part above 10.8 °C.": (
                lambda temperatures: temperatures[temperatures > t_min].sum()
            ),
            "That is the number of warm days. Each should count by how warm it is.": (
                lambda temperatures: (temperatures > t_min).sum()
            ),
            "Those are the degree-days of each day. Add them up.": lambda temperatures: degree_days(
                temperatures
            ),
        },
        hint="`np.maximum(x, 0)` replaces each negative value of an array with 0, and `.sum()` adds it up.",
    )


def exercise_3() -> Exercise:
    least = math.exp(_CRAB.molt_offset / _CRAB.molt_slope)
    days = least / (16 - _CRAB.t_min)
    return Exercise(
        answer=days,
        within=1.5,
        meaning=(
            f"At 26 °C the same pool fills in {least / (26 - _CRAB.t_min):.0f} days. Ten degrees make the "
            "wait almost three times shorter, because only the warmth above 10.8 °C counts."
        ),
        slips={
            "A day at 16 °C does not add 16 degree-days. Only the part above 10.8 °C counts.": least / 16,
            "That is the pool in degree-days. How many days does it take to fill?": least,
            "You divided by the threshold. Divide by how far the water is above it.": least / _CRAB.t_min,
        },
        hint="How many degree-days does one day at 16 °C add? The pool must pass 256.",
    )


def exercise_4() -> Exercise:
    start, cold = normal_sizes(mean=30, sd=10), water_temperature("wachapreague", 1996)

    def legal(warming: float, time: int = 365) -> float:
        return simulate(_CRAB, start, cold + warming).crab.fraction_above(127).sel(time=time).item()

    return Exercise(
        answer=legal(2),
        within=0.006,
        meaning=(
            f"Two degrees take the legal share from {legal(0):.0%} to {legal(2):.0%}. The crabs gain on "
            "every warm day, and their season is longer at both ends."
        ),
        slips={
            "That is the cold year as it was. Add 2 °C to every day.": legal(0),
            "That is the share still too small to keep.": 1 - legal(2),
            "That is the gain from warming. The question asks for the share itself.": legal(2) - legal(0),
        },
        hint="`cold + 2` is the warmer year. Simulate it, and use `.crab.fraction_above(127).sel(time=365)`.",
    )
