"""Broken-line regression: straight stretches that meet at joins whose places are estimated.

y = intercept + slope · x + change · max(x − join, 0)        with one such last term for each join
"""

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...core.checks import check_count, check_number, random_generator
from ...core.columns import Table, as_table, headings_of
from ...core.errors import InputError, counted
from ...core.typing import Floats
from ...io.counts import unused_counts
from ..common.dates import duration_column
from ..common.intervals import Seed
from ..common.measurements import take_measurements
from ..common.result import Fit
from ..common.rows import name_rows, refuse_rows
from .broken_line import BrokenLine
from .search import JoinSearch

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_JOINS = 3
PERMUTATIONS = 1999


def fit_joinpoint(
    data: Table,
    x: Hashable = "x",
    y: Hashable = "y",
    *,
    n_joins: int | None = 1,
    weights: Hashable | None = None,
    level: float = 0.95,
    seed: Seed = None,
) -> "JoinpointFit":
    """Fit y = intercept + slope · x + change · max(x − join, 0), searching every place for the join.

    Puckett (2006) used it for molts against degree-days. Claw height against width gives a size at maturity.

    Parameters
    ----------
    data, x, y
        A table, and the names of two of its columns. Timedeltas as `x`, or a pair of columns of dates, count
        as days.
    n_joins
        From 0 to 3. With several, the parameters are `join_1`, `change_1` and so on. None lets permutation
        tests choose the fewest that the data need (Kim et al. 2000), as the thesis did.
    weights
        A column in proportion to 1 / variance.
    level, seed
        For those tests: a join that is not there is added with a chance of at most about 1 − `level`.

    Returns
    -------
    Fit
        With profile intervals for the joins, the straight `.segments`, and any permutation `.tests`.

    References
    ----------
    Puckett (2006), M.S. thesis, University of Maryland, chapter 2.

    Examples
    --------
    >>> molts = {"td": [200, 400, 600, 800, 1000, 1500, 2000, 3000], "n": [2, 4, 7, 10, 13, 14, 15, 16]}
    >>> round(float(fit_joinpoint(molts, x="td", y="n").params["join"]))
    1055
    """
    table = as_table(data)
    pair, timed = len(headings_of(table, x)) > 1, duration_column(table, x) is not None
    rows, notes = take_measurements(
        table, {"x": x, "y": y, "weight": weights}, units={"x": "day"} if timed else {}
    )
    notes += unused_counts(table, y, used=[x, weights], weights=True)
    if weights is not None:
        refuse_rows(rows, "weight", weights, rows.weight <= 0, "weights must be above 0")
    count = 1 if n_joins is None else check_count("n_joins", n_joins, at_least=0)
    check_number("n_joins", count, at_most=MOST_JOINS, hint="For more bends than that, fit a smooth curve.")
    distinct = rows.x.nunique()
    room = min(MOST_JOINS, (distinct - 2) // 2, (len(rows) - 3) // 2)
    if count > room:
        raise InputError(
            f"There are {len(rows)} complete rows with {distinct} different values of {x!r}, but a line with "
            f"{counted(count, 'join')} needs at least {2 * count + 3} rows and {2 * count + 2} different "
            "values. Add observations, or lower n_joins."
        )
    if rows.y.nunique() == 1:
        raise InputError(
            f"{y!r} is {rows.y.iloc[0]:g} in every row, so there is no bend to find. Check the column."
        )
    weight = None if weights is None else rows.weight.to_numpy()
    search = JoinSearch(
        rows.x.to_numpy(), rows.y.to_numpy(), np.ones(len(rows)) if weight is None else weight
    )
    tests = None
    if n_joins is None:
        level = check_number("level", level, above=0, at_most=0.995, hint="For 95%, give 0.95.")
        count, tests = _count_joins(search, room, level, random_generator(seed))
    problem = BrokenLine(
        search, count, weight, ("days" if pair else f"{x} (days)" if timed else str(x), str(y))
    )
    theta = problem.optimum(search)
    if tests is None and problem.may_be_straighter(theta):
        notes.append(
            "A line with one join fewer fits nearly as well, so a bend may be chance. "
            "Give n_joins=None to test how many joins there are."
        )
    return JoinpointFit(problem, theta, notes, rows, tests)


def _count_joins(
    search: JoinSearch, most: int, level: float, rng: np.random.Generator
) -> tuple[int, pd.DataFrame]:
    """Test the fewest joins against the most, and drop the loser until one number is left."""
    fewer, more, threshold, tests = 0, most, (1 - level) / most, []  # Bonferroni's threshold
    while fewer < more:
        p = search.permutation_p(fewer, more, PERMUTATIONS, rng)
        tests.append(
            {"joins": fewer, "against": more, "p": p, "threshold": threshold, "rejected": p <= threshold}
        )
        fewer, more = (fewer + 1, more) if p <= threshold else (fewer, more - 1)
    return fewer, pd.DataFrame(tests)


class JoinpointFit(Fit):
    """A `Fit` of a broken line.

    Attributes
    ----------
    tests : DataFrame or None
        With ``n_joins=None``, each permutation test: `joins` against more, its `p`, and whether `rejected`.
    """

    _problem: BrokenLine

    def __init__(
        self,
        problem: BrokenLine,
        theta: Floats,
        warnings: Iterable[str],
        rows: pd.DataFrame,
        tests: pd.DataFrame | None = None,
    ) -> None:
        super().__init__(problem, theta, warnings, rows)
        self.tests = tests
        stretches, few = problem.stretches(self._theta), np.clip(len(rows) // 10, 1, 3)
        for number, chosen in enumerate(stretches, 1):
            # A middle stretch through two rows, like an end one through one, fits them whatever they hold.
            if chosen.sum() <= max(few, 2 if 1 < number < len(stretches) else 1):
                self.warnings.append(
                    f"Segment {number} of the line rests on {name_rows(rows, chosen)} alone, so a slip "
                    "there would make this bend, and could hide the true one. Check the values, and fit "
                    "again without them."
                )

    @property
    def segments(self) -> pd.DataFrame:
        """A row for each straight stretch: its `first` and `last` x, and its own `intercept` and `slope`."""
        changes, joins = self._theta[2:].reshape(2, self._problem.count)
        ends = self._problem.search.values[[0, -1]]
        return pd.DataFrame(
            {
                "first": np.r_[ends[0], joins],
                "last": np.r_[joins, ends[1]],
                "intercept": np.cumsum(np.r_[self._theta[0], -changes * joins]),
                "slope": np.cumsum(self._theta[1 : 2 + joins.size]),
            },
            pd.RangeIndex(1, joins.size + 2, name="segment"),
        )

    def confint(
        self, level: float = 0.95, *, method: str | None = None, n: int = 1000, seed: Seed = None
    ) -> pd.DataFrame:
        """As `Fit.confint`. The default is the profile; with several joins, the slopes have Wald's."""
        problem, critical = self._problem, self._estimate.critical(level)
        if method not in (None, "profile"):
            return super().confint(level, method=method, n=n, seed=seed)
        limits = super().confint(level, method="wald" if problem.count == 1 else method)
        for which in range(problem.count):
            limits.iloc[2 + problem.count + which] = problem.join_limits(self._theta, which, critical)
        if problem.count == 1:
            limits.iloc[:3] = problem.line_limits(self._theta, limits.iloc[3].tolist(), critical)
        return limits

    def _plot(self, ax: "Axes | None", band: str | None, level: float) -> "Figure":
        from ...plots.joinpoint import mark_joins

        figure = super()._plot(ax, band, level)
        problem, critical = self._problem, self._estimate.critical(level)
        limits = [problem.join_limits(self._theta, which, critical) for which in range(problem.count)]
        mark_joins(figure.axes[0] if ax is None else ax, self._theta[2 + problem.count :], limits, level)
        return figure

    def _summary(self) -> tuple[str, list[list[str]], str, list[str]]:
        title, rows, footer, warnings = super()._summary()
        if self._problem.count == 1:
            footer = footer.replace("Wald intervals.", "The intervals are profiles.")
        return title, rows, footer + " Those of joins are profiles." * (self._problem.count > 1), warnings
