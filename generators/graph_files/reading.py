"""Reads a graph file of any supported format."""

from collections.abc import Callable

from _compcheck.errors import InputError
from _compcheck.files import FilePath, display_name, located
from _compcheck.tables.source import TextFile, read_text
from generators.graph import Graph
from generators.graph_files.formats import (
    DESCRIPTIONS,
    dimacs,
    edge_lists,
    format_named,
    gml,
    graph6,
    graphml,
    matrices,
    matrix_market,
    metis,
    rudy,
)
from generators.graph_files.recognising import recognise

_READERS: dict[str, Callable[[TextFile], list[Graph]]] = {
    "rudy": rudy.read,
    "dimacs": dimacs.read,
    "mtx": matrix_market.read,
    "edges": edge_lists.read,
    "csv": edge_lists.read,
    "gml": gml.read,
    "graphml": graphml.read,
    "g6": graph6.read,
    "metis": metis.read,
    "matrix": matrices.read,
}


def read_graphs(
    path: FilePath,
    *,
    format: str | None = None,
    weight: str | None = None,
    encoding: str | None = None,
) -> list[Graph]:
    """Return the graphs in a file, in time linear in its size.

    Parameters
    ----------
    path : path
        ``-`` is standard input.
    format : str, optional
        One of `FORMATS`. By default the content decides.
    weight : str, optional
        The column or attribute of the weights, or ``"none"`` to give every edge the weight 1.
    encoding : str, optional

    Returns
    -------
    list of Graph
        A damaged or ambiguous file raises `InputError`, with the line and the cause.

    Examples
    --------
    >>> read_graphs("examples/house.txt", weight="none")
    [<Graph vertices=5 edges=6 total_weight=6>]
    """
    chosen = None if format is None else format_named(format)
    notes: list[str] = []
    with located(display_name(path)):
        text = read_text(path, encoding, notes)
        source = TextFile(text, chosen, None if weight is None else str(weight), notes)
        if not source.text.strip():
            raise InputError("the file is empty")
        chosen = chosen or recognise(source)
        notes.insert(0, f"Read as {DESCRIPTIONS[chosen]}.")
        graphs = _READERS[chosen](source)
        if not graphs:
            raise InputError("the file holds no graph")
        return graphs


def read_graph(
    path: FilePath,
    *,
    format: str | None = None,
    weight: str | None = None,
    encoding: str | None = None,
) -> Graph:
    """Return the one `Graph` in a file.

    Parameters
    ----------
    path, format, weight, encoding
        As in `read_graphs`.

    Returns
    -------
    Graph

    Examples
    --------
    >>> read_graph("examples/house.txt").n
    5
    """
    graphs = read_graphs(path, format=format, weight=weight, encoding=encoding)
    if len(graphs) > 1:
        raise InputError(f"{display_name(path)}: the file holds {len(graphs):,} graphs, not one")
    return graphs[0]
