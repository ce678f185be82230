import numpy as np
import pandas as pd
import pytest

import crabkit as ck

AGES = np.linspace(0.3, 3, 40)
CURVE = ck.VonBertalanffy()
FITS = {
    "curve": lambda table: ck.fit_curve(ck.VonBertalanffy, table),
    "increments": lambda table: ck.fit_increments(ck.VonBertalanffy, table, after="width"),
    "joinpoint": lambda table: ck.fit_joinpoint(table, "age", "width"),
    "molts": lambda table: ck.fit_molts(table[10:], after="width", molts=1),
}


@pytest.mark.parametrize("name", FITS)
def test_a_mistyped_value_is_named_by_its_label(name):
    widths = np.random.default_rng(0).normal(CURVE.size_at(AGES), 0.5)
    table = pd.DataFrame(
        {"age": AGES, "before": CURVE.size_at(AGES - 0.2), "elapsed": 0.2, "width": widths}, range(100, 140)
    )
    assert not any("misses" in each for each in FITS[name](table).warnings)
    table.loc[125, "width"] += 100
    assert any("misses row 125 by" in each for each in FITS[name](table).warnings)


def test_scatter_that_fans_out_has_no_outliers():
    ages = np.tile(AGES, 50)
    widths = CURVE.size_at(ages) * np.random.default_rng(1).lognormal(0, 0.15, len(ages))
    assert not ck.fit_curve(ck.VonBertalanffy, {"age": ages, "width": widths}).warnings
