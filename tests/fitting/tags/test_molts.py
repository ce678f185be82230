import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import crabkit as ck


@pytest.fixture
def returns():
    return ck.datasets.load("synthetic_tag_returns")


@pytest.fixture
def grew(returns):
    return returns[returns.true_molts > 0]


def clouds(seed, counts, rule=lambda x: 7.4 + 1.04 * x, sd=1.2, widths=(70, 115)):
    rng = np.random.default_rng(seed)
    molts = np.repeat(np.arange(len(counts)), counts)
    before = after = rng.uniform(*widths, len(molts))
    for done in range(len(counts) - 1):
        after = np.where(molts > done, rule(after) + rng.normal(0, sd, len(molts)), after)
    return pd.DataFrame({"before": before, "after": after + rng.normal(0, 0.2, len(molts)), "molts": molts})


def test_the_fit_is_the_papers_equation_3(grew):
    def equation_3(data, a, b):
        x, z = data
        return a + a * b * z + b * x + b * (b - 1) * z * x

    theta, covariance = optimize.curve_fit(equation_3, (grew.before, grew.true_molts - 1), grew.after)
    fit = ck.fit_molts(grew, molts="true_molts")
    assert fit.params.to_numpy() == pytest.approx(theta, rel=1e-5)
    # Its errors, with a second molt adding its own scatter to that of the first, stretched by b.
    (a, b), x, z = theta, grew.before.to_numpy(), grew.true_molts.to_numpy() - 1
    slopes, variances = np.array([1 + b * z, a * z + x + (2 * b - 1) * z * x]), 1 + b**2 * z
    sandwich = covariance @ (slopes * variances / variances.mean()) @ slopes.T @ covariance / fit.sigma**2
    assert fit.stderr.to_numpy() == pytest.approx(np.sqrt(sandwich.diagonal()), rel=1e-3)
    once = grew[grew.true_molts == 1]
    line = stats.linregress(once.before, once.after)
    assert ck.fit_molts(once, molts=1).stderr.tolist() == pytest.approx([line.intercept_stderr, line.stderr])


def test_errors_allow_for_three_molts_scattering_more_than_one():
    rng, molts = np.random.default_rng(0), np.repeat([1, 3], [150, 50])
    before = rng.uniform(20, 60, 200)
    after = np.tile(before, (4000, 1))
    for done in range(3):
        after = np.where(molts > done, 3 + 1.2 * after + rng.normal(0, 1, after.shape), after)
    # Least squares on 4,000 studies at once, by the first-order change in a and b.
    slopes = np.where(molts == 1, [before * 0 + 1, before], [before * 0 + 3.64, 3 * 3.4 + 4.32 * before])
    truth = np.linalg.lstsq(slopes.T, (after - after.mean(axis=0)).T)[0].std(axis=1)
    fit = ck.fit_molts({"before": before, "after": after[0], "n_molts": molts}, molts="n_molts")
    truth *= fit.model.increment.sd
    assert fit.stderr.to_numpy() == pytest.approx(truth, rel=0.04)
    assert fit.bootstrap(1000, seed=1).std().to_numpy() == pytest.approx(truth, rel=0.08)
    assert fit.confint(method="profile").to_numpy() == pytest.approx(fit.confint().to_numpy(), rel=0.01)
    band = fit.band(40, molts=[1, 3], kind="prediction")
    assert (band.upper - band.fitted).tolist() == pytest.approx([1.97, 1.97 * 4.5136**0.5], rel=0.12)


@pytest.mark.parametrize("molts", [1, None])
def test_real_tanner_crab_molts(reference, molts):
    data = pd.read_csv(reference / "files" / "tanner_ebs_premolt_postmolt.csv")
    fit = ck.fit_molts(data, before="z", after="obs", molts=molts)
    assert fit.params.to_numpy() == pytest.approx([2.74396, 1.184184], abs=5e-6)
    curved = ck.fit_molts(data, before="z", after="obs", molts=molts, degree=2)
    assert curved.params.to_numpy() == pytest.approx(np.polyfit(data.z, data.obs, 2)[::-1], rel=1e-4)


