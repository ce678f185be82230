"""A progress bar for work that turns out to be long."""

from collections.abc import Iterable
from typing import TypeVar

Item = TypeVar("Item")


def progress(items: Iterable[Item], description: str, total: int | None = None) -> Iterable[Item]:
    """`items`, with a bar that appears only after two seconds and leaves nothing behind."""
    from tqdm import tqdm

    return tqdm(items, desc=description, total=total, delay=2, leave=False)
