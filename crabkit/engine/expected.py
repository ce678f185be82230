"""The one door to the solvers: `simulate`, the fits, yield and the explorers all come through here."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..core.errors import InputError, SharedWarnings
from ..core.model import Model, Varying, typical
from ..core.molt_model import MoltModel, chance_of_last
from ..core.mortality import NO_MORTALITY, Mortality
from ..core.scenarios import with_one_key
from ..core.sizes import Sizes
from ..core.water import Water
from .cohort import Cohort, Paths, Stage
from .continuing import warn_if_forgetful
from .deaths import Deaths
from .molting import follow_molts
from .paths import class_paths, thinned
from .varying import compacted, models_of, smooth_paths

_ANY_WIDTH = np.geomspace(0.1, 1e4, 500)  # mm
_LOST = 1e-8  # of the cohort; far more than rounding and the dropped tails add up to


def expected_cohort(model: Model, start: Sizes, water: Water, mortality: Mortality = NO_MORTALITY) -> Cohort:
    """The expected cohort of one scenario, in exact classes of width."""
    return expected_cohorts(model, start, water, mortality, [1.0])[0]


def expected_cohorts(
    model: Model, start: Sizes, water: Water, mortality: Mortality, efforts: ArrayLike
) -> list[Cohort]:
    """A cohort for each of some rising `efforts`, which multiply the rates of fishing, in one pass."""
    model, key = with_one_key(model, mortality)
    deaths = Deaths(model, water, mortality, key, np.asarray(efforts, float))
    warn_if_forgetful(model, start, water)
    parts = _solve(model, start, water, deaths)
    cohorts = [
        Cohort([part.at_effort(place) for part in parts], numbers, grams)
        for place, (numbers, grams) in enumerate(zip(deaths.numbers, deaths.grams, strict=True))
    ]
    for cohort in cohorts:
        dead = cohort.deaths.sum(axis=0)
        if not (lost := np.abs(1 - cohort.survival - (dead.cumsum() - dead)).max()) < _LOST:
            raise RuntimeError(
                f"The living and the dead of {model!r} miss 1 by {lost:.2g}. That is a fault in crabkit: "
                "please report it, and use ck.simulate_individuals meanwhile."
            )
    if isinstance(own := typical(model), MoltModel):
        own.check_range(start.mean, float(np.nanmax(cohorts[0].moments[1])))
    return cohorts


def _solve(model: Model, start: Sizes, water: Water, deaths: Deaths) -> Sequence[Stage | Paths]:
    if isinstance(model, Varying):
        if not (model.molts or list(model.model.break_widths())):
            return [thinned(smooth_paths(model, start, water, deaths), False, deaths)]
        parts: list[Stage | Paths] = []
        warnings = SharedWarnings()
        for share, own in models_of(model, start):
            deaths.share = share
            with warnings.of(share):
                parts = compacted(parts + [part.scaled(share) for part in _solve(own, start, water, deaths)])
        warnings.give()
        return parts
    if not isinstance(model, MoltModel):
        return [thinned(class_paths(model, start, water, deaths.limits), model.molts, deaths)]
    if type(model).grow is not MoltModel.grow:
        raise InputError(
            f"{type(model).__name__} has a grow method of its own, but ck.simulate solves a molting model "
            "from molted_by or chance_today, after_molt and last_molt. Put the change in one of those, or "
            "use ck.simulate_individuals(..., n=1000), which calls grow."
        )
    return follow_molts(model, start, water, deaths)


def has_last_molt(model: Model) -> bool:
    """Whether a crab of any width can make a last molt."""
    own = typical(model)
    if not isinstance(own, MoltModel):
        return False
    return bool(chance_of_last(own, np.append(_ANY_WIDTH, list(own.break_widths())), False).any())
