"""What must hold under a fishery, whatever the growth model."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import crabkit as ck

MODELS = {
    "daily molts": ck.MoltProcess(),
    "threshold molts": ck.MoltProcess(timing="threshold", growth_sd=0.075, terminal_size=140),
    "whole life": ck.LifeHistory(),
    "instars": ck.InstarModel(terminal_size=140),
    "annual molt": ck.AnnualMolt(molt_day=200, skip_size=110),
    "energy": ck.Bioenergetics(),
    "any species' energy": ck.WisconsinModel(
        ceq=1,
        ca=0.1,
        cb=-0.3,
        cq=0.07,
        req=1,
        ra=0.002,
        rb=-0.2,
        rq=0.06,
        rto=0,
        sda=0.17,
        fa=0.15,
        ua=0.08,
        body_energy=4500,
        p=0.5,
        weight_a=0.0003,
        weight_b=2.6,
    ),
    "von Bertalanffy": ck.VonBertalanffy(),
    "Somers": ck.SeasonalVonBertalanffy(),
    "Pitcher-MacDonald": ck.PitcherMacDonald(),
    "Gompertz": ck.Gompertz(),
    "logistic": ck.Logistic(),
    "Schnute": ck.Schnute(),
}
WATER = ck.datasets.water_temperature("potomac", 2002)

fisheries = st.builds(
    ck.Fishery,
    natural=st.floats(0, 3).map(lambda rate: round(rate, 6)),
    size_exponent=st.sampled_from([0, -1]),
    fishing=st.floats(0, 50).map(lambda rate: round(rate, 6)),
    size_limit=st.none() | st.floats(30, 160),
    as_in_thesis=st.booleans(),
)


def for_model(fishery, model):
    return fishery if model.molts else fishery.without("peeler")


@pytest.mark.parametrize("name", MODELS)
@settings(max_examples=6)
@given(fisheries, st.lists(st.floats(15, 85), min_size=1, max_size=4), st.integers(0, 200))
def test_every_crab_is_alive_caught_or_dead(name, fishery, widths, first_day):
    model = MODELS[name]
    run = {
        "model": model,
        "start": widths,
        "temperature": WATER[first_day:],
        "mortality": for_model(fishery, model),
    }
    for cohort in (ck.simulate(**run), ck.simulate_individuals(**run, n=20, seed=0)):
        daily = cohort.catch.sum("sector") + cohort.natural_deaths
        living = cohort.abundance.sum("size") if "abundance" in cohort else cohort.width.count("crab") / 20
        np.testing.assert_allclose(living + daily.cumsum("time") - daily, 1, atol=1e-10)
        np.testing.assert_allclose(living, cohort.survival, atol=1e-10)
        assert cohort.catch.min() >= 0
        assert cohort.natural_deaths.min() >= 0


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        *(
            (name, {})
            for name in ["daily molts", "threshold molts", "instars", "annual molt", "energy", "Somers"]
        ),
        ("daily molts", {"size_exponent": -1, "natural": 0.4}),
        ("daily molts", {"as_in_thesis": True}),
        ("instars", {"size_exponent": -1, "natural": 0.4, "as_in_thesis": True}),
    ],
)
def test_individuals_agree_with_the_expected_cohort(name, changes):
    n, model = 12_000, MODELS[name]
    peelers, hard = ck.Fishery().sectors
    # Far more peelers than Maryland takes, so that a slip in their exposure would show.
    sectors = [peelers.replace(share=0.75), hard.replace(share=0.25)]
    fishery = for_model(ck.Fishery(fishing=8, size_limit=105, sectors=sectors, **changes), model)
    run = {"model": model, "start": ck.normal_sizes(70, 15), "temperature": WATER[90:], "mortality": fishery}
    expected, crabs = ck.simulate(**run), ck.simulate_individuals(**run, n=n, seed=3)

    def shares(cohort):
        legal = cohort.crab.fraction_above(105) * cohort.survival
        totals = [cohort.survival, legal, cohort.natural_deaths.cumsum("time")]
        totals += [cohort.catch.sel(sector=sector).cumsum("time") for sector in cohort.sector.values]
        return np.array([total[30::61, 0] for total in totals])

    share = shares(expected)
    assert np.all(np.abs(shares(crabs) - share) <= 4 * np.sqrt(share * (1 - share) / n) + 1 / n)
    widths = crabs.width[:, :, 0]
    weights = ck.weight_from_width(widths.isel(time=widths.count("time") - 1))  # on the last day alive
    for sector in expected.sector.values:
        landed = weights.where(crabs.fate[:, 0] == sector, 0)
        assert crabs.catch_weight.sel(sector=sector).sum() == pytest.approx(landed.mean())
        assert (
            abs(expected.catch_weight.sel(sector=sector).sum() - landed.mean()) <= 4 * landed.std() / n**0.5
        )
