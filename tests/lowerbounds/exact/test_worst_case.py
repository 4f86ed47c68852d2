import math
import random
from fractions import Fraction

import pytest

from _compcheck.errors import InputError, LimitError
from compensation.equilibria import pure_equilibria
from compensation.game import Game
from compensation.game_file import Instance
from compensation.guarantees import kappa
from compensation.rules import marginal, positive_part, shapley
from generators.paper_instances import crowding_valuation, spoiler_game
from lowerbounds.exact.worst_case import worst_case
from oracles.structured import Additive, Coverage
from oracles.valuation import FunctionValuation

BREAKS_SHAPLEY = Coverage(4, [({3}, 1), ({0, 1, 2, 3}, 7), ({1, 2, 3}, 4), ({0}, 3), ({1, 2}, 11)])
BREAKS_POSITIVE_PART = Coverage(
    3, [({0, 1}, 4), ({0, 1, 2}, 2), ({1, 2}, 1), ({0, 2}, 3), ({1}, 1)]
)


@pytest.mark.parametrize(
    ("values", "max_cost", "expected"),
    [
        ([1] * 7, "1/3", "5/2"),
        ([1] * 8, "3/10", "7/3"),
        ([1, "3/7", "3/7", "3/7", "1/9"], "3/10", "151/63"),
    ],
)
@pytest.mark.usefixtures("rules_in_process")
def test_the_price_of_anarchy_of_marginal(values, max_cost, expected):
    found = worst_case("marginal", Additive(values), max_cost=max_cost)
    assert (found.verdict, found.exact, found.ratio) == ("holds", True, Fraction(expected))
    assert found.ratio <= 1 + kappa(max_cost)
    assert (found.no_equilibrium_costs, found.always_equilibrium) == (None, True)


@pytest.mark.parametrize(
    ("rule", "v", "known_costs"),
    [
        (shapley, BREAKS_SHAPLEY, ["21/100", "79/200", "1/10", "51/250"]),
        (positive_part, BREAKS_POSITIVE_PART, ["7/10", "4/5", "1/10"]),
    ],
)
@pytest.mark.usefixtures("rules_in_process")
def test_coverage_valuations_that_leave_no_equilibrium(rule, v, known_costs):
    assert pure_equilibria(Game(v, known_costs, rule)) == []
    largest = max(map(Fraction, known_costs))
    costs = worst_case(rule, v, max_cost=largest).no_equilibrium_costs
    assert max(costs) <= largest
    assert pure_equilibria(Game(v, costs, rule)) == []
    assert worst_case(rule, v, max_cost="1/10").always_equilibrium
    assert worst_case(marginal, v, max_cost=largest).always_equilibrium


@pytest.mark.usefixtures("rules_in_process")
def test_non_monotone_valuations():
    assert worst_case("positive-part", spoiler_game("1/2", "1/50")).ratio == 50
    assert worst_case("marginal", spoiler_game("1/2", 0)).ratio == math.inf
    crowded = worst_case("marginal", crowding_valuation())
    assert crowded.ratio == 1
    assert "negative-payment" in crowded.notes[0]


@pytest.mark.usefixtures("rules_in_process")
def test_costs_are_shares_of_the_budget_and_ties_matter():
    instance = Instance(FunctionValuation(3, lambda S: len(S)), budget=10)
    assert worst_case("marginal", instance).costs == (0, 5, 5)
    assert worst_case("marginal", instance, ties="principal").ratio == Fraction(3, 2)


def test_floats_give_a_lower_bound_and_no_proof():
    def in_floats(v, S, budget):
        return {i: float(paid) for i, paid in marginal(v, S, budget).items()}

    found = worst_case(in_floats, Additive([10, 9, 9]))
    assert (found.exact, found.ratio) == (False, Fraction(28, 10))
    assert (found.no_equilibrium_costs, found.always_equilibrium) == (None, None)
    assert "floats" in found.notes[0]


def test_a_rule_without_usable_payments_is_refuted():
    def hangs(v, S, budget):
        while len(S) == 2:
            pass
        return {}

    hung = worst_case(hangs, Additive([1, 1]), call_timeout=0.2)
    assert (hung.verdict, hung.ratio) == ("refuted", None)
    assert "S = {0, 1}" in hung.failure
    assert "test_worst_case.py, line" in hung.failure
    noisy = worst_case(lambda v, S, budget: {i: random.random() for i in S}, Additive([1, 1]))
    assert "changes between calls" in noisy.failure


def test_a_time_out_is_inconclusive():
    found = worst_case("marginal", Additive(range(1, 15)), timeout=0.01)
    assert (found.verdict, found.always_equilibrium) == ("inconclusive", None)


@pytest.mark.usefixtures("rules_in_process")
def test_what_it_cannot_do_exactly_is_refused():
    with pytest.raises(InputError, match="`attack` takes lotteries"):
        worst_case("singleton-marginal", Additive([1, 1]))
    with pytest.raises(LimitError, match="at most 16 agents"):
        worst_case("marginal", Additive([1] * 17))
    with pytest.raises(InputError, match="negative"):
        worst_case("marginal", Additive([1]), max_cost=-1)


def test_a_bound_just_under_the_ratio_by_close_calls_does_not_hold():
    def in_floats(v, S, budget):
        return {i: 1 / len(S) for i in S}

    def verdict(bound):
        return worst_case(in_floats, Additive([1, 1, 1]), max_cost="1/3", max_ratio=bound).verdict

    assert (verdict("1.4999999999"), verdict("3/2")) == ("inconclusive", "holds")
