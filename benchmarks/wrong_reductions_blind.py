"""Ten wrong reductions and three sound ones, written by a model that had not read the search."""

from collections import Counter
from fractions import Fraction
from itertools import combinations

import networkx as nx

import compcheck as cc


def weighted_graph(n, edges):
    graph = nx.empty_graph(n)
    graph.add_weighted_edges_from(edges)
    return graph


def edges_of(graph):
    return list(graph.edges(data="weight"))


def reweighted(graph, change):
    return weighted_graph(len(graph), [(i, j, change(w)) for i, j, w in edges_of(graph)])


def largest_degree(graph):
    return max([1, *(degree for _, degree in graph.degree(weight="weight"))])


def cut_game(graph, gamma):
    """The paper's game: vertex i is agent i at cost gamma, and a free anchor comes last."""
    n, slope = len(graph), largest_degree(graph)
    values = [slope + graph.degree(i, weight="weight") for i in range(n)] + [slope / gamma]
    pairs = {(i, j): -2 * w for i, j, w in edges_of(graph)}
    return cc.Game(cc.Quadratic(values, pairs), [gamma] * n + [0])


def safe_cut_game(graph):
    return cut_game(graph, Fraction(1, 2 * len(graph) * largest_degree(graph) + 2))


def formula_game(formula):
    """The paper's game, with the satisfied weight in place of the cut."""
    n, slope = formula.n, formula.total_weight + 1
    gamma = Fraction(1, slope * (n + 2))
    base = formula.satisfied(())
    alone = [formula.satisfied({i}) - base for i in range(n)]
    pairs = {
        (i, j): formula.satisfied({i, j}) - base - alone[i] - alone[j]
        for i, j in combinations(range(n), 2)
    }
    values = [slope + gain for gain in alone] + [slope / gamma]
    return cc.Game(cc.Quadratic(values, pairs), [gamma] * n + [0])


def signed_graph(formula, unit_factor=2):
    """Each clause is a triangle with vertex n, which means false; negation changes signs."""
    false, weights = formula.n + 1, Counter()
    for literals, w in formula.clauses:
        factor = unit_factor if len(literals) == 1 else 1
        for a, b in combinations([*literals, false], 2):
            if abs(a) != abs(b):
                i, j = sorted((abs(a) - 1, abs(b) - 1))
                weights[i, j] += factor * w if a * b > 0 else -factor * w
    return weighted_graph(false, [(i, j, w) for (i, j), w in weights.items() if w])


def opposite_to(reference):
    return lambda side: {i for i in range(reference) if (i in side) != (reference in side)}


def gamma_ignores_size(graph):
    """The cost shrinks with the weights, but not with the number of vertices."""
    return cut_game(graph, Fraction(1, 16 * largest_degree(graph)))


def double_precision(graph):
    """The weights pass through floats, which keep 53 bits."""
    return safe_cut_game(reweighted(graph, lambda w: int(float(w))))


def perturbed_by_a_constant(graph):
    """Ties are broken by w -> 8w + 1, and the ones add up at a vertex of large degree."""
    return reweighted(graph, lambda w: 8 * w + 1)


def heaviest_edges_only(graph):
    """An edge is dropped where each end has eight heavier ones, as if it could not matter."""

    def is_light(vertex, w):
        return sum(other > w for _, _, other in graph.edges(vertex, data="weight")) >= 8

    kept = [(i, j, w) for i, j, w in edges_of(graph) if not (is_light(i, w) and is_light(j, w))]
    return weighted_graph(len(graph), kept)


def pinned_by_symmetry(graph):
    """The last vertex is fixed outside without loss of generality, which loses its flip."""
    last, clauses = len(graph) - 1, []
    for i, j, w in edges_of(graph):
        if last in (i, j):
            clauses.append(((min(i, j) + 1,), w))
        else:
            clauses += [((i + 1, j + 1), w), ((-i - 1, -j - 1), w)]
    return cc.TwoCNF(len(graph), clauses), lambda true: set(true) - {last}


def cyclic_tie_breaking(graph):
    """A tied vertex opposes its next neighbour in cyclic order, so no equilibrium may exist."""
    n, scale = len(graph), largest_degree(graph) + 1

    def rule(v, S, budget):
        pay = {}
        for i in S:
            gain = sum(-w if j in S else w for _, j, w in graph.edges(i, data="weight"))
            if graph[i]:
                following = min(graph[i], key=lambda j: (j - i) % n)
                gain += Fraction(-1 if following in S else 1, 2)
            pay[i] = budget * (1 + Fraction(gain, scale)) / (2 * n)
        return pay

    return cc.Game(cc.Additive([1] * n), [Fraction(1, 2 * n)] * n, rule=rule)


def unit_clauses_halved(formula):
    """A satisfied triangle cuts two edges, but a unit clause is given only one."""
    return signed_graph(formula, unit_factor=1), opposite_to(formula.n)


def repeated_clauses_lost(formula):
    """The clauses are treated as a set, so a repeat replaces the earlier weight."""
    weights = {tuple(sorted(literals)): w for literals, w in formula.clauses}
    return formula_game(cc.TwoCNF(formula.n, weights.items()))


def negative_edges_subdivided(formula):
    """A negative edge becomes a path of two, which preserves only the global optima."""
    size, edges = formula.n + 1, []
    for i, j, w in edges_of(signed_graph(formula)):
        if w > 0:
            edges.append((i, j, w))
        else:
            edges += [(i, size, -w), (j, size, -w)]
            size += 1
    return weighted_graph(size, edges), opposite_to(formula.n)


def decode_ignores_reference(formula):
    """The decoding assumes that the reference vertex is outside the cut."""
    return signed_graph(formula), lambda side: {i for i in side if i < formula.n}


def perturbed_by_size(graph):
    """Sound: under w -> nw + 1, the ones at a vertex add up to less than a gain of 1."""
    return reweighted(graph, lambda w: len(graph) * w + 1)


def signed_triangles(formula):
    """Sound: the cut is twice the satisfied weight, up to a constant."""
    return signed_graph(formula), opposite_to(formula.n)


def satisfied_weight_game(formula):
    """Sound: gamma times all that the variables are worth stays below a gain of 1."""
    return formula_game(formula)


FROM_FORMULAS = ("--problem", "max2sat")
TO_CUTS = ("--target", "maxcut")

WRONG = {
    "gamma_ignores_size": (),
    "double_precision": (),
    "perturbed_by_a_constant": TO_CUTS,
    "heaviest_edges_only": TO_CUTS,
    "pinned_by_symmetry": ("--target", "max2sat"),
    "cyclic_tie_breaking": (),
    "unit_clauses_halved": FROM_FORMULAS + TO_CUTS,
    "repeated_clauses_lost": FROM_FORMULAS,
    "negative_edges_subdivided": FROM_FORMULAS + TO_CUTS,
    "decode_ignores_reference": FROM_FORMULAS + TO_CUTS,
}
SOUND = {
    "perturbed_by_size": TO_CUTS,
    "signed_triangles": FROM_FORMULAS + TO_CUTS,
    "satisfied_weight_game": FROM_FORMULAS,
}
