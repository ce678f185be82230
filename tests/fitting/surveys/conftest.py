import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import crabkit as ck

MAKER = runpy.run_path(str(Path(__file__).parents[3] / "datasets/generators/surveys.py"))


@pytest.fixture(scope="session")
def survey():
    """A year of synthetic monthly catches; by default of crabs with L∞ 160, K 0.9 and Z 1.4."""

    def make(seed=1, months=12, **stock):
        dates = pd.date_range("2021-01-15", periods=months, freq="30D")
        return MAKER["survey"](MAKER["Stock"](**stock), dates, 150, np.random.default_rng(seed))

    return make


@pytest.fixture(scope="session")
def crabs(survey):
    return survey()


@pytest.fixture(scope="session")
def seasonal_crabs():
    return ck.datasets.load("synthetic_monthly_surveys")
