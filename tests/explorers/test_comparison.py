import io
from html import escape

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image, ImageColor

import crabkit as ck
from crabkit.core.errors import collect_warnings
from crabkit.explorers.topics._contenders import CONTENDERS
from crabkit.plots.style import model_color

FIVE = [each for key, each in CONTENDERS.items() if key != "life"]
WATER = ck.datasets.water_temperature("wachapreague", 1996)


@pytest.fixture(scope="module")
def opened():
    return ck.explore("comparison")


@pytest.fixture
def explorer(opened):
    opened.reset()
    return opened


def drawn(explorer):
    return {each.entry.key: each for each in explorer._topic.grown(explorer._run)}


def match(explorer, **values):
    explorer.set(**values)
    explorer._page.actions["Match"].click()
    return explorer.result["mean_size"].to_pandas()


def test_it_shows_what_one_plain_call_of_simulate_gives(explorer):
    models = {each.label: each.model for each in FIVE}
    plain = ck.simulate(models, ck.normal_sizes(mean=27.7, sd=11.2), WATER)
    assert_allclose(explorer.result["mean_size"], plain["mean_size"], atol=0.3)
    assert_allclose(explorer.result["sd_size"], plain["sd_size"], atol=0.3)
    assert_allclose(explorer.result.crab.fraction_above(127), plain.crab.fraction_above(127), atol=0.01)


def test_the_readout_has_each_models_date_of_legal_size(explorer):
    explorer.preset("A second summer")
    for name, date in explorer.result.crab.date_reaching(127).to_pandas().items():
        assert f"{name} {date.day} {date:%b %Y}" in explorer.readout
    assert "on 31 Dec 1997" in explorer.readout


def test_the_start_and_the_survey_follow_the_year(explorer):
    explorer.set(year=1991)
    assert "mean=28.7, sd=10.2" in explorer.code
    assert "after 1991: crabs over 65 mm were 132 ± 24 mm" in explorer._page.words.value
    explorer.set(year=2005)
    assert "no figure for 2005" in explorer._page.words.value
    explorer.set(surveyed_start=False, start_mean=50, start_sd=0)
    assert_allclose(explorer.result["mean_size"][0], 50)


def test_matching_in_december_is_not_matching_in_may(explorer):
    means = match(explorer).drop(columns="Instar model")
    assert np.ptp(means.loc[364]) < 0.1
    assert np.ptp(means.loc[135]) > 20


def test_k_tuned_to_the_survey_is_that_of_fabens_equation(explorer):
    before = explorer.values
    first = match(explorer, tune="bertalanffy", target="survey")["Von Bertalanffy"][0]
    k = np.log((202.9 - first) / (202.9 - 119.4)) * 365.25 / 364
    changed = {"tune": "bertalanffy", "target": "survey", "bertalanffy_k": pytest.approx(k, rel=1e-3)}
    assert explorer.values == before | changed


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"models": ["energy", "schnute"]}, "two different models"),
        ({"tune": "energy", "target": "energy"}, "two different models"),
        ({"day": 0}, "agree already"),
        ({"day": 20, "target": "survey"}, "cannot match 119 mm"),
    ],
)
def test_an_impossible_match_says_why_and_moves_nothing(explorer, values, message):
    before = explorer.values
    match(explorer, **values)
    assert message in explorer._page.words.value
    assert explorer.values["energy_p"] == before["energy_p"]


@pytest.mark.parametrize(
    ("move", "changed"),
    [({"energy_p": 0.5}, ["energy"]), ({"warming": 1}, ["molt", "instar", "energy"]), ({"day": 100}, [])],
)
def test_a_slider_runs_only_the_models_that_it_changes(explorer, move, changed):
    before = drawn(explorer)
    explorer.set(**move)
    assert [name for name, now in drawn(explorer).items() if now.cohort is not before[name].cohort] == changed


@pytest.mark.parametrize(
    "values",
    [
        {"warming": 2.5, "day": 200},
        {"years": 2, "molt_terminal_size": 140, "instar_terminal_size": 140, "molt_timing": "threshold"},
        {"surveyed_start": False, "start_sd": 0},
        {"schnute_a": -2, "schnute_y1": 2},
        {"site": "florida_keys", "molt_growth_per_molt": 1.4, "warming": 5},
    ],
)
def test_what_is_drawn_is_what_the_shown_code_gives_and_so_are_the_warnings(explorer, values):
    explorer.set(**values)
    made = {}
    with collect_warnings() as warnings:
        exec(explorer.code, made)
    for each in drawn(explorer).values():
        cube = made["result"].sel(scenario=each.entry.label)
        assert_allclose(each.mean, cube["mean_size"], rtol=1e-12)
        assert_allclose(each.sd, cube["sd_size"], rtol=1e-12)
        assert_allclose(each.legal, 100 * cube["share_above"].sel(limit=127), atol=1e-10)
        assert_allclose(each.cohort["abundance"][..., 0], cube["abundance"], atol=1e-12)
    assert explorer._page.words.value.count("ck-warning") == len(warnings)
    assert all(escape(warning) in explorer._page.words.value for warning in warnings)


def test_the_whole_life_crab_stops_where_the_molt_process_does_not(explorer):
    explorer.preset("A whole life, over four years")
    assert "on 31 Dec 1999" in explorer.readout
    life, molts = (drawn(explorer)[key].mean[-1] for key in ("life", "molt"))
    assert life == pytest.approx(135.9, abs=1.5)
    assert molts > 4000


def test_the_result_records_its_models(explorer):
    explorer.set(energy_p=0.5)
    assert ck.rebuild(explorer.result, scenario="Bioenergetics") == ck.Bioenergetics(p=0.5)


def test_a_model_that_is_switched_off_leaves_the_picture_and_its_key(explorer):
    def has_its_colour():
        pixels = np.asarray(Image.open(io.BytesIO(explorer._page.png)))
        return (pixels == ImageColor.getrgb(model_color("InstarModel"))).all(axis=2).any()

    assert has_its_colour()
    explorer.set(models=["molt", "energy"])
    assert not has_its_colour()


def test_the_boxes_switch_models_off_one_by_one(explorer):
    left = [each.label for each in FIVE]
    for box in list(explorer._controls["models"].boxes.values())[:5]:
        assert explorer.result["scenario"].values.tolist() == left
        box.value = False
        left.pop(0)
    assert "Tick at least one" in explorer.readout
    explorer.set(models="schnute")
    assert explorer.result.sizes["scenario"] == 1
    with pytest.raises(ck.InputError, match="Did you mean 'molt'"):
        explorer.set(models=["molts"])


def test_giants_are_drawn_and_still_join_the_others(explorer):
    explorer.set(site="florida_keys", molt_growth_per_molt=1.4, warming=5)
    assert explorer.result["mean_size"].max() > 1000
    assert_allclose(explorer.result["abundance"].sum("size"), 1)
