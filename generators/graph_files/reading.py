"""Reads a graph file of any supported format."""

from collections.abc import Callable

from _compcheck.errors import InputError
from _compcheck.files import FilePath, display_name, located
from generators.graph import Graph
from generators.graph_files.decoding import read_text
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
from generators.graph_files.source import Source

_READERS: dict[str, Callable[[Source], list[Graph]]] = {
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
    """Return the graphs in a file, or on standard input for ``-``, in time linear in its size.

    The content decides the format unless `format`, one of `FORMATS`, overrules it. `weight` names
    the column or attribute of the weights, or is ``"none"`` to give every edge the weight 1.
    A damaged or ambiguous file raises `InputError`, with the line and the cause.
    """
    chosen = None if format is None else format_named(format)
    with located(display_name(path)):
        source = Source(read_text(path, encoding), chosen, weight)
        if not source.text.strip():
            raise InputError("the file is empty")
        chosen = chosen or recognise(source)
        source.notes.append(f"Read as {DESCRIPTIONS[chosen]}.")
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
    """Return the one graph in a file, read as by `read_graphs`."""
    graphs = read_graphs(path, format=format, weight=weight, encoding=encoding)
    if len(graphs) > 1:
        raise InputError(f"{display_name(path)}: the file holds {len(graphs):,} graphs, not one")
    return graphs[0]
