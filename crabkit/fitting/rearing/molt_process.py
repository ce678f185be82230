"""A molt process from rearing records (Brylawski & Miller 2006): growth, t_min and the molt curve."""

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd
from scipy import special

from ...core.columns import Table
from ...core.declared import declarations
from ...core.typing import Floats
from ...models.molt_process import MoltProcess
from ..common.estimate import Band
from ..common.intervals import Seed
from ..common.result import Fit
from ..common.rows import name_rows
from .intermolts import Line
from .problem import ALIKE, Rearing
from .records import Records, TankTemperatures, read_records

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FEW = 20  # finished intermolts


def fit_molt_process(
    data: Table,
    *,
    crab: Hashable = "crab",
    date: Hashable = "date",
    size: Hashable = "width",
    temperature: TankTemperatures = "temperature",
    tank: Hashable | None = None,
    t_min: float | None = None,
    timing: Literal["daily", "threshold"] = "threshold",
    min_growth: float = 1.03,
) -> "RearingFit":
    """Estimate a `MoltProcess` from the records of crabs that were reared one by one.

    Growth per molt is the mean of width after over width before. `t_min` is back-calculated: it is where the
    line of 1 / intermolt days on temperature crosses zero. The molt curve is then fitted by maximum
    likelihood. Both use each crab's last, unfinished intermolt, as lasting *at least* that long. The time
    before a crab's first molt is not used, because its beginning is unknown.

    Parameters
    ----------
    data
        A table with a row for each crab's first day, each molt, and its last day alive in the study. Rows
        between these do no harm. A molt is dated to the first row with the new width.
    crab, date, size
        The columns of the crab's name, the date (or day number, timedelta, or pair of columns of dates) and
        the width in mm.
    temperature, tank
        In °C: a column, whose value holds until the crab's next row; one number; a daily series; or a dict
        of numbers or series, keyed by the values of the column `tank`.
    t_min
        A known threshold in °C. It is needed if all crabs were reared at one temperature.
    timing
        The reading of the molt curve to fit (see `MoltProcess`). Under "daily" the degree-days of an
        intermolt depend on temperature, so the line does not hold, and `t_min` is fitted with the curve.
    min_growth
        A rise in width by this factor is a molt. Anything less is measuring error.

    Returns
    -------
    Fit
        With the parameters `growth_per_molt`, `growth_sd`, `t_min`, `molt_slope` and `molt_offset`, and the
        tables `.molts`, `.intermolts` and `.back_calculation`. `.predict(degree_days)` is the molt curve.

    References
    ----------
    Brylawski & Miller (2006), Can. J. Fish. Aquat. Sci. 63: 1298–1308.

    Examples
    --------
    >>> import crabkit as ck
    >>> fit = ck.fit_molt_process(ck.datasets.load("synthetic_tank_records"))
    >>> round(fit.model.growth_per_molt, 1), fit.model.timing
    (1.2, 'threshold')
    """
    declared = declarations(MoltProcess)
    timing = declared["timing"].check("timing", timing)
    t_min = None if t_min is None else declared["t_min"].check("t_min", t_min)
    records = read_records(data, crab, date, size, temperature, tank, min_growth)
    problem = Rearing(records, timing, t_min)
    return RearingFit(problem, records)


