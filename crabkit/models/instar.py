"""Puckett's instar model: a crab's instar follows from the degree-days since it settled."""

from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core.checks import check_array, check_count, check_widths
from ..core.declared import Published
from ..core.errors import InputError, listing, warn
from ..core.model import Model
from ..core.parameters import parameter
from ..core.typing import Floats, Ints, Temperature
from ..core.water import Water
from .instar_settlement import Dates, count_back

THESIS = "Puckett (2006), M.S. thesis, University of Maryland, Table 2.3 and Appendix 2."
PUBLISHED_DEGREE_DAYS = 4470  # where Table 2.3 ends


class InstarModel(Model):
    """Molts counted from degree-days (DD) since settlement, on two straight lines that meet.

        molts = round(intercept + slope · DD)                                   up to `join`
        molts = round(intercept + slope · join + late_slope · (DD − join))      beyond it

    An instar is the stage between two molts: a crab settles in instar 1, so instar = molts + 1. Each of the
    first `early_molts` multiplies its width by `early_growth`, and each later one by `growth_per_molt`. A
    measured crab is given the degree-days of its instar, and goes on from there with no chance involved.
    Widths are tip to tip, in mm. The defaults were fitted to blue crabs reared in ponds (Puckett 2006).

    Examples
    --------
    >>> model = InstarModel()
    >>> model.instar_at(27)
    8
    >>> round(model.degree_days_at(8))
    594
    >>> model.instar_after(594 + 2621)
    17
    """

    equation = (
        "molts = round(intercept + slope · min(DD, join) + late_slope · max(DD − join, 0))\n"
        "DD = Σ max(T − t_min, 0) since settlement;  a molt multiplies width by its growth"
    )
    source = THESIS
    molts = True

    t_min: float = parameter(
        10.0, unit="°C", meaning="no degree-days at or below this", at_least=-5, at_most=45, slider=(5, 15)
    )
    intercept: float = parameter(
        -1.230497, unit="molts", meaning="where the first line starts", slider=(-3, 1)
    )
    slope: float = parameter(
        0.013855, unit="molts per DD", meaning="pace of molting up to the join", above=0, slider=(0.01, 0.02)
    )
    join: float = parameter(
        1092.8, unit="DD", meaning="degree-days at which the pace changes", above=0, slider=(900, 1300)
    )
    late_slope: float = parameter(
        0.000915, unit="molts per DD", meaning="pace beyond the join", above=0, slider=(0.0003, 0.002)
    )
    growth_per_molt: float = parameter(
        1.2,
        meaning="width after a molt over width before it",
        at_least=1.01,
        at_most=2,
        slider=(1.1, 1.3),
        hint="It is a ratio: write a gain of 20% as 1.2.",
    )
    early_growth: float = parameter(
        1.5,
        meaning="the same, for the early molts",
        at_least=1.01,
        at_most=2,
        slider=(1.3, 1.7),
        hint="It is a ratio: write a gain of 50% as 1.5.",
    )
    early_molts: int = parameter(5, meaning="how many molts are early", at_least=0, whole=True, slider=(3, 7))
    settlement_width: float = parameter(2.5, unit="mm", meaning="width in instar 1", above=0, slider=(2, 3))
    terminal_size: float | None = parameter(
        None, unit="mm", meaning="crabs this wide or wider molt no more", above=0, slider=(100, 220)
    )

    _published: ClassVar = {"puckett_2006": Published({}, THESIS, "Blue crabs of known age, in ponds.")}

    def grow(self, widths: Floats, water: Water, rng: np.random.Generator) -> Floats:
        """The width in mm of each crab on each day. Nothing is drawn from `rng`."""
        gathered = water.thermal_age(self.t_min)
        self._warn_if_long(gathered[-1])
        # Crabs of one instar molt together, so the days are worked out once for each instar.
        at_start, which = np.unique(self.instar_at(widths), return_inverse=True)
        # With a positive intercept the line passes through the first instars before settlement.
        total = (
            self.degree_days_at(at_start)
            + np.minimum(self._degree_days_at(at_start - 1), 0)
            + gathered[:, None]
        )
        instars = np.where(total < 0, self._molts_after(total) + 1, self.instar_after(np.maximum(total, 0)))
        instars[0] = at_start
        grown = widths * (self.width_at(np.maximum(instars, at_start)) / self.width_at(at_start))[:, which]
        if self.terminal_size is None:
            return grown
        return np.minimum(grown, np.where(grown >= self.terminal_size, grown, np.inf).min(axis=0))

    def instar_at(self, width: ArrayLike) -> Any:
        """The instar of a crab of this width in mm, as in Appendix 2a of the thesis."""
        return _like(width, self._molts_at(check_widths("width", width)).astype(int) + 1)

    def width_at(self, instar: ArrayLike) -> Any:
        """The typical width in mm of a crab in this instar."""
        return _like(instar, self._width_at(_check_instars(instar) - 1))

    def degree_days_at(self, instar: ArrayLike) -> Any:
        """The degree-days since settlement that a crab in this instar is taken to have.

        They are where the line passes through the instar. A crab enters it half a molt earlier.
        """
        return _like(instar, np.maximum(self._degree_days_at(_check_instars(instar) - 1), 0))

    def instar_after(self, degree_days: ArrayLike) -> Any:
        """The instar of a crab this many degree-days after it settled."""
        total = check_array("degree_days", degree_days)
        bad = total[~(np.isfinite(total) & (total >= 0))]
        if bad.size:
            raise InputError(
                f"degree_days has {listing(bad)}, but each must be a number from 0 up. A cold day adds "
                "nothing and never subtracts: see ck.degree_days."
            )
        return _like(degree_days, np.maximum(self._molts_after(total), 0).astype(int) + 1)

    def table(self, instars: int = 18) -> pd.DataFrame:
        """Each instar's molts, width in mm, degree-days and growth at its next molt, like Table 2.3."""
        instar = np.arange(1, check_count("instars", instars) + 1)
        columns = {
            "molts": instar - 1,
            "width": self.width_at(instar),
            "degree_days": self.degree_days_at(instar),
            "growth": np.round(self.width_at(instar + 1) / self.width_at(instar), 12),
        }
        return pd.DataFrame(columns, index=pd.Index(instar, name="instar"))

    def settlement(self, width: ArrayLike, temperature: Temperature, *, date: Dates = None) -> pd.DataFrame:
        """When crabs settled: count back from their capture until the water has given their degree-days.

        Parameters
        ----------
        width
            One width in mm, or several.
        temperature
            Dated daily °C, reaching back to before the crabs settled.
        date
            The day of capture, or one for each crab. The default is the day after the record ends.

        Returns
        -------
        DataFrame
            A row for each crab: `width`, `instar`, `degree_days`, the date it `settled` and the `days` since.

        Examples
        --------
        >>> import crabkit as ck
        >>> ck.InstarModel().settlement([5, 69], ck.datasets.water_temperature("wachapreague", 2001))
           width  instar  degree_days    settled  days
        0    5.0       3   233.164... 2001-10-...
        1   69.0      13   954.925... 2001-08-...
        """
        widths = np.ravel(check_widths("width", width))
        crabs = pd.DataFrame({"width": widths}, index=width.index if isinstance(width, pd.Series) else None)
        crabs["instar"] = self.instar_at(widths)
        crabs["degree_days"] = self.degree_days_at(crabs["instar"])
        return count_back(crabs, temperature, date, self.t_min)

    def _molts_after(self, degree_days: Floats) -> Floats:
        late = np.maximum(degree_days - self.join, 0)
        return _nearest(self.intercept + self.slope * (degree_days - late) + self.late_slope * late)

    def _degree_days_at(self, molts: Floats) -> Floats:
        late = np.maximum(molts - self.intercept - self.slope * self.join, 0)
        on_line = (molts - late - self.intercept) / self.slope + late / self.late_slope
        return np.where(molts == 0, np.minimum(on_line, 0), on_line)  # instar 1 has only just settled

    def _width_at(self, molts: Floats | Ints | int) -> Floats:
        early = np.minimum(molts, self.early_molts)
        return self.settlement_width * self.early_growth**early * self.growth_per_molt ** (molts - early)

    def _molts_at(self, widths: Floats) -> Floats:
        early = _nearest(np.log(widths / self.settlement_width) / np.log(self.early_growth))
        late = _nearest(np.log(widths / self._width_at(self.early_molts)) / np.log(self.growth_per_molt))
        return np.where(
            early <= self.early_molts, np.maximum(early, 0), self.early_molts + np.maximum(late, 1)
        )

    def break_widths(self) -> tuple[float, ...]:
        """The widths in mm that divide the instars."""
        # Up to a metre, which is wider than any crab.
        molts = np.arange(int(self._molts_at(np.array(1000.0))) + 1)
        typical = self._width_at(molts)
        half_step = np.sqrt(np.where(molts <= self.early_molts, self.early_growth, self.growth_per_molt))
        jumps = typical * half_step
        if self.terminal_size is not None:
            # The widths from which some number of molts lands a crab exactly on the terminal width.
            landing = self.terminal_size * typical[:, None] / typical
            jumps = np.append(jumps, landing[self._molts_at(landing) == molts[:, None]])
        return tuple(np.unique(jumps).tolist())

    def _warn_if_long(self, gathered: float) -> None:
        if self.terminal_size is None and gathered > PUBLISHED_DEGREE_DAYS:
            warn(
                f"This run gathers more than {PUBLISHED_DEGREE_DAYS:,} degree-days, where the published "
                "instar model ends. Its crabs never stop molting, so they will grow wider than real ones. "
                "Shorten the run, or set terminal_size."
            )


def _nearest(molts: Floats) -> Floats:
    """Halves go up, as in the thesis's MATLAB; NumPy's `round` would send them to the even number."""
    return np.floor(molts + 0.5)


def _check_instars(instar: ArrayLike) -> Floats:
    values = check_array("instar", instar)
    bad = values[~(np.isfinite(values) & (values >= 1) & (values == np.floor(values)))]
    if bad.size:
        raise InputError(
            f"instar has {listing(f'{value:g}' for value in bad)}, but each must be a whole number from 1. "
            "A crab settles in instar 1, so add 1 to a count of molts."
        )
    return values


def _like(given: ArrayLike, values: Floats) -> Any:
    """A plain number for a number, and a Series with the same labels for a Series."""
    if isinstance(given, pd.Series):
        return pd.Series(values, given.index)
    return values.item() if np.ndim(values) == 0 else values
