"""Telling a biologist what a survey cannot determine."""

from typing import NamedTuple

import numpy as np

from ...core.errors import counted, listing
from ..common.report import number
from .catches import Catches
from .growth import Growth

GEAR, SEASON = ("l50", "selection_range"), ("c", "ts")
LEAST_PROGRESSION = 8.0  # in log-likelihood, over sizes that are the same on every date
SHORTFALL = 3.2  # standard errors; synthetic stocks with one z hardly ever reach it
SHORTEST = 0.2  # years from the first sample to the last
VAGUE, UNKNOWN = 0.2, 0.4  # relative standard errors: the second is an interval from half to double
UNKNOWN_DATE = 0.2  # years: the 95% interval then covers most of the year
UNKNOWN_OTHERS = {"l50": 0.15, "selection_range": 0.7, "c": 0.6}
REMEDY = "or hold l_inf and k at known values with fixed= to estimate z."


class Evidence(NamedTuple):
    """What a fit found."""

    values: dict[str, float]  # of all the parameters, the held and the unreported too
    errors: dict[str, float]  # of those reported: standard errors relative to their size, or their scale
    at_limit: set[str]  # of the search
    progression: float  # the gain in log-likelihood from letting the sizes change with the date
    shortfall: float  # of large crabs, against what one z gives, in standard errors
    short_above: float  # the size above which it is clearest


def diagnose(catches: Catches, growth: Growth, found: Evidence) -> tuple[set[str], list[str]]:
    """The estimates to withhold, and the sentences for `.warnings`."""
    errors = found.errors
    curve = [name for name in errors if name in growth.values and name not in SEASON]
    if set(curve) - {"l_inf"} and (cause := _no_progression(catches, found)):
        return set(errors), [f"These catches cannot determine growth, so no estimate is given: {cause}"]
    # A shape that may have either sign, such as Schnute's b, is still informative when it is near 0.
    signed = {name: 2.0 for name, each in growth.parameters(catches.unit).items() if not each.open}
    dates = {name: UNKNOWN_DATE for name in errors if growth.is_time_of_year(name)}
    limits = signed | dates | UNKNOWN_OTHERS
    withheld = {name for name in errors if errors[name] > limits.get(name, UNKNOWN)} | found.at_limit
    if growth.dated and not found.values.get("c", 1.0) > 0:
        withheld |= {"ts"} & errors.keys()
    if found.at_limit.intersection(curve):  # whatever trades off with it rests on that limit too
        withheld |= {*curve, "z"} & errors.keys()
    sentences = _growth(catches, curve, withheld, found) + _seasons(catches, growth, withheld, found)
    if {"z", "l50"} <= errors.keys() and found.values["l50"] > catches.quantile(0.75):
        withheld |= {"z", *GEAR} & errors.keys()
        sentences.append(
            "These catches cannot tell mortality from the gear's selectivity, so neither is given: the best "
            "fit has the gear miss most crabs of the usual sizes. Hold l50 or z at a known value with fixed=."
        )
    elif lost := [name for name in GEAR if name in withheld]:
        sentences.append(
            f"These catches cannot determine the gear's {listing(lost)}, so no estimate is given: they do "
            "not show crabs growing gradually into its reach. The other intervals allow for that."
        )
    return withheld, sentences + _sampling(catches, growth, found)


def _no_progression(catches: Catches, found: Evidence) -> str:
    if (span := np.ptp(catches.times)) < SHORTEST:
        return (
            f"they span only {span * 365:.0f} days, too few to see modes move. Sample through a whole year, "
            + REMEDY
        )
    if found.progression < LEAST_PROGRESSION:
        return (
            "their sizes hardly change with the date, or not as year classes that grow would make them. That "
            "happens with adults alone, with recruits all year round, and with few crabs or dates. Sample "
            "small crabs through a whole year, " + REMEDY
        )
    return ""


def _growth(catches: Catches, curve: list[str], withheld: set[str], found: Evidence) -> list[str]:
    sentences, l_inf = [], found.values["l_inf"] if "l_inf" in found.errors else 0.0
    if lost := [name for name in found.errors if name in withheld - {*GEAR, "ts"}]:
        cause = (
            "Growth does not slow enough in these crabs to show an asymptote. Sample larger crabs, or hold "
            "l_inf at a known value with fixed=."
            if "l_inf" in lost and l_inf > catches.top
            else "Very different values fit about as well. Sample more of the life span or of the year, or "
            "hold a parameter at a known value with fixed=."
        )
        sentences.append(f"These catches cannot determine {listing(lost)}, so no estimate is given. {cause}")
    if vague := [n for n in curve if n in {"l_inf", "k"} - withheld and found.errors[n] > VAGUE]:
        sentences.append(
            f"These catches say little about {listing(vague)}: quote the interval, not the estimate. Modes "
            "of small crabs, followed through a whole year, tell the most."
        )
    if l_inf > 1.5 * catches.top and "l_inf" not in withheld:
        sentences.append(
            f"l_inf is {l_inf:.4g}, far above the largest crabs ({catches.top:.4g}). It is an extrapolation, "
            "not a size that these crabs were seen to approach."
        )
    return sentences


def _seasons(catches: Catches, growth: Growth, withheld: set[str], found: Evidence) -> list[str]:
    if "ts" in withheld:
        return ["These catches show no clear seasons, so ts is not given. Use a curve without seasons."]
    sizes = np.maximum(growth.size_at(found.values, np.arange(0, 3, 0.02)), 0)
    if (loss := np.max(np.maximum.accumulate(sizes) - sizes)) > 0.02 * catches.top:
        return [
            f"On this curve crabs shrink by {loss:.2g} {catches.unit}, which shells do not. Large crabs may "
            "leave the survey in some months. For growth that stops in winter, use "
            "ck.SeasonalVonBertalanffy with fixed={'c': 1}."
        ]
    return []


def _sampling(catches: Catches, growth: Growth, found: Evidence) -> list[str]:
    sentences, times = [], np.sort(catches.times % 1)
    covered = 1 - np.diff(times, append=times[0] + 1).max()
    if covered < 0.6:
        consequence = (
            "so the seasons of growth rest on the shape of the curve alone"
            if growth.seasonal
            else "so growth in the other months is inferred. If it is seasonal, this curve is wrong"
        )
        sentences.append(
            f"The samples cover only {counted(max(round(covered * 12), 1), 'month')} of the year, "
            f"{consequence}. The fit also takes modes for year classes, which instars are not. Check both in "
            ".plot()."
        )
    if found.shortfall > SHORTFALL:
        sentences.append(
            f"Above roughly {number(found.short_above, 2)} {catches.unit}, crabs dwindle faster than one z "
            "allows, as when legal sizes are fished, or large crabs leave or escape the gear. The fit then "
            "makes l_inf too low and k too high, z is an average, and the intervals run short. Hold l_inf "
            "with fixed= at a value from tags or an unfished stock."
        )
    if found.values["precision"] < 30:
        sentences.append(
            "The catches differ from the fitted population far more than chance explains, as when they come "
            "from different places or gears, or modes are not year classes. See .plot_residuals(), and fit "
            "one place, gear and sex at a time."
        )
    return sentences
