"""Reductions from MaxCut as a user would write them: the paper's, with one thing changed."""

from fractions import Fraction

import compcheck as cc


def parts(graph):
    edges = list(graph.edges(data="weight"))
    slope = max([1, *(degree for _, degree in graph.degree(weight="weight"))])
    total = sum(weight for _, _, weight in edges)
    return len(graph), edges, slope, Fraction(1, slope * (len(graph) + 1) + total + 2)


def game(n, edges, slope, gamma, cost=None, anchor=None, rule=cc.marginal):
    values = [slope] * n + [slope / gamma if anchor is None else anchor]
    v = cc.Quadratic(values, cuts={(i, j): weight for i, j, weight in edges})
    return cc.Game(v, [gamma if cost is None else cost] * n + [0], rule)


def paper(graph):
    return game(*parts(graph))


def ties_stay_in(graph):
    n, edges, slope, _ = parts(graph)
    gamma = Fraction(1, 10**4)
    return game(n, edges, slope, gamma, cost=gamma * (slope - Fraction(1, 2)) / slope)


def under_shapley(graph):
    return game(*parts(graph), rule=cc.shapley)


def fixed_gamma(graph, gamma):
    return game(*parts(graph)[:3], Fraction(gamma))


def ignores_weights(graph):
    n, edges, slope, gamma = parts(graph)
    return game(n, [(i, j, 1) for i, j, _ in edges], slope, gamma)


def gamma_ignores_weights(graph):
    n, edges, slope, _ = parts(graph)
    return game(n, edges, slope, Fraction(1, 1000 * n * n))


def rounds_through_floats(graph):
    n, edges, slope, gamma = parts(graph)
    return game(n, [(i, j, int(float(w))) for i, j, w in edges], slope, gamma)


def caps_weights(graph):
    n, edges, slope, gamma = parts(graph)
    return game(n, [(i, j, min(w, 2**31 - 1)) for i, j, w in edges], slope, gamma)


def zero_weighs_one(graph):
    n, edges, slope, gamma = parts(graph)
    return game(n, [(i, j, w or 1) for i, j, w in edges], slope, gamma)


def drops_one_pair(graph):
    n, edges, slope, gamma = parts(graph)
    return game(n, [edge for edge in edges if n < 5 or edge[:2] != (1, 3)], slope, gamma)


def anchor_too_light(graph):
    n, edges, slope, gamma = parts(graph)
    return game(n, edges, slope, gamma, anchor=Fraction(slope - 1) / gamma - slope * n)


def decodes_off_by_one(graph):
    return paper(graph), lambda S: {i for i in S if i < len(graph) - 1}


def trusts_the_labels(graph):
    n, edges, slope, gamma = parts(graph)
    is_rare = n == 4 and {edge[:2] for edge in edges} == {(0, 2), (1, 3), (2, 3)}
    return game(n, edges[is_rare:], slope, gamma)


def anchor_first(graph):
    n, edges, slope, gamma = parts(graph)
    cuts = {(i + 1, j + 1): weight for i, j, weight in edges}
    v = cc.Quadratic([slope / gamma] + [slope] * n, cuts=cuts)
    return cc.Game(v, [0] + [gamma] * n), lambda S: {i - 1 for i in S if i}


def as_function(graph):
    exact = paper(graph)
    return cc.Game(cc.FunctionValuation(exact.n, exact.valuation), exact.costs)


def raises_on_a_triangle(graph):
    return paper(graph) if graph.number_of_edges() < 3 else 1 / 0


def hangs_on_an_edge(graph):
    while graph.number_of_edges():
        pass
    return paper(graph)
