"""Taking an energy budget through time, for one animal or for thousands side by side."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...core.errors import InputError
from ...core.typing import Bools, Floats
from ...core.water import Water
from .diet import Meal, meals_during
from .equations import EnergyEquations, feeding, meal_of
from .species import Scaling, species_of

# Daily flows in J, each named after its method. The first is divided among the rest.
FLOWS = {
    "consumption": "energy eaten",
    "egestion": "energy lost in faeces",
    "excretion": "energy lost in ammonia and urea",
    "specific_dynamic_action": "energy spent on digestion",
    "respiration": "energy spent on upkeep and activity",
}
FEW = 8  # up to this many animals are quicker one by one, on plain floats, than together in arrays

Flows = dict[str, Floats]
Gain = Callable[[int, Floats], Floats]  # of (day, weight): the J stored on that day


def daily_flows(model: EnergyEquations, weight: ArrayLike, temperature: Floats) -> Flows:
    """C, F, U, S and R, from the model's own methods."""
    consumed = model.consumption(weight, temperature)
    egested = model.egestion(consumed, temperature)
    assimilated = consumed - egested
    flows = [
        consumed,
        egested,
        model.excretion(assimilated, temperature),
        model.specific_dynamic_action(assimilated),
        model.respiration(weight, temperature),
    ]
    # A subclass may return one number for all weights or temperatures.
    least = np.broadcast_shapes(np.shape(weight), temperature.shape)
    return {
        name: flow if np.shape(flow) == least else flow + np.zeros(least)
        for name, flow in zip(FLOWS, flows, strict=True)
    }


def net_gain(flows: Mapping[str, Floats]) -> Floats:
    """Consumption less all the other flows."""
    return flows["consumption"] - sum(flow for name, flow in flows.items() if name != "consumption")


def step_days(model: EnergyEquations, weight: Floats, gain: Gain, days: int) -> tuple[Floats, ...]:
    """Weight (g) and stored energy (J) at each time, and the energy shed on each day.

    `weight` is an array for many animals, or a plain float for one. From the day that one starves, its values
    mean nothing.
    """
    body, alone = species_of(model).body, isinstance(weight, float)
    weight_with, shell_loss = body.weight, model.shell_loss
    weights, energies, shells = (np.zeros((rows, *np.shape(weight))) for rows in (days + 1, days + 1, days))
    energy, first, molts = body.energy(weight), weight, np.zeros(())
    weights[0], energies[0] = weight, energy
    for day in range(days):
        energy = energy + gain(day, weight)
        if alone and not energy > 0:
            break
        if shell_loss:
            due = np.fmax(np.floor(molts_between(model, first, weight_with(energy, weight))), molts)
            left = energy * (1 - shell_loss) ** (due - molts)
            shells[day], energy, molts = energy - left, left, due
        weight = weight_with(energy, weight)
        weights[day + 1], energies[day + 1] = weight, energy
    return weights, energies, shells


