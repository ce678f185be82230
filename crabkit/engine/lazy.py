"""A cube that Dask computes a chunk of scenarios at a time."""

import dataclasses
import itertools
from collections.abc import Mapping, Sequence

import dask
import dask.array
import numpy as np
import xarray as xr

from ..core.memory import check_fits
from ..core.scenarios import Models, Mortalities, Scenario, Starts, plan, waters
from ..core.typing import Floats
from .cube import Ledger, label, sectors_of, size_coords
from .solve import layers_of, limits_of, solve


def simulate_lazily(
    model: Models,
    start: Starts,
    temperature: xr.DataArray,
    days: int | None,
    mortality: Mortalities,
    edges: Floats,
) -> xr.Dataset:
    """Plan from the labels alone. The temperatures are read, and checked, when a chunk is computed."""
    temperature = temperature.transpose("scenario", ...)
    temperature = temperature.chunk(dict.fromkeys(temperature.dims[1:], -1))
    outline = temperature.copy(deep=False, data=np.broadcast_to(20.0, temperature.shape))
    outline = outline.assign_coords(
        {name: coord.compute() for name, coord in outline.coords.items() if coord.chunks}
    )
    scenarios = plan(model, start, outline, days, mortality)
    days, limits, sectors = scenarios[0].water.days, limits_of(scenarios), sectors_of(scenarios)
    shapes = {name: array.shape[1:] for name, array in Ledger(0, days, sectors).arrays.items()}
    layers = layers_of(scenarios)
    shapes |= dict.fromkeys(layers, (days + 1, len(edges) - 1)) | {"share_above": (days + 1, len(limits))}

    per_water = len(mortality) if isinstance(mortality, Mapping) else 1
    ends = np.cumsum([0, *temperature.data.chunks[0]])
    chunks = list(zip(temperature.data.to_delayed().ravel(), itertools.pairwise(ends), strict=True))
    check_fits(
        {"scenarios": int(np.diff(ends).max()) * per_water, "times": days + 1, "sizes": len(edges) - 1},
        "That is one chunk: make them smaller, as in temperature.chunk(scenario=50).",
        len(layers),
    )
    pieces: dict[str, list[dask.array.Array]] = {name: [] for name in shapes}
    for offset in range(0, len(scenarios), ends[-1] * per_water):
        for values, (low, high) in chunks:
            some = scenarios[offset + low * per_water : offset + high * per_water]
            task = _Chunk(some, outline.isel(scenario=slice(low, high)), edges, limits, sectors, layers)
            solved = dask.delayed(task.solve, pure=False)(values)
            for name, shape in shapes.items():
                pieces[name].append(dask.array.from_delayed(solved[name], (len(some), *shape), float))
    arrays = {name: dask.array.concatenate(parts) for name, parts in pieces.items()}
    cube = label(arrays, scenarios, size_coords(edges, limits))
    return cube.assign(
        {
            name: cube[name].variable.chunk({"scenario": cube["survival"].chunksizes["scenario"]})
            for name in ("weight_a", "weight_b")
        }
    )


class _Chunk:
    """The work for one chunk of temperatures."""

    def __init__(
        self,
        scenarios: Sequence[Scenario],
        outline: xr.DataArray,
        edges: Floats,
        limits: Floats,
        sectors: Sequence[str] | None,
        layers: Sequence[str],
    ) -> None:
        self.days = scenarios[0].water.days
        # Without the outline's made-up temperatures, which need not travel to a worker.
        self.scenarios = [dataclasses.replace(each, water=None) for each in scenarios]  # type: ignore[arg-type]
        self.labels = (outline.coords.to_dataset().coords, outline.dims, None, outline.attrs)
        self.layout = (edges, limits, sectors, layers)

    def solve(self, values: Floats) -> dict[str, Floats]:
        real = waters(xr.DataArray(values, *self.labels), self.days)
        per_water = len(self.scenarios) // len(real)
        scenarios = [
            dataclasses.replace(s, water=real[i // per_water].value) for i, s in enumerate(self.scenarios)
        ]
        return solve(scenarios, *self.layout)[0]
