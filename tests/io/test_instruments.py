"""Sondes, loggers, weather services and flags. The samples are synthetic: made-up readings in real layouts."""

# ruff: noqa: E501  (a sample file is easier to check on one line)
import numpy as np
import pandas as pd
import pytest

import crabkit as ck
from crabkit.core.errors import CrabkitWarning
from crabkit.io.frequencies import size_frequencies

TIMES = pd.to_datetime(["2021-07-03 06:00", "2021-07-03 18:00", "2021-07-04 06:00", "2021-07-04 18:00"])
READINGS = [20.5, 21.5, 22.25, 23.75]
MEANS = [21, 23]


def sample(heading, row):
    """A line for each reading: {t} is its time, {c} and {f} its value, {qc} a flag that rejects the second."""
    lines = [
        row.format(t=t, later=t + pd.Timedelta(minutes=7), c=c, f=round(c * 1.8 + 32, 2), i=i,
                   comma=str(c).replace(".", ","), qc=4 if i == 2 else 1, half="fm" if t.hour < 12 else "em",
                   since=int((t - pd.Timestamp("2000")).total_seconds()))
        for i, (t, c) in enumerate(zip(TIMES, READINGS, strict=True), 1)
    ]  # fmt: skip
    return "\n".join([heading, *lines, ""]).encode()


STAR_ODDI = "#0\tDate-time:\t9.7.2021 10:00:00\n#1\tRecorder:\tX1\n#9\tChannel 1:\tTemperature(°C)\tTemp(°C)\t2\t1\n#10\tChannel 2:\tDepth(m)\tDepth(m)\t4\t2\n#11\tReconvertion:\t0"
SEA_BIRD = "* A synthetic record\n# name 0 = prdM: Pressure [db]\n# name 1 = tv290C: Temperature [ITS-90, deg C]\n# name 2 = {}\n# name 3 = flag:  0.000e+00\n*END*"
LAYOUTS = {
    "Star-Oddi": (STAR_ODDI, "{i}\t{t:%Y-%m-%d %H:%M:%S}\t{c}\t5.1"),
    "Star-Oddi, time apart": (STAR_ODDI, "{i}\t{t:%Y-%m-%d\t%H:%M:%S}\t{comma}\t5,1"),
    "Sea-Bird": (SEA_BIRD.format("timeK: Time, Instrument [seconds]"), "  5.100  {c:.4f}  {since}  0.000e+00"),
    "iButton, decimal comma": ("Part: DS1921G\n\nDate/Time,Unit,Value", "{t:%Y-%m-%d %H:%M:%S},C,{comma}"),
    "iButton, comma in date": ("Part: DS1921G\n\nDate/Time,Unit,Value", "{t:%Y-%m-%d, %H:%M:%S},F,{f}"),
    "EXO": (",,MEAN VALUE:,22,9.1,1.2\n,,STANDARD DEVIATION:,1.2,0.1,0.1\n,,,,,\n,,SENSOR SERIAL NUMBER:,1A1,1A1,1B2\nDate (MM/DD/YYYY),Time (HH:mm:ss),Site Name,Temp °C,Sal psu,Depth m", "{t:%m/%d/%Y,%H:%M:%S},Pier,{c},9.1,1.2"),
    "order in the units": ("Date,Time,Temp\nD/M/Y,hh:mm,C", "{t:%d/%m/%y,%H:%M},{c}"),
    "Swedish clock": ("Date Time,Temp (°C)", "{t:%Y-%m-%d %I:%M:%S} {half},{c}"),
    "SAS": ("date,temp", "{t:%d%b%Y:%H:%M:%S},{c}"),
    "named parts": ("sample_year,sample_month,sample_day,WTEM", "{t:%Y,%m,%d},{c}"),
    "both units": ("date,Temp_F,Temp_C", "{t},{f},{c}"),
    "logger's statistics": ("date,Temperature (°C),Temperature - Max (°C),Temperature - Avg (°C)", "{t},{c},30,25"),
    "HOBO's label": ('date,"Temp, °F (LGR S/N: 1, LBL: low tank C)"', "{t},{f}"),
    "a lettered tank": ("date,temp tank F", "{t},{c}"),
    "USGS statistics in rows": ("time,parameter_code,statistic_id,value", "{t},00010,00001,30\n{t},00010,00003,{c}"),
    "a receiver's log": ("Date and Time,Description,Data,Units", "{t},Temperature,{c},°C\n{t},Tilt,10,°"),
    "write.table": ('"date" "temp"', '"{i}" {t} {c}'),
    "a sonde in the tide": ("date,depth,temp", "{t},1.{i},{c}"),
}  # fmt: skip


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_give_the_same_days(layout):
    water = ck.read_temperature(sample(*LAYOUTS[layout]))
    np.testing.assert_allclose(water, MEANS)
    assert list(water.indexes["time"]) == list(pd.date_range("2021-07-03", periods=2))


def test_sea_birds_julian_days_and_code_for_missing():
    rows = "\n 5.1 20.0 184.25 0.000e+00\n 5.1 -9.990e-29 184.75 0.000e+00\n 5.1 22.0 185.25 0.000e+00\n"
    water = ck.read_temperature((SEA_BIRD.format("timeJ: Julian Days") + rows).encode())
    assert water.to_series().to_dict() == {184: 20, 185: 22}


def test_lines_keep_their_numbers_under_a_rewritten_heading():
    with pytest.raises(ck.InputError, match="'oops' on line 10"):
        ck.read_temperature(sample(*LAYOUTS["Star-Oddi"]) + b"5\t2021-07-05 06:00:00\toops\t5.1\n")


