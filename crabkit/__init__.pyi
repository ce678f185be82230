"""The public names of crabkit."""

from . import datasets as datasets
from .core.errors import CrabkitWarning as CrabkitWarning
from .core.errors import InputError as InputError
from .core.individuals import simulate_individuals as simulate_individuals
from .core.model import Model as Model
from .core.mortality import Mortality as Mortality
from .core.parameters import parameter as parameter
from .core.simulate import simulate as simulate
from .core.starts import histogram_sizes as histogram_sizes
from .core.starts import lognormal_sizes as lognormal_sizes
from .core.starts import normal_sizes as normal_sizes
from .core.temperature import degree_days as degree_days
from .core.water import Water as Water
from .core.weight import condition_factor as condition_factor
from .core.weight import weight_from_width as weight_from_width
from .core.weight import width_from_weight as width_from_weight
from .models.molt_increment import MoltIncrement as MoltIncrement
from .models.molt_process import MoltProcess as MoltProcess
from .reproduce import reproduce as reproduce
