"""The rule for one molt, from crabs that molted any number of times (Taylor & Hoenig 1990).

    width after one molt    g(X) = a + b·X (+ c·X²)
    width after two         g(g(X)), and so on

All crabs are fitted at once, by least squares on the width at recapture, with one residual SD.
"""

from collections.abc import Hashable
from numbers import Real

import numpy as np
import pandas as pd

from ...core.checks import check_count
from ...core.columns import Table, as_table
from ...core.errors import InputError, listing, unknown
from ...io.counts import unused_counts
from ..common.rows import name_rows
from .counts import Choice, choose_mixture
from .mixture import after_molts
from .problems import MOST_MOLTS, InferredCounts, KnownCounts
from .result import MoltsFit
from .returns import MIN_GAIN, SOFT_DAYS, read_returns, too_fast

MOST_GROWTH = 2.0  # at one molt; the fastest small crabs reach about 1.5
SURE = 0.9  # a count less probable than this is doubtful


def fit_molts(
    data: Table,
    before: Hashable = "before",
    after: Hashable = "after",
    molts: Hashable | None = None,
    degree: int = 1,
    *,
    days: Hashable | None = None,
    released: Hashable | None = None,
    recaptured: Hashable | None = None,
    max_molts: int = 3,
    min_gain: float = MIN_GAIN,
    soft_days: float = SOFT_DAYS,
) -> MoltsFit:
    """Fit the width after one molt, a + b·X (+ c·X²), to crabs that molted any number of times.

    Parameters
    ----------
    data
        A table with a row for each crab: tag returns, or molts seen in captivity.
    before, after
        The columns of width in mm, at release and at recapture. If their headings give another unit, the
        results are in that one.
    molts
        The column of molt counts, or one count for all. With None, each crab's chance of having molted 0 to
        `max_molts` times is inferred together with the rule. One cloud alone is taken as single molts.
    degree
        1 for a straight line, 2 for a quadratic.
    days, released, recaptured
        Optional: the column of days at liberty (numbers or timedeltas), or the two columns of dates. They
        play no part in the counts, so they are independent evidence for them. Cells may be empty.
    max_molts
        The most molts that are tried for one crab, where the counts are inferred.
    min_gain
        The least change in width that measuring error cannot explain. A crab that shrank so much is refused.
    soft_days
        The fewest days between two molts. A crab that would have to be faster is left out, with a warning.

    Returns
    -------
    Fit
        With the parameters `a`, `b` and `c`. ``.predict(80, molts=2)`` applies the rule. `.model` is an
        `AnnualMolt`, and ``MoltProcess(increment=fit.model.increment)`` takes the same rule. `.crabs` has
        each crab's count, and `.groups` sums them up.

    References
    ----------
    Taylor & Hoenig (1990), CAFSAC Research Document 90/1, equation 3.

    Examples
    --------
    >>> import crabkit as ck
    >>> returns = ck.datasets.load("synthetic_tag_returns")
    >>> ck.fit_molts(returns, days="days").groups["crabs"].to_dict()
    {0: 754, 1: 20, 2: 72}
    """
    if degree not in (1, 2):
        raise unknown("degree", degree, [1, 2])
    table, degree = as_table(data), int(degree)
    same_for_all = check_count("molts", molts) if isinstance(molts, Real) else None
    columns = {"before": before, "after": after, "molts": None if same_for_all else molts}
    crabs, unit, notes = read_returns(table, columns, (days, released, recaptured), min_gain)
    notes += unused_counts(table, before, used=[after, columns["molts"], days, released, recaptured])
    if same_for_all:
        crabs.insert(2, "molts", same_for_all)
    max_molts = min(check_count("max_molts", max_molts), MOST_MOLTS)
    _check_growth(crabs, max_molts if molts is None else crabs.molts.clip(1, MOST_MOLTS))
    while True:
        if molts is None:
            _check_enough(crabs.before, degree)
            choice = choose_mixture(crabs.before.to_numpy(), crabs.after.to_numpy(), degree, max_molts)
            crabs = crabs.assign(molts=choice.best.molts)
        _check_counts(crabs, known=molts is not None)
        hasty, rejections = too_fast(crabs, soft_days)
        if not rejections:
            break
        crabs, notes = crabs[~hasty], notes + rejections
    crabs = crabs.drop(columns="position").astype({"molts": int})
    _check_enough(crabs.before[crabs.molts > 0], degree)
    problem = KnownCounts(crabs[crabs.molts > 0], degree, unit)
    if molts is not None:
        return MoltsFit(problem, problem.maximize(problem.start()), notes, crabs)
    mixture = choice.best
    crabs = crabs.assign(**{f"p{k}": p for k, p in zip(mixture.counts, mixture.chances, strict=True)})
    notes += _other_readings(crabs, choice)
    if len(mixture.counts) == 1:
        notes.append("The crabs form one cloud, so each is taken to have molted once. If so, give molts=1.")
        return MoltsFit(problem, problem.maximize(mixture.theta), notes, crabs)
    notes += _unclear_clouds(crabs, choice)
    return MoltsFit(InferredCounts(crabs, mixture, problem), mixture.theta, notes, crabs)


