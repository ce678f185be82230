import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import crabkit as ck
from crabkit.core.declared import parameters

SUMMER = ck.datasets.water_temperature("wachapreague", 1998)[120:240]
CURVE = ck.VonBertalanffy(l_inf=170, k=1.5)


@pytest.mark.parametrize("start", [30, ck.normal_sizes(30, 6)], ids=["one width", "spread"])
def test_a_varying_largest_size_gives_the_closed_form_normal(start):
    cohort = ck.simulate(CURVE.varying(l_inf=15), start, 20, days=365).isel(scenario=0)
    left, first = np.exp(-1.5 * cohort.time / 365.25), getattr(start, "sd", 0)
    mean, sd = 170 - 140 * left, np.hypot(15 * (1 - left), first * left)
    assert_allclose(cohort.mean_size, mean, rtol=1e-6)
    assert_allclose(cohort.sd_size, sd, rtol=1e-3, atol=1e-9)
    for day in (60, 365):
        expected = stats.norm.cdf(cohort.size_upper, mean[day], sd[day])
        assert_allclose(cohort.abundance[day].cumsum(), expected, atol=0.005)


def test_two_parameters_vary_independently():
    """With g = e^(−K t), E[g^n] is that of a lognormal."""
    end = ck.simulate(CURVE.varying(l_inf=15, k=0.2), 30, 20, days=365).isel(time=-1)
    g1, g2 = (np.exp(-n * 1.5 * 365 / 365.25 + (n * 0.2 * 365 / 365.25) ** 2 / 2) for n in (1, 2))
    mean, square = 30 + 140 * (1 - g1), (140**2 + 15**2) * (1 - 2 * g1 + g2)
    assert end.mean_size.item() == pytest.approx(mean, rel=1e-3)
    assert end.sd_size.item() == pytest.approx(np.sqrt(square - (mean - 30) ** 2), rel=5e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        CURVE.varying(l_inf=15, k=0.2),
        ck.MoltProcess(terminal_size=70).varying(growth_per_molt=0.03),
        ck.LifeHistory().varying(**{"increment.b": 0.03}),
        ck.InstarModel().varying(growth_per_molt=0.03),
        ck.Bioenergetics(p=0.6).varying(p=0.08),
    ],
    ids=lambda model: type(model.model).__name__,
)
def test_the_cube_agrees_with_single_crabs(model):
    run = (model, ck.normal_sizes(40, 5), SUMMER)
    fishery = ck.Fishery(fishing=3, size_limit=65, sectors=ck.Sector())
    cube = ck.simulate(*run, mortality=fishery).isel(time=-1, scenario=0)
    crabs = ck.simulate_individuals(*run, mortality=fishery, n=4000, seed=2).isel(time=-1, scenario=0)
    widths = crabs.width.dropna("crab").to_numpy()
    assert stats.binomtest(len(widths), 4000, cube.survival.item()).pvalue > 1e-3
    below = np.append(0, cube.abundance.cumsum() / cube.survival)
    assert stats.kstest(widths, lambda x: np.interp(x, np.arange(len(below)), below)).pvalue > 1e-3
    if "terminal" in cube:
        assert crabs.crab.fraction_terminal() == pytest.approx(cube.crab.fraction_terminal().item(), abs=0.04)


def test_it_is_the_same_model_and_is_saved_as_such(tmp_path):
    model = ck.LifeHistory.published("dungeness_male").varying(mean_wait=10).varying(**{"increment.b": 0.01})
    assert (model.sex, model.molts, model.weight_b) == ("male", True, 3.1)
    assert {"t_min", "increment.b", "sd.mean_wait", "sd.increment.b"} <= parameters(model).keys()
    changed = model.replace(t_min=2, **{"sd.mean_wait": 5})
    assert (changed.t_min, changed.sd) == (2, {"mean_wait": 5, "increment.b": 0.01})
    assert (
        eval(repr(changed), {name: getattr(ck, name) for name in ("LifeHistory", "MoltIncrement")}) == changed
    )
    assert pickle.loads(pickle.dumps(model)) == model
    ck.simulate(CURVE.varying(k=0.1), 30, 20, days=2).to_netcdf(tmp_path / "saved.nc")
    assert ck.rebuild(tmp_path / "saved.nc") == CURVE.varying(k=0.1)


def test_an_sd_of_zero_changes_nothing():
    for model in (CURVE, ck.MoltProcess()):
        cohort = ck.simulate(
            {"a": model, "b": model.varying(**{next(iter(parameters(model))): 0})}, 30, SUMMER
        )
        assert_allclose(cohort.abundance[..., 1], cohort.abundance[..., 0])


def test_what_cannot_vary_is_refused_and_a_cut_off_tail_is_told():
    for sd, message in [({"linf": 5}, "Did you mean 'l_inf'"), ({"k": -1}, "at least 0"), ({}, "Say which")]:
        with pytest.raises(ck.InputError, match=message):
            CURVE.varying(**sd)
    with pytest.raises(ck.InputError, match="no continuous parameter with a value 'timing'"):
        ck.MoltProcess().varying(timing=1)
    with pytest.warns(ck.CrabkitWarning, match="16% of crabs would have a k outside"):
        ck.simulate(CURVE.varying(k=1.5), 30, 20, days=5)


def test_a_warning_is_given_once_and_only_if_it_holds_for_more_than_a_few():
    ck.simulate(CURVE.varying(l_inf=30), 80, 20, days=5)
    with pytest.warns(
        ck.CrabkitWarning, match=r"holds for 1\d% of the varying crabs: .* none grows"
    ) as caught:
        ck.simulate(CURVE.varying(l_inf=30), 140, 20, days=5)
    assert len(caught) == 1


def test_measured_crabs_that_molt_get_the_normal_tail():
    model = ck.AnnualMolt(increment=ck.MoltIncrement(a=0, b=1.2), molt_day=150).varying(
        **{"increment.b": 0.04}
    )
    legal = ck.simulate(model, [100, 40], SUMMER).crab.fraction_above([124, 127])[-1, 0]
    assert_allclose(2 * legal, stats.norm.sf([1, 1.75]), atol=0.01)


def test_a_value_that_the_model_refuses_is_put_down_to_the_sd():
    with pytest.raises(ck.InputError, match=r"As t_max varies .* smaller SD"):
        ck.simulate(ck.LifeHistory.published("dungeness_male").varying(t_max=3), 30, 10, days=5)
