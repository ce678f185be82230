"""The risks that crabs run in one scenario, at one or more levels of fishing effort, and who dies of them."""

import numpy as np

from ..core.model import Model
from ..core.mortality import NO_MORTALITY, Mortality, causes_of
from ..core.typing import Floats, Ints
from ..core.water import Water
from ..core.weight import Key


class Deaths:
    """`numbers` and `grams` are shaped (effort, cause, time). An effort multiplies every rate of fishing."""

    def __init__(self, model: Model, water: Water, mortality: Mortality, key: Key, efforts: Floats) -> None:
        causes = causes_of(mortality)
        self.none, self.smooth, self.limits = (
            mortality is NO_MORTALITY,
            causes.smooth,
            np.array(causes.limits),
        )
        self.rates = causes.rates(water, model.molts, getattr(model, "sex", None))
        self.key, self.efforts, self.days = key, efforts, water.days
        self.share = 1.0  # of the cohort, that the crabs now being followed stand for
        self.numbers, self.grams = np.zeros((2, len(efforts), 1 + len(causes.sectors), water.days + 1))

    def zones(self, widths: Floats) -> Ints:
        """A number for each width, the same for those that run the same risks."""
        return np.arange(len(widths)) if self.smooth else self.limits.searchsorted(widths, "right")

    def total(self, rates: Floats) -> Floats:
        """Z (day, effort, class) from rates (cause, day, class). If unfished, one effort serves all."""
        fishing = rates[1:].sum(axis=0)[:, None]
        return rates[0][:, None] + (fishing * self.efforts[:, None] if fishing.any() else 0)

    def enter(self, days: slice, rates: Floats, numbers: Floats, grams: Floats) -> None:
        """Count the dead among crabs (day, effort, class) by Baranov: (rate / Z) · (1 − e^(−Z))."""
        total = np.maximum(self.total(rates), 1e-300)
        per_rate, by_class = -np.expm1(-total) / total, rates.transpose(1, 2, 0)
        scale = self.share * np.where(np.arange(len(rates)) > 0, self.efforts[:, None], 1)
        for ledger, crabs in [(self.numbers, numbers), (self.grams, grams)]:
            ledger[..., days] += ((crabs * per_rate) @ by_class * scale).transpose(1, 2, 0)
