"""Modal progression: follow size modes through dated samples, and read growth from how they move.

modal mean of a cohort = start + rate · (days since it was first seen)
"""

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...core.columns import as_table, find_column
from ...core.errors import InputError, listing, unknown
from ...core.typing import Floats
from ...core.units import UNITS, stated_unit
from ...core.water import DAYS_PER_YEAR
from ...io.frequencies import SizeData
from ..common.dates import day_column
from ..common.free import FreeParameter
from ..common.least_squares import LeastSquares
from ..common.problem import predictions
from ..common.result import Fit, estimate_of
from ..common.samples import read_samples
from .dated_modes import fitted_modes, has_column, listed_modes
from .links import Links, date_text, given_links, link_modes
from .one_sample import ModeFit, ModeOptions
from .problem import ModeProblem

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def fit_progression(
    data: SizeData,
    date: Hashable = "date",
    size: Hashable | None = None,
    *,
    links: Links | Hashable | None = None,
    n_modes: int | Sequence[int | None] | None = None,
    sd: str = "free",
    bins: ArrayLike | None = None,
    separation: str | None = "puckett",
    criterion: str = "bic",
    shape: str | None = None,
) -> "ProgressionFit":
    """Find the modes on each date, link them into cohorts, and fit each cohort's growth in mm a day.

    A mode is linked to the nearest larger one on the next date (Puckett 2006), though it may fall back by up
    to its SD. Links are a hypothesis: look at the plots, and give your own where you know better.

    Parameters
    ----------
    data
        A row for each crab; a size-frequency table, long or wide, whose samples are dates; or modes that
        are known already, in the columns `mean` and `sd`.
    date, size
        The columns of dates (or day numbers) and of sizes ("width" by default).
    links
        Your own links: for each cohort's name, the number of its mode on each date (1 is the smallest) or
        None, as in ``{"spring": [1, 2, 2], "summer": [None, 1, 1]}``. For known modes, a column of cohorts.
    n_modes, sd, bins, separation, criterion, shape
        As in `fit_modes`, for every date, but stricter by default: one chance mode can spoil the links.
        `n_modes` may also be a list, with a number for each date.

    Returns
    -------
    Fit
        With `.modes`, `.rates`, `.increments`, each date's `.fits` and `.plot_samples()`.

    Examples
    --------
    >>> import crabkit as ck
    >>> modes = ck.datasets.load("puckett_2006_table2_8").query("river == 'Choptank'")
    >>> ck.fit_progression(modes).rates["mm_per_day"].round(2).tolist()
    [0.59, 0.51]
    """
    fits: dict[Hashable, ModeFit] = {}
    by_column = links is not None and not isinstance(links, Mapping)
    listed = isinstance(data, pd.DataFrame | Mapping) and has_column(data, "mean")
    if size is None and listed:
        table = as_table(data)
        if table.index.name or not table.index.is_unique:
            table = table.reset_index(drop=not table.index.name)
        unit = stated_unit(table, find_column(table, "mean"), "mm") or "mm"
        if n_modes is not None or bins is not None:
            raise InputError(
                "The column 'mean' lists the modes already, so n_modes and bins do not apply. Omit them."
            )
        modes, notes = listed_modes(table, date, links if by_column else None)
    elif by_column:
        raise InputError(
            f"links is {links!r}, but for modes that are still to be found it must be a dict such as "
            "{'spring': [1, 2, 2]}: the number of the cohort's mode on each date."
        )
    else:
        options, samples = ModeOptions(sd, bins, separation, criterion, shape), read_samples(data, date, size)
        modes, notes, fits = fitted_modes(samples, n_modes, options, links is not None)
        unit = samples.measured.unit
    if not by_column:
        modes = given_links(modes, links) if isinstance(links, Mapping) else link_modes(modes)
    modes = modes.reset_index(drop=True)
    seen = modes.groupby("cohort")["day"].transform("size") > 1
    if not seen.any():
        raise InputError(
            "No cohort is seen on two dates, so there is no growth to measure. A mode is linked only to "
            "one that is not much smaller: check the order of the dates, or give links=."
        )
    modes["cohort"] = modes["cohort"].astype(object).where(seen, None)
    problem = _Lines(modes[seen], unit)
    if unit != "mm":
        notes.append(
            f"The sizes are in {unit}, and so are the modes and the increments. Only the column mm_per_day "
            "of the rates has been converted to mm."
        )
    return ProgressionFit(problem, problem.optimum(), [*notes, *_link_warnings(modes, unit)], modes, fits)


