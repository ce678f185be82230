import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from scipy.special import expit

import crabkit as ck


def males(n=200, l50=100, jump=0.25, seed=0):
    rng = np.random.default_rng(seed)
    width = rng.uniform(50, 150, n).round()
    adult = rng.random(n) < expit((width - l50) / 8)
    claw = np.exp(rng.normal(-2.8 + 1.22 * np.log(width) + jump * adult, 0.05)).round(1)
    return pd.DataFrame({"width": width, "claw": claw, "adult": adult}, np.arange(n) + 1000)


def real(reference, case):
    folder = reference / "peers" / f"morphometric_{case}"
    data, peer = pd.read_csv(folder / "input.csv"), json.loads((folder / "expected.json").read_text())
    return data, peer["mixture_of_lines"], ck.fit_maturity(data, claw="chela_height")


def densities(data, l50, l95, a, b, sd, adult_a, adult_b, adult_sd):
    width, claw = data.iloc[:, :2].to_numpy().T
    share, x, y = expit(np.log(19) * (width - l50) / (l95 - l50)), np.log(width), np.log(claw)
    return (1 - share) * stats.norm.pdf(y, a + b * x, sd), share * stats.norm.pdf(
        y, adult_a + adult_b * x, adult_sd
    )


def as_ours(peer):
    *lines, l50, slope = peer["parameters"].values()
    return [l50, l50 + np.log(19) / slope, *lines]


def test_real_tanner_crabs_equal_flexmix(reference):
    _, peer, fit = real(reference, "tanner_crab_males")
    assert fit.params.tolist() == pytest.approx(as_ours(peer), rel=1e-4)
    assert fit.loglik == pytest.approx(peer["loglik"], abs=1e-6)
    errors = [peer["se"][name] for name in ("L50", "b_j", "b_a")]
    assert fit.stderr[["l50", "juvenile_slope", "adult_slope"]].tolist() == pytest.approx(errors, rel=1e-3)
    assert fit.warnings == []


def test_real_snow_crabs_reach_a_higher_peak_than_flexmix_and_agree_with_the_survey(reference):
    data, peer, fit = real(reference, "snow_crab_males_1996")
    assert np.log(sum(densities(data, *as_ours(peer)))).sum() == pytest.approx(peer["loglik"])
    assert np.log(sum(densities(data, *fit.params))).sum() == pytest.approx(fit.loglik)
    assert fit.loglik > peer["loglik"] + 30
    rule = -0.7889259 * np.log(data.width) + 0.6144883 * np.log(data.chela_height) + 1.7605142 >= 0
    rule = (rule & (data.width >= 40)) | (data.width > 125)
    assert np.mean((fit.crabs.p_adult > 0.5) == rule) > 0.95
    assert "over 5 SD from their line" in fit.warnings[0]
    assert "more than chance allows" in fit.warnings[1]


def test_real_females_abdomens_find_those_that_carry_eggs(reference):
    survey = ck.read_table(reference / "files" / "snow_crab_sgsl_survey_1996.csv")
    females = survey[["carapace.width", "abdomen.width", "gonad.colour", "egg.colour"]].dropna(
        subset="abdomen.width"
    )
    adult = ck.fit_maturity(females, size="carapace.width", claw="abdomen.width").crabs.p_adult > 0.5
    assert adult[females["egg.colour"].notna()].mean() > 0.98
    assert adult[females["gonad.colour"].notna() & females["egg.colour"].isna()].mean() < 0.05


def test_the_fit_and_its_profile_are_those_of_the_likelihood_written_out():
    data = males()
    fit = ck.fit_maturity(data, claw="claw")

    def cost(*theta):
        return -np.log(sum(densities(data, *theta))).sum()

    assert fit.params["l50"] == pytest.approx(100, abs=3 * fit.stderr["l50"])
    assert ((fit.crabs.p_adult > 0.5) == data.adult).mean() > 0.98
    juvenile, adult = densities(data, *fit.params)
    assert fit.crabs.p_adult.to_numpy() == pytest.approx(adult / (juvenile + adult))
    assert fit.predict(fit.params[["l50", "l95"]]) == pytest.approx([0.5, 0.95])
    l95, start, unit = fit.confint().upper["l95"], fit.params.drop("l95"), fit.stderr.drop("l95")
    best = optimize.minimize(lambda z: cost(*np.insert((start + z * unit).to_numpy(), 1, l95)), np.zeros(7))
    wrong_side = np.minimum(fit.predict(), 1 - fit.predict()).sum()
    assert 2 * (best.fun + fit.loglik) == pytest.approx(stats.t.ppf(0.975, wrong_side) ** 2, abs=1e-3)
    assert fit.bootstrap(30, seed=1).l50.std() == pytest.approx(fit.stderr["l50"], rel=0.45)
    assert fit.warnings == []


def test_groups_keep_each_crabs_chance_in_its_row():
    both = pd.concat(
        [males(seed=1).assign(bay="S"), males(l50=115, seed=2).assign(bay="N")], ignore_index=True
    )
    both = both.sample(frac=1, random_state=0)
    fit = ck.fit_maturity(both, claw="claw", by="bay")
    assert ((fit.crabs.p_adult > 0.5) == both.adult).mean() > 0.98
    assert fit.group("N").params["l50"] == fit.params["l50[N]"] == pytest.approx(115, abs=5)
    assert [ax.get_title("left") for ax in fit.plot().axes] == ["N", "S", "Maturity"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (males(jump=0), "along one line"),
        (males(l50=400), "along one line"),
        (males(jump=-0.25), "does not rise"),
        (males().query("(width < 95 and not adult) or (width > 105 and adult)"), "do not overlap"),
        (males(l50=400).assign(claw=lambda t: t.claw.mask(t.index < 1008, t.claw * 0.6)), "regrowing"),
        (males(15), "at least 20"),
        (males().assign(claw=lambda t: t.claw.mask(t.index == 1003, 0)), "0 in row 1003"),
        (
            males().assign(claw=lambda t: t.claw.mask(t.index == 1003, t.claw * 10)),
            "in row 1003.*decimal point",
        ),
    ],
)
def test_claws_that_show_no_ogive_are_said(data, message):
    with pytest.raises(ck.InputError, match=message):
        ck.fit_maturity(data, claw="claw")


def test_regrowing_claws_are_named_though_they_widen_their_line():
    data = males()
    regrowing = data.index[~data.adult][:5]
    data.loc[regrowing, "claw"] *= 0.65
    assert f"rows {', '.join(map(str, regrowing))} are over" in ck.fit_maturity(data, claw="claw").warnings[0]
    assert ck.fit_maturity(data.drop(regrowing), claw="claw").warnings == []
