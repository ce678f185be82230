"""Explorers on a user's models, water, start and fishery."""

import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.special import expit

import crabkit as ck
from crabkit.core.errors import collect_warnings


class Lobster(ck.MoltModel):
    t_min: float = ck.parameter(5.0, unit="°C")
    gain: float = ck.parameter(1.12)

    def molted_by(self, degree_days, width):
        return expit((degree_days - 4 * width) / 150)

    def after_molt(self, width):
        return self.gain * width, 0.02 * width


DAYS = pd.date_range("2020-07-01", periods=300)
SOUTH = pd.Series(17 + 6 * np.cos(2 * np.pi * (DAYS.day_of_year - 28) / 365), DAYS)
SUMMER = ck.Season(first="11-01", last="03-31", size_limit=430, max_size=520)
POTS = ck.Fishery(natural=0.2, fishing=0.6, sectors=ck.Sector(name="pots", seasons=SUMMER))
MODELS = {"My lobster": Lobster(), "Curve": ck.VonBertalanffy(l_inf=600, k=0.3)}
OPEN = ["comparison", "season", "yield", Lobster()]


def opened(subject, **own):
    return ck.explore(subject, **({"models": MODELS} if isinstance(subject, str) else {}), **own)


def words(explorer):
    return explorer._page.words.value


@pytest.mark.parametrize("subject", OPEN, ids=str)
def test_a_lobster_in_southern_water_is_what_a_plain_call_gives(subject):
    explorer = opened(subject, temperature=SOUTH, start=400, fishery=POTS)
    explorer.pin()
    explorer.set(warming=1, natural=0.3, **{"my_lobster_gain" if isinstance(subject, str) else "gain": 1.1})
    model, fishery = Lobster(gain=1.1), POTS.replace(natural=0.3)
    variables = {"Lobster": Lobster, "temperature": SOUTH}
    with collect_warnings():
        exec(explorer.code, variables)
        if subject == "yield":
            plain = ck.yield_per_recruit(model, 400, SOUTH + 1, fishery=fishery)
        else:
            model = MODELS | {"My lobster": model} if subject == "comparison" else model
            plain = ck.simulate(model, 400, SOUTH + 1, mortality=fishery)
    assert plain["catch"].sum() > 0.01
    xr.testing.assert_equal(explorer.result, plain)
    xr.testing.assert_equal(variables["result"], plain)
    assert "Maryland" not in words(explorer)
    assert ("blue crab&#x27;s width-weight key" in words(explorer)) == (subject == "yield")


@pytest.mark.parametrize("subject", OPEN, ids=str)
def test_a_tiny_crab_in_short_undated_water_is_told_of_marylands_rules(subject):
    explorer = opened(subject, temperature=[20] * 30, start=5, warming=1)
    assert "Maryland" in words(explorer)
    assert "ck-error" not in words(explorer)
    if subject != "yield":
        assert "day 30" in explorer.readout
        assert (explorer.result["temperature"][:-1] == 21).all()


@pytest.mark.parametrize(
    ("own", "days"),
    [
        ({"temperature": 20}, 365),
        ({"temperature": 20, "years": 2}, 730),
        ({"temperature": np.full(800, 20)}, 800),
        ({"temperature": np.full(800, 20), "years": 1}, 365),
    ],
)
def test_the_run_is_all_the_water_unless_years_says_less(own, days):
    curve = ck.VonBertalanffy()
    for explorer in (ck.explore(curve, **own), ck.explore("comparison", models=curve, **own)):
        assert explorer.result.sizes["time"] == days + 1


def test_the_limit_follows_the_fishery_and_its_slider_changes_it():
    explorer = ck.explore("comparison", models={"Curve": MODELS["Curve"]}, start=400, fishery=POTS)
    assert explorer.values["limit"] == 430
    day = int(np.ceil(365.25 * np.log(200 / 170) / 0.3))
    date = pd.Timestamp("1996-01-01") + pd.Timedelta(days=day)
    assert f"Half are legal by: Curve {date.day} {date:%b %Y}" in explorer.readout
    explorer.set(limit=500)
    assert explorer.result["catch"].sum() == 0


class Female(ck.VonBertalanffy):
    sex = "female"


class Male(ck.VonBertalanffy):
    sex = "male"


