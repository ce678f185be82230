"""The one door to the solvers."""

from ..core.model import Model
from ..core.mortality import NO_MORTALITY, Mortality
from ..core.sizes import Sizes
from ..core.water import Water
from .cohort import Cohort


def expected_cohort(model: Model, start: Sizes, water: Water, mortality: Mortality = NO_MORTALITY) -> Cohort:
    """The expected cohort of one scenario, in exact classes of width."""
    return model._expect(start, water, mortality)
