"""MaxCut under single flips. This side knows the graph, and nothing of any game."""

import random
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain

from _compcheck.deadlines import UNLIMITED, Deadline
from _compcheck.numbers import Exact, scale_to_integers
from generators.graph import Graph

# The vertices on one side of a cut, by number.
Side = frozenset[int]

_FLIPS_A_VERTEX = 50
_FLIPS_BETWEEN_CHECKS = 1024


def cut_weight(graph: Graph, side: Side) -> Fraction:
    """Return the total weight of the edges that leave `side`."""
    return Fraction(sum(w for i in side for j, w in graph.neighbours[i].items() if j not in side))


def flip_gains(graph: Graph, side: Side) -> list[Exact]:
    """Return how much the cut grows when each vertex alone changes sides."""
    return [
        sum([w if (j in side) == (i in side) else -w for j, w in row.items()])
        for i, row in enumerate(graph.neighbours)
    ]


def flip_gain(graph: Graph, side: Side, vertex: int) -> Exact:
    """Return one entry of `flip_gains`."""
    inside, row = vertex in side, graph.neighbours[vertex]
    return sum([w if (j in side) == inside else -w for j, w in row.items()])


def unsettled_vertex(graph: Graph, side: Side) -> tuple[int, Exact] | None:
    """Return a vertex, with its gain, that keeps `side` from being that of an equilibrium.

    That is one whose flip improves the cut, or else a tied one inside `side`.
    """
    gains = list(enumerate(flip_gains(graph, side)))
    improving = ((vertex, gain) for vertex, gain in gains if gain > 0)
    tied = ((vertex, gain) for vertex, gain in gains if gain == 0 and vertex in side)
    return next(chain(improving, tied), None)


def climb(
    graph: Graph, start: Side, *, leave_on_ties: bool = False, deadline: Deadline = UNLIMITED
) -> Side | None:
    """Flip vertices until the cut is a local optimum, or give up after 50 flips a vertex.

    With `leave_on_ties`, tied vertices move out as well, so that none is left inside.
    """
    inside = [vertex in start for vertex in range(graph.n)]
    gains, pending, flips = flip_gains(graph, start), list(range(graph.n)), 0
    while pending:
        vertex = pending.pop()
        if gains[vertex] < 0 or (gains[vertex] == 0 and not (leave_on_ties and inside[vertex])):
            continue
        flips += 1
        if flips > _FLIPS_A_VERTEX * graph.n:
            return None
        if flips % _FLIPS_BETWEEN_CHECKS == 0:
            deadline.check()
        inside[vertex], gains[vertex] = not inside[vertex], -gains[vertex]
        for other, weight in graph.neighbours[vertex].items():
            gains[other] += 2 * weight if inside[other] == inside[vertex] else -2 * weight
            if gains[other] >= 0:
                pending.append(other)
    return frozenset(vertex for vertex in range(graph.n) if inside[vertex])


def random_sides(graph: Graph) -> Iterator[Side]:
    """Yield the same endless sequence of random cuts at every call."""
    rng = random.Random(0)
    while True:
        yield frozenset(vertex for vertex in range(graph.n) if rng.getrandbits(1))


def with_integer_weights(graph: Graph) -> tuple[Graph, int]:
    """Return the graph with its weights multiplied up to `int`, and the factor that took."""
    if all(type(sum(row.values())) is int for row in graph.neighbours):
        return graph, 1
    scaled, scale = scale_to_integers(chain.from_iterable(map(dict.values, graph.neighbours)))
    supply = iter(scaled)
    rows: list[dict[int, Exact]] = [{j: next(supply) for j in row} for row in graph.neighbours]
    return Graph(graph.labels, rows), scale


def without_ties(graph: Graph) -> Graph:
    """Return a graph in which no flip is tied, and whose local optima restrict to those of `graph`.

    The whole weights are doubled, and a hub is joined to every vertex, and to a leaf if it needs
    one, by weight 1. Every weighted degree is then odd, and so is every gain.
    """
    hub = graph.n
    taken = {str(label) for label in graph.labels}
    added = [_fresh_name(name, taken) for name in ["hub", "leaf"][: 2 - hub % 2]]
    spokes = [(hub, vertex, 1) for vertex in range(hub + len(added)) if vertex != hub]
    doubled = ((i, j, 2 * weight) for i, j, weight in graph.edges())
    return Graph.from_edges([*graph.labels, *added], chain(doubled, spokes))


def _fresh_name(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "'"
    return name
