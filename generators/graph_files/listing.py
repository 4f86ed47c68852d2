"""Edges as a file lists them, gathered as text and then turned into a graph."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import repeat
from typing import NamedTuple, TypeVar

from _compcheck.errors import InputError
from _compcheck.files import located
from _compcheck.numbers import Exact, to_count
from _compcheck.tables.cells import read_numbers
from _compcheck.tables.source import TextFile, at_line, composed, whole_number
from _compcheck.text import counted, quote
from generators.graph import MAX_EDGES, Graph, merge, missing_note, require_size
from generators.graph_files.columns import choose_weight, takes_weights
from generators.graph_files.unsupported import likely_format

T = TypeVar("T")


class _Texts:
    """A long sequence of texts, of which many are the same."""

    def __init__(self) -> None:
        self.first_lines: dict[str, int] = {}
        self.codes = array("i")
        self._known: dict[str, int] = {}

    def append(self, text: str, line: int) -> None:
        code = self._known.get(text)
        if code is None:
            code = self._known[text] = len(self._known)
            self.first_lines[text] = line
        self.codes.append(code)

    def translated(self, meanings: Mapping[str, T]) -> Iterator[T]:
        return map([meanings[text] for text in self._known].__getitem__, self.codes)


class ListedEdges:
    """The edges of one graph. Each distinct name and weight is parsed once, at the end."""

    def __init__(self, source: TextFile, *, semicolons: bool = False) -> None:
        self.source = source
        self._ends = _Texts()
        self._weights = _Texts()
        self._semicolons, self._has_weights = semicolons, False
        self.name_lines = self._ends.first_lines

    def __len__(self) -> int:
        return len(self._weights.codes)

    def add(self, line: int, tail: str, head: str, weight: str | None = None) -> None:
        """Take one edge from a line of the file."""
        self._ends.append(tail, line)
        self._ends.append(head, line)
        self._weights.append("1" if weight is None else weight, line)
        self._has_weights |= weight is not None
        if len(self._weights.codes) > MAX_EDGES:
            with located(f"line {line}"):
                require_size(0, len(self))

    def add_numbered(self, rows: Iterable[tuple[int, list[str]]], width: int = 0) -> int:
        """Take rows of two vertices and perhaps a weight, all of one width; return that width."""
        for line, cells in rows:
            if not width and len(cells) in (2, 3):
                width = len(cells)
            if len(cells) != width or not width:
                raise wrong_width(self.source, line, len(cells), width or 3, "number")
            self.add(line, *cells)
        if len(self) and line == len(self.source.lines) and self.source.text[-1].isdigit():
            self.source.notes.append("The last line has no line end: check that it is whole.")
        return width

    def graph(
        self, labels: Sequence[str], vertices: Mapping[str, int], *, weighted: bool = True
    ) -> Graph:
        """Return the graph, given the vertex that each listed name stands for."""
        require_size(len(labels))
        weights: Iterable[Exact] = repeat(1)
        if weighted:
            lines = self._weights.first_lines
            values = read_numbers(self.source, lines, "weight", semicolons=self._semicolons)
            weights = self._weights.translated(values)
        # Each edge takes the next two ends.
        ends = self._ends.translated(vertices)
        edges = zip(ends, ends, weights, strict=False)
        rows, notes = merge(len(labels), edges, weighted=weighted and self._has_weights)
        return Graph(labels, rows, self.source.notes + notes)

    def numbered_graph(self, n: int, promised: int, weights: str | None) -> Graph:
        """Return the graph whose header promised n vertices and so many edges.

        `weights` says where in the file the weights are, if it has any.
        """
        if len(self) < promised:
            raise self._miscounted(promised, "it is truncated, or the header is wrong")
        numbers = {name: whole_number(name) for name in self.name_lines}
        first = 0 if 0 in numbers.values() and n not in numbers.values() else 1
        vertices = {}
        for name, number in numbers.items():
            if number is None or not first <= number < first + n:
                raise at_line(
                    self.name_lines[name],
                    f"{quote(name)} is not a vertex: the header gives {first} to {first + n - 1}",
                )
            vertices[name] = number - first
        if first == 0:
            self.source.notes.append("Vertices are numbered from 0.")
        labels = list(map(str, range(first, first + n)))
        graph = self.graph(labels, vertices, weighted=takes_weights(self.source, weights))
        # Some headers count a pair once where the file lists it both ways.
        if len(self) != promised and not len(self) == 2 * promised == 2 * graph.edge_count:
            raise self._miscounted(promised, "the header is wrong, or two files were joined")
        return graph

    def _miscounted(self, promised: int, cause: str) -> InputError:
        return at_line(
            len(self.source.lines),
            f"the file ends after {counted(len(self), 'edge')}, but its header promises "
            f"{promised:,}: {cause}",
        )


def read_sizes(line: int, vertices: str, edges: str) -> tuple[int, int]:
    """Return the sizes in a header, having checked them against the limits."""
    with located(f"line {line}"):
        n = to_count(vertices, "the number of vertices")
        m = to_count(edges, "the number of edges")
        require_size(n, m)
    return n, m


def wrong_width(
    source: TextFile, line: int, found: int, expected: int, noun: str = "field"
) -> InputError:
    """Return the error for a line with too few or too many fields."""
    is_last = not any(rest.strip() for rest in source.lines[line:])
    hint = "; the file may be truncated" * (is_last and found < expected) + likely_format(source)
    return at_line(
        line,
        f"expected {counted(expected, noun)}, but found {found:,} in "
        f"{quote(source.lines[line - 1].strip())}{hint}",
    )


class DeclaredNode(NamedTuple):
    """A declared vertex: the id that edges use, and the name that people do."""

    line: int
    id: str
    label: str | None


class AttributedEdge(NamedTuple):
    """An edge between two ids."""

    line: int
    tail: str
    head: str
    attributes: dict[str, str]


def attributed_listing(
    source: TextFile, edges: Sequence[AttributedEdge], defaults: Mapping[str, str] | None = None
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


def declared_graph(source: TextFile, nodes: Sequence[DeclaredNode], listing: ListedEdges) -> Graph:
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
