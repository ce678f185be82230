"""ELEFAN's score of any curve, and the search for the best."""

import math
from collections.abc import Mapping
from typing import NoReturn

import numpy as np

from ...core.checks import check_array
from ...core.declared import declarations
from ...core.errors import InputError, unknown
from ...core.typing import Bools, Floats
from ...models.curves.curve import Curve
from ...models.curves.starts import RATE_UNITS, SIZE_UNITS
from ..common.derivatives import Covariance
from ..common.free import FreeParameter, bounds
from ..common.problem import Problem
from .catches import Catches
from .diagnosis import SHORTEST
from .growth import Growth, Values, refuse_birthday
from .restructuring import Peaks
from .step_search import search_steps

Bounds = dict[str, tuple[float, float]]

OLDEST = 300  # years: TropFishR's oldest cohort at its lowest K
CELLS = 200_000  # sizes worked out at once
ALIKE = 0.05


def refuse_likelihood() -> NoReturn:
    """The answer to whatever needs a likelihood."""
    raise InputError(
        "ELEFAN has a score but no likelihood, so it has no AIC, intervals or residuals, and cannot be "
        "compared by AICc. Use ck.fit_surveys on the same data, which has them all."
    )


def read_bounds(growth: Growth, fixed: Values, given: Mapping[str, tuple[float, float]] | None) -> Bounds:
    """The user's bounds, checked. Those of a parameter that is held are equal."""
    if not isinstance(given, Mapping | None):
        raise InputError(f"bounds is {given!r}, but it must give names and limits, as in {{'k': (0.2, 2)}}.")
    refuse_birthday(given or {})
    held = {name: growth.values[name] for name in growth.constants}
    if growth.origin and growth.zero_at_origin:
        held[growth.origin] = 0.0
    found = {name: (value, value) for name, value in {**held, **fixed}.items()}
    for name, pair in (given or {}).items():
        if name not in (*growth.values, "t_anchor"):
            raise unknown("parameter", name, [*growth.values, "t_anchor"])
        ends = check_array(f"The bounds of {name}", pair)
        if ends.shape != (2,) or not np.isfinite(ends).all() or ends[0] > ends[1]:
            raise InputError(f"The bounds of {name} are {pair!r}. Give two finite numbers, the lower first.")
        if name in fixed or (name in held and ends[0] < ends[1]):
            remedy = "Give bounds for t_anchor in its place." if name == growth.origin else "Leave them out."
            raise InputError(f"{name} is held at {found[name][0]:g}, so it can have no bounds. {remedy}")
        if name in growth.values:
            for end in ends:
                declarations(growth.curve)[name].check(name, end)
        found[name] = (float(ends[0]), float(ends[1]))
    return found


