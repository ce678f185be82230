"""No module imports itself by way of others, not even inside a function or for its types alone."""

import graphlib

import grimp


def test_there_is_no_import_circle():
    graph = grimp.build_graph("crabkit", cache_dir=None)
    # The package's own name stands for its lazy exports, which lessons' checks and shown code use as `ck`.
    imports = {name: graph.find_modules_directly_imported_by(name) - {"crabkit"} for name in graph.modules}
    assert len(imports) > 200
    graphlib.TopologicalSorter(imports).prepare()  # raises a CycleError that names the circle
