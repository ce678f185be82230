"""Crabs that have begun a wait for a molt, held in as few numbers as will do."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..core.sizes import cut_classes
from ..core.typing import Bools, Floats, Ints
from .waits import NEGLIGIBLE


@dataclass(frozen=True, eq=False)
class Batch:
    """At time `first + t`, the share `begun[t] @ mix` of the cohort begins to wait in each class of width.

    Crabs that share a timetable form a group, whatever their widths. `begun` is shaped (time, effort,
    group), where an effort is one level of fishing, and `mix` is shaped (group, class).
    """

    first: int
    begun: Floats
    mix: Floats
    lower: Floats
    upper: Floats

    @cached_property
    def middle(self) -> Floats:
        return (self.lower + self.upper) / 2

    @cached_property
    def share(self) -> Floats:
        """The share of the cohort in each class, at the first effort, which is the lightest."""
        return self.begun[:, 0].sum(axis=0) @ self.mix

    def classes(self, chosen: slice | Bools) -> "Batch":
        return Batch(self.first, self.begun, self.mix[:, chosen], self.lower[chosen], self.upper[chosen])

    def times(self, chance: Floats | float) -> "Batch":
        """Those to whom something happens, with a chance for each class."""
        return Batch(self.first, self.begun, self.mix * chance, self.lower, self.upper)

    def cut(self, cuts: Floats) -> "Batch":
        """The same crabs, in classes none of which straddles a cut."""
        if not cuts.size or not ((cuts > self.lower.min()) & (cuts < self.upper.max())).any():
            return self
        parent, _, fraction, lower, upper = cut_classes(self.lower, self.upper, cuts)
        return Batch(self.first, self.begun, self.mix[:, parent] * fraction, lower, upper)

    def trimmed(self, least: float = NEGLIGIBLE) -> list["Batch"]:
        """Without the times, groups and classes that hold next to no crab. Empty if none is left."""
        lightest = self.begun[:, 0]
        times = np.flatnonzero(lightest @ self.mix.sum(axis=1) > least)
        held = lightest.sum(axis=0)[:, None] * self.mix > least / 1000
        groups, kept = held.any(axis=1), held.any(axis=0)
        if not (times.size and groups.any()):
            return []
        first, begun, mix = self.first + int(times[0]), self.begun[times[0] : times[-1] + 1], self.mix
        if not groups.all():
            begun, mix = begun[..., groups], mix[groups]
        crabs = Batch(first, begun, mix, self.lower, self.upper)
        return [crabs if kept.all() else crabs.classes(kept)]

    def in_zones(self, zone: Ints) -> tuple["Batch", Ints]:
        """Groups split so that each lies in one zone of equal risk, and a class in each group's zone."""
        if zone.min() == zone.max():
            return self, np.zeros(len(self.mix), int)
        _, typical, zone = np.unique(zone, return_index=True, return_inverse=True)
        inside = zone == np.arange(len(typical))[:, None]
        if len(typical) < len(zone):
            group, within = np.nonzero(self.mix @ inside.T)
            if len(group) < len(zone):
                split = replace(self, begun=self.begun[..., group], mix=self.mix[group] * inside[within])
                return split, typical[within]
        return replace(self, begun=product(self.begun, self.mix), mix=np.eye(len(zone))), typical[zone]


def product(crabs: Floats, matrix: Floats) -> Floats:
    """`crabs @ matrix` as one product, where NumPy would make one for each time."""
    return (crabs.reshape(-1, crabs.shape[-1]) @ matrix).reshape(*crabs.shape[:-1], matrix.shape[1])


def merged(batches: Sequence[Batch]) -> Batch:
    """One batch of all these crabs. Those that reached a width by different routes are one class again."""
    if len(batches) == 1:
        return batches[0]
    ends, place = np.unique(np.concatenate([b.lower + 1j * b.upper for b in batches]), return_inverse=True)
    first, stop = min(b.first for b in batches), max(b.first + len(b.begun) for b in batches)
    efforts, groups = max(b.begun.shape[1] for b in batches), sum(len(b.mix) for b in batches)
    by_class = len(ends) <= groups
    begun, mix = np.zeros((stop - first, efforts, min(groups, len(ends)))), np.zeros((groups, len(ends)))
    group = done = 0
    for batch in batches:
        rows, own = slice(group, group + len(batch.mix)), place[done : done + len(batch.lower)]
        if (own[1:] > own[:-1]).all():
            mix[rows, own] = batch.mix
        else:  # some of its classes are the same
            np.add.at(mix[rows].T, own, batch.mix.T)
        times = begun[batch.first - first : batch.first - first + len(batch.begun)]
        if by_class:
            span = slice(own.min(), own.max() + 1)
            times[..., span] += product(batch.begun, mix[rows, span])
        else:
            times[..., rows] = batch.begun
        group, done = rows.stop, done + len(own)
    if by_class:
        mix = np.eye(len(ends))
    if (rows_in_all := len(begun) * efforts) < len(mix):  # as when all crabs molt on one date
        begun, mix = (
            np.eye(rows_in_all).reshape(len(begun), efforts, -1),
            begun.reshape(rows_in_all, -1) @ mix,
        )
    return Batch(first, begun, mix, ends.real.copy(), ends.imag.copy())
