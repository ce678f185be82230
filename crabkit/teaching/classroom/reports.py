"""What marking writes: the table of marks, the class's slips, and a page for each student."""

import hashlib
import re
from collections import Counter, defaultdict
from html import escape
from pathlib import Path

import pandas as pd

from ...core.errors import InputError
from ...io.saving import save_csv
from ..exercise import Feedback, prose
from .marking import Marked, Marks

_MADE = ".as-made"
_OWN_COLUMNS = ("student", "score", "out_of", "notes")
_PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>Feedback for {student}</title>
<body style="font:16px/1.5 system-ui,sans-serif;max-width:46em;margin:2em auto;padding:0 1em">
<h1>{student}: {result}</h1>
{lessons}
</body></html>
"""
_LOOKS = {"right": ("✓ Right.", "#009E73"), "unanswered": ("–", "#999999")}


def beside(table: Path) -> tuple[Path, Path]:
    """Where the slips and the feedback go, given where the marks do."""
    return table.with_name(f"{table.stem}-slips.csv"), table.with_name(f"{table.stem}-feedback")


def refuse_to_replace(table: Path) -> None:
    """It is an error if writing would replace a file that marking did not write, or that was edited since."""
    slips, folder = beside(table)
    made = (folder / _MADE).read_text().split() if (folder / _MADE).is_file() else []
    for path in (table, slips, *sorted(folder.glob("*.html"))):
        if path.exists() and (path.is_dir() or _digest(path) not in made):
            raise InputError(
                f"{path} exists, and is not as marking left it. Give --to another name, or add --force to "
                "replace it."
            )


def write(marks: Marks, table: Path) -> None:
    """Write the marks, the slips and the feedback."""
    slips, folder = beside(table)
    folder.mkdir(parents=True, exist_ok=True)
    save_csv(marks_table(marks), table, index=False)
    save_csv(slips_table(marks), slips, index=False)
    for student, lessons in marks.students.items():
        (folder / f"{student}.html").write_text(_page(student, lessons), "utf-8")
    (folder / _MADE).write_text("\n".join(map(_digest, (table, slips, *folder.glob("*.html")))))


def marks_table(marks: Marks) -> pd.DataFrame:
    """A row for each student. Each exercise has a column that is 1 or 0, and one for the slip."""
    rows = []
    for student, lessons in marks.students.items():
        feedback = _by_column(lessons)
        row: dict[str, object] = {"student": student, "score": _score(lessons), "out_of": len(feedback)}
        for column, each in feedback.items():
            row |= {column: int(bool(each)), f"{column} slip": "" if each else each.message}
        notes = [f"{Path(name).stem}: {note}" for name, marked in lessons.items() for note in marked.notes]
        rows.append(row | {"notes": " ".join(notes)})
    return pd.DataFrame(rows, columns=list(rows[0] if rows else _OWN_COLUMNS)).astype({"score": "Int64"})


def slips_table(marks: Marks) -> pd.DataFrame:
    """The known slips that the class made, the commonest first."""
    made = defaultdict(list)
    for lessons in marks.students.values():
        for column, feedback in _by_column(lessons).items():
            if feedback.status == "slip":
                # One slip may be worded with each student's own numbers.
                made[column, re.sub(r"-?\d+([.,]\d+)*", "", feedback.message)].append(feedback.message)
    rows = [(column, len(messages), messages[0]) for (column, _), messages in made.items()]
    return pd.DataFrame(sorted(rows, key=lambda row: -row[1]), columns=["exercise", "students", "slip"])


def _score(lessons: dict[str, Marked]) -> int | None:
    has_failed = any(marked.has_failed for marked in lessons.values())
    return None if has_failed else sum(map(bool, _by_column(lessons).values()))


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _by_column(lessons: dict[str, Marked]) -> dict[str, Feedback]:
    uses = Counter([*_OWN_COLUMNS, *(label for marked in lessons.values() for label in marked.feedback)])
    return {
        label if uses[label] == 1 else f"{Path(name).stem} {label}": feedback
        for name, marked in lessons.items()
        for label, feedback in marked.feedback.items()
    }


def _page(student: str, lessons: dict[str, Marked]) -> str:
    parts = []
    for name, marked in lessons.items():
        parts.append(f"<h2>{escape(Path(name).stem)}</h2>")
        # Whose notebook it may be is for the teacher alone.
        parts += [f"<p>{prose(note)}</p>" for note in marked.notes if note.startswith(("Timed", "Python"))]
        for label, feedback in marked.feedback.items():
            heading, colour = _LOOKS.get(feedback.status, ("✗", "#E69F00"))
            hint = f"<br><i>Hint:</i> {prose(feedback.hint)}" if feedback.hint else ""
            parts.append(
                f'<p style="border-left:4px solid {colour};padding-left:12px">'
                f"<b>{escape(label)} {heading}</b> "
                f"{prose(feedback.message)}{hint}</p>"
            )
    score = _score(lessons)
    result = "not marked" if score is None else f"{score} of {len(_by_column(lessons))}"
    return _PAGE.format(student=escape(student), result=result, lessons="\n".join(parts))
