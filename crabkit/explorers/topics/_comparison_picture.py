"""The comparison's panels: widths through time, widths on one day, and the share of legal size."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...core.typing import Floats
from ...core.water import Water
from ...plots.style import BLACK, GREY, WIDTH_LABEL, month_axis
from ..marks import Marks
from ..picture import PINNED
from ._contenders import COLORS, CONTENDERS, survey
from ._forecast import EDGES, LEGAL, Forecast

COLD = 10.0  # °C; neither molting model grows below it


class Panels:
    """The axes and their artists, each of which is made once."""

    def __init__(self, figure: Figure) -> None:
        self.axes = growth, sizes, legal = _axes(figure)
        self._marks = [Marks(ax) for ax in self.axes]
        self._key = {
            name: growth.add_line(Line2D([], [], color=COLORS[name], linewidth=2, label=name))
            for name in COLORS
        }
        self._survey = _line(sizes, marker="o", markevery=[1], color=BLACK)
        self._halves = {name: _line(legal, marker="o", color=COLORS[name], zorder=3) for name in COLORS}

    def draw(self, forecasts: Sequence[Forecast], water: Water, day: int) -> None:
        """Show the models, the cold months, the day shown and the survey."""
        time, first = np.arange(water.days + 1), pd.Timestamp(water.first_date)
        top = self._set_limits(max((each.mean + each.sd).max() for each in forecasts), water.days, first)
        growth, sizes, legal = self._marks
        for marks in self._marks:
            marks.clear()
        for line in (*self._key.values(), *self._halves.values()):
            line.set_visible(False)

        turns = np.flatnonzero(np.diff(water.temperature < COLD, prepend=False, append=False))
        for ends in turns.reshape(-1, 2):
            growth.area(_outline(ends, np.zeros(2), np.full(2, top)), "black", alpha=0.063)
        for each in forecasts:
            growth.area(
                _outline(time, each.mean - each.sd, each.mean + each.sd), COLORS[each.name], alpha=0.13
            )
        for each in forecasts:
            color = COLORS[each.name]
            self._key[each.name].set_visible(True)
            growth.line(time, each.mean, color, width=2)
            sizes.area(_shape(each, day), color, width=0.3)
            legal.line(time, each.legal, color, width=1.5)
            if each.half_legal is not None:
                self._halves[each.name].set_data([each.half_legal], [50])
                self._halves[each.name].set_visible(True)
        growth.line([day, day], [0, top], GREY, width=1)
        found = survey(first.year)
        bar = found["observed_mean"] + found["observed_sd"] * np.array([-1, 0, 1])
        self._survey.set_data([len(CONTENDERS)] * 3, bar)

    def draw_pinned(self, forecasts: Sequence[Forecast], day: int) -> None:
        """Each model's pinned lines, dashed in its own colour."""
        growth, sizes, legal = self.axes
        growth.add_artist(Line2D([], [], **PINNED))
        for each in forecasts:
            time = np.arange(len(each.mean))
            style: dict[str, Any] = PINNED | {"color": COLORS[each.name], "label": ""}
            growth.add_artist(Line2D(time, each.mean, **style))
            legal.add_artist(Line2D(time, each.legal, **style))
            style.update(color=BLACK, linewidth=0.8)
            sizes.add_artist(Line2D(*_shape(each, day).T, **style))

    def _set_limits(self, widest: float, days: int, first: pd.Timestamp) -> int:
        """Fit the axes to a run, in a few big steps, and return the top of the width axis."""
        growth, sizes, legal = self.axes
        top = next((top for top in (200, 300) if widest < 0.93 * top), 450)
        if (growth.get_xlim(), growth.get_ylim()) != ((0, days), (0, top)):
            growth.set(xlim=(0, days), ylim=(0, top))
            _fix_ticks(growth, range(0, top + 1, 25 if top == 200 else 50))
            sizes.set_ylim(0, top)
        month_axis(legal, days, first)
        return top


def _axes(figure: Figure) -> list[Axes]:
    """The axes, with all that never changes. Text is slow to draw, so all of it is here."""
    grid = figure.subplots(2, 2, width_ratios=[2.8, 1], height_ratios=[3, 1])
    growth, sizes, legal, caption = grid.flat
    growth.set(ylabel=WIDTH_LABEL, xticks=[])
    sizes.set(xlim=(-0.6, len(CONTENDERS) + 0.65), xticks=[], yticks=[])
    sizes.text(
        1, 0.5, "winter survey", transform=sizes.transAxes, rotation=90, ha="right", va="center", size=8.5
    )
    legal.set(ylabel="Legal (%)", ylim=(-6, 106))
    _fix_ticks(legal, range(0, 101, 50))
    for ax, level, across in [(growth, LEGAL, 1), (sizes, LEGAL, 0.92), (legal, 50, 1)]:
        ax.axhline(level, xmax=across, color=GREY, linestyle=":", linewidth=1)
    about = (
        "↑ Widths on the day shown\n"
        "Lines and bands: mean ± SD\n"
        f"Shaded: water below {COLD:g} °C\n"
        f"Dotted: {LEGAL:g} mm, and half legal"
    )
    caption.text(0, 1.1, about, va="top", fontsize=8.5, linespacing=1.4, color=BLACK, in_layout=False)
    caption.set_axis_off()
    return [growth, sizes, legal]


def _fix_ticks(ax: Axes, ticks: range) -> None:
    """Automatic ones would be worked out again at every move."""
    ax.set_yticks(ticks, map(str, ticks))


def _line(ax: Axes, **style: Any) -> Line2D:
    return ax.add_line(Line2D([], [], animated=True, **style))


def _shape(forecast: Forecast, day: int) -> Floats:
    """The outline of a model's distribution in its own column, widest where most crabs are."""
    widths, shares = (EDGES[:-2] + EDGES[1:-1]) / 2, forecast.shares(day)  # without the giants' bin
    half, column = 0.45 * shares[:-1] / shares.max(), list(COLORS).index(forecast.name)
    held = np.flatnonzero(half > 0.002)
    rows = slice(max(held[0] - 1, 0), held[-1] + 2) if held.size else slice(0, 1)
    return _outline(widths[rows], column - half[rows], column + half[rows])[:, ::-1]


def _outline(x: np.ndarray, lower: Floats, upper: Floats) -> Floats:
    return np.column_stack([np.append(x, x[::-1]), np.append(lower, upper[::-1])])
