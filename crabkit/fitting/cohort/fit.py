"""Fit any model of growth to the size distributions of one cohort on several dates."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import count
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...core.checks import check_number
from ...core.chi_square import ChiSquare, chi_square
from ...core.errors import InputError, collect_warnings, counted, listing
from ...core.model import Model, typical
from ...core.molt_model import MoltModel
from ...core.progress import progress
from ...core.scenarios import as_model
from ...core.starts import Start, as_sizes
from ...core.typing import Floats, Temperature
from ...engine.expected import expected_cohort
from ...engine.timing import Timing
from ...io.frequencies import SizeData
from ..common.dates import as_dates
from ..common.measurements import fractional_counts
from ..common.model_parameters import free_parameters
from ..common.report import number
from ..common.result import Fit
from ..common.samples import read_samples
from ..modes.histograms import bin_edges
from .calendar import align
from .problem import CohortProblem
from .search import best_values
from .start import FirstSample, first_sample, without_points

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_PANELS = 12


def fit_cohort(
    model: Model | type[Model],
    data: SizeData,
    temperature: Temperature,
    *,
    date: Hashable = "date",
    size: Hashable = "width",
    start: Start | None = None,
    free: str | Iterable[str] | None = None,
    measurement_sd: float | None = None,
) -> "CohortFit":
    """Fit any model to one cohort's whole size distributions on several dates, by maximum likelihood.

    Molts, energy budgets and curves can give the same mean and yet spread their crabs quite differently, so
    `compare` can tell these fits apart where fits to the mean cannot. Each sample is taken as a random draw
    from the cohort, measured with normal error and then rounded. Deaths are taken not to depend on size.

    Parameters
    ----------
    model
        A model that runs in `simulate`, your own included, or its class.
    data, date, size
        A row for each crab, or a size-frequency table; and its columns of dates (or of days since the
        water's first day) and of widths in mm.
    temperature
        The daily °C that the cohort lived in, or one number.
    start
        The widths on the water's first day, as for `simulate`, which are taken as known. Without it, the
        first sample gives the start its shape, and `start_mean` and `start_sd` are estimated.
    free
        The parameters to estimate, such as "growth_per_molt", "increment.b" or "sd.l_inf"; the others keep
        the model's values. The default is all that affect the widths, if there are no more than four.
    measurement_sd
        The SD in mm of the error of measurement, apart from rounding. By default it is estimated.

    Returns
    -------
    Fit
        With `.model` and `.start` ready for `simulate`, `.measurement_sd`, `.counts` and `.chi_square()`.
        ``.predict(date)`` is the mean width.

    References
    ----------
    The likelihood of binned sizes is that of Macdonald & Pitcher (1979), with the simulated cohort in place
    of their mixture of normal curves.

    Examples
    --------
    >>> import crabkit as ck
    >>> pond = {"width": [30, 35, 40, 45, 50, 55], "2021-07-01": [9, 22, 9, 0, 0, 0],
    ...         "2021-08-01": [0, 0, 2, 15, 19, 4]}  # made up
    >>> fit = ck.fit_cohort(ck.VonBertalanffy(l_inf=180), pond, 24, free="k", measurement_sd=1)
    >>> round(fit.model.k, 1)
    1.1
    """
    model = as_model(model() if isinstance(model, type) and issubclass(model, Model) else model)
    if measurement_sd is not None:
        measurement_sd = check_number("measurement_sd", measurement_sd, at_least=0, unit="mm")
    samples = read_samples(data, date, size)
    edges, heaps = bin_edges(samples.measured, None)
    counts = samples.measured.counts(edges, samples.sample, samples.days.size)[samples.crabs > 0]
    days = samples.days[samples.crabs > 0]
    calendar, assumed = align(temperature, days, samples.dated, from_first=start is None)
    if days[-1] == calendar.origin:
        raise InputError(
            f"All the crabs were measured on {calendar.label(days[0])}, when the cohort starts, so they show "
            "no growth. Add a later sample."
        )
    if edges.size < 5:
        raise InputError("The crabs all lie in one or two classes of size. Give narrower classes.")
    begin = first_sample(edges, counts[0]) if start is None else without_points(as_sizes(start))
    sizes = begin.sizes(begin.mean, begin.sd) if isinstance(begin, FirstSample) else begin
    water = calendar.water(calendar.times(days)[-1])

    def growth(trial: Model) -> Floats:
        with collect_warnings():
            return np.concatenate(expected_cohort(trial, sizes, water).moments[1:])

    growth(model)  # a fault in the model itself is raised, not taken for an impossible trial
    estimated = free_parameters(model, free, growth)
    problem = CohortProblem(model, estimated, begin, calendar, days, edges, counts, measurement_sd)
    if problem.n < len(problem.parameters) + 3:
        raise InputError(
            f"The table holds {counted(problem.n, 'crab')}, too few to estimate "
            f"{listing(problem.parameters)}. Measure more crabs, or name fewer parameters in free=. If the "
            "counts are shares, multiply by the number measured."
        )
    runs = (run for run in progress(count(), "Simulations"))
    problem.on_run = runs.__next__
    theta, rivals = best_values(problem)
    problem.on_run = tuple
    runs.close()
    notes = [*samples.notes, *samples.measured.unit_warnings(), *heaps, *assumed]
    fit = CohortFit(problem, theta, notes + _assumptions(problem, theta))
    far = [peak for peak in rivals if (np.abs(peak - theta) > 4 * fit.stderr.to_numpy()).any()]
    if far:
        values = listing(f"{name} = {value:.4g}" for name, value in zip(estimated, far[0], strict=False))
        fit.warnings.append(
            f"Quite other values fit nearly as well ({values}), as when the number of molts is in doubt. The "
            "intervals leave those out, so they run short. Give start=, or hold a parameter at a known value."
        )
    return fit


def _assumptions(problem: CohortProblem, theta: Floats) -> list[str]:
    """The model's own warnings, and what the fit has had to take for granted."""
    with collect_warnings() as notes:
        problem.cohort(theta)
    notes += fractional_counts(problem.counts, "Scale each date's to the number measured.")
    if isinstance(problem.start, FirstSample) and _remembers(problem):
        notes.append(
            "The time since the last molt is unknown for the first sample, whose crabs were taken as newly "
            "molted. Most were part way to their next, so the fit overstates growth, the more so the fewer "
            "molts it spans, and its intervals do not allow for that. If you know the widths just after a "
            "molt, as at settlement, give them as start=, with temperatures from that day."
        )
    return notes


def _remembers(problem: CohortProblem) -> bool:
    """Whether the time since a crab's last molt bears on its next."""
    model = typical(problem.given)
    with collect_warnings():
        return isinstance(model, MoltModel) and Timing(model, problem.water, problem.start.mean).remembers


class CohortFit(Fit):
    """A `Fit` of a model to a cohort's size distributions.

    Attributes
    ----------
    measurement_sd : float
        The SD in mm of the error of measurement. If estimated, it includes any scatter that the model lacks.
    start : Sizes
        The widths on the first day, for `simulate`: those given, or those fitted to the first sample.
    """

    _problem: CohortProblem

    def __init__(self, problem: CohortProblem, theta: Floats, notes: list[str]) -> None:
        super().__init__(problem, theta, notes)
        self.measurement_sd, self.start = problem.variance(theta) ** 0.5, problem.start_at(theta)
        self._expected = problem.expected(theta)
        self.warnings += self._misfits()

    @property
    def counts(self) -> pd.DataFrame:
        """The crabs `observed` and `expected` on each `date`, between each `lower` and `upper` width."""
        edges, dates = self._problem.ruler.edges, self._dates(self._problem.x["date"])
        columns = {
            "date": np.repeat(dates, edges.size - 1),
            "lower": np.tile(edges[:-1], len(dates)),
            "upper": np.tile(edges[1:], len(dates)),
        }
        return pd.DataFrame(
            {**columns, "observed": self._problem.observed, "expected": self._expected.ravel()}
        )

    def chi_square(self, *, pool: float = 5) -> ChiSquare:
        """The test of fit, with bins pooled to expect `pool` crabs. A small `p` speaks against the model."""
        fitted = self._estimate.k + len(self._expected) - 1
        return chi_square(self._problem.observed, self._expected.ravel(), fitted=fitted, pool=pool)

    def _stand_ins(self) -> list[str]:
        """The model is sound even if the start is not determined."""
        return [name for name in super()._stand_ins() if name in self._problem.free]

    def _misfits(self) -> list[str]:
        problem, notes = self._problem, []
        try:
            test = self.chi_square()
        except InputError:  # too few crabs to test
            test = None
        if test is not None and test.p < 0.001:
            notes.append(
                f"The model does not describe these distributions: {test}. Its intervals are then too "
                "narrow. Look at .plot(), and check that the crabs are of one cohort."
            )
        limits = self.confint(method="wald")["lower"]
        declared = problem.parameters
        if vague := [
            name for name in problem.free if declared[name].open and limits[name] < declared[name].low
        ]:
            notes.append(
                f"These data barely determine {listing(vague)}, so the intervals shown reach impossible "
                "values. confint(method='profile') gives sounder ones. Or fix a parameter, by leaving it out "
                "of free=."
            )
        floor = np.outer(problem.counts.sum(axis=1), problem.ruler.strays)
        if (strays := (problem.counts > 0) & (self._expected < 1.01 * floor)).any():
            widths, days = problem.ruler.edges[:-1].clip(problem.ruler.edges[1]), problem.x["date"]
            places = (
                f"{widths[j]:.0f} mm on {problem.calendar.label(days[i])}" for i, j in np.argwhere(strays)
            )
            notes.append(
                f"The model all but rules out {counted(problem.counts[strays].sum(), 'crab')}, of about "
                f"{listing(places, 4)}. Such crabs hardly count in the fit."
            )
        plausible = 0.05 * self.predict().mean()
        large = problem.n_variances and self.measurement_sd > 1.5 * plausible
        if large and self.loglik - problem.loglik(self._theta, plausible**2) > 5:
            notes.append(
                f"The error of measurement comes out at {self.measurement_sd:.3g} mm, which is more likely a "
                "spread among crabs that the model lacks. Let a parameter differ among them, with "
                "model.varying(...)."
            )
        return notes

    def _dates(self, days: Floats) -> Floats:
        return np.asarray(as_dates(days) if self._problem.calendar.dated else days)

    def _band_table(
        self, x: Mapping[str, Floats], fitted: Floats, lower: Floats, upper: Floats
    ) -> pd.DataFrame:
        return super()._band_table({"date": self._dates(x["date"])}, fitted, lower, upper)

    def _plot(self, ax: "Axes | Sequence[Axes] | None", band: str | None, level: float) -> "Figure":
        from ...plots.modes import distribution_panels
        from ...plots.style import model_color

        problem, days = self._problem, self._problem.x["date"]
        groups = np.array_split(np.arange(days.size), min(days.size, MOST_PANELS, 1 + self.n // 10))
        titles = [
            " to ".join(dict.fromkeys(map(problem.calendar.label, days[each[[0, -1]]]))) for each in groups
        ]
        observed, expected = (
            np.array([table[each].sum(axis=0) for each in groups])
            for table in (problem.counts, self._expected)
        )
        color = model_color(typical(problem.given))
        return distribution_panels(problem.ruler.edges, observed, expected, titles, color, problem.title, ax)

    def plot_residuals(self, ax: "Axes | None" = None) -> "Figure":
        """The residual of each bin on each date. A bend means that the model has the wrong spread or skew."""
        from ...plots.fits import residual_plot
        from ...plots.modes import closed_edges

        edges = closed_edges(self._problem.ruler.edges)
        widths = np.tile((edges[:-1] + edges[1:]) / 2, len(self._expected))
        shown = (self._problem.observed > 0) | (self._expected.ravel() > 0.2)
        label = self._problem.y_label
        return residual_plot(widths[shown], self.residuals[shown], label, "Standardised residual", ax)

    def _summary(self) -> tuple[str, list[list[str]], str, list[str]]:
        title, rows, footer, warnings = super()._summary()
        error = f"; SD of measurement = {number(self.measurement_sd, 2)} mm;"
        return title, rows, footer.replace(";", error, 1), warnings
