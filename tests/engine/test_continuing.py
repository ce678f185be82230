"""A run that starts from a day of an earlier one equals one long run, or says what it forgot."""

import numpy as np
import pytest

import crabkit as ck

YEAR = ck.datasets.water_temperature("wachapreague", 1998)


class Forgetless(ck.MoltModel):
    def chance_today(self, crab):
        return 0.001 * crab.temperature

    def after_molt(self, width):
        return 1.2 * width, 0.04 * width


class Clocked(ck.Model):
    def grow(self, widths, water, rng):
        return widths + 100 * water.years[:, None] ** 2


def chained(model, start, water, run=ck.simulate):
    for first in range(0, len(water), 30):
        start = run(model, start, water[first : first + 30]).isel(time=-1)
    return start


@pytest.mark.parametrize("start", [30, ck.normal_sizes(30, 4)], ids=["one width", "spread"])
@pytest.mark.parametrize(
    "model",
    [ck.VonBertalanffy(), ck.Bioenergetics(p=0.6), ck.AnnualMolt(molt_day=170), Forgetless()],
    ids=type,
)
def test_models_that_need_only_widths_continue_exactly(model, start):
    water = YEAR[120:240]
    if isinstance(model, ck.Bioenergetics):
        water = water * 0 + 22  # a crab that loses weight keeps a shell that is too large
    whole, parts = ck.simulate(model, start, water).isel(time=-1), chained(model, start, water)
    assert parts.mean_size.item() == pytest.approx(whole.mean_size.item(), rel=1e-4)
    assert parts.sd_size.item() == pytest.approx(whole.sd_size.item(), abs=0.02)


@pytest.mark.parametrize(
    ("model", "lost"),
    [
        (ck.MoltProcess(), "how long each crab has waited"),
        (ck.LifeHistory(), "how long each crab has waited"),
        (ck.AnnualMolt.published("bering_sea_snow_crab"), "which crabs have made their last molt"),
        (ck.VonBertalanffy().varying(l_inf=10), "each crab's own l_inf"),
        (ck.InstarModel(), "what else the model tracks"),
        (ck.Bioenergetics(p=0.6, shell_loss=0.2), "what else the model tracks"),
        (Clocked(), "what else the model tracks"),
    ],
    ids=lambda value: value if isinstance(value, str) else type(value).__name__,
)
def test_the_others_say_what_they_forgot(model, lost):
    with pytest.warns(ck.CrabkitWarning, match=lost):
        chained(model, 60, YEAR[150:210])
    with pytest.warns(ck.CrabkitWarning, match=lost):
        chained(model, 60, YEAR[150:210], lambda *arguments: ck.simulate_individuals(*arguments, n=5, seed=1))


def test_day_0_has_nothing_to_forget_and_chosen_crabs_stay_chosen():
    cohort = ck.simulate(ck.VonBertalanffy(), ck.normal_sizes(50, 10), 20, days=1).isel(time=0)
    assert ck.simulate(ck.MoltProcess(), cohort, 20, days=1).mean_size[0].item() == pytest.approx(50)
    large = ck.simulate(ck.MoltProcess(), cohort.sel(size=slice(50, None)), 20, days=1)
    assert large.mean_size[0].item() == pytest.approx(50 + 10 * np.sqrt(2 / np.pi), abs=0.02)
