"""Takes graphs from networkx, without importing it."""

from collections.abc import Hashable
from itertools import chain
from typing import Any

from _compcheck.errors import InputError, unknown_name
from _compcheck.numbers import Exact, to_exact
from _compcheck.text import quote
from generators.graph import Graph
from generators.graph_files.attributes import DIRECTION_NOTE, missing_note
from generators.graph_files.merging import Rows, loop_notes, merge
from generators.graph_files.tables.weights import UNWEIGHTED_NOTE


def from_networkx(graph: Any, weight: str | None = "weight") -> Graph:
    """Return a networkx graph of any of its four classes, with its nodes as the labels.

    An edge without the attribute `weight` weighs 1, as in networkx, and a float is read as it
    prints. Self-loops and repeated pairs are treated as in a file.

    >>> import networkx
    >>> from_networkx(networkx.MultiGraph([("a", "b", {"weight": 0.1}), ("a", "b")]))
    <Graph vertices=2 edges=1 total_weight=11/10>
    """
    if not hasattr(graph, "is_multigraph"):
        raise InputError(f"expected a networkx graph, not {quote(graph)}")
    vertices = {node: i for i, node in enumerate(graph)}
    if not graph.is_directed() and not graph.is_multigraph():
        adjacency = dict(graph.adjacency())
        rows = [
            {vertices[other]: data.get(weight) for other, data in adjacency[node].items()}
            for node in vertices
        ]
        kinds = set(map(type, chain.from_iterable(map(dict.values, rows))))
        if kinds == {int}:
            return Graph(vertices, rows, [_weight_note(weight), *_drop_loops(rows)])
        if weight in (None, "weight") and not any(any(row.values()) for row in adjacency.values()):
            rows = [dict.fromkeys(row, 1) for row in rows]
            return Graph(vertices, rows, [UNWEIGHTED_NOTE, *_drop_loops(rows)])
    edges, notes = _weighted_edges(graph, weight, vertices)
    rows, merged = merge(len(vertices), edges)
    return Graph(vertices, rows, notes + [DIRECTION_NOTE] * graph.is_directed() + merged)


def _drop_loops(rows: Rows) -> list[str]:
    return loop_notes(sum(row.pop(i, None) is not None for i, row in enumerate(rows)))


def _weight_note(weight: str | None) -> str:
    return f"Weights come from the attribute {quote(weight)}."


def _weighted_edges(
    graph: Any, weight: str | None, vertices: dict[Hashable, int]
) -> tuple[list[tuple[int, int, Exact]], list[str]]:
    edges = []
    missing = 0
    others: set[Hashable] = set()
    for tail, head, attributes in graph.edges(data=True):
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
        raise unknown_name("weight attribute", weight, names or ["weight"])
    return edges, [
        UNWEIGHTED_NOTE,
        *(f"Ignored the attribute {quote(name)}." for name in names[:5]),
    ]
