"""The samples here are synthetic: made-up readings in the layouts of real loggers and agencies."""

# ruff: noqa: E501  (a sample file is easier to check on one line)
import gzip
import io
import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import crabkit as ck
from crabkit.core.errors import collect_warnings

TIMES = pd.to_datetime(["1997-07-13 06:00", "1997-07-13 18:00", "1997-07-14 06:00", "1997-07-15 23:30"])
READINGS = [20.0, 25.0, 21.5, 19.0]
MEANS = [22.5, 21.5, 19.0]


def read(text, *column, **options):
    return ck.read_temperature(text.encode() if isinstance(text, str) else text, *column, **options)


def rows(pattern):
    """A line for each reading: {t} is its time, {c}, {f} and {k} its value, {i} its number."""
    return "".join(
        pattern.format(t=t, c=c, f=round(c * 1.8 + 32, 2), k=round(c + 273.15, 2), i=i, unix=int(t.timestamp()),
                       serial=t.to_julian_date() - 2415018.5, comma=str(c).replace(".", ",")) + "\n"
        for i, (t, c) in enumerate(zip(TIMES, READINGS, strict=True), 1)
    )  # fmt: skip


def dated(*dates):
    return "date,temp\n" + "".join(f"{date},{10 + i % 5}\n" for i, date in enumerate(dates))


def netcdf(engine="h5netcdf", **variables):
    return bytes(xr.Dataset(variables, {"time": TIMES}).to_netcdf(engine=engine))


def spreadsheet():
    pd.DataFrame({"When": TIMES, "Temp (°C)": READINGS}).to_excel(saved := io.BytesIO(), index=False)
    return saved.getvalue()


