"""Telling a biologist what a survey cannot determine."""

from typing import NamedTuple

import numpy as np

from ...core.errors import listing
from .catches import Catches
from .growth import Growth

GEAR, SEASON = ("l50", "selection_range"), ("c", "ts")
LEAST_PROGRESSION = 8.0  # in log-likelihood, over sizes that are the same on every date
VAGUE, UNKNOWN = 0.2, 0.4  # relative standard errors: the second is an interval from half to double
UNKNOWN_DATE = 0.2  # years: the 95% interval then covers most of the year


class Evidence(NamedTuple):
    """What a fit found. `errors` are standard errors relative to each parameter's size, or its scale."""

    estimates: dict[str, float]
    errors: dict[str, float]
    at_limit: set[str]  # of the search
    progression: float  # the gain in log-likelihood from letting the sizes change with the date
    precision: float


def diagnose(catches: Catches, growth: Growth, found: Evidence) -> tuple[set[str], list[str]]:
    """The estimates to withhold, and the sentences for `.warnings`."""
    estimates, errors = found.estimates, found.errors
    curve = [name for name in estimates if name in growth.values and name not in SEASON]
    if found.progression < LEAST_PROGRESSION and (set(curve) - {"l_inf"}):
        return set(estimates), [
            "These catches cannot determine growth, so no estimate is given: their sizes hardly change with "
            "the date, or not as year classes that grow would make them. That happens with adults alone, with "
            "recruits all year round, and with few crabs or dates. Sample small crabs through a whole year, "
            "or hold l_inf and k at known values with fixed= to estimate z."
        ]
    limits = dict.fromkeys(estimates, UNKNOWN) | {"l50": 0.15, "selection_range": 0.7, "c": np.inf}
    limits |= {name: UNKNOWN_DATE for name in estimates if growth.is_time_of_year(name)}
    # A shape that may have either sign, such as Schnute's b, is still informative when it is near 0.
    parameters = growth.parameters(catches.unit)
    limits |= {name: 2.0 for name in curve if not parameters[name].open}
    withheld = {name for name in estimates if errors[name] > limits[name]} | found.at_limit
    if "c" in estimates and "ts" in estimates and not estimates["c"] > 0:
        withheld.add("ts")
    sentences = _growth(catches, curve, withheld, found) + _gear(catches, withheld, found)
    if "ts" in withheld:
        sentences.append(
            "These catches show no clear seasons in growth, so ts is not given. Use a curve without seasons."
        )
    return withheld, sentences + _design(catches, growth, found)


def _growth(catches: Catches, curve: list[str], withheld: set[str], found: Evidence) -> list[str]:
    sentences, l_inf = [], found.estimates.get("l_inf", 0.0)
    if lost := [name for name in found.estimates if name in withheld - {*GEAR, "ts"}]:
        cause = (
            "Growth does not slow enough in these crabs to show an asymptote. Sample larger crabs, or hold "
            "l_inf at a known value with fixed=."
            if "l_inf" in lost
            else "Very different values fit about as well. Sample more of the life span or more years, or "
            "hold a parameter at a known value with fixed=."
        )
        sentences.append(f"These catches cannot determine {listing(lost)}, so no estimate is given. {cause}")
    elif vague := [name for name in curve if name in ("l_inf", "k") and found.errors[name] > VAGUE]:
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


def _gear(catches: Catches, withheld: set[str], found: Evidence) -> list[str]:
    if lost := [name for name in GEAR if name in withheld]:
        return [
            f"These catches cannot determine the gear's {listing(lost)}, so no estimate is given: they do not "
            "show crabs growing gradually into its reach. The other intervals allow for that."
        ]
    if found.estimates.get("l50", 0.0) > catches.quantile(0.9):
        return [
            "By this fit the gear holds under half of the crabs at almost every size caught. Mortality and "
            "selectivity then offset each other, so trust neither z nor l50; hold one with fixed=."
        ]
    return []


def _design(catches: Catches, growth: Growth, found: Evidence) -> list[str]:
    sentences, times = [], np.sort(catches.times % 1)
    covered = 1 - np.diff(times, append=times[0] + 1).max()
    if covered < 0.6:
        consequence = (
            "so the seasons of growth rest on the shape of the curve alone"
            if growth.seasonal
            else "so growth in the other months is inferred. If it is seasonal, this curve is wrong"
        )
        sentences.append(
            f"The samples cover only {max(covered * 12, 1):.0f} month(s) of the year, {consequence}. The fit "
            "also takes modes for year classes, which instars are not. Check both in .plot()."
        )
    if found.precision < 20:
        sentences.append(
            "The catches differ from the fitted population far more than chance explains, as when they come "
            "from different places or gears, or modes are not year classes. See .plot_residuals(), and fit "
            "one place, gear and sex at a time."
        )
    return sentences
