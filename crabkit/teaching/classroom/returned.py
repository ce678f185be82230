"""Finding whose work each returned file is, and of which lesson.

A file's folder or name says who handed it in. The name inside it counts only where those say nothing,
since a copied notebook carries the name of its first owner.
"""

import itertools
import json
import re
import unicodedata
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path

from nbformat import NotebookNode

from ...core.errors import InputError, listing
from .. import notebooks
from . import keys
from .copies import announcement
from .keys import KEYS, HandOut

# What Canvas, Moodle and Blackboard put after a student's name. The group, if any, is the student's id.
_ADDED = re.compile(r"(?:_LATE)?_(\d+)_(?:\d+(?=_|$)|assignsubmission).*|_attempt_.*", re.I)


@dataclass(frozen=True)
class Work:
    """A returned file. It has no cells if it cannot be read."""

    path: Path
    name: Path  # within the folder that is being marked
    cells: list[NotebookNode]
    stamp: dict[str, str]

    @property
    def is_untouched(self) -> bool:
        return self.stamp.get("as_made") == notebooks.fingerprint(self.cells)


def read_folder(folder: Path) -> list[Work]:
    """Every notebook in a folder and below it."""
    if not folder.is_dir():
        raise InputError(
            f"{folder} is not a folder. Give the folder of returned work; unzip a download first."
        )
    names = [
        path.relative_to(folder) for path in sorted(folder.rglob("*")) if path.suffix.lower() == ".ipynb"
    ]
    names = [n for n in names if not any(p.startswith(".") or p in ("__MACOSX", KEYS.name) for p in n.parts)]
    if not names:
        raise InputError(f"There are no notebooks in {folder}. Give the folder of returned work, unzipped.")
    return [_read(folder / name, name) for name in names]


def find_keys(folder: Path, works: list[Work]) -> HandOut:
    """The hand-out that most of the notebooks came from, looked for here, beside them, and above."""
    starts = (Path.cwd(), folder.resolve())
    known = keys.all_in(place for start in starts for place in (start, *start.parents))
    stamps = Counter(work.stamp["hand_out"] for work in works if "hand_out" in work.stamp)
    if stamps:
        found = [each for each in known if stamps[each.id] == max(stamps.values())][:1]
    else:
        found = [each for each in known if each.went_to(folder)] or [
            each for each in known if any(_lesson(work, each) for work in works)
        ]
    if len(found) != 1:
        said = f"could be {listing(each.home for each in found)}" if found else f"are in no {KEYS} near here"
        raise InputError(
            f"The keys for {folder} {said}. Run this where you ran `crabkit hand-out`, or add "
            f"--keys with their folder, such as {KEYS / 'week3'}."
        )
    return found[0]


def sort_out(works: list[Work], hand_out: HandOut) -> tuple[dict[tuple[str, str], list[Work]], list[Work]]:
    """The files of each student and lesson, with the one to mark first; and the files that are nobody's."""
    ranked, strays = defaultdict(list), []
    from_site = {} if hand_out.has_roster else _names_from_site(works, hand_out)
    for work in works:
        lesson = _lesson(work, hand_out)
        named = _named(work, hand_out) if hand_out.has_roster else from_site[work.name]
        stamped = work.stamp.get("student", "") if work.stamp.get("hand_out") == hand_out.id else ""
        if lesson and (named or stamped in set(hand_out.students) - {""}):
            is_worked = bool(work.cells) and not work.is_untouched
            ranked[named or stamped, lesson].append(
                ((bool(named), is_worked, work.path.stat().st_mtime), work)
            )
        else:
            strays.append(work)
    return {
        whose: [work for _, work in sorted(files, key=lambda pair: pair[0])[::-1]]
        for whose, files in ranked.items()
    }, strays


