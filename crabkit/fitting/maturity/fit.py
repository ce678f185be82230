"""The width at which crabs are mature."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from ...core.columns import Table
from ...core.errors import InputError
from ...core.typing import Bools, Floats
from ..common.rows import name_rows
from ..logistic import lone_overlap
from .claws import Claws
from .groups import ByGroup
from .ogive import Ogive
from .records import read_crabs
from .result import MaturityFit

FAR = 5.0  # SDs from the likelier line of claws
APART = 1.5  # SDs between the two lines at l50, below which they hardly tell crabs apart


def fit_maturity(
    data: Table,
    *,
    size: Hashable = "width",
    mature: Hashable = "mature",
    claw: Hashable | None = None,
    by: Hashable | None = None,
) -> MaturityFit:
    """Fit the share of crabs that are mature at each width: the maturity ogive.

        share mature = 1 / (1 + e^(−ln 19 · (width − l50) / (l95 − l50)))

    Half are mature at the width `l50`, and 95% at `l95`. Where crabs stop molting at maturity, as snow crabs
    do, this is not the chance of maturing at that width.

    Parameters
    ----------
    data
        A table with a row for each crab, or with counts by size in a column `count`.
    size
        The column of widths in mm. If its heading gives another unit, the results are in that one.
    mature
        The column that says who is mature: 1 or 0, True or False, "yes" or "no", "mature" or "immature". In
        a table of counts it may be the number of mature crabs, beside `count` or a column `immature`.
    claw
        A column of claw sizes, to use instead. ln claw is then a mixture of two lines in ln width, one for
        juveniles and one for adults, and the adults' share is the ogive.
    by
        A column of groups, such as regions. Each gets its own ogive, with parameters named as in ``l50[F]``.

    Returns
    -------
    Fit
        With `l50` and `l95`, and with `claw=` the two lines. ``.predict(widths)`` is the share mature.
        `.crabs` has the rows used, and with `claw=` each one's chance of being adult, `p_adult`.
        ``.group("F")`` is one group's own fit.

    References
    ----------
    The ogive is the logistic regression of R's ``glm``, and the mixture is the one that R's flexmix fits
    with width as a concomitant variable.

    Examples
    --------
    >>> import crabkit as ck
    >>> made_up = {"width": [100, 110, 120, 130], "mature": [2, 8, 15, 19], "count": [20, 20, 20, 20]}
    >>> ck.fit_maturity(made_up).params.round(1).to_dict()
    {'l50': 112.9, 'l95': 130.6}
    """
    rows, unit, notes = read_crabs(data, size, mature, claw, by)
    if by is None:
        problem, theta, own_notes = _fit_one(rows, unit)
        return MaturityFit(problem, theta, notes + own_notes, rows)
    codes, groups = pd.factorize(rows["group"], sort=True)
    problems, thetas, fits = {}, [], {}
    for code, group in enumerate(groups.tolist()):
        try:
            problems[group], theta, own_notes = _fit_one(rows[codes == code], unit)
        except InputError as error:
            raise InputError(f"Where {by!r} is {group!r}: {error} Or leave that group out.") from None
        fits[group] = MaturityFit(problems[group], theta, own_notes, rows[codes == code])
        notes += [f"{group}: {note}" for note in own_notes]
        thetas.append(theta)
    return MaturityFit(ByGroup(problems, codes.astype(float)), np.ravel(thetas, order="F"), notes, rows, fits)


def _fit_one(rows: pd.DataFrame, unit: str) -> tuple[Ogive | Claws, Floats, list[str]]:
    """The problem of one group, its best parameters, and what to know before trusting them."""
    widths, count = rows["width"].to_numpy(), rows["count"].to_numpy()
    problem: Ogive | Claws
    if "claw" in rows:
        problem = Claws(widths, rows["claw"].to_numpy(), count, unit)
        theta = problem.fit()
        notes, mature = _claw_warnings(problem, theta, rows), problem.chance_adult(theta) * count
    else:
        problem = Ogive(widths, mature := rows["mature"].to_numpy(), count, unit)
        theta = problem.fit()
        notes = _label_warnings(problem, theta, rows)
    notes += _shape_warnings(widths, mature, count, problem.predict(theta, width=widths))
    span = f"the widths measured, {widths.min():g} to {widths.max():g} {unit}"
    if not widths.min() <= theta[0] <= widths.max():
        notes.append(f"l50 lies outside {span}, so it is an extrapolation.")
    elif theta[1] > widths.max() + (theta[1] - theta[0]) / 4:  # under 90% are mature even at the top
        notes.append(f"l95 lies well beyond {span}, so it is an extrapolation.")
    return problem, theta, notes


def _shape_warnings(widths: Floats, mature: Floats, count: Floats, fitted: Floats) -> list[str]:
    """A sentence if the shares in ten slices of width stray from the ogive (Hosmer and Lemeshow's test)."""
    cuts = np.unique(np.quantile(widths, np.arange(10) / 10, method="lower"))
    part = np.searchsorted(cuts, widths, side="right") - 1
    misses, variances, crabs = (
        np.bincount(part, each) for each in (mature - fitted * count, count * fitted * (1 - fitted), count)
    )
    # Adding 1 keeps a single odd crab from deciding the test.
    chance, worst = (
        chdtrc(max(len(cuts) - 2, 1), np.sum(misses**2 / (variances + 1))),
        np.abs(misses / crabs).max(),
    )
    if chance > 0.001 or worst < 0.1:
        return []
    return [
        f"At some widths the ogive misses the share that is mature by {worst:.2f}, more than chance allows. "
        "l50 and l95 are then only a rough summary, and their intervals run short. See .plot(), and look "
        "for a mix of groups."
    ]


def _overlap_warnings(rows: pd.DataFrame, mature: Floats, immature: Floats) -> list[str]:
    """A sentence if the two kinds would not overlap in width without one crab."""
    if not (lone := lone_overlap(rows["width"].to_numpy(), mature, immature)).any():
        return []
    return [
        f"Mature and immature crabs overlap in width only through {name_rows(rows, lone)}, so the steepness "
        "of the ogive rests on one crab. Check it, and add crabs of about l50."
    ]


def _label_warnings(problem: Ogive, theta: Floats, rows: pd.DataFrame) -> list[str]:
    notes = _overlap_warnings(rows, problem.yes, problem.total - problem.yes)
    if not problem.clearly_rises(theta):
        notes.append(
            "The share that is mature does not clearly rise with width, so these crabs cannot determine "
            "l50 or l95. Add smaller and larger ones."
        )
    if (odd := problem.ruled_out(theta)).any():
        notes.append(
            f"The ogive all but rules out the maturity recorded in {name_rows(rows, odd)}, and such crabs "
            "flatten it. Check their widths and maturity."
        )
    return notes


def _claw_warnings(problem: Claws, theta: Floats, rows: pd.DataFrame) -> list[str]:
    adults = problem.chance_adult(theta).round() * problem.total
    notes = _overlap_warnings(rows, adults, problem.total - adults)
    if (far := _strays(problem, theta)).any():
        notes.append(
            f"The claws in {name_rows(rows, far)} are over {FAR:g} SD from their line, and distort it. Look "
            "for a slip or a regrowing claw, and fit again without them."
        )
    if problem.gap_at_l50(theta) < APART:
        notes.append(
            "The two lines nearly meet at l50, so claws there hardly tell adults from juveniles, and the "
            "intervals may run short. If claws bend with width and do not jump, use ck.fit_joinpoint."
        )
    return notes


def _strays(problem: Claws, theta: Floats) -> Bools:
    """The SD is from the nearest three claws in four, so that strays cannot hide by widening it."""
    misses, adult = problem.residuals(theta), problem.chance_adult(theta) > 0.5
    far = np.zeros(len(misses), bool)
    for line in (adult, ~adult):
        distance = np.abs(misses[line] - np.median(misses[line]))
        far[line] = distance > FAR * max(np.quantile(distance, 0.75) / 1.15, 0.2 if line.sum() >= 30 else 1)
    return far
