"""Fitting von Bertalanffy's curve to the 318 Atlantic croaker of the reference cases, beside lmfit and R.

crabkit starts from the DataFrame and finds its own starting values. lmfit and R's nls are given the good
ones that FSA finds. lmfit gets plain arrays; its bootstrap uses `minimize`, its faster way. Each fit
includes standard errors. The bootstraps all refit 1,000 samples made by resampling the residuals, each from
the original optimum; lmfit is told to skip the covariance there. R times itself, without its start-up, and
is skipped where it is not installed.

Needs CRABKIT_REFERENCE, the folder of reference cases.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import lmfit
import numpy as np
import pandas as pd
from timing import report, seconds

import crabkit as ck

REPLICATES = 1000
R_SCRIPT = """
args <- commandArgs(trailingOnly = TRUE)
fish <- read.csv(args[1])
start <- setNames(as.numeric(args[2:4]), c("Linf", "K", "t0"))
curve <- length ~ Linf * (1 - exp(-K * (age - t0)))
fit <- nls(curve, fish, start)
one <- system.time(for (i in 1:200) vcov(nls(curve, fish, start)))[["elapsed"]] / 200
all <- system.time(for (i in seq_len(as.numeric(args[5]))) {
  fish$length <- fitted(fit) + sample(resid(fit), replace = TRUE)
  try(nls(curve, fish, coef(fit)), silent = TRUE)
})[["elapsed"]]
cat(one, all)
"""


def von_bertalanffy(age, l_inf, k, t0):
    return l_inf * (1 - np.exp(-k * (age - t0)))


def versus(what: str, ours: float, theirs: float, at_least: float | None) -> None:
    detail = f"{ours * 1e3:.3g} ms against {theirs * 1e3:.4g} ms"
    report(f"{what}: times faster", theirs / ours, at_least=at_least, detail=detail)


def main(case: Path) -> None:
    fish = pd.read_csv(case / "input.csv")
    good = json.loads((case / "expected.json").read_text())["fits"]["vbgf"]["peer_default"]["starts"]
    ages, lengths = fish["age"].to_numpy(float), fish["length"].to_numpy(float)
    model = lmfit.Model(von_bertalanffy)
    start = lmfit.create_params(l_inf=good["Linf"], k=good["K"], t0=good["t0"])

    def ours():
        return ck.fit_curve(ck.VonBertalanffy, fish, age="age", size="length")

    def residuals(params, sizes):
        return von_bertalanffy(ages, **params.valuesdict()) - sizes

    def theirs():
        return lmfit.minimize(residuals, start, args=(lengths,))

    def usual():
        return model.fit(lengths, start, age=ages)

    def loop():
        rng = np.random.default_rng(1)
        for _ in range(REPLICATES):
            sample = lengths + peer.residual - rng.choice(peer.residual, len(ages))
            lmfit.minimize(residuals, peer.params, args=(sample,), calc_covar=False)

    fit, peer = ours(), theirs()
    np.testing.assert_allclose(fit.params, list(peer.params.valuesdict().values()), rtol=1e-3)
    # In turns, so that a change in the machine's load falls on both.
    ways = (ours, theirs, usual, lambda: ours().warnings)
    one, bare, full, examined = np.median([[seconds(way, 21) for way in ways] for _ in range(15)], axis=0)
    bootstrap = seconds(lambda: fit.bootstrap(REPLICATES, seed=1))
    versus("One curve fit with no starting values, against lmfit's Model.fit with good ones", one, full, 1)
    versus("The same, against lmfit's bare minimize", one, bare, 1)
    versus("The fit and its examination of the rows for .warnings, against Model.fit", examined, full, None)
    versus("1,000-replicate bootstrap, against a loop over lmfit", bootstrap, seconds(loop, 3), 10)
    if shutil.which("Rscript") is None:
        print("R is not installed, so nls was skipped.", file=sys.stderr)
        return
    arguments = [case / "input.csv", *good.values(), REPLICATES]
    command = ["Rscript", "-", *map(str, arguments)]
    answer = subprocess.run(command, input=R_SCRIPT, capture_output=True, text=True, check=True)
    one_r, bootstrap_r = map(float, answer.stdout.split())
    versus("One curve fit with no starting values, against R's nls with good ones", one, one_r, None)
    versus("1,000-replicate bootstrap, against a loop over R's nls", bootstrap, bootstrap_r, 10)


if __name__ == "__main__":
    if not os.environ.get("CRABKIT_REFERENCE"):
        print("CRABKIT_REFERENCE is not set, so there are no croaker data to fit.", file=sys.stderr)
    else:
        main(Path(os.environ["CRABKIT_REFERENCE"]) / "peers" / "croaker_curves")
