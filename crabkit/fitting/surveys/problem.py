"""The survey likelihood as a `Problem`: its maximum, its covariance and its bootstrap."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from ...core.progress import progress
from ...core.typing import Bools, Floats
from ...models.curves.curve import Curve
from ..common.derivatives import Covariance
from ..common.problem import Problem
from .catches import Catches
from .diagnosis import Evidence, diagnose
from .growth import Growth, Values
from .objective import Objective
from .population import ages_needed, anchors
from .ranges import survey_parameters
from .search import Optimum

FLAT = 1e-6  # the curvature that a direction is given if the data give it none


class SurveyProblem(Problem):
    """`theta` holds the parameters that are reported. The scatter and the year classes are fitted anew."""

    x_label = "Age (years)"

    def __init__(
        self, catches: Catches, growth: Growth, optima: Sequence[Optimum], held: Collection[str]
    ) -> None:
        self.catches, self.growth, self.held, self.optima = catches, growth, set(held), optima
        values = self._tidied(optima[0].values)
        self.oldest = ages_needed(growth, values, catches.edges[0]) + 2
        self.objective = Objective(catches, growth, values, held, self.oldest)
        self.best, self.height = self.objective.maximize(self.objective.start)
        self.values, self.expected = self.objective.at(self.best), self.objective.expected(self.best)
        reported = growth.parameters(catches.unit) | survey_parameters(catches)
        self.parameters = {name: each for name, each in reported.items() if name in self.objective.names}
        self.places = [self.objective.names.index(name) for name in self.parameters]
        self.theta = np.array(
            [self.values[n] % 1 if growth.is_time_of_year(n) else self.values[n] for n in self.parameters]
        )
        self.turns = self.objective.natural(self.best)[self.places] - self.theta  # whole years
        self.n, self.observed = round(catches.counts.sum()), catches.counts
        # The covariance is judged partly from how the dates disagree, but is never below the model's own.
        self.df = max(len(catches.times) - 1, 5)
        self.n_variances = len(self.objective.names) - len(self.parameters)
        self.x = {"age": np.arange(1.0, self.oldest + 1)}
        pulses = ", with two pulses of recruits a year" if "t_anchor2" in values else ""
        self.title = f"{type(growth.curve).__name__} fitted to surveys{pulses}"
        self.gradients, information = self.objective.derivatives(self.best, self.expected)
        self.curvature = information + np.diag(self.objective.stiffness + FLAT)
        self._heights = {self.theta.tobytes(): self.height}

    def _tidied(self, values: Values) -> dict[str, float]:
        """Dates within the year, and the stronger pulse first."""
        tidy = {**values, **{name: values[name] % 1 for name in anchors(values)}}
        swappable = self.growth.dated or not self.growth.seasonal
        if tidy.get("share2", 0) > 0.5 and swappable and not self.held & {"t_anchor", "t_anchor2", "share2"}:
            tidy |= {"t_anchor": tidy["t_anchor2"], "t_anchor2": tidy["t_anchor"]}
            tidy["share2"] = 1 - tidy["share2"]
        return tidy

    def named(self, theta: Floats) -> dict[str, float]:
        """The values of all the parameters."""
        return self.values | dict(zip(self.parameters, (theta + self.turns).tolist(), strict=True))

    def _refit(self, theta: Floats, held: Collection[str]) -> Floats:
        """The best theta with some of it held. Its height is remembered."""
        objective = Objective(self.catches, self.growth, self.named(theta), {*self.held, *held}, self.oldest)
        effects = self.best[len(self.objective.names) :]
        x, height = objective.maximize(np.append(objective.start[: len(objective.names)], effects))
        values = objective.at(x)
        # A held parameter has lost its penalty, which must be put back.
        place = [self.objective.names.index(name) for name in held]
        own = np.array([values[name] for name in held])
        with np.errstate(all="ignore"):
            own = np.where(self.objective.log[place], np.log(own), own / self.objective.scale[place])
        height -= self.objective.stiffness[place] @ (own - self.objective.usual[place]) ** 2 / 2
        found = np.array([values[name] for name in self.parameters]) - self.turns
        self._heights[found.tobytes()] = height
        return found

    def loglik(self, theta: Floats) -> float:
        """The year classes' effects are integrated out, by Laplace's approximation at the maximum."""
        if theta.tobytes() not in self._heights:
            theta = self._refit(theta, list(self.parameters))
        k, stiffness = len(self.objective.names), self.objective.stiffness
        weak_penalties = stiffness[:k] @ (self.best - self.objective.usual)[:k] ** 2 / 2
        volume = np.linalg.slogdet(self.curvature[k:, k:] / stiffness[k:])[1] / 2
        value = self._heights[theta.tobytes()] + weak_penalties - volume
        return float(value) if math.isfinite(value) else -math.inf

    def maximize(self, start: Floats, held: int | None = None) -> Floats:
        return self._refit(start, [] if held is None else [list(self.parameters)[held]])

    def covariance(self, theta: Floats) -> Covariance:
        """The larger, in every direction, of the likelihood's covariance and the samples' own (a sandwich).

        Other maxima that fit almost as well widen it, as in averaging over models.
        """
        inverse, samples = np.linalg.inv(self.curvature), len(self.gradients)
        pulls = self.gradients - self.gradients.mean(axis=0)
        meat = pulls.T @ pulls * samples / (samples - 1) + np.diag(self.objective.stiffness)
        block = np.ix_(self.places, self.places)
        sizes, axes = np.linalg.eigh(inverse[block])
        root = axes * np.sqrt(np.maximum(sizes, 1e-14))
        standard = np.linalg.solve(root, inverse[self.places])
        ratios, directions = np.linalg.eigh(standard @ meat @ standard.T)
        root = root @ directions * np.sqrt(np.maximum(ratios, 1.0))
        log, scale = self.objective.log[self.places], self.objective.scale[self.places]
        root *= np.where(log, theta, scale)[:, None]
        matrix = root @ root.T
        gaps = np.array([self._gap(each.values, theta, log) for each in self.optima])
        weights = np.exp((np.array([each.height for each in self.optima]) - self.optima[0].height) / 2)
        return Covariance(matrix + gaps.T * weights @ gaps / weights.sum(), np.zeros(len(theta), bool))

    def _gap(self, rival: Values, theta: Floats, log: Bools) -> Floats:
        """How far another maximum is from this one. The second pulse is left out, as it may have none."""
        gaps = np.zeros(len(theta))
        for i, name in enumerate(self.parameters):
            if name in ("t_anchor2", "share2"):
                continue
            if self.growth.is_time_of_year(name):
                others = anchors(rival) if name == "t_anchor" else [name]
                gaps[i] = min(((rival[each] - theta[i] + 0.5) % 1 - 0.5 for each in others), key=abs)
            else:
                gaps[i] = theta[i] * math.log(rival[name] / theta[i]) if log[i] else rival[name] - theta[i]
        return gaps

    def diagnose(self, theta: Floats, stderr: Floats, loose: Bools) -> tuple[Bools, list[str]]:
        objective, shares = self.objective, self.expected.shares
        at_limit = ((self.best <= objective.low) | (self.best >= objective.high))[self.places]
        unchanging = np.broadcast_to(objective.n @ shares / objective.n.sum(), shares.shape)
        still = max(objective.loglik(unchanging, precision) for precision in np.geomspace(1, 1e6, 40))
        errors = stderr / np.where(objective.log[self.places], theta, objective.scale[self.places])
        evidence = Evidence(
            self.values,
            dict(zip(self.parameters, errors.tolist(), strict=True)),
            {name for name, flag, e in zip(self.parameters, at_limit, stderr, strict=True) if flag and e > 0},
            self.loglik(theta) - still,
            *self._shortfall(),
        )
        withheld, sentences = diagnose(self.catches, self.growth, evidence)
        return np.array([name in withheld for name in self.parameters]), sentences

    def _shortfall(self) -> tuple[float, float]:
        """The strongest evidence that crabs dwindle above some size, in standard errors, and that size.

        It is Rao's score test, which needs no new fit, of a term that lowers ln share in proportion to the
        excess over that size.
        """
        sizes = np.array([self.catches.quantile(share) for share in (0.4, 0.55, 0.7, 0.8, 0.9)])
        excess, shares = np.maximum(self.catches.middles - sizes[:, None], 0), self.expected.shares
        slopes = shares[:, None] * ((shares @ excess.T)[..., None] - excess)
        gradients, information = self.objective.derivatives(self.best, self.expected, slopes)
        k = len(self.best)
        mimicked = information[k:, :k] @ np.linalg.solve(self.curvature, information[:k, k:])
        scores = gradients.sum(axis=0)[k:] / np.sqrt((information[k:, k:] - mimicked).diagonal().clip(1e-9))
        return scores.max(), sizes[scores.argmax()]

    def predict(self, theta: Floats, age: Floats) -> Floats:
        return self.growth.size_at(self.named(theta), age)

    def model(self, theta: Floats) -> Curve:
        return self.growth.model(self.named(theta))

    def residuals(self, theta: Floats) -> Floats:
        """Pearson's, by (date, size class)."""
        n, shares, precision = self.objective.n[:, None], self.expected.shares, self.values["precision"]
        variance = n * shares * (1 - shares) * (n + precision) / (1 + precision)
        return (self.catches.counts - n * shares) / np.sqrt(variance)

    def replicates(self, theta: Floats, count: int, rng: np.random.Generator) -> Floats:
        """Each is a new survey of new year classes, drawn from the fitted population."""
        rows, objective, k = np.full((count, len(theta)), np.nan), self.objective, len(self.objective.names)
        for row in progress(rows, "Bootstrap"):
            x = np.append(self.best[:k], rng.normal(0, objective.stiffness[k:] ** -0.5))
            shares = objective.expected(x).shares * self.values["precision"]
            counts = rng.multinomial(np.ceil(objective.n).astype(int), [rng.dirichlet(s) for s in shares])
            catches = replace(self.catches, counts=counts.astype(float))
            again = Objective(catches, self.growth, self.values, self.held, self.oldest)
            x, height = again.maximize(again.start, tolerance=1e-2)
            row[:] = again.natural(x)[self.places] - self.turns if math.isfinite(height) else np.nan
        return rows
