"""Size modes: a histogram of widths as a sum of bell curves, one for each cohort or instar.

chance of bin j = Σ_i share_i · [Φ((upper_j − mean_i) / sd_i) − Φ((lower_j − mean_i) / sd_i)]
log-likelihood  = Σ_j count_j · ln(chance of bin j)
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...core.checks import check_count
from ...core.chi_square import ChiSquare, chi_square
from ...core.errors import InputError, counted, listing, unknown
from ...core.typing import Floats
from ...io.frequencies import Measured, SizeData, check_one_sample, read_sizes
from ..common.report import number
from ..common.result import Fit
from ..common.samples import size_notes
from .histograms import as_histogram
from .mixture import Mixture
from .problem import SPREADS, ModeProblem
from .search import collapsed
from .selection import CRITERIA, Candidate, Selection, check_room, choose_modes, is_positive, separation_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

RULES = ("puckett", "ortega")
SHAPES = ("normal", "lognormal")


def fit_modes(
    data: SizeData,
    n_modes: int | None = None,
    sd: str = "free",
    *,
    size: Hashable | None = None,
    bins: ArrayLike | None = None,
    separation: str | None = None,
    criterion: str = "aicc",
    n: float | None = None,
    shape: str | None = None,
) -> "ModeFit":
    """Split a sample of widths into modes, by the likelihood of its bins (Macdonald & Pitcher 1979).

    Parameters
    ----------
    data
        Widths; a table with a row for each crab; or counts by size, such as a table of `lower`, `upper` and
        `count`, a dict or the result of `np.histogram`. Sizes that are not listed had no crabs.
    n_modes
        How many modes. None takes the number with the lowest `criterion`.
    sd
        "free" gives each mode its own SD, "equal" gives all the same, and "cv" makes it proportional to the
        mean, as it nearly is for instars.
    size
        The column of sizes. By default it is "width".
    bins
        A bin's width, or the edges. By default a table keeps its classes, and raw widths get bins so fine
        as to lose nothing.
    separation
        Choose only among fits whose modes are all separate by this rule: "puckett" (means more than twice
        the smaller SD apart) or "ortega" (more than the sum of the two SDs).
    criterion
        "aicc", as in Ortega-Lizárraga et al. (2016), or "bic", which less often adds a mode that is chance.
    n
        The number of crabs measured, if the table holds densities or percentages.
    shape
        "normal", or "lognormal" for modes that are skewed to the right. None is normal, unless the number of
        modes is being chosen and fewer lognormal ones fit better.

    Returns
    -------
    Fit
        With `.modes`, `.separation`, `.selection` and `.chi_square()`. ``.predict(lower, upper)`` is the
        number of crabs expected between two widths.

    Examples
    --------
    >>> import crabkit as ck
    >>> ck.fit_modes(ck.datasets.load("pearson_crabs"), n_modes=2).modes.round(4)
            mean      sd   share
    mode
    1     0.6326  0.0186  0.4528
    2     0.6547  0.0125  0.5472
    """
    options = ModeOptions(sd, bins, separation, criterion, shape, n)
    sample = read_sizes(data, size)
    check_one_sample(
        sample, "Keep the rows or the column of one, or follow dated samples with ck.fit_progression."
    )
    return fit_sample(sample, n_modes, options, size_notes(sample)[len(sample.notes) :])


@dataclass(frozen=True)
class ModeOptions:
    """The arguments of `fit_modes` that say how to fit, checked."""

    sd: str
    bins: ArrayLike | None
    separation: str | None
    criterion: str
    shape: str | None
    n: float | None = None

    def __post_init__(self) -> None:
        if self.sd not in tuple(SPREADS):
            raise unknown("sd", self.sd, SPREADS)
        if self.separation not in (None, *RULES):
            raise unknown("separation rule", self.separation, RULES)
        if self.criterion not in tuple(CRITERIA):
            raise unknown("criterion", self.criterion, CRITERIA)
        if self.shape not in (None, *SHAPES):
            raise unknown("shape", self.shape, SHAPES)


def fit_sample(
    sample: Measured, n_modes: int | None, options: ModeOptions, slips: Sequence[str] = ()
) -> "ModeFit":
    """The modes of one sample that has been read. `slips` are further warnings about its sizes."""
    histogram = as_histogram(sample, options.bins, options.n)
    sd, shape, rule, criterion = options.sd, options.shape, options.separation, options.criterion
    if (sd == "cv" or shape == "lognormal") and not is_positive(histogram):
        raise InputError("Some sizes are not above 0, as sd='cv' and lognormal modes need. Use neither.")
    if n_modes is None:
        selection = choose_modes(histogram, sd, shape, rule, criterion)
    else:
        mixture = Mixture(*histogram.compact(), check_count("n_modes", n_modes), sd, shape or "normal")
        check_room(mixture)
        selection = Selection([Candidate(histogram, mixture, rule)], rule, criterion)
    notes = [*sample.notes, *histogram.notes, *_mode_warnings(selection.best, rule or "puckett"), *slips]
    return ModeFit(selection, notes, selection.warnings() if n_modes is None else [])


def _mode_warnings(best: Candidate, rule: str) -> list[str]:
    mixture = best.problem.mixture
    crabs, mean, sd = mixture.unpack(best.point)
    notes = [
        f"Mode {i + 1} has collapsed: it holds {counted(round(crabs[i]), 'crab')} at {mean[i]:.4g}, with an "
        f"SD of {sd[i]:.2g}, too few or too alike to count as a group. Check those widths, or fit fewer modes"
        + (", or use sd='cv'." if mixture.sd == "free" else ".")
        for i in np.flatnonzero(collapsed(mixture, best.point))
    ]
    apart = best.separation
    if len(close := apart.index[apart[rule] <= 2]):
        notes.append(
            f"Modes {listing(close)} overlap too much to count as separate by {rule.capitalize()}'s rule. "
            "They may be one skewed group, and their shares are uncertain."
        )
    return notes


class ModeFit(Fit):
    """A `Fit` of size modes, numbered from the smallest.

    Attributes
    ----------
    selection : DataFrame
        Each number of modes tried: its `loglik`, `aicc` and `bic`, how many modes `collapsed` on to a few
        crabs (which counts against it), and whether all are `separate`.
    """

    _problem: ModeProblem

    def __init__(self, selection: Selection, notes: list[str], about_choice: list[str]) -> None:
        best = selection.best
        problem, crabs = best.problem, best.problem.mixture.unpack(best.point)[0]
        if crabs.min() < 50 or (best.separation["ortega"] < 4.5).any():  # here Wald's intervals run short
            problem.interval, problem.df = "profile", problem.n - len(problem.parameters)
        super().__init__(problem, problem.theta(best.point), notes)
        self.warnings += self._short_intervals() + about_choice
        self.selection = pd.DataFrame([each.row for each in selection.tried]).set_index("modes")

    def _short_intervals(self) -> list[str]:
        """A warning if modes overlap, or if a sample this small may only by chance show them apart."""

        def indices(thetas: Floats) -> Floats:
            mean, sd, _ = self._problem.parts(thetas)
            return 2 * np.diff(mean) / (sd[:, :-1] + sd[:, 1:])

        apart = self.separation["ortega"]
        near = apart.index[(apart < 3) | (apart - 2 * np.sqrt(self._estimate.variance(indices)) < 2.7)]
        sentence = (
            f"Modes {listing(near)} may overlap, so their means, SDs and shares are less certain than the "
            "standard errors suggest. For 95% intervals use .confint(), and even those may be a little too "
            "narrow."
        )
        return [sentence] if len(near) else []

    @property
    def modes(self) -> pd.DataFrame:
        """The `mean`, `sd` and `share` of each mode."""
        columns = dict(zip(["mean", "sd", "share"], self._problem.parts(self._theta), strict=True))
        return pd.DataFrame(columns, pd.RangeIndex(1, self._problem.mixture.k + 1, name="mode"))

    @property
    def separation(self) -> pd.DataFrame:
        """How far apart neighbouring modes are. Above 2, they are separate by that column's rule.

        `puckett` is the gap between the means over the smaller SD (Puckett 2006), and `ortega` is the gap
        over the average SD (Ortega-Lizárraga et al. 2016), which is the stricter.
        """
        return separation_table(*self._problem.parts(self._theta)[:2])

    def chi_square(self, *, pool: float = 5) -> ChiSquare:
        """The test of fit, with bins pooled to expect `pool` crabs. A small `p` says the modes do not fit."""
        return chi_square(self._problem.observed, self.predict(), fitted=self._estimate.k, pool=pool)

    def _plot(self, ax: "Axes | None", band: str | None, level: float) -> "Figure":
        return self._problem.draw(self._theta, ax, title=self._problem.title)

    def plot_residuals(self, ax: "Axes | None" = None) -> "Figure":
        """The residual of each bin. A run of one sign means a missing mode, or a skewed one."""
        from ...plots.fits import residual_plot
        from ...plots.modes import closed_edges, size_label

        edges, unit = closed_edges(self._problem.histogram.edges), self._problem.histogram.unit
        return residual_plot(
            (edges[:-1] + edges[1:]) / 2, self.residuals, size_label(edges, unit), "Standardised residual", ax
        )

    def _summary(self) -> tuple[str, list[list[str]], str, list[str]]:
        modes = self.modes
        variance = self._estimate.variance(lambda thetas: np.hstack(self._problem.parts(thetas)))
        errors = np.sqrt(variance).reshape(3, -1).T * (np.nan if self.stderr.isna().any() else 1)
        rows = [["mode", "mean", "sd", "share"]] + [
            [str(mode), *(f"{number(x)} ± {number(e, 2)}" for x, e in zip(values, error, strict=True))]
            for mode, values, error in zip(modes.index, modes.to_numpy(), errors, strict=True)
        ]
        chosen = f"; chosen from 1 to {len(self.selection)} modes" if len(self.selection) > 1 else ""
        figures = f"n = {self.n:,}; log-likelihood = {self.loglik:.2f}; AICc = {self.aicc:.2f}"
        return self._problem.title, rows, f"± standard error; {figures}{chosen}.", self.warnings
