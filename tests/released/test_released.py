"""What 0.1.0 released keeps working: its lessons, its exercises, its results and its saved files."""

import json
import runpy
import tomllib
import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import crabkit as ck

HERE = Path(__file__).parent
RELEASED = runpy.run_path(str(HERE / "record.py"))
RESULTS, ANSWERS = (json.loads((HERE / name).read_text()) for name in ("results.json", "answers.json"))
CORRECTED = tomllib.loads((HERE / "corrected.toml").read_text("utf-8"))


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(HERE.glob("lessons/*.txt")), ids=lambda path: path.stem)
def test_an_answered_lesson_runs_with_no_warning_and_is_right(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if path.stem == "03":  # it runs AnnualMolt in undated water, of which 0.1.0 should have warned
        warnings.filterwarnings("ignore", "The temperatures have no dates", ck.CrabkitWarning)
    verdicts = {number: feedback for number, _, feedback in RELEASED["run_lesson"](path)}
    assert list(verdicts) == [number for number in ANSWERS if number.startswith(path.stem)]
    assert {number: feedback for number, feedback in verdicts.items() if not feedback} == {}


@pytest.mark.parametrize("number", ANSWERS)
def test_an_exercise_keeps_its_id_and_its_answer(number):
    """A lesson and its check both compute with today's code, and so could drift together."""
    assert ck.check(number, ...).status == "unanswered"
    if ANSWERS[number] is not None:
        feedback = ck.check(number, ANSWERS[number])
        assert feedback, feedback


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.slow] * ("by size" in name)) for name in RELEASED["PROGRAMS"]],
)
def test_a_program_gives_the_same_numbers(name):
    today = RELEASED["numbers"](RELEASED["PROGRAMS"][name]())
    # An optimiser stops a little short of its optimum, at a place that depends on its route.
    tolerance = 1e-3 if name.startswith("fit") else 1e-6
    for quantity, released in (RESULTS[name] | CORRECTED.get(name, {}).get("values", {})).items():
        np.testing.assert_allclose(today[quantity], released, rtol=tolerance, atol=1e-9, err_msg=quantity)


def test_each_correction_says_why():
    assert [name for name, entry in CORRECTED.items() if name not in RESULTS or not entry.get("why")] == []


@pytest.mark.parametrize("name", RELEASED["SAVED"])
def test_a_saved_file_opens_and_rebuilds_with_no_warning(name):
    models, deaths, simulate = RELEASED["SAVED"][name]
    saved = xr.load_dataset(HERE / "saved" / f"{name}.nc")
    for scenario in saved["scenario"].values:
        one = saved.sel(scenario=scenario)
        assert ck.rebuild(saved, scenario=scenario) == models[one["model"].item()]
        assert ck.rebuild(saved, "mortality", scenario=scenario) == deaths[one["mortality"].item()]

    today = simulate(models, 120, RELEASED["SUMMER"][:6], mortality=deaths)
    assert set(saved.variables) <= set(today.variables)
    for summary in ("biomass", "quantiles", "harvest"):
        xr.testing.assert_allclose(getattr(saved.crab, summary)(), getattr(today.crab, summary)(), rtol=1e-6)
