import numpy as np
import pandas as pd
import pytest

import crabkit as ck
from crabkit.core.errors import collect_warnings

# Invented species.
FILE = """Species,Source,CEQ,CA,CB,CQ,CTO,CTM,REQ,RA,RB,RQ,RTO,SDA,EGEQ,FA,EXEQ,UA,PREDEDEQ,ED,Notes,,
Mudfish (adult) ,Invented,1,0.1,-0.3,0.07,NA,NA,1,0.002,-0.2,0.06,0,0.17,1,0.2,1,0.03,1,4500,For tests,,
Mudfish (young),Invented,2,0.1,-0.3,2.1,25,30,1,0.002,-0.2,0.06,0,0.17,1,0.2,1,0.03,1,3000 to 4000,,,
Sandfish,Invented,4,0.1,-0.3,0.07,NA,NA,1,0.002,-0.2,0.06,0,0.17,1,0.2,1,0.03,1,4500,,,
"""


def read(species, text=FILE, **changes):
    return ck.WisconsinModel.from_fb4(text.encode(), species, **changes)


def test_a_row_becomes_a_model():
    fish = read("mudfish (ADULT)", p=0.6)
    assert (fish.ceq, fish.cq, fish.cto, fish.body_energy, fish.p) == (1, 0.07, None, 4500, 0.6)
    assert (fish.species, fish.notes) == ("Mudfish (adult)", "Invented. For tests")
    assert read("young", body_energy=3500).body_energy == 3500
    assert ck.rebuild(fish.budget(15, weight=5, days=2)) == fish


@pytest.mark.parametrize(
    ("species", "message"),
    [
        ("Mudfish", r"could be any of 'Mudfish \(adult\)', 'Mudfish \(young\)'"),
        ("Sandfisch", "Did you mean 'Sandfish'"),
        ("Sandfish", "Sandfish cannot be run. CEQ is 4"),
        ("young", "ED is '3000 to 4000'.*body_energy="),
    ],
)
def test_refusals_name_the_cause(species, message):
    with pytest.raises(ck.InputError, match=message):
        read(species)


def test_another_kind_of_file_is_refused():
    with pytest.raises(ck.InputError, match="not a Fish Bioenergetics 4 parameter file"):
        read("crab", "width,weight\n1,2\n3,4\n")


def test_every_official_species_runs_or_is_refused_by_name(reference, monkeypatch):
    file = reference / "files" / "fb4_parameters_official.csv"
    table = ck.read_table(file)
    monkeypatch.setattr("crabkit.io.fb4.read_table", lambda _: table)  # read it once, not 105 times
    refused = {}
    for _, row in pd.read_csv(file, encoding="latin1").iterrows():
        name = " ".join(row.Species.split())
        lacks_energy = row.PREDEDEQ == 1 and np.isnan(pd.to_numeric(row.ED, errors="coerce"))
        try:
            model = ck.WisconsinModel.from_fb4(file, name, **({"body_energy": 4200} if lacks_energy else {}))
        except ck.InputError as error:
            refused[name] = str(error).removeprefix(f"{name} cannot be run. ").split(",")[0]
            continue
        with collect_warnings():
            budget = model.budget(np.linspace(2, 22, 30), weight=20)
        assert (model.ca, model.ra, model.ceq) == (row.CA, row.RA, row.CEQ)
        assert (budget.weight > 0).all(), name
        assert np.isfinite(budget.growth).all(), name
    assert refused == {
        "Bay anchovy (juvenile & adult)": "EGEQ is 4",
        "Muskellunge (adult)": "CEQ is 4",
        "Northern pike (adult)": "CEQ is 4",
        "Tiger Muskellunge (adult)": "CEQ is 4",
        "Lingcod": "CEQ is missing in the file",
        # These rows give one equation's number with another's parameters.
        "Eurasian perch (larvae & YOY)": "cq is 2.3",
        "European anchovy (adult)": "rq is 2.22",
        "European anchovy (egg & larvae)": "rq is 2.22",
        "European anchovy (juvenile)": "rq is 2.22",
        "Southern flounder": "rq is 0.0811",
    }
