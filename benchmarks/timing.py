"""What the benchmarks share. Each compares two ways of doing one job in the same run."""

import statistics
import time
from collections.abc import Callable


def seconds(work: Callable[[], object], repeat: int = 15) -> float:
    """The median time of `work`, after one call to warm up."""
    work()
    times = []
    for _ in range(repeat):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def report(
    what: str, value: float, *, at_least: float | None = None, at_most: float | None = None, detail: str = ""
) -> None:
    """Print a figure beside its target, as a row of a Markdown table."""
    target = verdict = ""
    if at_least is not None:
        target, verdict = f"≥ {at_least:g}", "met" if value >= at_least else "MISSED"
    if at_most is not None:
        target, verdict = f"≤ {at_most:g}", "met" if value <= at_most else "MISSED"
    print(f"| {what} | {value:.4g} | {target} | {verdict} | {detail} |", flush=True)
