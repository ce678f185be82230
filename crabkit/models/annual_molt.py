"""One molt a year, or none: the growth of large cold-water crabs."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from ..core.checks import check_widths
from ..core.declared import Published
from ..core.errors import InputError
from ..core.model import Model
from ..core.mortality import Mortality
from ..core.parameters import parameter
from ..core.sizes import Sizes
from ..core.spread import gamma_shape_scale
from ..core.typing import Floats, Ints
from ..core.version import provenance
from ..core.water import NOMINAL_YEAR, Water
from ..engine.bins import check_edges
from ..engine.cohort import Cohort
from ..engine.molting import MoltRule, follow_molts
from ..engine.renewal import Renewal
from .molt_increment import MoltIncrement

_PAPER = MoltIncrement.source
_SLICES = 1000  # of a size class, in the transition matrix


class AnnualMolt(Model):
    """Crabs molt on one day of the year, or skip that year, whatever the temperature.

    A crab X mm wide molts with the chance

        molt_chance / (1 + 9^((X − skip_size) / skip_range)),

    which is `molt_chance` itself without a `skip_size`, and 0 from `terminal_size` up. Its new width follows
    the `increment` rule, a + b·X + c·X². The default rule is that of Taylor & Hoenig (1990) for male snow
    crabs of 82 to 113 mm. They estimated nothing else here: the other defaults are assumptions. A run whose
    temperatures have no dates starts on 1 January.

    Examples
    --------
    >>> import crabkit as ck
    >>> cohort = ck.simulate(ck.AnnualMolt(), start=80, temperature=0, days=730)
    >>> cohort.mean_size.sel(time=[0, 365, 730]).values.ravel().round(1)
    array([ 80. ,  90.4, 101.3])
    """

    equation = (
        "once a year: chance of molting = molt_chance / (1 + 9^((X − skip_size) / skip_range))\n"
        "at a molt:   width X becomes a + b·X + c·X²"
    )
    source = _PAPER
    molts = True
    _published: ClassVar[Mapping[str, Published]] = {
        "conception_bay": Published({}, _PAPER, "The increment rule is that of Table 2."),
        "both_bays": Published(
            {"increment": MoltIncrement(a=9.21, b=1.02)},
            _PAPER,
            "The increment rule is that for Conception and Bonavista Bays together.",
        ),
    }

    increment: MoltIncrement = MoltIncrement()
    molt_day: int = parameter(
        91,
        meaning="day of the year of the molt (91 is 1 April)",
        at_least=1,
        at_most=365,
        whole=True,
        slider=(1, 365),
    )
    molt_chance: float = parameter(
        1.0,
        meaning="chance that a small crab molts in a year",
        at_least=0,
        at_most=1,
        slider=(0, 1),
        hint="It is a probability: for 80%, give 0.8.",
    )
    skip_size: float | None = parameter(
        None, unit="mm", meaning="width at which that chance is halved", above=0, slider=(60, 160)
    )
    skip_range: float = parameter(
        20.0, unit="mm", meaning="further width at which it is down to a tenth", above=0, slider=(2, 50)
    )
    terminal_size: float | None = parameter(
        None, unit="mm", meaning="crabs this wide or wider molt no more", above=0, slider=(80, 200)
    )

    def chance_of_molting(self, width: Any) -> Any:
        """The chance that a crab of this width in mm molts in a year.

        >>> AnnualMolt(skip_size=100, terminal_size=130).chance_of_molting([80, 100, 120, 130]).round(2)
        array([0.9, 0.5, 0.1, 0. ])
        """
        widths = check_widths("width", width)
        chance = self.molt_chance * (widths < (self.terminal_size or np.inf))
        if self.skip_size is None:
            return chance
        return chance * (1 - np.tanh(np.log(3) * (widths - self.skip_size) / self.skip_range)) / 2

    def grow(self, widths: Floats, water: Water, rng: np.random.Generator) -> Floats:
        """Follow single crabs from year to year."""
        paths = np.tile(np.asarray(widths, dtype=float), (water.days + 1, 1))
        for day in self._molt_days(water):
            now = paths[day].copy()
            molting = rng.random(len(now)) < self.chance_of_molting(now)
            now[molting] = self.increment._draw(now[molting], rng)
            paths[day + 1 :] = now
        self.increment._warn_if_shrinking(paths[0].mean(), paths[-1].mean())
        return paths

    def transition_matrix(self, bins: Any) -> xr.DataArray:
        """The chance of moving from each size class to each other in a year, as stock assessments use.

        `bins` are the edges of the classes in mm. Crabs are spread evenly within their class, those that skip
        the molt stay in it, and the last class holds all that outgrow it. So each row adds up to 1.

        >>> AnnualMolt(molt_chance=0.8).transition_matrix([80, 90, 100, 110]).to_pandas().round(2)
        after   85.0   95.0   105.0
        before
        85.0      0.2   0.74   0.06
        95.0      0.0   0.20   0.80
        105.0     0.0   0.00   1.00
        """
        edges = check_edges(bins)
        rows = []
        for own, ends in enumerate(np.linspace(edges[:-1], edges[1:], _SLICES + 1, axis=1)):
            widths = (ends[:-1] + ends[1:]) / 2
            chance = self.chance_of_molting(widths)
            below = _share_below(self.increment, widths, edges[1:-1]) @ chance
            rows.append(np.diff(below, prepend=0, append=chance.sum()).clip(0) / _SLICES)
            rows[-1][own] += 1 - chance.mean()
        self.increment._warn_if_shrinking(edges[0], edges[-1])
        middles = (edges[:-1] + edges[1:]) / 2
        coords = {
            side: (side, middles, {"units": "mm", "long_name": f"middle of the class {side} a year"})
            for side in ("before", "after")
        }
        attrs = {"units": "1", "long_name": "chance of the transition", "edges": edges, "model": repr(self)}
        return xr.DataArray(rows, coords, ("before", "after"), "transition", attrs | provenance())

    def _expect(self, start: Sizes, water: Water, mortality: Mortality) -> Cohort:
        """The same process, with chances in place of crabs."""
        timing = _yearly(self._molt_days(water), water.days)
        rule = MoltRule(self.increment._step(), self.terminal_size, self.chance_of_molting)
        cohort = follow_molts(timing, rule, start, water, mortality)
        self.increment._warn_if_shrinking(start.mean, float(np.nanmax(cohort.moments[1])))
        return cohort

    def _molt_days(self, water: Water) -> Ints:
        """The days of the run that fall on the molt's date, which a leap year does not move."""
        date = pd.Timestamp(NOMINAL_YEAR, 1, 1) + pd.Timedelta(days=self.molt_day - 1)
        dates = pd.date_range(water.first_date or str(NOMINAL_YEAR), periods=water.days)
        return np.flatnonzero((dates.month == date.month) & (dates.day == date.day))

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.increment, MoltIncrement):
            raise InputError(
                f"increment is {self.increment!r}, but it must be a rule, such as "
                "ck.MoltIncrement(a=7.4, b=1.04). From ck.fit_molts, give fit.model.increment."
            )


def _share_below(increment: MoltIncrement, widths: Floats, edges: Floats) -> Floats:
    """The chance of being under each edge after a molt, shaped (edge, width)."""
    (gain, sd), room = increment._gain(widths), np.maximum(edges[:, None] - widths, 0)
    below, varies = 1.0 * (gain < room), (gain > 0) & (sd > 1e-6 * gain)
    shape, scale = gamma_shape_scale(gain[varies], sd[varies])
    below[:, varies] = special.gammainc(shape, room[:, varies] / scale)
    return below


def _yearly(molt_days: Ints, days: int) -> Renewal:
    """Every wait ends on the next of the `molt_days`, or outlasts the run."""
    due = np.append(molt_days, days)

    def next_due(begins: Any) -> Any:
        return due[np.searchsorted(molt_days, begins)]

    return Renewal(
        days, lambda begins, times: 1.0 * (times <= next_due(begins)), lambda begin: int(next_due(begin)) + 1
    )
