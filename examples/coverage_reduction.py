"""MaxCut to a game whose valuation is a coverage function: a first try, and the mended one.

compcheck hunt examples/coverage_reduction.py:first_try
compcheck hunt examples/coverage_reduction.py:build --class submodular
"""

from fractions import Fraction

import compcheck as cc


def game_for(graph, gamma):
    """Vertex i is agent i, at cost gamma, and a free anchor comes last."""
    n, degree = len(graph), dict(graph.degree(weight="weight"))
    slope = max([1, *degree.values()])
    # Cut(X) is twice the weight of the edges that X touches, less the degrees in X.
    items = [({i, j}, 2 * weight) for i, j, weight in graph.edges(data="weight")]
    items += [({i}, slope - degree[i]) for i in graph]
    items.append(({n}, slope / gamma))
    return cc.Game(cc.Coverage(n + 1, items), [gamma] * n + [0])


def first_try(graph):
    """Wrong: the cost shrinks with the number of vertices, but not with the weights."""
    return game_for(graph, Fraction(1, 2 * len(graph) ** 2))


def build(graph):
    """Sound: gamma times all that the vertices are worth stays below a gain of 1."""
    weight = sum(weight for _, _, weight in graph.edges(data="weight"))
    return game_for(graph, Fraction(1, (len(graph) + 2) * (weight + 1) + 1))
