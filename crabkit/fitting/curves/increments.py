"""Fitting a growth curve without ages: to animals, or cohorts, that were measured twice."""

from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...core.checks import check_number
from ...core.columns import Table, as_table, number_column
from ...core.errors import InputError, unknown
from ...core.typing import Floats
from ...core.units import spelled
from ...core.water import DAYS_PER_YEAR
from ...io.counts import unused_counts
from ...models.curves.curve import Curve
from ...models.curves.schnute import Schnute
from ...models.curves.starts import Sample
from ..common.dates import as_dates, day_column, day_pair
from ..common.drawing import band_label
from ..common.estimate import Band
from ..common.measurements import take_measurements
from ..common.rows import refuse_rows
from .francis import ERROR_TERMS, Francis
from .problem import CurveProblem
from .request import CurveKind, make_request, read_curve
from .result import CurveFit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def fit_increments(
    model: CurveKind,
    data: Table,
    *,
    before: Hashable = "before",
    after: Hashable = "after",
    elapsed: Hashable = "elapsed",
    by: Hashable | None = None,
    shared: str | Iterable[str] | None = None,
    weights: Hashable | None = None,
    error: str = "additive",
    fixed: Mapping[str, float] | None = None,
    released: Hashable | None = None,
    recaptured: Hashable | None = None,
    bias: bool = False,
    outliers: bool = False,
) -> CurveFit:
    """Fit a growth curve to tag returns, or to the modes of cohorts taken as individuals.

    Each animal joins the curve at its size `before`, and should be of size `after` when `elapsed` years have
    passed. `ck.VonBertalanffy` gives Fabens's method, and `ck.Schnute.case` the five cases of Baker et al.
    (1991); their ε is the fitted model's `epsilon`.

    Increments cannot tell when age 0 is, so t0 or ti is not estimated. Schnute's y1 is held at the smallest
    size, with t1 = 0, and t2 is about the time needed to reach the largest.

    Parameters
    ----------
    model, data, by, shared, weights, fixed
        As for `fit_curve`. The table has a row for each return.
    before, after, elapsed
        Its columns of sizes, and of the time between them: years, or timedeltas.
    released, recaptured
        Columns of dates, or of years with decimals, in place of `elapsed`. A seasonal curve needs them.
    error
        "additive" or "multiplicative" for least squares. "francis" gives a gain the variance
        `error_sd`² + (`growth_cv` × expected gain)², and estimates both unless they are `fixed`.
    bias, outliers
        With "francis", also estimate the mean error of measuring, `bias`, and the `outlier_share`.

    Returns
    -------
    CurveFit
        Its `predict` takes `before` and `elapsed`, and for a seasonal curve the date `released`.

    References
    ----------
    Fabens (1965); Baker, Lafferty & Quinn (1991); Francis (1988), as coded in R's fishmethods.

    Examples
    --------
    >>> import crabkit as ck
    >>> tags = {"before": [40, 60, 90, 120], "after": [95, 139, 128, 165], "elapsed": [0.5, 1, 0.5, 1]}
    >>> fit = ck.fit_increments(ck.VonBertalanffy, tags)
    >>> fit.params.round(2).to_dict()
    {'l_inf': 198.44, 'k': 0.85}
    >>> print(round(fit.predict(before=100, elapsed=1)))
    156
    """
    curve, fixed = read_curve(model, fixed)
    table, is_francis = as_table(data), error == "francis"
    held = _held_terms(error, fixed, curve, weights, {"bias": bias, "outlier_share": outliers})
    if isinstance(elapsed, tuple | list) and len(elapsed) == 2 and released is None:
        released, recaptured = elapsed
    columns = {"before": before, "elapsed": elapsed, "size": after, "weights": weights}
    times = [elapsed] if released is None and recaptured is None else [released, recaptured]
    notes = unused_counts(table, after, used=[before, *times, by, weights], weights=not is_francis)
    if len(times) == 2:
        table = _with_times(table, released, recaptured)
        elapsed = f"{recaptured} - {released}"
        table = table.rename(columns={"_elapsed": elapsed})
        columns |= {"elapsed": elapsed, "released": "_released" if curve.follows_calendar else None}
    elif curve.follows_calendar:
        raise InputError(
            f"{type(curve).__name__} needs the season of each release. Name the columns of dates with "
            "released= and recaptured=, or fit ck.VonBertalanffy."
        )
    units = {"before": "mm", "elapsed": "yr", "size": "mm"}
    rows, sentences = take_measurements(table, columns, {"group": by}, units=units, any_unit=units)
    notes, found = sentences + notes, rows.attrs["units"]
    if found["before"] != found["size"] and not {"before", "size"} & {*rows.attrs["assumed"]}:
        raise InputError(
            f"Column {before!r} says that it is in {spelled(found['before'])}, and {after!r} in "
            f"{spelled(found['size'])}. Put both in one unit, under headings that say so."
        )
    found["before"] = found["size"] = found["before" if "size" in rows.attrs["assumed"] else "size"]
    first, years, last = (rows[role].to_numpy() for role in ("before", "elapsed", "size"))
    refuse_rows(rows, "before", before, first <= 0, "a size must be positive")
    refuse_rows(rows, "elapsed", elapsed, years < 0, "a recapture cannot come before its release")
    if len(rows) > 1 and not years.any():
        raise InputError(f"Column {elapsed!r} is always 0, but growth takes time. Give it in years.")
    origin = {name: getattr(curve, name) for name in curve.age_origin}
    if isinstance(curve, Schnute) and len(rows) > 1:
        start, span = fixed.get("t1", 0.0), float(f"{_walk(first, last, years).span:.2g}")
        origin = {"y1": first.min(), "t1": start, "t2": start + span}
    request = make_request(
        curve, origin | fixed, rows, columns, shared=shared, error="additive" if is_francis else error
    )
    if "elapsed" in rows.attrs["assumed"] and (usual := np.median(years)) > (12 if (years % 1).any() else 4):
        notes.append(
            f"Half of the elapsed times are {usual:g} or more, which looks like "
            f"{'days' if usual > 20 else 'months'}. The fit is right in that unit, but its labels and "
            "simulate take them as years. Divide days by 365.25, or months by 12; or put the unit in the "
            "heading, as in 'elapsed (days)' or 'elapsed (years)'."
        )
    problem = Francis(_Increments(request), held) if is_francis else _Increments(request)
    if problem.df <= 0:
        raise InputError(
            f"There are {len(rows)} usable rows, but Francis's model has {len(problem.parameters)} "
            'parameters here. Add returns, or use error="additive".'
        )
    return _IncrementFit(problem, notes, rows, after)


