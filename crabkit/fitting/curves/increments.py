"""Fitting a growth curve without ages: to animals, or cohorts, that were measured twice."""

from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.columns import take_columns
from ...core.errors import InputError
from ...core.typing import Floats
from ...models.curves.curve import Curve
from ...models.curves.schnute import Schnute
from ...models.curves.starts import Sample
from ..common.drawing import band_label
from ..common.rows import refuse_rows
from .at_age import CurveFit
from .problem import CurveProblem
from .request import make_request, read_curve

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def fit_increments(
    model: Any,
    data: Any,
    *,
    before: Hashable = "before",
    after: Hashable = "after",
    elapsed: Hashable = "elapsed",
    by: Hashable | None = None,
    shared: str | Iterable[str] | None = None,
    weights: Hashable | None = None,
    error: str = "additive",
    fixed: Mapping[str, float] | None = None,
) -> CurveFit:
    """Fit a growth curve to tag returns, or to the modes of cohorts taken as individuals.

    Each animal joins the curve at its size `before`, and should be of size `after` when `elapsed` years have
    passed. `ck.VonBertalanffy` gives Fabens's method, and `ck.Schnute.case` the five cases of Baker et al.
    (1991); their ε is the fitted model's `epsilon`. The other arguments are those of `fit_curve`.

    Increments cannot tell when age 0 is, so t0 or ti is not estimated. Schnute's y1 is held at the smallest
    size, with t1 = 0, and t2 is about the time needed to reach the largest.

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
    columns = {"before": before, "elapsed": elapsed, "size": after, "weights": weights}
    rows, notes = take_columns(data, columns, {"group": by})
    first, years, last = (rows[role].to_numpy() for role in ("before", "elapsed", "size"))
    refuse_rows(rows, "before", before, first <= 0, "a size must be positive")
    refuse_rows(rows, "elapsed", elapsed, years < 0, "a recapture cannot come before its release")
    if len(rows) > 1 and not years.any():
        raise InputError(f"Column {elapsed!r} is always 0, but growth takes time. Give it in years.")
    origin = {name: getattr(curve, name) for name in curve._origin}
    if isinstance(curve, Schnute) and len(rows) > 1:
        start, span = fixed.get("t1", 0.0), float(f"{_walk(first, last, years).span:.2g}")
        origin = {"y1": first.min(), "t1": start, "t2": start + span}
    request = make_request(curve, origin | fixed, rows, columns, shared=shared, error=error)
    if np.median(years) > 20:
        notes.append(
            f"Half of the elapsed times are above {np.median(years):g}, which looks like days. The fit is "
            "right in that unit, but simulate takes rates as per year. If so, divide them by 365.25."
        )
    return _IncrementFit(_Increments(request), notes, rows)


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
        return curve._after(x["before"], x["elapsed"])

    def sketch(self) -> Sample:
        return _walk(self.x["before"], self.observed, self.x["elapsed"])

    def _broadcasts(self) -> bool:
        return self.is_ours  # any other curve is inverted numerically, one set of values at a time


class _IncrementFit(CurveFit):
    def _plot(self, ax: "Axes | None", band: str | None, level: float) -> "Figure":
        """The gain over the median time at liberty. Each point is the line plus that animal's residual."""
        from ...plots.fits import Series, fit_plot

        problem = self._problem
        before, years = problem.x["before"], float(np.median(problem.x["elapsed"][problem.x["elapsed"] > 0]))
        common = {**problem.x, "elapsed": np.full(len(before), years)}
        expected, at_common = (
            problem.link.apply(problem.predict(self._theta, **x)) for x in (problem.x, common)
        )
        gain = problem.link.invert(at_common + problem.target - expected) - before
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
        span = f"{years * 365.25:.0f} days" if years < 0.5 else f"{years:.3g} years"
        span += " (mm)" if problem.x_label == "before" else ""  # the kit's own column is in the kit's unit
        about = band_label(problem, band, level)
        return fit_plot(series, problem.x_label, f"Gain in {span}", problem.title, about, problem.color, ax)
