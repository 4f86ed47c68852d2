"""How long better responses can go on, and the potential that bounds this for additive values."""

from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from itertools import combinations

from _compcheck.errors import require_at_most
from compensation.game import Game
from oracles.coalitions import Coalition, all_coalitions

MAX_GRAPH_AGENTS = 14


def better_response_moves(game: Game, ties: str = "plain") -> list[tuple[Coalition, Coalition]]:
    """Return every better response in the game, as the coalitions before and after it."""
    require_at_most(game.n, MAX_GRAPH_AGENTS, "listing every better response")
    return [(S, S ^ {d.agent}) for S in all_coalitions(game.n) for d in game.deviations(S, ties)]


def longest_path(game: Game) -> int | None:
    """Return the most better responses that can follow one another, or None if they can cycle."""
    successors: dict[Coalition, list[Coalition]] = {S: [] for S in all_coalitions(game.n)}
    for before, after in better_response_moves(game):
        successors[before].append(after)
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
