"""Downloads, against a server on this machine that serves synthetic data."""

import hashlib
import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, unquote, urlsplit

import numpy as np
import pandas as pd
import pytest

import crabkit as ck
from crabkit.io import coops, downloads, remote

MOLTS = b"y,x,TM,z,obs\n2015,male,U,20,26\n2019,female,TM,70,82\n"
NO_DATA = b'{"error": {"message": "No data was found. This product may not be offered at this station."}}'


def readings(query):
    """Two readings a day, which average to the month's number, and one more that the next request repeats."""
    times = pd.date_range(
        query["begin_date"], pd.Timestamp(query["end_date"]) + pd.Timedelta(days=1), freq="12h"
    )
    rows = [
        {"t": f"{t:%Y-%m-%d %H:%M}", "v": str(t.month + (1 if t.hour else -1)), "f": "0,0,0"} for t in times
    ]
    return json.dumps({"metadata": {"id": query["station"], "name": "Synthetic Pier"}, "data": rows}).encode()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address = urlsplit(self.path)
        query = dict(parse_qsl(address.query))
        self.server.asked.append(query or unquote(address.path))
        reply = self.server.script.pop(0) if self.server.script else {}
        body = reply.get("body") or (readings(query) if query else MOLTS)
        self.send_response(reply.get("status", 200))
        if reply.get("length", True):
            self.send_header("Content-Length", str(len(body)))
        if "wait" in reply:
            self.send_header("Retry-After", reply["wait"])
        self.end_headers()
        self.wfile.write(body[:-10] if reply.get("cut") else body)

    def log_message(self, *_):
        pass


def point_at(monkeypatch, port):
    monkeypatch.setattr(coops, "URL", f"http://127.0.0.1:{port}/datagetter")
    monkeypatch.setattr(remote, "HOST", f"http://127.0.0.1:{port}")


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("CRABKIT_CACHE", str(tmp_path))
    return tmp_path


class Clock:
    """Stands in for the `time` module, so that no test waits."""

    def __init__(self):
        self.waits = []

    def sleep(self, seconds):
        self.waits.append(seconds)

    def monotonic(self):
        return sum(self.waits)


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    monkeypatch.setattr(downloads, "time", clock := Clock())
    monkeypatch.setattr(downloads, "_last_reply", {})
    return clock.waits


@pytest.fixture(autouse=True)
def server(monkeypatch, cache):
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.script = [], []
        point_at(monkeypatch, server.server_port)
        monkeypatch.delenv("CRABKIT_OFFLINE", raising=False)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def synthetic_molts(monkeypatch):
    entry = remote.REMOTE["tanner_crab_molts"]._replace(sha256=hashlib.sha256(MOLTS).hexdigest())
    monkeypatch.setitem(remote.REMOTE, "tanner_crab_molts", entry)


@pytest.fixture(params=["dataset", "station"])
def download(request, synthetic_molts):
    if request.param == "dataset":
        return lambda: ck.datasets.fetch("tanner_crab_molts")["postmolt"]
    return lambda: ck.download_temperature(8577330, "2021-01-01", "2021-01-02")


def test_a_station_is_asked_for_by_half_years(server):
    water = ck.download_temperature("8577330", "2020-06-15", "2021-02")
    days = pd.date_range("2020-06-15", "2021-02-28")
    assert list(water.indexes["time"]) == list(days)
    np.testing.assert_array_equal(water, days.month)
    assert water.attrs["source"] == "NOAA CO-OPS station 8577330 Synthetic Pier"
    spans = [(query.pop("begin_date"), query.pop("end_date")) for query in server.asked]
    assert spans == [("20200101", "20200630"), ("20200701", "20201231"), ("20210101", "20210630")]
    assert server.asked[0] == {
        "product": "water_temperature",
        "station": "8577330",
        "units": "metric",
        "time_zone": "gmt",
        "interval": "h",
        "format": "json",
        "application": "crabkit",
    }


def test_a_year_is_a_whole_year():
    assert ck.download_temperature(8577330, 2020).sizes["time"] == 366


def test_the_second_call_needs_no_connection(download, server, monkeypatch):
    first = download()
    monkeypatch.setenv("CRABKIT_OFFLINE", "1")
    np.testing.assert_array_equal(download(), first)
    assert len(server.asked) == 1


