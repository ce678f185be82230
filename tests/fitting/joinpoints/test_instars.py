import numpy as np
import pandas as pd
import pytest

import crabkit as ck


def pond(model):
    degree_days = np.linspace(300, 4500, 600)
    return pd.DataFrame({"dd": degree_days, "cw": model.width_at(model.instar_after(degree_days))})


def test_synthetic_crabs_give_back_their_model():
    # With one growth per molt throughout, every typical width leads back to its own instar.
    ladder = ck.InstarModel(early_growth=1.25, growth_per_molt=1.25, t_min=8)
    true = ladder.replace(intercept=-0.5, slope=0.009, join=1400, late_slope=0.002)
    fitted = ck.fit_instars(pond(true), size="cw", degree_days="dd", model=ladder).model
    assert (fitted.t_min, fitted.growth_per_molt) == (8, 1.25)
    # Whole molts scatter by half a molt about the line, and hundreds of them average that out.
    instars = np.arange(4, 19)
    np.testing.assert_allclose(fitted.degree_days_at(instars), true.degree_days_at(instars), rtol=0.02)
    assert fitted.join == pytest.approx(1400, rel=0.02)


def test_the_model_is_the_fitted_line_and_runs():
    fit = ck.fit_instars(ck.datasets.load("synthetic_pond_instars"), size="width", degree_days="degree_days")
    degree_days = np.arange(200, 4000, 37)
    np.testing.assert_array_equal(fit.model.instar_after(degree_days), fit.predict(degree_days).round() + 1)
    assert ck.simulate(fit.model, 27, 20, days=100).mean_size[-1] > 80


def test_a_line_that_falls_gives_no_model():
    crabs = pond(ck.InstarModel())
    crabs["cw"] = crabs.cw.where(crabs.dd < 1200, 120_000 / crabs.dd)
    fit = ck.fit_instars(crabs, size="cw", degree_days="dd")
    assert "does not rise" in fit.warnings[0]
    with pytest.raises(ck.InputError, match="late_slope"):
        _ = fit.model


@pytest.mark.parametrize(("change", "message"), [({"dd": -1}, "never subtracts"), ({"cw": 0}, "positive")])
def test_bad_input(change, message):
    with pytest.raises(ck.InputError, match=message):
        ck.fit_instars(pond(ck.InstarModel()).assign(**change), size="cw", degree_days="dd")


def test_too_few_crabs_are_refused_in_this_fits_own_terms():
    with pytest.raises(ck.InputError, match="of 1 instar at 6 different degree-days"):
        ck.fit_instars({"width": [50] * 6, "degree_days": range(500, 1100, 100)})


def test_the_plot_counts_whole_molts_and_says_where_its_band_is():
    (ax,) = ck.fit_instars(ck.datasets.load("synthetic_pond_instars")).plot().axes
    assert not (ax.get_yticks() % 1).any()
    assert "as thin as the line" in ax.get_legend().get_texts()[0].get_text()