@given(st.floats(1, 10), st.floats(1.05, 1.25), st.floats(-4e-4, 4e-4))
def test_an_exact_quadratic_is_recovered_from_any_mix_of_counts(a, b, c):
    rule, before, molts = ck.MoltIncrement(a=a, b=b, c=c), np.linspace(20, 90, 15), np.arange(15) % 5
    after = [rule.after(*crab) for crab in zip(before, molts, strict=True)]
    fit = ck.fit_molts({"before": before, "after": after, "n": molts}, molts="n", degree=2)
    assert fit.params.to_numpy() == pytest.approx([a, b, c], rel=1e-5, abs=1e-7)
    assert fit.predict(50, molts=3) == pytest.approx(rule.after(50, 3))


@pytest.mark.parametrize(
    "counts", [(0, 60), (0, 20, 72), (0, 72, 8), (700, 20, 72), (50, 30), (40, 30, 30, 10)]
)
def test_the_clouds_are_found_with_no_starting_values(counts):
    data = clouds(1, counts)
    fit = ck.fit_molts(data)
    assert (fit.crabs.molts == data.molts).mean() > 0.97
    assert fit.groups.index.tolist() == np.flatnonzero(counts).tolist()
    assert fit.crabs.filter(regex=r"^p\d").sum(axis=1).to_numpy() == pytest.approx(1)


def test_clouds_are_found_where_the_papers_rules_fail():
    data = clouds(2, (30, 60, 60), rule=lambda x: 1.25 * x, sd=0.4, widths=(12, 40))
    with pytest.warns(ck.CrabkitWarning, match="typically 26 mm wide"):
        assert (ck.classify_molts(data[["before", "after"]]).molts == data.molts).mean() < 0.8
    assert (ck.fit_molts(data).crabs.molts == data.molts).mean() > 0.97


def test_the_long_tail_of_single_molts_is_not_a_second_cloud():
    rng = np.random.default_rng(1)
    before = rng.uniform(30, 85, 500)
    fit = ck.fit_molts({"before": before, "after": before * (1 + rng.gamma(6.76, 0.0288, 500))})
    assert fit.groups.crabs.to_dict() == {1: 500}


def test_the_mixture_is_the_maximum_of_its_likelihood():
    data = clouds(3, (0, 40, 60), sd=2.5)

    def densities(a, b, sd, share):
        once = a + b * data.before
        return np.array([share, 1 - share])[:, None] * stats.norm.pdf(data.after, [once, a + b * once], sd)

    best = optimize.minimize(
        lambda p: -np.log(densities(*p).sum(axis=0)).sum(),
        [7.4, 1.04, 3, 0.4],
        method="Nelder-Mead",
        options={"xatol": 1e-7, "fatol": 1e-9, "maxiter": 5000},
    )
    fit, parts = ck.fit_molts(data, max_molts=2), densities(*best.x)
    assert fit.aic == pytest.approx(2 * best.fun + 8, abs=1e-6)
    assert fit.crabs.p2.to_numpy() == pytest.approx(parts[1] / parts.sum(axis=0), abs=1e-3)
    assert fit.confint(method="profile").to_numpy() == pytest.approx(fit.confint().to_numpy(), rel=0.1)
    assert fit.bootstrap(60, seed=1).std().to_numpy() == pytest.approx(fit.stderr, rel=0.35)


def test_the_models_scatter_is_that_of_one_molt():
    fit = ck.fit_molts(clouds(4, (0, 500, 1500, 500), sd=2), molts="molts")
    assert fit.model.increment.sd == pytest.approx(2, rel=0.05)


def test_a_fitted_rule_runs_in_both_models(grew):
    fit = ck.fit_molts(grew, molts="true_molts")
    yearly = ck.simulate(fit.model, 80, pd.Series(0.0, pd.date_range("1981", periods=730)))
    assert yearly.mean_size[-1].item() == pytest.approx(fit.predict(80, molts=2))
    once = ck.simulate(ck.MoltProcess(increment=fit.model.increment, terminal_size=82), 80, 24, days=100)
    assert once.mean_size[-1].item() == pytest.approx(fit.predict(80))


