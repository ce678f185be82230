"""The scope for growth at each temperature and size, and the parameters that growth rests on."""

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from ...core.checks import check_number
from ...core.declared import declarations
from ...core.errors import InputError, listing, warn
from ...core.temperature import as_water
from .budget import Temperature, attrs_of, labelled
from .checks import check_weight, warn_if_small, warn_of_conditions, warn_of_heat, warn_of_starving
from .equations import EnergyEquations, celsius, grams, meal_of
from .run import Trajectories, check_flows, daily_flows, net_gain, ration_for
from .species import species_of


def scope_for_growth(
    self: EnergyEquations, temperature: ArrayLike | None = None, *, weight: ArrayLike
) -> xr.Dataset:
    """One day's budget at each temperature and weight: what is left for growth, and how well food is used.

    Parameters
    ----------
    temperature
        One or several °C. The default is every 0.1 °C from 1 °C for as long as the model holds: up to
        respiration's optimum, `rto`, or to a lethal temperature below it. With neither, it ends at 35 °C.
    weight
        One or several wet weights, in g.

    Returns
    -------
    Dataset
        Along `temperature` and `weight`: the flows of `budget`, of which `growth` (J a day) is the scope,
        before any shed shell; `growth_rate`, that as a share of the body's energy; `efficiency`, growth over
        consumption (NaN with no food); and `maintenance`, the p that keeps the weight (NaN if none does).

    Examples
    --------
    >>> import crabkit as ck
    >>> scope = ck.Bioenergetics(p=1).scope_for_growth(weight=10)
    >>> scope.consumption.idxmax().item(), scope.growth.idxmax().item()
    (31.0, 25.6)
    """
    species = species_of(self)
    if temperature is None:
        tenths = np.arange(10, 450 if min(species.warmest, species.lethal) < np.inf else 351) / 10
        temperature = tenths[(tenths <= species.warmest) & (tenths < species.lethal)]
    given = {"temperature": celsius(temperature), "weight": grams(weight)}
    for name, values in given.items():
        if values.ndim > 1 or not values.size or not np.isfinite(values).all():
            raise InputError(f"{name} must be one number or a list of them, with none missing. Correct it.")
    down, across = given["temperature"].reshape(-1, 1), given["weight"].reshape(1, -1)
    warn_of_heat(self, down, lambda flagged: f"from {down[flagged].min():g} °C")
    warn_if_small(self, across.min())
    flows = daily_flows(self, across, down)
    check_flows(self, flows, down)
    growth, meal = net_gain(flows), flows["consumption"]
    arrays = flows | {
        "growth": growth,
        "growth_rate": growth / species.body.energy(across),
        "efficiency": np.divide(growth, meal, out=np.full_like(growth, np.nan), where=meal > 0),
        "maintenance": ration_for(self, 0.0, across, down, meal_of(self)),
    }
    coords = {name: (name, values.ravel(), attrs_of(name)) for name, values in given.items()}
    scope = labelled(self, arrays, coords, {}, ("temperature", "weight"))
    return scope.isel({name: 0 for name, values in given.items() if not values.ndim})


def sensitivity(
    self: EnergyEquations,
    temperature: Temperature,
    *,
    weight: float,
    days: int | None = None,
    change: float = 0.1,
) -> pd.DataFrame:
    """How the weight gained over a run answers to each parameter, the most influential first.

    Each parameter in turn is multiplied by 1 − `change` and by 1 + `change`, so a negative exponent grows
    more negative when it is raised. Parameters that the run does not use are left out.

    Parameters
    ----------
    temperature, days
        One series of daily °C, or one number with `days`, as for `simulate`.
    weight
        Wet weight at the start, in g.
    change
        The share by which each parameter is lowered and raised.

    Returns
    -------
    DataFrame
        A row for each parameter: its `value`, and the % by which the gain changes when it is `lowered` and
        `raised`. Where the changed value is impossible, that entry is NaN, with a warning.

    Examples
    --------
    >>> import crabkit as ck
    >>> ck.Bioenergetics(p=0.5).sensitivity(20, weight=10, days=60).loc["p"].round(1).to_dict()
    {'value': 0.5, 'lowered': -15.8, 'raised': 16.9}
    """
    water, weight = as_water(temperature, days), check_weight(weight)
    change = check_number("change", change, above=0, at_most=0.9, hint="Give 0.1 for 10%.")
    usual = Trajectories(self, [water], weight, self.p)
    warn_if_small(self, weight)
    warn_of_conditions(usual)
    warn_of_starving(usual)
    final = usual.weight[-1, 0]
    if np.isclose(final, weight, rtol=1e-9, atol=0):
        raise InputError(
            f"The weight stays at {weight:g} g, so there is no gain to compare. Change p or the run."
        )

    def effect(name: str, factor: float) -> float:
        try:
            model = self.replace(**{name: getattr(self, name) * factor})
        except InputError:
            return np.nan
        return (
            100 * (Trajectories(model, [water], weight, model.p).weight[-1, 0] - final) / abs(final - weight)
        )

    names = [name for name, each in declarations(self).items() if not each.choices and getattr(self, name)]
    names = [name for name in names if name != "prey_energy" or self.diet is None]
    rows = {name: (getattr(self, name), effect(name, 1 - change), effect(name, 1 + change)) for name in names}
    table = pd.DataFrame.from_dict(rows, "index", columns=["value", "lowered", "raised"]).rename_axis(
        "parameter"
    )
    effects = table[["lowered", "raised"]]
    if (impossible := effects.isna().any(axis=1)).any():
        warn(
            f"{listing(table.index[impossible])} cannot change by {change:.0%} both ways and stay valid, so "
            "some entries are NaN. Give a smaller change."
        )
    largest = effects.abs().max(axis=1)[(effects != 0).any(axis=1)].round(9)
    return table.loc[largest.sort_values(ascending=False, kind="stable").index]
