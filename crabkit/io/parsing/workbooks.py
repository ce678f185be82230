"""Rows of cells from a workbook: Excel's .xlsx and .xls, and OpenDocument's .ods.

The library that reads them lays a whole sheet out in memory, and cannot be stopped. So a sheet is measured
before it is read.
"""

import datetime
import io
import re
import struct
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from ...core.errors import InputError, listing, unknown, warn
from . import limits
from .cells import as_text
from .layout import Row

_BYTES_A_CELL = 200  # what the library may reserve at its peak, with a margin for text
_PREFIX = rb"(?:\w+:)?"  # some programs write <x:c> for <c>
_FILLED_CELL = re.compile(rb' r="([A-Z]+)(\d+)"[^>]*(?<!/)>\s*<(?!/)')
_ERROR_CELL = re.compile(rb'c(?= [^>]*\bt="e") [^>]*\br="([A-Z]+)(\d+)"[^>]*>.*?v>(#[^<]*)', re.DOTALL)
_BARE_FORMULA = re.compile(
    rb'c(?! [^>]*\bt="str") r="([A-Z]+)(\d+)"[^>]*><%bf>[^<]*</%bf>(?:<v ?/>|<v></v>)?</' % (_PREFIX, _PREFIX)
)
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)((?: [^>]*)?)>")


def workbook_rows(data: bytes, name: str, sheet: str | int | None) -> tuple[Iterator[Row], dict[str, str]]:
    """The rows of a sheet, and its format and name. By default, the first visible sheet with numbers."""
    try:
        book = _Workbook(data, name)
        title, cells = book.default_sheet() if sheet is None else book.named_sheet(sheet)
        return _rows(cells, book.error_cells(title)), {"format": book.format, "sheet": title}
    except (InputError, MemoryError, KeyboardInterrupt):
        raise
    except PasswordError:
        raise InputError(f"{name} is a workbook with a password. Save a copy without one.") from None
    except BaseException as error:  # a panic in the library is no Exception
        raise InputError(
            f"{name} is a damaged workbook, or another kind of document ({error}). Open it, and save the "
            "table as .xlsx or CSV."
        ) from None


class _Workbook:
    def __init__(self, data: bytes, name: str) -> None:
        self.data, self.name = data, name
        self.parts: dict[str, str] = {}  # where in an .xlsx archive each sheet is
        if not data.startswith(b"PK"):
            self.format = "xls"
            self._check_cells(_xls_cells(data), name)  # the sheets of .xls and .ods are all read at once
        elif "content.xml" in zipfile.ZipFile(io.BytesIO(data)).namelist():
            self.format = "ods"
            self._check_cells(_ods_cells(self._pieces("content.xml", b"<table:table-row")), name)
        else:
            self.format, self.parts = "xlsx", _xlsx_parts(data, name)
        self.book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.sheets = [each for each in self.book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]

    def named_sheet(self, sheet: str | int) -> tuple[str, CalamineSheet]:
        titles = [each.name for each in self.sheets]
        found = [title for title in titles if title.strip().casefold() == str(sheet).strip().casefold()]
        if not found and isinstance(sheet, int) and sheet >= 0:
            found = titles[sheet:]
        if not found:
            raise unknown("sheet", sheet, titles)
        return found[0], self._load(found[0])

    def default_sheet(self) -> tuple[str, CalamineSheet]:
        visible = [each.name for each in self.sheets if each.visible == SheetVisibleEnum.Visible]
        numbers = {title: self._rows_of_numbers(title) for title in visible if len(visible) > 1}
        tables = [each for each in numbers if numbers[each] > 1] or [
            each for each in numbers if numbers[each]
        ]
        # HOBOconnect puts its settings and events on sheets of their own.
        if len(tables) > 1 and not (
            tables[0].casefold() == "data" and set(tables[1:]) <= {"Events", "Details"}
        ):
            warn(
                f"{self.name} has numbers on several sheets, and only {tables[0]!r} was read. Choose with "
                f"sheet=, from {listing(map(repr, tables), 20)}."
            )
        return self.named_sheet((tables or visible)[0])

    def error_cells(self, title: str) -> dict[int, dict[int, str]]:
        """Texts such as #DIV/0! by row and column, which the library leaves blank. For .xlsx only."""
        errors: dict[int, dict[int, str]] = {}
        for piece in self._pieces(self.parts[title], b"row>") if self.parts else []:
            if b"f>" in piece and (bare := _BARE_FORMULA.search(piece)):
                raise InputError(
                    f"Row {int(bare[2]):,} of {self.name} has a formula that was never calculated. Open the "
                    "workbook in a spreadsheet program and save it."
                )
            for letters, row, text in _ERROR_CELL.findall(piece) if b't="e"' in piece else []:
                errors.setdefault(int(row), {})[_column_number(letters) - 1] = text.decode()
        return errors

    def _rows_of_numbers(self, title: str) -> int:
        try:
            rows = self._load(title).to_python(nrows=200)
        except InputError:  # too large to look at, so surely a table
            return 200
        return sum(any(re.fullmatch(r"[-\d.,]+", as_text(cell)) for cell in row) for row in rows)

    def _load(self, title: str) -> CalamineSheet:
        if self.parts:
            what, values = f"Sheet {title!r} of {self.name}", 0
            for piece in self._pieces(self.parts[title], b"row>"):  # counting is much quicker than placing
                values += (piece.count(b"v>") + piece.count(b"is>")) // 2
                if values > limits.MAX_SHEET_CELLS:
                    break
            self._check_cells(values, what)
            self._check_cells(_xlsx_cells(self._pieces(self.parts[title], b"row>")), what)
        return self.book.get_sheet_by_name(title)

    def _check_cells(self, cells: int, what: str) -> None:
        if cells > limits.MAX_SHEET_CELLS:
            raise InputError(
                f"{what} spans more than {limits.MAX_SHEET_CELLS:,} cells, the limit. Delete any stray cells "
                "far from the table, or save it as CSV."
            )
        limits.check_room(cells * _BYTES_A_CELL, self.name)

    def _pieces(self, part: str, boundary: bytes) -> Iterator[bytes]:
        """A file of the archive, a few rows at a time."""
        rest = b""
        with zipfile.ZipFile(io.BytesIO(self.data)).open(part) as file:
            while more := file.read(1 << 22):
                piece, found, rest = (rest + more).rpartition(boundary)
                yield piece
                rest = found + rest
        yield rest


