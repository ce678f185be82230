"""Molts and degree-days."""

import math
from collections.abc import Callable

import numpy as np
import xarray as xr

from ...core.starts import normal_sizes
from ...core.temperature import degree_days
from ...core.typing import Floats
from ...datasets import water_temperature
from ...engine.simulate import simulate
from ...models.molt_process import MoltProcess
from ..exercise import Exercise

_CRAB = MoltProcess()


def exercise_1(first_width: float = 20) -> Exercise:
    growth = _CRAB.growth_per_molt
    molts = math.log(127 / first_width, growth)
    return Exercise(
        answer=math.ceil(molts),
        meaning=(
            f"One molt fewer leaves it at {first_width * growth ** math.floor(molts):.0f} mm. "
            "A crab crosses the legal limit in one jump, so new crabs reach the fishery when crabs molt."
        ),
        slips={
            "After that many molts the crab is still under 127 mm.": math.floor(molts),
            "A crab cannot do part of a molt. Round to the first whole number that is enough.": molts,
            "1.195 is the multiplier itself. You added 119.5% at each molt.": math.ceil(
                math.log(127 / first_width, 1 + growth)
            ),
            "You gave every molt the gain of the first. A larger crab gains more.": math.ceil(
                (127 - first_width) / (first_width * (growth - 1))
            ),
        },
        hint=f"After n molts the crab is `{first_width:g} * 1.195**n` mm wide. Try some values of n.",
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
            "Take 10.8 from each temperature first, and then compare with 0.": (
                lambda temperatures: np.maximum(temperatures, t_min).sum()
            ),
            "That is the number of warm days. Each should count by how warm it is.": (
                lambda temperatures: (temperatures > t_min).sum()
            ),
            "`np.max` picks the one warmest day. `np.maximum(x, 0)` compares every day with 0.": (
                lambda temperatures: np.max(temperatures - t_min, 0)
            ),
            "Python's `max` cannot compare a whole array with 0. `np.maximum(x, 0)` does it day by day.": (
                lambda temperatures: max(temperatures - t_min, 0)
            ),
            "You added up first, so cold days cancelled warm ones. Set each cold day to 0, then add.": (
                lambda temperatures: max((temperatures - t_min).sum(), 0)
            ),
            "Those are the degree-days of each day. Add them up.": lambda temperatures: degree_days(
                temperatures
            ),
        },
        hint="`np.maximum(x, 0)` replaces each negative value of an array with 0, and `.sum()` adds it up.",
    )


def exercise_3(tank: float = 16) -> Exercise:
    least = math.exp(_CRAB.molt_offset / _CRAB.molt_slope)
    days = least / (tank - _CRAB.t_min)
    return Exercise(
        answer=days,
        within=1.5,
        meaning=(
            f"At 26 °C the same pool fills in {least / (26 - _CRAB.t_min):.0f} days. The wait is so "
            "much shorter because only the warmth above 10.8 °C counts."
        ),
        slips={
            "A day does not add its whole temperature. Only the part above 10.8 °C counts.": least / tank,
            "That is the pool in degree-days. How many days does it take to fill?": least,
            "You divided by the threshold. Divide by how far the water is above it.": least / _CRAB.t_min,
        },
        hint=f"How many degree-days does one day at {tank:g} °C add? The pool must pass 256.",
    )


def exercise_4(warming: float = 2) -> Exercise:
    start, cold = normal_sizes(mean=30, sd=10), water_temperature("wachapreague", 1996)

    def legal(water: xr.DataArray) -> float:
        return simulate(_CRAB, start, water).crab.fraction_above(127).sel(time=365).item()

    before, after = legal(cold), legal(cold + warming)
    return Exercise(
        answer=after,
        within=0.006,
        meaning=(
            f"Warming takes the legal share from {before:.0%} to {after:.0%}. The crabs gain on "
            "every warm day, and their season is longer at both ends."
        ),
        slips={
            f"That is the cold year as it was. Add {warming:g} °C to every day.": before,
            "That is the share still too small to keep.": 1 - after,
            "That is the gain from warming. The question asks for the share itself.": after - before,
        },
        hint=f"Simulate `cold + {warming:g}`, and use `.crab.fraction_above(127).sel(time=365)`.",
    )


def _day(slip: str = "") -> Callable[[float, float, float, float], tuple[float, float]]:
    """One day of the molt process, rightly or with one slip."""

    def one_day(width: float, pool: float, temperature: float, draw: float) -> tuple[float, float]:
        warm = temperature > _CRAB.t_min
        gain = temperature if slip == "whole temperature" else temperature - _CRAB.t_min
        filled = pool + gain if warm or slip == "cold drains" else pool
        if slip == "forgets pool" and warm:
            filled = gain
        chance = _CRAB.molt_curve(pool if slip == "yesterday's pool" else filled)
        lucky = draw > chance if slip == "backwards" else draw < chance
        if lucky and slip != "never molts" and (warm or slip in ("molts in the cold", "cold drains")):
            return width * _CRAB.growth_per_molt, filled if slip == "keeps pool" else 0
        return width, 0 if slip == "always empties" and warm else filled

    return one_day


