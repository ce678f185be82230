"""When half of a cohort is legal, from samples of measured crabs: logistic regression."""

from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core.checks import check_number
from ..core.columns import Table, find_column, number_column, take_columns
from ..core.errors import InputError
from ..core.typing import Floats
from ..core.units import as_duration, stated_unit
from ..io.frequencies import HEADING, read_sizes
from ..models.seasons import Sector, calendar, calendar_day
from .common.dates import EPOCH, as_dates, day_column, days_since, duration_column, time_codes
from .common.drawing import band_label
from .common.free import FreeParameter
from .common.measurements import fractional_counts, zero_times
from .common.rows import name_rows
from .common.samples import size_notes
from .logistic import Logistic, ShareFit, lone_overlap

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

LIMIT = 127  # mm; Maryland's for hard crabs
_QUARTILES = np.log(9)  # the logit rises by this much from 25% to 75%
_DAY = pd.Timedelta(days=1)


def fit_recruitment(
    data: Table,
    *,
    size: Hashable = "width",
    x: Hashable,
    limit: float | Sector = LIMIT,
    date: Hashable | None = None,
) -> "RecruitmentFit":
    """The date, age or degree-days at which half of a cohort has reached a size limit.

        share legal = 1 / (1 + e^(−ln 9 · (x − midpoint) / spread))

    `midpoint` is the x at 50%, and `spread` the distance from 25% to 75%. Each crab is one observation.

    Parameters
    ----------
    data
        A row for each crab measured, or counts by size, from one cohort.
    size
        The column of widths in mm.
    x
        The column of ages, degree-days or dates. Dates are counted as days of the first sample's year, and
        the fit's `.date` is the midpoint as a date. Timedeltas, or a pair of columns of dates, count as days.
    limit
        A width, in the unit of `size`; or a sector whose limits change with the date, such as
        ``ck.Fishery().sector("hard")``.
    date
        The column of dates, needed only if `limit` is a sector and `x` is something else.

    Returns
    -------
    Fit
        With `midpoint` and `spread`. ``.predict(x)`` is the share that is legal.

    References
    ----------
    Puckett (2006), M.S. thesis, University of Maryland, chapter 2.

    Examples
    --------
    >>> import crabkit as ck
    >>> pond = ck.datasets.load("synthetic_pond_instars").query("cohort == 1")
    >>> print(f"{ck.fit_recruitment(pond, size='width', x='date', limit=82.5).date:%B %Y}")
    August 2003
    """
    pair = list(x) if isinstance(x, tuple | list) else []
    measured = read_sizes(data, size, keep=[*pair, x, date])
    labels = measured.labels
    if x == "date" and HEADING in labels and x not in labels:  # a column of counts for each date
        labels = labels.rename(columns={HEADING: x})
    along, dated, unit = _read_x(labels, x)
    columns = {**measured.rows, "x": along, "too_large": np.full(len(labels), np.inf)}
    if isinstance(limit, Sector):
        columns["limit"], columns["too_large"] = _limits_by_date(
            limit, labels, x if dated and date is None else date
        )
    else:
        hint = "Or give fishery.sector('hard')."
        columns["limit"] = np.full(len(labels), check_number("limit", limit, above=0, hint=hint))
    rows = pd.DataFrame({name: np.asarray(values) for name, values in columns.items()}, labels.index)
    rows = rows[(rows["count"] > 0) | rows["size"].isna()]
    split = (rows["lower"] < rows["limit"]) & (rows["limit"] < rows["upper"]) & (measured.rounding is None)
    notes = [note for note in size_notes(measured) if "missing" not in note]
    if isinstance(limit, Sector) or limit == LIMIT:  # any other limit is the user's, in the widths' own unit
        notes += measured.unit_warnings()
    if split.any():
        notes.append(
            f"The limit falls inside the size class of {name_rows(rows, split)}, which goes by its middle."
        )
    rows["legal"] = (rows["limit"] <= rows["size"]) & (rows["size"] < rows["too_large"])
    rows, missing = take_columns(rows, {name: name for name in ("size", "x", "limit", "legal", "count")})
    if not len(rows):
        raise InputError(f"No row has both {size!r} and {x!r}. Give a row for each crab measured.")
    origin, along, count = None, rows["x"].to_numpy(), rows["count"].to_numpy()
    if dated:
        origin = pd.Timestamp(as_dates(along.min()).year, 1, 1) - _DAY
        along = along - (origin - EPOCH).days
    legal = rows["legal"].to_numpy() * count
    problem = _Legal(along, legal, count, "days" if pair else str(x), unit, origin)
    notes += fractional_counts(count) + ([] if dated else time_codes(rows["x"], x))
    notes += zero_times(rows, x, along, rows["size"].to_numpy())
    try:
        theta = problem.fit()
    except InputError as error:  # a code or a unit that has been noticed may be its cause
        raise InputError(" ".join([str(error), *notes])) from None
    notes += _warnings(problem, theta, rows)
    if not along.min() <= theta[0] <= along.max():
        notes.append(
            f"The midpoint lies outside the samples, which run from {problem.text(along.min())} to "
            f"{problem.text(along.max())}. It is an extrapolation, and it knows nothing of winter."
        )
    return RecruitmentFit(problem, theta, missing + notes, rows.index)