def test_time_at_liberty_is_evidence_and_rejects_the_impossible(returns):
    fit, hasty = ck.fit_molts(returns, days="days"), returns.query("days == 29 and true_molts == 2").index
    assert f"Rejected row {hasty.item()}: 2 molts in 29 days" in " ".join(fit.warnings)
    expected = returns.drop(hasty).groupby("true_molts").days.mean()
    assert fit.groups.mean_days.to_numpy() == pytest.approx(expected.to_numpy())


def test_the_papers_rules_at_their_boundaries():
    data = pd.DataFrame(
        {"before": [100, 64.1, 100, 100, 100, 100], "after": [105.9, 70.1, 117, 117.1, 125, None]},
        index=[7] * 6,
    ).assign(days=[1, 1, 1, None, 29, 5])
    with pytest.warns(ck.CrabkitWarning) as caught:
        counted = ck.classify_molts(data, days="days")
    assert counted.molts.tolist() == [0, 1, 1, 2, pd.NA, pd.NA]
    assert ["missing values" in str(caught[0].message), "29 days" in str(caught[1].message)] == [True, True]


@pytest.mark.parametrize(
    ("released", "recaptured"),
    [
        (["1980-06-01", "1980-06-20"], ["1981-06-01", "1980-06-30"]),
        (["1/6/1980", "20/6/1980"], ["1 Jun 1981", "30 Jun 1980"]),
        ([19800601, 19800620], pd.to_datetime(["1981-06-01 23:00", "1980-06-30 01:00"], utc=True)),
        ([0, 19], [365, 29]),
    ],
)
def test_dates_in_several_forms(released, recaptured):
    data = {"before": [90, 90], "after": [101, 90], "out": released, "back": recaptured}
    assert ck.classify_molts(data, released="out", recaptured="back").days_at_liberty.tolist() == [365, 10]


@pytest.mark.parametrize(
    ("cell", "options", "message"),
    [
        (("after", 50), {}, "shrank by .* in row 3"),
        (("after", 0), {}, "zero or negative in row 3"),
        (
            ("back", "1979-12-30"),
            {"released": "out", "recaptured": "back"},
            "before the release in row 3, by 2 days",
        ),
        (("back", "soon"), {"released": "out", "recaptured": "back"}, "'soon' in row 3"),
        (("back", "1/2/1983"), {"released": "out", "recaptured": "back"}, "which part is the day"),
        (("molts", 1.5), {"molts": "molts"}, r"1\.5 in row 3"),
        (("molts", 1), {"released": "out"}, "both released= and recaptured="),
        (("molts", 1), {"degree": 3}, "no degree 3"),
    ],
)
def test_bad_rows_are_named(cell, options, message):
    data = clouds(5, (0, 10, 10)).astype(float).assign(out="1980-01-01", back="1982-01-01")
    data.loc[3, cell[0]] = cell[1]
    with pytest.raises(ck.InputError, match=message):
        ck.fit_molts(data, **options)


def test_a_small_loss_is_noted_unless_the_crab_molted():
    data = clouds(6, (10, 20))
    data.loc[0, "after"] = data.before[0] - 3
    assert "shrank, by up to 3 mm, in row 0" in ck.fit_molts(data, molts="molts").warnings[0]
    with pytest.raises(ck.InputError, match=r"molted and shrank in rows? 0"):
        ck.fit_molts(data, molts=1)


def test_data_with_nothing_to_fit(returns):
    with pytest.raises(ck.InputError, match="no row with both widths"):
        ck.fit_molts(returns[:0])
    with pytest.raises(ck.InputError, match="No cloud of molted crabs"):
        ck.fit_molts(returns[returns.true_molts == 0])
    with pytest.raises(ck.InputError, match="of 1 different widths"):
        ck.fit_molts({"before": [90] * 5, "after": [100, 101, 102, 101, 100]}, molts=1)


