"""Where the lessons and datasets are."""

from pathlib import Path
from typing import Literal


def shipped(folder: Literal["lessons", "datasets"]) -> Path:
    """The folder inside an installed wheel, or at the top of a checkout."""
    package = Path(__file__).resolve().parents[1]
    in_wheel = package / "_shipped" / folder
    return in_wheel if in_wheel.is_dir() else package.parent / folder
