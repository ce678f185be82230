"""A mixture of modes in the terms that a `Fit` reports: means, SDs and shares."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import xlogy

from ...core.errors import listing
from ...core.progress import progress
from ...core.typing import Bools, Floats
from ..common.free import FreeParameter
from ..common.problem import Problem
from .histograms import Histogram
from .mixture import TINY, Mixture, between

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SPREADS = {"free": "each with its own SD", "equal": "with one SD", "cv": "with SD in proportion to the mean"}


class ModeProblem(Problem):
    """The parameters are the means, then the SDs (or one SD or CV), then every share but the last."""

    def __init__(self, histogram: Histogram, mixture: Mixture) -> None:
        self.histogram, self.mixture, self.observed = histogram, mixture, histogram.counts
        self.total = histogram.counts.sum()
        self.n, k, width = round(self.total), mixture.k, mixture.bin_width
        self.x = {"lower": histogram.edges[:-1], "upper": histogram.edges[1:]}
        self.title = "One normal mode" if k == 1 else f"{k} normal modes, {SPREADS[mixture.sd]}"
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
        mean, spread, shares = np.split(theta, [k, theta.shape[-1] - k + 1], axis=-1)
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
        mean, sd, share = self.parts(theta)
        if min(sd.min(), share.min()) <= 0:
            return -np.inf
        chances = share @ between((self.mixture.edges - mean[:, None]) / sd[:, None])
        return float(xlogy(self.mixture.counts, chances + TINY).sum())

    def predict(self, theta: Any, lower: Floats, upper: Floats) -> Floats:
        """The number of crabs expected between two widths."""
        mean, sd, share = self.parts(theta)
        z = (np.stack([lower, upper], axis=-1) - mean[:, None, None]) / sd[:, None, None]
        return self.total * share @ between(z)[..., 0]

    def residuals(self, theta: Floats) -> Floats:
        """Freeman and Tukey's, which have a spread of about one even where few crabs are expected."""
        return (
            np.sqrt(self.observed)
            + np.sqrt(self.observed + 1)
            - np.sqrt(4 * self.predict(theta, **self.x) + 1)
        )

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
            rows.append(self.theta(mixture.climb(starts, steps=200, tolerance=1e-6, counts=counts)[0]))
        return np.vstack(rows)

    def draw(self, theta: Floats, ax: Any, **style: Any) -> "Figure":
        """The histogram and its modes."""
        from ...plots.modes import mode_plot

        edges, counts, _, fine = self.histogram
        bars = int(np.clip(2 * np.sqrt(self.total), 12, 80)) if fine else None
        return mode_plot(edges, counts, *self.parts(theta), bars=bars, ax=ax, **style)
