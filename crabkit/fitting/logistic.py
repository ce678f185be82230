"""Logistic regression: a share that rises with x. Recruitment and maturity are both fitted by it.

share = 1 / (1 + e^(−slope · (x − midpoint)))
"""

import copy
from collections.abc import Mapping
from typing import TYPE_CHECKING, Self

import numpy as np
from scipy.special import chdtri, expit, logit

from ..core.typing import Bools, Floats
from .common import search
from .common.estimate import Band
from .common.free import FreeParameter
from .common.problem import Link, Problem
from .common.result import Fit

if TYPE_CHECKING:
    from ..plots.fits import Series

SLICES = 20  # dots in a plot, where nearly every crab has an x of its own


def lone_overlap(x: Floats, yes: Floats, no: Floats) -> Bools:
    """The row of the one crab without which the two kinds would not overlap in x, if there is such a one."""
    early, late = (yes > 0) & (x < x[no > 0].max()), (no > 0) & (x > x[yes > 0].min())
    return early if yes[early].sum() <= 1 else late & (no[late].sum() <= 1)


class Shares(Problem):
    """A problem that predicts a share. A subclass writes `logits`."""

    link = Link(logit, expit)
    total: Floats  # the crabs in each row

    def logits(self, theta: Floats, **x: Floats) -> Floats:
        """The log odds at inputs named as in `x`."""
        raise NotImplementedError

    def predict(self, theta: Floats, **x: Floats) -> Floats:
        return expit(self.logits(theta, **x))

    def resample(self, theta: Floats, rng: np.random.Generator) -> "Shares":
        raise NotImplementedError


class Logistic(Shares):
    """`yes` of `total` crabs at each value of one input.

    A subclass names the parameters, and writes the two ways between them and the line: `line` and
    `parameters_of`. Its `check` refuses data that have no best curve.
    """

    interval = "profile"

    def __init__(self, name: str, x: Floats, yes: Floats, total: Floats) -> None:
        self.x, self.along, self.total, self.n = {name: x}, x, total, round(total.sum())
        self.values, self.cell = np.unique(x, return_inverse=True)
        self.cell_total = np.bincount(self.cell, total)
        self.recount(yes)

    def recount(self, yes: Floats) -> None:
        """Take these as the crabs that count."""
        self.yes, self.observed, self.cell_yes = yes, yes / self.total, np.bincount(self.cell, yes)

    def line(self, theta: Floats) -> tuple[float, float]:
        """The midpoint and the slope."""
        raise NotImplementedError

    def parameters_of(self, midpoint: float, slope: float) -> Floats:
        """The inverse of `line`."""
        raise NotImplementedError

    def check(self) -> None:
        """An InputError unless both kinds of crab are there, the share rises, and the kinds overlap."""
        raise NotImplementedError

    def kinds(self) -> tuple[Floats, Floats]:
        """The rising values of x at which a crab did not count, and those at which one did."""
        return self.values[self.cell_yes < self.cell_total], self.values[self.cell_yes > 0]

    def rises(self) -> bool:
        """Whether the best slope is positive, as it is if the crabs that count come later on average."""
        lead = np.average(self.values, weights=self.cell_yes) - np.average(
            self.values, weights=self.cell_total
        )
        return bool(lead > 1e-9 * np.ptp(self.values))

    def clearly_rises(self, theta: Floats) -> bool:
        """Whether the curve beats one share for all, by a likelihood-ratio test at the 5% level."""
        level = self.loglik_of(np.full(len(self.values), logit(self.yes.sum() / self.total.sum())))
        return bool(2 * (self.loglik(theta) - level) >= chdtri(1, 0.05))

    def ruled_out(self, theta: Floats) -> Bools:
        """The rows with a crab that under one such study in a hundred would hold, if the curve were right."""
        logits, limit = self.logits(theta, **self.x), np.log(100 * self.n)
        return ((logits > limit) & (self.yes < self.total)) | ((logits < -limit) & (self.yes > 0))

    def logits(self, theta: Floats, **x: Floats) -> Floats:
        (along,), (midpoint, slope) = x.values(), self.line(theta)
        return slope * (along - midpoint)

    def loglik_of(self, logits: Floats) -> Floats:
        """The log-likelihood of single crabs, for each row of log odds at the distinct `values`."""
        return logits @ self.cell_yes - np.logaddexp(0, logits) @ self.cell_total

    def loglik(self, theta: Floats) -> float:
        midpoint, slope = self.line(theta)
        return float(self.loglik_of(slope * (self.values - midpoint))) if slope > 0 else -np.inf

    def residuals(self, theta: Floats) -> Floats:
        """Pearson's."""
        logits = self.logits(theta, **self.x).clip(-600, 600)
        misses = self.yes * expit(-logits) - (self.total - self.yes) * expit(logits)
        return misses / np.sqrt(self.total * expit(logits) * expit(-logits))

    def fit(self) -> Floats:
        """The best parameters. The likelihood has one peak, so any start will do."""
        self.check()
        centre = np.average(self.values, weights=self.cell_yes * (1 - self.cell_yes / self.cell_total) + 1e-9)
        unit = np.ptp(self.values) / 20
        design = np.array([np.ones(len(self.values)), (self.values - centre) / unit])
        intercept, slope = search.maximize(
            lambda lines: self.loglik_of(lines @ design),
            [0.0, 0.0],
            [FreeParameter()] * 2,
            n=self.n,
            batched=True,
            tolerance=1e-15,
        )
        return self.parameters_of(centre - unit * intercept / slope, slope / unit)

    def maximize(self, start: Floats, held: int | None = None) -> Floats:
        return self.fit() if held is None else super().maximize(start, held)

    def resample(self, theta: Floats, rng: np.random.Generator) -> Self:
        sample = copy.copy(self)
        whole = np.ceil(self.total)  # a density need not be a whole number
        sample.recount(rng.binomial(whole.astype(int), self.predict(theta, **self.x)) * self.total / whole)
        return sample


class ShareFit(Fit):
    """A `Fit` that predicts a share."""

    _problem: Shares

    def _band(self, x: Mapping[str, Floats], kind: str | None, level: float) -> Band:
        """From the log odds themselves, which a share that has rounded to 1 no longer holds."""
        if kind != "confidence":
            return super()._band(x, kind, level)
        problem, estimate = self._problem, self._estimate
        variance = estimate.variance(lambda thetas: np.array([problem.logits(each, **x) for each in thetas]))
        centre, half = problem.logits(self._theta, **x), estimate.critical(level) * np.sqrt(variance)
        return expit(centre), expit(centre - half), expit(centre + half)

    def _series(self, yes: Floats, band: str | None, level: float) -> "list[Series]":
        """For each group, the share seen in each sample or slice of x, and the fitted curve."""
        from ..plots.fits import Series

        problem, series = self._problem, []
        name, along = next(iter(problem.x.items()))
        for code, label in enumerate(problem.groups or [""]):
            rows = problem.x.get("group", np.zeros(len(along))) == code
            x, total = along[rows], problem.total[rows]
            part = np.unique(x, return_inverse=True)[1]
            if part.max() >= 2 * SLICES:
                part = np.unique(((x - x.min()) / np.ptp(x) * SLICES).round(), return_inverse=True)[1]
            at, share = (
                np.bincount(part, each) / np.bincount(part, total) for each in (x * total, yes[rows])
            )
            grid = {name: np.linspace(x.min(), x.max(), 200)}
            group = {"group": np.full(200, code)} if problem.groups else {}
            series.append(Series(str(label), at, share, grid[name], *self._band(grid | group, band, level)))
        return series
