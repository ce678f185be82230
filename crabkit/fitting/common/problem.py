"""What a method of estimation must say about itself to get a `Fit`: here, for any likelihood."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from ...core.checks import check_array
from ...core.errors import InputError, listing, unknown
from ...core.parameters import Parameter
from ...core.progress import progress
from ...core.typing import Bools, Floats
from .derivatives import Covariance, information, invert

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .result import Fit


class Unknown(NamedTuple):
    """A parameter to estimate. It may not equal `low` if `open`. `scale` is its order of magnitude."""

    low: float = -math.inf
    high: float = math.inf
    open: bool = False
    scale: float = 1.0
    unit: str = ""
    meaning: str = ""

    @classmethod
    def declared(cls, parameter: Parameter, scale: float = 1.0) -> Self:
        """The unknown for a parameter that a model declares."""
        return cls(*parameter.bounds, parameter.above is not None, scale, parameter.unit, parameter.meaning)


class Problem:
    """Data and a likelihood. `theta` is always an array of the `unknowns`, in order.

    A subclass sets `title`, `unknowns`, `n` and `observed`, and writes `loglik`, `predict`, `resample` and
    `plot`. The rest has defaults.
    """

    title: str
    unknowns: Mapping[str, Unknown]
    n: int  # the number of observations
    observed: Floats  # what the likelihood is of, by which `compare` knows fits to the same data
    x: Mapping[str, Floats] = {}  # the inputs of `predict` at the observations
    defaults: Mapping[str, Any] = {}  # for inputs that a user may leave out
    interval = "wald"  # the default method of `confint`
    n_variances = 0  # estimated beside the unknowns, and counted by AIC

    @property
    def df(self) -> float:
        """Degrees of freedom of the t distribution behind intervals. Infinite gives the normal."""
        return math.inf

    def loglik(self, theta: Floats) -> float:
        """The log-likelihood, with all its constants. Impossible values give -inf."""
        raise NotImplementedError

    def predict(self, theta: Any, *args: Any, **x: Any) -> Floats:
        """The prediction at inputs named as in `x`."""
        raise NotImplementedError

    def resample(self, theta: Floats, rng: np.random.Generator) -> "Problem":
        """The same problem on one bootstrap sample."""
        raise NotImplementedError

    def plot(self, fit: "Fit", ax: Any, band: str | None, level: float) -> "Figure":
        """The data and the fit."""
        raise NotImplementedError

    def color(self) -> str | None:
        """The colour of the fitted line, if the model has its own."""
        return None

    def model(self, theta: Floats) -> Any:
        """The model that these values make, if the method yields one."""
        return None

    def residuals(self, theta: Floats) -> Floats:
        """Observed minus expected, scaled so that all should have the same spread."""
        raise InputError("This kind of fit has no residuals. Judge it with .plot().")

    def band_label(self, band: str | None, level: float) -> str:
        """The legend's entry for a band, or nothing if none is drawn."""
        return f"{level:.0%} {band} band" if band and self.df > 0 else ""

    def plot_residuals(self, fit: "Fit", ax: Any) -> "Figure":
        """The residuals against the first input."""
        from ...plots.fits import residual_plot

        residuals, (name, values) = fit.residuals, next(iter(self.x.items()), ("", self.observed))
        return residual_plot(values, residuals, name, "Standardised residual", ax)

    def diagnose(self, theta: Floats, stderr: Floats, loose: Bools) -> tuple[Bools, list[str]]:
        """Which estimates are no answer and must be withheld, and sentences that say why.

        `loose` marks those along which the likelihood is flat.
        """
        names = listing(name for name, flat in zip(self.unknowns, loose, strict=True) if flat)
        sentence = (
            f"These data cannot determine {names}: very different values fit equally well, so none is given. "
            "Use a simpler model, or data that cover a wider range."
        )
        return loose, [sentence] if names else []

    def inputs(self, *args: Any, **named: Any) -> dict[str, Floats]:
        """A user's arguments to `Fit.predict` as arrays of one shape. With none, the observations' own."""
        if not args and not named:
            return dict(self.x)
        for name in named.keys() - self.x.keys():
            raise unknown("input", name, self.x)
        given = {**self.defaults, **dict(zip(self.x, args, strict=False)), **named}
        if len(args) > len(self.x) or self.x.keys() - given.keys():
            raise InputError(f"A prediction from this fit takes {listing(self.x)}. Give each once.")
        arrays = [check_array(name, given[name]) for name in self.x]
        try:
            return dict(zip(self.x, np.broadcast_arrays(*arrays), strict=True))
        except ValueError:
            raise InputError(
                f"{listing(self.x)} have {listing(each.size for each in arrays)} values. "
                "Give the same number of each, or a single one."
            ) from None

    def bounds(self) -> tuple[Floats, Floats]:
        """The lowest and highest value of each unknown."""
        low, high = np.array([(each.low, each.high) for each in self.unknowns.values()], dtype=float).T
        return low, high

    def room(self, theta: Floats) -> Floats:
        """The distance from each value to its nearest bound."""
        low, high = self.bounds()
        return np.minimum(theta - low, high - theta)

    def steps(self, theta: Floats) -> Floats:
        """Steps for central differences: 0 for a parameter on a bound, which is then taken as constant."""
        steps = []
        for each, value in zip(self.unknowns.values(), theta.tolist(), strict=True):
            room = min(value - each.low, each.high - value)
            size = value - each.low if each.open else max(abs(value), each.scale)
            steps.append(min(1e-5 * size, room / 2) if room > 1e-9 * size else 0.0)
        return np.array(steps)

    def covariance(self, theta: Floats) -> Covariance:
        """The inverse of the observed information."""
        steps = self.steps(theta)
        return invert(information(self.loglik, theta, steps, self.room(theta)), steps == 0, flat=1e-7)

    def excess(self, theta: Floats, best: Floats) -> float:
        """How much worse `theta` fits than `best`, as the square of a t or z statistic."""
        return 2 * (self.loglik(best) - self.loglik(theta))

    def maximize(self, start: Floats, held: int | None = None) -> Floats:
        """The best values near `start`. The unknown at position `held` keeps its starting value."""
        from scipy.optimize import minimize

        start = np.asarray(start, dtype=float)
        free = np.arange(len(start)) != held
        if not free.any():
            return start
        low, high = self.bounds()
        scale, is_open = np.array([(each.scale, each.open) for each in self.unknowns.values()]).T
        low, size = low + is_open * 1e-9 * scale, np.maximum(np.abs(start), scale)

        def place(u: Floats) -> Floats:
            theta = start.copy()
            theta[free] = np.clip(u * size[free], low[free], high[free])
            return theta

        def cost(u: Floats) -> float:
            value = -self.loglik(place(u)) / self.n
            return value if math.isfinite(value) else 1e6

        box = np.column_stack([low / size, high / size])[free]
        with np.errstate(all="ignore"):
            options = {"ftol": 1e-13, "maxiter": 500}
            found = minimize(cost, (start / size)[free], method="SLSQP", bounds=box, options=options)
        return place(found.x)

    def replicates(self, theta: Floats, count: int, rng: np.random.Generator) -> Floats:
        """Estimates from `count` bootstrap samples, a row each. A sample that cannot be fitted gives NaN."""
        rows = np.full((count, len(theta)), np.nan)
        for row in progress(rows, "Bootstrap"):
            try:
                row[:] = self.resample(theta, rng).maximize(theta)
            except InputError:
                continue  # `Fit.bootstrap` counts these and says so
        return rows

    def predictions(self, thetas: Floats, x: Mapping[str, Floats]) -> Floats:
        """A row of predictions for each row of parameters, on the scale on which bands are symmetric."""
        return np.array([self.to_scale(self.predict(theta, **x)) for theta in thetas])

    def to_scale(self, values: Floats) -> Floats:
        """Predictions on the scale on which their errors are symmetric: log, logit or as they are."""
        return values

    def from_scale(self, values: Floats) -> Floats:
        """The inverse of `to_scale`."""
        return values

    def scatter(self, theta: Floats) -> float:
        """The standard deviation of one observation on that scale, or NaN if there is no single one."""
        return math.nan
