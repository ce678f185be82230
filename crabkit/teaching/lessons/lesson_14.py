"""A whole life."""

from collections.abc import Callable
from types import SimpleNamespace

import numpy as np

from ...core.typing import Floats
from ...datasets import water_temperature
from ...engine.simulate import simulate
from ...models.life_history import LifeHistory
from ..exercise import Exercise

_FEMALE = LifeHistory.published("blue_crab_female")


def _class_with(**methods: Callable[..., object]) -> Callable[[], SimpleNamespace]:
    """Stands in for a student's class: calling it gives something with these methods."""
    return lambda: SimpleNamespace(**methods)


def _least_wait(width: Floats | float) -> Floats:
    return _FEMALE.least_wait * np.power(_FEMALE.least_wait_factor, width)


def _mean_wait(width: Floats | float) -> Floats:
    return _FEMALE.mean_wait * np.power(_FEMALE.mean_wait_factor, width)


def exercise_1() -> Exercise:
    widths = np.array([20.0, 60.0, 110.0])
    mean, sd = _FEMALE.after_molt(widths)
    slips = {
        "That is the multiplier. Multiply it by the width.": (mean / widths, sd),
        "That is the gain. Return the whole new width.": (mean - widths, sd),
        "The SD is 0.07 times the width before the molt, not after it.": (mean, sd * mean / widths),
        "The SD grows with the crab: it is `0.07 * width`.": (mean, sd[0] / widths[0]),
        "Give the mean first, and then the SD.": (sd, mean),
        "Return the SD too, after a comma.": mean,
    }
    return Exercise(
        answer=_class_with(after_molt=_FEMALE.after_molt),
        probe=lambda kind: _side_by_side(kind().after_molt(widths.copy())),
        tolerance=0.001,
        meaning=(
            f"A female of {widths[-1]:.0f} mm molts to {mean[-1]:.0f} mm, give or take {sd[-1]:.0f}. "
            "One molt takes her from well under legal size to well over it."
        ),
        slips={said: _class_with(after_molt=lambda _, given=given: given) for said, given in slips.items()},
        hint="One line will do: `return`, the mean, a comma, and the SD. Each is an expression in `width`.",
    )


def _side_by_side(result: object) -> object:
    """A mean and an SD as one array, even if one of them is a single number."""
    return np.array(np.broadcast_arrays(*result)) if isinstance(result, tuple) else result


def exercise_2(crab_width: float = 120) -> Exercise:
    warmth, wait = 25 - _FEMALE.t_min, _mean_wait(crab_width)
    return Exercise(
        answer=wait / warmth,
        tolerance=0.015,
        meaning=(
            f"A crab of 28 mm waits {_mean_wait(28) / warmth:.0f} days in the same water. The larger the "
            "crab, the fewer molts fit into its summer."
        ),
        slips={
            "That is the wait in degree-days. How many days do they take to gather?": wait,
            "That is the least wait, g. Use the mean wait, m.": _least_wait(crab_width) / warmth,
            "A day adds only the part of its temperature above 8.9 °C.": wait / 25,
            "This model counts degree-days above 8.9 °C, not 10.8.": wait / (25 - 10.8),
        },
        hint="Work out m for this width; a power is `**`. Divide by the degree-days of one day at 25 °C.",
    )


def _molted_by(slip: str) -> Callable[[Floats, Floats], Floats]:
    """The share that has molted, with one slip."""

    def molted_by(degree_days: Floats, width: Floats) -> Floats:
        least, mean = _least_wait(width), _mean_wait(width)
        overdue = np.maximum(degree_days - least, -np.inf if "early" in slip else 0)
        extra = mean if slip == "whole mean" else np.maximum(mean - least, -np.inf if "giant" in slip else 1)
        waiting = np.exp(-overdue / extra)
        return waiting if slip == "waiting" else 1 - waiting

    return molted_by


def exercise_3() -> Exercise:
    # Too soon; a little and long overdue; a large crab; and a giant, whose least wait has passed its mean.
    pools, widths = np.array([[50.0, 150, 400, 700, 6000], [28, 28, 28, 120, 300]])
    slips = {
        "Before the least wait your share is negative. Keep `overdue` at 0 or more.": "early",
        "That is right for real crabs, but negative for a giant. Keep `extra` at 1 or more.": "giant",
        "Both guards are missing. Keep `overdue` at 0 or more, and `extra` at 1 or more.": "early, giant",
        "Divide by the wait beyond the least, `mean - least`, and not by the whole mean.": "whole mean",
        "That is the share still waiting. Take it from 1.": "waiting",
    }
    small, large = np.asarray(_FEMALE.molted_by(np.array(400.0), np.array([28.0, 120.0])))
    return Exercise(
        answer=_class_with(molted_by=_FEMALE.molted_by),
        probe=lambda kind: kind().molted_by(pools.copy(), widths.copy()),
        within=0.002,
        meaning=(
            f"After 400 degree-days, {small:.0%} of 28 mm crabs have molted again, and {large:.0%} of "
            "120 mm ones."
        ),
        slips={
            **{said: _class_with(molted_by=_molted_by(slip)) for said, slip in slips.items()},
            "Python's `max` and `if` cannot judge a whole array. Use `np.maximum`.": _class_with(
                molted_by=lambda degree_days, width: max(degree_days - width, 0)
            ),
        },
        hint=(
            "Begin with `overdue = np.maximum(degree_days - least, 0)`. Make `extra` in the same way, and "
            "return the formula."
        ),
    )


def exercise_4() -> Exercise:
    widths = np.array([60.0, 110, 118, 125, 150])
    chance = np.asarray(_FEMALE.last_molt(widths))
    return Exercise(
        answer=_class_with(last_molt=_FEMALE.last_molt),
        probe=lambda kind: kind().last_molt(widths.copy()),
        within=0.005,  # the lesson rounds the published numbers
        meaning=(
            f"The chance climbs from {chance[1]:.0%} at 110 mm to {chance[3]:.0%} at 125 mm. Your crab now "
            "has all three rules."
        ),
        slips={
            "That is the chance of molting again. The power is negative: −28.5.": _class_with(
                last_molt=lambda width: 1 - np.asarray(_FEMALE.last_molt(width))
            ),
            "The whole of `1 + …` goes under the line, so it needs brackets.": _class_with(
                last_molt=lambda width: 1 + (width / 118) ** -28.5
            ),
            "In Python a power is `**`, not `^`.": _class_with(last_molt=lambda width: width ^ -28.5),
        },
        hint="The power is `(width / 118) ** -28.5`. Add 1 to it, and divide 1 by the sum.",
    )


def exercise_5(first_width: float = 35) -> Exercise:
    cohort = simulate(_FEMALE, first_width, water_temperature("wachapreague", 1996, 1997))
    august = cohort.crab.on("1996-08-01").mean_size.item()
    return Exercise(
        answer=august,
        tolerance=0.005,
        meaning=f"`ck.LifeHistory` gives {august:.1f} mm too. You have written the kit's female blue crab.",
        slips={
            "That is her width as an adult. Pick the day with `.crab.on('1996-08-01')`.": (
                cohort.mean_size[-1].item()
            ),
            "That is the width at the start. Pick the day with `.crab.on('1996-08-01')`.": first_width,
        },
        hint=(
            "Copy the way that `slowing` was run and read, with `Female()` as the model. All three classes "
            "must be right, and their cells run in order."
        ),
    )
