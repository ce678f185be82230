"""Von Bertalanffy growth on a clock that runs fast in summer and slow in winter."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ...core.errors import InputError, warn
from ...core.parameters import parameter
from ...core.typing import Floats
from ...core.water import DAYS_PER_YEAR
from .curve import Curve
from .equation import Kind
from .published import PITCHER_MACDONALD
from .starts import approach, span
from .von_bertalanffy import asymptote, rate


def undated(curve: Kind) -> Kind:
    """The curve, marked so that it warns when it is put on the calendar without being given a birthday."""
    vars(curve)["_birthday_unknown"] = True
    return curve


class _Seasonal(Curve):
    """What the two forms share. Each is L∞ (1 − gap · exp(−K t − swing · sin 2π(t − ts)))."""

    l_inf: float = asymptote(190.0)
    k: float = rate(1.2)
    t0: float = parameter(
        0.0, unit="yr", meaning="age near which the width would be zero", slider=(-0.5, 0.5)
    )
    c: float = parameter(0.0)
    ts: float = parameter(0.55, unit="yr", meaning="age at which the season helps most", slider=(0, 1))
    birthday: float = parameter(
        1.0, unit="day of the year", meaning="the date of age 0", at_least=1, at_most=366, slider=(1, 365)
    )

    not_fitted = ("birthday",)
    age_origin = ("t0",)
    follows_calendar = True

    def _swing(self) -> float:
        raise NotImplementedError

    def _from_swing(self, k: Floats, swing: Floats, ts: Floats, zero: Floats) -> dict[str, Floats]:
        """`c` and `t0` of the curve whose exponent is K (t − zero) + swing · sin 2π(t − ts)."""
        raise NotImplementedError

    def size_after(self, width: ArrayLike, years: ArrayLike, day_of_year: ArrayLike | None = None) -> Floats:
        """The date, not the crab's size, sets the season."""
        if day_of_year is None:
            raise InputError(
                f"{type(self).__name__} has seasons. Say when the years begin, as in day_of_year=152."
            )
        if "_birthday_unknown" in vars(self):
            warn(
                "This curve was fitted to ages without dates, so its seasons are placed as if age 0 fell on "
                "1 January. Give the day of the year of age 0, as in fit.model.replace(birthday=198), or fit "
                "a table that has the date of each measurement."
            )
        widths, first = np.asarray(width, float), (np.asarray(day_of_year) - self.birthday) / DAYS_PER_YEAR
        seasons = np.sin(2 * np.pi * (first + years - self.ts)) - np.sin(2 * np.pi * (first - self.ts))
        gain = (self.l_inf - widths) * -np.expm1(-self.k * np.asarray(years) - self._swing() * seasons)
        return widths + np.where(widths > self.l_inf, np.minimum(gain, 0), gain)

    def replace(self, **changes: Any) -> Self:
        """A copy with some parameters changed."""
        copy = super().replace(**changes)
        return copy if "birthday" in changes or "_birthday_unknown" not in vars(self) else undated(copy)

    def guess(self, ages: Floats, sizes: Floats, weights: Floats) -> dict[str, Floats]:
        bends = np.concatenate([[1e-3], np.geomspace(0.2, 20, 11)])
        grid = np.meshgrid(bends / span(ages), [0.4, 0.95, 1.8], np.arange(12) / 12)
        k, strength, ts = (each.ravel() for each in grid)
        wobble = strength[:, None] / (2 * np.pi) * np.sin(2 * np.pi * (ages - ts[:, None]))
        l_inf, gap = approach(ages - ages[0] + wobble, sizes, weights, k)
        rest = self._from_swing(k, strength * k / (2 * np.pi), ts, ages[0] + np.log(gap / l_inf) / k)
        return {"l_inf": l_inf, "k": k, "ts": ts, **rest}


class SeasonalVonBertalanffy(_Seasonal):
    """Somers's seasonal curve. With C = 1 growth just stops in midwinter; above 1 the curve shrinks.

        L(t) = L∞ · (1 − exp(−K (t − t0) − S(t) + S(t0))),   S(t) = C K / 2π · sin 2π(t − ts)

    The season helps most at ages ts, ts + 1, and so on. `simulate` puts those on the calendar by `birthday`,
    which a fit reads from the table's dates. The defaults are round figures, not a published fit.

    >>> print(round(SeasonalVonBertalanffy(c=1, ts=0.5).growth_rate(1.0), 3))
    0.0
    """

    c: float = parameter(0.9, meaning="strength of the seasons, C", at_least=0, slider=(0, 2))

    def size_at(self, age: Any) -> Any:
        season = np.sin(2 * np.pi * (age - self.ts)) - np.sin(2 * np.pi * (self.t0 - self.ts))
        return self.l_inf * -np.expm1(-self.k * (age - self.t0) - self._swing() * season)

    def _swing(self) -> float:
        return self.c * self.k / (2 * np.pi)

    def _from_swing(self, k: Floats, swing: Floats, ts: Floats, zero: Floats) -> dict[str, Floats]:
        t0, reach = zero, swing / k
        for halving in range(12):  # t0 + reach · sin 2π(t0 − ts) = zero, by bisection
            t0 = t0 - np.sign(t0 + reach * np.sin(2 * np.pi * (t0 - ts)) - zero) * reach / 2 ** (halving + 1)
        return {"c": 2 * np.pi * reach, "t0": t0}

    equation = "L(t) = L∞ · (1 − exp(−K (t − t0) − S(t) + S(t0)))\nS(t) = C K / 2π · sin 2π(t − ts)"
    source = "Somers (1988)."


class PitcherMacDonald(_Seasonal):
    """Pitcher and MacDonald's seasonal curve. Its C is not Somers's: it shrinks in winter if 2πC > K.

        L(t) = L∞ · (1 − exp(−(C sin 2π(t − ts) + K (t − t0))))

    The season helps most at ages ts, ts + 1, and so on. `simulate` puts those on the calendar by `birthday`,
    which a fit reads from the table's dates. The defaults are round figures, not a published fit.

    >>> pond = PitcherMacDonald.published("puckett_2006_cohort2")
    >>> pond.size_at(np.array([83, 237, 320, 429, 672]) / 365).round()
    array([ 21.,  30.,  91., 142., 166.])
    """

    c: float = parameter(0.15, meaning="size of the seasonal swing, C", at_least=0, slider=(0, 1))

    def size_at(self, age: Any) -> Any:
        season = self.c * np.sin(2 * np.pi * (age - self.ts))
        return self.l_inf * -np.expm1(-(season + self.k * (age - self.t0)))

    def _swing(self) -> float:
        return self.c

    def _from_swing(self, k: Floats, swing: Floats, ts: Floats, zero: Floats) -> dict[str, Floats]:
        return {"c": swing, "t0": zero}

    equation = "L(t) = L∞ · (1 − exp(−(C sin 2π(t − ts) + K (t − t0))))"
    source = "Pitcher & MacDonald (1973), as used by Puckett (2006)."
    _published = PITCHER_MACDONALD
