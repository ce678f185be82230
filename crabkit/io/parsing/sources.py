"""From whatever the user has (a path, an open file, an upload) to unpacked bytes, and from bytes to text."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol

from ...core.errors import InputError, listing, unknown, warn
from .limits import check_room, check_size


class Readable(Protocol):
    """An open file."""

    def read(self, size: int, /) -> str | bytes: ...


Upload = Mapping[str, Any] | Sequence[Mapping[str, Any]]  # the value of an ipywidgets.FileUpload
Source = str | os.PathLike[str] | bytes | bytearray | memoryview | Readable | Upload

WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
NETCDF_STARTS = (b"CDF\x01", b"CDF\x02", b"\x89HDF")

_PACKED: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp932", "gb18030", "cp949", "cp950"]
_NOT_TEXT = {
    b"SQLite format 3\0": "an SQLite database, such as RBR's .rsk. Export the readings as CSV or .xlsx from "
    "the logger's own program (Ruskin, for RBR)",
    b"MATLAB ": "a MATLAB file. Save the table as CSV, with writetable",
    b"RDX": "an R workspace. Save the table as CSV, with write.csv",
    b"X\n\0\0\0": "an R object (.rds). Save the table as CSV, with write.csv",
    b"CDF\x05": "NetCDF in its 64-bit form. Convert it with nccopy -k nc4",
    b'"TOB': "a Campbell logger's binary file. Convert it to TOA5 with CardConvert",
    b"%PDF": "a PDF. Copy the table into a spreadsheet and save it as .xlsx or CSV",
    b"HOBO\x88": "a logger's raw file. Export it from HOBOware or HOBOconnect as CSV",
    b"PAR1": "a Parquet file. Read it with pandas.read_parquet",
    b"{\\rtf": "rich text. Save it as plain text",
}


def read_bytes(source: Source) -> tuple[bytes, str]:
    """The unpacked content of a source, and the name to call it by."""
    source, name = _unwrap_upload(source)
    if isinstance(source, bytes | bytearray | memoryview):
        check_size(memoryview(source).nbytes, name)
        data = bytes(source)
    elif isinstance(source, str | os.PathLike):
        path = _existing(os.fsdecode(source))
        name = path.name
        check_size(path.stat().st_size, name)
        check_room(2 * path.stat().st_size, name)
        with path.open("rb") as file:
            data = _read_all(file, name)
    elif hasattr(source, "read"):
        called = getattr(source, "name", None)
        name = Path(called).name if isinstance(called, str) else name
        data = _read_open(source, name)
    else:
        raise InputError(
            f"The source is a {type(source).__name__}, but it must be a path, an open file or a file's bytes."
        )
    try:
        data = _unpack(_unpack(data, name), name)  # twice, for browsers that gzip a .gz again
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError) as error:
        raise InputError(
            f"{name} is compressed, but damaged, locked or cut off ({error}). Download or save it again."
        ) from None
    if not data or data.isspace():
        raise InputError(f"{name} is empty. Export or download it again.")
    return data, name


def _unwrap_upload(source: Source) -> tuple[Source, str]:
    """The content of a FileUpload's value: a tuple of records in ipywidgets 8, a dict of them in 7."""
    if isinstance(source, Mapping) and "content" not in source:
        source = list(source.values())
    if isinstance(source, tuple | list) and all(isinstance(each, Mapping) for each in source):
        if len(source) != 1:
            raise InputError(f"The upload holds {len(source)} files, but one is needed. Upload one file.")
        source = source[0]
    if isinstance(source, Mapping) and "content" in source:
        return source["content"], str(source.get("metadata", source).get("name", "the upload"))
    return source, "the file"


def _existing(text: str) -> Path:
    if "\n" in text:
        raise InputError("The source is text with line breaks, not a path. Wrap it: io.StringIO(text).")
    if re.match(r"(https?|ftp)://", text):
        raise InputError(f"{text} is a web address, but a file is needed. Download it, and give its path.")
    path = Path(text).expanduser()
    if path.is_dir():
        raise InputError(f"{text!r} is a folder, but a file is needed. Add the file's name.")
    if not path.exists():
        if not path.parent.is_dir():
            raise InputError(f"There is no folder {str(path.parent)!r}. Check the path {text!r}.")
        beside = sorted(each.name for each in path.parent.iterdir() if each.is_file())
        raise unknown(f"file in {path.parent.resolve()} called", path.name, beside)
    return path


