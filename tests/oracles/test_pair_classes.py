"""Whether a pair is XOS and subadditive."""

import math
from fractions import Fraction
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from oracles.classes import class_violation
from oracles.hard_pair import hard_pair
from oracles.pairs import covers
from oracles.pairs.matroid import matroid_pair
from oracles.pairs.planted import PairValuation, PlantedPair
from tests.pairs import as_users_own, survey, tiny_pairs


@st.composite
def monotone_pairs(draw):
    """The largest of a few capped clauses, some values raised, and all that made monotone."""
    k, rest = draw(st.integers(1, 3)), draw(st.integers(0, 3))
    number, unit = st.integers(0, 4), draw(st.sampled_from([1, Fraction(1, 3), 10**400]))
    clauses = draw(st.lists(st.tuples(number, number, st.integers(1, 12)), min_size=1, max_size=3))
    raised = draw(
        st.dictionaries(
            st.tuples(number, number), st.sampled_from([1, 2, Fraction(1, 10**20)]), max_size=2
        )
    )

    def value(a, b):
        own = max(min(x * a + y * b, cap) for x, y, cap in clauses) + raised.get((a, b), 0) * bool(
            a + b
        )
        return max(own, value(a - 1, b) if a else 0, value(a, b - 1) if b else 0)

    table = {(a + b, a): unit * value(a, b) for a in range(k + 1) for b in range(rest + 1)}
    step = draw(st.sampled_from([1, 1, 1, 2]))
    return PlantedPair(k + rest, k, lambda size: -(-size // step), lambda *point: table[point])


def assert_witnesses(pair, found):
    """Each is evaluated afresh, and its sets do cover: by symmetry, in their counts."""
    by_name = {witness.name: witness for witness in found.violations}
    assert len(by_name) == len(found.violations)
    for name in ("xos", "subadditive"):
        assert (name in by_name) == (getattr(found, name) is False)
        if name in by_name and (witness := by_name[name]).weights:
            (whole,), parts = witness.high, list(zip(witness.weights, witness.low, strict=True))
            value = pair.base_value if len(whole) == 1 else pair.planted_value
            assert sum(x * value(*part) for x, part in parts) == witness.low_total
            assert witness.low_total < witness.high_total == value(*whole)
            for count in (lambda point: sum(point[1:]), lambda point: point[0] - sum(point[1:])):
                assert all(x > 0 and count(part) <= count(whole) for x, part in parts)
                assert sum(x * count(part) for x, part in parts) >= count(whole)
            assert name == "xos" or witness.weights == (1, 1)


@settings(max_examples=150)
@given(monotone_pairs() | tiny_pairs())
def test_both_classes_agree_with_the_general_check(pair):
    found, both = survey(pair), (pair.base(), PairValuation(pair, range(pair.hidden_size)))
    for name in ("xos", "subadditive"):
        assert getattr(found, name) is all(class_violation(v.table(), name) is None for v in both)
    assert_witnesses(pair, found)


def test_a_cover_may_need_two_kinds_of_set():
    pair = of_table([[0, 2, 2], [2, 2, 4]])
    found = survey(pair)
    assert (found.xos, found.subadditive) == (False, True)
    assert str(found.violations[-1]) == (
        "planted(size=2, overlap=1) + 1/2·planted(size=2, overlap=0) = 3 "
        "< planted(size=3, overlap=1) = 4"
    )
    assert_witnesses(pair, found)


@pytest.mark.parametrize(
    ("base", "planted", "classes"),
    [
        (lambda s, k: min(s, 5) + 9 * (s >= 7 * k + 3), None, (False, False)),
        (lambda s, k: -(-s // 7), None, (False, True)),
        (None, lambda s, j, k: min(s, 5) + 9 * (j == k), (False, False)),
        (None, lambda s, j, k: min(s, 5) + (j > k / 3 and s > 3 * k), (False, True)),
        (None, lambda s, j, k: max(min(s, 5), j), (True, True)),
    ],
    ids=["a jump", "stairs", "a prize for T", "a corner", "XOS"],
)
@pytest.mark.parametrize(("n", "k"), [(90, 9), (701, 43)], ids=["decided", "searched"])
def test_above_the_limit_a_witness_is_found_or_the_class_is_unknown(
    base, planted, classes, n, k, monkeypatch
):
    monkeypatch.setattr(covers, "_SEARCHED_CELLS", 400)
    pair = PlantedPair(
        n,
        k,
        lambda s: base(s, k) if base else min(s, 5),
        lambda s, j: planted(s, j, k) if planted else base(s, k),
    )
    found, is_decided = survey(pair), pair.grid.cells <= covers.MAX_DECIDED_CELLS
    assert (found.xos, found.subadditive) == tuple(x and (is_decided or None) for x in classes)
    assert_witnesses(pair, found)


def test_the_limit_itself_is_decided_and_a_submodular_pair_at_any_size():
    def pair(n):
        return PlantedPair(n, 99, lambda size: min(size, 1), lambda s, j: max(min(s, 1), j))

    assert (pair(298).grid.cells, survey(pair(298)).xos, survey(pair(299)).xos) == (
        20_000,
        True,
        None,
    )
    assert survey(as_users_own(matroid_pair(500, 60, 20))).xos
    assert survey(as_users_own(hard_pair(144, "0.1"))).xos


@pytest.mark.parametrize(
    ("function", "classes"),
    [
        (lambda s, j: 0.1 * s, (None, None)),
        (lambda s, j: 0.5 * max(min(s, 2), j), (True, True)),
        (lambda s, j: 0.1 * s + 0.001 * (s == 30), (False, False)),
        (lambda s, j: math.ceil(s / 3) ** 0.5, (False, True)),
        (lambda s, j: s + Fraction(s == 30, 10**40), (False, False)),
    ],
)
def test_floats_leave_a_class_unknown_only_where_rounding_decides(function, classes):
    found = survey(PlantedPair(30, 5, lambda size: function(size, 0), function))
    assert (found.xos, found.subadditive) == classes


def of_table(values):
    """Return a pair whose planted values are given by overlap, and then by the agents outside T."""
    k, rest = len(values) - 1, len(values[0]) - 1
    return PlantedPair(k + rest, k, abs, lambda size, overlap: values[overlap][size - overlap])


def test_the_bounds_on_a_clause_may_cross_by_very_little():
    pair = of_table([[0, 2, 4, 6, 8], [5, 6, 8, 10, 11], [9, 10, 11, 11, 11], [11, 11, 11, 11, 13]])
    assert class_violation(pair.planted().table(), "xos") is not None
    assert survey(pair).xos is False


def test_a_dent_that_no_float_shows_is_found_wherever_it_lies():
    rng = Random(0)
    for _ in range(25):
        x, y = rng.getrandbits(100), rng.getrandbits(100)
        values = [[x * a + y * b for b in range(8)] for a in range(6)]
        assert survey(of_table(values)).xos
        # The dented set and the rest then cover all agents for less.
        values[rng.randint(1, 4)][rng.randint(1, 6)] -= 1
        found = survey(pair := of_table(values))
        assert (found.xos, found.subadditive) == (False, False)
        assert_witnesses(pair, found)
