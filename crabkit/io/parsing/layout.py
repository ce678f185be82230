"""Finding the table among the rows of a file: titles and comments, the heading, units, then data."""

import itertools
import re
from collections import Counter
from dataclasses import dataclass, field

from .cells import is_blank, is_spoilt_value, is_unit, is_value, marks, tidy, to_numbers

Row = tuple[int, list[str]]  # the line's number in the file, and its cells

SAMPLE = 400  # the rows that are studied to find the layout
MOST_STUDIED = 3000  # the same, with comments and empty rows

# These only settle which of two equally full rows is the heading.
_HEADING_WORDS = re.compile(
    r"date|time|timestamp|datetime|day|month|year|temp|temperature|age|width|length|size|weight|cw|count|sex"
    r"|site|station|id|tag|crab|carapace|water|mm|lower|upper|before|after|premolt|postmolt|depth|value"
    r"|record"
)
_SETTING = re.compile(r"\[[^]]*\] *$| *\w[\w /.]*=")


@dataclass
class Layout:
    """Positions among the rows studied."""

    first: int  # the first row of data
    header: int | None = None
    units: list[int] = field(default_factory=list)
    measured: list[int] = field(default_factory=list)  # the columns that hold numbers or dates


def is_comment(first_cell: str) -> bool:
    """Whether a row that starts like this may be a comment. "#N/A" and a tag "#12" are not."""
    return re.match(r"\s*(#(?!\d|[A-Z/0]+[!?]|N/A)|//|% )", first_cell) is not None


