"""Accepts a graph in any of the forms that users have one in."""

import numbers
import os
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from _compcheck.choice import Choice
from _compcheck.converters import is_instance_of, is_sparse, keyed_entries, to_list
from _compcheck.errors import InputError, require_type
from _compcheck.tables.source import TextFile
from _compcheck.text import argument, quote
from generators.graph import Graph, require_size
from generators.graph_files import read_graph
from generators.graph_files.columns import (
    NO_WEIGHTS,
    choose_weight,
    implied_ends,
    named_ends,
    without_row_numbers,
)
from generators.graph_objects import Edge, from_entries, from_listed_edges, from_networkx

if TYPE_CHECKING:
    import networkx as nx

GraphSource: TypeAlias = "Graph | nx.Graph | str | os.PathLike[str] | Iterable[Any]"

_FORMS = "a file's path, a networkx graph, an adjacency matrix, a DataFrame or a list of edges"
_WEIGHT = "weight"


class GraphFormat(Choice):
    """What the rows of a table are."""

    EDGES = "edges"
    MATRIX = "matrix"


def to_graph(source: GraphSource, *, format: str | None = None, weight: str | None = None) -> Graph:
    """Return a `Graph` for whatever holds one. Every function that takes a graph calls this.

    Parameters
    ----------
    source
        The path of a graph file; a networkx graph; an adjacency matrix, as an array, a sparse
        matrix, nested lists or a DataFrame; edges ``(u, v)`` or ``(u, v, weight)``, as a list, an
        array or a DataFrame; or a mapping from pairs to weights, or from vertices to neighbours.
    format : str, optional
        ``"matrix"`` or ``"edges"`` settles a small table that could be either. A file may have
        any format of `read_graph`.
    weight : str, optional
        The column or attribute of the weights, or ``"none"`` to give every edge the weight 1.

    Returns
    -------
    Graph
        Its `notes` say how it was read, and what was dropped or merged.

    Examples
    --------
    >>> to_graph([("a", "b", 2), ("b", "c", 0.5)])
    <Graph vertices=3 edges=2 total_weight=5/2>
    >>> to_graph(np.array([[0, 2, 0], [2, 0, 1], [0, 1, 0]])).notes[0]
    'Read as an adjacency matrix.'
    """
    if isinstance(source, str | os.PathLike):
        return read_graph(source, format=format, weight=weight)
    require_type(weight, str | None, "the name of a column or attribute as `weight`")
    layout = None if format is None else GraphFormat(format)
    attribute = None if weight == NO_WEIGHTS else weight or _WEIGHT
    if isinstance(source, Graph):
        if attribute is not None:
            return source
        return Graph(source.labels, [dict.fromkeys(row, 1) for row in source.neighbours])
    if is_instance_of(source, "networkx", "Graph"):
        return from_networkx(source, attribute)
    if is_instance_of(source, "pandas", "DataFrame"):
        return _from_frame(source, layout, weight)
    return _from_collection(source, layout, attribute)


def _from_collection(source: Any, layout: GraphFormat | None, weight: str | None) -> Graph:
    if is_sparse(source):
        _require_square(source.shape)
        listed = source.tocoo(copy=True)
        listed.sum_duplicates()
        entries = zip(listed.row.tolist(), listed.col.tolist(), _plain(listed.data), strict=True)
        return from_entries(range(source.shape[0]), entries, weighted=weight is not None)
    if is_instance_of(source, "networkx.classes.reportviews", "OutEdgeView"):
        return from_listed_edges(source.data(), weight)
    if (keyed := keyed_entries(source)) is not None and not _holds_edges(source, keyed):
        return _from_mapping(keyed, weight)
    if isinstance(source, np.ndarray) and source.ndim == 2:
        if np.ma.is_masked(source):
            raise InputError("the array has masked entries; fill them first")
        return _from_table(np.asarray(source), layout, weight)
    rows = [_row(row) for row in to_list(source, "a graph", _FORMS)]
    if not rows or any(len(row) != len(rows) for row in rows) or layout is GraphFormat.EDGES:
        if layout is GraphFormat.MATRIX and rows:
            _require_square((len(rows), next(len(row) for row in rows if len(row) != len(rows))))
        return from_listed_edges(map(_edge, rows), weight)
    table = np.empty((len(rows), len(rows)), dtype=object)
    for i, row in enumerate(rows):
        table[i] = np.fromiter(row, dtype=object)
    return _from_table(table, layout, weight, tuples=all(type(row) is tuple for row in rows))


def _holds_edges(source: Any, keyed: list[tuple[Any, Any]]) -> bool:
    """Tell a Series of edges from a mapping, whose keys are part of the graph."""
    return not isinstance(source, Mapping) and all(type(entry) is tuple for _, entry in keyed)


def _from_mapping(keyed: list[tuple[Any, Any]], weight: str | None) -> Graph:
    """Read ``{(u, v): weight}``, ``{u: [v, ...]}`` or ``{u: {v: weight}}``."""
    if not any(isinstance(entry, Iterable) and not isinstance(entry, str) for _, entry in keyed):
        return from_listed_edges((_edge([*_pair(key), entry]) for key, entry in keyed), weight)

    def edges() -> Iterator[Edge]:
        for tail, neighbours in keyed:
            if (weighted := keyed_entries(neighbours)) is not None:
                yield from (_edge((tail, head, entry)) for head, entry in weighted)
            else:
                yield from ((tail, head, {}) for head in to_list(neighbours, "the neighbours"))

    return from_listed_edges(edges(), weight, (tail for tail, _ in keyed))


