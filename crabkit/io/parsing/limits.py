"""Refusing at once a file that is larger than any real table, or than the memory that is left."""

import functools
import re
from collections.abc import Callable
from pathlib import Path
from typing import ParamSpec, TypeVar

from ...core.errors import InputError
from ...core.memory import memory_limit

# Ten years of six-minute readings take 80 MB in NDBC's layout and 120 MB in that of NERRS.
MAX_BYTES = 500_000_000
MAX_CELLS = 100_000_000
MAX_COLUMNS = 5_000
MAX_SHEET_CELLS = 20_000_000

SPLIT_IT = "Split it by year, or save only the columns that you need as CSV."

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def check_size(size: int, name: str) -> None:
    """Refuse content of more than `MAX_BYTES`."""
    if size > MAX_BYTES:
        raise InputError(
            f"{name} holds more than {MAX_BYTES / 1e6:g} MB (counted unpacked), the limit. {SPLIT_IT}"
        )


def check_room(needed: float, name: str) -> None:
    """Refuse to go on if so many more bytes would not fit: compiled readers crash when memory runs out."""
    if needed > 20e6 and needed > (left := memory_left()):
        raise InputError(
            f"Reading {name} would take about {needed / 1e6:,.0f} MB of memory, but the limit here leaves "
            f"{max(left, 0) / 1e6:,.0f} MB. {SPLIT_IT}"
        )


def memory_left() -> int:
    """The bytes that this process may still take, on its machine and under any cap such as `ulimit -v`."""
    try:
        status, caps = (Path("/proc/self", each).read_text() for each in ("status", "limits"))
    except OSError:  # not Linux
        return memory_limit()
    used = {kind: 1024 * int(size) for kind, size in re.findall(r"Vm(\w+):\s+(\d+) kB", status)}
    left = [memory_limit() - used.get("RSS", 0)]
    for kind, cap in re.findall(r"Max (address|data) \w+ +(\d+)", caps):
        left.append(int(cap) - used.get("Size" if kind == "address" else "Data", 0))
    return min(left)


def within_memory(read: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Make a reader give the remedy if memory runs out after all."""

    @functools.wraps(read)
    def guarded(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        try:
            return read(*args, **kwargs)
        except MemoryError:
            pass  # leave the handler, whose traceback holds on to what was read
        raise InputError(f"Reading the file reached the limit of this computer's memory. {SPLIT_IT}")

    return guarded
