"""Each rounded quantity of the query bound against the exact fraction that it stands for."""

import math
from decimal import Decimal
from fractions import Fraction

import pytest

import compcheck as cc
from lowerbounds.queries import binomial, bound, survey
from lowerbounds.queries.binomial import advantage_interval
from oracles.pairs import hypergeometric

SLACK = 1 + Fraction(2, 10**11)


def chance_of(pair, size):
    h, n = pair.hidden_size, pair.n
    revealing = (k for k in range(h + 1) if k > pair.base_value(size))
    ways = sum(math.comb(size, k) * math.comb(n - size, h - k) for k in revealing)
    return Fraction(ways, math.comb(n, h))


@pytest.fixture(autouse=True)
def _nothing_remembered():
    survey.known_survey.cache_clear()
    binomial._least_chance.cache_clear()


@pytest.mark.parametrize(("root", "delta"), [(2, "0.1"), (3, "0.2"), (7, "0.01"), (12, "0.1")])
def test_p_star_and_the_bound_on_later_steps(root, delta):
    pair = cc.hard_pair(root**2, delta)
    chances = [chance_of(pair, size) for size in range(pair.n + 1)]
    for size, chance in enumerate(chances):
        least = math.floor(pair.base_value(size)) + 1
        assert hypergeometric.exact_upper_tail(pair.n, root, size, least) == chance
    size, (_, best) = pair.best_query()
    assert max(chances) == chances[size] <= best <= chances[size] * SLACK
    for overlap in range(pair.h + 1, root + 1):
        later = (p for s, p in enumerate(chances) if pair.base_value(s) >= overlap - 1)
        assert max(later) <= pair._bound_from(overlap)


@pytest.mark.parametrize("overlap", [7, 50, 99, 100])
def test_the_bound_on_later_steps_is_hoeffding_s(overlap):
    pair = cc.hard_pair(10**4, "0.1")
    a = overlap / 100
    p = a / float(pair.beta * 100)
    divergence = a * math.log(a / p) + (a < 1 and (1 - a) * math.log((1 - a) / (1 - p)))
    assert float(pair._bound_from(overlap).ln()) == pytest.approx(-100 * divergence)


@pytest.mark.parametrize(("root", "delta"), [(51, "0.001"), (60, "0.1"), (90, "0.2")])
@pytest.mark.parametrize("negligible", [None, hypergeometric._UNIT // 2])
def test_the_rounded_tail_is_never_too_small(root, delta, negligible, monkeypatch):
    if negligible:
        monkeypatch.setattr(hypergeometric, "_NEGLIGIBLE", negligible)
    pair = cc.hard_pair(root**2, delta)
    for size in (0, 1, pair.h, pair.h + 1, pair.h + 2, 2 * root, 9 * root, pair.n // 2, pair.n):
        exact, rounded = chance_of(pair, size), pair.reveal_probability(size).high
        assert exact <= rounded <= exact * (Fraction(11, 10) if negligible else SLACK)


@pytest.mark.parametrize("size", [-1, 101])
def test_a_query_has_a_possible_size(size):
    with pytest.raises(cc.InputError, match=r"from 0 (up|to 100 agents)"):
        cc.hard_pair(100, "0.1").reveal_probability(size)


def test_every_field_of_a_bound():
    pair, found = cc.hard_pair(10**4, "0.1"), cc.query_bound(10**4, "0.1", 7)
    chance = Fraction(found.reveal_probability)
    assert (found.n, found.delta, found.h) == (10**4, Fraction(1, 10), 6)
    assert (found.beta, found.gap, found.best_size, found.queries) == (pair.beta, pair.gap, 253, 7)
    assert 7 * chance <= found.advantage_bound <= 7 * chance * SLACK
    assert found.queries_needed == math.ceil(1 / (3 * chance))
    assert cc.query_bound(10**4, "0.1").queries == 1
    assert cc.query_bound(10**4, "0.1", 1000).advantage_bound == 1
    with pytest.raises(cc.InputError, match="the query budget"):
        cc.query_bound(10**4, "0.1", -1)


def test_a_huge_number_of_queries_needed_is_rounded_down():
    found = cc.query_bound(10**4, "0.2")
    needed = 1 / (3 * Fraction(found.reveal_probability))
    assert needed / SLACK <= found.queries_needed <= needed


@pytest.mark.parametrize(
    ("chance", "queries", "expected"), [("0.5", 3, 7 / 8), ("1e-400", 1e300, 1e-100)]
)
def test_the_advantage_of_random_queries(chance, queries, expected):
    assert math.isclose(bound.random_advantage(Decimal(chance), queries), expected)


@pytest.mark.parametrize("guess", [None, 0.6])
@pytest.mark.parametrize(("hits", "trials"), [(1, 1), (1, 3), (2, 5), (4, 6)])
def test_an_interval_s_end_is_the_last_that_the_exact_tail_allows(hits, trials, guess, monkeypatch):
    def tail(count, p):
        ways = range(count, trials + 1)
        return sum(math.comb(trials, k) * p**k * (1 - p) ** (trials - k) for k in ways)

    risk = Fraction(1, 7 if guess else 9)
    if guess:
        monkeypatch.setattr("scipy.special.betaincinv", lambda *_: guess)
    low, high = advantage_interval(hits, trials, trials, risk)
    least = Fraction(low) + 1
    assert tail(hits, least) <= risk / 4 < tail(hits, least + Fraction(1, 10**4))
    assert advantage_interval(trials, hits, trials, risk) == (-high, -low)


def test_both_chances_widen_the_interval_alike():
    risk = Fraction(1, 9)
    (low, _), (alone, _) = advantage_interval(4, 2, 6, risk), advantage_interval(4, 6, 6, risk)
    assert low == 2 * (alone + 1) - 1
