"""Taking an energy budget through time, for one animal or for thousands side by side."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.typing import Bools, Floats
from ...core.water import Water
from .diet import Meal

if TYPE_CHECKING:
    from .bioenergetics import Bioenergetics

# Daily flows in J: the first is divided among the rest.
FLOWS = {
    "consumption": "energy eaten",
    "egestion": "energy lost in faeces",
    "excretion": "energy lost in ammonia and urea",
    "specific_dynamic_action": "energy spent on digestion",
    "respiration": "energy spent on upkeep and activity",
    "shell": "energy lost with shed shells",
    "growth": "energy stored",
}
FEW = 8  # up to this many animals are quicker one by one, on plain floats, than together in arrays


def meal_flows(model: "Bioenergetics", weight: Any, temperature: Any) -> dict[str, Floats]:
    """The meal, and the three losses that are shares of it."""
    consumed = model.consumption(weight, temperature)
    egested = model.egestion(consumed, temperature)
    return {
        "consumption": consumed,
        "egestion": egested,
        "excretion": model.excretion(consumed - egested, temperature),
        "specific_dynamic_action": model.specific_dynamic_action(consumed - egested),
    }


def left_over(flows: dict[str, Floats]) -> Floats:
    """Consumption less all the other flows."""
    return flows["consumption"] - sum(flow for name, flow in flows.items() if name != "consumption")


def ration_for(model: "Bioenergetics", need: Floats, weight: Any, temperature: Any) -> Floats:
    """The least p at which a meal leaves `need` J after its own losses, or NaN if there is none.

    The crab keeps a fixed share of any meal, so the first step is exact. Where a larger meal is digested less
    well, the steps climb to the answer from below.
    """
    p = np.full(np.shape(need), 1e-9)
    with np.errstate(all="ignore"):
        for _ in range(500):
            kept = left_over(meal_flows(model._feeding(p), weight, temperature)) / p
            p, last = np.where(kept > 0, np.maximum(need / kept, 1e-300), np.nan), p
            if not (np.abs(p - last) > 1e-12 * p).any():
                break
    return np.where(need > 0, p, 0.0)


def daily_meals(model: "Bioenergetics", waters: Sequence[Water]) -> Meal:
    """The meal as (day, water), with prey as a first axis of the shares."""
    if model.diet is None:
        return model._meal()
    by_start = {water.first_date: water for water in waters}
    meals = {date: model.diet._during(water) for date, water in by_start.items()}
    each = [meals[water.first_date] for water in (waters if len(meals) > 1 else waters[:1])]
    return Meal(*(np.stack(part, axis=-1) for part in zip(*each, strict=True)))


def follow(
    model: "Bioenergetics", weight: Any, kept: Any, burnt: Any, temperature: Floats
) -> tuple[Floats, ...]:
    """Weight (g) and stored energy (J) at each time, and the energy shed on each day.

    `kept` and `burnt` are what a 1 g animal keeps of its meal, and respires, on each day. `weight` is a plain
    float for one animal, or an array for many. From the day that one starves, its values mean nothing.
    """
    days, alone = len(temperature), isinstance(weight, float)
    weights, energies, shells = (np.zeros((rows, *np.shape(weight))) for rows in (days + 1, days + 1, days))
    by_size, weight_with, shell_loss = model._by_size(temperature), model._weight_with, model.shell_loss
    energy, first, molted = model._energy_in(weight), weight, 0.0
    weights[0], energies[0] = weight, energy
    for day in range(days):
        eating, breathing = by_size(day, weight)
        energy = energy + kept[day] * eating - burnt[day] * breathing
        if alone and not energy > 0:
            break
        if shell_loss:
            due = np.fmax(np.floor(molts_between(model, first, weight_with(energy, weight))), molted)
            left = energy * (1 - shell_loss) ** (due - molted)
            shells[day], energy, molted = energy - left, left, due
        weight = weight_with(energy, weight)
        weights[day + 1], energies[day + 1] = weight, energy
    return weights, energies, shells


class Run:
    """Animals followed day by day. Arrays are (day or time, run).

    `waters`, `start` (g) and `p` each have one value for all runs, or one for each.
    """

    def __init__(self, model: "Bioenergetics", waters: Sequence[Water], start: Any, p: Any) -> None:
        count = max(len(waters), np.size(start), np.size(p))
        self.model, self.p, self.waters = model, p, list(waters) * (count // len(waters))
        self.temperature = np.stack([water.temperature for water in waters], axis=1)
        self.meal = daily_meals(model, waters)
        # Temperature and diet are known beforehand, so a 1 g animal's flows are found for all days at once.
        self.per_gram = meal_flows(model._feeding(p, self.meal), 1.0, self.temperature)
        self.kept, self.burnt = left_over(self.per_gram), model.respiration(1.0, self.temperature)
        start = np.broadcast_to(start, count)
        kept, burnt, temperature = (
            np.broadcast_to(each, (len(each), count)) for each in (self.kept, self.burnt, self.temperature)
        )
        with np.errstate(all="ignore"):
            if count > FEW:
                # What all runs share is quicker as a plain float for each day.
                daily = [
                    each.ravel().tolist() if each.shape[1] == 1 else each for each in (self.kept, self.burnt)
                ]
                paths = follow(model, start, daily[0], daily[1], self.temperature)
            else:
                each = [
                    follow(
                        model, float(start[i]), kept[:, i].tolist(), burnt[:, i].tolist(), temperature[:, i]
                    )
                    for i in range(count)
                ]
                paths = tuple(np.stack(part, axis=1) for part in zip(*each, strict=True))
        self.weight, self.energy, self.shell = paths
        self.alive: Bools = self.weight > 0
        if not self.alive.all():
            self.alive = np.logical_and.accumulate(self.alive, axis=0)
            self.weight[~self.alive] = self.energy[~self.alive] = self.shell[~self.alive[1:]] = 0.0

    @property
    def last_day(self) -> Bools:
        """The day on which an animal starves to nothing."""
        return self.alive[:-1] & ~self.alive[1:]

    @cached_property
    def _scales(self) -> tuple[Floats, Floats]:
        alive = self.alive[:-1]
        with np.errstate(over="ignore"):
            scales = self.model._by_size(self.temperature)(
                slice(None), np.where(alive, self.weight[:-1], 1.0)
            )
        return scales[0] * alive, scales[1] * alive

    @property
    def food(self) -> Floats:
        """Wet g eaten on each day."""
        return self.per_gram["consumption"] * self._scales[0] / self.meal.energy

    def flows(self) -> dict[str, Floats]:
        """Each of `FLOWS` on each day."""
        eating, breathing = self._scales
        flows = {name: flow * eating for name, flow in self.per_gram.items()}
        kept = self.kept * eating
        # On its last day a starving animal can burn only what it has.
        burnt = np.where(self.last_day, self.energy[:-1] + kept, self.burnt * breathing)
        return flows | {"respiration": burnt, "shell": self.shell, "growth": kept - burnt - self.shell}


def molts_between(model: "Bioenergetics", lighter: Any, heavier: Any) -> Any:
    """How many times width must rise by `growth_per_molt` to go from one weight to the other."""
    return np.log(heavier / lighter) / (model.weight_b * math.log(model.growth_per_molt))
