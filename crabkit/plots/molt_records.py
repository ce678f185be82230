"""Pictures of rearing records and tag returns, with what was fitted to them."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..core.typing import Floats
from .fits import MARKERS, Series, dots
from .style import BLUE, GREY, PALETTE, VERMILION, Panels, panels

if TYPE_CHECKING:
    from ..models.molt_process import MoltProcess


def count_style(molts: int) -> dict[str, Any]:
    """The colour, marker and name of the crabs that molted so many times."""
    return {
        "color": PALETTE[(molts - 1) % len(PALETTE)] if molts else GREY,
        "marker": MARKERS[molts % len(MARKERS)],
        "label": {0: "no molt", 1: "1 molt"}.get(molts, f"{molts} molts"),
    }


def plot_returns(
    crabs: pd.DataFrame,
    grid: Floats,
    lines: Mapping[int, Sequence[Floats]],
    band: str,
    labels: tuple[str, str],
    ax: Axes | None,
) -> Figure:
    """Width after against width before, with the rule and its limits for each number of molts."""
    figure, (ax,) = panels(1, ax, size=(6.8, 4.2))
    for molts, group in crabs.groupby("molts"):
        style: dict[str, Any] = count_style(molts) | dots(len(group)) | {"s": 22}
        ax.scatter(group.before, group.after, **style)
    for molts, (line, lower, upper) in lines.items():
        color = count_style(molts)["color"]
        ax.fill_between(grid, lower, upper, color=color, alpha=0.2, linewidth=0)
        ax.plot(grid, line, color=color, linewidth=2)
    handles = ax.get_legend_handles_labels()[0][::-1]
    shade = [Patch(color=GREY, alpha=0.2, linewidth=0, label=band)] if band else []
    ax.legend(handles=handles + shade, frameon=False, loc="lower right")
    ax.set(xlabel=labels[0], ylabel=labels[1])
    return figure


def plot_rearing(
    model: "MoltProcess",
    molts: pd.DataFrame,
    stretches: pd.DataFrame,
    molted: Series,
    band: str,
    unit: str,
    ax: Panels,
) -> Figure:
    """Growth per molt, the back-calculation of t_min, and the molt curve beside what the crabs showed."""
    figure, (growth, line, curve) = panels(3, ax, size=(10, 3.6))
    small: dict[str, Any] = {"frameon": False, "fontsize": "small", "loc": "upper left"}

    growth.scatter(molts.before, molts.growth, color=GREY, **dots(len(molts)))
    growth.axhline(model.growth_per_molt, color=BLUE, linewidth=2)
    growth.set(xlabel=f"Width before the molt ({unit})", ylabel="Growth per molt (×)")
    growth.set_title(f"Growth ×{model.growth_per_molt:.3f}", loc="left", fontsize="medium")

    done, unfinished = stretches[stretches.finished], stretches[~stretches.finished]
    line.scatter(done.temperature, 1 / done.days, color=GREY, label="finished", **dots(len(done)))
    top = 1.35 / done.days.min()
    told = unfinished[1 / unfinished.days < 1 / done.days.min()]
    aside = 0.02 * (stretches.temperature.max() - model.t_min)
    marks = {"color": VERMILION, "marker": "v", "label": "unfinished: below here", **dots(len(done)), "s": 26}
    line.scatter(told.temperature + aside, 1 / told.days, **marks)
    warmth = np.linspace(0, stretches.temperature.max() - model.t_min, 40)
    line.plot(
        model.t_min + warmth, np.append(0, 1 / _median_days(model, warmth[1:])), color=BLUE, linewidth=2
    )
    line.set(xlabel="Temperature (°C)", ylabel="1 / intermolt (1/day)", ylim=(0, top))
    line.set_title(f"t_min = {model.t_min:.1f} °C", loc="left", fontsize="medium")
    line.legend(**small, handletextpad=0)

    _, pools, seen, grid, fitted, lower, upper = molted
    if model.timing == "threshold":
        curve.step(np.append(0, pools), np.append(0, seen), where="post", color=GREY, label="seen")
    else:
        curve.plot(pools, seen, "o", color=GREY, markersize=4, label="seen")
    curve.plot(grid, fitted, color=BLUE, linewidth=2, label="fitted")
    if band:
        curve.fill_between(grid, lower, upper, color=BLUE, alpha=0.2, linewidth=0, label=band)
    meaning = "Share molted by then" if model.timing == "threshold" else "Chance of molting that day"
    curve.set(xlabel="Degree-days since the last molt", ylabel=meaning)
    curve.set_title("Molt curve", loc="left", fontsize="medium")
    curve.legend(**small)
    return figure


def _median_days(model: "MoltProcess", warmth: Floats) -> Floats:
    """The model's median intermolt at these constant temperatures above t_min."""
    if model.timing == "threshold":
        return np.exp((0.5 + model.molt_offset) / model.molt_slope) / warmth
    days = np.arange(1, 5001)
    molted = 1 - np.cumprod(1 - model.molt_curve(np.outer(warmth, days)), axis=1)
    return np.array([np.interp(0.5, row, days) for row in molted])