def _read_open(file: Readable, name: str) -> bytes:
    if getattr(file, "closed", False):
        raise InputError(f"{name} is closed. Read it inside the `with` block, or give its path.")
    if isinstance(file, io.TextIOWrapper) and file.seekable() and file.tell() == 0:
        # open() guesses the encoding from the computer, not from the file.
        file = file.buffer if file.encoding.lower() in ("utf-8", "cp1252", "ansi_x3.4-1968") else file
    try:
        data = _read_all(file, name)
    except UnicodeError as error:
        raise InputError(f"{name} was opened in the wrong encoding ({error}). Give its path.") from None
    if not data and hasattr(file, "tell") and file.tell():
        raise InputError(f"{name} has already been read to its end. Call .seek(0) on it, or give its path.")
    return data


def _read_all(file: Readable, name: str) -> bytes:
    content = io.BytesIO()
    while piece := file.read(1 << 22):
        content.write(piece.encode(errors="replace") if isinstance(piece, str) else piece)
        check_size(content.tell(), name)
    return content.getvalue()


def _unpack(data: bytes, name: str) -> bytes:
    for magic, opener in _PACKED.items():
        if data.startswith(magic):
            with opener(io.BytesIO(data)) as file:
                return _read_all(file, name)
    if not data.startswith(b"PK\x03\x04"):
        return data
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(sum(each.file_size for each in archive.infolist()), name)
        files = [each for each in archive.namelist() if not re.search(r"/$|^__MACOSX|\.DS_Store", each)]
        if "xl/workbook.xml" in files or "content.xml" in files:
            return data
        if len(files) == 1:
            return archive.read(files[0])
    if any(each.endswith((".xml", ".iwa")) for each in files) and not any(".csv" in each for each in files):
        raise InputError(
            f"{name} is a document, but not a workbook that crabkit reads. Save it as .xlsx or CSV."
        )
    raise InputError(f"{name} is an archive of {listing(files)}. Unpack it, and give one of the files.")


def as_utf8(data: bytes, name: str, encoding: str | None = None) -> tuple[bytes, str]:
    """Text as UTF-8 with plain line ends, and the encoding that it came in."""
    for magic, what in _NOT_TEXT.items():
        if data.startswith(magic):
            raise InputError(f"{name} is {what}.")
    if encoding is None and data.isascii() and b"\0" not in data[:1000]:
        encoding = "utf-8"
    else:
        check_room(5 * len(data), name)
        encoding = encoding or _marked_encoding(data)
        try:
            text, encoding = (data.decode(encoding), encoding) if encoding else _guess(data, name)
        except (UnicodeError, LookupError) as error:
            raise InputError(
                f"{name} cannot be read as {encoding} ({error}). It may be cut off; otherwise give the right "
                "encoding=, or save it as 'CSV UTF-8'."
            ) from None
        data = text.replace("\ufeff", "").encode()
    head = data[:4000]
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", head)) > len(head) / 50:
        raise InputError(
            f"{name} is not text or a workbook. Export it as CSV from the program that wrote it."
        )
    if re.match(rb"\s*<(!doctype|html|\?xml|table|head)", head, re.IGNORECASE):
        raise InputError(
            f"{name} is a web page or XML, not a table. If it is a download, get the raw file or the CSV. If "
            "a logger or a spreadsheet program wrote it, export it from there as CSV."
        )
    # NUL pads fixed-width exports, and Ctrl-Z ends files from DOS.
    data = data.replace(b"\0", b"").removesuffix(b"\x1a")
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n"), encoding


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:1000]
    for start, encoding in enumerate(["utf-16-be", "utf-16-le"]):
        if head[start::2].count(0) > len(head) / 3 and head[1 - start :: 2].count(0) < len(head) / 20:
            return encoding
    return None


def _guess(data: bytes, name: str) -> tuple[str, str]:
    try:
        return data.decode("utf-8"), "utf-8"
    except UnicodeDecodeError:
        text = data.decode("utf-8", "surrogateescape")
    sample = b"\n".join(re.findall(rb"(?m)^.*[\x80-\xff].*$", data[:200_000])[:200])
    # Western text has an accent here and there. Other scripts have runs of bytes above 127.
    runs = [run.decode("utf-8", "surrogateescape") for run in re.findall(rb"[\x80-\xff]+", sample)]
    if any(len(run) > 2 and re.search("[\udc80-\udcff]", run) for run in runs) or b"\xa1\xe6" in sample:
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
        if best is not None:
            warn(
                f"{name} is not UTF-8, and was read as {best.encoding}. If its text looks wrong, give "
                "encoding=, or save it as 'CSV UTF-8'. Numbers are not affected."
            )
            return data.decode(best.encoding, "replace"), best.encoding
    page = "mac-roman" if re.search(rb"\xa1[CF]\b", sample) else "cp1252"
    # Byte by byte, because a file edited on two systems may be UTF-8 in part.
    strays = {0xDC00 + byte: bytes([byte]).decode(page, "replace") for byte in range(128, 256)}
    return re.sub("[\udc80-\udcff]", lambda found: strays[ord(found[0])], text), page
