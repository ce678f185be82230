"""The blue crab's energy budget, growth = C − F − U − S − R. Each term is written out in equations.py."""

from typing import TYPE_CHECKING, ClassVar

from ...core.declared import Published
from . import budget as daily
from . import food, scope
from .equations import PAPER, EnergyEquations

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Bioenergetics(EnergyEquations):
    """Growth as what is left of the food: G = C − F − U − S − R, in J a day.

    The defaults are the juvenile blue crab of Brylawski & Miller (2003), above 10 mm and at a salinity of
    12.5, with the paper's field ration. Parameters have the names that Fish Bioenergetics 4 gives them. Each
    day uses the weight at its start. The paper gives no energy density for prey, so that default is inferred.

    A subclass may replace any flow, or either temperature factor, and every result follows it. These methods
    are given arrays, so choose between values with `np.where`, not `if`.

    Examples
    --------
    >>> crab = Bioenergetics(p=0.5)
    >>> print(round(crab.respiration(weight=1, temperature=31), 1))
    232.6
    >>> round(crab.budget(25, weight=10, days=30).weight.sel(time=30).item(), 1)
    17.6

    References
    ----------
    Brylawski, B. J., and T. J. Miller (2003). Bioenergetic modeling of the blue crab (*Callinectes sapidus*)
    using the Fish Bioenergetics (3.0) computer program. *Bulletin of Marine Science*.
    """

    _published: ClassVar = {
        "brylawski_2003_field": Published(
            {"p": 0.35}, PAPER, "p is that of ponds and enclosures. The prey's energy density is inferred."
        )
    }

    budget = daily.budget
    grow = daily.grow
    scope_for_growth = scope.scope_for_growth
    food_needed = food.food_needed
    demand = food.demand
    sensitivity = scope.sensitivity

    def plot(self, ax: "Axes | None" = None, *, weight: float = 10.0) -> "Figure":
        """Where the meal of an animal of this weight in g goes, at each temperature."""
        from ...plots.energy import meal_plot

        return meal_plot(self.scope_for_growth(weight=weight), ax)
