import dataclasses
import functools
import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import crabkit as ck
from crabkit.core.declared import Declared, describe

FORMAT_1 = Path(__file__).parents[1] / "fixtures/format_1.nc"
WATER = ck.datasets.water_temperature("potomac", 2002).sel(time=slice("2002-06-01", "2002-07-30"))
BINS = np.arange(0, 601, 20)
MODELS = {"molts": ck.MoltProcess(t_min=9.5), "curve °é": ck.VonBertalanffy(k=1.1)}
DEATHS = {"none": None, "natural": 0.5, "fished": ck.Fishery.published("maryland_2003").without("peeler")}
DIET = ck.Diet(shares={"clam": (1, 0.5), "crab": (0, 0.5)}, energy={"clam": 3145, "crab": 2416}, days=(0, 60))


@functools.cache
def crossed():
    return ck.simulate(
        MODELS, {30: 30, 110.5: 110.5}, {"real": WATER, "warm": WATER + 2}, mortality=DEATHS, bins=BINS
    )


@functools.cache
def fished():
    return ck.simulate(ck.MoltProcess(), ck.normal_sizes(100, 15), WATER, mortality=ck.Fishery(), bins=BINS)


def fed():
    return ck.simulate(ck.Bioenergetics(), 40, WATER, bins=BINS)


RESULTS = {
    "crossed": crossed,
    "one day of one scenario": lambda: crossed().isel(scenario=2, time=5),
    "undated": lambda: ck.simulate(ck.InstarModel(), 30, {15: 15, 25: 25}, days=20, bins=BINS),
    "individuals": lambda: ck.simulate_individuals(MODELS, 100, WATER, n=20, seed=1, mortality=DEATHS),
    "budget": lambda: ck.Bioenergetics(diet=DIET).budget(WATER, weight=10),
    "budgets": lambda: ck.Bioenergetics().budget(
        {"a": WATER, "b": 20}, weight=10, p={"lean": 0.2, "fat": 0.5}
    ),
    "scope for growth": lambda: ck.Bioenergetics().scope_for_growth(weight=[1, 10]),
    "food needed": lambda: ck.Bioenergetics().food_needed(fed()),
    "demand": lambda: ck.Bioenergetics().demand(fed(), n=1000),
    "harvest": lambda: fished().crab.harvest(),
    "recruitment": lambda: crossed().crab.recruitment(),
    "sizes compared": lambda: fished().isel(time=-1).crab.compare_sizes(np.linspace(80, 170, 90)),
    "yield": lambda: ck.yield_per_recruit(
        ck.MoltProcess(), 100, WATER, fishery=ck.Fishery(natural=30), fishing=[0.5, 1], size_limit=[120, 130]
    ),
    "fraction above": lambda: crossed().crab.fraction_above([80, 120]),
    "quantiles": lambda: fished().crab.quantiles(),
    "date reaching": lambda: crossed().crab.date_reaching(120),
    "biomass": lambda: fished().crab.biomass(),
    "transitions": lambda: ck.AnnualMolt().transition_matrix(np.arange(20, 141, 20)),
    "temperature": lambda: WATER,
    "degree-days": lambda: ck.degree_days(WATER),
}


def reopened(result, tmp_path):
    result.to_netcdf(tmp_path / "saved.nc")
    return (xr.load_dataset if isinstance(result, xr.Dataset) else xr.load_dataarray)(tmp_path / "saved.nc")


@pytest.mark.parametrize("kind", RESULTS)
def test_every_result_survives_saving(kind, tmp_path):
    result = RESULTS[kind]()
    saved = reopened(result, tmp_path)
    xr.testing.assert_identical(saved, result)
    if isinstance(result, xr.Dataset):
        assert saved.attrs["crabkit_format"] == 1
        assert {name: each.dtype.kind for name, each in saved.items()} == {
            name: each.dtype.kind for name, each in result.items()
        }


def test_summaries_of_a_saved_cohort_are_those_of_the_original(tmp_path):
    cohort = crossed()
    saved = reopened(cohort, tmp_path)
    for summary in ["quantiles", "biomass", "recruitment", "harvest", "fraction_legal"]:
        xr.testing.assert_allclose(getattr(saved.crab, summary)(), getattr(cohort.crab, summary)())
    pd.testing.assert_frame_equal(saved.crab.recruitment_table(), cohort.crab.recruitment_table())
    assert saved.isel(scenario=[0, 2]).crab.plot().axes


def test_each_scenario_gives_back_its_model_and_mortality(tmp_path):
    saved = reopened(crossed(), tmp_path)
    deaths = DEATHS | {"natural": ck.Mortality(natural=0.5)}
    for name in saved["scenario"].values:
        one = saved.sel(scenario=name)
        assert ck.rebuild(saved, scenario=name) == ck.rebuild(one) == MODELS[one["model"].item()]
        assert ck.rebuild(saved, "mortality", scenario=name) == deaths[one["mortality"].item()]
    assert ck.rebuild(tmp_path / "saved.nc", scenario="molts") == MODELS["molts"]
    with pytest.raises(ck.InputError, match=r"differ in their model.*scenario="):
        ck.rebuild(saved)
    with pytest.raises(ck.InputError, match="There is no scenario 'molt'"):
        ck.rebuild(saved, scenario="molt")


def test_scenarios_named_by_numbers(tmp_path):
    models = {k: ck.VonBertalanffy(k=k) for k in (1, 1.5)}
    saved = reopened(ck.simulate(models, 30, 20, days=2), tmp_path)
    assert [ck.rebuild(saved, scenario=k) for k in models] == list(models.values())


