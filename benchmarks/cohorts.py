"""The exact cube against a daily loop, and how its cost grows with the length of the run.

Both follow blue crabs, of 30 ± 10 mm unless named otherwise, through the Potomac's temperatures from
2002. A loop is plain NumPy over a million crabs and keeps only their current widths; `simulate` is timed
whole, from its arguments to the labelled Dataset. The whole-life crab has two loops. The plain one asks
each day who molts, as the molt process's does. The other draws each wait once, which is the quickest way that
we know. Memory is the peak that Python traces during ten years.
"""

import tracemalloc
import warnings

import numpy as np
from timing import report, seconds

import crabkit as ck

START = ck.normal_sizes(30, 10)
YEAR = ck.datasets.water_temperature("potomac", 2002)
DECADE = ck.datasets.water_temperature("potomac", 2002, 2011)


def daily_loop(n: int = 1_000_000) -> float:
    rng = np.random.default_rng(0)
    widths, pool = START.sample(n, rng), np.zeros(n)
    for temperature in YEAR.to_numpy():
        if temperature > 10.8:
            pool += temperature - 10.8
            molting = rng.random(n) < 0.669 * np.log(pool) - 3.71
            widths[molting] *= 1.195
            pool[molting] = 0
    return widths.mean()


def plain_whole_life_loop(n: int = 1_000_000) -> float:
    crab, rng = ck.LifeHistory(), np.random.default_rng(0)
    widths, pool, draw = START.sample(n, rng), np.zeros(n), rng.random(n)
    for warmth in crab.warmth(YEAR.to_numpy()):
        if warmth > 0:
            pool += warmth
            molting = np.flatnonzero(draw < crab.molted_by(pool, widths))
            after, sd = crab.after_molt(widths[molting])
            gain = after - widths[molting]
            widths[molting] += rng.gamma((gain / sd) ** 2, sd**2 / gain)
            last = rng.random(molting.size) < crab.last_molt(widths[molting])
            pool[molting], draw[molting] = 0, np.where(last, 1, rng.random(molting.size))
    return widths.mean()


def whole_life_loop(start: object = START, n: int = 1_000_000) -> float:
    rng = np.random.default_rng(0)

    def wait(widths: np.ndarray) -> np.ndarray:
        least, last = 69.70 * 1.0149**widths, 0.9994 / (1 + (widths / 117.9807) ** -28.5056)
        needed = least + rng.exponential(np.maximum(166.39 * 1.0115**widths - least, 0))
        return np.where(rng.random(len(widths)) < last, np.inf, needed)

    widths, gathered = np.full(n, start) if isinstance(start, float) else START.sample(n, rng), 0.0
    due = wait(widths)
    for temperature in YEAR.to_numpy():
        if temperature > 8.9:
            gathered += temperature - 8.9
            molting = np.flatnonzero(due <= gathered)
            before = widths[molting]
            gain = np.where(before < 15, 0.5, 0.218 + 0.000709 * before)
            widths[molting] = before * (1 + rng.gamma((gain / 0.07) ** 2, 0.07**2 / gain))
            due[molting] = gathered + wait(widths[molting])
    return widths.mean()


def cube(model: ck.Model, water: object, repeat: int = 15, start: object = START) -> float:
    return seconds(lambda: ck.simulate(model, start, water), repeat)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ck.CrabkitWarning)  # a decade without a terminal size grows giants
    for name, model, start, loop, target in [
        ("molt process", ck.MoltProcess(), START, daily_loop, 100),
        ("whole life, plain loop", ck.LifeHistory(), START, plain_whole_life_loop, 20),
        ("whole life from 27.2 mm, quickest loop", ck.LifeHistory(), 27.2, lambda: whole_life_loop(27.2), 20),
        ("whole life, quickest loop", ck.LifeHistory(), START, whole_life_loop, 20),
    ]:
        exact = ck.simulate(model, start, YEAR).mean_size[-1].item()
        assert abs(loop() - exact) < 0.15, "the two must give the same cohort"
        slow, quick = seconds(loop, 3), cube(model, YEAR, start=start)
        detail = f"{slow:.2f} s, {quick * 1e3:.1f} ms"
        report(f"Loop over a million crabs ÷ simulate, {name}", slow / quick, at_least=target, detail=detail)
    for name, model in [
        ("molt process", ck.MoltProcess()),
        ("with a terminal size", ck.MoltProcess(terminal_size=150)),
        ("whole-life blue crab", ck.LifeHistory()),
        ("Dungeness crab", ck.LifeHistory.published("dungeness_male")),
    ]:
        one, ten = cube(model, YEAR), cube(model, DECADE, 5)
        detail = f"{ten * 1e3:.0f} ms, {one * 1e3:.1f} ms"
        report(f"Ten years ÷ one, {name}", ten / one, at_most=15, detail=detail)
        tracemalloc.start()
        ck.simulate(model, START, DECADE)
        report(f"MB for ten years, {name}", tracemalloc.get_traced_memory()[1] / 1e6, at_most=200)
        tracemalloc.stop()
