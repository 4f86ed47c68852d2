"""The bound on payment rules."""

import itertools
import math
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import compcheck as cc
from _compcheck.deadlines import UNLIMITED
from _compcheck.solvers.intervals import rounding_down
from compensation.cce import cce_bounds, cce_epsilon, expected_value
from compensation.rules.contract import breaches
from compensation.rules.payments import ask_rule
from lowerbounds.queries import design
from oracles.pairs.grid import Grid
from oracles.pairs.planted import PairValuation
from tests.pairs import as_users_own, survey

FIVE_DIGITS = rounding_down(5)


@pytest.mark.parametrize(
    ("n", "delta", "envelope", "ratio", "queries"),
    [
        ("1e4", "0.1", "8.5424", "11.706", None),
        ("1e4", "0.2", "50.782", "1.9692", "2.2333e+22"),
        ("1e6", "0.15", "80.411", "12.436", "8.4700e+31"),
        ("1e8", "0.1", "49.906", "200.37", "359405"),
    ],
)
def test_the_table_of_the_xos_pair(n, delta, envelope, ratio, queries):
    bound = cc.query_bound(n, delta)
    exact = bound.planted_optimum / bound.base_envelope
    assert f"{float(bound.base_envelope):.5g}" == envelope
    assert FIVE_DIGITS.divide(*exact.as_integer_ratio()) == Decimal(ratio)
    assert (bound.xos, bound.subadditive) == (True, True)
    if queries is None:
        assert bound.design is None
        assert "p* is too large" in bound.why_no_design
    else:
        assert bound.design.ratio == exact
        assert bound.design.rounded_ratio(5) == Decimal(ratio)
        assert Decimal(queries) in (most := bound.design.queries_per_call, FIVE_DIGITS.plus(most))


@given(st.integers(1, 10**6), st.integers(1, 999), st.integers(0, 80))
def test_q_is_the_largest_whose_union_bound_is_below_1(n, digits, places):
    chance = Decimal(f"{digits}e-{places}")
    found = design.most_queries_per_call(n, chance)
    largest = math.ceil((1 / Fraction(chance) / (2 * n + 1) - 1) / n) - 1
    assert design.queries_to_check(n, largest) * Fraction(chance) < 1
    assert design.queries_to_check(n, largest + 1) * Fraction(chance) >= 1
    if largest < 0:
        assert found is None
    else:
        assert largest - largest // 10**11 <= found <= largest
        assert found == int(found)


def test_a_union_bound_of_exactly_1_proves_nothing():
    found = [design.most_queries_per_call(2, Decimal(p)) for p in ("0.2", "0.19", "0.04", "0.039")]
    assert list(map(str, found)) == ["None", "0", "1", "2"]


@given(st.lists(st.fractions(-2, 9, max_denominator=3), min_size=2, max_size=12), st.data())
def test_the_envelope_is_the_best_mix_of_two_sizes(values, data):
    n, k = len(values) - 1, data.draw(st.integers(1, len(values) - 1))
    mixes = [
        values[a] + (values[b] - values[a]) * Fraction(k - a, b - a)
        for a, b in itertools.product(range(k + 1), range(k + 1, n + 1))
    ]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(design, "_SIZES_AT_ONCE", data.draw(st.sampled_from([1, 3, 99])))
        found = design.base_envelope(Grid(n, k, values.__getitem__, max), UNLIMITED)
    assert found == (min(values), max(*values[: k + 1], *mixes))


def test_the_xos_pair_as_a_users_own_has_the_same_bound():
    pair = cc.hard_pair(900, "0.19")
    known, scanned = survey(pair), survey(as_users_own(pair))
    assert known.design is not None
    assert known.design == scanned.design


def needle(base, prize=4, n=12, k=6):
    """Only T itself shows T, so p* is 1 in C(n, k)."""
    return cc.PlantedPair(
        n, k, base, lambda size, overlap: prize if size == overlap == k else base(size)
    )


@pytest.mark.parametrize(
    ("pair", "reason"),
    [
        (cc.matroid_pair(), "not above that under v_0"),
        (cc.PlantedPair(9, 3, abs, max), "not above that under v_0"),
        (needle(lambda size: min(size, 1), n=5, k=2), "p* is too large"),
        (needle(lambda size: 8 * (size == 12)), "by mixing sizes"),
        (needle(lambda size: 1 - 2 * (size == 12)), "negative values"),
    ],
)
def test_a_pair_without_a_bound_says_why(pair, reason):
    found = survey(pair)
    assert found.design is None
    assert reason in found.why_no_design


def test_a_worthless_base_gives_an_infinite_ratio():
    found = survey(needle(lambda size: 0))
    assert (found.design.to_json(), found.why_no_design) == (
        {"queries_per_call": "2", "ratio": "inf"},
        None,
    )


def test_the_argument_on_a_small_pair():
    n, k = 11, 5
    pair = needle(lambda size: max(min(size, 1), Fraction(size, 6)), n=n, k=k)
    bound = survey(pair)
    assert (bound.design.queries_per_call, bound.design.ratio) == (1, 3)

    def one_query(v, S, budget):
        share = budget * v(S) / 2
        return {i: share * (i + 1) / sum(j + 1 for j in S) for i in S}

    def game(v):
        return cc.Game(v, [1] * n, one_query, budget=k)

    play = cce_bounds(game(pair.base())).best_distribution
    assert 1 < len(play) <= 2 * n + 1
    oracle = cc.CountingOracle(pair.base(), transcript=True)
    for S in (outcome.coalition for outcome in play):
        oracle(S)
        for asked in {S | {i} for i in range(n)}:
            answer = ask_rule(one_query, oracle, asked, Fraction(k))
            assert not list(breaches(answer, asked, Fraction(k)))
    assert oracle.queries <= design.queries_to_check(n, 1)

    worlds = (PairValuation(pair, T) for T in itertools.combinations(range(n), k))
    v = next(v for v in worlds if all(v(S) == value for S, value in oracle.transcript))
    assert cce_epsilon(game(v), play) == 0
    assert v(v.hidden) / expected_value(game(v), play) >= bound.design.ratio
