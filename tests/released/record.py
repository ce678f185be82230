"""Programs written against crabkit 0.1.0, and the script that recorded what they gave.

It is not run again: to add a program, run it with that release on the path, never with today's code.

    cd CHECKOUT_OF_0.1.0 && PYTHONPATH=. python PATH/TO/tests/released/record.py
"""

import json
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import crabkit as ck

HERE = Path(__file__).parent
load = ck.datasets.load
YEAR = ck.datasets.water_temperature("wachapreague", 1998)
SUMMER = YEAR.sel(time=slice("1998-06-01", "1998-07-30"))
START = ck.normal_sizes(60, 15)
INCREMENT = ck.MoltIncrement(a=3, b=1.15, sd=2)
DIET = ck.Diet(shares={"clam": (1, 0.5), "crab": (0, 0.5)}, energy={"clam": 3145, "crab": 2416}, days=(0, 60))
MOLTING = {
    "molts": ck.MoltProcess(),
    "threshold": ck.MoltProcess(timing="threshold", growth_sd=0.075),
    "increment": ck.MoltProcess(increment=INCREMENT, terminal_size=140),
    "instars": ck.InstarModel(terminal_size=150),
    "annual": ck.AnnualMolt(molt_chance=0.8, skip_size=100, increment=ck.MoltIncrement(sd=2)),
}
SMOOTH = {
    "energy": ck.Bioenergetics(),
    "diet": ck.Bioenergetics(diet=DIET, p=0.4),
    "von Bertalanffy": ck.VonBertalanffy(),
    "Gompertz": ck.Gompertz(),
    "logistic": ck.Logistic(),
    "Schnute": ck.Schnute(),
    "seasonal": ck.SeasonalVonBertalanffy(),
    "Pitcher": ck.PitcherMacDonald(),
}
MODELS = MOLTING | SMOOTH
WINTER = ck.Sector(name="dredge", seasons=(ck.Season(first="11-01", last="03-31", size_limit=70),))
DEATHS = {
    "none": None,
    "by size": ck.Mortality(natural=0.7, size_exponent=-0.5),
    "fished": ck.Fishery.published("maryland_2002").without("peeler"),
}
STARTS = {
    "one width": 30,
    "measured": [22.0, 31.5, 48.0],
    "lognormal": ck.lognormal_sizes(30, 10),
    "histogram": ck.histogram_sizes([10, 20, 40], [3, 5]),
}


