import matplotlib.pyplot as plt
import numpy as np
import pytest

import crabkit as ck

CRAB = ck.Bioenergetics(p=0.5)
YEAR = ck.datasets.seasonal_temperature()


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_the_meal_shows_consumption_and_where_the_body_pays():
    (ax,) = CRAB.plot(weight=50).axes
    temperature, eaten = ax.lines[0].get_data()
    np.testing.assert_allclose(eaten, CRAB.consumption(50, temperature))
    assert {"growth", "respiration", "taken from the body"} <= set(legend(ax))


def test_a_budget_is_drawn_on_the_user_s_axes():
    figure, axes = plt.subplots(1, 2)
    budget = CRAB.budget(YEAR, weight=1)
    assert budget.crab.plot(ax=axes) is figure
    np.testing.assert_allclose(axes[0].lines[0].get_ydata(), budget.weight)
    assert axes[0].get_xticklabels()[0].get_text() == "Jan"
    assert "shed shell" not in legend(axes[1])


def test_scenarios_get_a_line_each():
    cohort = ck.simulate(CRAB, {"small": 30, "large": 60}, 20, days=20)
    for result in (CRAB.food_needed(cohort), CRAB.demand(cohort, n=1e6)):
        assert legend(result.crab.plot().axes[0]) == ["small", "large"]
    budget = CRAB.budget(20, weight=1, days=20, p=[0.2, 0.4])
    assert budget.crab.plot().axes[1].lines[1].get_ydata()[-1] == pytest.approx(budget.food[:, 1].sum())
    assert legend(CRAB.scope_for_growth(weight=[1, 10]).crab.plot().axes[0]) == ["1 g", "10 g"]


def test_budgets_that_start_in_different_months_are_not_given_the_first_ones():
    budget = CRAB.budget({"spring": YEAR[90:190], "autumn": YEAR[240:340]}, weight=1)
    assert budget.crab.plot().axes[0].get_xlabel() == "Days since the start"
