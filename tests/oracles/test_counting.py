import copy
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from _compcheck.errors import InputError
from compensation.game import Game
from compensation.rules.lookup import BUILT_IN
from oracles.counting import BudgetSpent, CountingOracle
from oracles.hard_pair import hard_pair
from oracles.pairs.planted import PairValuation
from oracles.structured import Additive, Coverage

COVERAGE = Coverage(4, [({0, 1, 2}, 3), ({1, 3}, 2), ({0}, 1)])
SETS = st.frozensets(st.integers(0, 3))


@given(st.lists(st.tuples(st.sampled_from(["value", "marginals", "shapley_values"]), SETS)))
def test_answers_counts_and_transcript_match_the_queries_that_a_batch_stands_for(calls):
    oracle = CountingOracle(COVERAGE, transcript=True)
    for method, coalition in calls:
        assert getattr(oracle, method)(coalition) == getattr(COVERAGE, method)(coalition)
    price = {"value": lambda k: 1, "marginals": lambda k: k + 1, "shapley_values": lambda k: 2**k}
    assert oracle.queries == sum(price[method](len(S)) for method, S in calls)
    assert oracle.queries == len(oracle.transcript)
    assert oracle.distinct_queries == len({query.agents for query in oracle.transcript})
    assert all(COVERAGE(agents) == value for agents, value in oracle.transcript)


def test_one_set_however_spelt_is_one_distinct_query():
    oracle = CountingOracle(COVERAGE)
    for spelling in ({0, 2}, [2, 0, 2], np.array([2, 0], dtype=np.int8), range(0, 3, 2)):
        oracle(spelling)
    assert (oracle.queries, oracle.distinct_queries, oracle.transcript) == (4, 1, None)


def test_a_table_costs_every_set_and_is_refused_whole():
    oracle, short = CountingOracle(COVERAGE), CountingOracle(COVERAGE, budget=15)
    assert oracle.table().scaled == COVERAGE.table().scaled
    with pytest.raises(BudgetSpent):
        short.table()
    assert (oracle.queries, short.queries) == (16, 0)


def test_the_budget_is_hard_for_batches_and_copies():
    oracle = CountingOracle(COVERAGE, budget=3)
    for batch in (oracle.marginals, oracle.shapley_values):
        with pytest.raises(BudgetSpent):
            batch(frozenset({0, 1, 2}))
    for twin in (oracle, copy.copy(oracle), copy.deepcopy(oracle)):
        twin({0})
    with pytest.raises(BudgetSpent, match="budget of 3 value queries"):
        oracle({0})
    assert (oracle.queries, oracle.remaining, oracle.refusals) == (3, 0, 3)


def test_a_malformed_query_is_not_counted():
    oracle = CountingOracle(COVERAGE)
    with pytest.raises(InputError, match="no agent 4"):
        oracle({4})
    assert oracle.queries == 0


def test_demand_queries_are_counted_and_bounded_apart():
    oracle = CountingOracle(Additive([1, 3]), budget=0, demand_budget=2)
    assert (oracle.demand(2), oracle.demand(["1/2", 4])) == ({1}, {0})
    with pytest.raises(BudgetSpent, match="demand"):
        oracle.demand(2)
    assert (oracle.queries, oracle.demand_queries) == (0, 2)


@pytest.mark.parametrize(("prices", "message"), [([1], "1 prices"), (-1, "negative")])
def test_bad_prices_are_named(prices, message):
    with pytest.raises(InputError, match=message):
        CountingOracle(Additive([1, 3])).demand(prices)


@pytest.mark.parametrize(
    ("rule", "queries"), [("marginal", 5), ("shapley", 9), ("pro-rata", 3), ("equal-split", 0)]
)
def test_a_rule_pays_the_same_through_the_counter(rule, queries):
    oracle = CountingOracle(COVERAGE)
    counted, direct = (Game(v, [0] * 4, BUILT_IN[rule]) for v in (oracle, COVERAGE))
    assert counted.payments({0, 1, 3}) == direct.payments({0, 1, 3})
    assert oracle.queries == queries


def test_shapley_values_do_not_take_time_in_the_number_of_agents():
    oracle = CountingOracle(hard_pair("1e8", "0.1").base())
    assert oracle.shapley_values(frozenset({5, 10**8 - 1})) == {5: 1, 10**8 - 1: Fraction(1)}


def test_nothing_in_plain_sight_tells_the_worlds_apart():
    def sight(valuation):
        oracle = CountingOracle(valuation)
        kinds = {name: type(value) for name, value in vars(oracle).items()}
        assert not any(hasattr(value, "__self__") for value in vars(oracle).values())
        assert valuation not in vars(oracle).values()
        return repr(oracle), dir(oracle), kinds

    pair = hard_pair(100, "0.1")
    assert sight(pair.base()) == sight(pair.planted())


@pytest.mark.parametrize("kind", [CountingOracle, PairValuation])
def test_a_subclass_is_followed_by_its_own_value(kind):
    class Capped(kind):
        def value(self, coalition):
            return min(super().value(coalition), 1)

    pair = hard_pair(9, "0.2")
    v = Capped(pair.base() if kind is CountingOracle else pair)
    assert (v([0, 1]), v.table()({0, 1}), len(v.demand("1/2"))) == (1, 1, 1)
    assert v.marginals(frozenset({0, 1})) == {0: 0, 1: 0}
    assert v.shapley_values(frozenset({0, 1})) == {0: Fraction(1, 2), 1: Fraction(1, 2)}
