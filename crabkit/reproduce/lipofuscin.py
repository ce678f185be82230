"""Puckett (2006), chapter 3: lipofuscin as a measure of age."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import stats

from .. import datasets
from ..fitting.lipofuscin.ages import CLASSES, age_class
from ..fitting.lipofuscin.calibration import fit_lipofuscin
from ..models.curves.seasonal import PitcherMacDonald
from .row import METHOD, MISPRINT, Row
from .row import THESIS as PAPER

RAW = "The assays of single crabs are not published."
ROUNDED = "From the means of Table 3.3, which are rounded to 0.01."
RESTORED = "The scatter within groups is restored from standard errors that have one or two digits."


def rows() -> Iterator[Row]:
    ponds = datasets.load("puckett_2006_table3_3").assign(age=lambda table: table["age_days"] / 365)
    yield from _calibration(ponds)
    yield from _cohorts(ponds)
    yield from _resolution(ponds)
    yield from _samples()
    yield from _rivers()
    for where, quantity, printed in [
        ("Table 3.3", "which ages differ in mean ln index", "letters a to c"),
        ("Table 3.4", "regressions on width and on degree-days, by cohort", "r² of 0.67 to 0.85"),
        ("Table 3.5", "slope on age of males and of females, and the other regressions by sex", "1.82, 1.54"),
        ("Results, predictive model", "adjusted R² with age, width and degree-days", "0.81"),
        ("Discussion", "r² of ln index on width and on degree-days", "0.80, 0.72"),
        ("Fig. 3.7", "mean error of ages from width (years), and its tests against lipofuscin", "about 0.2"),
        ("Table 3.7", "ln index against width in wild crabs", "r² of 0.00 to 0.17"),
    ]:
        yield PAPER.not_checkable(where, quantity, printed, missing=RAW)


def _calibration(ponds: pd.DataFrame) -> Iterator[Row]:
    fit = fit_lipofuscin(ponds)
    intercept, slope = fit.params
    yield PAPER.reproduced(
        "Table 3.1", "slope of ln index on age (1/yr)", 1.74, slope, within=0.01, note=ROUNDED
    )
    yield PAPER.shown(
        MISPRINT,
        "Table 3.1",
        "intercept of ln index on age",
        3.82,
        intercept,
        holds=abs(intercept + 3.82) < 0.01,
        note="The minus sign is missing. The intercepts of Table 3.4 have it.",
    )
    yield PAPER.reproduced(
        "Discussion", "r² of ln index on age", 0.72, fit.r_squared, within=0.02, note=RESTORED
    )
    curve = PitcherMacDonald.published("puckett_2006_pooled")
    top = (
        np.log(1 - curve.size_at(1.0) / curve.l_inf)
        + curve.c * np.sin(2 * np.pi * curve.ts)
        + curve.k * curve.t0
    )
    as_printed = top / (curve.k - curve.c * np.sin(2 * np.pi))
    yield PAPER.shown(
        METHOD,
        "Table 3.1",
        "age from width; computed for the curve's own width at 1 year",
        "a formula for age",
        as_printed,
        holds=abs(as_printed - 1) > 0.5,
        note="It should give 1. Age stands both inside and outside the curve's sine, so no such formula can "
        "undo it. Whether the thesis's ages from width were found with this one cannot be told.",
    )
    logistic = fit_lipofuscin(ponds, curve="logistic")
    yield PAPER.not_checkable(
        "Fig. 3.13",
        "ages at which the logistic reaches its asymptote (years)",
        [2.4, 5.8],
        f"asymptote {logistic.params['asymptote']:.2f}; AICc {logistic.aicc - fit.aicc:+.1f} from the line's",
        missing=(
            "Its parameters are printed only in the figure. Table 3.3 cannot tell the logistic from the line."
        ),
    )


def _cohorts(ponds: pd.DataFrame) -> Iterator[Row]:
    printed = datasets.load("puckett_2006_table3_4").query("against == 'age'")
    fits = [fit_lipofuscin(rows) for _, rows in ponds.groupby("cohort")]
    for name in ("slope", "intercept"):
        values = [fit.params[name] for fit in fits]
        halves = [fit.confint()["upper"][name] - fit.params[name] for fit in fits]
        yield PAPER.reproduced(
            "Table 3.4", f"{name} on age, by cohort", printed[name], values, within=0.01, note=ROUNDED
        )
        yield PAPER.reproduced(
            "Table 3.4",
            f"95% limits (±) of each {name}",
            printed[f"{name}_ci"],
            halves,
            within=0.01,
            note=RESTORED,
        )
    yield PAPER.reproduced(
        "Table 3.4",
        "r² on age, by cohort",
        printed["r_squared"],
        [fit.r_squared for fit in fits],
        within=0.02,
        note=RESTORED,
    )
    yield PAPER.reproduced(
        "Results, known-age validation",
        "F for equal slopes: cohorts 1 and 2 to 1.3 yr; all three to 0.95 yr",
        [3.86, 0.22],
        [_slopes_f(ponds.query("cohort < 3 and age <= 1.3")), _slopes_f(ponds.query("age_days <= 348"))],
        within=0.1,
        note=f"These ages give the printed 89 and 98 crabs. {RESTORED}",
    )


def _slopes_f(ponds: pd.DataFrame) -> float:
    """The F of an analysis of covariance: the spread of the cohorts' slopes against that of the crabs."""
    fits = [fit_lipofuscin(rows) for _, rows in ponds.groupby("cohort")]
    slope, stderr, sigma, df = np.array(
        [(f.params["slope"], f.stderr["slope"], f.sigma, f.n - 2) for f in fits]
    ).T
    spread = (sigma / stderr) ** 2  # each cohort's sum of squares of age
    between = spread @ (slope - np.average(slope, weights=spread)) ** 2 / (len(fits) - 1)
    return between / np.average(sigma**2, weights=df)


