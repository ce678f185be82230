"""Checking the arguments that `fit_curve` and `fit_increments` have in common."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self, cast

import numpy as np
import pandas as pd

from ...core.declared import declarations
from ...core.errors import InputError, counted, unknown
from ...core.typing import Bools, Floats, Ints
from ...core.units import spelled, stated_unit
from ...models.curves.curve import Curve
from ..common.least_squares import is_multiplicative
from ..common.rows import refuse_rows

CurveKind = type[Curve] | Curve | Callable[..., Curve]  # the last is a case of Schnute's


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
    units: Mapping[str, str]  # what the data have in place of "mm" and "yr"
    groups: Sequence[Hashable] = ()
    shared: tuple[str, ...] = ()
    birthdays: Sequence[float | None] = ()  # for each group, if the user gave none; None where unknown

    @property
    def kinds(self) -> list[str]:
        """The curve's parameter behind each one that is estimated."""
        copies = max(len(self.groups), 1)
        return [name for name in self.free for _ in range(1 if name in self.shared else copies)]

    def only(self, rows: Bools | Ints | slice) -> Self:
        """The request for one curve through some of the rows."""
        x = {name: values[rows] for name, values in self.x.items() if name != "group"}
        weights = None if self.weights is None else self.weights[rows]
        return replace(self, x=x, y=self.y[rows], weights=weights, groups=(), shared=(), birthdays=())


def read_curve(model: CurveKind, fixed: Mapping[str, float] | None) -> tuple[Curve, dict[str, float]]:
    """A curve from a class, an instance or a Schnute case, and the values that are fixed in it."""
    if not isinstance(fixed, Mapping | None):
        raise InputError(f"fixed is {fixed!r}, but it must give names and values, as in fixed={{'t0': 0}}.")
    fixed = dict(fixed or {})
    if isinstance(model, partial):
        fixed, model = model.keywords | fixed, cast(type[Curve], model.func)
    if isinstance(model, type) and issubclass(model, Curve):
        return model(), fixed
    if not isinstance(model, Curve):
        given = "A table" if isinstance(model, pd.DataFrame) else f"{getattr(model, '__name__', model)!r:.60}"
        raise InputError(
            f"{given} is not a growth curve. Give one first, "
            "such as ck.VonBertalanffy or your own subclass of ck.Curve; the data come second."
        )
    return model, {name: getattr(model, name) for name in model.not_fitted} | fixed


def make_request(
    curve: Curve,
    fixed: Mapping[str, float],
    rows: pd.DataFrame,
    columns: Mapping[str, Hashable],
    *,
    shared: str | Iterable[str] | None,
    error: str,
) -> Request:
    """The request for `rows`, whose `columns` (by role) are the inputs, then "size", then any "weights"."""
    curve, log = curve.replace(**fixed) if fixed else curve, is_multiplicative(error)
    free = tuple(
        name
        for name, declared in declarations(curve).items()
        if isinstance(getattr(curve, name), float) and declared.choices is None
        if name not in fixed and name not in curve.not_fitted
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
                f"Group {group!r} has {counted(count, 'row')}, too few for {len(free) - len(common)} "
                "parameters of its own. Leave it out, correct its label, or share some with shared=."
            )
    found, first = rows.attrs["units"], next(iter(columns))
    units = {"mm": found["size"], "yr": found.get("age") or found["elapsed"]}
    labels = (_label(columns[first], found[first]), _label(columns["size"], found["size"]))
    return Request(curve, free, x, y, weights, log, labels, units, groups, common)


def _label(heading: Hashable, unit: str) -> str:
    """An axis's label, with any unit that the kit would not assume and the heading does not give."""
    if isinstance(heading, tuple | list):
        return "age"
    said = unit in ("mm", "yr") or stated_unit(pd.DataFrame(columns=[heading]), heading, unit)
    return str(heading) if said else f"{heading} ({spelled(unit)})"


def _shared(shared: str | Iterable[str] | None, free: tuple[str, ...], grouped: bool) -> tuple[str, ...]:
    names = () if shared is None else (shared,) if isinstance(shared, str) else tuple(shared)
    if names and not grouped:
        raise InputError(
            "shared= says what groups have in common, but there are none. Name their column with by=."
        )
    for name in set(names) - set(free):
        raise unknown("estimated parameter", name, free)
    return tuple(name for name in free if name in names)
