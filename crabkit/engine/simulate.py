"""The expected cohort of any model, on the cube."""

from collections.abc import Mapping
from typing import TypeGuard

import xarray as xr
from numpy.typing import ArrayLike

from ..core.checks import check_edges
from ..core.errors import InputError
from ..core.scenarios import Models, Mortalities, Starts, Temperatures, plan
from .bins import default_edges
from .cube import label, sectors_of, size_coords
from .solve import layers_of, limits_of, solve


def simulate(
    model: Models,
    start: Starts,
    temperature: Temperatures,
    *,
    days: int | None = None,
    mortality: Mortalities = None,
    bins: ArrayLike | None = None,
) -> xr.Dataset:
    """How many crabs are of which size on which day: the expected cohort, solved without sampling.

    Each of `model`, `start`, `temperature` and `mortality` may be a dict of name to value. One dict names
    the scenarios. Several are crossed, and leave the coordinates `model`, `start`, `water` and `mortality`.

    Parameters
    ----------
    model
        A growth model, such as ``ck.MoltProcess()``.
    start
        One width in mm, a sequence of measured widths, a distribution (`normal_sizes`, `lognormal_sizes`,
        `histogram_sizes`, a table of `lower`, `upper` and `count`), or one day of an earlier cohort.
    temperature
        Daily °C: a dated DataArray or Series, a plain sequence, or one number with `days`. A DataArray with
        a `scenario` dimension is a set of scenarios; if it is chunked, the result is a lazy Dask cube.
    days
        The length of the run. The default is that of the shortest series.
    mortality
        A natural rate per year, a `Mortality` or a `Fishery`. By default no crab dies.
    bins
        Edges of the size bins in mm. The default is every 1 mm up to 400, and wider bins beyond if over
        0.1% of a cohort needs them. The outer bins hold any crabs beyond the edges.

    Returns
    -------
    Dataset
        `abundance` (time, size, scenario) is the share of the starting cohort. `survival`, `mean_size` and
        `sd_size` (time, scenario) come from the widths themselves, not from the bins. `time` counts days:
        0 is the starting state. If the model has a last molt, `terminal` is the part of `abundance` that has
        made it. Summaries and plots are under `.crab`.

    Examples
    --------
    >>> import crabkit as ck
    >>> years = {year: ck.datasets.water_temperature("wachapreague", year) for year in (1996, 1998)}
    >>> cohort = ck.simulate(ck.MoltProcess(), ck.normal_sizes(mean=30, sd=10), years)
    >>> dict(cohort.abundance.sizes)
    {'time': 366, 'size': 400, 'scenario': 2}
    """
    edges = None if bins is None else check_edges(bins)
    if _is_chunked(temperature):
        from .lazy import simulate_lazily

        return simulate_lazily(
            model, start, temperature, days, mortality, default_edges() if edges is None else edges
        )
    if isinstance(temperature, Mapping) and any(map(_is_chunked, temperature.values())):
        raise InputError(
            "temperature is a dict that holds chunked scenarios, but a lazy cube needs them in one "
            "DataArray. Join them with xr.concat(..., 'scenario')."
        )
    scenarios = plan(model, start, temperature, days, mortality)
    limits = limits_of(scenarios)
    arrays, edges = solve(scenarios, edges, limits, sectors_of(scenarios), layers_of(scenarios))
    return label(arrays, scenarios, size_coords(edges, limits))


def _is_chunked(temperature: object) -> TypeGuard[xr.DataArray]:
    return (
        isinstance(temperature, xr.DataArray) and "scenario" in temperature.dims and bool(temperature.chunks)
    )
