"""The scope for growth at each temperature and size, and the parameters that growth rests on."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from ...core.checks import check_number
from ...core.declared import declarations
from ...core.errors import InputError, listing, warn
from ...core.temperature import as_water
from .budget import attrs_of, labelled
from .checks import celsius, check_weight, grams, warn_if_small, warn_of_conditions, warn_of_starving
from .run import Run, left_over, meal_flows, ration_for

if TYPE_CHECKING:
    from .bioenergetics import Bioenergetics


def scope_for_growth(self: "Bioenergetics", temperature: Any = None, *, weight: Any) -> xr.Dataset:
    """One day's budget at each temperature and weight: what is left for growth, and how well food is used.

    Parameters
    ----------
    temperature
        One or several °C. The default is every 0.1 °C from 1 °C up to the lethal temperature, or to 35.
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
    lethal = self._lethal()
    if temperature is None:
        temperature = np.arange(10, 10 * min(lethal, 45) if np.isfinite(lethal) else 351) / 10
    given = {"temperature": celsius(temperature), "weight": grams(weight)}
    for name, values in given.items():
        if values.ndim > 1 or not values.size or not np.isfinite(values).all():
            raise InputError(f"{name} must be one number or a list of them, with none missing. Correct it.")
    down, across = given["temperature"].reshape(-1, 1), given["weight"].reshape(1, -1)
    if (down >= lethal).any():
        warn(f"Water at {lethal:g} °C or more is lethal, so the budget ({down.max():g} °C) means nothing.")
    warn_if_small(self, across.min())
    flows = meal_flows(self, across, down) | {"respiration": self.respiration(across, down)}
    growth, meal = left_over(flows), flows["consumption"]
    arrays = flows | {
        "growth": growth,
        "growth_rate": growth / self._energy_in(across),
        "efficiency": np.divide(growth, meal, out=np.full_like(growth, np.nan), where=meal > 0),
        "maintenance": ration_for(self, flows["respiration"], across, down),
    }
    coords = {name: (name, values.ravel(), attrs_of(name)) for name, values in given.items()}
    scope = labelled(self, arrays, coords, {}, ("temperature", "weight"))
    return scope.isel({name: 0 for name, values in given.items() if not values.ndim})


def sensitivity(
    self: "Bioenergetics", temperature: Any, *, weight: float, days: int | None = None, change: float = 0.1
) -> pd.DataFrame:
    """How the weight gained over a run answers to each parameter, the most influential first.

    Each parameter in turn is multiplied by 1 − `change` and by 1 + `change`, so a negative exponent grows
    more negative when it is raised. Parameters that the run does not use are left out.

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
    usual = Run(self, [water], weight, self.p)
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
        return 100 * (Run(model, [water], weight, model.p).weight[-1, 0] - final) / abs(final - weight)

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
