from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import crabkit as ck
from crabkit.io.counts import unused_counts
from crabkit.io.frequencies import is_frequency_table, read_sizes, size_frequencies

ONE_SAMPLE = {"lower": [10, 15, 20], "upper": [15, 20, 25], "count": [3, 12, 0]}
TWO_SAMPLES = {
    "sample": ["May"] * 3 + ["June"] * 3,
    "lower": [10, 15, 20] * 2,
    "upper": [15, 20, 25] * 2,
    "count": [3, 12, 0, 1, 4, 9],
}


def classes(text):
    table = ck.read_table(text.encode())
    assert is_frequency_table(table)
    return size_frequencies(table).to_dict("list")


@pytest.mark.parametrize(
    "text",
    [
        "lower,upper,count\n10,15,3\n15,20,12\n20,25,0\n",
        " Count ,Upper,LOWER\n0,25,20\n3,15,10\n12,20,15\n",
        "From (mm);To (mm);N;percent\n10;15;3;20\n15;20;12;80\n20;25;0;0\n",
        "Carapace width (mm),Frequency\n12.5,3\n17.5,12\n22.5,\n",
        "size class,n\n10-15,3\n15 – 20 mm,12\n20 to 25,0\n",
        'bin,count\n"(10, 15]",3\n"(15, 20]",12\n"(20, 25]",0\n',
        "lower edge,count\n10,3\n15,12\n20,0\n",
        "site,12.5,17.5,22.5,total\nPier,3,12,0,15\n",
        "site;12,5;17,5;22,5\nPier;3;12;0\n",
        "10-15,15-20,20-25\n3,12,0\n",
        "year,X12.5,X17.5,X22.5\n2021,3,12,0\n",
    ],
)
def test_one_sample(text):
    assert classes(text) == ONE_SAMPLE


@pytest.mark.parametrize(
    "text",
    [
        "month,width,count\nMay,12.5,3\nJune,12.5,1\nMay,17.5,12\nJune,17.5,4\nMay,22.5,0\nJune,22.5,9\n",
        "month,width,count,percent\nMay,12.5,3,20\nMay,17.5,12,80\nMay,22.5,0,0\nJune,12.5,1,7\nJune,17.5,4,20\nJune,22.5,9,73\n",
        "month,10-15,15-20,20-25\nMay,3,12,0\nJune,1,4,9\n",
        ",12.5,17.5,22.5\nMay,3,12,0\nJune,1,4,9\n",
        "size,May,June,Total\n10-15,3,1,4\n15-20,12,4,16\n20-25,0,9,9\n",
    ],
)
def test_two_samples(text):
    assert classes(text) == TWO_SAMPLES


def test_open_ends_and_rounded_sizes():
    found = classes("size,n\n<10,1\n10-14,2\n15-19,3\n20-24,3\n25+,4\n")
    assert found["lower"] == [-np.inf, 9.5, 14.5, 19.5, 24.5]
    assert found["upper"] == [9.5, 14.5, 19.5, 24.5, np.inf]
    assert classes("lower,upper,count\n-Inf,5,1\n5,Inf,2\n")["upper"] == [5, np.inf]


def test_classes_left_out_of_a_tally_keep_their_width():
    assert classes("width,count\n10,1\n12,2\n20,3\n")["upper"] == [11, 13, 21]


def test_several_labels_are_kept_and_joined():
    found = classes("year,sex,10,20,30\n2020,M,1,2,3\n2021,F,4,5,6\n")
    assert (found["year"][3], found["sex"][3], found["sample"][3]) == (2021, "F", "2021 F")


@pytest.mark.parametrize(
    "crabs",
    [
        {"width": [41.2, 88.5, 60.0, 62.1]},
        {"width": [41.2, 88.5, 60.0, 62.1], "weight": [5, 45, 15, 16]},
        {"number": [1, 2, 3, 4], "width": [41, 88, 60, 62], "length": [20, 40, 30, 31]},
        {"crab": [1, 2, 3, 4], "width": [40, 50, 60, 70]},
        {"width": [40, 50, 60, 70], "weight": [5.1, 9.3, 15.2, 24.0]},
    ],
)
def test_a_row_for_each_crab_is_not_a_frequency_table(crabs):
    assert not is_frequency_table(crabs)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"age": [1], "weight": [2]}, "not a size-frequency table"),
        ({"size": [10, 20], "count": [1, -2]}, "cannot be negative"),
        ({"size": [10, 20], "count": [1, "2F"]}, "'2F' in row 1"),
        ({"size": [10, 20], "count": [None, None]}, "no counts"),
        ({"size": [10, 13, 20], "count": [1, 2, 3]}, "not evenly spaced"),
        ({"size": ["10-15", "Oct-20"], "count": [1, 2]}, "'Oct-20'"),
        ({"site": ["A"], "10": [1], "2O": [2], "30": [3], "40": [4]}, "'2O'"),
        ({"lower": [10, 12], "upper": [15, 20], "count": [1, 2]}, "from 12 to 20 .* overlaps"),
        ({"lower": [10, None], "upper": [15, 20], "count": [1, 2]}, "empty in row 1"),
    ],
)
def test_refusals_name_the_cause(table, cause):
    with pytest.raises(ck.InputError, match=cause):
        size_frequencies(table)


