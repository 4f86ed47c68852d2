"""Runs examples/research.ipynb, and stores it with its outputs: `make notebook`."""

import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient

PATH = Path(__file__).parents[1] / "examples" / "research.ipynb"


def stored() -> nbformat.NotebookNode:
    return nbformat.read(PATH, 4)


def run_afresh() -> nbformat.NotebookNode:
    """Return the notebook with new outputs, and nothing in it about this machine."""
    notebook = stored()
    with tempfile.TemporaryDirectory() as folder:
        where = {"metadata": {"path": folder}}
        NotebookClient(notebook, resources=where, record_timing=False).execute()
    notebook.metadata = stored().metadata
    return notebook


if __name__ == "__main__":
    nbformat.write(run_afresh(), PATH)
