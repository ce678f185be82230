"""The sizes that a cohort starts from."""

import math
import re
from collections import Counter
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from .checks import check_array, check_count, check_number, check_widths
from .columns import number_column
from .errors import InputError, listing, warn
from .sizes import Sizes
from .typing import Floats

CLASSES = 400  # with these, a normal start's SD is right to 1 part in 10,000
TAIL = 6.0  # standard deviations; one crab in a billion lies beyond
MOST_WIDTHS = 2000  # more distinct measurements than this are pooled
_SMALLEST = 1e-3  # of the typical width: no model can grow a crab from a width of zero
_EXACT = ("survival", "mean_size", "sd_size")
_COUNTS = ("count", "counts", "n", "freq", "frequency", "proportion")
_WIDTHS = {"width", "size", "cw", "length", "mm"}

# Widths in mm, a distribution, a histogram as a table or from np.histogram, or one day of an earlier cohort.
Start: TypeAlias = ArrayLike | Sizes | pd.DataFrame | xr.Dataset | tuple[ArrayLike, ArrayLike]


def normal_sizes(mean: float, sd: float, *, classes: int = CLASSES) -> Sizes:
    """Normally distributed starting widths, with this mean and standard deviation in mm.

    The tail below zero is left out, which raises the mean a little when `sd` is large beside `mean`.
    The distribution is held as this many narrow `classes` of width; fewer are quicker and coarser.

    >>> normal_sizes(mean=50, sd=10)
    <normal_sizes(mean=50, sd=10): mean 50 mm, SD 10 mm>
    """
    mean, sd = _check_moments(mean, sd)
    if sd == 0:
        return _measured(mean)
    edges = np.linspace(max(mean - TAIL * sd, _SMALLEST * mean), mean + TAIL * sd, _count_edges(classes))
    below = _normal_cdf((edges - mean) / sd)
    sizes = _between(edges, np.diff(below), _call("normal_sizes", mean, sd, classes))
    if below[0] > 0.05:
        warn(
            f"A normal distribution with mean {mean:g} and SD {sd:g} mm has {below[0]:.0%} of its crabs "
            f"below zero. They are left out, so the mean is {sizes.mean:.1f} mm. ck.lognormal_sizes has no "
            "such tail."
        )
    return sizes


def lognormal_sizes(mean: float, sd: float, *, classes: int = CLASSES) -> Sizes:
    """Right-skewed starting widths. `mean` and `sd` are those of the widths in mm, not of their logarithms.

    `classes` is as in `normal_sizes`.

    >>> round(lognormal_sizes(mean=27, sd=12).mean, 1)
    27.0
    """
    mean, sd = _check_moments(mean, sd)
    if sd == 0:
        return _measured(mean)
    sigma = math.sqrt(math.log1p((sd / mean) ** 2))
    z = np.linspace(-TAIL, TAIL, _count_edges(classes))
    edges = mean * np.exp(sigma * z - sigma**2 / 2)
    return _between(edges, np.diff(_normal_cdf(z)), _call("lognormal_sizes", mean, sd, classes))


def histogram_sizes(edges: ArrayLike, counts: ArrayLike) -> Sizes:
    """Starting widths from a histogram: `counts[i]` crabs spread evenly from `edges[i]` to `edges[i + 1]` mm.

    >>> histogram_sizes(edges=[10, 20, 30], counts=[1, 3])
    <histogram of 2 bins: mean 22.5 mm, SD 5.204 mm>
    """
    edges, counts = check_array("edges", edges), check_array("counts", counts)
    if counts.ndim != 1 or edges.shape != (counts.size + 1,):
        raise InputError(
            f"There are {edges.size} edges and {counts.size} counts, but a histogram has one more edge than "
            "counts. Give both ends of every bin, in the order (edges, counts)."
        )
    return _histogram(edges[:-1], edges[1:], counts)