def _resolution(ponds: pd.DataFrame) -> Iterator[Row]:
    fit = fit_lipofuscin(ponds)
    ages = fit.age_at(fit.predict([0.5, 1.5]))
    yield PAPER.not_checkable(
        "Discussion",
        "95% limits of an age of 0.5 and of 1.5 years",
        [-0.48, 0.47, -0.56, 0.58],
        ages[["lower", "upper"]].sub(ages["age"], axis=0).round(2).to_numpy(),
        missing=(
            "The method that it cites, on the scatter that its r² implies, gives wider limits. Its working "
            "is not shown."
        ),
    )
    sd = ponds["stderr"] * np.sqrt(ponds["n"])
    misses = stats.foldnorm.mean(np.abs(ponds["log_index"] - np.log(fit.predict())) / sd, scale=sd)
    yield PAPER.not_checkable(
        "Fig. 3.7",
        "mean error of ages from lipofuscin (years)",
        "about 0.2",
        round(np.average(misses, weights=ponds["n"]) / fit.params["slope"], 2),
        missing=f"{RAW} This figure takes each group as normal.",
    )
    counts = ponds["n"].groupby(age_class(ponds["age"], CLASSES), observed=True).sum()
    yield PAPER.reproduced("Fig. 3.7", "crabs in each age class", [75, 51, 6], counts, within=0)


def _samples() -> Iterator[Row]:
    table = datasets.load("puckett_2006_table3_2")
    second = table[table["cohort"] == 2]
    hatched = pd.to_datetime(second["date"]) - pd.to_timedelta(second["age_days"], "D")
    late = (hatched.median() - hatched.min()).days
    yield PAPER.shown(
        MISPRINT,
        "Table 3.2",
        "date of cohort 2 at 621 days",
        "29 March 2004",
        f"{late} days too early",
        holds=late == 365,
        note="Its other dates and ages put this sample in 2005.",
    )
    yield PAPER.read(
        MISPRINT,
        "Table 3.2",
        "widths of cohort 2 at 621 days (mm)",
        "157-156",
        note="The smallest is above the largest.",
    )
    yield PAPER.read(
        MISPRINT,
        "Table 3.2",
        "widths of cohort 3 (mm)",
        "15-33, 27-33, 86-111, 92-137",
        note="These are the first four ranges of cohort 2, whose crabs were of other ages.",
    )


def _rivers() -> Iterator[Row]:
    table = datasets.load("puckett_2006_table3_8").set_index(["river", "season", "category"])
    total = table.sum(axis=1)
    young, by_river = total - table["over_1.5"], total.groupby("river").sum()
    share = (young / total).drop("sublegal", level="category")
    yield PAPER.reproduced(
        "Tables 3.6 and 3.8", "wild crabs assayed in each river", [552, 366], by_river, within=0
    )
    yield PAPER.read(
        MISPRINT,
        "Fig. 3.9",
        "Patuxent males and females",
        "211, 167",
        note="Table 3.6 has 202 and 164, which make the 366 of Fig. 3.8 and Table 3.8.",
    )
    summer = share.xs("summer", level="season")
    yield PAPER.reproduced(
        "Results, age composition",
        "share of summer's peelers and hard crabs aged 1.5 or less",
        [0.75, 0.60],
        summer["Choptank"],
        within=0.025,
        note=(
            "Printed to the nearest 5%, and true of the Choptank. The Patuxent's are "
            f"{summer['Patuxent', 'peeler']:.2f} and {summer['Patuxent', 'hard']:.2f}."
        ),
    )
    fall = share.xs("fall", level="season")
    yield PAPER.reproduced(
        "Results, age composition",
        "fall's groups of legal crabs of which over 90% are 1.5 or less",
        len(fall),
        (fall > 0.9).sum(),
        within=0,
    )
    overall = young[share.index].sum() / total[share.index].sum()
    yield PAPER.not_checkable(
        "Discussion",
        "share of all legal crabs aged 1.5 or less",
        "about 0.7",
        round(overall, 2),
        missing=(
            "Which samples it means is not stated. Chapter 4 says more than 70%, which all of Table 3.8 "
            "bears out."
        ),
    )
    r_squared, n = 0.035, 247  # the most that rounds to the printed 0.03
    p = stats.f.sf(r_squared / (1 - r_squared) * (n - 2), 1, n - 2)
    yield PAPER.shown(
        MISPRINT,
        "Table 3.7",
        "P for ln index on width in Choptank females",
        "< 0.0001",
        f"at least {p:.3f}",
        holds=p > 1e-4,
        note="An r² of 0.03 in 247 crabs cannot give so small a P. The slope is significant either way.",
    )
