"""Wrong reductions of different kinds, as a theorist might write them. `hunting.py` runs them.

`WRONG` gives each one's name with the options of its hunt.
"""

import itertools
from collections import Counter
from fractions import Fraction

import networkx as nx

import compcheck as cc

WRONG: dict[str, tuple[str, ...]] = {}


def wrong(*options):
    def note(build):
        WRONG[build.__name__] = tuple(x.replace("HERE", __file__) for x in options)
        return build

    return note


def weights(graph):
    return {(i, j): weight for i, j, weight in graph.edges(data="weight") if weight}


def scales(n, cuts):
    slope = max([1, *(sum(w for edge, w in cuts.items() if i in edge) for i in range(n))])
    return slope, Fraction(1, slope * (n + 1) + sum(cuts.values()) + 2)


def game(n, cuts, rule=cc.marginal, gamma=None):
    slope, least = scales(n, cuts)
    gamma = gamma or least
    return cc.Game(cc.Quadratic([slope] * n + [slope / gamma], cuts=cuts), [gamma] * n + [0], rule)


def plain_game(n, objective, slope):
    gamma = Fraction(1, slope * (2 * n + 2) + 2)

    def value(S):
        return (slope / gamma if n in S else 0) + slope * len(S - {n}) + objective(S - {n})

    return cc.Game(cc.FunctionValuation(n + 1, value), [gamma] * n + [0])


@wrong()
def breaks_ties_by_five_w_plus_one(graph):
    return game(len(graph), {edge: 5 * w + 1 for edge, w in weights(graph).items()})


@wrong()
def breaks_ties_by_the_edge_s_number(graph):
    n = len(graph)
    numbered = enumerate(weights(graph).items())
    return game(n, {edge: 10 * n * w + k for k, (edge, w) in numbered})


@wrong()
def leaves_room_for_ten_vertices(graph):
    cuts = weights(graph)
    slope, _ = scales(len(graph), cuts)
    return game(len(graph), cuts, gamma=Fraction(1, 11 * slope + sum(cuts.values()) + 2))


@wrong()
def sorts_the_vertices_as_text(graph):
    place = {vertex: k for k, vertex in enumerate(sorted(graph, key=str))}
    return game(len(graph), {(place[i], place[j]): w for (i, j), w in weights(graph).items()})


@wrong()
def keeps_a_side_in_sixteen_bits(graph):
    cuts = weights(graph)

    def cut(X):
        mask = sum(1 << i for i in X) & 0xFFFF
        return sum(w for (i, j), w in cuts.items() if (mask >> i ^ mask >> j) & 1)

    return plain_game(len(graph), cut, scales(len(graph), cuts)[0])


@wrong()
def keeps_the_heaviest_three_n_edges(graph):
    return game(len(graph), dict(Counter(weights(graph)).most_common(3 * len(graph))))


@wrong()
def pays_the_twelve_best_only(graph):
    def rule(v, S, budget):
        return dict(Counter(cc.marginal(v, S, budget)).most_common(12))

    return game(len(graph), weights(graph), rule)


