"""Finding the best of the likelihood's many maxima, with no starting values.

Modes can be joined from date to date in many ways, and each way is a local maximum. Hundreds of von
Bertalanffy curves are scored roughly on the catches pooled by month of the year, and the best are improved
there. The best of those are turned into the curve that was asked for, and fitted to the catches as they are.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...core.errors import InputError, collect_warnings
from ...core.progress import progress
from ...models.curves.seasonal import SeasonalVonBertalanffy
from ...models.curves.von_bertalanffy import VonBertalanffy
from ..common.result import estimate_of
from ..curves.at_age import fit_curve
from .catches import Catches
from .growth import Growth, Values
from .objective import Objective
from .population import Population, anchors
from .ranges import SCATTER, YEAR_CLASSES

ROUGH, IMPROVED, REFINED, FITTED = 600, 16, 6, 3  # the number of curves at each stage
EVEN_YEARS = dict.fromkeys(YEAR_CLASSES, 0.0)
SETTLER = 0.02  # a curve that is never 0 has age 0 at this share of the largest crab
# Unless two pulses are asked for, they must be so far apart, in years, and raise the log-likelihood so much.
PULSES_APART, SECOND_PULSE_COST = 0.2, 10.0


class Optimum(NamedTuple):
    """The values of all parameters at a local maximum, and its penalised log-likelihood."""

    values: dict[str, float]
    height: float


def search(catches: Catches, growth: Growth, fixed: Values, pulses: int | None) -> list[Optimum]:
    """The local maxima that were found, from the best. With `pulses` None, both one and two are tried."""
    sketch = Growth(SeasonalVonBertalanffy() if growth.seasonal else VonBertalanffy())
    as_asked = type(growth.curve) is type(sketch.curve) and "t_anchor" not in fixed
    known = {*SCATTER, "l_inf", "z", "l50", "selection_range", "share2"}
    held = {"t0": 0.0} | {name: fixed[name] for name in fixed if as_asked or name in known} | EVEN_YEARS
    months = catches.by_month(fold=True)
    sketches: list[dict[str, float]] = []
    for count in [pulses] if pulses else [1, 2]:
        added = [_with_second_pulse(sketches[0], lag) | held for lag in (0.35, 0.65)] if sketches else []
        sketches += _sketches(months, sketch, held, count, added)
    found = []
    for start in progress(sketches, "Fitting surveys"):
        values = {**YEAR_CLASSES, **fixed}
        values = start | ({} if as_asked else _converted(start, sketch, growth, fixed, catches.top)) | values
        values = {n: v for n, v in values.items() if n in growth.values or n not in sketch.values}
        optimum = _improved(catches, growth, values, held_names(growth, fixed), 40, 0.02)
        if pulses is None and "t_anchor2" in values:
            apart = years_apart(optimum.values["t_anchor"], optimum.values["t_anchor2"]) >= PULSES_APART
            optimum = Optimum(optimum.values, optimum.height - SECOND_PULSE_COST if apart else -math.inf)
        found += [optimum] if math.isfinite(optimum.height) else []
    if not found:
        raise InputError(
            f"No {type(growth.curve).__name__} curve was found that gives crabs of these sizes. Check any "
            "values in fixed=, and that size_at gives a finite size at every age from 0 up."
        )
    return sorted(found, key=lambda each: -each.height)


def gain_from_seasons(catches: Catches, best: Optimum, fixed: Values) -> float:
    """How much higher the log-likelihood is with Somers's curve than at `best`, if its seasons are marked."""
    somers, months = Growth(SeasonalVonBertalanffy()), catches.by_month(fold=True)
    held = {"t0": 0.0} | {name: value for name, value in fixed.items() if name in (*SCATTER, *YEAR_CLASSES)}
    starts = _distinct(_rough_starts(months, somers, held | EVEN_YEARS, 1), 5, 0.25)
    sketch = max((_improved(months, somers, each, held, 10, 0.1) for each in starts), key=lambda o: o.height)
    found = _improved(catches, somers, sketch.values | YEAR_CLASSES | held, held, 10, 0.1)
    return found.height - best.height if found.values["c"] > 0.25 else -math.inf


def held_names(growth: Growth, fixed: Values) -> set[str]:
    """The parameters that are not estimated. A known date of age 0 lets the curve's own origin be."""
    origin = [growth.origin] if growth.origin and "t_anchor" not in fixed else []
    return {*fixed, *growth.constants, *origin}


def years_apart(one: float, other: float) -> float:
    """The distance between two times of the year, which is at most 0.5."""
    return abs((one - other + 0.5) % 1 - 0.5)


def _with_second_pulse(values: Values, lag: float) -> dict[str, float]:
    return {**values, "t_anchor2": values["t_anchor"] + lag, "share2": 0.2}


def _sketches(
    months: Catches, sketch: Growth, held: Values, pulses: int, added: list[dict[str, float]]
) -> list[dict[str, float]]:
    """The best few von Bertalanffy curves through the pooled months."""

    def best(starts: Sequence[Values], iterations: int, keep: int) -> list[dict[str, float]]:
        optima = [_improved(months, sketch, each, held, iterations, 0.05) for each in starts]
        return _distinct((each.values for each in sorted(optima, key=lambda each: -each.height)), keep, 0.1)

    starts = _distinct(_rough_starts(months, sketch, held, pulses), IMPROVED, 0.25) + added
    return best(best(starts, 7, REFINED), 15, FITTED)


