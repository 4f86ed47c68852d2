import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from _compcheck.errors import InputError, LimitError
from oracles.coalitions import all_coalitions
from oracles.hard_pair import hard_pair
from oracles.pairs.matroid import matroid_pair
from oracles.pairs.planted import PairValuation, PlantedPair
from tests.pairs import as_users_own, tiny_pairs

PRICES = st.sampled_from([0, Fraction(1, 2), 1, 2])
BUILT_IN = st.sampled_from([hard_pair(4, "0.1"), matroid_pair(6, 3, 1), matroid_pair(5, 4, 2)])


@given(tiny_pairs() | BUILT_IN, st.data())
def test_a_demand_is_the_best_set_and_ties_do_not_depend_on_the_hidden_set(pair, data):
    given_prices = data.draw(PRICES | st.lists(PRICES, min_size=pair.n, max_size=pair.n))
    prices = given_prices if isinstance(given_prices, list) else [given_prices] * pair.n

    def best_sets(v):
        surplus = {S: v(S) - sum(prices[i] for i in S) for S in all_coalitions(pair.n)}
        most = max(surplus.values())
        tied = [S for S in surplus if surplus[S] == most]
        return sorted(tied, key=lambda S: (len(S), sorted((prices[i], i) for i in S)))

    usual = best_sets(pair.base())[0]
    assert pair.base().demand(given_prices) == usual
    for hidden in itertools.combinations(range(pair.n), pair.hidden_size):
        best = best_sets(v := PairValuation(pair, hidden))
        assert v.demand(given_prices) == (usual if usual in best else best[0])


@pytest.mark.parametrize("pair", [hard_pair(900, "0.1"), matroid_pair(700, 40, 3)], ids=repr)
def test_a_closed_form_demands_what_the_plain_functions_do(pair):
    quick, slow, rng = pair.planted(), as_users_own(pair).planted(), np.random.default_rng(0)
    for top in (0.1, 1, 30):
        for prices in (top / 2, rng.random(pair.n) * top, rng.integers(0, 4, pair.n) * top / 2):
            assert quick.demand(prices) == slow.demand(prices)


@given(tiny_pairs(), st.data())
def test_marginals_never_ask_for_a_set_that_cannot_be(pair, data):
    v, agents = pair.planted(), data.draw(st.frozensets(st.integers(0, pair.n - 1)))
    assert v.marginals(agents) == {i: v(agents) - v(agents - {i}) for i in agents}


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"n": 10**9}, LimitError, "at most 100,000,000 agents"),
        ({"n": 10**7, "hidden": 10**6}, LimitError, "at most 20,000 agents"),
        ({"hidden": 11}, InputError, "only 10"),
        ({"hidden": 0}, InputError, "from 1 up"),
        ({"base": [0, 1]}, InputError, r"`base` must be a function of \(size\)"),
        ({"planted": lambda size: 0}, InputError, r"function of \(size, overlap\)"),
        ({"gap": "wide"}, InputError, "the gap must be"),
    ],
)
def test_a_bad_pair_is_refused_at_once(change, error, message):
    with pytest.raises(error, match=message):
        PlantedPair(**{"n": 10, "hidden": 2, "base": abs, "planted": max} | change)


def test_a_matroid_pair_must_differ():
    with pytest.raises(InputError, match="b must be below k = 20"):
        matroid_pair(100, 20, 20)
