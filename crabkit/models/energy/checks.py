"""What the energy models warn of, and the check of a starting weight."""

from collections.abc import Callable, Hashable, Sequence

import numpy as np

from ...core.checks import check_number
from ...core.errors import warn
from ...core.temperature import spans
from ...core.typing import Bools, Floats
from ...core.water import Water
from .equations import EnergyEquations
from .run import Trajectories
from .species import species_of


def check_weight(weight: object, name: str = "weight") -> float:
    """One weight."""
    hint = "Give wet weight in g; ck.weight_from_width converts a width."
    return check_number(name, weight, above=0, at_most=1e7, unit="g", hint=hint)


def flagged_dates(flagged: Bools, waters: Sequence[Water], names: Sequence[Hashable]) -> str:
    """Of days flagged as (day, run), the dates in the first run that has any. Empty if none has."""
    runs = np.flatnonzero(flagged.any(axis=0))
    if not runs.size:
        return ""
    first = runs[0]
    when = spans(flagged[:, first], waters[first].first_date)
    if len(names) > 1:
        others = f", and in {runs.size - 1:,} more of the scenarios" if runs.size > 1 else ""
        when += f" in {names[first]!r}{others}"
    return when


def warn_of_heat(model: EnergyEquations, temperature: Floats, where: Callable[[Bools], str]) -> None:
    """Water that is lethal, or above respiration's optimum. `where` puts the flagged places into words."""
    species, sentences = species_of(model), []
    if (lethal := temperature >= species.lethal).any():
        sentences.append(
            f"The water is lethal ({species.lethal:g} °C or more) {where(lethal)}. The equations carry on as "
            "if the animal had lived, so do not trust what follows."
        )
    if (too_warm := (temperature > species.warmest) & ~lethal).any():
        sentences.append(
            f"The water is above respiration's optimum (rto, {species.warmest:g} °C) {where(too_warm)}. The "
            "model no longer holds there: respiration falls as the animal fails, and the budget counts that "
            f"as a saving. Keep to {species.warmest:g} °C or less."
        )
    if sentences:
        warn(" ".join(sentences))


def warn_of_conditions(run: Trajectories, names: Sequence[Hashable] = ()) -> None:
    """Water too warm, rations beyond the maximum, and waste equations taken beyond their range."""
    model, waters = run.model, run.waters
    warn_of_heat(model, run.temperature, lambda days: f"on {flagged_dates(days, waters, names)}")
    if np.max(run.p) > 1:
        warn(
            f"p = {np.max(run.p):.5g} exceeds 1, which is more than the animal is thought able to eat. The "
            "prey may be richer, or the costs lower, than the model takes them to be."
        )
    if when := flagged_dates(run.impossible_waste, waters, names):
        warn(
            f"On {when} the waste equations give less than nothing, or more than the whole meal. They do not "
            "hold at that temperature and ration."
        )
    if np.any(run.meal.indigestible) and getattr(model, "egeq", 1) != 3:
        warn("The diet's indigestible shares have no effect: only egestion equation 3 uses them.")


def warn_of_starving(run: Trajectories, names: Sequence[Hashable] = ()) -> None:
    """The day on which each animal that starves is used up."""
    if when := flagged_dates(run.last_day, run.waters, names):
        warn(
            f"The animal starves to nothing on {when}; a real one would die well before. From then on its "
            "weight and flows are 0. Give it more food or cooler water."
        )


def warn_if_small(model: EnergyEquations, weight: float) -> None:
    """A start below the sizes that the parameters were measured on."""
    smallest = species_of(model).smallest_width
    if smallest and weight < (least := model.weight_a * smallest**model.weight_b):
        warn(
            f"The crabs start at about {weight:.2g} g, but the model was made for crabs above "
            f"{smallest:g} mm ({least:.2g} g). It may not hold for smaller ones."
        )
