"""Puckett (2006), chapter 2: modal progression in two rivers."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from .. import datasets
from ..fitting.modes.progression import fit_progression
from ..fitting.modes.selection import separation_table
from .row import THESIS as PAPER
from .row import WORDING, Row

RAW = "The widths of single crabs and the histograms' counts are not published."


def rows() -> Iterator[Row]:
    modes = datasets.load("puckett_2006_table2_8")
    yield from _growth(modes)
    yield from _comparisons(modes)
    yield from _fits(modes)


def _growth(modes: pd.DataFrame) -> Iterator[Row]:
    printed = datasets.load("puckett_2006_table2_9").query("site != 'Pond'")
    fits = [fit_progression(rows.drop(columns="cohort")) for _, rows in modes.groupby("river")]
    rates = pd.concat([fit.rates for fit in fits])
    found = pd.concat([fit.modes for fit in fits]).merge(modes, on=["cohort", "mean"])
    yield PAPER.reproduced(
        "Table 2.8", "modes that the linking rule puts in the same cohort", len(modes), len(found), within=0
    )
    yield PAPER.reproduced(
        "Table 2.9",
        "growth of the four river cohorts (mm a day)",
        printed["absolute_rate"],
        rates["mm_per_day"],
        within=0.05,
    )
    theirs, ours = printed["instantaneous_rate"].to_numpy(), rates["percent_per_day"].to_numpy()
    yield PAPER.reproduced(
        "Table 2.9", "instantaneous growth in the Choptank (% a day)", theirs[:2], ours[:2], within=0.05
    )
    yield PAPER.not_checkable(
        "Table 2.9",
        "instantaneous growth in the Patuxent (% a day)",
        theirs[2:],
        ours[2:].round(2),
        missing=(
            "How the steps were averaged is not stated. From first mode to last, both are a little lower."
        ),
    )


def _slopes_f(modes: pd.DataFrame, *pair: str) -> float:
    """The F of an analysis of covariance for two cohorts' slopes, on the day of the year."""
    named = modes.assign(
        cohort=modes["river"] + modes["cohort"].astype(str), date=pd.to_datetime(modes["date"]).dt.day_of_year
    )
    fit = fit_progression(named[named["cohort"].isin(pair)], links="cohort")
    gap = fit.derive(lambda params: params[f"rate_{pair[0]}"] - params[f"rate_{pair[1]}"])
    return (gap["estimate"] / gap["stderr"]) ** 2


def _comparisons(modes: pd.DataFrame) -> Iterator[Row]:
    yield PAPER.reproduced(
        "Results, modal analysis",
        "F for the slopes of the two Choptank cohorts",
        0.1,
        _slopes_f(modes, "Choptank1", "Choptank2"),
        within=0.05,
    )
    pairs = [("Patuxent1", "Patuxent2"), ("Choptank1", "Patuxent1"), ("Choptank2", "Patuxent2")]
    yield PAPER.not_checkable(
        "Results, modal analysis",
        "F for slopes: within the Patuxent; cohort 1 between rivers; cohort 2 between rivers",
        [2.9, 11.5, 2.7],
        np.round([_slopes_f(modes, *pair) for pair in pairs], 1),
        missing=(
            "Table 2.8 does not give these, and which dates were used is not stated. At the 5% level it "
            "leads to the same three conclusions."
        ),
    )
    yield PAPER.not_checkable(
        "Results, modal analysis",
        "adjusted t for the cohorts' intercepts",
        [-4.3, -2.4, -1.0, -2.4],
        missing="The model and dates behind the Tukey-Kramer comparisons are not stated.",
    )


def _fits(modes: pd.DataFrame) -> Iterator[Row]:
    pairs = [rows for _, rows in modes.drop_duplicates(["date", "mean"]).groupby("date") if len(rows) == 2]
    apart = (
        pd.concat([separation_table(rows["mean"].to_numpy(), rows["sd"].to_numpy()) for rows in pairs]) > 2
    )
    yield PAPER.reproduced(
        "Table 2.8",
        "pairs of modes that are separate by the thesis's rule",
        len(pairs),
        apart["puckett"].sum(),
        within=0,
        note=f"By the stricter rule of Ortega-Lizárraga et al., {apart['ortega'].sum()} are.",
    )
    yield PAPER.not_checkable(
        "Tables 2.7 and 2.8",
        "the modal means, their SDs and the χ² of each month",
        "20 modes; 10 tests",
        missing=RAW,
    )
    tests = datasets.load("puckett_2006_table2_7").set_index(["river", "month"])
    odd, rest = tests.loc["Patuxent", "September"], tests.drop(("Patuxent", "September"))
    statistic, df, printed = rest["chi_square"], rest["df"], rest["p"]
    low, high = (chdtrc(df, statistic + shift) for shift in (0.05, -0.05))  # χ² is itself rounded
    digits = [len(f"{p:g}") - 2 for p in printed]
    agree = sum(
        round(a, d) <= p <= round(b, d) for a, p, b, d in zip(low, printed, high, digits, strict=True)
    )
    yield PAPER.reproduced(
        "Table 2.7",
        "P values, of all but one, that follow from their χ² and df",
        len(printed),
        agree,
        within=0,
    )
    p = chdtrc(odd["df"], odd["chi_square"])
    yield PAPER.shown(
        WORDING,
        "Table 2.7",
        "P for the Patuxent in September",
        odd["p"],
        p,
        holds=0.95 < p < 1,
        note="χ² = 6.2 on 16 df gives a P that was cut short rather than rounded up to 1. The conclusion is "
        "the same.",
    )
