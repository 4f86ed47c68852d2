"""Seeded families of graphs, and the family whose only improving path is exponentially long."""

import random
from collections.abc import Iterable

from _compcheck.converters import to_seed, to_vector
from _compcheck.errors import InputError, require_at_most
from _compcheck.numbers import Number, to_count, to_fraction, to_text
from generators.graph import Graph

MAX_GENERATED_VERTICES = 1_000_000
MAX_GENERATED_EDGES = 5_000_000
MAX_LEVELS = 300

WeightRange = tuple[Number, Number]


def random_graph(
    vertices: int, density: Number = "1/2", *, weights: WeightRange = (1, 1), seed: int = 0
) -> Graph:
    """Return a graph in which each pair is an edge by its own chance.

    Parameters
    ----------
    vertices : int
    density : number
        The probability of each edge.
    weights : (int, int)
        Each weight is a whole number drawn evenly from this range, both ends included.
    seed : int or random generator

    Returns
    -------
    Graph
        Its vertices are named from "1".

    Examples
    --------
    >>> random_graph(4, density=1, weights=(2, 2))
    <Graph vertices=4 edges=6 total_weight=12>
    """
    import networkx as nx

    n, chance = to_count(vertices, "the number of vertices"), to_fraction(density, "the density")
    if not 0 <= chance <= 1:
        raise InputError(f"the density must lie between 0 and 1, not {to_text(chance)}")
    _require_size(n, int(chance * n * (n - 1) / 2))
    rng = random.Random(to_seed(seed))
    # Below this the skipping method divides by log(1 − p) = 0, and no edge would be drawn anyway.
    probability = float(chance) if chance * 2**52 >= 1 else 0.0
    return _weighted(n, nx.fast_gnp_random_graph(n, probability, seed=rng).edges, weights, rng)


def regular_graph(
    vertices: int, degree: int = 3, *, weights: WeightRange = (1, 1), seed: int = 0
) -> Graph:
    """Return a random graph in which every vertex has the same number of neighbours.

    Parameters
    ----------
    vertices, degree : int
        Their product must be even.
    weights : (int, int)
        Each weight is a whole number drawn evenly from this range, both ends included.
    seed : int or random generator

    Returns
    -------
    Graph
        Its vertices are named from "1".

    Examples
    --------
    >>> regular_graph(10, 3).edge_count
    15
    """
    import networkx as nx

    n, each = to_count(vertices, "the number of vertices"), to_count(degree, "the degree")
    if each >= n or n * each % 2:
        raise InputError(
            f"no graph has {n} vertices of degree {each}: "
            "the degree must be the smaller, and their product even"
        )
    _require_size(n, n * each // 2)
    rng = random.Random(to_seed(seed))
    # Pairing stubs rarely succeeds for a dense graph, so its complement is drawn.
    sparse = nx.random_regular_graph(min(each, n - 1 - each), n, seed=rng)
    return _weighted(n, (sparse if 2 * each < n else nx.complement(sparse)).edges, weights, rng)


def torus_graph(rows: int, columns: int, *, weights: WeightRange = (1, 1), seed: int = 0) -> Graph:
    """Return the grid whose rows and columns wrap round.

    Parameters
    ----------
    rows, columns : int
        At least 3 each.
    weights : (int, int)
        Each weight is a whole number drawn evenly from this range, both ends included.
    seed : int or random generator

    Returns
    -------
    Graph
        Its vertices are named from "1".

    Examples
    --------
    >>> torus_graph(3, 4).edge_count
    24
    """
    height, width = (
        to_count(rows, "the number of rows", 3),
        to_count(columns, "the number of columns", 3),
    )
    n = height * width
    _require_size(n, 2 * n)
    down = ((vertex, (vertex + width) % n) for vertex in range(n))
    across = ((vertex, vertex - vertex % width + (vertex + 1) % width) for vertex in range(n))
    return _weighted(n, [*down, *across], weights, random.Random(to_seed(seed)))


def exponential_graph(levels: int) -> Graph:
    """Return a graph of 10K + 4 vertices in which 7·3^K − 5 flips from one cut are forced.

    The levels' vertices come first, in order, and then the two that push the top level.
    Each level is a path that, once its first vertex is pushed, pushes the level below three times.
    The construction is in the manner of Michel and Scott (arXiv 2310.19594).

    Parameters
    ----------
    levels : int
        K, at most 300.

    Returns
    -------
    Graph

    Examples
    --------
    >>> exponential_graph(1)
    <Graph vertices=14 edges=18 total_weight=488>
    """
    top = to_count(levels, "the number of levels")
    require_at_most(top, MAX_LEVELS, "the exponential family", "levels")
    places = [(0, 1), (0, 10), *((j, i) for j in range(1, top + 1) for i in range(1, 11))]
    at = {place: vertex for vertex, place in enumerate(places)}
    pusher, holder = len(places), len(places) + 1
    edges = [(at[0, 1], at[0, 10], 7)]
    for j in range(1, top + 1):
        s = 8**j
        along = [7 * s, 5 * s, 5 * s, 5 * s - 1, 3 * s, 3 * s, 3 * s - 1, s, s]
        edges += [(at[j, i], at[j, i + 1], weight) for i, weight in enumerate(along, start=1)]
        edges += [(at[j, i], at[j - 1, 1], s) for i in (2, 5, 8)]
        edges += [(at[j, i], at[j - 1, 10], 1) for i in (3, 6, 9)]
    edges += [(at[top, 1], pusher, 8 ** (top + 1)), (pusher, holder, 2 * 8 ** (top + 1))]
    return Graph.from_edges(_numerals(holder + 1), edges)


def exponential_start(graph: Graph) -> frozenset[int]:
    """Return the side of the cut that the long path starts from: every other vertex."""
    return frozenset(range(0, graph.n, 2))


def _numerals(n: int) -> Iterable[str]:
    return map(str, range(1, n + 1))


def _require_size(vertices: int, edges: int) -> None:
    require_at_most(vertices, MAX_GENERATED_VERTICES, "a generated graph", "vertices")
    require_at_most(edges, MAX_GENERATED_EDGES, "a generated graph", "edges")


def _weighted(
    n: int, pairs: Iterable[tuple[int, int]], weights: WeightRange, rng: random.Random
) -> Graph:
    least, most = to_vector(weights, "weights", to_fraction, length=2)
    if least.denominator != 1 or most.denominator != 1 or least > most:
        raise InputError(
            "the weights must range between two whole numbers, the smaller first, "
            f"not from {to_text(least)} to {to_text(most)}"
        )
    low, high = int(least), int(most)
    ordered = sorted((min(pair), max(pair)) for pair in pairs)
    edges = ((i, j, rng.randint(low, high)) for i, j in ordered)
    return Graph.from_edges(_numerals(n), edges)
