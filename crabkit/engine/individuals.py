"""Single crabs, drawn at random: the second route to a cohort."""

import numpy as np
import xarray as xr

from ..core.checks import check_count, random_generator
from ..core.errors import SharedWarnings
from ..core.memory import check_fits
from ..core.model import Model, Varying, draw_models
from ..core.molt_model import MoltModel, follow_crabs
from ..core.mortality import NO_MORTALITY, causes_of
from ..core.scenarios import (
    Models,
    Mortalities,
    Scenario,
    Starts,
    Temperatures,
    each_scenario,
    plan,
    with_one_key,
)
from ..core.typing import Bools, Floats, Ints
from ..core.water import Water
from ..core.weight import Key
from .continuing import warn_if_forgetful
from .cube import Ledger, label, sectors_of
from .expected import has_last_molt
from .paths import grown


def simulate_individuals(
    model: Models,
    start: Starts,
    temperature: Temperatures,
    *,
    n: int,
    seed: int | np.random.Generator | None = None,
    days: int | None = None,
    mortality: Mortalities = None,
) -> xr.Dataset:
    """Follow `n` crabs, each drawn at random. The other arguments are those of `simulate`.

    The same `seed` gives the same crabs. Scenarios with one `start` begin with the very same crabs, so
    that they differ by their conditions and not by the draw of starting widths.

    Returns
    -------
    Dataset
        `width` (time, crab, scenario) in mm, which is NaN once a crab is dead, and the same `survival`,
        `mean_size`, `sd_size` and catch as `simulate` gives. With mortality, `fate` (crab, scenario) is
        "alive", "natural" or the sector that caught the crab. If the model has a last molt, `terminal`
        (time, crab, scenario) says whether a crab has made it.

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
    terminal: dict[int, Bools] = {}
    entropy = random_generator(seed).integers(2**63)

    def run(index: int, scenario: Scenario) -> None:
        rng = np.random.default_rng(entropy)
        paths = widths[index]
        model, key = with_one_key(scenario.model, scenario.mortality)
        warn_if_forgetful(model, scenario.start, scenario.water)
        paths[0] = scenario.start.sample(n, rng)
        last = _follow(model, paths, scenario.water, rng)
        fate, deaths, dead_weight = _kill(paths, scenario, key, rng)
        if last is not None and has_last_molt(model):
            terminal[index] = (np.arange(times)[:, None] >= last) & ~np.isnan(paths)
        ledger.enter(index, scenario, _moments(paths), deaths, dead_weight)
        fates.append(np.array(["natural", *causes_of(scenario.mortality).sectors, "alive"])[fate])

    each_scenario(scenarios, run)
    crabs = label(
        {"width": widths, **ledger.arrays}, scenarios, {"crab": ("crab", np.arange(n), {"long_name": "crab"})}
    )
    if sectors is not None:
        crabs["fate"] = (("crab", "scenario"), np.stack(fates, axis=1), {"units": "1", "long_name": "fate"})
    if terminal:
        flags = np.stack([terminal.get(index, np.zeros((times, n), bool)) for index in range(count)], axis=2)
        crabs["terminal"] = (
            crabs["width"].dims,
            flags,
            {"units": "1", "long_name": "has made its last molt"},
        )
    return crabs


def _follow(model: Model, paths: Floats, water: Water, rng: np.random.Generator) -> Ints | None:
    """Fill in `paths` from its first row. Gives the time of each crab's last molt, if the model can tell."""
    if isinstance(model, Varying):
        ends, last, warnings = np.zeros(paths.shape[1], int), None, SharedWarnings()
        for own, crabs in draw_models(model, len(ends), rng):
            some = paths.take(crabs, axis=1)
            with warnings.of(len(crabs) / len(ends)):
                last = _follow(own, some, water, rng)
            paths[:, crabs], ends[crabs] = some, 0 if last is None else last
        warnings.give()
        return None if last is None else ends
    if isinstance(model, MoltModel) and type(model).grow is MoltModel.grow:
        return follow_crabs(model, paths, water, rng)
    paths[:] = grown(model, paths[0], water, rng)
    return None


def _kill(
    paths: Floats, scenario: Scenario, key: Key, rng: np.random.Generator
) -> tuple[Ints, Floats, Floats]:
    """Blank each crab's path after its death. Gives each crab's cause (−1 if it lives) and daily totals."""
    mortality, molts, n = scenario.mortality, scenario.model.molts, paths.shape[1]
    causes = causes_of(mortality)
    deaths, dead_weight = np.zeros((2, 1 + len(causes.sectors), len(paths)))
    fate = np.full(n, -1)
    if mortality is NO_MORTALITY:
        return fate, deaths, dead_weight
    rates = causes.rates(scenario.water, molts, getattr(scenario.model, "sex", None))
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
        np.add.at(dead_weight[:, day], cause, key.grams(width[0, dies]) / n)
        paths[day + 1 :, alive[dies]] = np.nan
    return fate, deaths, dead_weight


def _moments(paths: Floats) -> Floats:
    """Survival, and the mean and SD of the survivors' widths."""
    moments, step = np.empty((3, len(paths))), 100_000 // paths.shape[1] + 1  # a few days at a time
    for first in range(0, len(paths), step):
        rows = paths[first : first + step]
        alive = ~np.isnan(rows)
        count = alive.sum(axis=1)
        living = np.where(count > 0, count, np.nan)
        mean = rows.sum(axis=1, where=alive) / living
        variance = ((rows - mean[:, None]) ** 2).sum(axis=1, where=alive) / living
        moments[:, first : first + step] = count / rows.shape[1], mean, np.sqrt(variance)
    return moments
