"""Reads and writes graphs: files of the usual formats, networkx graphs, and cuts."""

from generators.graph_files.cuts import read_cut
from generators.graph_files.formats import FORMATS
from generators.graph_files.reading import read_graph, read_graphs
from generators.graph_files.writing import WRITTEN_FORMATS, graph_text
from generators.graph_objects import from_networkx

__all__ = [
    "FORMATS",
    "WRITTEN_FORMATS",
    "from_networkx",
    "graph_text",
    "read_cut",
    "read_graph",
    "read_graphs",
]
