import numpy as np
import pytest

import crabkit as ck

WATER = ck.datasets.water_temperature("potomac", 2002)


@pytest.fixture(scope="module")
def cohort():
    rules = {"usual": ck.Fishery(), "$1 a $crab": ck.Fishery(size_limit=110)}
    return ck.simulate(ck.InstarModel(), np.arange(10, 60), WATER, mortality=rules)


def test_recruitment_has_a_panel_a_sector_and_a_line_a_scenario(cohort):
    peeler, hard = cohort.crab.plot_recruitment().axes
    assert (peeler.get_title(), hard.get_title()) == ("peeler", "hard")
    np.testing.assert_allclose(hard.lines[-1].get_ydata(), cohort.crab.fraction_above(110)[:, 1])


def test_the_fates_fill_the_panel(cohort):
    (ax,) = cohort.isel(scenario=0).crab.plot_harvest().axes
    assert len(ax.collections) == 4
    top = ax.collections[-1].get_paths()[0].vertices
    assert top[top[:, 0] == 365, 1].max() == pytest.approx(1)


def test_a_comparison_shows_the_test(cohort):
    result = cohort.sel(time=348).crab.compare_sizes(np.arange(115, 175))
    legend = result.crab.plot().axes[0].get_legend()
    assert f"χ² = {result.chi_square[0].item():.1f}" in legend.get_texts()[1].get_text()


@pytest.mark.parametrize("limits", [60, [60], [60, 90], range(50, 140, 10)])
def test_yield_marks_its_reference_points(limits):
    fishery = ck.Fishery(natural=1.2, sectors=ck.Sector())
    result = ck.yield_per_recruit(ck.VonBertalanffy(), 20, 20, days=1000, fishery=fishery, size_limit=limits)
    (ax,) = result.crab.plot().axes
    assert {"F0.1", "Fmax"} <= {text.get_text() for text in ax.get_legend().get_texts()}
    assert result.f_01.values.flat[0] in [np.ravel(line.get_xdata())[0] for line in ax.lines]
