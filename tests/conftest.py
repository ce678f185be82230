import os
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


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")
