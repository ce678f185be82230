"""Slots, sexes, selectivity, spawning potential and the one width-weight key, against closed forms."""

import numpy as np
import pytest
import xarray as xr
from matplotlib.text import Text
from numpy.testing import assert_allclose

import crabkit as ck

YEAR = ck.datasets.water_temperature("potomac", 2002)
LOBSTER = {"weight_a": 0.00072, "weight_b": 3.03}


class Still(ck.Model):
    def grow(self, widths, water, rng):
        return np.tile(widths, (water.days + 1, 1))


class Female(Still):
    sex = "female"


class Male(Still):
    sex = "male"


def fishery(natural=0, **sector):
    return ck.Fishery(natural=natural, fishing=1, sectors=ck.Sector(**sector))


def caught(model, widths, rules):
    cohort = ck.simulate(model, {x: x for x in widths}, 20, days=1461, mortality=rules)
    return cohort.crab.harvest().catch.sum("sector").to_numpy()


def test_a_slot_keeps_both_of_its_ends():
    slot = fishery(seasons=ck.Season(size_limit=83, max_size=127.4))
    assert_allclose(caught(Still(), [82.9, 83, 127.4, 127.5], slot), np.array([0, 1, 1, 0]) * -np.expm1(-4))
    cohort = ck.simulate(Still(), ck.histogram_sizes([0, 200], [1]), 20, days=1, mortality=slot)
    assert cohort.crab.fraction_legal()[0].item() == pytest.approx((127.4 - 83) / 199.8)
    with pytest.raises(ck.InputError, match="above the size_limit of 127"):
        ck.Season(max_size=100)


def test_selectivity_scales_the_rate_and_brings_no_limit_of_marylands():
    gear = fishery(l50=100, l95=120)
    assert_allclose(caught(Still(), [80, 100, 120], gear), -np.expm1(-4 * np.array([0.05, 0.5, 0.95])))
    with pytest.raises(ck.InputError, match="needs both"):
        ck.Sector(l50=100)


def test_a_sector_takes_one_sex_and_needs_a_model_that_has_one():
    males_only = fishery(sex="male")
    assert_allclose([caught(each, [150], males_only)[0] for each in (Female(), Male())], [0, -np.expm1(-4)])
    for run in (ck.simulate, lambda *a, **k: ck.simulate_individuals(*a, n=2, **k)):
        with pytest.raises(ck.InputError, match="takes only males, but the model's sex is None"):
            run(Still(), 150, YEAR, mortality=males_only)
    with pytest.raises(ck.InputError, match="There is no sex 'M'"):
        ck.Sector(sex="M")


@pytest.mark.parametrize(
    ("model", "maturity"),
    [(Female(), 100), (Still(), lambda width: 0.3), (ck.MoltProcess(terminal_size=100), None)],
    ids=["width", "function", "last molt"],
)
def test_the_spawning_potential_of_adults_is_m_over_z(model, maturity):
    result = ck.yield_per_recruit(model, 150, 20, days=3000, fishery=fishery(natural=2), maturity=maturity)
    assert_allclose(result.spawning_potential[:, 0], 2 / (2 + result.fishing), rtol=1e-4)
    share = 0.3 if callable(maturity) else 1
    assert result.mature_biomass[0].item() == pytest.approx(share * ck.weight_from_width(150) / 2, rel=1e-4)


def test_a_male_only_fishery_leaves_the_spawners():
    rules = fishery(natural=2, sex="male")
    result = ck.yield_per_recruit(
        {"f": Female(), "m": Male()}, 150, 20, days=900, fishery=rules, maturity=100
    )
    assert_allclose(result.spawning_potential.sel(scenario="f"), 1)
    assert result.spawning_potential.sel(scenario="m").isnull().all()
    assert "spawning_potential" not in ck.yield_per_recruit(Male(), 150, 20, days=900, fishery=rules)


