"""Ortega-Lizárraga et al. (2016): choosing among Schnute's cases for Callinectes arcuatus."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .. import datasets
from ..fitting.common.comparison import compare
from ..models.curves.schnute import Schnute
from .row import METHOD, MISPRINT, Row
from .row import SCHNUTE as PAPER

ROUNDED = "AICc is printed to 0.01, which moves a weight by up to 0.1."


def rows() -> Iterator[Row]:
    table = datasets.load("ortega_2016_table3").set_index(["crabs", "case"])
    yield from _weights(table)
    yield from _curves()


def _percent(table: pd.DataFrame) -> pd.Series:
    return 100 * compare(table["aicc"].to_dict())["weight"].sort_index()


def _weights(table: pd.DataFrame) -> Iterator[Row]:
    wild, reared, pooled = (
        datasets.load("ortega_2016_table2").set_index("case"),
        table.loc["reared"],
        table.loc["pooled"],
    )
    for where, name, part in [("Table 2", "wild", wild), ("Table 3", "pooled", pooled)]:
        quantity = f"Akaike weights of cases 1 to 5, {name} crabs (%)"
        yield PAPER.reproduced(
            where, quantity, part["weight_percent"], _percent(part), within=0.1, note=ROUNDED
        )
    printed = reared["weight_percent"]
    yield PAPER.shown(
        MISPRINT,
        "Table 3",
        "Akaike weights of cases 1 to 5, reared crabs (%)",
        printed,
        _percent(reared),
        holds=printed.sum() < 99 and np.allclose(100 * printed / printed.sum(), _percent(reared), atol=0.1),
        note=f"They add up to {printed.sum():.1f}%. Scaled to 100%, they are what the AICc values give, "
        "so the order of the cases stands.",
    )
    best = [_percent(part).idxmax() for part in (wild, reared, pooled)]
    yield PAPER.reproduced(
        "Results", "best case for wild, reared and pooled crabs", [3, 3, 5], best, within=0
    )
    yield PAPER.read(
        METHOD,
        "Table 1",
        "comparisons, of ten, that additive errors win",
        "10",
        note="To put them on one scale, the paper scores both fits by their additive residuals. The "
        "additive fit minimises those, so it cannot lose. A fair comparison needs the widths, which "
        "are not published.",
    )


def _curves() -> Iterator[Row]:
    yield PAPER.read(
        MISPRINT,
        "Methods",
        "a in case 5 of the curves at age",
        "a = 0",
        note="Table 3 estimates a for case 5, as 0.966 and 2.214. It is a ≠ 0 and b = 1: von Bertalanffy's "
        "curve.",
    )
    yield PAPER.not_checkable(
        "Methods",
        "unit of k in the increment curves of wild crabs",
        "per day",
        missing="Table 2's estimates of k are not legible in our copy. Table 3's a is a different parameter, "
        "of the curves at age, whose ages are in years.",
    )
    yield PAPER.not_checkable(
        "Table 3", "estimates of y1, y2, a and b", "ten fits", missing="The widths at age are not published."
    )
    yield PAPER.not_checkable(
        "Table 2", "estimates of k, γ and ε", "five fits", missing="The cohorts' modes are not published."
    )
    yield PAPER.not_checkable(
        "Discussion",
        "von Bertalanffy asymptote (mm)",
        112,
        Schnute.published("ortega_2016_pooled_case5").epsilon,
        missing="t2 of the pooled fit is not printed. With t2 = 2 years, its case 5 levels off here.",
    )
    yield PAPER.not_checkable(
        "Results",
        "size groups and cohorts among 623 wild males",
        [4, 6],
        missing="The monthly size frequencies are shown only in figures.",
    )
