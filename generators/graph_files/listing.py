"""Edges as a file lists them, gathered as text and then turned into a graph."""

from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import repeat
from typing import TypeVar

from _compcheck.errors import InputError
from _compcheck.files import located
from _compcheck.numbers import Exact, to_count
from _compcheck.text import counted, quote
from generators.graph import Graph
from generators.graph_files.names import whole_number
from generators.graph_files.source import Source, at_line
from generators.graph_files.tables.weights import read_weights, takes_weights
from generators.graph_files.unsupported import likely_format
from generators.graph_merging import MAX_EDGES, merge, require_size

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

    def __init__(self, source: Source, *, semicolons: bool = False) -> None:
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
            values = read_weights(self.source, lines, semicolons=self._semicolons)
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
    source: Source, line: int, found: int, expected: int, noun: str = "field"
) -> InputError:
    """Return the error for a line with too few or too many fields."""
    is_last = not any(rest.strip() for rest in source.lines[line:])
    hint = "; the file may be truncated" * (is_last and found < expected) + likely_format(source)
    return at_line(
        line,
        f"expected {counted(expected, noun)}, but found {found:,} in "
        f"{quote(source.lines[line - 1].strip())}{hint}",
    )
