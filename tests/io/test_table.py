# ruff: noqa: E501  (a sample file is easier to check on one line)
import bz2
import csv
import datetime
import gzip
import io
import lzma
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import crabkit as ck
from crabkit.core.columns import number_column
from crabkit.core.errors import collect_warnings
from crabkit.io.parsing import blocks, body, limits

CLEAN = "site,age,width\nBaie é,0.5,41.2\nB,1,88.5\nC,2.25,120\n"
EXPECTED = {"site": ["Baie é", "B", "C"], "age": [0.5, 1, 2.25], "width": [41.2, 88.5, 120]}
BODY = CLEAN.partition("\n")[2]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def read(text, **options):
    return ck.read_table(text.encode() if isinstance(text, str) else text, **options)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def zipped(**files):
    with zipfile.ZipFile(saved := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return saved.getvalue()


ROWS = [list(EXPECTED), *zip(*EXPECTED.values(), strict=True)]
SAME_TABLE = {
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "windows-1252": CLEAN.encode("cp1252"),
    "accents as macOS stores them": CLEAN.replace("é", "e\u0301"),
    "no-break spaces": CLEAN.replace(" ", "\xa0"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "semicolons and decimal commas": EUROPEAN,
    "tabs and decimal commas": EUROPEAN.replace(";", "\t"),
    "quoted decimal commas": '"' + EUROPEAN.strip().replace(";", '","').replace("\n", '"\n"') + '"',
    "declared separator": "sep=;\n" + EUROPEAN,
    "spaces around cells": CLEAN.replace(",", " , "),
    "trailing separators": CLEAN.replace("\n", ",,\n") + ",,,,\n",
    "trailing separators on the data only": "site,age,width\n" + BODY.replace("\n", ",\n"),
    "title": "Pond survey, 2021\n\n" + CLEAN,
    "padded title": "Pond survey,,\n,,\n" + CLEAN,
    "details of the export": "Station:,Pier\nDepth,3\nExported,2021-07-01\n\n" + CLEAN,
    "comments": '# a 5" crab, roughly\n# another\n' + CLEAN + "# the end\n",
    "heading as a comment": "# saved by numpy\n# " + CLEAN,
    "units": "site,age,width\n,yr,(mm)\n" + BODY,
    "dashes for units": "site,age,width\n-,-,-\n" + BODY,
    "names of groups": ",Measured,\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n , ,\n"),
    "heading repeated": CLEAN.replace("C,", "site,age,width\nC,"),
    "remark at the foot": CLEAN + "\nMeasured by the class of 2021\n",
    "padded remark at the foot": CLEAN + ",,\nMeasured by the class,,\n",
    "write.csv": '"","site","age","width"\n"1","Baie é",0.5,41.2\n"2","B",1,88.5\n"3","C",2.25,120\n',
    "write.table": '"site" "age" "width"\n"1" "Baie é" 0.5 41.2\n"2" "B" 1 88.5\n"3" "C" 2.25 120\n',
    "write.table with tabs": "site\tage\twidth\n1\tBaie é\t0.5\t41.2\n2\tB\t1\t88.5\n3\tC\t2.25\t120\n",
    "printed by pandas": pd.DataFrame(EXPECTED).to_string(),
    "aligned": (
        "site     age   width\n-------  ----  -----\nBaie é   0.5    41.2\nB        1      88.5\nC        "
        "2.25  120\n"
    ),
    "lined up with tabs": "site\t\tage\twidth\nBaie é\t0.5\t41.2\nB\t\t1\t88.5\nC\t\t2.25\t120\n",
    "markdown": "|site|age|width|\n|---|---|---|\n" + "".join(f"|{a}|{b}|{c}|\n" for a, b, c in ROWS[1:]),
    "json records": pd.DataFrame(EXPECTED).to_json(orient="records"),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode(), 5),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped(crabs=CLEAN),
    "workbook": workbook(crabs=ROWS),
    "workbook with margins": workbook(
        about=[["Read me"]], crabs=[["Ponds"], [], *([None, *r] for r in ROWS)]
    ),
}


@pytest.mark.parametrize("form", SAME_TABLE)
def test_every_way_of_saving_gives_the_same_table(form):
    assert read(SAME_TABLE[form]).to_dict("list") == EXPECTED


