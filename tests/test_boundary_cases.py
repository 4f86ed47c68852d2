"""Exact answers at boundaries that random inputs seldom meet."""

from fractions import Fraction

import pytest

import compcheck as cc
from _compcheck.errors import LimitError
from oracles.pairs.hypergeometric import exact_upper_tail


def test_p_star_where_a_step_of_v_0_falls_on_a_whole_size():
    pair = cc.hard_pair(6561, "1/8")
    for value in range(pair.h + 1, pair.hidden_size + 1):
        size = pair.largest_size_below(value)
        assert pair.base_value(size) < value
        assert size == pair.n or value <= pair.base_value(size + 1)
    best = max(exact_upper_tail(6561, 81, s, int(pair.base_value(s)) + 1) for s in range(400))
    assert best <= cc.query_bound(6561, "1/8").reveal_probability < best * Fraction(101, 100)


def test_the_worst_costs_lie_just_above_the_offers_when_ties_favour_the_principal():
    found = cc.worst_case("marginal", cc.Additive([3, 2, 2]), max_cost="3/5", ties="principal")
    assert found.ratio == Fraction(7, 3)


def test_a_large_coverage_game_s_optimum_keeps_to_the_budget():
    v = cc.Coverage(30, [({agent}, 1) for agent in range(30)])
    assert cc.optimum(cc.Game(v, [Fraction(1, 30)] * 30)).value == 30
    with pytest.raises(LimitError):
        cc.optimum(cc.Game(v, [Fraction(1, 29)] * 30))
