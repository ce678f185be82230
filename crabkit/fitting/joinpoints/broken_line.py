"""A broken line as a least-squares problem, and the profile limits of its joins."""

from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from ...core.progress import progress
from ...core.typing import Bools, Floats
from ..common.free import FreeParameter
from ..common.least_squares import LeastSquares
from .search import FULL, JoinSearch, hinges

QUICK = 3000  # the budget of a search that is repeated many times


class BrokenLine(LeastSquares):
    """The parameters are the intercept, the first slope, the changes of slope and the joins."""

    broadcasts = True

    def __init__(
        self, search: JoinSearch, count: int, weights: Floats | None, labels: tuple[str, str]
    ) -> None:
        self.search, self.count, (self.x_label, self.y_label) = search, count, labels
        rise, span = float(np.ptp(search.y)), float(search.span)
        suffixes = [""] if count == 1 else [f"_{i + 1}" for i in range(count)]
        change = FreeParameter(scale=rise / span, meaning="what the slope gains at the join")
        join = FreeParameter(
            search.values[0], search.values[-1], scale=span, meaning=f"the {labels[0]} of the bend"
        )
        parameters = {
            "intercept": FreeParameter(scale=rise, meaning="the first stretch, at 0"),
            "slope": FreeParameter(scale=rise / span, meaning="of the first stretch"),
            **{f"change{suffix}": change for suffix in suffixes},
            **{f"join{suffix}": join for suffix in suffixes},
        }
        title = ["Straight line", "Broken line with one join", f"Broken line with {count} joins"][
            min(count, 2)
        ]
        super().__init__(title, parameters, {"x": search.x}, search.y, weights=weights)

    def predict(self, theta: Floats, x: Floats) -> Floats:
        bends = zip(theta[2 : 2 + self.count], theta[2 + self.count :], strict=True)
        return theta[0] + theta[1] * x + sum(change * np.maximum(x - join, 0) for change, join in bends)

    def optimum(self, search: JoinSearch, budget: int = FULL) -> Floats:
        """The best parameters for the observations in `search`."""
        joins = search.best(self.count, budget=budget)
        return np.r_[search.coefficients(joins), joins]

    def may_be_straighter(self, theta: Floats) -> bool:
        """Whether a line with one join fewer fits nearly as well."""
        if not self.count:
            return False
        simpler = self.search.rss(self.search.best(self.count - 1, budget=QUICK))
        return bool(self.n * np.log(simpler / self.rss(theta) + 1e-300) < 6)

    def stretches(self, theta: Floats) -> list[Bools]:
        """The rows that set the slope of each straight stretch."""
        x, joins = self.search.x, theta[2 + self.count :]
        inner = [(low <= x) & (x <= high) for low, high in pairwise(joins)]
        return [x < joins[0], *inner, x > joins[-1]] if self.count else []

    def maximize(self, start: Floats, held: int | None = None) -> Floats:
        # The sum of squares has a kink at every observed x, at which a single start may stall.
        inner = self.search.values[1:-1]
        rng = np.random.default_rng(0)
        scattered = np.sort(rng.choice(inner, (8, self.count)))
        starts = np.array([start, *(np.r_[self.search.coefficients(joins), joins] for joins in scattered)])
        if held is not None:
            starts[:, held] = start[held]
        found = self.solve(starts, held=held, iterations=25)
        return found.theta[found.rss.argmin()]

    def replicates(self, theta: Floats, count: int, rng: np.random.Generator) -> Floats:
        samples = self.resampled(theta, count, rng)
        searches = (JoinSearch(self.search.x, y, self.weights) for y in progress(samples, "Bootstrap"))
        return np.array([self.optimum(search, budget=QUICK) for search in searches])

    def join_limits(self, theta: Floats, which: int, critical: float) -> list[float]:
        """The lowest and highest place of a join that the data accept. Between them some may be rejected."""
        search, best = self.search, theta[2 + self.count + which]
        allowed = self.rss(theta) * (1 + critical**2 / self.df)

        def beyond(place: float) -> float:
            joins = search.best(self.count, (which, place), QUICK)
            return allowed if np.isnan(joins).any() else search.rss(joins) - allowed

        grid = np.union1d(np.quantile(search.values[1:-1], np.linspace(0, 1, 120 // self.count)), [best])
        limits = []
        for inward, end in [
            (grid[grid <= best], search.values[0]),
            (grid[grid >= best][::-1], search.values[-1]),
        ]:
            first = next(i for i, place in enumerate(inward) if place == best or beyond(place) <= 0)
            if first == 0:
                limits.append(end)
            elif beyond(inward[first]) >= 0:  # a perfect fit
                limits.append(best)
            else:
                limits.append(brentq(beyond, inward[first - 1], inward[first], xtol=1e-7 * search.span))
        return limits

    def line_limits(self, theta: Floats, joins: list[float], critical: float) -> Floats:
        """Profile limits of the intercept, slope and change, for one join whose own limits are `joins`.

        With the join held, the regression is linear and its limits have a closed form. These are the widest.
        """
        search = self.search
        low, high = np.clip(joins, search.values[1], search.values[-2])
        allowed = self.rss(theta) * (1 + critical**2 / self.df)
        limits = np.column_stack([theta[:3], theta[:3]])
        for join in np.r_[theta[3], np.linspace(low, high, 60)]:
            slack, line = allowed - search.rss([join]), search.coefficients([join])
            if slack > 0:
                inverse = np.linalg.pinv(hinges(search.x, [join]) * search.root[:, None], rcond=0)
                half = np.sqrt(slack * np.sum(inverse**2, axis=1))
                limits = np.column_stack(
                    [np.fmin(limits[:, 0], line - half), np.fmax(limits[:, 1], line + half)]
                )
        return limits