def _read(path: Path, name: Path) -> Work:
    """Take no more of a file than marking needs, so that a flaw elsewhere in it costs nothing."""
    try:
        notebook = json.loads(path.read_bytes())
        cells = [
            NotebookNode(
                cell_type=cell["cell_type"],
                source="".join(cell["source"]),
                id=cell.get("id"),
                grade_id=(cell.get("metadata", {}).get("nbgrader") or {}).get("grade_id"),
            )
            for cell in notebook["cells"]
        ]
        stamp = {key: str(value) for key, value in notebook.get("metadata", {}).get("crabkit", {}).items()}
    except (OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return Work(path, name, [], {})
    return Work(path, name, cells, stamp)


def _lesson(work: Work, hand_out: HandOut) -> str:
    if work.stamp.get("lesson") in hand_out.lessons:
        return work.stamp["lesson"]
    text = "\n".join(cell.source for cell in work.cells)
    held = {
        name: sum(announcement(label) in text for label in each["answers"])
        for name, each in hand_out.lessons.items()
    }
    named = [name for name in held if "".join(_words(Path(name).stem)) in "".join(_words(work.name.stem))]
    likely = sorted(named, key=len)[-1:] or [name for name in held if held[name] == max(held.values()) > 0]
    return likely[0] if len(likely) == 1 else ""


def _words(text: str) -> list[str]:
    letters = unicodedata.normalize("NFKD", text).casefold()
    return re.findall(r"[^\W_]+", "".join(each for each in letters if not unicodedata.combining(each)))


def _without_lesson(work: Work, hand_out: HandOut) -> str:
    """A file's name, less the lesson's and the count that a browser or a site adds after it."""
    stems = sorted((re.escape(Path(name).stem) for name in hand_out.lessons), key=len, reverse=True)
    lesson = rf"(?:{'|'.join(stems)})(?: ?\(\d+\)|-(?:Copy)?\d$)?"
    return re.sub(lesson, "", work.name.stem, flags=re.I).strip("_- ")


def _named(work: Work, hand_out: HandOut) -> str:
    """The student whom the path names first and most fully, with their names in any order."""
    pieces = [*work.name.parts[:-1], _without_lesson(work, hand_out)]
    for piece in (unicodedata.normalize("NFC", each) for each in pieces):
        for student in hand_out.students:
            if unicodedata.normalize("NFC", student) in (piece, _ADDED.sub("", piece)):
                return student
        # Blackboard puts the assignment's title, which could hold anything, before the user's name.
        if users := [
            student for student in hand_out.students if f"_{student}_attempt_".casefold() in piece.casefold()
        ]:
            return max(users, key=len)
        words, matches = _words(piece), []
        runs = {
            "".join(words[i:j]): (i, i - j)
            for i in reversed(range(len(words)))
            for j in range(i + 1, len(words) + 1)
        }
        for student in hand_out.students:
            own = _words(student)
            orders = itertools.permutations(own) if len(own) < 6 else [own]
            places = [runs[name] for name in map("".join, orders) if name in runs]
            matches += [(min(places), student)] if places else []
        if matches:
            best = [student for place, student in matches if place == min(matches)[0]]
            return best[0] if len(best) == 1 else ""
    return ""


def _names_from_site(works: list[Work], hand_out: HandOut) -> dict[Path, str]:
    """With no roster, a student is whatever a file's folder, or else its name, calls them."""
    is_flat = len({work.name.parent for work in works}) == 1
    who = {}
    for work in works:
        folder, text = work.path.resolve().parent.name, _without_lesson(work, hand_out)
        is_one_students = not is_flat or len(works) <= len(hand_out.lessons)
        if work.name.name in hand_out.lessons or (work.name.parent.name and is_one_students):
            text = folder
        text = text or work.name.stem
        added = _ADDED.search(text)
        who[work.name] = (text[: added.start()], added[1]) if added else (text, None)
    namesakes = Counter(name for name, _ in set(who.values()))
    return {
        path: f"{name} {id_}" if namesakes[name] > 1 and id_ else name for path, (name, id_) in who.items()
    }
