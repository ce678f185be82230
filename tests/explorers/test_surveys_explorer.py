import pytest

import crabkit as ck

TRUTH = {"l_inf": 160, "k": 0.9, "t_anchor": 0.5, "c": 0.8, "ts": 0.55}


def test_the_score_is_elefans_and_rises_from_a_poor_curve_to_the_true_one():
    explorer = ck.explore("surveys")
    poor = explorer.result["score"].item()
    explorer.set(seasons=True, **TRUTH)
    crabs = ck.datasets.load("synthetic_monthly_surveys")
    score = ck.fit_elefan(ck.SeasonalVonBertalanffy, crabs, fixed=TRUTH, bins=10).score
    assert explorer.result["score"].item() == pytest.approx(score)
    assert score > 2 * poor
    assert f"Rn = {score:.3f}" in explorer.readout
    assert explorer.result.sizes["date"] == 22
