"""What one explorer is about. Write a subclass in `topics/` and `ck.explore` finds it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .controls import Control
from .script import Outcome, Values


class Topic(ABC):
    """The controls, code, picture and read-out of an explorer. `Explorer` does everything else."""

    title: str
    height = 3.4  # inches; every picture is 9 wide

    @abstractmethod
    def controls(self) -> dict[str, Control]:
        """The controls by name, in reading order, each at its default."""

    def presets(self) -> Mapping[str, Values]:
        """Named settings. A control that a preset leaves out goes back to where it opened."""
        return {}

    def actions(self) -> Mapping[str, Callable[[Outcome], Values | str]]:
        """Buttons: a label, and a function that gives new values for some controls, or says what it did."""
        return {}

    def names(self) -> Mapping[str, object]:
        """Objects that the code refers to but does not make, such as a class of the user's own."""
        return {}

    @abstractmethod
    def code(self, values: Values) -> str:
        """Python that makes a Dataset called `result`. It is both shown and run, with `ck` imported."""

    def plot_code(self, values: Values) -> str:
        """Python that draws the result when pasted into a cell. It is shown after `code`, but not run."""
        return "result.crab.plot()"

    def shortcut(self, values: Values) -> str:
        """Python to run in place of the code's last line, if the picture can do with less than `result`.

        It must give the same warnings. The last line is then run only when a user asks for `result`.
        """
        return ""

    def axes(self, figure: Figure) -> list[Axes]:
        """Make the panels, once, with whatever never changes: labels, fixed limits, data points."""
        return [figure.subplots()]

    @abstractmethod
    def draw(self, run: Outcome, axes: list[Axes]) -> None:
        """Plot a run. What the last call drew is gone, and what has a `label` goes in the key above."""

    @abstractmethod
    def draw_pinned(self, run: Outcome, axes: list[Axes]) -> None:
        """Plot the gist of the pinned run in the `PINNED` style, after `draw` has plotted the current one."""

    @abstractmethod
    def readout(self, run: Outcome) -> str:
        """One or two plain sentences on what the run shows."""

    def notes(self, run: Outcome) -> Sequence[str]:
        """Small print under the read-out."""
        return ()
