from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from _compcheck.solvers.simplex import Column, is_optimal, maximise
from tests.instances import lists_of

small = st.integers(-3, 3)


@given(st.lists(st.tuples(small, lists_of(small, 3)), min_size=1, max_size=8))
def test_degenerate_programs_agree_with_a_float_solver(drawn):
    columns, bounds = [Column(gain, [*entries, 1]) for gain, entries in drawn], [0, 0, 1, 2]
    matrix = np.array([column.entries for column in columns]).T
    reference = linprog([-column.gain for column in columns], A_ub=matrix, b_ub=bounds)
    assert float(maximise(columns, bounds).value) == pytest.approx(-reference.fun)


def test_a_margin_that_floats_cannot_see():
    columns = [Column(1 + Fraction(k * (300 - k), 10**30), [1]) for k in range(300)]
    assert maximise(columns, [1]).levels == {150: 1}


def test_the_proof_rejects_wrong_answers():
    columns, bounds = [Column(1, [2, 1]), Column(1, [1, 3])], [1, 1]
    right = maximise(columns, bounds)
    half = Fraction(1, 2)
    wrong = [
        right._replace(value=Fraction(1)),
        right._replace(levels={0: Fraction(3, 5)}),
        right._replace(value=half, levels={0: half}, prices=(half, Fraction(0))),
    ]
    assert is_optimal(columns, bounds, right)
    assert not any(is_optimal(columns, bounds, solution) for solution in wrong)