def test_a_half_year_that_is_still_running_is_not_cached(cache):
    today = pd.Timestamp.now("UTC")
    assert ck.download_temperature(8577330, today, today.year + 1).sizes["time"] == 1
    assert not list(cache.iterdir())


@pytest.mark.parametrize(
    "script",
    [
        [{"cut": True}],
        [{"cut": True, "length": False}],
        [{"body": b"<html>Sign in to the wifi</html>"}],
        [{"status": 404, "body": b"<html>Not found</html>"}],
        [{"status": 503}] * 4,
    ],
    ids=["cut off", "cut off unannounced", "a web page", "not found", "down"],
)
def test_a_failed_download_leaves_nothing_in_the_cache(download, server, cache, script):
    server.script = list(script)
    with pytest.raises(ConnectionError, match=r"^[^\n]+could not be downloaded[^\n]+$"):
        download()
    assert len(server.asked) == len(script)
    assert not list(cache.iterdir())
    assert len(download()) == 2


def test_a_busy_server_is_asked_again(download, server):
    server.script = [{"status": 429}, {"status": 500}, {"status": 503}]
    assert len(download()) == 2


def test_requests_are_paced_within_and_between_calls_but_the_cache_is_not(waits):
    ck.download_temperature(8577330, 2020)
    assert waits == [3]
    ck.download_temperature(8577330, 2020)
    assert waits == [3]
    ck.download_temperature(8571892, 2020)
    assert waits == [3, 3, 3]


FORBIDDEN = {"status": 403, "body": b'{"message":"Forbidden"}'}


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ([FORBIDDEN, FORBIDDEN | {"status": 200}, {"status": 429}], [6, 12, 24]),
        ([{"status": 429, "wait": "20"}, {"status": 503, "wait": "9999"}], [20, 60]),
    ],
)
def test_throttling_is_waited_out(server, waits, script, expected):
    server.script = list(script)
    assert ck.download_temperature(8577330, "2021-01", "2021-01").sizes["time"] == 31
    assert waits == expected


def test_lasting_throttling_is_named_and_trying_again_resumes(server):
    server.script = [{}, *[FORBIDDEN] * 4]
    with pytest.raises(ConnectionError, match=r"^[^\n]+limiting how often[^\n]+few minutes[^\n]+$"):
        ck.download_temperature(8577330, 2021)
    assert ck.download_temperature(8577330, 2021).sizes["time"] == 365
    assert [query["begin_date"] for query in server.asked].count("20210101") == 1


@pytest.mark.parametrize(
    "empty", [b'{"data": []}', b'{"data": [{"t": "2021-01-01 00:00", "v": "", "f": ""}]}']
)
def test_an_empty_reply_is_neither_cached_nor_believed_from_the_cache(server, cache, empty):
    server.script = [{"body": empty}]
    with pytest.raises(ck.InputError, match="NOAA has no water temperature"):
        ck.download_temperature(8577330, "2021-01", "2021-01")
    assert not list(cache.iterdir())
    (cache / "coops_8577330_2021-01.json").write_bytes(empty)
    assert ck.download_temperature(8577330, "2021-01", "2021-01").sizes["time"] == 31


def test_a_damaged_cache_is_replaced(download, cache):
    first = download()
    (file,) = cache.iterdir()
    file.write_bytes(file.read_bytes()[:-9])
    np.testing.assert_array_equal(download(), first)


def test_offline_is_one_line(download, monkeypatch, cache):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, and not listening
        point_at(monkeypatch, closed.getsockname()[1])
        with pytest.raises(ConnectionError, match=r"^[^\n]+\(no connection\)[^\n]+$"):
            download()
    assert not list(cache.iterdir())


def test_the_offline_switch_asks_nothing(download, server, monkeypatch):
    monkeypatch.setenv("CRABKIT_OFFLINE", "1")
    with pytest.raises(ConnectionError, match="CRABKIT_OFFLINE"):
        download()
    assert not server.asked


def test_an_endless_reply_is_refused(download, monkeypatch):
    monkeypatch.setattr(downloads, "MAX_DOWNLOAD_BYTES", 20)
    with pytest.raises(ConnectionError, match="larger than"):
        download()


