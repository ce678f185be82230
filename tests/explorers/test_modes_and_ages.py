import numpy as np
import pytest
from scipy import stats

import crabkit as ck


def test_a_large_sample_gives_back_the_cohorts_that_were_set():
    explorer = ck.explore("modes", mean_1=50, sd_1=8, mean_2=120, sd_2=12, share=0.3, n=2000)
    assert explorer.result["mean"].values == pytest.approx([50, 120], abs=1)
    assert "(30%)" in explorer.readout and "by both rules" in explorer.readout
    explorer.set(n_modes=1)
    assert "One mode, at 99 mm" in explorer.readout


def test_the_misses_of_ruler_and_pigment_match_their_closed_forms():
    explorer = ck.explore("age_resolution", c=0, cv=1, slope=2, scatter=0.5)
    miss, quartile = explorer.result.sel(age=1.0), stats.norm.ppf(0.75)
    assert miss["lipofuscin"] == pytest.approx(quartile * 0.5 / 2, rel=0.01)
    # For a small spread, the miss is that of width over the growth rate: cv · (e^(K (t − t0)) − 1) / K.
    assert miss["width"] == pytest.approx(quartile * 0.01 * np.expm1(1.5 * 0.8) / 1.5, rel=0.02)
    assert "2.0 by the pigment" in explorer.readout
