"""Fast drawing: axes, labels and key are kept as pixels, and only the data are drawn again."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ..plots.style import BLACK, tidy

WIDTH = 9.0  # inches, at 100 pixels each
PINNED: dict[str, Any] = {
    "color": BLACK,
    "linestyle": (0, (4, 2)),
    "linewidth": 1.3,
    "label": "pinned",
    "zorder": 4,
}
_KEY: dict[str, Any] = {
    "frameon": False,
    "fontsize": 9,
    "columnspacing": 1.4,
    "handlelength": 1.7,
    "borderaxespad": 0.1,
}


def headroom(value: float) -> float:
    """The next round limit for an axis. Limits that move in a few big steps keep a plot from jumping.

    >>> headroom(212), headroom(0.031)
    (300.0, 0.05)
    """
    if not 0 < value < 1e300:
        return 1.0
    power = 10.0 ** math.floor(math.log10(value))
    return float(f"{next(n * power for n in (1, 2, 3, 5, 10.01) if n * power >= value):.1g}")


def width_top(widest: float, usual: float) -> float:
    """The end of an axis of widths. It stays at `usual` unless the crabs outgrow it or are lost in it.

    >>> width_top(120, 200), width_top(400, 200), width_top(9, 200)
    (200, 500.0, 10.0)
    """
    return usual if usual / 5 < widest < 0.95 * usual else headroom(widest / 0.95)


def keep_margin(ax: Axes, digits: int) -> None:
    """Pad the y axis's numbers to one width, so that the panels stay put when its limit changes."""
    ax.yaxis.set_major_formatter(lambda value, _: f"{value:g}".rjust(digits, "\N{FIGURE SPACE}"))
    ax.locator_params("y", nbins=5, steps=[1, 2, 5, 10])  # each number takes time to draw