def every_model():
    classes = [
        each
        for each in map(ck.__getattr__, ck.__all__)
        if isinstance(each, type) and issubclass(each, Declared)
    ]
    for cls in classes:
        if cls not in (ck.Model, ck.MoltModel, ck.Curve, ck.Diet, ck.Season, ck.Sector, ck.WisconsinModel):
            yield cls()
        yield from map(cls.published, cls._published)
    yield ck.Bioenergetics(diet=DIET)
    yield ck.Fishery().without("peeler")
    needed = {
        "ca": 0.3,
        "cb": -0.27,
        "cq": 2.3,
        "cto": 27,
        "ctm": 36,
        "ra": 0.015,
        "rb": -0.2,
        "rq": 2.1,
        "rto": 30,
        "rtm": 37,
        "act": 1,
    }
    yield ck.WisconsinModel(**needed, sda=0.17, fa=0.15, ua=0.1, body_energy=4200)


def recording(described):
    return xr.Dataset(attrs={"models": json.dumps({"": described}), "crabkit_format": 1})


def test_every_model_and_published_set_is_rebuilt():
    models = list(every_model())
    assert len(models) > 20
    for model in models:
        assert repr(ck.rebuild(recording(describe(model)))) == repr(model)
        assert ck.rebuild(recording(describe(model))) == model


def test_a_budget_gives_back_its_model(tmp_path):
    assert ck.rebuild(reopened(RESULTS["budget"](), tmp_path)) == ck.Bioenergetics(diet=DIET)


def test_the_latest_version_of_a_students_class_is_used():
    def define(factor):
        class Straight(ck.Curve):
            rate = ck.parameter(50.0)

            def size_at(self, age):
                return factor * self.rate * age

        return Straight

    cohort = ck.simulate(define(1)(rate=70), 30, 20, days=2)
    latest = define(2)
    assert ck.rebuild(cohort) == latest(rate=70)


@pytest.mark.parametrize(
    ("result", "cause"),
    [
        (recording({"class": "Unheard", "parameters": {}}), "'Unheard'.*Run the cell"),
        (
            recording({"class": "os.system", "parameters": {"command": "true"}}),
            "not one of crabkit's classes",
        ),
        (recording({"class": "DataFrame", "parameters": {}}), "not one of crabkit's classes"),
        (
            recording({"class": "Gompertz", "parameters": dataclasses.asdict(ck.Gompertz()) | {"k": -1}}),
            "k is -1",
        ),
        (
            recording({"class": "Gompertz", "parameters": {"k": {"not_saved": "<lambda>"}}}),
            "could not be saved",
        ),
        (recording(None).assign_attrs(crabkit_format=2), "crabkit_format 2.*Upgrade"),
        (recording(None).assign_attrs(models="{'half"), "damaged"),
        (xr.Dataset(), "does not record its model"),
        ("absent.nc", "not a NetCDF file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_cause(result, cause):
    with pytest.raises(ck.InputError, match=cause):
        ck.rebuild(result)


def test_a_parameter_added_since_takes_its_default():
    with pytest.warns(ck.CrabkitWarning, match="now has ti"):
        model = ck.rebuild(recording({"class": "Gompertz", "parameters": {"l_inf": 150, "k": 1}}))
    assert model == ck.Gompertz(l_inf=150, k=1)


def test_a_file_of_format_1_opens_whole():
    """Never write this file again: it stands for those that users have saved.

    It holds 10 days from 1 July 2002, at a synthetic 25 °C, of crabs of 130 mm under these models and deaths.
    """
    saved = xr.load_dataset(FORMAT_1)
    assert saved.attrs["crabkit_format"] == 1
    assert {"abundance", "survival", "mean_size", "sd_size", "temperature", "catch"} <= saved.keys()
    assert saved["date"][-1, 0] == np.datetime64("2002-07-11")
    assert ck.rebuild(saved, scenario="molts") == ck.MoltProcess(growth_per_molt=1.2)
    assert ck.rebuild(saved, scenario="curve") == ck.VonBertalanffy(l_inf=200, k=1, t0=0)
    assert ck.rebuild(saved, "mortality", scenario="fished") == ck.Fishery(natural=0.5, fishing=1)
    end = saved.sel(scenario="curve, natural", time=10)
    assert end.mean_size.item() == pytest.approx(200 - 70 * np.exp(-10 / 365), rel=1e-4)
    assert end.survival.item() == pytest.approx(np.exp(-0.5 * 10 / 365), rel=1e-4)
    assert end.crab.fraction_above(120).item() == pytest.approx(1)
    harvest = saved.crab.harvest()
    np.testing.assert_allclose(harvest.catch.sum("sector") + harvest.natural_deaths + harvest.survival, 1)
    assert (saved.crab.recruitment().day == 0).all()
    assert saved.crab.plot().axes


def test_a_fresh_session_finds_the_kits_classes():
    code = "import sys, crabkit; print(crabkit.rebuild(sys.argv[1], scenario='curve'))"
    said = subprocess.run([sys.executable, "-c", code, FORMAT_1], capture_output=True, text=True, check=True)
    assert said.stdout.startswith("VonBertalanffy(l_inf=200.0, k=1.0")


def test_fits_and_summaries_give_tables_that_read_back():
    fit = ck.fit_curve(ck.VonBertalanffy, ck.datasets.load("synthetic_reared_widths"))
    for table in [
        fit.table(),
        fished().crab.fraction_above(120).to_dataframe(),
        fished().crab.harvest().to_dataframe(),
    ]:
        named = table.reset_index() if any(table.index.names) else table
        back = ck.read_table(io.StringIO(named.to_csv(index=False)))
        assert list(back) == list(named)
        np.testing.assert_allclose(back.select_dtypes("number"), named.select_dtypes("number"))
