"""Short names for the types of arrays and arguments."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

# Daily °C: a dated DataArray or Series, a plain sequence, or one number.
Temperature = ArrayLike