def exercise_5() -> Exercise:
    # Too small a pool; lucky and unlucky draws, in the warm and the cold; a draw that needs today's warmth.
    days = [
        (30, 100, 20, 0.5),
        (30, 500, 20, 0.1),
        (50, 500, 25, 0.9),
        (50, 900, 5, 0.01),
        (40, 300, 5, 0.9),
        (70, 290, 30, 0.11),
    ]
    return Exercise(
        answer=_day(),
        probe=lambda one_day: [one_day(*day) for day in days],
        tolerance=0.001,
        meaning="Your crab waits, molts and sits out the cold as it should. All the biology is in that day.",
        slips={
            "Your crab molts, but keeps its pool. A molt sets the pool to 0.": _day("keeps pool"),
            "Your pool empties without a molt. Indent `pool = 0` under the second `if`.": _day(
                "always empties"
            ),
            "Your crab molts on a cold day. Put the second `if` inside the first.": _day("molts in the cold"),
            "A cold day drains your pool. At or below 10.8 °C nothing should change.": _day("cold drains"),
            "The pool gains only the part of the temperature above 10.8 °C.": _day("whole temperature"),
            "Your pool forgets the earlier days. Add to it: `pool = pool + …`.": _day("forgets pool"),
            "Add today's degree-days to the pool before you work out the chance.": _day("yesterday's pool"),
            "The test is backwards. A crab molts when the draw is below the chance.": _day("backwards"),
            "Your crab never molts. F needs the logarithm of the `pool`, by `np.log` and not `np.log10`.": (
                _day("never molts")
            ),
            "Tomorrow needs the pool too. End with `return width, pool`.": lambda *day: _day()(*day)[0],
            "Give the width first: `return width, pool`.": lambda *day: _day()(*day)[::-1],
        },
        hint=(
            "Begin with `if temperature > 10.8:`. Inside it, add to `pool`, and then test "
            "`draw < 0.669 * np.log(pool) - 3.71` with a second `if`. Line `return` up with the first `if`."
        ),
    )


def exercise_6() -> Exercise:
    cold = water_temperature("wachapreague", 1996).to_numpy()
    crabs = list(zip([20, 30, 45, 60], np.random.default_rng(1).random((4, len(cold))), strict=True))

    def width_and_pool(width: float, temperatures: Floats, draws: Floats) -> tuple[float, float]:
        one_day, pool = _day(), 0.0
        for temperature, draw in zip(temperatures, draws, strict=True):
            width, pool = one_day(width, pool, temperature, draw)
        return width, pool

    return Exercise(
        answer=lambda *crab: width_and_pool(*crab)[0],
        probe=lambda one_year: [one_year(width, cold.copy(), draws.copy()) for width, draws in crabs],
        meaning=(
            f"With the check's draws, your crab of 30 mm ends 1996 at "
            f"{width_and_pool(30, cold, crabs[1][1])[0]:.0f} mm. You have written a molt-process model."
        ),
        slips={
            "Your crab never grows. Set `pool = 0` before the loop and not in it, keep each day's result "
            "with `width, pool = one_day(…)`, and return only after the loop.": lambda width, *_: width,
            "That is the width and the pool. Return only the width.": width_and_pool,
        },
        hint=(
            "Start with `pool = 0`. Under `for temperature, draw in zip(temperatures, draws):` one line "
            "is enough, and it must store both results: `width, pool = one_day(…)`. "
            "If `one_day` is not right yet, mend it first."
        ),
    )


def exercise_7(first_width: float = 45) -> Exercise:
    cold = water_temperature("wachapreague", 1996)
    expected = simulate(_CRAB, first_width, cold).mean_size.isel(time=-1).item()
    usual = [first_width * _CRAB.growth_per_molt**molts for molts in (6, 7)]
    return Exercise(
        answer=expected,
        tolerance=0.015,  # over four standard errors of the mean of 1,000 crabs
        meaning=(
            f"`ck.simulate` gives {expected:.1f} mm for the same crabs. Apart from a little luck, your "
            "model and the kit's agree."
        ),
        slips={
            "That is the width at the start. Take the mean of what `one_year` returns.": first_width,
            "That is the sum of the widths. Take their mean.": 1000 * expected,
            **{
                f"{width:.0f} mm is the width of a single crab. If all share their draws, they are all that "
                "crab: call `rng.random(366)` anew for each.": width
                for width in usual
            },
        },
        hint=(
            "Call `one_year(first_width, cold.values, rng.random(366))` 1,000 times in a list, and give the "
            "list to `np.mean`. Each crab needs new draws, or all will be the same crab."
        ),
    )
