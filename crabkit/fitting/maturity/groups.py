"""An ogive for each group, as one problem. The groups share no parameter, so their likelihoods add."""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from ...core.typing import Floats
from ..common.derivatives import Covariance
from ..logistic import Shares


class ByGroup(Shares):
    """`codes` gives each row's position among the `parts`. `theta` runs l50[F], l50[M], l95[F], and so on."""

    def __init__(self, parts: Mapping[Hashable, Shares], codes: Floats) -> None:
        self.groups, self.parts, self.codes = list(parts), list(parts.values()), codes
        first = self.parts[0]
        self.title, self.interval = first.title, first.interval
        self.x_label, self.y_label = first.x_label, first.y_label
        self.parameters = {
            f"{name}[{group}]": part.parameters[name]
            for name in first.parameters
            for group, part in parts.items()
        }
        self.n = sum(part.n for part in self.parts)
        self.x = {"width": self.in_row_order([part.x["width"] for part in self.parts]), "group": codes}
        self.observed = self.in_row_order([part.observed for part in self.parts])
        self.total = self.in_row_order([part.total for part in self.parts])

    def in_row_order(self, values: Sequence[Floats]) -> Floats:
        """The values of each group's rows, put together in the order of the table."""
        merged = np.empty(len(self.codes))
        merged[np.argsort(self.codes, kind="stable")] = np.concatenate(values)
        return merged

    def split(self, theta: Floats) -> list[tuple[Shares, Floats]]:
        """Each group's problem, with its own parameters."""
        return list(zip(self.parts, np.reshape(theta, (-1, len(self.parts))).T, strict=True))

    def logits(self, theta: Floats, **x: Floats) -> Floats:
        each = np.array([part.logits(own, width=x["width"]) for part, own in self.split(theta)])
        return each[x["group"].astype(int), np.arange(len(x["width"]))]

    def loglik(self, theta: Floats) -> float:
        return sum(part.loglik(own) for part, own in self.split(theta))

    def residuals(self, theta: Floats) -> Floats:
        return self.in_row_order([part.residuals(own) for part, own in self.split(theta)])

    def maximize(self, start: Floats, held: int | None = None) -> Floats:
        if held is None:
            return np.ravel([part.maximize(own) for part, own in self.split(start)], order="F")
        position, group = divmod(held, len(self.parts))
        theta, (part, own) = start.copy(), self.split(start)[group]
        theta[group :: len(self.parts)] = part.maximize(own, position)
        return theta

    def covariance(self, theta: Floats) -> Covariance:
        matrix, loose = np.zeros((len(theta), len(theta))), np.zeros(len(theta), bool)
        for group, (part, own) in enumerate(self.split(theta)):
            at = slice(group, None, len(self.parts))
            matrix[at, at], loose[at] = part.covariance(own)
        return Covariance(matrix, loose)

    def resample(self, theta: Floats, rng: np.random.Generator) -> "ByGroup":
        samples = [part.resample(own, rng) for part, own in self.split(theta)]
        return ByGroup(dict(zip(self.groups, samples, strict=True)), self.codes)
