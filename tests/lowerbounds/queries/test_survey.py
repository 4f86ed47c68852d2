"""The bound, the classes and the gap of any pair."""

import itertools
import math
import sys
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings

from _compcheck.deadlines import UNLIMITED
from _compcheck.errors import InputError
from lowerbounds.queries.bound import bound_for
from lowerbounds.queries.scoring import judge
from lowerbounds.queries.survey import surveys
from oracles.classes import monotonicity_violation, submodularity_violation
from oracles.coalitions import all_coalitions
from oracles.hard_pair import hard_pair
from oracles.pairs.matroid import matroid_pair
from oracles.pairs.planted import PairValuation, PlantedPair
from tests.pairs import as_users_own, tiny_pairs

SLACK = 1 + Fraction(2, 10**11)
FIGURES = [
    "best_size",
    "reveal_probability",
    "base_optimum",
    "planted_optimum",
    "monotone",
    "submodular",
]


def survey(*pair, **options):
    return list(surveys(pair[0] if len(pair) == 1 else PlantedPair(*pair, **options), UNLIMITED))[
        -1
    ]


def figures(pair):
    found = survey(pair)
    return [getattr(found, name) for name in FIGURES]


@pytest.mark.parametrize(
    ("n", "k", "b", "chance"),
    [(100, 20, 8, "3.930886e-3"), (400, 60, 20, "1.848986e-5"), (1000, 100, 30, "3.535115e-10")],
)
def test_the_table_of_the_matroid_pair(n, k, b, chance):
    found = survey(pair := matroid_pair(n, k, b))
    assert (found.best_size, f"{found.reveal_probability:.6e}") == (k, chance)
    assert (found.gap, found.monotone, found.submodular) == (Fraction(k, b), True, True)
    assert figures(as_users_own(pair)) == figures(pair)


@pytest.mark.parametrize(("n", "delta"), [(4, "0.18"), (9, "0.2"), (16, "0.1"), (2704, "0.1")])
def test_the_xos_pair_as_a_users_own_gives_the_built_in_figures(n, delta):
    pair = hard_pair(n, delta)
    assert figures(as_users_own(pair)) == figures(pair)


@settings(max_examples=200)
@given(tiny_pairs())
def test_a_survey_equals_a_brute_force_over_all_hidden_sets(pair):
    found, base, k = survey(pair), pair.base(), pair.hidden_size
    worlds = [PairValuation(pair, T) for T in itertools.combinations(range(pair.n), k)]
    chances = [
        Fraction(sum(v(range(size)) != base(range(size)) for v in worlds), len(worlds))
        for size in range(pair.n + 1)
    ]
    assert max(chances) == chances[found.best_size] == found.reveal_at_least
    assert max(chances) <= found.reveal_probability <= max(chances) * SLACK

    both = base.table(), worlds[0].table()
    assert found.normalised == all(v(()) == 0 for v in both)
    assert found.monotone == all(monotonicity_violation(v) is None for v in both)
    assert found.submodular == all(submodularity_violation(v) is None for v in both)
    optima = [max(v(S) for S in all_coalitions(pair.n) if len(S) <= k) for v in both]
    assert [found.base_optimum, found.planted_optimum] == optima

    local = [witness for witness in found.violations if witness.name not in ("xos", "subadditive")]
    assert len(local) == 3 - found.normalised - found.monotone - found.submodular
    for witness in local:
        low, high = (
            sum(pair.base_value(*x) if len(x) == 1 else pair.planted_value(*x) for x in side)
            for side in (witness.low, witness.high)
        )
        assert witness.low_total == low < high == witness.high_total


@pytest.mark.parametrize(
    "differs",
    [
        lambda size, overlap: abs(overlap - size / 20) > 7,
        lambda size, overlap: overlap % 3 == 1 and size > 300,
        lambda size, overlap: (size, overlap) == (513, 2),
        lambda size, overlap: overlap > 0 and size < 500,
    ],
    ids=["both tails", "scattered", "one cell", "nearly certain"],
)
def test_p_star_is_the_best_of_all_sizes(differs):
    def ways(size):
        overlaps = (j for j in range(31) if differs(size, j))
        return sum(math.comb(size, j) * math.comb(600 - size, 30 - j) for j in overlaps)

    found = survey(600, 30, lambda size: 0, lambda *point: int(differs(*point)))
    best = Fraction(ways(found.best_size), math.comb(600, 30))
    assert found.best_size == max(range(601), key=ways)
    assert best / SLACK <= found.reveal_at_least <= best <= found.reveal_probability <= best * SLACK


@pytest.mark.parametrize("size", range(255, 262))
def test_a_violation_between_two_blocks_is_found(size):
    found = survey(300, 2, lambda s: s, lambda s, overlap: s + (s >= size))
    assert (found.monotone, found.submodular) == (True, False)


