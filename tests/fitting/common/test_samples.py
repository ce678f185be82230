import numpy as np
import pandas as pd
import pytest

import crabkit as ck
from crabkit.fitting.common.samples import read_samples

DATES = ["2021-05-15", "2021-06-15", "2021-09-15"]
COUNTS = np.array([[5, 30, 42, 20, 3, 0, 0], [0, 0, 0, 0, 0, 0, 0], [0, 2, 3, 25, 44, 0, 1]])
WIDE = pd.DataFrame(COUNTS.T, pd.Index(np.arange(25, 90, 10), name="width"), DATES).drop(75).reset_index()
LONG = WIDE.melt("width", var_name="date", value_name="count")
CRABS = pd.concat([LONG.loc[LONG.index.repeat(LONG["count"])], pd.DataFrame({"date": [DATES[1]]})])
DAY = pd.to_datetime(LONG["date"]).dt


@pytest.mark.parametrize(
    "data",
    [
        WIDE,
        WIDE.rename(columns=lambda name: name.replace("20", "X20").replace("-", ".")),
        WIDE.rename(columns={"width": "Talla", **{date: pd.Timestamp(date) for date in DATES}}),
        WIDE.rename(columns=dict(zip(DATES, ["May 2021", "June 2021", "Sep 2021"], strict=True))),
        WIDE.set_index("width").rename_axis(None),
        WIDE.set_index("width").T,
        WIDE.set_index("width").to_dict(),
        LONG,
        LONG.rename(columns={"count": "Anzahl"}),
        LONG.assign(date=DAY.to_period("M")),
        LONG.drop(columns="date").assign(Day=DAY.day, Month=DAY.month, Year=DAY.year),
        LONG.assign(lower=LONG["width"] - 5, upper=LONG["width"] + 5),
        LONG.set_index(["date", "width"])["count"],
        CRABS[["date", "width"]],
    ],
)
def test_every_shape_gives_the_same_samples_with_the_empty_one(data):
    samples = read_samples(data, size="width")
    edges, counts = samples.binned()
    assert edges.tolist() == list(range(20, 91, 10))
    np.testing.assert_array_equal(counts, COUNTS)
    assert samples.dates.equals(pd.to_datetime(DATES))
    assert samples.binned(20)[1].sum(axis=1).tolist() == samples.crabs.tolist() == [100, 0, 75]


def test_crabs_that_are_left_out_or_pooled_are_counted_in_the_notes():
    assert read_samples(LONG).notes == []
    assert "30 of 175 crabs have no date" in read_samples(LONG.assign(date=LONG["date"].drop(1))).notes[0]
    assert "30 of 175 crabs have no size" in read_samples(LONG.assign(width=LONG["width"].drop(1))).notes[0]
    sexes = pd.concat([LONG.assign(sex=sex) for sex in "FM"])
    for table in (sexes, LONG.rename(columns={"count": "n_males"}).assign(n_females=LONG["count"])):
        samples = read_samples(table)
        assert samples.crabs.tolist() == [200, 0, 150]
        assert "added up over" in samples.notes[0]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (WIDE.rename(columns={DATES[1]: "2021-16-15"}), "headed .*'2021-16-15'"),
        (WIDE.set_axis(["width", "May", "June", "Sept"], axis=1), "headed 'May'"),
        (WIDE.set_axis(["width", 2019, 2020, 2021], axis=1), "look like years"),
        (pd.concat([LONG.assign(sex=sex) for sex in ["F", "M", "Total"]]), "count the same crabs"),
        (LONG[:6].drop(columns="date"), "one sample"),
        (CRABS[["width"]], "no column 'date'"),
        (LONG.assign(count=0), "no crab"),
    ],
)
def test_refusals_name_the_cause(data, cause):
    with pytest.raises(ck.InputError, match=cause):
        read_samples(data)


@pytest.mark.parametrize("case", ["elefan_alba", "elefan_blue_crab_seine", "elefan_synlfq4"])
def test_real_surveys_agree_with_pandas_long_and_wide(reference, case):
    long = pd.read_csv(reference / "peers" / case / "input.csv")
    wide = long.assign(midLengths=(long.lower + long.upper) / 2).pivot(
        index="midLengths", columns="date", values="count"
    )
    for table in (long, wide, wide.T):
        samples = read_samples(table)
        edges, counts = samples.binned()
        np.testing.assert_array_equal(counts, wide.T)
        np.testing.assert_allclose(edges, np.union1d(long.lower, long.upper))
        assert not samples.notes
