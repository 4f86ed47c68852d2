"""The two exact searches against brute force over a grid that meets every cell of costs."""

import itertools
from fractions import Fraction
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from _compcheck.deadlines import UNLIMITED
from _compcheck.numbers import ratio, simplest_between
from compensation import rules
from compensation.equilibria import pure_equilibria
from compensation.game import Game, Ties
from compensation.game_file import Instance
from compensation.optimum import optimum
from compensation.rules.payments import Answer, ask_rule
from generators.randomised.valuations import random_valuation
from lowerbounds.exact.no_equilibrium import CostCells, costs_without_equilibrium, has_potential
from lowerbounds.exact.payment_table import PaymentTable
from lowerbounds.exact.worst_costs import worst_costs
from oracles.coalitions import all_coalitions
from oracles.structured import Additive
from oracles.valuation import Table

HALF = Fraction(1, 2)


def tabulate(rule, v):
    answers = [ask_rule(rule, v.table(), S, Fraction(1)) for S in all_coalitions(v.n)]
    return PaymentTable(Instance(v), answers)


def arbitrary_table(rng, n):
    """Any values, and any payments in halves, negative ones included."""
    v = Table(rng.randint(0, 4) for _ in range(2**n))
    answers = [
        Answer({i: Fraction(rng.choice([-1, 0, 0, 1, 1, 2]), 2) for i in S}, False)
        for S in all_coalitions(n)
    ]
    return PaymentTable(Instance(v), answers)


def game_at(table, costs):
    return Game(table.values, costs, table.as_rule)


def ratios_at(table, costs, ties):
    game = game_at(table, costs)
    return [ratio(optimum(game).value, game.valuation(S)) for S in pure_equilibria(game, ties)]


@pytest.mark.parametrize("ties", Ties)
@pytest.mark.parametrize("max_cost", [Fraction(0), Fraction(1, 4), HALF, Fraction(1)])
def test_both_searches_agree_with_brute_force(ties, max_cost):
    rng, stuck = Random(f"{ties} {max_cost}"), 0
    grid = [c / 2 + nudge for c in map(Fraction, range(3)) for nudge in (0, Fraction(1, 100))]
    allowed = [cost for cost in grid if cost <= max_cost]
    for n in [0, 1, *[2] * 30, *[3] * (40 // len(allowed))]:
        table = arbitrary_table(rng, n)
        seen = [ratios_at(table, costs, ties) for costs in itertools.product(allowed, repeat=n)]
        worst = worst_costs(table, max_cost, ties)
        assert (worst and worst.ratio) == max(itertools.chain(*seen), default=None)
        if worst:
            assert max(worst.costs, default=0) <= max_cost
            assert game_at(table, worst.costs).is_equilibrium(worst.equilibrium, ties)
            assert worst.ratio in ratios_at(table, worst.costs, ties)
        costs = costs_without_equilibrium(table, max_cost, ties)
        assert (costs is None) == all(seen)
        if costs is not None:
            stuck += 1
            assert max(costs) <= max_cost
            assert ratios_at(table, costs, ties) == []
    assert stuck or (ties, max_cost) == (Ties.PLAIN, 0)


@pytest.mark.parametrize("ties", Ties)
def test_a_potential_is_only_found_where_sat_agrees(ties):
    rng, outcomes = Random(0), set()
    for _ in range(60):
        v = random_valuation(rng.choice(["submodular", "non-monotone"]), 4, rng)
        for table in (tabulate(rules.positive_part, v), arbitrary_table(rng, 3)):
            cells = [CostCells(table, agent, Fraction(1), ties) for agent in range(table.n)]
            stuck = costs_without_equilibrium(table, Fraction(1), ties) is not None
            outcomes.add((has_potential(table, cells, UNLIMITED), stuck))
    assert outcomes == {(True, False), (False, False), (False, True)}


@pytest.mark.parametrize("rule", [rules.marginal, rules.pro_rata, rules.equal_split])
def test_the_usual_rules_have_a_potential(rule):
    rng = Random(1)
    for _ in range(10):
        table = tabulate(rule, random_valuation("submodular", 5, rng))
        cells = [CostCells(table, agent, HALF, Ties.PLAIN) for agent in range(5)]
        assert has_potential(table, cells, UNLIMITED)


def test_huge_denominators_are_decided_exactly():
    # The two outsiders together cost barely more than the budget, far below the filter's grain.
    def rule(v, S, budget):
        beside_agent_0 = 0 in S and len(S) > 1
        return dict.fromkeys(S, HALF + Fraction(1, 10**40) if beside_agent_0 else Fraction(2))

    table = tabulate(rule, Additive([1] * 3))
    assert worst_costs(table, Fraction(1), Ties.PLAIN).ratio == 2


@given(st.fractions(0, 3, max_denominator=40), st.fractions(0, 1, max_denominator=40))
def test_simplest_between(low, width):
    high = low + width + Fraction(1, 1000)
    found = simplest_between(low, high)
    assert low < found < high
    assert not any(Fraction(low * q // 1 + 1, q) < high for q in range(1, found.denominator))
