"""Which of a model's parameters a fit through the simulator estimates."""

from collections.abc import Callable, Iterable

import numpy as np

from ...core.declared import parameters
from ...core.errors import InputError, listing, unknown
from ...core.model import Model
from ...core.typing import Floats
from .free import FreeParameter

MOST_BY_DEFAULT = 4  # free parameters; with more, the search wanders along ridges for minutes


def free_parameters(
    model: Model, free: str | Iterable[str] | None, outcome: Callable[[Model], Floats] | None = None
) -> dict[str, FreeParameter]:
    """Those named in `free`, by dotted path. By default, the model's own that change the `outcome`."""
    known, kind = parameters(model), type(model).__name__
    continuous = {
        name: FreeParameter.declared(declared, abs(value) or (declared.slider or [1.0])[-1] or 1.0)
        for name, (declared, value) in known.items()
        if isinstance(value, float) and declared.choices is None
    }
    own = [name for name in continuous if "." not in name.removeprefix("sd.")] or list(continuous)
    names = list(own if free is None else [free] if isinstance(free, str) else free)
    if free is None and outcome is not None:
        names = [name for name in names if _matters(model, name, continuous[name], outcome)]
    if free is None and len(names) > MOST_BY_DEFAULT:
        raise InputError(
            f"{kind} has {len(names)} parameters, more than one cohort's widths can tell apart. Name those "
            f"to estimate with free=, from {listing(continuous, 30)}."
        )
    for name in names:
        if name not in continuous:
            raise unknown("continuous parameter with a value", name, continuous)
    if not names:
        raise InputError(f"{kind} has nothing to estimate. Declare a ck.parameter, or name one in free=.")
    return {name: continuous[name] for name in names}


def _matters(model: Model, name: str, free: FreeParameter, outcome: Callable[[Model], Floats]) -> bool:
    """Whether the outcome changes with a parameter. A curve's t0 does not, when the start is a width."""
    value, before = parameters(model)[name][1], outcome(model)
    for change in (0.3, -0.3):
        try:
            if not np.allclose(outcome(model.replace(**{name: value + change * free.scale})), before, 1e-7):
                return True
        except InputError:
            continue
    return False
