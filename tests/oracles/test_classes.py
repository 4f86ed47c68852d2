from itertools import product

from hypothesis import given, settings

from oracles.classes import (
    monotonicity_violation,
    normalisation_violation,
    subadditivity_violation,
    submodularity_violation,
    xos_violation,
)
from oracles.coalitions import all_coalitions
from oracles.quadratic import Quadratic
from oracles.structured import XOS, Symmetric
from oracles.valuation import Table
from tests.instances import opaque, valuations


@settings(max_examples=200)
@given(valuations)
def test_checks_match_the_definitions(v):
    pairs = list(product(all_coalitions(v.n), repeat=2))
    truths = {
        normalisation_violation: v(()) == 0,
        monotonicity_violation: all(v(S) <= v(S | T) for S, T in pairs),
        submodularity_violation: all(v(S) + v(T) >= v(S | T) + v(S & T) for S, T in pairs),
        subadditivity_violation: all(v(S) + v(T) >= v(S | T) for S, T in pairs),
    }
    for (check, truth), form in product(truths.items(), (v, opaque(v))):
        violation = check(form)
        assert (violation is None) == truth
        if violation:
            low, high = (sum(w * v(S) for w, S in side) for side in (violation.low, violation.high))
            assert low < high


@given(valuations)
def test_xos_lies_between_submodular_and_subadditive(v):
    is_xos = xos_violation(opaque(v)) is None
    assert is_xos == (xos_violation(v) is None)
    if isinstance(v, XOS):
        assert is_xos
    if is_xos:
        assert subadditivity_violation(v) is None
    else:
        assert normalisation_violation(v) or monotonicity_violation(v) or submodularity_violation(v)


def test_a_subadditive_function_that_is_not_xos():
    v = Symmetric([0, 1, 1, 2])
    assert subadditivity_violation(v) is None
    assert repr(xos_violation(v)) == (
        "not XOS: 1/2·v({0, 1}) + 1/2·v({0, 2}) + 1/2·v({1, 2}) = 3/2 < v({0, 1, 2}) = 2"
    )


def test_a_margin_of_one_in_huge_values_is_seen():
    assert submodularity_violation(Table([0, 10**30, 10**30, 2 * 10**30 + 1]))


def test_structure_decides_at_any_size():
    v = Quadratic([1] * 500, cuts={(7, 300): 2})
    assert submodularity_violation(v) is None
    assert repr(monotonicity_violation(v)) == "not monotone: v({7, 300}) = 2 < v({300}) = 3"
