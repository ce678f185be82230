"""Slips that people's own tables have, put to more than one fit. The crabs are synthetic."""

import numpy as np
import pandas as pd
import pytest

import crabkit as ck
from crabkit.fitting.common.dates import day_column
from crabkit.fitting.common.samples import read_samples
from crabkit.io.frequencies import read_sizes

VB = ck.VonBertalanffy
AGES = np.repeat([0.5, 1, 1.5, 2, 3, 4], 10)
WIDTHS = (190 * (1 - np.exp(-0.8 * AGES)) + np.random.default_rng(1).normal(0, 7, 60)).round()
CRABS = pd.DataFrame({"age": AGES, "width": WIDTHS})
SIXTH = np.arange(60) % 6 == 2


def said(result):
    return " ".join(result.warnings)


def test_many_codes_for_unknown_are_named_in_every_kind_of_table():
    code = "999 in row 2, 999 in row 8"
    assert code in said(ck.fit_curve(VB, CRABS.assign(width=np.where(SIXTH, 999, WIDTHS))))
    assert code in said(ck.fit_weight(CRABS.assign(weight=np.where(SIXTH, 999, 1e-4 * WIDTHS**2.9))))
    tally = pd.Series(np.where(SIXTH, 999, WIDTHS)).value_counts()
    assert "code for 'unknown'" in said(ck.fit_modes(tally, 1))


def test_a_heavy_crab_of_999_g_is_no_code():
    weights = 1e-4 * WIDTHS**2.9
    weights = (999 * weights / weights.max() * np.random.default_rng(0).uniform(0.95, 1, 60)).round()
    weights[WIDTHS.argmax()] = 999
    assert "code" not in said(ck.fit_weight(CRABS.assign(weight=weights)))


def test_a_batch_in_cm_is_named():
    fit = ck.fit_curve(VB, CRABS.assign(width=np.where(SIXTH, WIDTHS / 10, WIDTHS)))
    assert "in row 44 and 2 more, far from the rest" in said(fit)


def test_an_age_of_0_for_not_aged_is_named_but_a_hatchling_is_not():
    assert "not aged" in said(ck.fit_curve(VB, CRABS.assign(age=np.where(SIXTH & (AGES > 1), 0, AGES))))
    assert not ck.fit_curve(VB, CRABS.assign(age=AGES - 0.5)).warnings


def test_one_coded_age_does_not_make_the_others_months():
    found = said(ck.fit_curve(VB, CRABS.assign(age=np.r_[AGES[:-1], 99])))
    assert "code for 'unknown'" in found
    assert "months" not in found


@pytest.mark.parametrize("heading", ["n", "Anzahl", "effectif", "Number measured", "No.", "total", "rapuja"])
def test_counts_beside_means_are_named_and_the_remedy_works(heading):
    means = CRABS.groupby("age", as_index=False).mean().assign(**{heading: [40, 31, 22, 25, 9, 3]})
    assert f"weights={heading!r}" in said(ck.fit_curve(VB, means))
    assert "count" not in said(ck.fit_curve(VB, means, weights=heading))


def fits_of_rows():
    """Each fit that takes a row as a crab, with a table of 60 for it."""
    before = np.random.default_rng(4).uniform(40, 120, 60).round()
    tags = pd.DataFrame({"before": before, "after": (1.2 * before + WIDTHS % 4).round()})
    return [
        (lambda data: ck.fit_curve(VB, data), CRABS),
        (lambda data: ck.fit_increments(VB, data), returns(3)[:60]),
        (lambda data: ck.fit_molts(data, molts=1), tags),
        (ck.fit_weight, pd.DataFrame({"width": WIDTHS, "weight": 1e-4 * WIDTHS**2.9})),
        (ck.fit_maturity, pd.DataFrame({"width": WIDTHS, "mature": (WIDTHS + before > 220) * 1})),
        (lambda data: ck.fit_joinpoint(data, "age", "width"), CRABS),
    ]


@pytest.mark.parametrize("heading", ["No.", "num", "total", "measured", "#"])
def test_counts_under_a_vague_heading_are_used_or_named(heading):
    counts = np.random.default_rng(0).geometric(0.4, 60)
    for fit, table in fits_of_rows():
        found = fit(table.assign(**{heading: counts}))
        assert found.n == counts.sum() or repr(heading) in said(found)


