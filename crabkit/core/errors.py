"""How crabkit refuses bad input and flags doubtful input."""

import difflib
import inspect
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import SupportsFloat


class InputError(ValueError):
    """Input that crabkit cannot use. The message gives the value, the rule and the remedy."""


class CrabkitWarning(UserWarning):
    """Doubtful input, or a model used outside the range that it was calibrated on."""


# Not `warnings.catch_warnings`, which is unsafe on the threads that widgets and Dask use.
_collected: ContextVar[list[str] | None] = ContextVar("collected_warnings", default=None)
_PACKAGE = Path(__file__).parents[1]


def warn(message: str) -> None:
    """Give a `CrabkitWarning` that points at the user's own line, unless warnings are being collected."""
    collected = _collected.get()
    if collected is not None:
        if message not in collected:
            collected.append(message)
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None and _is_ours(frame.f_code.co_filename):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, CrabkitWarning, stacklevel=level)


def _is_ours(filename: str) -> bool:
    # A dataclass's generated __init__ has the file name "<string>".
    return filename == "<string>" or _PACKAGE in Path(filename).parents


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Gather crabkit's warnings in a list, each once, in place of showing them."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


class SharedWarnings:
    """Warnings from runs that each stand for a share of one cohort. A kind that few crabs draw is dropped."""

    def __init__(self) -> None:
        self._kinds: dict[str, list[tuple[float, str]]] = {}

    @contextmanager
    def of(self, share: float) -> Iterator[None]:
        with collect_warnings() as messages:
            yield
        for message in messages:
            self._kinds.setdefault(re.sub(r"[-\d.,]", "", message), []).append((share, message))

    def give(self) -> None:
        for runs in self._kinds.values():
            if (total := sum(share for share, _ in runs)) >= 0.05:
                whom = f"This holds for {total:.0%} of the varying crabs: " if total < 0.99 else ""
                warn(whom + max(runs)[1])


def listing(items: Iterable[object], most: int = 8) -> str:
    """Items for a message, cut short when there are many.

    >>> listing(range(5), most=3)
    '0, 1, 2 and 2 more'
    """
    texts = [str(item) for item in items]
    shown = ", ".join(texts[:most])
    return shown if len(texts) <= most else f"{shown} and {len(texts) - most:,} more"


def counted(n: SupportsFloat, noun: str) -> str:
    """A count for a message.

    >>> counted(1, "day"), counted(1200, "size class")
    ('1 day', '1,200 size classes')
    """
    ending = "" if n == 1 else "es" if noun.endswith("s") else "s"
    return f"{round(float(n), 2):,.12g} {noun}{ending}"


def unknown(kind: str, name: object, known: Iterable[object]) -> InputError:
    """The error for a name that is not one of the known ones, with the nearest as a suggestion.

    >>> print(unknown("site", "potomak", ["potomac", "boothbay"]))
    There is no site 'potomak'. Did you mean 'potomac'? Choose from 'potomac', 'boothbay'.
    """
    options = {str(option).casefold(): option for option in known}
    nearest = difflib.get_close_matches(str(name).casefold(), options, n=1)
    guess = f" Did you mean {options[nearest[0]]!r}?" if nearest else ""
    choose = f"Choose from {listing(map(repr, options.values()), 40)}." if options else "There are none."
    return InputError(f"There is no {kind} {name!r}.{guess} {choose}")
