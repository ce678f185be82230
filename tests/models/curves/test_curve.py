import inspect
import math
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import crabkit as ck

KINDS = [
    ck.VonBertalanffy,
    ck.Gompertz,
    ck.Logistic,
    ck.Schnute,
    ck.SeasonalVonBertalanffy,
    ck.PitcherMacDonald,
]
Richards = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "recovery.py"))["Richards"]


class FromHatching(ck.Curve):
    """Written for one age at a time, and undefined before birth."""

    gain = ck.parameter(60.0)

    def size_at(self, age):
        return 20 + self.gain * math.sqrt(age)


def widths(curve, start, days=365, first="2001-01-01"):
    water = pd.Series(20.0, pd.date_range(first, periods=days))
    return ck.simulate(curve, start, water).mean_size.to_numpy()[:, 0]


@pytest.mark.parametrize("kind", [*KINDS, Richards, FromHatching])
@given(age=st.floats(0.3, 3))
def test_age_at_inverts_size_at(kind, age):
    assert kind().age_at(kind().size_at(age)) == pytest.approx(age, abs=1e-7)


@pytest.mark.parametrize("m", [0.6, 2.0, 3.0])
def test_a_users_curve_inverts_whatever_it_does_before_birth(m):
    sizes = np.array([0.5, 30, 127, 179.9])
    np.testing.assert_allclose(Richards(m=m).age_at(sizes), -np.log(1 - (sizes / 180) ** (1 / m)), rtol=1e-9)


def test_rates_match_the_differential_equations():
    ages = np.array([0.2, 1, 3])
    vb, gompertz = ck.VonBertalanffy(), ck.Gompertz()
    np.testing.assert_allclose(vb.growth_rate(ages), vb.k * (vb.l_inf - vb.size_at(ages)), rtol=1e-7)
    expected = gompertz.k * np.log(gompertz.l_inf / gompertz.size_at(ages))
    np.testing.assert_allclose(gompertz.instantaneous_rate(ages), expected, rtol=1e-7)


def test_lists_are_taken_and_labels_are_kept():
    curve, ages = Richards(), pd.Series([1, 2], ["young", "old"])
    assert curve.size_at([1, 2]).tolist() == curve.size_at(ages).tolist()
    assert list(curve.age_at(curve.size_at(ages)).index) == ["young", "old"]
    assert curve.instantaneous_rate(xr.DataArray([1.0, 2.0], dims="crab")).dims == ("crab",)
    with pytest.raises(ck.InputError, match="age must be numbers"):
        curve.size_at("old")


def test_a_width_never_reached_has_no_age():
    with pytest.warns(ck.CrabkitWarning, match="never 250 mm wide"):
        ages = ck.VonBertalanffy().age_at([100, 250])
    assert np.isnan(ages).tolist() == [False, True]


def test_the_pond_curve_gives_the_thesis_widths_and_says_when_several_ages_fit():
    pond = ck.PitcherMacDonald.published("puckett_2006_cohort2")
    assert pond.size_at(np.array([83, 237, 320, 429, 672]) / 365).round().tolist() == [21, 30, 91, 142, 166]
    with pytest.warns(ck.CrabkitWarning, match="20 mm wide at more than one age"):
        youngest = pond.age_at(20)
    assert youngest < 0.3
    assert pond.size_at(youngest) == pytest.approx(20)


def test_published_sets_are_the_shipped_tables():
    names = ["l_inf", "k", "t0", "c", "ts"]
    ponds = ck.PitcherMacDonald.published_sets()[names].iloc[:3]
    np.testing.assert_array_equal(ponds, ck.datasets.load("puckett_2006_table2_4")[names])
    listed = ck.datasets.load("puckett_2006_table2_5").iloc[1:]
    for name in names[:3]:
        assert set(ck.VonBertalanffy.published_sets()[name]) == {
            *listed[f"{name}_min"],
            *listed[f"{name}_max"],
        }
    table = ck.datasets.load("ortega_2016_table3").set_index(["crabs", "case"])
    for name, row in ck.Schnute.published_sets()[["y1", "y2", "a", "b"]].iterrows():
        assert row.tolist() == table.loc[(name.split("_")[2], int(name[-1])), row.index].tolist()


@pytest.mark.parametrize("kind", [*KINDS[:4], Richards, FromHatching])
def test_a_crab_joins_the_curve_at_its_own_size(kind):
    curve = kind()
    np.testing.assert_allclose(
        widths(curve, curve.size_at(0.5)), curve.size_at(0.5 + np.arange(366) / 365.25)
    )


@pytest.mark.parametrize("kind", [*KINDS, Richards])
def test_a_crab_above_the_asymptote_keeps_its_width(kind):
    with pytest.warns(ck.CrabkitWarning, match="none grows"):
        np.testing.assert_allclose(widths(kind(), 250), 250)
    np.testing.assert_allclose(widths(kind(), [30, 250]), (widths(kind(), 30) + 250) / 2)


def test_a_crab_below_the_curve_gains_what_its_smallest_crab_does():
    np.testing.assert_allclose(
        widths(FromHatching(), 5), 5 + 60 * np.sqrt(np.arange(366) / 365.25), atol=1e-4
    )