NDBC_NEW = "#YY  MM DD hh mm WDIR  ATMP  WTMP  DEWP\n#yr  mo dy hr mn degT  degC  degC  degC\n"
RDB = "# U.S. Geological Survey\n#\nagency_cd\tsite_no\tdatetime\t{}\n5s\t15s\t20d\t{}\n"
IN_KELVIN = ("time", np.add(READINGS, 273.15), {"units": "K", "standard_name": "sea_water_temperature"})
AIR = ("time", [30.0] * 4, {"units": "degC", "standard_name": "air_temperature"})
LAYOUTS = {
    "HOBOware": '"Plot Title: 1"\n"#","Date Time, GMT-04:00","Temp, °F (LGR S/N: 1, SEN S/N: 1, LBL: a)","Stopped"\n'
    + rows("{i},{t:%m/%d/%y %I:%M:%S %p},{f}") + "5,07/15/97 11:31:00 PM,,Logged\n",
    "HOBOware, in German": ('"Plot-Titel: 1"\n"Anz.";"Datum Zeit, GMT+02:00";"Temp., °C (LGR S/N: 1)"\n'
    + rows("{i};{t:%d.%m.%y %H:%M:%S};{comma}")).encode("cp1252"),
    "HOBO with a barometer": '"#","Date Time","Abs Pres, kPa","Temp, °C","Abs Pres Barom., kPa","Sensor Depth, meters"\n'
    + rows("{i},{t:%m/%d/%y %I:%M:%S %p},110.1,{c},101.3,0.9"),
    "HOBOconnect": "#,Date-Time (EDT),Ch: 1 - Temperature   (°C ),Ch: 2 - Light   (lux),Button Down\n"
    + rows("{i},{t:%m/%d/%Y %H:%M:%S},{c},12.5,"),
    "HOBOmobile": 'Serial Number:123\n"Date Time, GMT -0400","Temp, (*F)","Host Connect"\n' + rows("{t:%Y-%m-%d %H:%M:%S},{f},"),
    "iButton": "Part Number: DS1922L\nMission Start:  Sun Jul 13 06:00:00 EDT 1997\nHigh Alarm:  80 °C\n\nDate/Time,Unit,Value\n"
    + rows("{t:%m/%d/%y %I:%M:%S %p},F,{f}"),
    "miniDOT": "7392-1\nOS REV: 1.11 Sensor Cal: 1511389810\nTime (sec),  BV (Volts),  T (deg C),  DO (mg/l),  Q ()\n"
    + rows("{unix},+3.49,+{c}, +9.654,+1.004"),
    "Campbell": '"TOA5","Pier","CR1000","1"\n"TIMESTAMP","RECORD","PTemp_C","Temp_C_Avg"\n"TS","RN","Deg C","Deg C"\n"","","Smp","Avg"\n'
    + rows('"{t:%Y-%m-%d %H:%M:%S}",{i},31.2,{c}'),
    "sonde": "Date (MM/DD/YYYY),Time (HH:mm:ss),Site Name,Cond µS/cm,Temp °C,Battery V\n" + rows("{t:%m/%d/%Y,%H:%M:%S},Pier,20,{c},3"),
    "CO-OPS CSV": "Date Time, Water Temperature, X, N, R \n" + rows("{t:%Y-%m-%d %H:%M},{c},0,0,0") + "1997-07-15 23:36,,1,1,1\n",
    "CO-OPS JSON": '{"data": [' + rows('{{"t": "{t:%Y-%m-%d %H:%M}", "v": "{c}", "f": "0,0,0"}},') + '{"t": "1997-07-16 00:00", "v": "", "f": "1,1,1"}]}',
    "CO-OPS page": '"Date","Time (GMT)","Air Temp (°F)","Water Temp (°F)"\n' + rows('"{t:%Y/%m/%d}","{t:%H:%M}","80.1","{f}"'),
    "NDBC to 1998": "YY MM DD hh WD   ATMP  WTMP\n" + rows("{t:%y %m %d %H} 322  30.1  {c}") + "97 07 16 00 322  30.1 999.0\n",
    "NDBC in 2000": "YYYY MM DD hh WD  ATMP  WTMP  VIS TIDE\n" + rows("{t:%Y %m %d %H} 322 30.1 {c} 99.0") + "1997 07 16 00 322 30.1 999.0 99.0 99.00\n",
    "NDBC in 2005": "YYYY MM DD hh mm  WD  ATMP  WTMP\n" + rows("{t:%Y %m %d %H %M} 322  30.1  {c}"),
    "NDBC now, gzipped": gzip.compress((NDBC_NEW + rows("{t:%Y %m %d %H %M}  999  30.1  {c} 999.0")).encode()),
    "NDBC twice over": 2 * (NDBC_NEW + rows("{t:%Y %m %d %H %M}   MM    MM  {c}    MM")),
    "NDBC ocean": "#YY  MM DD hh mm   DEPTH  OTMP   SAL\n#yr  mo dy hr mn       m  degC   psu\n" + rows("{t:%Y %m %d %H %M}     1.0 {c}    MM"),
    "ERDDAP csv": "station,time,atmp,wtmp\n,UTC,degree_C,degree_C\n" + rows("44013,{t:%Y-%m-%dT%H:%M:%SZ},NaN,{c}"),
    "ERDDAP csvp": "time (UTC),air_temperature (degree_C),sea_water_temperature (K),sea_water_temperature_qc_agg\n" + rows("{t:%Y-%m-%dT%H:%M:%SZ},30,{k},1"),
    "ERDDAP json": json.dumps({"table": {"columnNames": ["time", "sst"], "columnUnits": ["UTC", "degree_C"],
                                         "rows": [[t.isoformat(), c] for t, c in zip(TIMES, READINGS, strict=True)]}}),
    "USGS readings": RDB.format("tz_cd\t9_00020\t9_00020_cd\t8_00010\t8_00010_cd", "6s\t14n\t10s\t14n\t10s")
    + rows("USGS\t01382170\t{t:%Y-%m-%d %H:%M}\tEST\t30.1\tP\t{c}\tA:e") + "USGS\t01382170\t1997-07-16 00:00\tEST\t30\tP\tEqp\tP\n",
    "USGS daily": RDB.format("1_00010_00001\t2_00010_00002\t3_00010_00003\t3_00010_00003_cd", "14n\t14n\t14n\t10s")
    + rows("USGS\t01382170\t{t:%Y-%m-%d}\t30.0\t10.0\t{c}\tA"),
    "USGS in °F": RDB.format("8_00011", "14n") + rows("USGS\t01382170\t{t:%Y-%m-%d}\t{f}"),
    "USGS json": json.dumps({"value": {"timeSeries": [
        {"sourceInfo": {"siteCode": [{"value": "01382170"}]}, "variable": {"variableName": name},
         "values": [{"value": [{"value": str(c + add), "dateTime": f"{t.isoformat()}.000-05:00"} for t, c in zip(TIMES, READINGS, strict=True)]}]}
        for name, add in [("Temperature, water, &#176;C", 0), ("Temperature, air, &#176;C", 9)]]}}),
    "NERRS": '"Station_Code","DateTimeStamp","F_Record","Temp","F_Temp","Sal","F_Sal",\n' + rows('"gndblwq   ","{t:%m/%d/%Y %H:%M}","",{c},"<0> ",7,"<-3> [STF]",'),
    "a row for each measurement": "date,parameter,value,unit\n" + rows("{t:%Y-%m-%d},WTEMP,{c},DEG C") + rows("{t:%Y-%m-%d},SALINITY,12,PPT"),
    "air and water above the heading": ",Air,Water\nDate,Temp,Temp\n" + rows("{t:%Y-%m-%d},30,{c}"),
    "air and water below the heading": "Date,Air,Water\n,°C,°C\n" + rows("{t:%Y-%m-%d},30,{c}"),
    "units in the cells": "date,temp\n" + rows("{t:%d %b %Y},{f} °F"),
    "a date of deployment too": "deployed,date,temp\n" + rows("1997-07-01,{t:%Y-%m-%d},{c}"),
    "year, month and day": "Day,Month,Year,Temp\n" + rows("{t.day},{t:%B},{t.year},{c}"),
    "year and day of year": "year,doy,temp\n" + rows("{t.year},{t.day_of_year},{c}"),
    "packed dates": "date,temp\n" + rows("{t:%Y%m%d%H},{c}"),
    "serial dates": "date,temp\n" + rows("{serial},{c}"),
    "long dates": "date;temp\n" + rows("{t:%A, %B %dth, %Y %I:%M %p};{c}"),
    "the time first": "date,temp\n" + rows("{t:%H:%M %d/%m/%Y},{c}"),
    "zones, on the file's own clock": "time,temp\n" + rows("{t:%Y-%m-%d %H:%M:%S} -0400,{c}"),
    "aligned, with times": "date time         water temp\n" + rows("{t:%Y-%m-%d %H:%M}  {c}"),
    "workbook": spreadsheet(),
    "NetCDF 4": netcdf(v1=AIR, v2=IN_KELVIN),
    "NetCDF 3": netcdf("scipy", sst=(("time", "lat"), np.reshape(READINGS, (4, 1)))),
    "a table in memory": pd.DataFrame({"when": TIMES, "water": READINGS}).rename(columns={"water": "WaterTemp"}),
    "a series in memory": pd.Series(READINGS, TIMES.tz_localize("America/New_York")),
    "a DataArray": xr.DataArray(READINGS, {"time": TIMES}, "time"),
}  # fmt: skip


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_days(layout):
    water = read(LAYOUTS[layout])
    np.testing.assert_allclose(water, MEANS)
    assert list(water.indexes["time"]) == list(pd.date_range("1997-07-13", periods=3))
    assert water.attrs["units"] == "°C"