def _held_terms(
    error: str, fixed: dict[str, float], curve: Curve, weights: Hashable | None, wanted: Mapping[str, bool]
) -> dict[str, float]:
    """The terms of Francis's model that are not estimated. Those that the user fixed leave `fixed`."""
    if error not in ("additive", "multiplicative", "francis"):
        raise unknown("kind of error", error, ["additive", "multiplicative", "francis"])
    if error != "francis":
        if any(wanted.values()):
            raise InputError('bias= and outliers= belong to Francis\'s model. Give error="francis" too.')
        return {}
    if weights is not None:
        raise InputError("Francis's model gives each return its own variance, so it takes no weights=.")
    held = {name: 0.0 for name, is_wanted in wanted.items() if not is_wanted}
    for name, term in ERROR_TERMS.items():
        if hasattr(curve, name) and name not in held:
            raise InputError(
                f"Francis's model has a parameter {name}, and so has this curve. Rename the curve's."
            )
        if name in fixed and not hasattr(curve, name):
            held[name] = check_number(name, fixed.pop(name), at_least=term.low, at_most=term.high)
    if held.get("error_sd") == held.get("growth_cv") == 0:
        raise InputError("With error_sd and growth_cv both 0, gains could not scatter. Leave one to the fit.")
    return held


def _with_times(table: pd.DataFrame, released: Hashable | None, recaptured: Hashable | None) -> pd.DataFrame:
    """The table with the years at liberty, and the time of each release as a share of its year."""
    if released is None or recaptured is None:
        raise InputError("Give both released= and recaptured=, or else elapsed=.")
    first, last, dated = day_pair(table, released, recaptured)
    if dated:
        return table.assign(_elapsed=pd.to_timedelta(last - first, "D"), _released=_time_of_year(first))
    first, last = (number_column(table, name).to_numpy() for name in (released, recaptured))
    if (usual := np.nanmedian(last - first)) > 20:
        raise InputError(
            f"{released!r} and {recaptured!r} are taken as years, such as 2002.54, but differ by "
            f"about {usual:g}. Give dates, or divide days since a 1 January by 365.25."
        )
    return table.assign(_elapsed=last - first, _released=first % 1)


