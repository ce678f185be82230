"""The price in prey of any model's cohort: for one crab to grow so, and for a whole population."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
import xarray as xr

from ...core.checks import check_number
from ...core.errors import InputError, warn
from ...core.temperature import spans
from ...core.typing import Floats
from ...core.water import Water
from .budget import eaten, labelled, weight_at, with_last_time
from .checks import flagged_dates, warn_if_small, warn_of_conditions, warn_of_heat
from .equations import EnergyEquations, feeding
from .run import Trajectories, daily_meals, molts_between, ration_for
from .species import species_of


def food_needed(self: EnergyEquations, cohort: xr.Dataset) -> xr.Dataset:
    """The food that a crab must eat each day to keep up with the mean width of any model's cohort.

    The budget is solved backwards, for the ration that pays for each day's growth and upkeep. The model's
    own `p` plays no part. Brylawski & Miller (2003) instead hold p constant and match only the final size,
    as `fit_ration` does. With `shell_loss`, each shell's cost is spread over the growth that leads to it.

    Parameters
    ----------
    cohort
        A result of `simulate`.

    Returns
    -------
    Dataset
        `weight` (g), `food` (g a day), `consumption` (J a day) and `p`, along `time` and `scenario`. With
        a diet, also `prey_eaten`.

    Examples
    --------
    >>> import crabkit as ck
    >>> cohort = ck.simulate(ck.Bioenergetics(p=0.5), start=50, temperature=25, days=30)
    >>> round(ck.Bioenergetics().food_needed(cohort).p.mean().item(), 6)
    0.5
    """
    cohort, waters, names = _runs(cohort)
    weight = weight_at(self, cohort["mean_size"].to_numpy())
    if np.isnan(weight).any():
        raise InputError(
            "The cohort dies out, so it has no mean width to follow. Simulate it without mortality."
        )
    temperature, meal = cohort["temperature"].to_numpy()[:-1], daily_meals(self, waters)
    energy = species_of(self).body.energy(weight)
    before_shedding = energy[1:]
    if self.shell_loss:
        peak = np.maximum.accumulate(weight, axis=0)
        before_shedding = before_shedding / (1 - self.shell_loss) ** molts_between(self, peak[:-1], peak[1:])
    p = ration_for(self, before_shedding - energy[:-1], weight[:-1], temperature, meal)
    for water, name, hopeless in zip(waters, names, np.isnan(p).T, strict=True):
        if hopeless.any():
            raise InputError(
                f"No ration gives the growth of {name!r} on {spans(hopeless, water.first_date)}: the animal "
                "cannot eat, or digest, enough in that water. Choose other days or slower growth."
            )
    warn_if_small(self, weight[0].min())
    warn_of_heat(self, temperature, lambda days: f"on {flagged_dates(days, waters, names)}")
    if when := flagged_dates(p > 1, waters, names):
        warn(f"This growth needs p above 1, more than a crab is thought able to eat, on {when}.")
    if when := flagged_dates(p == 0, waters, names):
        warn(f"On {when} the crab shrinks faster than fasting would make it. Its food is taken as 0.")
    consumed = feeding(self, p, meal).consumption(weight[:-1], temperature)
    daily = eaten(self, consumed / meal.energy, meal.shares) | {"consumption": consumed}
    arrays = {"weight": weight, **{name: with_last_time(values) for name, values in daily.items()}}
    return _beside(cohort, self, arrays | {"p": with_last_time(p, np.nan)})


def demand(self: EnergyEquations, cohort: xr.Dataset, *, n: float) -> xr.Dataset:
    """The prey that a population eats each day, if every living crab feeds at this model's ration.

    Each size bin of the cohort eats as a crab of its middle width does, so growth, spread of sizes and deaths
    all count. Deaths on a day are taken to come after its meal.

    Parameters
    ----------
    cohort
        A result of `simulate`, from any model.
    n
        The number of crabs at the start.

    Returns
    -------
    Dataset
        `crabs` alive, `food` (g a day) and `consumption` (J a day), along `time` and `scenario`. With a
        diet, also `prey_eaten`.

    Examples
    --------
    >>> import crabkit as ck
    >>> crab = ck.Bioenergetics()
    >>> cohort = ck.simulate(crab, ck.normal_sizes(50, 10), temperature=25, days=30, mortality=0.9)
    >>> round(crab.demand(cohort, n=1e6).food.sum().item() / 1e6)  # tonnes
    12
    """
    n = check_number("n", n, above=0, hint="It is the number of crabs at the start.")
    cohort, waters, names = _runs(cohort)
    typical = Trajectories(self, waters, weight_at(self, cohort["mean_size"].to_numpy()[0]), self.p)
    warn_of_conditions(typical, names)
    weights, meal = weight_at(self, cohort["size"].to_numpy()).reshape(-1, 1, 1), typical.meal
    each = feeding(self, self.p, meal).consumption(weights, typical.temperature)  # (size, day, scenario)
    consumed = n * (cohort["abundance"].to_numpy()[:-1].swapaxes(0, 1) * each).sum(axis=0)
    daily = eaten(self, consumed / meal.energy, meal.shares) | {"consumption": consumed}
    arrays = {name: with_last_time(values) for name, values in daily.items()}
    return _beside(cohort, self, {"crabs": n * cohort["survival"].to_numpy(), **arrays})


def _runs(cohort: xr.Dataset) -> tuple[xr.Dataset, list[Water], list[Hashable]]:
    """The cohort with its dimensions in order, and the water and name of each scenario."""
    needed = ["abundance", "survival", "mean_size", "temperature"]
    if not isinstance(cohort, xr.Dataset) or any(name not in cohort for name in needed):
        raise InputError(
            f"cohort is a {type(cohort).__name__} without `abundance`, but it must be a result of "
            "ck.simulate(model, start, temperature). Run that first."
        )
    time = np.atleast_1d(cohort["time"])
    if len(time) < 2 or (time != np.arange(len(time))).any():
        raise InputError(
            "The cohort must have every day from 0, but some have been selected away. Give the whole result "
            "of ck.simulate, and select days afterwards."
        )
    cohort = cohort[needed] if "scenario" in cohort.dims else cohort[needed].expand_dims("scenario")
    if extra := set(cohort.dims) - {"time", "size", "scenario"}:
        raise InputError(
            f"The cohort has the extra dimension {extra.pop()!r}. Select or stack it away first."
        )
    cohort = cohort.transpose("time", "size", "scenario")
    names = cohort["scenario"].to_numpy().tolist()
    first = (
        np.resize(cohort["date"].to_numpy()[0], len(names))
        if "date" in cohort.coords
        else [None] * len(names)
    )
    series = cohort["temperature"].to_numpy()[:-1].T
    dates = [None if pd.isna(date) else pd.Timestamp(date) for date in first]
    return cohort, [Water(*each) for each in zip(series, dates, strict=True)], names


def _beside(cohort: xr.Dataset, model: EnergyEquations, arrays: dict[str, Floats]) -> xr.Dataset:
    """A result with the cohort's own days and scenarios."""
    coords = {str(name): each.variable for name, each in cohort["mean_size"].coords.items()}
    return labelled(model, arrays, coords, {"cohort_models": cohort.attrs.get("models", "")})