def test_every_real_file_reads_as_expected(reference):
    expected = pd.read_csv(reference / "files/EXPECTED.csv").fillna("")
    assert len(expected) >= 13
    for row in expected.itertuples():
        with collect_warnings():
            water = ck.read_temperature(reference / "files" / row.file, row.column or None, max_gap=0)
        days = water.indexes["time"].strftime("%Y-%m-%d")
        found = (days[0], days[-1], water.count().item(), water.attrs["days_with_data"])
        assert found == (row.first_day, row.last_day, row.days_with_data, row.days_with_data), row.file
        assert water.sel(time=row.sample_day).item() == pytest.approx(row.sample_day_mean_c, abs=5.1e-5), (
            row.file
        )
        if row.column:
            with pytest.raises(ck.InputError, match=f"'{row.column}'.*column="):
                ck.read_temperature(reference / "files" / row.file)


def test_the_discharge_file_is_refused(reference):
    with pytest.raises(ck.InputError, match="no water temperature"):
        ck.read_temperature(reference / "files/nwis_rdb_02177000_discharge_only.txt")


@pytest.mark.parametrize(
    "heading",
    ["ATMP", "ATemp", "Air Temp (°C)", "airtemp", "AirTC_Avg", "temp_air", "Tair", "T_air_C", "TAVG", "1_00020_00003",
     "Lufttemperatur", "Temp (LBL: air)", "soil_temp", "Internal Temp", "Temp_sd"],
)  # fmt: skip
def test_only_water_is_taken_for_water(heading):
    with pytest.raises(ck.InputError, match="no water temperature"):
        read(f"date,{heading}\n" + rows("{t:%Y-%m-%d},{c}"))
    np.testing.assert_allclose(read(f"date,{heading},temp\n" + rows("{t:%Y-%m-%d},3,{c}")), MEANS)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("date,temp,RH (%)\n" + rows("{t:%Y-%m-%d},{c},80"), "may be air temperature.*beside 'RH"),
        ("date,Dew Point (°C)\n" + rows("{t:%Y-%m-%d},{c}"), "no water temperature"),
        ("time,temperature_2m\n" + rows("{t:%Y-%m-%d},{c}"), "may be air temperature"),
        ("date,temp,dew point\n" + rows("{t:%Y-%m-%d},{c},8"), "may be air temperature"),
        ('"Plot Title: Creek Air"\ndate,temp\n' + rows("{t:%Y-%m-%d},{c}"), "may be air temperature.*Creek Air"),
        ("date,medium,temp\n" + rows("{t:%Y-%m-%d},air,{c}") + rows("{t:%Y-%m-%d},water,{c}"), "of the air"),
        ("date,parameter,value,unit\n" + rows("{t:%Y-%m-%d},air temperature,{c},C"), "no water temperature"),
        ("date,water temp,temp\n" + rows("{t:%Y-%m-%d},NA,{c}"), "every reading in column 'water temp' is missing"),
        ("date,surface_temp,bottom_temp\n" + rows("{t:%Y-%m-%d},{c},9"), "'surface_temp', 'bottom_temp'.*column="),
        ("date,sst,temp_5m\n" + rows("{t:%Y-%m-%d},{c},9"), "several temperatures"),
        ("date,min temp,max temp\n" + rows("{t:%Y-%m-%d},9,{c}"), "only daily extremes"),
        (rows("{t:%Y-%m-%d},{c}"), "column=.*'column 2'"),
        ("date,site,temp\n" + rows("{t:%Y-%m-%d},A,{c}") + rows("{t:%Y-%m-%d},B,9"), "several series.*'A', 'B'"),
        ("date,temp\n" + rows("{t:%Y-%m-%d},{c}") + "1997-07-16,2l.5\n", "'2l.5' on line 6"),
        ("date,temp\n" + rows("{t:%Y-%m-%d},{c}") + 2 * ",21.5\n", "without a valid date.*line 6"),
        ("date,temp\n" + rows("{t:%Y-%m-%d},{c}") + 2 * "1997-02-30,21.5\n", "'1997-02-30' on line 6"),
        ("date,temp (°C)\n" + rows("{t:%Y-%m-%d},{f}"), "taken as °C, are outside.*units="),
        ("date,temp (°F)\n" + rows("{t:%Y-%m-%d},{c}"), "taken as °F, are outside"),
        ("date,temp\n" + rows("{t:%Y-%m-%d},{c}") + rows("{t:%Y-%m-%d},{f}"), "change of unit"),
        ("date,temp\n1997-01-13,38.5\n1997-01-14,40.1\n", "cold water in °F.*units="),
        ("date,temp\n1997-01-13,33.2\n1997-01-14,32.4\n", "cold water in °F"),
        ("date,Waterford temp,humidity\n" + rows("{t:%Y-%m-%d},{c},80"), "may be air"),
        ("temp\n20\n21\n", "has no dates"),
        ("month,temp\n1997-07,20\n1997-08,21\n", "has no dates"),
        ("month,day,temp\n7,1,20\n8,1,21\n", "has no dates"),
        ("day,temp\n364,5\n365,5\n1,4\n2,4\n", "start again on line 4"),
        ("year,doy,temp\n1997,365,5\n1997,366,5\n", "'1997 366' on line 3"),
        (dated("01/02/2021", "01/03/2021", "01/04/2021"), "ambiguous.*'mdy'.*'dmy'"),
        (dated(*(f"01/{m:02}/{y}" for y in (2020, 2021) for m in range(1, 13))), "ambiguous"),
        (dated("13/01/2021", "01/14/2021"), "not all in one order"),
        (dated("2021-11-01", "2021-12-01", "13/01/2021"), "swapped days and months"),
        ('{"error": {"message": "No data was found."}}', "No data was found"),
        ("Date Time, Water Temperature, X, N, R \nError: No data was found. It may not be offered.\n", "No data was found"),
        ('"#","Date","Temp, °C"\n' + rows("{i},{t:%Y-%m-%d},{c}") + '"#","Date","Temp, °F"\n1,1997-12-01,40\n', "second table"),
        (NDBC_NEW + rows("{t:%Y %m %d %H %M} 9 30 {c} 9") + "#YY MM DD hh mm WDIR WTMP ATMP DEWP\n1997 07 16 00 00 9 9 30 9\n", "second table"),
        (netcdf(v1=AIR), "no water temperature"),
        (netcdf(sst=(("time", "depth"), np.ones((4, 2)))), "a series for each depth"),
        (netcdf(v2=IN_KELVIN)[:-300], "cut off"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)  # fmt: skip
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(ck.InputError, match=cause):
        read(text)