def _time_of_year(days: ArrayLike) -> Floats:
    return (as_dates(np.asarray(days)).day_of_year.to_numpy(float) - 1) / DAYS_PER_YEAR


def _walk(before: Floats, after: Floats, years: Floats) -> Sample:
    """Rough sizes at age: walk from the smallest size to the largest at the growth rate seen at each."""
    sizes = np.linspace(before.min(), max(np.median(after), np.quantile(after, 0.95), 1.1 * before.min()), 12)
    middles = (before + after) / 2
    near = np.exp(-(((middles - sizes[:, None]) / (np.ptp(middles) / 4 or np.inf)) ** 2).clip(max=50) / 2)
    slowest = max(np.abs(after - before).sum(), 1e-6 * before.sum()) / (years.sum() or 1.0) / 10
    rates = np.fmax(near @ (after - before) / (near @ years + 1e-300), slowest)
    ages = np.concatenate([[0], np.cumsum(np.diff(sizes) * 2 / (rates[1:] + rates[:-1]))])
    return Sample(ages, sizes, np.ones(len(sizes)))


class _Increments(CurveProblem):
    about = "increments"

    def observe(self, curve: Curve, x: Mapping[str, Floats]) -> Floats:
        season = (1 + x["released"] % 1 * DAYS_PER_YEAR,) if curve.follows_calendar else ()
        return curve.size_after(x["before"], x["elapsed"], *season)

    def encode(self, name: str, value: ArrayLike) -> ArrayLike:
        if name != "released" or np.asarray(value).dtype.kind in "iuf":
            return super().encode(name, value)
        days = day_column(pd.DataFrame({name: np.ravel(value)}), name)[0]
        return _time_of_year(days).reshape(np.shape(value))

    def sketch(self) -> Sample:
        return _walk(self.x["before"], self.observed, self.x["elapsed"])

    def _broadcasts(self) -> bool:
        # Without a closed form the curve is inverted numerically, one set of values at a time.
        return type(self.curve).size_after is not Curve.size_after and super()._broadcasts()


class _IncrementFit(CurveFit):
    def _band(self, x: Mapping[str, Floats], kind: str | None, level: float) -> Band:
        if kind != "prediction" or not isinstance(self._problem, Francis):
            return super()._band(x, kind, level)
        fitted, _, upper = super()._band(x, "confidence", level)
        sd = self._problem.sd(self._theta, fitted, x["before"])
        half = np.hypot(upper - fitted, self._estimate.critical(level) * sd)
        return fitted, fitted - half, fitted + half

    def _plot(self, ax: "Axes | None", band: str | None, level: float) -> "Figure":
        """The gain over the median time at liberty. Each point is the line plus that animal's residual."""
        from ...plots.fits import Series, fit_plot

        problem = self._problem
        before, years = problem.x["before"], float(np.median(problem.x["elapsed"][problem.x["elapsed"] > 0]))
        common = {**problem.x, "elapsed": np.full(len(before), years)}
        if "released" in common:  # a whole year has every season
            common["elapsed"] = np.full(len(before), years := 1.0)
        expected, at_common = (
            problem.link.apply(problem.predict(self._theta, **x)) for x in (problem.x, common)
        )
        misses = problem.link.apply(problem.observed) - expected
        if isinstance(problem, Francis):  # whose scatter depends on the time at liberty
            misses = self.residuals * problem.sd(self._theta, at_common, before)
        gain = problem.link.invert(at_common + misses) - before
        groups, series = problem.x.get("group", np.zeros(len(before))), []
        for code in np.unique(groups):
            rows = groups == code
            grid = np.linspace(before[rows].min(), before[rows].max(), 200)
            x = {name: np.full(200, values[rows][0]) for name, values in common.items()} | {"before": grid}
            lines = (each - grid for each in self._band(x, band, level))
            series.append(
                Series(
                    str(problem.groups[int(code)]) if problem.groups else "",
                    before[rows],
                    gain[rows],
                    grid,
                    *lines,
                )
            )
        time, size = (problem.request.units[unit] for unit in ("yr", "mm"))
        span = f"{years:.3g} {spelled(time) if years != 1 else spelled(time)[:-1]}"
        span = f"{years * DAYS_PER_YEAR:.0f} days" if years < 0.5 and time == "yr" else span
        span += f" ({size})" if problem.x_label == "before" or size != "mm" else ""
        about = band_label(problem, band, level)
        return fit_plot(series, problem.x_label, f"Gain in {span}", problem.title, about, problem.color, ax)
