"""The comparison's panels: widths through time, widths on one day, and the share of legal size."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...core.bins import USUAL_LIMITS
from ...core.typing import Floats
from ...plots.style import BLACK, GREY, WIDTH_LABEL, month_axis
from ..picture import PINNED
from ._contenders import COLORS, CONTENDERS, survey

LEGAL = 127.0  # mm
COLD = 10.0  # °C; neither molting model grows below it


class Cohorts:
    """What the picture needs of cubes whose scenarios are named as the contenders are. A row is a model."""

    def __init__(self, cubes: Sequence[xr.Dataset]) -> None:
        self._cubes = cubes
        self.names, self.means = self.rows("scenario").tolist(), self.rows("mean_size")
        self.dates = pd.DatetimeIndex(self.rows("date")[0])
        self.widths = cubes[0].variables["size"].values
        # In percent. No crab dies, so it is the share above the limit.
        self.legal = 100 * self.rows("share_above", np.s_[:, USUAL_LIMITS.index(LEGAL)])

    def rows(self, name: str, part: Any = ...) -> np.ndarray:
        return np.concatenate([cube.variables[name].values[part].T for cube in self._cubes])

    def half_legal(self) -> dict[str, int]:
        """The first day with half of the crabs legal, for the models that have one."""
        enough = zip(self.names, self.legal >= 50, strict=True)
        return {name: int(days.argmax()) for name, days in enough if days.any()}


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


def draw(cohorts: Cohorts, day: int, axes: list[Axes]) -> None:
    """Draw the models, the cold months, the day shown and the survey."""
    growth, sizes, legal = axes
    names, calendar, means, sds = cohorts.names, cohorts.dates, cohorts.means, cohorts.rows("sd_size")
    colors, time = [COLORS[name] for name in names], np.arange(len(calendar))
    top = next((top for top in (200, 300) if (means + sds).max() < 0.93 * top), 450)

    # Collections, and lines made directly, are several times faster than a call of `plot` for each.
    bands = [_outline(time, mean - sd, mean + sd) for mean, sd in zip(means, sds, strict=True)]
    growth.add_collection(PolyCollection(bands, facecolors=colors, alpha=0.13, linewidths=0), False)
    for name, mean in zip(names, means, strict=True):
        growth.add_artist(Line2D(time, mean, color=COLORS[name], linewidth=2, label=name))
    turns = np.flatnonzero(np.diff(cohorts.rows("temperature")[0] < COLD, prepend=False, append=False))
    winters = [_outline(ends, np.zeros(2), np.full(2, top)) for ends in turns.reshape(-1, 2)]
    growth.add_collection(PolyCollection(winters, facecolors="#00000010", linewidths=0, zorder=0), False)
    growth.add_artist(Line2D([day, day], [0, top], color=GREY, linewidth=1))
    growth.set(xlim=(0, time[-1]), ylim=(0, top))

    shapes = _shapes(cohorts, day)
    sizes.add_collection(PolyCollection(shapes, facecolors=colors, edgecolors=colors, linewidths=0.3), False)
    found = survey(calendar[0].year)
    bar = found["observed_mean"] + found["observed_sd"] * np.array([-1, 0, 1])
    sizes.add_artist(Line2D([len(CONTENDERS)] * 3, bar, marker="o", markevery=[1], color=BLACK))
    sizes.set_ylim(0, top)

    legal.add_collection(
        LineCollection([np.column_stack([time, each]) for each in cohorts.legal], colors=colors), False
    )
    month_axis(legal, time[-1], calendar[0])
    for name, half in cohorts.half_legal().items():
        legal.add_artist(Line2D([half], [50], marker="o", color=COLORS[name], zorder=3))


def draw_pinned(cohorts: Cohorts, day: int, axes: list[Axes]) -> None:
    """Each model's pinned lines, dashed in its own colour."""
    growth, sizes, legal = axes
    growth.plot([], [], **PINNED)
    runs = cohorts.names, cohorts.means, cohorts.legal, _shapes(cohorts, day)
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


def _shapes(cohorts: Cohorts, day: int) -> list[Floats]:
    """The outline of each model's distribution in its own column, widest where most crabs are."""
    widths, shapes = cohorts.widths[:-1], []  # without the bin of the giants
    for name, shares in zip(cohorts.names, cohorts.rows("abundance", day), strict=True):
        half, column = 0.45 * shares[:-1] / shares.max(), list(COLORS).index(name)
        held = np.flatnonzero(half > 0.002)
        rows = slice(max(held[0] - 1, 0), held[-1] + 2) if held.size else slice(0, 1)
        shapes.append(_outline(widths[rows], column - half[rows], column + half[rows])[:, ::-1])
    return shapes


def _outline(x: np.ndarray, lower: Floats, upper: Floats) -> Floats:
    return np.column_stack([np.append(x, x[::-1]), np.append(lower, upper[::-1])])
