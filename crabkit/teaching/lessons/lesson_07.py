"""The checks of lesson 07, how much a crab must eat."""

import xarray as xr

from ... import datasets
from ...core.starts import normal_sizes
from ...core.typing import Floats
from ...core.weight import weight_from_width
from ...engine.simulate import simulate
from ...fitting.ration import fit_ration
from ...models.curves.von_bertalanffy import VonBertalanffy
from ...models.energy.bioenergetics import Bioenergetics
from ...models.energy.diet import Diet
from ..exercise import Exercise

CRAB = Bioenergetics()


def _fitted(water: xr.DataArray, first: float, last: float) -> Bioenergetics:
    return fit_ration(CRAB, water, start_weight=first, final_weight=last).model


def _survey(year: int) -> Floats:
    table = datasets.load("brylawski_2006_table6").set_index("year")
    return table.loc[year, ["initial_mean", "observed_mean"]].to_numpy()


def _water(year: int) -> xr.DataArray:
    return datasets.water_temperature("wachapreague", year)


def exercise_1() -> Exercise:
    widths = _survey(1991)
    return Exercise(
        answer=_fitted(_water(1991), *weight_from_width(widths)).p,
        within=0.002,
        meaning="A little more than in 1996. It is above the 0.35 of the paper's ponds, "
        "but the next section shows why that comparison means little.",
        hint="Repeat the cells above with 1991 in both places: the row of `survey`, and the water.",
        slips={
            "Those are widths in mm, but the budget needs weights in g. Use `ck.weight_from_width`.": (
                _fitted(_water(1991), *widths).p
            ),
            "That is the ration of 1996. Fit again, with 1991's widths and water.": (
                _fitted(_water(1996), *weight_from_width(_survey(1996))).p
            ),
            "That is 1991's crabs in 1996's water.": _fitted(_water(1996), *weight_from_width(widths)).p,
        },
    )


def exercise_2() -> Exercise:
    summer = datasets.water_temperature("potomac", 2002).sel(time=slice("2002-06-01", "2002-08-30"))
    growth = simulate(VonBertalanffy.published("rugolo_1998"), 50, summer)
    first, last = weight_from_width(growth["mean_size"].to_numpy()[[0, -1], 0])
    budget = _fitted(summer, first, last).budget(summer, weight=first)
    return Exercise(
        answer=budget["food"].sum().item(),
        within=0.55,
        meaning="Within a few grams of the day-by-day bill. The total depends far more on where a "
        "crab ends than on the path that it takes.",
        hint="Turn both widths into weights, fit the ration in `summer`, and run `.budget` on the "
        "fit's `.model`.",
        slips={
            "That is the day-by-day bill. Fit one constant ration.": CRAB.food_needed(growth)["food"]
            .sum()
            .item(),
            "That is `consumption`, in joules. Grams are in `food`.": budget["consumption"].sum().item(),
            "That crab has the default ration. Use the fit's `.model`.": (
                CRAB.budget(summer, weight=first)["food"].sum().item()
            ),
        },
    )


def exercise_3(millions: float = 1) -> Exercise:
    water = _water(1996)
    on_clams = _fitted(water, *weight_from_width(_survey(1996)))
    energy = {"clam": CRAB.prey_energy, "crab": CRAB.body_energy}
    mixed = on_clams.replace(diet=Diet(shares={"clam": 0.5, "crab": 0.5}, energy=energy))

    def tonnes(model: Bioenergetics, mortality: float = 0.9) -> float:
        cohort = simulate(model, normal_sizes(mean=28, sd=8), water, mortality=mortality)
        return mixed.demand(cohort, n=millions * 1e6)["food"].sum().item() / 1e6

    food = tonnes(mixed)
    return Exercise(
        answer=food / 2,
        tolerance=0.02,
        meaning="Per crab, less than half of the earlier total. Crab is poorer food than clam, so on the "
        "same ration these crabs stay smaller, and smaller crabs eat less. They also eat as many "
        "tonnes of each other.",
        hint='Simulate with `mixed`, then sum `mixed.demand(...).prey_eaten.sel(prey="clam")`. A '
        "tonne is 1e6 g.",
        slips={
            "That is both prey together. Select the clams.": food,
            "That is in grams. A tonne is a million of them.": 1e6 * food / 2,
            "Those crabs grew on clams alone. Simulate the cohort again with `mixed`.": tonnes(on_clams) / 2,
            "None of those crabs dies. Keep `mortality=0.9`.": tonnes(mixed, mortality=0) / 2,
        },
    )


def exercise_4(cents_a_day: float = 0.7) -> Exercise:
    farm = CRAB.budget({each: each for each in range(12, 31, 2)}, weight=1, days=250, p=0.8)
    days = (farm["width"] >= 127).idxmax("time")
    feed = farm["food"].where(farm["time"] < days).sum("time")
    cost = feed + cents_a_day * days
    return Exercise(
        answer=cost.idxmin().item(),
        within=0.5,
        meaning="Between the thriftiest tank and the quickest. Dearer space would push the answer "
        "towards the quickest, and dearer clams away from it.",
        hint="Build the cost in cents from `feed` and `days`; `.idxmin()` gives the tank in which "
        "it is least.",
        slips={
            "That is the quickest tank, but its extra clams cost more than it saves.": days.idxmin().item(),
            "That tank uses the fewest clams, but the crab occupies it for too long.": feed.idxmin().item(),
            "That is the lowest cost, in cents. `.idxmin()` gives its tank.": cost.min().item(),
        },
    )
