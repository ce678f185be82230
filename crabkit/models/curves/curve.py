"""A growth curve: size as a function of age, and all that follows from it."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import check_array
from ...core.errors import InputError, collect_warnings, listing, warn
from ...core.model import Model
from ...core.typing import Floats
from ...core.water import Water
from .equation import checked_equation, like, sizes_at
from .inverse import RisingPart, first_ages, rising_part
from .starts import Sample, scatter_defaults

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# What is derived from a method, and so is not inherited by a class that rewrites that method.
_DERIVED = {
    "size_at": ("age_at", "size_after", "follows_calendar", "guess", "_published", "equation", "source"),
    "age_at": ("size_after", "follows_calendar"),
}


class Curve(Model):
    """Size as a function of age. Declare the parameters and write `size_at`, with age in years.

    Nothing more is needed to fit, compare, simulate and explore the curve.

    In `simulate` each crab joins the curve at its own width and follows it from there, whatever the
    temperature. A shell does not shrink: a crab above the curve's largest size keeps its width, and so does
    any crab while the curve falls. A crab below the curve's smallest size gains as many mm as one at it.

    Attributes
    ----------
    not_fitted : tuple of str
        Parameters that a fit never estimates.
    age_origin : tuple of str
        Parameters that only say when age 0 is, which tags cannot tell.
    follows_calendar : bool
        Whether `size_after` needs the day of the year.

    Examples
    --------
    >>> import crabkit as ck
    >>> class Richards(ck.Curve):
    ...     l_inf: float = ck.parameter(180.0, unit="mm")
    ...     k: float = ck.parameter(1.0, unit="1/yr")
    ...     m: float = ck.parameter(1.5)
    ...
    ...     def size_at(self, age):
    ...         return self.l_inf * (1 - np.exp(-self.k * age)) ** self.m
    >>> print(round(Richards().age_at(127), 2))
    1.57
    """

    not_fitted: ClassVar[tuple[str, ...]] = ()
    age_origin: ClassVar[tuple[str, ...]] = ()
    follows_calendar: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for method, derived in _DERIVED.items():
            if _rewrites(cls, method):
                own = cls.__mro__[: cls.__mro__.index(_owner(cls, method)) + 1]
                for name in derived:
                    if _owner(cls, name) not in (*own, *Curve.__mro__):
                        setattr(cls, name, vars(_owner(Curve, name))[name])
        if not hasattr(cls.size_at, "unwarned"):
            equation = checked_equation(cls.size_at)
            equation.__doc__ = equation.__doc__ or Curve.size_at.__doc__
            cls.size_at = equation  # type: ignore[method-assign]

    @checked_equation
    def size_at(self, age: Any) -> Any:
        """Carapace width in mm at an age in years. It warns where that is negative."""
        raise InputError(
            f"{type(self).__name__} has no equation. Give it a method size_at(self, age) that returns the "
            "width in mm at an age in years."
        )

    def age_at(self, width: ArrayLike) -> Any:
        """The age in years at which the curve first reaches a width in mm.

        It warns if the curve never does (the age is then NaN), or if it does so more than once, as a
        seasonal curve that shrinks in winter can.
        """
        widths = check_array("width", width)
        part = self._rising_part()
        ages = first_ages(partial(sizes_at, self), part, widths)
        outside = (widths < part.sizes[0] - 1e-9) | (widths > part.highest[-1])
        if outside.any():
            warn(
                f"This curve is never {listing(f'{w:g}' for w in np.unique(widths[outside]))} mm wide: it "
                f"runs from {max(part.sizes[0], 0):.4g} to {part.highest[-1]:.4g} mm. That age is NaN."
            )
        later_low = np.minimum.accumulate(part.sizes[::-1])[::-1]
        again = ~outside & (
            np.append(later_low, np.inf)[np.searchsorted(part.ages, ages, "right")] < widths - 1e-6
        )
        if again.any():
            warn(
                f"This curve shrinks, so it is {listing(f'{w:g}' for w in np.unique(widths[again]))} mm "
                "wide at more than one age. The youngest is given."
            )
        return like(width, np.where(outside, np.nan, ages))

    def size_after(self, width: ArrayLike, years: ArrayLike, day_of_year: ArrayLike | None = None) -> Floats:
        """The width in mm, some years later, of a crab that joins the curve at `width`.

        `simulate` and `fit_increments` use this. It inverts the curve numerically, so a closed form in its
        place is much quicker. A curve that `follows_calendar` is also given the day on which the years begin.

        >>> import crabkit as ck
        >>> print(ck.VonBertalanffy(l_inf=200, k=0.7).size_after(100, years=1).round())
        150.0
        """
        widths = check_array("width", width)
        ages = first_ages(partial(sizes_at, self), self._rising_part(), widths)
        if type(self).age_at is not Curve.age_at:
            with collect_warnings(), np.errstate(all="ignore"):
                own = np.asarray(self.age_at(widths), dtype=float)
            ages = np.where(np.isfinite(own), own, ages)
        return widths + sizes_at(self, ages + check_array("years", years)) - sizes_at(self, ages)

    def guess(self, ages: Floats, sizes: Floats, weights: Floats) -> Mapping[str, ArrayLike]:
        """Starting values for a fit, from mean sizes at rising ages: a value or an array for each parameter.

        The fit scores all the candidates and refines the best. Unless there are ten or more, it also tries
        the default: the curve's own values, the same in the data's units, and a cloud around each.
        """
        return scatter_defaults(self, Sample(ages, sizes, weights))

    def growth_rate(self, age: ArrayLike) -> Any:
        """The absolute growth rate, dL/dt, in mm a year. Divide by 365.25 for mm a day."""
        ages = check_array("age", age)
        h = 1e-6 * np.maximum(np.abs(ages), 1.0)
        with np.errstate(invalid="ignore"):
            before, now, after = (sizes_at(self, ages + shift) for shift in (-h, 0, h))
        return like(age, np.where(np.isnan(before), (after - now) / h, (after - before) / (2 * h)))

    def instantaneous_rate(self, age: ArrayLike) -> Any:
        """The instantaneous growth rate, (dL/dt) / L, per year."""
        return self.growth_rate(age) / self.size_at(age)

    def plot(
        self, ax: "Axes | None" = None, *, ages: ArrayLike = (0, 3), label: str | None = None
    ) -> "Figure":
        """The curve between two ages in years. Curves with a `label` that share an `ax` get a legend."""
        from ...plots.curves import curve_plot

        span = check_array("ages", ages)
        if span.size < 2 or not np.isfinite(span).all():
            raise InputError(f"ages is {ages!r}, but it must be the first and the last age, as in (0, 3).")
        grid = np.linspace(span.min(), span.max(), 400)
        with np.errstate(all="ignore"):
            return curve_plot(self, grid, sizes_at(self, grid), label, ax)

    def grow(self, widths: Floats, water: Water, rng: np.random.Generator) -> Floats:
        """The width in mm of each crab on each day, a row a day."""
        season = (water.dates[0].day_of_year,) if self.follows_calendar else ()
        with np.errstate(all="ignore"):
            paths = np.array(self.size_after(widths, water.years[:, None], *season), dtype=float)
        paths[0] = widths
        if np.isposinf(paths).any():
            day = np.isposinf(paths).any(axis=1).argmax()
            raise InputError(
                f"{self!r} speeds up until a crab is infinitely wide, on day {day}. "
                "Run fewer days, or use a curve that levels off."
            )
        paths = np.fmax.accumulate(paths, axis=0)
        if np.allclose(paths[-1], widths) and widths.min() >= (top := self._rising_part().highest[-1]):
            warn(f"Every crab starts at or above this curve's largest size, {top:.4g} mm, so none grows.")
        return paths

    def _rising_part(self) -> RisingPart:
        return rising_part(partial(sizes_at, self), centre=1.0, span=1.0)


def _owner(cls: type, name: str) -> type:
    """The class from which `cls` has an attribute."""
    return next(each for each in cls.__mro__ if name in vars(each))


def _rewrites(cls: type, method: str) -> bool:
    """Whether a method of `cls` replaces one that its parent's shortcuts were derived from."""
    authors = [each for each in cls.__mro__ if vars(each).get(method) not in (None, vars(Curve)[method])]
    is_new = bool(authors) and (authors[0] is cls or not issubclass(authors[0], Curve))
    return is_new and len(authors) > (method == "size_at")  # the first equation replaces none
