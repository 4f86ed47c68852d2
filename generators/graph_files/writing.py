"""Writes a graph as text that reads back as the same graph."""

import re
from collections.abc import Callable, Iterator
from html import escape

from _compcheck.errors import InputError, require_type
from _compcheck.numbers import Exact, to_text
from _compcheck.tables.source import shielded
from _compcheck.text import quote
from generators.graph import Graph
from generators.graph_files.formats import format_named

_PLAIN_NAME = re.compile(r"[\w.+-]+")
_LONGEST_DECIMAL = 100


def graph_text(graph: Graph, format: str) -> str:
    """Return the text of a file in one of `WRITTEN_FORMATS`.

    Rudy and DIMACS number the vertices from 1, and the others keep their names. An edge list
    keeps an isolated vertex as a self-loop of weight 0.

    Parameters
    ----------
    graph : Graph
    format : str

    Returns
    -------
    str

    Examples
    --------
    >>> print(graph_text(Graph.from_edges("abc", [(0, 1, "1/2")]), "csv"), end="")
    source,target,weight
    a,b,0.5
    c,c,0
    """
    require_type(graph, Graph, "a Graph, such as `to_graph` returns")
    return "".join(line + "\n" for line in _WRITERS[format_named(format, WRITTEN_FORMATS)](graph))


def _weight(number: Exact) -> str:
    """Write a decimal where there is one, since other programs do not read quotients."""
    places = number.denominator.bit_length()
    if number.denominator == 1 or places > _LONGEST_DECIMAL or 10**places % number.denominator:
        return to_text(number)
    digits = to_text(abs(number) * 10**places).zfill(places + 1)
    return f"{'-' * (number < 0)}{digits[:-places]}.{digits[-places:].rstrip('0')}"


def _names(graph: Graph) -> list[str]:
    names = list(map(str, graph.labels))
    seen = set()
    for name in names:
        if name in seen or not name or name != name.strip() or not name.isprintable():
            raise InputError(
                f"the vertex name {quote(name)} is repeated, empty, padded or not printable, "
                "so it would not read back; the rudy format numbers the vertices instead"
            )
        seen.add(name)
    return names


def _numbered(graph: Graph) -> Iterator[str]:
    return (f"{i + 1} {j + 1} {_weight(weight)}" for i, j, weight in graph.edges())


def _rudy(graph: Graph) -> Iterator[str]:
    yield f"{graph.n} {graph.edge_count}"
    yield from _numbered(graph)


def _dimacs(graph: Graph) -> Iterator[str]:
    yield f"p edge {graph.n} {graph.edge_count}"
    yield from (f"e {edge}" for edge in _numbered(graph))


def _rows(graph: Graph, separator: str) -> Iterator[str]:
    cells = [
        name if _PLAIN_NAME.fullmatch(name) else '"' + name.replace('"', '""') + '"'
        for name in map(shielded, _names(graph))
    ]
    for i, row in enumerate(graph.neighbours):
        for j, weight in (row or {i: 0}).items():
            if i <= j:
                yield separator.join((cells[i], cells[j], _weight(weight)))


def _csv(graph: Graph) -> Iterator[str]:
    yield "source,target,weight"
    yield from _rows(graph, ",")


def _edges(graph: Graph) -> Iterator[str]:
    # Other programs skip the comment, and for ours it settles that no line is a header of sizes.
    yield "# source target weight"
    yield from _rows(graph, " ")


def _gml(graph: Graph) -> Iterator[str]:
    yield "graph ["
    for i, name in enumerate(_names(graph)):
        label = name.replace("&", "&amp;").replace('"', "&quot;")
        yield f'  node [ id {i} label "{label.encode("ascii", "xmlcharrefreplace").decode()}" ]'
    for i, j, weight in graph.edges():
        text = _weight(weight)
        value = f'"{text}"' if "/" in text else text
        yield f"  edge [ source {i} target {j} weight {value} ]"
    yield "]"


def _graphml(graph: Graph) -> Iterator[str]:
    ids = [escape(name) for name in _names(graph)]
    edges = [(i, j, _weight(weight)) for i, j, weight in graph.edges()]
    marks = {mark for _, _, text in edges for mark in "/." if mark in text}
    kind = "string" if "/" in marks else "double" if marks else "long"
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    yield f'  <key id="weight" for="edge" attr.name="weight" attr.type="{kind}"/>'
    yield '  <graph edgedefault="undirected">'
    yield from (f'    <node id="{name}"/>' for name in ids)
    for i, j, text in edges:
        data = f'<data key="weight">{text}</data>'
        yield f'    <edge source="{ids[i]}" target="{ids[j]}">{data}</edge>'
    yield "  </graph>"
    yield "</graphml>"


_WRITERS: dict[str, Callable[[Graph], Iterator[str]]] = {
    "rudy": _rudy,
    "dimacs": _dimacs,
    "edges": _edges,
    "csv": _csv,
    "gml": _gml,
    "graphml": _graphml,
}
WRITTEN_FORMATS = tuple(_WRITERS)