def test_air_is_refused_even_by_name():
    with pytest.raises(ck.InputError, match="is an air temperature"):
        read(LAYOUTS["NDBC in 2005"], "atmp")


def test_the_remedies_work():
    np.testing.assert_allclose(read("date,temp,RH\n" + rows("{t:%Y-%m-%d},{c},80"), "TEMP "), MEANS)
    np.testing.assert_allclose(read(LAYOUTS["HOBOware"], "Temp"), MEANS)
    assert read("date,temp\n1997-01-13,41\n", units="°F").item() == pytest.approx(5)
    np.testing.assert_allclose(read("n,temp\n1,5\n2,6\n", date="n")["time"], [1, 2])
    table = ck.read_table(
        ("date,site,t\n,,°F\n" + rows("{t:%Y-%m-%d},A,{f}") + rows("{t:%Y-%m-%d},B,50")).encode()
    )
    np.testing.assert_allclose(read(table[table["site"] == "A"]), MEANS)
    for order, last in [("mdy", "2021-01-03"), ("dmy", "2021-03-01")]:
        assert read(dated("01/02/2021", "01/03/2021"), date_order=order).indexes["time"][-1] == pd.Timestamp(
            last
        )


def test_loggers_side_by_side_keep_their_own_dates():
    text = "date A,temp A,date B,temp B\n2021-07-01,20,2021-08-01,25\n2021-07-02,21,2021-08-02,26\n"
    assert [read(text, f"temp {each}").indexes["time"][0].month for each in "AB"] == [7, 8]


