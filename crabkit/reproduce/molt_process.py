"""Brylawski & Miller (2006): the molt process."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .. import datasets
from ..core.starts import normal_sizes
from ..core.temperature import degree_days
from ..engine.simulate import simulate
from ..models.molt_process import MoltProcess
from ..summaries.sizes import fraction_above
from .row import MISPRINT, WORDING, Row
from .row import MOLT_PROCESS as PAPER

STAND_IN = "Wachapreague's monthly temperatures stand in for the paper's pier record."
RAW = "The observations of single crabs are not published."


def rows() -> Iterator[Row]:
    yield from _experiments()
    yield from _table_6()
    yield from _warm_and_cold()


def _experiments() -> Iterator[Row]:
    table = datasets.load("brylawski_2006_table1").set_index("group")
    tanks, sexes, overall = table.iloc[:4], table.loc[["female", "male"]], table.loc["overall"]
    yield PAPER.reproduced(
        "Fig. 4", "t_min from the line of 1/IMP (°C)", 10.8, 0.02097 / 0.00194, within=0.05
    )
    yield PAPER.reproduced(
        "Table 1",
        "mean growth per molt, from the four temperatures (%)",
        overall["growth_mean"],
        np.average(tanks["growth_mean"], weights=tanks["growth_observations"]),
        within=0.1,
    )
    yield PAPER.reproduced(
        "Table 1",
        "SD of growth per molt, from the two sexes (%)",
        overall["growth_sd"],
        _pooled_sd(sexes),
        within=0.1,
    )
    yield PAPER.read(
        MISPRINT,
        "Table 1",
        "least growth per molt, overall and at 28 °C (%)",
        "104.44; 101.1",
        note="One temperature has a minimum below the overall one, and below that of either sex.",
    )
    yield PAPER.read(
        WORDING,
        "Abstract",
        "increase in width at a molt (%)",
        "119.5",
        note="The number is right. The methods define it as width after a molt over width before, so a crab "
        "gains 19.5%.",
    )
    # A mean is the area under the share still waiting.
    pool = np.linspace(0, 2000, 20_001)
    waiting = 1 - MoltProcess().molt_curve(pool)
    mean = np.trapezoid(waiting, pool)
    yield PAPER.not_checkable(
        "Discussion",
        "intermolt period, mean and SD (degree-days)",
        [536, 231],
        [mean, np.sqrt(np.trapezoid(2 * pool * waiting, pool) - mean**2)],
        missing=f"{RAW} Computed is the molt curve read as a threshold; read daily, it gives less.",
    )
    yield PAPER.not_checkable("Fig. 6", "the molt curve's coefficients", [0.669, 3.71], missing=RAW)
    yield PAPER.not_checkable("Fig. 4", "standard error of t_min (°C)", 0.015, missing=RAW)
    yield PAPER.not_checkable(
        "Tables 2 to 5", "ANCOVAs of growth and intermolt period", "F and P values", missing=RAW
    )


def _pooled_sd(groups: pd.DataFrame) -> float:
    n, mean, sd = (groups[f"growth_{name}"] for name in ("observations", "mean", "sd"))
    squares = (n - 1) * sd**2 + n * (mean - np.average(mean, weights=n)) ** 2
    return float(np.sqrt(squares.sum() / (n.sum() - 1)))


def _table_6() -> Iterator[Row]:
    table = datasets.load("brylawski_2006_table6")
    difference = table["observed_mean"] - table["predicted_mean"]
    yield PAPER.reproduced(
        "Table 6", "sum of observed minus predicted (mm)", 117.1, difference.sum(), within=0.05
    )
    yield PAPER.shown(
        WORDING,
        "Results",
        "mean underestimate of width (mm); computed without signs, then with",
        19.3,
        [difference.abs().mean(), difference.mean()],
        holds=abs(difference.abs().mean() - 19.3) < 0.05 < abs(difference.mean() - 19.3),
        note="19.3 is right as the mean size of the differences, which is how the Discussion puts it. Two "
        "of the seven years are overestimates, as the Results also say.",
    )
    ends = [
        simulate(
            MoltProcess(),
            normal_sizes(year.initial_mean, year.initial_sd),
            datasets.water_temperature("wachapreague", year.year),
            days=365,
        ).sel(time=365)
        for year in table.itertuples()
    ]
    for name, column, variable in [
        ("mean", "predicted_mean", "mean_size"),
        ("SD", "predicted_sd", "sd_size"),
    ]:
        printed = round(table[column].mean(), 1)
        yield PAPER.close(
            "Table 6",
            f"predicted {name} of width, averaged over seven years (mm)",
            printed,
            np.mean([end[variable].item() for end in ends]),
            within=round(0.1 * printed, 1),
            note=f"{STAND_IN} A tenth is about half a molt.",
        )
    yield PAPER.not_checkable(
        "Table 6",
        "predicted mean width in each year (mm)",
        table["predicted_mean"],
        [round(end["mean_size"].item(), 1) for end in ends],
        missing="Single years depend on the paper's own pier record and the survey's own widths.",
    )


def _warm_and_cold() -> Iterator[Row]:
    water = {year: datasets.water_temperature("wachapreague", year) for year in (1996, 1998)}
    warmer = (water[1998].mean() - water[1996].mean()).item()
    yield PAPER.shown(
        MISPRINT,
        "Abstract",
        "the warm year",
        "1996",
        f"1998, by {warmer:.1f} °C",
        holds=warmer > 0,
        note=f"The methods have 1996 cold and 1998 warm. {STAND_IN}",
    )
    yield PAPER.not_checkable(
        "Discussion",
        "1998 minus 1996 (°C; degree-days)",
        [2.1, 709],
        [warmer, (degree_days(water[1998]).sum() - degree_days(water[1996]).sum()).item()],
        missing="The pier record is not published. Computed is Wachapreague, above t_min.",
    )
    legal = fraction_above(simulate(MoltProcess(), normal_sizes(30, 11), water), 127)
    first = [int(legal["date"].dt.month[(legal[:, i] >= 0.01).argmax("time"), i]) for i in range(2)]
    yield PAPER.close(
        "Fig. 8", "month of the first legal crabs (1%), both years", [8, 8], first, within=0, note=STAND_IN
    )
    autumn = legal.sel(time=[273, 304, 334, 365]).mean("time")  # the ends of September to December
    yield PAPER.close(
        "Fig. 8",
        "extra legal crabs in the warm year, September to December (% of cohort)",
        10,
        100 * (autumn.sel(scenario=1998) - autumn.sel(scenario=1996)).item(),
        within=5,
        note=f"{STAND_IN} The paper followed 100 crabs, so its sampling error is about 5 points.",
    )
