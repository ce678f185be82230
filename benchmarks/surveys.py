"""Growth from surveys: accuracy and intervals on synthetic crabs, and ELEFAN against TropFishR.

``python benchmarks/surveys.py [SURVEYS [FIRST_SEED]]``. It takes about six minutes.
"""

import json
import os
import runpy
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from timing import report

import crabkit as ck

MAKER = runpy.run_path(str(Path(__file__).resolve().parents[1] / "datasets" / "generators" / "surveys.py"))
KINDS = [
    "smooth",
    "seasonal",
    "instars",
    "waits",
    "two pulses",
    "smooth",
    "seasonal",
    "instars",
    "two pulses",
    "adults",
]


def varied_survey(seed: int) -> tuple[str, object, pd.DataFrame]:
    """The kind of a synthetic survey, its true stock, and its crabs."""
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    l_inf, k, birth = rng.uniform(70, 220), np.exp(rng.uniform(np.log(0.3), np.log(2))), rng.random()
    share, two = rng.uniform(0.25, 0.5), kind == "two pulses"
    stock = MAKER["Stock"](
        l_inf=l_inf,
        k=k,
        z=k * rng.uniform(1, 2.5),
        c=rng.uniform(0.4, 1) * (kind == "seasonal"),
        ts=rng.random(),
        births=(birth, (birth + rng.uniform(0.35, 0.65)) % 1)[: 1 + two],
        shares=(1 - share, share) if two else (1.0,),
        birth_sd=rng.uniform(0.03, 0.1),
        l_inf_cv=rng.uniform(0.04, 0.1),
        k_cv=rng.uniform(0, 0.1),
        recruitment_sd=rng.uniform(0, 0.7),
        year_class_cv=rng.uniform(0, 0.02),
        molts=kind if kind in ("instars", "waits") else "",
        l50=l_inf * rng.uniform(0.12, 0.35),
        gear_sd=l_inf * rng.uniform(0.02, 0.06),
        smallest=l_inf * rng.uniform(0.65, 0.8) * (kind == "adults"),
        patchiness=rng.uniform(0, 0.3),
    )
    months = pd.date_range("2020-01-01", periods=36, freq="MS")[rng.integers(12) :][
        : rng.choice([12, 18, 24, 24])
    ]
    dates = months + pd.to_timedelta(rng.integers(5, 25, len(months)), "D")
    sailed = rng.random(len(dates)) > rng.uniform(0, 0.25)
    return kind, stock, MAKER["survey"](stock, dates[sailed], rng.uniform(60, 300), rng)


def recover(seed: int) -> dict[str, object]:
    """Both methods on one survey. ELEFAN is told the range that K was drawn from."""
    kind, stock, crabs = varied_survey(seed)
    curve = ck.SeasonalVonBertalanffy if stock.c else ck.VonBertalanffy
    start = time.process_time()
    fit = ck.fit_surveys(curve, crabs)
    row = {"kind": kind, "seconds": time.process_time() - start, "warnings": fit.warnings}
    row["pulses right"] = ("t_anchor2" in fit.params) == (len(stock.births) == 2)
    limits = fit.confint()
    elefan = ck.fit_elefan(
        curve, crabs, bounds={"k": (0.3, 2), "l_inf": np.array([0.6, 1.3]) * crabs["width"].max()}
    )
    for name in ("k", "l_inf", "z"):
        truth = getattr(stock, name)
        row[name] = abs(fit.params[name] / truth - 1)
        row[f"{name} held"] = limits.at[name, "lower"] <= truth <= limits.at[name, "upper"]
        row[f"ELEFAN {name}"] = abs(elefan.params.get(name, np.nan) / truth - 1)
    return row


