"""Loggers' many exports, moorings and climate models. The samples are synthetic readings in real layouts."""

# ruff: noqa: E501  (a sample file is easier to check on one line)
import json
import re
import sqlite3

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import crabkit as ck
from crabkit.core.errors import collect_warnings

TIMES = pd.date_range("2019-06-13", periods=24, freq="3h")
READINGS = 12 + np.arange(24) / 4
MEANS = [12.875, 14.875, 16.875]


def sample(heading, row, foot=""):
    """A line for each reading: {t} is its time, {c} and {f} its value, {comma} that with a decimal comma."""
    lines = (
        row.format(t=t, c=f"{c:.3f}", f=f"{c * 1.8 + 32:.3f}", i=i, comma=f"{c:.3f}".replace(".", ","))
        for i, (t, c) in enumerate(zip(TIMES, READINGS, strict=True), 1)
    )
    return "\r\n".join([heading, *lines, foot]).encode()


def follow(message, path):
    """Run the code that a message gives as its remedy."""
    names = {"ck": ck, "xr": xr, "path": path}
    exec(re.search(r"(table|data) = \w+\.\w+\(path\)", message)[0], names)
    return eval(re.search(r"ck\.read_temperature\(.*\)(?=\.)", message)[0], names)


TEMP = '"Temp, °C (LGR S/N: 1001, SEN S/N: 1001)"'
HOBO = f'"Plot Title: 1001"\n"#","Date Time, GMT-05:00",{TEMP}'
LUX = ',"Intensity, Lux (LGR S/N: 1001, SEN S/N: 1001, LBL: temp and light)"'
END = ',"Stopped (LGR S/N: 1001)","End Of File (LGR S/N: 1001)"'
US = "{i},{t:%m/%d/%y %I:%M:%S %p},"
SEASTAR = "#B\tCreated:\t16.06.2019 08:00:00\n##\tVersion\tSeaStar\t9.00\n#7\tDate def.:\tdd.mm.yyyy\t.\n##\tAxis\t0\tTemperature(C)\tclRed\n##\tAxis\t1\tTilt(°)\tclBlue\n##\tSeries\t0\tTemp(C)\tclRed\n##\tSeries\t1\tTilt-X(°)\tclBlue\n##\tSeries\t2\tTilt-Y(°)\tclBlue\n##\tRecorder\t1\tDST\t1001\n#D\tData:\t24"
STARMON = "#0\tDate-time:\t16.6.2019 10:00:00\n#1\tRecorder:\tT1001\n#7\tDate def.:\t0\t0\n#9\tChannel 1:\tTemperature(°F)\tTemp(°F)\t2\t1\n#11\tReconvertion:\t0\n#19\tLine color:\t1\t2\t3\t4"
YSI = "sep=,\nUnit ID:,\nSite:,Pier\nLog Interval:,900.00\n\nModel, Submodel, S/N, S/W Ver\nHandheld,1, 10A1,1.0.1\nSonde,1, 10A2,1.0.2\nCT,1, 10A3,2.0.1\n\nDate,Time,°C,mmHg,DO %,pH,DEP m"
CLOCKS = ["%I:%M:%S  %p", "%I:%M:%S%p", "%I:%M:%S p. m.", "%I:%M:%S μμ", "%I.%M.%S ip.", "%Hh%Mmin%Ss", "%H h %M min", "下午%I时%M分%S秒", "午後%I時%M分%S秒", "오후 %I시 %M분 %S초", "%H:%M:%S.0", " %H:%M"]  # fmt: skip
LAYOUTS = {
    **{f"HOBO at {clock}": (HOBO + END, f"{{i}},{{t:%m/%d/%y {clock}}},{{c}},,") for clock in CLOCKS},
    **{f"HOBO on {date}": (HOBO, f"{{i}},{{t:{date} %H:%M:%S}},{{c}}") for date in ["%y.%m.%d", "%d-%m-%y", "%m.%d.%Y", "%y/%m/%d"]},
    "HOBO, rows that end early": (HOBO + END, US + "{c}"),
    "HOBO, date and time apart": (HOBO.replace("Date Time", 'Date","Time'), "{i},{t:%m/%d/%y,%I:%M:%S %p},{c}"),
    "HOBO, tabs": (HOBO.replace('","', '"\t"'), "{i}\t{t:%d.%m.%Y %H:%M:%S}\t{comma}"),
    "HOBO, no quotes": ((HOBO + END).replace('"', ""), US + "{c},,"),
    "HOBO, properties in brackets": ("#,Date Time (GMT-05:00),Temp (°F) #1001,Stopped #1001", US + "{f},"),
    "HOBO, unquoted decimal commas": (HOBO + LUX + END, US + "{comma},10,8"),
    "HOBO, unquoted thousands": (HOBO + LUX + END, US + "{c},1,205.6,,"),
    "HOBO, quoted thousands": (HOBO + LUX, US + '{c},"1,205.6"'),
    "HOBO, whole degrees beside lux": ('"#","Date Time, GMT-05:00","Batt, V",' + TEMP, US + "3,{c}"),
    "HOBO, details below": (HOBO, US + "{c}", '\n"Details"\n"Series: Temp, °C"\n,Max:,17.750\n,Samples:,24\n'),
    "HOBO, details beside": (HOBO + END + ',,"Details"', US + '{c},,,,"Series: Temp, °C",Max: 17.75'),
    "HOBO, saved as one column": ('Plot Title: 1001;;\n"#,""Date Time, GMT-05:00"",""Temp, °C""";;', US + "{c};;"),
    "HOBO, saved by a spreadsheet": (f'Plot Title: 1001,,,\n#,"Date Time, GMT-05:00",{TEMP},', "{i},{t.month}/{t.day}/{t.year} {t.hour}:00,{c},"),
    "HOBO, saved by R": ('"","X.","Date.Time..GMT.05.00","Temp...F..LGR.S.N..1001."', '"{i}",' + US + "{f}"),
    "HOBO, in Spanish": ('"Título de trazado: 1"\n"N.º","Fecha Tiempo, GMT-05:00","Temp, °C (LGR S/N: 1)"', "{i},{t:%d/%m/%y %I:%M:%S} a. m.,{c}"),
    "HOBO, in Chinese": ('"绘图标题：1"\n"#","日期 时间, GMT+08:00","温度, °C (LGR S/N: 1)"', "{i},{t:%m/%d/%y 上午%I时%M分%S秒},{c}"),
    "HOBOmobile": ('Serial Number:1001\n"Date Time - GMT -05:00","Temp, (*C)","Intensity, (lux)",Button Down,EOF', "{t},{c},10.8,,"),
    "HOBOconnect, averages": ("#,Date-Time (EDT),Ch: 1 - Temperature Avg : Avg (°C ),Ch: 1 - Temperature Max : Max (°C )", "{i},{t:%m/%d/%Y %H:%M:%S},{c},30"),
    "HOBOlink": ('"Line#","Date","Water Temperature (S-TMB 1001:1002-1), *F, Pier"', "{i},{t:%m/%d/%y %H:%M:%S} -0400,{f}"),
    "BoxCar": ("Date/Time\tTemperature   (*F) c:1\tTemperature   (*C) c:1", "{t:%m/%d/%y %H:%M:%S}.0\t{f}\t{c}"),
    "Star-Oddi SeaStar": (SEASTAR, "{i}\t{t:%d.%m.%Y %H:%M:%S}\t{comma}\t50,1\t____"),
    "Star-Oddi Starmon": (STARMON, "{i}\t{t:%d.%m.%y %H.%M.%S}\t{f}"),
    "Star-Oddi, spaces": (STARMON, "{i} {t:%d/%m/%y %H:%M:%S} {f}"),
    "YSI handheld": (YSI, "{t:%m/%d/%Y,%I:%M:%S%p},{c},755.0,95.0,7.9,0.5,"),
    "settings above a heading": ("[Channel 1]\n" + 5 * "  Range   =90.000   m\n" + "[Data]\n24\nDate/time;Pressure[cm];Temperature[°C]", "{t};1100,5;{comma}", "END OF DATA"),
    "a date of revision": ("last_modified,time,temp", "2020-01-{i:02}T10:00:00.000001+00:00,{t},{c}"),
    "a date of download beside parts": ("downloaded,year,month,day,temp", "2020-01-01,{t:%Y,%m,%d},{c}"),
    "two clocks": ("utc,local,temp", "{t},{t:%m/%d/%Y},{c}"),
}  # fmt: skip


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_give_the_same_days(layout):
    water = ck.read_temperature(sample(*LAYOUTS[layout]))
    np.testing.assert_allclose(water, MEANS)
    assert list(water.indexes["time"]) == list(pd.date_range("2019-06-13", periods=3))


