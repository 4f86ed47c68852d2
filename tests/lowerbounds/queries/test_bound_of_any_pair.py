"""The tails, the scan of sizes and the two bounds on the advantage, against plain counting."""

import math
from decimal import Decimal
from fractions import Fraction
from random import Random

import pytest

import compcheck as cc
from _compcheck.deadlines import UNLIMITED
from lowerbounds.queries import bound, scan
from lowerbounds.queries.survey import Survey
from oracles.pairs import hypergeometric
from oracles.pairs.classes import ClassCheck
from oracles.pairs.grid import Grid

SLACK = 1 + Fraction(2, 10**11)


def chance(n, k, size, reveals):
    overlaps = (j for j in range(k + 1) if reveals(size, j))
    ways = sum(math.comb(size, j) * math.comb(n - size, k - j) for j in overlaps)
    return Fraction(ways, math.comb(n, k))


def grid_of(n, k, reveals):
    return Grid(n, k, lambda size: 0, lambda size, overlap: int(reveals(size, overlap)))


@pytest.mark.parametrize("most_hidden", [0, 50], ids=["intervals", "fractions"])
def test_a_tail_lies_between_its_two_bounds(most_hidden, monkeypatch):
    monkeypatch.setattr(hypergeometric, "_MOST_HIDDEN_FOR_FRACTIONS", most_hidden)
    for n, k, size in [(9, 4, 7), (9, 4, 3), (9, 4, 9), (60, 30, 31), (400, 20, 20), (99, 45, 45)]:
        for least in {0, 1, 2, 3, 4, 5, k - 1, k, k + 1}:
            exact = chance(n, k, size, lambda _, j, least=least: j >= least)
            low, high = hypergeometric.upper_tail(n, k, size, least)
            assert exact / SLACK <= low <= exact <= high <= min(exact * SLACK, 1)


def test_a_tail_s_bounds_hold_however_coarse_the_arithmetic(monkeypatch):
    monkeypatch.setattr(hypergeometric, "_UNIT", 16)
    for negligible, least in [(2, 3), (2, 9), (8, 5), (32, 7), (32, 3)]:
        monkeypatch.setattr(hypergeometric, "_NEGLIGIBLE", negligible)
        tail = chance(40, 12, 20, lambda _, j, least=least: j >= least)
        exact = tail / chance(40, 12, 20, lambda _, j, least=least: j == least)
        low, high = hypergeometric._tail_over_first(40, 12, 20, least)
        assert 1 <= low <= exact <= high


def test_a_short_chance_stays_exact():
    assert hypergeometric.Chance.of(Fraction(1, 3)).low == Fraction(1, 3)
    assert hypergeometric.Chance.of(Fraction(1, 3**40)).low < Fraction(1, 3**40)


@pytest.mark.parametrize("cells", [1, 20, 10**5])
def test_the_scan_finds_the_best_size_of_any_pattern(cells, monkeypatch):
    monkeypatch.setattr(scan, "_CELLS_AT_ONCE", cells)
    rng = Random(cells)
    for n, k in [(1, 1), (4, 1), (6, 3), (7, 5), (9, 2), (12, 6), (12, 11), (15, 4)] * 3:
        points = [(size, j) for size in range(n + 1) for j in range(k + 1)]
        inner = [(s, j) for s, j in points if 0 < s < n or rng.random() < 0.2]
        marked = set(rng.sample(inner, min(rng.choice([0, 1, 3, n]), len(inner))))
        grid = grid_of(n, k, reveals := lambda *point, marked=marked: point in marked)
        chances = [chance(n, k, size, reveals) for size in range(n + 1)]
        best = scan.scan_all(grid, ClassCheck(grid), UNLIMITED)
        assert (best.chance.low, best.examined) == (max(chances), n + 1)
        assert best.size == (chances.index(max(chances)) if any(chances) else k)
        some = scan.scan_some(grid, 10**4, UNLIMITED)
        assert (some.chance.low, some.examined) == (max(chances), n + 1)
        assert chances[some.size] == max(chances)


def test_floats_discard_no_size_that_wins_by_a_hair():
    # The first two cells mirror each other, and the third has a chance under 1e-19.
    grid = grid_of(82, 41, lambda *point: point in [(40, 20), (42, 21), (42, 40)])
    assert scan.scan_all(grid, ClassCheck(grid), UNLIMITED).size == 42


@pytest.mark.parametrize("peak", [3, 57, 333, 998])
def test_a_first_look_closes_in_on_a_single_peak(peak):
    def reveals(size, j):
        return j == round(peak / 25)

    found = scan.scan_some(
        grid_of(1000, 40, lambda s, j: 0 < s < 1000 and reveals(s, j)), 4000, UNLIMITED
    )
    assert found.chance.low >= chance(1000, 40, peak, reveals) / SLACK
    assert 20 < found.examined <= 4 * 24 + 2


@pytest.mark.parametrize("planted", [False, True])
def test_the_scan_shows_both_functions_to_the_check_of_the_classes(planted):
    def bent(size):
        return size + (size >= 257)

    grid = Grid(300, 1, abs if planted else bent, lambda size, _: bent(size) if planted else size)
    scan.scan_all(grid, check := ClassCheck(grid), UNLIMITED)
    (violation,) = check.violations.values()
    assert {len(point) for point in violation.low} == {2 if planted else 1}
    assert max(point[0] for point in violation.high) == 257


@pytest.mark.parametrize(
    ("low", "queries"),
    [
        (Fraction(1, 3), 1),
        (Fraction(1, 4), 1),
        (Fraction(1, 4), 2),
        (Fraction(1, 9), 0),
        (Fraction(1), 0),
        (Fraction(1), 3),
        (Fraction(0), 5),
        (Fraction(1, 2), 999),
        (Decimal("0.01"), 50),
        (Decimal("1e-30"), 7),
        (Decimal("3e-21"), 9),
        (Fraction(1, 10**22), 2),
    ],
)
def test_the_advantage_that_random_sets_reach(low, queries):
    found = bound.bound_for(Survey(9, 3, reveal_at_least=low), queries)
    exact = 1 - (1 - Fraction(low)) ** queries
    assert exact / SLACK <= found.advantage_reached <= exact
    assert found.is_easy == (exact >= Fraction(1, 3))
    assert (found.advantage_bound, found.queries_needed, found.is_hard) == (None, None, False)


def test_chances_of_0_and_1():
    never = bound.bound_for(Survey(9, 3, reveal_probability=Decimal(0)), 9)
    assert (never.queries_needed, never.is_hard) == (math.inf, True)
    assert bound.random_advantage(Decimal(1), 2) == 1


def test_a_pair_is_given_in_one_way():
    def make(n, delta=Fraction(1, 10)):
        return cc.hard_pair(n, delta)

    pair = cc.hard_pair(100, "0.1")
    assert cc.query_bound(pair, queries=3) == cc.query_bound(pair=pair, queries=3)
    assert cc.query_bound(pair) == cc.query_bound(100, "0.1")
    assert bound.choose_pair(100, None, make).pair.n == 100
    assert bound.choose_pair(100, "0.2", make).pair.delta == Fraction(1, 5)
    for given, message in [
        ((pair, "0.1", None), "by name"),
        ((pair, None, pair), "by name"),
        ((100, None, None), "give both `n` and `delta` for the XOS pair, or another `pair`"),
        ((None, "0.1", None), "give both"),
        (("many", None, make), "n must be"),
    ]:
        with pytest.raises(cc.InputError, match=message):
            bound.choose_pair(*given)
