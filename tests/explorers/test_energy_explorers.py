import math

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
