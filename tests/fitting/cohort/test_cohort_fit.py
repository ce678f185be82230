import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit

import crabkit as ck

FIRST = pd.Timestamp("2002-06-01")
WATER = pd.Series(22 + 6 * np.sin(np.arange(150) / 40), pd.date_range(FIRST, periods=150))
START = ck.normal_sizes(25, 2.5)
DAYS = np.repeat([0, 40, 80, 120], 100)


class Thermal(ck.Model):
    rate: float = ck.parameter(0.01, unit="mm per degree-day", at_least=0)

    def grow(self, widths, water, rng):
        return widths + self.rate * water.thermal_age(10)[:, None]


def pond(model, error=0.5, step=1, start=START):
    """Synthetic samples of single crabs, which share no arithmetic with the fit's solver."""
    crabs = ck.simulate_individuals(model, start, WATER, n=DAYS.size, days=120, seed=1)
    widths = crabs["width"].squeeze().transpose("time", ...).to_numpy()[DAYS, np.arange(DAYS.size)]
    read = (np.random.default_rng(2).normal(widths, error) / step).round() * step
    return pd.DataFrame({"date": FIRST + pd.to_timedelta(DAYS, "D"), "width": read})


def assert_recovers(fit, **truth):
    names = list(truth)
    assert ((fit.params[names] - pd.Series(truth)).abs() < 3 * fit.stderr[names]).all()
    assert (fit.stderr[names] < 0.2 * pd.Series(truth)).all()


@pytest.fixture(scope="module")
def crabs():
    return pond(Thermal(rate=0.03), error=2, step=5)


@pytest.fixture(scope="module")
def fit(crabs):
    return ck.fit_cohort(Thermal, crabs, WATER, start=START)


def test_a_normal_cohort_has_the_likelihood_and_error_of_its_closed_form(crabs, fit):
    warmth = np.r_[0, np.cumsum(WATER - 10)][DAYS]
    sd = np.hypot(2.5, fit.measurement_sd)
    widths = stats.norm(25 + fit.model.rate * warmth, sd)
    chances = widths.cdf(crabs.width + 2.5) - widths.cdf(crabs.width - 2.5)
    assert fit.loglik == pytest.approx(np.log(chances).sum(), abs=0.5)  # strays cost 0.001 a crab
    assert fit.stderr["rate"] == pytest.approx(np.sqrt((sd**2 + 25 / 12) / (warmth @ warmth)), rel=0.02)
    assert fit.measurement_sd == pytest.approx(2, abs=0.4)  # and not the 2.5 that includes rounding
    assert fit.aic == pytest.approx(4 - 2 * fit.loglik)
    assert_recovers(fit, rate=0.03)
    assert not fit.warnings


@pytest.mark.slow
@pytest.mark.parametrize("family", ["molts", "energy", "curve"])
def test_each_family_is_recovered_and_chosen(family):
    families = {
        "molts": (ck.MoltProcess(), {"growth_per_molt": 1.26}),
        "energy": (ck.Bioenergetics(), {"p": 0.42}),
        "curve": (ck.VonBertalanffy(), {"l_inf": 140.0, "k": 2.0}),
    }
    model, truth = families[family]
    table = pond(model.replace(**truth))
    fits = {
        name: ck.fit_cohort(m, table, WATER, start=START, free=free) for name, (m, free) in families.items()
    }
    assert ck.compare(fits).index[0] == family
    assert_recovers(fits[family], **truth)
    assert [bool(each.warnings) for each in fits.values()] == [name != family for name in fits]


def test_every_form_of_the_samples_and_the_water_gives_the_same_fit(crabs, fit):
    wide = pd.crosstab(crabs.width, crabs.date).assign(**{"2002-08-01": 0})
    late_gap = WATER.where(WATER.index != "2002-10-20")
    for table, water in [(wide, late_gap), (crabs.assign(date=DAYS), WATER.to_numpy())]:
        assert ck.fit_cohort(Thermal, table, water, start=START).params["rate"] == pytest.approx(
            fit.params["rate"], abs=0.1 * fit.stderr["rate"]
        )