def _check_growth(crabs: pd.DataFrame, molts: int | pd.Series) -> None:
    if (huge := crabs.after > crabs.before * MOST_GROWTH**molts).any():
        raise InputError(
            f"A crab grew {(crabs.after / crabs.before)[huge].max():.3g}-fold in {name_rows(crabs, huge)}, "
            "but no molt doubles a width. Look for a slipped decimal point, or allow more molts."
        )


def _check_counts(crabs: pd.DataFrame, *, known: bool) -> None:
    if (odd := (crabs.molts % 1 != 0) | ~crabs.molts.between(0, MOST_MOLTS)).any():
        raise InputError(
            f"The molt count is {listing(f'{each:g}' for each in crabs.molts[odd])} in "
            f"{name_rows(crabs, odd)}, "
            f"but it must be a whole number from 0 to {MOST_MOLTS}. Correct it, or leave out molts= to "
            "infer it."
        )
    if known and (shrank := (crabs.molts > 0) & (crabs.after < crabs.before)).any():
        raise InputError(
            f"A crab molted and shrank in {name_rows(crabs, shrank)}, but this rule is for crabs that grow. "
            "Check those widths, or give those rows 0 molts."
        )


def _check_enough(before: pd.Series, degree: int) -> None:
    if len(before) < degree + 2 or before.nunique() <= degree:
        raise InputError(
            f"There are {len(before)} crabs that may have molted, of {before.nunique()} different widths, "
            f"but a rule of degree {degree} needs at least {degree + 2}, of {degree + 1} widths. Add more "
            "crabs."
        )


def _other_readings(crabs: pd.DataFrame, choice: Choice) -> list[str]:
    """Sentences about counts that could well have been different."""
    notes, molted, once = [], np.sum(crabs.molts > 0), crabs.molts == 1
    if (other := choice.passed_over) is not None and np.sum(other.molts != crabs.molts) > 0.1 * molted:
        notes.append(
            f"The clouds would fit better if only {name_rows(crabs, other.molts == 1)} molted once, and the "
            "others more often. That rests on too few crabs, so they are taken as odd ones. Check them; if "
            "they are the true single molts, put the counts in a column and name it as molts=."
        )
    if once.sum() < 0.15 * molted:
        notes.append(
            f"Only {once.sum():,} of the {molted:,} crabs that grew are counted as molting once "
            f"({name_rows(crabs, once)}), and all other counts rest on them. If they are merely odd, leave "
            "them out."
        )
    recounted = [np.sum(rival.molts != crabs.molts) for rival in choice.rivals]
    if differ := next((count for count in recounted if count > 0.1 * molted), 0):
        notes.append(
            f"Another reading of the clouds fits almost as well, and recounts {differ:,} crabs. "
            "Look at .plot() and the times at liberty, and give molts= or max_molts= if you can."
        )
    return notes


def _unclear_clouds(crabs: pd.DataFrame, choice: Choice) -> list[str]:
    """Sentences about crabs that lie between the clouds, or beyond them."""
    notes, mixture = [], choice.best
    unsure = mixture.chances.max(axis=0) < SURE
    if unsure.sum() > 0.2 * (crabs.molts > 0).sum():
        notes.append(
            f"The clouds overlap: {unsure.sum():,} counts are less than {SURE:.0%} sure. If small crabs "
            "molted more often than large ones, b then comes out too low and its interval too short. See "
            ".crabs and .plot()."
        )
    elif (miscounted := (1 - mixture.chances.max(axis=0)).sum()) > max(0.007 * (crabs.molts > 0).sum(), 0.5):
        notes.append(
            f"The clouds touch, so about {max(round(miscounted), 1)} of the counts may be wrong, and the "
            "intervals run a little short. Give molts= if you know them."
        )
    miss = crabs.after.to_numpy() - after_molts(mixture.theta, crabs.before.to_numpy(), mixture.molts)
    if (stray := (mixture.molts > 0) & (np.abs(miss) > 4 * mixture.sd)).any():
        notes.append(
            f"No count fits {name_rows(crabs, stray)}, over 4 SD from the nearest cloud. Check the widths, "
            "or raise max_molts."
        )
    return notes