@pytest.mark.parametrize(
    ("dates", "first"),
    [
        (["01/02/2021", "13/02/2021"], "2021-02-01"),
        (["01/02/2021", "01/13/2021"], "2021-01-02"),
        (["24/05/19", "31/05/19", "07/06/19"], "2019-05-24"),
        (["19-07-13", "19-07-14", "19-07-15"], "2019-07-13"),
        (["13-Jul-19", "14-Jul-19"], "2019-07-13"),
        (["13. Okt. 2019", "1. Dez. 2019"], "2019-10-13"),
        (["12/31/65", "1/5/66"], "1965-12-31"),
        (["Sat Jul 13 06:00:00 EDT 2019"], "2019-07-13"),
        ([f"{day:02}/03/21 {hour}:00" for day in (1, 2, 3) for hour in range(24)], "2021-03-01"),
        ([f"03/{day:02}/21 {hour}:00" for day in (1, 2, 3) for hour in range(24)], "2021-03-01"),
    ],
)
def test_the_whole_column_settles_the_order(dates, first):
    assert read(dated(*dates), max_gap=0).indexes["time"][0] == pd.Timestamp(first)


@settings(max_examples=80)
@given(
    st.dates(pd.Timestamp("1975-01-01").date(), pd.Timestamp("2020-01-01").date()),
    st.sampled_from(["h", "6h", "D", "7D", "30D", "MS"]),
    st.integers(1, 60),
    st.sampled_from(["%m/%d/%y", "%d/%m/%y", "%y-%m-%d", "%d.%m.%Y", "%m-%d-%Y", "%d-%b-%y", "%Y%m%d"]),
    st.randoms(),
)
def test_dates_are_read_rightly_or_the_order_is_asked_for(start, step, n, pattern, random):
    times = pd.date_range(start, periods=n, freq=step)
    text = dated(*random.sample(list(times.strftime(f"{pattern} %H:%M")), n))
    try:
        water = read(text, max_gap=0)
    except ck.InputError as error:
        assert "date_order" in str(error)
        water = read(
            text, max_gap=0, date_order="".join(c for c in pattern.lower().replace("b", "m") if c in "dmy")
        )
    assert list(water.dropna("time").indexes["time"]) == list(times.normalize().unique())