def _from_frame(frame: Any, layout: GraphFormat | None, weight: str | None) -> Graph:
    header, index = list(map(str, frame.columns)), list(map(str, frame.index))
    attribute = None if weight == NO_WEIGHTS else weight or _WEIGHT
    if len(set(header)) < len(header):
        raise InputError(f"two columns of the DataFrame have one name: {quote(header)}")
    numbered = header == list(map(str, range(len(header))))
    if sorted(index) == sorted(header):
        row_of = {name: row for row, name in enumerate(index)}
        table = _cells(frame)[[row_of[name] for name in header]]
        layout = layout or (None if numbered else GraphFormat.MATRIX)
        return _from_table(table, layout, attribute, list(frame.columns))
    if numbered:
        return _from_table(_cells(frame), layout, attribute)
    is_square = len(index) == len(header) and not named_ends(header, doubtful=True)
    if layout is GraphFormat.MATRIX or (not layout and is_square and _is_undirected(_cells(frame))):
        return _from_table(_cells(frame), GraphFormat.MATRIX, attribute, list(frame.columns))
    return _from_columns(frame, header, weight)


def _from_columns(frame: Any, header: list[str], weight: str | None) -> Graph:
    """Choose the vertices' and the weights' columns as in a CSV file."""
    cells, choice = _cells(frame), TextFile("", weight=weight)
    header = without_row_numbers(header, cells, weight)
    ends = implied_ends(header, [dtype.kind in "iuf" for dtype in frame.dtypes], weight)
    if ends is None:
        raise InputError(
            f"cannot tell which two of the columns {quote(header)} hold the vertices: call them "
            "source and target, or give an adjacency matrix the same index as columns"
        )
    others = {name: map(str, cells[:, i]) for i, name in enumerate(header) if i not in ends}
    chosen = choose_weight(choice, others, "column")
    taken = [*ends] if chosen is None else [*ends, header.index(chosen)]
    joined = f"Edges join the columns {quote(header[ends[0]])} and {quote(header[ends[1]])}."
    return from_listed_edges(map(_edge, cells[:, taken]), _WEIGHT, notes=[joined, *choice.notes])


def _cells(frame: Any) -> Any:
    """Return a DataFrame's cells, each of its column's type: a common one could round them."""
    cells = np.empty(frame.shape, dtype=object)
    for i, (_, column) in enumerate(frame.items()):
        cells[:, i] = np.fromiter(_plain(column.to_numpy()), dtype=object)
    return cells


def _from_table(
    table: Any,
    layout: GraphFormat | None,
    weight: str | None,
    labels: Sequence[Hashable] | None = None,
    *,
    tuples: bool = False,
) -> Graph:
    if (layout or _layout_of(table, tuples=tuples)) is GraphFormat.EDGES:
        return from_listed_edges(map(_edge, table), weight)
    _require_square(table.shape)
    rows, columns = np.nonzero(np.ones_like(table, bool) if table.dtype == object else table)
    entries = zip(rows.tolist(), columns.tolist(), _plain(table[rows, columns]), strict=True)
    return from_entries(labels or range(len(table)), entries, weighted=weight is not None)


def _layout_of(table: Any, *, tuples: bool) -> GraphFormat:
    """Only 2 or 3 columns can be edges, and only a square table can be a matrix."""
    height, width = table.shape
    if width not in (2, 3) or table.dtype == bool or _is_undirected(table):
        return GraphFormat.MATRIX
    if height != width or tuples or not _holds_numbers(table):
        return GraphFormat.EDGES
    hollow, symmetric = not any(table.diagonal()), (table == table.T).all()
    binary = all(entry in (0, 1) for entry in table.flat)
    if hollow or (width == 3 and (symmetric or binary)):
        raise InputError(
            f"this may be a {width} by {width} adjacency matrix or a list of {width} edges; choose "
            f"with to_graph(..., {argument('format', 'matrix')}) or {argument('format', 'edges')}"
        )
    return GraphFormat.EDGES


def _is_undirected(table: Any) -> bool:
    """Tell whether a table is symmetric with a zero diagonal, as no sensible list of edges is."""
    return (
        table.shape[0] == table.shape[1]
        and _holds_numbers(table)
        and all(entry == 0 for entry in table.diagonal())
        and bool((table == table.T).all())
    )


def _holds_numbers(table: Any) -> bool:
    return table.dtype.kind in "biuf" or all(isinstance(x, numbers.Number) for x in table.flat)


def _require_square(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(
            f"an adjacency matrix is square, and a list of edges has 2 or 3 columns, but this has "
            f"the shape {shape}; for two sets of vertices, list the edges under distinct names"
        )
    require_size(shape[0])


def _plain(array: Any) -> list[Any]:
    """Return Python's own numbers, but keep narrow floats, which print as they were typed."""
    return list(array if array.dtype in (np.float16, np.float32) else array.tolist())


def _row(row: Any) -> Sequence[Any]:
    return row if type(row) is tuple else to_list(row, "each row of a graph", "an edge or numbers")


def _pair(key: Any) -> list[Any]:
    if not isinstance(key, tuple | frozenset) or len(key) != 2:
        raise InputError(f"a mapping to weights has pairs of vertices as keys, not {quote(key)}")
    return list(key)


def _edge(row: Any) -> Edge:
    if len(row) not in (2, 3):
        raise InputError(f"an edge is (u, v) or (u, v, weight), not {quote(row)}")
    if len(row) == 2:
        return row[0], row[1], {}
    return row[0], row[1], row[2] if isinstance(row[2], Mapping) else {_WEIGHT: row[2]}
