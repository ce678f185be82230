"""The expected cohort of a model that molts by chance, solved one molt at a time without sampling.

Crabs that have run the same risks share one timetable, whatever their width. With no mortality that is all of
them, and the cohort is the sum over molts of (chance of being in that intermolt) × (sizes in it). Size limits
split them into a few dozen groups. Only mortality that varies smoothly with size needs one for each class.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..core.errors import InputError
from ..core.mortality import NO_MORTALITY, Mortality, death_shares
from ..core.sizes import Sizes, cut_classes
from ..core.typing import Bools, Floats, Ints
from ..core.water import Water
from .cohort import Cohort, Stage
from .renewal import NEGLIGIBLE, NoMoreMolts, Renewal

# Takes shares (group, class) and the classes' lower and upper ends through one molt.
Step = Callable[[Floats, Floats, Floats], tuple[Floats, Floats, Floats]]
ABSURD = 1e100  # mm; beyond this the square of a width overflows


@dataclass(frozen=True)
class MoltRule:
    """What happens when a molt falls due.

    It is taken with the probability `chance(widths)`, or always, and never at or above `terminal_size`.
    Taken or not, the wait for the next one begins.
    """

    step: Step
    terminal_size: float | None = None
    chance: Callable[[Floats], Floats] | None = None


def follow_molts(timing: Renewal, rule: MoltRule, start: Sizes, water: Water, mortality: Mortality) -> Cohort:
    """The cohort, as a `Stage` for each intermolt."""
    sectors = len(mortality._sector_names())
    cohort = Cohort(water.days, 1 + sectors)
    rates = mortality._rates(water, True)
    limits = np.unique(mortality._limits())
    cuts = limits if rule.terminal_size is None else np.union1d(limits, [rule.terminal_size])
    begun: Floats = np.ones((1, 1))
    first, mix, lower, upper = 0, start.share[None, :], start.lower, start.upper
    while True:
        mix, lower, upper, takes = _sort_out(rule, mix, lower, upper, cuts)
        middle = (lower + upper) / 2
        if rule.chance is None and not takes.any():
            timing = NoMoreMolts(water.days)
        if mortality is NO_MORTALITY:
            alive, begun = timing.advance(first, begun, None)
        else:
            zone = np.searchsorted(limits, middle, side="right") * 2 + (takes & (sectors > 0))
            begun, mix, typical = _regroup(
                begun, mix, np.arange(len(zone)) if mortality.size_exponent else zone
            )
            days = slice(first, timing.last_time(first + len(begun) - 1))
            typical, which = np.unique(typical, return_inverse=True)
            ordinary = rates(days, middle[None, typical], np.zeros((1, len(typical)), bool))
            at_molt = rates(days, middle[None, typical], takes[None, typical])
            hazard = np.vstack([np.zeros(len(typical)), np.cumsum(ordinary.sum(axis=0), axis=0)])
            alive, due = timing.advance(first, begun, hazard[:, which])
            # Sums over the groups that run each kind of risk: their numbers, then their weights.
            kinds = np.arange(len(typical)) == which[:, None]
            for total, amount in [
                (cohort.deaths, mix.sum(1)),
                (cohort.dead_weight, mix @ mortality._weigh(middle)),
            ]:
                for crabs, risk in [(np.maximum(alive - due, 0), ordinary), (due, at_molt)]:
                    total[:, days] += np.einsum("tz,ctz->ct", crabs[:-1] * amount @ kinds, death_shares(risk))
            begun = due[:-1] * np.exp(-at_molt.sum(axis=0))[:, which]
        cohort.parts.append(Stage(first, alive, mix, lower, upper))

        held = np.flatnonzero(begun @ mix.sum(axis=1) > NEGLIGIBLE)
        if not held.size:
            return cohort
        first, begun = first + 1 + int(held[0]), begun[held[0] : held[-1] + 1]
        mix, lower, upper = _molt(rule.step, mix, lower, upper, takes)
        begun, mix, lower, upper = _without_the_empty(begun, mix, lower, upper)
        if not len(mix):
            return cohort
        if upper.max() > ABSURD:
            raise InputError(
                f"By day {first} the crabs are over {ABSURD:g} mm wide, because nothing ends their growth. "
                "Give the model a terminal_size, or run fewer days."
            )


def _sort_out(
    rule: MoltRule, mix: Floats, lower: Floats, upper: Floats, cuts: Floats
) -> tuple[Floats, Floats, Floats, Bools]:
    """Divide classes until each lies between two cuts, and wholly takes or wholly misses its next molt."""
    if not cuts.size and rule.chance is None:
        return mix, lower, upper, np.ones(len(lower), bool)
    parent, _, fraction, lower, upper = cut_classes(lower, upper, cuts)
    middle = (lower + upper) / 2
    chance = np.ones(len(middle)) if rule.chance is None else rule.chance(middle)
    if rule.terminal_size is not None:
        chance = chance * (middle < rule.terminal_size)
    outcomes = np.stack([1 - chance, chance])
    takes, piece = np.nonzero(outcomes)
    return (
        mix[:, parent[piece]] * fraction[piece] * outcomes[takes, piece],
        lower[piece],
        upper[piece],
        takes == 1,
    )


def _regroup(begun: Floats, mix: Floats, zone: Ints) -> tuple[Floats, Floats, Ints]:
    """Split groups so that each lies in one zone of equal risk. Also gives a class in each group's zone."""
    _, typical, zone = np.unique(zone, return_index=True, return_inverse=True)
    inside = zone == np.arange(len(typical))[:, None]
    group, within = np.nonzero(mix @ inside.T)
    if len(group) < len(zone):
        return begun[:, group], mix[group] * inside[within], typical[within]
    return begun @ mix, np.eye(len(zone)), typical[zone]


def _molt(
    step: Step, mix: Floats, lower: Floats, upper: Floats, takes: Bools
) -> tuple[Floats, Floats, Floats]:
    if takes.all():
        return step(mix, lower, upper)
    parts = [(mix[:, ~takes], lower[~takes], upper[~takes])]
    if takes.any():
        parts.append(step(mix[:, takes], lower[takes], upper[takes]))
    mix, lower, upper = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
    # Crabs that reach a width by different routes are one class again.
    order = np.lexsort((upper, lower))
    new = np.flatnonzero((np.diff(lower[order], prepend=-1) != 0) | (np.diff(upper[order], prepend=-1) != 0))
    return np.add.reduceat(mix[:, order], new, axis=1), lower[order[new]], upper[order[new]]


def _without_the_empty(begun: Floats, mix: Floats, lower: Floats, upper: Floats) -> tuple[Floats, ...]:
    held = begun.sum(axis=0)[:, None] * mix > NEGLIGIBLE / 1000
    groups, classes = held.any(axis=1), held.any(axis=0)
    return begun[:, groups], (mix * held)[groups][:, classes], lower[classes], upper[classes]
