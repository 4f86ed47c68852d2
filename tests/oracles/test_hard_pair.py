import itertools
import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

from _compcheck.errors import InputError, LimitError
from oracles.agent_arrays import random_agents
from oracles.coalitions import all_coalitions
from oracles.demand import Prices, demanded_set
from oracles.hard_pair import hard_pair, pair_of_root
from oracles.pairs.planted import PairValuation
from oracles.structured import XOS
from oracles.valuation import Valuation

PLANTED = hard_pair(9, "0.2").planted()


def explicit_clauses(pair, hidden):
    def indicator(agents):
        return [int(agent in agents) for agent in range(pair.n)]

    small = map(indicator, itertools.combinations(range(pair.n), pair.h))
    return XOS([*small, [pair.beta] * pair.n, indicator(hidden)])


@pytest.mark.parametrize(("n", "delta"), [(4, "0.1"), (9, "0.05"), (9, "0.2")])
@pytest.mark.parametrize("planted", [False, True])
def test_both_valuations_are_the_maximum_of_their_clauses(n, delta, planted):
    pair = hard_pair(n, delta)
    v = pair.planted(seed=3) if planted else pair.base()
    assert len(v.hidden) == (math.isqrt(n) if planted else 0)
    clauses = explicit_clauses(pair, v.hidden)
    for coalition in all_coalitions(n):
        assert v(coalition) == clauses(coalition)
        assert v.marginals(coalition) == Valuation.marginals(clauses, coalition)


@given(st.integers(2, 10**6), st.fractions("1/100", "6/25", max_denominator=100))
def test_h_is_the_exact_floor_and_beta_is_rounded_up(root, delta):
    pair, (top, bottom) = pair_of_root(root, delta), delta.as_integer_ratio()
    scaled = (1 + delta) ** bottom * root ** (4 * top)
    assert pair.h**bottom <= scaled < (pair.h + 1) ** bottom
    beta_to_the_power = (1 + delta) ** bottom * Fraction(root) ** (2 * top - bottom)
    assert (pair.beta * (1 - Fraction(1, 10**11))) ** bottom < beta_to_the_power
    assert beta_to_the_power <= pair.beta**bottom


def test_h_is_right_where_floats_fall_just_short_of_a_whole_number():
    assert math.floor((1 + 1 / 6) * (6**6) ** (2 / 6)) == 41
    pair = hard_pair(6**6, "1/6")
    assert (pair.h, pair.beta) == (42, Fraction(7, 216))


def test_a_delta_with_a_huge_denominator_decides_h_exactly():
    nudge = Fraction(1, 10**200)
    assert hard_pair(6**6, Fraction(1, 6) - nudge).h == 41
    assert hard_pair(6**6, Fraction(1, 6) + nudge).h == 42


@pytest.mark.parametrize(
    "spell",
    [list, iter, np.array, lambda S: np.array(S, dtype=np.uint8), lambda S: np.array(S, object)],
)
def test_repeats_do_not_inflate_an_answer(spell):
    v = PairValuation(hard_pair(100, "0.1"), range(10))
    assert v(spell([3, 3, 1, 3, 1, 2, 2] * 20)) == 3
    assert v(spell([])) == 0


@pytest.mark.parametrize(
    "agents",
    [
        [100],
        [-1],
        [0.5],
        5,
        range(10**12),
        np.array([5, 100, 1]),
        np.array([-1, 2]),
        np.array([2**64 - 1], dtype=np.uint64),
        np.array([1.0, 2.0]),
        np.ones(100, dtype=bool),
        np.array([[1, 2], [3, 4]]),
    ],
)
def test_anything_but_agents_is_refused(agents):
    with pytest.raises(InputError):
        hard_pair(100, "0.1").planted()(agents)


def test_the_hidden_set_follows_the_seed_at_the_largest_size():
    pair = hard_pair("1e8", "1/10")
    v = pair.planted(seed=1)
    assert v.hidden == pair.planted(seed=1).hidden != pair.planted(seed=2).hidden
    assert (v(v.hidden), pair.base()(v.hidden)) == (10**4, 43)


@pytest.mark.parametrize(("n", "size"), [(4, 2), (12, 2), (40, 1)])
def test_random_sets_are_uniform(n, size):
    rng = np.random.default_rng(0)
    draws = Counter(tuple(random_agents(n, size, rng).tolist()) for _ in range(6000))
    assert set(draws) == set(itertools.combinations(range(n), size))
    assert chisquare(list(draws.values())).pvalue > 0.001


@given(st.integers(0, 300), st.integers(0, 300))
def test_random_sets_have_the_size_asked_for(size, others):
    drawn = random_agents(size + others, size, np.random.default_rng(others)).tolist()
    assert drawn == sorted(set(drawn) & set(range(size + others)))
    assert len(drawn) == size


@given(
    st.fractions(0, 2, max_denominator=9)
    | st.lists(st.fractions(0, 2, max_denominator=9), min_size=9, max_size=9)
)
def test_demand_in_closed_form_is_as_good_as_trying_every_set(given_prices):
    v, prices = PLANTED, Prices(given_prices, 9)
    quick, slow = demanded_set(v, prices), demanded_set(v.table(), prices)
    assert v(quick) - sum(map(prices.of, quick)) == v(slow) - sum(map(prices.of, slow))


@pytest.mark.parametrize(
    ("n", "delta", "message"),
    [
        (1000, "0.1", "the nearest is 1024"),
        (1, "0.1", "from 4 up"),
        ("2.5", "0.1", "whole number"),
        (100, 0, "must be positive"),
        (100, "1e-9", "at least 1/1000"),
        (100, "0.24", "no gap .* δ = 0.227 or less"),
        (100, "1e1000", "no gap"),
        ("1e20", "0.1", "at most"),
    ],
)
def test_bad_parameters_are_named(n, delta, message):
    with pytest.raises(InputError, match=message):
        hard_pair(n, delta)


def test_oracles_stop_at_their_limit_and_need_a_full_hidden_set():
    with pytest.raises(LimitError):
        hard_pair("1e12", "0.1").planted()
    with pytest.raises(InputError, match="10 agents, not 2"):
        PairValuation(hard_pair(100, "0.1"), [1, 2, 2])
