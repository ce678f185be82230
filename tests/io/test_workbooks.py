"""Workbooks in three formats, and the limits on size. All the samples are synthetic."""

import datetime
import io
import re
import struct
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import crabkit as ck
from crabkit.io.parsing import body, limits, workbooks

ROWS = [
    ["When", "Temp (°C)", "Tag"],
    [datetime.datetime(2021, 7, 13, 6), 20, "007"],
    [datetime.datetime(2021, 7, 13, 18), 25.125, "A"],
    [datetime.datetime(2021, 7, 14), 21.5, "B"],
]
XLS = (Path(__file__).parents[1] / "fixtures/synthetic_water.xls").read_bytes()  # ROWS, on its second sheet


def xlsx(*, cells=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    for place, value in cells:
        sheet[place] = value
        sheet[place].number_format = "0.0"
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def ods(rows, repeated=1):
    """As LibreOffice writes it, with empty cells to the edges of the sheet."""

    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        if isinstance(value, datetime.datetime):
            return f'<table:table-cell office:value-type="date" office:date-value="{value.isoformat()}"/>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    def row(cells, times):
        rest = '<table:table-cell table:number-columns-repeated="16000"/>'
        start = f'<table:table-row table:number-rows-repeated="{times}">'
        return f"{start}{''.join(map(cell, cells))}{rest}</table:table-row>"

    table = row(rows[0], 1) + "".join(row(cells, repeated) for cells in rows[1:]) + row([], 1_000_000)
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:spreadsheet><table:table table:name="water">{table}</table:table></office:spreadsheet>',
        )
    return saved.getvalue()


def with_prefixes(book):
    """As programs in .NET write it: <x:c> for <c>."""
    with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(saved := io.BytesIO(), "w") as new:
        for part in old.namelist():
            xml = old.read(part)
            if part.startswith("xl/worksheets/"):
                xml = re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x=")
            new.writestr(part, xml)
    return saved.getvalue()


@pytest.mark.parametrize(
    ("kind", "book"),
    [("xlsx", xlsx(water=ROWS)), ("xlsx", with_prefixes(xlsx(water=ROWS))), ("xls", XLS), ("ods", ods(ROWS))],
    ids=["xlsx", "prefixed", "xls", "ods"],
)
def test_every_format_gives_the_same(kind, book):
    table = ck.read_table(book)
    assert table.to_dict("list") == {
        "When": ["2021-07-13 06:00:00", "2021-07-13 18:00:00", "2021-07-14"],
        "Temp (°C)": [20, 25.125, 21.5],
        "Tag": ["007", "A", "B"],
    }
    assert (table.attrs["format"], table.attrs["sheet"]) == (kind, "water")
    assert ck.read_temperature(book).values.tolist() == [22.5625, 21.5]


@pytest.mark.parametrize("rewrite", [bytes, with_prefixes])
def test_a_formulas_error_is_not_taken_for_an_empty_cell(rewrite):
    rows = [
        [],
        *([None, *row] for row in [["id", "w"], [1, 40], [2, "#DIV/0!"], [3, "#N/A"], [4, 50], [5, 60]]),
    ]
    assert ck.read_table(rewrite(xlsx(crabs=rows)))["w"].fillna("").tolist() == [
        "40",
        "#DIV/0!",
        "",
        "50",
        "60",
    ]


def test_hoboconnects_other_sheets_draw_no_warning():
    book = xlsx(
        Data=ROWS, Events=[["#", "Event"], [1, "Started"], [2, "End"]], Details=[["S/N", 1], ["V", 2]]
    )
    assert ck.read_temperature(book).sizes["time"] == 2


def huge_xls():
    sheet = b"\x00\x02\x0e\x00" + struct.pack("<IIHHH", 0, 65_536, 0, 200, 0)
    return XLS + 2 * sheet


@pytest.mark.parametrize("read", [ck.read_table, ck.read_temperature])
@pytest.mark.parametrize(
    "book",
    [
        xlsx(water=ROWS, cells=[("XFD1048576", 1)]),
        with_prefixes(xlsx(water=ROWS, cells=[("U1000000", 1)])),
        ods(ROWS, 3_000_000),
        huge_xls(),
    ],
    ids=["a stray cell", "prefixed", "ods", "xls"],
)
def test_a_sheet_over_the_limit_is_never_loaded(monkeypatch, read, book):
    if book.startswith(b"PK") and b"xl/workbook" in book:
        monkeypatch.setattr(workbooks, "_rows", None)
    else:
        monkeypatch.setattr(workbooks, "CalamineWorkbook", None)
    with pytest.raises(ck.InputError, match="spans more than 20,000,000 cells"):
        read(book)


def test_far_cells_that_are_only_formatted_do_not_count_and_nor_do_other_sheets():
    assert len(ck.read_table(xlsx(water=ROWS, cells=[("XFD1048576", None)]))) == 3
    book = xlsx(water=ROWS, huge=ROWS, cells=[("XFD1048576", 1)])
    assert len(ck.read_table(book, sheet="water")) == 3
    with pytest.warns(ck.CrabkitWarning, match="only 'water' was read"):
        ck.read_table(book)


@pytest.mark.parametrize("read", [ck.read_table, ck.read_temperature])
def test_what_would_not_fit_in_memory_is_refused(monkeypatch, read):
    monkeypatch.setattr(limits, "memory_left", lambda: 25_000_000)
    monkeypatch.setattr(body, "_CHUNK", 1000)
    for source in [ods(ROWS, 100_000), b"day,temp\n" + b"1,20\n" * 600_000]:
        with pytest.raises(ck.InputError, match="the limit here leaves 25 MB"):
            read(source)


def test_running_out_of_memory_gives_the_remedy():
    class Endless:
        def read(self, _):
            raise MemoryError

    with pytest.raises(ck.InputError, match=r"memory\. Split it"):
        ck.read_table(Endless())


def test_a_column_with_too_many_different_cells_to_remember(monkeypatch):
    monkeypatch.setattr(body, "_REMEMBERED", 40)
    monkeypatch.setattr(body, "_CHUNK", 500)
    times = pd.date_range("2021-07-01", periods=1200, freq="h")
    table = pd.DataFrame(
        {"time": np.tile(times.astype(str), 2), "temp": np.random.default_rng(0).normal(15, 1, 2400)}
    )
    table.loc[1200:, "temp"] += 5
    text = table.to_csv(index=False).encode()
    pd.testing.assert_frame_equal(ck.read_table(text), table)
    with pytest.warns(ck.CrabkitWarning, match="same date and time were averaged.*about 5 °C"):
        np.testing.assert_allclose(
            ck.read_temperature(text), table["temp"].groupby(table["time"].str[:10]).mean()
        )
