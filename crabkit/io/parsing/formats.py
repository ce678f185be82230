"""Rows of cells from the formats that are not lines of text: Excel workbooks and JSON."""

import datetime
import io
import json
import re
import warnings
from collections.abc import Iterable
from typing import Any

from ...core.errors import InputError, listing, unknown, warn
from .layout import Row

MAX_SHEET_CELLS = 20_000_000


def workbook_rows(data: bytes, name: str, sheet: str | int | None) -> tuple[list[Row], str]:
    """The rows of a sheet, and its name. Without `sheet`, the first that is visible and holds numbers."""
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            chosen = _default_sheet(book, name) if sheet is None else _named_sheet(book, sheet)
            rows = _sheet_rows(chosen, name)
            if any("" in cells for _, cells in rows) and _has_bare_formulas(data):
                formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)[chosen.title]
                _check_formulas(rows, _sheet_rows(formulas, name), name)
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its XML and zip readers do
        raise InputError(f"{name} is a damaged workbook ({error}). Open it and save it again.") from None
    return rows, chosen.title


def _named_sheet(book: Any, sheet: str | int) -> Any:
    for each in book.worksheets:
        if each.title.strip().casefold() == str(sheet).strip().casefold():
            return each
    if isinstance(sheet, int) and 0 <= sheet < len(book.worksheets):
        return book.worksheets[sheet]
    raise unknown("sheet", sheet, book.sheetnames)


def _default_sheet(book: Any, name: str) -> Any:
    def numbers(sheet: Any) -> int:
        sheet.reset_dimensions()
        rows = sheet.iter_rows(max_row=200, values_only=True)
        return sum(any(re.fullmatch(r"[-\d.,]+", _text(cell)) for cell in row) for row in rows)

    visible = [each for each in book.worksheets if each.sheet_state == "visible"]
    tables = [each for each in visible if numbers(each) > 1] or [each for each in visible if numbers(each)]
    if len(tables) > 1:
        warn(
            f"{name} has numbers on several sheets, and only {tables[0].title!r} was read. Choose with "
            f"sheet=, from {listing((repr(each.title) for each in tables), 20)}."
        )
    return (tables or visible)[0]


def _sheet_rows(sheet: Any, name: str) -> list[Row]:
    sheet.reset_dimensions()  # the size that a sheet declares is often wrong
    rows: list[Row] = []
    width = 1
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells = [_text(value) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        if cells or (rows and rows[-1][1]):
            rows.append((number, cells))
        width = max(width, len(cells))
        if width * len(rows) > MAX_SHEET_CELLS:
            raise InputError(f"A sheet of {name} has more than {MAX_SHEET_CELLS:,} cells. Save it as CSV.")
    margin = min((next(j for j, cell in enumerate(cells) if cell) for _, cells in rows if cells), default=0)
    return [(number, (cells + [""] * (width - len(cells)))[margin:]) for number, cells in rows]


def _has_bare_formulas(data: bytes) -> bool:
    import zipfile

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        sheets = (archive.read(each) for each in archive.namelist() if each.startswith("xl/worksheets/"))
        return any(re.search(rb'(?<!t="str")><f>[^<]*</f>(<v ?/>|<v></v>)?</c>', sheet) for sheet in sheets)


def _check_formulas(rows: list[Row], formulas: list[Row], name: str) -> None:
    shown = dict(rows)
    for number, cells in formulas:
        if sum(map(bool, cells)) > sum(map(bool, shown.get(number, []))):
            raise InputError(
                f"Row {number:,} of {name} has a formula that was never calculated. Open the workbook in a "
                "spreadsheet program and save it."
            )


def _text(value: Any) -> str:
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, float) and re.fullmatch(r"-?\d{1,3}\.\d{3}", repr(value)):
        return f"{value!r}0"  # so that the point cannot be taken for a thousands mark
    return "" if value is None else str(value)


def is_json(data: bytes) -> bool:
    """Whether text starts as JSON does."""
    return re.match(rb'\s*(\{\s*"|\[\s*[{\]])', data) is not None


def json_rows(data: bytes, name: str) -> list[Row]:
    """The rows in a list of records, or in a reply from CO-OPS, ERDDAP or the USGS."""
    try:
        body = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is JSON, but broken or cut off ({error}). Download it again.") from None
    try:
        rows = [[_text(value) for value in row] for row in _json_table(body, name)]
    except (KeyError, TypeError, AttributeError, IndexError):
        raise InputError(f"{name} is JSON, but holds no list of records. Save the data as CSV.") from None
    return list(enumerate(rows))


def _json_table(body: Any, name: str) -> Iterable[list[Any]]:
    if isinstance(body, dict):
        if "error" in body:
            said = body["error"]["message"] if isinstance(body["error"], dict) else body["error"]
            raise InputError(f"{name} holds no data, only the service's error: {str(said).strip()}")
        if "table" in body:
            table = body["table"]
            return [table["columnNames"], table.get("columnUnits", []), *table["rows"]]
        if "features" in body:
            body = [feature["properties"] for feature in body["features"]]
        elif isinstance(body.get("value"), dict):
            body = _usgs_records(body["value"]["timeSeries"])
        else:
            lists = [part for part in body.values() if isinstance(part, list)]
            if len(lists) > 1 and len(lists) == len(body):
                return [list(body), *map(list, zip(*lists, strict=False))]
            body = body.get("data", lists[0] if len(lists) == 1 else None)
    names = list(dict.fromkeys(key for record in body for key in record.keys()))  # noqa: SIM118
    return [names, *([record.get(key) for key in names] for record in body)]


def _usgs_records(series: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [
        {
            "site": each["sourceInfo"]["siteCode"][0]["value"],
            "parameter": each["variable"]["variableName"].replace("&#176;", "°"),
            "statistic": each["variable"].get("options", {}).get("option", [{}])[0].get("value"),
            "datetime": reading["dateTime"],
            "value": reading["value"],
        }
        for each in series
        for values in each["values"]
        for reading in values["value"]
    ]