def test_spawning_potential_is_that_of_two_runs_of_the_cube():
    years, rules = ck.datasets.water_temperature("potomac", 2002, 2003), ck.Fishery(natural=2)
    result = ck.yield_per_recruit(ck.LifeHistory(), 30, years, fishery=rules, fishing=rules.fishing)
    cube = ck.simulate(ck.LifeHistory(), 30, years, mortality={"fished": rules, "not": 2})
    grams = (cube.terminal * ck.weight_from_width(cube["size"])).sum(["time", "size"])
    assert result.spawning_potential.item() == pytest.approx((grams[0] / grams[1]).item(), rel=0.002)


@pytest.mark.parametrize("holder", ["model", "fishery"])
def test_a_run_has_one_key_whoever_gave_it(holder, tmp_path):
    rules = fishery(seasons=ck.Season(size_limit=83)).replace(**LOBSTER if holder == "fishery" else {})
    model = ck.LifeHistory(**LOBSTER if holder == "model" else {})
    ck.simulate(model, 90, YEAR[:3], mortality=rules).to_netcdf(tmp_path / "saved.nc")
    crabs = ck.simulate_individuals(model, 90, YEAR[:3], mortality=rules.replace(fishing=200), n=50, seed=1)
    cube, grams = xr.load_dataset(tmp_path / "saved.nc"), 0.00072 * 90**3.03
    for run in (cube, crabs, cube.drop_vars(["weight_a", "weight_b"])):
        assert (run.catch_weight / run.catch)[0].item() == pytest.approx(grams)
        assert run.crab.biomass()[0].item() == pytest.approx(grams)
        assert "assumed" not in run.attrs | run.crab.biomass().attrs
    assert cube.crab.biomass(a=1, b=1)[0].item() == pytest.approx(90)


def test_an_energy_model_grows_by_the_runs_key_and_two_keys_warn():
    given = {
        "model": (ck.Bioenergetics(**LOBSTER), 0.1),
        "both": (ck.Bioenergetics(), ck.Mortality(**LOBSTER)),
    }
    first, second = (
        ck.simulate(model, 40, 20, days=50, mortality=m).mean_size for model, m in given.values()
    )
    assert_allclose(first, second)
    with pytest.warns(ck.CrabkitWarning, match="A run has one key"):
        ck.simulate(ck.Bioenergetics(**LOBSTER), 40, 20, days=5, mortality=ck.Mortality(weight_a=0.001))


def test_results_and_plots_say_what_was_taken_by_default():
    def text(figure):
        return " ".join(each.get_text() for each in figure.findobj(Text))

    result = ck.yield_per_recruit(ck.MoltProcess(), 100, YEAR[150:300], fishery=ck.Fishery(natural=30))
    fished = ck.simulate(ck.MoltProcess(), 100, YEAR[150:160], mortality=ck.Fishery(fishing=0.5))
    for said in (result.assumed, text(result.crab.plot()), fished.crab.harvest().assumed):
        assert "Maryland's" in said
        assert "blue crab's width-weight key" in said
    shares = text(fished.crab.plot_harvest())
    assert ("Maryland's" in shares, "key" in shares) == (True, False)
    unfished = ck.simulate(ck.MoltProcess(), 100, YEAR[150:160])
    assert "Maryland's" in unfished.crab.recruitment().assumed
    assert "Maryland's" in text(unfished.crab.plot_recruitment())
    assert "blue crab's" in unfished.crab.biomass().assumed
    assert "assumed" not in unfished.attrs | unfished.crab.fraction_legal(90).attrs


def test_an_ogive_in_centimetres_is_refused():
    rng = np.random.default_rng(1)
    widths = rng.uniform(6, 16, 200)
    fit = ck.fit_maturity(
        {"width (cm)": widths, "mature": widths + rng.normal(size=200) > 11}, size="width (cm)"
    )
    with pytest.raises(ck.InputError, match="widths in cm"):
        ck.yield_per_recruit(Still(), 150, 20, days=900, fishery=fishery(natural=2), maturity=fit)
