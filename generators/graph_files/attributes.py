"""Graphs whose edges carry named attributes, as in GML, GraphML and networkx's edge lists."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from _compcheck.text import quote
from generators.graph import Graph
from generators.graph_files.listing import ListedEdges
from generators.graph_files.names import composed
from generators.graph_files.source import Source, at_line
from generators.graph_files.tables.weights import choose_weight
from generators.graph_merging import missing_note


class Node(NamedTuple):
    """A declared vertex: the id that edges use, and the name that people do."""

    line: int
    id: str
    label: str | None


class Edge(NamedTuple):
    """An edge between two ids."""

    line: int
    tail: str
    head: str
    attributes: dict[str, str]


def attributed_listing(
    source: Source, edges: Sequence[Edge], defaults: Mapping[str, str] | None = None
) -> ListedEdges:
    """Return the edges with their weights. One without a weight has the default, else 1."""
    defaults = defaults or {}
    values = defaultdict(list, {name: [text] for name, text in defaults.items()})
    for edge in edges:
        for name, text in edge.attributes.items():
            values[name].append(text)
    chosen = choose_weight(source, values, "attribute")
    listing = ListedEdges(source)
    default = "1" if chosen is None else defaults.get(chosen, "1")
    for line, tail, head, attributes in edges:
        listing.add(line, tail, head, None if chosen is None else attributes.get(chosen, default))
    if chosen is not None and (missing := sum(chosen not in edge.attributes for edge in edges)):
        source.notes.append(missing_note(missing, default))
    return listing


def declared_graph(source: Source, nodes: Sequence[Node], listing: ListedEdges) -> Graph:
    """Return the graph on the declared nodes, named by their labels if these tell them apart."""
    vertices: dict[str, int] = {}
    for node in nodes:
        if node.id in vertices:
            raise at_line(node.line, f"a second node has the id {quote(node.id)}")
        vertices[node.id] = len(vertices)
    for name, line in listing.name_lines.items():
        if name not in vertices:
            raise at_line(line, f"an edge ends at {quote(name)}, but no node has that id")
    labels = [composed(node.label) for node in nodes if node.label]
    if len(set(labels)) < len(nodes):
        if labels:
            source.notes.append("Vertices go by their ids, since labels are missing or repeated.")
        labels = list(vertices)
    elif labels != list(vertices):
        source.notes.append("Vertices go by their labels, not their ids.")
    return listing.graph(labels, vertices)
