"""The rule for one molt, from crabs that molted any number of times (Taylor & Hoenig 1990).

    width after one molt    g(X) = a + b·X (+ c·X²)
    width after two         g(g(X)), and so on

All crabs are fitted at once, by least squares on the width at recapture, with one residual SD.
"""

from collections.abc import Hashable
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...core.checks import check_count
from ...core.columns import as_table
from ...core.errors import InputError, listing, unknown
from ...core.typing import Floats
from ..common.drawing import band_label
from ..common.problem import Problem
from ..common.result import Fit
from ..common.rows import name_rows, outliers
from .molt_counts import Clouds, compose, find_clouds
from .problems import MOST_MOLTS, InferredCounts, KnownCounts
from .returns import MIN_GAIN, SOFT_DAYS, read_returns, too_fast

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_GROWTH = 2.0  # at one molt; the fastest small crabs reach about 1.5
SURE = 0.9  # a count less probable than this is doubtful


def fit_molts(
    data: Any,
    before: Hashable = "before",
    after: Hashable = "after",
    molts: Hashable | None = None,
    degree: int = 1,
    *,
    days: Hashable | None = None,
    released: Hashable | None = None,
    recaptured: Hashable | None = None,
    max_molts: int = 3,
    min_gain: float = MIN_GAIN,
    soft_days: float = SOFT_DAYS,
) -> "MoltsFit":
    """Fit the width after one molt, a + b·X (+ c·X²), to crabs that molted any number of times.

    Parameters
    ----------
    data
        A table with a row for each crab: tag returns, or molts seen in captivity.
    before, after
        The columns of width in mm, at release and at recapture.
    molts
        The column of molt counts, or one count for all. With None, each crab's chance of having molted 0 to
        `max_molts` times is inferred together with the rule. One cloud alone is taken as single molts.
    degree
        1 for a straight line, 2 for a quadratic.
    days, released, recaptured
        Optional: the column of days at liberty, or the two columns of dates. They play no part in the counts,
        so they are independent evidence for them. Cells may be empty.
    min_gain
        The least change in mm that measuring error cannot explain. A crab that shrank so much is refused.
    soft_days
        The fewest days between two molts. A crab that would have to be faster is left out, with a warning.

    Returns
    -------
    Fit
        With the parameters `a`, `b` and `c`. ``.predict(80, molts=2)`` applies the rule. `.model` is an
        `AnnualMolt`, and ``MoltProcess(increment=fit.model.increment)`` takes the same rule. `.crabs` has
        each crab's count, and `.groups` sums them up.

    Examples
    --------
    >>> import crabkit as ck
    >>> returns = ck.datasets.load("synthetic_tag_returns")
    >>> ck.fit_molts(returns, days="days").groups["crabs"].to_dict()
    {0: 754, 1: 20, 2: 72}
    """
    if degree not in (1, 2):
        raise unknown("degree", degree, [1, 2])
    table, degree = as_table(data), int(degree)
    if isinstance(molts, Real):
        table, molts = table.assign(_molts=check_count("molts", molts)), "_molts"
    crabs, notes = read_returns(table, before, after, molts, days, released, recaptured, min_gain)
    max_molts = min(check_count("max_molts", max_molts), MOST_MOLTS)
    _check_growth(crabs, max_molts if molts is None else crabs.molts.clip(1, MOST_MOLTS))
    while True:
        if molts is None:
            _check_enough(crabs.before, degree)
            clouds, *rivals = find_clouds(crabs.before.to_numpy(), crabs.after.to_numpy(), degree, max_molts)
            crabs = crabs.assign(molts=clouds.molts)
        _check_counts(crabs, known=molts is not None)
        hasty, doubts = too_fast(crabs, soft_days)
        if not doubts:
            break
        crabs, notes = crabs[~hasty], notes + doubts
    crabs = crabs.drop(columns="position").astype({"molts": int})
    _check_enough(crabs.before[crabs.molts > 0], degree)
    problem = KnownCounts(crabs[crabs.molts > 0], degree)
    if molts is not None:
        theta = problem.maximize(problem.start())
        notes += outliers(crabs[crabs.molts > 0], problem.residuals(theta), problem.observed)
        return MoltsFit(problem, theta, notes, crabs)
    crabs = crabs.assign(**{f"p{k}": p for k, p in zip(clouds.counts, clouds.chances, strict=True)})
    notes += _doubts(crabs, clouds, rivals)
    if len(clouds.counts) == 1:
        notes.append("The crabs form one cloud, so each is taken to have molted once. If so, give molts=1.")
        return MoltsFit(problem, problem.maximize(clouds.theta), notes, crabs)
    return MoltsFit(InferredCounts(crabs, clouds), clouds.theta, notes, crabs)