def _link_warnings(modes: pd.DataFrame, unit: str) -> list[str]:
    linked, notes = modes[modes["cohort"].notna()], []
    for (when, _), rows in linked[linked.duplicated(["day", "mode"], keep=False)].groupby(["date", "mode"]):
        notes.append(
            f"On {date_text(when)} cohorts {listing(rows['cohort'])} share one mode. Its mean is too high "
            "for the smaller cohort and too low for the larger, and so may be those of later dates."
        )
    gaps = linked["day"] - linked.groupby("cohort")["day"].shift()
    if len(late := linked["date"][gaps > max(180, 5 * gaps.median())].drop_duplicates()):
        notes.append(
            f"Modes are linked across over half a year without samples, up to "
            f"{listing(map(date_text, late))}. "
            "They may be another year's crabs: fit each season on its own, or give links=."
        )
    if len(loose := modes[modes["cohort"].isna()]):
        places = (
            f"{mean:.3g} {unit} on {date_text(when)}"
            for mean, when in zip(loose["mean"], loose["date"], strict=True)
        )
        notes.append(f"No growth is read from modes that are linked to no other: {listing(places)}.")
    return notes


class _Lines(LeastSquares):
    """A straight line for each cohort, with one residual variance, as in an analysis of covariance."""

    x_label = "Days since the first sample"

    def __init__(self, modes: pd.DataFrame, unit: str) -> None:
        self.unit = unit
        code, names = pd.factorize(modes["cohort"])
        self.names, self.origin = list(names), modes["day"].min()
        days = modes["day"].to_numpy() - self.origin
        self.first = pd.Series(days).groupby(code).min().to_numpy()
        self.defaults = {"cohort": self.names[0]} if len(names) == 1 else {}
        parameters = {}
        for name in names:
            parameters[f"start_{name}"] = FreeParameter(
                scale=100, unit=unit, meaning=f"cohort {name} when first seen"
            )
            parameters[f"rate_{name}"] = FreeParameter(unit=f"{unit}/day", meaning="its growth")
        x = {"date": days, "cohort": code.astype(float)}
        super().__init__("Modal progression", parameters, x, modes["mean"].to_numpy())

    def predict(self, theta: Floats, date: Floats, cohort: Floats) -> Floats:
        which = cohort.astype(int)
        return theta[2 * which] + theta[2 * which + 1] * (date - self.first[which])

    def optimum(self) -> Floats:
        design = predictions(self, np.eye(len(self.parameters)), self.x).T
        return np.linalg.lstsq(design, self.observed)[0]

    def encode(self, name: str, value: ArrayLike) -> Floats:
        """Dates become days, and cohorts' names their numbers."""
        if name == "date":
            days = day_column(pd.DataFrame({"date": np.ravel(value)}), "date")[0].to_numpy() - self.origin
            return days.reshape(np.shape(value))
        cohorts = np.array(value, dtype=object)
        for cohort in set(cohorts.flat) - set(self.names):
            raise unknown("cohort", cohort, self.names)
        return np.vectorize(self.names.index)(cohorts)