@pytest.mark.parametrize(
    "numbers",
    [np.arange(60), np.random.default_rng(0).permutation(60), np.arange(60) // 2, np.arange(60) % 10],
    ids=["in order", "shuffled", "seen twice", "in each tank"],
)
def test_the_crabs_own_numbers_are_no_counts(numbers):
    for fit, table in fits_of_rows():
        assert fit(table.assign(**{"No.": numbers + 1})).warnings == fit(table).warnings
    assert "count" not in said(ck.fit_curve(VB, CRABS[::10].assign(**{"No.": [3, 1, 2, 6, 5, 4]})))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"age": [1, 2, 3], "width": [30, 40]}, "'age' has 3, 'width' has 2"),
        ({"age": 1, "width": 30}, "equally long lists"),
        (CRABS.groupby("age")["width"].mean(), "reset_index"),
        (CRABS.assign(width=CRABS["width"].astype(str) + " mm"), "any unit in the heading"),
    ],
)
def test_what_is_no_table_of_numbers_is_refused_by_its_cause(data, message):
    with pytest.raises(ck.InputError, match=message):
        ck.fit_curve(VB, data)


def test_spare_columns_may_share_a_heading():
    spare = pd.DataFrame(np.ones((60, 2)), columns=["x", "x"])
    assert ck.fit_curve(VB, pd.concat([CRABS, spare], axis=1)).n == 60


@pytest.mark.parametrize("curve", [VB, ck.SeasonalVonBertalanffy])
def test_only_the_users_own_columns_are_offered(curve):
    with pytest.raises(ck.InputError, match=r"Choose from 'age', 'width'\.$"):
        ck.fit_curve(curve, CRABS.assign(age=pd.to_timedelta(AGES * 365, "D")), size="claw")


def test_the_unit_of_a_series_or_of_class_labels_is_kept():
    widths = pd.Series(WIDTHS / 10, name="ancho_cm")
    classes = {"size": ["3-4 cm", "4-5 cm", "5-6 cm"], "count": [4, 9, 2]}
    assert [read_sizes(each).unit for each in (widths, widths.value_counts(), classes)] == ["cm"] * 3


@pytest.mark.parametrize("written", ["15.V.2021", "15 maggio 2021", "15 de maio de 2021", "15 maj 2021"])
def test_months_in_other_languages(written):
    days, dated = day_column(pd.DataFrame({"date": [written]}), "date")
    assert (pd.Timestamp(days[0], unit="D"), dated) == (pd.Timestamp("2021-05-15"), True)


