"""The protocol of a model that molts, and the life of a single crab under it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError, unknown
from .model import Model
from .molt_checks import ROUNDING, call, chances, check_rising, gains, numbers
from .parameters import parameter
from .typing import Bools, Floats, Ints
from .water import Water


class Days:
    """A run's days as one model sees them. Degree-days are counted by the model's own `warmth`."""

    def __init__(self, model: "MoltModel", water: Water) -> None:
        name, self.water = f"{type(model).__name__}.warmth", water
        warmth = numbers(name, call(name, model.warmth, water.temperature), (water.days,))
        self.warmth = warmth + np.zeros(water.days)
        if (bad := ~(np.isfinite(self.warmth) & (self.warmth >= 0))).any():
            raise InputError(
                f"{name} gives {self.warmth[bad][0]:.4g} at {water.temperature[bad][0]:.4g} °C, but a day's "
                "degree-days are a number from 0 up. A cold day adds nothing: use np.maximum(..., 0)."
            )
        self.thermal_age = np.concatenate([[0.0], np.cumsum(self.warmth)])

    @cached_property
    def dates(self) -> NDArray[np.datetime64]:
        # Only when asked for, since undated water then warns.
        return self.water.dates.to_numpy().astype("datetime64[D]")


@dataclass(frozen=True, eq=False)
class Crab:
    """What `chance_today` is given: crabs of some `width` in mm on some day, as arrays that broadcast."""

    width: Floats
    _began: Ints  # the time at which the wait began
    _today: Ints
    _days: Days

    @property
    def days(self) -> Ints:
        """Days since the last molt, today included."""
        return np.maximum(self._today + 1 - self._began, 1)

    @property
    def degree_days(self) -> Floats:
        """Degree-days since the last molt, today's included."""
        age = self._days.thermal_age
        return np.maximum(age[self._today + 1] - age[self._began], self._days.warmth[self._today])

    @property
    def temperature(self) -> Floats:
        """Today's temperature in °C."""
        return self._days.water.temperature[self._today]

    @property
    def date(self) -> NDArray[np.datetime64]:
        """Today's date."""
        return self._days.dates[self._today]

    @property
    def day_of_year(self) -> Ints:
        """1 on 1 January."""
        return (self.date - self.date.astype("datetime64[Y]")).astype(int) + 1


class MoltModel(Model):
    """A crab that grows by molting. Write when it molts and how much it gains; the kit does the rest.

    Write `after_molt`, and either `molted_by` or `chance_today`. Each is given NumPy arrays. A crab molts
    at most once a day, and a molt starts its wait afresh. Every crab begins a run newly molted. The gain
    is gamma distributed, so it is nearly normal when its SD is small, but never negative.

    From these methods come both the exact cube of `simulate` and the crabs of `simulate_individuals`.

    Examples
    --------
    >>> import crabkit as ck
    >>> from scipy.special import expit
    >>> class Lobster(ck.MoltModel):
    ...     t_min: float = ck.parameter(5.0, unit="°C")
    ...
    ...     def molted_by(self, degree_days, width):
    ...         return expit((degree_days - 8 * width) / 150)
    ...
    ...     def after_molt(self, width):
    ...         return 1.15 * width, 0.03 * width
    ...
    ...     def last_molt(self, width):
    ...         return expit((width - 120) / 8)
    >>> cohort = ck.simulate(Lobster(), start=60, temperature=15, days=365)
    >>> round(cohort.mean_size.sel(time=365).item())
    115
    """

    molts: ClassVar[bool] = True

    t_min: float = parameter(
        0.0,
        unit="°C",
        meaning="temperature at and below which growth stops",
        at_least=-5,
        at_most=35,
        slider=(0, 16),
        hint="Give it in °C, not Fahrenheit.",
    )

    def warmth(self, temperature: Floats) -> Floats:
        """The degree-days that a day at this temperature in °C adds: max(T − t_min, 0)."""
        return np.maximum(np.subtract(temperature, self.t_min), 0.0)

    def molted_by(self, degree_days: Floats, width: Floats) -> ArrayLike:
        """The share of crabs this wide whose wait is over, so many degree-days after their last molt.

        No crab molts on a day that adds no degree-days.
        """
        raise InputError(
            f"{type(self).__name__} does not say when crabs molt. Give it a method "
            "molted_by(self, degree_days, width), or a method chance_today(self, crab)."
        )

    def chance_today(self, crab: Crab) -> ArrayLike:
        """The chance of molting during this day. Unless you write it, it follows from `molted_by`.

        `crab` has `width`; `days` and `degree_days` since the last molt, today's included; and today's
        `temperature`, `day_of_year` and `date`. They are arrays that broadcast, and you need not use all.
        """
        name, warmth, pool = (
            f"{type(self).__name__}.molted_by",
            self.warmth(crab.temperature),
            crab.degree_days,
        )
        now, before = (np.asarray(self.molted_by(each, crab.width), float) for each in (pool, pool - warmth))
        before = np.where(pool - warmth > ROUNDING, before, 0)
        check_rising(name, before - now, crab.width)
        with np.errstate(all="ignore"):
            return np.where(before >= 1, 1, (now - before) / (1 - before)) * (warmth > 0)

    def after_molt(self, width: Floats) -> tuple[ArrayLike, ArrayLike]:
        """The mean and SD of the width in mm after a molt, from the width before it."""
        raise InputError(
            f"{type(self).__name__} does not say how much a crab gains. Give it a method "
            "after_molt(self, width) that returns the mean and the SD of the width after a molt."
        )

    def last_molt(self, width: Floats) -> ArrayLike:
        """The chance that a crab which has just molted to this width never molts again. By default, 0.

        A starting crab has made its last molt with this same chance.
        """
        return 0.0

    def check_range(self, first: float, last: float) -> None:
        """Warn here if a cohort whose mean grew from `first` to `last` mm has left the model's range."""

    def grow(self, widths: Floats, water: Water, rng: np.random.Generator) -> Floats:
        """Follow single crabs from day to day. Do not replace this: `simulate` could not follow you."""
        paths = np.tile(np.asarray(widths, dtype=float), (water.days + 1, 1))
        follow_crabs(self, paths, water, rng)
        return paths

    def __post_init__(self) -> None:
        super().__post_init__()
        if (sex := getattr(self, "sex", None)) not in (None, "female", "male"):
            raise unknown("sex", sex, ["female", "male"])


