from collections import Counter
from fractions import Fraction
from itertools import permutations
from math import factorial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from _compcheck.errors import InputError, LimitError
from oracles.coalitions import all_coalitions
from oracles.quadratic import Quadratic
from oracles.structured import XOS, Additive, Coverage
from oracles.valuation import FunctionValuation, Table
from tests.instances import lists_of, opaque, pair_terms, quadratics, signed, valuations


def shapley_by_orders(v, coalition):
    totals = dict.fromkeys(coalition, Fraction(0))
    for order in permutations(coalition):
        for position, agent in enumerate(order):
            totals[agent] += v(order[: position + 1]) - v(order[:position])
    return {agent: total / factorial(len(coalition)) for agent, total in totals.items()}


@given(valuations)
def test_closed_forms_match_the_definitions(v):
    table = v.table()
    for coalition in all_coalitions(v.n):
        assert table(coalition) == v(coalition)
        marginals = {agent: v(coalition) - v(coalition - {agent}) for agent in coalition}
        shapley = shapley_by_orders(v, coalition)
        for form in (v, table, opaque(v)):
            assert form.marginals(coalition) == marginals
            assert form.shapley_values(coalition) == shapley


def test_shapley_on_a_three_way_overlap():
    v = Coverage(3, [({0, 1, 2}, 6), ({0}, 1)])
    assert opaque(v).shapley_values(frozenset({0, 1, 2})) == {0: 3, 1: 2, 2: 2}


def test_shapley_reads_each_subset_once():
    reads = Counter()
    v = FunctionValuation(6, lambda S: reads.update([S]) or len(S) ** 2)
    for coalition in all_coalitions(6):
        v.shapley_values(coalition)
    assert set(reads.values()) == {1}


def test_shapley_of_a_few_among_a_million():
    v = FunctionValuation(10**6, lambda S: min(len(S), 1))
    assert v.shapley_values(frozenset({5, 999_999})) == {5: Fraction(1, 2), 999_999: Fraction(1, 2)}


@given(lists_of(signed, 4), pair_terms(4, signed), pair_terms(4, signed))
def test_quadratic_is_the_sum_of_its_terms(values, pairs, cuts):
    v = Quadratic(values, pairs, cuts)
    for S in all_coalitions(4):
        together = sum(w for (i, j), w in pairs.items() if i in S and j in S)
        split = sum(w for (i, j), w in cuts.items() if (i in S) != (j in S))
        assert v(S) == sum(values[i] for i in S) + together + split
        assert v(S) == Quadratic(v.values, v.pairs)(S)


@given(st.integers(0, 4).flatmap(quadratics))
def test_one_signed_form_is_the_same_function(v):
    single, split, together = v.one_signed()
    assert all(weight > 0 for weight in [*split.values(), *together.values()])
    for S in all_coalitions(v.n):
        twice = sum(single[i] for i in S)
        twice += sum(w for (i, j), w in split.items() if (i in S) != (j in S))
        twice += sum(w for (i, j), w in together.items() if i in S and j in S)
        assert Fraction(twice, 2 * v.denominator) == v(S)
        assert v(S) >= 0 or not v.is_surely_non_negative()


@pytest.mark.parametrize("v", [Additive([1, 2]), Table([0, 1, 2, 3])])
def test_repeats_count_once_and_strangers_are_refused(v):
    assert v([1, 1, np.int64(1)]) == 2
    for stranger in (2, -1, "0"):
        with pytest.raises(InputError, match="agent"):
            v([stranger])


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Table([0, 1, 2]), "2\\^n"),
        (lambda: XOS([[1, 2], [1]]), "same length"),
        (lambda: XOS([[-1]]), "negative"),
        (lambda: Coverage(2, [({2}, 1)]), "no agent 2"),
        (lambda: Quadratic([1, 1], {(0, 0): 1}), "two different"),
    ],
)
def test_malformed_valuations_are_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


def test_a_table_of_sixty_agents_is_refused():
    with pytest.raises(LimitError):
        Additive([1] * 60).table()


def test_a_function_is_always_given_a_frozenset():
    v = FunctionValuation(2, {frozenset({0, 1}): 3}.__getitem__)
    assert v.value([0, 1]) == v.value({0, 1}) == 3
