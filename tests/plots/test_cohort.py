import matplotlib.pyplot as plt
import pytest
from numpy.testing import assert_allclose

import crabkit as ck
from crabkit.plots.style import MODEL_COLORS

NAMES = ["_cold $5^", "<b>warm$ and $"]
WATER = dict(
    zip(NAMES, [ck.datasets.water_temperature("wachapreague", y) for y in (1996, 1998)], strict=True)
)
COHORT = ck.simulate(ck.MoltProcess(), ck.normal_sizes(30, 10), WATER)
CRABS = ck.simulate_individuals(ck.MoltProcess(), 30, WATER, n=5, seed=0)


def texts(labels):
    return [label.get_text().replace("\\$", "$").strip("\N{ZERO WIDTH SPACE}") for label in labels]


@pytest.mark.parametrize("plot", [COHORT.crab.plot, COHORT.crab.plot_distributions, CRABS.crab.plot])
def test_scenarios_stand_side_by_side_under_their_own_names(plot):
    figure = plot()
    figure.canvas.draw()  # a name taken for maths would fail here
    assert texts(ax.title for ax in figure.axes[:2]) == NAMES


def test_the_heat_map_shows_the_cube_against_months():
    ax = COHORT.isel(scenario=1).crab.plot().axes[0]
    shown = ax.collections[0].get_array()
    assert_allclose(shown, 100 * COHORT.abundance[:, : len(shown), 1].T)
    assert dict(zip(texts(ax.get_xticklabels()), ax.get_xticks(), strict=True))["Mar"] == 59


def test_lines_show_their_summaries():
    growth, legal = COHORT.crab.plot_growth().axes[0], COHORT.crab.plot_fraction_above(127).axes[0]
    assert_allclose(growth.lines[1].get_ydata(), COHORT.mean_size[:, 1])
    assert_allclose(legal.lines[0].get_ydata(), COHORT.crab.fraction_above(127)[:, 0])
    assert texts(growth.get_legend().get_texts()) == NAMES
    assert_allclose(CRABS.crab.plot().axes[1].lines[3].get_ydata(), CRABS.width[:, 3, 1])


def test_distributions_are_labelled_by_date():
    ax = COHORT.isel(scenario=1).crab.plot_distributions([181, 273]).axes[0]
    assert texts(ax.get_legend().get_texts()) == ["1 Jul", "1 Oct"]
    assert len(COHORT.sel(time=200).crab.plot_distributions().axes[0].patches) == 1


def test_runs_that_start_on_different_dates_share_an_axis_of_days():
    cohort = ck.simulate(ck.MoltProcess(), 30, {"winter": WATER[NAMES[0]], "spring": WATER[NAMES[0]][100:]})
    assert cohort.crab.plot_growth().axes[0].get_xlabel() == "Days since the start"


def test_a_long_undated_run_is_labelled_in_years():
    ax = ck.simulate(ck.MoltProcess(), 30, 5, days=1460).crab.plot_growth().axes[0]
    assert dict(zip(texts(ax.get_xticklabels()), ax.get_xticks(), strict=True))["2"] == 730.5


def test_models_keep_their_colours():
    cohort = ck.simulate({"a": ck.VonBertalanffy(), "b": ck.MoltProcess()}, 30, 20, days=50)
    colors = [line.get_color() for line in cohort.crab.plot_growth().axes[0].lines]
    assert colors == [MODEL_COLORS["VonBertalanffy"], MODEL_COLORS["MoltProcess"]]


def test_plots_use_the_axes_given():
    figure, axes = plt.subplots(1, 2)
    assert COHORT.crab.plot(ax=axes) is figure
    with pytest.raises(ck.InputError, match="needs 2 axes"):
        COHORT.crab.plot(ax=axes[0])


@pytest.mark.parametrize(
    ("plot", "message"),
    [
        (COHORT.crab.plot_staircases, "simulate_individuals"),
        (CRABS.crab.plot_distributions, "needs the cube"),
        (COHORT.sel(time=9).crab.plot, "plot_distributions"),
        (COHORT.isel(scenario=[0] * 13).crab.plot, "13 scenarios"),
        (lambda: COHORT.crab.plot_distributions([400]), "days 0 to 365"),
    ],
)
def test_a_plot_that_cannot_be_drawn_says_what_to_do(plot, message):
    with pytest.raises(ck.InputError, match=message):
        plot()
