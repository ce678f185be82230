"""A diet of several prey, constant or changing through time."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...core.checks import check_array, check_number
from ...core.declared import Declared
from ...core.errors import InputError, listing, unknown
from ...core.typing import Floats
from ...core.water import Water

ROUNDING = 1e-6  # how far shares may miss 1
PARTS = ("shares", "energy", "indigestible")

Pairs = tuple[tuple[str, float | tuple[float, ...]], ...]
ByPrey: TypeAlias = Mapping[str, ArrayLike] | pd.DataFrame | pd.Series | Pairs
Days: TypeAlias = Sequence[float] | Sequence[str] | pd.Index


class Meal(NamedTuple):
    """The mix on some days. `shares` has a row for each prey; the others are means over prey."""

    shares: Floats
    energy: float | Floats
    indigestible: float | Floats

    def on(self, day: int) -> Self:
        """One day's meal, of a mix that has a row for each day or never changes."""
        if isinstance(self.energy, float) or isinstance(self.indigestible, float):
            return self
        return type(self)(self.shares[:, day], self.energy[day], self.indigestible[day])


class Diet(Declared):
    """What an animal eats: the share of each prey by wet weight, and its energy.

    Each value is one number, or a sequence with one for each of `days`. Between those days values change
    along straight lines; before the first and after the last they stay as they are.

    Parameters
    ----------
    shares
        A dict of prey name to share. They must add up to 1. A DataFrame with a column for each prey will
        do too, and its index then gives the `days`.
    energy
        A dict of prey name to energy density, in J per g of wet weight.
    indigestible
        A dict of prey name to the share that cannot be digested. Only egestion equation 3 uses it.
    days
        Days since the start of a run, or dates. Without them, a sequence must have a value for every day.

    Examples
    --------
    >>> import crabkit as ck
    >>> diet = Diet(
    ...     shares={"clam": (1, 0.5), "crab": (0, 0.5)}, energy={"clam": 3145, "crab": 2416}, days=(0, 60)
    ... )
    >>> budget = ck.Bioenergetics(diet=diet).budget(25, weight=10, days=90)
    >>> budget.prey_eaten.sum("time").round().to_series().to_dict()
    {'clam': 30.0, 'crab': 16.0}
    """

    equation = "prey energy = Σ share · energy"

    # Kept as tuples of (name, value), so that a diet can be compared, hashed and saved.
    shares: ByPrey = ()
    energy: ByPrey = ()
    indigestible: ByPrey = ()
    days: Days | None = None

    def __post_init__(self) -> None:
        days = self.days
        for name in PARTS:
            given = getattr(self, name)
            if isinstance(given, pd.DataFrame) and not given.index.equals(pd.RangeIndex(len(given))):
                if days is not None and _days(days) != _days(given.index):
                    raise InputError(
                        f"{name} is for the days {listing(given.index, 3)}, but the rest of the diet is for "
                        f"{listing(days, 3)}. Give every part for the same days."
                    )
                days = given.index
            object.__setattr__(self, name, _pairs(name, given))
        object.__setattr__(self, "days", None if days is None else _days(days))
        self._check_names()
        self._check_values()

    def _check_names(self) -> None:
        prey = prey_of(self)
        if not prey:
            raise InputError("The diet has no prey. Give them as in shares={'clam': 0.5, 'crab': 0.5}.")
        for name, _ in [*self.energy, *self.indigestible]:
            if name not in prey:
                raise unknown("share for the prey", name, prey)
        if lacking := [name for name in prey if name not in dict(self.energy)]:
            raise InputError(
                f"The diet has no energy for {listing(map(repr, lacking))}, but every prey needs one. "
                f"Add it in J/g, as in energy={{{lacking[0]!r}: 3145}}."
            )

    def _check_values(self) -> None:
        count = _count(self)
        for part, low, high in [("shares", 0, 1), ("energy", 50, 40_000), ("indigestible", 0, 1)]:
            hint = "Give J in a gram of wet prey." if part == "energy" else "Give 0.5 for 50%."
            for name, values in getattr(self, part):
                if isinstance(values, tuple) and len(values) != count:
                    raise InputError(
                        f"{part}[{name!r}] has {len(values)} values, but the diet is given for {count} days. "
                        "Give one number, or one for each of those days."
                    )
                for end in (np.min(values), np.max(values)):
                    check_number(f"{part}[{name!r}]", end, at_least=low, at_most=high, hint=hint)
        totals = _table(self, "shares").sum(axis=0)
        if (wrong := np.flatnonzero(np.abs(totals - 1) > ROUNDING)).size:
            day = wrong[0] if self.days is None else self.days[wrong[0]]
            when = f" on day {day}" if np.ptp(totals) else ""
            raise InputError(
                f"The diet's shares add up to {totals[wrong[0]]:.7g}{when}, but they must add up to 1. "
                "Add the missing prey, or divide each share by the total."
            )


