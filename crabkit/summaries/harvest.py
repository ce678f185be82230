"""What became of a cohort: totals of its catch and its deaths. They stay lazy on a Dask cube."""

import xarray as xr

from ..core.errors import InputError
from ..core.labels import assumptions
from ..core.version import provenance
from .sizes import is_individuals, named


def check_fished(cohort: xr.Dataset) -> None:
    is_individuals(cohort)
    if "catch" not in cohort:
        raise InputError(
            "This cohort was not fished, so it has no catch. Simulate with mortality=ck.Fishery()."
        )
    if "time" not in cohort.dims or (cohort["time"].diff("time") != 1).any():
        raise InputError(
            "Catch is kept by day, so a total needs a run of days with none left out. Select a slice."
        )


def harvest(cohort: xr.Dataset) -> xr.Dataset:
    check_fished(cohort)
    # The last time has no day of its own: its deaths would come after its survivors.
    total = cohort[["catch", "catch_weight", "natural_deaths"]].isel(time=slice(-1)).sum("time")
    alive = cohort["survival"].isel(time=-1, drop=True).drop_vars("date", errors="ignore")
    weight = total["catch_weight"].sum("sector") if "sector" in total.dims else total["catch_weight"]
    summaries = [
        named(weight, "yield_per_recruit", "g", "weight caught per crab of the starting cohort"),
        named(total["catch"], "catch", "1", "share of the starting cohort caught"),
        named(total["catch_weight"], "catch_weight", "g", "weight caught per crab of the starting cohort"),
        named(
            total["natural_deaths"], "natural_deaths", "1", "share of the starting cohort that died naturally"
        ),
        named(alive, "survival", "1", "share of the starting cohort alive at the end"),
    ]
    assumed = assumptions(cohort.attrs.get("assumed", ""))
    return xr.Dataset({each.name: each for each in summaries}, attrs=provenance() | assumed)
