"""The one kind of result that every fit returns."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...core.checks import check_array, check_count, check_number, random_generator
from ...core.errors import InputError, collect_warnings, listing, unknown, warn
from ...core.progress import progress
from ...core.typing import Floats
from .derivatives import jacobian
from .problem import Problem
from .profile import profile_limits
from .report import as_html, as_text, number
from .rows import outliers

if TYPE_CHECKING:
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
    warnings : list of str
        What to know before trusting the fit.
    """

    def __init__(
        self, problem: Problem, theta: Floats, warnings: Iterable[str] = (), rows: pd.DataFrame | None = None
    ) -> None:
        self._problem, self._theta = problem, np.array(theta, dtype=float)
        self._index = list(problem.unknowns)
        self._k = len(self._index) + problem.n_variances
        self.n = problem.n
        self.loglik = float(problem.loglik(self._theta))
        self.aic = 2 * self._k - 2 * self.loglik
        spare = self.n - self._k - 1
        self.aicc = self.aic + (2 * self._k * (self._k + 1) / spare if spare > 0 else math.inf)
        self._covariance, loose = problem.covariance(self._theta)
        self._steps = problem.steps(self._theta)
        stderr = np.where(loose | (self._steps == 0), np.nan, np.sqrt(np.abs(self._covariance.diagonal())))
        self._withheld, doubts = problem.diagnose(self._theta, stderr, loose)
        self._stderr = np.where(self._withheld, np.nan, stderr)
        strays = [] if rows is None else outliers(rows, self.residuals, problem.to_scale(problem.observed))
        self.warnings = [*warnings, *strays, *doubts] + [
            f"{self._index[i]} stopped at {self._theta[i]:g}, the end of its allowed range, so it has no "
            "standard error. The other errors take it as known; a profile interval does not."
            for i in np.flatnonzero((self._steps == 0) & ~self._withheld)
        ]

    @property
    def params(self) -> pd.Series:
        """The estimates."""
        return pd.Series(np.where(self._withheld, np.nan, self._theta), self._index, name="estimate")

    @property
    def stderr(self) -> pd.Series:
        """The standard errors of the estimates."""
        return pd.Series(self._stderr, self._index, name="stderr", copy=True)

    @property
    def correlation(self) -> pd.DataFrame:
        """The correlations between the estimates. Near ±1, the data can hardly tell two of them apart."""
        matrix = self._covariance / np.outer(self._stderr, self._stderr)
        return pd.DataFrame(matrix, self._index, self._index)

    @property
    def sigma(self) -> float:
        """The residual standard deviation of a least-squares fit; of logarithms, if errors multiply."""
        return self._problem.scatter(self._theta)

    @property
    def residuals(self) -> Floats:
        """Observed minus fitted for each row used, on the scale of the errors, times √weight."""
        return self._problem.residuals(self._theta)

    @property
    def model(self) -> Any:
        """The fitted model, ready for `simulate`; a dict of them for groups; None if the method has none."""
        model = self._problem.model(self._theta)
        if model is not None and self._withheld.any():
            warn(
                f"The data do not determine {listing(np.array(self._index)[self._withheld])}. This model "
                "holds stand-in values that describe the data, but mean nothing alone or beyond the data."
            )
        return model

    def predict(self, *at: Any, **named: Any) -> Any:
        """The fitted value at given inputs, such as ages. With none, at the rows of the data."""
        x = self._problem.inputs(*at, **named)
        flat = {name: np.ravel(values) for name, values in x.items()}
        values = np.asarray(self._problem.predict(self._theta, **flat))
        return values.reshape(np.shape(next(iter(x.values()), values)))[()]

    def band(self, *at: Any, kind: str = "confidence", level: float = 0.95, **named: Any) -> pd.DataFrame:
        """Predictions with `lower` and `upper` limits, by the delta method.

        A "confidence" band is for the mean, and a "prediction" band for one more animal (of weight 1).
        """
        x = {name: np.ravel(values) for name, values in self._problem.inputs(*at, **named).items()}
        return self._band_table(x, *self._band(x, kind, level))

    def _band_table(self, x: Mapping[str, Any], fitted: Floats, lower: Floats, upper: Floats) -> pd.DataFrame:
        return pd.DataFrame({**x, "fitted": fitted, "lower": lower, "upper": upper})

    @np.errstate(all="ignore")
    def _band(self, x: Mapping[str, Floats], kind: str | None, level: float) -> tuple[Floats, Floats, Floats]:
        if kind not in ("confidence", "prediction", None):
            raise unknown("kind of band", kind, ["confidence", "prediction"])
        problem = self._problem
        fitted = problem.predict(self._theta, **x)
        if kind is None:
            return fitted, fitted * np.nan, fitted * np.nan
        variance = self._variance(lambda thetas: problem.predictions(thetas, x))
        if kind == "prediction":
            if math.isnan(self.sigma) and problem.df > 0:
                raise InputError("This kind of fit has no prediction band. Ask for a 'confidence' band.")
            variance = variance + self.sigma**2
        centre, half = problem.to_scale(fitted), self._critical(level) * np.sqrt(variance)
        return fitted, problem.from_scale(centre - half), problem.from_scale(centre + half)

    def _variance(self, function: Callable[[Floats], Floats]) -> Floats:
        """The delta-method variance of each value of `function`, which maps rows of parameters to rows."""
        slopes = jacobian(function, self._theta, self._steps)
        return np.maximum(((self._covariance @ slopes) * slopes).sum(axis=0), 0.0)

    def _critical(self, level: float) -> float:
        from scipy.special import ndtri, stdtrit

        level = check_number("level", level, above=0, at_most=0.999999, hint="For 95%, give 0.95.")
        df, upper = self._problem.df, (1 + level) / 2
        return float(ndtri(upper) if df == math.inf else stdtrit(df, upper) if df > 0 else math.nan)

    def derive(self, quantity: Callable[[Any], Any], *, level: float = 0.95) -> pd.Series:
        """The estimate, standard error and limits of any number that follows from the fit (delta method).

        `quantity` is given the fitted model, or `params` if there is none, as in
        ``fit.derive(lambda curve: curve.age_at(127))``.
        """

        def value(theta: Floats) -> Floats:
            model = self._problem.model(theta)
            found = check_array(
                "quantity", quantity(pd.Series(theta, self._index) if model is None else model)
            )
            if found.size != 1:
                raise InputError(
                    f"quantity gave {found.size} numbers, but it must give one. Derive each alone."
                )
            return found.ravel()

        estimate = value(self._theta).item()
        with collect_warnings():
            stderr = math.sqrt(self._variance(lambda thetas: np.array([value(t) for t in thetas])).item())
        if self._withheld.any():
            # A loose parameter has no variance of its own, so what rests on it would look exact.
            warn("The fit has undetermined parameters. Trust this quantity only if it lies within the data.")
        half = self._critical(level) * stderr
        values = [estimate, stderr, estimate - half, estimate + half]
        return pd.Series(values, ["estimate", "stderr", "lower", "upper"])

    def confint(
        self, level: float = 0.95, *, method: str | None = None, n: int = 1000, seed: Any = None
    ) -> pd.DataFrame:
        """The `lower` and `upper` confidence limit of each parameter.

        Parameters
        ----------
        method
            "wald" (the usual default) is the estimate ± t standard errors. "profile" follows the likelihood,
            so it can be lopsided, or infinite on a side where the data set no limit; prefer it for small
            samples. "bootstrap" takes percentiles of `n` replicates, drawn with `seed`.
        """
        method, critical = method or self._problem.interval, self._critical(level)
        if method not in ("wald", "profile", "bootstrap"):
            raise unknown("method", method, ["wald", "profile", "bootstrap"])
        if method == "wald" or math.isnan(critical):
            limits = self._theta[:, None] + np.outer(self._stderr, [-critical, critical])
        elif method == "profile":
            positions = progress(range(len(self._index)), "Profile")
            limits = np.array([self._profile(i, critical) for i in positions])
        else:
            limits = self.bootstrap(n, seed=seed).quantile([(1 - level) / 2, (1 + level) / 2]).to_numpy().T
        return pd.DataFrame(limits, self._index, ["lower", "upper"])

    def _profile(self, index: int, critical: float) -> list[float]:
        stderr, withheld = self._stderr[index], self._withheld[index]
        return profile_limits(self._problem, self._theta, index, stderr, withheld, critical)

    def bootstrap(self, n: int = 1000, *, seed: Any = None) -> pd.DataFrame:
        """The estimates from `n` resampled data sets, a row each. The same `seed` gives the same rows."""
        n = check_count("n", n)
        if self._problem.df <= 0:
            raise InputError(
                f"{self.n} observation(s) were just enough to solve for {listing(self._index)}, so there is "
                "no scatter to resample. Fit more observations."
            )
        with collect_warnings():
            rows = self._problem.replicates(self._theta, n, random_generator(seed))
        if failed := int(np.isnan(rows).any(axis=1).sum()):
            warn(f"{failed:,} of {n:,} bootstrap samples could not be fitted. Their rows are NaN.")
        rows[:, self._withheld] = np.nan
        return pd.DataFrame(rows, columns=self._index).rename_axis("replicate")

    def table(self, level: float = 0.95, **options: Any) -> pd.DataFrame:
        """A row for each parameter: estimate, standard error, limits and unit. Options are `confint`'s."""
        table = pd.concat([self.params, self.stderr, self.confint(level, **options)], axis=1)
        return table.assign(unit=[each.unit for each in self._problem.unknowns.values()]).rename_axis(
            "parameter"
        )

    def plot(self, ax: Any = None, *, band: str | None = "confidence", level: float = 0.95) -> "Figure":
        """The data and the fit, with a "confidence" band, a "prediction" band or None."""
        return self._problem.plot(self, ax, band, level)

    def plot_residuals(self, ax: Any = None) -> "Figure":
        """The residuals. A bend means the wrong shape; a funnel means the wrong kind of error."""
        return self._problem.plot_residuals(self, ax)

    def _summary(self) -> tuple[str, list[list[str]], str, list[str]]:
        rows = [["parameter", "estimate", "std. error", "95% interval", "unit", "meaning"]]
        for (name, row), about in zip(self.table().iterrows(), self._problem.unknowns.values(), strict=True):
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
