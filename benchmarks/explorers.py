"""Each explorer's time in the kernel, from a slider's move to the new PNG and read-out.

Each live slider is moved back and forth by a twentieth of its range, from the opening settings. The figure
is the median over the sliders of each one's median time; the slowest slider is named beside it.
Give names to time only those: ``python benchmarks/explorers.py molt_process``.
"""

import itertools
import statistics
import sys

from timing import report, seconds

import crabkit as ck
from crabkit.explorers.controls import Slider
from crabkit.explorers.explore import topic_names


def milliseconds(control: Slider) -> float:
    slider, place = control.input, control._place(control.get())
    move = slider.step * max(round((slider.max - slider.min) / 20 / slider.step), 1)
    there = place + move if place + move <= slider.max else place - move
    values = itertools.cycle([10**there if control._log else there, slider.value])
    return 1000 * seconds(lambda: setattr(slider, "value", next(values)), repeat=7)


if __name__ == "__main__":
    for name in sys.argv[1:] or topic_names():
        controls = ck.explore(name)._controls
        times = {
            key: milliseconds(control)
            for key, control in controls.items()
            if isinstance(control, Slider) and not control.input.disabled
        }
        slowest = max(times, key=times.get)
        detail = f"{len(times)} sliders; the slowest is {slowest}, {times[slowest]:.0f} ms"
        report(f"{name}: ms in the kernel", statistics.median(times.values()), at_most=100, detail=detail)