def summary(cohort):
    end = cohort.isel(time=-1)
    values = {name: end[name] for name in ("mean_size", "sd_size", "survival")}
    values |= {
        name: cohort[name].sum() for name in ("natural_deaths", "catch", "catch_weight") if name in cohort
    }
    return values | {
        "midway": cohort.mean_size.isel(time=cohort.sizes["time"] // 2),
        "above 100": cohort.crab.fraction_above(100).isel(time=-1),
        "median": cohort.crab.quantiles(0.5).isel(time=-1),
        "biomass": cohort.crab.biomass().isel(time=-1),
    }


def cohort(model, mortality=None, start=START):
    return summary(ck.simulate(model, start, YEAR, mortality=mortality))


def crabs(model, mortality):
    return summary(ck.simulate_individuals(model, START, YEAR, n=40, seed=1, mortality=mortality))


def yields(model):
    fishery = ck.Fishery(natural=5).without("peeler")
    result = ck.yield_per_recruit(
        model, [70, 100], YEAR, fishery=fishery, fishing=[0.5, 2], size_limit=[110, 127]
    )
    return {"yield": result.yield_per_recruit}


def fitted(fit, data, **options):
    result = fit(load(data) if isinstance(data, str) else data(), **options)
    return result.params.to_dict()


def curve(model, data="synthetic_pond_widths", **options):
    fit = ck.fit_curve(model, load(data), **options)
    return fit.params.to_dict() | {"aicc": fit.aicc, "stderr": fit.stderr}


def river():
    return load("puckett_2006_table2_8").query("river == 'Patuxent'")


def tank():
    return pd.DataFrame({"age": np.array([30, 60, 90, 120, 150]) / 365, "width": [35, 42, 55, 63, 80]})


PROGRAMS = {
    **{f"cohort, {m}, {d}": partial(cohort, MODELS[m], DEATHS[d]) for m in MODELS for d in DEATHS},
    **{f"peelers, {m}": partial(cohort, MOLTING[m], ck.Fishery()) for m in ("molts", "threshold", "instars")},
    **{f"start, {s}": partial(cohort, ck.MoltProcess(), 0.9, STARTS[s]) for s in STARTS},
    "winter season": partial(cohort, ck.MoltProcess(), ck.Fishery(sectors=(WINTER,))),
    **{f"crabs, {m}, {d}": partial(crabs, MODELS[m], DEATHS[d]) for m in MODELS for d in ("none", "fished")},
    **{f"yield, {m}": partial(yields, MODELS[m]) for m in ("increment", "instars", "energy", "logistic")},
    "budget": lambda: ck.Bioenergetics(diet=DIET).budget(SUMMER, weight=10)[["weight"]].isel(time=-1),
    "transitions": lambda: {"matrix": ck.AnnualMolt().transition_matrix(np.arange(60, 141, 20))},
    "fit, von Bertalanffy": partial(curve, ck.VonBertalanffy),
    "fit, fixed asymptote": partial(curve, ck.VonBertalanffy, fixed={"l_inf": 200}),
    "fit, Gompertz": partial(curve, ck.Gompertz, error="multiplicative"),
    "fit, logistic": partial(curve, ck.Logistic),
    "fit, Schnute": partial(curve, ck.Schnute.case(2), "synthetic_reared_widths"),
    "fit, by cohort": partial(curve, ck.PitcherMacDonald, by="cohort", error="multiplicative"),
    "fit, increments": partial(fitted, partial(ck.fit_increments, ck.Gompertz), "synthetic_wild_increments"),
    "fit, any model": partial(
        fitted, partial(ck.fit_model, ck.MoltProcess), tank, temperature=24, days=160, start=30, free="t_min"
    ),
    "fit, modes": partial(fitted, ck.fit_modes, "pearson_crabs"),
    "fit, progression": partial(fitted, ck.fit_progression, river),
    "fit, tanks": partial(fitted, ck.fit_molt_process, "synthetic_tank_records"),
    "fit, tags": partial(fitted, ck.fit_molts, "synthetic_tag_returns", days="days"),
    "fit, instars": partial(fitted, ck.fit_instars, "synthetic_pond_instars"),
    "fit, lipofuscin": partial(
        fitted, ck.fit_lipofuscin, "puckett_2006_table3_3", log_index="log_index", n="n", stderr="stderr"
    ),
    "fit, ration": lambda: {
        "p": ck.fit_ration(ck.Bioenergetics(), SUMMER, start_weight=5, final_weight=30).model.p
    },
}

# For each saved file: its models, its mortalities, and the call that made it.
BINS = np.arange(0, 301, 30)
FISHERIES = {"peelers": ck.Fishery(), "winter": ck.Fishery(sectors=(WINTER,))}
SAVED = {
    "molting": (MOLTING, FISHERIES, partial(ck.simulate, bins=BINS)),
    "smooth": (SMOOTH, DEATHS, partial(ck.simulate, bins=BINS)),
    "individuals": (MODELS, {"fished": DEATHS["fished"]}, partial(ck.simulate_individuals, n=8, seed=1)),
}


def numbers(values):
    return {str(name): np.ravel(np.asarray(value, float)).tolist() for name, value in values.items()}


def run_lesson(path):
    """Run a lesson's code cells. Gives each check's id, the answer that it was given, and its feedback."""
    import matplotlib.pyplot as plt

    checked, check = [], ck.check

    def noting(number, answer):
        checked.append((number, answer, check(number, answer)))
        return checked[-1][-1]

    names, ck.check = {"__name__": "__main__"}, noting
    try:
        for place, cell in enumerate(path.read_text("utf-8").split("\n# %%\n"), 1):
            exec(compile(cell, f"{path.name}, cell {place}", "exec"), names)
            plt.close("all")
    finally:
        ck.check = check
    return checked


def as_typed(answer):
    """An answer as a student could type it, or None for a function or class."""
    if callable(answer):
        return None
    array = np.squeeze(np.asarray(answer.to_numpy() if isinstance(answer, pd.Timestamp) else answer))
    return str(array.astype("datetime64[D]")) if array.dtype.kind == "M" else array.tolist()


def write(name, entries):
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    (HERE / name).write_text(f"{{\n{lines}\n}}\n")


if __name__ == "__main__":
    assert ck.__version__ == "0.1.0" and not hasattr(ck, "fit_weight"), "run this with the release"
    write("results.json", {name: numbers(program()) for name, program in PROGRAMS.items()})
    for name, (models, deaths, simulate) in SAVED.items():
        simulate(models, 120, SUMMER[:6], mortality=deaths).to_netcdf(HERE / "saved" / f"{name}.nc")
    answers = {}
    for solved in sorted(Path("lessons/solutions").glob("*.ipynb")):
        cells = json.loads(solved.read_text("utf-8"))["cells"]
        code = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
        path = HERE / "lessons" / f"{solved.stem[:2]}.txt"
        path.write_text("\n# %%\n".join(code) + "\n", "utf-8")
        answers |= {number: as_typed(answer) for number, answer, _ in run_lesson(path)}
    write("answers.json", answers)
