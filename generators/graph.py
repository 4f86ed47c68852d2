"""The weighted graph that MaxCut is played on, and the one rule for self-loops and repeats."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Self

from _compcheck.converters import to_list
from _compcheck.errors import InputError, require_at_most
from _compcheck.numbers import Exact, Number, simplest, to_exact, to_integer
from _compcheck.text import counted, plain, quote

MAX_VERTICES = 2_000_000
MAX_EDGES = 10_000_000

DIRECTION_NOTE = "Ignored the edges' direction."
UNWEIGHTED_NOTE = "No weights are read, so every edge weighs 1."
_QUBO_NOTE = (
    "Some diagonal entries are not 0, so this may be a QUBO and not a MaxCut instance: its linear "
    "terms would be lost."
)

Rows = list[dict[int, Exact]]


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


def require_size(vertices: int, edges: int = 0) -> None:
    """Refuse a graph that is past the limits."""
    require_at_most(vertices, MAX_VERTICES, "the graph reader", "vertices")
    require_at_most(edges, MAX_EDGES, "the graph reader", "edges")


def merge(
    n: int, listed: Iterable[tuple[int, int, Exact]], *, weighted: bool = False
) -> tuple[Rows, list[str]]:
    """Return the adjacency rows of the listed edges, and notes on what was dropped or merged.

    Where every pair is listed once each way with equal weight, it is one edge. Other repeats add
    up, and self-loops are dropped. In a `weighted` table they may be a QUBO's linear terms.

    >>> merge(2, [(0, 1, 5), (1, 0, 5)])[0], merge(2, [(0, 1, 5), (0, 1, 5)])[0]
    ([{1: 5}, {0: 5}], [{1: 10}, {0: 10}])
    """
    rows: Rows = [{} for _ in range(n)]
    loops, linear_terms = 0, False
    firsts: list[int] = []
    repeats: list[tuple[int, int, Exact]] = []
    for i, j, weight in listed:
        if i == j:
            loops, linear_terms = loops + 1, linear_terms or weight != 0
        elif j in rows[i]:
            repeats.append((i, j, weight))
        else:
            rows[i][j] = rows[j][i] = weight
            firsts.append(i * n + j)
    notes = loop_notes(loops) + [_QUBO_NOTE] * (weighted and linear_terms)
    if repeats and _mirror(repeats, firsts, rows):
        notes.append("Every pair is listed once each way with equal weight, and is one edge.")
    elif repeats:
        for i, j, weight in repeats:
            rows[i][j] = rows[j][i] = simplest(rows[i][j] + weight)
        notes.append(f"Merged {counted(len(repeats), 'repeated edge')} by adding up the weights.")
    return rows, notes


def loop_notes(loops: int) -> list[str]:
    """Return the note that self-loops were dropped, if any were."""
    return [f"Dropped {counted(loops, 'self-loop')}."] if loops else []


def missing_note(count: int, default: str = "1") -> str:
    """Return the note that some edges have no weight of their own."""
    return f"Gave the weight {default.strip()} to {counted(count, 'edge')} without one."


def _mirror(repeats: list[tuple[int, int, Exact]], firsts: list[int], rows: Rows) -> bool:
    return (
        len(repeats) == len(firsts)
        and all(rows[i][j] == weight for i, j, weight in repeats)
        and {j * len(rows) + i for i, j, _ in repeats}.issuperset(firsts)
    )
