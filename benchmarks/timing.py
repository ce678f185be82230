"""What the benchmarks share. Each compares two ways of doing one job in the same run."""

import statistics
import time
from collections.abc import Callable, Iterable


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


def rate(what: str, hits: list[bool], *, at_least: float | None = None, detail: str = "") -> None:
    """Print the percentage of `hits`, with its standard error."""
    share = statistics.fmean(map(float, hits))
    error = (share * (1 - share) / len(hits)) ** 0.5
    detail = f"± {100 * error:.1f}; {len(hits):,} samples; {detail}".rstrip("; ")
    report(f"{what}, %", 100 * share, at_least=at_least, detail=detail)


def coverage(fits: Iterable, truth: dict[str, float], design: str) -> None:
    """Print how often each parameter's default 95% interval holds its true value."""
    limits = [fit.confint() for fit in fits]
    for name, value in truth.items():
        hits = [each.lower[name] <= value <= each.upper[name] for each in limits]
        rate(f"Coverage of {name}", hits, at_least=93, detail=design)
