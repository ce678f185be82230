"""How many modes a sample has, and whether they are normal or lognormal."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ...core.errors import counted
from ...core.typing import Floats
from .histograms import Histogram, TooFewCrabs
from .mixture import Mixture
from .problem import ModeProblem
from .search import SPIKE_PENALTY, best_point, collapsed

MOST_MODES = 12  # that are tried when the number is not given
CRITERIA = {"aicc": "AICc", "bic": "BIC"}


def separation_table(mean: Floats, sd: Floats) -> pd.DataFrame:
    """The distance between neighbouring means, in units of their smaller SD and of their average SD."""
    gap, pairs = np.diff(mean), [f"{i} and {i + 1}" for i in range(1, len(mean))]
    rules = {"puckett": gap / np.minimum(sd[:-1], sd[1:]), "ortega": 2 * gap / (sd[:-1] + sd[1:])}
    return pd.DataFrame(rules, pd.Index(pairs, name="modes"))


class Candidate:
    """The best fit of one number of modes."""

    def __init__(self, histogram: Histogram, mixture: Mixture, rule: str | None) -> None:
        self.point, self.problem = best_point(mixture), ModeProblem(histogram, mixture)
        self.separation = separation_table(*mixture.unpack(self.point)[1:])
        loglik, k, n = (
            self.problem.loglik(self.problem.theta(self.point)),
            mixture.n_parameters,
            self.problem.n,
        )
        self.row = {
            "modes": mixture.k,
            "loglik": loglik,
            "aicc": 2 * k * n / (n - k - 1) - 2 * loglik,
            "bic": k * np.log(n) - 2 * loglik,
            "collapsed": int(collapsed(mixture, self.point).sum()),
            "separate": bool((self.separation[rule or "puckett"] > 2).all()),
        }

    def score(self, criterion: str) -> float:
        """The criterion, with a penalty for each collapsed mode."""
        return self.row[criterion] + 2 * SPIKE_PENALTY * self.row["collapsed"]


@dataclass(frozen=True)
class Selection:
    """The numbers of modes `tried`. The best has the lowest score, among those that pass the `rule`."""

    tried: list[Candidate]
    rule: str | None
    criterion: str
    normal: Candidate | None = None  # the best normal modes, if lognormal ones were chosen over them

    @cached_property
    def best(self) -> Candidate:
        allowed = [each for each in self.tried if self.rule is None or each.row["separate"]]
        return min(allowed or self.tried, key=lambda each: each.score(self.criterion))

    def warnings(self) -> list[str]:
        """What makes the choice of the number of modes doubtful."""
        best, criterion, notes = self.best, self.criterion, []
        k, lowest = best.row["modes"], min(self.tried, key=lambda each: each.row[criterion])
        if lowest is not best:
            why = (
                f"{lowest.row['collapsed']} of them collapsed on to a few crabs"
                if lowest.row["collapsed"]
                else f"they are not all separate by {str(self.rule).capitalize()}'s rule"
            )
            also = lowest.row["collapsed"] and best.problem.mixture.sd == "free"
            notes.append(
                f"The lowest {CRITERIA[criterion]} is that of {lowest.row['modes']} modes, "
                f"{best.row[criterion] - lowest.row[criterion]:.3g} below that of {k}, but it was passed "
                f"over because {why}. See them with n_modes={lowest.row['modes']}."
                + (" If a small, narrow group is real, sd='cv' allows for it." if also else "")
            )
        if rivals := [
            each for each in self.tried[: k - 1] if each.score(criterion) < best.score(criterion) + 2
        ]:
            notes.append(
                f"The fit is about as good with {counted(rivals[0].row['modes'], 'mode')} as with {k}, so "
                "the rest may be chance."
            )
        if self.normal and self.normal.score(criterion) < best.score(criterion) + 2:
            notes.append(
                f"{self.normal.row['modes']} overlapping normal modes fit about as well as {k} lognormal. "
                "See them with shape='normal'."
            )
        if best is self.tried[-1]:
            limit = "are tried unasked" if k == MOST_MODES else "this sample can bear"
            notes.append(
                f"The search ended at {counted(k, 'mode')}, the most that {limit}. There may be more."
            )
        return notes


def choose_modes(
    histogram: Histogram, sd: str, shape: str | None, rule: str | None, criterion: str
) -> Selection:
    """Add modes until two in a row have not lowered the criterion.

    With no `shape`, they are normal, unless those overlap and fewer lognormal ones fit better.
    """
    mixtures = [Mixture(*histogram.compact(), k, sd, shape or "normal") for k in range(1, MOST_MODES + 1)]
    check_room(mixtures[0])
    tried = []
    for mixture in filter(_has_room, mixtures):
        tried.append(Candidate(histogram, mixture, rule))
        if len(tried) - 1 - np.argmin([each.score(criterion) for each in tried]) == 2:
            break
    chosen = Selection(tried, rule, criterion)
    normal = min(tried, key=lambda each: each.score(criterion))
    if shape or not is_positive(histogram) or not (normal.separation["ortega"] < 3).any():
        return chosen
    skewed = choose_modes(histogram, sd, "lognormal", rule, criterion)
    lognormal = skewed.best
    if lognormal.row["modes"] >= normal.row["modes"] or lognormal.score(criterion) >= normal.score(criterion):
        return chosen
    return replace(skewed, normal=normal)


def is_positive(histogram: Histogram) -> bool:
    """Whether every crab can have a size above 0."""
    return bool(histogram.edges[1:][histogram.counts > 0][0] > 0)


def _has_room(mixture: Mixture) -> bool:
    crabs, filled = mixture.counts.sum(), np.count_nonzero(mixture.counts)
    return bool(crabs > mixture.n_parameters + 1.5 and filled > mixture.n_parameters)


def check_room(mixture: Mixture) -> None:
    """Refuse a sample with too few crabs or bins for so many modes."""
    if not _has_room(mixture):
        needed = mixture.n_parameters
        fewer = "Ask for fewer modes, share their spread with sd='cv', " if mixture.k > 1 else ""
        raise TooFewCrabs(
            f"The sample has {counted(mixture.counts.sum(), 'crab')} in "
            f"{counted(np.count_nonzero(mixture.counts), 'bin')}, which cannot bear "
            f"{counted(mixture.k, 'mode')}: {needed} parameters need at least {needed + 2} crabs in "
            f"{needed + 1} bins. {fewer}{'use' if fewer else 'Use'} narrower bins, or measure more crabs. If "
            "the counts are shares, multiply them by the number measured (n= in ck.fit_modes)."
        )
