"""MaxCut as a problem to reduce from: its instances, and the graphs that a hunt goes through."""

import functools
import random
from collections.abc import Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import chain, combinations, permutations
from typing import TYPE_CHECKING, Any, Self

from _compcheck.numbers import Exact, to_text
from _compcheck.text import counted
from generators.graph import Graph
from generators.graph_files import graph_text
from generators.graph_sources import to_graph
from oracles.quadratic import Quadratic
from reductions.problems.landscape import (
    Family,
    FeasibleSolution,
    Landscape,
    Terms,
)
from reductions.problems.maxcut import cut_weight, flip_gain, with_integer_weights
from reductions.problems.quadratic import QuadraticLandscape, QuadraticProblem, Term
from reductions.problems.weights import weight_lists

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

_TERMS = Terms("MaxCut", "graph", "cut", "vertex", "vertices")
_ATLAS_VERTICES = 7
_FULLY_RELABELLED = 5
_RELABELLINGS = 2


class CutLandscape(QuadraticLandscape):
    """The cuts of one graph. Reports speak of `source`, whose weights are `scale` times smaller."""

    terms, comment_mark = _TERMS, "#"

    def __init__(self, graph: Graph, scale: Exact = 1, source: Graph | None = None) -> None:
        self.graph, factor = with_integer_weights(graph) if source is None else (graph, 1)
        self.source = graph if source is None else source
        self.size, self.scale, self.notes = graph.n, scale * factor, self.source.notes

    def argument(self) -> Any:
        import networkx as nx

        # The edges are sorted, so that a saved graph gives the same game when it is read back.
        graph = nx.empty_graph(self.size)
        graph.add_weighted_edges_from(sorted(self.graph.edges()))
        return graph

    def objective(self, solution: FeasibleSolution) -> Fraction:
        return cut_weight(self.graph, solution) / self.scale

    def flip_gain(self, solution: FeasibleSolution, element: int) -> int:
        return int(flip_gain(self.graph, solution, element))

    def summary(self) -> str:
        return f"{self.terms.sized(self.source.n)}, {counted(self.source.edge_count, 'edge')}"

    def describe(self) -> str:
        edges = sorted(self.source.edges())
        weighted = any(weight != 1 for _, _, weight in edges)
        listed = ", ".join(
            f"{self.name(i)}–{self.name(j)}" + f" (weight {to_text(weight)})" * weighted
            for i, j, weight in edges
        )
        which = f"the edge{'s' * (len(edges) > 1)} {listed}" if edges else "no edges"
        return f"the graph with {self.terms.sized(self.size)} and {which}"

    def _file_text(self) -> str:
        return graph_text(self.source, "gml")

    @property
    def bits(self) -> int:
        weights = set(chain.from_iterable(map(dict.values, self.graph.neighbours)))
        return max(max(weights, default=0), -min(weights, default=0)).numerator.bit_length()

    @property
    def labels(self) -> Sequence[Hashable]:
        return self.graph.labels

    def name(self, element: int) -> str:
        return str(self.graph.labels[element])

    @classmethod
    def of_terms(cls, size: int, terms: Iterable[Term]) -> Self:
        weights: dict[tuple[int, ...], Exact] = {}
        for ends, weight in terms:
            weights[ends] = weights.get(ends, 0) + weight
        return cls(
            Graph.from_edges(range(size), ((i - 1, j - 1, w) for (i, j), w in weights.items()))
        )

    def listed_terms(self) -> list[Term]:
        return [((i + 1, j + 1), weight) for i, j, weight in self.source.edges()]

    def _polynomial(self) -> Quadratic:
        rows = [{j: int(w) for j, w in row.items() if w} for row in self.graph.neighbours]
        overlaps = [{j: -2 * weight for j, weight in row.items()} for row in rows]
        return Quadratic.from_integers([sum(row.values()) for row in rows], overlaps, 1)


class MaxCut(QuadraticProblem):
    """The heaviest cut, under flips of one vertex."""

    terms, suffix, default_size = _TERMS, "gml", 6
    landscape_type = CutLandscape

    def landscape(self, instance: Any) -> CutLandscape:
        return CutLandscape(to_graph(instance)).as_saved_in(instance)

    def terms_at(
        self, element: int, others: Iterable[int], solution: frozenset[int], holds: bool
    ) -> list[tuple[int, ...]]:
        ends = (j for j in others if ((j in solution) != (element in solution)) == holds)
        return [(min(element, j) + 1, max(element, j) + 1) for j in ends]

    def families(self, size: int) -> Iterator[Family]:
        if size > _ATLAS_VERTICES:
            return
        atlas = [edges for vertices, edges in _atlas() if vertices == size]
        yield Family(_numbered(size, ((i, j, 1) for i, j in edges)) for edges in atlas)
        copies = (copy for edges in atlas for copy in _relabellings(size, edges))
        yield Family((_numbered(size, copy) for copy in copies), relabelled=True)

    def draws(self, size: int) -> "SearchStrategy[Landscape] | None":
        if not (pairs := list(combinations(range(size), 2))):
            return None
        return weight_lists(len(pairs)).map(
            lambda weights: _numbered(
                size, ((i, j, w) for (i, j), w in zip(pairs, weights, strict=True) if w is not None)
            )
        )

    def extent(self, size: int, count: int) -> str:
        most = min(size, _ATLAS_VERTICES)
        labellings = "in every labelling"
        if most > _FULLY_RELABELLED:
            labellings += f" up to {_FULLY_RELABELLED} vertices and in a few beyond"
        if count == 1:
            return "the graph with 1 vertex"
        return (
            f"all {count:,} graphs with at most {self.terms.sized(most)} and unit weights, "
            + labellings
        )


@functools.cache
def _atlas() -> list[tuple[int, list[tuple[int, int]]]]:
    """Return one graph of each shape, in order of vertices and then of edges."""
    import networkx as nx

    return [(len(graph), sorted(graph.edges)) for graph in nx.graph_atlas_g()]


def _numbered(size: int, edges: Iterable[tuple[int, int, Exact]]) -> CutLandscape:
    return CutLandscape(Graph.from_edges(range(size), edges))


def _relabellings(size: int, edges: list[tuple[int, int]]) -> list[list[tuple[int, int, Exact]]]:
    """Return the other labellings of a small graph, and a few of those of a larger one."""
    same = tuple(range(size))
    orders = list(permutations(same)) if size <= _FULLY_RELABELLED else [same, same[::-1]]
    rng = random.Random(repr(edges))
    while len(orders) <= _RELABELLINGS:
        orders.append(tuple(rng.sample(same, size)))
    copies = dict.fromkeys(
        frozenset((min(order[i], order[j]), max(order[i], order[j])) for i, j in edges)
        for order in orders
    )
    return [[(i, j, 1) for i, j in sorted(copy)] for copy in list(copies)[1:]]
