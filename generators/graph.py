"""The weighted graph that MaxCut is played on."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Self

from _compcheck.converters import to_list
from _compcheck.errors import InputError
from _compcheck.numbers import Exact, Number, to_exact, to_integer
from _compcheck.text import plain, quote


class Graph:
    """An undirected graph with exact weights, and neither self-loops nor repeated edges.

    Make one with `to_graph`, `read_graph` or `Graph.from_edges`.

    Attributes
    ----------
    n : int
        The vertices are numbered from 0 to n − 1.
    labels : tuple
        The names that the user knows them by.
    neighbours : list of dict
        `neighbours[i][j]` and `neighbours[j][i]` are the weight of the edge between i and j.
    notes : tuple of str
        What reading the graph dropped, merged or chose.

    Examples
    --------
    >>> Graph.from_edges("abc", [(0, 1, 2), (1, 2, "1/2")])
    <Graph vertices=3 edges=2 total_weight=5/2>
    """

    def __init__(
        self,
        labels: Iterable[Hashable],
        neighbours: Sequence[dict[int, Exact]],
        notes: Iterable[str] = (),
    ) -> None:
        self.labels = tuple(labels if isinstance(labels, str | dict) else to_list(labels, "labels"))
        self.neighbours = neighbours
        self.notes = tuple(to_list(notes, "notes"))
        self.n = len(self.labels)
        rows = neighbours if isinstance(neighbours, list | tuple) else [None]
        if len(rows) != self.n or not all(isinstance(row, dict) for row in rows):
            raise InputError("a Graph takes a dict of neighbours for each label; see `to_graph`")

    @classmethod
    def from_edges(
        cls, labels: Iterable[Hashable], edges: Iterable[tuple[int, int, Number]]
    ) -> Self:
        """Return the graph with these distinct edges, each given by its vertices' numbers."""
        named = tuple(labels)
        neighbours: list[dict[int, Exact]] = [{} for _ in named]
        for edge in edges:
            if not hasattr(edge, "__len__") or len(edge) != 3:
                raise InputError(
                    f"an edge here is (i, j, weight), not {quote(edge)}; see `to_graph`"
                )
            i, j, weight = edge
            if type(i) is not int or type(j) is not int:
                i, j = to_integer(i, "a vertex's number"), to_integer(j, "a vertex's number")
            if not (0 <= i < len(named) and 0 <= j < len(named)) or i == j or j in neighbours[i]:
                raise InputError(f"the edge ({i}, {j}) is a loop, a repeat or out of range")
            neighbours[i][j] = neighbours[j][i] = to_exact(weight, "an edge's weight")
        return cls(named, neighbours)

    def edges(self) -> Iterator[tuple[int, int, Exact]]:
        """Yield each edge once, as (i, j, weight) with i < j."""
        for i, row in enumerate(self.neighbours):
            yield from ((i, j, weight) for j, weight in row.items() if i < j)

    @cached_property
    def edge_count(self) -> int:
        """The number of edges, those of weight 0 included."""
        return sum(map(len, self.neighbours)) // 2

    @cached_property
    def total_weight(self) -> Fraction:
        """The sum of the weights, with their signs."""
        return Fraction(sum(sum(row.values()) for row in self.neighbours), 2)

    def name(self, vertex: int) -> str:
        """Return the vertex's label as text that is safe to print."""
        return plain(str(self.labels[vertex]))

    def vertex(self, label: Hashable) -> int:
        """Return the number of the vertex with this label, or with a label that prints the same."""
        found = self._numbers.get(label, self._numbers.get(str(label)))
        if found is None:
            raise InputError(f"the graph has no vertex named {quote(label)}")
        return found

    @cached_property
    def _numbers(self) -> dict[Hashable, int]:
        printed: dict[Hashable, int] = {str(label): i for i, label in enumerate(self.labels)}
        return printed | {label: i for i, label in enumerate(self.labels)}

    def __repr__(self) -> str:
        return f"<Graph vertices={self.n} edges={self.edge_count} total_weight={self.total_weight}>"