def test_every_kind_of_source(tmp_path):
    data = CLEAN.encode("cp1252")
    path = tmp_path / "my crabs (2).CSV"
    path.write_bytes(data)
    upload_8 = ({"name": path.name, "content": memoryview(data)},)
    upload_7 = {path.name: {"metadata": {"name": path.name}, "content": data}}
    with path.open("rb") as binary, path.open(encoding="utf-8") as text:
        for source in [path, str(path), binary, text, upload_8, upload_8[0], upload_7]:
            table = ck.read_table(source)
            assert table.to_dict("list") == EXPECTED
            assert table.attrs["source"] == path.name
    assert ck.read_table(io.StringIO(CLEAN)).to_dict("list") == EXPECTED


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("width\n12,5\n13\n", {"width": [12.5, 13]}),
        ("Width, mm\n12,5\n13,0\n", {"Width, mm": [12.5, 13]}),
        ("Crabs of May 2021\ncarapace width\n12.5\n13\n", {"carapace width": [12.5, 13]}),
        ("age,width\n1,50\n2,90\n", {"age": [1, 2], "width": [50, 90]}),
        ("age,width\nMale crabs\n1,50\nFemale crabs\n2,40\n", {"age": [1, 2], "width": [50, 40]}),
        ("age width\n1 50,5\n2 120,5\n", {"age": [1, 2], "width": [50.5, 120.5]}),
        ('n,w\n"1,200",1.5\n4,2\n', {"n": [1200, 4], "w": [1.5, 2]}),
        ("n;w\n1.200;1,5\n4;2\n", {"n": [1200, 4], "w": [1.5, 2]}),
        ("n;w\n1\u202f200,5;−1,5\n4;2e1\n", {"n": [1200.5, 4], "w": [-1.5, 20]}),
        ("n;t\n1;19,282\n2;18,426\n", {"n": [1, 2], "t": [19.282, 18.426]}),
        ("tag,width\n#12,50\n#13,60\n", {"tag": ["#12", "#13"], "width": [50, 60]}),
        ("site,width\n02177000,50\n", {"site": ["02177000"], "width": [50]}),
        ("id,mark,width\nA,none,5\nB,MM,6\n", {"id": ["A", "B"], "mark": ["none", "MM"], "width": [5, 6]}),
        ('"Width\n(mm)",note\n5,"soft,\nnew"\n6,x\n', {"Width (mm)": [5, 6], "note": ["soft, new", "x"]}),
        ('gear,width\n6" net,5\n4" net,6\n', {"gear": ['6" net', '4" net'], "width": [5, 6]}),
        ("when t\n2021-07-01 10:00 5\n2021-07-02 11:00 6\n", {"when": ["2021-07-01 10:00", "2021-07-02 11:00"], "t": [5, 6]}),
        ("Males,,Females,\nage,cw,age,cw\n1,2,3,4\n", {"Males age": [1], "Males cw": [2], "Females age": [3], "Females cw": [4]}),
        ("year,10,20\n2020,3,4\n2021,5,1\n", {"year": [2020, 2021], "10": [3, 5], "20": [4, 1]}),
        ("width\n32F\n40\n41\n", {"width": ["32F", "40", "41"]}),
        ("width\ndead\n40\n41\n", {"width": ["dead", "40", "41"]}),
        ("width\n39\n\ndead\n40\n41\n", {"width": ["39", "dead", "40", "41"]}),
        ("id,width\nA,dead\nB,40\nC,41\n", {"id": ["A", "B", "C"], "width": ["dead", "40", "41"]}),
        ("a,b\n32F,M40\n40,50\n41,52\n", {"a": ["32F", "40", "41"], "b": ["M40", "50", "52"]}),
    ],
)  # fmt: skip
def test_tables_that_are_easily_misread(text, columns):
    assert read(text).to_dict("list") == columns


def test_blank_cells_of_aligned_text_keep_their_place():
    table = read("age  width  weight\n1     50.0    10.5\n2             40.1\n3    120.0\n")
    np.testing.assert_array_equal(table, [[1, 50, 10.5], [2, np.nan, 40.1], [3, 120, np.nan]])


@pytest.mark.parametrize(
    "missing", ["", "NA", "n/a", "N.A.", "NaN", "null", "None", "-", "--", ".", "?", "#N/A", "ND"]
)
@pytest.mark.parametrize("row", [0, 2])
def test_spellings_of_missing(missing, row):
    widths = ["41.2", "88.5", "120"]
    widths[row] = missing
    table = read("width,age\n" + "".join(f"{width},{age}\n" for age, width in enumerate(widths)))
    assert table["width"].dtype == float
    assert table["width"].isna().tolist() == [i == row for i in range(3)]


@pytest.mark.parametrize("text", ["id,w\n1,41.2\n2,32F\n3,-\n4,7.5\n", "id;w\n1;41,2\n2;32F\n3;-\n4;7,5\n"])
def test_only_the_spoilt_cell_is_reported(text):
    with pytest.raises(ck.InputError, match=r"has '32F' in row 1\. Correct"):
        number_column(read(text), "W ")


