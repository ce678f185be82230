"""The size bins of the cube."""

import numpy as np

from ..core.errors import warn
from ..core.typing import Floats

USUAL_BINS = 400  # of 1 mm each
STRAY = 1e-3  # the share of a cohort that may lie beyond the outer edges without a word
_WIDENING = 1.05


def default_edges(largest: float = 0.0) -> Floats:
    """Bins of 1 mm up to 400 mm, then each 5% wider than the last until they pass `largest`."""
    extra = int(np.log(largest / USUAL_BINS) / np.log(_WIDENING)) + 1 if largest >= USUAL_BINS else 0
    return np.concatenate([np.arange(USUAL_BINS), USUAL_BINS * _WIDENING ** np.arange(extra + 1)])


def warn_of_strays(outside: Floats, edges: Floats) -> None:
    """Warn if the share of a cohort `outside` the edges is ever more than a stray few."""
    if outside.max() > STRAY:
        warn(
            f"Some crabs lie outside the bins, which run from {edges[0]:g} to {edges[-1]:g} mm. They are "
            "counted in the outer bins; mean_size and sd_size are not affected. Give wider bins= to see them."
        )
