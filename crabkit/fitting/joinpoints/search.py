"""The least-squares search for the joins of a broken line, and the permutation test of how many there are.

A join either sits on an observed x or lies in a gap between two. In a gap, the best line is that of a
regression with a free step there, provided that its two sides meet inside the gap (Hudson 1966). So a finite
list of places holds the exact optimum, and each costs one small linear solve.
"""

import functools
import itertools
import math
from collections.abc import Sequence

import numpy as np

from ...core.typing import Bools, Floats, Ints

FULL = 60_000  # the budget of a single search: the most combinations of places that are all tried
TEST_GRID = 40  # places tried for each join in the permutation test


def hinges(x: Floats, joins: Sequence[float] | Floats) -> Floats:
    """The design matrix: 1, x, and max(x − join, 0) for each join."""
    return np.column_stack([np.ones_like(x), x, np.maximum(x[:, None] - np.asarray(joins), 0)])


class JoinSearch:
    """Weighted observations, summed so that a trial of some joins costs the same however many there are."""

    def __init__(self, x: Floats, y: Floats, weights: Floats) -> None:
        self.x, self.y, self.root = x, y, np.sqrt(weights)
        self.values, group = np.unique(x, return_inverse=True)
        self.centre, self.span = x.mean(), np.ptp(x)
        # Centring x and removing the straight line keep the normal equations well conditioned.
        u, rest = (x - self.centre) / self.span, self.residuals([]) / self.root
        sums = [np.bincount(group, weights * term) for term in (np.ones_like(u), u, u * u, rest, u * rest)]
        self.above = np.cumsum(np.array(sums)[:, ::-1], axis=1)[:, ::-1]

    def coefficients(self, joins: Sequence[float] | Floats) -> Floats:
        """The intercept, the first slope and the change of slope at each join."""
        design = hinges((self.x - self.centre) / self.span, (np.asarray(joins) - self.centre) / self.span)
        level, *slopes = np.linalg.lstsq(design * self.root[:, None], self.y * self.root)[0]
        return np.array([level - slopes[0] * self.centre / self.span, *(np.array(slopes) / self.span)])

    def residuals(self, joins: Sequence[float] | Floats) -> Floats:
        """Weighted residuals of the best line with these joins."""
        return self.root * (self.y - hinges(self.x, joins) @ self.coefficients(joins))

    def rss(self, joins: Sequence[float] | Floats) -> float:
        return float(np.sum(self.residuals(joins) ** 2))

    def best(self, count: int, held: tuple[int, float] | None = None, budget: int = FULL) -> Floats:
        """The best `count` joins, with one of them `held` at (its number, a value). NaN if there is no room.

        Every combination of places is tried if there are no more than `budget`. Otherwise the best of a
        coarse grid are improved by moving each join over all places, and all joins over nearby ones.
        """
        if count == 0:
            return np.empty(0)
        starts = np.repeat(self.values[1:-1], 2)[:-1]
        in_gap = np.arange(starts.size) % 2 == 1
        free = count - (held is not None)
        record, winner = -np.inf, np.full(count, np.nan)

        def trial(places: Ints) -> tuple[Floats, Floats]:
            at, loose = starts[places], in_gap[places]
            if held is not None:
                at, loose = np.insert(at, *held, axis=1), np.insert(loose, held[0], False, axis=1)
            return self._explained(at, loose)

        if free <= 1 or math.comb(starts.size, free) <= budget:
            gains, joins = trial(combinations(starts.size, free))
            return joins[gains.argmax()] if gains.max() > -np.inf else winner
        size = int((budget / 2 * math.factorial(free)) ** (1 / free))
        grid = 2 * np.unique(np.linspace(0, starts.size // 2, size).round().astype(int))
        coarse = grid[combinations(grid.size, free)]
        nearby = np.array(list(itertools.product(range(-4, 5), repeat=free)))
        for places in coarse[np.argsort(-trial(coarse)[0])[: 1 + budget // 6000]]:
            reached = -np.inf
            while True:
                swept = [
                    np.c_[np.tile(np.delete(places, j), (starts.size, 1)), : starts.size] for j in range(free)
                ]
                moves = np.sort(np.vstack([places + nearby, *swept]).clip(0, starts.size - 1).astype(int))
                gains, joins = trial(moves)
                if gains.max() <= reached:
                    break
                reached, places = gains.max(), moves[gains.argmax()]
                if reached > record:
                    record, winner = reached, joins[gains.argmax()]
        return winner

    def _explained(self, at: Floats, in_gap: Bools) -> tuple[Floats, Floats]:
        """For each row of places, the sum of squares explained (−∞ if impossible), and the joins.

        A join is `at` its value, or if `in_gap` anywhere between that and the next observed x.
        """
        after = np.searchsorted(self.values, at, side="right")
        usable = self._room(at, after - 1, in_gap)
        gains, joins = np.full(len(at), -np.inf), at.copy()
        at, in_gap, after = at[usable], in_gap[usable], after[usable]
        count, zero = at.shape[1], np.zeros((len(at), 1), dtype=int)
        # Each column of the regression is (a + b u) from some x on: 1, u, the hinges, then the steps.
        first = np.hstack([zero, zero, after, after])
        a = np.hstack([zero + 1, zero, (self.centre - at) / self.span, in_gap])
        b = np.repeat([0.0, 1.0, 0.0], [1, count + 1, count])
        both = np.maximum(first[:, :, None], first[:, None, :])
        cross = a[:, :, None] * b
        gram = a[:, :, None] * a[:, None, :] * self.above[0][both] + np.outer(b, b) * self.above[2][both]
        gram += (cross + cross.transpose(0, 2, 1)) * self.above[1][both]
        gram += 1e-14 * self.above[0, 0] * np.eye(b.size)  # a join that has no step leaves an empty column
        target = a * self.above[3][first] + b * self.above[4][first]
        solved = np.linalg.solve(gram, target[..., None])[..., 0]
        with np.errstate(divide="ignore", invalid="ignore"):
            meet = np.where(in_gap, at - self.span * solved[:, 2 + count :] / solved[:, 2 : 2 + count], at)
        inside = np.all((meet >= at) & (meet <= self.values[after]), axis=1)
        gains[usable], joins[usable] = np.where(inside, np.sum(solved * target, axis=1), -np.inf), meet
        return gains, joins

    def _room(self, at: Floats, below: Ints, in_gap: Bools | bool) -> Bools:
        """Whether each stretch of line has two different x to rest on, counting those at its ends."""
        next_up = below + (in_gap | (self.values[below] < at))
        inner = np.all(below[:, 1:] - next_up[:, :-1] >= 1, axis=1)
        return inner & (below[:, 0] >= 1) & (next_up[:, -1] <= self.values.size - 2)

    def permutation_p(self, fewer: int, more: int, n: int, rng: np.random.Generator) -> float:
        """The P value for `more` joins against `fewer` (Kim et al. 2000).

        The residuals of the simpler line are shuffled `n` times. The data and each shuffle are fitted alike,
        with joins on a grid, and compared by the ratio of their two residual sums of squares.
        """
        joins = self.best(fewer)
        residuals = self.residuals(joins)
        if np.sum(residuals**2) <= 1e-20 * np.sum((self.root * self.y) ** 2):
            return 1.0  # the simpler line is exact, and its residuals are rounding
        inner = self.values[1:-1]
        places = np.linspace(0, inner.size - 1, min(TEST_GRID, 2 * inner.size - 1))
        grid = np.union1d(np.interp(places, np.arange(inner.size), inner), joins)
        design = (
            hinges((self.x - self.centre) / self.span, (grid - self.centre) / self.span) * self.root[:, None]
        )
        line = np.linalg.qr(design[:, :2])[0]
        bends = design[:, 2:] - line @ (line.T @ design[:, 2:])
        fitted = self.root * self.y - residuals
        totals, products = np.empty(n + 1), np.empty((grid.size, n + 1))
        for draw in range(n + 1):
            sample = fitted + (rng.permutation(residuals) if draw else residuals)
            sample -= line @ (line.T @ sample)
            totals[draw], products[:, draw] = sample @ sample, sample @ bends
        gram = bends.T @ bends
        simple, full = (totals - self._most_on_grid(grid, gram, products, count) for count in (fewer, more))
        left = full / simple
        return float(np.mean(left <= left[0]))

    def _most_on_grid(self, grid: Floats, gram: Floats, products: Floats, count: int) -> Floats:
        """The most that `count` joins on the grid explain, for each column of `products`."""
        most = np.zeros(products.shape[1])
        if count:
            rows = combinations(grid.size, count)
            below = np.searchsorted(self.values, grid[rows], side="right") - 1
            rows = rows[self._room(grid[rows], below, False)]
            ridge = 1e-13 * gram.max() * np.eye(count)
            whiten = np.linalg.inv(np.linalg.cholesky(gram[rows[:, :, None], rows[:, None, :]] + ridge))
            for part in range(0, len(rows), 64):
                scores = whiten[part : part + 64] @ products[rows[part : part + 64]]
                most = np.maximum(most, np.einsum("ijk,ijk->ik", scores, scores).max(axis=0))
        return most


@functools.lru_cache(maxsize=8)
def combinations(size: int, count: int) -> Ints:
    """Every rising choice of `count` indices below `size`, a row each."""
    return np.array(list(itertools.combinations(range(size), count)), dtype=int)
