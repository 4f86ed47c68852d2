"""Where the paper needs care. Each note is returned only after its witness has been run."""

from fractions import Fraction

from compcheck.claims.checking.entry import witnessed
from compensation.dynamics.convergence import additive_potential
from compensation.equilibria import pure_equilibria
from compensation.game import Game, PricedInstance, Ties
from compensation.guarantees.constants import harmonic_number
from compensation.guarantees.targeted import reduced_optimum, targeted_game
from compensation.rules import singleton_prize
from compensation.rules.actions import harmonic_lottery
from generators.graph import Graph
from lowerbounds import adversaries
from lowerbounds.queries.bound import query_bound
from oracles.counting import CountingOracle
from oracles.hard_pair import hard_pair
from oracles.structured import Additive
from reductions.check import check_reduction
from reductions.reduction import reduce_graph


def ties_break_the_converse() -> str:
    triangle = check_reduction(
        reduce_graph(Graph.from_edges("abc", [(0, 1, 1), (1, 2, 1), (0, 2, 1)]))
    )
    flat = reduce_graph(Graph.from_edges("a", []), slope=0).game
    return witnessed(
        (triangle.local_optima, triangle.equilibria) == (6, 3) and flat.is_equilibrium(()),
        "The converse, which the paper does not claim, fails: a tied vertex inside the cut leaves, "
        "so a triangle has 6 local optima and 3 equilibria. The proof also needs L > 0: with one "
        "vertex and L = 0, the empty set is an equilibrium without the anchor.",
    )


def worthless_agent_keeps_the_potential() -> str:
    game, before, after = Game(Additive([1, 0]), ["1/2", "1/2"]), frozenset({0, 1}), frozenset({0})
    leaves = game.utility(1, after) > game.utility(1, before)
    return witnessed(
        leaves and additive_potential(game, before) == additive_potential(game, after),
        "Every value must be positive. With values 1 and 0 at costs 1/2, the worthless agent "
        "leaves {0, 1} and the potential does not move.",
    )


def free_agents_join_the_winner() -> str:
    game, idle = Game(Additive([2, 1]), ["1/2", 0], singleton_prize), Game(Additive([0]), [0])
    return witnessed(
        pure_equilibria(game, Ties.PRINCIPAL) == [{0, 1}]
        and idle.is_equilibrium({0}, Ties.PRINCIPAL),
        "The result holds, but the proof's set {h} need not be an equilibrium: with values 2 and 1 "
        "at costs 1/2 and 0, the free agent joins the winner. Nor need a terminal state of value 0 "
        "be empty under marginal: a free, worthless agent stays in.",
    )


def the_linear_clause_can_pass_h() -> str:
    pair = hard_pair(100, "0.05")
    return witnessed(
        pair.h == 1 and pair.base_optimum > Fraction(132, 100),
        "OPT(v_0) ≤ h needs a large n, as the proof says. At n = 100 and δ = 0.05, h is 1 and "
        "OPT(v_0) is above 1.32.",
    )


def small_pairs_are_easy() -> str:
    bound = query_bound(10**4, "0.1")
    chance = Fraction(bound.reveal_at_least)
    return witnessed(
        chance > Fraction(133, 10**4) and (1 - chance) ** 300 < Fraction(2, 100),
        "The bound is asymptotic. At n = 10^4 and δ = 0.1 one query of 253 agents reveals T with "
        "chance 0.0133, so 300 random ones win with advantage above 0.98.",
    )


def a_demand_query_finds_the_set() -> str:
    pair = hard_pair(10**4, "0.2")
    planted = pair.planted()
    return witnessed(
        CountingOracle(planted).demand((1 + pair.beta) / 2) == planted.hidden,
        "This is about value queries only. At n = 10^4 and δ = 0.2, one demand query at a uniform "
        "price between β and 1 returns T.",
    )


def the_constant_is_harmonic() -> str:
    outcome = adversaries.theorem_7_4(harmonic_lottery, 6)
    return witnessed(
        isinstance(outcome, adversaries.Defeat) and outcome.ratio == harmonic_number(6),
        "The paper's O(·) can be made exact. Paying B for at least k actions, with chance "
        "1/(k·H_m), has the ratio H_m at each of these costs: 49/20 at m = 6.",
    )


def the_reserve_must_leave_room() -> str:
    priced, reserve = PricedInstance(Additive([1]), ["3/4"]), Fraction(1, 2)
    game = targeted_game(priced, reduced_optimum(priced, reserve).coalition, reserve)
    return witnessed(
        pure_equilibria(game) == [set()] and 1 - reserve - priced.max_cost < 0,
        "The statement leaves out δ + λ < 1, which Lemma C.1 needs. With one agent of cost 3/4 and "
        "δ = 1/2, the best target is empty, the ratio is infinite and the stated bound is −4.",
    )
