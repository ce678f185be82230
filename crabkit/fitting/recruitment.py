"""When half of a cohort is legal, from samples of measured crabs: logistic regression."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from ..core.checks import check_number, check_widths
from ..core.columns import as_table, number_column, take_columns
from ..core.errors import InputError
from ..core.typing import Bools, Floats
from ..models.seasons import Sector, calendar_day
from .common.dates import EPOCH, as_dates, day_column, days_since
from .common.drawing import band_label
from .common.free import FreeParameter
from .common.problem import Link, Problem
from .common.result import Fit
from .common.rows import refuse_rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_QUARTILES = np.log(9)  # the logit rises by this much from 25% to 75%
_DAY = pd.Timedelta(days=1)


def fit_recruitment(
    data: Any,
    *,
    size: Hashable = "width",
    x: Hashable,
    limit: float | Sector = 127,
    date: Hashable | None = None,
) -> "RecruitmentFit":
    """The date, age or degree-days at which half of a cohort has reached a size limit.

        share legal = 1 / (1 + e^(−ln 9 · (x − midpoint) / spread))

    `midpoint` is the x at 50%, and `spread` the distance from 25% to 75%. Each crab is one observation.

    Parameters
    ----------
    data
        A row for each crab measured, from one cohort.
    size
        The column of widths in mm.
    x
        The column of ages, degree-days or dates. Dates are counted as days of the first sample's year, and
        the fit's `.date` is the midpoint as a date.
    limit
        A width in mm, or a sector whose limits change with the date, such as ``ck.Fishery().sector("hard")``.
    date
        The column of dates, needed only if `limit` is a sector and `x` is something else.

    Examples
    --------
    >>> import crabkit as ck
    >>> pond = ck.datasets.load("synthetic_pond_instars").query("cohort == 1")
    >>> print(f"{ck.fit_recruitment(pond, size='width', x='date', limit=82.5).date:%B %Y}")
    August 2003
    """
    table = as_table(data)
    days, dated = day_column(table, x)
    if dated and date is None:
        date = x
    table = table.assign(_x=days.to_numpy() if dated else number_column(table, x).to_numpy())
    if isinstance(limit, Sector):
        days, are_dates = (days, False) if date is None else day_column(table, date)
        if not are_dates:
            raise InputError(
                f"The limit of the {limit.name!r} sector depends on the day. Name a column of dates as date=."
            )
        table["_day"] = days.to_numpy()
    rows, notes = take_columns(
        table, {"size": size, "x": "_x", "day": "_day" if isinstance(limit, Sector) else None}
    )
    refuse_rows(rows, "size", size, rows["size"] <= 0, "a width must be a positive number of mm")
    widths = check_widths(f"Column {size!r}", rows["size"])
    if not len(rows):
        raise InputError(f"No row has both {size!r} and {x!r}. Give a row for each crab measured.")
    if not isinstance(limit, Sector):
        legal = widths >= check_number("limit", limit, above=0, hint="Or give fishery.sector('hard').")
    else:
        legal = widths >= limit._calendar().size_limit[calendar_day(as_dates(rows["day"]))]
    origin, along = None, rows["x"].to_numpy()
    if dated:
        origin = pd.Timestamp(as_dates(along.min()).year, 1, 1) - _DAY
        along = along - (origin - EPOCH).days
    problem = _Logistic(along, legal, str(x), origin)
    theta = problem.maximize(np.zeros(2))
    if not along.min() <= theta[0] <= along.max():
        notes.append(
            f"The midpoint lies outside the samples, which run from {problem.text(along.min())} to "
            f"{problem.text(along.max())}. It is an extrapolation, and it knows nothing of winter."
        )
    return RecruitmentFit(problem, theta, notes)


class _Logistic(Problem):
    title = "Recruitment: the share of crabs that are legal"
    interval = "profile"
    broadcasts = True
    link = Link(logit, expit)

    def __init__(self, x: Floats, legal: Bools, name: str, origin: pd.Timestamp | None) -> None:
        self.x, self.observed, self.n = {"x": x}, legal.astype(float), len(x)
        self.name, self.origin = name, origin
        scale = float(np.ptp(x)) or 1.0
        unit = "" if origin is None else "days"
        when = name if origin is None else f"day of {origin.year + 1}"
        self.parameters = {
            "midpoint": FreeParameter(scale=scale, unit=unit, meaning=f"{when} at which 50% are legal"),
            "spread": FreeParameter(0, open=True, scale=scale, unit=unit, meaning="from 25% to 75% legal"),
        }

    def _logit(self, theta: Floats, x: Floats) -> Floats:
        return _QUARTILES * (x - theta[0]) / theta[1]

    def predict(self, theta: Floats, x: Floats) -> Floats:
        return self.link.invert(self._logit(theta, x))

    def loglik(self, theta: Floats) -> float:
        logit = self._logit(theta, self.x["x"])
        return float(self.observed @ logit - np.logaddexp(0, logit).sum())

    def maximize(self, start: Floats, held: int | None = None) -> Floats:
        if held is not None:
            return super().maximize(start, held)
        from statsmodels.discrete.discrete_model import Logit

        x = self.x["x"]
        self._check_overlap(x[self.observed == 0], x[self.observed == 1])
        design = np.column_stack([np.ones(self.n), (x - x.mean()) / x.std()])
        with np.errstate(over="ignore"):
            intercept, slope = Logit(self.observed, design).fit(disp=False, maxiter=100).params
        return np.array([x.mean() - x.std() * intercept / slope, _QUARTILES * x.std() / slope])

    def _check_overlap(self, short: Floats, legal: Floats) -> None:
        """A rising curve has a best fit only if legal crabs come later on average, but not all of them."""
        if not (short.size and legal.size):
            which, when = ("No", "after the last") if short.size else ("Every", "before the first")
            raise InputError(
                f"{which} crab is legal, so half were legal {when} sample. Check the limit and that widths "
                "are in mm, or add samples from that time."
            )
        if legal.mean() <= short.mean() + 1e-9 * np.ptp(self.x["x"]):
            raise InputError(
                f"The share that is legal does not rise with {self.name!r}, so there is no midpoint. Give "
                "samples of one cohort from several times."
            )
        if short.max() <= legal.min():
            raise InputError(
                f"The last short crab was seen at {self.text(short.max())} and the first legal one at "
                f"{self.text(legal.min())}. The midpoint is about there, but a curve needs at least two "
                "samples that hold both kinds. Add samples near that time."
            )

    def text(self, x: float) -> str:
        """A value of x as the user wrote it."""
        return f"{x:.4g}" if self.origin is None else f"{self.origin + round(x) * _DAY:%Y-%m-%d}"

    def encode(self, name: str, value: Any) -> Any:
        return days_since(self.origin, value)

    def resample(self, theta: Floats, rng: np.random.Generator) -> "_Logistic":
        x = self.x["x"]
        return _Logistic(x, rng.random(self.n) < self.predict(theta, x), self.name, self.origin)


class RecruitmentFit(Fit):
    """A fit of `fit_recruitment`."""

    _problem: _Logistic

    @property
    def date(self) -> pd.Timestamp:
        """The day on which half are legal, if the fit was against dates."""
        if self._problem.origin is None:
            raise InputError(
                f"This fit is against {self._problem.name!r}, so it has no date. Read params['midpoint'], or "
                "fit again with a column of dates as x."
            )
        return self._problem.origin + np.round(self.params["midpoint"]) * _DAY

    def _plot(self, ax: "Axes | None", band: str | None, level: float) -> "Figure":
        from ..plots.fits import Series, fit_plot

        problem = self._problem
        # A dot for each sample, or for each of 20 slices if nearly every crab has its own x.
        x = problem.x["x"]
        starts = np.unique(
            x if len(np.unique(x)) <= 40 else np.quantile(x, np.arange(20) / 20, method="lower")
        )
        sample = np.searchsorted(starts, x, side="right") - 1
        at, share = (np.bincount(sample, each) / np.bincount(sample) for each in (x, problem.observed))
        grid = np.linspace(x.min(), x.max(), 200)
        series = Series("", at, share, grid, *self._band({"x": grid}, band, level))
        name = problem.name if problem.origin is None else f"Day of {problem.origin.year + 1}"
        about = band_label(problem, band, level)
        return fit_plot([series], name, "Share that is legal", problem.title, about, None, ax)

    def _summary(self) -> tuple[str, list[list[str]], str, list[str]]:
        title, rows, footer, warnings = super()._summary()
        if self._problem.origin is not None and pd.notna(self.date):
            footer = f"Half are legal on {self.date.day} {self.date:%B %Y}. {footer}"
        return title, rows, footer, warnings
