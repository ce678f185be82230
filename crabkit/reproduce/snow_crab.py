"""Taylor & Hoenig (1990): growth per molt of snow crabs."""

from collections.abc import Iterator

import numpy as np

from .. import datasets
from ..models.molt_increment import MoltIncrement
from .row import MISPRINT, WORDING, Row
from .row import SNOW_CRAB as PAPER

RAW = "The widths and dates of single crabs are not published."


def rows() -> Iterator[Row]:
    yield from _separate_lines()
    yield from _joint_fit()
    yield from _counts()


def _separate_lines() -> Iterator[Row]:
    table = datasets.load("taylor_hoenig_1990_table1").set_index("molts")
    once, twice = table.loc[1], table.loc[2]
    rule = MoltIncrement(a=once.intercept, b=once.slope)
    yield PAPER.reproduced(
        "Results",
        "single molters' line: 80 mm after one and two molts, 110 mm after two",
        [92.53, 104.32, 130.89],
        [rule.after(80), rule.after(80, molts=2), rule.after(110, molts=2)],
        within=0.005,
    )
    yield PAPER.reproduced(
        "Results",
        "double molters' line at 80 and 110 mm",
        [100.91, 134.00],
        twice.intercept + twice.slope * np.array([80, 110]),
        within=0.11,
        note="The paper's figures imply a slope of 1.103, one in the last digit from the printed 1.104.",
    )
    b = np.sqrt(twice.slope)
    yield PAPER.reproduced("Table 1", "b implied by the double molters' line", twice.b, b, within=0.0005)
    yield PAPER.reproduced(
        "Table 1",
        "a implied by the double molters' line (mm)",
        twice.a,
        twice.intercept / (1 + b),
        within=0.003,
        note="One in the slope's last digit moves a by 0.0014.",
    )
    t_squared, n = (table.slope / table.slope_se) ** 2, table.crabs
    yield PAPER.reproduced(
        "Table 1",
        "adjusted r² of both lines, from their slopes and standard errors",
        table.adjusted_r2,
        1 - (n - 1) / (t_squared + n - 2),
        within=0.005,
    )


def _joint_fit() -> Iterator[Row]:
    table = datasets.load("taylor_hoenig_1990_table2").set_index("parameter")
    rule, ends = MoltIncrement(**table.estimate), np.array([82, 113])
    yield PAPER.reproduced(
        "Discussion", "increment at 82 and 113 mm", [10.5, 11.7], rule.after(ends) - ends, within=0.05
    )
    yield PAPER.not_checkable(
        "Table 2",
        "a, b, their standard errors and correlation",
        [*table.estimate, *table.stderr, -0.998],
        missing=RAW,
    )
    yield PAPER.not_checkable("Results", "a and b for both bays together", [9.21, 1.02], missing=RAW)
    curved, x = MoltIncrement(a=7.0, b=1.1, c=-0.0005), 100.0
    as_printed, corrected = (_equation_a3(curved, x, term) for term in (curved.c**2 * x, curved.c * x**2))
    yield PAPER.shown(
        MISPRINT,
        "Eq. A.3",
        "the quadratic's term for single molters",
        "c²X",
        f"{as_printed[0]:.4g} mm with c²X, {corrected[0]:.4g} with cX², and {curved.after(x):.4g} by eq. A.1",
        holds=np.allclose(corrected, [curved.after(x), curved.after(x, molts=2)])
        and not np.allclose(as_printed, corrected),
        note="It should be cX²: only then does it reduce to eqs. A.1 and A.2, as the paper says that it "
        "does. Computed for one molt from 100 mm, with our own example of a = 7, b = 1.1 and c = "
        "−0.0005. None of the paper's estimates uses the quadratic.",
    )


def _equation_a3(rule: MoltIncrement, x: float, term: float) -> list[float]:
    """For one molt (Z = 0) and two (Z = 1), with `term` in the doubtful place."""
    a, b, c = rule.a, rule.b, rule.c
    second = [a * b + a**2 * c, b * (b - 1 + 2 * a * c), c * (b + 2 * a * c + b**2 - 1), 2 * b * c**2, c**3]
    return [a + b * x + term + z * float(np.polyval(second[::-1], x)) for z in (0, 1)]


def _counts() -> Iterator[Row]:
    yield PAPER.read(
        MISPRINT,
        "Results",
        "crabs recovered from Conception Bay, then by class of gain",
        "850; 751, 3, 93",
        note="The classes are given as the whole, but leave three crabs unaccounted for. The estimates use "
        "only the 93 that grew.",
    )
    yield PAPER.read(
        WORDING,
        "Abstract",
        "crabs that molted once",
        "21",
        note="Table 1 has 20, and 72 that molted twice. The abstract's 21 would fit if it counts the 93rd "
        "crab, which gained as much as a double molter in only 29 days and is left out of the "
        "regressions.",
    )
    yield PAPER.not_checkable(
        "Results",
        "mean days at liberty of single and double molters, in Conception and Bonavista Bays",
        [468, 828, 198, 698],
        missing=RAW,
    )
