import operator
import pickle
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from _compcheck.quick_fraction import QuickFraction

OPERANDS = st.fractions() | st.integers() | st.floats(-9, 9) | st.fractions().map(QuickFraction)


def outcome(operation, left, right):
    try:
        result = operation(left, right)
    except ZeroDivisionError:
        return None
    return repr(result), hash(result), repr(pickle.loads(pickle.dumps(result)))


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
@given(st.fractions(), OPERANDS)
def test_arithmetic_is_that_of_fractions(operation, number, other):
    plain = Fraction(other) if isinstance(other, Fraction) else other
    assert outcome(operation, QuickFraction(number), other) == outcome(operation, number, plain)
    assert outcome(operation, other, QuickFraction(number)) == outcome(operation, plain, number)
