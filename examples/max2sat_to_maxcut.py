"""Weighted MAX-2SAT to MaxCut with signed weights: one link of a chain, with no game in it.

compcheck hunt examples/max2sat_to_maxcut.py:build --problem max2sat --target maxcut
"""

from collections import Counter

import networkx as nx


def build(formula):
    """Vertex i is variable i, which is true if it is across the cut from the vertex "false"."""
    weights = Counter()
    for literals, weight in formula.clauses:
        if len(literals) == 1:
            weights["false", abs(literals[0]) - 1] += 2 * weight * sign(literals[0])
        elif len(set(map(abs, literals))) == 2:
            # A clause cuts two edges of the triangle on its literals and "false" if it is
            # satisfied, and none if not. An edge to a negated literal changes its sign.
            x, y = sorted(literals, key=abs)
            weights["false", abs(x) - 1] += weight * sign(x)
            weights["false", abs(y) - 1] += weight * sign(y)
            weights[abs(x) - 1, abs(y) - 1] += weight * sign(x * y)
    graph = nx.empty_graph([*range(formula.n), "false"])
    graph.add_weighted_edges_from((*edge, weight) for edge, weight in weights.items())

    def decode(side):
        return set(graph) - side if "false" in side else side

    return graph, decode


def sign(literal):
    return 1 if literal > 0 else -1
