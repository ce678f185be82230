import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import crabkit as ck

AGES = np.linspace(0.3, 3, 12)
WIDTHS = 180 * (1 - np.exp(-0.9 * AGES)) + np.resize([0.05, -0.05], 12)


@pytest.fixture(scope="module")
def opened():
    return ck.explore("upload")


@pytest.fixture
def explorer(opened, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    opened.reset()
    return opened


def sheet(columns):
    pd.DataFrame(columns).to_csv("crabs.csv", index=False)
    return "crabs.csv"


def test_the_sample_logger_reads_as_a_plain_mean_of_its_rows():
    file = ck.datasets.path("synthetic_logger")
    fahrenheit = pd.read_csv(file, skiprows=1).iloc[:, 2].dropna().to_numpy()
    assert_allclose(ck.read_temperature(file), (fahrenheit.reshape(-1, 4).mean(axis=1) - 32) / 1.8)


def test_the_seasons_of_the_simulated_curve_are_those_of_the_sample(explorer):
    measured = ck.datasets.load("synthetic_measurements").groupby("Age (days)")["CW (mm)"].mean()
    simulated = explorer.result["mean_size"].sel(scenario="SeasonalVonBertalanffy", time=measured.index - 90)
    assert_allclose(simulated, measured, rtol=0.12)


@pytest.mark.parametrize(
    ("age", "per_year", "width", "per_mm"),
    [
        ("age", 1, "Carapace width", 1),
        ("AgeDays", 365.25, "CW_cm", 0.1),
        ("Months", 12, "Size (in)", 1 / 25.4),
        ("age in weeks", 365.25 / 7, "width in mm", 1),
        ("age (days / 365)", 1, "width (Zentimeter)", 0.1),
    ],
)
def test_columns_and_units_are_found(explorer, age, per_year, width, per_mm):
    columns = {"Stage": 1, "Cage": 2, age: AGES * per_year, width: WIDTHS * per_mm}
    explorer.set(measurements=sheet(columns), curve="VonBertalanffy")
    assert_allclose(explorer._run.fits["VonBertalanffy"].params[:2], [180, 0.9], rtol=0.005)


def test_columns_that_cannot_be_found_can_be_chosen(explorer):
    explorer.set(measurements=sheet({'t "1"': AGES, "y's": WIDTHS}))
    assert "Choose one in the Measurements tab" in explorer.readout
    explorer.set(age='t "1"', width="y's")
    assert "taken to be in years" in explorer._page.words.value
    assert explorer.result["mean_size"][0, 0] == pytest.approx(WIDTHS[0])


def test_a_few_crabs_get_only_the_curves_that_they_can_rank(explorer):
    explorer.set(measurements=sheet({"age": AGES[::2], "width": WIDTHS[::2]}))
    assert set(explorer._run.fits) == {"VonBertalanffy", "Gompertz", "Logistic"}


@pytest.mark.parametrize(
    ("values", "text", "message"),
    [
        ({"logger": "absent.csv"}, "", "absent.csv"),
        ({"measurements": "absent.csv"}, "", "absent.csv"),
        ({"measurements": "own.csv"}, "", "empty"),
        ({"measurements": "own.csv"}, "age (d),width\n100,20\nold,50\n", "'old' in row 1"),
        ({"measurements": "own.csv"}, "age,width\n,20\n,50\n", "'age' is empty"),
        ({"measurements": "own.csv"}, "age,width\n1,20\n2,50\n", "2 usable rows"),
        ({"logger": "own.csv"}, "date,temp (C)\n2020-06-01,20\n2020-06-20,21\n", "missing"),
    ],
)
def test_a_bad_file_is_explained_inside_the_explorer(explorer, values, text, message):
    Path("own.csv").write_text(text)
    explorer.set(**values)
    assert "ck-error" in explorer._page.words.value
    assert message in explorer.readout


def test_a_logger_with_day_numbers_and_no_dates(explorer):
    Path("tank.csv").write_text("day,temp (C)\n" + "".join(f"{day},22\n" for day in range(1, 61)))
    explorer.set(logger="tank.csv")
    assert explorer.result.sizes["time"] == 61


def test_saving_twice_keeps_both(explorer):
    first = explorer.result
    explorer._page.actions["Save"].click()
    explorer.set(warming=-1.5)
    explorer._page.actions["Save"].click()
    for folder, result in [("results-1", first), ("results-2", explorer.result)]:
        xr.testing.assert_allclose(xr.load_dataset(f"{folder}/cohort.nc"), result)
    assert_allclose(explorer.result["temperature"][:-1], first["temperature"][:-1] - 1.5)
    assert pd.read_csv("results-1/ranking.csv")["weight"].sum() == pytest.approx(1)
    assert ck.rebuild("results-1/cohort.nc", scenario="Bioenergetics") == ck.Bioenergetics()


def test_the_notebooks_own_curve_and_rule_are_on_offer(monkeypatch):
    class Line(ck.Curve):
        slope: float = ck.parameter(50.0)

        def size_at(self, age):
            return self.slope * age

    class Creep(ck.Model):
        def grow(self, widths, water, rng):
            return widths + water.years[:, None]

    for kind in (Line, Creep):
        monkeypatch.setattr(sys.modules["__main__"], kind.__name__, kind, raising=False)
    explorer = ck.explore("upload", curve="Line", rule="Creep", start=40, days=365, error="additive")
    crabs = explorer._run.crabs
    slope = crabs["age"] @ crabs["width"] / (crabs["age"] @ crabs["age"])
    assert_allclose(explorer.result["mean_size"][-1], 40 + np.array([slope, 1]) * 365 / 365.25, rtol=1e-5)


def test_the_picture_after_any_change_is_that_of_a_fresh_explorer():
    explorer = ck.explore("upload")
    for values in [{"curve": "Gompertz"}, {"days": 10}, {}]:
        explorer.reset()
        explorer.set(**values)
        assert explorer._page.png == ck.explore("upload", **values)._page.png


def test_tags_are_kept_as_written_without_a_warning(tmp_path):
    crabs = ck.datasets.load("synthetic_measurements")
    crabs.assign(tag=[f"{n:03}" for n in range(len(crabs))]).to_csv(tmp_path / "tagged.csv", index=False)
    explorer = ck.explore("upload", measurements=tmp_path / "tagged.csv")
    assert explorer._run.table["tag"][7] == "007"
    assert "was read as the number" not in explorer._page.words.value