def test_a_handheld_with_one_reading():
    assert (
        ck.read_temperature(f"{YSI}\n06/13/2019,12:00:00AM,12.0,755,95,7.9,0.5,\n".encode("utf-16")).item()
        == 12
    )


@pytest.mark.parametrize("row", ["{i},{t},1.500-", "{i},{t},(1.500)"])
def test_hobowares_negative_numbers(row):
    np.testing.assert_allclose(ck.read_temperature(sample(HOBO, row)), -1.5)


def test_whole_degrees_beside_whole_lux_are_no_decimal_comma():
    np.testing.assert_allclose(ck.read_temperature(sample(HOBO + LUX, US + "12,150")), 12)


def test_four_readings_a_day_settle_the_order():
    times = pd.date_range("2019-06-03", periods=20, freq="6h")
    water = ck.read_temperature(pd.DataFrame({"time": times.strftime("%m/%d/%y %H:%M"), "temp": 10}))
    assert list(water.indexes["time"]) == list(pd.date_range("2019-06-03", periods=5))


def test_a_clock_that_was_not_set():
    with pytest.warns(ck.CrabkitWarning, match=r"years from the rest \(1970-01-01\)"):
        ck.read_temperature(sample("time,temp\n1970-01-01 00:00:50,20", "{t},{c}"))


