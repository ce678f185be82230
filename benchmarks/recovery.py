"""Does fit_curve find the optimum with no starting values, and do its 95% intervals hold the truth?

Each seed makes one synthetic data set: a random curve of one of seven kinds (the last is a user's own, with
no bounds and no rule for starting values), sampled in one of six ways, with 3 to 15% scatter that is additive
or multiplicative. The rival is SciPy's least_squares, started at the true values with tight tolerances. A fit
counts if its log-likelihood is at most 0.001 below the rival's.

Coverage is over all parameters of all sets. A Wald or bootstrap interval that is withheld, because the data
do not determine the parameter, is counted apart; a profile interval is always given.

Usage: python benchmarks/recovery.py [number of sets]
"""

import sys
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

import crabkit as ck
from crabkit.models.curves.equation import sizes_at

SHORTFALL = 1e-3
DESIGNS = ["whole life", "few ages", "no old animals", "no young animals", "other units", "few animals"]


class Richards(ck.Curve):
    l_inf: float = ck.parameter(180.0, unit="mm")
    k: float = ck.parameter(1.0, unit="1/yr")
    m: float = ck.parameter(1.5)

    def size_at(self, age):
        return self.l_inf * (1 - np.exp(-self.k * age)) ** self.m


KINDS = [
    ck.VonBertalanffy,
    ck.Gompertz,
    ck.Logistic,
    ck.Schnute,
    ck.SeasonalVonBertalanffy,
    ck.PitcherMacDonald,
    Richards,
]


class Case(NamedTuple):
    design: str
    truth: ck.Curve
    data: pd.DataFrame
    error: str


def make_case(seed: int) -> Case:
    rng = np.random.default_rng(seed)
    kind, design = KINDS[seed % len(KINDS)], DESIGNS[seed % len(DESIGNS)]
    seasonal, draw = "birthday" in vars(kind()), rng.uniform
    l_inf, k = draw(60, 900), draw(0.5, 2) if seasonal else np.exp(draw(np.log(0.1), np.log(3)))
    if design == "other units":  # m, inches or µm; months or days, unless there are seasons
        l_inf *= rng.choice([1e-3, 1 / 25.4, 1e3])
        k /= 1 if seasonal else rng.choice([12, 365.25])
    # Ages in units of 1/K: von Bertalanffy's curve is at 63% of L∞ at 1, and at 95% at 3.
    first, last = {"no old animals": (0.2, draw(0.8, 1.5)), "no young animals": (draw(1, 1.8), 5)}.get(
        design, (0.2, draw(3, 6))
    )
    ages = draw(first, last, rng.integers(12, 25) if design == "few animals" else rng.integers(40, 300)) / k
    if design == "few ages":
        levels = np.linspace(first, last, rng.integers(4, 7) + 3 * seasonal) / k
        ages = np.resize(levels, len(ages))
    t0, ti = draw(-0.3, 0.05) / k, draw(0.3, 1.5) / k
    if kind is ck.Schnute:
        y2 = l_inf * (1 - np.exp(-last))
        y1 = l_inf * (1 - np.exp(-first)) * draw(0.5, 1)
        truth = kind(y1=y1, y2=y2, a=k * draw(0, 1.5), b=draw(-1, 2), t1=ages.min(), t2=ages.max())
    elif seasonal:
        c = draw(0.2, 1.1) * (k / (2 * np.pi) if kind is ck.PitcherMacDonald else 1)
        truth = kind(l_inf=l_inf, k=k, t0=t0 - 0.2, c=c, ts=draw(0, 1))
    else:
        third = {ck.VonBertalanffy: {"t0": t0}, Richards: {"m": draw(0.7, 3)}}.get(kind, {"ti": ti})
        truth = kind(l_inf=l_inf, k=k, **third)
    mean, noise = truth.size_at(ages), draw(0.03, 0.15) * rng.standard_normal(len(ages))
    error = rng.choice(["additive", "multiplicative"])
    # Additive scatter is kept small enough that the youngest animals stay positive.
    sizes = (
        mean * np.exp(noise) if error == "multiplicative" else mean + noise * min(mean.mean(), 2 * mean.min())
    )
    return Case(design, truth, pd.DataFrame({"age": ages, "width": np.abs(sizes)}), str(error))