def test_doubtful_mixtures_say_so():
    assert "one cloud" in ck.fit_molts(clouds(7, (0, 40))).warnings[0]
    assert "overlap" in ck.fit_molts(clouds(7, (0, 400, 400), sd=3.3), max_molts=2).warnings[0]
    assert "No count fits row 90" in ck.fit_molts(clouds(7, (0, 45, 45, 0, 0, 1))).warnings[0]


def test_the_plot_has_a_line_for_each_count(returns):
    fit = ck.fit_molts(returns)
    (ax,) = fit.plot().axes
    assert [line.get_ydata()[0] for line in ax.lines] == pytest.approx(
        fit.predict(ax.lines[0].get_xdata()[0], [1, 2])
    )
    assert len(fit.plot_residuals().axes[0].collections[0].get_offsets()) == (returns.true_molts > 0).sum()


def test_counts_do_not_depend_on_the_unit(returns):
    mm = ck.fit_molts(returns)
    cm = ck.fit_molts(returns.assign(before=returns.before / 10, after=returns.after / 10))
    assert cm.crabs.molts.equals(mm.crabs.molts)
    assert cm.params.tolist() == pytest.approx((mm.params / [10, 1]).tolist(), rel=1e-4)


def test_the_clouds_of_tiny_crabs_are_told_apart():
    table = clouds(0, [60, 40, 40]) / [20, 20, 1]
    assert (ck.fit_molts(table).crabs.molts == table.molts).all()


@pytest.mark.parametrize("molts", [None, 1])
def test_a_slipped_decimal_point_is_refused(molts):
    table = clouds(0, [0, 50])
    table.loc[7, "after"] *= 10
    with pytest.raises(ck.InputError, match="-fold in row 7"):
        ck.fit_molts(table, molts=molts)


@pytest.mark.parametrize(("juveniles", "adults"), [(4, 150), (3, 25), (12, 460)])
@pytest.mark.parametrize("seed", range(2))
def test_a_few_juveniles_do_not_make_double_molters_of_the_adults(seed, juveniles, adults):
    rng = np.random.default_rng(seed)
    small, large = rng.uniform(31, 55, juveniles), rng.normal(130, 14, adults)
    gain = np.r_[rng.normal(8.5, 0.7, juveniles), rng.normal(15 - 0.09 * (large - 130), 1.7)]
    data = pd.DataFrame({"before": np.r_[small, large], "after": np.r_[small, large] + gain}).round(1)
    fit = ck.fit_molts(data)
    assert fit.groups.crabs.to_dict() == {1: len(data)}
    assert fit.params.to_numpy() == pytest.approx(np.polyfit(data.before, data.after, 1)[::-1])


@pytest.mark.parametrize(("odd", "share", "rest"), [(5, 1 / 2, 55), (3, 1 / 2, 17), (8, 1 / 3, 400)])
def test_a_handful_of_small_gains_is_named_and_does_not_decide(odd, share, rest):
    data = clouds(1, (0, odd + rest))
    data.loc[: odd - 1, "after"] = data.before + share * (data.after - data.before)
    fit = ck.fit_molts(data)
    assert (fit.crabs.molts == 1).all()
    assert "if only rows 0, 1, 2" in fit.warnings[0]


def test_counts_that_rest_on_few_single_molts_say_so():
    data = clouds(1, (0, 10, 90))
    fit = ck.fit_molts(data)
    assert fit.crabs.molts.equals(data.molts)
    assert "Only 10 of the 100 crabs" in fit.warnings[0]


def test_the_marks_on_a_coarse_ruler_are_not_clouds():
    data = (clouds(1, (0, 600), sd=2) / 5).round() * 5
    assert ck.fit_molts(data[["before", "after"]]).groups.crabs.to_dict() == {1: 600}


@pytest.mark.parametrize("which", ["x == 'male'", "x == 'female'", "z > 50", "z < 50"])
def test_each_part_of_the_real_tanner_molts_is_single(reference, which):
    data = pd.read_csv(reference / "files" / "tanner_ebs_premolt_postmolt.csv").query(which)
    assert ck.fit_molts(data, "z", "obs").groups.crabs.to_dict() == {1: len(data)}


