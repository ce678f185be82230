"""Solving scenarios and counting their crabs into the cube's bins."""

from collections.abc import Sequence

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
    binned: Floats = np.empty((len(layers), count, days + 1, bins))
    above = np.empty((count, days + 1, len(limits)))
    beyond: list[Floats] = []
    largest = np.empty(count)

    def run(index: int, scenario: Scenario) -> None:
        cohort = expected_cohort(scenario.model, scenario.start, scenario.water, scenario.mortality)
        ledger.enter(index, scenario, cohort.moments, cohort.deaths, cohort.dead_weight)
        largest[index] = cohort.largest
        own_edges = default_edges(largest[index]) if edges is None else edges
        growing, terminal = (_count(part, own_edges, limits) for part in (cohort.growing, cohort.terminal))
        living = growing + terminal if cohort.terminal.parts else growing
        warn_of_strays(living[:, 0], own_edges)
        above[index], first = living[:, 1 : 1 + len(limits)], 1 + len(limits)
        tables = [living, terminal][: len(layers)]
        for layer, table in zip(binned, tables, strict=True):
            layer[index] = table[:, first : first + bins]
        beyond.append(np.stack([table[:, first + bins :] for table in tables]))

    each_scenario(scenarios, run)
    binned = _with_the_largest(binned, beyond)
    if edges is None:
        edges = default_edges(largest.max())[: binned.shape[-1] + 1]
    return {**dict(zip(layers, binned, strict=True)), "share_above": above, **ledger.arrays}, edges


def _count(cohort: Cohort, edges: Floats, limits: Floats) -> Floats:
    """Columns of shares: outside the edges; at or above each limit; and in each bin, the outer two open."""
    if not cohort.parts:
        return np.broadcast_to(0.0, (cohort.times, len(limits) + len(edges)))
    cuts = np.union1d(edges, limits)
    from_edge, from_limit = np.searchsorted(cuts, edges, "right"), np.searchsorted(cuts, limits, "right")
    starts = np.append(0, from_edge[1:-1])
    divided = [(i, starts.searchsorted(i)) for i in np.delete(np.arange(len(cuts) + 1), starts)]

    def tally(table: Floats) -> Floats:
        outside = table[:, : from_edge[0]].sum(axis=1) + table[:, from_edge[-1] :].sum(axis=1)
        above = np.add.reduceat(table, from_limit, axis=1)[:, ::-1].cumsum(axis=1)[:, ::-1]
        # Most bins are one column of the table; the rest were divided by a limit or are open.
        counted = np.hstack([outside[:, None], above, table.take(starts, axis=1)])
        for column, place in divided:
            counted[:, len(limits) + place] += table[:, column]
        return counted

    return cohort.binned(cuts, tally)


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