Method = TypeVar("Method")
_IS_DEFAULT: dict[object, Callable[[Any], bool]] = {MoltModel.chance_today: lambda model: True}


def default_when(test: Callable[[Any], bool]) -> Callable[[Method], Method]:
    """Mark a `chance_today` that only hands on MoltModel's own, for models that pass the `test`."""

    def mark(method: Method) -> Method:
        _IS_DEFAULT[method] = test
        return method

    return mark


def follows_molted_by(model: MoltModel) -> bool:
    """Whether `molted_by` alone says when crabs molt. The same cohort can then be found more quickly."""
    test = _IS_DEFAULT.get(type(model).chance_today)
    return test is not None and test(model)


def ask(model: MoltModel, method: str, shape: tuple[int, ...], *arguments: object) -> tuple[str, Floats]:
    """The full name of one of the model's methods, and the numbers that it gives."""
    name = f"{type(model).__name__}.{method}"
    return name, numbers(name, call(name, getattr(model, method), *arguments), shape)


def gain_at_molt(model: MoltModel, widths: Floats, matters: Bools | bool = True) -> tuple[Floats, Floats]:
    """The mean and SD of the gain in mm."""
    name = f"{type(model).__name__}.after_molt"
    return gains(name, call(name, model.after_molt, widths), widths, matters)


def chance_of_last(model: MoltModel, widths: Floats, matters: Bools | bool = True) -> Floats:
    """`last_molt`, for each of these widths."""
    name, given = ask(model, "last_molt", widths.shape, widths)
    return np.zeros(widths.shape) + (chances(name, given, widths, matters) if np.count_nonzero(given) else 0)


def gamma_shape_scale(mean: Floats, sd: Floats) -> tuple[Floats, Floats]:
    """The gamma distribution with this mean and SD."""
    return (mean / sd) ** 2, sd**2 / mean


def follow_crabs(model: MoltModel, paths: Floats, water: Water, rng: np.random.Generator) -> Ints:
    """Fill in `paths` (time, crab) from its first row. Gives the time of each crab's last molt, if any."""
    days, width, n = Days(model, water), paths[0].copy(), len(paths[0])
    by_share, began, share_before = follows_molted_by(model), np.zeros(n, int), np.zeros(n)
    growing = ~_draw_last(model, width, rng)
    spent = not days.warmth.any()
    draw: Floats = rng.random(
        0 if spent else n
    )  # a crab molts when its share, or its chance, passes its draw
    for today, warm in zip(np.arange(water.days)[:, None], (days.warmth > 0).tolist(), strict=True):
        paths[today[0]] = width
        if by_share and not warm:
            continue
        crab = Crab(width, began, today, days)
        if by_share:
            level = chances(*ask(model, "molted_by", (n,), crab.degree_days, width), width, growing)
            check_rising(f"{type(model).__name__}.molted_by", share_before - level, width, growing)
        else:
            name, given = ask(model, "chance_today", (n,), crab)
            if not (warm or np.count_nonzero(given)):
                continue
            level = chances(name, given, width, growing)
        if spent:
            draw = rng.random(n)
        molting = ((draw < level) & growing).nonzero()[0]
        if molting.size:
            width[molting] = after = _draw_width(model, width[molting], rng)
            growing[molting], began[molting] = ~_draw_last(model, after, rng), today + 1
        # A share is met once in each intermolt, whereas a chance is tried anew each day. Drawing for
        # tomorrow at the end of a warm day, and otherwise when needed, keeps the crabs that a seed gives.
        spent = not warm
        if by_share:
            share_before[:] = level
            draw[molting], share_before[molting] = rng.random(molting.size), 0
        elif warm:
            draw = rng.random(n)
    paths[-1] = width
    model.check_range(paths[0].mean(), paths[-1].mean())
    return np.where(growing, len(paths), began)


def _draw_width(model: MoltModel, widths: Floats, rng: np.random.Generator) -> Floats:
    gain, sd = gain_at_molt(model, widths)
    if np.count_nonzero(varies := (gain > 0) & (sd > 0)):
        gain[varies] = rng.gamma(*gamma_shape_scale(gain[varies], sd[varies]))
    return widths + gain


def _draw_last(model: MoltModel, widths: Floats, rng: np.random.Generator) -> Bools:
    chance = chance_of_last(model, widths)
    last = chance >= 1
    if count := np.count_nonzero(unsure := (chance > 0) ^ last):
        last[unsure] = rng.random(count) < chance[unsure]
    return last