@pytest.mark.parametrize("mortality", [True, False])
def test_the_season_gives_each_sector_only_its_own_sex(mortality):
    sectors = [ck.Sector(name="pots", sex="male", share=0.5), ck.Sector(name="dredge", share=0.5)]
    models = {"F": Female(), "M": Male(), "Neither": ck.VonBertalanffy()}
    fishery = ck.Fishery(size_limit=100, sectors=sectors)
    explorer = ck.explore("season", models=models, start=120, fishery=fishery, mortality=mortality)
    assert ", 0% are legal for the sector 'pots' and 100% for" in explorer.readout
    assert "no crab of the other sex" in words(explorer)
    exec(explorer.code, {"Female": Female})
    explorer.set(model="M")
    assert "100% are legal for the sector 'pots' and 100% for" in explorer.readout
    assert "only males" not in words(explorer)
    explorer.set(model="Neither")
    assert ("sex is None" if mortality else "by width alone") in words(explorer)


def test_no_female_is_legal_in_a_fishery_for_males():
    fishery = ck.Fishery(size_limit=100, sectors=ck.Sector(sex="male"))
    explorer = ck.explore("comparison", models={"F": Female(), "M": Male()}, start=120, fishery=fishery)
    assert "Half are legal by: M 1 Jan 1996. Legal when the run ends: F 0%." in explorer.readout


def test_the_code_uses_the_notebooks_names_and_pasting_it_twice_changes_nothing(monkeypatch):
    variables = {"water": SOUTH, "measured": np.array([30.0, 35.0])}
    for name, value in variables.items():
        monkeypatch.setattr(sys.modules["__main__"], name, value, raising=False)
    explorer = ck.explore(ck.MoltProcess(), temperature=SOUTH, start=variables["measured"], warming=2)
    for _ in range(2):
        exec(explorer.code, variables)
        xr.testing.assert_equal(variables["result"], explorer.result)


def test_models_of_like_names_keep_their_own_sliders_and_classes():
    def line(slope):
        class Line(ck.Curve):
            mean: float = ck.parameter(1.0)

            def size_at(self, age):
                return slope * self.mean * age

        return Line()

    models = {"start": line(10), "Start": line(20), "1998": line(30)}
    explorer = ck.explore("comparison", models=models, temperature=20, surveyed_start=False, start_sd=0)
    explorer.set(start_mean=50, start2_mean=2, model_1998_mean=3)
    assert explorer.result["mean_size"][-1].values == pytest.approx([70, 70, 140], abs=0.1)


def test_match_tunes_a_users_parameter():
    models = {"Slow": ck.VonBertalanffy(k=0.5), "Fast": ck.VonBertalanffy(k=1.5)}
    explorer = ck.explore("comparison", models=models, start=40, tune="slow_k")
    explorer._page.actions["Match"].click()
    assert explorer.values["slow_k"] == pytest.approx(1.5)


def test_settings_of_the_same_names_keep_their_meaning():
    class Tank(ck.VonBertalanffy):
        temperature: float = ck.parameter(20.0)

    assert ck.explore("budget", temperature=12).values["temperature"] == 12
    assert ck.explore("ration", start=60).values["start"] == 60
    assert ck.explore("comparison", models=["schnute"]).values["models"] == ("schnute",)
    assert ck.explore(Tank(), temperature=12).values["temperature"] == 12


@pytest.mark.parametrize(
    ("subject", "settings", "message"),
    [
        ("modes", {"temperature": SOUTH}, "temperature= cannot be used here"),
        ("modes", {"start": 30}, "start= cannot be used here"),
        ("budget", {"temperature": SOUTH}, "temperature= cannot be used here"),
        ("whole_life", {"models": MODELS}, "models= cannot be used here"),
        (Lobster(), {"models": MODELS}, "models= cannot be used here"),
        ("yield", {"models": {"a": Lobster}}, "Add brackets"),
        ("yield", {"fishery": 0.5}, "must be a ck.Fishery"),
        ("season", {"temperature": {"a": SOUTH}}, "several scenarios"),
        ("season", {"temperature": SOUTH + 50}, "Fahrenheit"),
        ("season", {"temperature": SOUTH, "site": "potomac"}, "takes the place of the control site="),
        ("season", {"temperature": SOUTH.rename("t").to_xarray().to_dataset()}, "Pick the column"),
        ("season", {"site": SOUTH}, "as temperature="),
        ("season", {"mortality": POTS}, "or fishery="),
        ("season", {"model": Lobster()}, "models="),
        ("season", {"warming": SOUTH.to_numpy()}, "one number"),
        ("comparison", {"surveyed_start": SOUTH.to_xarray()}, "start="),
    ],
)
def test_what_cannot_be_used_is_refused_with_the_remedy(subject, settings, message):
    with pytest.raises(ck.InputError, match=message):
        ck.explore(subject, **settings)


def test_the_yield_says_whose_recruits_it_took():
    own = {"models": {"Curve": MODELS["Curve"]}, "fishery": POTS}
    assert "Chesapeake" in words(ck.explore("yield", **own))
    assert "Chesapeake" not in words(ck.explore("yield", start=400, **own))