@pytest.mark.parametrize(
    ("text", "said", "widths"),
    [
        (CLEAN + "Total,3.75,249.7\nMean,1.25,83.2\n", "'Total' on line 5, 'Mean' on line 6", [41.2, 88.5, 120]),
        (CLEAN + "# D,3,150\n", r"comments were left out \(line 5\)", [41.2, 88.5, 120]),
        (CLEAN + "D,3,-999\n", "-999 was taken to mean missing", [41.2, 88.5, 120, np.nan]),
        (CLEAN + "D,150\n", r"fewer cells than the heading \(line 5\)", [41.2, 88.5, 120, np.nan]),
        ("site,width\nA,5\nA,7\nMean,6\nB,8\nB,8\nMean,8\n", "Line 4, 7 may hold totals", [5, 7, 6, 8, 8, 8]),
        ("site,width\nA,5\nB,7\nC,1\n,13\n", "Line 5 may hold totals", [5, 7, 1, 13]),
        ("width,width\n1,2\n", "Two columns are called 'width'", [1]),
    ],
)  # fmt: skip
def test_what_is_left_out_is_said(text, said, widths):
    with pytest.warns(ck.CrabkitWarning, match=said):
        table = read(text)
    np.testing.assert_array_equal(table["width"], widths)
    assert table.attrs["notes"]


@pytest.mark.parametrize(
    "text", ["41.2\n88.5\n120\n", "M,41.2\nF,88.5\nM,120\n", "A,30,41.2\nB,70,88.5\nC,99,120\n"]
)
def test_no_row_is_lost_to_a_heading_that_is_not_there(text):
    with pytest.warns(ck.CrabkitWarning, match="no heading"):
        assert read(text).iloc[:, -1].tolist() == [41.2, 88.5, 120]


def test_units_and_comments_are_kept():
    attrs = read("Pond 3\nsite;age;width\n;yr;[mm]\nA;0,5;41\n").attrs
    assert attrs["units"] == {"age": "yr", "width": "mm"}
    assert (attrs["comments"], attrs["separator"], attrs["decimal"]) == (["Pond 3"], ";", ",")