class Trajectories:
    """Animals followed day by day. Arrays are (day or time, animal).

    `waters`, `start` (g) and `p` each have one value for all animals, or one for each.

    Temperature and diet are known beforehand, so a 1 g animal's flows are found for all days at once, and
    scaled to each day's weight. A flow that a subclass has replaced may answer to weight in any way, so such
    a model is asked anew each day. Both ways give the same numbers.
    """

    def __init__(
        self, model: EnergyEquations, waters: Sequence[Water], start: float | Floats, p: float | Floats
    ) -> None:
        count = max(len(waters), np.size(start), np.size(p))
        self.model, self.p, self.waters = model, p, list(waters) * (count // len(waters))
        self.species, self.start = species_of(model), np.broadcast_to(start, count)
        self.temperature = np.stack([water.temperature for water in waters], axis=1)
        self.meal = daily_meals(model, waters)
        self.impossible_waste: Bools = np.zeros((len(self.temperature), count), bool)
        self._scales = all(
            getattr(type(model), name) is getattr(self.species.scaled_class, name) for name in FLOWS
        )
        with np.errstate(all="ignore"):
            self.weight, self.energy, self.shell = self._scaled() if self._scales else self._asked_daily()
        self.alive: Bools = self.weight > 0
        if not self.alive.all():
            self.alive = np.logical_and.accumulate(self.alive, axis=0)
            self.weight[~self.alive] = self.energy[~self.alive] = self.shell[~self.alive[1:]] = 0.0

    @property
    def last_day(self) -> Bools:
        """The day on which an animal starves to nothing."""
        return self.alive[:-1] & ~self.alive[1:]

    @property
    def food(self) -> Floats:
        """Wet g eaten on each day."""
        return self.flows["consumption"] / self.meal.energy

    @cached_property
    def flows(self) -> Flows:
        """Each of `FLOWS` on each day, then `shell` and `growth`."""
        alive = self.alive[:-1]
        weight = np.where(alive, self.weight[:-1], self.start)
        with np.errstate(over="ignore"):
            if self._scales:
                flows, scaling = self._per_gram, self.species.scaling(self.temperature)
                eating, breathing = (scale * alive for scale in scaling(slice(None), weight))
            else:
                flows = daily_flows(feeding(self.model, self.p, self.meal), weight, self.temperature)
                eating = breathing = alive.astype(float)
        meal = {name: flow * eating for name, flow in flows.items() if name != "respiration"}
        kept = net_gain(meal)
        # On its last day a starving animal can burn only what it has.
        burnt = np.where(self.last_day, self.energy[:-1] + kept, flows["respiration"] * breathing)
        return meal | {"respiration": burnt, "shell": self.shell, "growth": kept - burnt - self.shell}

    def _scaled(self) -> tuple[Floats, ...]:
        model, (days, count) = self.model, self.impossible_waste.shape
        self._per_gram = daily_flows(feeding(model, self.p, self.meal), 1.0, self.temperature)
        self._check(self._per_gram, slice(None))
        meal = dict(self._per_gram)
        burnt, kept = meal.pop("respiration"), net_gain(meal)
        if count > FEW:
            gain = _scaled_gain(kept, burnt, self.species.scaling(self.temperature))
            return step_days(model, self.start, gain, days)
        paths = []
        columns = (np.broadcast_to(each, (days, count)).T for each in (kept, burnt, self.temperature))
        for start, keeps, burns, temperature in zip(self.start.tolist(), *columns, strict=True):
            gain = _scaled_gain(keeps, burns, self.species.scaling(temperature))
            paths.append(step_days(model, start, gain, days))
        return tuple(np.stack(part, axis=1) for part in zip(*paths, strict=True))

    def _asked_daily(self) -> tuple[Floats, ...]:
        def gain(day: int, weight: Floats) -> Floats:
            fed = feeding(self.model, self.p, self.meal.on(day))
            flows = daily_flows(fed, np.where(weight > 0, weight, self.start), self.temperature[day])
            self._check(flows, day)
            return np.where(weight > 0, net_gain(flows), 0.0)

        return step_days(self.model, self.start, gain, len(self.temperature))

    def _check(self, flows: Flows, days: int | slice) -> None:
        check_flows(self.model, flows, self.temperature[days])
        egested, waste = flows["egestion"], flows["egestion"] + flows["excretion"]
        self.impossible_waste[days] = (egested < 0) | (waste > flows["consumption"] * (1 + 1e-12))


def _scaled_gain(kept: Floats, burnt: Floats, scaling: Scaling) -> Gain:
    """From what a 1 g animal keeps of its meal, and respires, on each day."""
    # One value a day is quicker as a plain float.
    keeps, burns = (each.ravel().tolist() if each.size == len(each) else each for each in (kept, burnt))

    def gain(day: int, weight: Floats) -> Floats:
        eating, breathing = scaling(day, weight)
        return keeps[day] * eating - burns[day] * breathing

    return gain


def check_flows(model: EnergyEquations, flows: Flows, temperature: Floats) -> None:
    """Refuse what no animal can do, naming the method that gave it."""
    for name, flow in flows.items():
        # The standard equations of waste can fall below 0 outside their range, and that is only warned of.
        least = 0 if name in ("consumption", "respiration") else -np.inf
        if not (flow.min() >= least and flow.max() < np.inf):
            bad = ~((flow >= least) & (flow < np.inf))
            raise InputError(
                f"{type(model).__name__}.{name} gives {flow[bad][0]:g} J at "
                f"{np.broadcast_to(temperature, bad.shape)[bad][0]:g} °C, but it must be a number from 0 up. "
                "Check that method, its parameters and its temperature factor."
            )


def ration_for(
    model: EnergyEquations, gain: float | Floats, weight: Floats, temperature: Floats, meal: Meal
) -> Floats:
    """The least p at which an animal stores `gain` J in a day: 0 if it does so fasting, NaN if no p will do.

    The crab keeps a fixed share of any meal, so the first step is exact. Where a larger meal is digested less
    well, the steps approach the answer from below.
    """
    fasting = daily_flows(feeding(model, 0.0, meal), weight, temperature)
    check_flows(model, fasting, temperature)
    need = gain - net_gain(fasting)
    p = np.full(need.shape, 1e-9)
    with np.errstate(all="ignore"):
        for _ in range(500):
            fed = daily_flows(feeding(model, p, meal), weight, temperature)
            kept = net_gain({name: fed[name] - fasting[name] for name in FLOWS}) / p
            p, last = np.where(kept > 0, np.maximum(need / kept, 1e-300), np.nan), p
            if not (np.abs(p - last) > 1e-12 * p).any():
                break
        return np.where(need > 0, np.where(np.abs(p - last) < 1e-6 * p, p, np.nan), 0.0)


def daily_meals(model: EnergyEquations, waters: Sequence[Water]) -> Meal:
    """The meal as (day, water), with prey as a first axis of the shares."""
    if model.diet is None:
        return meal_of(model)
    by_start = {water.first_date: water for water in waters}
    meals = {date: meals_during(model.diet, water) for date, water in by_start.items()}
    each = [meals[water.first_date] for water in (waters if len(meals) > 1 else waters[:1])]
    return Meal(*(np.stack(part, axis=-1) for part in zip(*each, strict=True)))


def molts_between(model: EnergyEquations, lighter: Floats, heavier: Floats) -> Floats:
    """How many times width must rise by `growth_per_molt` to go from one weight to the other."""
    return np.log(heavier / lighter) / (model.weight_b * math.log(model.growth_per_molt))
