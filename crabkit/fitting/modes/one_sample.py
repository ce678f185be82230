"""Size modes: a histogram of widths as a sum of normal curves, one for each cohort or instar.

chance of bin j = Σ_i share_i · [Φ((upper_j − mean_i) / sd_i) − Φ((lower_j − mean_i) / sd_i)]
log-likelihood  = Σ_j count_j · ln(chance of bin j)
"""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...core.checks import check_count
from ...core.chi_square import ChiSquare, chi_square
from ...core.errors import InputError, listing, unknown
from ...core.typing import Floats
from ..common.report import number
from ..common.result import Fit
from .histograms import Histogram, TooFewCrabs, as_histogram
from .mixture import Mixture
from .problem import SPREADS, ModeProblem
from .search import SPIKE_PENALTY, best_point, collapsed

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_MODES = 12  # that are tried when the number is not given
RULES = ("puckett", "ortega")
CRITERIA = ("aicc", "bic")


def fit_modes(
    data: Any,
    n_modes: int | None = None,
    sd: str = "free",
    *,
    size: Hashable | None = None,
    bins: Any = None,
    separation: str | None = None,
    criterion: str = "aicc",
    n: float | None = None,
) -> "ModeFit":
    """Split a sample of widths into normal modes, by the likelihood of its bins (Macdonald & Pitcher 1979).

    Parameters
    ----------
    data
        Widths in mm; a table with a row for each crab; or a size-frequency table such as `lower`, `upper`,
        `count`. Sizes that such a table does not list are taken to have no crabs.
    n_modes
        How many modes. None takes the number with the lowest `criterion`.
    sd
        "free" gives each mode its own SD, "equal" gives all the same, and "cv" makes it proportional to the
        mean, as it nearly is for instars.
    size
        The column of widths, if each row of `data` is a crab. By default it is "width".
    bins
        For raw widths, a bin's width in mm or the edges. By default bins are so fine as to lose nothing.
    separation
        Choose only among fits whose modes are all separate by this rule: "puckett" (means more than twice
        the smaller SD apart) or "ortega" (more than the sum of the two SDs).
    criterion
        "aicc", as in Ortega-Lizárraga et al. (2016), or "bic", which less often adds a mode that is chance.
    n
        The number of crabs measured, if the table holds densities or percentages.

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
    if sd not in tuple(SPREADS):
        raise unknown("sd", sd, SPREADS)
    if separation not in (None, *RULES):
        raise unknown("separation rule", separation, RULES)
    if criterion not in CRITERIA:
        raise unknown("criterion", criterion, CRITERIA)
    histogram = as_histogram(data, size, bins, n)
    edges, counts = histogram.compact()
    if sd == "cv" and edges[1:][counts > 0][0] <= 0:
        raise InputError("Some sizes are not above 0, so SD cannot be a share of the mean. Use another sd=.")
    if n_modes is None:
        return _choose(histogram, sd, separation, criterion)
    mixture = Mixture(edges, counts, check_count("n_modes", n_modes), sd)
    _check_room(mixture)
    point = best_point(mixture)
    return ModeFit(histogram, mixture, point, separation, [_row(histogram, mixture, point, separation)])


def _has_room(mixture: Mixture) -> bool:
    crabs, filled = mixture.counts.sum(), np.count_nonzero(mixture.counts)
    return bool(crabs > mixture.n_parameters + 1.5 and filled > mixture.n_parameters)


def _check_room(mixture: Mixture) -> None:
    if not _has_room(mixture):
        needed = mixture.n_parameters
        fewer = "Ask for fewer modes, share their spread with sd='cv', " if mixture.k > 1 else ""
        raise TooFewCrabs(
            f"The sample has {mixture.counts.sum():g} crab(s) in {np.count_nonzero(mixture.counts)} bin(s), "
            f"which cannot bear {mixture.k} mode(s): {needed} parameters need at least {needed + 2} crabs "
            f"in {needed + 1} bins. {fewer}{'use' if fewer else 'Use'} narrower bins, or measure more "
            "crabs. If the counts are shares, give the number measured as n=."
        )


def _row(histogram: Histogram, mixture: Mixture, point: Floats, rule: str | None) -> dict[str, Any]:
    """A line of the table from which the number of modes is chosen."""
    problem, k = ModeProblem(histogram, mixture), mixture.n_parameters
    loglik = problem.loglik(problem.theta(point))
    apart = separation_table(*mixture.unpack(point)[1:]) > 2
    return {
        "modes": mixture.k,
        "loglik": loglik,
        "aicc": 2 * k * problem.n / (problem.n - k - 1) - 2 * loglik,
        "bic": k * np.log(problem.n) - 2 * loglik,
        "collapsed": int(collapsed(mixture, point).sum()),
        "separate": bool(apart[rule or "puckett"].all()),
    }


def _choose(histogram: Histogram, sd: str, rule: str | None, criterion: str) -> "ModeFit":
    """Add modes until two in a row have not lowered the criterion."""
    mixtures = [Mixture(*histogram.compact(), k, sd) for k in range(1, MOST_MODES + 1)]
    _check_room(mixtures[0])
    points, rows, scores = [], [], []
    for mixture in filter(_has_room, mixtures):
        points.append(best_point(mixture))
        rows.append(_row(histogram, mixture, points[-1], rule))
        scores.append(rows[-1][criterion] + 2 * SPIKE_PENALTY * rows[-1]["collapsed"])
        if len(scores) - 1 - np.argmin(scores) == 2:
            break
    best = int(np.argmin(np.where([rule is None or row["separate"] for row in rows], scores, np.inf)))
    fit = ModeFit(histogram, mixtures[best], points[best], rule, rows)
    if rivals := [k + 1 for k in range(best) if scores[k] < scores[best] + 2]:
        fit.warnings.append(
            f"{rivals[0]} mode(s) fit about as well as {best + 1}, so the rest may be chance."
        )
    if best == len(rows) - 1:
        limit = "are tried unasked" if len(rows) == MOST_MODES else "this sample can bear"
        fit.warnings.append(
            f"The search ended at {len(rows)} mode(s), the most that {limit}. There may be more."
        )
    return fit


def separation_table(mean: Floats, sd: Floats) -> pd.DataFrame:
    """The distance between neighbouring means, in units of their smaller SD and of their average SD."""
    gap, pairs = np.diff(mean), [f"{i} and {i + 1}" for i in range(1, len(mean))]
    rules = {"puckett": gap / np.minimum(sd[:-1], sd[1:]), "ortega": 2 * gap / (sd[:-1] + sd[1:])}
    return pd.DataFrame(rules, pd.Index(pairs, name="modes"))


class ModeFit(Fit):
    """A `Fit` of size modes, numbered from the smallest.

    Attributes
    ----------
    selection : DataFrame
        Each number of modes tried: its `loglik`, `aicc` and `bic`, how many modes `collapsed` on to a few
        crabs (which counts against it), and whether all are `separate`.
    """

    _problem: ModeProblem

    def __init__(
        self,
        histogram: Histogram,
        mixture: Mixture,
        point: Floats,
        rule: str | None,
        rows: list[dict[str, Any]],
    ) -> None:
        problem, notes = ModeProblem(histogram, mixture), list(histogram.notes)
        crabs, mean, sd = mixture.unpack(point)
        for i in np.flatnonzero(collapsed(mixture, point)):
            notes.append(
                f"Mode {i + 1} has collapsed: {crabs[i]:.0f} crab(s) at {mean[i]:.4g}, with an SD of "
                f"{sd[i]:.2g}, are too few or too alike to count as a group. Check those widths, or fit "
                "fewer modes, or use sd='cv' or narrower bins."
            )
        apart = separation_table(mean, sd)[rule or "puckett"]
        if len(close := apart.index[apart <= 2]):
            notes.append(
                f"Modes {listing(close)} overlap too much to count as separate by "
                f"{apart.name.capitalize()}'s rule. They may be one skewed group, and their shares are "
                "uncertain."
            )
        super().__init__(problem, problem.theta(point), notes)
        self.selection = pd.DataFrame(rows).set_index("modes")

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

        edges = closed_edges(self._problem.histogram.edges)
        return residual_plot(
            (edges[:-1] + edges[1:]) / 2, self.residuals, size_label(edges), "Standardised residual", ax
        )

    def _summary(self) -> tuple[str, list[list[str]], str, list[str]]:
        title, _, _, warnings = super()._summary()
        modes = self.modes
        variance = self._estimate.variance(lambda thetas: np.hstack(self._problem.parts(thetas)))
        errors = np.sqrt(variance).reshape(3, -1).T * (np.nan if self.stderr.isna().any() else 1)
        rows = [["mode", "mean", "sd", "share"]] + [
            [str(mode), *(f"{number(x)} ± {number(e, 2)}" for x, e in zip(values, error, strict=True))]
            for mode, values, error in zip(modes.index, modes.to_numpy(), errors, strict=True)
        ]
        chosen = f"; chosen from 1 to {len(self.selection)} modes" if len(self.selection) > 1 else ""
        figures = f"n = {self.n:,}; log-likelihood = {self.loglik:.2f}; AICc = {self.aicc:.2f}"
        return title, rows, f"± standard error; {figures}{chosen}.", warnings
