"""Pearson's chi-square test of observed against expected counts in ordered bins."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .checks import check_array, check_number
from .errors import InputError
from .typing import Floats


class ChiSquare(NamedTuple):
    """A test of fit. A small `p` says that the counts differ from those expected by more than chance."""

    statistic: float
    df: int
    p: float
    bins: int  # after pooling

    def __repr__(self) -> str:
        return (
            f"χ² = {self.statistic:.1f} on {self.df} degrees of freedom, P = {self.p:.3g} ({self.bins} bins)"
        )


def chi_square(observed: ArrayLike, expected: ArrayLike, *, fitted: int = 0, pool: float = 5) -> ChiSquare:
    """Test counts against a model: χ² = Σ (observed − expected)² / expected.

    `expected` is scaled to the observed total, so it may be shares. Neighbouring bins are pooled until each
    expects at least `pool` crabs. Each of the `fitted` parameters costs a degree of freedom.

    >>> chi_square([18, 30, 12], [1, 2, 1])
    χ² = 1.2 on 2 degrees of freedom, P = 0.549 (3 bins)
    """
    from scipy.special import chdtrc

    seen, due = _counts("observed", observed), _counts("expected", expected)
    if seen.shape != due.shape:
        raise InputError(
            f"{seen.size} bins are observed but {due.size} expected. Use the same bins for both."
        )
    due = due * seen.sum() / due.sum()
    starts = _pooled_starts(due, check_number("pool", pool, at_least=0))
    seen, due = np.add.reduceat(seen, starts), np.add.reduceat(due, starts)
    df = len(starts) - 1 - fitted
    if df < 1:
        raise InputError(
            f"Pooling to {pool:g} expected crabs a bin leaves {len(starts)} of them, but a chi-square test "
            f"needs at least {fitted + 2} here. Measure more crabs, use narrower bins, or lower pool."
        )
    statistic = float(np.sum((seen - due) ** 2 / due))
    return ChiSquare(statistic, df, float(chdtrc(df, statistic)), len(starts))


def _counts(name: str, values: ArrayLike) -> Floats:
    counts = check_array(name, values)
    if counts.ndim != 1 or not (np.all(np.isfinite(counts) & (counts >= 0)) and counts.sum() > 0):
        raise InputError(f"{name} must be one count for each bin, none negative or missing and not all zero.")
    return counts


def _pooled_starts(expected: Floats, pool: float) -> list[int]:
    """The first bin of each pool. What is left over at the top joins the pool below it."""
    starts, gathered = [0], 0.0
    for index, count in enumerate(expected):
        gathered += count
        if gathered > 0 and gathered >= pool * (1 - 1e-12):
            starts.append(index + 1)
            gathered = 0.0
    return starts[:-1] or [0]
