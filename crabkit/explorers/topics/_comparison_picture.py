"""The comparison's panels: widths through time, widths on one day, and the share of legal size."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from ...core.typing import Floats
from ...plots.style import BLACK, GREY, WIDTH_LABEL, month_axis
from ..picture import PINNED
from ._contenders import COLORS, CONTENDERS, survey

LEGAL = 127.0  # mm
COLD = 10.0  # °C; neither molting model grows below it


def panels(figure: Figure) -> list[Axes]:
    """The axes, with all that never changes. Text is slow to draw, so all of it is here."""
    grid = figure.subplots(2, 2, width_ratios=[2.8, 1], height_ratios=[3, 1])
    growth, sizes, legal, caption = grid.flat
    growth.set(ylabel=WIDTH_LABEL, xticks=[])
    sizes.set(xlim=(-0.6, len(CONTENDERS) + 0.4), xticks=[], yticks=[])
    sizes.text(1, 0.03, "winter survey", transform=sizes.transAxes, rotation=90, ha="right", fontsize=8.5)
    legal.set(ylabel="Legal (%)", ylim=(-6, 106), yticks=[0, 50, 100])
    for ax, level in [(growth, LEGAL), (sizes, LEGAL), (legal, 50)]:
        ax.axhline(level, color=GREY, linestyle=":", linewidth=1)
    about = (
        "↑ Widths on the day shown\n"
        "Lines and bands: mean ± SD\n"
        f"Shaded: water below {COLD:g} °C\n"
        f"Dotted: {LEGAL:g} mm, and half legal"
    )
    caption.text(0, 1.1, about, va="top", fontsize=8.5, linespacing=1.4, color=BLACK, in_layout=False)
    caption.set_axis_off()
    return [growth, sizes, legal]


def draw(result: xr.Dataset, day: int, axes: list[Axes]) -> None:
    """Draw a cube whose scenarios are named as the contenders are."""
    growth, sizes, legal = axes
    names, calendar = result["scenario"].to_numpy(), pd.DatetimeIndex(result["date"].to_numpy()[:, 0])
    means, sds, shares = (
        result["mean_size"].to_numpy().T,
        result["sd_size"].to_numpy().T,
        legal_percent(result),
    )
    colors, time = [COLORS[name] for name in names], np.arange(len(calendar))
    top = next((top for top in (200, 300) if (means + sds).max() < 0.93 * top), 450)

    # One artist for all the models is drawn several times faster than one for each.
    bands = [_outline(time, mean - sd, mean + sd) for mean, sd in zip(means, sds, strict=True)]
    growth.add_collection(PolyCollection(bands, facecolors=colors, alpha=0.13, linewidths=0), False)
    for name, mean in zip(names, means, strict=True):
        growth.plot(mean, color=COLORS[name], linewidth=2, label=name, scalex=False, scaley=False)
    turns = np.flatnonzero(
        np.diff(result["temperature"].to_numpy()[:, 0] < COLD, prepend=False, append=False)
    )
    winters = [_outline(ends, np.zeros(2), np.full(2, top)) for ends in turns.reshape(-1, 2)]
    growth.add_collection(PolyCollection(winters, facecolors="#00000010", linewidths=0, zorder=0), False)
    growth.plot([day, day], [0, top], color=GREY, linewidth=1, scalex=False, scaley=False)
    growth.set(xlim=(0, time[-1]), ylim=(0, top))

    shapes = _shapes(result, day)
    sizes.add_collection(PolyCollection(shapes, facecolors=colors, edgecolors=colors, linewidths=0.3), False)
    found = survey(calendar[0].year)
    bar = found["observed_mean"] + found["observed_sd"] * np.array([-1, 0, 1])
    sizes.plot([len(CONTENDERS)] * 3, bar, "o-", markevery=[1], color=BLACK, scalex=False, scaley=False)
    sizes.set_ylim(0, top)

    legal.add_collection(
        LineCollection([np.column_stack([time, each]) for each in shares], colors=colors), False
    )
    month_axis(legal, time[-1], calendar[0])
    halves = half_legal(result)
    dots = [COLORS[name] for name in halves]
    legal.scatter(list(halves.values()), [50] * len(dots), c=dots, zorder=3)


def draw_pinned(result: xr.Dataset, day: int, axes: list[Axes]) -> None:
    """Each model's pinned lines, dashed in its own colour."""
    growth, sizes, legal = axes
    growth.plot([], [], **PINNED)
    runs = (
        result["scenario"].to_numpy(),
        result["mean_size"].to_numpy().T,
        legal_percent(result),
        _shapes(result, day),
    )
    for name, mean, share, shape in zip(*runs, strict=True):
        style: dict[str, Any] = PINNED | {
            "color": COLORS[name],
            "label": "",
            "scalex": False,
            "scaley": False,
        }
        growth.plot(mean, **style)
        legal.plot(share, **style)
        sizes.plot(*shape.T, **{**style, "color": BLACK, "linewidth": 0.8})


def half_legal(result: xr.Dataset) -> dict[str, int]:
    """The first day with half of the crabs legal, for the models that have one."""
    enough = zip(result["scenario"].to_numpy(), legal_percent(result) >= 50, strict=True)
    return {name: int(days.argmax()) for name, days in enough if days.any()}


def legal_percent(result: xr.Dataset) -> Floats:
    """The percentage of legal size, a row a model. No crab dies, so it is the share above the limit."""
    return 100 * result["share_above"].to_numpy()[:, result.indexes["limit"].get_loc(LEGAL)].T


def _shapes(result: xr.Dataset, day: int) -> list[Floats]:
    """The outline of each model's distribution in its own column, widest where most crabs are."""
    widths, shapes = result["size"].to_numpy()[:-1], []  # without the bin of the giants
    for name, shares in zip(
        result["scenario"].to_numpy(), result["abundance"].to_numpy()[day].T, strict=True
    ):
        half, column = 0.45 * shares[:-1] / shares.max(), list(COLORS).index(name)
        held = np.flatnonzero(half > 0.002)
        rows = slice(max(held[0] - 1, 0), held[-1] + 2) if held.size else slice(0, 1)
        shapes.append(_outline(widths[rows], column - half[rows], column + half[rows])[:, ::-1])
    return shapes


def _outline(x: np.ndarray, lower: Floats, upper: Floats) -> Floats:
    return np.column_stack([np.append(x, x[::-1]), np.append(lower, upper[::-1])])