def as_sizes(start: Start) -> Sizes:
    """Whatever `start=` may be, as Sizes."""
    if isinstance(start, Sizes):
        return start
    if isinstance(start, xr.Dataset) or (isinstance(start, xr.DataArray) and "size_lower" in start.coords):
        return _from_cohort(start)
    if isinstance(start, pd.DataFrame):
        try:
            columns = [number_column(start, name).to_numpy() for name in ("lower", "upper", "count")]
        except InputError as error:
            raise InputError(
                f"As start, a table must be a histogram with the columns lower, upper and count. {error} "
                "For measured crabs, give the one column that holds their widths."
            ) from None
        if pd.Series(columns[0]).duplicated().any():
            warn(
                "The table given as start has some classes more than once, and they are added up. For one "
                "sample, select its rows."
            )
        return _histogram(*columns)
    if isinstance(start, tuple) and len(start) == 2 and np.ndim(start[0]) == 1:
        if np.shape(start[0]) == np.shape(start[1]):  # as np.unique(..., return_counts=True) returns them
            return _measured(*start)
        return histogram_sizes(edges=start[1], counts=start[0])  # as np.histogram returns them
    if isinstance(start, Counter):
        return _measured(list(start), list(start.values()))
    if isinstance(start, pd.Series) and _holds_counts(start):
        if isinstance(start.index.dtype, pd.CategoricalDtype | pd.IntervalDtype):
            classes = pd.IntervalIndex(start.index)
            return _histogram(*(np.asarray(x, float) for x in (classes.left, classes.right, start)))
        return _measured(start.index, start)
    return _measured(start)


def _holds_counts(series: pd.Series) -> bool:
    """Whether this is a tally by width, as `value_counts` and `groupby(...).size()` give."""
    index, name = series.index, str(series.name).casefold()
    if pd.api.types.infer_dtype(getattr(index, "categories", index)) == "interval":
        return name in ("none", *_COUNTS)
    by_width = bool(_WIDTHS & set(re.findall("[a-z]+", str(index.name).casefold())))
    return index.dtype.kind in "iuf" and (name in _COUNTS or (by_width and name == "none"))


def _check_moments(mean: float, sd: float) -> tuple[float, float]:
    return (
        check_number("mean", mean, above=0, unit="mm", hint="Give the mean carapace width."),
        check_number("sd", sd, at_least=0, unit="mm", hint="Give 0 for crabs that are all one width."),
    )


def _count_edges(classes: int) -> int:
    return check_count("classes", classes, at_least=20, hint="Fewer would change the distribution's SD.") + 1


def _call(name: str, mean: float, sd: float, classes: int) -> str:
    return f"{name}(mean={mean:g}, sd={sd:g}{'' if classes == CLASSES else f', classes={classes}'})"


def _normal_cdf(z: Floats) -> Floats:
    return np.array([math.erfc(-each / math.sqrt(2)) / 2 for each in z.tolist()])


def _between(edges: Floats, counts: Floats, description: str) -> Sizes:
    return Sizes(edges[:-1], edges[1:], counts / counts.sum(), description)


def _measured(values: Start, tally: ArrayLike | None = None) -> Sizes:
    measured = check_widths("start", values)
    if measured.size == 0 or measured.squeeze().ndim > 1:
        raise InputError(
            f"start has the shape {measured.shape}, but it must be one width or one sequence of widths. "
            "For several starts, give a dict of name to widths."
        )
    each = np.ones(measured.size) if tally is None else check_array("start", tally)
    if not (np.isfinite(each).all() and each.min() >= 0 and each.any()):
        raise InputError(f"start has counts of {listing(each)}, but each must be a number from 0 up.")
    widths, which = np.unique(measured.ravel()[each > 0], return_inverse=True)
    counts = np.bincount(which, each[each > 0])
    if widths.size > MOST_WIDTHS:
        # Crabs within the same 0.1 mm go together at their mean, so cost does not rise with their number.
        pool = np.unique(np.floor(widths * 10), return_inverse=True)[1]
        totals = np.bincount(pool, counts)
        widths, counts = np.bincount(pool, counts * widths) / totals, totals
    description = f"{measured.size:,} measured widths" if measured.size > 1 else f"{widths[0]:g} mm"
    return Sizes(widths, widths, counts / counts.sum(), description)


