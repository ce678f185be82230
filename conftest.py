"""Settings for everything that pytest runs: tests, doctests and lessons."""

import os
import tempfile
from pathlib import Path

import pytest

# No test reaches the network, or finds there what an earlier download left.
_cache = tempfile.TemporaryDirectory(prefix="crabkit-cache-")
os.environ["CRABKIT_CACHE"] = _cache.name
os.environ["CRABKIT_OFFLINE"] = "1"
# On a slow machine a progress bar would appear in a lesson's output, and not match the saved one.
os.environ["TQDM_DISABLE"] = "1"
# Workers run side by side, and the matrices are too small to gain from threads.
os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item):
    """A student's copy draws the same figures as the solved one, so its kernel does not paint them again."""
    with pytest.MonkeyPatch.context() as patch:
        if item.path.parent == Path(__file__).parent / "lessons":
            patch.setenv("MPLBACKEND", "agg")
        return (yield)
