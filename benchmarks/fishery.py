"""What fishing adds to an explorer's update.

The season explorer's warming slider is moved, so that the cohort is solved and drawn anew, with Maryland's
fishery and with no mortality. Each figure is the median time in the kernel from a new value to a new picture.
The two explorers take turns, so that both meet the same load. The solver is also timed alone.
"""

import itertools
import statistics
from functools import partial

from timing import report, seconds

import crabkit as ck


def mover(name, control, values, **settings):
    explorer, values = ck.explore(name, **settings), itertools.cycle(values)
    return lambda: explorer.set(**{control: next(values)})


def in_turns(*works):
    rounds = [[seconds(work, repeat=5) for work in works] for _ in range(7)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def compare(what, fished, unfished, **target):
    slow, fast = in_turns(fished, unfished)
    report(what, slow / fast, detail=f"{1000 * slow:.0f} against {1000 * fast:.0f} ms", **target)


if __name__ == "__main__":
    start, water = ck.lognormal_sizes(27, 12), ck.datasets.water_temperature("potomac", 2002)
    for model in ("InstarModel", "MoltProcess"):
        update = partial(mover, "season", "warming", [0.25, 0.5, 0.75], model=model)
        compare(
            f"Explorer update, fished over unfished: {model}", update(), update(mortality=False), at_most=2
        )
        solve = partial(ck.simulate, getattr(ck, model)(), start, water)
        compare(
            f"simulate alone, fished over unfished: {model}", partial(solve, mortality=ck.Fishery()), solve
        )

    model, years = ck.InstarModel(terminal_size=150), ck.datasets.water_temperature("potomac", 2002, 2005)
    recruits, fisheries = [12, 19, 26, 33, 50], {f / 20: ck.Fishery(fishing=f / 20) for f in range(101)}
    each = seconds(
        lambda: [ck.simulate(model, recruits, years, mortality=one) for one in fisheries.values()], 3
    )
    curve = seconds(partial(ck.yield_per_recruit, model, recruits, years))
    report(
        "A yield curve of 101 values of F: a run for each, over yield_per_recruit",
        each / curve,
        detail=f"{1000 * each:.0f} against {1000 * curve:.0f} ms",
    )
