"""Summaries of the sizes in a cohort. Each works on the cube and on single crabs, lazily with Dask."""

import json
from functools import partial
from types import SimpleNamespace
from typing import cast

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..core.checks import check_array, check_number, check_widths
from ..core.errors import InputError, listing, warn
from ..core.labels import assumptions
from ..core.typing import Floats
from ..core.weight import BLUE_CRAB_KEY, Key, key_of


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


def _per_survivor(share: xr.DataArray | xr.Variable, living: xr.DataArray) -> xr.DataArray:
    # Aligning labels would cost more than the arithmetic.
    values = (share.variable if isinstance(share, xr.DataArray) else share).transpose(*living.dims).data
    return living.copy(deep=False, data=values / np.where(living.data > 0, living.data, np.nan))


def fraction_above(cohort: xr.Dataset, width: ArrayLike) -> xr.DataArray:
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
            share = cohort.variables["share_above"].isel(limit=cohort.indexes["limit"].get_loc(limit))
        else:
            lower, upper = cohort["size_lower"], cohort["size_upper"]
            within = ((upper - limit) / (upper - lower)).clip(0, 1)
            share = xr.dot(cohort["abundance"], within, dim="size").variable
        # Rounding can put the share 1e-16 above survival.
        living = cohort["survival"]
        fraction = _per_survivor(cast(xr.Variable, np.minimum(share, living.variable)), living)
    return named(fraction, "fraction_above", "1", f"fraction of survivors at or above {limit:g} mm")


def fraction_terminal(cohort: xr.Dataset) -> xr.DataArray:
    single = is_individuals(cohort)
    if "terminal" not in cohort:
        raise InputError(
            "This cohort does not record a last molt, because its model has none. Use a ck.MoltModel with a "
            "last_molt, such as ck.LifeHistory() or ck.MoltProcess(terminal_size=150)."
        )
    living = cohort["width"].count("crab") if single else cohort["abundance"].sum("size")
    fraction = _per_survivor(cohort["terminal"].sum("crab" if single else "size"), living)
    return named(fraction, "fraction_terminal", "1", "fraction of survivors that have made their last molt")


def quantiles(cohort: xr.Dataset, q: ArrayLike) -> xr.DataArray:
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


def day_reaching(cohort: xr.Dataset, width: ArrayLike, fraction: float) -> xr.DataArray:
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


def biomass(cohort: xr.Dataset, a: float | None, b: float | None) -> xr.DataArray:
    single = is_individuals(cohort)
    given = {part: check_number(part, x, above=0) for part, x in {"a": a, "b": b}.items() if x is not None}
    factor, power = (given[part] if part in given else _recorded_key(cohort, part) for part in Key._fields)
    if single:
        weight = (cohort["width"] ** power).sum("crab") / cohort.sizes["crab"]
    else:
        abundance, midpoints = cohort["abundance"], cohort["size"]
        # Midpoints misplace crabs by up to half a bin, so they are scaled to give the exact mean.
        binned_mean = _per_survivor(xr.dot(abundance, midpoints, dim="size"), cohort["survival"])
        scale = (cohort["mean_size"] / binned_mean).fillna(1)
        weight = xr.dot(abundance, midpoints**power, dim="size") * scale**power
    usual = len(given) < 2 and bool(np.any((factor == Key().a) & (power == Key().b)))
    total = named(weight * factor, "biomass", "g", "living weight per crab of the starting cohort")
    return total.assign_attrs(assumptions(BLUE_CRAB_KEY if usual else ""))


def _recorded_key(cohort: xr.Dataset, part: str) -> xr.DataArray | float:
    """A part of the run's key. Where a result lacks the variable, its record of the run has the same."""
    if f"weight_{part}" in cohort:
        return cohort[f"weight_{part}"]
    records = [json.loads(cohort.attrs.get(name, "{}")).values() for name in ("models", "mortalities")]
    models, mortalities = (
        {key_of(SimpleNamespace(**x["parameters"])) if x else Key() for x in r} for r in records
    )
    keys = {other if own == Key() else own for own in models or {Key()} for other in mortalities or {Key()}}
    if len(keys) > 1:
        warn("These scenarios have different width-weight keys, so the blue crab's is used. Give a= and b=.")
    return getattr(keys.pop() if len(keys) == 1 else Key(), part)
