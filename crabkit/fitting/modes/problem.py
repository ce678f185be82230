"""A mixture of modes in the terms that a `Fit` reports: means, SDs and shares."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import xlogy

from ...core.errors import listing
from ...core.progress import progress
from ...core.typing import Bools, Floats
from ..common import search
from ..common.free import FreeParameter
from ..common.problem import Problem
from .histograms import Histogram
from .mixture import TINY, Mixture, between, standard_scores

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SPREADS = {"free": "each with its own SD", "equal": "with one SD", "cv": "with SD in proportion to the mean"}


def freeman_tukey(observed: Floats, expected: Floats) -> Floats:
    """Residuals of counts that have a spread of about one, even where few crabs are expected."""
    return np.sqrt(observed) + np.sqrt(observed + 1) - np.sqrt(4 * expected + 1)


class ModeProblem(Problem):
    """The parameters are the means, then the SDs (or one SD or CV), then every share but the last."""

    def __init__(self, histogram: Histogram, mixture: Mixture) -> None:
        self.histogram, self.mixture, self.observed = histogram, mixture, histogram.counts
        self.total = histogram.counts.sum()
        self.n, k, width = round(self.total), mixture.k, mixture.bin_width
        self.x = {"lower": histogram.edges[:-1], "upper": histogram.edges[1:]}
        self.title = (
            f"{k} {mixture.shape} modes, {SPREADS[mixture.sd]}" if k > 1 else f"One {mixture.shape} mode"
        )
        spreads = [f"sd_{i + 1}" for i in range(k)] if mixture.sd == "free" else ["sd"]
        self.parameters = {
            **{f"mean_{i + 1}": FreeParameter(scale=width) for i in range(k)},
            **dict.fromkeys(
                ["cv"] if mixture.sd == "cv" else spreads, FreeParameter(0, open=True, scale=width)
            ),
            **{f"share_{i + 1}": FreeParameter(0, 1, open=True, scale=0.1) for i in range(k - 1)},
        }

    def parts(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        """The mean, SD and share of each mode, for one row of parameters or several."""
        k = self.mixture.k
        last = theta.shape[-1] - k + 1
        mean, spread, shares = theta[..., :k], theta[..., k:last], theta[..., last:]
        sd = spread * (mean if self.mixture.sd == "cv" else np.ones(k))
        return mean, sd, np.concatenate([shares, 1 - shares.sum(axis=-1, keepdims=True)], axis=-1)

    def theta(self, points: Floats) -> Floats:
        """The parameters at the mixture's own points, with the modes in order of size."""
        unpacked = self.mixture.unpack(points)
        crabs, mean, sd = (np.take_along_axis(each, np.argsort(unpacked[1]), -1) for each in unpacked)
        spread = sd if self.mixture.sd == "free" else np.exp(points[..., -1:])
        return np.concatenate([mean, spread, crabs[..., :-1] / crabs.sum(axis=-1, keepdims=True)], axis=-1)

    def loglik(self, theta: Floats) -> float:
        """Σ count · ln(chance of its bin), without the multinomial's constant."""
        return float(self.logliks(theta[None])[0])

    @np.errstate(all="ignore")
    def logliks(self, thetas: Floats) -> Floats:
        """The same for each of several rows."""
        mean, sd, share = (each[..., None] for each in self.parts(thetas))
        chances = (share * between(standard_scores(self.mixture.edges, mean, sd, self.mixture.shape))).sum(
            axis=1
        )
        logliks = xlogy(self.mixture.counts, chances + TINY).sum(axis=1)
        return np.where((np.minimum(sd, share) > 0).all(axis=(1, 2)) & ~np.isnan(logliks), logliks, -np.inf)

    def maximize(self, start: Floats, held: int | None = None) -> Floats:
        free = self.parameters.values()
        return search.maximize(self.logliks, start, free, held=held, n=self.n, batched=True, tolerance=1e-8)

    def predict(self, theta: Floats, lower: Floats, upper: Floats) -> Floats:
        """The number of crabs expected between two widths."""
        mean, sd, share = self.parts(theta)
        ends = np.stack([lower, upper], axis=-1)
        z = standard_scores(ends, mean[:, None, None], sd[:, None, None], self.mixture.shape)
        return self.total * share @ between(z)[..., 0]

    def residuals(self, theta: Floats) -> Floats:
        return freeman_tukey(self.observed, self.predict(theta, **self.x))

    def diagnose(self, theta: Floats, stderr: Floats, loose: Bools) -> tuple[Bools, list[str]]:
        names = listing(name for name, flat in zip(self.parameters, loose, strict=True) if flat)
        sentence = (
            f"Quite different values of {names} fit as well, so they have no standard error. Fit fewer modes."
        )
        return np.zeros_like(loose), [sentence] if names else []

    def replicates(self, theta: Floats, count: int, rng: np.random.Generator) -> Floats:
        mixture, (mean, sd, share) = self.mixture, self.parts(theta)
        start, rows = mixture.pack(self.total * share, mean, sd), []
        for done in progress(range(0, count, 100), "Bootstrap"):
            counts = rng.multinomial(self.n, mixture.counts / self.total, min(100, count - done)).astype(
                float
            )
            starts = np.tile(start, (len(counts), 1))
            rows.append(
                self.theta(mixture.fisher_scoring(starts, steps=200, tolerance=1e-6, counts=counts)[0])
            )
        return np.vstack(rows)

    def draw(self, theta: Floats, ax: "Axes | None", title: str, colors: Sequence[str] = ()) -> "Figure":
        """The histogram and its modes."""
        from ...plots.modes import mode_plot

        edges, counts, _, fine, unit = self.histogram
        bars = int(np.clip(2 * np.sqrt(self.total), 12, 80)) if fine else None
        mean, sd, share = (each[:, None] for each in self.parts(theta))

        def shares(cuts: Floats) -> Floats:
            return share * between(standard_scores(cuts, mean, sd, self.mixture.shape))

        return mode_plot(edges, counts, shares, bars=bars, ax=ax, title=title, colors=colors, unit=unit)