def test_star_oddis_stated_order_settles_a_single_day():
    water = ck.read_temperature(f"{STARMON}\n1\t02.03.19 10:00:00\t50.0\n".encode())
    assert water.to_series().to_dict() == {pd.Timestamp("2019-03-02"): 10}


@pytest.mark.parametrize(
    "heading", ["Julian Day of Year", "Day of year (1-365)", "DayOfYear", "julian_day_number"]
)
def test_days_of_the_year(heading):
    assert ck.read_temperature(f"{heading},sst\n1,5.5\n2,5.25\n".encode()).to_series().to_dict() == {
        1: 5.5,
        2: 5.25,
    }


@pytest.mark.parametrize(
    ("heading", "row", "said"),
    [
        ("time,temp\n50s after startup (time not set),21\n,30", "{t},{c}", "Left out 2 readings without a valid date.*line 2"),
        ("last_modified,temp", "{t},{c}", "may not be when the readings were taken"),
        ("sampled,logged,temp", "{t},2020-01-{t.day},{c}", "but 'logged' has others"),
    ],
)  # fmt: skip
def test_doubts_about_dates(heading, row, said):
    with pytest.warns(ck.CrabkitWarning, match=said):
        np.testing.assert_allclose(ck.read_temperature(sample(heading, row)), MEANS)


def test_a_wrong_order_is_not_passed_off_as_a_few_undated_rows():
    text = "date,temp\n" + "".join(f"07/{day:02}/2021,20\n" for day in range(1, 14))
    with pytest.raises(ck.InputError, match="Check date_order="):
        ck.read_temperature(text.encode(), date_order="dmy")


def test_formats_that_are_not_read_are_refused_by_their_true_cause(tmp_path):
    (database := sqlite3.connect(tmp_path / "logger.rsk")).execute("create table data (tstamp, channel01)")
    database.close()
    settings = (
        "A logger's file.\n"
        + 3 * "[Channel 1]\n  Identification   =TEMPERATURE\n  Range   =90.000   °C\n\n"
        + "[Data]\n24"
    )
    diver = sample(settings, "{t:%Y/%m/%d %H:%M:%S}.0      11.5000      {c}      30.100", "END OF DATA")
    for source, cause in [
        (tmp_path / "logger.rsk", "SQLite database.*Ruskin"),
        (diver, "no heading above its readings.*export it as CSV.*'column 4' .12.000"),
        (sample("time\tDepth [m]\tTemp [Degrees_C]\t", "{t}\t{c}\t"), "fewer cells than its heading.*Export"),
    ]:
        with pytest.raises(ck.InputError, match=cause):
            ck.read_temperature(source)
    with collect_warnings():
        np.testing.assert_allclose(ck.read_temperature(diver, "column 4"), MEANS)


def mooring(**columns):
    """Two instruments only half a degree apart, whose clocks differ."""
    times = pd.date_range("2019-06-13", periods=60, freq="2h")
    table = pd.DataFrame(
        {"time": times.append(times + pd.Timedelta(minutes=7)), "temp": np.repeat([18.0, 18.5], 60)}
    )
    return table.assign(**{name: np.repeat(pair, 60) for name, pair in columns.items()})


@pytest.mark.parametrize("suffix", ["csv", "nc"])
@pytest.mark.parametrize(
    "table",
    [
        mooring(DEPTH=[20, 60]).assign(DEPTH=lambda t: t["DEPTH"] + np.sin(t.index)),
        mooring(depth_cm=[50, 150]),
        mooring(pressure_dbar=[1.5, 3.5]),
        mooring(instrument_index=[0, 1]),
        mooring(probe=["A", "B"]),
        mooring(level=[1, 2]),
        mooring(thermistor=["1", "B"]),
        mooring(where=["Surface", "Bottom"]),
    ],
    ids=lambda table: table.columns[-1],
)
def test_depths_and_instruments_are_never_merged_unsaid(tmp_path, table, suffix):
    path, table = tmp_path / f"mooring.{suffix}", table.sort_values("time", ignore_index=True)
    table.to_csv(path, index=False) if suffix == "csv" else table.to_xarray().drop_vars("index").to_netcdf(
        path
    )
    with pytest.warns(ck.CrabkitWarning, match=f"{table.columns[-1]}' were averaged") as caught:
        np.testing.assert_allclose(ck.read_temperature(path), 18.25)
    np.testing.assert_allclose(follow(str(caught[0].message), path), 18)


