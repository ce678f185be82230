"""Brylawski & Miller (2003): the energy budget."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .. import datasets
from ..core.weight import weight_from_width
from ..engine.simulate import simulate
from ..fitting.ration import fit_ration
from ..models.curves.von_bertalanffy import VonBertalanffy
from ..models.energy.bioenergetics import Bioenergetics
from ..models.energy.diet import Diet
from ..models.molt_process import MoltProcess
from .row import BIOENERGETICS as PAPER
from .row import MISPRINT, Row

CRAB = Bioenergetics()
# The paper's field diet. The clam's energy density is inferred.
FIELD = CRAB.replace(
    diet=Diet(shares={"clam": 0.5, "crab": 0.5}, energy={"clam": CRAB.prey_energy, "crab": CRAB.body_energy})
)


def rows() -> Iterator[Row]:
    yield from _budget()
    yield from _rations()
    yield from _summer()


def _budget() -> Iterator[Row]:
    on_crab = CRAB.replace(p=1, prey_energy=CRAB.body_energy).scope_for_growth(31, weight=1)
    yield PAPER.not_checkable(
        "Fig. 5",
        "share of the meal that a 1 g crab stores at 31 °C (%)",
        29,
        100 * on_crab["efficiency"].item(),
        missing="The prey's energy density is not printed. Computed at p = 1 with crab as prey. The "
        f"default of {CRAB.prey_energy:,.0f} J/g is inferred from the 29%, so it cannot count as "
        "reproducing it.",
    )
    yield PAPER.not_checkable(
        "Figs 2 and 4",
        "temperature factors of consumption at 10, 20, 25 °C and of respiration at 20, 25, 31 °C",
        "curves only",
        [*CRAB.consumption_factor([10, 20, 25]), *CRAB.respiration_factor([20, 25, 31])],
        missing="The figures and the points that they were fitted to are not at hand. Computed from Table 2.",
    )
    yield PAPER.not_checkable(
        "Figs 3 and 5",
        "respiration of a 1 g crab at 31 °C (J a day)",
        "in the figures only",
        CRAB.respiration(1, 31),
        missing="The figures are not at hand. Computed from Table 2.",
    )
    yield PAPER.not_checkable(
        "Fig. 7",
        "growth of a 1 g crab in winter, at 5 °C (% a day)",
        "over-wintering",
        100 * CRAB.scope_for_growth(5, weight=1)["growth_rate"].item(),
        missing="The pond's temperatures and the daily rates are not printed. At the field p of 0.35 the "
        "model slows in winter but, unlike real crabs, does not stop.",
    )


def _rations() -> Iterator[Row]:
    yield PAPER.read(
        MISPRINT,
        "Discussion, Fig. 6",
        "p of the laboratory crabs",
        "0.067; 0.065",
        note="The Discussion has the first and the caption the second, for the same run. Which is meant "
        "cannot be told, and nothing turns on it.",
    )
    yield PAPER.not_checkable(
        "Fig. 6A",
        "laboratory growth over 100 days at 24 °C",
        "in the figure only",
        missing="Neither the crabs' weights nor the pellets' energy density is printed.",
    )
    survey = datasets.load("brylawski_2006_table6")
    rations = [
        fit_ration(
            FIELD,
            datasets.water_temperature("wachapreague", year),
            start_weight=weight_from_width(before),
            final_weight=weight_from_width(after),
        ).model.p
        for year, before, after in zip(
            survey["year"], survey["initial_mean"], survey["observed_mean"], strict=True
        )
    ]
    yield PAPER.not_checkable(
        "Fig. 6B-D",
        "p of crabs in ponds and enclosures",
        0.35,
        np.mean(rations),
        missing="Their sizes and temperatures are not printed. Computed for other crabs: the mean p that "
        "takes one winter survey's mean width to the next, 1990 to 1996, in Wachapreague's water.",
    )


def _summer() -> Iterator[Row]:
    water = datasets.water_temperature("potomac", 2002).sel(time=slice("2002-06-01", "2002-08-30"))
    models = {
        "chesapeake": VonBertalanffy.published("rugolo_1998"),
        "delaware": VonBertalanffy.published("helser_kahn_1999_high_k"),
        "molts": MoltProcess(),
    }
    width = simulate(models, 50, water)["mean_size"].isel(time=-1).to_series()

    def eaten(final: float) -> float:
        start = weight_from_width(50)
        fit = fit_ration(FIELD, water, start_weight=start, final_weight=weight_from_width(final))
        return fit.model.budget(water, weight=start)["food"].sum().item()

    food: pd.Series = width.map(eaten)
    missing = (
        "The temperatures, the growth models' parameters and the clam's energy density are not printed. "
        "Computed from 50 mm with the curves of Puckett's Table 2.5, in the Potomac from 1 June 2002; with "
        "those curves the Chesapeake crab is the larger."
    )
    extra = food["delaware"] - food["chesapeake"]
    for where, quantity, printed, computed in [
        (
            "Fig. 8",
            "Delaware less Chesapeake curve, final width (%)",
            8,
            100 * (width["delaware"] / width["chesapeake"] - 1),
        ),
        (
            "Fig. 9",
            "Delaware less Chesapeake curve, food (g, %)",
            [7, 21],
            [extra, 100 * extra / food["chesapeake"]],
        ),
        (
            "Fig. 9",
            "molt process against Delaware curve, food (g)",
            0.2,
            abs(food["molts"] - food["delaware"]),
        ),
    ]:
        yield PAPER.not_checkable(where, quantity, printed, computed, missing=missing)
    yield PAPER.read(
        MISPRINT,
        "Results",
        "0.2 g as a share of the summer's food (%)",
        ">1",
        note="The sign should be <. The sentence calls the difference very small, and the one before it "
        "makes 7 g 21% of the food.",
    )
