"""The figures behind `LifeHistory.published`: what is published, where it was seen, and what is ours."""

import math

from ..core.declared import Published
from .molt_increment import MoltIncrement

BLUE_CRAB = (
    "Blue crabs, from tip to tip, as coded in the Delaware Bay model sjcruz/BlueCrabs (3a296fb), which names "
    "no source. wtcooper/BlueCrabIBM has the same form, and refers to Bunnell & Miller (2005)."
)
_DUNGENESS = (
    "Wainwright & Armstrong (1993) and Butler (1961), as coded in cfree14/dcrab_multistressor (b3bdd93)."
)

FEMALE_BLUE_CRAB_GAIN = MoltIncrement(a=0, b=1.218, c=0.000709, relative_sd=0.07)
_EARLY = "crabs under 15 mm grow by 1.5 a molt, as in the first five molts of Puckett (2006)"
_KEY = "The width-weight key is that of Brylawski & Miller (2003), for both sexes."


def _dungeness(sex: str, a: float, slope: float, kink_drop: float, kink: float) -> Published:
    wait, factor = math.exp(5.25), math.exp(0.0175)
    values = {
        "t_min": 1.13,
        "t_max": 13.44,
        "least_wait": 0.8 * wait,
        "least_wait_factor": factor,
        "mean_wait": wait,
        "mean_wait_factor": factor,
        "increment": MoltIncrement(a=a, b=1 + slope, kink=kink, kink_drop=kink_drop, relative_sd=0.03),
        "early_size": 0.0,
        "last_molt_chance": 0.0,
        "weight_a": 0.000102,
        "weight_b": 3.10,
        "sex": sex,
    }
    note = (
        "Published there: the degree-days, the mean wait, the gain with its kink, and the width-weight key. "
        "The crabs settle at 5 mm, and have no last molt. No spread is given, so these are our assumptions: "
        "a crab waits at least 80% of the mean, and the width after a molt has an SD of 3% of that before."
    )
    return Published(values, _DUNGENESS, note)


SETS = {
    "blue_crab_female": Published(
        {"sex": "female"},
        BLUE_CRAB,
        f"Published there: the degree-days, the wait, the growth per molt with its SD, and the last molt. "
        f"{_KEY} Our assumption: {_EARLY}.",
    ),
    "blue_crab_male": Published(
        {
            "increment": MoltIncrement(a=0, b=1.25, relative_sd=0.06),
            "last_molt_size": 160.0,
            "last_molt_steepness": 100.0,
            "sex": "male",
        },
        BLUE_CRAB,
        f"Published there: the degree-days, the wait, and the growth per molt with its SD. {_KEY} Our "
        f"assumptions: {_EARLY}; and that the first molt to about 160 mm or more is the last. We found no "
        "published rule that ends a male's growth, and without one he outgrows any real crab.",
    ),
    "dungeness_female": _dungeness("female", 1.26, 0.240, 0.352, 83),
    "dungeness_male": _dungeness("male", 1.20, 0.248, 0.230, 105),
}
