"""Does fit_curve find the optimum with no starting values, and do its 95% intervals hold the truth?

Each seed makes one synthetic data set: a random curve of one of seven kinds (the last is a user's own, with
no bounds and no rule for starting values), sampled in one of six ways, with 3 to 15% scatter that is additive
or multiplicative. The rival is SciPy's least_squares, started at the true values with tight tolerances. A fit
counts if its log-likelihood is at most 0.001 below the rival's.

Coverage is over all parameters that the fit gives. It is shown for all fits, and by design for those that do
not warn that the interval runs short. A profile interval holds the truth if an F test accepts it, which takes
one refit and not a search for both limits; every 41st set checks that confint agrees.

Francis's model is tried on 150 synthetic sets of 60 to 300 tag returns.

Usage: python benchmarks/recovery.py [number of sets]
"""

import sys
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.stats import t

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


def study(seed: int) -> dict:
    """One data set: how far the fit falls short of the rival."""
    case = make_case(seed)
    fit = ck.fit_curve(type(case.truth), case.data, error=case.error)
    shortfall = rival_loglik(case, list(fit.params.index)) - fit.loglik
    return {"design": case.design, "shortfall": shortfall, "withheld": fit.params.isna().any()}


def intervals(seed: int) -> list[dict]:
    """One data set: for each parameter and method, whether the interval holds the truth."""
    case = make_case(seed)
    fit = ck.fit_curve(type(case.truth), case.data, error=case.error)
    truth = pd.Series({name: getattr(case.truth, name) for name in fit.params.dropna().index}, dtype=float)
    if "ts" in truth:  # a phase is the same a whole year later
        truth["ts"] += round(fit.params["ts"] - truth["ts"])

    def holds(method):
        limits = fit.confint(method=method, n=200, seed=seed).loc[truth.index]
        return truth.between(limits["lower"], limits["upper"])[limits["lower"].notna()]

    df, accepted = fit.n - len(fit.params), {}
    for name, value in truth.items():
        held = ck.fit_curve(type(case.truth), case.data, error=case.error, fixed={name: value})
        accepted[name] = df * np.expm1(2 * (fit.loglik - held.loglik) / fit.n) <= t.ppf(0.975, df) ** 2
    found = {
        "Wald": holds("wald"),
        "profile": pd.Series(accepted, dtype=bool),
        "bootstrap": holds("bootstrap"),
    }
    if seed % 41 == 0:
        found["agree"] = holds("profile") == found["profile"]
    said = " ".join(fit.warnings)
    always = "may run short" in said or "the intervals run short" in said
    warned = {
        "Wald": "run short" in said,
        "bootstrap": always or "bootstrap intervals run" in said,
        "profile": always,
    }
    return [
        {"design": case.design, "method": method, "holds": each, "warned": warned.get(method, False)}
        for method, column in found.items()
        for each in column
    ]


def francis(seed: int) -> pd.Series:
    """Whether the default intervals of Francis's model hold the truth."""
    rng = np.random.default_rng(seed)
    truth = pd.Series(
        {"l_inf": 190, "k": rng.uniform(0.3, 1), "growth_cv": rng.uniform(0.15, 0.4), "error_sd": 2}
    )
    n = rng.integers(60, 300)
    before, years = rng.uniform(40, 170, n), rng.exponential(0.7, n)
    gain = (truth["l_inf"] - before) * -np.expm1(-truth["k"] * years)
    after = before + rng.normal(gain, np.hypot(truth["error_sd"], truth["growth_cv"] * gain))
    tags = {"before": before, "after": np.maximum(after, 1), "elapsed": years}
    limits = ck.fit_increments(ck.VonBertalanffy, tags, error="francis").confint().dropna()
    return truth[limits.index].between(limits["lower"], limits["upper"])


def main(count: int) -> None:
    from timing import report

    rows, crashes = [], 0
    for seed in range(count // 2):
        try:
            rows.append(study(seed))
        except Exception as error:
            crashes += 1
            print(f"Seed {seed} crashed: {error!r}", file=sys.stderr)
    table = pd.DataFrame(rows)
    reached = table["shortfall"] <= SHORTFALL
    detail = f"{reached.sum()} of {count // 2}; the worst is {table['shortfall'].max():.2g} short"
    share = 100 * reached.sum() / (count // 2)
    report("Curve fits as good as one started at the truth (%)", share, at_least=99, detail=detail)
    report("Curve fits that crashed", crashes, at_most=0)
    where = table.groupby("design")["withheld"].sum().loc[lambda counts: counts > 0]
    detail = ", ".join(f"{design} {sets}" for design, sets in where.items())
    report(
        "Data sets with an estimate withheld as undetermined (%)",
        100 * table["withheld"].mean(),
        detail=detail,
    )

    table = pd.DataFrame([row for seed in range(count) for row in intervals(seed)])
    for method in ("Wald", "profile", "bootstrap"):
        part = table[table["method"] == method]
        unwarned = part[~part["warned"]]
        shares = 100 * unwarned.groupby("design")["holds"].mean()
        detail = (
            f"{len(unwarned)} intervals; lowest {shares.min():.1f}% ({shares.idxmin()}); "
            f"{100 * part['holds'].mean():.1f}% with the {part['warned'].sum()} that were warned of"
        )
        share = 100 * unwarned["holds"].mean()
        report(f"Coverage of 95% {method} intervals (%)", share, at_least=93, detail=detail)
    agree = table.loc[table["method"] == "agree", "holds"]
    report("Profile intervals that agree with the F test (%)", 100 * agree.mean(), detail=f"of {len(agree)}")
    shares = 100 * pd.DataFrame([francis(seed) for seed in range(150)]).mean()
    detail = ", ".join(f"{name} {share:.0f}" for name, share in shares.items())
    report("Coverage of 95% intervals in Francis's model (%)", shares.mean(), at_least=93, detail=detail)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1260)
