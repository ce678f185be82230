"""Many plain lines and areas in one artist."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.path import Path


class Marks(Artist):
    """Shapes that go straight to the renderer, in the order given, on axes with linear scales.

    With an artist for each, matplotlib takes longer to prepare them than to paint them.
    """

    def __init__(self, ax: Axes) -> None:
        super().__init__()
        self._marks: list[tuple[Path, Any, float, Any]] = []
        self.set(animated=True, zorder=2)
        ax.add_artist(self)

    def clear(self) -> None:
        self._marks.clear()

    def line(self, x: Any, y: Any, color: str, width: float) -> None:
        """A line of this width in points."""
        self._marks.append((Path(np.column_stack([x, y])), to_rgba(color), width, None))

    def area(self, outline: Any, color: str, alpha: float = 1.0, width: float = 0.0) -> None:
        """The inside of an outline, given as rows of x and y."""
        face = to_rgba(color, alpha)
        self._marks.append((Path(outline), face, width, face))

    def draw(self, renderer: Any) -> None:
        if not self.get_visible():
            return
        pen, to_pixels = renderer.new_gc(), self.get_transform().get_affine()
        pen.set_clip_rectangle(self.get_clip_box())
        for path, edge, width, face in self._marks:
            pen.set_foreground(edge, isRGBA=True)
            pen.set_linewidth(width)
            renderer.draw_path(pen, path, to_pixels, face)
        pen.restore()