def test_the_snow_crab_survey_agrees_with_pandas(reference):
    path = reference / "files/snow_crab_sgsl_male_densities_1997-2023.xlsx"
    wide = pd.read_excel(path, "Adolescent", index_col="Year")
    found = size_frequencies(ck.read_table(path, sheet="Adolescent"))
    np.testing.assert_array_equal(found.pivot(index="sample", columns="upper", values="count"), wide)
    pd.testing.assert_frame_equal(size_frequencies(wide), found)


def test_an_empty_limit_in_a_nullable_column_is_named():
    table = pd.DataFrame({"lower": [10, None], "upper": [20, 30], "count": [1, 2]}).convert_dtypes()
    with pytest.raises(ck.InputError, match="empty in row 1"):
        size_frequencies(table)


WIDTHS = np.r_[np.random.default_rng(1).normal([[40], [80]], [[5], [8]], (2, 150)).ravel().round()]
TALLY = pd.Series(WIDTHS, name="width").value_counts().sort_index().reset_index()


def crabs_and_mean(measured):
    return measured.rows["count"].sum(), np.average(measured.rows["size"], weights=measured.rows["count"])


@pytest.mark.parametrize("size", [None, "width"])
@pytest.mark.parametrize(
    "heading",
    [
        "count",
        "N",
        "number",
        "Freq",
        "measured",
        "Anzahl",
        "n_males",
        "2021-06-15",
        "Total",
        "trap",
        "Site 2",
    ],
)
def test_counts_are_found_under_any_heading(heading, size):
    for table in (TALLY, TALLY.sample(frac=1, random_state=0), TALLY.iloc[:, ::-1].assign(sex="f")):
        measured = read_sizes(table.rename(columns={"count": heading}), size)
        assert crabs_and_mean(measured) == pytest.approx((300, WIDTHS.mean()))
        assert bool(measured.notes) == (heading in ("measured", "Total", "trap", "Site 2"))


@pytest.mark.parametrize(
    "data",
    [
        WIDTHS,
        WIDTHS.tolist(),
        Counter(WIDTHS.tolist()),
        np.unique(WIDTHS, return_counts=True),
        np.histogram(WIDTHS, np.arange(9.5, 120)),
        np.histogram(WIDTHS, np.arange(9.5, 120))[::-1],
        pd.Series(WIDTHS).value_counts(),
        pd.Series(Counter(WIDTHS.tolist())),
        pd.Series(WIDTHS).value_counts().to_frame(),
        pd.DataFrame({"width": WIDTHS}).groupby("width").size(),
        pd.cut(WIDTHS, np.arange(9.5, 120)).value_counts(),
        pd.DataFrame({"width": pd.cut(WIDTHS, np.arange(9.5, 120))}),
        pd.DataFrame({"width": WIDTHS, "count": 1}),
    ],
    ids=lambda data: type(data).__name__,
)
def test_every_container_holds_the_same_crabs(data):
    measured = read_sizes(data)
    assert crabs_and_mean(measured) == pytest.approx((300, WIDTHS.mean()))
    assert measured.counts(measured.edges()).sum() == 300
    assert not measured.notes


@pytest.mark.parametrize(
    "others",
    [
        {"number": np.arange(300) * 2 + 7, "weight": (WIDTHS**3 / 1e4).round()},
        {"n": np.tile(np.arange(1, 51), 6), "missing legs": np.arange(300) % 3},
        {"count in haul": np.repeat([20, 100, 30, 150], [20, 100, 30, 150])},
        {"left": WIDTHS * 0.3, "right": WIDTHS * 0.35, "length": WIDTHS / 2, "shell": np.arange(300) % 4},
    ],
)
def test_other_numbers_beside_single_crabs_are_not_counts(others):
    table = pd.DataFrame({"width": WIDTHS, **others})
    for rows in (table, table[:25]) if "count in haul" not in others else (table,):
        measured = read_sizes(rows)
        assert (measured.counted, measured.notes) == (False, [])
        assert unused_counts(rows, "width") == []


def test_a_column_that_may_be_counts_is_named():
    table = pd.DataFrame({"width": WIDTHS, "density": np.repeat([5, 10], 150)})
    assert "'density' may hold counts" in read_sizes(table).notes[0]
    assert read_sizes(table.rename(columns={"density": "count"})).rows["count"].sum() == 2250
    (warning,) = unused_counts(TALLY, "width")
    assert len(eval(warning.split("the rows: ")[1].split(". If")[0], {"data": TALLY})) == 300


