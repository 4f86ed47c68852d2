from pathlib import Path

import nbformat
from nbclient import NotebookClient


def test_the_example_notebook_runs_in_a_kernel(tmp_path):
    notebook = nbformat.read(Path(__file__).parents[1] / "examples" / "research.ipynb", 4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [
        output.data
        for cell in notebook.cells
        for output in cell.get("outputs", ())
        if "data" in output
    ]
    attacked, mended, proved, compared, plot = shown
    assert "<strong>refuted" in attacked["text/html"]
    assert "optimum" in attacked["text/plain"]
    assert mended["text/plain"].startswith("holds")
    assert proved["text/plain"].startswith("holds: proved for all games with up to 3 agents")
    assert "topped_up" in compared["text/html"]
    assert "image/png" in plot
