"""What the energy models refuse, and what they warn of."""

from collections.abc import Callable, Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.checks import check_array, check_number
from ...core.errors import InputError, warn
from ...core.temperature import check_celsius, spans
from ...core.typing import Bools, Floats
from ...core.water import Water

if TYPE_CHECKING:
    from .bioenergetics import Bioenergetics
    from .run import Run


def celsius(temperature: Any) -> Floats:
    """Temperatures as an array."""
    values = check_array("temperature", temperature)
    check_celsius(values, getattr(temperature, "attrs", {}).get("units"))
    return values


def grams(weight: Any) -> Floats:
    """Weights as an array."""
    values = check_array("weight", weight)
    if (values <= 0).any():
        raise InputError(f"weight has {np.nanmin(values):g}, but it must be above 0 g. Correct that value.")
    return values


def check_weight(weight: Any, name: str = "weight") -> float:
    """One weight."""
    hint = "Give wet weight in g; ck.weight_from_width converts a width."
    return check_number(name, weight, above=0, at_most=1e7, unit="g", hint=hint)


def check_order(model: "Bioenergetics", lower: str, higher: str) -> None:
    """Refuse two of a model's temperatures that are the wrong way round."""
    low, high = getattr(model, lower), getattr(model, higher)
    if low >= high:
        raise InputError(
            f"{lower} is {low:g} °C, but it must be below {higher}, {high:g} °C. Change one of them."
        )


def warn_of_days(
    flagged: Bools, waters: Sequence[Water], names: Sequence[Hashable], sentence: Callable[[str], str]
) -> None:
    """One warning for days flagged as (day, run). `sentence` is given the dates in the first such run."""
    runs = np.flatnonzero(flagged.any(axis=0))
    if not runs.size:
        return
    first = runs[0]
    when = spans(flagged[:, first], waters[first].first_date)
    if len(names) > 1:
        others = f", and in {runs.size - 1:,} more of the scenarios" if runs.size > 1 else ""
        when += f" in {names[first]!r}{others}"
    warn(sentence(when))


def warn_of_conditions(run: "Run", names: Sequence[Hashable] = ()) -> None:
    """Lethal water, rations beyond the maximum, and waste equations taken beyond their range."""
    model, waters = run.model, run.waters
    warn_of_days(
        run.temperature >= model._lethal(),
        waters,
        names,
        lambda when: (
            f"The water is lethal ({model._lethal():g} °C or more) on {when}. The equations carry on as if "
            "the animal had lived, so do not trust what follows."
        ),
    )
    if np.max(run.p) > 1:
        warn(
            f"p = {np.max(run.p):.5g} exceeds 1, which is more than the animal is thought able to eat. The "
            "prey may be richer, or the costs lower, than the model takes them to be."
        )
    meal, egested, excreted = (run.per_gram[name] for name in ("consumption", "egestion", "excretion"))
    warn_of_days(
        (egested < 0) | (egested + excreted > meal * (1 + 1e-12)),
        waters,
        names,
        lambda when: (
            f"On {when} the waste equations give less than nothing, or more than the whole meal. They do not "
            "hold at that temperature and ration."
        ),
    )
    if np.any(run.meal.indigestible) and getattr(model, "egeq", 1) != 3:
        warn("The diet's indigestible shares have no effect: only egestion equation 3 uses them.")


def warn_of_starving(run: "Run", names: Sequence[Hashable] = ()) -> None:
    """The day on which each animal that starves is used up."""
    warn_of_days(
        run.last_day,
        run.waters,
        names,
        lambda when: (
            f"The animal starves to nothing on {when}; a real one would die well before. From then on its "
            "weight and flows are 0. Give it more food or cooler water."
        ),
    )


def warn_if_small(model: "Bioenergetics", weight: float) -> None:
    """A start below the sizes that the parameters were measured on."""
    if model._smallest_width and weight < (least := model.weight_a * model._smallest_width**model.weight_b):
        warn(
            f"The crabs start at about {weight:.2g} g, but the model was made for crabs above "
            f"{model._smallest_width:g} mm ({least:.2g} g). It may not hold for smaller ones."
        )
