import itertools
import math
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from _compcheck.errors import InputError, LimitError
from lowerbounds.queries.bound import bound_for, query_bound
from lowerbounds.queries.hard_parameters import smallest_hard_pair
from lowerbounds.queries.survey import known_survey
from oracles.hard_pair import hard_pair, pair_of_root
from oracles.pairs.hypergeometric import exact_upper_tail, upper_tail
from oracles.pairs.planted import PairValuation

SLACK = 1 + Fraction(2, 10**11)


def exact_reveal_probability(pair, size):
    least, k = math.floor(pair.base_value(size)) + 1, pair.hidden_size
    return exact_upper_tail(pair.n, k, size, least)


def encloses(chance, exact):
    return exact / SLACK <= chance.low <= exact <= chance.high <= exact * SLACK


@pytest.mark.parametrize(
    ("n", "delta", "h", "gap", "size", "chance"),
    [
        ("1e4", "0.05", 2, "50", 180, "2.685832e-1"),
        ("1e4", "0.1", 6, "16.67", 253, "1.330130e-2"),
        ("1e4", "0.2", 47, "2.128", 633, "2.238651e-31"),
        ("1e6", "0.1", 17, "58.82", 4110, "3.254565e-7"),
        ("1e6", "0.15", 72, "13.89", 7991, "5.903161e-45"),
        ("1e8", "0.1", 43, "232.6", 63395, "1.391188e-22"),
    ],
)
def test_the_reference_table(n, delta, h, gap, size, chance):
    bound = query_bound(n, delta)
    assert (bound.h, f"{float(bound.gap):.4g}", bound.best_size) == (h, gap, size)
    assert f"{bound.reveal_probability:.6e}" == chance


@pytest.mark.parametrize(("n", "delta"), [(4, "0.1"), (9, "0.01"), (9, "0.2"), (16, "0.15")])
def test_p_star_equals_a_brute_force_over_all_hidden_sets(n, delta):
    pair = hard_pair(n, delta)
    worlds = [PairValuation(pair, T) for T in itertools.combinations(range(n), pair.hidden_size)]
    chances = []
    for size in range(n + 1):
        base = pair.base()(range(size))
        chances.append(Fraction(sum(v(range(size)) != base for v in worlds), len(worlds)))
        assert exact_reveal_probability(pair, size) == chances[-1]
    size, chance = pair.best_query()
    assert max(chances) == chances[size]
    assert encloses(chance, chances[size])


@given(st.integers(51, 120), st.fractions("1/1000", "23/100", max_denominator=1000), st.data())
def test_intervals_never_understate_the_exact_fraction(root, delta, data):
    pair = hard_pair(root**2, delta)
    size = data.draw(st.integers(0, pair.n) | st.integers(0, 10 * root))
    exact = exact_reveal_probability(pair, size)
    assert encloses(pair.reveal_probability(size), exact)


@given(st.integers(51, 90), st.integers(0, 60), st.data())
def test_a_tail_is_enclosed_on_either_side_of_the_mean(k, others, data):
    size, least = data.draw(st.integers(0, k + others)), data.draw(st.integers(0, k + 1))
    overlaps = range(least, k + 1)
    ways = sum(math.comb(size, j) * math.comb(k + others - size, k - j) for j in overlaps)
    assert encloses(
        upper_tail(k + others, k, size, least), Fraction(ways, math.comb(k + others, k))
    )


@pytest.mark.parametrize("root", [3, 7, 20, 52])
@pytest.mark.parametrize("delta", ["0.001", "0.03", "0.09", "0.2"])
def test_no_size_that_the_search_skips_is_better(root, delta):
    pair = hard_pair(root**2, delta)
    best = max(exact_reveal_probability(pair, size) for size in range(pair.n + 1))
    assert encloses(pair.best_query()[1], best)


def test_the_bound_stays_accurate_far_below_the_floats():
    pair = hard_pair("1e6", "0.23")
    size, chance = pair.best_query()
    exact = exact_reveal_probability(pair, size)
    assert 0 < exact < Decimal("1e-800")
    assert encloses(chance, exact)
    assert query_bound("1e12", "0.24", "1e1000").advantage_bound.adjusted() == -1965388


def test_queries_needed_is_where_the_bound_stops_being_hard():
    needed = int(query_bound("1e6", "0.1").queries_needed)
    assert query_bound("1e6", "0.1", needed - 1).is_hard
    assert not query_bound("1e6", "0.1", needed).is_hard
    assert query_bound("1e6", "0.1", 0).advantage_bound == 0
    assert query_bound("1e6", "0.1", "1e9").advantage_bound == 1


def widest_pair_by_bisection(root, gap):
    """Floats find δ, and the caller checks the gap of the exact pair."""
    low, high = 1 / 1000, 1 / 4
    for _ in range(36):
        delta = (low + high) / 2
        h, spread = math.floor((1 + delta) * root ** (4 * delta)), (1 + delta) * root ** (2 * delta)
        low, high = (delta, high) if max(h, spread * (1 + 1e-10)) * gap <= root else (low, delta)
    return pair_of_root(root, Fraction(low).limit_denominator(10**15))


@pytest.mark.parametrize("gap", ["1.01", "1.2", "1.6", "2", "3.7", "9"])
def test_the_reverse_question_agrees_with_trying_every_n(gap):
    widest = (widest_pair_by_bisection(root, Fraction(gap)) for root in range(2, 50))
    pairs = [known_survey(pair) for pair in widest if pair.gap >= Fraction(gap)]
    # Budgets at the very edge of what each n withstands are where a shortcut would show.
    for queries in {int(bound_for(pair, 1).queries_needed) - 1 for pair in pairs} - {0}:
        if queries < 10**6:
            found = smallest_hard_pair(gap, queries)
            assert found.n == next(pair.n for pair in pairs if bound_for(pair, queries).is_hard)
            assert found == query_bound(found.n, found.delta, queries)
            assert found.is_hard
            assert found.gap >= Fraction(gap)


def test_the_reverse_question_at_scale_and_past_it():
    found = smallest_hard_pair("1e6", "1e12")
    assert (math.isqrt(found.n), found.is_hard) == (29 * 10**6, True)
    with pytest.raises(LimitError):
        smallest_hard_pair("1e9", 10)
    with pytest.raises(InputError, match="above 1"):
        smallest_hard_pair(1, 10)