def test_the_first_sample_is_the_start_and_its_error_is_counted(crabs):
    later = crabs[DAYS > 0]
    found = ck.fit_cohort(Thermal, later, WATER, measurement_sd=2)
    warmth = np.r_[0, np.cumsum(WATER - 10)]
    line = stats.linregress(warmth[DAYS[DAYS > 0]] - warmth[40], later.width)
    assert found.params["rate"] == pytest.approx(line.slope, abs=line.stderr / 2)
    assert found.stderr["rate"] == pytest.approx(line.stderr, rel=0.1)
    assert_recovers(found, start_mean=25 + 0.03 * warmth[40], start_sd=2.5)
    run = ck.simulate(found.model, found.start, WATER[40:])
    assert found.predict("2002-10-20") == pytest.approx(run.mean_size.sel(time=101).item())
    assert_recovers(ck.fit_cohort(Thermal, later[99:], WATER), rate=0.03)  # one crab on the first date


def test_a_curves_t0_is_not_estimated_by_default():
    found = ck.fit_cohort(ck.VonBertalanffy, pond(ck.VonBertalanffy(l_inf=140, k=2), start=25), 20)
    assert list(found.params.index) == ["l_inf", "k", "start_mean", "start_sd"]
    assert_recovers(found, l_inf=140, k=2)


def test_the_unknown_time_since_the_last_molt_is_warned_of_and_a_part_is_fitted():
    model = ck.MoltProcess(increment=ck.MoltIncrement(a=1.0, b=1.25))
    table = pond(model)
    guess = model.replace(**{"increment.b": 1.1})
    assert "since the last molt" in ck.fit_cohort(guess, table, WATER, free="increment.b").warnings[0]
    known = ck.fit_cohort(guess, table, WATER, free="increment.b", start=START)
    assert_recovers(known, **{"increment.b": 1.25})
    assert not known.warnings


@pytest.mark.slow
def test_a_users_molt_model_whose_wait_depends_on_width():
    class Lobster(ck.MoltModel):
        t_min: float = ck.parameter(5.0, unit="°C")
        wait: float = ck.parameter(8.0, unit="degree-days per mm", above=0)

        def molted_by(self, degree_days, width):
            return expit((degree_days - self.wait * width) / 80)

        def after_molt(self, width):
            return 1.15 * width, 0.03 * width

    found = ck.fit_cohort(Lobster, pond(Lobster(wait=13)), WATER, start=START, free="wait")
    assert_recovers(found, wait=13)
    assert not found.warnings


@pytest.mark.slow
def test_a_spread_that_the_model_lacks_is_warned_of_and_varying_mends_it():
    table = pond(Thermal(rate=0.03).varying(rate=0.008))[DAYS <= 40]
    assert "model.varying" in ck.fit_cohort(Thermal, table, WATER, start=START).warnings[-1]
    found = ck.fit_cohort(Thermal().varying(rate=0.002), table, WATER, start=START)
    assert_recovers(found, rate=0.03, **{"sd.rate": 0.008})
    assert not found.warnings


def test_a_first_sample_of_two_groups_keeps_its_shape():
    start = np.random.default_rng(0).normal([[20], [35]], 1.5, (2, 500)).ravel()
    found = ck.fit_cohort(Thermal, pond(Thermal(rate=0.03), start=start), WATER)
    assert_recovers(found, rate=0.03)
    assert found.start.share[np.abs(found.start.lower - 27.5) < 2].sum() < 0.1  # a normal's is 0.2


def test_a_stray_crab_is_named_and_does_not_move_the_fit(crabs, fit):
    found = ck.fit_cohort(Thermal, pd.concat([crabs, crabs[:1].assign(width=150)]), WATER, start=START)
    assert found.params["rate"] == pytest.approx(fit.params["rate"], abs=0.1 * fit.stderr["rate"])
    assert "rules out 1 crab," in found.warnings[0]
    assert "mm on 1 Jun 2002" in found.warnings[0]