def _check_growth(crabs: pd.DataFrame, molts: Any) -> None:
    if (huge := crabs.after > crabs.before * MOST_GROWTH**molts).any():
        raise InputError(
            f"A crab grew {(crabs.after / crabs.before)[huge].max():.3g}-fold in {name_rows(crabs, huge)}, "
            "but no molt doubles a width. Look for a slipped decimal point, or allow more molts."
        )


def _check_counts(crabs: pd.DataFrame, *, known: bool) -> None:
    if (odd := (crabs.molts % 1 != 0) | ~crabs.molts.between(0, MOST_MOLTS)).any():
        raise InputError(
            f"The molt count is {listing(f'{each:g}' for each in crabs.molts[odd])} in "
            f"{name_rows(crabs, odd)}, "
            f"but it must be a whole number from 0 to {MOST_MOLTS}. Correct it, or leave out molts= to "
            "infer it."
        )
    if known and (shrank := (crabs.molts > 0) & (crabs.after < crabs.before)).any():
        raise InputError(
            f"A crab molted and shrank in {name_rows(crabs, shrank)}, but this rule is for crabs that grow. "
            "Check those widths, or give those rows 0 molts."
        )


def _check_enough(before: pd.Series, degree: int) -> None:
    if len(before) < degree + 2 or before.nunique() <= degree:
        raise InputError(
            f"There are {len(before)} crabs that may have molted, of {before.nunique()} different widths, "
            f"but a rule of degree {degree} needs at least {degree + 2}, of {degree + 1} widths. Add more "
            "crabs."
        )


def _doubts(crabs: pd.DataFrame, clouds: Clouds, rivals: list[Clouds]) -> list[str]:
    doubts = []
    for rival in rivals:
        differ = np.sum(rival.molts != clouds.molts)
        if differ > 0.1 * (crabs.molts > 0).sum():
            doubts.append(
                f"Another reading of the clouds fits almost as well, and recounts {differ:,} crabs. "
                "Look at .plot() and the times at liberty, and give molts= or max_molts= if you can."
            )
            break
    unsure = clouds.chances.max(axis=0) < SURE
    if unsure.sum() > 0.2 * (crabs.molts > 0).sum():
        doubts.append(
            f"The clouds overlap: {unsure.sum():,} counts are less than {SURE:.0%} sure. See .crabs and "
            ".plot()."
        )
    miss = crabs.after.to_numpy() - compose(clouds.theta, crabs.before.to_numpy(), clouds.molts)
    if (stray := (clouds.molts > 0) & (np.abs(miss) > 4 * clouds.sd)).any():
        doubts.append(
            f"No count fits {name_rows(crabs, stray)}, over 4 SD from the nearest cloud. Check the widths, "
            "or raise max_molts."
        )
    return doubts


class MoltsFit(Fit):
    """What `fit_molts` returns.

    Attributes
    ----------
    crabs : DataFrame
        The rows used, with `before`, `after` and `molts`. Where counts were inferred, `molts` is the most
        probable, and `p0`, `p1`, ... are the probabilities.
    """

    def __init__(self, problem: Problem, theta: Floats, warnings: list[str], crabs: pd.DataFrame) -> None:
        super().__init__(problem, theta, warnings)
        self.crabs = crabs

    @property
    def groups(self) -> pd.DataFrame:
        """For each molt count: the number of crabs, their mean gain in mm, and their days at liberty."""
        groups = self.crabs.assign(gain=self.crabs.after - self.crabs.before).groupby("molts")
        table = groups.gain.agg(crabs="size", mean_gain="mean")
        if "days_at_liberty" not in self.crabs:
            return table
        return table.join(groups.days_at_liberty.agg(mean_days="mean", min_days="min", max_days="max"))

    def _plot(self, ax: "Axes | None", band: str | None, level: float) -> "Figure":
        from ...plots.molt_records import plot_returns

        x = self._problem.x
        grid = np.linspace(x["before"].min(), x["before"].max(), 100)
        lines = {
            int(molts): self._band({"before": grid, "molts": np.full(100, molts)}, band, level)
            for molts in np.unique(x["molts"])
        }
        return plot_returns(self.crabs, grid, lines, band_label(self._problem, band, level), ax)

    def _summary(self) -> tuple[str, list[list[str]], str, list[str]]:
        title, table, footer, warnings = super()._summary()
        counts = listing(f"{crabs:,} with {molts}" for molts, crabs in self.groups.crabs.items())
        return title, table, f"{footer} Molts: {counts}.", warnings
