"""Choosing among fits by AICc, and averaging over them."""

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...core.checks import check_number
from ...core.errors import InputError, listing, unknown
from .drawing import line_color
from .least_squares import LeastSquares
from .report import as_html, as_text
from .result import Fit, estimate_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def compare(
    fits: Mapping[Any, Fit] | Mapping[Any, float], *, multiplicative: str = "jacobian"
) -> "Comparison":
    """Rank fits to the same data by AICc, with each one's difference from the best and its Akaike weight.

    Parameters
    ----------
    fits
        Fits by name. Published AICc values will do in their place, to check a paper's weights.
    multiplicative
        How a fit with multiplicative errors is put on the scale of the others. "jacobian" uses the
        likelihood of the sizes themselves, which is exact. "residuals" recomputes its residuals as additive
        ones, as Ortega-Lizárraga et al. (2016) do; it can then never beat its additive twin.

    Returns
    -------
    Comparison
        A table with a row for each fit, from the best, which can also predict and plot.

    References
    ----------
    Burnham & Anderson (2002), Model Selection and Multimodel Inference.

    Examples
    --------
    >>> compare({"case 1": 81.91, "case 5": 79.43})["weight"].round(3).to_dict()
    {'case 5': 0.776, 'case 1': 0.224}
    """
    if multiplicative not in ("jacobian", "residuals"):
        raise unknown("way to compare multiplicative errors", multiplicative, ["jacobian", "residuals"])
    if not isinstance(fits, Mapping | pd.Series) or not len(fits):
        raise InputError(
            "compare needs fits by name, as in ck.compare({'one curve': pooled, 'by sex': apart})."
        )
    real = {name: fit for name, fit in fits.items() if isinstance(fit, Fit)}
    if real and len(real) < len(fits):
        others = listing(repr(name) for name, _ in fits.items() if name not in real)
        raise InputError(
            f"{others} is not a fit. Give only the results of ck.fit_… calls, or only AICc values."
        )
    _check_same_data(real)
    hint = "Give a fit or its AICc."
    rows = [
        _row(real[name], multiplicative) if real else {"aicc": check_number(repr(name), fit, hint=hint)}
        for name, fit in fits.items()
    ]
    table = pd.DataFrame(
        rows, pd.Index([name for name, _ in fits.items()], name="model", tupleize_cols=False)
    )
    if not np.isfinite(table["aicc"]).any():
        raise InputError(
            "AICc needs at least two more observations than parameters, counting the error variance, and "
            "none of these fits has them. Add data, or compare simpler models."
        )
    table["delta"] = table["aicc"] - table["aicc"].min()
    support = np.exp(-table["delta"] / 2)
    table = table.assign(weight=support / support.sum()).sort_values("aicc", kind="stable")
    ranked = {name: real[name] for name in table.index if real}
    warnings = [f"{name}: {sentence}" for name, fit in ranked.items() for sentence in fit.warnings] + [
        f"{name}: there are too few observations for its AICc, so it gets no weight."
        for name in table.index[~np.isfinite(table["aicc"])]
    ]
    return Comparison(table, fits=ranked, warnings=warnings)


def _row(fit: Fit, multiplicative: str) -> dict[str, float]:
    problem, loglik = estimate_of(fit).problem, fit.loglik
    if multiplicative == "residuals" and isinstance(problem, LeastSquares) and problem.log:
        rss = problem.weights @ (problem.observed - fit.predict()) ** 2
        loglik = -fit.n / 2 * (math.log(2 * math.pi * rss / fit.n) + 1) + np.log(problem.weights).sum() / 2
    aicc = fit.aicc - 2 * (loglik - fit.loglik)
    return {
        "parameters": estimate_of(fit).k,
        "loglik": loglik,
        "aicc": math.inf if math.isnan(aicc) else aicc,
    }


def _check_same_data(fits: Mapping[Any, Fit]) -> None:
    """The order of the rows does not matter, but the observations and their first input do."""
    first = next(iter(fits), None)
    for name, fit in fits.items():
        one, other = estimate_of(fits[first]).problem, estimate_of(fit).problem
        inputs = [
            key
            for key in list(one.x)[:1]
            if all(len(p.x.get(key, ())) == p.observed.size for p in (one, other))
        ]
        ours, theirs = (np.array([p.observed.ravel(), *(p.x[key] for key in inputs)]) for p in (one, other))
        if one.n != other.n:
            difference = f"{one.n:,} and {other.n:,} observations"
        elif ours.shape != theirs.shape or not np.allclose(
            ours[:, np.lexsort(ours)], theirs[:, np.lexsort(theirs)], rtol=1e-12, atol=0, equal_nan=True
        ):
            difference = "as many observations, but other values"
        else:
            continue
        raise InputError(
            f"{first!r} and {name!r} were fitted to different data ({difference}), and AICc compares only "
            "fits to the same. Refit on one table, having first dropped the rows that either fit left out."
        )