def test_parameters_that_trade_off_exactly_are_withheld(crabs):
    class Twice(Thermal):
        factor: float = ck.parameter(1.0, above=0)

        def grow(self, widths, water, rng):
            return widths + self.factor * self.rate * water.thermal_age(10)[:, None]

    assert ck.fit_cohort(Twice, crabs, WATER, start=START).params.isna().all()


def test_intervals_bands_tables_and_plots(fit):
    assert fit.confint(method="profile").to_numpy() == pytest.approx(
        fit.confint().to_numpy(), abs=0.1 * fit.stderr["rate"]
    )
    assert fit.bootstrap(30, seed=1)["rate"].std() == pytest.approx(fit.stderr["rate"], rel=0.4)
    assert fit.band("2002-07-01").date[0] == pd.Timestamp("2002-07-01")
    assert fit.counts.groupby("date")[["observed", "expected"]].sum().to_numpy() == pytest.approx(100)
    assert fit.chi_square().p > 0.01
    assert fit.plot().axes[1].get_title("left") == "11 Jul 2002, n = 100"
    assert fit.plot_residuals().axes[0].get_ylabel() == "Standardised residual"
    with pytest.raises(ck.InputError, match="not to 1 Jan 2003"):
        fit.predict("2003-01-01")


def test_one_season_of_real_green_crabs_does_not_settle_a_curve(real_data):
    crabs = ck.datasets.fetch("green_crabs").query("waterbody == 'Drayton Harbor' and year_class == 2021")
    crabs = crabs.query("year == 2022").assign(date=lambda rows: rows.date.dt.to_period("M").dt.start_time)
    assert "barely determine" in ck.fit_cohort(ck.VonBertalanffy, crabs, 14).warnings[0]
    assert not ck.fit_cohort(ck.VonBertalanffy(l_inf=80), crabs, 14, free="k").warnings


def test_real_catches_of_several_year_classes_are_not_passed_off_as_one_cohort(reference):
    seine = pd.read_csv(reference / "peers/elefan_blue_crab_seine/input.csv")
    assert any("does not describe" in each for each in ck.fit_cohort(ck.VonBertalanffy, seine, 22).warnings)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"temperature": WATER[:100]}, "to 9 Sep 2002, but not to 29 Sep 2002"),
        ({"temperature": WATER[10:]}, "from 11 Jun 2002"),
        ({"temperature": WATER.where(WATER.index != "2002-07-04")}, "2002-07-04|4 Jul"),
        ({"temperature": WATER * 1.8 + 32}, "Fahrenheit|°F"),
        ({"temperature": 22}, "no dates"),
        ({"free": "rat"}, "Did you mean 'rate'"),
        ({"model": ck.Bioenergetics}, "free="),
        ({"measurement_sd": -1}, "at least 0"),
        ({"data": {"date": [FIRST] * 9, "width": range(20, 29)}}, "no growth"),
        ({"data": {"date": [0, 9, 9], "width": [20, 31, 33]}}, "too few"),
    ],
)
def test_bad_input_is_explained(crabs, change, message):
    with pytest.raises(ck.InputError, match=message):
        ck.fit_cohort(**{"model": Thermal, "data": crabs, "temperature": WATER, "start": START, **change})


@pytest.mark.slow
def test_a_rival_number_of_molts_is_named():
    """Two samples far apart show how much the crabs grew, but hardly in how many steps."""
    water = ck.datasets.water_temperature("potomac", 2002).sel(time=slice("2002-05-15", "2002-09-15"))
    crabs = ck.simulate_individuals(ck.MoltProcess(), ck.normal_sizes(20, 2.5), water, n=60, seed=1).width
    widths = np.append(crabs[0, :30, 0], crabs[120, 30:, 0]).round()
    table = pd.DataFrame({"date": water.time.values[[0, 120]].repeat(30), "width": widths})
    fit = ck.fit_cohort(ck.MoltProcess(), table, water, free=["growth_per_molt", "t_min"])
    assert any("Quite other values fit nearly as well" in sentence for sentence in fit.warnings)