def test_a_seasonal_curve_follows_the_calendar_from_its_birthday():
    curve = ck.SeasonalVonBertalanffy(c=0.9, ts=0.9, birthday=198)
    ages = (np.arange(366) + 83) / 365.25  # 8 October is 83 days after 17 July
    np.testing.assert_allclose(widths(curve, curve.size_at(ages[0]), first="2003-10-08"), curve.size_at(ages))
    for start in (20, 100):
        winter, summer = (
            widths(curve, start, 30, first)[-1] - start for first in ("2003-12-01", "2003-06-01")
        )
        assert summer > 10 * winter


def test_a_shell_does_not_shrink_where_the_curve_does():
    pond = ck.PitcherMacDonald.published("puckett_2006_cohort1")
    path = widths(pond, 10, first="2003-12-01")
    assert pond.growth_rate(248 / 365.25) < 0  # 1 December
    assert path[:90].tolist() == pytest.approx([10] * 90)
    assert np.diff(path).min() >= -1e-9
    assert path[-1] > 100


def test_a_new_equation_does_not_inherit_its_parents_shortcuts():
    class Cubed(ck.VonBertalanffy):
        def size_at(self, age):
            return self.l_inf * (1 - np.exp(-self.k * (age - self.t0))) ** 3

    np.testing.assert_allclose(widths(Cubed(), 30), widths(Richards(l_inf=202.9, k=0.82, m=3), 30))
    assert Cubed.published_sets().empty


def test_slips_in_writing_a_curve_are_named():
    class Unfinished(ck.Curve):
        k: float = ck.parameter(1.0)

    class Silent(Unfinished):
        def size_at(self, age):
            pass

    with pytest.raises(ck.InputError, match="Give it a method size_at"):
        widths(Unfinished(), 30)
    with pytest.raises(ck.InputError, match="returns nothing"):
        Silent().size_at(1)


def test_curves_on_one_plot_get_their_own_colours():
    (ax,) = ck.VonBertalanffy().plot(label="one").axes
    ck.VonBertalanffy(k=2).plot(ax, ages=(0, 5), label="two")
    assert len({line.get_color() for line in ax.lines}) == 2
    assert ax.lines[1].get_ydata()[-1] == pytest.approx(ck.VonBertalanffy(k=2).size_at(5))


@pytest.mark.parametrize("kind", KINDS)
def test_a_curve_is_the_same_when_its_file_is_run_in_a_notebook(kind):
    notebook = {"__name__": "notebook", "__package__": "crabkit.models.curves"}
    exec(Path(inspect.getfile(kind)).read_text(encoding="utf-8"), notebook)
    copy, crabs = notebook[kind.__name__], ck.datasets.load("synthetic_wild_widths")
    assert repr(ck.fit_curve(copy, crabs)) == repr(ck.fit_curve(kind, crabs))
    np.testing.assert_array_equal(
        widths(copy(), 30, first="2001-07-01"), widths(kind(), 30, first="2001-07-01")
    )
    assert copy.published_sets().equals(kind.published_sets())


@pytest.mark.parametrize("kind", [ck.VonBertalanffy, ck.SeasonalVonBertalanffy])
def test_an_equation_from_a_mixin_is_followed(kind):
    class Straight:
        def size_at(self, age):
            return 50 * age

    class Mixed(Straight, kind):
        pass

    assert widths(Mixed(), 30)[-1] == pytest.approx(30 + 50 * 365 / 365.25)


def test_overridden_methods_reach_simulations_and_fits():
    class Steady(ck.VonBertalanffy):
        def size_after(self, width, years, day_of_year=None):
            return width + self.k * years

    class AlwaysYoung(ck.VonBertalanffy):
        def age_at(self, width):
            return np.zeros_like(width)

    assert widths(Steady(k=10), 30)[-1] == pytest.approx(30 + 10 * 365 / 365.25)
    tags = {"before": [40, 60, 90], "after": [45, 70, 110], "elapsed": [0.5, 1, 2]}
    assert ck.fit_increments(Steady, tags, fixed={"l_inf": 200}).params["k"] == pytest.approx(10)
    assert widths(AlwaysYoung(), 100)[-1] == pytest.approx(100 + AlwaysYoung().size_at(365 / 365.25))


def test_a_guess_leads_a_fit_to_an_optimum_that_the_default_search_misses():
    class Wavy(ck.Curve):
        speed = ck.parameter(1.0)

        def size_at(self, age):
            return 50 * age + 20 + 5 * np.sin(self.speed * age)

    class Guided(Wavy):
        def guess(self, ages, sizes, weights):
            return {"speed": 400.1}

    class Misguided(Wavy):
        def guess(self, ages, sizes, weights):
            return {"sped": 400}

    ages = np.random.default_rng(1).uniform(0, 3, 50)
    crabs = {"age": ages, "width": Wavy(speed=400).size_at(ages)}
    assert ck.fit_curve(Guided, crabs).params["speed"] == pytest.approx(400)
    assert ck.fit_curve(Wavy, crabs).sigma > 1
    with pytest.raises(ck.InputError, match="Did you mean 'speed'"):
        ck.fit_curve(Misguided, crabs)


def test_a_subclass_may_mend_a_negative_width_without_a_warning():
    class Floored(ck.VonBertalanffy):
        def size_at(self, age):
            return np.maximum(super().size_at(age), 0)

    assert Floored(t0=1).size_at(0) == 0
