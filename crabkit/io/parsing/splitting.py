"""Cutting text into rows of cells: at commas, semicolons, tabs or bars, or where the columns line up."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ...core.errors import InputError
from .blocks import Block, Lines, with_blocks
from .cells import is_unit, is_value, tidy
from .layout import SAMPLE, Row, find_layout, is_comment

_Splitter = Callable[[str], list[str]]
_WORD = re.compile(r'"[^"]*"|\S+')
_WORD_OR_MOMENT = re.compile(r'"[^"]*"|\S*\d \d{1,2}:\d\d\S*(?: [AaPp][Mm]\b)?|\S+(?: [(\[][^)\]]*[)\]])?')


def split_text(data: bytes, name: str, separator: str | None) -> tuple[Iterator[Row | Block], str]:
    """The rows of UTF-8 text, and the separator: " " for aligned text and "" for a single column."""
    declared = re.match(rb'"?sep=(.)"?[,;\t]*\n', data)
    if declared:
        data, separator = data[declared.end() - 1 :], separator or declared[1].decode()
    filled = (line for _, line in Lines(data) if line.strip() and not line.startswith("# "))
    sample = [line[:20_000] for line in itertools.islice(filled, SAMPLE)]
    if separator is None:
        separator = _find_separator(sample)
    lines = Lines(data)
    if separator == " " or (separator == "\t" and _padded_with_tabs(sample)):
        split = _aligned_splitter([line for _, line in itertools.islice(Lines(data), SAMPLE)])
        rows = ((number, split(line)) for number, line in lines)
        return with_blocks(rows, lines, " ") if split is _words else rows, " "
    if not separator:
        return _delimited(lines, "\0", name), separator
    return with_blocks(_delimited(lines, separator, name), lines, separator), separator


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return _words(line)
    return next(csv.reader([line], delimiter=separator or "\0", skipinitialspace=True), [])


def _find_separator(sample: list[str]) -> str:
    """The separator that leaves the most digits in cells that are whole numbers, dates and times."""
    sample = sample[:40] + sample[40:][-60:]

    def merit(separator: str) -> tuple[int, bool, int]:
        rows = [[tidy(cell) for cell in _cells(line, separator)] for line in sample]
        if separator in (" ", ""):  # only where no proper separator is left inside a cell
            rows = [
                row if all(is_value(c) or not re.search("[,;|\t]", c) for c in row) else [] for row in rows
            ]
            rows = [[] if "\t" in line.strip() else row for row, line in zip(rows, sample, strict=True)]
        fits = [len(row) > 1 or (separator == "" and len(row) == 1) for row in rows]
        digits = [
            sum(sum(map(str.isdigit, cell)) for cell in row if is_value(cell)) * fit
            for row, fit in zip(rows, fits, strict=True)
        ]
        widths = Counter(len(row) for row, fit in zip(rows, fits, strict=True) if fit)
        width, agreeing = widths.most_common(1)[0] if widths else (-1, 0)
        headed = any(
            len(above) == width and not before and after
            for above, before, after in zip(rows, digits, digits[1:], strict=False)
        )
        if separator == " " and not any(digits):
            agreeing = 0
        return sum(digits), headed, agreeing

    best = max("\t;|,", key=merit)
    digits, headed, agreeing = merit(best)
    # A comma in a title has a space after it. One between two names has not.
    named = any(re.fullmatch(rf"\D*[^\W\d]{re.escape(best)}[^\W\d]\D*", line) for line in sample[:10])
    if not (headed and agreeing == len(sample)) and not (named and digits >= merit("")[0] > 0):
        best = max([best, "", " "], key=merit)
    # "Width, mm" above 12,5 and 13,0 is one column.
    heading = re.fullmatch(r"[^,]+, ([^,]+)", sample[0]) if sample else None
    if (
        best == ","
        and heading
        and is_unit(heading[1])
        and all(re.fullmatch(r"\d+,\d+", x) for x in sample[1:])
    ):
        return "" if heading[1] != "n" else best
    return best


def _delimited(lines: Iterator[tuple[int, str]], separator: str, name: str) -> Iterator[Row]:
    for number, line in lines:
        if '"' not in line:
            yield number, line.split(separator)
        elif line.count('"') % 2 == 0 or is_comment(line.lstrip('"')):
            yield number, _quoted([line], separator, number, name)
        else:
            taken = [line]
            cells = _quoted(itertools.chain([line], _following(lines, taken)), separator, number, name)
            # A line break inside a cell is fine. A stray quote that swallows whole rows is not.
            swallowed = len(cells) > 1 and all(each.count(separator) >= len(cells) - 1 for each in taken)
            if len(taken) > 1 and (swallowed or "".join(taken).count('"') % 2):
                raise _open_quote(number, name)
            yield number, cells


def _following(lines: Iterator[tuple[int, str]], taken: list[str]) -> Iterator[str]:
    for _, line in lines:
        taken.append(line)
        yield " " + line


def _quoted(lines: Iterable[str], separator: str, number: int, name: str) -> list[str]:
    try:
        return next(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    except csv.Error:
        raise _open_quote(number, name) from None


def _open_quote(number: int, name: str) -> InputError:
    return InputError(
        f'Line {number:,} of {name} opens a quotation mark (") that its row does not close. Remove the mark.'
    )


def _words(line: str, word: re.Pattern[str] = _WORD) -> list[str]:
    if line.startswith("# "):
        first, *rest = _words(line[2:], word) or [""]
        return [f"# {first}", *rest]
    if word is _WORD and '"' not in line:
        return line.split()
    return [each.strip('"') for each in word.findall(line)]


def _at_wide_gaps(line: str) -> list[str]:
    return re.split(r"\s{2,}|\t", line.strip())


def _padded_with_tabs(sample: list[str]) -> bool:
    """Whether tabs were typed to line the columns up, as many as it took."""
    single = {len(line.rstrip().split("\t")) for line in sample}
    return len(single) > 1 and len({len(_at_wide_gaps(line)) for line in sample}) == 1


def _aligned_splitter(lines: list[str]) -> _Splitter:
    """The first way of cutting aligned text that gives the heading and every row the same number of cells."""
    layout = find_layout([(number, _words(line)) for number, line in enumerate(lines)])
    top = layout.first if layout.header is None else layout.header
    body = [
        line for line in lines[layout.first :] if not is_comment(line) and any(map(is_value, _words(line)))
    ]
    table = [*lines[top : top + 1], *body]
    ways: list[_Splitter] = [_words, lambda line: _words(line, _WORD_OR_MOMENT), _at_wide_gaps]
    if not body or _words(table[0])[1:4] == ["MM", "DD", "hh"]:  # NDBC's headings stray from their columns
        return _words

    def fits(split: _Splitter, unheaded: int = 0) -> bool:
        width = len(split(table[0]))
        return width + unheaded > 1 and all(len(split(line)) == width + unheaded for line in table[1:])

    fitting = [split for split in ways if fits(split)]
    # R's write.table gives the row names no heading, and its columns line up only by chance.
    names = [line.split()[0] for line in body]
    if all(name.startswith('"') for name in names) or names == [str(i + 1) for i in range(len(names))]:
        fitting += [split for split in ways[:2] if fits(split, 1) and not table[0].startswith(" ")]
    return next(iter(fitting or filter(fits, [_at_gutters(table)])), _words)


def _at_gutters(table: list[str]) -> _Splitter:
    """Cut where every line has a space, which keeps blank cells in their place."""
    length = max(map(len, table))
    ink = np.array([[not letter.isspace() for letter in line.ljust(length)] for line in table])
    blocks = np.flatnonzero(np.diff(ink.any(axis=0), prepend=False, append=False)).reshape(-1, 2).tolist()
    cuts = []
    for (start, end), (next_start, next_end) in itertools.pairwise(blocks):
        # A single space inside a heading or a name is no gutter: one side is then bare above or below.
        sides = [ink[:, start:end], ink[:, next_start:next_end]]
        if next_start - end > 1 or all(side[0].any() and side[1:].any() for side in sides):
            cuts.append(end)

    def split(line: str) -> list[str]:
        if any(line[cut : cut + 1].strip() for cut in cuts) or "\t" in line:
            return [line]
        return [line[start:end] for start, end in itertools.pairwise([0, *cuts, len(line) + length])]

    return split