def accuracy(count: int, first: int) -> pd.DataFrame:
    """An estimate that is withheld counts as an infinite error, but has no interval to count."""
    table = pd.DataFrame([recover(seed) for seed in range(first, first + count)])
    for name, target in [("k", 10), ("l_inf", None), ("z", None)]:
        given, error = table[name].notna(), 100 * table[name].fillna(np.inf).median()
        elefan = f"ELEFAN {100 * table[f'ELEFAN {name}'].median():.1f}%" if name != "z" else ""
        report(
            f"Median error in {name} on {count} synthetic surveys, %", error, at_most=target, detail=elefan
        )
        held = 100 * table.loc[given, f"{name} held"].mean()
        report(f"95% intervals that hold {name}, %", held, at_least=90, detail=f"{(~given).sum()} withheld")
    ratio = table["k"].fillna(np.inf).median() / table["ELEFAN k"].median()
    report("Median error in k, over ELEFAN's", ratio, at_most=0.5)
    for kind, rows in table.groupby("kind"):
        detail = (
            f"ELEFAN {100 * rows['ELEFAN k'].median():.0f}%; {rows['k held'].sum()} of {rows['k'].count()} "
            f"intervals hold it; {rows['k'].isna().sum()} withheld; {rows['warnings'].map(bool).sum()} warn; "
            f"pulses right in {rows['pulses right'].sum()} of {len(rows)}"
        )
        report(f"Median error in k where given: {kind}, %", 100 * rows["k"].median(), detail=detail)
    report(
        "Slowest of these fits, CPU s",
        table["seconds"].max(),
        detail=f"median {table['seconds'].median():.2f}",
    )
    return table


def fished(count: int = 30) -> None:
    """Stocks that are fished above a legal size, whereas the fit has one Z for all sizes."""
    for times_k in (0, 1, 3):
        rows = []
        for rng in map(np.random.default_rng, range(100, 100 + count)):
            l_inf, k = rng.uniform(100, 200), np.exp(rng.uniform(np.log(0.4), np.log(1.3)))
            deaths = {"z": k * rng.uniform(0.7, 1.3), "fishing": times_k * k}
            sizes = {"legal": l_inf * rng.uniform(0.5, 0.75), "l50": l_inf / 5, "gear_sd": l_inf / 25}
            stock = MAKER["Stock"](l_inf=l_inf, k=k, births=(rng.random(),), **deaths, **sizes)
            dates = pd.date_range("2021-01-15", periods=rng.choice([12, 24]), freq="30D")
            fit = ck.fit_surveys(ck.VonBertalanffy, MAKER["survey"](stock, dates, rng.uniform(100, 300), rng))
            lower, upper = fit.confint().loc["k"]
            rows.append([fit.params["k"] / k - 1, lower <= k <= upper, "dwindle" in " ".join(fit.warnings)])
        error, held, warned = np.transpose(rows)
        detail = f"of {count}, {held.sum():.0f} intervals hold it, and {warned.sum():.0f} are warned of"
        report(f"Median bias in k, with F = {times_k} K, %", 100 * np.nanmedian(error), detail=detail)


def speed() -> None:
    """Two years of monthly samples, with one and two pulses both tried."""
    crabs = ck.datasets.load("synthetic_monthly_surveys")
    ck.fit_surveys(ck.VonBertalanffy, crabs, pulses=1)  # loads SciPy
    for curve in (ck.VonBertalanffy, ck.SeasonalVonBertalanffy, ck.Gompertz):
        start = time.process_time()
        ck.fit_surveys(curve, crabs)
        report(f"fit_surveys, {curve.__name__}, 22 dates, CPU s", time.process_time() - start, at_most=2)


def against_tropfishr() -> None:
    """The peer's times are as given with its answers: CPU seconds on another, loaded machine."""
    names = {"Linf": "l_inf", "K": "k", "C": "c"}
    for folder in sorted(Path(os.environ.get("CRABKIT_REFERENCE", "none"), "peers").glob("elefan_*/")):
        table, case = pd.read_csv(folder / "input.csv"), json.loads((folder / "expected.json").read_text())
        for label, peer in case["searches"].items():
            bounds = {names.get(n, n): (low, peer["upper"][n]) for n, low in peer["lower"].items()}
            curve = ck.SeasonalVonBertalanffy if peer["seasonal"] else ck.VonBertalanffy
            start = time.process_time()
            score = ck.fit_elefan(curve, table, window=case["MA"], bounds=bounds).score
            ours, theirs = time.process_time() - start, peer["best"]["cpu_seconds"]
            what = f"{folder.name}, {label}"
            detail = f"Rn {score:.4f}; the peer's best {peer['best']['Rn']:.4f}"
            known = score / peer["best_known"]["Rn"]
            report(f"{what}: score over the best known", known, at_least=0.95, detail=detail)
            report(
                f"{what}: times as fast", theirs / ours, at_least=10, detail=f"{ours:.2f} s; peer {theirs} s"
            )


if __name__ == "__main__":
    speed()
    against_tropfishr()
    fished()
    accuracy(*map(int, [*sys.argv[1:], *("100", "2000")[len(sys.argv) - 1 :]]))
