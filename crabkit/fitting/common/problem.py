"""What a method of estimation must say about itself to get a `Fit`: its data and its likelihood."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...core.errors import InputError, listing
from ...core.progress import progress
from ...core.typing import Bools, Floats
from ...core.units import as_duration
from . import search
from .derivatives import Covariance, information, invert
from .free import FreeParameter, difference_steps, room


class Link(NamedTuple):
    """A scale on which errors are symmetric, and the way back from it."""

    apply: Callable[[Floats], Floats]
    invert: Callable[[Floats], Floats]


IDENTITY = Link(np.asarray, np.asarray)
LOG = Link(np.log, np.exp)


class Problem:
    """Data and a likelihood. `theta` is always an array of the `parameters`, in order.

    A subclass sets `title`, `parameters`, `n` and `observed`, and writes `loglik`, `predict` and `resample`.
    The rest has defaults. With a method `row_logliks(theta)`, an estimate that rests on one row is warned of.
    """

    title: str
    parameters: Mapping[str, FreeParameter]
    n: int  # the number of observations
    observed: Floats  # what the likelihood is of, by which `compare` knows fits to the same data
    x: Mapping[str, Floats] = {}  # the inputs of `predict` at the observations
    defaults: Mapping[str, ArrayLike] = {}  # for inputs that a user may leave out
    groups: Sequence[Hashable] = ()  # their names, if the input "group" holds their positions
    df: float = math.inf  # of the t distribution behind intervals; infinite gives the normal
    n_variances = 0  # estimated beside the parameters, and counted by AIC
    interval = "wald"  # the default method of `confint`
    link = IDENTITY  # bands are symmetric on this scale
    broadcasts = False  # True if `predict` also works when each parameter is a column, of shape (m, 1)
    x_label = ""
    y_label = ""

    def loglik(self, theta: Floats) -> float:
        """The log-likelihood, with all its constants. Impossible values give -inf."""
        raise NotImplementedError

    def predict(self, theta: Floats, *args: Any, **x: Any) -> Floats:
        """The prediction at inputs named as in `x`."""
        raise NotImplementedError

    def resample(self, theta: Floats, rng: np.random.Generator) -> "Problem":
        """The same problem on one bootstrap sample."""
        raise NotImplementedError

    def model(self, theta: Floats) -> Any:
        """The model that these values make, if the method yields one."""
        return None

    def residuals(self, theta: Floats) -> Floats:
        """Observed minus expected, scaled so that all should have the same spread."""
        raise InputError("This kind of fit has no residuals. Judge it with .plot().")

    def scatter(self, theta: Floats) -> float:
        """The standard deviation of one observation on the link's scale, or NaN if there is no single one."""
        return math.nan

    def encode(self, name: str, value: Any) -> ArrayLike:
        """A user's value for one input of `predict`, such as a date or a group's name, as numbers."""
        years = as_duration(value, "yr") if name == "age" else None
        return value if years is None else years

    def diagnose(self, theta: Floats, stderr: Floats, loose: Bools) -> tuple[Bools, list[str]]:
        """Which estimates are no answer and must be withheld, and sentences that say why.

        `loose` marks those along which the likelihood is flat.
        """
        names = listing(name for name, flat in zip(self.parameters, loose, strict=True) if flat)
        sentence = (
            f"These data cannot determine {names}: very different values fit equally well, so none is given. "
            "Use a simpler model, or data that cover a wider range."
        )
        return loose, [sentence] if names else []

    # A problem overrides what follows only if it has a quicker or a surer way.

    def maximize(self, start: Floats, held: int | None = None) -> Floats:
        """The best values near `start`. The parameter at position `held` keeps its starting value."""
        return search.maximize(self.loglik, start, self.parameters.values(), held=held, n=self.n)

    def steps(self, theta: Floats) -> Floats:
        """The steps of numerical derivatives."""
        return difference_steps(self.parameters.values(), theta)

    def covariance(self, theta: Floats) -> Covariance:
        """The inverse of the observed information."""
        steps, free = self.steps(theta), room(self.parameters.values(), theta)
        return invert(information(self.loglik, theta, steps, free), steps == 0, flat=1e-7)

    def replicates(self, theta: Floats, count: int, rng: np.random.Generator) -> Floats:
        """Estimates from `count` bootstrap samples, a row each. A sample that cannot be fitted gives NaN."""
        rows = np.full((count, len(theta)), np.nan)
        for row in progress(rows, "Bootstrap"):
            try:
                row[:] = self.resample(theta, rng).maximize(theta)
            except InputError:
                continue  # `Fit.bootstrap` counts these and says so
        return rows


def predictions(problem: Problem, thetas: Floats, x: Mapping[str, Floats]) -> Floats:
    """A row of predictions for each row of parameters, on the scale of the problem's link."""
    if problem.broadcasts:
        return problem.link.apply(problem.predict(thetas.T[:, :, None], **x))
    return problem.link.apply(np.array([problem.predict(theta, **x) for theta in thetas]))
