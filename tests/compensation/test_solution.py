import math
import random
from fractions import Fraction

import pytest

from _compcheck.deadlines import OutOfTime
from _compcheck.errors import InputError, LimitError
from compensation.game import Game
from compensation.game_file import Instance
from compensation.lottery import Lottery
from compensation.rules import marginal, shapley
from compensation.solution import solve
from generators.paper_instances import shapley_game, stability_game
from oracles.structured import XOS, Additive, Coverage


def test_a_game_without_equilibria():
    solution = solve(shapley_game())
    assert (solution.verdict, solution.equilibria, solution.optimum) == ("holds", (), 1)
    assert (solution.ratio, len(solution.dynamics.cycle)) == (None, 6)


def test_the_lottery_of_theorem_5_4_at_and_above_the_budget():
    instance = Instance(Additive([6, 3, 100]), [1, "1/10", 2])
    solution = solve(instance, "singleton-marginal")
    assert [branch.equilibria for branch in solution.branches] == [({0},), ({1},)]
    assert (solution.ties, solution.worst_value, solution.ratio) == ("principal", 4, Fraction(3, 2))
    assert solve(Instance(Additive([1]), [1]), "singleton-marginal", ties="plain").ratio == math.inf


def test_a_lottery_s_cce_mixes_its_branches():
    game, rules = stability_game("3/5"), [marginal, lambda v, S, budget: {}]
    bounds = solve(game, Lottery(zip(["1/4", "3/4"], rules, strict=True)), cce=True).cce
    assert (bounds.worst, bounds.best) == (Fraction(2, 9), Fraction(5, 12))
    assert sum(play.probability for play in bounds.best_distribution) == 1


def test_actions_belong_to_one_agent_unless_owners_are_given():
    instance = Instance(Additive([1] * 4), ["1/4"] * 4)
    assert solve(instance, "harmonic").ratio == Fraction(25, 12)
    assert solve(instance, "threshold-prize", max_cost="1/4").ratio == 1
    with pytest.raises(InputError, match="above λ"):
        solve(instance, "threshold-prize", max_cost="1/5")
    with pytest.raises(InputError, match="combinatorial rule"):
        solve(Instance(Additive([1]), [0], owners=[0]), "marginal")


@pytest.mark.parametrize("rule", [marginal, shapley])
def test_hundreds_of_additive_agents_get_the_optimum_and_one_equilibrium(rule):
    rng = random.Random(0)
    v = Additive(rng.randint(1, 9) for _ in range(200))
    game = Game(v, [Fraction(rng.randint(10, 50), 100) for _ in range(200)], rule)
    solution = solve(game)
    assert (solution.verdict, solution.equilibria) == ("inconclusive", None)
    assert game.is_equilibrium(solution.dynamics.end)
    assert solution.optimum >= v(solution.dynamics.end) > 0


def test_a_large_game_without_a_shortcut_is_refused():
    with pytest.raises(LimitError, match="at most 22 agents"):
        solve(Game(Coverage(40, []), [0] * 40))


@pytest.mark.parametrize(("cost", "verdict"), [("1/3", "inconclusive"), ("1/4", "holds")])
def test_floats_never_decide_a_tie(cost, verdict):
    game = Game(Additive([1] * 3), [cost] * 3, lambda v, S, B: {i: 1 / len(S) for i in S})
    solution = solve(game)
    assert solution.verdict == verdict
    assert "floats" in solution.notes[-1]


def test_broken_assumptions_are_pointed_out():
    notes = solve(
        Game(XOS([[2, 0, 0], [0, 2, 2]]), [0] * 3, lambda v, S, B: dict.fromkeys(S, B))
    ).notes
    assert "not submodular" in notes[0]
    assert "it pays 3 in all, and the budget is 1" in notes[1]


def test_a_time_limit_keeps_what_is_known():
    def run_out(stage, done, total):
        if stage == "coalitions":
            raise OutOfTime

    solution = solve(Game(Additive([1] * 6), ["1/2"] * 6, shapley), progress=run_out)
    assert (solution.verdict, solution.equilibria, solution.optimum) == ("inconclusive", None, 2)


def test_an_equilibrium_below_an_optimum_of_zero_has_an_infinite_ratio():
    assert solve(Game(Additive([-1]), [0]), "equal-split").ratio == float("inf")