def prey_of(diet: Diet) -> list[str]:
    """The names of the prey, in order."""
    return list(dict(diet.shares))


def _count(diet: Diet) -> int:
    """How many days the diet is given for."""
    if diet.days is not None:
        return len(diet.days)
    return max(np.size(values) for part in PARTS for _, values in getattr(diet, part))


def _table(diet: Diet, part: str) -> Floats:
    """A row for each prey and a column for each of the diet's own days."""
    values, count = dict(getattr(diet, part)), _count(diet)
    return np.array([np.broadcast_to(values.get(name, 0.0), count) for name in prey_of(diet)])


def meal_at(diet: Diet, positions: float | Floats) -> Meal:
    """The mix at positions among the diet's own days: 0.5 is midway from the first to the second."""
    shares, energy, indigestible = (
        np.array([np.interp(positions, np.arange(len(row)), row) for row in _table(diet, part)])
        for part in PARTS
    )
    return Meal(shares, (shares * energy).sum(axis=0), (shares * indigestible).sum(axis=0))


def meals_during(diet: Diet, water: Water) -> Meal:
    """The mix on each day of a run."""
    day, count = np.arange(float(water.days)), _count(diet)
    if diet.days is None:
        if 1 < count < water.days:
            raise InputError(
                f"The diet has values for {count} days, but the run has {water.days}. Give one for every "
                "day, or say which days they are for, as in days=(0, 90, 180)."
            )
        return meal_at(diet, day)
    known = diet.days
    if isinstance(known[0], str):
        if water.first_date is None:
            raise InputError(
                f"The diet begins on {known[0]}, but the temperatures have no dates. Give dated "
                "temperatures, or the diet's days as days since the start."
            )
        known = (pd.DatetimeIndex(known) - water.first_date).days
        if count > 1 and (known[-1] < 0 or known[0] >= water.days):
            raise InputError(
                f"The diet is for {diet.days[0]} to {diet.days[-1]}, but the run is {water.days} "
                f"days from {water.first_date:%Y-%m-%d}. Correct the dates, or give days since the start."
            )
    return meal_at(diet, np.interp(day, np.asarray(known), np.arange(count)))


def _pairs(part: str, given: ByPrey) -> Pairs:
    try:
        named = dict(given.items() if isinstance(given, Mapping | pd.DataFrame | pd.Series) else given)
    except (TypeError, ValueError):
        raise InputError(f"{part} is {given!r}, but it must be a dict of prey name to value.") from None
    arrays = {str(name): check_array(f"{part}[{name!r}]", value) for name, value in named.items()}
    for name, values in arrays.items():
        if values.ndim > 1 or not values.size:
            raise InputError(
                f"{part}[{name!r}] has the shape {values.shape}, but it must be one number or one sequence."
            )
    return tuple((name, tuple(each.tolist()) if each.ndim else each.item()) for name, each in arrays.items())


def _days(days: Days) -> tuple[float | str, ...]:
    """Day numbers, or dates as text, in rising order."""
    index = pd.Index(days if np.ndim(days) else [days])
    try:
        if index.dtype.kind not in "iuf":
            index = pd.to_datetime(index.astype(str), format="ISO8601").strftime("%Y-%m-%d")
        usable = len(index) and index.is_monotonic_increasing and index.is_unique and not index.hasnans
    except ValueError:
        usable = False
    if not usable:
        raise InputError(
            f"The diet's days are {listing(index, 5) or 'empty'}, but they must be day numbers or dates like "
            "2002-07-15, each later than the last. Correct or sort them."
        )
    return tuple(index.tolist())