@np.errstate(all="ignore")
def rival_loglik(case: Case, names: list[str]) -> float:
    ages, sizes = case.data.to_numpy().T
    scale = np.log if case.error == "multiplicative" else np.asarray
    start = np.array([getattr(case.truth, name) for name in names])

    def residuals(ratios):
        try:
            curve = case.truth.replace(**dict(zip(names, ratios * start, strict=True)))
        except ck.InputError:
            return np.full(len(ages), 1e30)
        return np.nan_to_num(scale(sizes_at(curve, ages)) - scale(sizes), nan=1e30, posinf=1e30, neginf=1e30)

    found = least_squares(residuals, np.ones(len(names)), method="lm", ftol=1e-13, xtol=1e-13, gtol=1e-13)
    jacobian = np.log(sizes).sum() if case.error == "multiplicative" else 0
    return -len(ages) / 2 * (np.log(2 * np.pi * 2 * found.cost / len(ages)) + 1) - jacobian


def study(seed: int, methods: tuple[str, ...] = ()) -> dict:
    """One data set: how far the fit falls short of the rival, and which intervals hold the truth."""
    case = make_case(seed)
    fit = ck.fit_curve(type(case.truth), case.data, error=case.error)
    truth = pd.Series({name: getattr(case.truth, name) for name in fit.params.index})
    row = {"design": case.design, "shortfall": rival_loglik(case, list(truth.index)) - fit.loglik}
    if "ts" in truth and not np.isnan(fit.params["ts"]):  # a phase is the same a whole year later
        truth["ts"] += round(fit.params["ts"] - truth["ts"])
    for method in methods:
        limits = fit.confint(method=method, n=200, seed=seed).dropna()
        row[f"{method} given"] = len(limits)
        row[f"{method} hold"] = truth[limits.index].between(limits["lower"], limits["upper"]).sum()
    return row | {"parameters": len(truth), "withheld": fit.params.isna().any()}


def main(count: int) -> None:
    from timing import report

    rows, crashes = [], 0
    for seed in range(count):
        try:
            # The slow intervals on every fifth set, which still meets every kind and design.
            rows.append(study(seed, ("wald",) if seed % 5 else ("wald", "profile", "bootstrap")))
        except Exception as error:
            crashes += 1
            print(f"Seed {seed} crashed: {error!r}", file=sys.stderr)
    table = pd.DataFrame(rows)
    reached = table["shortfall"] <= SHORTFALL
    detail = f"{reached.sum()} of {count}; the worst is {table['shortfall'].max():.2g} short"
    report(
        "Curve fits as good as one started at the truth (%)",
        100 * reached.sum() / count,
        at_least=99,
        detail=detail,
    )
    report("Curve fits that crashed", crashes, at_most=0)
    where = table.groupby("design")["withheld"].sum().loc[lambda counts: counts > 0]
    detail = ", ".join(f"{design} {sets}" for design, sets in where.items())
    report(
        "Data sets with an estimate withheld as undetermined (%)",
        100 * table["withheld"].mean(),
        detail=detail,
    )
    for method in ("wald", "profile", "bootstrap"):
        part = table.dropna(subset=f"{method} given")
        sums = part.groupby("design")[[f"{method} hold", f"{method} given"]].sum()
        shares = 100 * sums.iloc[:, 0] / sums.iloc[:, 1]
        hold, given = sums.sum()
        worst = f"lowest {shares.min():.0f}% ({shares.idxmin()})"
        detail = f"{given:.0f} intervals for {part['parameters'].sum()} parameters; {worst}"
        report(f"Coverage of 95% {method} intervals (%)", 100 * hold / given, detail=detail)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 630)