@pytest.mark.parametrize(
    ("rows", "units"),
    [
        ([["age", "width"], ["weeks", "cm"], [1, 4.5], [2, 5.5]], {"age": "weeks", "width": "cm"}),
        ([["age", "width"], ["month", "mm"], [1, 4.5], [2, 5.5]], {"age": "month", "width": "mm"}),
        ([["sex", "age"], [None, "weeks"], ["F", 4], ["M", 5]], {"age": "weeks"}),
        ([["id", "width"], [None, "mm"], [1, 45], [2, 55]], {"width": "mm"}),
        ([["width"], ["cm"], [4.5], [5.5]], {"width": "cm"}),
        ([[None, "Width (cm)", None], ["id", "before", "after"], [1, 4.5, 5.5], [2, 5, 6]], {"before": "cm", "after": "cm"}),
    ],
)  # fmt: skip
def test_units_reach_the_fits(rows, units):
    text = "\n".join(",".join(str(cell or "") for cell in row) for row in rows)
    for table in [read(text), read(workbook(crabs=rows))]:
        assert (table.attrs["units"], len(table)) == (units, 2)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (b"", "is empty"),
        (b"age,width\n", "no rows of data"),
        (b"age,width\n1,12,5\n2,13,5\n", "Line 2 .* 3 cells .* decimal comma"),
        (b"age width weight\n1 50 10\n2 90\n3 120 80\n", "Line 3 .* 2 cells"),
        (b'id,note\n1,"big\n2,x\n3,y\n', "Line 2 .* quotation mark"),
        (b'id,note\n1,"\n2,x\n3,"\n4,y\n', "Line 2 .* quotation mark"),
        (b"age,width\n1,50\n2,90\n3,99\nwidth,age\n60,1\n", "Line 5 .* second table"),
        (b'id,n\n1,"1,200"\n2,4\n', "1,200 could mark decimals or thousands.*decimal="),
        (b"id;n\n1;1.200\n2;4\n", "1.200 could mark decimals or thousands"),
        (b"<!DOCTYPE html><html>Not found</html>", "web page"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "damaged workbook"),
        (bytes(range(256)) * 4, "not text"),
        (gzip.compress(CLEAN.encode())[:-12], "cut off"),
        (SAME_TABLE["workbook"][:-200], "cut off"),
        (zipped(a=CLEAN, b=CLEAN), "archive of a, b"),
        (workbook(crabs=[["age", "width"], [1, 50], [2, "=B2*1.2"]]), "Row 3 .* never calculated"),
        (b'{"data": [{"t": 1', "JSON, but broken"),
        ("no such folder/crabs.csv", "There is no folder"),
        ("https://example.org/crabs.csv", "web address"),
        (CLEAN, "io.StringIO"),
        ((), "holds 0 files"),
        (12, "must be a path"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_cause(source, cause):
    with pytest.raises(ck.InputError, match=cause):
        ck.read_table(source)


def test_a_mistyped_path_gets_the_nearest_file(tmp_path):
    (tmp_path / "crabs.csv").write_text("a\n1\n")
    with pytest.raises(ck.InputError, match=r"Did you mean 'crabs\.csv'"):
        ck.read_table(tmp_path / "crab.csv")


def test_options_settle_what_the_file_does_not():
    assert read('id,n\n1,"1,200"\n2,4\n', decimal=",")["n"].tolist() == [1.2, 4]
    assert read('id,n\n1,"1,200"\n2,4\n', decimal=".")["n"].tolist() == [1200, 4]
    assert read("a:b\n1:2\n", separator=":").to_dict("list") == {"a": [1], "b": [2]}
    assert read("site,n\nŁeba,1\n".encode("cp1250"), encoding="cp1250")["site"][0] == "Łeba"


def test_another_script_is_read_with_a_warning():
    with pytest.warns(ck.CrabkitWarning, match="cp1251"):
        table = read("станция,ширина\nБелое море,41.2\nБаренцево море,88.5\n".encode("cp1251"))
    assert table["ширина"].tolist() == [41.2, 88.5]


def test_sheets():
    book = workbook(May=ROWS, June=[["when", "width"], [datetime.date(2021, 6, 1), 1.125], [None, 7]])
    for sheet in ["June", " june", 1]:
        june = read(book, sheet=sheet)
        assert (june["when"][0], june["width"].tolist()) == ("2021-06-01", [1.125, 7])
    with pytest.warns(ck.CrabkitWarning, match="only 'May' was read.*'June'"):
        assert read(book).to_dict("list") == EXPECTED
    with pytest.raises(ck.InputError, match="Did you mean 'June'"):
        read(book, sheet="Jun")


@pytest.mark.parametrize("separator", [",", " "])
@pytest.mark.parametrize(
    "odd",
    ["", "\n", "# a remark\n", "n,note,width\n", "7,x\n", "7,x,1,2\n", '7,"a,b",1\n8,x\n', '7,"a\nb",1\n', '7,"a,1\n', "7,x,1,\n" * 90],
    ids=lambda odd: repr(odd[:14]),
)  # fmt: skip
def test_the_fast_way_through_a_long_file_agrees_with_the_careful_one(monkeypatch, separator, odd):
    def outcome():
        with collect_warnings():
            try:
                table = read(text)
            except ck.InputError as error:
                return str(error)
        return table.to_csv(), table.attrs

    lines = [f"{i},x,{i % 7}.5\n" for i in range(3400)]
    text = "".join(["n,note,width\n", *lines[:3200], odd, *lines[3200:]]).replace(",", separator)
    monkeypatch.setattr(body, "_CHUNK", 2000)
    monkeypatch.setattr(blocks, "_BLOCK_BYTES", 300)
    fast = outcome()
    if not odd:
        assert fast[0] == pd.read_csv(io.StringIO(text), sep=separator).to_csv()
    monkeypatch.setattr(blocks, "_regular", lambda *_: None)
    assert fast == outcome()


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)  # sparse, so it takes no room
    with pytest.raises(ck.InputError, match="more than 500 MB"):
        ck.read_table(tmp_path / "huge.csv")


@pytest.mark.parametrize(
    "pack", [bytes, io.BytesIO, gzip.compress, lzma.compress, lambda data: zipped(a=data)]
)
def test_the_limit_holds_after_unpacking(monkeypatch, pack):
    monkeypatch.setattr(limits, "MAX_BYTES", 100_000)
    with pytest.raises(ck.InputError, match=r"more than 0\.1 MB"):
        ck.read_table(pack(b"1,2\n" * 30_000))


def test_limits_on_cells(monkeypatch):
    with pytest.raises(ck.InputError, match="more than 5,000 cells"):
        read("a," * 6000 + "\n" + "1," * 6000)
    monkeypatch.setattr(limits, "MAX_CELLS", 100)
    with pytest.raises(ck.InputError, match="more than 100 cells"):
        read("a,b\n" + "1,2\n" * 51)