def find_layout(sample: list[Row]) -> Layout:
    """Where the heading, the units and the data are."""
    rows = [[tidy(cell) for cell in cells] for _, cells in sample]
    live = [i for i, row in enumerate(rows) if any(row) and not is_comment(row[0])]
    known = set(filter(is_value, set(itertools.chain.from_iterable(rows))))  # most cells repeat
    values = {i: {j for j, cell in enumerate(rows[i]) if cell in known} for i in live}
    with_values = [i for i in live if values[i]]
    if not with_values:
        return _all_text(rows, live)
    width = _usual_width([rows[i] for i in with_values])
    body = [i for i in with_values if len(rows[i]) >= width]
    body = body[len(body) // 3 :]  # past any details of the export that look like data
    measured = [
        j
        for j in range(width)
        if sum(j in values[i] for i in body) > sum(not is_blank(rows[i][j]) for i in body) / 2
    ]

    def words(i: int) -> int:
        """How many cells of a row are words where the data have numbers or dates."""
        cells = [rows[i][j] for j in measured if j < len(rows[i])]
        return sum(not (cell in known or is_blank(cell) or is_spoilt_value(cell)) for cell in cells)

    def numbers(i: int) -> int:
        return sum(rows[i][j] in known for j in measured if j < len(rows[i]))

    fill = max(Counter(_filled(rows[i]) for i in body).items(), key=lambda pair: pair[::-1])[0]
    solid = [i for i in with_values if not words(i) and numbers(i) and _filled(rows[i]) > fill / 2]
    solid = [i for i in solid if not next(filter(None, rows[i])).endswith(":")]
    start = (solid or body)[0]
    for i in live:  # details such as "Depth,3" above a blank line and the heading are not yet data
        restarts = i > start and not any(rows[i - 1]) and words(i) and not numbers(i)
        later = [each for each in solid if each > i] if restarts else []
        if later and _filled(rows[i]) >= fill and len(solid) - len(later) < 3 and rows[i] not in rows[:i]:
            earlier = [rows[each] for each in live if each < start and _filled(rows[each]) >= fill]
            if _familiar(rows[i]) >= max(map(_familiar, earlier), default=0) and (
                words(i) > 1 or _familiar(rows[i])
            ):
                start = later[0]
            break

    above = [i for i in range(start) if any(rows[i])]
    settings = [i for i in above if _SETTING.match(" ".join(rows[i]))]
    if len(settings) > 4:  # a logger's list of settings, none of which is a heading
        above = [i for i in above if i > settings[-1] or i == start - 1]
    if _names_sizes(rows[start], [rows[i] for i in solid if i > start]) and not any(
        _filled(rows[i]) >= _filled(rows[start]) for i in above
    ):
        return Layout(start + 1, start, [], measured)
    named = [i for i in above if (words(i) and words(i) >= numbers(i)) or _names_sizes(rows[i], [])]
    named = named or [i for i in above if not numbers(i) and (width > 1 or not is_spoilt_value(rows[i][0]))]
    header = _best_heading(rows, named, fill, width)
    if header is None:
        return Layout(
            next((i for i in live if numbers(i) >= words(i) and _filled(rows[i]) >= fill), start),
            None,
            [],
            measured,
        )
    units = []
    for i in (i for i in above if i > header):
        if _is_units(rows[i]) or (words(i) > 1 and not numbers(i) and not is_comment(rows[i][0])):
            units.append(i)
        elif not is_comment(rows[i][0]):
            break
    return Layout(max([header, *units]) + 1, header, units, measured)


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _usual_width(rows: list[list[str]]) -> int:
    """The length of the rows that hold most of the cells."""
    return max(Counter(map(len, rows)).items(), key=lambda pair: pair[0] * pair[1])[0]


def _all_text(rows: list[list[str]], live: list[int]) -> Layout:
    if not live:
        return Layout(len(rows))
    fill = max(_filled(rows[i]) for i in live)
    header = next(i for i in live if _filled(rows[i]) == fill)
    return Layout(header + 1, header)


def _is_units(row: list[str]) -> bool:
    filled = [cell for cell in row if cell.strip("-–")]
    known = sum(map(is_unit, filled))
    return known >= len(filled) / 2 and not any(is_value(cell) and cell != "1" for cell in filled)


def _familiar(row: list[str]) -> float:
    """The share of a row's words that are common in headings."""
    words = re.findall(r"[^\W_]+", " ".join(row).casefold())
    return sum(bool(_HEADING_WORDS.fullmatch(word)) for word in words) / max(len(words), 1)


def _names_sizes(row: list[str], below: list[list[str]]) -> bool:
    """Whether a row is the heading of a wide table: labels, then rising sizes, years or dates."""
    labels = len(list(itertools.takewhile(lambda cell: not is_value(cell), row)))
    cells = list(itertools.takewhile(is_value, row[labels:]))
    if not labels or len(cells) < 2 or any(row[0] == other[0] for other in below):
        return False
    if not all(map(marks, cells)):
        return not any(map(marks, cells))

    def rising(cells: list[str]) -> bool:
        sizes = to_numbers(cells, "," if "," in "".join(cells) else ".")
        return bool((sizes[1:] > sizes[:-1]).all())

    once = list(dict.fromkeys(cells))
    if len(once) > 1 and cells == once * (len(cells) // len(once)) and _familiar(row[:1]):
        cells = once  # the same years under each of several merged headings

    # If the rows below rise as well, this is one of them: "A, 50, 62" for a crab before and after a molt.
    alike = below and all(rising(other[labels : labels + len(cells)]) for other in below)
    return rising(cells) and (not alike or not row[0] or bool(_HEADING_WORDS.fullmatch(row[0].casefold())))


def _best_heading(rows: list[list[str]], named: list[int], fill: int, width: int) -> int | None:
    """The fullest row of names; of equals, the one nearest the data that reads most like a heading."""

    def may_head(row: list[str]) -> bool:
        # HOBO's first heading is "#", and its rows may end early.
        return (
            not is_comment(row[0])
            or len(row) == width
            or (row[0] == "#" and len(row) > width > 1 and "" not in row)
        )

    def merit(i: int) -> tuple[float, ...]:
        row = rows[i]
        under_names = i - 1 in named and _filled(rows[i - 1]) >= _filled(row)
        return (
            not (_is_units(row) and under_names),
            not row[0].startswith("# "),
            not (row[0].endswith(":") or ": " in row[0]),
            min(_filled(row), fill),
            sum(not any(each) for each in rows[:i]),
            _familiar(row),
            i if is_comment(row[0]) else -i,
        )

    wide = [i for i in named if _filled(rows[i]) >= fill / 2 and (len(rows[i]) > 1 or width <= 2)]
    return max((i for i in wide if may_head(rows[i])), key=merit, default=None)
