from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from _compcheck.errors import InputError
from oracles.counting import CountingOracle
from oracles.demand import Prices, demanded_set
from oracles.structured import XOS, Additive, Symmetric

NUMBERS = st.fractions(0, 2, max_denominator=3)
VECTORS = st.lists(NUMBERS, min_size=5, max_size=5)
VALUATIONS = (
    VECTORS.map(Additive)
    | VECTORS.map(lambda values: Symmetric([0, *np.cumsum(values)]))
    | st.lists(VECTORS, min_size=1, max_size=3).map(XOS)
)


@given(VALUATIONS, NUMBERS | VECTORS)
def test_a_closed_form_answers_as_trying_every_set_does(v, prices):
    assert v.demand(prices) == demanded_set(v.table(), Prices(prices, 5))


def test_closed_forms_take_any_number_of_agents():
    prices = np.arange(300, 0, -1)
    assert CountingOracle(Additive([2.5] * 300)).demand(prices) == {298, 299}
    assert CountingOracle(Symmetric([3.5 * k for k in range(301)])).demand(prices) == {
        297,
        298,
        299,
    }
    assert CountingOracle(XOS([[2] * 300, [303] + [0] * 299])).demand(prices) == {0}


@pytest.mark.parametrize(
    "spell",
    [list, tuple, iter, np.array, pd.Series, lambda p: dict(enumerate(p)), np.float32],
)
def test_floats_are_the_decimals_that_they_print_as(spell):
    # In floats, 0.1 + 0.7 is less than 0.8, so the pair would seem to gain.
    assert Symmetric([0, 0, "0.8"]).demand(spell([0.1, 0.7])) == set()
    assert Symmetric([0, 0, "0.8000000000000000001"]).demand(spell([0.1, 0.7])) == {0, 1}


@pytest.mark.parametrize("unit", [1, 10**400, Fraction(1, 10**400)], ids=["1", "huge", "tiny"])
def test_prices_that_floats_cannot_tell_apart_are_still_in_order(unit):
    prices = [unit * (1 + Fraction(k, 10**30)) for k in (2, 3, 1, 2)]
    assert Symmetric([0, *[5 * unit] * 4]).demand(prices) == {2}
    assert Additive([prices[0]] * 4).demand(prices) == {2}
    assert XOS(np.diag([5 * Fraction(unit)] * 4)).demand(prices) == {2}


@pytest.mark.parametrize(
    ("prices", "message"),
    [
        ([1, float("nan")], r"prices\[1\]"),
        (np.array([1, np.inf]), r"prices\[1\]"),
        ([1, -Fraction(1, 10**400)], "negative"),
        ([True, False], "must be a number"),
        ({1, 2}, "no order"),
        (None, "must be a number"),
    ],
)
def test_bad_prices_are_named(prices, message):
    with pytest.raises(InputError, match=message):
        Additive([1, 3]).demand(prices)