def test_real_king_crabs_in_5_mm_classes_molted_more_the_longer_they_were_out(reference):
    data = pd.read_csv(reference / "peers" / "golden_king_crab_grotag" / "input.csv")
    fit = ck.fit_molts(data.assign(days=365 * data.T2), "L1", "L2", days="days")
    assert fit.groups.index.tolist() == [0, 1, 2, 3]
    assert fit.groups.mean_days.is_monotonic_increasing
    assert "The clouds overlap" in " ".join(fit.warnings)


def test_the_papers_rules_for_widths_in_cm():
    cm = pd.DataFrame({"before": [9.5, 9.0, 10.2, 8.8, 9.9], "after": [10.6, 10.1, 12.6, 9.9, 10.0]})
    with pytest.warns(ck.CrabkitWarning, match="taken as cm"):
        assert ck.classify_molts(cm).molts.tolist() == [1, 1, 2, 1, 0]
    assert ck.classify_molts(cm, min_gain=0.6).molts.tolist() == [1, 1, 2, 1, 0]
    named = ck.classify_molts(cm.add_suffix(" (cm)"), before="before (cm)", after="after (cm)")
    assert named.molts.tolist() == [1, 1, 2, 1, 0]


def test_a_rule_in_cm_says_cm():
    data = (clouds(1, (0, 20))[["before", "after"]] / 10).add_suffix("_cm")
    fit = ck.fit_molts(data, "before_cm", "after_cm", molts=1, degree=2)
    assert fit.table().unit.tolist() == ["cm", "", "1/cm"]
    assert fit.plot().axes[0].get_xlabel() == "Width before (cm)"
    with pytest.warns(ck.CrabkitWarning, match="reads it as mm"):
        assert fit.model.increment.a == fit.params["a"]


def test_time_at_liberty_as_timedeltas_dates_or_years(grew):
    def fit(days, **columns):
        return ck.fit_molts(grew.assign(**columns), molts="true_molts", days=days)

    elapsed, out = pd.to_timedelta(grew.days, "D"), pd.Timestamp("1980-06-01")
    assert fit("t", t=elapsed).groups.equals(fit("days").groups)
    assert fit(("out", "back"), out=out, back=out + elapsed).groups.equals(fit("days").groups)
    assert "in years, but it is taken as days" in " ".join(fit("years", years=grew.days / 365.25).warnings)
    assert "times are not in days" in " ".join(fit("t", t=grew.days / 365.25).warnings)


def test_unmolted_crabs_do_not_widen_the_profile(returns):
    fit = ck.fit_molts(returns)
    assert fit.confint(method="profile").to_numpy() == pytest.approx(fit.confint().to_numpy(), rel=0.05)


def test_an_error_lists_only_the_users_columns():
    with pytest.raises(ck.InputError, match=r"Choose from 'before', 'final'\.$"):
        ck.fit_molts({"before": [80, 90, 70], "final": [100, 112, 88]}, molts=1)


@pytest.mark.parametrize("molts", ["true_molts", None])
def test_residuals_keep_the_tables_index(returns, molts):
    fit = ck.fit_molts(returns.set_index("tag"), molts=molts)
    molted = fit.crabs.query("molts > 0")
    misses = molted.after - fit.predict(molted.before, molted.molts)
    pd.testing.assert_series_equal(fit.residuals_by_row, misses, check_names=False)


def test_a_column_of_counts_is_not_passed_over():
    data = clouds(1, (0, 20)).assign(count=[1, 4] * 10)
    assert "'count' seems to count crabs" in ck.fit_molts(data, molts=1).warnings[0]


def test_clouds_that_touch_warn_of_short_intervals():
    rng = np.random.default_rng(2)
    before, molts = rng.uniform(82, 113, 200), np.repeat([0, 1, 2], [100, 30, 70])

    def warns(sd):
        after = before + 11 * molts + rng.normal(0, np.where(molts, sd * np.sqrt(molts), 0.5))
        return any(
            "a little short" in each for each in ck.fit_molts({"before": before, "after": after}).warnings
        )

    assert warns(2.3)
    assert not warns(1.0)
