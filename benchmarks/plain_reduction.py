"""The paper's reduction in plain Python, with none of the forms that have fast paths."""

from fractions import Fraction

import compcheck as cc


def build(graph, rule=cc.marginal):
    n, edges = len(graph), list(graph.edges(data="weight"))
    slope = max([1, *(degree for _, degree in graph.degree(weight="weight"))])
    gamma = Fraction(1, slope * (n + 1) + sum(weight for _, _, weight in edges) + 2)

    def value(S):
        cut = sum(weight for i, j, weight in edges if (i in S) != (j in S))
        return (slope / gamma if n in S else 0) + slope * len(S - {n}) + cut

    return cc.Game(cc.FunctionValuation(n + 1, value), [gamma] * n + [0], rule), lambda S: S - {n}


def own_rule(v, S, budget):
    return {i: budget * (v(S) - v(S - {i})) / v(S) for i in S} if v(S) else {}


def with_own_rule(graph):
    return build(graph, own_rule)


def under_shapley(graph):
    return build(graph, cc.shapley)
