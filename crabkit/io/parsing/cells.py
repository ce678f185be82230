"""What the text in a cell is: a number, a date, a unit, or a way of saying that nothing was measured."""

import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator

import numpy as np

from ...core.typing import Floats

# Missing in any column. The rest could be labels ("none", "MM"), so they are missing only among numbers.
MISSING = frozenset(["", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NAN", "NULL", "null", "<NA>", "NaT"])
_NO_NUMBER = re.compile(
    r"[-–—.?*/_ ]*|#?n[./]?[adrv]\.?|-?nan|null|none|nil|mm|missing|no ?data|not measured|unk(nown)?|<na>"
    r"|nat|\\n",
    re.IGNORECASE,
)
_TYPOGRAPHY = str.maketrans("０１２３４５６７８９．，－＋−–", "0123456789.,-+--")
_EXPONENT = r"(?:[eE][-+]?[0-9]{1,3})?"
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group} '’][0-9]{{3}})+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+)"
        rf"{_EXPONENT}|[-+]?(?i:inf|infinity)"
    )
    for mark, group in [(".", ","), (",", ".")]
}
_PLAIN = re.compile(r"(?:-?[0-9]+(?:\.[0-9]+)?\0)+")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = (
    rf"\d{{1,4}}[-/.]\d{{1,2}}[-/.]\d{{1,4}}|\d{{1,4}}[-/. ]*{_MONTH}[-/., ]*\d{{1,4}}"
    rf"|{_MONTH}[-/. ]*\d{{1,2}}[-/., ]+\d{{2,4}}"
)
_TIME = r"\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?(?: *[ap]\.? ?m\.?)?(?: ?(?:z|[a-z]{1,2}[sdm]t|utc|[-+]\d\d:?\d*))?"
_WHEN = re.compile(rf"(?:{_DATE})(?:[ t]+{_TIME})?|{_TIME}", re.IGNORECASE)
# "32F", "M34", "<5", "about 12": a measurement with something added, not a heading.
_SPOILT = re.compile(
    r"(?i:[<>~≈(]|(?:ca?|approx|about|around|est)\.? ?|[mfj] ?(?=\d\d))?-?\d[^_]*|#[A-Z/0]+[!?]"
)
_UNIT = re.compile(
    r"[(\[].*[)\]]|(?:[°º˚]|deg(?:rees?)?)[ _.]?\w*|[cfk℃℉%‰]|celsius|fahrenheit|kelvin|[mckµnu]?[mgl]|in|ft"
    r"|(?:milli|centi)?met(?:er|re)s?|grams?|inch(?:es)?|y|yrs?|years|mos?|months|wks?|weeks|d|dy|days"
    r"|hr?|hours|mn|min|s|lbs?|oz"
    r"|sec|utc|gmt|ls?t|ppt|psu|ntu|hpa|mbar|dbar|nmi|volts|units?|n|no\.|[a-zµ]+\d?/[a-zµ]+\^?\d?"
    r"|[a-z]+ [a-z]+-\d|\d+[sdn]|ts|rn|avg|smp|tot|[ymd]+[-/.][ymd]+[-/.][ymd]+.*|hh?:mm.*|\w+ since \d.*",
    re.IGNORECASE,
)


def tidy(cell: str) -> str:
    """A cell without stray spaces or an apostrophe that guards a formula, with accents in one form."""
    if cell.startswith(("'=", "'+", "'-", "'@")) and not cell.endswith("'"):
        cell = cell[1:]
    if cell.isascii():
        return cell.strip()
    return re.sub("[\xa0\u2009\u202f]", " ", unicodedata.normalize("NFC", cell)).replace("\u200b", "").strip()


def as_text(value: object) -> str:
    """A cell of a workbook or of JSON, as text."""
    if isinstance(value, float) and re.fullmatch(r"-?\d{1,3}\.\d{3}", repr(value)):
        return f"{value!r}0"  # so that the point cannot be taken for a thousands mark
    return "" if value is None else str(value)


def batches(cells: Iterable[str], size: int = 1000) -> Iterator[list[str]]:
    """Cells, a list at a time, so that a long column is never held whole as strings."""
    rest = iter(cells)
    return iter(lambda: list(itertools.islice(rest, size)), [])


def is_blank(cell: str) -> bool:
    """Whether a cell among numbers says that nothing was measured."""
    return _NO_NUMBER.fullmatch(cell) is not None


def marks(cell: str) -> str:
    """The decimal marks with which a cell is a number.

    >>> marks("12.5"), marks("12,5"), marks("1,250"), marks("32F")
    ('.', ',', '.,', '')
    """
    cell = cell if cell.isascii() else cell.translate(_TYPOGRAPHY)
    return "".join(mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(cell))


def is_value(cell: str) -> bool:
    """Whether a cell is a number, a date or a time."""
    return bool(marks(cell) or _WHEN.fullmatch(cell))


def is_spoilt_value(cell: str) -> bool:
    """Whether a cell is a number with a letter or a sign added to it."""
    return _SPOILT.fullmatch(cell) is not None


def is_unit(cell: str) -> bool:
    """Whether a cell could stand in a row of units, or of format codes such as RDB's "14n"."""
    return _UNIT.fullmatch(cell.lstrip("# ")) is not None


def to_numbers(cells: Iterable[str], decimal: str) -> Floats:
    """Cells as floats; NaN where they are not numbers with this decimal mark."""
    pattern = _NUMBER[decimal]
    plain = _TYPOGRAPHY | str.maketrans(decimal, ".", " '’" + ".,".replace(decimal, ""))
    numbers = [np.empty(0)]
    for batch in batches(cells):
        if decimal == "." and _PLAIN.fullmatch("\0".join([*batch, ""])):
            numbers.append(np.array(batch, dtype=float))
            continue
        typed = (cell if cell.isascii() else cell.translate(_TYPOGRAPHY) for cell in batch)
        numbers.append(
            np.array([float(cell.translate(plain)) if pattern.fullmatch(cell) else np.nan for cell in typed])
        )
    return np.concatenate(numbers)
