import numpy as np
import pandas as pd
import pytest

import crabkit as ck
from crabkit.io.frequencies import is_frequency_table, size_frequencies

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
