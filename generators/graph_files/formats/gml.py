"""GML: nested lists of keys and values, in which repeated edges are allowed."""

import html
import re
from collections.abc import Iterator
from dataclasses import replace

from _compcheck.errors import InputError
from _compcheck.tables.source import TextFile, at_line
from _compcheck.text import quote
from generators.graph import DIRECTION_NOTE, Graph
from generators.graph_files.listing import (
    AttributedEdge,
    DeclaredNode,
    attributed_listing,
    declared_graph,
)

OPENING = re.compile(
    r'^[ \t]*(?:(?:Creator|Version)[ \t]+(?:"[^"\n]*"|\S+)[ \t]+){0,2}'
    r"(graph)(?:\s|#[^\n]*\n)*+\[",
    re.I | re.M,
)

_GAP = r"(?:\s+|#[^\n]*|```)*+"
_ITEM = re.compile(
    _GAP + r"(?:(\])|([^\W\d][\w.-]*+)" + _GAP + r'(?:(\[)|"([^"]*)"|([^\s\[\]"]+))|(\S)|\Z)'
)
_ENTITY = re.compile(r"&#?\w{1,32};")


def read(source: TextFile) -> list[Graph]:
    """Return each graph of a GML file."""
    opening = OPENING.search(source.text)
    if opening is None:
        raise InputError("found no 'graph [', with which GML starts")
    first = source.text.count("\n", 0, opening.start()) + 1
    for number, line in source.sample:
        if number < first and not line.lower().startswith(("creator", "version")):
            source.skip_title(number)
    graphs = []
    nodes: list[DeclaredNode] = []
    edges: list[AttributedEdge] = []
    for kind, number, fields in _lists(source.text, opening.start(1), first):
        if kind == "node":
            label = fields.get("label", fields.get("name"))
            nodes.append(DeclaredNode(number, _required(fields, "id", kind, number), label))
        elif kind == "edge":
            tail, head = (_required(fields, end, kind, number) for end in ("source", "target"))
            edges.append(AttributedEdge(number, tail, head, fields))
        else:
            directed = fields.get("directed") == "1"
            own = replace(source, notes=source.notes + [DIRECTION_NOTE] * directed)
            graphs.append(declared_graph(own, nodes, attributed_listing(own, edges)))
            nodes, edges = [], []
    return graphs


def _required(fields: dict[str, str], key: str, kind: str, number: int) -> str:
    if key not in fields:
        raise at_line(number, f"this {kind} has no {key}")
    return fields.pop(key)


def _lists(text: str, start: int, line: int) -> Iterator[tuple[str, int, dict[str, str]]]:
    """Yield each node, edge and graph as it closes, with its first line and its plain values."""
    stack: list[tuple[str, int, dict[str, str]]] = []
    for item in _ITEM.finditer(text, start):
        closing, key, opening, string, bare, stray = item.groups()
        if key and not opening:
            if stack and stack[-1][0]:
                _store(stack[-1], key, bare or _unescaped(string))
        elif opening or stray or (closing and not stack):
            line += text.count("\n", start, item.end())
            start = item.end()
            if not opening:
                rest = text[start - 1 : start + 60].split("\n")[0]
                raise at_line(
                    line, f"expected a GML key and its value, not {quote(rest)}; is it truncated?"
                )
            stack.append((_kind(stack, key.lower(), line), line, {}))
        elif closing and (closed := stack.pop())[0]:
            yield closed
    if stack:
        raise at_line(stack[-1][1], "this '[' is never closed: the file is truncated")


def _kind(stack: list[tuple[str, int, dict[str, str]]], key: str, line: int) -> str:
    """Return `key` for a list that is part of the graph, and "" for one to pass over."""
    if key not in ("graph", "node", "edge"):
        return ""
    parent = stack[-1][0] if stack else None
    if parent == (None if key == "graph" else "graph"):
        return key
    if parent == "":
        return ""
    raise at_line(line, f"this {key} is out of place: a bracket is missing, or graphs are nested")


def _store(parent: tuple[str, int, dict[str, str]], key: str, value: str) -> None:
    kind, line, fields = parent
    if key.lower() in ("id", "label", "source", "target", "directed"):
        key = key.lower()
    if fields.setdefault(key, value) != value and (
        kind == "edge" or (kind == "node" and key == "id")
    ):
        raise at_line(line, f"this {kind} has two values for {quote(key)}")


def _unescaped(string: str) -> str:
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), string) if "&" in string else string
