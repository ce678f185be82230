"""Where a meal goes, the scope for growth, and what growth costs in food."""

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..core.errors import InputError
from ..core.typing import Floats
from .cohort import time_axis
from .style import BLACK, BLUE, GREEN, GREY, ORANGE, PALETTE, PURPLE, SKY, VERMILION, Panels, panels, plain

# From the bottom of the stack: (label, colour)
LOSSES = {
    "egestion": ("egestion", GREY),
    "excretion": ("excretion", BLUE),
    "specific_dynamic_action": ("digestion", SKY),
    "respiration": ("respiration", ORANGE),
    "shell": ("shed shell", PURPLE),
}
TEMPERATURE_LABEL = "Temperature (°C)"


def draw_meal(ax: Axes, x: Floats, flows: xr.Dataset) -> None:
    """Losses stacked under the line of consumption. The gap between them is growth, or a deficit."""
    top, eaten = np.zeros(len(x)), flows["consumption"].to_numpy()
    for name, (label, color) in LOSSES.items():
        if name in flows and (loss := flows[name].to_numpy()).any():
            ax.fill_between(x, top, top + loss, color=color, alpha=0.75, linewidth=0, label=label)
            top = top + loss
    ax.fill_between(x, top, np.maximum(top, eaten), color=GREEN, linewidth=0, label="growth")
    if (top > eaten).any():
        ax.fill_between(
            x, np.minimum(top, eaten), top, color=VERMILION, linewidth=0, label="taken from the body"
        )
    ax.plot(x, eaten, color=BLACK, label="consumption")


def so_far(daily: xr.DataArray) -> Floats:
    """The total of a daily amount before each time."""
    values = daily.to_numpy()
    return values.cumsum(axis=0) - values


def meal_plot(scope: xr.Dataset, ax: Panels = None) -> Figure:
    """The budget of one weight against temperature."""
    figure, (ax,) = panels(1, ax, size=(7.5, 3.7))
    draw_meal(ax, scope["temperature"].to_numpy(), scope)
    ax.set(
        xlabel=TEMPERATURE_LABEL,
        ylabel="Energy (J a day)",
        title=f"Where the meal goes, at a body weight of {scope['weight'].item():g} g",
    )
    ax.margins(x=0)
    ax.set_ylim(bottom=0)
    ax.legend(loc="upper left", reverse=True, frameon=False)
    return figure


def energy_plot(result: xr.Dataset, ax: Panels = None) -> Figure:
    """The picture of a result of `budget`, `food_needed`, `demand` or `scope_for_growth`."""
    if "time" in result.dims:
        return _through_time(result, ax)
    if "temperature" not in result.dims:
        raise InputError(
            "This result has neither days nor a range of temperatures to plot along. Select less."
        )
    return _scope_plot(result, ax) if "weight" in result.dims else meal_plot(result, ax)


def _scope_plot(scope: xr.Dataset, ax: Panels) -> Figure:
    figure, axes = panels(2, ax)
    count = scope.sizes["weight"]
    for index, color in enumerate(colormaps["viridis"](np.linspace(0, 0.85, count))):
        one = scope.isel(weight=index)
        label = f"{one['weight'].item():.3g} g" if index % -(-count // 8) == 0 else None
        for each, name in zip(axes, ["growth_rate", "efficiency"], strict=True):
            each.plot(one["temperature"], 100 * one[name], color=color, label=label)
    for each, name, label in zip(
        axes, ["growth_rate", "efficiency"], ["Growth (% of the body a day)", "Food stored (%)"], strict=True
    ):
        # Losses near the lethal temperature would dwarf everything else.
        if (best := 100 * scope[name].max().item()) > 0:
            each.set_ylim(max(each.get_ylim()[0], -0.6 * best), 1.1 * best)
        each.axhline(0, color=GREY, linewidth=0.8)
        each.set(xlabel=TEMPERATURE_LABEL, ylabel=label)
    axes[0].legend(frameon=False)
    return figure


def _through_time(result: xr.Dataset, ax: Panels) -> Figure:
    result = result if "scenario" in result.dims else result.expand_dims("scenario")
    result, count = result.transpose("time", ..., "scenario"), result.sizes["scenario"]
    time, days = result["time"].to_numpy(), result.isel(time=slice(-1))
    eaten = result["food"].copy(data=so_far(result["food"]))
    if "crabs" in result:
        curves = {
            "Crabs alive (millions)": result["crabs"] / 1e6,
            "Prey eaten (tonnes a day)": days["food"] / 1e6,
        }
    elif "p" in result:
        curves = {
            "Weight (g)": result["weight"],
            "Ration needed, p": days["p"],
            "Food eaten so far (g)": eaten,
        }
    else:
        curves = {"Weight (g)": result["weight"]} | ({"Food eaten so far (g)": eaten} if count > 1 else {})
    figure, axes = panels(max(len(curves), 2), ax)
    named = count <= len(PALETTE)
    for each, (label, curve) in zip(axes, curves.items(), strict=False):
        each.set_prop_cycle(color=[GREEN] if count == 1 or not named else PALETTE)
        lines = each.plot(curve["time"], curve, alpha=1 if named else 0.3)
        each.set_ylabel(label)
    if len(curves) == 1:
        draw_meal(axes[1], time[:-1], days.isel(scenario=0))
        axes[1].set_ylabel("Energy (J a day)")
        axes[1].legend(loc="upper left", reverse=True, frameon=False, fontsize="small")
    elif count > 1 and named:
        axes[0].legend(lines, map(plain, result["scenario"].to_numpy()), frameon=False, fontsize="small")
    for each in axes:
        time_axis(each, result, most=6 if len(axes) > 2 else 8)
        each.set_ylim(bottom=0)
    return figure
