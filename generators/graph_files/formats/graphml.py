"""GraphML, streamed through expat. Entity declarations are refused, so nothing expands."""

import re
from dataclasses import replace
from xml.parsers import expat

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

OPENING = re.compile(r"^[ \t]*(<)(?:\?xml|!--|!DOCTYPE|(?:\w+:)?graphml)", re.M)

_IGRAPH_ID = re.compile(r"n\d+")
_PARENTS = {
    "key": ("graphml",),
    "default": ("key",),
    "graph": ("graphml",),
    "node": ("graph",),
    "edge": ("graph",),
    "data": ("node", "edge"),
}


def read(source: TextFile) -> list[Graph]:
    """Return each graph of a GraphML file."""
    opening = OPENING.search(source.text)
    start = opening.start(1) if opening else 0
    lines_above = source.text.count("\n", 0, start)
    if lines_above:
        source.skip_titles_above(lines_above + 1, source.sample)
    return _GraphMLReader(source, lines_above).read(
        source.text[start:].rstrip().removesuffix("```")
    )


class _GraphMLReader:
    def __init__(self, source: TextFile, lines_above: int) -> None:
        self._source = source
        self._lines_above = lines_above
        self._parser = expat.ParserCreate()
        self._graphs: list[Graph] = []
        # The open elements and their attributes. "" stands for one that is passed over.
        self._open: list[tuple[str, dict[str, str], int]] = []
        self._text: list[str] = []
        self._key_names: dict[str, str] = {}
        self._defaults: dict[str, str] = {}
        self._data: dict[str, str] = {}
        self._nodes: list[DeclaredNode] = []
        self._edges: list[AttributedEdge] = []
        self._directed = False

    def read(self, text: str) -> list[Graph]:
        parser = self._parser
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text.append
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_entity
        try:
            parser.Parse(text, True)
        except expat.ExpatError as error:
            at_end = error.lineno > text.count("\n") and not text.endswith("graphml>")
            raise at_line(
                error.lineno + self._lines_above,
                f"not well-formed XML: {expat.ErrorString(error.code)}"
                + "; the file may be truncated" * at_end,
            ) from None
        if not self._graphs:
            raise InputError("the GraphML file holds no <graph>")
        return self._graphs

    @property
    def _line(self) -> int:
        return self._parser.CurrentLineNumber + self._lines_above

    def _refuse_entity(self, name: str, *_: object) -> None:
        raise at_line(self._line, f"XML entities such as {quote(name)} are not expanded")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        parent = self._open[-1][0] if self._open else None
        if parent is None:
            if tag != "graphml":
                raise at_line(self._line, f"this is XML of the kind {quote(tag)}, not GraphML")
        elif parent not in _PARENTS.get(tag, ()):
            if parent not in ("", "data", "default") and tag in ("graph", "node", "edge"):
                raise at_line(self._line, f"a <{tag}> nested in a <{parent}> is not supported")
            if parent == "graph" and tag == "hyperedge":
                raise at_line(self._line, "hyperedges are not supported")
            tag = ""
        if tag in ("node", "edge"):
            self._data = {}
        self._text.clear()
        self._open.append((tag, attributes, self._line))

    def _end(self, _: str) -> None:
        tag, attributes, line = self._open.pop()
        try:
            if tag == "data":
                key = attributes["key"]
                self._store(self._key_names.get(key, key), line)
            elif tag == "edge":
                self._add_edge(attributes, line)
            elif tag == "node":
                label = self._data.get("name", self._data.get("label"))
                self._nodes.append(DeclaredNode(line, attributes["id"], label))
            elif tag == "key":
                self._key_names[attributes["id"]] = _key_name(attributes)
            elif tag == "default" and self._open[-1][1].get("for", "all") in ("edge", "all"):
                self._defaults[_key_name(self._open[-1][1])] = "".join(self._text).strip()
        except KeyError as missing:
            raise at_line(line, f"this <{tag}> has no {missing.args[0]}") from None
        if tag == "graph":
            self._add_graph(directed=attributes.get("edgedefault") == "directed")
        self._text.clear()

    def _store(self, name: str, line: int) -> None:
        text = "".join(self._text).strip()
        if self._data.setdefault(name, text) != text and self._open[-1][0] == "edge":
            raise at_line(line, f"this edge has two values for {quote(name)}")

    def _add_edge(self, attributes: dict[str, str], line: int) -> None:
        self._directed |= attributes.get("directed") == "true"
        # Files written by hand put the weight in the tag itself.
        if "weight" in attributes:
            self._data.setdefault("weight", attributes["weight"])
        self._edges.append(
            AttributedEdge(line, attributes["source"], attributes["target"], self._data)
        )

    def _add_graph(self, *, directed: bool) -> None:
        nodes = self._nodes
        # Ids are the names, except where igraph or yEd made them up.
        if not all(_IGRAPH_ID.fullmatch(node.id) for node in nodes):
            nodes = [node._replace(label=None) for node in nodes]
        notes = self._source.notes + [DIRECTION_NOTE] * (directed or self._directed)
        own = replace(self._source, notes=notes)
        listing = attributed_listing(own, self._edges, self._defaults)
        self._graphs.append(declared_graph(own, nodes, listing))
        self._nodes, self._edges, self._directed = [], [], False


def _key_name(attributes: dict[str, str]) -> str:
    return attributes.get("attr.name") or attributes.get("yfiles.type") or attributes["id"]
