import itertools
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import crabkit as ck
from crabkit.fitting.joinpoints.search import JoinSearch


def bent(seed=0, n=40, joins=(4,), changes=(-1.5,), noise=0.5):
    rng = np.random.default_rng(seed)
    x = rng.uniform(0, 10, n)
    y = 1 + 2 * x + sum(c * np.maximum(x - j, 0) for j, c in zip(joins, changes, strict=True))
    return pd.DataFrame({"x": x, "y": y + rng.normal(0, noise, n)})


def rss_at(data, joins):
    design = np.column_stack([np.ones(len(data)), data.x, *(np.maximum(data.x - j, 0) for j in joins)])
    return np.sum((data.y - design @ np.linalg.lstsq(design, data.y)[0]) ** 2)


@pytest.mark.parametrize("case", ["joinpoint_stagnant", "joinpoint_tanner_crab"])
def test_reaches_the_optimum_of_segmented(reference, case):
    peer = json.loads((reference / "peers" / case / "expected.json").read_text())
    fit = ck.fit_joinpoint(pd.read_csv(reference / "peers" / case / "input.csv"), x="x", y="y")
    assert fit.params.to_numpy() == pytest.approx(list(peer["parameters"].values()), rel=1e-6)
    assert fit.stderr.to_numpy() == pytest.approx(list(peer["se"].values()), rel=1e-5)
    assert (fit.loglik, fit.aic) == pytest.approx((peer["loglik"], peer["aic"]), abs=1e-8)
    assert not fit.warnings


@given(seed=st.integers(0, 10_000), count=st.integers(1, 2))
def test_no_place_on_a_fine_grid_beats_the_search(seed, count):
    data = bent(seed, n=12, noise=3)
    x = np.sort(data.x)
    grid = np.linspace(x[1], x[-2], 200 if count == 1 else 18)
    roomy = [j for j in itertools.combinations(grid, count) if count == 1 or data.x.between(*j).sum() >= 2]
    found = np.sum(ck.fit_joinpoint(data, n_joins=count).residuals ** 2)
    assert found <= min(rss_at(data, joins) for joins in roomy) + 1e-9


def test_the_staged_search_of_large_tables_finds_what_the_full_one_does():
    data = bent(3, n=150, joins=(3, 7), changes=(-3, 2))
    search = JoinSearch(data.x.to_numpy(), data.y.to_numpy(), np.ones(150))
    assert search.best(2, budget=3000) == pytest.approx(search.best(2, budget=10**6))


def test_three_exact_joins_are_recovered():
    fit = ck.fit_joinpoint(bent(n=30, joins=(2.5, 5, 7.5), changes=(-3, 2, -4), noise=0), n_joins=3)
    assert fit.params[["join_1", "join_2", "join_3"]].to_numpy() == pytest.approx([2.5, 5, 7.5])
    assert fit.segments.slope.to_numpy() == pytest.approx([2, -1, 1, -3])
    assert fit.segments.intercept[2] == pytest.approx(1 + 3 * 2.5)


def test_the_profile_interval_ends_where_the_f_test_does():
    data = bent()
    fit = ck.fit_joinpoint(data)
    limits = fit.confint().loc["join"]
    allowed = rss_at(data, [fit.params["join"]]) * (1 + stats.f.ppf(0.95, 1, 36) / 36)
    assert [rss_at(data, [limit]) for limit in limits] == pytest.approx([allowed] * 2, rel=1e-5)
    assert limits.lower < 4 < limits.upper


def test_a_straight_line_leaves_the_join_free_and_says_so():
    data = bent(2, joins=(), changes=())
    fit = ck.fit_joinpoint(data)
    assert fit.confint().loc["join"].tolist() == [data.x.min(), data.x.max()]
    assert "one join fewer" in fit.warnings[0]


@pytest.mark.parametrize("count", [0, 1, 2, 3])
def test_permutation_tests_count_the_joins(count):
    data = bent(0, 60, (2.5, 5, 7.5)[:count], (-3, 3, -3)[:count])
    fit = ck.fit_joinpoint(data, n_joins=None, seed=1)
    assert len(fit.segments) == count + 1
    assert fit.tests.rejected.sum() == count
    assert ("profiles" in repr(fit)) == (count > 0)


