"""Schnute's curve, of which von Bertalanffy's, Gompertz's and the logistic are special cases."""

from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ...core.errors import InputError, unknown
from ...core.parameters import parameter
from ...core.typing import Floats
from .curve import Curve
from .equation import sizes_at
from .inverse import RisingPart, rising_part
from .published import SCHNUTE
from .starts import span, straight_line

# The cases in their usual order, 1 to 5, with what each holds fixed.
CASES: dict[str, dict[str, float]] = {
    "general": {},
    "gompertz": {"b": 0},
    "power": {"a": 0},
    "exponential": {"a": 0, "b": 0},
    "von_bertalanffy": {"b": 1},
}

_OVERFLOW = 700  # exp of a little more is beyond the largest float


class Schnute(Curve):
    """A curve through the widths y1 and y2 at the chosen ages t1 and t2, with rate a and shape b.

        Y(t) = [y1^b + (y2^b − y1^b) · r]^(1/b),   r = (1 − exp(−a (t − t1))) / (1 − exp(−a (t2 − t1)))

    It passes smoothly through a = 0 and b = 0. Before it leaves zero it is 0. A fit does not estimate t1
    and t2: unless they are fixed, it sets them to the youngest and the oldest age. The defaults are round
    figures of a blue crab's order, not a published fit.

    >>> print(Schnute(y1=20, y2=80, a=0, b=0, t1=0, t2=2).size_at(1).round(6))
    40.0
    """

    y1: float = parameter(20.0, unit="mm", meaning="width at age t1", above=0, slider=(2, 80))
    y2: float = parameter(165.0, unit="mm", meaning="width at age t2", above=0, slider=(80, 260))
    a: float = parameter(1.5, unit="1/yr", meaning="how fast relative growth slows", slider=(-2, 6))
    b: float = parameter(0.5, meaning="shape: 1 is von Bertalanffy, 0 Gompertz, −1 logistic", slider=(-2, 4))
    t1: float = parameter(0.2, unit="yr", meaning="a young age of your choice", slider=(0, 0.9))
    t2: float = parameter(2.0, unit="yr", meaning="an old age of your choice", slider=(1, 5))

    @np.errstate(over="ignore", invalid="ignore")
    def size_at(self, age: Any) -> Any:
        a, b = _off_zero(self.a), _off_zero(self.b)
        r = np.expm1(-a * (age - self.t1)) / np.expm1(-a * (self.t2 - self.t1))
        not_r = np.expm1(a * (self.t2 - age)) / np.expm1(a * (self.t2 - self.t1))
        rise = b * np.log(self.y2 / self.y1)
        sizes = self.y1 * _root(r * np.expm1(rise), not_r + r * np.exp(rise), b)
        extreme = (np.abs(a * (self.t2 - self.t1)) + np.abs(rise) > _OVERFLOW) & (np.abs(b) > 1e-3)
        return np.where(extreme, self._by_logarithms(age, a, b, rise), sizes) if extreme.any() else sizes

    @np.errstate(all="ignore")
    def _by_logarithms(self, age: Floats, a: Floats, b: Floats, rise: Floats) -> Floats:
        """The same sizes, for a and b so large that the terms of the equation overflow."""
        span = self.t2 - self.t1
        late = _log_expm1(-a * (age - self.t1)) - _log_expm1(-a * span) + rise
        early = _log_expm1(a * (self.t2 - age)) - _log_expm1(a * span)
        top = np.maximum(late, early)
        whole = np.sign(age - self.t1) * np.exp(late - top) + np.sign(self.t2 - age) * np.exp(early - top)
        return self.y1 * np.exp((top + np.log(np.maximum(whole, 0.0))) / b)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.t2 <= self.t1:
            raise InputError(
                f"t2 is {self.t2:g}, but it must be above t1, {self.t1:g}. Make t2 the older age."
            )

    @classmethod
    def case(cls, case: int | str) -> partial[Self]:
        """One of the five cases, to give to a fit or to call with the remaining parameters.

        1 or "general"; 2 or "gompertz" (b = 0); 3 or "power" (a = 0); 4 or "exponential" (a = b = 0);
        5 or "von_bertalanffy" (b = 1).

        >>> Schnute.case("power")(b=2)
        Schnute(y1=20.0, y2=165.0, a=0.0, b=2.0, t1=0.2, t2=2.0)
        """
        known: dict[int | str, dict[str, float]] = {**dict(enumerate(CASES.values(), 1)), **CASES}  # type: ignore[dict-item]
        if case not in known:
            raise unknown("Schnute case", case, known)
        return partial(cls, **known[case])

    @property
    def epsilon(self) -> float:
        """The ε of Baker et al. (1991), whose k is a and whose γ is b.

        If a > 0 it is the asymptote in mm, or infinite if there is none. If a = 0 it is a rate.
        """
        with np.errstate(all="ignore"):
            span, b = self.t2 - self.t1, _off_zero(self.b)
            gain = np.expm1(b * np.log(self.y2 / self.y1))
            if self.a != 0:
                share = gain / -np.expm1(-self.a * span)
                return float(self.y1 * _root(share, 1 + share, b))
            return float(self.y1 * (gain / span) ** (1 / b) if self.b else gain / b / span)

    def size_after(self, width: ArrayLike, years: ArrayLike, day_of_year: ArrayLike | None = None) -> Floats:
        """The five cases of Baker et al. (1991) in one expression."""
        widths, years = np.asarray(width, float), np.asarray(years, float)
        a, b = _off_zero(self.a), _off_zero(self.b)
        r = np.expm1(-a * years) / np.expm1(-a * (self.t2 - self.t1))
        start, rise = b * np.log(widths / self.y1), b * np.log(self.y2 / self.y1)
        change = np.expm1(start) * np.exp(-a * years) + np.expm1(rise) * r
        whole = np.exp(start - a * years) + (np.exp(rise) - np.exp(-a * (self.t2 - self.t1))) * r
        return self.y1 * _root(change, whole, b)

    def _rising_part(self) -> RisingPart:
        return rising_part(partial(sizes_at, self), centre=self.t1, span=self.t2 - self.t1)

    def guess(self, ages: Floats, sizes: Floats, weights: Floats) -> dict[str, Floats]:
        bends = [-8, -4, -2, -1, 1e-6, 0.5, 1, 1.5, 2, 3, 4, 6, 9, 14, 25]
        shapes = [-6, -3, -2, -1, -0.5, 1e-6, 0.5, 1, 1.5, 2, 3, 5, 9]
        a, b = (each.ravel() for each in np.meshgrid(np.divide(bends, span(ages)), shapes))
        if abs(bend := self.a * span(ages)) > max(bends):
            # A steep a of the curve's own may be fixed. Only a b as steep then keeps the curve from a step.
            steep = -bend / max(np.log(sizes.max() / sizes.min()), 0.1) * np.array([0.2, 0.4, 0.6, 0.8, 1])
            a, b = np.r_[a, np.full(len(steep), self.a)], np.r_[b, steep]
        r = np.expm1(-a[:, None] * (ages - self.t1)) / np.expm1(-a[:, None] * (self.t2 - self.t1))
        relative = sizes / sizes.max()
        first, rise = straight_line(r, relative ** b[:, None], weights * relative ** (2 - 2 * b[:, None]))
        y1, y2 = sizes.max() * np.array([first, first + rise]) ** (1 / b)
        # Noise can put the line's ends below zero; the sizes seen near t1 and t2 then serve.
        seen = np.interp([self.t1, self.t2], ages, sizes)
        return {"y1": np.where(y1 > 0, y1, seen[0]), "y2": np.where(y2 > 0, y2, seen[1]), "a": a, "b": b}

    equation = "Y(t) = [y1^b + (y2^b − y1^b) · r]^(1/b)\nr = (1 − exp(−a (t − t1))) / (1 − exp(−a (t2 − t1)))"
    source = "Schnute (1981)."
    not_fitted = ("t1", "t2")
    age_origin = ("y1",)
    _published = SCHNUTE


def _log_expm1(x: Floats) -> Floats:
    """ln |exp(x) − 1|."""
    return np.maximum(x, 0) + np.log(-np.expm1(-np.abs(x)))


def _off_zero(value: float | Floats) -> Floats:
    """A hair from zero, where expm1 and log1p still give the limit to full precision."""
    return np.where(np.abs(value) < 1e-30, 1e-30, value)


@np.errstate(divide="ignore", invalid="ignore")
def _root(change: Floats, whole: Floats, b: Floats) -> Floats:
    """whole^(1/b), where whole = 1 + change, from whichever of the two holds more digits."""
    return np.exp(np.where(change > -0.5, np.log1p(change), np.log(np.maximum(whole, 0.0))) / b)
