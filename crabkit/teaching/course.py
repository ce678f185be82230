"""A student's working copy of the course, and bringing it up to date without losing work."""

import hashlib
import itertools
import json
import shutil
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..core.locations import shipped

FIRST_LESSON = "00-start-here.ipynb"
# In a working folder: for each file, the digests of the versions that were put there.
_RECORD = ".crabkit-lessons.json"
# The same for 0.1.0, which kept no record.
_FIRST_RELEASE = Path(__file__).with_name("first_release.json")


@dataclass
class Copied:
    """What was done in a working folder, by file."""

    new: list[str] = field(default_factory=list)
    kept: list[str] = field(default_factory=list)
    outdated: list[str] = field(default_factory=list)  # those of the kept that have a newer version
    replaced: list[str] = field(default_factory=list)
    beside: dict[str, str] = field(default_factory=dict)  # an edited file, and its newer version


def copy_lessons(folder: Path, *, update: bool = False, solutions: bool = True) -> Copied:
    """Copy the files that `folder` lacks.

    With `update`, a file that has a newer version is replaced if it is exactly one that crabkit gave out,
    apart from its outputs. Otherwise the newer one is put beside it.
    """
    source = shipped("lessons")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, but the lessons need a folder. Choose another name.")
    if source in folder.resolve().parents:
        raise InputError(f"{folder} is inside the original lessons. Choose a folder outside {source}.")
    files = [path.relative_to(source) for path in sorted(source.rglob("*")) if path.is_file()]
    files = [path for path in files if not any(part.startswith((".", "__")) for part in path.parts)]
    names = [path.as_posix() for path in files if solutions or path.parts[0] != "solutions"]
    if folder.resolve() == source:
        return Copied(kept=names)

    done, record, released = Copied(), _read_record(folder / _RECORD), _read_record(_FIRST_RELEASE)
    before = dict(record)
    for name in names:
        path, latest = folder / name, digest(source / name)
        given = record.get(name) or released.get(name, [])
        if not (path.exists() or path.is_symlink()):
            _put(source / name, path)
            done.new.append(name)
        else:
            present = digest(path)
            is_unedited = present in given + released.get(name, []) and not path.is_symlink()
            if present == latest or (not is_unedited and (latest in given or _descends(path, source / name))):
                done.kept.append(name)
            elif not update:
                done.kept.append(name)
                done.outdated.append(name)
                continue
            elif is_unedited:
                _put(source / name, path)
                done.replaced.append(name)
            else:
                others = (path.with_stem(f"{path.stem}-new{f'-{n}' * (n > 1)}") for n in itertools.count(1))
                other = next(each for each in others if not (each.exists() or each.is_symlink()))
                _put(source / name, other)
                done.beside[name] = other.relative_to(folder).as_posix()
        record[name] = list(dict.fromkeys([*record.get(name, []), latest]))
    if record != before:
        (folder / _RECORD).write_text(json.dumps(record, indent=0), "utf-8")
    return done


def digest(path: Path) -> str:
    """A short code for all that a person writes in a file. Running a notebook leaves it the same."""
    try:
        text = path.read_bytes().decode("utf-8", "replace").replace("\r\n", "\n")
        if path.suffix == ".ipynb":
            cells = [_written(cell) for cell in json.loads(text)["cells"]]
            text = json.dumps([cell for cell in cells if cell[1].strip() or cell[-1]], sort_keys=True)
    except (OSError, ValueError, TypeError, KeyError, AttributeError):
        return ""
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _written(cell: dict[str, Any]) -> tuple[str, str, list[str], object, dict[str, str]]:
    metadata = cell["metadata"]
    pictures = {
        name: "".join("".join(data) for data in kinds.values())
        for name, kinds in cell.get("attachments", {}).items()
    }
    slide = metadata.get("slideshow", {}).get("slide_type") or ""
    return cell["cell_type"], "".join(cell["source"]), sorted(metadata.get("tags", [])), slide, pictures


def _descends(edited: Path, original: Path) -> bool:
    """Whether a student's copy began as this version, by the stamp that it was made with."""
    try:
        stamps = [
            json.loads(path.read_bytes())["metadata"]["crabkit"]["as_made"] for path in (edited, original)
        ]
    except (OSError, ValueError, TypeError, KeyError):
        return False
    return stamps[0] == stamps[1]


def _read_record(path: Path) -> dict[str, list[str]]:
    """A record that is missing or damaged is empty, and then no file is taken for unedited on its word."""
    try:
        return {name: [*filter(None, digests)] for name, digests in json.loads(path.read_bytes()).items()}
    except (OSError, ValueError, TypeError, AttributeError):
        return {}


def _put(source: Path, path: Path) -> None:
    """Copy a file whole or not at all. Not its permissions: an installed copy may be read-only."""
    path.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, draft := path.with_name(f".{path.name}.part"))
    draft.replace(path)
