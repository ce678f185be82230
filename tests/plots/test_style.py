import nbclient
import nbformat
import pytest


@pytest.mark.notebook
def test_a_plot_shows_exactly_once_however_the_cell_ends():
    endings = [
        "cohort.crab.plot()",
        "cohort.crab.plot();",
        "figure = cohort.crab.plot()",
        "figure",
        "_, ax = plt.subplots()\ncohort.crab.plot_growth(ax=ax)",
    ]
    setup = "import crabkit as ck, matplotlib.pyplot as plt\n"
    setup += "cohort = ck.simulate(ck.MoltProcess(), 30, 20, days=50)"
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code) for code in [setup, *endings]])
    nbclient.execute(notebook)
    shown = [
        ["image/png" in output.get("data", {}) for output in cell.outputs] for cell in notebook.cells[1:]
    ]
    assert shown == [[True]] * len(endings)
