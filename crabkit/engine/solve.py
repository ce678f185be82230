"""Solving scenarios and counting their crabs into the cube's bins."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..core.memory import check_fits
from ..core.mortality import causes_of
from ..core.scenarios import Scenario, each_scenario
from ..core.typing import Floats
from ..models.fishery import Fishery
from .bins import STRAY, USUAL_BINS, default_edges, warn_of_strays
from .cohort import Cohort
from .cube import Ledger
from .expected import expected_cohort, has_last_molt

TOO_LARGE = (
    "Use fewer days or coarser bins=, or let Dask work through it piece by piece: give temperature as a "
    "DataArray with .chunk(scenario=50), and compute only summaries."
)
_DEFAULT_LIMITS = causes_of(Fishery()).limits


def limits_of(scenarios: Sequence[Scenario]) -> Floats:
    """The widths at which the share above is kept exactly: the run's limits, and the default fishery's."""
    kinds = {id(scenario.mortality): scenario.mortality for scenario in scenarios}
    return np.unique(
        [*_DEFAULT_LIMITS, *(limit for kind in kinds.values() for limit in causes_of(kind).limits)]
    )


def layers_of(scenarios: Sequence[Scenario]) -> list[str]:
    """The variables that are counted into bins."""
    models = {id(scenario.model): scenario.model for scenario in scenarios}
    return ["abundance", "terminal"] if any(map(has_last_molt, models.values())) else ["abundance"]


def solve(
    scenarios: Sequence[Scenario],
    edges: Floats | None,
    limits: Floats,
    sectors: Sequence[str] | None,
    layers: Sequence[str],
) -> tuple[dict[str, Floats], Floats]:
    """The cube's arrays and its edges. Without `edges`, the default ones reach as far as the crabs do."""
    count, days = len(scenarios), scenarios[0].water.days
    bins = USUAL_BINS if edges is None else len(edges) - 1
    check_fits({"scenarios": count, "times": days + 1, "sizes": bins}, TOO_LARGE, len(layers))
    ledger = Ledger(count, days, sectors)
    binned: Floats = np.zeros((len(layers), count, days + 1, bins))
    above = np.empty((count, days + 1, len(limits)))
    beyond: list[Floats] = []
    largest = np.empty(count)

    def run(index: int, scenario: Scenario) -> None:
        cohort = expected_cohort(scenario.model, scenario.start, scenario.water, scenario.mortality)
        ledger.enter(index, scenario, cohort.moments, cohort.deaths, cohort.dead_weight)
        largest[index] = cohort.largest
        own_edges = default_edges(largest[index]) if edges is None else edges
        tail = np.zeros((len(layers), days + 1, len(own_edges) - 1 - bins))
        sums = _count(cohort.growing, own_edges, limits, binned[0, index], tail[0])
        if cohort.terminal.parts:
            sums += _count(cohort.terminal, own_edges, limits, binned[-1, index], tail[-1])
            if len(layers) > 1:
                binned[0, index] += binned[1, index]
                tail[0] += tail[1]
        warn_of_strays(sums[:, 0], own_edges)
        above[index] = sums[:, 1:]
        beyond.append(tail)

    each_scenario(scenarios, run)
    binned = _with_the_largest(binned, beyond)
    if edges is None:
        edges = default_edges(largest.max())[: binned.shape[-1] + 1]
    return {**dict(zip(layers, binned, strict=True)), "share_above": above, **ledger.arrays}, edges


def _count(cohort: Cohort, edges: Floats, limits: Floats, usual: Floats, beyond: Floats) -> Floats:
    """Add a cohort to the `usual` bins and those `beyond`. Gives the shares outside, and above each limit."""
    cuts = np.union1d(edges, limits)
    lower, split = np.append(-np.inf, cuts)[:, None], usual.shape[1]
    summed = 1.0 * np.hstack([(lower < edges[0]) | (lower >= edges[-1]), lower >= limits])
    # Most bins lie between two cuts, so they are filled in runs. A limit or an open end begins a new run.
    bins = edges[1:-1].searchsorted(lower[:, 0], "right")
    starts = np.flatnonzero((np.diff(bins, prepend=0) == 0) | (bins == split)).tolist()
    sums = np.zeros((cohort.times, summed.shape[1]))
    for first, lowest, table in cohort.counted(cuts):
        times, highest = slice(first, first + len(table)), lowest + table.shape[1]
        sums[times] += table @ summed[lowest:highest]
        for start, stop in pairwise([lowest, *(i for i in starts if lowest < i < highest), highest]):
            target, at = (usual, bins[start]) if bins[start] < split else (beyond, bins[start] - split)
            target[times, at : at + stop - start] += table[:, start - lowest : stop - lowest]
    return sums


def _with_the_largest(binned: Floats, beyond: Sequence[Floats]) -> Floats:
    """Add bins until all but a stray few have their own. The last bin takes those."""
    extra = max(int((tail[0, :, ::-1].cumsum(axis=1).max(axis=0) > STRAY).sum()) for tail in beyond)
    layers, count, times, bins = binned.shape
    if extra:
        check_fits({"scenarios": count, "times": times, "sizes": bins + extra}, TOO_LARGE, layers)
        binned = np.concatenate([binned, np.zeros((layers, count, times, extra))], axis=-1)
    for index, tail in enumerate(beyond):
        kept = tail[..., :extra]
        binned[:, index, :, bins : bins + kept.shape[-1]] = kept
        binned[:, index, :, -1] += tail[..., extra:].sum(axis=-1)
    return binned
