"""The adversaries on the rules that the paper names."""

import math
from fractions import Fraction

import pytest

from _compcheck.errors import InputError
from compensation.guarantees import kappa
from compensation.guarantees.constants import harmonic_number
from compensation.rules import (
    actions,
    equal_split,
    marginal,
    positive_part,
    shapley,
    singleton_prize,
)
from generators.paper_instances import SHAPLEY_CYCLE
from lowerbounds import adversaries

SHARES = ["9/10", "1/2", "1/3", "3/10", "1/10"]


@pytest.mark.parametrize("share", SHARES)
def test_proposition_5_1_is_tight_for_marginal(share):
    assert adversaries.proposition_5_1(marginal, share).ratio == 1 + kappa(share)
    shaded = adversaries.proposition_5_1(marginal, share, shade="1/100")
    assert shaded.ratio == 1 + kappa(share) * Fraction(99, 100)
    assert shaded.instance.game(marginal).is_strict_equilibrium(shaded.equilibrium)


@pytest.mark.parametrize("share", SHARES)
def test_unbounded_ratios(share):
    assert adversaries.proposition_b_1(equal_split, share, high_value=1000).ratio > 1000
    assert adversaries.proposition_6_1(positive_part, share, eta="1/77").ratio == 77
    assert adversaries.theorem_6_2(positive_part, share, m=10).ratio == 10
    assert adversaries.proposition_5_3(marginal).ratio == math.inf


def test_theorem_5_2_scales_to_small_costs():
    assert adversaries.theorem_5_2(marginal, "1/30").ratio >= 2


@pytest.mark.parametrize("t", ["1", "1/2", "1/1000"])
def test_theorem_4_2_and_its_cycle(t):
    defeat = adversaries.theorem_4_2(shapley, t)
    assert (defeat.equilibria, defeat.ratio, defeat.cycle) == ((), None, SHAPLEY_CYCLE)
    assert defeat.instance.priced().max_cost == Fraction(t) / 3


def test_an_instance_made_for_another_rule_says_who_switches():
    assert adversaries.theorem_4_2(marginal).coalition == {0, 2}
    exemption = adversaries.proposition_b_1(marginal, "1/2")
    assert exemption.hypothesis == "pays as equal-split"
    assert "agent 3 joins" in exemption.evidence


def test_exemptions_carry_their_evidence():
    exemption = adversaries.proposition_5_2(singleton_prize, "1/2")
    assert (exemption.hypothesis, exemption.payments) == ("anonymous", {0: 1})
    assert adversaries.theorem_6_2(singleton_prize, "1/2").hypothesis == "A1"
    assert adversaries.theorem_6_2(lambda v, S, budget: {}, "1/2").hypothesis == "A2"
    greedy = adversaries.theorem_5_3(lambda v, S, budget: dict.fromkeys(S, budget), 5)
    assert (greedy.hypothesis, greedy.coalition) == ("budget-feasible", {0, 1})


def test_theorem_5_2_reports_a_rule_without_an_equilibrium():
    def next_in_the_ring_wins(v, S, budget):
        return {i: budget for i in S if len(S) < 3 and (i + 1) % 3 not in S}

    exemption = adversaries.theorem_5_2(next_in_the_ring_wins, "2/3")
    assert exemption.hypothesis == "an equilibrium at uniform costs"
    assert exemption.instance.costs == (Fraction(2, 3),) * 3


@pytest.mark.parametrize("m", [1, 2, 3, 6])
def test_the_harmonic_lottery_attains_theorem_7_4(m):
    assert adversaries.theorem_7_4(actions.harmonic_lottery, m).ratio == harmonic_number(m)


def test_sizes_outside_the_proofs_are_refused():
    for call in (
        lambda: adversaries.proposition_5_2(marginal, "1/4", k=3),
        lambda: adversaries.theorem_5_2(marginal, 1),
        lambda: adversaries.theorem_5_3(marginal, 2),
        lambda: adversaries.theorem_5_3(marginal, 5, prohibitive_cost=1),
        lambda: adversaries.theorem_6_2(marginal, "1/4", m=3),
        lambda: adversaries.theorem_7_1(actions.best_action_prize, 17),
        lambda: adversaries.theorem_7_4(actions.harmonic_lottery, 3, "1/4"),
    ):
        with pytest.raises(InputError):
            call()


def test_a_breach_met_by_the_game_code_is_an_exemption_too():
    def greedy(v, S, budget, owners=None):
        return {0: 2 * budget} if 0 in S else {}

    assert adversaries.theorem_5_2(greedy, "1/2").hypothesis == "budget-feasible"
    assert adversaries.theorem_7_1(greedy, 3).hypothesis == "budget-feasible"


def test_a_failing_rule_is_reported_once():
    with pytest.raises(InputError, match=r"^the rule fails at S = \{\}: ZeroDivisionError"):
        adversaries.theorem_5_2(lambda v, S, budget: 1 / len(S), "1/2")
