"""The one kind of result that every fit returns."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...core.checks import check_array
from ...core.errors import InputError, collect_warnings, listing, warn
from ...core.typing import Floats
from .drawing import band_label, draw_lines, draw_residuals
from .estimate import Band, Estimate
from .influence import row_warnings
from .inputs import read_inputs
from .intervals import Seed, bootstrap, confidence_limits, tells_of_short_intervals
from .problem import Problem
from .report import as_html, as_text, number

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Fit:
    """Estimates with their uncertainty. Every `fit_…` function returns one; do not make it yourself.

    Attributes
    ----------
    params, stderr : Series
        The estimates and their standard errors. One that the data cannot determine is NaN.
    loglik, aic, aicc : float
        The maximum log-likelihood and Akaike's criteria. An error variance counts as a parameter.
    n : int
        The number of observations used.
    """

    def __init__(
        self, problem: Problem, theta: Floats, warnings: Iterable[str] = (), rows: pd.DataFrame | None = None
    ) -> None:
        self._estimate = estimate = Estimate(problem, theta)
        self._problem, self._theta, k = problem, estimate.theta, estimate.k
        self.n, self._rows = problem.n, None if rows is None else rows.index
        self.loglik = float(problem.loglik(self._theta))
        self.aic, spare = 2 * k - 2 * self.loglik, self.n - k - 1
        self.aicc = self.aic + (2 * k * (k + 1) / spare if spare > 0 else math.inf)
        self._notes, self._table = list(warnings), rows

    @cached_property
    def warnings(self) -> list[str]:
        """What to know before trusting the fit. The rows are examined when this is first read."""
        return self._examine()

    def _examine(self) -> list[str]:
        strays = [] if self._table is None else row_warnings(self._estimate, self._table)
        return [*self._notes, *strays, *self._estimate.warnings]

    @property
    def params(self) -> pd.Series:
        """The estimates."""
        return pd.Series(
            np.where(self._estimate.withheld, np.nan, self._theta), self._estimate.names, name="estimate"
        )

    @property
    def stderr(self) -> pd.Series:
        """The standard errors of the estimates."""
        return pd.Series(self._estimate.stderr, self._estimate.names, name="stderr", copy=True)

    @property
    def correlation(self) -> pd.DataFrame:
        """The correlations between the estimates. Near ±1, the data can hardly tell two of them apart."""
        matrix = self._estimate.covariance / np.outer(self._estimate.stderr, self._estimate.stderr)
        return pd.DataFrame(matrix, self._estimate.names, self._estimate.names)

    @property
    def sigma(self) -> float:
        """The residual standard deviation of a least-squares fit; of logarithms, if errors multiply."""
        return self._problem.scatter(self._theta)

    @property
    def residuals(self) -> Floats:
        """Observed minus fitted for each row used, on the scale of the errors, times √weight."""
        return self._problem.residuals(self._theta)

    @property
    def residuals_by_row(self) -> pd.Series:
        """The `residuals` under the index of the table, so that ``data.assign(miss=...)`` lines them up."""
        residuals = self.residuals
        if self._rows is None or len(self._rows) != len(residuals):
            raise InputError("This fit's residuals do not belong to single rows of a table. Use .residuals.")
        return pd.Series(residuals, self._rows, name="residual")

    @property
    def model(self) -> Any:
        """The fitted model, ready for `simulate`; a dict of them for groups; None if the method has none."""
        model = self._problem.model(self._theta)
        if model is not None and (names := listing(self._stand_ins())):
            warn(
                f"The data do not determine {names}. This model "
                "holds stand-in values that describe the data, but mean nothing alone or beyond the data."
            )
        return model

    def _stand_ins(self) -> list[str]:
        """The parameters of the model that the data do not determine."""
        return np.array(self._estimate.names)[self._estimate.undetermined].tolist()

    def predict(self, *at: ArrayLike, **named: ArrayLike) -> Any:
        """The fitted value at given inputs, such as ages. With none, at the rows of the data."""
        x = read_inputs(self._problem, at, named)
        flat = {name: np.ravel(values) for name, values in x.items()}
        values = np.asarray(self._problem.predict(self._theta, **flat))
        return values.reshape(np.shape(next(iter(x.values()), values)))[()]

    def band(
        self, *at: ArrayLike, kind: str = "confidence", level: float = 0.95, **named: ArrayLike
    ) -> pd.DataFrame:
        """Predictions with `lower` and `upper` limits, by the delta method.

        A "confidence" band is for the mean, and a "prediction" band for one more animal (of weight 1).
        """
        x = {name: np.ravel(values) for name, values in read_inputs(self._problem, at, named).items()}
        return self._band_table(x, *self._band(x, kind, level))

    def _band_table(self, x: Mapping[str, Any], fitted: Floats, lower: Floats, upper: Floats) -> pd.DataFrame:
        if groups := self._problem.groups:
            x = {**x, "group": [groups[int(code)] for code in x["group"]]}
        return pd.DataFrame({**x, "fitted": fitted, "lower": lower, "upper": upper})

    def _band(self, x: Mapping[str, Floats], kind: str | None, level: float) -> Band:
        return self._estimate.band(x, kind, level)

    def derive(self, quantity: Callable[[Any], ArrayLike], *, level: float = 0.95) -> pd.Series:
        """The estimate, standard error and limits of any number that follows from the fit (delta method).

        `quantity` is given the fitted model, or `params` if there is none, as in
        ``fit.derive(lambda curve: curve.age_at(127))``. The limits are Wald's, so it warns if the fit says
        that its intervals run short.
        """

        def value(theta: Floats) -> Floats:
            model = self._problem.model(theta)
            found = check_array(
                "quantity", quantity(pd.Series(theta, self._estimate.names) if model is None else model)
            )
            if found.size != 1:
                raise InputError(
                    f"quantity gave {found.size} numbers, but it must give one. Derive each alone."
                )
            return found.ravel()

        estimate = value(self._theta).item()
        with collect_warnings():
            stderr = math.sqrt(
                self._estimate.variance(lambda thetas: np.array([value(t) for t in thetas])).item()
            )
        if self._estimate.undetermined.any():
            # A loose parameter has no variance of its own, so what rests on it would look exact.
            warn("The fit has undetermined parameters. Trust this quantity only if it lies within the data.")
        elif any(map(tells_of_short_intervals, self.warnings)):
            warn(
                "This fit warns that its intervals can be too narrow (see its .warnings). So can this one, "
                "which is the estimate ± t standard errors: the true uncertainty may be greater."
            )
        half = self._estimate.critical(level) * stderr
        values = [estimate, stderr, estimate - half, estimate + half]
        return pd.Series(values, ["estimate", "stderr", "lower", "upper"])

    def confint(
        self, level: float = 0.95, *, method: str | None = None, n: int = 1000, seed: Seed = None
    ) -> pd.DataFrame:
        """The `lower` and `upper` confidence limit of each parameter.

        Parameters
        ----------
        method
            "wald" (the usual default) is the estimate ± t standard errors. "profile" follows the likelihood,
            so it can be lopsided, or infinite on a side where the data set no limit; prefer it for small
            samples. "bootstrap" takes percentiles of `n` replicates, drawn with `seed`, and widens them for
            bias and for a small sample.
        """
        limits = confidence_limits(self._estimate, level, method or self._problem.interval, n, seed)
        return pd.DataFrame(limits, self._estimate.names, ["lower", "upper"])

    def bootstrap(self, n: int = 1000, *, seed: Seed = None) -> pd.DataFrame:
        """The estimates from `n` resampled data sets, a row each. The same `seed` gives the same rows."""
        rows = bootstrap(self._estimate, n, seed)
        return pd.DataFrame(rows, columns=self._estimate.names).rename_axis("replicate")

    def table(self, level: float = 0.95, **options: Any) -> pd.DataFrame:
        """A row for each parameter: estimate, standard error, limits and unit. Options are `confint`'s."""
        table = pd.concat([self.params, self.stderr, self.confint(level, **options)], axis=1)
        return table.assign(unit=[each.unit for each in self._problem.parameters.values()]).rename_axis(
            "parameter"
        )

    def plot(
        self, ax: "Axes | None" = None, *, band: str | None = "confidence", level: float = 0.95
    ) -> "Figure":
        """The data and the fit, with a "confidence" band, a "prediction" band or None."""
        return self._plot(ax, band, level)

    def _plot(self, ax: "Axes | None", band: str | None, level: float) -> "Figure":
        about = band_label(self._problem, band, level)
        return draw_lines(self._problem, lambda x: self._band(x, band, level), about, ax)

    def plot_residuals(self, ax: "Axes | None" = None) -> "Figure":
        """The residuals. A bend means the wrong shape; a funnel means the wrong kind of error."""
        return draw_residuals(self._problem, self.residuals, ax)

    def _summary(self) -> tuple[str, list[list[str]], str, list[str]]:
        rows = [["parameter", "estimate", "std. error", "95% interval", "unit", "meaning"]]
        for (name, row), about in zip(
            self.table().iterrows(), self._problem.parameters.values(), strict=True
        ):
            estimate = "not determined" if math.isnan(row.estimate) else number(row.estimate)
            interval = "–" if math.isnan(row.lower) else f"{number(row.lower)} to {number(row.upper)}"
            rows.append([str(name), estimate, number(row.stderr, 3), interval, about.unit, about.meaning])
        filled = [column for column in zip(*rows, strict=True) if any(column[1:])]
        footer = f"n = {self.n:,}; solved exactly, so nothing is left to measure the uncertainty."
        if self._problem.df > 0:
            scatter = "" if math.isnan(self.sigma) else f"residual SD = {number(self.sigma)}; "
            footer = (
                f"n = {self.n:,}; {scatter}log-likelihood = {self.loglik:.2f}; AICc = {self.aicc:.2f}; "
                f"{self._problem.interval.capitalize()} intervals."
            )
        return self._problem.title, [list(row) for row in zip(*filled, strict=True)], footer, self.warnings

    def __repr__(self) -> str:
        """The plain-text report that `print` shows."""
        return as_text(*self._summary())

    def _repr_html_(self) -> str:
        return as_html(*self._summary())


# The kit's own way to the numbers behind a fit. A plain-named member of Fit would be public.
estimate_of: Callable[[Fit], Estimate] = attrgetter("_estimate")
