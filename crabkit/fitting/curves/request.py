"""Checking the arguments that `fit_curve` and `fit_increments` have in common."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd

from ...core.declared import declarations
from ...core.errors import InputError, unknown
from ...core.typing import Bools, Floats, Ints
from ...models.curves.curve import Curve
from ..common.least_squares import is_multiplicative
from ..common.rows import refuse_rows


@dataclass(frozen=True)
class Request:
    """What the user asked for, checked. `curve` holds the values of the parameters that are not `free`."""

    curve: Curve
    free: tuple[str, ...]
    x: Mapping[str, Floats]
    y: Floats
    weights: Floats | None
    log: bool
    labels: tuple[str, str]  # of the plot's axes
    groups: Sequence[Hashable] = ()
    shared: tuple[str, ...] = ()

    def only(self, rows: Bools | Ints | slice) -> Self:
        """The request for one curve through some of the rows."""
        x = {name: values[rows] for name, values in self.x.items() if name != "group"}
        weights = None if self.weights is None else self.weights[rows]
        return replace(self, x=x, y=self.y[rows], weights=weights, groups=(), shared=())


def read_curve(model: Any, fixed: Mapping[str, Any] | None) -> tuple[Curve, dict[str, Any]]:
    """A curve from a class, an instance or a Schnute case, and the values that are fixed in it."""
    if not isinstance(fixed, Mapping | None):
        raise InputError(f"fixed is {fixed!r}, but it must give names and values, as in fixed={{'t0': 0}}.")
    fixed = dict(fixed or {})
    if isinstance(model, partial):
        model, fixed = model.func, model.keywords | fixed
    if isinstance(model, type) and issubclass(model, Curve):
        return model(), fixed
    if not isinstance(model, Curve):
        given = "A table" if isinstance(model, pd.DataFrame) else f"{getattr(model, '__name__', model)!r:.60}"
        raise InputError(
            f"{given} is not a growth curve. Give one first, "
            "such as ck.VonBertalanffy or your own subclass of ck.Curve; the data come second."
        )
    return model, {name: getattr(model, name) for name in model._constants} | fixed


def make_request(
    curve: Curve,
    fixed: Mapping[str, Any],
    rows: pd.DataFrame,
    columns: Mapping[str, Hashable],
    *,
    shared: Any,
    error: str,
) -> Request:
    """The request for `rows`, whose `columns` (by role) are the inputs, then "size", then any "weights"."""
    curve, log = curve.replace(**fixed) if fixed else curve, is_multiplicative(error)
    free = tuple(
        name
        for name, declared in declarations(curve).items()
        if isinstance(getattr(curve, name), float) and declared.choices is None
        if name not in fixed and name not in curve._constants
    )
    if not free:
        raise InputError(
            f"{type(curve).__name__} has nothing to estimate. Fix less, or declare a ck.parameter."
        )
    x = {role: rows[role].to_numpy() for role, name in columns.items() if name is not None}
    y, weights = x.pop("size"), x.pop("weights", None)
    refuse_rows(
        rows, "size", columns["size"], y <= 0 if log or len(x) > 1 else y < 0, "a size must be positive"
    )
    if weights is not None:
        refuse_rows(rows, "weights", columns["weights"], weights <= 0, "a weight must be positive")

    groups: list[Hashable] = []
    if "group" in rows:
        codes, labels = pd.factorize(rows["group"], sort=True)
        x["group"], groups = codes.astype(float), labels.tolist()
    common = _shared(shared, free, "group" in rows)
    needed = len(common) + (len(free) - len(common)) * max(len(groups), 1)
    if len(y) <= needed:
        raise InputError(
            f"There are {len(y)} usable rows, but estimating {needed} parameters and their errors takes at "
            f"least {needed + 1}. Add data, or hold some parameters with fixed=."
        )
    for code, group in enumerate(groups):
        if (count := np.count_nonzero(codes == code)) < len(free) - len(common):
            raise InputError(
                f"Group {group!r} has {count} row(s), too few for {len(free) - len(common)} parameters of "
                "its own. Leave it out, correct its label, or share parameters with shared=."
            )
    names = list(columns.values())
    return Request(curve, free, x, y, weights, log, (str(names[0]), str(columns["size"])), groups, common)


def _shared(shared: Any, free: tuple[str, ...], grouped: bool) -> tuple[str, ...]:
    names = () if shared is None else (shared,) if isinstance(shared, str) else tuple(shared)
    if names and not grouped:
        raise InputError(
            "shared= says what groups have in common, but there are none. Name their column with by=."
        )
    for name in set(names) - set(free):
        raise unknown("estimated parameter", name, free)
    return tuple(name for name in free if name in names)
