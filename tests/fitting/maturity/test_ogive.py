import json

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import crabkit as ck


def crabs(n=200, l50=110, seed=0):
    rng = np.random.default_rng(seed)
    width = rng.uniform(70, 160, n).round()
    return pd.DataFrame({"width": width, "mature": (rng.random(n) < expit((width - l50) / 6)) * 1})


def test_real_snow_crabs_equal_rs_glm(reference):
    case = reference / "peers" / "maturity_snow_crab_females_1996"
    peer, fit = (
        json.loads((case / "expected.json").read_text()),
        ck.fit_maturity(pd.read_csv(case / "input.csv")),
    )
    for name in ("l50", "l95"):
        right = peer[name.upper()]
        assert fit.params[name] == pytest.approx(right["estimate"], rel=1e-6)
        assert fit.stderr[name] == pytest.approx(right["se_delta"], rel=1e-5)
        assert fit.confint().loc[name].tolist() == pytest.approx(right["ci95_profile"], rel=1e-6)
    assert (fit.n, fit.loglik, fit.aic) == pytest.approx((peer["n"], peer["loglik"], peer["aic"]))
    band, right = fit.band(peer["predicted"]["size"]), peer["predicted"]
    for ours, theirs in [("fitted", "p"), ("lower", "lower"), ("upper", "upper")]:
        assert band[ours].tolist() == pytest.approx(right[theirs], rel=1e-4)


def test_two_widths_have_a_closed_form():
    fit = ck.fit_maturity({"width": [100, 120], "mature": [10, 19], "count": [20, 20]})
    assert fit.params.to_dict() == pytest.approx({"l50": 100, "l95": 120})
    assert fit.predict([80, 100, 120]) == pytest.approx([0.05, 0.5, 0.95], rel=1e-5)


@pytest.mark.parametrize(
    "words",
    [(False, True), ("no", "Yes"), ("immature", " mature"), ("I", "M"), ("juvenile", "adult"), ("0", "1")],
)
def test_maturity_in_words(words):
    data = crabs()
    worded = data.assign(mature=pd.Series([words[each] for each in data.mature], dtype=object))
    worded.loc[200] = [100, None]
    fit = ck.fit_maturity(worded)
    assert fit.params.equals(ck.fit_maturity(data).params)
    assert fit.warnings == ["1 of 201 rows was left out for missing values (row 200)."]


