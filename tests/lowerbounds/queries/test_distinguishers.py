from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from compensation.cce import cce_epsilon
from compensation.game import Game
from compensation.rules.lookup import BUILT_IN
from lowerbounds.queries.distinguishers import no_regret, searches
from lowerbounds.queries.distinguishers.interface import PublicParameters
from lowerbounds.queries.distinguishers.searches import recover
from oracles.counting import CountingOracle
from oracles.hard_pair import hard_pair

SEEKERS = [searches.greedy, searches.local_search, recover]
GUESSERS = [searches.random_sets, searches.size_ladder]


def meet(function, v, queries, *arguments):
    pair = PublicParameters(v.pair, v.pair.best_query()[0], queries)
    oracle = CountingOracle(v, budget=queries, transcript=v.n <= 100)
    return function(oracle, pair, np.random.default_rng(1), *arguments), oracle


@pytest.mark.parametrize("function", [*GUESSERS, *SEEKERS])
@pytest.mark.parametrize(("n", "delta"), [(4, "0.18"), (9, "0.001"), (25, "0.2"), (100, "0.1")])
def test_the_budget_is_kept_and_only_a_revealing_answer_says_planted(function, n, delta):
    pair = hard_pair(n, delta)
    for v in (pair.base(), pair.planted()):
        for queries in (0, 1, 2, 5, 13, 60):
            result, oracle = meet(function, v, queries)
            revealed = any(value != pair.base()(S) for S, value in oracle.transcript)
            assert (result if function in GUESSERS else result is not None) == revealed
            assert oracle.refusals == 0
            assert revealed or oracle.queries == queries


@pytest.mark.parametrize(("n", "delta"), [(4, "0.1"), (100, "0.01"), (10**4, "0.1")])
def test_recover_finds_the_whole_hidden_set(n, delta):
    v = hard_pair(n, delta).planted(seed=5)
    found, oracle = meet(recover, v, 10**4)
    assert set(found.tolist()) == v.hidden
    assert oracle.queries < 1200


@pytest.mark.parametrize("function", [searches.greedy, searches.local_search])
def test_the_searches_beat_the_best_of_as_many_random_sets(function):
    v = hard_pair(10**4, "0.04").planted()
    found, _ = meet(function, v, 2000)
    rng = np.random.default_rng(0)
    assert v(found) > max(v(rng.choice(v.n, found.size, replace=False)) for _ in range(2000))


@pytest.mark.parametrize("name", ["marginal", "shapley", "pro-rata", "singleton-prize"])
@pytest.mark.parametrize("planted", [False, True])
@pytest.mark.parametrize("queries", [12, 150])
def test_the_regret_is_the_exact_epsilon_of_the_rounds(name, planted, queries):
    pair, rule = hard_pair(16, "0.1"), BUILT_IN[name]
    v = pair.planted() if planted else pair.base()
    rounds, oracle = meet(no_regret.play_rounds, v, queries, rule)
    counts = Counter(played.coalition for played in rounds)
    distribution = {S: Fraction(times, len(rounds)) for S, times in counts.items()}
    epsilon = cce_epsilon(Game(v, [1] * 16, rule, budget=4), distribution)
    assert no_regret.measure_regret(v, pair, v.hidden, rule, rounds) == (epsilon, True)
    assert len(rounds) <= oracle.queries <= queries


def test_the_regret_of_a_rule_that_may_play_favourites_is_a_lower_bound_at_scale():
    v = hard_pair("1e6", "0.1").planted()

    def disguised(v, S, budget):
        return BUILT_IN["marginal"](v, S, budget)

    rounds, _ = meet(no_regret.play_rounds, v, 300, disguised)
    sampled = no_regret.measure_regret(v, v.pair, v.hidden, disguised, rounds)
    whole = no_regret.measure_regret(v, v.pair, v.hidden, BUILT_IN["marginal"], rounds)
    assert (sampled.exact, whole.exact) == (False, True)
    assert 0 < sampled.amount <= whole.amount


def test_a_round_in_which_the_rule_swallowed_a_refusal_is_dropped():
    def careless(v, S, budget):
        try:
            v.table()
        except ValueError:
            return {}

    assert meet(no_regret.play_rounds, hard_pair(16, "0.1").base(), 50, careless)[0] == []
