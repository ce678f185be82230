import numpy as np
import pytest
from scipy import optimize

import crabkit as ck

L_INF, K, M, START = 200, 0.8, 0.7, 20
CURVE = ck.VonBertalanffy(l_inf=L_INF, k=K, t0=0)
KNIFE_EDGE = ck.Fishery(natural=M, weight_a=1e-4, weight_b=3, sectors=ck.Sector())
WATER = ck.datasets.water_temperature("potomac", 2002, 2005)


def beverton_holt(f, limit):
    recruited, legal = (-np.log(1 - width / L_INF) / K for width in (START, limit))
    terms = [u * np.exp(-n * K * legal) / (f + M + n * K) for n, u in enumerate([1, -3, 3, -1])]
    return f * np.exp(-M * (legal - recruited)) * 1e-4 * L_INF**3 * sum(terms)


@pytest.fixture(scope="module")
def knife_edge():
    result = ck.yield_per_recruit(CURVE, START, 20, days=6000, fishery=KNIFE_EDGE, size_limit=[60, 100, 180])
    return result.isel(scenario=0)


@pytest.mark.parametrize("limit", [60, 100, 180])
def test_beverton_and_holt(knife_edge, limit):
    # The kit steps by whole days. A day's growth adds 1.5% to the weight of a 60 mm crab, and the catch
    # is weighed, and first becomes legal, within a day of the exact moment; so allow a third of that.
    ours = knife_edge.yield_per_recruit.sel(size_limit=limit)
    np.testing.assert_allclose(ours, beverton_holt(ours.fishing, limit), rtol=0.005)


@pytest.mark.parametrize("limit", [60, 100])
def test_beverton_and_holts_reference_points(knife_edge, limit):
    def slope(f):
        return beverton_holt(f + 1e-20j, limit).imag / 1e-20

    ours = knife_edge.sel(size_limit=limit)
    assert ours.f_max.item() == pytest.approx(optimize.brentq(slope, 0, 5), rel=0.005)
    assert ours.f_01.item() == pytest.approx(
        optimize.brentq(lambda f: slope(f) - slope(0) / 10, 0, 5), rel=0.005
    )


def test_a_yield_that_keeps_rising_has_no_fmax(knife_edge):
    assert np.isnan(knife_edge.f_max.sel(size_limit=180))
    assert knife_edge.f_01.sel(size_limit=180) > 0


@pytest.mark.parametrize("model", [ck.MoltProcess(terminal_size=150), ck.InstarModel(terminal_size=150)])
def test_it_is_the_catch_that_simulate_gives(model):
    fishing = [0.03, 0.77, 12]
    result = ck.yield_per_recruit(model, [15, 40], WATER, fishing=fishing, size_limit=110)
    rules = {f: ck.Fishery(fishing=f, size_limit=110) for f in fishing}
    totals = ck.simulate(model, [15, 40], WATER, mortality=rules).sum(["time", "sector"])
    np.testing.assert_allclose(result.yield_per_recruit[:, 0], totals.catch_weight, rtol=1e-5)
    np.testing.assert_allclose(result.catch[:, 0], totals.catch, rtol=1e-5)


def test_scenarios_keep_their_names_and_the_result_is_saved(tmp_path):
    fisheries = {"usual": KNIFE_EDGE, "deadly": KNIFE_EDGE.replace(natural=1.5)}
    result = ck.yield_per_recruit(CURVE, START, WATER, days=1461, fishery=fisheries["deadly"], fishing=1)
    both = ck.yield_per_recruit(CURVE, START, 20, days=2000, fishery=fisheries, fishing=1)
    assert result.yield_per_recruit.dims == ("fishing", "scenario")
    assert both.yield_per_recruit.sel(scenario="deadly") < both.yield_per_recruit.sel(scenario="usual")
    both.to_netcdf(tmp_path / "yield.nc")
    assert both.attrs["crabkit_format"] == 1


def test_a_limit_that_no_crab_reaches():
    result = ck.yield_per_recruit(CURVE, START, 20, days=2000, fishery=KNIFE_EDGE, size_limit=250)
    assert (result.yield_per_recruit == 0).all()
    assert result.f_01.isnull().all()


def test_a_short_run_warns():
    with pytest.warns(ck.CrabkitWarning, match="50% of the crabs would outlive these 365 days"):
        ck.yield_per_recruit(CURVE, START, 20, days=365, fishery=KNIFE_EDGE)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fishing": [1, -1]}, "none negative"),
        ({"size_limit": []}, "empty"),
        ({"fishery": 0.9}, "needs fishing"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ck.InputError, match=message):
        ck.yield_per_recruit(CURVE, START, WATER, **options)
