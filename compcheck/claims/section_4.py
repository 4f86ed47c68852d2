"""Section 4: pure equilibria exist under `marginal`, not under `shapley`, and are hard to find."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import combinations, pairwise, permutations, product

from _compcheck.deadlines import UNLIMITED
from _compcheck.numbers import Number
from _compcheck.verdicts import Verdict
from compcheck.claims.checking.cases import Cases, Real, at_most, equal, fact, on
from compcheck.claims.checking.conjecture import conjecture
from compcheck.claims.checking.entry import (
    MONOTONE_SUBMODULAR,
    Basis,
    claim,
    tight,
    witnessed,
)
from compcheck.claims.checking.sampler import Sampler, in_class
from compensation.dynamics.convergence import (
    additive_potential,
    better_response_moves,
    longest_path,
)
from compensation.equilibria import pure_equilibria
from compensation.game import Game
from compensation.rules import (
    shapley,
)
from generators.graph import Graph
from generators.graph_families import exponential_graph, exponential_start, random_graph
from generators.paper_instances import (
    SHAPLEY_CYCLE,
    shapley_game,
)
from oracles.coalitions import Coalition
from oracles.structured import Additive
from reductions.check import papers_verdict
from reductions.path import walk_forced
from reductions.reduction import reduce_graph

# Equal values at these costs have a path of n(n + 1)/2 better responses.
_SLOW_COSTS = [Fraction(2, 2 * agent + 3) for agent in range(11)]


def _would_switch(game: Game, S: Coalition, i: int) -> bool:
    return game.utility(i, S ^ {i}) > game.utility(i, S)


def _shapley_by_orders(v: Callable[[Coalition], Real], S: Coalition, i: int) -> Real:
    """The definition: the mean of what the agent adds, over all orders of S."""
    before = (frozenset(order[: order.index(i)]) for order in permutations(S))
    return sum((v(T | {i}) - v(T) for T in before), Fraction(0)) / math.factorial(len(S))


@claim(
    "Theorem 4.1",
    "Under marginal every better response raises a potential, so a pure equilibrium exists.",
    f"{MONOTONE_SUBMODULAR}; every cost is below B",
    proved=4,
)
@conjecture(max_cost=1)
def better_responses_end(game: Game, S: Coalition, i: int) -> bool | None:
    if all(cost < game.budget for cost in game.costs) and _would_switch(game, S, i):
        return game.potential(S) < game.potential(S ^ {i})
    return None


@claim(
    "Lemma 4.1",
    "With values a and overlaps b, i's marginal is a_i less its overlaps in S and its Shapley "
    "value is a_i less half of them. v is submodular, and monotone if a_i covers all i's overlaps.",
    "no overlap is negative",
    trials=50,
    proved=4,
)
@conjecture(valuation_class="additive", numbers={"b[i, j]": (0, None)}, agents=4)
def quadratic_closed_forms(
    game: Game, S: Coalition, i: int, b: Real, half: Real = Fraction(1, 2)
) -> Iterator[bool]:
    def v(T: Coalition) -> Real:
        return game.valuation(T) - sum(b[pair] for pair in combinations(T, 2))

    others, own = set(range(game.n)) - {i}, game.valuation({i})
    adds, lost = v(S | {i}) - v(S - {i}), sum(b[i, j] for j in S - {i})
    yield (adds, _shapley_by_orders(v, S | {i}, i)) == (own - lost, own - half * lost)
    yield all(adds >= v(S | {i, j}) - v(S - {i} | {j}) for j in others)
    if own >= sum(b[i, j] for j in others):
        yield adds >= 0


@claim(
    "Theorem 4.2",
    "However small λ is, some game of four agents has no pure equilibrium under shapley.",
    "the paper's family, with t = min(1, 3λ)",
    Basis.CONSTRUCTION,
    tight=[tight(shapley_game(t)) for t in (1, "1/1000")],
)
def shapley_has_no_equilibrium(
    draw: Sampler, build: Callable[[Number], Game] = shapley_game
) -> Cases:
    for limit in [*draw.shares(60), *(Fraction(1, 10**k) for k in (2, 6, 30))]:
        game = build(min(Fraction(1), 3 * limit))
        costs = fact(min(game.costs) > 0 and game.max_cost <= limit)
        shape = in_class(game.valuation, "submodular")
        yield on(game, equal(pure_equilibria(game), []), costs, shape, λ=limit)


@claim(
    "Lemma 4.2",
    "Under shapley an agent joins if its share φ_i/v is above c_i/B, and leaves if it is below.",
    "every non-empty set has a positive value",
    trials=50,
    proved=4,
)
@conjecture(rule=shapley, agents=4)
def shapley_deviation_signs(game: Game, S: Coalition, i: int) -> bool | None:
    if not (whole := game.valuation(S | {i})) > 0:
        return None
    share, cost = (
        _shapley_by_orders(game.valuation, S | {i}, i) / whole,
        game.costs[i] / game.budget,
    )
    return _would_switch(game, S, i) == bool(share < cost if i in S else share > cost)


@claim(
    "Corollary 4.1",
    "Every game of that family has the same cycle of six strict better responses.",
    "0 < t ≤ 1",
    Basis.CONSTRUCTION,
)
def shapley_cycles(draw: Sampler) -> Cases:
    for t in [*draw.shares(60), Fraction(1, 10**30), Fraction(1)]:
        game = shapley_game(t)
        missing = set(pairwise([*SHAPLEY_CYCLE, SHAPLEY_CYCLE[0]])) - set(
            better_response_moves(game)
        )
        yield on(game, fact(not missing, t=t, cycle=SHAPLEY_CYCLE))


@claim(
    "Lemma 4.3",
    "The valuation that the reduction builds from a graph is monotone and submodular.",
    "no weight is negative; L is at least every weighted degree",
    trials=100,
    proved=4,
)
@conjecture(valuation_class="additive", numbers={"L": (0, None), "w[i, j]": (0, None)}, agents=6)
def cut_valuation_is_submodular(
    game: Game, S: Coalition, i: int, j: int, L: Real, w: Real, covered: Real = 1
) -> bool | None:
    """The last agent is the anchor, and its value stands for any L/γ."""
    vertices = frozenset(range(game.n - 1))

    def v(T: Coalition) -> Real:
        cut = sum(w[pair] for pair in product(vertices & T, vertices - T))
        return game.valuation(T - vertices) + L * len(T & vertices) + cut

    if i in vertices and covered * sum(w[i, other] for other in vertices - {i}) > L:
        return None
    return bool(v(S | {i}) - v(S) >= v(S | {i, j}) - v(S | {j}) >= 0)


@claim(
    "Theorem 4.3",
    "Better responses can take exponentially long. Finite form: with 10K + 5 agents they are "
    "forced along a path of 7·3^K − 5 steps.",
    "the exponential family of graphs, reduced as in the paper",
    Basis.FINITE_FORM,
)
def paths_are_exponential(draw: Sampler, gamma: Number | None = None) -> Cases:
    for levels in range(min(7 + len(draw.times(2)).bit_length(), 13)):
        reduction = reduce_graph(exponential_graph(levels), gamma=gamma)
        start = exponential_start(reduction.graph) | {reduction.anchor}
        walk = walk_forced(reduction, start, 7 * 3**levels - 5, UNLIMITED)
        walked = fact(walk.verdict is Verdict.HOLDS, K=levels, steps=walk.steps, stop=walk.witness)
        yield on(reduction.game, in_class(reduction.game.valuation, "submodular"), walked)


def _ties_break_the_converse() -> str:
    triangle = papers_verdict(
        reduce_graph(Graph.from_edges("abc", [(0, 1, 1), (1, 2, 1), (0, 2, 1)]))
    )
    flat = reduce_graph(Graph.from_edges("a", []), slope=0).game
    return witnessed(
        (triangle.local_optima, triangle.equilibria) == (6, 3) and flat.is_equilibrium(()),
        "The converse, which the paper does not claim, fails: a tied vertex inside the cut leaves, "
        "so a triangle has 6 local optima and 3 equilibria. The proof also needs L > 0: with one "
        "vertex and L = 0, the empty set is an equilibrium without the anchor.",
    )


@claim(
    "Theorem 4.4",
    "Finding a pure equilibrium is PLS-complete. Finite form: the reduced game has equilibria, and "
    "each is the anchor with a local optimum of the graph.",
    "whole non-negative weights; L ≥ 1 and γ as in the paper",
    Basis.FINITE_FORM,
    caveat=_ties_break_the_converse,
)
def equilibria_are_local_optima(draw: Sampler, gamma: Number | None = None) -> Cases:
    for seed in draw.seeds(250):
        top, density = draw.rng.choice((1, 1, 3, 100, 10**18)), draw.rng.choice((0, 0.3, 0.6, 1))
        graph = random_graph(
            draw.rng.randint(1, 7), density, weights=(int(top == 1), top), seed=seed
        )
        found = papers_verdict(reduction := reduce_graph(graph, gamma=gamma))
        counts = {"local_optima": found.local_optima, "equilibria": found.equilibria}
        agrees = fact(found.holds and bool(found.equilibria), witness=found.witness)
        yield on(
            reduction.game,
            agrees,
            in_class(reduction.game.valuation.table(), "submodular"),
            **counts,
        )


def _worthless_agent_keeps_the_potential() -> str:
    game, before, after = Game(Additive([1, 0]), ["1/2", "1/2"]), frozenset({0, 1}), frozenset({0})
    leaves = game.utility(1, after) > game.utility(1, before)
    return witnessed(
        leaves and additive_potential(game, before) == additive_potential(game, after),
        "Every value must be positive. With values 1 and 0 at costs 1/2, the worthless agent "
        "leaves {0, 1} and the potential does not move.",
    )


@claim(
    "Proposition 4.1",
    "With additive values every better response lowers a quadratic potential.",
    "every value is positive; every cost lies strictly between 0 and B",
    caveat=_worthless_agent_keeps_the_potential,
    proved=3,
)
@conjecture(valuation_class="additive", max_cost=1, agents=7)
def additive_potential_falls(
    game: Game, S: Coalition, i: int, worthless: bool = False
) -> bool | None:
    is_priced = all(0 < cost < game.budget for cost in game.costs)
    if is_priced and (worthless or game.valuation({i}) > 0) and _would_switch(game, S, i):
        return additive_potential(game, S ^ {i}) < additive_potential(game, S)
    return None


@claim(
    "Corollary 4.2",
    "With whole additive values of total W, better responses end in O(W²) steps. Finite form: no "
    "path is longer than 5W²/2 + 2W, the range of the proof's potential, where that is below 2^n.",
    "every value is a positive whole number; every cost lies strictly between 0 and B",
    Basis.FINITE_FORM,
    tight=[tight(Game(Additive([1] * 7), _SLOW_COSTS[:7]))],
    weight=2,
)
def additive_paths_are_short(
    draw: Sampler, steps: Callable[[Real], Real] = lambda W: 5 * W**2 / 2 + 2 * W
) -> Cases:
    games = [Game(Additive([1] * n), _SLOW_COSTS[:n]) for n in (8, 11)]
    for _ in draw.times(6):
        values = [draw.rng.choice((1, 1, 1, 1, 2)) for _ in range(10)]
        costs = [Fraction(2 * x, 2 * x + 2 * draw.rng.randrange(sum(values)) + 1) for x in values]
        games.append(Game(Additive(values), costs))
    for game in games:
        # No path without a cycle is as long as 2^n, so a greater bound could not fail.
        if steps(total := game.valuation(range(game.n))) < 2**game.n:
            longest = longest_path(game)
            yield on(game, at_most(math.inf if longest is None else longest, steps(total), W=total))
