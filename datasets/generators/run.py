"""Write the synthetic datasets again: ``python datasets/generators/run.py [THEME ...]``.

Each other script here has ``TABLES``, a dict of a dataset's name to the seeded function that makes it.
"""

import runpy
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import pandas as pd

HERE = Path(__file__).resolve().parent


def tables(themes: Sequence[str] = ()) -> dict[str, Callable[[], pd.DataFrame]]:
    """The tables of these themes, or of all."""
    themes = themes or sorted(script.stem for script in HERE.glob("*.py") if script.stem != "run")
    scripts = [runpy.run_path(str(HERE / f"{theme}.py")) for theme in themes]
    return {name: make for script in scripts for name, make in script["TABLES"].items()}


if __name__ == "__main__":
    for name, make in tables(sys.argv[1:]).items():
        make().to_csv(HERE.parent / f"{name}.csv", index=False, lineterminator="\n")
        print(f"wrote {name}.csv")
