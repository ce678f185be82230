"""The papers' results, set beside what the kit computes now."""

import importlib
from collections.abc import Iterator

import pandas as pd

from .row import Row

# Modules of this package, each with a function `rows()`.
PARTS = (
    "molt_process",
    "snow_crab",
    "bioenergetics",
    "schnute",
    "pond_curves",
    "instars",
    "modes",
    "lipofuscin",
)


def rows(part: str) -> Iterator[Row]:
    """The rows of one part, computed now."""
    return importlib.import_module(f"{__name__}.{part}").rows()


def reproduce() -> pd.DataFrame:
    """Recompute the results of the papers that crabkit is built on.

    Returns
    -------
    DataFrame
        A row for each result: `paper`, `where` in it, the `quantity`, what is `printed`, what is `computed`
        now, the `verdict`, the `note` that gives its evidence, and whether the verdict still `holds`. The
        verdicts are "reproduced", "close, on stand-in data", "misprint", "wording or rounding", "flaw of
        method" and "not checkable". Where a verdict comes from reading the paper, `computed` is empty. Such a
        row, like one that is not checkable, tests nothing and always `holds`.

    Examples
    --------
    >>> table = reproduce()  # doctest: +SKIP
    >>> table[table.verdict == "misprint"]  # doctest: +SKIP
    """
    return pd.DataFrame([row for part in PARTS for row in rows(part)]).sort_values(
        "paper", kind="stable", ignore_index=True
    )