class ProgressionFit(Fit):
    """A `Fit` of cohorts' growth. ``.predict(date, cohort)`` is a cohort's mean width on its line.

    Its errors come from the scatter of the modes about the lines, and take the links as certain.

    Attributes
    ----------
    fits : dict
        The `fit_modes` result of each date; empty if the modes were given.
    """

    _problem: _Lines

    def __init__(
        self,
        problem: _Lines,
        theta: Floats,
        notes: list[str],
        modes: pd.DataFrame,
        fits: dict[Hashable, ModeFit],
    ) -> None:
        super().__init__(problem, theta, notes)
        self._modes, self.fits = modes, fits

    @property
    def modes(self) -> pd.DataFrame:
        """Every mode, with its `date`, its number on that date, and its `cohort` (None if not linked)."""
        return self._modes.drop(columns="day")

    @property
    def rates(self) -> pd.DataFrame:
        """Each cohort's growth: the slope `mm_per_day` with its `stderr`, and `percent_per_day`.

        The last is the instantaneous rate, 100 · ln(last mean / first mean) / days.
        """
        cohorts = self._modes.groupby("cohort", sort=False)
        first, last = cohorts.first(), cohorts.last()
        mm = UNITS[self._problem.unit].size / UNITS["mm"].size
        rates = {"first": first["date"], "last": last["date"], "mm_per_day": mm * self._theta[1::2]}
        percent = 100 * np.log(last["mean"] / first["mean"]) / (last["day"] - first["day"])
        return pd.DataFrame({**rates, "stderr": mm * self._estimate.stderr[1::2], "percent_per_day": percent})

    @property
    def increments(self) -> pd.DataFrame:
        """Each step of a cohort, for `fit_increments`: `before` and `after` in mm, `elapsed` in years."""
        modes = self._modes[self._modes["cohort"].notna()]
        following = modes.groupby("cohort")[["day", "mean"]].shift(-1)
        steps = modes[["cohort", "date"]].assign(
            before=modes["mean"],
            after=following["mean"],
            elapsed=(following["day"] - modes["day"]) / DAYS_PER_YEAR,
        )
        return steps.dropna().reset_index(drop=True)

    def plot(
        self, ax: "Axes | None" = None, *, band: str | None = "confidence", level: float = 0.95
    ) -> "Figure":
        """The modes through time, and the lines with a "confidence" or "prediction" band, or None."""
        from ...plots.modes import progression_plot

        cohorts = self._modes.groupby("cohort", sort=False)["date"]
        lines = [self.band(dates, name, kind=band, level=level) for name, dates in cohorts]  # type: ignore[arg-type]
        return progression_plot(self._modes, lines, ax, self._problem.unit)

    def plot_samples(self, ax: "Sequence[Axes] | None" = None) -> "Figure":
        """The histograms one below another, with each mode in its cohort's colour."""
        from ...plots.modes import cohort_colors, sample_panels

        if not self.fits:
            raise InputError("These modes were given, not fitted, so there are no histograms. Use .plot().")
        figure, axes = sample_panels(len(self.fits), ax)
        modes = self._modes.assign(color=cohort_colors(self._modes["cohort"])).drop_duplicates(
            ["day", "mode"]
        )
        for (when, fit), panel in zip(self.fits.items(), axes, strict=True):
            colors = modes["color"][modes["date"] == when].tolist()
            estimate = estimate_of(fit)
            problem = cast(ModeProblem, estimate.problem)
            problem.draw(estimate.theta, panel, f"{date_text(when)}, {fit.n:,} crabs", colors)
            panel.set_ylabel(panel.get_ylabel().replace(" per", "\nper"))
            panel.label_outer()
        return figure

    def _band_table(
        self, x: Mapping[str, Floats], fitted: Floats, lower: Floats, upper: Floats
    ) -> pd.DataFrame:
        first = self._modes.loc[self._modes["day"] == self._problem.origin, "date"].iloc[0]
        dates = first + (pd.to_timedelta(x["date"], "D") if isinstance(first, pd.Timestamp) else x["date"])
        names = [self._problem.names[int(code)] for code in x["cohort"]]
        return super()._band_table({"date": dates, "cohort": names}, fitted, lower, upper)
