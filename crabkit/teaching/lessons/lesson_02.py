"""From tanks to a model."""

from ...engine.simulate import simulate
from ...models.molt_process import MoltProcess
from ..exercise import Exercise


def exercise_1() -> Exercise:
    slope, intercept = 0.00194, -0.02097
    return Exercise(
        answer=1 / slope,
        meaning=f"About {1 / slope:.0f} degree-days a molt. One line gives the whole clock: its slope "
        f"is 1/K, and it reaches zero at {-intercept / slope:.1f} °C.",
        hint="Write (T − t_min) / K as (1/K) × T − t_min / K, and match it to the paper's line.",
        slips={
            "That is t_min, where the line reaches zero. K is in the slope.": -intercept / slope,
            "That is the slope: the share of a molt that one degree-day buys. How many buy it all?": slope,
            "You used the intercept, which is −t_min / K. The slope holds K alone.": -1 / intercept,
        },
    )


def exercise_2() -> Exercise:
    return Exercise(
        answer="time",
        choices=["tank", "time", "gain"],
        meaning="A crab is large because it has been growing for months, so little of the trial is left, and "
        "only its short intermolts can finish. It is censoring again, dressed up as biology.",
        hint="These lines saw only finished intermolts. When is a long one least likely to finish?",
        solution='cause = "time"',
        slips={
            "They are, but here widths were compared only within a tank.": "tank",
            "They do, but the question is about days, and the gain does not enter it.": "gain",
        },
    )


def exercise_3(chance_today: float = 0.2) -> Exercise:
    chance, days = chance_today, 7
    share = 1 - (1 - chance) ** days
    return Exercise(
        answer=share,
        meaning=f"{share:.0%} molt within a week. Read daily, few crabs are left to reach the upper part of "
        "the curve at all.",
        hint="To be still waiting after a week, a crab must fail seven times running.",
        slips={
            "Chances do not add: a crab that has molted is out of the draw.": chance * days,
            "That is the share still waiting. The rest have molted.": 1 - share,
            "That is the chance of molting on every one of the seven days.": chance**days,
            "That is the threshold reading, with one draw. Here the crab draws again each day.": chance,
        },
    )


def exercise_4(first_width: float = 30) -> Exercise:
    readings = {"daily": MoltProcess(timing="daily"), "threshold": MoltProcess(timing="threshold")}
    in_the_tank = simulate(readings, first_width, 24, days=100)
    daily, threshold = in_the_tank.mean_size.sel(time=100).to_numpy().tolist()
    return Exercise(
        answer=(daily, threshold),
        meaning=f"{daily:.0f} mm is over three molts, and {threshold:.0f} mm is about two. At 536 "
        "degree-days each, there is time to finish two. The tanks vote for the threshold, and the Bay for "
        "the daily reading.",
        hint=f'Make each model with `ck.MoltProcess(timing="…")`. Simulate it with `start={first_width:g}, '
        "temperature=24, days=100`, and read `.mean_size.sel(time=100)`.",
        slips={
            "Right numbers, wrong order: the daily reading is the faster.": (threshold, daily),
            "Both are the daily reading, which is the default. Set `timing` for the second.": (daily, daily),
        },
    )
