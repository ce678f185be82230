from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy.stats import t

import crabkit as ck

REARED = ck.datasets.load("synthetic_reared_widths")
FITS = {case: ck.fit_curve(ck.Schnute.case(case), REARED) for case in (2, 3, 5)}


def test_weights_are_those_of_the_papers_aicc_values():
    wild = ck.datasets.load("ortega_2016_table2").set_index("case")["aicc"]
    table = ck.compare(wild)
    assert table.index[0] == 3
    assert (100 * table["weight"].sort_index()).round(2).tolist() == [2.41, 26.85, 40.05, 1.46, 29.23]
    assert [bar.get_width() for bar in table.plot().axes[0].patches] == table["weight"].tolist()
    with pytest.raises(ck.InputError, match="AICc values only"):
        table.predict(1)


def test_averaging_weights_the_predictions_and_widens_for_disagreement():
    table, ages = ck.compare(FITS), [0.3, 1]
    each = np.array([FITS[case].predict(ages) for case in table.index])
    np.testing.assert_allclose(table.predict(ages), table["weight"] @ each)
    band, best = table.band(ages), table.best.band(ages)
    # Every fit has 8 degrees of freedom, so the half-width is t times the unconditional standard error.
    errors = np.array([FITS[case].derive(lambda curve: curve.size_at(1))["stderr"] for case in table.index])
    variance = table["weight"] @ (errors**2 + (each[:, 1] - band.fitted[1]) ** 2)
    assert (band.upper - band.fitted)[1] == pytest.approx(t.ppf(0.975, 8) * np.sqrt(variance))
    pd.testing.assert_frame_equal(ck.compare({"only": table.best}).band(ages), best)
    assert len(table.plot().axes[0].lines) == 3


def test_the_two_kinds_of_error_are_on_one_scale_in_any_unit():
    def table(data, **options):
        fits = {kind: ck.fit_curve(ck.Gompertz, data, error=kind) for kind in ("additive", "multiplicative")}
        return ck.compare(fits, **options).sort_index()

    ages = np.linspace(0.1, 3, 200)
    widths = ck.Gompertz().size_at(ages) * np.random.default_rng(1).lognormal(0, 0.1, 200)
    data = pd.DataFrame({"age": ages, "width": widths})
    assert table(data).at["multiplicative", "weight"] > 0.999
    np.testing.assert_allclose(table(data)["delta"], table(data.mul([1, 0.001]))["delta"], atol=1e-5)
    papers = table(data, multiplicative="residuals")
    rss = ((widths - ck.fit_curve(ck.Gompertz, data, error="multiplicative").predict()) ** 2).sum()
    assert papers.at["multiplicative", "loglik"] == pytest.approx(-100 * (np.log(2 * np.pi * rss / 200) + 1))
    assert papers.at["additive", "delta"] == 0


@pytest.mark.parametrize("other", [REARED[1:], REARED.mul([1, 1.01]), REARED.mul([2, 1])])
def test_fits_to_different_data_are_refused(other):
    with pytest.raises(ck.InputError, match="different data"):
        ck.compare({"one": FITS[3], "other": ck.fit_curve(ck.Gompertz, other)})


def test_row_order_and_groups_do_not_make_data_different():
    ponds = ck.datasets.load("synthetic_pond_widths")
    pooled, apart = ck.fit_curve(ck.Gompertz, ponds[::-1]), ck.fit_curve(ck.Gompertz, ponds, by="cohort")
    table = ck.compare({"pooled": pooled, "<apart>": apart})
    assert table["parameters"].to_dict() == {"<apart>": 7, "pooled": 4}
    assert table.predict(1, group=2) == pytest.approx(apart.predict(1, 2))
    assert "&lt;apart&gt;" in table._repr_html_()


def test_a_fit_with_too_few_rows_for_aicc_gets_no_weight():
    few = {case: ck.fit_curve(ck.Schnute.case(case), REARED[::2]) for case in (1, 4)}
    table = ck.compare(few)
    assert table["weight"].to_dict() == {4: 1, 1: 0}
    assert "too few observations" in table.warnings[-1]
    with pytest.raises(ck.InputError, match="two more observations"):
        ck.compare({1: few[1]})


@pytest.mark.parametrize("fits", [{}, [FITS[3]], {"fit": FITS[3], "number": 3.0}, {"curve": ck.Gompertz()}])
def test_what_is_not_fits_by_name_is_refused(fits):
    with pytest.raises(ck.InputError, match="fit"):
        ck.compare(fits)


def colours(curves, data):
    table = ck.compare({name: ck.fit_curve(curve, data) for name, curve in curves.items()})
    return dict(zip(table.index, (line.get_color() for line in table.plot().axes[0].lines), strict=True))


def test_schnutes_cases_have_the_colours_of_the_curves_that_they_are():
    cases = colours({case: ck.Schnute.case(case) for case in range(1, 6)}, REARED)
    named = colours({5: ck.VonBertalanffy, 2: ck.Gompertz, 1: ck.Schnute}, REARED)
    assert named.items() <= cases.items()
    assert len(set(cases.values())) == 5


def test_fits_of_one_kind_keep_their_colours_whatever_their_rank():
    def ranked(truth):
        ages = np.linspace(0.2, 3, 30)
        widths = ck.VonBertalanffy(l_inf=150, k=truth).size_at(ages) + np.random.default_rng(1).normal(
            0, 1, 30
        )
        curves = {k: partial(ck.VonBertalanffy, k=k) for k in (1, 2)}
        return colours(curves, pd.DataFrame({"age": ages, "width": widths}))

    slow, fast = ranked(1), ranked(2)
    assert (list(slow), list(fast)) == ([1, 2], [2, 1])
    assert slow == fast
    assert slow[1] != slow[2]
