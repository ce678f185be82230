"""One molt a year, or none: the growth of large cold-water crabs."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import ClassVar, Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..core.checks import check_array, check_edges, check_widths
from ..core.declared import Published
from ..core.errors import InputError
from ..core.molt_model import Crab, MoltModel, gain_at_molt, gamma_shape_scale
from ..core.parameters import parameter
from ..core.typing import Floats
from ..core.version import provenance
from ..core.water import NOMINAL_YEAR
from .molt_increment import MoltIncrement, check_increment, grown_by, warn_if_shrinking

_PAPER = MoltIncrement.source
_BERING_SEA = {
    "increment": MoltIncrement(a=0.98688, b=1.24097, variance_ratio=0.25),
    "last_molt_table": (
        (37.5, 0.015), (47.5, 0.071), (57.5, 0.174), (72.5, 0.366), (82.5, 0.451),
        (92.5, 0.551), (102.5, 0.758), (112.5, 0.918), (122.5, 0.985), (132.5, 0.999),
    ),
    "sex": "male",
}  # fmt: skip
_SLICES = 1000  # of a size class, in the transition matrix


class AnnualMolt(MoltModel):
    """Crabs molt on one day of the year, or skip that year, whatever the temperature.

    A crab X mm wide molts with the chance

        molt_chance / (1 + 9^((X − skip_size) / skip_range)),

    which is `molt_chance` itself without a `skip_size`, and 0 from `terminal_size` up. Its new width follows
    the `increment` rule, a + b·X + c·X². The default rule is that of Taylor & Hoenig (1990) for male snow
    crabs of 82 to 113 mm. They estimated nothing else here: the other defaults are assumptions. A run whose
    temperatures have no dates starts on 1 January, with a warning.

    `last_molt_table` holds pairs of a width after a molt and the chance that the molt is the last. Straight
    lines join them; the chance is 0 below the first width, and level beyond the last.

    Examples
    --------
    >>> import crabkit as ck
    >>> water = ck.datasets.water_temperature("boothbay", 2010, 2011)
    >>> cohort = ck.simulate(ck.AnnualMolt(), start=80, temperature=water)
    >>> cohort.mean_size.sel(time=[0, 365, 730]).values.ravel().round(1)
    array([ 80. ,  90.4, 101.3])
    """

    equation = (
        "once a year: chance of molting = molt_chance / (1 + 9^((X − skip_size) / skip_range))\n"
        "at a molt:   width X becomes a + b·X + c·X²"
    )
    source = _PAPER
    _published: ClassVar[Mapping[str, Published]] = {
        "conception_bay": Published({}, _PAPER, "The increment rule is that of Table 2."),
        "both_bays": Published(
            {"increment": MoltIncrement(a=9.21, b=1.02)},
            _PAPER,
            "The increment rule is that for Conception and Bonavista Bays together.",
        ),
        "bering_sea_snow_crab": Published(
            _BERING_SEA,
            "The eastern Bering Sea snow crab assessment of 2025, as coded in szuwalski/snow_crab (e9440c0).",
            "Males. Published there: the gain, its variance and the chances of a last molt; natural "
            "mortality is about 0.28 a year. Our assumptions: the date of the molt, straight lines between "
            "the listed chances, and no last molt below 37.5 mm.",
        ),
    }

    t_min: ClassVar[float] = 0.0  # type: ignore[misc]  # not a parameter of this model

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
    last_molt_table: tuple[tuple[float, float], ...] | None = None
    sex: Literal["female", "male"] | None = None

    def chance_of_molting(self, width: ArrayLike) -> Floats:
        """The chance that a crab of this width in mm molts in a year.

        >>> AnnualMolt(skip_size=100, terminal_size=130).chance_of_molting([80, 100, 120, 130]).round(2)
        array([0.9, 0.5, 0.1, 0. ])
        """
        widths = check_widths("width", width)
        chance = self.molt_chance * (widths < (self.terminal_size or np.inf))
        if self.skip_size is None:
            return chance
        return chance * (1 - np.tanh(np.log(3) * (widths - self.skip_size) / self.skip_range)) / 2

    def chance_today(self, crab: Crab) -> ArrayLike:
        """`chance_of_molting` on the date of the molt, which a leap year does not move, and otherwise 0."""
        (months, days), date = self._after_new_year, crab.date
        today = date == date.astype("datetime64[Y]") + months + days
        return today * self.chance_of_molting(crab.width) if np.count_nonzero(today) else 0.0

    @cached_property
    def _after_new_year(self) -> tuple[np.timedelta64, np.timedelta64]:
        """The date of the molt, as whole months and then days."""
        date = np.datetime64(f"{NOMINAL_YEAR}-01-01") + self.molt_day - 1
        month = date.astype("datetime64[M]")
        return month - month.astype("datetime64[Y]"), date - month

    def warmth(self, temperature: Floats) -> Floats:
        """0: degree-days play no part. For a molt that needs warmth, write a `MoltModel`."""
        return np.zeros(np.shape(temperature))

    def after_molt(self, width: Floats) -> tuple[Floats, Floats]:
        """The mean and SD of the width in mm after a molt."""
        return grown_by(self.increment, width)

    def last_molt(self, width: Floats) -> ArrayLike:
        """The chance that a molt to this width in mm is the last: by the table, or 1 from `terminal_size`."""
        widths, chances = np.transpose(self.last_molt_table or [(0, 0)])
        listed = np.interp(width, widths, chances, left=0)
        return np.where(np.greater_equal(width, self.terminal_size or np.inf), 1.0, listed)

    def break_widths(self) -> Iterable[float]:
        """The `terminal_size`, if there is one."""
        return [self.terminal_size] if self.terminal_size else []

    def check_range(self, first: float, last: float) -> None:
        """Warn if the increment rule gives no gain to crabs of these widths."""
        warn_if_shrinking(self.increment, first, last)

    def transition_matrix(self, bins: ArrayLike) -> xr.DataArray:
        """The chance of moving from each size class to each other in a year, as stock assessments use.

        `bins` are the edges of the classes in mm. Crabs are spread evenly within their class, those that skip
        the molt stay in it, and the last class holds all that outgrow it. So each row adds up to 1.
        With a `last_molt_table`, the matrix is that of the crabs which have not yet made their last molt.

        >>> AnnualMolt(molt_chance=0.8).transition_matrix([80, 90, 100, 110]).to_pandas().round(2)
        after   85.0   95.0   105.0
        before
        85.0      0.2   0.74   0.06
        95.0      0.0   0.20   0.80
        105.0     0.0   0.00   1.00
        """
        edges = check_edges(bins)
        if (type(self).chance_today, type(self).grow) != (AnnualMolt.chance_today, AnnualMolt.grow):
            raise InputError(
                f"{type(self).__name__} has its own chance_today or grow, but the matrix follows from "
                "one molt a year, by chance_of_molting and after_molt. Put the change in one of those."
            )
        rows = []
        for own, ends in enumerate(np.linspace(edges[:-1], edges[1:], _SLICES + 1, axis=1)):
            widths = (ends[:-1] + ends[1:]) / 2
            chance = self.chance_of_molting(widths)
            below = _share_below(self, widths, edges[1:-1]) @ chance
            rows.append(np.diff(below, prepend=0, append=chance.sum()).clip(0) / _SLICES)
            rows[-1][own] += 1 - chance.mean()
        self.check_range(edges[0], edges[-1])
        middles = (edges[:-1] + edges[1:]) / 2
        coords = {
            side: (side, middles, {"units": "mm", "long_name": f"middle of the class {side} a year"})
            for side in ("before", "after")
        }
        attrs = {"units": "1", "long_name": "chance of the transition", "edges": edges, "model": repr(self)}
        return xr.DataArray(rows, coords, ("before", "after"), "transition", attrs | provenance())

    def __post_init__(self) -> None:
        super().__post_init__()
        check_increment(self.increment)
        if self.last_molt_table is None:
            return
        given = self.last_molt_table
        table = check_array("last_molt_table", sorted(given.items()) if isinstance(given, Mapping) else given)
        pairs = table.ndim == 2 and table.shape[1] == 2 and np.isfinite(table).all()
        if not (
            pairs and (np.diff(table[:, 0]) > 0).all() and ((table[:, 1] >= 0) & (table[:, 1] <= 1)).all()
        ):
            raise InputError(
                f"last_molt_table is {given!r}, but it must be pairs of a width in mm and a chance from 0 to "
                "1, by rising width, as in [(60, 0.1), (120, 0.9)]."
            )
        object.__setattr__(self, "last_molt_table", tuple(map(tuple, table.tolist())))


def _share_below(model: MoltModel, widths: Floats, edges: Floats) -> Floats:
    """The chance of being under each edge after a molt, shaped (edge, width)."""
    from scipy.special import gammainc

    (gain, sd), room = gain_at_molt(model, widths), np.maximum(edges[:, None] - widths, 0)
    below, varies = 1.0 * (gain < room), (gain > 0) & (sd > 1e-6 * gain)
    shape, scale = gamma_shape_scale(gain[varies], sd[varies])
    below[:, varies] = gammainc(shape, room[:, varies] / scale)
    return below
