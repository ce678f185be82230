import csv
import os
import shutil
from pathlib import Path

import matplotlib as mpl
import pytest
from hypothesis import HealthCheck, settings

mpl.use("Agg")

# Property tests are seeded and quick, and never judged by the clock.
settings.register_profile(
    "crabkit",
    derandomize=True,
    max_examples=25,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("crabkit")


@pytest.fixture(scope="session")
def reference():
    """The folder of peers' answers and real files, which is not part of the project."""
    folder = os.environ.get("CRABKIT_REFERENCE")
    if not folder:
        pytest.skip("CRABKIT_REFERENCE is not set, so there are no peers' answers or real files to read")
    return Path(folder)


@pytest.fixture(scope="session")
def filled_cache(reference, tmp_path_factory):
    """A folder for CRABKIT_CACHE that holds every dataset of `ck.datasets.fetch`, as if downloaded."""
    from crabkit.io.remote import REMOTE, cached_path

    folder = tmp_path_factory.mktemp("cache")
    with (reference / "files/SOURCES.csv").open(encoding="utf-8") as sources:
        files = {row["sha256"]: row["file"] for row in csv.DictReader(sources)}
    for name, remote in REMOTE.items():
        shutil.copyfile(reference / "files" / files[remote.sha256], folder / cached_path(name).name)
    return folder


@pytest.fixture
def real_data(filled_cache, monkeypatch):
    """Make `ck.datasets.fetch` work with no network, here and in any kernel that the test starts."""
    monkeypatch.setenv("CRABKIT_CACHE", str(filled_cache))
    monkeypatch.setenv("CRABKIT_OFFLINE", "1")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")
