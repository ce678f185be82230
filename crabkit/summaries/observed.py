"""Predicted against observed size distributions."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..core.checks import check_edges, check_widths
from ..core.chi_square import chi_square
from ..core.errors import InputError, listing, warn
from ..core.typing import Floats
from ..core.version import provenance
from ..engine.cube import size_coords
from ..io.frequencies import Measured, SizeData, check_one_sample, read_sizes
from .sizes import fraction_above, is_individuals

BIN_WIDTH = 10  # mm, as in the thesis


def compare_sizes(cohort: xr.Dataset, observed: SizeData, bins: ArrayLike | None, pool: float) -> xr.Dataset:
    """Pearson's chi-square of one day of a cohort against a sample, for each scenario."""
    is_individuals(cohort)
    if cohort.sizes.get("time", 1) > 1:
        raise InputError(
            f"This cohort has {cohort.sizes['time']:,} days, but a sample is compared with one. Choose it "
            "first, as in cohort.sel(time=348).crab.compare_sizes(widths)."
        )
    cohort = (cohort.squeeze("time") if "time" in cohort.dims else cohort).compute()
    cohort = cohort if "scenario" in cohort.dims else cohort.expand_dims("scenario")
    sample = read_sizes(observed)
    edges, counts, total = _tallied(sample, bins) if sample.counted else _measured(sample, bins)
    for note in sample.notes + sample.unit_warnings():
        warn(note)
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


def _measured(sample: Measured, bins: ArrayLike | None) -> tuple[Floats, Floats, float]:
    """Edges, the count in each bin, and the count of all. A width at an edge goes above it."""
    widths = check_widths("observed", sample.rows["size"])
    if not widths.size:
        raise InputError("observed is empty. Give the measured widths in mm.")
    steps = np.arange(widths.min() // BIN_WIDTH, widths.max() // BIN_WIDTH + 2)
    edges = steps * BIN_WIDTH if bins is None else check_edges(bins)
    return edges, np.diff(np.searchsorted(np.sort(widths), edges)).astype(float), widths.size


def _tallied(sample: Measured, bins: ArrayLike | None) -> tuple[Floats, Floats, float]:
    """The same from a size-frequency table, whose classes can be joined but not split."""
    check_one_sample(sample, "Choose one.")
    rows = sample.rows.dropna()
    lower, upper, count = np.maximum(rows["lower"], 0).to_numpy(), rows["upper"].to_numpy(), rows["count"]
    if sample.rounding and sample.rounding.step <= 1 and bins is not None:  # readings, not classes
        lower, upper = (np.where(np.isfinite(upper - lower), rows["size"], end) for end in (lower, upper))
    edges = np.unique(sample.edges().clip(0)) if bins is None else check_edges(bins)
    cut = edges[((lower[:, None] + 1e-9 < edges) & (edges < upper[:, None] - 1e-9)).any(axis=0)]
    if cut.size:
        raise InputError(
            f"The edge at {listing(f'{edge:g}' for edge in cut)} mm lies inside an observed class, which "
            "cannot be split. Use classes that do not overlap, and bins= made of their edges."
        )
    if (count % 1).any():
        warn("The observed counts are not whole, but P means something only for numbers of crabs measured.")
    return edges, np.histogram(lower + 2e-9, np.minimum(edges, 1e99), weights=count)[0], count.sum()