def test_permutation_p_values_are_uniform_when_there_is_no_join():
    rng = np.random.default_rng(0)
    x = np.arange(20.0)
    p = [JoinSearch(x, rng.normal(x), np.ones(20)).permutation_p(0, 1, 99, rng) for _ in range(150)]
    assert stats.kstest(p, "uniform").pvalue > 0.01


def test_a_weight_counts_as_repeated_rows():
    data = bent().assign(w=[1, 3] * 20)
    repeated = ck.fit_joinpoint(data.loc[data.index.repeat(data.w)])
    assert ck.fit_joinpoint(data, weights="w").params.to_numpy() == pytest.approx(repeated.params.to_numpy())


@pytest.mark.parametrize("count", [0, 1])
def test_slopes_can_be_profiled_too(count):
    fit = ck.fit_joinpoint(bent(), n_joins=count)
    gap = fit.confint(method="profile").loc["slope"] - fit.confint().loc["slope"]
    assert gap.abs().max() < (0.6 if count else 1e-3) * fit.stderr["slope"]


def test_bootstrap_and_plot():
    fit = ck.fit_joinpoint(bent(n=120))
    assert fit.bootstrap(200, seed=1)["join"].std() == pytest.approx(fit.stderr["join"], rel=0.3)
    assert fit.plot().axes[0].lines[-1].get_xdata() == pytest.approx(fit.confint().loc["join"].to_numpy())


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (bent().iloc[:0], {}, "0 complete rows"),
        (bent(n=6), {"n_joins": 2}, "at least 7 rows"),
        (bent().assign(x=[1, 2] * 20), {}, "2 different values"),
        (bent().assign(y=3), {}, "3 in every row"),
        (bent(), {"n_joins": 4}, "at most 3"),
        (bent().assign(w=np.arange(40)), {"weights": "w"}, "row 0"),
    ],
)
def test_bad_input_is_explained(data, options, message):
    with pytest.raises(ck.InputError, match=message):
        ck.fit_joinpoint(data, **options)


@pytest.mark.parametrize("bad", [[33], [32, 33], [0]])
def test_a_bend_made_by_a_bad_end_value_names_it(bad):
    x = np.arange(30, 130, 3.0)
    data = pd.DataFrame(
        {"x": x, "y": np.random.default_rng(1).normal(0.15 * x + 0.2 * np.maximum(x - 80, 0), 0.6)}
    )
    assert ck.fit_joinpoint(data).warnings == []
    data.loc[bad, "y"] = 40 if bad == [0] else 0
    assert any("Segment" in each and str(bad[-1]) in each for each in ck.fit_joinpoint(data).warnings)
    assert ck.fit_joinpoint(data.drop(bad)).params["join"] == pytest.approx(80, abs=4)


def test_a_slopes_interval_ends_where_the_f_test_does():
    data = bent(noise=1.5)
    fit = ck.fit_joinpoint(data)
    allowed = np.sum(fit.residuals**2) * (1 + stats.f.ppf(0.95, 1, 36) / 36)
    for slope in fit.confint().loc["slope"]:
        rest = data.y - slope * data.x
        lines = (stats.linregress(np.maximum(data.x - join, 0), rest) for join in np.linspace(1, 9, 200))
        least = min((1 - line.rvalue**2) * rest.var(ddof=0) * 40 for line in lines)
        assert least == pytest.approx(allowed, rel=0.005)


def test_x_may_be_timedeltas_and_counts_are_not_passed_over():
    data = bent()
    timed = ck.fit_joinpoint(data.assign(x=pd.to_timedelta(data.x, "D")))
    assert timed.params.tolist() == pytest.approx(ck.fit_joinpoint(data).params.tolist())
    assert "'count' seems to count" in ck.fit_joinpoint(data.assign(count=[1, 5] * 20)).warnings[0]