class RearingFit(Fit):
    """What `fit_molt_process` returns.

    Attributes
    ----------
    molts : DataFrame
        A row for each molt: `crab`, `date`, the widths `before` and `after`, their ratio `growth`, and the
        other columns of that row of the data, such as sex.
    intermolts : DataFrame
        A row for each intermolt: `crab`, the `date` and `width` at its start, its `days`, `degree_days` and
        mean `temperature`, whether it `finished` in a molt, and the other columns.
    """

    _problem: Rearing

    def __init__(self, problem: Rearing, records: Records) -> None:
        super().__init__(problem, problem.estimate, records.notes)
        self.molts = records.molts
        begun, found = records.molts.iloc[records.begun_by], records.intermolts
        self.intermolts = begun.drop(columns=["before", "after", "growth"]).assign(
            width=begun.after.array,
            days=found.days,
            temperature=found.mean_temperature,
            degree_days=problem.x["degree_days"],
            finished=found.finished,
        )
        self.warnings += self._warnings()

    @property
    def back_calculation(self) -> pd.Series:
        """`t_min` in the paper's way: least squares of 1 / days on temperature, for finished intermolts only.

        It holds the line's `intercept` and `slope`, and `t_min` with its `stderr` and 95% (Fieller) limits.
        """
        self._problem.check_temperatures()
        line = Line.through(self._problem.intermolts)
        values = [line.intercept, line.slope, line.t_min, line.stderr, *line.limits(0.95)]
        return pd.Series(values, ["intercept", "slope", "t_min", "stderr", "lower", "upper"])

    def confint(
        self, level: float = 0.95, *, method: str | None = None, n: int = 1000, seed: Seed = None
    ) -> pd.DataFrame:
        """The `lower` and `upper` confidence limit of each parameter.

        The default, which "profile" also gives, follows the likelihood. "wald" and "bootstrap" (of whole
        crabs) suit growth and `t_min`, but not the molt curve, whose ends rest on a few extreme intermolts.
        """
        if method not in (None, "profile"):
            return super().confint(level, method=method, n=n, seed=seed)
        self._estimate.critical(level)
        return pd.DataFrame(self._problem.limits(level), self._estimate.names, ["lower", "upper"])

    def _band(self, x: Mapping[str, Floats], kind: str | None, level: float) -> Band:
        fitted, lower, upper = super()._band(x, kind, level)
        if kind is not None:
            lower, upper = self._problem.curve_limits(x["degree_days"], level)
        return fitted, lower, upper

    def _warnings(self) -> list[str]:
        problem, done, notes = self._problem, self.intermolts[self.intermolts.finished], []
        if len(done) < FEW:
            notes.append(f"Only {len(done)} intermolts were seen from molt to molt, so the timing is rough.")
        if len(done) == len(self.intermolts):
            notes.append(
                "Every crab's record ends at a molt. Add a row for the last day on which each was seen "
                "alive: without the unfinished intermolts, slow crabs are missed and growth comes out too "
                "fast."
            )
        if (
            "t_min" in self._estimate.names
            and self.confint().lower["t_min"] < problem.intermolts.t_min_limits[0] + 0.5
        ):
            notes.append(
                "These records set no lower limit on t_min: intermolts are not clearly shorter in warmer "
                "water. Add colder tanks, or give t_min=."
            )
        if (brief := done.degree_days < done.degree_days.median() / 5).any():
            notes.append(
                f"The intermolt that begins in {name_rows(done, brief)} is under a fifth of the usual "
                "length, and "
                "stretches the molt curve. If a slip in measuring looked like a molt, raise min_growth."
            )
        usual, every = done.degree_days.median(), self.intermolts
        if (long := every.degree_days > 5 * usual).any():
            notes.append(
                f"The intermolt that begins in {name_rows(every, long)} is over five times the usual length, "
                "and stretches the molt curve. Check its dates. If the crab had made its last molt, end its "
                "record there."
            )
        if "t_min" in self._estimate.names:
            notes += self._one_crab_warnings(done)
        if problem.timing == "threshold":
            pools, molted = problem.seen_to_molt()
            curve = self.predict(pools)
            gap = np.maximum(curve - molted, np.append(0, molted[:-1]) - curve).max()
            if gap > special.kolmogi(0.01) / np.sqrt(len(done)):
                notes.append(
                    f"The molt curve misses the share of crabs seen to molt by up to {gap:.2f}, more than "
                    "chance allows, so do not trust its limits. See .plot(), and try timing='daily'."
                )
        return notes

    def _one_crab_warnings(self, done: pd.DataFrame) -> list[str]:
        """A sentence if without one crab there would be only one temperature."""
        for crab in done.crab.iloc[[done.temperature.argmin(), done.temperature.argmax()]]:
            others = done.temperature[done.crab != crab]
            if others.max() - others.min() < ALIKE:
                return [
                    f"t_min rests on crab {crab} alone: all other finished intermolts were at about "
                    f"{others.mean():.1f} °C. Add crabs at other temperatures, or give t_min=."
                ]
        return []

    def _plot(self, ax: "Axes | None", band: str | None, level: float) -> "Figure":
        from ...plots.fits import Series
        from ...plots.molt_records import plot_rearing

        grid = np.linspace(0, 1.1 * self.intermolts.degree_days.max(), 120)
        seen, fitted = self._problem.seen_to_molt(), self._band({"degree_days": grid}, band, level)
        curve, about = Series("", *seen, grid, *fitted), f"{level:.0%} band" if band else ""
        return plot_rearing(
            self._problem.model(self._theta),
            self.molts,
            self.intermolts,
            curve,
            about,
            self._problem.records.unit,
            ax,
        )

    def _summary(self) -> tuple[str, list[list[str]], str, list[str]]:
        title, table, _, warnings = super()._summary()
        finished = int(self.intermolts.finished.sum())
        footer = (
            f"{len(self.molts):,} molts; {finished:,} finished and {len(self.intermolts) - finished:,} "
            f"unfinished intermolts; log-likelihood = {self.loglik:.2f}; AICc = {self.aicc:.2f}."
        )
        return title, table, footer, warnings
