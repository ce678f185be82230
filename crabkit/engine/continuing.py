"""A run that starts from a day of an earlier one knows only the crabs' widths. Does the model need more?"""

from contextlib import suppress

import numpy as np
import pandas as pd

from ..core.errors import InputError, collect_warnings, warn
from ..core.model import Model, Varying
from ..core.molt_model import MoltModel, chance_of_last
from ..core.sizes import Sizes
from ..core.water import Water
from .paths import grown
from .timing import Timing


def warn_if_forgetful(model: Model, start: Sizes, water: Water) -> None:
    if start.continued and (lost := _forgotten(model, start, water)):
        warn(
            f"This run starts from a day of an earlier one, but a result keeps only widths, so it has lost "
            f"{lost}. It will differ from one long run. Run the whole period at once, and select its days."
        )


def _forgotten(model: Model, start: Sizes, water: Water) -> str:
    if isinstance(model, Varying):
        varies = [name for name, sd in model.sd.items() if sd]
        return f"each crab's own {' and '.join(varies)}" if varies else _forgotten(model.model, start, water)
    if not isinstance(model, MoltModel):
        tracks_more = _has_state(model, start, water)
        return "what else the model tracks, such as its progress to a molt" if tracks_more else ""
    if Timing(model, water, start.mean).remembers:
        return "how long each crab has waited since its last molt"
    last = chance_of_last(model, (start.lower + start.upper) / 2, False)
    return "which crabs have made their last molt" if start.share @ (last * (1 - last)) > 1e-6 else ""


def _has_state(model: Model, start: Sizes, water: Water) -> bool:
    """Whether a year of this water, stopped part-way and started again, goes otherwise than in one run."""
    year = Water(np.resize(water.temperature, max(water.days, 365)), water.first_date)
    widths = start.mean + min(start.sd, start.mean / 2) * np.array([-1.0, 0, 1])
    with suppress(InputError), collect_warnings():
        whole = grown(model, widths, year, np.random.default_rng(0))
        for day in (10, 45, 100, 180, 300):
            later = None if water.first_date is None else water.first_date + pd.Timedelta(days=day)
            rest = grown(model, whole[day], Water(year.temperature[day:], later), np.random.default_rng(0))
            if not np.allclose(rest, whole[day:], rtol=1e-3):
                return True
    return False
