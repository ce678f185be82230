"""Puckett (2006), chapter 2: the seasonal curves of the pond cohorts, and the tables around them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from .. import datasets
from ..core.water import DAYS_PER_YEAR
from ..models.curves.equation import sizes_at
from ..models.curves.seasonal import PitcherMacDonald
from .row import MISPRINT, Row
from .row import THESIS as PAPER

RAW = "The widths of single pond crabs are not published."
STAND_IN = "Table 2.4's curves, rounded to one or two digits, stand in for the unrounded ones."


def rows() -> Iterator[Row]:
    cohorts = datasets.load("puckett_2006_table2_1").set_index("cohort")
    born = pd.to_datetime(cohorts["birth_date"])
    curves = {cohort: PitcherMacDonald.published(f"puckett_2006_cohort{cohort}") for cohort in born.index}
    yield from _dates(cohorts, born)
    yield from _curves(curves, cohorts)
    yield from _growth(curves, born)
    yield from _counts_and_tests()


def _dates(cohorts: pd.DataFrame, born: pd.Series) -> Iterator[Row]:
    ages = (pd.to_datetime(cohorts["release_date"]) - born).dt.days
    printed = cohorts["release_age_days"]
    yield PAPER.reproduced("Table 2.1", "age of cohort 2 at release (days)", printed[2], ages[2], within=0)
    yield PAPER.shown(
        MISPRINT,
        "Table 2.1",
        "age of cohort 1 at release (days)",
        printed[1],
        ages[1],
        holds=ages[1] != printed[1],
        note="Birth and release are two days further apart. 66 days is the age at which Table 3.2 has them "
        "sampled, on 2 June.",
    )
    released = born[3] + pd.Timedelta(days=printed[3])
    yield PAPER.shown(
        MISPRINT,
        "Table 2.1",
        "release of cohort 3",
        cohorts.at[3, "release_date"],
        f"{released:%Y-%m-%d}",
        holds=ages[3] < 0,
        note="As printed, it was released before it hatched.",
    )
    legal = datasets.load("puckett_2006_table2_6").set_index(["cohort", "fishery"])
    between = (pd.to_datetime(legal["date"]) - born.reindex(legal.index, level="cohort")).dt.days
    odd = (2, "peeler")
    yield PAPER.reproduced(
        "Table 2.6",
        "ages at recruitment, from their dates (days)",
        legal["age_days"].drop(odd),
        between.drop(odd),
        within=1,
    )
    yield PAPER.shown(
        MISPRINT,
        "Table 2.6",
        "date on which cohort 2 reached peeler size",
        legal.at[odd, "date"],
        f"{born[2] + pd.Timedelta(days=legal.at[odd, 'age_days']):%Y-%m-%d}",
        holds=between[odd] < 0,
        note="As printed, that is before it hatched.",
    )


def _curves(curves: dict[int, PitcherMacDonald], cohorts: pd.DataFrame) -> Iterator[Row]:
    second, ages = curves[2], np.array([83, 237, 320, 429, 672]) / DAYS_PER_YEAR
    as_printed = -second.l_inf * np.expm1(
        -second.c * np.sin(2 * np.pi * (ages - second.ts) + second.k * (ages - second.t0))
    )
    intended = ", ".join(f"{width:.0f}" for width in second.size_at(ages))
    yield PAPER.shown(
        MISPRINT,
        "Eq. 2.1",
        "the seasonal curve; computed, the width of cohort 2 at 83, 237, 320, 429 and 672 days (mm)",
        "K (t − t0) inside the sine",
        as_printed.round(),
        holds=as_printed.min() < 0 < second.size_at(ages).min(),
        note=f"A bracket is misplaced. Table 3.1 has it right, and that form gives {intended} mm.",
    )
    yield PAPER.close(
        "Table 2.1",
        "width of cohort 2 at release (mm)",
        cohorts.at[2, "width_mean"],
        second.size_at(ages[0]),
        within=cohorts.at[2, "width_sd"],
        note="Table 2.4's curve stands in for the crabs, and should pass within one SD of their mean.",
    )
    yield PAPER.not_checkable(
        "Table 2.4",
        "the three seasonal curves, and their intervals",
        "15 parameters",
        f"2πC / K = {', '.join(f'{2 * np.pi * c.c / c.k:.2f}' for c in curves.values())}",
        missing=f"{RAW} A ratio above 1 means that the curve shrinks in winter.",
    )
    studies = datasets.load("puckett_2006_table2_5")
    ponds, others = studies.iloc[0], studies[~studies["seasonal"] & (studies["setting"] != "meta-analysis")]
    yield PAPER.reproduced(
        "Table 2.5",
        "K in ponds over K in laboratory and field studies, least and most",
        [1.3, 3.8],
        [ponds["k_min"] / others["k_max"].max(), ponds["k_max"] / others["k_min"].min()],
        within=0.1,
        note="The least is against Delaware Bay, though the text speaks of the Chesapeake.",
    )


def _growth(curves: dict[int, PitcherMacDonald], born: pd.Series) -> Iterator[Row]:
    def widths(cohort: int, dates: pd.DatetimeIndex) -> np.ndarray:
        return sizes_at(curves[cohort], (dates - born[cohort]).days.to_numpy() / DAYS_PER_YEAR)

    summers = {
        1: ("2003-06-04", "2003-10-31"),
        2: ("2004-06-01", "2004-10-31"),
        3: ("2004-09-07", "2004-10-31"),
    }
    daily = {cohort: widths(cohort, pd.date_range(*ends)) for cohort, ends in summers.items()}
    yield PAPER.close(
        "Results",
        "width of cohorts 1 and 2 after one full season (mm)",
        [140, 140],
        [daily[1][-1], daily[2][-1]],
        within=10,
        note=f"{STAND_IN} The thesis gives a round figure; the season is taken to end with October.",
    )
    printed = datasets.load("puckett_2006_table2_9").query("site == 'Pond'")
    dates = "Their dates are not printed. These run to 31 October, on Table 2.4's curves."
    for column, what, rates in [
        ("absolute_rate", "mm a day", [np.diff(w).mean() for w in daily.values()]),
        ("instantaneous_rate", "% a day", [100 * np.diff(np.log(w)).mean() for w in daily.values()]),
    ]:
        quantity = f"summer growth of the pond cohorts ({what})"
        yield PAPER.not_checkable("Table 2.9", quantity, printed[column], np.round(rates, 2), missing=dates)
    monthly = daily[1][::30]
    yield PAPER.not_checkable(
        "Fig. 2.11",
        "fastest growth of cohort 1 (mm a day, % a day)",
        [1.5, 3.1],
        np.round([np.diff(monthly).max() / 30, -100 * np.expm1(-np.diff(np.log(monthly)).max() / 30)], 2),
        missing="The sampling dates are not printed. These are over steps of 30 days, on Table 2.4's curve.",
    )
    legal, reached = datasets.load("puckett_2006_table2_6"), []
    for cohort, fishery in zip(legal["cohort"], legal["fishery"], strict=True):
        days = pd.date_range(born[cohort], periods=700)
        early, late = {"peeler": (82.5, 88.9), "hard": (127, 133.3)}[fishery]
        reached.append(
            np.argmax(widths(cohort, days) >= np.where(days.month * 100 + days.day < 715, early, late))
        )
    yield PAPER.not_checkable(
        "Table 2.6",
        "ages at which half were legal (days)",
        legal["age_days"],
        reached,
        missing=f"{RAW} These are not logistic regressions, but when Table 2.4's curves reach the limits.",
    )
    yield PAPER.not_checkable(
        "Table 2.6",
        "degree-days at recruitment",
        legal["degree_days"],
        missing="The ponds' temperatures are shown only in a figure.",
    )
    yield PAPER.not_checkable(
        "Fig. 2.8",
        "F for equal trends of condition with width in the ponds",
        3.0,
        missing="The weights are not published.",
    )


def _counts_and_tests() -> Iterator[Row]:
    collected = datasets.load("puckett_2006_table2_2").groupby("river")["n"].sum()
    yield PAPER.reproduced(
        "Table 2.2", "crabs from the Choptank and the Patuxent", [635, 464], collected, within=0
    )
    yield PAPER.reproduced(
        "Results",
        "P of the likelihood-ratio tests: sexes in cohorts 1 and 2, then L∞ and K between cohorts",
        [0.07, 0.4, 0.04, 0.02],
        chdtrc([5, 5, 1, 1], [10.0, 5.2, 4.2, 5.0]),
        within=0.01,
        note="From the printed χ², with 5 degrees of freedom for a whole curve and 1 for a parameter.",
    )
