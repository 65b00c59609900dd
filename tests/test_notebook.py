"""`make notebook` runs the notebook. Here it is only kept clean."""

import nbformat

from tests.support import ROOT


def test_the_notebook_is_stored_without_outputs():
    notebook = nbformat.read(ROOT / "examples" / "frame-to-chart.ipynb", as_version=4)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert code and all(not cell.outputs and cell.execution_count is None for cell in code)
