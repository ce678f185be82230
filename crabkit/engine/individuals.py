"""Single crabs, drawn at random: the second route to a cohort."""

from typing import Any

import numpy as np
import xarray as xr

from ..core.checks import check_count, random_generator
from ..core.memory import check_fits
from ..core.mortality import NO_MORTALITY
from ..core.typing import Floats, Ints
from .cube import Ledger, label, sectors_of
from .paths import grown
from .scenarios import Scenario, each_scenario, plan


def simulate_individuals(
    model: Any,
    start: Any,
    temperature: Any,
    *,
    n: int,
    seed: int | np.random.Generator | None = None,
    days: int | None = None,
    mortality: Any = None,
) -> xr.Dataset:
    """Follow `n` crabs, each with its own luck. The other arguments are those of `simulate`.

    The same `seed` gives the same crabs. Scenarios with one `start` begin with the very same crabs, so
    that they differ by their conditions and not by the draw of starting widths.

    Returns
    -------
    Dataset
        `width` (time, crab, scenario) in mm, which is NaN once a crab is dead, and the same `survival`,
        `mean_size`, `sd_size` and catch as `simulate` gives. With mortality, `fate` (crab, scenario) is
        "alive", "natural" or the sector that caught the crab.

    Examples
    --------
    >>> import crabkit as ck
    >>> crabs = ck.simulate_individuals(ck.MoltProcess(), start=30, temperature=24, days=100, n=5, seed=1)
    >>> dict(crabs.width.sizes)
    {'time': 101, 'crab': 5, 'scenario': 1}
    """
    n = check_count("n", n, hint="It is the number of crabs.")
    scenarios = plan(model, start, temperature, days, mortality)
    count, times = len(scenarios), scenarios[0].water.days + 1
    check_fits(
        {"scenarios": count, "times": times, "crabs": n},
        "Follow fewer crabs, or use ck.simulate, whose cost does not depend on their number.",
    )
    sectors = sectors_of(scenarios)
    ledger, widths, fates = Ledger(count, times - 1, sectors), np.empty((count, times, n)), []
    entropy = random_generator(seed).integers(2**63)

    def run(index: int, scenario: Scenario) -> None:
        rng = np.random.default_rng(entropy)
        paths = widths[index]
        paths[:] = grown(scenario.model, scenario.start.sample(n, rng), scenario.water, rng)
        fate, deaths, dead_weight = _kill(paths, scenario, rng)
        ledger.enter(index, scenario, _moments(paths), deaths, dead_weight)
        fates.append(np.array(["natural", *scenario.mortality._sector_names(), "alive"])[fate])

    each_scenario(scenarios, run)
    crabs = label({"width": widths, **ledger.arrays}, scenarios, {"crab": np.arange(n)})
    if sectors is not None:
        crabs["fate"] = (("crab", "scenario"), np.stack(fates, axis=1), {"units": "1", "long_name": "fate"})
    return crabs


def _kill(paths: Floats, scenario: Scenario, rng: np.random.Generator) -> tuple[Ints, Floats, Floats]:
    """Blank each crab's path after its death. Gives each crab's cause (−1 if it lives) and daily totals."""
    mortality, molts, n = scenario.mortality, scenario.model.molts, paths.shape[1]
    deaths, dead_weight = np.zeros((2, 1 + len(mortality._sector_names()), len(paths)))
    fate = np.full(n, -1)
    if mortality is NO_MORTALITY:
        return fate, deaths, dead_weight
    rates = mortality._rates(scenario.water, molts)
    for day in range(scenario.water.days):
        alive = np.flatnonzero(fate < 0)
        if not alive.size:
            break
        width = paths[None, day, alive]
        risks = rates(slice(day, day + 1), width, (paths[day + 1, alive] > width) & molts)[:, 0]
        # Each cause would strike after an exponential wait; the first to do so within the day kills.
        waits = np.divide(
            rng.exponential(size=risks.shape), risks, out=np.full(risks.shape, np.inf), where=risks > 0
        )
        dies = waits.min(axis=0) < 1
        cause = waits[:, dies].argmin(axis=0)
        fate[alive[dies]] = cause
        np.add.at(deaths[:, day], cause, 1 / n)
        np.add.at(dead_weight[:, day], cause, mortality._weigh(width[0, dies]) / n)
        paths[day + 1 :, alive[dies]] = np.nan
    return fate, deaths, dead_weight


def _moments(paths: Floats) -> Floats:
    """Survival, and the mean and SD of the survivors' widths."""
    moments = np.full((3, len(paths)), np.nan)
    for time, row in enumerate(paths):
        living = row[~np.isnan(row)]
        moments[0, time] = living.size / row.size
        if living.size:
            moments[1:, time] = living.mean(), living.std()
    return moments
