"""Predicted against observed size distributions."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.checks import check_widths
from ..core.chi_square import chi_square
from ..core.errors import InputError, listing, warn
from ..core.typing import Floats
from ..core.version import provenance
from ..engine.bins import check_edges
from ..engine.cube import size_coords
from ..io.frequencies import is_frequency_table, size_frequencies
from .sizes import fraction_above, is_individuals

BIN_WIDTH = 10  # mm, as in the thesis


def compare_sizes(cohort: xr.Dataset, observed: Any, bins: Any, pool: float) -> xr.Dataset:
    is_individuals(cohort)
    if cohort.sizes.get("time", 1) > 1:
        raise InputError(
            f"This cohort has {cohort.sizes['time']:,} days, but a sample is compared with one. Choose it "
            "first, as in cohort.sel(time=348).crab.compare_sizes(widths)."
        )
    cohort = (cohort.squeeze("time") if "time" in cohort.dims else cohort).compute()
    cohort = cohort if "scenario" in cohort.dims else cohort.expand_dims("scenario")
    tabled = isinstance(observed, pd.DataFrame | Mapping)
    edges, counts, total = _tallied(observed, bins) if tabled else _measured(observed, bins)
    if not counts.any():
        raise InputError(
            f"No observed crab lies between {edges[0]:g} and {edges[-1]:g} mm. Give wider bins=."
        )
    above = fraction_above(cohort, np.clip(edges, 1e-9, 1e99)).transpose("scenario", "limit").to_numpy()
    if bins is None:
        above[:, 0], above[:, -1] = 1, 0  # crabs predicted where none was seen count against the model
    shares = np.maximum(-np.diff(above), 0)
    for name, share in zip(cohort["scenario"].to_numpy().tolist(), shares, strict=True):
        if not share.sum() > 0:
            raise InputError(
                f"In {name!r} no living crab is between {edges[0]:g} and {edges[-1]:g} mm on this day, so "
                "there is nothing to compare. Choose another day, or wider bins=."
            )
    expected = shares / shares.sum(axis=1, keepdims=True) * counts.sum()
    statistic, df, p, _ = zip(*(chi_square(counts, each, pool=pool) for each in expected), strict=True)
    variables = {
        "observed": ("size", counts, "crabs observed"),
        "expected": (("size", "scenario"), expected.T, "crabs expected among as many"),
        "chi_square": ("scenario", list(statistic), "Pearson's chi-square"),
        "df": ("scenario", list(df), "degrees of freedom, after pooling"),
        "p": ("scenario", list(p), "chance of a fit this poor if the model were right"),
        "left_out": ((), total - counts.sum(), "observed crabs outside the bins"),
    }
    coords = {name: each.variable for name, each in cohort.coords.items() if each.dims == ("scenario",)}
    finite = np.append(edges[:-1], edges[-1] if np.isfinite(edges[-1]) else 2 * edges[-2] - edges[-3])
    result = xr.Dataset(
        {
            name: (dims, values, {"units": "1", "long_name": text})
            for name, (dims, values, text) in variables.items()
        },
        {**coords, **size_coords(finite, np.empty(0))},
        cohort.attrs | provenance(),
    )
    return result.drop_vars("limit")


def _measured(observed: Any, bins: Any) -> tuple[Floats, Floats, float]:
    """Edges, the count in each bin, and the count of all. A width at an edge goes above it."""
    widths = check_widths("observed", observed).ravel()
    if not widths.size:
        raise InputError("observed is empty. Give the measured widths in mm.")
    steps = np.arange(widths.min() // BIN_WIDTH, widths.max() // BIN_WIDTH + 2)
    edges = steps * BIN_WIDTH if bins is None else check_edges(bins)
    return edges, np.diff(np.searchsorted(np.sort(widths), edges)).astype(float), widths.size


def _tallied(observed: Any, bins: Any) -> tuple[Floats, Floats, float]:
    """The same from a size-frequency table, whose classes can be joined but not split."""
    if not is_frequency_table(observed):
        raise InputError(
            "observed is a table, but not one of lower, upper and count. For measured crabs, give the one "
            "column that holds their widths."
        )
    table = size_frequencies(observed)
    if "sample" in table:
        raise InputError(f"observed holds the samples {listing(table['sample'].unique())}. Choose one.")
    lower, upper, count = np.maximum(table["lower"], 0).to_numpy(), table["upper"].to_numpy(), table["count"]
    edges = np.union1d(lower, upper) if bins is None else check_edges(bins)
    cut = edges[((lower[:, None] + 1e-9 < edges) & (edges < upper[:, None] - 1e-9)).any(axis=0)]
    if cut.size:
        raise InputError(
            f"The edge at {listing(f'{edge:g}' for edge in cut)} mm lies inside an observed class, which "
            "cannot be split. Use classes that do not overlap, and bins= made of their edges."
        )
    if (count % 1).any():
        warn("The observed counts are not whole, but P means something only for numbers of crabs measured.")
    return edges, np.histogram(lower + 2e-9, np.minimum(edges, 1e99), weights=count)[0], count.sum()