def test_the_remedy_works_for_labels_with_a_leading_zero():
    text = mooring(probe=["01", "02"]).to_csv(index=False).encode()
    with pytest.warns(ck.CrabkitWarning) as caught:
        ck.read_temperature(text)
    np.testing.assert_allclose(follow(str(caught[0].message), text), 18)


def test_a_sensor_that_was_moved_much_deeper():
    table = pd.DataFrame({"time": TIMES, "temp": READINGS, "depth": np.repeat([2, 40], [8, 16])})
    with pytest.warns(ck.CrabkitWarning, match="joins several depths") as caught:
        ck.read_temperature(text := table.to_csv(index=False).encode())
    assert follow(str(caught[0].message), text).values.tolist() == MEANS[:1]


def test_unlabelled_records_one_below_the_other():
    with pytest.warns(ck.CrabkitWarning, match="From line 62 the record goes over the same days again"):
        ck.read_temperature(mooring().to_csv(index=False).encode())


def test_the_usgss_sensors_at_one_site():
    values = [
        {"method": [{"methodDescription": name}], "value": [{"dateTime": str(t), "value": c} for t in TIMES]}
        for name, c in [("[Top]", "20"), ("[Bottom]", "19")]
    ]
    series = {
        "sourceInfo": {"siteCode": [{"value": "1"}]},
        "variable": {"variableName": "Temperature, water, °C"},
    }
    with pytest.warns(ck.CrabkitWarning, match=r"'method' were averaged.*\[Bottom\]"):
        ck.read_temperature(json.dumps({"value": {"timeSeries": [series | {"values": values}]}}).encode())


@pytest.mark.parametrize("hours", [0.25, 1, 3, 6])
def test_one_sensor_in_the_tide_draws_no_warning(hours):
    elapsed = np.arange(0, 24 * 14, hours)
    depth = (5 + 2 * np.sin(2 * np.pi * elapsed / 12.42)).round(1)
    depth[20] = 0  # on deck
    table = pd.DataFrame(
        {"time": TIMES[0] + pd.to_timedelta(elapsed, "h"), "depth (m)": depth, "temp": 20 - depth / 9}
    )
    assert ck.read_temperature(table).sizes["time"] == 14


def projection(path, calendar, start, days, **options):
    time = ("time", np.arange(days) + 0.5, {"units": f"days since {start}", "calendar": calendar})
    xr.Dataset({"tos": ("time", 10.0 + np.arange(days), {"units": "degC"})}, {"time": time}).to_netcdf(
        path, **options
    )
    return path


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
@pytest.mark.parametrize(
    ("calendar", "start", "values", "said"),
    [
        ("noleap", "2050-02-27", [10, 11, 12, 13, 14], ""),
        ("365_day", "2052-02-27", [10, 11, 11.5, 12, 13, 14], ""),
        ("360_day", "2050-01-29", [10, 11, 11.5, 12, 13, 14], ""),
        ("360_day", "2050-02-27", [10, 11, 14], "Left out 2 readings.*2050-02-29"),
        ("all_leap", "2050-02-27", [10, 11, 13, 14], "Left out 1 reading.*2050-02-29"),
        ("julian", "2050-02-27", [10, 11, 12, 13, 14], ""),
    ],
)
def test_climate_models_calendars(tmp_path, engine, calendar, start, values, said):
    path = projection(tmp_path / "model.nc", calendar, start, 5, engine=engine)
    with collect_warnings() as warnings:
        water = ck.read_temperature(path)
    assert water.to_series().to_dict() == dict(
        zip(pd.date_range(start, periods=len(values)), values, strict=True)
    )
    assert re.search(said, warnings[0]) if said else not warnings


def test_times_in_months_and_the_remedy(tmp_path):
    time = ("time", [0.5, 1.5], {"units": "months since 1960-01-01"})
    xr.Dataset({"sst": ("time", [8.0, 9.0])}, {"time": time}).to_netcdf(path := tmp_path / "monthly.nc")
    with pytest.raises(ck.InputError, match=r"'months since 1960-01-01'.*decode_times=False"):
        ck.read_temperature(path)
    data = xr.load_dataset(path, decode_times=False).assign_coords(
        time=pd.to_datetime(["1960-01-15", "1960-02-15"])
    )
    assert ck.read_temperature(data).dropna("time").values.tolist() == [8, 9]


def test_a_models_year_1_is_not_2001(tmp_path):
    path = projection(tmp_path / "control.nc", "noleap", "0001-01-01", 3)
    with pytest.raises(ck.InputError, match="from the year 1 to 1") as caught:
        ck.read_temperature(path)
    assert follow(str(caught.value), path).values.tolist() == [10, 11, 12]