def test_a_spreadsheets_dates_are_named_and_the_remedy_works():
    data = CRABS.assign(date=44331 + 30 * (np.arange(60) // 10))
    (note,) = read_samples(data).notes
    exec(note.partition("Make them dates: ")[2], {"data": data, "pd": pd})
    samples = read_samples(data)
    assert (samples.dates[0], samples.notes) == (pd.Timestamp("2021-05-15"), [])


def test_a_mistyped_year_is_named_but_a_second_season_is_not():
    dates = pd.Series(pd.date_range("2021-05-15", periods=6, freq="30D").repeat(10))
    (note,) = read_samples(CRABS.assign(date=dates.mask(dates.index == 7, "2012-05-15"))).notes
    assert note.startswith("2012-05-15 (row 7)")
    assert not read_samples(CRABS.assign(date=dates.mask(dates.index >= 50, "2022-07-15"))).notes


def returns(error_sd):
    rng = np.random.default_rng(3)
    before, years = rng.uniform(40, 150, 80), rng.uniform(0.2, 2, 80)
    gain = (190 - before) * -np.expm1(-0.8 * years) * rng.normal(1, 0.1, 80) + rng.normal(0, error_sd, 80)
    return pd.DataFrame({"before": before, "after": before + gain, "elapsed": years})


def test_a_likelihood_that_rests_on_one_row_says_so():
    tags = returns(3)
    assert "rests on" not in said(ck.fit_increments(VB, tags, error="francis"))
    tags.loc[3, "after"] += 90
    assert "rests on row 3 alone" in said(ck.fit_increments(VB, tags, error="francis"))


def test_an_error_at_the_searchs_floor_is_withheld_and_the_curve_kept():
    fit = ck.fit_increments(VB, returns(0), error="francis", fixed={"growth_cv": 0.15})
    assert fit.params.isna().to_dict() == {"l_inf": False, "k": False, "error_sd": True}
    assert "cannot tell error_sd from 0" in said(fit)
    assert fit.model.k == fit.params["k"]


def test_a_cohort_that_does_not_grow_gives_no_curve():
    widths = np.random.default_rng(2).normal(40, 4, 150).round()
    crabs = {"date": np.repeat([0, 30, 60], 50), "width": widths}
    fit = ck.fit_cohort(VB(), crabs, 20, measurement_sd=0.5)
    assert fit.params[["l_inf", "k"]].isna().all()


@pytest.mark.parametrize(
    ("fit", "options"),
    [(ck.fit_surveys, {"pulses": 1}), (ck.fit_elefan, {"fixed": {"l_inf": 16, "t_anchor": 0.5}})],
)
def test_a_surveys_curve_takes_timedeltas_and_says_when_it_is_in_cm(fit, options):
    crabs = ck.datasets.load("synthetic_monthly_surveys")
    crabs = pd.DataFrame({"date": crabs["date"], "cw_cm": crabs["width"] / 10})
    found = fit(VB, crabs, size="cw_cm", **options)
    assert found.predict(pd.Timedelta(days=365.25)) == pytest.approx(found.predict(1))
    with pytest.warns(ck.CrabkitWarning, match="values are in cm"):
        assert found.model.l_inf < 20


def test_a_negative_width_from_increments_warns():
    with pytest.warns(ck.CrabkitWarning, match="negative width"):
        assert ck.fit_increments(VB, returns(3)).predict(before=20, elapsed=-2) < 0


def changed(table, column, rows, value):
    return table.assign(**{column: table[column].mask(table.index.isin(rows), value)})


POND = ck.datasets.load("synthetic_pond_instars")
ASSAYS = pd.DataFrame({"age": AGES, "lipofuscin": np.exp(WIDTHS / 70 - 4)})
SEASON = pd.DataFrame({"day": 60 + 5 * np.arange(60), "width": 97 + np.arange(60) + 10 * np.sin(WIDTHS)})


@pytest.mark.parametrize(
    ("data", "heading", "words"),
    [
        (POND.assign(**{"DD (°F)": 1.8 * POND.degree_days}), "DD (°F)", "in °F"),
        (POND.assign(degree_hours=24 * POND.degree_days), "degree_hours", "in hours"),
        (POND.assign(age_days=365 * POND.age), "age_days", "in days"),
        (POND.assign(width=POND.width / 10), "degree_days", "under half of the model's width"),
        (changed(POND, "degree_days", POND.index[-90:], 0), "degree_days", "not aged"),
        (POND.rename(columns={"degree_days": "deg. days"}), "deg. days", ""),
    ],
)
def test_slips_in_a_table_of_instars(data, heading, words):
    found = said(ck.fit_instars(data, degree_days=heading))
    assert words in found if words else not found


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (ASSAYS, {}, ""),
        (ASSAYS.assign(age=6 * AGES), {}, "looks like months"),
        (changed(ASSAYS, "age", range(50, 58), 0), {}, "not aged"),
        (changed(ASSAYS, "lipofuscin", range(0, 60, 6), 999), {}, "code for 'unknown'"),
        (ASSAYS.assign(**{"LF (ng/mg)": ASSAYS.lipofuscin}), {"index": "LF (ng/mg)"}, "in ng/mg"),
        (ASSAYS.assign(**{"LF (µg/mg)": ASSAYS.lipofuscin}), {"index": "LF (µg/mg)"}, ""),
        (changed(ASSAYS.assign(ln=WIDTHS / 70 - 4), "ln", range(0, 60, 6), 0), {"log_index": "ln"}, "a log"),
        (ASSAYS.assign(lipofuscin=0.1 + SIXTH * (AGES < 2) / 50), {"curve": "logistic"}, "not clearly rise"),
    ],
)
def test_slips_in_a_calibration(data, options, words):
    found = said(ck.fit_lipofuscin(data, **options))
    assert words in found if words else not found


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (SEASON, ""),
        (changed(SEASON, "day", [3], 9999), "code for 'unknown'"),
        (changed(SEASON, "day", [57, 58, 59], 0), "not aged"),
        (SEASON.round().assign(count=2.5), "not whole numbers"),
        (SEASON.assign(width=np.r_[[120, 130] * 29, 130, 130]), "does not clearly rise"),
        (SEASON.assign(width=np.r_[[120] * 30, [130] * 29, 120]), "only through row 59"),
    ],
)
def test_slips_in_samples_of_recruits(data, words):
    try:
        found = said(ck.fit_recruitment(data, x="day"))
    except ck.InputError as error:
        found = str(error)
    assert words in found if words else not found


def test_one_recruit_in_cm_is_named():
    pond = changed(POND[POND.cohort == 1], "width", [419], 14.5)
    assert "width in row 419" in said(ck.fit_recruitment(pond, x="date", limit=82.5))


@pytest.mark.parametrize(("heading", "days"), [("age", 365.25), ("age_months", 365.25 / 12), ("day", 1)])
def test_a_timedelta_is_put_in_the_unit_of_the_recruits_ages(heading, days):
    fit = ck.fit_recruitment({"width": SEASON.width, heading: SEASON.day / days}, x=heading)
    assert fit.predict(pd.Timedelta(days=fit.params["midpoint"] * days)) == pytest.approx(0.5)


def test_a_timedelta_is_refused_where_no_unit_of_time_is_known():
    with pytest.raises(ck.InputError, match="states no unit of time"):
        ck.fit_recruitment(SEASON.rename(columns={"day": "warmth"}), x="warmth").predict(pd.Timedelta(days=9))
