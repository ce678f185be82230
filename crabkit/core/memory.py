"""Refusing at once a result that would not fit in memory."""

import ctypes
import functools
import os
import sys
from pathlib import Path

from .errors import InputError

# A container such as Binder's may have far less than its machine.
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_UNKNOWN = 8 * 2**30  # bytes, where the system does not say


@functools.cache
def memory_limit() -> int:
    """The bytes of memory that this process may use."""
    limits = [_installed()]
    for path in map(Path, _CONTAINER_LIMITS):
        try:
            limits.append(int(path.read_text()))
        except (OSError, ValueError):  # no such file, or no limit in it
            continue
    return min(limits)


def _installed() -> int:
    if sys.platform == "win32":
        kilobytes = ctypes.c_ulonglong()
        ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kilobytes))
        return 1024 * kilobytes.value or _UNKNOWN
    try:
        return max(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), 0) or _UNKNOWN
    except (AttributeError, OSError, ValueError):
        return _UNKNOWN


def check_fits(shape: dict[str, int], remedy: str, arrays: int = 1) -> None:
    """Refuse arrays of this shape if they would take over half of the memory: a summary needs the rest."""
    size = 8.0 * arrays
    for length in shape.values():
        size *= length
    if size > memory_limit() / 2:
        extent = " × ".join(f"{length:,} {name}" for name, length in shape.items())
        raise InputError(
            f"The result ({extent}) needs {size / 1e9:,.1f} GB, but it must fit in half of this machine's "
            f"{memory_limit() / 1e9:,.1f} GB of memory. {remedy}"
        )
