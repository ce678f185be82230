"""The package works when it is installed outside the checkout."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
pytestmark = pytest.mark.install


def run(*command, **options):
    done = subprocess.run(
        list(map(str, command)), capture_output=True, encoding="utf-8", check=False, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy of the working tree, so that uncommitted changes are tested too."""
    folder = tmp_path_factory.mktemp("source")
    for name in ("crabkit", "lessons", "datasets"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__", ".*"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    return folder


def wheel(source, scratch):
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", scratch, source)  # by way of the sdist
    return next(scratch.glob("*.whl"))


def git_url(source, scratch):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    repository = shutil.copytree(source, scratch / "repository")
    settings = ["-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
    for step in (["init"], ["add", "."], ["commit", "-m", "Everything"]):
        run("git", *settings, *step, cwd=repository)
    return f"git+{repository.as_uri()}"


@pytest.mark.parametrize("route", [wheel, git_url])
def test_the_readme_example_and_the_lab_work_once_installed(route, source, tmp_path):
    site, work = tmp_path / "site", tmp_path / "work"
    work.mkdir()
    offline = ["--no-index", "--no-deps", "--no-build-isolation"]
    run(sys.executable, "-m", "pip", "install", *offline, "--target", site, route(source, tmp_path))
    options = {
        "cwd": work,
        "env": os.environ | {"PYTHONPATH": str(site), "MPLBACKEND": "Agg", "PYTHONUTF8": "1"},
    }

    example = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), flags=re.S)[1]
    printed = run(sys.executable, "-c", example + "print(ck.datasets.path('temperature_sites'))", **options)
    assert str(site) in printed

    run(shutil.which("crabkit", path=site / "bin"), "lab", "course", "--no-launch", **options)
    copied = sorted(path.name for path in (work / "course").glob("*.ipynb"))
    assert copied == sorted(path.name for path in (ROOT / "lessons").glob("*.ipynb"))
    for name in ("py.typed", "teaching/first_release.json", "teaching/lecture.html"):
        assert (site / "crabkit" / name).exists()
    for name in ("glossary.md", "00-start-here.ipynb"):  # which holds its diagrams
        assert (work / "course" / name).read_bytes() == (ROOT / "lessons" / name).read_bytes()


def test_binder_has_our_pins_of_the_science_and_none_of_jupyter():
    pins = (ROOT / "binder/constraints.txt").read_text().splitlines()
    assert set(pins) <= set((ROOT / "constraints.txt").read_text().splitlines()), "run `make constraints`"
    assert [pin for pin in pins if re.match("jupyter|notebook|ipy|nb", pin)] == []
    assert "../constraints.txt" not in (ROOT / "binder/requirements.txt").read_text()