@pytest.mark.parametrize(
    ("labels", "edges"),
    [
        (["50", "60", "70", "80+"], [50, 60, 70, 80, np.inf]),
        (["<50", "50", "60", "80"], [-np.inf, 50, 60, 70, 80, 90]),
        (["50", "60", "70", ">70"], [40, 50, 60, 70, np.inf]),
        (["55", "65", "75", "80 and over"], [50, 60, 70, 80, np.inf]),
        (["50", "51", "52", "53+"], [49.5, 50.5, 51.5, 52.5, np.inf]),
        (["50-54", "55-59", "70-74", "75+"], [49.5, 54.5, 59.5, 64.5, 69.5, 74.5, np.inf]),
    ],
)
def test_an_open_class_shows_what_the_numbers_beside_it_mean(labels, edges):
    for table in ({"width": labels, "count": [1, 5, 3, 2]}, pd.DataFrame([[1, 5, 3, 2]], columns=labels)):
        assert read_sizes(table).edges().tolist() == edges


def test_limits_that_are_both_included_meet():
    table = {"from": [10, 15, 20], "to": [14, 19, 24], "n": [2, 9, 4]}
    assert read_sizes(table).edges().tolist() == [9.5, 14.5, 19.5, 24.5]


@pytest.mark.parametrize(
    ("step", "decimals"), [(6.35, 9), (6.35, 1), (6.35, 0), (3.175, 0), (3, 0), (20, 0), (0.3704, 9), (1, 0)]
)
def test_the_step_of_the_readings_is_found(step, decimals):
    widths = np.random.default_rng(0).normal([[90], [140]], 12, (2, 400)).ravel()
    readings = ((widths / step).round() * step).round(decimals)
    for data in (readings, pd.Series(readings).value_counts()):
        assert read_sizes(data).rounding.step == pytest.approx(step, rel=0.01)


@given(seed=st.integers(0, 999), n=st.integers(30, 300), decimals=st.integers(0, 2), wide=st.integers(1, 9))
@settings(max_examples=25)
def test_no_crab_is_lost_or_moved_in_binning(seed, n, decimals, wide):
    widths = np.random.default_rng(seed).gamma(20, 3, n).round(decimals)
    for data in (widths, pd.Series(widths).value_counts()):
        measured = read_sizes(data)
        edges = measured.edges(wide)
        np.testing.assert_array_equal(measured.counts(edges)[0], np.histogram(widths, edges)[0])
        assert measured.counts(edges).sum() == n


def test_real_tables_of_single_crabs_are_read_as_such(reference):
    for name, size in [("green_crab_growth", "CW"), ("snow_crab_sgsl_survey_1996", "carapace.width")]:
        measured = read_sizes(ck.read_table(reference / f"files/{name}.csv"), size)
        assert not measured.counted
        assert all("missing values" in note for note in measured.notes)
    seine = pd.read_csv(reference / "files/blue_crab_seine_solomons.csv")
    seine[["count_in_haul", "size_as_recorded"]] = seine.iloc[:, -2:].apply(pd.to_numeric, errors="coerce")
    measured = read_sizes(seine.dropna(subset="size_as_recorded"), "size_as_recorded")
    assert (measured.counted, measured.notes) == (False, [])


def test_a_cohort_is_compared_with_every_crab_of_a_tally():
    cohort = ck.simulate(ck.VonBertalanffy(), ck.normal_sizes(60, 22), 20, days=1).sel(time=0)
    expected = cohort.crab.compare_sizes(WIDTHS, bins=[30, 40, 60, 100]).observed
    for tally in (pd.Series(WIDTHS).value_counts(), Counter(WIDTHS), TALLY, pd.DataFrame({"width": WIDTHS})):
        assert cohort.crab.compare_sizes(tally).observed.sum() == 300
        assert cohort.crab.compare_sizes(tally, bins=[30, 40, 60, 100]).observed.equals(expected)


@pytest.mark.parametrize(
    ("widths", "heading", "counts"),
    [
        ([40, 50, 60], "measured", [5, 30, 9]),
        ([70, 60, 50, 40], "measured", [5, 30, 9, 2]),
        ([10, 20, 30, 50, 60, 70], "measured", [1, 2, 4, 9, 20, 30]),
        ([10, 20, 30, 40, 50, 60] * 2, "measured", [1, 8, 14, 9, 2, 3] * 2),
        ([10, 20, 30, 40, 50], "crabs per day", [1, 8, 14, 9, 2]),
        ([10, 20, 30, 40, 50], "sample size", [1, 8, 14, 9, 2]),
        ([10, 20, 30, 40, 50], "soft shell", [1, 8, 14, 9, 2]),
    ],
)
def test_odd_tallies_are_counted_or_warned_of(widths, heading, counts):
    measured = read_sizes({"width": widths, heading: counts})
    assert measured.rows["count"].sum() == sum(counts) or f"{heading!r} may hold counts" in measured.notes[0]
