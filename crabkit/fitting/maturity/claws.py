"""Maturity from claws alone: a mixture of two lines, in which the adults' share is the ogive.

    juveniles   ln claw = juvenile_intercept + juvenile_slope · ln width, with the SD juvenile_sd
    adults      ln claw = adult_intercept + adult_slope · ln width, with the SD adult_sd

No crab is labelled first, so the errors of l50 and l95 include the doubt about which crabs are adult.
"""

import copy
from typing import Self

import numpy as np
from scipy.special import expit, stdtrit

from ...core.errors import InputError
from ...core.typing import Bools, Floats
from ..common import search
from ..common.free import FreeParameter
from ..logistic import Shares
from .ogive import AT_95, ogive_parameters

FEWEST = 5  # crabs on each line
LEAST_SD = 0.005  # of ln claw: finer than calipers, and it keeps a line from collapsing onto a few crabs
USUAL_SLOPE = 1.25  # a male's claw grows a little faster than his carapace; never used in an estimate


class Claws(Shares):
    """`theta` is l50 and l95, then the intercept, slope and SD of the juveniles, then those of the adults."""

    title = "Maturity from claws: a mixture of two lines of ln claw on ln width"

    def __init__(self, widths: Floats, claws: Floats, total: Floats, unit: str) -> None:
        self.x, self.widths, self.observed = {"width": widths}, widths, np.log(claws)
        self.total, self.n, self.unit = total, round(total.sum()), unit
        self.x_label, self.y_label = f"Carapace width ({unit})", "Share adult"
        self.parameters = ogive_parameters(widths, unit)
        for stage in ("juvenile", "adult"):
            self.parameters |= {
                f"{stage}_intercept": FreeParameter(meaning=f"of the {stage}s' ln claw on ln width"),
                f"{stage}_slope": FreeParameter(meaning="of that line"),
                f"{stage}_sd": FreeParameter(LEAST_SD, scale=0.05, meaning="of ln claw about it"),
            }

    def logits(self, theta: Floats, **x: Floats) -> Floats:
        return AT_95 * (x["width"] - theta[0]) / (theta[1] - theta[0])

    def misses(self, theta: Floats) -> tuple[Floats, Floats]:
        """Each crab's distance from the juveniles' line and from the adults', in their SDs."""
        logs = np.log(self.widths)
        juvenile, adult = ((self.observed - a - b * logs) / sd for a, b, sd in (theta[2:5], theta[5:]))
        return juvenile, adult

    def _log_densities(self, theta: Floats) -> tuple[Floats, Floats]:
        """Of each crab being a juvenile with its claw, and an adult. Each parameter may be a column."""
        (juvenile, adult), logits = self.misses(theta), self.logits(theta, width=self.widths)
        both = -np.logaddexp(0, logits) - np.log(2 * np.pi) / 2
        return both - juvenile**2 / 2 - np.log(theta[4]), both + logits - adult**2 / 2 - np.log(theta[7])

    def loglik(self, theta: Floats) -> float:
        """Of the logarithms of the claws."""
        return (
            float(np.logaddexp(*self._log_densities(theta)) @ self.total) if theta[1] > theta[0] else -np.inf
        )

    def chance_adult(self, theta: Floats) -> Floats:
        """For each crab, given its width and its claw."""
        juvenile, adult = self._log_densities(theta)
        return expit(adult - juvenile)

    def residuals(self, theta: Floats) -> Floats:
        """From the likelier line."""
        juvenile, adult = self.misses(theta)
        return np.where(self.chance_adult(theta) > 0.5, adult, juvenile)

    def gap(self, theta: Floats, widths: Floats) -> Floats:
        """How far the adults' line is above the juveniles' at these widths, in their typical SD."""
        rise = theta[5] - theta[2] + (theta[6] - theta[3]) * np.log(widths)
        return rise / np.sqrt((theta[4] ** 2 + theta[7] ** 2) / 2)

    def gap_at_l50(self, theta: Floats) -> float:
        """The `gap` where it matters most, or at the nearest width measured."""
        return float(self.gap(theta, theta[0].clip(self.widths.min(), self.widths.max())))

    def critical(self, theta: Floats, level: float) -> float:
        """Student's t for the profiles of l50 and l95, which the normal would make too short.

        Only the crabs on the wrong side of l50 show how steep the ogive is, so they count as its
        degrees of freedom.
        """
        wrong_side = expit(-np.abs(self.logits(theta, width=self.widths))) @ self.total
        return float(stdtrit(max(wrong_side, 3), (1 + level) / 2))

    def fit(self) -> Floats:
        """The best parameters from several starts, or an InputError if the claws show no ogive."""
        if self.n < 4 * FEWEST or len(np.unique(self.widths)) < 4 or not np.ptp(self.observed):
            raise InputError(
                f"There are {self.n} crabs, but two lines and an ogive need at least {4 * FEWEST}, with a "
                "range of widths and claws. Measure more, both well below and well above maturity."
            )
        peaks = sorted((self.maximize(start) for start in self._starts()), key=self.loglik, reverse=True)
        peaks = [each for each in peaks if FEWEST <= self.chance_adult(each) @ self.total <= self.n - FEWEST]
        if not peaks or not self._shows_two_lines(peaks[0]):
            raise InputError(
                "The claws lie along one line, so they do not tell adults from juveniles. Use one sex "
                "(usually males), with crabs both well below and well above maturity."
            )
        self._check_ogive(peaks[0])
        return peaks[0]

    def _line(self, rows: Bools) -> list[float]:
        """The intercept, slope and SD of some crabs, by least squares."""
        design, root = np.vander(np.log(self.widths), 2, increasing=True), np.sqrt(self.total * rows)
        line = np.linalg.lstsq(design * root[:, None], self.observed * root)[0]
        variance = np.average((self.observed - design @ line) ** 2, weights=root**2)
        return [*line, max(np.sqrt(variance), LEAST_SD)]

    def _starts(self) -> list[Floats]:
        """Call the crabs with the largest claws for their width adult, or simply the widest."""
        logs, starts = np.log(self.widths), []
        relative = self.observed - USUAL_SLOPE * logs
        beside_line = self.observed - self._line(np.ones(len(logs), bool))[1] * logs
        for score, share in [
            (relative, 0.2),
            (relative, 0.5),
            (relative, 0.8),
            (beside_line, 0.5),
            (logs, 0.5),
        ]:
            adult, l50 = score > np.quantile(score, share), np.quantile(self.widths, share)
            if adult.any():
                starts.append(
                    np.array([l50, l50 + 2 * self.widths.std(), *self._line(~adult), *self._line(adult)])
                )
        return starts

    def maximize(self, start: Floats, held: int | None = None) -> Floats:
        """The search moves coordinates that hardly depend on each other, and keep l95 above l50.

        They are l50 (or a held l95), ln(l95 − l50), and each line's height at the mean ln width, its slope
        and its SD.
        """
        if held is not None and held > 1:
            return super().maximize(start, held)
        centre, span, pivot = np.log(self.widths).mean(), np.ptp(self.widths), held or 0

        def thetas(points: Floats) -> Floats:
            found, rise = points.copy(), span * np.exp(points[:, 1])
            found[:, 0] = points[:, 0] - pivot * rise
            found[:, 1] = found[:, 0] + rise
            found[:, [2, 5]] = start[[2, 5]] + centre * start[[3, 6]] + points[:, [2, 5]] / 20
            found[:, [2, 5]] -= centre * points[:, [3, 6]]
            return found

        first = start.copy()
        first[[0, 1, 2, 5]] = start[pivot], np.log(abs(start[1] - start[0]) / span + 1e-3), 0, 0
        free = list(self.parameters.values())
        free[1] = FreeParameter(-9, 9)
        best = search.maximize(
            lambda points: np.logaddexp(*self._log_densities(thetas(points).T[:, :, None])) @ self.total,
            first,
            free,
            held=None if held is None else 0,
            n=self.n,
            batched=True,
        )
        return thetas(best[None])[0]

    def _shows_two_lines(self, theta: Floats) -> bool:
        """Whether they beat one line by BIC, and are more than one line with a long tail."""
        sd = self._line(np.ones(len(self.widths), bool))[2]
        single = -self.n * (np.log(2 * np.pi * sd**2) + 1) / 2
        apart = np.average(np.abs(self.gap(theta, self.widths)), weights=self.total) > 1
        return bool(apart and 2 * (self.loglik(theta) - single) > 5 * np.log(max(self.n, 100)))

    def _check_ogive(self, theta: Floats) -> None:
        adult = self.chance_adult(theta) > 0.5
        moments = np.cov(self.widths, adult, aweights=self.total)
        rises = moments[0, 1] * np.sqrt(self.n) > 2 * np.sqrt(moments[0, 0] * moments[1, 1])
        if not rises or self.gap_at_l50(theta) < -1:
            raise InputError(
                "The claws lie along two lines, but the share of large claws does not rise with width, so "
                "these are not juveniles and adults. Plot claw against width. Leave out claws that are "
                "regrowing, and if the table mixes sexes or species, fit one of them."
            )
        if (widest := self.widths[~adult].max()) <= (narrowest := self.widths[adult].min()):
            raise InputError(
                f"The claws change from one line to another between {widest:g} and {narrowest:g} "
                f"{self.unit}. l50 is about there, but the two kinds do not overlap in width, so nothing "
                "shows how steep the ogive is. Add crabs of about that width; or, if the lines meet in a "
                "bend, use ck.fit_joinpoint."
            )

    def resample(self, theta: Floats, rng: np.random.Generator) -> Self:
        """Crabs are drawn with replacement."""
        sample = copy.copy(self)
        sample.total = rng.multinomial(self.n, self.total / self.total.sum()).astype(float)
        return sample
