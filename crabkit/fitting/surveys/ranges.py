"""The parameters of the survey likelihood: what each means, and where the search may take it."""

import math
from typing import NamedTuple

from ...core.declared import declarations
from ...models.curves.starts import RATE_UNITS, SIZE_UNITS
from ..common.free import FreeParameter
from .catches import Catches
from .growth import Growth

# Our assumptions, since a few year classes cannot tell how much year classes differ: the SD of the
# logarithm of their strength, of their relative size, and of their date of age 0 (two weeks).
YEAR_CLASSES = {"recruitment_sd": 0.6, "year_class_cv": 0.025, "pulse_date_sd": 0.04}
# Estimated, but not shown among the parameters. These are their usual values.
SCATTER = {"cv": 0.07, "birth_sd": 0.08, "k_cv": 0.05, "skew": 0.0, "precision": 500.0}


class Range(NamedTuple):
    """The search moves a parameter between two limits: on a log scale, or in steps of `scale`.

    One that catches often say nothing about is drawn weakly towards `usual`, by a normal penalty whose SD
    on that scale is `leeway`.
    """

    low: float = -math.inf
    high: float = math.inf
    log: bool = False
    scale: float = 1.0
    usual: float = 1.0
    leeway: float = math.inf


def survey_parameters(catches: Catches) -> dict[str, FreeParameter]:
    """Those that a fit reports beside the curve's."""
    top, unit = catches.top, catches.unit
    return {
        "t_anchor2": FreeParameter(unit="yr", meaning="the same for the second pulse of recruits"),
        "share2": FreeParameter(0.001, 0.999, meaning="the second pulse's share of the recruits"),
        "z": FreeParameter(0, open=True, unit="1/yr", meaning="total mortality, Z"),
        "l50": FreeParameter(scale=top, unit=unit, meaning="size at which the gear holds half"),
        "selection_range": FreeParameter(
            0, open=True, scale=top / 15, unit=unit, meaning="from where it holds 25% to 75%"
        ),
    }


def search_ranges(catches: Catches, growth: Growth) -> dict[str, Range]:
    """The range of every parameter that can be estimated."""
    top, ranges = catches.top, {}
    for name, each in growth.parameters(catches.unit).items():
        own = abs(growth.values.get(name, 1.0)) or 1.0
        is_size = each.unit in (*SIZE_UNITS, catches.unit) or name == "l_inf"
        scale = top if is_size else 1.0 if each.unit in (*RATE_UNITS, "yr") else own
        low, high = max(each.low, -50 * scale), min(each.high, (5 if is_size else 50) * scale)
        if growth.is_time_of_year(name):
            ranges[name] = Range()
        elif name == "c" and (slider := declarations(growth.curve)[name].slider) and growth.dated:
            ranges[name] = Range(low, slider[1], scale=slider[1] / 2)  # well into curves that shrink
        elif each.low == 0 and each.open:
            ranges[name] = Range(scale / 1000 if is_size else scale / 100, high, log=True)
        else:
            ranges[name] = Range(low + each.open * 1e-6 * scale, high, scale=scale)
    return ranges | {
        "t_anchor2": Range(),
        "share2": Range(0.01, 0.99),
        "z": Range(0.02, 30, log=True),
        "l50": Range(-top, 1.2 * top, scale=top, usual=catches.quantile(0.05), leeway=0.5),
        "selection_range": Range(catches.step / 4, 2 * top, log=True, usual=top / 15, leeway=1.5),
        "cv": Range(1e-3, 0.6, log=True, usual=SCATTER["cv"], leeway=1.0),
        "birth_sd": Range(1e-3, 0.5, log=True, usual=SCATTER["birth_sd"], leeway=1.0),
        "k_cv": Range(1e-3, 0.6, log=True, usual=SCATTER["k_cv"], leeway=1.0),
        "skew": Range(-0.25, 0.25, usual=SCATTER["skew"], leeway=0.1),
        # Beyond this limit, rounding in the log-gammas would make a false maximum.
        "precision": Range(1, 1e6, log=True, usual=SCATTER["precision"], leeway=3.0),
    }
