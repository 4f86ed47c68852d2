"""Accepts a graph in any of the forms that users have one in."""

import os
from typing import TYPE_CHECKING, TypeAlias

from _compcheck.errors import InputError
from _compcheck.text import quote
from generators.graph import Graph
from generators.graph_files import from_networkx, read_graph

if TYPE_CHECKING:
    import networkx as nx

GraphSource: TypeAlias = "Graph | nx.Graph | str | os.PathLike[str]"


def to_graph(source: GraphSource) -> Graph:
    """Return the `Graph` for a `Graph`, a networkx graph, or the path of a graph file."""
    if isinstance(source, Graph):
        return source
    if isinstance(source, str | os.PathLike):
        return read_graph(source)
    if not hasattr(source, "is_multigraph"):
        raise InputError(f"a graph is a file's path or a networkx graph, not {quote(source)}")
    return from_networkx(source)