def _xlsx_parts(data: bytes, name: str) -> dict[str, str]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        shared_texts = sum(each.file_size for each in archive.infolist() if "sharedStrings" in each.filename)
        limits.check_room(5 * shared_texts, name)  # these are read on opening
        book, links = (
            ElementTree.fromstring(archive.read(f"xl/{part}"))
            for part in ("workbook.xml", "_rels/workbook.xml.rels")
        )
    paths = {link.get("Id"): "xl/" + re.sub("^/?xl/", "", link.get("Target", "")) for link in links}
    return {
        sheet.get("name", ""): paths[link]
        for sheet in book.iterfind(".//{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id") and link in paths
    }


def _column_number(letters: bytes) -> int:
    """1 for A, and 27 for AA."""
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def _xlsx_cells(pieces: Iterator[bytes]) -> int:
    """The cells from A1 to the furthest that is filled. The size that a sheet declares is often wrong."""
    rows = columns = 0
    for filled in filter(None, map(_FILLED_CELL.findall, pieces)):
        rows = max(rows, int(filled[-1][1]))
        columns = max(columns, *map(_column_number, {letters for letters, _ in filled}))
    return rows * columns


def _xls_cells(data: bytes) -> int:
    """The cells of all sheets, from their DIMENSIONS records."""
    records = re.findall(rb"\x00\x02\x0e\x00(.{3}\0.{3}\0.{4})\0\0", data, re.DOTALL)
    spans = (struct.unpack("<IIHH", record) for record in records)
    return sum(
        rows * columns for top, rows, left, columns in spans if top < rows <= 65_536 and left < columns <= 256
    )


def _ods_cells(pieces: Iterator[bytes]) -> int:
    """The cells of all sheets. One tag may stand for many rows or columns that are alike."""
    earlier = rows = columns = row = column = 0
    for piece in pieces:
        for tag, attributes in _ODS_TAG.findall(piece):
            repeated = b"-repeated=" in attributes and re.search(rb'-repeated="(\d+)', attributes)
            times = int(repeated[1]) if repeated else 1
            if tag == b"table":
                earlier, rows, columns, row = earlier + rows * columns, 0, 0, 0
            elif tag == b"table-row":
                row, column = row + times, 0
            else:
                column += times
                if b"value-type=" in attributes:
                    rows, columns = row, max(columns, column)
    return earlier + rows * columns


def _rows(sheet: CalamineSheet, errors: dict[int, dict[int, str]]) -> Iterator[Row]:
    margin, after_gap = (sheet.start or (0, 0))[1], True
    for number, values in enumerate(sheet.iter_rows() if sheet.height else [], 1):
        cells = [_cell_text(value) for value in values]
        for column, text in errors.get(number, {}).items():
            cells[column - margin] = text
        if any(cells) or not after_gap:  # one empty row stands for many
            yield number, cells
        after_gap = not any(cells)


def _cell_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e18:
        return str(int(value))  # a workbook stores every number as a float
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return as_text(value)
