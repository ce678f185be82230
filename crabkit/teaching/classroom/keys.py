"""What the teacher keeps of a hand-out, in crabkit-keys/NAME/keys.json."""

import dataclasses
import json
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypedDict

from ...core.errors import InputError
from .kernel import Key

KEYS = Path("crabkit-keys")
PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"
EVERYONE = ""  # the one student of a hand-out that has no roster


class Lesson(TypedDict):
    """One lesson of a hand-out. Exercises go by their labels, and students by their names."""

    fingerprint: str
    answers: dict[str, str]  # the code of each exercise's answer
    after: dict[str, str]  # the id of the cell that its locked cell follows
    varied: list[list[str]]  # the name of each varied number, and the lesson's own value for it
    numbers: dict[str, list[str]]
    keys: dict[str, dict[str, Key]]


@dataclass
class HandOut:
    """The keys of one hand-out. Each notebook that was handed out carries its `id`."""

    home: Path
    id: str
    folder: str
    students: list[str]
    lessons: dict[str, Lesson] = field(default_factory=dict)
    python: str = PYTHON
    format: int = 1

    @property
    def has_roster(self) -> bool:
        return self.students != [EVERYONE]

    def went_to(self, folder: Path) -> bool:
        """Whether this is the folder that was handed out."""
        return (self.home.parents[1] / self.folder).resolve() == folder.resolve()


def save(hand_out: HandOut) -> None:
    """Write the keys, whole or not at all."""
    record = {name: value for name, value in dataclasses.asdict(hand_out).items() if name != "home"}
    draft = hand_out.home / "keys.json.part"
    draft.write_text(json.dumps(record, ensure_ascii=False), "utf-8")
    draft.replace(hand_out.home / "keys.json")


def load(home: Path) -> HandOut:
    """The keys in one hand-out's folder."""
    try:
        return HandOut(home.resolve(), **json.loads((home / "keys.json").read_text("utf-8")))
    except (OSError, ValueError, TypeError):
        raise InputError(
            f"{home} has no keys.json that can be read. Give the folder that `crabkit hand-out` wrote, such "
            f"as {KEYS / 'week3'}, or restore it from a backup."
        ) from None


def all_in(places: Iterable[Path]) -> list[HandOut]:
    """Every hand-out that was made from one of these folders."""
    files = (file.resolve() for place in places for file in sorted((place / KEYS).glob("*/keys.json")))
    return [load(file.parent) for file in dict.fromkeys(files)]
