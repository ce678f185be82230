import crabkit as ck


def test_the_papers_preset_gives_its_table_whatever_the_explorer_opened_with():
    explorer = ck.explore("increments", a=14, b=1.0)
    explorer.preset("The paper's joint fit")
    table = ck.datasets.load("taylor_hoenig_1990_table2").set_index("parameter").estimate
    assert (explorer.values["a"], explorer.values["b"]) == (table["a"], table["b"])
