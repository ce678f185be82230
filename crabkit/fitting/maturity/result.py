"""What `fit_maturity` returns."""

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...core.errors import InputError, unknown
from ...core.typing import Floats
from ..common.drawing import band_label
from ..common.intervals import Seed
from ..common.profile import profile_limits
from ..logistic import ShareFit, Shares
from .claws import Claws
from .groups import ByGroup

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class MaturityFit(ShareFit):
    """What `fit_maturity` returns. ``.predict(widths)`` is the share of crabs that are mature.

    Attributes
    ----------
    crabs : DataFrame
        The rows used, under the table's index: `width`, `count`, any `group`, and either the number `mature`
        or the `claw`. With claws, `p_adult` is the chance that the crab is adult, given its width and claw.
    """

    def __init__(
        self,
        problem: Shares,
        theta: Floats,
        warnings: list[str],
        rows: pd.DataFrame,
        groups: "Mapping[Hashable, MaturityFit] | None" = None,
    ) -> None:
        super().__init__(problem, theta, warnings)
        self._rows, self._groups, self.crabs = rows.index, groups or {}, rows.copy()
        parts = problem.split(theta) if isinstance(problem, ByGroup) else [(problem, theta)]
        self._claws = [(part, own) for part, own in parts if isinstance(part, Claws)]
        if chances := [part.chance_adult(own) for part, own in self._claws]:
            self.crabs["p_adult"] = (
                problem.in_row_order(chances) if isinstance(problem, ByGroup) else chances[0]
            )

    def group(self, name: Hashable) -> "MaturityFit":
        """The fit of one group alone, whose ``.predict(widths)`` needs no group. Give it as `maturity=`."""
        if not self._groups:
            raise InputError("This fit has no groups. Use it as it is, or fit again with by=.")
        if name not in self._groups:
            raise unknown("group", name, self._groups)
        return self._groups[name]

    def confint(
        self, level: float = 0.95, *, method: str | None = None, n: int = 1000, seed: Seed = None
    ) -> pd.DataFrame:
        """As `Fit.confint`. By default `l50` and `l95` are profiled, and the claws' lines are not."""
        limits = super().confint(level, method=method, n=n, seed=seed)
        if method is None and self._claws:
            for index, (part, own) in enumerate(2 * self._claws):
                limits.iloc[index] = profile_limits(self._estimate, index, part.critical(own, level))
        return limits

    def _plot(self, ax: "Axes | None", band: str | None, level: float) -> "Figure":
        from ...plots.maturity import ClawLines, plot_maturity

        problem, crabs = self._problem, self.crabs
        mature = crabs["p_adult"] * crabs["count"] if self._claws else crabs["mature"]
        claws = [
            ClawLines(part.widths, np.exp(part.observed), part.chance_adult(own), own[2:4], own[5:7])
            for part, own in self._claws
        ]
        series, l50 = self._series(mature.to_numpy(), band, level), self._theta[: len(problem.groups) or 1]
        labels = problem.x_label, problem.y_label
        unit = next(iter(problem.parameters.values())).unit
        return plot_maturity(series, l50, unit, claws, labels, band_label(problem, band, level), ax)

    def _summary(self) -> tuple[str, list[list[str]], str, list[str]]:
        title, rows, footer, warnings = super()._summary()
        return title, rows, footer + " Those of l50 and l95 are profiles." * bool(self._claws), warnings
