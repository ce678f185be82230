"""The size bins of the cube."""

from typing import Any

import numpy as np

from ..core.checks import check_array
from ..core.errors import InputError, listing, warn
from ..core.typing import Floats

USUAL_BINS = 400  # of 1 mm each
STRAY = 1e-3  # the share of a cohort that may lie beyond the outer edges without a word
# Maryland's limits for peelers and hard crabs, in mm. The share above them is kept exactly.
USUAL_LIMITS = (82.5, 88.9, 127.0, 133.3)
_WIDENING = 1.05


def default_edges(largest: float = 0.0) -> Floats:
    """Bins of 1 mm up to 400 mm, then each 5% wider than the last until they pass `largest`."""
    extra = int(np.log(largest / USUAL_BINS) / np.log(_WIDENING)) + 1 if largest >= USUAL_BINS else 0
    return np.concatenate([np.arange(USUAL_BINS), USUAL_BINS * _WIDENING ** np.arange(extra + 1)])


def check_edges(bins: Any) -> Floats:
    edges = check_array("bins", bins)
    if edges.ndim != 1 or edges.size < 2 or not (np.isfinite(edges).all() and edges[0] >= 0):
        shown = listing((f"{edge:g}" for edge in edges.ravel()), 4)
        raise InputError(
            f"bins is {shown or 'empty'}, but it must be two or more finite edges in mm, from 0 up. "
            "For 5 mm bins, give range(0, 301, 5). The outer bins hold any crabs beyond them."
        )
    if (np.diff(edges) <= 0).any():
        at = np.argmax(np.diff(edges) <= 0)
        raise InputError(f"bins has {edges[at + 1]:g} after {edges[at]:g}, but edges must rise. Sort them.")
    return edges


def warn_of_strays(outside: Floats, edges: Floats) -> None:
    """Warn if the share of a cohort `outside` the edges is ever more than a stray few."""
    if outside.max() > STRAY:
        warn(
            f"Some crabs lie outside the bins, which run from {edges[0]:g} to {edges[-1]:g} mm. They are "
            "counted in the outer bins; mean_size and sd_size are not affected. Give wider bins= to see them."
        )
