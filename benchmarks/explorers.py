"""Each explorer's time in the kernel, from a slider's move to the new picture and read-out.

Each live slider is moved back and forth by a twentieth of its range. The figure is the median time of the
slowest slider; the median over the sliders is beside it. The aim is 100 ms, and 500 for several years of a
model whose wait depends on width. Give words to time only some: ``python benchmarks/explorers.py yield``.
"""

import itertools
import statistics
import sys
from collections.abc import Callable, Iterator
from functools import partial

from timing import report, seconds

import crabkit as ck
from crabkit.explorers.controls import Slider
from crabkit.explorers.explore import topic_names

YEAR = ck.datasets.water_temperature("wachapreague", 1996)
FIVE_AND_LIFE = ["molt", "instar", "energy", "bertalanffy", "schnute", "life"]
# What is timed: its name, what to open, the settings, and the aim in ms.
CASES = [
    *((name, name, {}, 500 if name == "whole_life" else 100) for name in topic_names()),
    ("yield, molt process", "yield", {"model": "MoltProcess"}, 100),
    ("season, molt process", "season", {"model": "MoltProcess"}, 100),
    ("comparison, two years", "comparison", {"years": 2}, 100),
    ("a year of LifeHistory", ck.LifeHistory(), {"temperature": YEAR}, 100),
    ("upload, every box ticked", "upload", {"birthday": 180, "start": 30, "days": 180}, 100),
    ("comparison, four years with the whole life", "comparison", {"years": 4, "models": FIVE_AND_LIFE}, 500),
    ("yield, whole life", "yield", {"model": "blue_crab_female"}, 500),
    ("whole_life, fished", "whole_life", {"mortality": True}, 500),
]


def milliseconds(move: Callable[[float], object], there: float, back: float) -> float:
    values = itertools.cycle([there, back])
    return 1000 * seconds(lambda: move(next(values)), repeat=5)


def slider_times(controls: dict[str, object]) -> Iterator[tuple[float, str]]:
    for name, control in controls.items():
        if isinstance(control, Slider) and not control.input.disabled:
            slider, place = control.input, control._place(control.get())
            move = slider.step * max(round((slider.max - slider.min) / 20 / slider.step), 1)
            there = place + move if place + move <= slider.max else place - move
            there = 10**there if control._log else there
            yield milliseconds(partial(setattr, slider, "value"), there, slider.value), name


def wanted(what: str) -> bool:
    return not sys.argv[1:] or any(word in what for word in sys.argv[1:])


if __name__ == "__main__":
    for what, subject, settings, aim in CASES:
        if wanted(what):
            times = sorted(slider_times(ck.explore(subject, **settings)._controls))
            median = statistics.median(time for time, _ in times)
            detail = f"the slowest of {len(times)} sliders is {times[-1][1]}; their median is {median:.0f} ms"
            report(f"{what}: ms in the kernel", times[-1][0], at_most=aim, detail=detail)
    if wanted("budget"):
        budget = ck.explore("budget")
        time = milliseconds(lambda weight: budget.set(weight=weight), 150, 10)
        report("budget, when both axes change: ms in the kernel", time, at_most=100)