class ElefanProblem(Problem):
    """The catches' peaks, and the score of curves through them."""

    df = 0

    def __init__(self, catches: Catches, growth: Growth, window: int, given: Bounds) -> None:
        self.catches, self.growth, self.window, self.given = catches, growth, window, given
        self.peaks = Peaks(catches.counts, catches.edges, window)
        if not self.peaks.available:
            raise InputError(
                "No size class stands above its neighbours, so ELEFAN has no peak to pass through. Measure "
                "more crabs on each date, or choose other classes with bins=."
            )
        self.held = {name: low for name, (low, high) in given.items() if low == high}
        self.searched = bool(growth.parameters(catches.unit).keys() - self.held.keys())
        if not self.searched:  # one curve is scored, and its values are the ones to report
            self.held = {n: v for n, v in self.held.items() if n in (*growth.constants, growth.origin)}
        self.parameters = {}
        for name, each in growth.parameters(catches.unit).items():
            if name not in self.held:
                low, high = given.get(name) or self._usual_bounds(name, each)
                self.parameters[name] = each._replace(low=low, high=high, open=False)
        self.title = f"{type(growth.curve).__name__} fitted to surveys by ELEFAN"
        self.n, self.x = round(catches.counts.sum()), {"age": np.arange(1.0, 6)}
        self.alike: Bounds = {}

    def _usual_bounds(self, name: str, parameter: FreeParameter) -> tuple[float, float]:
        top, declared = self.catches.top, declarations(self.growth.curve).get(name)
        if declared is None or self.growth.is_time_of_year(name):
            return 0.0, 1.0
        own = self.growth.values[name]
        if name == "l_inf":
            low, high = 0.7 * top, 1.5 * top
        elif declared.unit in SIZE_UNITS:
            low, high = 0.01 * top, 1.5 * top
        elif name == "k" or (declared.unit in RATE_UNITS and parameter.open):
            low, high = 0.1, 5.0
        elif name in ("c", "ts") and self.growth.seasonal:
            low, high = 0.0, 1.0
        else:
            low, high = declared.slider or (sorted([own / 5, own * 5]) if own else (-1.0, 1.0))
        return max(low, parameter.low + 1e-6 * parameter.open), min(high, parameter.high)

    @property
    def observed(self) -> NoReturn:  # type: ignore[override]
        """`compare` asks what the likelihood is of."""
        refuse_likelihood()

    def named(self, theta: Floats) -> dict[str, float]:
        """The values of all the parameters."""
        return self.held | dict(zip(self.parameters, theta.tolist(), strict=True))

    def years_alive(self, values: Mapping[str, Floats]) -> Floats:
        """Each curve's oldest age: the whole years to 95% of its asymptote, or to outgrow the classes."""
        anchor = values["t_anchor"]
        limit = self.growth.sizes(values, np.full(anchor.shape, 1e4), anchor)
        goal = np.fmin(0.95 * limit, 2 * self.catches.edges[-1])
        for most in (16, 40, OLDEST):
            young = self.growth.sizes(values, np.tile(np.arange(1.0, most), (len(anchor), 1)), anchor) < goal
            if not young[:, -1].any():
                break
        return 1 + young.sum(axis=1)

    def scores(self, thetas: Floats) -> Floats:
        """Rn for each row of parameters."""
        values = {name: np.full((len(thetas), 1), value) for name, value in self.held.items()}
        values |= dict(zip(self.parameters, thetas.T[:, :, None], strict=True))
        years, times = self.years_alive(values).astype(int), self.catches.times % 1
        if len(thetas) > 1 and years.sum() * len(times) > CELLS:
            return np.concatenate([self.scores(half) for half in np.array_split(thetas, 2)])
        # A row for each cohort of each curve. The youngest is up to a year old, and never 0.
        curve = np.repeat(np.arange(len(thetas)), years)
        whole = np.arange(len(curve)) - (years.cumsum() - years)[curve]
        ages = (1 - (values["t_anchor"] - times) % 1)[curve] + whole[:, None]
        cohorts = {name: each[curve] for name, each in values.items()}
        sizes = self.growth.sizes(cohorts, ages, cohorts["t_anchor"])
        return self.peaks.score(self.peaks.explained(sizes, curve, len(thetas)))

    def search(self) -> Floats:
        """The values with the highest score. A wide range is searched on a log scale."""
        low, high = bounds(self.parameters.values())
        if not self.searched:
            return low
        log = (low > 0) & (high > 3 * low)
        ratio = np.where(log, high / np.where(log, low, 1), 1)

        def place(points: Floats) -> Floats:
            return np.clip(np.where(log, low * ratio**points, low + (high - low) * points), low, high)

        points, scores = search_steps(lambda points: self.scores(place(points)), len(low))
        alike = place(points[scores >= (1 - ALIKE) * scores.max()])
        for name, column in zip(self.parameters, alike.T, strict=True):
            if not self.growth.is_time_of_year(name):
                self.alike[name] = (float(column.min()), float(column.max()))
        # Of the curves that tie for the best score, the most central.
        best = points[scores == scores.max()]
        return place(best[np.abs(best - np.median(best, axis=0)).sum(axis=1).argmin()])

    def diagnose(self, theta: Floats, stderr: Floats, loose: Bools) -> tuple[Bools, list[str]]:
        """A bound of ours is a numerical limit, so all that rests on it is withheld. The user's is not."""
        sentences, withheld = self._no_progression(), loose
        for (name, each), value in zip(self.parameters.items(), theta, strict=True):
            ends = np.array([each.low, each.high])
            near = np.abs(value - ends) <= np.minimum(0.01 * np.ptp(ends), 0.1 * np.abs(ends) + 1e-3)
            if not self.searched or not near.any() or name in ("c", "ts", "t_anchor"):
                continue
            first, last = f"{each.low:.4g}", f"{each.high:.4g}"
            sentence = (
                f"The best score is at an end of the range searched for {name} ({first} to {last}), so "
                "that bound set it, and not the crabs. "
            )
            if name in self.given:
                sentence += "Do not quote it: give other limits with bounds=, or use ck.fit_surveys."
            else:
                withheld = np.ones_like(loose)
                sentence += (
                    "The other parameters go with it, so no estimate is given. Use ck.fit_surveys, or give "
                    f"limits that suit the species; bounds={{{name!r}: ({first}, {last})}} shows this curve."
                )
            sentences.append(sentence)
        low, high = self.alike.get("k", (1.0, 1.0))
        if high > 2 * low:
            sentences.append(
                f"Curves with k from {low:.2g} to {high:.2g} score within {ALIKE:.0%} of the "
                "best, so ELEFAN cannot choose among them. See .plot_score(), and use ck.fit_surveys."
            )
        sizes = self.predict(theta, np.arange(0, OLDEST, 0.1))
        cohorts = (
            np.mean((sizes > self.catches.quantile(0.05)) & (sizes < self.catches.quantile(0.9))) * OLDEST
        )
        if self.searched and cohorts > 1.2 * (len(self.peaks.heights) - 1) / len(self.catches.times):
            sentences.append(
                "This curve sends more cohorts through each sample than there are peaks. ELEFAN rewards such "
                "slow growth, as it hits chance peaks too. Check .plot(), and use ck.fit_surveys."
            )
        if (usual := np.median(self.catches.counts.sum(axis=1))) < 20:
            sentences.append(
                f"Half of the samples hold {usual:.0f} crabs or fewer, so most of their peaks are chance, "
                "and ELEFAN counts every sample alike. Give neighbouring catches one date, or use "
                "ck.fit_surveys."
            )
        return withheld, sentences

    def _no_progression(self) -> list[str]:
        """A sentence if no mode can be seen to move, so that the curve only joins the peaks of one sample."""
        counts = self.catches.counts[:, self.catches.counts.any(axis=0)]
        due = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
        df = (len(due) - 1) * (due.shape[1] - 1)
        if (span := np.ptp(self.catches.times)) < SHORTEST:
            cause = f"The samples span only {span * 365:.0f} days, too few to see modes move"
        elif np.sum((counts - due) ** 2 / due) < df + 2 * np.sqrt(2 * df):  # χ² of sizes against dates
            cause = "The sizes differ among the dates no more than by chance"
        else:
            return []
        sentence = f"{cause}, so this curve shows no growth that was seen. Sample small crabs through a year."
        return [sentence] if self.searched else []

    def loglik(self, theta: Floats) -> float:
        return math.nan

    def covariance(self, theta: Floats) -> Covariance:
        return Covariance(np.full((len(theta),) * 2, np.nan), np.zeros(len(theta), bool))

    def steps(self, theta: Floats) -> Floats:
        return np.full(len(theta), 1e-9)

    def residuals(self, theta: Floats) -> NoReturn:
        refuse_likelihood()

    def predict(self, theta: Floats, age: Floats) -> Floats:
        return self.growth.size_at(self.named(theta), age)

    def model(self, theta: Floats) -> Curve:
        return self.growth.model(self.named(theta))
