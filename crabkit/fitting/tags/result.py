"""What `fit_molts` returns."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...core.errors import listing, warn
from ...core.typing import Floats
from ...models.annual_molt import AnnualMolt
from ..common.drawing import band_label
from ..common.estimate import Band
from ..common.intervals import Seed
from ..common.profile import profile_limits
from ..common.result import Fit
from .problems import InferredCounts, KnownCounts, piled_variance

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class MoltsFit(Fit):
    """What `fit_molts` returns.

    Attributes
    ----------
    crabs : DataFrame
        The rows used, with `before`, `after` and `molts`. Where counts were inferred, `molts` is the most
        probable, and `p0`, `p1`, ... are the probabilities.
    """

    def __init__(
        self, problem: KnownCounts | InferredCounts, theta: Floats, warnings: list[str], crabs: pd.DataFrame
    ) -> None:
        super().__init__(problem, theta, warnings, crabs[crabs.molts > 0])
        self.crabs = crabs
        self._counted = problem if isinstance(problem, KnownCounts) else problem.likeliest

    @property
    def model(self) -> AnnualMolt:
        """Crabs that molt once a year by the fitted rule, ready for `simulate`."""
        if (unit := self._counted.parameters["a"].unit) != "mm":
            warn(
                f"This rule was fitted to widths in {unit}, but a model reads it as mm. Refit with widths "
                "in mm."
            )
        return super().model

    @property
    def groups(self) -> pd.DataFrame:
        """For each molt count: the number of crabs, their mean gain, and their days at liberty."""
        groups = self.crabs.assign(gain=self.crabs.after - self.crabs.before).groupby("molts")
        table = groups.gain.agg(crabs="size", mean_gain="mean")
        if "days_at_liberty" not in self.crabs:
            return table
        return table.join(groups.days_at_liberty.agg(mean_days="mean", min_days="min", max_days="max"))

    def confint(
        self, level: float = 0.95, *, method: str | None = None, n: int = 1000, seed: Seed = None
    ) -> pd.DataFrame:
        """As `Fit.confint`. Every method allows for two molts scattering more than one."""
        if method != "profile":
            return super().confint(level, method=method, n=n, seed=seed)
        criticals = self._estimate.critical(level) * self._counted.widening(self._theta)
        limits = [profile_limits(self._estimate, *each) for each in enumerate(criticals)]
        return pd.DataFrame(limits, self._estimate.names, ["lower", "upper"])

    def _band(self, x: Mapping[str, Floats], kind: str | None, level: float) -> Band:
        if kind != "prediction":
            return super()._band(x, kind, level)
        fitted, _, upper = super()._band(x, "confidence", level)
        scatter = self._counted.one_molt_sd(self._theta) * np.sqrt(piled_variance(self._theta, **x))
        half = np.hypot(upper - fitted, self._estimate.critical(level) * scatter)
        return fitted, fitted - half, fitted + half

    def _plot(self, ax: "Axes | None", band: str | None, level: float) -> "Figure":
        from ...plots.molt_records import plot_returns

        problem = self._counted
        grid = np.linspace(problem.x["before"].min(), problem.x["before"].max(), 100)
        lines = {
            int(molts): self._band({"before": grid, "molts": np.full(100, molts)}, band, level)
            for molts in np.unique(problem.x["molts"])
        }
        labels = problem.x_label, problem.y_label
        return plot_returns(self.crabs, grid, lines, band_label(problem, band, level), labels, ax)

    def _summary(self) -> tuple[str, list[list[str]], str, list[str]]:
        title, table, footer, warnings = super()._summary()
        counts = listing(f"{crabs:,} with {molts}" for molts, crabs in self.groups.crabs.items())
        return title, table, f"{footer} Molts: {counts}.", warnings
