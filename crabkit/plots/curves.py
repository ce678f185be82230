"""Growth curves against age."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..core.typing import Floats
from .style import PALETTE, WIDTH_LABEL, model_color, panels, plain

AGE_LABEL = "Age (years)"


def curve_plot(curve: object, ages: Floats, sizes: Floats, label: str | None, ax: Axes | None) -> Figure:
    """One curve, in its model's colour unless the axes already have a line of that colour."""
    figure, (ax,) = panels(1, ax)
    taken = [line.get_color() for line in ax.get_lines()]
    color = min([model_color(curve), *PALETTE], key=taken.count)
    ax.plot(ages, np.where(sizes >= 0, sizes, np.nan), color=color, linewidth=2, label=plain(label or ""))
    ax.set(xlabel=AGE_LABEL, ylabel=WIDTH_LABEL)
    if label:
        ax.legend(frameon=False)
    return figure