def test_every_shape_of_tally_gives_the_single_crabs_fit():
    data = crabs(400).assign(width=lambda table: table.width // 10 * 10 + 5)
    tally = data.groupby("width").mature.agg(mature="sum", count="size").reset_index()
    single = ck.fit_maturity(data)
    for table in [
        data.value_counts().reset_index(),
        data.value_counts().reset_index(name="n"),
        tally,
        tally.rename(columns={"count": "total"}),
        tally.rename(columns={"count": "n"}),
        tally.assign(mature=tally.mature / tally["count"]),
        tally.assign(immature=tally["count"] - tally.mature).drop(columns="count"),
        tally.assign(lower=tally.width - 5, upper=tally.width + 5).drop(columns="width"),
    ]:
        fit = ck.fit_maturity(table)
        assert (fit.n, fit.loglik, fit.warnings) == (400, pytest.approx(single.loglik), [])
        assert fit.stderr.tolist() == pytest.approx(single.stderr.tolist(), rel=1e-4)


def test_groups_are_their_own_fits_side_by_side():
    north, south = crabs(l50=120, seed=1), crabs(l50=100, seed=2)
    both = pd.concat([south.assign(bay="S"), north.assign(bay="N")], ignore_index=True).sample(
        frac=1, random_state=0
    )
    fit, alone = ck.fit_maturity(both, by="bay"), ck.fit_maturity(south)
    own = fit.table().loc[["l50[S]", "l95[S]"]].drop(columns="unit")
    assert own.to_numpy() == pytest.approx(alone.table().drop(columns="unit").to_numpy(), rel=1e-5)
    assert fit.predict(105, group="S") == fit.group("S").predict(105) == pytest.approx(alone.predict(105))
    assert fit.residuals_by_row[south.index].tolist() == pytest.approx(alone.residuals, rel=1e-4)
    assert fit.bootstrap(40, seed=1).std().tolist() == pytest.approx(fit.stderr.tolist(), rel=0.4)
    assert ck.compare({"one": ck.fit_maturity(both), "by bay": fit}).best is fit
    assert [line.get_label() for line in fit.plot().axes[0].lines] == ["N", "S"]
    with pytest.raises(ck.InputError, match="Say which"):
        fit.predict(105)
    with pytest.raises(ck.InputError, match="no group 'E'"):
        fit.group("E")
    with pytest.raises(ck.InputError, match="Where 'bay' is 'N': No crab is mature"):
        ck.fit_maturity(both.assign(mature=both.mature * (both.bay == "S")), by="bay")


def test_widths_in_cm_say_cm():
    data = crabs()
    fit = ck.fit_maturity(
        data.assign(width=data.width / 10).rename(columns={"width": "CW (cm)"}), size="CW (cm)"
    )
    assert fit.params.tolist() == pytest.approx((ck.fit_maturity(data).params / 10).tolist())
    assert fit.table().unit.tolist() == ["cm", "cm"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (crabs().assign(mature=0), "No crab is mature"),
        (crabs().assign(mature=1), "Every crab is mature"),
        (crabs().assign(mature=lambda t: t.width > 100), "do not overlap"),
        (crabs().assign(mature=lambda t: 1 - t.mature), "does not rise"),
        (crabs().assign(mature=lambda t: t.mature + 1), "If these are stages"),
        (crabs().assign(mature=["M", "F"] * 100), "must say whether"),
        (crabs().assign(mature="ripe"), "'ripe'"),
        (crabs().assign(mature=np.nan), "No row has both"),
        (crabs().drop(columns="mature"), "give claw="),
        (crabs().assign(width=lambda t: t.width.mask(t.index == 3, 0)), "0 in row 3"),
        ({"width": [90, 100, 110], "mature": [10, 50, 90], "count": [20, 20, 20]}, "50 in row 1"),
    ],
)
def test_what_has_no_ogive_is_said(data, message):
    with pytest.raises(ck.InputError, match=message):
        ck.fit_maturity(data)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"width": [90, 100, 110], "mature": [4, 5, 6], "count": [10] * 3}, "does not clearly rise"),
        (pd.concat([crabs(600, 85), crabs(600, 150)]), "more than chance allows"),
        (crabs(1000).query("width < 106"), "l50 lies outside"),
        (crabs(1000).query("width < 116"), "l95 lies well beyond"),
        (crabs().assign(mature=lambda t: (t.width > 110) ^ (t.index == 0)), "only through row 0"),
        (pd.concat([crabs(), pd.DataFrame({"width": [30], "mature": [1]}, ["x"])]), "recorded in row x"),
    ],
)
def test_doubtful_ogives_say_so(data, message):
    assert message in " ".join(ck.fit_maturity(data).warnings)


def test_a_groups_ogive_serves_spawning_potential():
    fit = ck.fit_maturity(crabs(400).assign(bay=["N", "S"] * 200), by="bay")

    def potential(maturity):
        fishery = ck.Fishery().without("peeler")
        water = pd.Series(20.0, pd.date_range("2002", periods=6 * 365))
        result = ck.yield_per_recruit(ck.VonBertalanffy(), 30, water, fishery=fishery, maturity=maturity)
        return result.spawning_potential.to_numpy()

    assert potential(fit.group("N")) == pytest.approx(
        potential(lambda widths: fit.predict(widths, group="N"))
    )
    with pytest.raises(ck.InputError, match="group"):
        potential(fit)
