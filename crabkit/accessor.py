"""The `.crab` accessor: summaries and plots of a simulated cohort."""

import datetime
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from .core.checks import check_count, check_number
from .core.errors import InputError
from .summaries import sizes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .plots.style import Panels
    from .summaries.recruitment import Limit


@xr.register_dataset_accessor("crab")
class CrabAccessor:
    """Summaries and plots of the result of `simulate` or `simulate_individuals`, as `cohort.crab`.

    Every plot returns its matplotlib Figure, and takes `ax` to draw on axes of your own.
    """

    def __init__(self, cohort: xr.Dataset) -> None:
        self._cohort = cohort

    def on(self, date: str | datetime.date | np.datetime64) -> xr.Dataset:
        """The cohort at the start of a date, such as "1998-11-01".

        For scenarios that are different years, give the month and day alone, as in "11-01".

        >>> import crabkit as ck
        >>> cohort = ck.simulate(ck.MoltProcess(), 30, ck.datasets.water_temperature("wachapreague", 1998))
        >>> cohort.crab.on("1998-11-01").time.item()
        304
        """
        from .summaries.dates import on

        return on(self._cohort, date)

    def fraction_above(self, width: ArrayLike) -> xr.DataArray:
        """The fraction of survivors that are at least `width` mm wide. Several widths add a `limit` axis.

        It is exact at the edges of the bins, at 82.5, 88.9, 127 and 133.3 mm, and at a fishery's limits.
        Elsewhere the crabs of the one bin that holds `width` are taken as evenly spread.

        >>> import crabkit as ck
        >>> cohort = ck.simulate(ck.MoltProcess(), start=[80, 130], temperature=5, days=10)
        >>> cohort.crab.fraction_above(127).sel(time=10).item()
        0.5
        """
        return sizes.fraction_above(self._cohort, width)

    def fraction_terminal(self) -> xr.DataArray:
        """The fraction of survivors that have made their last molt, for a model that has one."""
        return sizes.fraction_terminal(self._cohort)

    def quantiles(self, q: ArrayLike = (0.05, 0.25, 0.5, 0.75, 0.95)) -> xr.DataArray:
        """The widths in mm below which these fractions of the survivors lie, to within a bin."""
        return sizes.quantiles(self._cohort, q)

    def day_reaching(self, width: ArrayLike, *, fraction: float = 0.5) -> xr.DataArray:
        """The first day on which `fraction` of the survivors are at least `width` mm wide; NaN if none."""
        return sizes.day_reaching(self._cohort, width, fraction)

    def date_reaching(self, width: ArrayLike, *, fraction: float = 0.5) -> xr.DataArray:
        """The calendar date of `day_reaching`; NaT if there is none."""
        return sizes.date_of(self._cohort, self.day_reaching(width, fraction=fraction))

    def biomass(self, *, a: float | None = None, b: float | None = None) -> xr.DataArray:
        """Living weight in g per crab of the starting cohort, by the key W = a · width^b.

        The default is the run's own key: the model's or the mortality's, or else the blue crab's.
        """
        return sizes.biomass(self._cohort, a, b)

    def fraction_legal(self, limit: "Limit" = None) -> xr.DataArray:
        """The fraction of survivors whose width is legal for each sector, by the limit of the day.

        `limit` is a `Fishery`, a `Sector` or a width in mm. The default is the fishery that the cohort was
        run under, or else Maryland's, which the result then says. A closed day keeps the last limit.
        A sector that takes only the other sex gets 0.
        """
        from .summaries.recruitment import fraction_legal

        return fraction_legal(self._cohort, limit)

    def recruitment(
        self, limit: "Limit" = None, *, fraction: float = 0.5, age: float = 0.0, t_min: float = 10.0
    ) -> xr.Dataset:
        """The `day`, `date`, `age` and `degree_days` at which `fraction` of the survivors are first legal.

        `limit` is as in `fraction_legal`. Give the `age` in years at the start. Degree-days are counted from
        the start, above `t_min`. All are missing if that day never comes.

        >>> import crabkit as ck
        >>> cohort = ck.simulate(ck.InstarModel(), 27, ck.datasets.water_temperature("potomac", 2002))
        >>> cohort.crab.recruitment().date.dt.strftime("%d %b").to_pandas()
        scenario InstarModel
        sector
        peeler        10 Jun
        hard          30 Sep
        """
        from .summaries.recruitment import recruitment

        return recruitment(self._cohort, limit, fraction, age, t_min)

    def recruitment_table(self, limit: "Limit" = None, *, n: float = 1000) -> pd.DataFrame:
        """Legal crabs on the first of each month and on closing day, like Table 2.11 of Puckett (2006).

        For each scenario and sector, `recruits` counts the living legal crabs out of `n` at the start, and
        `share` is their fraction of the survivors. `limit` is as in `fraction_legal`.
        """
        from .summaries.recruitment import recruitment_table

        return recruitment_table(self._cohort, limit, n)

    def harvest(self) -> xr.Dataset:
        """What became of the starting cohort by the end of a fished run.

        `catch` (by sector), `natural_deaths` and `survival` add up to 1. `catch_weight` (by sector) and their
        sum, `yield_per_recruit`, are in g for each crab at the start.
        """
        from .summaries.harvest import harvest

        return harvest(self._cohort)

    def compare_sizes(
        self, observed: ArrayLike | pd.DataFrame, *, bins: ArrayLike | None = None, pool: float = 5
    ) -> xr.Dataset:
        """Test one day of the cohort against a sample, by Pearson's chi-square.

        Parameters
        ----------
        observed
            Measured widths in mm, or a size-frequency table.
        bins
            Edges in mm. Crabs outside them, observed or predicted, are left out. The default leaves out none:
            it is the table's classes, or every 10 mm, with the outer bins open.
        pool
            Neighbouring bins are joined until each expects this many crabs.

        Returns
        -------
        Dataset
            `observed` and `expected` by size; `chi_square`, `df` and `p` for each scenario; and the number
            observed but `left_out`. Plot it with `.crab.plot()`.
        """
        from .summaries.observed import compare_sizes

        return compare_sizes(self._cohort, observed, bins, pool)

    def plot(self, ax: "Panels" = None) -> "Figure":
        """A heat map of time by size, with scenarios side by side. For single crabs, their staircases.

        It also draws an energy budget, and the results of `yield_per_recruit` and `compare_sizes`.
        """
        from .plots import energy, fishery
        from .plots.cohort import heat_map

        if "consumption" in self._cohort:
            return energy.energy_plot(self._cohort, ax)
        if "f_01" in self._cohort:
            return fishery.yield_curves(self._cohort, ax)
        if "chi_square" in self._cohort:
            return fishery.comparison(self._cohort, ax)
        if sizes.is_individuals(self._cohort):
            return self.plot_staircases(ax=ax)
        return heat_map(self._cohort, ax)

    def plot_growth(self, *, bands: Sequence[float] = (0.5, 0.9), ax: "Panels" = None) -> "Figure":
        """Mean width over time, in `bands` that hold these middle fractions of the survivors."""
        from .plots.cohort import growth

        halves = [check_number("bands", band, above=0, at_most=1) / 2 for band in bands]
        levels = sorted(0.5 + sign * half for half in halves for sign in (-1, 1))
        return growth(self._cohort, self.quantiles(levels or [0.5]), ax)

    def plot_distributions(self, days: ArrayLike | None = None, *, ax: "Panels" = None) -> "Figure":
        """The size distribution on these days; by default at the start, the end and some months between."""
        from .plots.cohort import distributions

        if sizes.is_individuals(self._cohort):
            raise InputError(
                "These are single crabs, but plot_distributions needs the cube. Use ck.simulate."
            )
        return distributions(self._cohort, days, ax)

    def plot_fraction_above(self, width: float, *, ax: "Panels" = None) -> "Figure":
        """The percentage of survivors at least `width` mm wide, over time."""
        from .plots.cohort import fraction_above

        width = check_number("width", width, above=0, unit="mm")
        return fraction_above(self._cohort, self.fraction_above(width), width, ax)

    def plot_staircases(self, n: int = 30, *, ax: "Panels" = None) -> "Figure":
        """The width of each of the first `n` single crabs over time."""
        from .plots.cohort import staircases

        if not sizes.is_individuals(self._cohort):
            raise InputError(
                "The cube holds no single crabs to draw. Use ck.simulate_individuals(..., n=20)."
            )
        return staircases(self._cohort, check_count("n", n), ax)

    def plot_recruitment(self, limit: "Limit" = None, *, ax: "Panels" = None) -> "Figure":
        """`fraction_legal` over time, with a panel for each sector."""
        from .plots.fishery import recruitment

        return recruitment(self._cohort, self.fraction_legal(limit), ax)

    def plot_harvest(self, ax: "Panels" = None) -> "Figure":
        """The shares of the starting cohort that are alive, caught and dead of natural causes, over time."""
        from .plots.fishery import harvest
        from .summaries.harvest import check_fished

        check_fished(self._cohort)
        return harvest(self._cohort, ax)