def _histogram(lower: Floats, upper: Floats, counts: Floats) -> Sizes:
    bad = np.flatnonzero(~((lower >= 0) & (upper > lower) & np.isfinite(upper + counts) & (counts >= 0)))
    if bad.size:
        i = bad[0]
        raise InputError(
            f"The histogram has a count of {counts[i]:g} from {lower[i]:g} to {upper[i]:g} mm, but each bin "
            "needs finite, rising edges from 0 up and a count of 0 or more. Correct that bin."
        )
    held = counts > 0
    if not held.any():
        raise InputError("The histogram holds no crabs: every count is 0. Give at least one.")
    parts = max(CLASSES // int(held.sum()), 1)
    edges = np.linspace(np.maximum(lower, _SMALLEST * upper)[held], upper[held], parts + 1, axis=1)
    share = np.repeat(counts[held] / counts.sum() / parts, parts)
    return Sizes(edges[:, :-1].ravel(), edges[:, 1:].ravel(), share, f"histogram of {len(counts)} bins")


def _from_cohort(cohort: xr.Dataset | xr.DataArray) -> Sizes:
    """The survivors on one day of an earlier run."""
    crabs = cohort
    if isinstance(crabs, xr.Dataset):
        if "abundance" not in crabs and "width" not in crabs:
            raise InputError("start is a Dataset with no sizes in it. Give one day of a ck.simulate result.")
        crabs = crabs["abundance" if "abundance" in crabs else "width"]
    for dim in ("time", "scenario"):
        if crabs.sizes.get(dim, 1) > 1:
            raise InputError(
                f"start has {crabs.sizes[dim]} values of {dim}, but it must be one day of one scenario. "
                f"Choose one, as in cohort.sel({dim}={crabs[dim].to_numpy().tolist()[-1]!r})."
            )
    values = crabs.to_numpy().ravel()
    if "size_lower" in crabs.coords:
        lower, upper = crabs["size_lower"].to_numpy(), crabs["size_upper"].to_numpy()
        sizes = _histogram(lower, upper, values)
        if isinstance(cohort, xr.Dataset) and set(_EXACT) <= cohort.keys():
            survival, mean, sd = (cohort[name].to_numpy().item() for name in _EXACT)
            # That needs all of the run's crabs, and none beyond the bins.
            near = abs(mean - sizes.mean) <= (upper - lower)[values > 0].max() * 0.5001
            if near and np.isclose(values.sum(), survival, rtol=1e-9, atol=0):
                sizes = _within_bins(lower, upper, values / survival, mean, sd)
    else:
        sizes = _measured(values[~np.isnan(values)])
    return replace(sizes, continued="time" not in crabs.coords or bool(crabs["time"].to_numpy().any()))


def _within_bins(lower: Floats, upper: Floats, share: Floats, mean: float, sd: float) -> Sizes:
    """Binned crabs, moved within their bins toward the exact mean and SD, so that chains do not drift."""
    if sd < 1e-6 * mean:
        return _measured(mean)
    sizes, shift, room = Sizes(lower, upper, share), np.zeros(len(share)), 0.499 * (upper - lower)
    for _ in range(30):
        stretch = (sd / sizes.sd - 1) * ((lower + upper) / 2 - share @ (lower + upper) / 2)
        shift = np.clip(shift + mean - sizes.mean + stretch, -room, room)
        sizes = Sizes(lower + 2 * np.maximum(shift, 0), upper + 2 * np.minimum(shift, 0), share)
    return _histogram(sizes.lower, sizes.upper, share)