@np.errstate(all="ignore")
def _rough_starts(catches: Catches, sketch: Growth, held: Values, pulses: int) -> list[dict[str, float]]:
    """Curves spread evenly over all that are plausible, from the one that best explains how dates differ."""
    u = np.arange(1, ROUGH + 1) * np.sqrt([[2], [3], [5], [7], [11]]) % 1
    counts, top, first = catches.counts, catches.top, catches.quantile(0.05)
    draws = {"l_inf": top * (0.78 + 0.6 * u[0] ** 1.5), "k": 0.12 * 40 ** u[1], "t_anchor": u[2]}
    draws |= {"c": np.full(ROUGH, 0.7), "ts": u[3]} if sketch.seasonal else {}
    draws |= {"t_anchor2": u[2] + 0.3 + 0.2 * u[4], "share2": np.full(ROUGH, 0.5)} if pulses == 2 else {}
    usual = SCATTER | {"l50": first, "selection_range": top / 15, "precision": 100.0}
    draws |= {name: np.full(ROUGH, value) for name, value in {**usual, **held}.items()}
    mean = counts.sum(axis=0) @ catches.middles / counts.sum()
    beverton_holt = draws["k"] * (draws["l_inf"] - mean) / max(mean - first, catches.step)
    draws.setdefault("z", np.clip(beverton_holt, 0.1, 8))
    population = Population(catches, sketch, anchors(draws), oldest=7)
    moments = population.moments({name: each[:, None, None] for name, each in draws.items()})
    shares = np.array([population.expected(moments, np.empty(0), row).shares for row in range(ROUGH)])
    shares += 0.1 / counts.shape[1]
    # Each class is scaled to its total over all dates, so that a poor guess of z or the gear does not matter.
    shares *= (counts.sum(axis=0) + 1e-9) / (counts.sum(axis=1) @ shares)[:, None]
    scores = (counts * np.log(shares / shares.sum(axis=2, keepdims=True))).sum(axis=(1, 2))
    return [{name: float(each[row]) for name, each in draws.items()} for row in np.argsort(-scores)]


def _distinct(candidates: Iterable[dict[str, float]], keep: int, gap: float) -> list[dict[str, float]]:
    """The first few that differ by `gap` from all before them: in log K, in their dates or their season."""

    def distance(one: Values, other: Values) -> float:
        dates = max(min(years_apart(one[a], other[b]) for b in anchors(other)) for a in anchors(one))
        season = years_apart(one.get("ts", 0), other.get("ts", 0))
        return max(abs(math.log(one["k"] / other["k"])), 2 * dates, season)

    kept: list[dict[str, float]] = []
    for each in candidates:
        if len(kept) < keep and all(distance(each, other) >= gap for other in kept):
            kept.append(each)
    return kept


def _improved(
    catches: Catches, growth: Growth, values: Values, held: Iterable[str], iterations: int, tolerance: float
) -> Optimum:
    values = {**values, **{name: values[name] % 1 for name in anchors(values)}}
    objective = Objective(catches, growth, values, set(held))
    x, height = objective.maximize(objective.start, iterations, tolerance)
    return Optimum(objective.at(x), height)


def _converted(start: Values, sketch: Growth, growth: Growth, fixed: Values, top: float) -> dict[str, float]:
    """The values of the user's curve that follow a sketch most closely, and the dates of its age 0."""
    early = (start["t_anchor"] - fixed["t_anchor"] + 0.25) % 1 - 0.25 if "t_anchor" in fixed else 0.0
    anchor, origin = start["t_anchor"] - early, None if "t_anchor" in fixed else growth.origin
    ages = np.linspace(0.3, np.clip(2.5 / start["k"], 2.3, 12), 48)
    points = {"age": ages + early, "width": np.maximum(sketch.size_at(start, ages), SETTLER * top)}
    own = {name: growth.values[name] for name in growth.constants}
    if origin and growth.zero_at_origin:
        own[origin] = 0.0
    elif origin == "y1":  # Schnute's size at the age t1
        own |= {"t1": 0.0, "y1": SETTLER * top}
    own |= {
        name: fixed[name] - anchor * growth.is_time_of_year(name) for name in fixed if name in growth.values
    }
    slides = origin is not None and origin not in own
    if growth.values.keys() - own.keys():
        with collect_warnings():
            estimate = estimate_of(fit_curve(growth.curve, points, fixed=own))
        own |= dict(zip(estimate.names, estimate.theta.tolist(), strict=True))
    if growth.dated:
        own["ts"] += anchor
    if origin and slides:
        young = np.linspace(-3, 1, 401)
        small = young[growth.size_at(own | {"t_anchor": anchor}, young) <= SETTLER * top]
        settles = float(small[-1]) if small.size else 0.0
        own[origin], early = own[origin] - settles, early - settles
    return own | {name: start[name] - early for name in anchors(start)}