def _warnings(problem: "_Legal", theta: Floats, rows: pd.DataFrame) -> list[str]:
    """Sentences about a curve that a few crabs decide, or that the crabs hardly show."""
    notes = []
    if (lone := lone_overlap(problem.along, problem.yes, problem.total - problem.yes)).any():
        notes.append(
            f"Short and legal crabs overlap in time only through {name_rows(rows, lone)}, so the spread "
            "rests on one crab. Check it, and add samples near the midpoint."
        )
    if not problem.clearly_rises(theta):
        notes.append(
            "The share that is legal does not clearly rise, so these crabs cannot determine the midpoint. "
            "Add earlier and later samples."
        )
    if (odd := problem.ruled_out(theta)).any():
        notes.append(
            f"The curve all but rules out a crab of the width in {name_rows(rows, odd)} at that time, and "
            f"such crabs flatten it. Check the widths and {problem.name!r}, and that they are of one cohort."
        )
    return notes


def _read_x(table: pd.DataFrame, x: Hashable) -> tuple[Floats, bool, str]:
    """A number for every row, whether they are dates, and their unit if it is known."""
    if (duration := duration_column(table, x)) is not None:
        return duration, False, "days"
    days, dated = day_column(table, x)
    if dated:
        return days.to_numpy(), True, "days"
    return number_column(table, x).to_numpy(), False, stated_unit(table, find_column(table, x), "day") or ""


def _limits_by_date(sector: Sector, table: pd.DataFrame, date: Hashable) -> Floats:
    """The size limit on each row's date, and the top of any slot; NaN where it has no date."""
    if date is None or not (column := day_column(table, date))[1]:
        raise InputError(
            f"The limit of the {sector.name!r} sector depends on the day. Name a column of dates as date=."
        )
    days, rules = column[0], calendar(sector)
    limits = np.array([rules.size_limit, rules.too_large])[:, calendar_day(as_dates(days.fillna(0)))]
    return np.where(days.isna(), np.nan, limits)


class _Legal(Logistic):
    title = "Recruitment: the share of crabs that are legal"
    y_label = "Share that is legal"

    def __init__(
        self, x: Floats, legal: Floats, total: Floats, name: str, unit: str, origin: pd.Timestamp | None
    ) -> None:
        super().__init__("x", x, legal, total)
        self.name, self.origin = name, origin
        self.x_label = name if origin is None else f"Day of {origin.year + 1}"
        scale, when = float(np.ptp(x)) or 1.0, name if origin is None else self.x_label.lower()
        self.parameters = {
            "midpoint": FreeParameter(scale=scale, unit=unit, meaning=f"{when} at which 50% are legal"),
            "spread": FreeParameter(0, open=True, scale=scale, unit=unit, meaning="from 25% to 75% legal"),
        }

    def line(self, theta: Floats) -> tuple[float, float]:
        return theta[0], _QUARTILES / theta[1]

    def parameters_of(self, midpoint: float, slope: float) -> Floats:
        return np.array([midpoint, _QUARTILES / slope])

    def check(self) -> None:
        short, legal = self.kinds()
        if not (short.size and legal.size):
            which, when = ("No", "after the last") if short.size else ("Every", "before the first")
            raise InputError(
                f"{which} crab is legal, so half were legal {when} sample. Check the limit and that widths "
                "are in mm, or add samples from that time."
            )
        if not self.rises():
            raise InputError(
                f"The share that is legal does not rise with {self.name!r}, so there is no midpoint. Give "
                "samples of one cohort from several times."
            )
        if short[-1] <= legal[0]:
            raise InputError(
                f"The last short crab was seen at {self.text(short[-1])} and the first legal one at "
                f"{self.text(legal[0])}. The midpoint is about there, but a curve needs at least two "
                "samples that hold both kinds. Add samples near that time."
            )

    def text(self, x: float) -> str:
        """A value of x as the user wrote it."""
        return f"{x:.4g}" if self.origin is None else f"{self.origin + round(x) * _DAY:%Y-%m-%d}"

    def encode(self, name: str, value: ArrayLike) -> ArrayLike:
        unit = self.parameters["midpoint"].unit.removesuffix("s") or {"age": "yr"}.get(self.name.casefold())
        if (duration := as_duration(value, unit or "day")) is not None and unit is None:
            raise InputError(
                f"Column {self.name!r} states no unit of time, so a timedelta cannot be put in it. Give "
                "numbers like that column's."
            )
        return days_since(self.origin, value) if duration is None else duration


class RecruitmentFit(ShareFit):
    """A fit of `fit_recruitment`."""

    _problem: _Legal

    def __init__(self, problem: _Legal, theta: Floats, warnings: list[str], rows: pd.Index) -> None:
        super().__init__(problem, theta, warnings)
        self._rows = rows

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
        from ..plots.fits import fit_plot

        problem = self._problem
        series, about = self._series(problem.yes, band, level), band_label(problem, band, level)
        return fit_plot(series, problem.x_label, problem.y_label, problem.title, about, None, ax)

    def _summary(self) -> tuple[str, list[list[str]], str, list[str]]:
        title, rows, footer, warnings = super()._summary()
        if self._problem.origin is not None and pd.notna(self.date):
            footer = f"Half are legal on {self.date.day} {self.date:%B %Y}. {footer}"
        return title, rows, footer, warnings
