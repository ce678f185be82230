"""Female and male blue crabs, from settlement to their last molt."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...core.typing import Floats
from ...models.fishery import Fishery
from ...models.life_history import LifeHistory
from ...models.seasons import Sector
from ...plots.style import BLUE, ORANGE
from ..controls import Control, Slider
from ..given import Given
from ..open_topic import MARYLAND_LIMIT, WARMER, when
from ..parts import parameter_controls, warming_code
from ..script import Outcome, Values
from ._side_by_side import Entry, Grown, SideBySide

SETTLER = 2.5  # mm; the first crab stage (Puckett 2006)
MID_AUGUST = 227


class WholeLife(SideBySide):
    title = "A whole life"
    height = 4.1
    takes = ("temperature", "start", "fishery")
    strips = ("Last molt\nmade (%)", "Legal\n(%)")

    def __init__(self, given: Given) -> None:
        super().__init__(given)
        self.entries = [
            Entry(sex, f"{sex.title()}s", LifeHistory.published(f"blue_crab_{sex}"), color)
            for sex, color in [("female", ORANGE), ("male", BLUE)]
        ]
        self.cold = LifeHistory().t_min
        self.fishery = given.fishery or Fishery(fishing=1, size_limit=MARYLAND_LIMIT, sectors=(Sector(),))

    def controls(self) -> dict[str, Control]:
        years = Slider("Calendar years", 3, 2, 4, 1, help="Length of the run")
        controls: dict[str, Control] = {"years": years} if self.record is None else {}
        controls |= self.water_controls()
        if self.given.temperature is None:
            controls["settled"] = Slider(
                "Settled on day", MID_AUGUST, 152, 334, 1, help="Of the year: 227 is 15 August"
            )
        for key, label, model, _ in self.entries:
            controls |= parameter_controls(
                model, {"last_molt_size": f"{label}' last molt near"}, prefix=f"{key}_"
            )
        return controls | self.limit_controls(dying=self.given.fishery is not None)

    def presets(self) -> Mapping[str, Values]:
        if self.given:
            return WARMER
        return {
            **WARMER,
            "A 150 mm limit": {"limit": 150},
            "Fished from 127 mm": {"mortality": True},
            "Fished from 150 mm": {"mortality": True, "limit": 150},
            "Settled late, in October": {"settled": 288},
            "Maine": {"site": "boothbay", "year": 2010, "years": 4},
        }

    def model_code(self, entry: Entry, values: Values) -> str:
        size = values[f"{entry.key}_last_molt_size"]
        return f'ck.LifeHistory.published("blue_crab_{entry.key}").replace(last_molt_size={size})'

    def water_code(self, values: Values, years: int = 1) -> str:
        if "settled" not in values:
            return super().water_code(values)
        return (
            f"{super().water_code({**values, 'warming': 0})}[{values['settled'] - 1}:]{warming_code(values)}"
        )

    def code(self, values: Values) -> str:
        return self.simulate_code(values, self.start_line(lambda: f"{SETTLER}  # mm, at settlement"))

    def shares(self, grown: Grown) -> list[Floats]:
        made, alive = (grown.cohort.variables[name].values[..., 0] for name in ("terminal", "survival"))
        return [100 * made.sum(axis=1) / np.where(alive > 0, alive, np.nan), grown.legal]

    def readout(self, run: Outcome) -> str:
        cohorts = self.grown(run)
        sentences = [f"On {when(cohorts[0].cohort, self.day(run), '%b')}:"]
        for each in cohorts:
            made, label = self.shares(each)[0], each.entry.label
            if np.isnan(each.mean[-1]):
                sentences.append(f"No {label.lower()} are alive.")
                continue
            half = f" (half by {when(each.cohort, int((made >= 50).argmax()), '%b')})" * bool(
                made.max() >= 50
            )
            caught = each.cohort["catch"].to_numpy().sum() if "catch" in each.cohort else None
            sentences.append(
                f"{label} are {each.mean[-1]:.0f} ± {each.sd[-1]:.0f} mm, {made[-1]:.0f}% have made their "
                f"last molt{half}, and {each.legal[-1]:.0f}% are legal"
                + ("." if caught is None else f"; {caught:.0%} of those that started were caught.")
            )
        return " ".join(sentences)

    def notes(self, run: Outcome) -> Sequence[str]:
        ours = "The male's last molt, and the quick growth of crabs under 15 mm, are our assumptions."
        return [ours, *super().notes(run)]