class Comparison(pd.DataFrame):
    """A table with a row for each fit, from the best: `parameters`, `loglik`, `aicc`, `delta`, `weight`.

    It is a DataFrame that can also predict and plot. `warnings` gathers those of the fits.
    """

    _metadata: ClassVar[list[str]] = ["_fits", "warnings"]
    _fits: dict[Any, Fit]
    warnings: list[str]

    def __init__(
        self, *args: Any, fits: Mapping[Any, Fit] | None = None, warnings: Iterable[str] = (), **options: Any
    ) -> None:
        super().__init__(*args, **options)
        self._fits, self.warnings = dict(fits or {}), list(warnings)

    @property
    def best(self) -> Fit:
        """The fit with the lowest AICc."""
        return next(iter(self._weighted()))[1]

    def _weighted(self) -> list[tuple[float, Fit]]:
        if not self._fits:
            raise InputError("This comparison was given AICc values only. Give it fits to predict or plot.")
        return [
            (self.at[name, "weight"], fit) for name, fit in self._fits.items() if self.at[name, "weight"] > 0
        ]

    def predict(self, *at: ArrayLike, **named: ArrayLike) -> Any:
        """The mean of the fits' predictions, weighted by their Akaike weights."""
        return sum(weight * fit.predict(*at, **_own(fit, named)) for weight, fit in self._weighted())

    def band(self, *at: ArrayLike, level: float = 0.95, **named: ArrayLike) -> pd.DataFrame:
        """The averaged prediction, with limits that include the doubt about which model is right.

        Each fit's own variance and its squared distance from the average are added, and averaged by weight
        (Burnham & Anderson 2002).
        """
        bands = [(w, fit, fit.band(*at, level=level, **_own(fit, named))) for w, fit in self._weighted()]
        mean = sum(weight * band["fitted"] for weight, _, band in bands)
        squares = sum(
            weight
            * (
                ((band["upper"] - band["lower"]) / 2) ** 2
                + (estimate_of(fit).critical(level) * (band["fitted"] - mean)) ** 2
            )
            for weight, fit, band in bands
        )
        widest = max((band for *_, band in bands), key=lambda band: band.shape[1])
        return widest.assign(fitted=mean, lower=mean - np.sqrt(squares), upper=mean + np.sqrt(squares))

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """The curves over the data, if they have one input; otherwise the Akaike weights as bars."""
        from ...plots.fits import comparison_plot, weight_plot
        from ...plots.style import BLACK, distinct_colors

        problems = [estimate_of(fit).problem for fit in self._fits.values()]
        first = problems[0] if problems else None
        if not isinstance(first, LeastSquares) or any(len(each.x) != 1 for each in problems):
            return weight_plot(self["weight"], ax)
        (x,) = first.x.values()
        grid = np.linspace(x.min(), x.max(), 300)
        lines = {
            f"{name} ({self.at[name, 'weight']:.0%})": fit.predict(grid) for name, fit in self._fits.items()
        }
        # In order of name, so that a fit keeps its colour when other data rank it differently.
        names = sorted(self._fits, key=str)
        own = [line_color(estimate_of(self._fits[name]).problem) or BLACK for name in names]
        color = dict(zip(names, distinct_colors(own), strict=True))
        colors = [color[name] for name in self._fits]
        return comparison_plot(x, first.observed, grid, lines, colors, (first.x_label, first.y_label), ax)

    def _summary(self) -> tuple[str, list[list[str]], str, list[str]]:
        formats = {
            "parameters": "{:d}",
            "loglik": "{:.2f}",
            "aicc": "{:.2f}",
            "delta": "{:.2f}",
            "weight": "{:.3f}",
        }
        cells = [
            [formats.get(column, "{}").format(value) for value in self[column]] for column in self.columns
        ]
        rows = [
            ["model", *map(str, self.columns)],
            *map(list, zip(map(str, self.index), *cells, strict=True)),
        ]
        footer = "delta is AICc minus the lowest. Models within about 2 of the best are all well supported."
        return "Models compared by AICc", rows, footer, self.warnings

    def __repr__(self) -> str:
        return as_text(*self._summary())

    def _repr_html_(self) -> str:
        return as_html(*self._summary())


def _own(fit: Fit, named: Mapping[str, ArrayLike]) -> dict[str, Any]:
    """A fit without groups predicts the same for each, and one without seasons for each date of release."""
    spare = {"group", "released"} - estimate_of(fit).problem.x.keys()
    return {name: value for name, value in named.items() if name not in spare}