@pytest.mark.parametrize(
    ("flag", "good", "bad"),
    [("F_Temp", "<0>", "<-3> [STF] (CSM)"), ("F_Temp", "4", "-3"), ("Temp_qc_agg", "1", "4"),
     ("Flag.Temp", "P", "F"), ("quality", "good", "bad"), ("qc_temp", "", "Rejected")],
)  # fmt: skip
def test_rejected_readings_are_left_out(flag, good, bad):
    text = (
        f"date,Temp,{flag},Sal,Sal_flag\n"
        + rows(f"{{t:%Y-%m-%d}},{{c}},{good},9,bad")
        + f"1997-07-14,3,{bad},9,\n"
    )
    with pytest.warns(ck.CrabkitWarning, match="Left out 1 reading flagged as bad"):
        np.testing.assert_allclose(read(text), MEANS)


def test_flags_of_coops_and_netcdf():
    meanings = {"flag_values": [0, 1], "flag_meanings": "quality_good out_of_range"}
    for source, means in [
        (LAYOUTS["CO-OPS CSV"] + "1997-07-14 07:00,3.0,0,0,1\n", MEANS),
        (netcdf(temp=IN_KELVIN, temp_qc=("time", [0, 1, 0, 0], meanings)), [20, 21.5, 19]),
    ]:
        with pytest.warns(ck.CrabkitWarning, match="flagged as bad"):
            np.testing.assert_allclose(read(source), means)


