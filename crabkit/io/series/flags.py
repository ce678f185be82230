"""Which columns judge the temperatures, and what their flags mean."""

import re

import numpy as np

from ...core.errors import counted, listing
from ...core.typing import Bools
from ..parsing.cells import is_blank
from ..parsing.grid import Grid
from .headings import is_coops_reply, is_temperature, kind_of, without_unit, words

_FLAG = re.compile(r"^f(?= )|\b(?:flags?|qc|qa|qaqc|qf|quality|qartod|qualifiers?|cd|problem)\b")
_OVERALL = re.compile(r"\b(?:agg|aggregate|rollup|primary|final|summary|results?)\b")
_REJECTED = re.compile(
    r"^<-\d>|^[fr]$|\b(bad|fail\w*|reject\w*|invalid|erroneous|missing|out of \w+|nonfunctional)\b"
)
_SUSPECT = re.compile(r"^<1>|^s$|\b(suspect|question\w*|doubtful)\b")
_ACCEPTED = re.compile(
    r"^<\d>|^[ap]\b|^ae$|^[gx]$|\b(good|ok|pass\w*|approved|provisional|valid|not evaluated|accepted)\b"
)


def is_flag(heading: str) -> bool:
    """Whether a column holds flags of quality, for any quantity."""
    return _FLAG.search(words(heading)) is not None and not is_temperature(heading)


def rejected_rows(grid: Grid, name: str, has_value: Bools) -> Bools:
    """The readings in a column that a flag rejects. Those, and the doubtful ones, get a warning."""
    rejected = np.zeros_like(has_value)
    for flag in _flag_columns(grid, name):
        rejected |= _rejected(grid, flag, has_value & ~rejected)
    return rejected


def _subject(heading: str) -> frozenset[str]:
    """What a column is about: "temp" for "Temp (°C)", "F_Temp" and "temperature_qartod_spike_test"."""
    before, *after = _FLAG.split(without_unit(re.sub(r" \(column \d+\)$", "", heading)))
    text = _OVERALL.sub("", before if before.strip() else " ".join(after)).replace("temperature", "temp")
    return frozenset(text.split()) - {"code", "data", "control", "c", "f"}


def _flag_columns(grid: Grid, name: str) -> list[str]:
    if is_coops_reply(grid):
        return ["f"]
    headings = list(grid.columns)
    if headings[-3:] == ["X", "N", "R"]:
        return ["X", "N", "R"]
    subject = _subject(name)
    flags = {each: _subject(each) for each in headings if each != name and is_flag(each)}
    taken = {_subject(each) for each in headings if each not in flags} - {frozenset()}
    own = [each for each, about in flags.items() if about == subject] or [
        each
        for each, about in flags.items()
        if about not in taken
        and (about <= subject or kind_of(" ".join(sorted(about))) in ("water", "unsaid"))
    ]
    following = headings[headings.index(name) + 1 :][:1]
    if following and following[0] in own and [flags[each] for each in own].count(frozenset()) > 1:
        return following  # a column called "Flag" after each quantity
    # Beside an overall flag, the others list single tests or reasons.
    return [each for each in own if _OVERALL.search(words(each))] or own


def _verdict(flag: str, text: str, from_zero: bool) -> str:
    """What a flag says: "rejected", "suspect", "accepted" or "unknown"."""
    text = text.casefold().replace("_", " ").removesuffix(".0")
    if is_blank(text) or text == "0.000e+00":  # Sea-Bird's zero
        return "accepted"
    if flag in ("X", "N", "R", "f"):  # CO-OPS: above the maximum, below the minimum, changing too fast
        return "rejected" if "1" in text else "accepted"
    if re.fullmatch(r"-?\d", text):
        if words(flag).startswith("f "):  # NERRS
            return "rejected" if int(text) < 0 else "suspect" if text == "1" else "accepted"
        # QARTOD, Argo and SeaDataNet agree on these. Where 0 is the usual flag, 1 may mean anything.
        scale = {"0": "accepted", "3": "suspect", "4": "rejected", "9": "rejected"}
        return scale.get(text, "accepted" if text in "12" and not from_zero else "unknown")
    if words(flag).endswith(" cd"):  # the USGS leaves out what it rejects
        return "accepted"
    for verdict, pattern in [("rejected", _REJECTED), ("suspect", _SUSPECT), ("accepted", _ACCEPTED)]:
        if pattern.search(text):
            return verdict
    return "unknown"


def _rejected(grid: Grid, flag: str, has_value: Bools) -> Bools:
    column = grid.columns[flag]
    from_zero = bool(column.where({"0", "0.0"}).any())
    verdicts = {text: _verdict(flag, text, from_zero) for text in column.texts}
    outcomes = {
        "suspect": "Kept {} marked as suspect",
        "unknown": "Kept {} with a flag whose meaning is not known",
        "rejected": "Left out {} flagged as bad",
    }
    for verdict, outcome in outcomes.items():
        rows = column.where({text for text in verdicts if verdicts[text] == verdict}) & has_value
        if rows.any():
            seen = listing((repr(column.texts[code]) for code in np.unique(column.codes[rows])), 4)
            grid.doubts.append(
                f"{outcome.format(counted(rows.sum(), 'reading'))} ({seen} in column {flag!r})."
            )
    return rows
