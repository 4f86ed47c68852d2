"""Section 4: pure equilibria exist under `marginal`, not under `shapley`, and are hard to find."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import combinations, pairwise

from _compcheck.deadlines import UNLIMITED
from _compcheck.numbers import Number
from _compcheck.verdicts import Verdict
from compcheck.claims import caveats
from compcheck.claims.arithmetic import equilibria
from compcheck.claims.checking.entry import Basis, Cases, at_most, claim, equal, fact, on
from compcheck.claims.checking.measures import (
    MONOTONE_SUBMODULAR,
    equilibria_at_all_costs,
    in_class,
    stated,
)
from compcheck.claims.checking.sampler import BELOW_BUDGET, Sampler
from compensation.dynamics.convergence import (
    additive_potential,
    better_response_moves,
    longest_path,
)
from compensation.equilibria import pure_equilibria
from compensation.game import Game, Ties
from compensation.rules import Rule, marginal, shapley
from generators.graph_families import exponential_graph, exponential_start
from generators.paper_instances import SHAPLEY_CYCLE, shapley_game
from oracles.classes import monotonicity_violation, submodularity_violation
from oracles.coalitions import all_coalitions
from oracles.quadratic import Quadratic
from oracles.valuation import FunctionValuation
from reductions.check import check_reduction
from reductions.path import walk_forced
from reductions.reduction import reduce_graph


@claim(
    "Theorem 4.1",
    "Under marginal every better response raises a potential, so a pure equilibrium exists.",
    f"{MONOTONE_SUBMODULAR}; every cost is below B",
    arithmetic=equilibria.better_responses_end,
)
def better_responses_end(draw: Sampler, rule: Rule = marginal) -> Cases:
    yield from equilibria_at_all_costs(draw, rule, BELOW_BUDGET, Ties.PLAIN)
    for game in draw.games("submodular", 120, lambda: rule, most=5):
        moves = better_response_moves(game)
        rises = (fact(game.potential(S) < game.potential(T), before=S, after=T) for S, T in moves)
        found = pure_equilibria(game)
        yield on(game, fact(bool(found), equilibria=found), rises)


@claim(
    "Lemma 4.1",
    "With values a and overlaps b, i's marginal is a_i less its overlaps in S and its Shapley "
    "value is a_i less half of them. v is submodular, and monotone if a_i covers all i's overlaps.",
    "no overlap is negative",
    arithmetic=equilibria.quadratic_closed_forms,
)
def quadratic_closed_forms(draw: Sampler, half: Fraction = Fraction(1, 2)) -> Cases:
    for _ in draw.times(100):
        n = draw.rng.randint(1, 5)
        a = [draw.rng.randint(0, 12) for _ in range(n)]
        b = {pair: draw.rng.randint(0, 4) for pair in combinations(range(n), 2)}
        # Without its structure, so that the definitions are compared with the formulas.
        v = FunctionValuation(n, Quadratic(a, {pair: -size for pair, size in b.items()}))
        parts = [fact(submodularity_violation(v) is None)]
        for S in all_coalitions(n):
            lost = {i: sum(b[min(i, j), max(i, j)] for j in S - {i}) for i in S}
            parts.append(equal(v.marginals(S), {i: a[i] - lost[i] for i in S}, S=S))
            parts.append(equal(v.shapley_values(S), {i: a[i] - half * lost[i] for i in S}, S=S))
        if all(a[i] >= lost[i] for i in range(n)):
            parts.append(fact(monotonicity_violation(v) is None))
        yield on(v, parts)


@claim(
    "Theorem 4.2",
    "However small λ is, some game of four agents has no pure equilibrium under shapley.",
    "the paper's family, with t = min(1, 3λ)",
    Basis.CONSTRUCTION,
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
    arithmetic=equilibria.shapley_deviation_signs,
)
def shapley_deviation_signs(draw: Sampler, rule: Rule = shapley) -> Cases:
    return stated(
        equilibria.shapley_deviation_signs, draw.games("submodular", 90, most=4), rule=rule
    )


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
    arithmetic=equilibria.cut_valuation_is_submodular,
)
def cut_valuation_is_submodular(draw: Sampler, slope: int | None = None) -> Cases:
    for graph in draw.graphs(200):
        game = reduce_graph(graph, gamma=draw.share(), slope=slope).game
        yield on(game, in_class(game.valuation.table(), "submodular"))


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


@claim(
    "Theorem 4.4",
    "Finding a pure equilibrium is PLS-complete. Finite form: the reduced game has equilibria, and "
    "each is the anchor with a local optimum of the graph.",
    "whole non-negative weights; L ≥ 1 and γ as in the paper",
    Basis.FINITE_FORM,
    caveats.ties_break_the_converse,
)
def equilibria_are_local_optima(draw: Sampler, gamma: Number | None = None) -> Cases:
    for graph in draw.graphs(250):
        reduction = reduce_graph(graph, gamma=gamma)
        found = check_reduction(reduction)
        counts = {"local_optima": found.local_optima, "equilibria": found.equilibria}
        agrees = found.verdict is Verdict.HOLDS and bool(found.equilibria)
        yield on(reduction.game, fact(agrees, **counts, witness=None if agrees else found.witness))


def _additive_games(draw: Sampler, least_value: int) -> Iterator[Game]:
    for game in draw.games("additive", 400, most=5):
        if min(game.costs) > 0 and all(game.valuation({i}) >= least_value for i in range(game.n)):
            yield game


@claim(
    "Proposition 4.1",
    "With additive values every better response lowers a quadratic potential.",
    "every value is positive; every cost lies strictly between 0 and B",
    caveat=caveats.worthless_agent_keeps_the_potential,
    arithmetic=equilibria.additive_potential_falls,
)
def additive_potential_falls(draw: Sampler, least_value: int = 1) -> Cases:
    for game in _additive_games(draw, least_value):
        level = {S: additive_potential(game, S) for S in all_coalitions(game.n)}
        falls = (
            fact(level[T] < level[S], before=S, after=T, potentials=(level[S], level[T]))
            for S, T in better_response_moves(game)
        )
        yield on(game, falls)


@claim(
    "Corollary 4.2",
    "With whole additive values of total W, better responses end in O(W²) steps. Finite form: no "
    "path is longer than 5W²/2 + 2W, the range of the proof's potential.",
    "every value is a positive whole number; every cost lies strictly between 0 and B",
    Basis.FINITE_FORM,
)
def additive_paths_are_short(draw: Sampler) -> Cases:
    for game in _additive_games(draw, least_value=1):
        if game.valuation.table().denominator == 1:
            total, longest = game.valuation(range(game.n)), longest_path(game)
            steps = float("inf") if longest is None else longest
            yield on(game, at_most(steps, 5 * total**2 / 2 + 2 * total, W=total))
