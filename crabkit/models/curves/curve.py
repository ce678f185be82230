"""A growth curve: size as a function of age, and all that follows from it."""

import functools
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from ...core.checks import check_array
from ...core.errors import InputError, listing, warn
from ...core.model import Model
from ...core.typing import Floats
from ...core.water import Water
from .inverse import RisingPart, first_ages, rising_part
from .starts import Sample, scatter_defaults

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Curve(Model):
    """Size as a function of age. Declare the parameters and write `size_at`, with age in years.

    Nothing more is needed to fit, compare, simulate and explore the curve.

    In `simulate` each crab joins the curve at its own width and follows it from there, whatever the
    temperature. A shell does not shrink: a crab above the curve's largest size keeps its width, and so does
    any crab while the curve falls. A crab below the curve's smallest size gains as many mm as one at it.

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

    _constants: ClassVar[tuple[str, ...]] = ()  # parameters that a fit never estimates
    _origin: ClassVar[tuple[str, ...]] = ()  # those that only say when age 0 is, which tags cannot tell

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "size_at" not in vars(cls):
            return
        cls.size_at = _forgiving(cls.size_at)  # type: ignore[method-assign, assignment]
        if not cls.__module__.startswith("crabkit."):
            # A new equation makes a parent's shortcuts and published values wrong.
            for name in ("_after", "_paths", "_starts", "_tidy", "_published", "equation", "source"):
                if name not in vars(cls):
                    setattr(cls, name, next(vars(c)[name] for c in Curve.__mro__ if name in vars(c)))

    def size_at(self, age: Any) -> Any:
        """Carapace width in mm at an age in years."""
        raise InputError(
            f"{type(self).__name__} has no equation. Give it a method size_at(self, age) that returns the "
            "width in mm at an age in years."
        )

    def age_at(self, width: Any) -> Any:
        """The age in years at which the curve first reaches a width in mm.

        It warns if the curve never does (the age is then NaN), or if it does so more than once, as a
        seasonal curve that shrinks in winter can.
        """
        widths = check_array("width", width)
        part = self._rising_part()
        ages = first_ages(self.size_at, part, widths)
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
        return _like(width, np.where(outside, np.nan, ages))

    def growth_rate(self, age: Any) -> Any:
        """The absolute growth rate, dL/dt, in mm a year. Divide by 365.25 for mm a day."""
        ages = check_array("age", age)
        h = 1e-6 * np.maximum(np.abs(ages), 1.0)
        with np.errstate(invalid="ignore"):
            before, now, after = (self.size_at(ages + shift) for shift in (-h, 0, h))
        return _like(age, np.where(np.isnan(before), (after - now) / h, (after - before) / (2 * h)))

    def instantaneous_rate(self, age: Any) -> Any:
        """The instantaneous growth rate, (dL/dt) / L, per year."""
        return self.growth_rate(age) / self.size_at(age)

    def plot(self, ax: Any = None, *, ages: Any = (0, 3), label: str | None = None) -> "Figure":
        """The curve between two ages in years. Curves with a `label` that share an `ax` get a legend."""
        from ...plots.curves import curve_plot

        span = check_array("ages", ages)
        if span.size < 2 or not np.isfinite(span).all():
            raise InputError(f"ages is {ages!r}, but it must be the first and the last age, as in (0, 3).")
        return curve_plot(self, np.linspace(span.min(), span.max(), 400), label, ax)

    def grow(self, widths: Floats, water: Water, rng: np.random.Generator) -> Floats:
        """The width in mm of each crab on each day, a row a day."""
        with np.errstate(all="ignore"):
            paths = self._paths(widths, water)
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

    def _paths(self, widths: Floats, water: Water) -> Floats:
        return self._after(widths, water.years[:, None])

    def _after(self, widths: Floats, years: Floats) -> Floats:
        """The widths some years later. Curves with a closed form replace this."""
        ages = first_ages(self.size_at, self._rising_part(), widths)
        return widths + self.size_at(ages + years) - self.size_at(ages)

    def _rising_part(self) -> RisingPart:
        return rising_part(self.size_at, centre=1.0, span=1.0)

    def _starts(self, sample: Sample) -> Mapping[str, Any]:
        """Candidate starting values for a fit: an array for each parameter, all of one length."""
        return scatter_defaults(self, sample)

    def _tidy(self) -> Mapping[str, float]:
        """Changes of parameters that leave the curve as it is, but state it in the usual way."""
        return {}

    def _trial(self, values: Mapping[str, Any]) -> Self:
        """An unchecked copy, whose parameters may be arrays: many curves in one, for a fit."""
        trial = object.__new__(type(self))
        trial.__dict__.update(
            {name: self.__dict__[name] for name in self.__dataclass_fields__ if name in self.__dict__}
        )
        trial.__dict__.update(values)
        return trial


def _forgiving(size_at: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """Let an equation take a list of ages, even if it was written for one age, with `math` or `if`."""

    @functools.wraps(size_at)
    def at_any_ages(self: Any, age: Any) -> Any:
        ages = age if type(age) is np.ndarray and age.dtype == float else check_array("age", age)
        try:
            sizes = size_at(self, ages)
        except (TypeError, ValueError, OverflowError):
            sizes = np.reshape([_one(size_at, self, each) for each in ages.flat], ages.shape)
        if sizes is None:
            raise InputError(f"{type(self).__name__}.size_at returns nothing. End it with `return ...`.")
        return sizes if ages is age and ages.ndim else _like(age, sizes)

    at_any_ages.__doc__ = size_at.__doc__ or Curve.size_at.__doc__
    return at_any_ages


def _one(size_at: Callable[[Any, Any], Any], curve: Any, age: Any) -> Any:
    try:
        return size_at(curve, age)
    except InputError:
        raise
    except (ValueError, OverflowError):
        return np.nan  # where NumPy gives NaN, the math module raises


def _like(given: Any, values: Any) -> Any:
    """`values` with the labels of `given`, if that is a Series or a DataArray."""
    if hasattr(given, "to_numpy") and hasattr(given, "rename") and hasattr(given, "where"):
        return (given.astype(float) * 0 + values).rename(None)
    return np.asarray(values)[()]