@pytest.mark.parametrize(
    "code", ["-99", "-99.9", "-999", "-9999", "99", "99.9", "999.0", "9999", "-888.88", "1e+20"]
)
def test_codes_for_missing(code):
    water = read("date,temp\n" + rows("{t:%Y-%m-%d},{c}") + f"1997-07-14,{code}\n")
    np.testing.assert_allclose(water, MEANS)
    assert "taken to mean missing" in water.attrs["notes"]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("date,temp\n" + rows("{t:%Y-%m-%d},{f}"), "no unit.*read as °F"),
        ("date,temp\n" + rows("{t:%Y-%m-%d},{k}"), "no unit.*read as K"),
        ("date,temp\n" + 20 * rows("{t:%Y-%m-%d},{c}") + "1997-07-14,85\n", "85 on line 82.*left out"),
        ("date,temp,F_Temp\n" + rows("{t:%Y-%m-%d},{c},<1> [SPC]"), "Kept 4 readings marked as suspect"),
        ("date,temp,flag\n" + rows("{t:%Y-%m-%d},{c},Z7"), "not known"),
        (
            "date,depth,temp\n" + rows("{t:%Y-%m-%d},0,{c}") + rows("{t:%Y-%m-%d},5,{c}"),
            "'depth' were averaged",
        ),
    ],
    ids=["F", "K", "spike", "suspect", "unknown flag", "depths"],
)
def test_doubts_are_said_once_and_recorded(text, said):
    with pytest.warns(ck.CrabkitWarning, match=said) as caught:
        water = read(text)
    np.testing.assert_allclose(water, MEANS)
    assert len(caught) == 1
    assert water.attrs["notes"].splitlines()[-1] in str(caught[0].message)


def test_signs_of_a_faulty_record_are_pointed_out():
    with pytest.warns(
        ck.CrabkitWarning, match=r"1 reading of exactly 0 \(line 3\).*jumps by over 15 °C on 2021-07-02"
    ):
        assert read("date,temp\n2021-07-01,25\n2021-07-02,0\n").values.tolist() == [25, 0]


def test_short_gaps_are_filled_and_long_ones_stop_a_simulation():
    text = "date,temp\n2021-07-01,20\n2021-07-05,24\n2021-07-10,19\n"
    with pytest.warns(ck.CrabkitWarning, match="Filled 3 days .* 2021-07-02 to 2021-07-04"):
        water = read(text)
    np.testing.assert_allclose(water, [20, 21, 22, 23, 24, *[np.nan] * 4, 19])
    assert [water.attrs[f"days_{each}"] for each in ("with_data", "filled", "missing")] == [3, 3, 4]
    with pytest.raises(ck.InputError, match=r"2021-07-06 to 2021-07-09.*max_gap="):
        ck.simulate(ck.MoltProcess(), 30, water)
    with pytest.warns(ck.CrabkitWarning, match="7 days"):
        np.testing.assert_allclose(read(text, max_gap=4)[5:], [23, 22, 21, 20, 19])
    assert read(text, max_gap=0).count() == 3


def test_day_numbers_run_in_a_simulation():
    water = read("day,temperature\n2,21\n1,20\n3,22\n")
    assert (water["time"].values.tolist(), water.values.tolist()) == ([1, 2, 3], [20, 21, 22])
    np.testing.assert_array_equal(ck.simulate(ck.MoltProcess(), 30, water).temperature[:3, 0], [20, 21, 22])


@pytest.mark.parametrize(
    "text", [LAYOUTS["HOBOware"], "day,temp\n1,20\n2,21\n"], ids=["dates", "day numbers"]
)
def test_a_series_survives_saving(tmp_path, text):
    water = read(text)
    water.to_netcdf(tmp_path / "water.nc")
    xr.testing.assert_identical(xr.load_dataarray(tmp_path / "water.nc"), water)
    xr.testing.assert_allclose(ck.read_temperature(tmp_path / "water.nc"), water)


@pytest.mark.parametrize(
    "option", [{"max_gap": -1}, {"units": "Rankine"}, {"date_order": "US"}, {"decimal": ";"}, {"sheet": 1}]
)
def test_bad_options(option):
    with pytest.raises(ck.InputError, match=next(iter(option)).removesuffix("s")):
        read(LAYOUTS["HOBOware"], **option)


@pytest.mark.parametrize("heading", ["Prof", "Niv"])
def test_numbered_layers_under_any_heading_are_not_merged_unsaid(heading):
    rows = [f"2021-06-{day},{layer},{21 - layer}" for day in range(13, 19) for layer in (1, 9)]
    with pytest.warns(ck.CrabkitWarning, match=f"differ in column {heading!r} were averaged"):
        ck.read_temperature("\n".join([f"date,{heading},temperature", *rows]).encode())
