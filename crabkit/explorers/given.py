"""What a user brings to an explorer: models, water, a start and a fishery."""

from collections.abc import Mapping
from dataclasses import dataclass

import xarray as xr

from ..core.errors import InputError
from ..core.model import Model, typical
from ..core.scenarios import as_model, options
from ..core.starts import Start, as_sizes
from ..core.temperature import as_water, daily_values
from ..core.typing import Temperature
from ..models.fishery import Fishery

# Each argument, and the controls whose place it takes.
ARGUMENTS = {
    "models": ("terminal_size",),
    "temperature": ("site", "year", "settled"),
    "start": ("start_mean", "start_sd", "surveyed_start"),
    "fishery": ("rules",),
}


@dataclass(frozen=True, eq=False)
class Given:
    """The user's objects, checked. What was not given is None, or no models."""

    models: Mapping[str, Model]
    temperature: Temperature | None = None
    start: Start | None = None
    fishery: Fishery | None = None

    def __post_init__(self) -> None:
        for name, value in [("temperature", self.temperature), ("start", self.start)]:
            several = isinstance(value, xr.DataArray) and value.sizes.get("scenario", 1) > 1
            if several or (isinstance(value, Mapping) and not isinstance(value, xr.Dataset)):
                raise InputError(
                    f"{name} holds several scenarios, but an explorer takes one. Choose one, or give them "
                    "all to ck.simulate."
                )
        if self.temperature is not None:
            values, _ = daily_values(self.temperature)
            as_water(self.temperature, None if values.ndim else 1)
        if self.start is not None:
            as_sizes(self.start)
        if self.fishery is not None and not isinstance(self.fishery, Fishery):
            raise InputError(
                f"fishery is a {type(self.fishery).__name__}, but it must be a ck.Fishery, such as "
                "ck.Fishery(natural=0.3, fishing=1, size_limit=160, sectors=ck.Sector())."
            )

    def __bool__(self) -> bool:
        return bool(self.models) or any(x is not None for x in (self.temperature, self.start, self.fishery))


def named_models(models: object) -> dict[str, Model]:
    """A dict of models, or one model under the name of its class."""
    found = [] if models is None else options("models", models, as_model)
    return {str(type(typical(m.value)).__name__ if m.name is None else m.name): m.value for m in found}


def refusal(name: str) -> InputError:
    """The error for one of the `ARGUMENTS` where it cannot be used."""
    takers = "" if name == "models" else "a model, 'whole_life', "
    return InputError(
        f"Your own {name}= cannot be used here. Give it to ck.explore as it opens {takers}'comparison', "
        f"'season' or 'yield', as in ck.explore('comparison', {name}=...)."
    )
