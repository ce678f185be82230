"""The joins of a broken line, marked on its plot."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from ..core.typing import Floats
from .style import VERMILION, add_to_legend


def mark_joins(ax: Axes, joins: Floats, limits: Sequence[Sequence[float]], level: float) -> None:
    """A dotted line at each join, and a bar along the foot of the plot for its interval."""
    for number, (join, span) in enumerate(zip(joins, limits, strict=True)):
        ax.axvline(join, color=VERMILION, linestyle=":", linewidth=1)
        label, foot = f"join, with its {level:.0%} interval", [0.025 * (number + 1)] * 2
        (bar,) = ax.plot(
            span, foot, transform=ax.get_xaxis_transform(), color=VERMILION, linewidth=3, label=label
        )
        if number == 0:
            add_to_legend(ax, bar)
