"""How long better responses can go on, and the potential that bounds this for additive values."""

from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from itertools import combinations, islice

from _compcheck.errors import require_at_most
from compensation.game import Game, Ties
from oracles.coalitions import Coalition, all_coalitions

MAX_GRAPH_AGENTS = 14

# For each coalition, those that one better response leads to.
Moves = dict[Coalition, list[Coalition]]

_MOST_CYCLE_SEARCHES = 64


def better_response_graph(game: Game, ties: Ties = Ties.PLAIN) -> Moves:
    """Return every better response in the game, asking the rule once about each coalition."""
    require_at_most(game.n, MAX_GRAPH_AGENTS, "listing every better response")
    table = game.valuation.table()
    paid = {S: game.offers(table, S) for S in all_coalitions(game.n)}
    moves: Moves = {S: [] for S in paid}
    for S, payments in paid.items():
        for agent in sorted(S):
            without, preference = S - {agent}, payments.get(agent, 0) - game.costs[agent]
            if not preference and ties is Ties.PRINCIPAL:
                preference = table(S) - table(without)
            if preference:
                before, after = (without, S) if preference > 0 else (S, without)
                moves[before].append(after)
    return moves


def better_response_moves(game: Game) -> list[tuple[Coalition, Coalition]]:
    """Return every better response in the game, as the coalitions before and after it."""
    return [(S, after) for S, afters in better_response_graph(game).items() for after in afters]


def short_cycle(moves: Moves) -> list[Coalition]:
    """Return the coalitions on a cycle, if there is one. Up to 6 agents it is a shortest one."""
    import networkx as nx

    graph = nx.DiGraph(moves)
    parts = (part for part in nx.strongly_connected_components(graph) if len(part) > 1)
    part_of = {S: part for part in parts for S in part}
    cycles = (
        nx.shortest_path(graph, after, S)
        for S in islice(filter(part_of.__contains__, moves), _MOST_CYCLE_SEARCHES)
        for after in moves[S]
        if after in part_of[S]
    )
    return min(cycles, key=len, default=[])


def path_to_equilibrium(moves: Moves, start: Coalition) -> list[Coalition]:
    """Return a shortest path from `start` to an equilibrium, in a game without a cycle."""
    import networkx as nx

    paths = nx.single_source_shortest_path(nx.DiGraph(moves), start)
    return list(min((path for end, path in paths.items() if not moves[end]), key=len))


def longest_path(game: Game) -> int | None:
    """Return the most better responses that can follow one another, or None if they can cycle."""
    successors = better_response_graph(game)
    lengths: dict[Coalition, int] = {}
    try:
        for S in TopologicalSorter(successors).static_order():
            lengths[S] = max((1 + lengths[after] for after in successors[S]), default=0)
    except CycleError:
        return None
    return max(lengths.values())


def additive_potential(game: Game, coalition: Coalition) -> Fraction:
    """Return the potential of Proposition 4.1, for positive costs. Better responses lower it."""
    values = [game.valuation({agent}) for agent in range(game.n)]
    same_side = sum(
        values[i] * values[j]
        for i, j in combinations(range(game.n), 2)
        if (i in coalition) == (j in coalition)
    )
    thresholds = {i: values[i] * (game.budget / game.costs[i] - 1) for i in coalition}
    own = sum(values[i] * (sum(values) - values[i] - 2 * thresholds[i]) for i in coalition)
    return Fraction(same_side + own)
