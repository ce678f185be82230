"""Summaries of the sizes in a cohort. Each works on the cube and on single crabs, lazily with Dask."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from ..core.checks import check_array, check_number, check_widths
from ..core.errors import InputError, listing
from ..core.typing import Floats
from ..core.weight import weight_from_width


def named(values: xr.DataArray, name: str, units: str, long_name: str) -> xr.DataArray:
    """A summary with its own name and attributes, in place of those of what it was made from."""
    values = values.rename(name)
    values.attrs = {"units": units, "long_name": long_name}
    return values


def is_individuals(cohort: xr.Dataset) -> bool:
    """Whether this came from `simulate_individuals`. Anything but a result of a run is refused."""
    if "abundance" not in cohort and not ("width" in cohort and "crab" in cohort.dims):
        raise InputError(
            f"This Dataset holds {listing(cohort.data_vars) or 'nothing'}, but this needs `abundance`, or "
            "`width` along `crab`. Use it on the result of ck.simulate or ck.simulate_individuals."
        )
    return "abundance" not in cohort


def _per_survivor(share: xr.DataArray, living: xr.DataArray) -> xr.DataArray:
    return share / living.where(living > 0)


def fraction_above(cohort: xr.Dataset, width: Any) -> xr.DataArray:
    widths = check_widths("width", width)
    if widths.ndim:
        parts = [fraction_above(cohort, each) for each in widths.ravel()]
        joined = xr.concat(parts, "limit", coords="minimal", compat="override").transpose(..., "limit")
        joined = joined.assign_coords(limit=("limit", widths.ravel(), {"units": "mm"}))
        return named(joined, "fraction_above", "1", "fraction of survivors at or above the limit")
    limit = float(widths)
    if is_individuals(cohort):
        fraction = _per_survivor((cohort["width"] >= limit).sum("crab"), cohort["width"].count("crab"))
    else:
        if "share_above" in cohort and limit in cohort.indexes.get("limit", ()):
            share = cohort["share_above"].sel(limit=limit, drop=True)
        else:
            lower, upper = cohort["size_lower"], cohort["size_upper"]
            share = xr.dot(cohort["abundance"], ((upper - limit) / (upper - lower)).clip(0, 1), dim="size")
        fraction = _per_survivor(share, cohort["survival"]).clip(max=1)  # rounding can add 1e-16
    return named(fraction, "fraction_above", "1", f"fraction of survivors at or above {limit:g} mm")


def quantiles(cohort: xr.Dataset, q: Any) -> xr.DataArray:
    levels = check_array("q", q)
    for level in levels.ravel():
        check_number("q", level, at_least=0, at_most=1, hint="For the median, give 0.5.")
    if is_individuals(cohort):
        crabs, dim, function = cohort["width"], "crab", partial(_of_crabs)
    else:
        lower, upper = cohort["size_lower"].to_numpy(), cohort["size_upper"].to_numpy()
        crabs, dim, function = cohort["abundance"], "size", partial(_of_bins, lower=lower, upper=upper)
    widths = xr.apply_ufunc(
        function,
        crabs,
        kwargs={"levels": levels.ravel()},
        input_core_dims=[[dim]],
        output_core_dims=[["quantile"]],
        dask="parallelized",
        output_dtypes=[float],
        dask_gufunc_kwargs={"output_sizes": {"quantile": levels.size}},
    ).assign_coords(quantile=levels.ravel())
    return named(widths if levels.ndim else widths.squeeze("quantile"), "width", "mm", "carapace width")


def _of_crabs(widths: Floats, levels: Floats) -> Floats:
    result = np.full((*widths.shape[:-1], len(levels)), np.nan)
    any_alive = ~np.isnan(widths).all(axis=-1)
    if any_alive.any():
        result[any_alive] = np.nanquantile(widths[any_alive], levels, axis=-1).T
    return result


def _of_bins(abundance: Floats, levels: Floats, lower: Floats, upper: Floats) -> Floats:
    """Crabs are taken as spread evenly within the bin that holds the quantile."""
    running = abundance.cumsum(axis=-1)
    total = running[..., -1:]
    # Just inside 0 and 1, so that empty bins at the ends are passed over.
    wanted = total * np.clip(levels, 1e-12, 1 - 1e-12)
    place = np.stack([(running >= wanted[..., [i]]).argmax(axis=-1) for i in range(len(levels))], axis=-1)
    held = np.where(total > 0, np.take_along_axis(abundance, place, -1), np.nan)
    short = (np.take_along_axis(running, place, -1) - wanted) / held
    return upper[place] - short * (upper - lower)[place]


def day_reaching(cohort: xr.Dataset, width: Any, fraction: float) -> xr.DataArray:
    check_number("fraction", fraction, above=0, at_most=1, hint="For half of the crabs, give 0.5.")
    if "time" not in cohort.dims:
        raise InputError(
            "This is a single day of a cohort, but finding a day takes all. Do not select a time."
        )
    reached = fraction_above(cohort, width) >= fraction - 1e-12
    day = cohort["time"].where(reached, np.inf).min("time")
    return named(
        day.where(day < np.inf), "day", "day", f"days until {fraction:.0%} of survivors reach the width"
    )


def date_of(cohort: xr.Dataset, day: xr.DataArray) -> xr.DataArray:
    """The calendar date of a day of each scenario."""
    if "date" not in cohort.coords:
        raise InputError(
            "This cohort has no dates, because its temperatures had none. Ask for the day in place of the "
            "date, or simulate with dated temperatures."
        )
    first = cohort["date"].isel(time=0).drop_vars(["time", "date"])
    date = first + ((day - cohort["time"].to_numpy()[0]) * 86_400).astype("timedelta64[s]")
    return date.rename("date").drop_attrs(deep=False)


def biomass(cohort: xr.Dataset, a: float, b: float) -> xr.DataArray:
    if is_individuals(cohort):
        weight = weight_from_width(cohort["width"], a=a, b=b).sum("crab") / cohort.sizes["crab"]
    else:
        abundance, midpoints = cohort["abundance"], cohort["size"]
        # Midpoints misplace crabs by up to half a bin, so they are scaled to give the exact mean.
        binned_mean = _per_survivor(xr.dot(abundance, midpoints, dim="size"), cohort["survival"])
        scale = (cohort["mean_size"] / binned_mean).fillna(1)
        weight = xr.dot(abundance, weight_from_width(midpoints, a=a, b=b), dim="size") * scale**b
    return named(weight, "biomass", "g", "living weight per crab of the starting cohort")