@wrong()
def damps_vertices_of_high_degree(graph):
    busy = {vertex for vertex, degree in graph.degree if degree > 9}
    cuts = weights(graph)
    return game(len(graph), {e: w if busy.isdisjoint(e) else (w + 1) // 2 for e, w in cuts.items()})


@wrong()
def decodes_against_a_perturbed_pivot(graph):
    """The side is read relative to one more agent, so that no agent stands for a vertex alone."""
    n = len(graph)
    inner = game(n + 1, {edge: 7 * w + 1 for edge, w in weights(graph).items()})
    return inner, lambda S: {i for i in range(n) if (i in S) != (n in S)}


@wrong()
def copies_each_vertex_and_forgets_the_copies(graph):
    """Each vertex has a follower, who adds to the value that γ must make up for."""
    n, cuts = len(graph), weights(graph)
    slope, _ = scales(n, cuts)
    gamma = Fraction(1, slope * (n + 8) + sum(cuts.values()) + n + 2)
    values = [slope] * n + [slope - 1] * n + [slope / gamma]
    pairs = {(i, n + i): Fraction(1, 10**6) for i in range(n)}
    costs = [gamma] * n + [gamma / 2] * n + [0]
    return cc.Game(cc.Quadratic(values, pairs, cuts), costs)


@wrong("--claim", "coincide")
def keeps_ties_by_a_margin_for_eight_vertices(graph):
    """A tied vertex may stay on either side, unless it would be the ninth inside."""
    n, cuts = len(graph), weights(graph)
    total = 2 * (sum(cuts.values()) + 1)

    def rule(v, S, budget):
        gains = {i: v(S) - v(S - {i}) - Fraction(len(S) > 8, 2) for i in S}
        return {i: budget * (total + gain) / (2 * total * n) for i, gain in gains.items()}

    return cc.Game(cc.Quadratic([0] * n, cuts=cuts), Fraction(1, 2 * n), rule)


@wrong("--problem", "max2sat")
def rewards_each_satisfied_clause(formula):
    bonus = cc.TwoCNF(formula.n, [(literals, 24 * w + 1) for literals, w in formula.clauses])
    return plain_game(formula.n, bonus.satisfied, max(bonus.total_weight, 1))


@wrong("--problem", "max2sat")
def merges_repeated_clauses(formula):
    merged = cc.TwoCNF(formula.n, dict(formula.clauses).items())
    return plain_game(formula.n, merged.satisfied, max(merged.total_weight, 1))


@wrong("--problem", "max2sat", "--target", "maxcut")
def subdivides_negative_edges(formula):
    """A path of two edges rewards equal ends, but its middle vertex can lag behind."""
    signed = Counter()
    for literals, w in formula.clauses:
        ends = [(abs(x) - 1, 1 if x > 0 else -1) for x in literals] + [(formula.n, 1)]
        for (i, s), (j, t) in itertools.combinations(ends, 2):
            signed[min(i, j), max(i, j)] += (i != j) * w * s * t * (3 - len(literals))
    graph = nx.empty_graph(formula.n + 1)
    for (i, j), w in signed.items():
        if w:
            nx.add_path(graph, [i, j] if w > 0 else [i, len(graph), j], weight=abs(w))
    return graph, lambda S: {i for i in range(formula.n) if (i in S) != (formula.n in S)}


@wrong("--target", "max2sat")
def prefers_true_by_a_sixth_for_each_edge(graph):
    clauses = [
        ((s * (i + 1), s * (j + 1)), 6 * w + (s > 0))
        for (i, j), w in weights(graph).items()
        for s in (1, -1)
    ]
    return cc.TwoCNF(len(graph), clauses)


def affiliation_potential(friendships, party):
    return sum(w for (i, j), w in friendships[1].items() if (i in party) == (j in party))


party_affiliation = cc.Problem(affiliation_potential, size=lambda game: game[0], name="parties")


@wrong("--target", "HERE:party_affiliation")
def makes_every_enmity_a_little_stronger(graph):
    return len(graph), {edge: -w - Fraction(1, 8) for edge, w in weights(graph).items()}


@wrong()
def gives_two_vertices_to_one_agent(graph):
    """The pair is paid for the cut, less a fee for each action that outweighs a gain of 1."""
    n, cuts = len(graph), weights(graph)
    total = sum(cuts.values()) + 1

    def rule(v, S, budget, owners):
        return {agent: budget * v(S) / (total * n) for agent in owners}

    fee = Fraction(2, total * n)
    return cc.ActionGame(cc.Quadratic([0] * n, cuts=cuts), fee, [i // 2 for i in range(n)], rule)


def independent_sets(graph):
    sides = (X for k in range(len(graph) + 1) for X in itertools.combinations(graph, k))
    return (frozenset(X) for X in sides if not graph.subgraph(X).number_of_edges())


independent_set = cc.Problem(
    lambda graph, X: len(X),
    lambda size: (graph for graph in nx.graph_atlas_g() if len(graph) == size),
    solutions=independent_sets,
)


@wrong("--problem", "HERE:independent_set")
def shares_a_penalty_out_by_degree(graph):
    pairs = {(i, j): Fraction(-3, max(graph.degree[i], graph.degree[j])) for i, j in graph.edges}
    return cc.Game(cc.Quadratic([2] * len(graph), pairs), 0)