@st.composite
def tables_in_dialects(draw):
    n = draw(st.integers(2, 8))
    number = st.integers(-4000, 99_999).map(lambda hundredths: hundredths / 100)
    label = st.sampled_from(["Baie é", "north, deep", 'the "pier"', "A1", "F", "tank; left", "pot 12"])
    names = draw(st.permutations(["site", "age", "Width (mm)", "weight_g", "sex"]))[: draw(st.integers(2, 5))]
    table = {}
    for name in dict.fromkeys([*names, "age"]):
        cell = (
            label
            if name in ("site", "sex")
            else number
            if name == "age"
            else st.one_of(number, number, st.none())
        )
        table[name] = draw(st.lists(cell, min_size=n, max_size=n))
    separator, decimal = draw(st.sampled_from(",;\t|")), draw(st.sampled_from(".,"))
    missing = draw(st.sampled_from(["", "NA", "NaN", "n/a", "-"]))
    rows = [
        [
            missing if cell is None else cell if isinstance(cell, str) else str(cell).replace(".", decimal)
            for cell in row
        ]
        for row in [list(table), *zip(*table.values(), strict=True)]
    ]
    if draw(st.booleans()):
        rows = [[str(i or ""), *row] for i, row in enumerate(rows)]
    rows.insert(draw(st.integers(1, n + 1)), draw(st.sampled_from([[], [""] * len(rows[0])])))
    text = io.StringIO()
    end = draw(st.sampled_from(["\n", "\r\n", "\r"]))
    text.write(draw(st.sampled_from(["", "Crabs of 2021\n", "# by hand, in May\n", "Pond survey\n\n"])))
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    csv.writer(text, delimiter=separator, lineterminator=end, quoting=quoting).writerows(rows)
    data = text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    return table, gzip.compress(data) if draw(st.booleans()) else data


def test_a_comment_with_a_comma_is_no_merged_heading():
    assert list(read("# by hand, in May\n,site,age\n1,A,0.5\n2,B,0.7\n")) == ["site", "age"]


@settings(max_examples=80)
@given(tables_in_dialects())
def test_a_random_table_in_a_random_dialect_reads_back(case):
    table, data = case
    found = read(data)
    assert found.astype(object).where(found.notna(), None).to_dict("list") == table


@settings(max_examples=80)
@given(st.text('ab 12.,;\t"#-\n\n\n', max_size=40))
def test_any_text_gives_a_table_or_an_input_error(text):
    try:
        with collect_warnings():
            table = read(text)
    except ck.InputError:
        return
    assert 0 < len(table) <= text.count("\n") + 1


def test_real_tables_agree_with_pandas(reference):
    for name in ["tanner_ebs_premolt_postmolt.csv", "virginia_coast_daily_1982-2021_wiberg.csv"]:
        path = reference / "files" / name
        pd.testing.assert_frame_equal(ck.read_table(path), pd.read_csv(path))


def test_the_seine_surveys_sizes_with_letters_are_all_reported(reference):
    table = ck.read_table(reference / "files/blue_crab_seine_solomons.csv")
    with pytest.raises(ck.InputError, match=r"in row \d+ and 72 more"):
        number_column(table, "size_as_recorded")


@pytest.mark.parametrize(("tags", "number"), [(["007", "07", "7"], "7"), (["1E5", "10E4", "12"], "100000")])
def test_tags_that_look_like_numbers_warn_and_can_be_kept_as_written(tags, number):
    data = "\n".join(["TagID,month,width", *(f"{tag},06,41.5" for tag in tags), ",07,50"]).encode()
    with collect_warnings() as warnings:
        assert ck.read_table(data)["TagID"][0] == float(number)
    (warning,) = warnings
    assert f"{tags[0]} was read as the number {number}." in warning
    assert "text='TagID'" in warning

    table = ck.read_table(data, text="TagID")
    assert table["TagID"].fillna("missing").tolist() == [*tags, "missing"]
    assert table["month"].tolist() == [6, 6, 6, 7]
    assert ck.read_table(data, text=["TagID", "month"])["month"][0] == "06"


@pytest.mark.parametrize(("heading", "warns"), [("tags", True), ("Crab no.", True), ("Tank temp", False)])
def test_only_a_heading_that_names_labels_warns_of_them(heading, warns):
    with collect_warnings() as warnings:
        ck.read_table(f"{heading},width\n007,40\n012,50\n".encode())
    assert bool(warnings) == warns


@pytest.mark.parametrize(("text", "message"), [("tags", "Did you mean 'tag'"), (0, "no column 0")])
def test_a_text_column_must_exist(text, message):
    with pytest.raises(ck.InputError, match=message):
        ck.read_table(b"tag,width\n1,40\n2,50\n", text=text)