class Picture:
    """One figure, kept for the life of an explorer."""

    def __init__(self, height: float, make_axes: Callable[[Figure], list[Axes]]) -> None:
        self.figure = Figure((WIDTH, height), dpi=100, layout="constrained", facecolor="white")
        self._canvas = FigureCanvasAgg(self.figure)
        self.axes = list(make_axes(self.figure))
        for ax in self.axes:
            if ax.yaxis.get_ticks_position() != "right":
                tidy(ax)
            ax.spines["top"].set_visible(False)
            ax.tick_params(labelsize=9)
        # The layout is slow, so it is done by hand, and only when a label needs other room.
        self._layout = self.figure.get_layout_engine()
        self.figure.set_layout_engine("none")
        self._places = {ax: ax.get_position(original=True) for ax in self.figure.axes if ax.get_in_layout()}
        self._fixed = set(self._artists())
        self._frames: dict[Artist, object] = {}
        self._layers: dict[Artist, np.ndarray] = {}
        self._room: object = None
        self._background = np.asarray(255, np.uint8)

    def render(self, draw: Callable[[list[Axes]], None]) -> Image.Image:
        """Replace the data with what `draw` plots, and return the picture."""
        for artist in self._data():
            artist.remove()
        for ax in self.axes:
            ax.containers.clear()
            ax.set_prop_cycle(None)
        draw(self.axes)
        data = self._data()
        for artist in data:
            artist.set_in_layout(False)
        self._update_background(data)
        pixels = np.asarray(self._canvas.buffer_rgba())
        pixels[:] = self._background
        for ax in self.figure.axes:
            own = [artist for artist in data if artist.axes is ax] if ax.get_visible() else []
            spines = [spine for spine in ax.spines.values() if own and ax.axison and spine.get_visible()]
            for artist in sorted(own + spines, key=Artist.get_zorder):
                ax.draw_artist(artist)
        return Image.fromarray(pixels).convert("RGB")

    def blank(self) -> Image.Image:
        """White, to hold the picture's place."""
        return Image.new("RGB", self._canvas.get_width_height(), "white")

    def _artists(self) -> list[Artist]:
        kinds = ("images", "collections", "patches", "lines", "texts", "artists", "tables")
        legends = [ax.get_legend() for ax in self.axes]
        plotted = [artist for ax in self.axes for kind in kinds for artist in getattr(ax, kind)]
        return plotted + [legend for legend in legends if legend is not None]

    def _data(self) -> list[Artist]:
        return [artist for artist in self._artists() if artist not in self._fixed]

    def _key(self) -> dict[str, Artist]:
        """The first artist of each label, from the panels that have no legend of their own."""
        key: dict[str, Artist] = {}
        for ax in self.axes:
            if ax.get_legend() is None:
                for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
                    key.setdefault(label, handle)
        return dict(sorted(key.items(), key=lambda item: item[0] == PINNED["label"]))

    def _update_background(self, data: list[Artist]) -> None:
        """Text is slow to draw, so the key and each panel have a layer, drawn again only if it changes."""
        key = self._key()
        frames: dict[Artist, object] = {ax: _frame(ax) for ax in self.figure.axes}
        frames[self.figure] = [(label, _look(handle)) for label, handle in key.items()]
        stale = [part for part, frame in frames.items() if frame != self._frames.get(part)]
        if not stale:
            return
        if self.figure in stale:
            self._make_key(key)
        if self._arrange(_rows(key)):
            stale = list(frames)
        for artist in data:
            artist.set_visible(False)
        for part in stale:
            outside = [each for each in self.figure.get_children() if not isinstance(each, Axes)]
            for artist in outside if part is self.figure else [self.figure.patch, part]:
                self.figure.draw_artist(artist)
            self._layers[part] = np.array(self._canvas.buffer_rgba())
        for artist in data:
            artist.set_visible(True)
        # Each layer is ink on white.
        self._background, self._frames = functools.reduce(np.minimum, self._layers.values()), frames

    def _make_key(self, key: dict[str, Artist]) -> None:
        self.figure.legends.clear()
        if key:
            columns = math.ceil(len(key) / _rows(key))
            self.figure.legend(key.values(), key, loc="upper center", ncols=columns, **_KEY)

    def _arrange(self, rows: int) -> bool:
        """Lay out the panels under the key's rows if they need other room, and say whether they did."""
        room = rows, [_room(ax) for ax in self.figure.axes]
        if room == self._room or self._layout is None:
            return False
        for ax, place in self._places.items():  # or the layout would depend a little on the one before
            ax.set_position(place)
        for ax in self._places:
            ax.set_in_layout(True)
        top = 1 - (0.05 + 0.19 * rows) / self.figure.get_figheight()
        self._layout.set(rect=(0, 0, 1, top))  # type: ignore[call-arg]
        self._layout.execute(self.figure)
        self._room = room
        return True


def _rows(key: dict[str, Artist]) -> int:
    return max(1, math.ceil(sum(len(label) + 7 for label in key) / 125))


def _ticks(axis: Axis) -> dict[float, str]:
    places = list(axis.get_majorticklocs())
    return dict(zip(places, axis.get_major_formatter().format_ticks(places), strict=True))


def _words(ax: Axes) -> list[str]:
    return [ax.get_xlabel(), ax.get_ylabel(), ax.get_title(), ax.get_title("left"), ax.get_title("right")]


def _frame(ax: Axes) -> object:
    """Everything that the background shows of a panel."""
    scales = [(axis.get_scale(), _ticks(axis)) for axis in (ax.xaxis, ax.yaxis) if ax.axison]
    return ax.get_visible(), ax.axison, ax.get_xlim(), ax.get_ylim(), _words(ax), scales


def _room(ax: Axes) -> object:
    """What decides the margins of a panel."""
    lines = [len(text.splitlines()) for text in _words(ax)]
    return (
        lines,
        max(map(len, _ticks(ax.yaxis).values()), default=0),
        any("\n" in tick for tick in _ticks(ax.xaxis).values()),
    )


def _look(handle: Artist) -> str:
    getters = ("get_color", "get_facecolor", "get_linestyle", "get_linewidth", "get_marker", "get_alpha")
    return str([getattr(handle, name)() for name in getters if hasattr(handle, name)])