def test_no_data_for_part_of_the_period_is_said(server):
    server.script = [{"body": NO_DATA}]
    with pytest.warns(ck.CrabkitWarning, match="only from 2021-07-01"):
        assert ck.download_temperature(8577330, 2021).sizes["time"] == 184


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        ({"body": NO_DATA}, "no water temperature for station 8577330"),
        (
            {"status": 400, "body": b'{"error": {"message": " Wrong Station ID "}}'},
            "refused.*Wrong Station ID",
        ),
    ],
)
def test_the_services_errors_are_passed_on(server, cache, reply, cause):
    server.script = [reply]
    with pytest.raises(ck.InputError, match=cause):
        ck.download_temperature(8577330, "2021-01", "2021-02")
    assert not list(cache.iterdir())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("TPLM2", 2021), "seven digits"),
        ((8577330, "01/02/2021"), "'2021-07-31'"),
        ((8577330, "2021-02-30"), "'2021-07-31'"),
        ((8577330, 2021, 2020), "start after its end"),
        ((8577330, 2099), "after today"),
    ],
)
def test_bad_requests_are_not_sent(server, arguments, cause):
    with pytest.raises(ck.InputError, match=cause):
        ck.download_temperature(*arguments)
    assert not server.asked


def test_an_unknown_dataset_gets_the_nearest_name():
    with pytest.raises(ck.InputError, match="Did you mean 'tanner_crab_molts'"):
        ck.datasets.fetch("tanner_molts")


def fetch_real(name, file, server, reference):
    """Serve a real file, and check that it was asked for at the address that SOURCES.csv gives."""
    server.script = [{"body": (reference / "files" / file).read_bytes()}]
    data = ck.datasets.fetch(name)
    source = pd.read_csv(reference / "files/SOURCES.csv", index_col="file").loc[file]
    assert server.asked == [f"/{source['repo']}/{source['commit']}/{source['path']}"]
    return data


def test_the_tanner_crab_molts(server, reference):
    molts = fetch_real("tanner_crab_molts", "tanner_ebs_premolt_postmolt.csv", server, reference)
    np.testing.assert_allclose(
        np.polyfit(molts["premolt"], molts["postmolt"], 1), [1.184184, 2.74396], atol=1e-5
    )
    assert molts["terminal_molt"].value_counts().to_dict() == {"unknown": 191, "yes": 22, "no": 1}
    assert "Alaska Fisheries Science Center" in molts.attrs["source"]


def test_the_snow_crab_survey(server, reference):
    survey = fetch_real("snow_crab_survey", "snow_crab_sgsl_male_densities_1997-2023.xlsx", server, reference)
    assert survey.shape == (4 * 27 * 150, 5)
    cell = survey.query("stage == 'adolescent' and year == 1998 and upper == 40.5")
    assert cell["count"].item() == pytest.approx(210.609626)
    assert "Fisheries and Oceans Canada" in survey.attrs["source"]


def test_the_thomas_point_record(server, reference):
    water = fetch_real("thomas_point_daily", "thomas_point_daily_2001-2015.csv", server, reference)
    assert (water.count(), water.sel(time=slice("2010", "2014")).count()) == (3505, 1826)
    assert water.sel(time="2011-01-29").item() == pytest.approx(0.4583, abs=1e-4)
    assert "TPLM2" in water.attrs["source"]


def test_the_1996_snow_crabs_are_those_that_the_peers_were_given(server, reference):
    crabs = fetch_real("snow_crabs_1996", "snow_crab_sgsl_survey_1996.csv", server, reference)
    assert crabs["sex"].value_counts(dropna=False).to_dict() == {"female": 2200, "male": 1941}
    for case, columns in [
        ("maturity_snow_crab_females_1996", ["width", "mature"]),
        ("morphometric_snow_crab_males_1996", ["width", "claw"]),
    ]:
        given = pd.read_csv(reference / "peers" / case / "input.csv")
        np.testing.assert_array_equal(crabs[columns].dropna(), given)


def test_the_green_crabs(server, reference):
    crabs = fetch_real("green_crabs", "green_crab_growth.csv", server, reference)
    assert len(crabs) == 464
    assert (crabs["date"].notna() == (crabs["waterbody"] == "Drayton Harbor")).all()
    assert crabs.loc[0, ["date", "sex", "width"]].tolist() == [pd.Timestamp("2021-04-14"), "male", 48]
    np.testing.assert_allclose(crabs["age"], crabs["year"] - crabs["year_class"] + (crabs["month"] - 2) / 12)


def test_a_filled_cache_serves_every_dataset_offline(server, real_data):
    for name in remote.REMOTE:
        assert ck.datasets.fetch(name).attrs["kind"] == "real"
    assert not server.asked