def test_the_dates_overrule_the_order_in_their_heading():
    water = ck.read_temperature(b"Date (MM/DD/YYYY),temp\n12/07/2021,20\n13/07/2021,21\n")
    assert water.indexes["time"][0] == pd.Timestamp("2021-07-12")


def test_a_partly_filled_twin_column_is_not_chosen():
    with pytest.raises(ck.InputError, match="several temperatures"):
        ck.read_temperature(b"date,Temp_C,Temp_F\n2021-07-03,20,68\n2021-07-04,,77\n")


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("sea_water_temperature (degree_Celsius),sea_water_temperature_qc_agg", "{c},{qc}"),
        ("temperature,temperature_qartod_range_test,temperature_qartod_spike_test", "{c},1,{qc}"),
        ("temperature,temperature_qartod_results,temperature_qartod_executed", "{c},{qc},4"),
        ("TEMP,TEMP_quality_control,PSAL,PSAL_quality_control", "{c},{qc},30,4"),
        ("sstSeaSurfaceTemperature,sstFlagPrimary,sstFlagSecondary", "{c},{qc},9"),
        ("SURF_TEMP_C,SURF_FLAG,TIME_FLAG", "{c},{qc},4"),
        ("wtmp,water_temp_flag,atmp,air_temp_flag", "{c},{qc},30,4"),
        ("Salinity,Flag,Water Temp,Flag", "30,4,{c},{qc}"),
    ],
)
def test_the_temperatures_own_flags_are_honoured_and_no_others(heading, cells):
    with pytest.warns(CrabkitWarning, match="Left out 1 reading flagged as bad"):
        water = ck.read_temperature(sample(f"time,{heading}", "{t}," + cells))
    np.testing.assert_allclose(water, [20.5, 23])


@pytest.mark.parametrize(
    "heading",
    ["temperature_2m (°C),code", "Temp,Wind Chill (°C)", "tmean,tmax", "In Temp,Temp Out", "HEAT (degC),CHILL (degC)",
     "Mean Temp,Snow Depth", "temp,wind conditions", "Temp.,HR (%)", "Temp.,Pluie", "delta temp,n"],
)  # fmt: skip
def test_weather_is_not_taken_for_water(heading):
    with pytest.raises(ck.InputError, match=r"may be air|no water temperature"):
        ck.read_temperature(sample(f"time,{heading}", "{t},{c},3"))


@pytest.mark.parametrize("heading", ["serial", "sensor_serial_number", "SiteDesc", "lake"])
def test_several_places_are_refused(heading):
    with pytest.raises(ck.InputError, match="several series"):
        ck.read_temperature(sample(f"time,{heading},temp", "{t},101,{c}\n{later},102,8"))


@pytest.mark.parametrize(
    ("heading", "row", "said"),
    [
        ("time,depth,temp", "{t},0.5,{c}\n{later},20,8", "'depth' were averaged"),
        ("time,habitat,temp", "{t},marsh,{c}\n{later},channel,8", "'habitat' were averaged"),
        ("time,rig,temp", "{t},1,{c}\n{t},2,8", "differ in column 'rig'"),
        ("time,temp", "{t},{c}\n{t},8", "differ by about 14 °C"),
        ("time,parameter_code,statistic_id,value", "{t},00010,00001,{c}", "daily extremes"),
    ],
)
def test_what_is_not_one_series_of_means_is_pointed_out(heading, row, said):
    with pytest.warns(CrabkitWarning, match=said):
        ck.read_temperature(sample(heading, row))


def test_write_table_whose_columns_line_up_by_chance():
    table = ck.read_table(b'"age" "tl" "sex"\n"1" 1 100.5 "F"\n"2" 2 NA "M x"\n"3" 3 140 NA\n')
    assert list(table) == ["age", "tl", "sex"]
    np.testing.assert_array_equal(table["tl"], [100.5, np.nan, 140])


def test_merged_headings():
    table = ck.read_table(b"Crab,Width,,Weight,\n,Pre,Post,Pre,Post\n1,40,50,10,19\n2,44,55,12,22\n")
    assert list(table) == ["Crab", "Width Pre", "Width Post", "Weight Pre", "Weight Post"]
    table = ck.read_table(b",Males,,Females,\nsize,2001,2002,2001,2002\n10,1,2,3,4\n12,2,3,4,5\n")
    assert list(table) == ["size", "Males 2001", "Males 2002", "Females 2001", "Females 2002"]


def test_summaries_at_the_foot():
    crabs = b"id,cw\n1,41\n2,50\n3,56\n"
    with pytest.warns(CrabkitWarning, match="summary below the data"):
        assert ck.read_table(crabs + b"Mean,49\nSD,7.5\nn,3\n")["cw"].tolist() == [41, 50, 56]
    with pytest.warns(CrabkitWarning, match="Line 5 may hold totals or means"):
        ck.read_table(crabs + b",49\n")
    assert len(ck.read_table(b"shore,cw\nE,41\nS,50\nN,56\n")) == 3


def test_day_numbers_beside_years_are_not_row_numbers():
    water = ck.read_temperature(b",2020,2021\n1,4.5,3.5\n2,4.4,3.3\n3,4.2,3.4\n", "2021", date="column 1")
    assert water.to_series().to_dict() == {1: 3.5, 2: 3.3, 3: 3.4}


@pytest.mark.parametrize(
    "text",
    [f"{size},catch\n11,3\n13,4\n15,1\n" for size in ("midLengths", "lengthClass", "ML")]
    + ["Lmin,Lmax,N\n10,12,3\n12,14,4\n14,16,1\n"],
)
def test_length_frequencies_as_fisheries_packages_head_them(text):
    classes = size_frequencies(ck.read_table(text.encode()))
    assert classes.to_numpy().tolist() == [[10, 12, 3], [12, 14, 4], [14, 16, 1]]
