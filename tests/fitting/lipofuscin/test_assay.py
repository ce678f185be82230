import numpy as np
import pandas as pd
import pytest

import crabkit as ck

STANDARDS = {"quinine": {0: 2, 0.25: 102, 0.5: 202}, "protein": {0: 0.05, 0.2: 0.45, 0.4: 0.85}}


def test_the_index_is_pigment_over_the_protein_of_the_undiluted_extract():
    # 0.3 µg/mL of pigment; 0.25 mg/mL of protein after a fivefold dilution.
    assert ck.lipofuscin_index(122, 0.55, **STANDARDS, dilution=5) == pytest.approx(0.3 / 1.25)


def test_columns_keep_their_labels_and_standards_may_be_replicated_tables():
    quinine = pd.DataFrame({"µg/mL": [0, 0, 0.5, 0.5], "mV": [1, 3, 200, 204]})
    readings = pd.Series([42, np.nan], ["a", "b"])
    index = ck.lipofuscin_index(readings, [0.45, 0.45], quinine=quinine, protein=STANDARDS["protein"])
    assert index.to_dict() == pytest.approx({"a": 0.5, "b": np.nan}, nan_ok=True)


def test_doubtful_readings_warn():
    with pytest.warns(ck.CrabkitWarning, match="row 1 lies outside the quinine"):
        ck.lipofuscin_index([42, 300], [0.4, 0.4], **STANDARDS)
    with pytest.warns(ck.CrabkitWarning, match="no higher than the blank"):
        assert np.isnan(ck.lipofuscin_index(42, 0.01, **STANDARDS))
    with pytest.warns(ck.CrabkitWarning, match="not on a straight line"):
        ck.lipofuscin_index(142, 0.4, **STANDARDS | {"quinine": {0: 2, 0.25: 180, 0.5: 202}})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"quinine": {0.5: 202}}, "two or more"),
        ({"protein": {0: 0.9, 0.4: 0.1}}, "do not rise"),
        ({"dilution": 0}, "above 0"),
        ({"absorbance": [0.4, 0.5]}, "one of each"),
    ],
)
def test_bad_input_is_explained(change, message):
    with pytest.raises(ck.InputError, match=message):
        ck.lipofuscin_index(**{"fluorescence": 42, "absorbance": 0.4, **STANDARDS, **change})
