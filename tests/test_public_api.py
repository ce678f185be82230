"""A program written against a release keeps working, so public names and arguments are pinned."""

import ast
import inspect
import re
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


def arguments(text):
    """The positional and the keyword-only arguments of a written signature, each with its default."""
    spec = ast.parse(f"def f{text.replace('<factory>', '...')}: pass").body[0].args
    defaults = [None] * (len(spec.posonlyargs + spec.args) - len(spec.defaults)) + spec.defaults
    positional = list(zip(spec.posonlyargs + spec.args, defaults, strict=True))
    named = positional + list(zip(spec.kwonlyargs, spec.kw_defaults, strict=True))
    return [a.arg for a, _ in positional], {a.arg: default for a, default in named}, spec


def test_every_released_call_can_still_be_made():
    """public_api.txt holds what has been released. Names and optional arguments may be added to it."""
    today, broken = {name: DOCS["signature"](thing) for name, thing in everything()}, []
    for line in (HERE / "public_api.txt").read_text("utf-8").splitlines():
        name, released = re.fullmatch(r"([^(]+)(.*)", line).groups()
        if name not in today or bool(released) != bool(today[name]):
            broken.append(line)
        elif released:
            (was, had, before), (now, has, after) = arguments(released), arguments(today[name])
            if (
                now[: len(was)] != was
                or any(
                    key not in has or _default(has[key]) not in (_default(had[key]), "None") for key in had
                )
                or any(has[key] is None for key in has.keys() - had.keys())
                or (before.kwarg and not after.kwarg)
                or (before.vararg and not after.vararg)
            ):
                broken.append(f"{line} is now {today[name]}")
    assert broken == []


def _default(node):
    """A plain default as text. One that is a model may gain fields; tests/released holds what it does."""
    return node and ("a model" if any(isinstance(n, ast.Call) for n in ast.walk(node)) else ast.unparse(node))


def test_everything_public_is_documented():
    assert [name for name, thing in everything() if not inspect.getdoc(thing)] == []


def test_importing_crabkit_loads_nothing_heavy():
    code = "import sys, xarray; before = set(sys.modules); import crabkit; print(*set(sys.modules) - before)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    packages = {name.split(".")[0] for name in loaded.split()}
    assert "crabkit" in packages
    assert not packages & {"matplotlib", "ipywidgets", "statsmodels", "scipy", "dask", "IPython"}
