"""Graphs from networkx, from listed edges and from matrices. No such library is imported."""

import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

from _compcheck.converters import is_boolean, is_instance_of
from _compcheck.errors import InputError, require_type, unknown_name
from _compcheck.numbers import Exact, to_exact
from _compcheck.text import quote
from generators.graph import (
    DIRECTION_NOTE,
    UNWEIGHTED_NOTE,
    Graph,
    Rows,
    loop_notes,
    merge,
    missing_note,
    require_size,
)

# Two vertices, and the edge's attributes.
Edge = tuple[Hashable, Hashable, Mapping[Any, Any]]


def from_networkx(graph: Any, weight: str | None = "weight") -> Graph:
    """Return a networkx graph of any of its four classes, with its nodes as the labels.

    Parameters
    ----------
    graph : networkx.Graph
        Self-loops and repeated pairs are treated as in a file.
    weight : str or None
        The attribute of the weights. An edge without it weighs 1, as in networkx.

    Returns
    -------
    Graph

    Examples
    --------
    >>> import networkx
    >>> from_networkx(networkx.MultiGraph([("a", "b", {"weight": 0.1}), ("a", "b")]))
    <Graph vertices=2 edges=1 total_weight=11/10>
    """
    if not is_instance_of(graph, "networkx", "Graph"):
        raise InputError(f"expected a networkx graph, not {quote(graph)}")
    require_type(weight, str | int | None, "the name of an attribute as `weight`")
    vertices = {node: i for i, node in enumerate(graph)}
    if not graph.is_directed() and not graph.is_multigraph():
        adjacency = dict(graph.adjacency())
        rows = [
            {vertices[other]: data.get(weight) for other, data in adjacency[node].items()}
            for node in vertices
        ]
        if set(map(type, chain.from_iterable(map(dict.values, rows)))) == {int}:
            return Graph(vertices, rows, [_weight_note(weight), *_drop_loops(rows)])
        if weight in (None, "weight") and not any(any(row.values()) for row in adjacency.values()):
            rows = [dict.fromkeys(row, 1) for row in rows]
            return Graph(vertices, rows, [UNWEIGHTED_NOTE, *_drop_loops(rows)])
    edges, notes = _weighted_edges(graph.edges(data=True), weight, vertices)
    rows, merged = merge(len(vertices), edges)
    return Graph(vertices, rows, notes + [DIRECTION_NOTE] * graph.is_directed() + merged)


def from_listed_edges(
    listed: Iterable[Edge],
    weight: str | None,
    vertices: Iterable[Hashable] = (),
    notes: Sequence[str] = (),
) -> Graph:
    """Return the graph of these edges and any further vertices. Whole numbers are put in order.

    `notes` says where the weights came from, if the caller chose them.
    """
    edges = [(_label(tail), _label(head), attributes) for tail, head, attributes in listed]
    ends = (end for tail, head, _ in edges for end in (tail, head))
    labels: list[Any] = list(dict.fromkeys(chain(map(_label, vertices), ends)))
    require_size(len(labels), len(edges))
    if all(type(label) is int for label in labels):
        labels.sort()
    weighted, own = _weighted_edges(edges, weight, {label: i for i, label in enumerate(labels)})
    has_weights = any(weight in attributes for _, _, attributes in edges)
    rows, merged = merge(len(labels), weighted, weighted=has_weights)
    return Graph(labels, rows, ["Read as a list of edges.", *(notes or own), *merged])


def from_entries(
    labels: Sequence[Hashable], entries: Iterable[tuple[int, int, Any]], *, weighted: bool
) -> Graph:
    """Return the graph of an adjacency matrix, given as (row, column, entry). 0 is no edge."""
    edges = []
    for i, j, entry in entries:
        weight = int(entry) if is_boolean(entry) else to_exact(entry, f"the entry [{i}, {j}]")
        if weight:
            edges.append((i, j, weight if weighted else 1))
    require_size(len(labels), len(edges))
    rows, merged = merge(len(labels), edges, weighted=weighted)
    notes = ["Read as an adjacency matrix.", *[UNWEIGHTED_NOTE] * (not weighted), *merged]
    return Graph(map(_label, labels), rows, notes)


def _label(vertex: Any) -> Hashable:
    """Return a vertex's name as a plain Python value. A table of floats has 2.0 for vertex 2."""
    if type(vertex) is int or type(vertex) is str:
        return vertex
    if is_instance_of(vertex, "numpy", "generic"):
        vertex = vertex.item()
    if isinstance(vertex, float) and vertex.is_integer():
        return int(vertex)
    is_missing = vertex is None or is_instance_of(vertex, "pandas.api.typing", "NAType")
    is_weight = isinstance(vertex, numbers.Number) and not isinstance(vertex, numbers.Integral)
    if is_missing or is_weight or is_boolean(vertex) or not _is_hashable(vertex):
        raise InputError(f"{quote(vertex)} stands in place of a vertex, but cannot be its name")
    label: Hashable = vertex
    return label


def _is_hashable(value: object) -> bool:
    try:
        hash(value)
    except TypeError:
        return False
    return True


def _drop_loops(rows: Rows) -> list[str]:
    return loop_notes(sum(row.pop(i, None) is not None for i, row in enumerate(rows)))


def _weight_note(weight: str | None) -> str:
    return f"Weights come from the attribute {quote(weight)}."


def _weighted_edges(
    listed: Iterable[Edge], weight: str | None, vertices: dict[Hashable, int]
) -> tuple[list[tuple[int, int, Exact]], list[str]]:
    edges = []
    missing = 0
    others: set[Hashable] = set()
    for tail, head, attributes in listed:
        value = 1
        if weight in attributes:
            value = attributes[weight]
        else:
            missing += 1
            others.update(attributes)
        try:
            edges.append((vertices[tail], vertices[head], to_exact(value, "its weight")))
        except InputError as error:
            raise type(error)(f"the edge {quote((tail, head))}: {error}") from None
    if missing < len(edges):
        return edges, [_weight_note(weight)] + [missing_note(missing)] * bool(missing)
    names = sorted(map(str, others))
    if edges and weight is not None and weight != "weight":
        raise unknown_name("weight attribute", str(weight), names or ["weight"])
    return edges, [
        UNWEIGHTED_NOTE,
        *(f"Ignored the attribute {quote(name)}." for name in names[:5]),
    ]
