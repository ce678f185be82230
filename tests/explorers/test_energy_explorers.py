import math
import re

import pytest

import crabkit as ck
from crabkit.explorers.topics.ration import Ration


def test_the_paper_s_budget_stores_its_29_percent():
    explorer = ck.explore("budget")
    explorer.preset("The paper's budget: 1 g at 31 °C")
    assert "stores 29%" in explorer.readout
    explorer.preset("Fasting")
    assert "from its body" in explorer.readout


def test_the_button_makes_the_final_widths_meet():
    explorer = ck.explore("ration")
    (fit,) = Ration().actions().values()
    explorer.set(**fit(explorer._run))
    final = 262.5 - (262.5 - 50) * math.exp(-0.59 * 91 / 365.25)
    assert explorer.result.width[-1].item() == pytest.approx(final, abs=0.02)


def test_the_best_temperature_is_not_just_under_the_lethal_one():
    best = ck.Bioenergetics(cto=35).scope_for_growth(range(1, 35), weight=10).growth.idxmax()
    readout = ck.explore("budget", cto=35).readout
    assert float(re.search(r"do best at ([\d.]+) °C", readout)[1]) == pytest.approx(best, abs=0.5)
    assert "eat most at 34 °C (the warmest" in readout
