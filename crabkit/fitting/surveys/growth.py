"""A growth curve on the calendar: a year class starts along it at the same time of every year.

Surveys hold no ages, so a parameter that only says when age 0 is, such as t0, cannot be estimated. Its
place is taken by `t_anchor`, the time of year at which a year class is of age 0.
"""

from collections.abc import Collection, Mapping
from functools import partial
from typing import Self, TypeAlias

import numpy as np

from ...core.checks import check_number
from ...core.declared import declarations
from ...core.errors import InputError, unknown
from ...core.typing import Floats
from ...core.units import relabel
from ...core.water import DAYS_PER_YEAR
from ...models.curves.curve import Curve
from ...models.curves.equation import sizes_at, with_values
from ..common.free import FreeParameter

CurveLike: TypeAlias = "type[Curve] | Curve | partial[Curve]"
Values = Mapping[str, float]

ANCHOR = FreeParameter(unit="yr", meaning="time of year of age 0 (0 is 1 January)")
SEASON = FreeParameter(unit="yr", meaning="time of year at which the season helps most")
TIMES_OF_YEAR = ("t_anchor", "t_anchor2", "ts")


class Growth:
    """Sizes at age for many sets of a curve's parameters at once.

    A seasonal curve counts `ts` from age 0. Here it counts from 1 January, as in ELEFAN, so that the
    seasons stay in place when the date of age 0 moves, and are the same for two pulses of recruits.
    """

    def __init__(self, curve: Curve) -> None:
        self.curve, declared = curve, declarations(curve)
        self.dated = {"ts", "birthday"} <= declared.keys()
        self.values = {
            name: value
            for name, each in declared.items()
            if isinstance(value := getattr(curve, name), float) and each.choices is None
            if not (self.dated and name == "birthday")
        }
        self.constants = [name for name in curve.not_fitted if name in self.values]
        self.broadcasts = False
        self.broadcasts = self._broadcasts()
        bends = np.diff(self.size_at(self.values | {"t_anchor": 0.0}, np.arange(1, 49) / 12), 2)
        wavers = np.count_nonzero(np.diff(np.sign(bends[np.abs(bends) > 1e-9]))) > 4
        self.seasonal = bool(wavers) or "ts" in declared
        self.origin = next((name for name in self.values if self._sets_origin(name)), None)
        self.zero_at_origin = self.origin is not None and (self.dated or self._is_zero_at(self.origin))

    @classmethod
    def read(
        cls, curve: Curve, fixed: Mapping[str, float], others: Collection[str]
    ) -> tuple[Self, dict[str, float]]:
        """The curve with its `fixed` values, and those that are numbers. `others` may be fixed as well."""
        declared = declarations(curve)
        if clash := [name for name in others if name in declared]:
            raise InputError(
                f"{type(curve).__name__} has a parameter {clash[0]!r}, which is also the name of one that a "
                "fit to surveys adds. Rename it in the curve."
            )
        for name in fixed.keys() - declared.keys() - set(others):
            raise unknown("parameter", name, [*declared, *others])
        growth = cls(curve.replace(**{name: value for name, value in fixed.items() if name in declared}))
        numbers = [name for name in fixed if name in growth.values or name in others]
        return growth, {name: check_number(name, fixed[name]) for name in numbers}

    def _broadcasts(self) -> bool:
        """Whether the equation gives for arrays of parameters what it gives for each set alone."""
        nudges, ages = np.array([[1.0], [1.01], [0.97]]), np.tile([0.6, 1.3, 2.9], (3, 1))
        values = {name: value * nudges for name, value in self.values.items()}
        alone = self.sizes(values, ages, nudges)  # a mistake in the user's equation surfaces here
        self.broadcasts = True
        try:
            together = self.sizes(values, ages, nudges)
        except (TypeError, ValueError, IndexError):
            return False
        return together.shape == alone.shape and np.allclose(together, alone, rtol=1e-10, equal_nan=True)

    def _sets_origin(self, name: str) -> bool:
        """Whether a parameter only slides the curve along the ages."""
        values, ages = self.values | {"t_anchor": 0.0}, np.array([0.9, 1.6, 3.2])
        slid = self.size_at(values | {name: values[name] + 0.3}, ages + 0.3)
        return name in ("t0", *self.curve.age_origin) or np.allclose(slid, self.size_at(values, ages))

    def _is_zero_at(self, name: str) -> bool:
        ages = np.array([self.values[name], self.values[name] + 1])
        first, later = self.size_at(self.values | {"t_anchor": 0.0}, ages)
        return bool(abs(first) < 1e-6 * later)

    def parameters(self, unit: str) -> dict[str, FreeParameter]:
        """The curve's parameters and `t_anchor`, with sizes in the catches' own unit."""
        declared = declarations(self.curve)
        own = {name: FreeParameter.declared(declared[name]) for name in self.values}
        own = {name: each._replace(unit=relabel(each.unit, {"mm": unit})) for name, each in own.items()}
        return own | ({"ts": SEASON} if self.dated else {}) | {"t_anchor": ANCHOR}

    def is_time_of_year(self, name: str) -> bool:
        """Whether a parameter goes round the calendar, so that 1.2 is the same as 0.2."""
        return name in TIMES_OF_YEAR and (name != "ts" or self.dated)

    @np.errstate(all="ignore")
    def sizes(self, values: Mapping[str, Floats], ages: Floats, anchor: Floats) -> Floats:
        """The sizes of crabs that were of age 0 at the time of year `anchor`.

        The first axis of every array runs over the sets of parameters, each of which is one number.
        """
        own = {name: values[name] for name in self.values}
        if self.dated:
            own["ts"] = own["ts"] - anchor
        if self.broadcasts:
            return sizes_at(with_values(self.curve, own), ages)
        sets = ({name: each[row].item() for name, each in own.items()} for row in range(len(ages)))
        return np.array(
            [sizes_at(with_values(self.curve, one), at) for one, at in zip(sets, ages, strict=True)]
        )

    def size_at(self, values: Values, ages: Floats, anchor: str = "t_anchor") -> Floats:
        """The same for one set of parameters."""
        single = {name: np.full((1,) * (ages.ndim + 1), value) for name, value in values.items()}
        return self.sizes(single, ages[None], single[anchor])[0]

    def model(self, values: Values) -> Curve:
        """The curve with these values. A seasonal one has its birthday, so it is simulated in season."""
        own, anchor = {name: float(values[name]) for name in self.values}, values["t_anchor"] % 1
        if self.dated:
            own |= {"ts": (own["ts"] - anchor) % 1, "birthday": min(1 + anchor * DAYS_PER_YEAR, 366.0)}
        return self.curve.replace(**own)

    def season_warnings(self, dated: bool) -> list[str]:
        """A sentence if the seasons rest on day numbers."""
        sentence = (
            "The samples have day numbers, so day 0 is taken as 1 January. If it was another day, the "
            "model's seasons are off by as much when it is simulated: give dates."
        )
        return [sentence] if self.dated and not dated else []


def refuse_birthday(given: Mapping[str, object]) -> None:
    """A seasonal curve's `birthday` follows from `t_anchor`."""
    if "birthday" in given:
        raise InputError(
            "A fit to surveys sets birthday from t_anchor, the time of year of age 0. Give that in its "
            "place, as a share of the year: 0.5 is 2 July."
        )