def test_denominators_without_a_short_common_multiple_are_still_exact():
    def planted(size, overlap):
        return size - Fraction(1, 10**6 + 50 * size + overlap) * (overlap > 3)

    assert (
        figures(PlantedPair(60, 20, abs, planted))[:2]
        == figures(PlantedPair(60, 20, abs, lambda size, overlap: size - (overlap > 3)))[:2]
    )


def test_an_advantage_of_exactly_a_third_is_easy():
    found = survey(3, 1, lambda size: 0, lambda size, overlap: int(size == overlap == 1))
    assert [bound_for(found, queries).is_easy for queries in (0, 1, 2)] == [False, True, True]


@pytest.mark.parametrize("queries", [1, 7, 103, 104, 2000])
def test_the_advantage_of_random_sets_is_never_overstated(queries):
    found = survey(matroid_pair(100, 20, 8))
    ways = sum(math.comb(20, j) * math.comb(80, 20 - j) for j in range(9, 21))
    exact, bound = (
        1 - (1 - Fraction(ways, math.comb(100, 20))) ** queries,
        bound_for(found, queries),
    )
    assert exact / SLACK <= bound.advantage_reached <= exact
    assert bound.is_easy == (exact >= Fraction(1, 3))


def test_a_huge_budget_is_proved_to_break_a_tiny_chance():
    found = survey(hard_pair("1e4", "0.2"))
    assert [bound_for(found, q).is_easy for q in (10**5, 18 * 10**29, 19 * 10**29, 10**999)] == [
        False,
        False,
        True,
        True,
    ]


def test_equal_functions_are_never_told_apart():
    bound = bound_for(survey(9, 3, abs, lambda size, overlap: size), 10**9)
    assert (bound.is_hard, bound.reveal_probability, bound.queries_needed) == (True, 0, math.inf)


@pytest.mark.parametrize("gap", [2.5, lambda pair: pair.base_value(5) / pair.planted_value(2, 2)])
def test_the_gap_may_be_the_users_own(gap):
    found = survey(9, 3, abs, max, gap=gap)
    assert (found.gap, found.gap_is_own) == (Fraction(5, 2), True)


def test_a_pair_past_the_limit_has_no_bound_but_can_be_proved_easy(monkeypatch):
    monkeypatch.setattr("lowerbounds.queries.survey.MAX_CELLS", 10**5)
    found = survey(as_users_own(matroid_pair(2000, 60, 9)))
    assert (found.reveal_probability, found.monotone, found.submodular) == (None, None, None)
    assert 0 < found.sizes_examined < 2001
    assert 0 < found.reveal_at_least <= survey(matroid_pair(2000, 60, 9)).reveal_probability
    few, many = (judge(bound_for(found, queries), []) for queries in (1, 10**6))
    assert (few.verdict, many.verdict) == ("inconclusive", "refuted")
    assert "the bound is unknown" in few.reason


@pytest.mark.parametrize(
    ("there", "message"),
    [
        (lambda: 1 / 0, r"planted\(size=7, overlap=2\) fails with ZeroDivisionError.*line"),
        (lambda: sys.exit(0), r"size=7, overlap=2\) fails with SystemExit"),
        (lambda: next(iter(())), r"size=7, overlap=2\) fails with StopIteration"),
        (lambda: None, r"size=7, overlap=2\) must be a number, not None"),
        (lambda: math.nan, r"size=7, overlap=2\) must be a finite number"),
        (lambda: np.float32(7), r"size=7, overlap=2\) is a float32"),
        (lambda: 0.07 * 100, "at size 7 and overlap 2.*rounding decides"),
    ],
)
def test_a_fault_is_named_with_its_size_and_overlap(there, message):
    pair = PlantedPair(20, 4, abs, lambda *point: there() if point == (7, 2) else point[0])
    with pytest.raises(InputError, match=message):
        survey(pair)
    with pytest.raises(InputError, match=message):
        PairValuation(pair, range(4))(range(2, 9))


def test_rounding_near_zero_is_noticed_too():
    with pytest.raises(InputError, match="rounding decides"):
        survey(9, 3, lambda size: 0, lambda size, overlap: 0.1 + 0.2 - 0.3)


def test_floats_leave_a_class_undecided_only_where_rounding_decides():
    def of(base):
        return survey(50, 5, base, lambda size, overlap: base(size))

    linear, concave, convex = of(lambda s: 0.1 * s), of(np.sqrt), of(lambda s: 0.1 * s * s)
    assert [found.submodular for found in (linear, concave, convex)] == [None, True, False]
    assert [call.name for call in linear.close_calls] == ["submodular", "xos", "subadditive"]
    assert of(lambda s: s + Fraction(s > 9, 10**40)).submodular is False
