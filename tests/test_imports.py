"""The layers of `make lint` order the folders. This covers the modules inside them too."""

from graphlib import TopologicalSorter

import grimp


def test_no_modules_import_each_other_in_a_circle():
    graph = grimp.build_graph("binco", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    # An import inside a function counts.
    assert "binco.io.writing.report" in imports["binco.io.writing.results"]
    TopologicalSorter(imports).prepare()  # Its error names the circle.
