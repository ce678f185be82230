"""A program written against a release keeps working, so public names and arguments are pinned."""

import inspect
import runpy
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
DOCS = runpy.run_path(str(HERE.parent / "docs" / "generate.py"))


def everything():
    for name, thing in DOCS["public"]().items():
        if name.startswith("ck.") and name != "ck.Fit":  # results are made by crabkit alone
            yield name, thing
        if inspect.isclass(thing):
            yield from ((f"{name}.{key}", member) for key, member in DOCS["members"](thing).items())


def test_public_names_and_signatures_are_the_pinned_ones():
    """Add a line to public_api.txt for a new name or optional argument. Never remove or rename one."""
    pinned = (HERE / "public_api.txt").read_text("utf-8").splitlines()
    assert sorted(name + DOCS["signature"](thing) for name, thing in everything()) == pinned


def test_everything_public_is_documented():
    assert [name for name, thing in everything() if not inspect.getdoc(thing)] == []


def test_importing_crabkit_loads_nothing_heavy():
    code = "import sys, xarray; before = set(sys.modules); import crabkit; print(*set(sys.modules) - before)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    packages = {name.split(".")[0] for name in loaded.split()}
    assert "crabkit" in packages
    assert not packages & {"matplotlib", "ipywidgets", "statsmodels", "scipy", "dask", "IPython"}
