"""Refusing at once a result that would not fit in memory."""

import functools
from pathlib import Path

import psutil

from .errors import InputError

# A container such as Binder's may have far less than its machine.
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


@functools.cache
def memory_limit() -> int:
    """The bytes of memory that this process may use."""
    limits = [psutil.virtual_memory().total]
    for path in map(Path, _CONTAINER_LIMITS):
        try:
            limits.append(int(path.read_text()))
        except (OSError, ValueError):  # no such file, or no limit in it
            continue
    return min(limits)


def check_fits(shape: dict[str, int], remedy: str) -> None:
    """Refuse an array of this shape if it would take over half of the memory: a summary needs the rest."""
    size = 8.0
    for length in shape.values():
        size *= length
    if size > memory_limit() / 2:
        extent = " × ".join(f"{length:,} {name}" for name, length in shape.items())
        raise InputError(
            f"The result ({extent}) needs {size / 1e9:,.1f} GB, but it must fit in half of this machine's "
            f"{memory_limit() / 1e9:,.1f} GB of memory. {remedy}"
        )
